//! From the surface form of a block to a theory and statements in the terms of the calculus.

mod assumptions;
mod commands;
mod enumerations;
mod evaluation;
mod generic;
mod lower;
pub mod patterns;
mod prepare;
mod print;
mod problem;
pub mod surface;
pub mod text;
pub mod written;

#[cfg(test)]
mod tests;

#[cfg(test)]
pub use lower::lower;
pub use patterns::GROUPED_PARTS;
pub use prepare::prepare;
pub use problem::*;

pub use evaluation::rewrite::{Calls, Evaluator, Halt};
pub use evaluation::values::Dice;
