//! From the surface form of a block to a theory and statements in the terms of the calculus.

mod assumptions;
mod commands;
mod conditions;
mod enumerations;
mod generic;
mod index;
mod lower;
pub mod patterns;
mod prepare;
mod print;
mod problem;
mod rewrite;
pub mod surface;
pub mod text;
mod values;
pub mod written;

#[cfg(test)]
mod tests;

#[cfg(test)]
pub use lower::lower;
pub use prepare::prepare;
pub use problem::*;

pub use rewrite::{Calls, Evaluator, Halt};
pub use values::Dice;
