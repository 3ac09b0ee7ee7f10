//! Linear invariants and loop claims, over counters and counts of elements.
//!
//! Facts are guessed from samples at each control location. Those that a step can break are dropped until the rest are
//! inductive (Houdini), and forward exploration then tries them as the statement's invariant.

use super::Variables;
use super::locations::{Guess, Location, locations};
use super::samples::Samples;
use crate::budget::Limit;
use crate::number::Number;
use crate::prove::forward::{Exploration, Plan, Progress};
use crate::prove::goal::subjects;
use crate::prove::method::{Debt, Method, PRUNE, Report, Task};
use crate::prove::step::{moves, view};
use crate::solve::{Attempt, Choice, Context, Effort, Failure, Solver};
use crate::term::{Bindings, Polynomial, Signature, Sort, Strictness, Term};
use std::ops::ControlFlow;

const ENTAIL: Effort = Effort { depth: 2, fuel: 1_500 };
/// The most steps from one location to the next.
const STRETCH: u32 = 400;

/// Cheap guesses come first.
const INVARIANTS: [Guess; 6] = [
    Guess { coarse: true, bounds: false, samples: 100, locations: 16 },
    Guess { coarse: true, bounds: true, samples: 300, locations: 16 },
    Guess { coarse: false, bounds: true, samples: 300, locations: 24 },
    Guess { coarse: true, bounds: false, samples: 2000, locations: 100 },
    Guess { coarse: true, bounds: true, samples: 2000, locations: 64 },
    Guess { coarse: false, bounds: true, samples: 2000, locations: 100 },
];

const LOOPS: [Guess; 4] = [
    Guess { coarse: false, bounds: true, samples: 300, locations: 24 },
    Guess { coarse: false, bounds: true, samples: 2000, locations: 100 },
    Guess { coarse: true, bounds: false, samples: 2000, locations: 16 },
    Guess { coarse: true, bounds: true, samples: 2000, locations: 16 },
];

#[derive(Default)]
pub struct Linear {
    samples: Samples,
    sampled: usize,
    attempt: usize,
    stage: Stage,
    debt: Debt,
}

#[derive(Default)]
enum Stage {
    #[default]
    Guessing,
    Dropping(Houdini),
    /// With the fuel that is left for it. A candidate that does not close soon is unlikely to close at all.
    Proving(Box<Exploration>, u64),
    Ended,
}

impl Method for Linear {
    fn advance(&mut self, task: &Task, fuel: u64) -> Result<Report, Limit> {
        if matches!(self.stage, Stage::Ended) {
            (self.attempt, self.stage) = (0, Stage::Guessing);
        }
        let mut fuel = self.debt.repay(fuel);
        let attempts: &[Guess] = if task.statement.kind.is_safety() { &INVARIANTS } else { &LOOPS };
        while let Some(guess) = attempts.get(self.attempt) {
            if fuel == 0 {
                return Ok(Report::Unfinished);
            }
            let next = if let Stage::Proving(exploration, allowance) = &mut self.stage {
                let given = fuel.min(*allowance);
                let mut left = given;
                let progress = exploration.advance(task, &mut left)?;
                (fuel, *allowance) = (fuel - (given - left), *allowance - (given - left));
                match progress {
                    Progress::Closed(argument) => {
                        self.stage = Stage::Ended;
                        return Ok(Report::Proof(argument));
                    }
                    Progress::Unfinished if *allowance > 0 => continue,
                    _ => Stage::Guessing,
                }
            } else {
                let solver = &mut task.solver(u64::MAX);
                let next = self.prepare(task, solver, guess, fuel)?;
                self.debt.incur(solver.meter.used(), fuel);
                fuel = fuel.saturating_sub(solver.meter.used());
                next
            };
            self.attempt += usize::from(matches!(next, Stage::Guessing));
            self.stage = next;
        }
        self.stage = Stage::Ended;
        Ok(Report::Exhausted)
    }
}

impl Linear {
    /// The stage after some guessing or dropping. To be guessing again is to have failed.
    fn prepare(&mut self, task: &Task, solver: &mut Solver, guess: &Guess, fuel: u64) -> Result<Stage, Limit> {
        let Stage::Dropping(mut houdini) = std::mem::take(&mut self.stage) else {
            if self.sampled < guess.samples {
                self.samples.grow(
                    task,
                    solver,
                    guess.samples - self.sampled,
                    if guess.samples > 300 { 3 } else { 2 },
                )?;
                self.sampled = guess.samples;
            }
            let guessed = locations(solver, &self.samples, guess, &mut Variables::default());
            solver.meter.spend(1)?;
            return Ok(guessed.map_or(Stage::Guessing, |locations| Stage::Dropping(Houdini::new(locations))));
        };
        match houdini.drop_facts(task, solver, fuel) {
            Ok(()) => {}
            Err(Failure::Open { .. }) => return Ok(Stage::Guessing),
            Err(Failure::Limit(Limit::Fuel)) => return Ok(Stage::Dropping(houdini)),
            Err(Failure::Limit(limit)) => return Err(limit),
        }
        let goals: Vec<Term> = houdini.locations.iter().map(|own| minimised(solver, own)).collect::<Result<_, _>>()?;
        let exploration = Exploration::new(task, Plan::new(task, &goals));
        Ok(Stage::Proving(Box::new(exploration), 10_000 + 5 * (houdini.used + solver.meter.used())))
    }
}

