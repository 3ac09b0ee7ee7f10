//! Backward reachability: cubes that hold the bad states are closed under predecessors, and if none meets the start,
//! lying outside them all is an invariant.
//!
//! Constraints on the unbounded rest of a state, such as "no other process is ...", are dropped. Each new cube is
//! replaced by a larger guess that the samples allow. A guess from which the start is reached is taken back.
//!
//! The search may be confined to a region that holds all reachable states, such as a linear invariant.

mod abstraction;
mod closure;
pub mod cube;
mod hidden;
mod preimage;
mod projection;
mod weaken;

use super::goal::{Goal, subjects};
use super::ground::{Start, choose, retrace};
use super::lemmas::inversion::Lookup;
use super::lemmas::inversion::{Inversion, close};
use super::lemmas::templates::find_inversions;
use super::method::{CLOSE, Debt, Method, ORDINARY, Report, Task, or_unfinished};
use super::samples::Samples;
use super::variables::Variables;
use crate::budget::Limit;
use crate::solve::{Context, Effort, Failure, Knowledge, Solver};
use crate::term::{Bad, Sort, Term};
use crate::theory::StatementKind;
use abstraction::around;
use closure::{Closure, lies_in};
use cube::Cube;
use preimage::Covering;
use weaken::Oracle;

const LEMMA: Effort = Effort {
    depth: 3,
    fuel: 30_000,
};
const HARD_LEMMA: Effort = Effort {
    depth: 5,
    fuel: 200_000,
};
const SAMPLES: usize = 200;
/// The samples grow with each mistake, up to this many.
const MOST_SAMPLES: usize = 12_000;

struct Node {
    cube: Cube,
    /// The cube that a rule leads to from this one, and that rule. None for a cube of bad states.
    successor: Option<(usize, usize)>,
    guessed: bool,
    /// Whether it is known to hold a reachable state.
    reached: bool,
}

/// What is done about recursive functions. A path to the start that no guess explains calls for the next level.
#[derive(Clone, Copy, Default, PartialEq)]
enum Precision {
    #[default]
    Unprepared,
    Lemmas,
    /// The lemmas have had a second, longer try.
    HardLemmas,
    /// Cubes keep their constraints on calls, such as membership in a set. Those make cubes harder to compare.
    Calls,
}

#[derive(Default)]
pub struct Backward {
    /// Whether the bad states of the task's allies are excluded too, which then help each other.
    is_joint: bool,
    epoch: u32,
    /// Whether the search has come to an end, so that it begins anew if it is asked to go on.
    ended: bool,
    /// Cubes that together hold the start and are closed under steps from good states. Without any, all states.
    region: Vec<Cube>,
    oracle: Oracle,
    sampled: usize,
    inversions: Vec<Inversion>,
    lookups: Vec<Lookup>,
    precision: Precision,
    variables: Variables,
    nodes: Vec<Node>,
    /// The first node whose predecessors are not yet covered. None before the bad states are.
    next: Option<usize>,
    /// How many ways to step into that node are covered.
    ways: usize,
    /// The nodes before this one are known not to meet the start.
    cleared: usize,
    debt: Debt,
}

impl Method for Backward {
    fn advance(&mut self, task: &Task, fuel: u64) -> Result<Report, Limit> {
        let Some(aim) = task
            .statement
            .violations
            .iter()
            .find_map(Goal::of)
            .map(|goal| goal.bad)
        else {
            return Ok(Report::Exhausted);
        };
        if !task
            .signature()
            .is_clean(&Term::unknown(0, tuple_sorts(task, &aim)[0]))
        {
            return Ok(Report::Exhausted);
        }
        if self.is_joint && task.allies.is_empty() {
            return Ok(Report::Exhausted);
        }
        let is_outdated = std::mem::replace(&mut self.epoch, task.epoch) != task.epoch;
        if self.ended || self.is_joint && is_outdated {
            self.restart();
        }
        if self.precision == Precision::Unprepared {
            self.prepare(task, &aim)?;
        }
        let (fuel, solver) = (self.debt.repay(fuel), &mut task.solver(u64::MAX));
        let report = or_unfinished(self.search(task, solver, &aim, fuel))?;
        self.debt.incur(solver.meter.used(), fuel);
        self.ended = !matches!(report, Report::Unfinished);
        Ok(report)
    }

