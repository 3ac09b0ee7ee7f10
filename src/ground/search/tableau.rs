//! The tableau of a temporal formula, built as far as the states of a search ask.
//!
//! A node is a set of formulas that must hold from a state on. Given the propositions that hold in
//! the state, each way to satisfy the set leaves another set for the next state, and puts off some
//! `U` formulas. A path satisfies the formula if it has a run that puts off none of them for ever
//! (Gerth, Peled, Vardi and Wolper, 1995, with acceptance on the edges). Only the least ways are kept.

use crate::ground::machine::{Machine, Outcome, Tag, Words};
use crate::ground::store::Term;
use reachproof_check::wire::written::SymbolId;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// An edge has a bit for each.
pub const MOST_EVENTUALITIES: usize = 64;

/// The parts of a formula are named by their places in the tableau's list.
#[derive(Clone, Copy)]
enum Formula {
    Constant(bool),
    /// A place among the propositions, and whether it is to hold.
    Literal(usize, bool),
    And(u32, u32),
    Or(u32, u32),
    Next(u32),
    /// With its place among the eventualities.
    Until(u32, u32, usize),
    Release(u32, u32),
}

pub struct Tableau {
    /// Each after its parts, so the whole is last.
    formulas: Vec<Formula>,
    pub terms: Vec<Term>,
    pub propositions: Vec<Term>,
    pub eventualities: Vec<Term>,
    /// The symbol of `_|=_`.
    relation: SymbolId,
}

/// By a label and the propositions that hold, each next label with what is put off.
pub type Ways = FxHashMap<(Term, Words), Arc<[(Term, u64)]>>;

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Way {
    /// Sorted.
    next: Vec<u32>,
    postponed: u64,
}

impl Way {
    fn asks_no_more_than(&self, other: &Way) -> bool {
        self.postponed & !other.postponed == 0
            && self
                .next
                .iter()
                .all(|it| other.next.binary_search(it).is_ok())
    }

    fn with(&self, other: &Way) -> Way {
        let mut next = [&self.next[..], &other.next].concat();
        next.sort_unstable();
        next.dedup();
        let postponed = self.postponed | other.postponed;
        Way { next, postponed }
    }
}

impl Tableau {
    /// The formula is in negation normal form.
    pub fn new(formula: Term, relation: SymbolId, machine: &Machine) -> Self {
        let mut tableau = Tableau {
            formulas: Vec::new(),
            terms: Vec::new(),
            propositions: Vec::new(),
            eventualities: Vec::new(),
            relation,
        };
        tableau.add(formula, machine, &mut FxHashMap::default());
        tableau
    }

    fn add(&mut self, term: Term, machine: &Machine, known: &mut FxHashMap<Term, u32>) -> u32 {
        if let Some(&place) = known.get(&term) {
            return place;
        }
        let node = machine.node(term);
        let mut part = |at: usize| self.add(node.words[at], machine, known);
        let formula = match machine
            .signature
            .symbol(node.symbol())
            .builtin
            .strip_prefix("ltl ")
        {
            Some("True") => Formula::Constant(true),
            Some("False") => Formula::Constant(false),
            Some("_/\\_") => Formula::And(part(0), part(1)),
            Some("_\\/_") => Formula::Or(part(0), part(1)),
            Some("O_") => Formula::Next(part(0)),
            Some("_R_") => Formula::Release(part(0), part(1)),
            Some("_U_") => {
                let (left, right) = (part(0), part(1));
                self.eventualities.push(term);
                Formula::Until(left, right, self.eventualities.len() - 1)
            }
            Some("~_") => Formula::Literal(self.proposition(node.words[0]), false),
            _ => Formula::Literal(self.proposition(term), true),
        };
        self.formulas.push(formula);
        self.terms.push(term);
        known.insert(term, self.terms.len() as u32 - 1);
        known[&term]
    }

    fn proposition(&mut self, term: Term) -> usize {
        let known = self
            .propositions
            .iter()
            .position(|&proposition| proposition == term);
        known.unwrap_or_else(|| {
            self.propositions.push(term);
            self.propositions.len() - 1
        })
    }

    /// A label's words are the places of its formulas.
    pub fn first_label(&self, machine: &mut Machine) -> Outcome<Term> {
        machine.tag(Tag::Label, &[self.formulas.len() as u32 - 1], 0)
    }

    pub fn ways(
        &self,
        label: Term,
        state: Term,
        machine: &mut Machine,
        known: &mut Ways,
    ) -> Outcome<Arc<[(Term, u64)]>> {
        let mut holding = Words::from_elem(0, self.propositions.len().div_ceil(32));
        for (place, &proposition) in self.propositions.iter().enumerate() {
            let truth = machine.apply(self.relation, &[state, proposition])?;
            holding[place / 32] |= u32::from(machine.is_true(truth)) << (place % 32);
        }
        let key = (label, holding);
        if let Some(ways) = known.get(&key) {
            return Ok(ways.clone());
        }
        let mut ways = vec![Way::default()];
        for &formula in machine.node(label).words {
            ways = product(&ways, &self.ways_of(formula, &key.1, machine)?, machine)?;
        }
        ways.sort();
        let labelled = ways
            .iter()
            .map(|way| Ok((machine.tag(Tag::Label, &way.next, 0)?, way.postponed)));
        let labelled: Arc<[_]> = labelled.collect::<Outcome<_>>()?;
        known.insert(key, labelled.clone());
        Ok(labelled)
    }

    fn ways_of(&self, formula: u32, holding: &[u32], machine: &mut Machine) -> Outcome<Vec<Way>> {
        let mut of = |part| self.ways_of(part, holding, machine);
        let again = |postponed| Way {
            next: vec![formula],
            postponed,
        };
        let (mut now, first, second) = match self.formulas[formula as usize] {
            Formula::Literal(place, wanted)
                if (holding[place / 32] >> (place % 32) & 1 == 1) == wanted =>
            {
                return Ok(vec![Way::default()]);
            }
            Formula::Constant(true) => return Ok(vec![Way::default()]),
            Formula::Literal(..) | Formula::Constant(false) => return Ok(Vec::new()),
            Formula::Next(inner) => {
                return Ok(vec![Way {
                    next: vec![inner],
                    postponed: 0,
                }]);
            }
            Formula::Or(left, right) => (of(left)?, of(right)?, vec![Way::default()]),
            Formula::And(left, right) => (Vec::new(), of(left)?, of(right)?),
            Formula::Until(left, right, place) => (of(right)?, of(left)?, vec![again(1 << place)]),
            Formula::Release(left, right) => {
                (Vec::new(), of(right)?, [of(left)?, vec![again(0)]].concat())
            }
        };
        now.extend(product(&first, &second, machine)?);
        Ok(now)
    }
}

/// The least of the ways to take one from each list.
fn product(first: &[Way], second: &[Way], machine: &mut Machine) -> Outcome<Vec<Way>> {
    let mut least: Vec<Way> = Vec::new();
    for one in first {
        for other in second {
            machine.tick(1 + least.len() / 4)?;
            let both = one.with(other);
            if least.iter().all(|way| !way.asks_no_more_than(&both)) {
                least.retain(|way| !both.asks_no_more_than(way));
                least.push(both);
            }
        }
    }
    Ok(least)
}
