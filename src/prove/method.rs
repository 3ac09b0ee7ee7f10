//! The one interface behind which all ways to decide a statement stand.

use super::exit::Exit;
use super::statistics::Statistics;
use super::{Argument, Counterexample};
use crate::budget::{Budget, Limit, Meter};
use crate::diagnostic::Diagnostic;
use crate::solve::{Effort, Knowledge, Solver};
use crate::term::{Signature, Term};
use crate::theory::{Question, Statement, Theory};
use reachproof_check::wire::written::Evidence;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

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

    /// Adds what it has counted of its work.
    fn count(&self, _statistics: &mut Statistics) {}

    /// Adds what it can say about a statement that stays undecided.
    fn explain(&self, _notes: &mut Notes) {}
}

pub enum Report {
    Proof(Argument),
    /// That no path is infinite, which for `eventually` is half of a proof.
    Descent(Argument),
    Counterexample(Counterexample),
    /// Paths or a set of states of the module as written.
    Evidence(Box<Evidence>),
    Unfinished,
    /// More fuel would not help, unless the task's hypotheses or lemmas change.
    Exhausted,
}

#[derive(Clone, Default)]
pub struct Notes {
    pub statistics: Statistics,
    pub open_goals: Vec<Term>,
    /// A rule that takes the first open goal out of the best candidate for an invariant.
    pub leaving_rule: Option<usize>,
    pub exit: Option<Exit>,
    /// The violations of lemmas that have been found and proved on the way.
    pub lemmas: Vec<Term>,
    /// No counterexample has fewer steps than this.
    pub safe_depth: Option<usize>,
    pub limit: Option<Limit>,
    /// Why the states that were visited are no proof, or why a proof could not be checked.
    pub obstacle: Option<String>,
    /// That the order of the equations has mattered.
    pub remark: Option<Diagnostic>,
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
    pub question: &'t Arc<Question>,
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
    /// The same for the methods that come after this one.
    pub later: &'t [AtomicBool],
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
        Solver::new(self.knowledge, self.meter(fuel))
    }

    /// Stops the later methods, since this one is sure to decide the statement.
    pub fn overtake_the_rest(&self) {
        self.later.iter().for_each(|flag| flag.store(true, Relaxed));
    }

    pub fn meter(&self, fuel: u64) -> Meter<'t> {
        self.budget.meter(fuel).until(self.overtaken)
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