    /// Cubes that keep growing, or whose bounds drift apart, seldom converge.
    fn promise(&self) -> u64 {
        let size = |node: &Node| node.cube.elements() + node.cube.drift();
        let first = self
            .nodes
            .iter()
            .take_while(|node| node.successor.is_none())
            .map(size)
            .max()
            .unwrap_or(0);
        let recent = self.nodes.iter().rev().take(3).map(size).max().unwrap_or(0);
        ORDINARY >> recent.saturating_sub(first + 1).min(3)
    }
}

/// The sorts of the state and the parameters.
fn places(task: &Task, aim: &Bad) -> Vec<Sort> {
    let (signature, kind) = (task.signature(), task.signature().kind(aim.state.sort()));
    // A start that calls a partial function has only a kind.
    let sorts = [aim.state]
        .into_iter()
        .chain(task.theory().rules.iter().map(|rule| &rule.left))
        .map(Term::sort);
    let state = sorts
        .into_iter()
        .find(|&sort| signature.is_proper(sort) && signature.kind(sort) == kind);
    let parameters = aim.end.arguments()[2..].iter().map(Term::sort);
    std::iter::once(signature.top(state.unwrap_or(aim.state.sort())))
        .chain(parameters)
        .collect()
}

/// A state of any sort will do, unless it could then hide a stuck call or be bad for its sort alone.
fn tuple_sorts(task: &Task, aim: &Bad) -> Vec<Sort> {
    let (signature, mut sorts) = (task.signature(), places(task, aim));
    if !signature.has_partial_function() && task.statement.kind == StatementKind::Never {
        sorts[0] = signature.kind(sorts[0]);
    }
    sorts
}

fn is_subsumed<'c>(
    solver: &mut Solver,
    cube: &Cube,
    others: impl Iterator<Item = &'c Cube>,
) -> Result<bool, Limit> {
    for other in others {
        if other.subsumes(solver, cube)? {
            return Ok(true);
        }
    }
    Ok(false)
}

impl Backward {
    pub fn joint() -> Self {
        Backward {
            is_joint: true,
            ..Backward::default()
        }
    }

    /// The predicates of the states that are to be excluded.
    fn ends<'t>(&self, task: &Task<'t>, aim: &Bad<'t>) -> Vec<&'t Term> {
        let allies = task.allies.iter().filter(|_| self.is_joint);
        std::iter::once(aim.end).chain(allies).collect()
    }

    /// Begins anew within a region, and says whether that differs from the last.
    pub fn confine(&mut self, region: Vec<Cube>, samples: &Samples, sampled: usize) -> bool {
        let is_new = self.region != region;
        if is_new {
            self.region = region;
            if sampled > self.sampled {
                (self.oracle, self.sampled) = (Oracle::default(), sampled);
                self.oracle.samples = samples.clone();
            }
            self.oracle.mistakes.clear();
            self.restart();
        }
        is_new
    }

    /// Other lemmas rewrite calls away from the forms that these inductions follow, so the first try is without them.
    fn prepare(&mut self, task: &Task, aim: &Bad) -> Result<(), Limit> {
        let knowledge = &Knowledge::new(task.theory());
        let solver = &mut Task { knowledge, ..*task }.solver(u64::MAX);
        self.invert(task, solver, aim, LEMMA)?;
        self.debt.incur(solver.meter.used(), 0);
        self.precision = if self.lookups.is_empty() {
            Precision::Lemmas
        } else {
            Precision::Calls
        };
        Ok(())
    }

