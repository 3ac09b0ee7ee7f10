//! From the surface form of a block to a theory and statements in the terms of the calculus.

mod assumptions;
mod conditions;
mod index;
mod lower;
pub mod patterns;
mod print;
mod problem;
mod rewrite;
pub mod surface;
mod values;
#[allow(dead_code)]
pub mod written;

#[cfg(test)]
mod tests;

pub use lower::lower;
pub use problem::*;

pub use rewrite::{Calls, Evaluator, Halt};
pub use values::Dice;
