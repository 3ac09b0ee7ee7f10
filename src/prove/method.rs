//! The one interface behind which all ways to decide a statement stand.

use super::{Argument, Counterexample};
use crate::budget::{Budget, Limit};
use crate::solve::{Effort, Knowledge, Solver};
use crate::term::{Signature, Term};
use crate::theory::{Statement, Theory};
use std::sync::atomic::AtomicBool;

/// The promise of a method that has no reason to expect more or less than the others.
pub const ORDINARY: u64 = 8;

/// A resumable search. Fuel is counted in steps, so what it finds does not depend on timing or threads.
pub trait Method: Send + Sync {
    /// Works on for about `fuel` more units.
    fn advance(&mut self, task: &Task, fuel: u64) -> Result<Report, Limit>;

    /// How promising the search looks, as a factor on its share of fuel.
    fn promise(&self) -> u64 {
        ORDINARY
    }

    /// Adds what it can say about a statement that stays undecided.
    fn explain(&self, _notes: &mut Notes) {}
}

pub enum Report {
    Proof(Argument),
    Counterexample(Counterexample),
    Unfinished,
    /// More fuel would not help, unless the task's hypotheses or lemmas change.
    Exhausted,
}

#[derive(Default)]
pub struct Notes {
    pub open_goals: Vec<Term>,
    /// A rule that takes the first open goal out of the best candidate for an invariant.
    pub leaving_rule: Option<usize>,
    /// No counterexample has fewer steps than this.
    pub safe_depth: Option<usize>,
    pub limit: Option<Limit>,
    /// A fault of the prover's own: a rejected certificate or a panic.
    pub fault: Option<String>,
}

/// A goal that a proof may use.
#[derive(Clone, PartialEq)]
pub struct Hypothesis {
    pub goal: Term,
    pub statement: usize,
    /// Whether it is proved or trusted already, so that it may be used before any step.
    pub settled: bool,
}

#[derive(Clone, Copy)]
pub struct Task<'t> {
    pub statement: &'t Statement,
    pub index: usize,
    pub knowledge: &'t Knowledge<'t>,
    /// Goals of the block's other statements.
    pub hypotheses: &'t [Hypothesis],
    /// The bad states, as predicates, of the other safety statements that have the same start and may hold.
    pub allies: &'t [Term],
    /// Changes whenever the hypotheses, the allies or the lemmas do.
    pub epoch: u32,
    pub budget: &'t Budget<'t>,
    pub overtaken: &'t AtomicBool,
}

impl<'t> Task<'t> {
    pub fn theory(&self) -> &'t Theory {
        self.knowledge.theory
    }

    pub fn signature(&self) -> &'t Signature {
        &self.theory().signature
    }

    /// The time in which a solver exists is charged to the statement, so drop it before parallel work begins.
    pub fn solver(&self, fuel: u64) -> Solver<'t> {
        self.shared_solver(fuel, 1)
    }

    /// A solver for one of several tasks that run side by side.
    pub fn shared_solver(&self, fuel: u64, tasks: usize) -> Solver<'t> {
        let threads = tasks.clamp(1, rayon::current_num_threads()) as u32;
        Solver::new(
            self.knowledge,
            self.budget
                .shared_meter(fuel, threads)
                .until(self.overtaken),
        )
    }
}

/// Fuel that a method has used beyond its share, and that comes off its next shares.
#[derive(Default)]
pub struct Debt(u64);

impl Debt {
    /// What is left of a share.
    pub fn repay(&mut self, fuel: u64) -> u64 {
        let paid = self.0.min(fuel);
        self.0 -= paid;
        fuel - paid
    }

    pub fn incur(&mut self, used: u64, fuel: u64) {
        self.0 += used.saturating_sub(fuel);
    }
}

/// For dropping branches that have no states. Missing one costs only time.
pub const PRUNE: Effort = Effort {
    depth: 1,
    fuel: 2_000,
};
/// For what a proof needs.
pub const CLOSE: Effort = Effort {
    depth: 4,
    fuel: 30_000,
};

/// Running out of fuel leaves a method unfinished, not failed.
pub fn or_unfinished(result: Result<Report, Limit>) -> Result<Report, Limit> {
    match result {
        Err(Limit::Fuel) => Ok(Report::Unfinished),
        result => result,
    }
}
