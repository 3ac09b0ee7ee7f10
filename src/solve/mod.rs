//! Constraints.

pub mod linear;
