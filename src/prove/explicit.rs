//! Explicit-state search from ground instances of the start: breadth first for short counterexamples, depth first for
//! deep ones. Where the instances are all there are and the states run out, the set of states is the proof.

use super::counterexample::decided;
use super::ground::{Start, retrace, starts, successors};
use super::method::{Debt, Method, Notes, ORDINARY, PRUNE, Report, Task};
use super::{Argument, Counterexample, Derived};
use crate::budget::Limit;
use crate::number::Number;
use crate::solve::{Attempt, Choice, Context, Failure, Solver, step};
use crate::term::{Bad, Term};
use crate::theory::Calls;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;
use std::sync::Arc;

/// States expanded by one task, and between two looks at the fuel.
const CHUNK: usize = 128;
const BATCH: usize = 8192;
const KEPT_CALLS: usize = 1 << 19;
/// With this many states, it pays to pin the terms that all threads copy: those up to a size, in some states of a batch.
const CROWD: usize = 20_000;
const PINNED_SIZE: u32 = 8;
const PINNED_STATES: usize = 16;
/// How often more instances of the start are added.
const WIDENINGS: u32 = 7;

#[derive(Clone)]
struct Visit {
    state: Term,
    aim: u32,
    /// An earlier visit, or else a start.
    origin: Result<u32, u32>,
}

#[derive(Default)]
pub struct Explicit {
    /// Whether the newest state is expanded first, and not the oldest.
    dives: bool,
    /// `Bad` formulas that differ in their predicates or parameters. Their states mean nothing.
    aims: Vec<Term>,
    places: FxHashMap<Term, usize>,
    starts: Vec<Start>,
    widenings: u32,
    visits: Vec<Visit>,
    /// Aims and fingerprints of states.
    seen: FxHashSet<(u32, [u64; 2])>,
    /// One copy of each part of the states, which keeps them in the processor's cache.
    parts: FxHashSet<Term>,
    pending: VecDeque<u32>,
    /// The calls that earlier batches have evaluated.
    calls: Arc<Calls>,
    /// Whether some successor or test has been missed.
    inexact: bool,
    /// Whether the starts are all the instances of the violations.
    finite: bool,
    /// The largest size and number in the states at the end of a turn, and for how many turns they have not grown.
    magnitude: Option<(u32, Number)>,
    steady: u32,
    /// The fuel to spend on exploring before more starts are sought, unless the states run out first.
    patience: u64,
    debt: Debt,
}

struct Examined {
    ends: bool,
    exact: bool,
    successors: Vec<Term>,
}

impl Method for Explicit {
    fn advance(&mut self, task: &Task, fuel: u64) -> Result<Report, Limit> {
        let fuel = self.debt.repay(fuel);
        if fuel == 0 {
            return Ok(Report::Unfinished);
        }
        let widening = self.widen(task)?;
        // New starts get a first look whatever it cost to find them.
        let (share, fuel, mut used) = (fuel, fuel.saturating_sub(widening).max(fuel / 2), 0);
        while !self.pending.is_empty() && used < fuel {
            let count = if self.dives {
                1
            } else {
                BATCH
                    .min((fuel - used) as usize / 30 + 1)
                    .min(self.pending.len())
            };
            let batch: Vec<u32> = self.pending.drain(..count).collect();
            if count > CHUNK && self.visits.len() > CROWD && rayon::current_num_threads() > 1 {
                self.pin(task, &batch);
            }
            let examine = |chunk: &[u32]| {
                let solver = &mut task.solver(u64::MAX);
                solver.evaluator.inherit(self.calls.clone());
                let examined: Result<Vec<_>, _> =
                    chunk.iter().map(|&at| self.examine(solver, at)).collect();
                examined
                    .map(|examined| (examined, solver.meter.used(), solver.evaluator.bequeath()))
            };
            let results: Result<Vec<_>, Limit> = if count <= CHUNK {
                examine(&batch).map(|only| vec![only])
            } else {
                batch.par_chunks(CHUNK).map(examine).collect()
            };
            task.budget.count_goals(count);
            let (mut results, calls) = (results?, Arc::make_mut(&mut self.calls));
            if calls.len() > KEPT_CALLS {
                calls.clear();
            }
            for (_, fuel, found) in &mut results {
                used += *fuel;
                calls.extend(found.drain());
            }
            for (&at, examined) in batch
                .iter()
                .zip(results.into_iter().flat_map(|(examined, ..)| examined))
            {
                self.inexact |= !examined.exact || examined.ends;
                if let Some(counterexample) = examined
                    .ends
                    .then(|| self.trace(task, at))
                    .transpose()?
                    .flatten()
                {
                    return Ok(Report::Counterexample(counterexample));
                }
                used += if examined.ends { 500 } else { 0 };
                let aim = self.visits[at as usize].aim;
                let order: Vec<Term> = if self.dives {
                    examined.successors.into_iter().rev().collect()
                } else {
                    examined.successors
                };
                order.into_iter().for_each(|state| {
                    self.discover(Visit {
                        state,
                        aim,
                        origin: Ok(at),
                    })
                });
            }
        }
        self.debt.incur(widening + used, share);
        self.patience = self.patience.saturating_sub(used);
        self.measure();
        if self.pending.is_empty() && self.finite {
            let proof = if self.inexact {
                None
            } else {
                self.argument(task)?
            };
            return Ok(proof.map_or(Report::Exhausted, Report::Proof));
        }
        Ok(if self.pending.is_empty() && self.widenings >= WIDENINGS {
            Report::Exhausted
        } else {
            Report::Unfinished
        })
    }

