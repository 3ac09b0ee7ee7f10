//! The ground engine: it runs a module as it is written, as Maude would, on every core.
//!
//! `compile` turns the module into programs, which a `machine` on each thread runs over the terms of
//! one `store`. `search` visits states with them, and gives evidence for the checker. Nothing here
//! is trusted.

mod compile;
mod machine;
mod search;
mod show;
mod signature;
mod store;

pub use machine::{Halt, Machine, NONE, Outcome, Truth};
pub use search::{Account, Finding, Lead, Order, Search};
pub use show::Printer;
pub use store::Term;

use crate::budget::Meter;
use crate::theory::Question;

/// Runs a task on a machine that has a store to itself.
pub fn with_machine<T>(
    question: &Question,
    meter: Meter,
    task: impl FnOnce(&mut Machine) -> T,
) -> T {
    let (program, store) = (
        compile::Program::new(question.written.clone()),
        store::Store::default(),
    );
    task(&mut Machine::new(
        &program,
        &store,
        &mut machine::Memory::default(),
        meter,
    ))
}
