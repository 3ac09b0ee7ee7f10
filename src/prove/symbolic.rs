//! Symbolic breadth-first search with no claims. It is exact, so a goal where a path may end leads to a shortest
//! counterexample; and if the goals fold into each other with none such, they are a proof.

use super::Counterexample;
use super::counterexample::confirm;
use super::evidence::Move;
use super::forward::{Exploration, Progress};
use super::goal::{Goal, subjects};
use super::method::{CLOSE, Method, Notes, ORDINARY, Report, Task};
use super::plan::Plan;
use crate::budget::Limit;
use crate::solve::{Context, Solver};
use crate::term::{Bad, Bindings, Term};

/// How many ground states of a goal are traced back.
const CANDIDATES: usize = 4;
/// The fuel for finding one ground state.
const FUEL: u64 = 20_000;

#[derive(Default)]
pub struct Symbolic {
    exploration: Option<Exploration>,
    /// The level of the first goal that could be neither closed nor made concrete.
    doubtful: Option<usize>,
    /// The level and the size of the largest state so far, and for how many levels that size has stood.
    largest: (usize, u32),
    steady: usize,
}

impl Method for Symbolic {
    fn advance(&mut self, task: &Task, mut fuel: u64) -> Result<Report, Limit> {
        let plan = || Plan {
            hypotheses: Vec::new(),
            splits: false,
            chains: false,
            persists: true,
            effort: CLOSE,
        };
        let exploration = self
            .exploration
            .get_or_insert_with(|| Exploration::new(task, plan()));
        loop {
            match exploration.advance(task, &mut fuel)? {
                Progress::Closed(argument) => return Ok(Report::Proof(argument)),
                Progress::Drained => return Ok(Report::Exhausted),
                Progress::Unfinished => {
                    let goals = exploration
                        .frontier
                        .iter()
                        .filter_map(Goal::of)
                        .filter(|goal| !goal.variables.is_empty());
                    let ((level, size), now) =
                        (self.largest, goals.map(|goal| goal.bad.state.size()).max());
                    self.steady = if now.is_some_and(|now| now <= size) {
                        self.steady + exploration.level - level
                    } else {
                        0
                    };
                    self.largest = (exploration.level, size.max(now.unwrap_or(0)));
                    return Ok(Report::Unfinished);
                }
                Progress::Stuck(goal, _) => {
                    let path: Vec<_> = exploration
                        .path_to(&goal)
                        .into_iter()
                        .filter_map(|(from, link)| Some((from, link.rule?)))
                        .collect();
                    if let Some(counterexample) = concretise(task, &goal, &path, &mut fuel)? {
                        return Ok(Report::Counterexample(counterexample));
                    }
                    self.doubtful.get_or_insert(path.len());
                    if fuel == 0 {
                        return Ok(Report::Unfinished);
                    }
                }
            }
        }
    }

    /// Goals whose states have stopped growing may well run out.
    fn promise(&self) -> u64 {
        ORDINARY << self.steady.min(4)
    }

    fn explain(&self, notes: &mut Notes) {
        let depth = self.doubtful.or(self
            .exploration
            .as_ref()
            .map(|exploration| exploration.level));
        notes.safe_depth = notes.safe_depth.max(depth);
    }
}

/// Ground values for a goal's variables, its state and parameters, and whatever else was asked for.
struct Sample {
    variables: Bindings,
    subjects: Vec<Term>,
    extra: Vec<Term>,
}

/// Picks a ground state of the last goal where a path ends, and then a predecessor in each earlier goal.
fn concretise(
    task: &Task,
    last: &Term,
    path: &[(Term, usize)],
    fuel: &mut u64,
) -> Result<Option<Counterexample>, Limit> {
    let theory = task.theory();
    let ends = |solver: &mut Solver, bad: &Bad| {
        let end = match bad.ends_in_deadlock() {
            true => Term::and(
                theory
                    .rules_for(bad.state)
                    .map(|index| theory.rules[index].is_blocked_at(bad.state)),
            ),
            false => solver
                .signature
                .instantiate(bad.end, bad.state, bad.parameters),
        };
        (end, Vec::new())
    };
    'candidates: for mut later in samples(task, last, CANDIDATES, fuel, ends)? {
        let mut moves = Vec::new();
        for (goal, index) in path {
            let rule = &theory.rules[*index];
            let leads = |solver: &mut Solver, bad: &Bad| {
                let values: Vec<Term> = rule
                    .variables
                    .iter()
                    .map(|variable| solver.fresh(variable.sort()))
                    .collect();
                let arrives = std::iter::once(&rule.right)
                    .chain(bad.parameters)
                    .zip(&later.subjects)
                    .map(|(a, b)| Term::equal(a, b));
                let step = Term::and(arrives.chain([rule.applies_to(bad.state)]));
                (
                    solver
                        .signature
                        .substitute(&step, &Bindings::zip(&rule.variables, &values)),
                    values,
                )
            };
            let Some(earlier) = samples(task, goal, 1, fuel, leads)?.pop() else {
                continue 'candidates;
            };
            moves.push(Move {
                rule: *index,
                values: earlier.extra.clone(),
            });
            later = earlier;
        }
        moves.reverse();
        let root = path.last().map_or(last, |(goal, _)| goal);
        let Some(violation) = task
            .statement
            .violations
            .iter()
            .position(|violation| violation == root)
        else {
            continue;
        };
        if let Some(counterexample) = confirm(task, violation, &later.variables, &moves)? {
            return Ok(Some(counterexample));
        }
    }
    Ok(None)
}

/// Ground instances of a goal outside its postcondition, of which a further formula holds.
fn samples(
    task: &Task,
    formula: &Term,
    most: usize,
    fuel: &mut u64,
    further: impl FnOnce(&mut Solver, &Bad) -> (Term, Vec<Term>),
) -> Result<Vec<Sample>, Limit> {
    let (signature, solver, mut found) = (task.signature(), &mut task.solver(u64::MAX), Vec::new());
    let Some(goal) = Goal::of(formula) else {
        return Ok(found);
    };
    let Some((mut context, unknowns)): Option<(Context, _)> = goal.open(solver) else {
        return Ok(found);
    };
    let instance = signature.substitute(&goal.bad.at(goal.bad.state, false), &unknowns);
    let bad = instance.as_bad().expect("an instance of Bad is Bad");
    let (condition, extra) = further(solver, &bad);
    context.add(
        solver.given(&Term::and([
            condition,
            signature
                .instantiate(bad.post, bad.state, bad.parameters)
                .not(),
        ])),
    );
    let wanted: Vec<Term> = unknowns
        .0
        .iter()
        .map(|(_, unknown)| unknown)
        .chain(subjects(&instance))
        .chain(&extra)
        .cloned()
        .collect();
    solver.within(FUEL, |solver| {
        for depth in [1, 3, 6] {
            solver.models(context.clone(), &wanted, (depth, 2), &mut |_, values| {
                let (variables, rest) = values.split_at(goal.variables.len());
                let (subjects, extra) = rest.split_at(rest.len() - extra.len());
                found.push(Sample {
                    variables: Bindings::zip(goal.variables, variables),
                    subjects: subjects.to_vec(),
                    extra: extra.to_vec(),
                });
                Ok(found.len() >= most)
            })?;
            if found.len() >= most {
                break;
            }
        }
        Ok(())
    })?;
    *fuel = fuel.saturating_sub(solver.meter.used());
    Ok(found)
}
