//! Linear invariants and loop claims, over counters and counts of elements.
//!
//! Facts are guessed from samples at each control location, and cut down to those that are inductive. Forward exploration
//! then tries them as the statement's invariant. If they are too weak, backward reachability goes on within them.

pub mod houdini;
mod implications;
pub mod locations;

use super::backward::Backward;
use super::backward::cube::Cube;
use super::forward::{Exploration, Progress};
use super::goal::Goal;
use super::lemmas::tallies::Tallies;
use super::method::{Debt, Method, ORDINARY, Report, Task};
use super::plan::Plan;
use super::samples::Samples;
use super::variables::Variables;
use crate::budget::Limit;
use crate::solve::{Failure, Solver};
use crate::term::{Head, Term};
use houdini::{Houdini, minimised};
use locations::{Facts, Guess, locations};

/// Cheap guesses come first.
const INVARIANTS: [Guess; 7] = [
    Guess::new(true, Facts::Equations, 100, 16),
    Guess::new(true, Facts::Bounds, 300, 16),
    Guess::new(false, Facts::Bounds, 300, 24),
    Guess::new(true, Facts::Implications, 600, 16),
    Guess::new(true, Facts::Equations, 2000, 100),
    Guess::new(true, Facts::Implications, 2000, 64),
    Guess::new(false, Facts::Bounds, 2000, 100),
];

const LOOPS: [Guess; 4] = [
    Guess::new(false, Facts::Bounds, 300, 24),
    Guess::new(false, Facts::Bounds, 2000, 100),
    Guess::new(true, Facts::Equations, 2000, 16),
    Guess::new(true, Facts::Bounds, 2000, 16),
];

#[derive(Default)]
pub struct Linear {
    samples: Samples,
    sampled: usize,
    attempt: usize,
    stage: Stage,
    debt: Debt,
    tallies: Tallies,
    /// The search within the last inductive facts, and whether it is still going.
    backward: Backward,
    is_searching: bool,
}

#[derive(Default)]
enum Stage {
    #[default]
    Guessing,
    Dropping(Houdini),
    /// With the fuel that is left for it. A candidate that does not close soon is unlikely to close at all.
    Proving(Box<Exploration>, Vec<Term>, u64),
    Ended,
}

impl Method for Linear {
    fn advance(&mut self, task: &Task, fuel: u64) -> Result<Report, Limit> {
        if matches!(self.stage, Stage::Ended) {
            (self.attempt, self.stage) = (0, Stage::Guessing);
        }
        let attempts: &[Guess] = if task.statement.kind.is_safety() {
            &INVARIANTS
        } else {
            &LOOPS
        };
        let mut fuel = self.debt.repay(fuel);
        let mut searched = false;
        let mut report = loop {
            let mut knowledge = task.knowledge.clone();
            self.tallies
                .lemmas
                .iter()
                .for_each(|lemma| knowledge.add_lemma(&lemma.goal));
            let (task, guess) = (
                &Task {
                    knowledge: &knowledge,
                    ..*task
                },
                attempts.get(self.attempt),
            );
            if self.is_searching && !std::mem::replace(&mut searched, true) {
                let share = if guess.is_some() {
                    fuel / self.promise() * self.backward.promise()
                } else {
                    fuel
                };
                fuel -= share;
                match self.backward.advance(task, share)? {
                    Report::Unfinished => {}
                    Report::Exhausted => self.is_searching = false,
                    report => break report,
                }
            }
            match guess {
                None if !self.is_searching => break Report::Exhausted,
                Some(guess) if fuel > 0 => match self.work(task, guess, &mut fuel)? {
                    Report::Unfinished => {}
                    report => break report,
                },
                _ => return Ok(Report::Unfinished),
            }
        };
        (self.stage, self.is_searching) = (Stage::Ended, false);
        if let Report::Proof(argument) = &mut report {
            argument
                .goals
                .splice(0..0, self.tallies.lemmas.iter().cloned());
        }
        Ok(report)
    }

    fn promise(&self) -> u64 {
        ORDINARY
            + if self.is_searching {
                self.backward.promise()
            } else {
                0
            }
    }
}

