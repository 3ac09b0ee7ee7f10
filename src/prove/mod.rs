//! Deciding statements: goals and their exploration, the methods that look for proofs and counterexamples, and the
//! schedule that shares time among them.

mod axiom;
mod backward;
mod bridge;
mod concrete;
mod counterexample;
mod direct;
mod evidence;
mod examination;
mod exit;
mod explicit;
mod forward;
mod goal;
mod ground;
mod judge;
mod lemmas;
mod linear;
mod liveness;
mod memo;
mod method;
mod plan;
mod portfolio;
mod replay;
mod samples;
mod schedule;
mod slot;
mod statistics;
mod step;
mod symbolic;
mod vacuity;
mod variables;

pub use evidence::{Argument, Continuation, Counterexample, Derived, Link, Ranked};
pub use goal::{Goal, patterns};
pub use judge::{Conclusion, Goals, Judge, Order, Rejection};
pub use method::Notes;
pub use samples::features::element_patterns;
pub use schedule::decide;
pub use statistics::{MethodName, Methods, Statistics};
pub use vacuity::{dead_rules, vacuity};
