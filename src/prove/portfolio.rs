//! The methods that are tried on one statement, in rounds of growing fuel.
//!
//! The first round runs them one after another, since most statements yield to the first. Later rounds run them side by
//! side; a result cancels the methods after it in the list, so which one wins does not depend on timing.

use super::direct::{Direct, Manner};
use super::explicit::Explicit;
use super::infer::{Backward, Linear};
use super::lemma::{Deduction, Falsification};
use super::method::{Method, Notes, ORDINARY, Report, Task};
use super::symbolic::Symbolic;
use crate::budget::Limit;
use crate::theory::StatementKind;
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

impl Portfolio {
    pub fn new(kind: StatementKind) -> Self {
        let entries = match kind {
            StatementKind::Lemma | StatementKind::Subset => {
                vec![
                    entry(Deduction::default(), 8, 0),
                    entry(Falsification::default(), 4, 0),
                ]
            }
            StatementKind::Claim | StatementKind::Assume => vec![
                entry(Direct::new(Manner::Plain), 16, 0),
                entry(Explicit::new(false), 2, 0),
                entry(Explicit::new(true), 2, 1),
                entry(Symbolic::default(), 1, 1),
                entry(Direct::new(Manner::Thorough), 1, 2),
                entry(Linear::default(), 12, 2),
            ],
            StatementKind::Invariant | StatementKind::Never => vec![
                entry(
                    Direct::new(Manner::Plain),
                    if kind == StatementKind::Invariant {
                        8
                    } else {
                        1
                    },
                    0,
                ),
                entry(Explicit::new(false), 4, 0),
                entry(Direct::new(Manner::Joint), 2, 1),
                entry(Backward::default(), 16, 1),
                entry(Linear::default(), 8, 1),
                entry(Symbolic::default(), 1, 2),
                entry(Explicit::new(true), 4, 2),
                entry(
                    Direct::new(Manner::Thorough),
                    1,
                    if kind == StatementKind::Invariant {
                        3
                    } else {
                        6
                    },
                ),
            ],
        };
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
                    ..*task
                },
                fuel,
            );
            match report {
                Ok(Report::Proof(_) | Report::Counterexample(_)) => flags[at..]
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
                Ok(Report::Proof(_) | Report::Counterexample(_)) => return report,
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

    pub fn explain(&self, notes: &mut Notes) {
        notes.limit = notes.limit.or(self.limit);
        self.entries
            .iter()
            .for_each(|entry| entry.method.explain(notes));
    }
}
