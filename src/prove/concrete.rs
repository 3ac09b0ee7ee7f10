//! The ground engine as a method: it visits the states of the module as it is written.

use super::method::{Method, Notes, ORDINARY, Report, Task};
use super::statistics::Statistics;
use crate::budget::Limit;
use crate::ground::{Account, Finding, Order, Search};

/// The part of a statement's memory that the states may take. The rest is for their certificate.
const MEMORY_PERCENT: u64 = 55;
/// The fuel between two looks at the memory.
const SLICE: u64 = 100_000;
/// With this many turns in which the states have not grown, they are likely to run out.
const STEADY_TURNS: u32 = 5;

pub struct Concrete {
    order: Order,
    search: Option<Search>,
    is_over: bool,
    account: Account,
    limit: Option<Limit>,
    /// The largest size and number in the states at the end of a turn, and for how many turns they
    /// have not grown.
    magnitude: (usize, u64),
    steady: u32,
}

impl Concrete {
    pub fn new(order: Order) -> Self {
        Concrete {
            order,
            search: None,
            is_over: false,
            account: Account::default(),
            limit: None,
            magnitude: (0, 0),
            steady: 0,
        }
    }

    /// A search that has a solution goes on for the others, whatever its fuel.
    fn run(&mut self, task: &Task, mut fuel: u64) -> Result<Finding, Limit> {
        let search = self
            .search
            .get_or_insert_with(|| Search::new(task.question, self.order));
        let steps = fuel;
        loop {
            let (states, share) = (self.account.states, fuel.min(SLICE));
            let finding =
                if task.budget.bytes() / MEMORY_PERCENT > task.budget.limits.memory_bytes / 100 {
                    Err(Limit::Memory)
                } else if search.has_solution() {
                    search.advance(
                        &|| task.budget.meter(u64::MAX),
                        SLICE,
                        u64::MAX,
                        &mut self.account,
                    )
                } else {
                    search.advance(&|| task.meter(u64::MAX), share, steps, &mut self.account)
                };
            task.budget.count_states(self.account.states - states);
            fuel -= share;
            match finding {
                Ok(Finding::Unfinished) if search.has_solution() => task.overtake_the_rest(),
                Ok(Finding::Unfinished) if fuel > 0 && !search.is_stalled() => {}
                Err(Limit::Time | Limit::Memory) if search.has_solution() => {
                    return search.stop(&|| task.budget.meter(u64::MAX).certifying());
                }
                finding => return finding,
            }
        }
    }
}

impl Method for Concrete {
    fn advance(&mut self, task: &Task, fuel: u64) -> Result<Report, Limit> {
        if self.is_over {
            return Ok(Report::Exhausted);
        }
        let _tally = task.budget.tally();
        let report = match self.run(task, fuel) {
            Ok(Finding::Unfinished) => {
                let search = self.search.as_ref().expect("it has run");
                let (size, number) = search.magnitude();
                let grown = (size.max(self.magnitude.0), number.max(self.magnitude.1));
                self.steady = if grown == self.magnitude {
                    self.steady + 1
                } else {
                    0
                };
                self.magnitude = grown;
                return Ok(Report::Unfinished);
            }
            Ok(Finding::Evidence(evidence)) => Report::Evidence(evidence),
            Ok(Finding::Exhausted) => Report::Exhausted,
            // With its states dropped, the other methods have room to go on.
            Err(Limit::Memory) => {
                self.limit = Some(Limit::Memory);
                Report::Exhausted
            }
            Err(limit) => return Err(limit),
        };
        (self.search, self.is_over) = (None, true);
        Ok(report)
    }

    /// States that have stopped growing are likely to run out. Only the search breadth first then
    /// goes for the proof.
    fn promise(&self) -> u64 {
        match self.order {
            _ if !self.search.as_ref().is_some_and(Search::is_exact) => ORDINARY,
            Order::Depth => ORDINARY >> self.steady.min(3),
            Order::Breadth => ORDINARY << self.steady.min(STEADY_TURNS),
        }
    }

    fn count(&self, statistics: &mut Statistics) {
        statistics.states += self.account.states as u64;
        statistics.transitions += self.account.transitions;
    }

    fn explain(&self, notes: &mut Notes) {
        let account = &self.account;
        notes.limit = notes.limit.or(self.limit);
        notes.safe_depth = notes.safe_depth.max(account.safe_depth);
        notes.obstacle = notes.obstacle.take().or_else(|| account.obstacle.clone());
        notes.remark = notes.remark.take().or_else(|| account.remark.clone());
    }
}
