//! What the prover is asked, and how it hands over what it finds.

use super::evidence::{Argument, Counterexample, Derived};
use super::method::Notes;
use super::statistics::Methods;
use crate::budget::{Budget, Limit, Limits};
use crate::term::Term;
use crate::watch::Cost;
use reachproof_check::wire::written::Evidence;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
pub struct Order {
    /// One that is not wanted is worked on only for the sake of the others.
    pub wanted: bool,
    pub limits: Limits,
    pub methods: Methods,
    /// What has gone on it already, in reading and lowering.
    pub spent: Cost,
}

/// The proofs of the goals that may be used, but for the violations of an `assume` taken on trust.
pub type Goals<'g> = FxHashMap<&'g Term, &'g Derived>;

pub enum Conclusion<'c> {
    Proved {
        argument: &'c Argument,
        goals: &'c Goals<'c>,
    },
    /// Paths or a set of states of the module as written, which may prove or refute.
    Ground {
        evidence: Box<Evidence>,
        /// For a path that ends in a predicate that only the calculus decides.
        support: Option<(&'c Counterexample, &'c Goals<'c>)>,
    },
    Open,
}

/// Why a conclusion does not stand.
pub enum Rejection {
    /// Checking it passed a limit of the statement.
    Limit(Limit),
    /// It passed one of the checker's own.
    TooLarge(String),
    /// It is wrong, which is a fault of this program.
    Fault(String),
}

pub trait Judge: Sync {
    fn begin(&self, statement: usize);

    fn conclude(
        &self,
        statement: usize,
        conclusion: Conclusion,
        notes: &Notes,
        budget: &Budget,
    ) -> Result<(), Rejection>;
}
