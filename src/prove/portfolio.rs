//! The methods that are tried on one statement, in rounds of growing fuel.
//!
//! The first round runs them one after another, since most statements yield to the first. Later
//! rounds run them side by side; a result cancels the methods after it in the list, so which one
//! wins does not depend on timing.

use super::backward::Backward;
use super::concrete::Concrete;
use super::direct::{Direct, Manner};
use super::evidence::Argument;
use super::explicit::Explicit;
use super::lemmas::{Deduction, Falsification};
use super::linear::Linear;
use super::liveness::{Ranking, Recurrence};
use super::method::{Method, Notes, ORDINARY, Report, Task};
use super::statistics::{MethodName, Methods, Statistics};
use super::symbolic::Symbolic;
use crate::budget::Limit;
use crate::ground::Order;
use crate::term::Term;
use crate::theory::{Question, Statement, StatementKind};
use rayon::prelude::*;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// The fuel of one share in the first round.
const FUEL: u64 = 500;
/// The most arguments of one operator in a ground start that all methods begin on at once.
const NARROW_STATE: usize = 64;

struct Entry {
    name: MethodName,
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
    /// The times of the methods, and the last to have a result.
    statistics: Statistics,
    /// For `eventually`: the proof about finite paths with its epoch, and that about infinite ones.
    finite: Option<(u32, Argument)>,
    descent: Option<Argument>,
}

fn entry(name: MethodName, method: impl Method + 'static, shares: u64, first_round: u32) -> Entry {
    Entry {
        name,
        method: Box::new(method),
        shares,
        first_round,
        exhausted: None,
    }
}

fn width(term: &Term) -> usize {
    let mut most = 0;
    term.walk(&mut |part| {
        most = most.max(part.arguments().len());
        true
    });
    most
}

fn ground_methods(kind: StatementKind, question: &Question, is_ground: bool) -> Vec<Entry> {
    let search = |order, shares, first_round| {
        entry(
            MethodName::Ground,
            Concrete::new(order),
            shares,
            first_round,
        )
    };
    let mut entries = vec![search(Order::Breadth, if is_ground { 8 } else { 2 }, 0)];
    // The solutions of a search come in Maude's order, which is breadth first.
    if !question.is_search && !matches!(kind, StatementKind::Lemma | StatementKind::Subset) {
        entries.push(search(Order::Depth, 2, 2));
    }
    entries
}

fn symbolic_methods(kind: StatementKind, question: &Question) -> Vec<Entry> {
    use MethodName as Name;
    let is_ground = question.has_ground_start();
    // From a ground start, the lowered states add only what the solver can choose for a rule.
    let (explicit, explicit_from) = if is_ground { (1, 2) } else { (2, 0) };
    // A search for deep counterexamples must keep up with a ground search that may have many shares.
    let deep = if is_ground && !question.is_command() {
        16
    } else {
        2 * explicit
    };
    let is_invariant = kind == StatementKind::Invariant;
    let direct =
        |manner, shares, first_round| entry(Name::Direct, Direct::new(manner), shares, first_round);
    match kind {
        StatementKind::Lemma | StatementKind::Subset => vec![
            entry(Name::Deduction, Deduction::default(), 8, 0),
            entry(Name::Falsification, Falsification::default(), 4, 0),
        ],
        StatementKind::Terminates => vec![
            entry(Name::Ranking, Ranking::new(), 16, 1),
            entry(Name::Recurrence, Recurrence::default(), 4, 1),
        ],
        StatementKind::Eventually => [StatementKind::Claim, StatementKind::Terminates]
            .into_iter()
            .flat_map(|half| symbolic_methods(half, question))
            .collect(),
        StatementKind::Claim | StatementKind::Assume => vec![
            direct(Manner::Plain, 16, 0),
            entry(
                Name::Explicit,
                Explicit::new(false),
                explicit,
                explicit_from,
            ),
            entry(
                Name::Explicit,
                Explicit::new(true),
                explicit,
                explicit_from + 1,
            ),
            entry(Name::Symbolic, Symbolic::default(), 1, 1),
            direct(Manner::Thorough, 1, 2),
            entry(Name::Linear, Linear::default(), 12, 2),
        ],
        StatementKind::Invariant | StatementKind::Never => vec![
            direct(Manner::Plain, if is_invariant { 8 } else { 1 }, 0),
            entry(
                Name::Explicit,
                Explicit::new(false),
                2 * explicit,
                explicit_from,
            ),
            direct(Manner::Joint, 2, 1),
            entry(Name::Backward, Backward::default(), 16, 1),
            entry(Name::Backward, Backward::joint(), 8, 4),
            entry(Name::Linear, Linear::default(), 8, 1),
            entry(Name::Symbolic, Symbolic::default(), 1, 2),
            entry(Name::Explicit, Explicit::new(true), deep, 2),
            direct(Manner::Thorough, 1, if is_invariant { 3 } else { 6 }),
        ],
    }
}

