//! Theories.

pub mod surface;
