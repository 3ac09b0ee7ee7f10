//! From the surface form of a block to a theory and statements in the terms of the calculus.

mod assumptions;
mod conditions;
mod index;
mod lower;
mod print;
mod problem;
mod rewrite;
pub mod surface;
mod values;

pub use lower::lower;
pub use problem::*;
#[allow(unused_imports)]
pub use rewrite::{Evaluator, Halt};
