//! What an exploration may use, and how hard it tries.

use super::method::{CLOSE, Hypothesis, Task};
use crate::solve::Effort;
use crate::term::Term;

#[derive(Clone)]
pub struct Plan {
    /// In order of preference. Those of the task's own statement are proved along the way, if they are used.
    pub hypotheses: Vec<Hypothesis>,
    /// Whether a hypothesis is used on the part of a state that it covers, when the rest must go on.
    pub splits: bool,
    /// Whether steps with one successor stay within a goal.
    pub chains: bool,
    /// Whether exploration goes on past a goal where a path may end.
    pub persists: bool,
    pub effort: Effort,
}

impl Plan {
    /// Uses the statement's violations, a candidate invariant made of goals, and the other statements.
    pub fn new(task: &Task, invariant: &[Term]) -> Self {
        let ours = |settled| {
            move |goal: &Term| Hypothesis {
                goal: goal.clone(),
                statement: task.index,
                settled,
            }
        };
        let ours = invariant
            .iter()
            .map(ours(true))
            .chain(task.statement.violations.iter().map(ours(false)));
        let hypotheses = ours.chain(task.hypotheses.iter().cloned()).collect();
        Plan {
            hypotheses,
            splits: false,
            chains: true,
            persists: false,
            effort: CLOSE,
        }
    }
}
