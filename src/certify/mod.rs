//! From a finished proof to a checked certificate and a verdict.

mod outcome;

pub use outcome::*;

use crate::budget::{Limits, Progress};
use crate::theory::Problem;

/// What to do about one statement of a block.
#[derive(Clone, Copy)]
pub struct Request {
    /// One that is not wanted is proved only if a wanted one leans on it, and is not reported.
    pub wanted: bool,
    pub limits: Limits,
    pub show_invariant: bool,
    pub show_graph: bool,
}

pub enum Event {
    /// Work on the statement with this index has begun. It may begin more than once.
    Started(usize),
    Finished(usize, Box<Outcome>),
}

/// Decides the wanted statements on the current rayon pool. `requests` has an entry for every statement.
pub fn decide(_problem: &Problem, _requests: &[Request], _progress: &Progress, _notify: &(dyn Fn(Event) + Sync)) {}

/// The digest of a statement, as its certificate has it.
pub fn digest(_problem: &Problem, _statement: usize) -> String {
    String::new()
}

/// Checks a stored certificate again, and describes it if it is valid and about this very statement.
pub fn describe(_problem: &Problem, _statement: usize, _certificate: &[u8]) -> Option<Outcome> {
    None
}
