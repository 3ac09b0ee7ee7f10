//! Linear invariants and loop claims, over counters and counts of elements.
//!
//! Facts are guessed from samples at each control location. Those that a step can break are dropped until the rest are
//! inductive (Houdini), and forward exploration then tries them as the statement's invariant.

use super::Variables;
use super::locations::{Location, locations};
use super::samples::Samples;
use crate::budget::Limit;
use crate::prove::forward::{Exploration, Plan, Progress};
use crate::prove::goal::subjects;
use crate::prove::method::{Method, PRUNE, Report, Task, or_unfinished};
use crate::prove::step::{moves, view};
use crate::solve::{Attempt, Choice, Context, Effort, Failure, Solver};
use crate::term::{Bindings, Signature, Strictness, Term};
use std::ops::ControlFlow;

const ENTAIL: Effort = Effort { depth: 2, fuel: 1_500 };
/// The most steps from one location to the next.
const STRETCH: u32 = 400;
/// Whether collections are counted and not spelt out, the number of samples, and the most locations, for each attempt.
const ATTEMPTS: [(bool, usize, usize); 4] = [(true, 300, 16), (false, 300, 24), (true, 2000, 64), (false, 2000, 100)];

#[derive(Default)]
pub struct Linear {
    epoch: u32,
    attempt: usize,
    /// What is left of the current attempt's guesses. Dropping goes on from here when fuel has run out.
    locations: Option<Vec<Location>>,
    exploration: Option<(Exploration, u64)>,
}

impl Method for Linear {
    fn advance(&mut self, task: &Task, fuel: u64) -> Result<Report, Limit> {
        if self.epoch != task.epoch {
            *self = Linear { epoch: task.epoch, ..Linear::default() };
        }
        or_unfinished(self.resume(task, fuel))
    }
}

impl Linear {
    fn resume(&mut self, task: &Task, mut fuel: u64) -> Result<Report, Limit> {
        while let Some(&(coarse, count, most)) = ATTEMPTS.get(self.attempt) {
            if self.exploration.is_none() {
                let mut solver = task.solver(u64::MAX);
                if self.locations.is_none() {
                    let samples = Samples::collect(task, &mut solver, count, if count > 300 { 3 } else { 2 })?;
                    self.locations = locations(&solver, &samples, coarse, most, &mut Variables::default());
                }
                solver.meter.set_fuel(fuel);
                let invariant = self
                    .locations
                    .as_mut()
                    .map(|locations| inductive(task, &mut solver, locations))
                    .transpose()?
                    .flatten();
                fuel = fuel.saturating_sub(solver.meter.used());
                // A candidate that does not close within its allowance is unlikely to close at all.
                self.exploration = invariant
                    .map(|goals| (Exploration::new(task, Plan::new(task, &goals)), 20_000 + 20 * solver.meter.used()));
            }
            if let Some((exploration, allowance)) = &mut self.exploration {
                let given = fuel.min(*allowance);
                let mut left = given;
                let progress = exploration.advance(task, &mut left)?;
                (fuel, *allowance) = (fuel - (given - left), *allowance - (given - left));
                match progress {
                    Progress::Closed(argument) => return Ok(Report::Proof(argument)),
                    Progress::Unfinished if *allowance > 0 => return Ok(Report::Unfinished),
                    _ => {}
                }
            }
            *self = Linear { epoch: self.epoch, attempt: self.attempt + 1, ..Linear::default() };
            if fuel == 0 {
                return Ok(Report::Unfinished);
            }
        }
        Ok(Report::Exhausted)
    }
}

fn goal(location: &Location) -> Term {
    Term::exists(&location.bad.variables(), &Term::and(location.facts.iter().cloned().chain([location.bad.clone()])))
}

/// The goals that remain once every fact that may fail is dropped, or `None` if some path misses the locations.
fn inductive(task: &Task, solver: &mut Solver, locations: &mut [Location]) -> Result<Option<Vec<Term>>, Limit> {
    let mut houdini = Houdini { locations, weakened: Vec::new() };
    let mut sources: Vec<Option<usize>> = (0..houdini.locations.len()).rev().map(Some).chain([None]).collect();
    while let Some(source) = sources.pop() {
        let goals = source.map_or_else(|| task.statement.violations.clone(), |at| vec![goal(&houdini.locations[at])]);
        for goal in &goals {
            let context = Context::with(solver.given(goal));
            match houdini.follow(solver, context, u32::from(source.is_none())) {
                Ok(_) => {}
                Err(Failure::Open { .. }) => return Ok(None),
                Err(Failure::Limit(limit)) => return Err(limit),
            }
        }
        for at in houdini.weakened.drain(..) {
            sources.extend((!sources.contains(&Some(at))).then_some(Some(at)));
        }
    }
    locations.iter().map(|location| minimised(solver, location)).collect::<Result<_, _>>().map(Some)
}

struct Houdini<'h> {
    locations: &'h mut [Location],
    weakened: Vec<usize>,
}

