//! Forward exploration: goals are expanded level by level, in parallel, until every one is closed.

use super::memo::Memo;
use super::method::Task;
use super::plan::Plan;
use super::step::Expander;
use super::{Argument, Derived, Link};
use crate::budget::Limit;
use crate::solve::Failure;
use crate::term::Term;
use rayon::prelude::*;
use std::sync::Arc;

/// The most goals that are expanded between two looks at the fuel.
const BATCH: usize = 2048;
/// A level with this many goals keeps threads busy, so each goal may follow this many branches by itself.
const WIDE: usize = 256;
const SPARE: usize = 32;

pub enum Progress {
    Closed(Argument),
    /// A goal that could not be closed, and the statements used on the way to it, the latest first.
    Stuck(Term, Vec<usize>),
    /// No goal is left, but some were stuck.
    Drained,
    Unfinished,
}

pub struct Exploration {
    pub plan: Plan,
    pub memo: Memo,
    /// The number of levels that are done.
    pub level: usize,
    pub frontier: Vec<Term>,
    next: Vec<Term>,
    /// The number of goals that the current level began with.
    width: usize,
    /// Whether no goal has been met twice.
    is_tree: bool,
    stuck: Vec<(Term, Vec<usize>)>,
    /// `None` once a goal is stuck.
    derived: Option<Vec<Arc<Derived>>>,
    /// Fuel used beyond what was given.
    debt: u64,
}

struct Expanded {
    derived: Option<Derived>,
    blamed: Option<Vec<usize>>,
    new: Vec<Term>,
    merged: bool,
    used: u64,
}

impl Exploration {
    pub fn new(task: &Task, plan: Plan) -> Self {
        let memo = Memo::new();
        let frontier = task
            .statement
            .violations
            .iter()
            .filter(|goal| memo.insert(task.signature(), goal, 0, None))
            .cloned()
            .collect();
        Exploration {
            plan,
            memo,
            level: 0,
            frontier,
            next: Vec::new(),
            width: 0,
            is_tree: true,
            stuck: Vec::new(),
            derived: Some(Vec::new()),
            debt: 0,
        }
    }

    /// Takes what it uses from `fuel`.
    pub fn advance(&mut self, task: &Task, fuel: &mut u64) -> Result<Progress, Limit> {
        loop {
            if let Some((goal, mut blamed)) = self.stuck.pop() {
                blamed.extend(
                    self.path_to(&goal)
                        .iter()
                        .flat_map(|(_, link)| link.claims.iter().rev()),
                );
                return Ok(Progress::Stuck(goal, blamed));
            }
            if self.frontier.is_empty() {
                self.next.par_sort_unstable();
                (self.frontier, self.level) = (std::mem::take(&mut self.next), self.level + 1);
                self.width = self.frontier.len();
            }
            if self.frontier.is_empty() {
                return Ok(self.derived.take().map_or(Progress::Drained, |goals| {
                    Progress::Closed(self.argument(task, goals))
                }));
            }
            let paid = self.debt.min(*fuel);
            (self.debt, *fuel) = (self.debt - paid, *fuel - paid);
            if *fuel == 0 {
                return Ok(Progress::Unfinished);
            }
            let batch = self.frontier.split_off(
                self.frontier
                    .len()
                    .saturating_sub(BATCH.min(*fuel as usize / 100 + 1)),
            );
            let expand = |goal| self.expand(task, goal);
            let results: Result<Vec<_>, _> = if batch.len() < 4 {
                batch.iter().map(expand).collect()
            } else {
                batch.par_iter().map(expand).collect()
            };
            task.budget.count_goals(batch.len());
            for (goal, expanded) in batch.iter().zip(results?) {
                self.debt += expanded.used;
                self.is_tree &= !expanded.merged;
                self.next.extend(expanded.new);
                if let Some(blamed) = expanded.blamed {
                    self.derived = None;
                    self.stuck.push((goal.clone(), blamed));
                }
                self.derived
                    .iter_mut()
                    .zip(expanded.derived)
                    .for_each(|(goals, derived)| goals.push(Arc::new(derived)));
            }
        }
    }

    fn expand(&self, task: &Task, goal: &Term) -> Result<Expanded, Limit> {
        let Exploration {
            plan, memo, level, ..
        } = self;
        let mut solver = task.solver(plan.effort.fuel.saturating_mul(200));
        let spare = if self.is_tree && self.width >= WIDE {
            SPARE
        } else {
            0
        };
        let mut expander = Expander {
            plan,
            memo,
            level: *level,
            goal,
            spare,
            links: Vec::new(),
            may_end: false,
            blamed: Vec::new(),
        };
        let derived = match expander.expand(&mut solver, *level == 0) {
            Ok(derived) => Some(derived),
            Err(Failure::Open { .. } | Failure::Limit(Limit::Fuel)) => None,
            Err(Failure::Limit(limit)) => return Err(limit),
        };
        let is_ours = |link: &&Link| {
            plan.hypotheses
                .iter()
                .find(|hypothesis| hypothesis.goal == link.target)
                .is_none_or(|hypothesis| hypothesis.statement == task.index)
        };
        let is_new = |link: &&Link| {
            memo.insert(
                task.signature(),
                &link.target,
                level + 1,
                Some((goal.clone(), (*link).clone())),
            )
        };
        let links = derived.iter().flat_map(|derived| &derived.links);
        let new: Vec<Term> = links
            .clone()
            .filter(is_ours)
            .filter(is_new)
            .map(|link| link.target.clone())
            .collect();
        let merged = new.len() < links.count();
        let blamed = (derived.is_none() || plan.persists && expander.may_end)
            .then(|| expander.blamed.iter().rev().copied().collect());
        Ok(Expanded {
            derived: derived.filter(|_| self.derived.is_some()),
            blamed,
            new,
            merged,
            used: solver.meter.used() + 20,
        })
    }

    /// The goals before this one, back to a violation, each with its link to the next.
    pub fn path_to(&self, goal: &Term) -> Vec<(Term, Link)> {
        std::iter::successors(self.memo.origin(goal), |(earlier, _)| {
            self.memo.origin(earlier)
        })
        .collect()
    }

    fn argument(&self, task: &Task, goals: Vec<Arc<Derived>>) -> Argument {
        let candidates = self
            .plan
            .hypotheses
            .iter()
            .filter(|hypothesis| hypothesis.statement == task.index && hypothesis.settled);
        let invariant = candidates
            .filter(|candidate| self.memo.contains(&candidate.goal, usize::MAX))
            .map(|candidate| candidate.goal.clone())
            .collect();
        Argument {
            goals,
            invariant,
            ranking: Vec::new(),
        }
    }
}
