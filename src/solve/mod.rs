//! Refuting sets of facts, with a proof in the calculus of `docs/certificate-format.md`.
//!
//! Work on a [`Context`] has two phases. *Branching* brings equations to solved form, which is unification with one
//! branch for each unifier. *Deepening* then looks for a contradiction among the constraints that are left, by further
//! case splits. Every derived [`Fact`] remembers its premises, so a proof holds only the steps that it needs.

mod arithmetic;
mod assignment;
mod cases;
mod choice;
mod combination;
mod context;
mod disequations;
mod equations;
mod fact;
mod functions;
mod knowledge;
pub mod linear;
mod logic;
mod models;
mod products;
mod propagate;
mod search;
mod simplify;
mod sorts;
mod sums;
#[cfg(test)]
mod tests;
mod universals;

pub use context::Context;
pub(crate) use fact::step;
pub use fact::{Encode, Fact, Inference, Names, Proof};
pub use functions::Expansion;
pub use knowledge::Knowledge;
pub use search::{Attempt, Choice, Effort, Failure};

use crate::budget::{Limit, Meter};
use crate::term::{Signature, Sort, Term};
use crate::theory::Evaluator;
use rustc_hash::FxHashSet;

/// Proves one goal, on one thread.
pub struct Solver<'s> {
    pub knowledge: &'s Knowledge<'s>,
    pub signature: &'s Signature,
    pub meter: Meter<'s>,
    pub evaluator: Evaluator<'s>,
    /// Facts are numbered as they are derived, which is their order in the proof.
    facts: u32,
    /// Never reset between branches, so a new unknown is above all that are in scope.
    unknowns: u32,
    /// Calls that no equation rewrites, whatever the context.
    irreducible: FxHashSet<Term>,
}

/// Why propagation ended early.
enum Stop {
    Refuted(Fact),
    Limit(Limit),
}

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Self {
        Stop::Limit(limit)
    }
}

impl<'s> Solver<'s> {
    pub fn new(knowledge: &'s Knowledge<'s>, meter: Meter<'s>) -> Self {
        let (signature, evaluator) = (
            &knowledge.theory.signature,
            Evaluator::new(knowledge.theory),
        );
        Solver {
            knowledge,
            signature,
            meter,
            evaluator,
            facts: 0,
            unknowns: 0,
            irreducible: FxHashSet::default(),
        }
    }

    pub fn fresh(&mut self, sort: Sort) -> Term {
        self.unknowns += 1;
        Term::unknown(self.unknowns, sort)
    }
}