    fn search(
        &mut self,
        task: &Task,
        solver: &mut Solver,
        aim: &Bad,
        fuel: u64,
    ) -> Result<Report, Limit> {
        if self.sampled == 0 && fuel > 0 {
            self.resample(task, solver)?;
        }
        loop {
            if solver.meter.used() >= fuel {
                return Ok(Report::Unfinished);
            } else if self.cleared < self.nodes.len() {
                match self.clear(task, solver)? {
                    Some(Report::Exhausted) if self.precision != Precision::Calls => {
                        let learnt = self.precision == Precision::Lemmas
                            && self.invert(task, solver, aim, HARD_LEMMA)?;
                        self.precision = if learnt {
                            Precision::HardLemmas
                        } else {
                            Precision::Calls
                        };
                        self.oracle.mistakes.clear();
                        self.restart();
                    }
                    Some(report) => return Ok(report),
                    None => {}
                }
            } else if self.next.is_none_or(|next| next < self.nodes.len()) {
                self.expand(task, solver, aim, fuel)?;
            } else {
                return self.conclude(task, solver, aim);
            }
        }
    }

    fn restart(&mut self) {
        (self.nodes, self.next, self.ways, self.cleared) = (Vec::new(), None, 0, 0);
    }

    /// Says whether there are more lemmas than before.
    fn invert(
        &mut self,
        task: &Task,
        solver: &mut Solver,
        aim: &Bad,
        effort: Effort,
    ) -> Result<bool, Limit> {
        let starts = task.statement.starts.iter().map(|(state, _)| state);
        let ends = self
            .ends(task, aim)
            .into_iter()
            .map(|end| &end.arguments()[0]);
        let formulas: Vec<Term> = starts.chain(ends).cloned().collect();
        let (inversions, lookups) =
            find_inversions(solver, &formulas, effort, &mut self.variables)?;
        let has_more = inversions.len() > self.inversions.len();
        self.lookups = lookups;
        if has_more {
            self.inversions = inversions;
        }
        Ok(has_more)
    }

    fn conclude(&mut self, task: &Task, solver: &mut Solver, aim: &Bad) -> Result<Report, Limit> {
        let all: Vec<Cube> = self.nodes.iter().map(|node| node.cube.clone()).collect();
        let mut cubes = all.clone();
        for at in (0..cubes.len()).rev() {
            if is_subsumed(
                solver,
                &cubes[at],
                cubes[..at].iter().chain(&cubes[at + 1..]),
            )? {
                cubes.remove(at);
            }
        }
        let variables: Vec<Term> = tuple_sorts(task, aim)
            .into_iter()
            .map(|sort| self.variables.fresh(sort))
            .collect();
        let attempts = if cubes.len() < all.len() {
            vec![cubes, all]
        } else {
            vec![all]
        };
        for cubes in attempts {
            let closure = Closure {
                cubes: &cubes,
                region: &self.region,
                inversions: &self.inversions,
                keeps_calls: self.precision == Precision::Calls,
                variables: &variables,
            };
            match closure.certify(task, solver) {
                Ok(argument) => return Ok(Report::Proof(argument)),
                Err(Failure::Open { .. }) => {}
                Err(Failure::Limit(limit)) => return Err(limit),
            }
        }
        Ok(Report::Exhausted)
    }

    fn resample(&mut self, task: &Task, solver: &mut Solver) -> Result<(), Limit> {
        let more = SAMPLES
            .max(24 * task.theory().rules.len().min(50))
            .max(self.sampled / 2);
        self.sampled += more;
        // Where a function builds the start from a number, the smallest breadth gives too few processes.
        let is_built = task
            .statement
            .starts
            .iter()
            .any(|(state, _)| state.has_call());
        self.oracle.samples.grow(
            task,
            solver,
            more,
            1 + u32::from(is_built) + (self.sampled / SAMPLES).ilog2() / 3,
        )
    }

