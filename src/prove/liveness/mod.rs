//! Statements about infinite paths: a ranking shows that there is none, and a recurrent set that
//! there is one.

mod descent;
mod ranking;
mod recurrence;
mod synthesis;
mod transitions;
mod walk;

pub use ranking::Ranking;
pub use recurrence::Recurrence;

use super::method::Task;
use crate::theory::Statement;

/// The task's statement, with the violations that are about infinite paths in place of the others.
fn about_infinite_paths(task: &Task) -> Statement {
    Statement {
        violations: task.statement.endless_violations(),
        ..task.statement.clone()
    }
}
