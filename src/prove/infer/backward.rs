//! Backward reachability: cubes that hold the bad states are closed under predecessors, and if none meets the start,
//! lying outside them all is an invariant.
//!
//! Constraints on the unbounded rest of a state, such as "no other process is ...", are dropped. Each new cube is
//! replaced by a larger guess that the samples allow. A guess from which the start is reached is taken back.

use super::Variables;
use super::cube::Cube;
use super::inversion::{Inversion, inversions};
use super::preimage::{Covering, certify};
use super::samples::Samples;
use super::weaken::Oracle;
use crate::budget::Limit;
use crate::prove::counterexample::{Move, confirm};
use crate::prove::goal::{Goal, subjects};
use crate::prove::ground::{Start, successors};
use crate::prove::method::{CLOSE, Method, Report, Task};
use crate::solve::{Context, Failure, Solver};
use crate::term::{Bad, Sort, Term};

const SAMPLES: usize = 400;
/// The samples grow with each mistake, up to this many.
const MOST_SAMPLES: usize = 12_000;

struct Node {
    cube: Cube,
    /// The cube that a rule leads to from this one. None for a cube of bad states.
    successor: Option<(usize, usize)>,
    guessed: bool,
}

#[derive(Default)]
pub struct Backward {
    epoch: Option<u32>,
    oracle: Oracle,
    sampled: usize,
    inversions: Vec<Inversion>,
    variables: Variables,
    nodes: Vec<Node>,
    /// The first node whose predecessors are not yet covered. None before the bad states are.
    next: Option<usize>,
    /// The nodes before this one are known not to meet the start.
    cleared: usize,
    debt: u64,
}

impl Method for Backward {
    fn advance(&mut self, task: &Task, fuel: u64) -> Result<Report, Limit> {
        let Some(aim) = task.statement.violations.iter().find_map(Goal::of).map(|goal| goal.bad) else {
            return Ok(Report::Exhausted);
        };
        let signature = task.signature();
        let places: Vec<Sort> = std::iter::once(signature.top(aim.state.sort()))
            .chain(aim.end.arguments()[2..].iter().map(Term::sort))
            .collect();
        let mut solver = task.solver(u64::MAX);
        if self.epoch.is_none() {
            self.resample(task, &mut solver, SAMPLES)?;
            self.inversions = inversions(&mut solver, &mut self.variables)?;
        }
        if self.epoch.replace(task.epoch) != Some(task.epoch) {
            (self.nodes, self.next, self.cleared) = (Vec::new(), None, 0);
        }
        while self.next.is_none_or(|next| next < self.nodes.len()) {
            if self.debt + solver.meter.used() > fuel {
                self.debt += solver.meter.used() - fuel.min(solver.meter.used());
                self.debt -= self.debt.min(fuel.saturating_sub(solver.meter.used()));
                return Ok(Report::Unfinished);
            }
            task.budget.count_goals(1);
            if let Some(report) = self.expand(task, &mut solver, &aim, &places)? {
                return Ok(report);
            }
        }
        let mut cubes: Vec<Cube> = self.nodes.iter().map(|node| node.cube.clone()).collect();
        for at in (0..cubes.len()).rev() {
            if is_redundant(&mut solver, cubes.iter(), at)? {
                cubes.remove(at);
            }
        }
        drop(solver);
        let variables: Vec<Term> = tuple_sorts(task, &places).map(|sort| self.variables.fresh(sort)).collect();
        let all = || self.nodes.iter().map(|node| node.cube.clone()).collect();
        let proof = certify(task, cubes, &self.inversions, &variables);
        match proof.or_else(|failure| {
            if matches!(failure, Failure::Open { .. }) {
                certify(task, all(), &self.inversions, &variables)
            } else {
                Err(failure)
            }
        }) {
            Ok(argument) => Ok(Report::Proof(argument)),
            Err(Failure::Open { .. }) => Ok(Report::Exhausted),
            Err(Failure::Limit(limit)) => Err(limit),
        }
    }
}

