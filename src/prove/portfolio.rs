//! The methods that are tried on one statement, in rounds of growing fuel.
//!
//! The first round runs them one after another, since most statements yield to the first. Later rounds run them side by
//! side; a result cancels the methods after it in the list, so which one wins does not depend on timing.

use super::concrete::Concrete;
use super::direct::{Direct, Manner};
use super::explicit::Explicit;
use super::infer::{Backward, Linear};
use super::lemma::{Deduction, Falsification};
use super::method::{Method, Notes, ORDINARY, Report, Task};
use super::symbolic::Symbolic;
use crate::budget::Limit;
use crate::ground::Order;
use crate::theory::{Question, StatementKind};
use rayon::prelude::*;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The fuel of one share in the first round.
const FUEL: u64 = 500;

struct Entry {
    method: Box<dyn Method>,
    shares: u64,
    first_round: u32,
    /// The epoch in which it had nothing more to try.
    exhausted: Option<u32>,
}

pub struct Portfolio {
    entries: Vec<Entry>,
    /// The factor on fuel from one round to the next.
    growth: u64,
    /// A limit that stopped one method and left the others running.
    limit: Option<Limit>,
}

fn entry(method: impl Method + 'static, shares: u64, first_round: u32) -> Entry {
    Entry {
        method: Box::new(method),
        shares,
        first_round,
        exhausted: None,
    }
}

fn symbolic_methods(kind: StatementKind, is_ground: bool) -> Vec<Entry> {
    // From a ground start, the lowered states add only what the solver can choose for a rule.
    let (explicit, explicit_from) = if is_ground { (1, 2) } else { (2, 0) };
    let is_invariant = kind == StatementKind::Invariant;
    match kind {
        StatementKind::Lemma | StatementKind::Subset => vec![
            entry(Deduction::default(), 8, 0),
            entry(Falsification::default(), 4, 0),
        ],
        StatementKind::Claim | StatementKind::Assume => vec![
            entry(Direct::new(Manner::Plain), 16, 0),
            entry(Explicit::new(false), explicit, explicit_from),
            entry(Explicit::new(true), explicit, explicit_from + 1),
            entry(Symbolic::default(), 1, 1),
            entry(Direct::new(Manner::Thorough), 1, 2),
            entry(Linear::default(), 12, 2),
        ],
        StatementKind::Invariant | StatementKind::Never => vec![
            entry(
                Direct::new(Manner::Plain),
                if is_invariant { 8 } else { 1 },
                0,
            ),
            entry(Explicit::new(false), 2 * explicit, explicit_from),
            entry(Direct::new(Manner::Joint), 2, 1),
            entry(Backward::default(), 16, 1),
            entry(Linear::default(), 8, 1),
            entry(Symbolic::default(), 1, 2),
            entry(Explicit::new(true), 2 * explicit, 2),
            entry(
                Direct::new(Manner::Thorough),
                1,
                if is_invariant { 3 } else { 6 },
            ),
        ],
    }
}

impl Portfolio {
    pub fn new(kind: StatementKind, question: &Question) -> Self {
        let asked = &question.written.question;
        let is_ground = asked.cases.iter().all(|case| case.variables.is_empty());
        let mut ground = vec![entry(
            Concrete::new(Order::Breadth),
            if is_ground { 8 } else { 2 },
            0,
        )];
        // The solutions of a search come in Maude's order, which is breadth first.
        if !question.is_search && !matches!(kind, StatementKind::Lemma | StatementKind::Subset) {
            ground.push(entry(Concrete::new(Order::Depth), 2, 2));
        }
        let mut entries = match question.declined {
            Some(_) => Vec::new(),
            None => symbolic_methods(kind, is_ground),
        };
        // A verdict on the module as written rests on less, so it is preferred. With variables in
        // the start the engine can only refute, and the direct proof is more likely.
        let place = usize::from(!is_ground).min(entries.len());
        entries.splice(place..place, ground);
        let growth = if kind.is_safety() { 2 } else { 3 };
        Portfolio {
            entries,
            growth,
            limit: None,
        }
    }

    pub fn advance(&mut self, task: &Task, round: u32) -> Result<Report, Limit> {
        let flags: Vec<AtomicBool> = self
            .entries
            .iter()
            .map(|_| AtomicBool::new(false))
            .collect();
        let run = |(at, entry): (usize, &mut Entry)| {
            if entry.exhausted == Some(task.epoch) {
                return Ok(Report::Exhausted);
            }
            if round < entry.first_round || flags[at].load(Relaxed) {
                return Ok(Report::Unfinished);
            }
            let fuel = (FUEL * entry.shares * entry.method.promise() / ORDINARY)
                .saturating_mul(self.growth.saturating_pow(round));
            let report = entry.method.advance(
                &Task {
                    overtaken: &flags[at],
                    later: &flags[at + 1..],
                    ..*task
                },
                fuel,
            );
            match report {
                Ok(Report::Proof(_) | Report::Counterexample(_) | Report::Evidence(_)) => flags
                    [at..]
                    .iter()
                    .for_each(|flag| flag.store(true, Relaxed)),
                Ok(Report::Unfinished) | Err(Limit::Overtaken) => return report,
                _ => {}
            }
            entry.exhausted = Some(task.epoch);
            report
        };
        let reports: Vec<_> = match round {
            0 => self.entries.iter_mut().enumerate().map(run).collect(),
            _ => self
                .entries
                .par_iter_mut()
                .enumerate()
                .with_max_len(1)
                .map(run)
                .collect(),
        };
        let mut outcome = Ok(Report::Exhausted);
        for report in reports {
            match report {
                Ok(Report::Proof(_) | Report::Counterexample(_) | Report::Evidence(_)) => {
                    return report;
                }
                Ok(Report::Exhausted) => {}
                Ok(Report::Unfinished) | Err(Limit::Overtaken | Limit::Fuel) => {
                    outcome = outcome.map(|_| Report::Unfinished)
                }
                Err(Limit::TermSize) => self.limit = Some(Limit::TermSize),
                Err(limit) => outcome = Err(limit),
            }
        }
        outcome
    }

    /// Leaves only the methods that run the module as it is written.
    pub fn drop_symbolic_methods(&mut self) {
        self.entries.retain(|entry| entry.method.is_ground());
    }

    /// Leaves only the others, whose proofs other statements can use.
    pub fn drop_ground_methods(&mut self) {
        self.entries.retain(|entry| !entry.method.is_ground());
    }

    pub fn explain(&self, notes: &mut Notes) {
        notes.limit = notes.limit.or(self.limit);
        self.entries
            .iter()
            .for_each(|entry| entry.method.explain(notes));
    }
}
