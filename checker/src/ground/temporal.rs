//! Linear temporal logic, on formulas that the module's equations have put in negation normal form.

use super::machine::{Machine, Term, Terms};
use crate::error::Outcome;
use crate::hash::Set;
use std::collections::BTreeSet;

/// What one way to satisfy formulas in a state leaves for the next state.
#[derive(Clone, Default, PartialEq)]
pub struct Duties {
    pub next: BTreeSet<Term>,
    /// The `U` formulas among them whose right side is put off.
    pub postponed: BTreeSet<Term>,
}

enum Formula {
    Constant(bool),
    /// A proposition, and whether it is to hold.
    Literal(Term, bool),
    And(Term, Term),
    Or(Term, Term),
    Next(Term),
    Until(Term, Term),
    Release(Term, Term),
}

impl Machine<'_> {
    fn formula(&self, term: Term) -> Formula {
        match (self.builtin_name(term), self.arguments(term)) {
            ("ltl True", []) => Formula::Constant(true),
            ("ltl False", []) => Formula::Constant(false),
            ("ltl ~_", &[proposition]) => Formula::Literal(proposition, false),
            ("ltl _/\\_", &[left, right]) => Formula::And(left, right),
            ("ltl _\\/_", &[left, right]) => Formula::Or(left, right),
            ("ltl O_", &[inner]) => Formula::Next(inner),
            ("ltl _U_", &[left, right]) => Formula::Until(left, right),
            ("ltl _R_", &[left, right]) => Formula::Release(left, right),
            _ => Formula::Literal(term, true),
        }
    }

    /// Adds the propositions of a formula.
    pub fn propositions(&mut self, formula: Term, found: &mut Set<Term>) -> Outcome {
        if let Formula::Literal(proposition, _) = self.formula(formula) {
            found.insert(proposition);
            return Ok(());
        }
        let mut parts = self.arguments(formula).iter();
        parts.try_for_each(|&part| self.deeper(|it| it.propositions(part, found)))
    }

    /// Those of the propositions that hold in a state.
    pub fn holding(&mut self, state: Term, propositions: &Set<Term>) -> Outcome<Terms> {
        let mut holding = Terms::new();
        for &proposition in propositions {
            if self.satisfies(state, proposition)? {
                holding.push(proposition);
            }
        }
        Ok(holding)
    }

    /// A proposition holds where `state |= proposition` evaluates to `true`, and nowhere else.
    fn satisfies(&mut self, state: Term, proposition: Term) -> Outcome<bool> {
        let kind = self.module.kind(self.store.sort(state));
        let relation = self.module.builtin("ltl _|=_", kind)?;
        crate::error::ensure(self.module.admits(relation, 2, &[]), "`|=` is not binary")?;
        let truth = self.apply(relation, &[state, proposition], &[])?;
        Ok(self.builtin_name(truth) == "true")
    }

    /// Whether a formula holds from each state of a path whose last state is followed by the one
    /// at `cycle`.
    pub fn along(&mut self, formula: Term, states: &[Term], cycle: usize) -> Outcome<Vec<bool>> {
        self.work.spend(states.len())?;
        let after = |at: usize| {
            if at + 1 == states.len() {
                cycle
            } else {
                at + 1
            }
        };
        let (shape, mut parts) = (self.formula(formula), Vec::new());
        if let Formula::Literal(proposition, wanted) = shape {
            let truth = |&state| Ok(self.satisfies(state, proposition)? == wanted);
            return states.iter().map(truth).collect();
        }
        for &part in self.arguments(formula) {
            parts.push(self.deeper(|it| it.along(part, states, cycle))?);
        }
        // `U` is a least fixed point and `R` a greatest. Two passes backward reach it.
        let mut truths = vec![matches!(shape, Formula::Release(..)); states.len()];
        for at in (0..states.len()).rev().chain((0..states.len()).rev()) {
            truths[at] = match shape {
                Formula::Constant(truth) | Formula::Literal(_, truth) => truth,
                Formula::And(..) => parts[0][at] && parts[1][at],
                Formula::Or(..) => parts[0][at] || parts[1][at],
                Formula::Next(_) => parts[0][after(at)],
                Formula::Until(..) => parts[1][at] || parts[0][at] && truths[after(at)],
                Formula::Release(..) => parts[1][at] && (parts[0][at] || truths[after(at)]),
            };
        }
        Ok(truths)
    }

    /// The least ways to satisfy all the formulas in a state where just these propositions hold.
    pub fn ways(&mut self, formulas: &[Term], holding: &Terms) -> Outcome<Vec<Duties>> {
        let mut ways = vec![Duties::default()];
        for &formula in formulas {
            let more = self.deeper(|it| it.ways_of(formula, holding))?;
            ways = self.both(&ways, &more)?;
        }
        Ok(ways)
    }

    fn ways_of(&mut self, formula: Term, holding: &Terms) -> Outcome<Vec<Duties>> {
        let when = |truth: bool| vec![Duties::default(); truth.into()];
        let later = |next, postponed: &[Term]| Duties {
            next: [next].into(),
            postponed: postponed.iter().copied().collect(),
        };
        Ok(match self.formula(formula) {
            Formula::Constant(truth) => when(truth),
            Formula::Literal(proposition, wanted) => when(holding.contains(&proposition) == wanted),
            Formula::Next(inner) => vec![later(inner, &[])],
            Formula::And(left, right) => self.ways(&[left, right], holding)?,
            Formula::Or(left, right) => {
                [self.ways(&[left], holding)?, self.ways(&[right], holding)?].concat()
            }
            Formula::Until(left, right) => {
                let left = self.ways(&[left], holding)?;
                let waiting = self.both(&left, &[later(formula, &[formula])])?;
                [self.ways(&[right], holding)?, waiting].concat()
            }
            Formula::Release(left, right) => {
                let mut ends = self.ways(&[left], holding)?;
                ends.push(later(formula, &[]));
                let right = self.ways(&[right], holding)?;
                self.both(&right, &ends)?
            }
        })
    }

    /// Each way of one list with each of the other, but for those that ask more than another does.
    fn both(&self, first: &[Duties], second: &[Duties]) -> Outcome<Vec<Duties>> {
        let within = |a: &Duties, b: &Duties| {
            a.next.is_subset(&b.next) && a.postponed.is_subset(&b.postponed)
        };
        let mut least: Vec<Duties> = Vec::new();
        for (a, b) in first
            .iter()
            .flat_map(|a| second.iter().map(move |b| (a, b)))
        {
            self.work.spend(8 * least.len() + 16)?;
            let joined = Duties {
                next: &a.next | &b.next,
                postponed: &a.postponed | &b.postponed,
            };
            if !least.iter().any(|other| within(other, &joined)) {
                least.retain(|other| !within(&joined, other));
                least.push(joined);
            }
        }
        Ok(least)
    }
}
