//! The ground engine: it runs a module as it is written, as Maude would, on every core.
//!
//! `compile` turns the module into programs, which a `machine` on each thread runs over the terms of
//! one `store`. `search` visits states with them, and gives evidence for the checker. Nothing here
//! is trusted.

mod compile;
mod growth;
mod machine;
mod search;
mod show;
mod signature;
mod store;

pub use machine::{Halt, Machine, NONE, Outcome, Truth};
pub use search::{Account, Finding, Lead, LeadEnd, Order, Search};
pub use show::Printer;
pub use store::Term;

use crate::budget::Meter;
use crate::theory::Question;
use reachproof_check::wire::written::Evidence;
use show::Terms;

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

/// False only if no state of a small closed set is in the goal of its case.
pub fn may_meet_goal(question: &Question, evidence: &Evidence, meter: Meter) -> bool {
    const GREATEST_WORDS: usize = 1 << 18;
    let Some(closure) = evidence
        .closure
        .as_ref()
        .filter(|_| evidence.terms.len() < GREATEST_WORDS)
    else {
        return true;
    };
    let search = |machine: &mut Machine| {
        let cases = &machine.program.cases;
        if !cases.iter().any(|case| case.has_goal) {
            return Ok(false);
        }
        // A term's arguments come before it.
        let (mut terms, mut start) = (vec![NONE; evidence.terms.len()], 0);
        while start < terms.len() {
            let (symbol, _, words) = evidence.parts(start as u32);
            let (mut copy, count) = (words.to_vec(), machine.argument_count(symbol, words.len()));
            copy[..count]
                .iter_mut()
                .for_each(|argument| *argument = terms[*argument as usize]);
            terms[start] = machine.construct(symbol, &copy)?;
            start += 3 + words.len();
        }
        for member in &closure.members {
            let goal = &cases[member.label as usize].goal;
            if machine.holds(goal, &[terms[member.state as usize]])? != Truth::No {
                return Ok(true);
            }
        }
        Outcome::Ok(false)
    };
    with_machine(question, meter, search).unwrap_or(true)
}
