//! What a search has found, as the evidence of a certificate.
//!
//! Terms are copied in an order that depends only on their content. A copied term's mark then says
//! where its copy is, so the search cannot go on afterwards.

use super::expand::{Ending, Labelled, NO_RULE};
use super::frontier::Record;
use super::tableau::Tableau;
use crate::ground::machine::Machine;
use crate::ground::store::{Term, UNMARKED};
use reachproof_check::wire::written::{
    Closure, End, Evidence, Member, Move, NodeId, Paths, TermId,
};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::sync::atomic::Ordering::Relaxed;

const COPIED: u32 = 1 << 31;

/// Bad paths from one start, with the store's terms.
#[derive(Default)]
pub struct Route {
    pub case: u32,
    pub values: Vec<Term>,
    /// Each with its parent, its rule and its state.
    pub steps: Vec<(u32, u32, Term)>,
    pub guesses: Vec<(u32, Vec<(NodeId, Term)>)>,
    /// Their visits are places among the steps.
    pub endings: Vec<Ending>,
    pub cycle: Option<u32>,
}

pub struct Copier<'c> {
    machine: &'c Machine<'c>,
    words: Vec<u32>,
}

impl<'c> Copier<'c> {
    pub fn new(machine: &'c Machine<'c>) -> Self {
        let words = Vec::new();
        Copier { machine, words }
    }

    pub fn finish(self, paths: Option<Paths>, closure: Option<Closure>) -> Evidence {
        let terms = self.words;
        Evidence {
            terms,
            paths,
            closure,
        }
    }

    #[inline]
    fn copy_of(&self, term: Term) -> Option<TermId> {
        let mark = self.machine.node(term).mark().load(Relaxed);
        (mark != UNMARKED && mark & COPIED != 0).then_some(mark & !COPIED)
    }

    fn copy(&mut self, term: Term) -> TermId {
        if let Some(copy) = self.copy_of(term) {
            return copy;
        }
        let (machine, node) = (self.machine, self.machine.node(term));
        let (arguments, data) = node
            .words
            .split_at(machine.argument_count(node.symbol(), node.words.len()));
        let comm = machine.signature.operator(node.symbol()).comm;
        let new = arguments
            .iter()
            .copied()
            .filter(|&argument| self.copy_of(argument).is_none());
        let mut new: SmallVec<[Term; 4]> = new.collect();
        if comm {
            new.sort_unstable_by(|&a, &b| machine.compare(a, b));
        }
        for argument in new {
            self.copy(argument);
        }
        let start = self.words.len();
        self.words
            .extend([node.symbol(), node.sort(), node.words.len() as u32]);
        let copies = arguments
            .iter()
            .map(|&argument| machine.node(argument).mark().load(Relaxed) & !COPIED);
        self.words.extend(copies);
        if comm {
            self.words[start + 3..].sort_unstable();
        }
        self.words.extend_from_slice(data);
        node.mark().store(start as u32 | COPIED, Relaxed);
        start as TermId
    }

    fn copy_all(&mut self, terms: &[Term]) -> Vec<TermId> {
        terms.iter().map(|&term| self.copy(term)).collect()
    }

    fn copy_values(&mut self, values: &[(NodeId, Term)]) -> Vec<(NodeId, TermId)> {
        values
            .iter()
            .map(|&(variable, value)| (variable, self.copy(value)))
            .collect()
    }

    pub fn paths(&mut self, route: &Route) -> Paths {
        let mut paths = Paths {
            case: route.case,
            values: self.copy_all(&route.values),
            cycle: route.cycle,
            ..Paths::default()
        };
        paths.steps.reserve(route.steps.len());
        for &(parent, rule, state) in &route.steps {
            let rule = Some(rule).filter(|&rule| rule != NO_RULE);
            let state = self.copy(state);
            paths.steps.push(Move {
                parent,
                rule,
                state,
            });
        }
        for (step, values) in &route.guesses {
            paths.choices.push((*step, self.copy_values(values)));
        }
        for ending in &route.endings {
            paths.ends.push(End {
                step: ending.visit,
                witness: self.copy_values(&ending.witness),
                solutions: ending
                    .solutions
                    .iter()
                    .map(|values| self.copy_all(values))
                    .collect(),
            });
        }
        paths
    }

    /// `ranks` has one for each visit, or none at all.
    pub fn closure(
        &mut self,
        record: &Record,
        ranks: &[u32],
        tableau: Option<&Tableau>,
    ) -> Closure {
        let (store, mut closure) = (self.machine.store, Closure::default());
        let mut labels = FxHashMap::default();
        closure.members.reserve(record.visits.len());
        for (position, visit) in record.visits.iter().enumerate() {
            let labelled = Labelled::of(visit.key, store);
            if labelled.is_before {
                continue;
            }
            let label = match tableau {
                None => labelled.case(store),
                Some(tableau) => *labels.entry(labelled.label).or_insert_with(|| {
                    let places = store.node(labelled.label).words.iter();
                    let mut formulas: Vec<_> = places
                        .map(|&at| self.copy(tableau.terms[at as usize]))
                        .collect();
                    formulas.sort_unstable();
                    closure.obligations.push(formulas);
                    closure.obligations.len() as u32 - 1
                }),
            };
            let (state, rank) = (
                self.copy(labelled.state),
                ranks.get(position).copied().unwrap_or(0),
            );
            closure.members.push(Member { state, label, rank });
        }
        closure.members.sort_by_key(|member| member.state);
        if let Some(tableau) = tableau {
            closure.eventualities = self.copy_all(&tableau.eventualities);
        }
        closure
    }
}