    /// Goes on covering the bad states or the predecessors of the next cube, until that adds a cube.
    fn expand(
        &mut self,
        task: &Task,
        solver: &mut Solver,
        aim: &Bad,
        fuel: u64,
    ) -> Result<(), Limit> {
        let (signature, current, places) = (task.signature(), self.next, &places(task, aim));
        let ends = self.ends(task, aim);
        let Backward {
            oracle,
            variables,
            nodes,
            inversions,
            ways,
            cleared,
            region,
            precision,
            lookups,
            ..
        } = self;
        let keeps_calls = *precision == Precision::Calls;
        let tuple: Vec<Term> = tuple_sorts(task, aim)
            .into_iter()
            .map(|sort| solver.fresh(sort))
            .collect();
        let bad = Bad {
            state: &tuple[0],
            parameters: &tuple[1..],
            ..*aim
        };
        let cases = match current {
            None => {
                let is_bad = |end| (0, signature.instantiate(end, bad.state, bad.parameters));
                ends.into_iter().map(is_bad).collect()
            }
            Some(at)
                if is_subsumed(
                    solver,
                    &nodes[at].cube,
                    nodes[at + 1..].iter().map(|node| &node.cube),
                )? =>
            {
                Vec::new()
            }
            Some(_) => super::step::moves(solver, &bad).successors,
        };
        let (cubes, target) = (
            nodes
                .iter()
                .map(|node| node.cube.clone())
                .collect::<Vec<_>>(),
            current.map(|at| nodes[at].cube.clone()),
        );
        for (rule, case) in cases.into_iter().skip(*ways) {
            if *cleared < nodes.len() || solver.meter.used() >= fuel {
                return Ok(());
            }
            let uncovered =
                &mut |solver: &mut Solver, context: &Context, tuple: &[Term], known: &[Cube]| {
                    let exact = around(
                        solver,
                        context,
                        (tuple, places),
                        keeps_calls.then_some(lookups),
                        variables,
                    );
                    let reached = oracle.is_reachable(solver, &exact)?;
                    let guesses = if reached {
                        vec![exact.clone()]
                    } else {
                        oracle.guess(solver, &exact, known, places, variables)?
                    };
                    for cube in &guesses {
                        let successor = current.map(|at| (at, rule));
                        nodes.push(Node {
                            guessed: *cube != exact,
                            cube: cube.clone(),
                            successor,
                            reached,
                        });
                    }
                    Ok((!reached).then_some(guesses))
                };
            let confined = solver.given(&lies_in(region, &tuple));
            let (bad, outside) = (
                solver.given(&bad.at(bad.state, false)),
                solver.given(&Term::truth(true)),
            );
            let mut covering = Covering {
                cubes: &mut cubes.clone(),
                inversions,
                keeps_calls,
                bad,
                outside,
                confined,
                uncovered,
            };
            let context = Context::with(solver.given(&case));
            // Work that is cut off is done again, so it may run some way past the fuel.
            let covered = solver.within(fuel.saturating_add(5_000), |solver| {
                let covered = solver.branch(context, &mut |solver, mut context| {
                    let arrival = target
                        .as_ref()
                        .zip(context.bad())
                        .map(|(cube, bad)| cube.formula(subjects(bad.formula())));
                    context.remove_bad();
                    context.extend(arrival.map(|formula| solver.given(&formula)));
                    covering
                        .cover(solver, context, current.is_none())
                        .map(|_| solver.pretend(u32::MAX))
                });
                if let Err(Failure::Limit(limit)) = covered {
                    Err(limit)
                } else {
                    Ok(())
                }
            });
            covered?.ok_or(Limit::Fuel)?;
            *ways += 1;
        }
        task.budget.count_goals(1);
        (self.next, self.ways) = (Some(current.map_or(0, |current| current + 1)), 0);
        Ok(())
    }