fn goal(location: &Location) -> Term {
    Term::exists(&location.bad.variables(), &Term::and(location.facts.iter().cloned().chain([location.bad.clone()])))
}

struct Houdini {
    locations: Vec<Location>,
    /// The locations whose steps must be looked at again. None stands for the start.
    sources: Vec<Option<usize>>,
    used: u64,
}

impl Houdini {
    fn new(locations: Vec<Location>) -> Self {
        Houdini { sources: (0..locations.len()).rev().map(Some).chain([None]).collect(), locations, used: 0 }
    }

    /// Drops every fact that may fail. It stays open if some path misses the locations.
    fn drop_facts(&mut self, task: &Task, solver: &mut Solver, fuel: u64) -> Result<(), Failure> {
        // Work that is cut off is done again, so it may run some way past the fuel.
        let outer = solver.meter.set_fuel(fuel.saturating_mul(2).saturating_add(self.used + 10_000));
        while let Some(source) = self.sources.pop() {
            let goals = source.map_or_else(|| task.statement.violations.clone(), |at| vec![goal(&self.locations[at])]);
            let followed = goals.iter().try_for_each(|goal| {
                let context =
                    (solver.meter.used() < fuel).then(|| Context::with(solver.given(goal))).ok_or(Limit::Fuel)?;
                self.follow(solver, context, u32::from(source.is_none())).map(drop)
            });
            if followed.is_err() {
                self.sources.retain(|own| *own != source);
                self.sources.push(source);
                self.used += solver.meter.used();
                return followed;
            }
        }
        solver.meter.set_fuel(outer);
        Ok(())
    }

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
        let holds = |solver: &mut Solver, fact: &Term| {
            let instance = signature.substitute(fact, &bindings);
            Ok::<_, Limit>(context.find(&instance).is_some() || solver.prove(context, &instance, ENTAIL)?.is_some())
        };
        let (mut kept, mut doubted) = (Vec::new(), self.locations[at].facts.clone());
        doubted.retain(|fact| {
            context.find(&signature.substitute(fact, &bindings)).is_none() || {
                kept.push(fact.clone());
                false
            }
        });
        if holds(solver, &Term::and(doubted.iter().cloned()))? {
            return Ok(true);
        }
        while !doubted.is_empty() {
            let mut broken = Vec::new();
            for fact in doubted {
                if holds(solver, &fact)? { kept.push(fact) } else { broken.push(fact) }
            }
            doubted = recombined(solver, context, &broken, &bindings)?;
        }
        kept.sort();
        if kept != self.locations[at].facts && !self.sources.contains(&Some(at)) {
            self.sources.push(Some(at));
        }
        self.locations[at].facts = kept;
        Ok(true)
    }
}

/// One equation fewer, in combinations that hold at a point where the given ones fail, as in Karr's analysis.
fn recombined(
    solver: &mut Solver,
    context: &Context,
    broken: &[Term],
    bindings: &Bindings,
) -> Result<Vec<Term>, Limit> {
    let (signature, zero) = (solver.signature, Term::integer(0));
    let forms: Vec<Term> = broken.iter().filter_map(Term::as_equation).map(|(a, b)| a.minus(b)).collect();
    if forms.len() < 2 {
        return Ok(Vec::new());
    }
    let errors: Vec<Term> = forms.iter().map(|_| solver.fresh(Sort::RAT)).collect();
    let defined =
        forms.iter().zip(&errors).map(|(form, error)| Term::equal(error, &signature.substitute(form, bindings)));
    let (mut context, mut point) = (context.clone(), Vec::new());
    context.add(solver.given(&Term::and(defined.chain([Term::equal(&errors[0], &zero).not()]))));
    solver.within(4 * ENTAIL.fuel, |solver| {
        solver.models(context, &errors, (0, 1), &mut |_, values| {
            point = values.to_vec();
            Ok(true)
        })
    })?;
    let combined = forms.iter().zip(&point).skip(1).map(|(form, error)| {
        let combination = Polynomial::difference(&form.times(&point[0]), &forms[0].times(error));
        let unit = combination.monomials.iter().fold(Number::ZERO, |unit, (_, coefficient)| unit.gcd(coefficient));
        Some(Term::equal(
            &combination.scaled(&(&Number::ONE / Some(&unit).filter(|unit| !unit.is_zero())?)).to_term(),
            &zero,
        ))
    });
    Ok(combined.flatten().collect())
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
        let difference = fact.as_equation().map(|(a, b)| Polynomial::difference(a, b))?;
        let [(variable, _)] = &difference.monomials[..] else { return None };
        let value = difference.solved_for(variable)?.to_term();
        (variable.is_variable() && signature.leq(value.sort(), variable.sort())).then(|| (variable.clone(), value))
    };
    let constants: Bindings = location.facts.iter().filter_map(constant).collect();
    let facts = location.facts.iter().map(|fact| signature.substitute(fact, &constants)).collect();
    Ok(goal(&Location { bad: signature.substitute(&location.bad, &constants), facts }))
}
