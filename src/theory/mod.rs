//! From the surface form of a block to a theory and statements in the terms of the calculus.

mod lower;
mod print;
mod problem;
pub mod surface;

pub use lower::lower;
pub use problem::*;