impl Houdini<'_> {
    /// Follows every path to the next location, and drops the facts that it may break there.
    fn follow(&mut self, solver: &mut Solver, context: Context, steps: u32) -> Attempt {
        solver.branch(context, &mut |solver, mut context| {
            let (signature, done) = (solver.signature, solver.pretend(context.level));
            let Some(fact) = context.bad().cloned() else { return Ok(done) };
            let bad = view(&fact);
            if let Some(cases) = solver.split_state(&mut context, bad.state) {
                return solver
                    .split(context, Choice::Cases(cases), &mut |solver, context| self.follow(solver, context, steps));
            }
            if steps > 0 && self.arrives(solver, &context, fact.formula())? {
                return Ok(done);
            }
            let located = |location: &Location| {
                crate::prove::step::may_meet(signature, &subjects(&location.bad)[0], bad.state, &Bindings::default())
            };
            let open = bad.state.unknowns().into_iter().find(|unknown| signature.is_enumeration(unknown.sort()));
            if let Some(unknown) = open.filter(|_| steps > 0 && self.locations.iter().any(located)) {
                let cases = solver.cases_of(&unknown);
                return solver
                    .split(context, Choice::Cases(cases), &mut |solver, context| self.follow(solver, context, steps));
            }
            let is_claim = !bad.post.arguments()[0].is_false();
            let post = signature.instantiate(bad.post, bad.state, bad.parameters);
            let ends_here = !signature.plainly(&post, false) && solver.prove(&context, &post, PRUNE)?.is_some();
            let successors = moves(solver, &bad).successors;
            if ends_here
                || (successors.len() > 1 || !is_claim) && steps > 0 && solver.refute(&context, ENTAIL)?.is_some()
            {
                return Ok(done);
            }
            if steps > if is_claim { STRETCH } else { 3 } {
                return Err(Failure::Open { saturated: true });
            }
            context.remove_bad();
            for (_, case) in successors {
                let mut onward = context.clone();
                onward.add(solver.given(&case));
                if case.as_bad().is_some() || solver.refute(&onward, Effort { depth: 0, ..PRUNE })?.is_none() {
                    self.follow(solver, onward, steps + 1)?;
                }
            }
            Ok(done)
        })
    }

    fn arrives(&mut self, solver: &mut Solver, context: &Context, bad: &Term) -> Result<bool, Limit> {
        let signature = solver.signature;
        let Some((at, bindings)) =
            self.locations.iter().enumerate().find_map(|(at, location)| Some((at, place(signature, location, bad)?)))
        else {
            return Ok(false);
        };
        let mut kept = Vec::new();
        for fact in &self.locations[at].facts {
            let instance = signature.substitute(fact, &bindings);
            if context.find(&instance).is_some() || solver.prove(context, &instance, ENTAIL)?.is_some() {
                kept.push(fact.clone());
            }
        }
        self.weakened.extend((kept.len() < self.locations[at].facts.len()).then_some(at));
        self.locations[at].facts = kept;
        Ok(true)
    }
}

/// The values of the location's variables in a state. A number may lack the variable's sort, which the proof must show.
fn place(signature: &Signature, location: &Location, bad: &Term) -> Option<Bindings> {
    let mut bindings = None;
    signature.each_match(
        (subjects(&location.bad), subjects(bad)),
        &Bindings::default(),
        Strictness::Hopeful,
        &mut |found| {
            if !found
                .doubts
                .iter()
                .all(|(pattern, subject)| pattern.is_variable() && pattern.is_numeric() && subject.is_numeric())
            {
                return ControlFlow::Continue(());
            }
            bindings = Some(found.bindings.0.iter().chain(&found.doubts).cloned().collect());
            ControlFlow::Break(())
        },
    );
    bindings.filter(|_| location.bad.arguments()[..2] == bad.arguments()[..2])
}

/// The location's goal, without the facts that the others imply and with constants back in its pattern.
fn minimised(solver: &mut Solver, location: &Location) -> Result<Term, Limit> {
    let (signature, mut location) = (solver.signature, location.clone());
    location.facts.sort_by_key(|fact| (fact.as_equation().is_none(), fact.size()));
    for at in (0..location.facts.len()).rev() {
        let mut facts = location.facts.clone();
        facts[at] = facts[at].not();
        let context = Context::with(solver.given(&Term::exists(&location.bad.variables(), &Term::and(facts))));
        if solver.refute(&context, Effort { depth: 0, fuel: 300 })?.is_some() {
            location.facts.remove(at);
        }
    }
    let constant = |fact: &Term| {
        let difference = fact.as_equation().map(|(a, b)| crate::term::Polynomial::difference(a, b))?;
        let [(variable, _)] = &difference.monomials[..] else { return None };
        let value = difference.solved_for(variable)?.to_term();
        (variable.is_variable() && signature.leq(value.sort(), variable.sort())).then(|| (variable.clone(), value))
    };
    let constants: Bindings = location.facts.iter().filter_map(constant).collect();
    let facts = location.facts.iter().map(|fact| signature.substitute(fact, &constants)).collect();
    Ok(goal(&Location { bad: signature.substitute(&location.bad, &constants), facts }))
}