    /// States that have stopped growing are likely to run out. Only the breadth-first search then goes for the proof.
    fn promise(&self) -> u64 {
        match self.dives {
            _ if !self.finite || self.inexact => ORDINARY,
            true => ORDINARY >> self.steady.min(3),
            false => ORDINARY << self.steady.saturating_sub(1).min(6),
        }
    }

    fn explain(&self, notes: &mut Notes) {
        if let Some(&next) = self
            .pending
            .front()
            .filter(|_| self.finite && !self.inexact && !self.dives)
        {
            notes.safe_depth = notes.safe_depth.max(Some(self.path_to(next).0.len() - 1));
        }
    }
}

impl Explicit {
    pub fn new(dives: bool) -> Self {
        Explicit {
            dives,
            ..Explicit::default()
        }
    }

    fn pin(&self, task: &Task, batch: &[u32]) {
        task.theory().pin();
        for &at in batch.iter().step_by(batch.len() / PINNED_STATES) {
            let visit = &self.visits[at as usize];
            visit.state.pin_parts(PINNED_SIZE);
            self.aims[visit.aim as usize].pin_parts(u32::MAX);
        }
    }

    fn measure(&mut self) {
        let (mut size, mut number) = self.magnitude.clone().unwrap_or((0, Number::ZERO));
        for visit in self.visits.iter().rev().take(16) {
            size = size.max(visit.state.size());
            visit.state.walk(&mut |part| {
                number = part
                    .as_number()
                    .map(Number::abs)
                    .into_iter()
                    .fold(number.clone(), Number::max);
                true
            });
        }
        let before = self.magnitude.replace((size, number));
        self.steady = if before == self.magnitude {
            self.steady + 1
        } else {
            0
        };
    }

    fn discover(&mut self, mut visit: Visit) {
        let at = self.visits.len() as u32;
        if self.seen.insert((visit.aim, visit.state.fingerprint())) {
            visit.state.share_parts(&mut self.parts);
            self.visits.push(visit);
            if self.dives {
                self.pending.push_front(at)
            } else {
                self.pending.push_back(at)
            }
        }
    }

    /// Adds larger instances of the start, and gives the fuel that took.
    fn widen(&mut self, task: &Task) -> Result<u64, Limit> {
        if self.finite
            || self.widenings >= WIDENINGS
            || self.patience > 0 && !self.pending.is_empty()
        {
            return Ok(0);
        }
        self.widenings += 1;
        let solver = &mut task.solver(u64::MAX);
        let (starts, finite) = starts(task, solver, self.widenings, 300 << self.widenings)?;
        self.finite = finite;
        for start in starts {
            let bad = start.bad.as_bad().expect("a start is a Bad formula");
            let aim = bad.at(&Term::integer(0), false);
            let fresh = self.aims.len();
            let place = *self.places.entry(aim.clone()).or_insert(fresh);
            if place == fresh {
                self.aims.push(aim);
            }
            self.discover(Visit {
                state: bad.state.clone(),
                aim: place as u32,
                origin: Err(self.starts.len() as u32),
            });
            self.starts.push(start);
        }
        self.patience = 2 * solver.meter.used();
        Ok(solver.meter.used())
    }

