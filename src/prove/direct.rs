//! The proof that the statement itself suggests: step, and close by the postcondition, the claims of the block, or the
//! patterns of the stated invariant. Where a claim leads to a goal that stays open, try again without that claim.

use super::forward::{Exploration, Progress};
use super::goal::{Goal, patterns};
use super::method::{Method, Notes, ORDINARY, Report, Task};
use super::plan::Plan;
use crate::budget::Limit;
use crate::solve::Effort;
use crate::term::{Bindings, Term};
use crate::theory::{END_OF_VARIABLES, Statement, StatementKind};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, PartialEq)]
pub enum Manner {
    Plain,
    /// Splits states that are covered in part, and tries harder at each.
    Thorough,
    /// Takes a `never` for inductive, and strengthens any invariant by what the block's other
    /// statements say about the same start.
    Joint,
}

pub struct Direct {
    manner: Manner,
    /// Whether there is anything to close goals by. A `never` on its own is left to the other methods.
    hopeful: bool,
    epoch: Option<u32>,
    exploration: Option<Exploration>,
    open: Option<Term>,
    leaving_rule: Option<usize>,
}

impl Direct {
    pub fn new(manner: Manner) -> Self {
        Direct {
            manner,
            hopeful: false,
            epoch: None,
            exploration: None,
            open: None,
            leaving_rule: None,
        }
    }
}

impl Method for Direct {
    fn advance(&mut self, task: &Task, mut fuel: u64) -> Result<Report, Limit> {
        if self.epoch.replace(task.epoch) != Some(task.epoch) {
            self.hopeful = self.manner == Manner::Plain
                && (task.statement.kind != StatementKind::Never || !task.hypotheses.is_empty());
            let joint = self.manner == Manner::Joint;
            let mut plan = Plan::new(
                task,
                &if joint {
                    joint_invariant(task)
                } else {
                    stated_invariant(task.statement)
                },
            );
            if self.manner == Manner::Thorough {
                (plan.splits, plan.effort) = (
                    true,
                    Effort {
                        depth: 7,
                        fuel: 300_000,
                    },
                );
            }
            self.exploration =
                (!joint || !task.allies.is_empty() || task.statement.kind == StatementKind::Never)
                    .then(|| Exploration::new(task, plan));
        }
        while let Some(exploration) = &mut self.exploration {
            let (goal, blamed) = match exploration.advance(task, &mut fuel)? {
                Progress::Unfinished => return Ok(Report::Unfinished),
                Progress::Closed(argument) => {
                    self.exploration = None;
                    return Ok(Report::Proof(argument));
                }
                Progress::Stuck(goal, blamed) => (goal, blamed),
                Progress::Drained => break,
            };
            if self.open.is_none() {
                // For an invariant, what matters is the pattern that the path left, not where it ended.
                let last = exploration
                    .memo
                    .origin(&goal)
                    .filter(|_| task.statement.kind == StatementKind::Invariant);
                (self.open, self.leaving_rule) =
                    last.map_or((Some(goal), None), |(from, link)| (Some(from), link.rule));
            }
            let mut plan = exploration.plan.clone();
            self.exploration = blamed
                .iter()
                .find(|&&claim| claim != task.index)
                .map(|&claim| {
                    plan.hypotheses
                        .retain(|hypothesis| hypothesis.statement != claim);
                    Exploration::new(task, plan)
                });
        }
        Ok(Report::Exhausted)
    }

    /// An exploration that has not yet met a rule twice on one path is likely to end.
    fn promise(&self) -> u64 {
        let is_acyclic = |exploration: &Exploration| {
            let mut rules = FxHashSet::default();
            let path = exploration
                .frontier
                .last()
                .map(|goal| exploration.path_to(goal));
            path.is_some_and(|path| path.iter().all(|(_, link)| rules.insert(link.rule)))
        };
        if self.hopeful && self.exploration.as_ref().is_some_and(is_acyclic) {
            8 * ORDINARY
        } else {
            ORDINARY
        }
    }

    fn explain(&self, notes: &mut Notes) {
        if notes.open_goals.is_empty() {
            let pending = self
                .exploration
                .iter()
                .flat_map(|exploration| exploration.frontier.iter().take(3));
            notes.open_goals = self.open.iter().chain(pending).cloned().collect();
            notes.leaving_rule = self.leaving_rule;
        }
    }
}

/// One goal for each pattern of an `invariant`.
pub fn stated_invariant(statement: &Statement) -> Vec<Term> {
    let goals = |goal: Goal| {
        let [outside, subject, parameters @ ..] = goal.bad.end.arguments() else {
            return None;
        };
        let of_pattern = |(mut variables, term, constraint): (Vec<Term>, Term, Term)| {
            variables.extend_from_slice(parameters);
            Term::exists(
                &variables,
                &Term::and([
                    constraint,
                    Term::bad(goal.bad.post, goal.bad.end, &term, parameters, false),
                ]),
            )
        };
        Some(
            patterns(&outside.not(), subject)?
                .into_iter()
                .map(of_pattern)
                .collect(),
        )
    };
    let first = statement
        .violations
        .iter()
        .find_map(Goal::of)
        .filter(|_| statement.kind == StatementKind::Invariant);
    first.and_then(goals).unwrap_or_default()
}

/// The stated patterns, or any state, each with the constraint that neither the statement nor an ally fails there.
fn joint_invariant(task: &Task) -> Vec<Term> {
    let (signature, Some(first)) = (
        task.signature(),
        task.statement.violations.iter().find_map(Goal::of),
    ) else {
        return Vec::new();
    };
    let (mut goals, mut ends) = (stated_invariant(task.statement), task.allies.to_vec());
    if task.statement.kind == StatementKind::Never {
        let (state, parameters) = (
            Term::variable(0, signature.top(first.bad.state.sort())),
            &first.bad.end.arguments()[2..],
        );
        let bad = Term::bad(first.bad.post, first.bad.end, &state, parameters, false);
        goals.push(Term::exists(&bad.variables(), &bad));
        ends.push(first.bad.end.clone());
    }
    let strengthened = |goal: &Term| {
        // Predicates number their variables alike, so the pattern's are moved out of the way.
        let (old, body) = goal.unquantified();
        let new: Vec<Term> = (3 * END_OF_VARIABLES..)
            .zip(old)
            .map(|(index, old)| Term::variable(index, old.sort()))
            .collect();
        let body = signature.substitute(body, &Bindings::zip(old, &new));
        let bad = Goal::of(&body)?.bad;
        let holds = ends
            .iter()
            .map(|end| signature.instantiate(end, bad.state, bad.parameters).not());
        Some(Term::exists(&new, &Term::and(holds.chain([body.clone()]))))
    };
    goals.iter().filter_map(strengthened).collect()
}

/// The bad states of those safety statements that start as this one does, and have its parameters or none.
pub fn allies(statement: &Statement, others: &[&Statement]) -> Vec<Term> {
    let end = |statement: &Statement| {
        statement
            .violations
            .iter()
            .find_map(Goal::of)
            .filter(|_| statement.kind.is_safety())
            .map(|goal| goal.bad.end.clone())
    };
    let shapes = |statement: &Statement| {
        statement
            .starts
            .iter()
            .map(|(state, constraint)| (state.shape(), constraint.shape()))
            .collect::<Vec<_>>()
    };
    let Some(ours) = end(statement) else {
        return Vec::new();
    };
    let ends = others
        .iter()
        .filter(|other| shapes(other) == shapes(statement))
        .filter_map(|other| end(other));
    ends.filter(|end| *end != ours && ours.arguments()[2..].starts_with(&end.arguments()[2..]))
        .collect()
}
