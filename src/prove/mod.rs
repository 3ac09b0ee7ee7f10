//! Deciding statements: goals and their exploration, the methods that look for proofs and counterexamples, and the
//! schedule that shares time among them.

mod axiom;
mod counterexample;
mod direct;
mod evidence;
mod explicit;
mod forward;
mod goal;
mod ground;
mod infer;
mod lemma;
mod memo;
mod method;
mod portfolio;
mod schedule;
mod step;
mod symbolic;
mod vacuity;

pub use evidence::{Argument, Counterexample, Derived, Link};
pub use goal::{Goal, patterns};
pub use infer::element_patterns;
pub use method::Notes;
pub use schedule::{Conclusion, Goals, Judge, Order, decide};
pub use vacuity::{dead_rules, vacuity};