    /// Looks for a reachable state in the next new cube. That leads to a counterexample, or the nearest guess was wrong.
    fn clear(&mut self, task: &Task, solver: &mut Solver) -> Result<Option<Report>, Limit> {
        let Node { cube, reached, .. } = &self.nodes[self.cleared];
        let sample = match reached {
            true => self.oracle.witness(solver, cube)?,
            false => match start_in(task, solver, &self.inversions, cube)? {
                Some(start) => start.map(|start| self.oracle.samples.add_start(start)),
                None => {
                    self.cleared += 1;
                    return Ok(None);
                }
            },
        };
        let path: Vec<usize> = std::iter::successors(Some(self.cleared), |&at| {
            self.nodes[at].successor.map(|(next, _)| next)
        })
        .collect();
        if let Some(last) = sample
            .map(|sample| self.walk(solver, sample, &path))
            .transpose()?
            .flatten()
        {
            let (start, states) = self.oracle.samples.path_to(last);
            if let Some(counterexample) = retrace(task, solver, start, &states)? {
                return Ok(Some(Report::Counterexample(counterexample)));
            }
        }
        let Some(&wrong) = path.iter().find(|&&at| self.nodes[at].guessed) else {
            return Ok(Some(Report::Exhausted));
        };
        self.retract(task, solver, wrong).map(|()| None)
    }

    fn retract(&mut self, task: &Task, solver: &mut Solver, wrong: usize) -> Result<(), Limit> {
        self.oracle.mistakes.push(self.nodes[wrong].cube.clone());
        if self.sampled < MOST_SAMPLES {
            self.resample(task, solver)?;
        }
        // New samples may show earlier guesses to be wrong as well.
        let mut first = wrong;
        for earlier in (0..wrong).filter(|&earlier| self.nodes[earlier].guessed) {
            if self
                .oracle
                .is_reachable(solver, &self.nodes[earlier].cube)?
            {
                first = earlier;
                break;
            }
        }
        (self.next, self.ways, self.cleared) =
            (self.nodes[first].successor.map(|(next, _)| next), 0, first);
        self.nodes.truncate(first);
        Ok(())
    }

    /// Follows the cubes from a sample in the first, keeping the states as samples. Gives one in the last cube.
    fn walk(
        &mut self,
        solver: &mut Solver,
        mut at: usize,
        path: &[usize],
    ) -> Result<Option<usize>, Limit> {
        let samples = &mut self.oracle.samples;
        'path: for (next, rule) in path.iter().filter_map(|&at| self.nodes[at].successor) {
            let cube = &self.nodes[next].cube;
            for (_, successor) in samples.expand(solver, at)?.to_vec() {
                if cube.contains(solver, &samples.states[successor])? {
                    at = successor;
                    continue 'path;
                }
            }
            let (state, parameters) = subjects(&samples.states[at])
                .split_first()
                .expect("a sample has a state");
            let arrives =
                |next: &Term| cube.formula(&[std::slice::from_ref(next), parameters].concat());
            let Some((_, state)) = choose(solver, state, rule, &arrives)? else {
                return Ok(None);
            };
            at = samples.add_successor(at, &state);
        }
        Ok(Some(at))
    }
}

/// `None` if the cube has no start state, and else one if it can be found.
fn start_in(
    task: &Task,
    solver: &mut Solver,
    inversions: &[Inversion],
    cube: &Cube,
) -> Result<Option<Option<Start>>, Limit> {
    let goals = task
        .statement
        .violations
        .iter()
        .enumerate()
        .filter_map(|(at, goal)| Some((at, Goal::of(goal)?)));
    for (violation, goal) in goals {
        let Some((mut context, unknowns)) = goal.open(solver) else {
            continue;
        };
        let bad = task
            .signature()
            .substitute(&goal.bad.at(goal.bad.state, false), &unknowns);
        context.add(solver.given(&cube.formula(subjects(&bad))));
        if let Err(failure) = close(solver, inversions, context.clone()) {
            if let Failure::Limit(limit) = failure {
                return Err(limit);
            }
            let (wanted, mut start): (Vec<Term>, _) = (
                unknowns.0.into_iter().map(|(_, unknown)| unknown).collect(),
                None,
            );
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