    fn aim(&self, visit: &Visit) -> Bad<'_> {
        self.aims[visit.aim as usize]
            .as_bad()
            .expect("an aim is a Bad formula")
    }

    fn examine(&self, solver: &mut Solver, at: u32) -> Result<Examined, Limit> {
        let visit = &self.visits[at as usize];
        let (bad, mut examined) = (
            self.aim(visit),
            Examined {
                ends: false,
                exact: true,
                successors: Vec::new(),
            },
        );
        solver
            .meter
            .spend(2 + u64::from(visit.state.size().min(4096)) / 64)?;
        if !visit.state.is_within_limits() {
            return Err(Limit::TermSize);
        }
        if satisfies(solver, bad.post, &visit.state, &bad, &mut examined.exact)? {
            return Ok(examined);
        }
        let (mut stuck, mut states) = (true, Vec::new());
        examined.exact &= successors(solver, &visit.state, &mut |_, _, state| {
            stuck = false;
            if !self.seen.contains(&(visit.aim, state.fingerprint())) {
                states.push(state);
            }
        })?;
        examined.ends = if bad.ends_in_deadlock() {
            stuck
        } else {
            satisfies(solver, bad.end, &visit.state, &bad, &mut examined.exact)?
        };
        if self.dives && !bad.ends_in_deadlock() {
            // A dive would pass by a bad state that is not its first choice.
            for at in 0..states.len() {
                if satisfies(solver, bad.end, &states[at], &bad, &mut examined.exact)? {
                    states.swap(0, at);
                }
            }
        }
        Ok(Examined {
            successors: states,
            ..examined
        })
    }

    /// The states from a start to the visit, and that start.
    fn path_to(&self, mut at: u32) -> (Vec<&Term>, &Start) {
        let mut states = Vec::new();
        loop {
            let visit = &self.visits[at as usize];
            states.push(&visit.state);
            match visit.origin {
                Ok(earlier) => at = earlier,
                Err(start) => {
                    return (
                        states.into_iter().rev().collect(),
                        &self.starts[start as usize],
                    );
                }
            }
        }
    }

    fn trace(&self, task: &Task, last: u32) -> Result<Option<Counterexample>, Limit> {
        let (states, start) = self.path_to(last);
        retrace(task, &mut task.solver(u64::MAX), start, &states)
    }

    fn argument(&self, task: &Task) -> Result<Option<Argument>, Limit> {
        let mut goals = Vec::new();
        for violation in &task.statement.violations {
            let solver = &mut task.solver(u64::MAX);
            let context = Context::with(solver.given(violation));
            match self.enumerate(solver, context) {
                Ok(contradiction) => goals.push(Arc::new(Derived {
                    goal: violation.clone(),
                    proof: contradiction.proof(),
                    links: Vec::new(),
                })),
                Err(Failure::Open { .. }) => return Ok(None),
                Err(Failure::Limit(limit)) => return Err(limit),
            }
        }
        Ok(Some(Argument {
            ranking: Vec::new(),
            goals,
            invariant: Vec::new(),
        }))
    }

    /// Splits until the start is ground, and closes each case by the states that were found.
    fn enumerate(&self, solver: &mut Solver, context: Context) -> Attempt {
        let open = Failure::Open { saturated: true };
        solver.branch(context, &mut |solver, context| {
            let fact = context.bad().ok_or(open)?.clone();
            if let Some(unknown) = fact.formula().unknowns().first() {
                let cases = solver.cases_of(unknown);
                return solver.split(context, Choice::Cases(cases), &mut |solver, context| {
                    self.enumerate(solver, context)
                });
            }
            let bad = super::step::view(&fact);
            let aim = self.places.get(&bad.at(&Term::integer(0), false)).copied();
            let Some(aim) =
                aim.filter(|&aim| self.seen.contains(&(aim as u32, bad.state.fingerprint())))
            else {
                return solver.refute(&context, PRUNE)?.ok_or(open);
            };
            let reached = self.visits.iter().filter(|visit| visit.aim as usize == aim);
            let states: Vec<Term> = reached
                .map(|visit| solver.signature.with_stuck_forms(&visit.state))
                .collect();
            let safe = solver.derive(
                fact.formula().not(),
                step!(Explore {
                    bad: fact.formula(),
                    states: states
                }),
                [],
            );
            Ok(solver.contradiction(&fact, &[safe]))
        })
    }
}

/// Where evaluation cannot tell, the solver is asked, and `exact` is cleared.
fn satisfies(
    solver: &mut Solver,
    predicate: &Term,
    state: &Term,
    bad: &Bad,
    exact: &mut bool,
) -> Result<bool, Limit> {
    if let Some(truth) = decided(solver.evaluator.satisfies(
        predicate,
        state,
        bad.parameters,
        &mut solver.meter,
    ))? {
        return Ok(truth);
    }
    *exact = false;
    let formula = solver
        .signature
        .instantiate(predicate, state, bad.parameters);
    Ok(solver
        .prove(&Context::default(), &formula, PRUNE)?
        .is_some())
}
