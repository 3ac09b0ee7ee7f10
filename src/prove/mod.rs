//! Deciding statements: goals and their exploration, the methods that look for proofs and counterexamples, and the
//! schedule that shares time among them.

mod axiom;
mod bridge;
mod concrete;
mod counterexample;
mod direct;
mod evidence;
mod examination;
mod explicit;
mod forward;
mod goal;
mod ground;
mod infer;
mod judge;
mod lemma;
mod memo;
mod method;
mod portfolio;
mod replay;
mod schedule;
mod slot;
mod statistics;
mod step;
mod symbolic;
mod vacuity;

pub use evidence::{Argument, Continuation, Counterexample, Derived, Link, Ranked};
pub use goal::{Goal, patterns};
pub use infer::element_patterns;
pub use judge::{Conclusion, Goals, Judge, Order, Rejection};
pub use method::Notes;
pub use schedule::decide;
pub use statistics::{MethodName, Methods, Statistics};
pub use vacuity::{dead_rules, vacuity};
