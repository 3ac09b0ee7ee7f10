//! Proves that no path is infinite.
//!
//! Samples give locations that every cycle passes through, and Houdini their invariants. The ways
//! between them become linear [`transitions`], for which [`synthesis`] finds a ranking.
//! [`descent`] then proves it on the theory itself, so nothing before that has to be exact.

use super::synthesis::{self, Synthesis};
use super::{descent, transitions};
use crate::budget::Limit;
use crate::prove::evidence::{Argument, Ranked};
use crate::prove::linear::houdini::{Houdini, minimised};
use crate::prove::linear::locations::{Facts, Guess, locations};
use crate::prove::method::{Debt, Method, Notes, Report, Task};
use crate::prove::samples::Samples;
use crate::prove::step::OPEN;
use crate::prove::variables::Variables;
use crate::solve::{Failure, Solver};
use crate::term::Term;
use std::sync::Arc;

/// With no guess there are no locations, which will do where every path is short.
const ATTEMPTS: [Option<Guess>; 5] = [
    Some(Guess::new(false, Facts::Bounds, 300, 16)),
    Some(Guess::new(true, Facts::Bounds, 300, 16)),
    None,
    Some(Guess::new(false, Facts::Bounds, 2000, 64)),
    Some(Guess::new(true, Facts::Implications, 2000, 32)),
];

/// The fuel of an attempt. Those that run out are tried again with this many times as much.
const FIRST_ALLOWANCE: u64 = 60_000;
const GROWTH: u64 = 4;

pub struct Ranking {
    samples: Samples,
    sampled: usize,
    /// The attempts that are still to be made, the next one last, each with its fuel.
    pending: Vec<(usize, u64)>,
    epoch: Option<u32>,
    debt: Debt,
    /// Locations between which nothing was found to fall.
    cycle: Vec<Term>,
}

impl Ranking {
    pub fn new() -> Self {
        Ranking {
            samples: Samples::default(),
            sampled: 0,
            pending: Vec::new(),
            epoch: None,
            debt: Debt::default(),
            cycle: Vec::new(),
        }
    }

    fn attempt(
        &mut self,
        task: &Task,
        solver: &mut Solver,
        guess: Option<&Guess>,
    ) -> Result<Argument, Failure> {
        let locations = match guess {
            Some(guess) => self.invariants(task, solver, guess)?,
            None => Vec::new(),
        };
        let measures = locations.iter();
        let measures: Vec<_> = measures
            .map(|measure| transitions::measures(solver.signature, measure))
            .collect();
        let transitions = transitions::transitions(solver, &locations, &measures)?;
        let widths: Vec<usize> = measures.iter().map(Vec::len).collect();
        let components = match synthesis::synthesise(transitions, &widths, &mut solver.meter)? {
            Synthesis::Ranked(components) => components,
            Synthesis::Stuck(left) => {
                if self.cycle.is_empty() {
                    self.cycle
                        .extend(left.iter().map(|it| locations[it.from].clone()));
                    self.cycle.dedup();
                }
                return Err(OPEN);
            }
        };
        let mut ranking = Vec::new();
        for (at, location) in locations.into_iter().enumerate() {
            let rank = components
                .iter()
                .map(|component| synthesis::rank(&component[at], &measures[at]));
            let rank = rank.collect();
            ranking.push(Ranked { location, rank });
        }
        let goals = descent::prove(solver, &task.statement.violations, &ranking)?;
        Ok(Argument {
            goals: goals.into_iter().map(Arc::new).collect(),
            ranking,
            ..Argument::default()
        })
    }

    /// A goal for each location, with facts that hold whenever a path gets there.
    fn invariants(
        &mut self,
        task: &Task,
        solver: &mut Solver,
        guess: &Guess,
    ) -> Result<Vec<Term>, Failure> {
        if self.sampled < guess.samples {
            let count = guess.samples - std::mem::replace(&mut self.sampled, guess.samples);
            self.samples.grow(task, solver, count, guess.breadth())?;
        }
        let guessed = locations(solver, &self.samples, guess, &mut Variables::of_locations())?;
        let mut houdini = Houdini::new(guessed.ok_or(OPEN)?, false);
        houdini.settle(task, solver)?;
        let goals = houdini
            .locations
            .iter()
            .map(|location| minimised(solver, location));
        Ok(goals.collect::<Result<_, _>>()?)
    }
}

impl Method for Ranking {
    fn advance(&mut self, task: &Task, fuel: u64) -> Result<Report, Limit> {
        if self.epoch.replace(task.epoch) != Some(task.epoch) && self.pending.is_empty() {
            let attempts = (0..ATTEMPTS.len()).rev();
            self.pending = attempts.map(|at| (at, FIRST_ALLOWANCE)).collect();
        }
        let statement = &super::about_infinite_paths(task);
        let (task, mut fuel) = (&Task { statement, ..*task }, self.debt.repay(fuel));
        while let Some(&(attempt, allowance)) = self.pending.last() {
            if fuel == 0 {
                return Ok(Report::Unfinished);
            }
            let solver = &mut task.solver(allowance);
            match self.attempt(task, solver, ATTEMPTS[attempt].as_ref()) {
                Ok(argument) => return Ok(Report::Descent(argument)),
                Err(Failure::Limit(Limit::Fuel)) => {
                    let again = (attempt, allowance.saturating_mul(GROWTH));
                    self.pending.insert(0, again);
                }
                Err(Failure::Open { .. } | Failure::Limit(Limit::TermSize)) => {}
                Err(Failure::Limit(limit)) => return Err(limit),
            }
            self.pending.pop();
            self.debt.incur(solver.meter.used(), fuel);
            fuel = fuel.saturating_sub(solver.meter.used());
        }
        Ok(Report::Exhausted)
    }

    fn explain(&self, notes: &mut Notes) {
        if !self.cycle.is_empty() {
            notes.open_goals.clone_from(&self.cycle);
            let obstacle = "nothing was found to fall along a cycle through the open goals";
            notes.obstacle = Some(obstacle.into());
        }
    }
}