/// A state of any sort will do, unless it could then hide a stuck call.
fn tuple_sorts<'t>(task: &Task, places: &'t [Sort]) -> impl Iterator<Item = Sort> + use<'t> {
    let signature = task.signature();
    let state = if signature.has_partial_function() { places[0] } else { signature.kind(places[0]) };
    std::iter::once(state).chain(places[1..].iter().copied())
}

fn is_redundant<'c>(
    solver: &mut Solver,
    cubes: impl Iterator<Item = &'c Cube> + Clone,
    at: usize,
) -> Result<bool, Limit> {
    let cube = cubes.clone().nth(at).expect("the cube exists");
    for (_, other) in cubes.enumerate().filter(|(other, _)| *other != at) {
        if other.subsumes(solver, cube)? {
            return Ok(true);
        }
    }
    Ok(false)
}

impl Backward {
    fn resample(&mut self, task: &Task, solver: &mut Solver, count: usize) -> Result<(), Limit> {
        let breadth = 1 + (count / SAMPLES).ilog2().div_ceil(2);
        for state in Samples::collect(task, solver, count, breadth)?.states {
            self.oracle.samples.add(&state);
        }
        self.sampled = count;
        Ok(())
    }

    /// Covers the bad states, or the predecessors of the next cube.
    fn expand(
        &mut self,
        task: &Task,
        solver: &mut Solver,
        aim: &Bad,
        places: &[Sort],
    ) -> Result<Option<Report>, Limit> {
        let (signature, current) = (task.signature(), self.next);
        self.next = Some(current.map_or(0, |current| current + 1));
        if let Some(at) = current
            && is_redundant(solver, self.nodes[at..].iter().map(|node| &node.cube), 0)?
        {
            return Ok(None);
        }
        let tuple: Vec<Term> = tuple_sorts(task, places).map(|sort| solver.fresh(sort)).collect();
        let bad = Bad { state: &tuple[0], parameters: &tuple[1..], ..*aim };
        let cases = match current {
            None => vec![(0, signature.instantiate(bad.end, bad.state, bad.parameters))],
            Some(_) => crate::prove::step::moves(solver, &bad).successors,
        };
        for (rule, case) in cases {
            let Backward { oracle, variables, nodes, inversions, .. } = self;
            let (cubes, target) =
                (nodes.iter().map(|node| node.cube.clone()).collect(), current.map(|at| nodes[at].cube.clone()));
            let mut reached = false;
            let uncovered = &mut |solver: &mut Solver, context: &Context, tuple: &[Term]| {
                let exact = Cube::around(solver, context, tuple, places, variables);
                reached = oracle.is_reachable(solver, &exact)?;
                let cube =
                    if reached { exact.clone() } else { oracle.weaken(solver, exact.clone(), places, variables)? };
                nodes.push(Node {
                    guessed: cube != exact,
                    cube: cube.clone(),
                    successor: current.map(|at| (at, rule)),
                });
                Ok((!reached).then_some(cube))
            };
            let mut covering = Covering {
                cubes,
                inversions,
                tuple: tuple.clone(),
                outside: solver.given(&Term::truth(true)),
                uncovered,
            };
            let context = Context::with(solver.given(&case));
            let covered = solver.branch(context, &mut |solver, mut context| {
                let arrival =
                    target.as_ref().zip(context.bad()).map(|(cube, bad)| cube.formula(subjects(bad.formula())));
                context.remove_bad();
                context.extend(arrival.map(|formula| solver.given(&formula)));
                covering.cover(solver, context, 0).map(|_| solver.pretend(u32::MAX))
            });
            if let Err(Failure::Limit(limit)) = covered {
                return Err(limit);
            }
            while self.cleared < self.nodes.len() {
                let last = self.cleared + 1 == self.nodes.len();
                let start = self.meets_start(task, solver, self.cleared)?;
                if start.is_some() || reached && last {
                    return self.retract(task, solver, self.cleared, start.flatten());
                }
                self.cleared += 1;
            }
        }
        Ok(None)
    }

