//! Sorts, signatures, terms and formulas modulo axioms, substitution and matching.
//!
//! Canonical forms and the plain tests follow `docs/certificate-format.md`, so that the prover can name the
//! conclusion of each step as the checker will compute it.

mod build;
mod formula;
mod matching;
mod node;
mod plain;
mod polynomial;
mod shared;
mod signature;
mod substitution;

pub use formula::Bad;
pub use matching::{Match, Strictness};
pub use node::{Head, Term};
pub use polynomial::Polynomial;
pub use signature::{
    Declaration, Numerals, Op, Operator, Role, Signature, Sort, SortEntry, TextSorts,
};
pub use substitution::Bindings;
