//! Lemmas about functions: those that a block states, and those that are guessed and then proved by induction.

mod generators;
pub mod inversion;
mod laws;
mod meaning;
mod stated;
pub mod tallies;
pub mod templates;

pub use laws::explore;
pub use meaning::interpret;
pub use stated::{Deduction, Falsification};