    /// `None` if the cube has no start state, and else one if it can be found.
    fn meets_start(&self, task: &Task, solver: &mut Solver, at: usize) -> Result<Option<Option<Start>>, Limit> {
        for (violation, goal) in
            task.statement.violations.iter().enumerate().filter_map(|(at, goal)| Some((at, Goal::of(goal)?)))
        {
            let Some((mut context, unknowns)) = goal.open(solver) else { continue };
            let bad = task.signature().substitute(&goal.bad.at(goal.bad.state, false), &unknowns);
            context.add(solver.given(&self.nodes[at].cube.formula(subjects(&bad))));
            if solver.refute(&context, CLOSE)?.is_none() {
                let (wanted, mut start): (Vec<Term>, _) =
                    (unknowns.0.into_iter().map(|(_, unknown)| unknown).collect(), None);
                solver.within(CLOSE.fuel, |solver| {
                    solver.models(context, &wanted, (2, 2), &mut |solver, values| {
                        start = Start::new(task, solver, violation, values)?;
                        Ok(start.is_some())
                    })
                })?;
                return Ok(Some(start));
            }
        }
        Ok(None)
    }

    /// A cube holds a reachable state. Either that leads to a counterexample, or the nearest guess was wrong.
    fn retract(
        &mut self,
        task: &Task,
        solver: &mut Solver,
        at: usize,
        start: Option<Start>,
    ) -> Result<Option<Report>, Limit> {
        let path: Vec<usize> =
            std::iter::successors(Some(at), |&at| self.nodes[at].successor.map(|(next, _)| next)).collect();
        if let Some(start) = start {
            let moves = self.walk(solver, &start, &path)?;
            if let Some(counterexample) = (moves.len() + 1 == path.len())
                .then(|| confirm(task, start.violation, &start.values, &moves))
                .transpose()?
                .flatten()
            {
                return Ok(Some(Report::Counterexample(counterexample)));
            }
        }
        let Some(&wrong) = path.iter().find(|&&at| self.nodes[at].guessed) else { return Ok(Some(Report::Exhausted)) };
        self.oracle.mistakes.push(self.nodes[wrong].cube.clone());
        if self.sampled < MOST_SAMPLES {
            self.resample(task, solver, self.sampled * 3 / 2)?;
        }
        // New samples may show earlier guesses to be wrong as well.
        let mut first = wrong;
        for earlier in (0..wrong).rev().filter(|&earlier| self.nodes[earlier].guessed) {
            if self.oracle.is_reachable(solver, &self.nodes[earlier].cube)? {
                first = earlier;
            }
        }
        self.next = self.nodes[first].successor.map(|(next, _)| next);
        self.nodes.truncate(first);
        self.cleared = first;
        Ok(None)
    }

    /// Follows the cubes from a start for as long as a step leads into the next, and keeps the states as samples.
    fn walk(&mut self, solver: &mut Solver, start: &Start, path: &[usize]) -> Result<Vec<Move>, Limit> {
        let (mut current, mut moves) = (start.bad.clone(), Vec::new());
        self.oracle.samples.add(&current);
        for (next, rule) in path.iter().filter_map(|&at| self.nodes[at].successor) {
            let (theory, bad, mut options) =
                (solver.knowledge.theory, current.as_bad().expect("a start is a Bad formula"), Vec::new());
            successors(solver, bad.state, &mut |own, bindings, state| {
                options.extend((own == rule).then(|| (Move::new(theory, rule, bindings), bad.at(&state, false))));
            })?;
            let mut chosen = None;
            for (step, state) in options {
                self.oracle.samples.add(&state);
                if chosen.is_none() && self.nodes[next].cube.contains(solver, &state)? {
                    chosen = Some((step, state));
                }
            }
            let Some((step, state)) = chosen else { break };
            moves.push(step);
            current = state;
        }
        Ok(moves)
    }
}
