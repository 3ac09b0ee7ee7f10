//! The checker.

pub mod wire;