impl Portfolio {
    pub fn new(statement: &Statement, question: &Question, methods: Methods) -> Self {
        let (kind, is_ground) = (statement.kind, question.has_ground_start());
        let mut entries = match question.declined {
            Some(_) => Vec::new(),
            None => symbolic_methods(kind, question),
        };
        // One step from a wide state can take a symbolic method longer than many rounds are meant to.
        let width = statement.starts.iter().map(|(state, _)| width(state)).max();
        let delay = (width.unwrap_or(0) / NARROW_STATE).checked_ilog2();
        for entry in entries.iter_mut().filter(|_| is_ground) {
            entry.first_round += delay.map_or(0, |doublings| 2 * (doublings + 1));
        }
        // A verdict on the module as written rests on less, so it is preferred. With variables in
        // the start the engine can only refute, and the direct proof is more likely.
        let place = usize::from(!is_ground).min(entries.len());
        entries.splice(place..place, ground_methods(kind, question, is_ground));
        entries.retain(|entry| methods.contains(entry.name));
        Portfolio {
            entries,
            growth: if kind.is_safety() { 2 } else { 3 },
            limit: None,
            statistics: Statistics::default(),
            finite: None,
            descent: None,
        }
    }

    pub fn advance(&mut self, task: &Task, round: u32) -> Result<Report, Limit> {
        let flags: Vec<AtomicBool> = self.entries.iter().map(|_| false.into()).collect();
        let scale = self.growth.saturating_pow(round);
        // A proof about finite paths may lean on claims that are no longer on offer.
        self.finite.take_if(|(epoch, _)| *epoch != task.epoch);
        let (has_finite, has_descent) = (self.finite.is_some(), self.descent.is_some());
        let run = |(at, entry): (usize, &mut Entry)| {
            let is_done = match entry.name {
                MethodName::Ground => false,
                MethodName::Ranking | MethodName::Recurrence => has_descent,
                _ => has_finite,
            };
            if is_done {
                return (entry.name, Duration::ZERO, Ok(Report::Exhausted));
            }
            let (start, overtaken, later) = (Instant::now(), &flags[at], &flags[at + 1..]);
            let report = entry.advance(
                &Task {
                    overtaken,
                    later,
                    ..*task
                },
                round,
                scale,
            );
            (entry.name, start.elapsed(), report)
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
        for (name, time, _) in &reports {
            self.statistics.add_time(*name, time.as_secs_f64());
        }
        let mut outcome = Ok(Report::Exhausted);
        for (name, _, report) in reports {
            match report {
                Ok(Report::Exhausted) => {}
                Ok(Report::Unfinished) | Err(Limit::Overtaken | Limit::Fuel) => {
                    outcome = outcome.map(|_| Report::Unfinished)
                }
                Ok(Report::Proof(argument)) if task.statement.kind.is_liveness() => {
                    self.finite.get_or_insert((task.epoch, argument));
                }
                Ok(Report::Descent(argument)) => self.descent = Some(argument),
                Ok(result) => {
                    self.statistics.method = Some(name);
                    return Ok(result);
                }
                Err(Limit::TermSize) => self.limit = Some(Limit::TermSize),
                Err(limit) => outcome = Err(limit),
            }
        }
        match self.both_halves(task.statement.kind) {
            Some(argument) => Ok(Report::Proof(argument)),
            None => outcome,
        }
    }

    /// The proof of a statement about infinite paths, once all its parts are there. Each is given once.
    fn both_halves(&mut self, kind: StatementKind) -> Option<Argument> {
        if kind == StatementKind::Terminates {
            self.statistics.method = self.descent.as_ref().map(|_| MethodName::Ranking);
            return self.descent.take();
        }
        let descent = self.descent.as_ref()?;
        let (_, mut argument) = self.finite.take()?;
        argument.goals.extend(descent.goals.iter().cloned());
        argument.ranking.clone_from(&descent.ranking);
        self.statistics.method = Some(MethodName::Ranking);
        Some(argument)
    }

    /// Leaves only the methods that run the module as it is written.
    pub fn drop_symbolic_methods(&mut self) {
        self.entries
            .retain(|entry| entry.name == MethodName::Ground);
    }

    /// Leaves only the others, whose proofs other statements can use.
    pub fn drop_ground_methods(&mut self) {
        self.entries
            .retain(|entry| entry.name != MethodName::Ground);
    }

    pub fn statistics(&self) -> Statistics {
        let mut statistics = self.statistics.clone();
        for entry in &self.entries {
            entry.method.count(&mut statistics);
        }
        statistics
    }

    pub fn explain(&self, notes: &mut Notes) {
        notes.limit = notes.limit.or(self.limit);
        for entry in &self.entries {
            entry.method.explain(notes);
        }
    }

    /// What the ground engine has to say of a verdict that it has given.
    pub fn remark(&self, notes: &mut Notes) {
        for entry in self
            .entries
            .iter()
            .filter(|entry| entry.name == MethodName::Ground)
        {
            entry.method.explain(notes);
        }
    }
}

impl Entry {
    fn advance(&mut self, task: &Task, round: u32, scale: u64) -> Result<Report, Limit> {
        if self.exhausted == Some(task.epoch) {
            return Ok(Report::Exhausted);
        }
        if round < self.first_round || task.overtaken.load(Relaxed) {
            return Ok(Report::Unfinished);
        }
        let fuel = (FUEL * self.shares * self.method.promise() / ORDINARY).saturating_mul(scale);
        let report = self.method.advance(task, fuel);
        match report {
            Ok(Report::Unfinished) | Err(Limit::Overtaken) => return report,
            Ok(Report::Exhausted) | Err(_) => {}
            Ok(Report::Proof(_) | Report::Descent(_)) if task.statement.kind.is_liveness() => {}
            Ok(_) => task.overtake_the_rest(),
        }
        self.exhausted = Some(task.epoch);
        report
    }
}