impl Linear {
    /// Takes the current attempt some way further, and what that uses from `fuel`.
    fn work(&mut self, task: &Task, guess: &Guess, fuel: &mut u64) -> Result<Report, Limit> {
        self.stage = if let Stage::Proving(exploration, goals, allowance) = &mut self.stage {
            let given = (*fuel).min(*allowance);
            let mut left = given;
            let progress = exploration.advance(task, &mut left)?;
            (*fuel, *allowance) = (*fuel - (given - left), *allowance - (given - left));
            match progress {
                Progress::Closed(argument) => return Ok(Report::Proof(argument)),
                Progress::Unfinished if *allowance > 0 => return Ok(Report::Unfinished),
                _ => {}
            }
            let region: Vec<Cube> = goals
                .iter()
                .filter_map(Goal::of)
                .map(|goal| cube(&goal))
                .collect();
            let says_something = region.iter().any(|cube| !cube.literals.is_empty());
            let is_step_back = self.is_searching && guess.facts == Facts::Equations;
            if task.statement.kind.is_safety() && guess.coarse && says_something && !is_step_back {
                self.is_searching |= self.backward.confine(region, &self.samples, self.sampled);
            }
            Stage::Guessing
        } else {
            let solver = &mut task.solver(u64::MAX);
            let next = self.prepare(task, solver, guess, *fuel)?;
            self.debt.incur(solver.meter.used(), *fuel);
            *fuel = fuel.saturating_sub(solver.meter.used());
            next
        };
        self.attempt += usize::from(matches!(self.stage, Stage::Guessing));
        Ok(Report::Unfinished)
    }

    /// The stage after some guessing or dropping. To be guessing again is to have failed.
    fn prepare(
        &mut self,
        task: &Task,
        solver: &mut Solver,
        guess: &Guess,
        fuel: u64,
    ) -> Result<Stage, Limit> {
        let Stage::Dropping(mut houdini) = std::mem::take(&mut self.stage) else {
            if self.sampled < guess.samples {
                self.samples
                    .grow(task, solver, guess.samples - self.sampled, guess.breadth())?;
                self.sampled = guess.samples;
            }
            solver.meter.spend(1)?;
            let guessed = locations(solver, &self.samples, guess, &mut Variables::of_locations())?;
            let Some(locations) = guessed else {
                return Ok(Stage::Guessing);
            };
            let counts: Vec<_> = locations
                .iter()
                .flat_map(|location| &location.counts)
                .collect();
            self.tallies.extend(
                task,
                solver,
                &counts,
                guess.coarse && guess.facts >= Facts::Bounds,
            )?;
            return Ok(Stage::Dropping(Houdini::new(
                locations,
                guess.facts == Facts::Implications || is_polynomial(task),
            )));
        };
        match houdini.drop_facts(task, solver, fuel) {
            Ok(()) => {}
            Err(Failure::Open { .. }) => return Ok(Stage::Guessing),
            Err(Failure::Limit(Limit::Fuel)) => return Ok(Stage::Dropping(houdini)),
            Err(Failure::Limit(limit)) => return Err(limit),
        }
        let goals: Vec<Term> = houdini
            .locations
            .iter()
            .map(|location| minimised(solver, location))
            .collect::<Result<_, _>>()?;
        let mut invariant = goals.clone();
        if is_polynomial(task) {
            invariant = goals
                .iter()
                .map(|goal| without_bad_states(task, goal))
                .collect();
        }
        let exploration = Exploration::new(task, Plan::new(task, &invariant));
        Ok(Stage::Proving(
            Box::new(exploration),
            goals,
            10_000 + 5 * (houdini.used + solver.meter.used()),
        ))
    }
}

fn cube(goal: &Goal) -> Cube {
    let patterns = [std::slice::from_ref(goal.bad.state), goal.bad.parameters].concat();
    Cube {
        patterns,
        hidden: Vec::new(),
        literals: goal.constraints().cloned().collect(),
    }
}

/// Whether a safety statement multiplies numbers. No guess is likely to imply it, so it becomes part of
/// the invariant.
fn is_polynomial(task: &Task) -> bool {
    let mut products = Vec::new();
    for goal in task.statement.violations.iter().filter_map(Goal::of) {
        let is_product = |part: &Term| {
            *part.head() == Head::Multiply && part.arguments().iter().all(|it| !it.is_fixed())
        };
        goal.bad.end.collect(&mut products, |_| true, is_product);
    }
    task.statement.kind.is_safety() && !products.is_empty()
}

fn without_bad_states(task: &Task, goal: &Term) -> Term {
    let ((variables, body), Some(Goal { bad, .. })) = (goal.unquantified(), Goal::of(goal)) else {
        return goal.clone();
    };
    let is_bad = task
        .signature()
        .instantiate(bad.end, bad.state, bad.parameters);
    Term::exists(variables, &Term::and([body.clone(), is_bad.not()]))
}
