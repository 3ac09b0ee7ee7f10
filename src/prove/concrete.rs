//! The ground engine as a method: it visits the states of the module as it is written.

use super::method::{Method, Notes, ORDINARY, Report, Task};
use super::statistics::Statistics;
use crate::budget::Limit;
use crate::ground::{Account, Finding, Order, Search};

/// The part of a statement's memory that the states may take. The rest is for their certificate.
const MEMORY_PERCENT: u64 = 55;
/// The fuel between two looks at the memory.
const SLICE: u64 = 100_000;
/// The states of the walks that tell whether states grow. There is one after each early turn.
const WALKS: [usize; 3] = [64, 256, 1024];
/// Where they do not grow, the share of the search is doubled this often. Once it has gone through
/// this many states and transitions, which takes some seconds, the others get more again.
const EARLY_DOUBLINGS: u32 = 7;
const LATE_DOUBLINGS: u32 = 3;
const LONG_SEARCH: u64 = 8_000_000;

pub struct Concrete {
    order: Order,
    search: Option<Search>,
    is_over: bool,
    account: Account,
    limit: Option<Limit>,
    /// How deep a search had got when it ran out of memory.
    safe_depth: Option<usize>,
    /// The walks that are still to be taken, and what the last one has shown.
    walks: &'static [usize],
    is_growing: bool,
}

impl Concrete {
    pub fn new(order: Order) -> Self {
        Concrete {
            order,
            search: None,
            is_over: false,
            account: Account::default(),
            limit: None,
            safe_depth: None,
            walks: &WALKS,
            is_growing: true,
        }
    }

    fn probe(&mut self, task: &Task, fuel: u64) -> Result<(), Limit> {
        let search = self.search.as_ref().filter(|search| search.is_exact());
        if let (Some(search), [length, later @ ..]) = (search, self.walks) {
            let growth = search.probe(task.meter(u64::MAX), *length, fuel.min(SLICE))?;
            self.is_growing = growth.is_growing;
            self.walks = if growth.is_complete { later } else { &[] };
        }
        Ok(())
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
                self.probe(task, fuel)?;
                return Ok(Report::Unfinished);
            }
            Ok(Finding::Evidence(evidence)) => Report::Evidence(evidence),
            Ok(Finding::Exhausted) => Report::Exhausted,
            // With its states dropped, the other methods have room to go on.
            Err(Limit::Memory) => {
                self.limit = Some(Limit::Memory);
                self.safe_depth = self.search.as_ref().and_then(Search::safe_depth);
                Report::Exhausted
            }
            Err(limit) => return Err(limit),
        };
        (self.search, self.is_over) = (None, true);
        Ok(report)
    }

    /// Where the states are likely to run out, the search breadth first goes for the proof.
    fn promise(&self) -> u64 {
        let is_long = self.account.states as u64 + self.account.transitions > LONG_SEARCH;
        match self.order {
            _ if self.is_growing || !self.search.as_ref().is_some_and(Search::is_exact) => ORDINARY,
            Order::Depth => ORDINARY,
            Order::Breadth if is_long => ORDINARY << LATE_DOUBLINGS,
            Order::Breadth => ORDINARY << EARLY_DOUBLINGS,
        }
    }

    fn count(&self, statistics: &mut Statistics) {
        statistics.states += self.account.states as u64;
        statistics.transitions += self.account.transitions;
    }

    fn explain(&self, notes: &mut Notes) {
        let account = &self.account;
        notes.limit = notes.limit.or(self.limit);
        let depth = self
            .search
            .as_ref()
            .map_or(self.safe_depth, Search::safe_depth);
        notes.safe_depth = notes.safe_depth.max(depth);
        notes.obstacle = notes.obstacle.take().or_else(|| account.obstacle.clone());
        notes.remark = notes.remark.take().or_else(|| account.remark.clone());
    }
}
