//! Houdini: dropping the guessed facts that a step can break, until the rest are inductive.

use super::locations::Location;
use crate::budget::Limit;
use crate::number::Number;
use crate::prove::goal::subjects;
use crate::prove::method::{PRUNE, Task};
use crate::prove::step::{moves, view};
use crate::solve::{Attempt, Choice, Context, Effort, Failure, Solver};
use crate::term::{Bindings, Polynomial, Signature, Sort, Strictness, Term};
use std::ops::ControlFlow;

const ENTAIL: Effort = Effort {
    depth: 2,
    fuel: 1_500,
};
/// The most steps from one location to the next, and how many a step with several successors counts for.
pub const STRETCH: u32 = 400;
pub const FORK: u32 = 16;

fn goal(location: &Location) -> Term {
    Term::exists(
        &location.bad.variables(),
        &Term::and(location.facts.iter().cloned().chain([location.bad.clone()])),
    )
}

pub struct Houdini {
    pub locations: Vec<Location>,
    /// The locations whose steps must be looked at again. None stands for the start.
    sources: Vec<Option<usize>>,
    /// Whether a step may be taken to begin in a state that is not bad. Facts and statement then hold only together.
    is_relative: bool,
    /// The only rules whose steps count, if not all.
    rules: Option<Vec<usize>>,
    pub used: u64,
}

impl Houdini {
    pub fn new(locations: Vec<Location>, is_relative: bool) -> Self {
        let sources = (0..locations.len()).rev().map(Some).chain([None]).collect();
        Houdini {
            sources,
            locations,
            is_relative,
            rules: None,
            used: 0,
        }
    }

    pub fn only_by(self, rules: &[usize]) -> Self {
        let rules = Some(rules.to_vec());
        Houdini { rules, ..self }
    }

    /// Drops facts for as long as the solver has fuel.
    pub fn settle(&mut self, task: &Task, solver: &mut Solver) -> Result<(), Failure> {
        let fuel = solver.meter.fuel();
        let outcome = self.drop_facts(task, solver, fuel);
        solver.meter.set_fuel(fuel);
        outcome
    }

    /// Drops every fact that may fail. It stays open if some path misses the locations.
    pub fn drop_facts(
        &mut self,
        task: &Task,
        solver: &mut Solver,
        fuel: u64,
    ) -> Result<(), Failure> {
        // Work that is cut off is done again, so it may run some way past the fuel.
        let outer = solver
            .meter
            .set_fuel(fuel.saturating_mul(2).saturating_add(self.used + 10_000));
        while let Some(source) = self.sources.pop() {
            let goals = source.map_or_else(
                || task.statement.violations.clone(),
                |at| vec![goal(&self.locations[at])],
            );
            let followed = goals.iter().try_for_each(|goal| {
                let context = (solver.meter.used() < fuel)
                    .then(|| Context::with(solver.given(goal)))
                    .ok_or(Limit::Fuel)?;
                self.follow(solver, context, u32::from(source.is_none()))
                    .map(drop)
            });
            if followed.is_err() {
                self.sources.retain(|other| *other != source);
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
            let Some(fact) = context.bad().cloned() else {
                return Ok(done);
            };
            let bad = view(&fact);
            if let Some(cases) = solver.split_state(&mut context, bad.state) {
                return solver.split(context, Choice::Cases(cases), &mut |solver, context| {
                    self.follow(solver, context, steps)
                });
            }
            let post = signature.instantiate(bad.post, bad.state, bad.parameters);
            if !signature.plainly(&post, false) {
                context.add(solver.given(&post.not()));
            }
            if steps > 0 && self.arrives(solver, &context, fact.formula())? {
                return Ok(done);
            }
            let located = |location: &Location| {
                crate::prove::step::may_meet(
                    signature,
                    &subjects(&location.bad)[0],
                    bad.state,
                    &Bindings::default(),
                )
            };
            let open = bad
                .state
                .unknowns()
                .into_iter()
                .find(|unknown| signature.is_enumeration(unknown.sort()));
            if let Some(unknown) = open.filter(|_| steps > 0 && self.locations.iter().any(located))
            {
                let cases = solver.cases_of(&unknown);
                return solver.split(context, Choice::Cases(cases), &mut |solver, context| {
                    self.follow(solver, context, steps)
                });
            }
            let is_claim = !bad.is_safety();
            let ends_here =
                !signature.plainly(&post, false) && solver.prove(&context, &post, PRUNE)?.is_some();
            let mut successors = moves(solver, &bad).successors;
            if let Some(rules) = &self.rules {
                successors.retain(|(rule, _)| rules.contains(rule));
            }
            if ends_here
                || (successors.len() > 1 || !is_claim)
                    && steps > 0
                    && solver.refute(&context, ENTAIL)?.is_some()
            {
                return Ok(done);
            }
            if steps > if is_claim { STRETCH } else { 3 } {
                return Err(Failure::Open { saturated: true });
            }
            context.remove_bad();
            if self.is_relative && steps == 0 {
                context.add(
                    solver.given(
                        &signature
                            .instantiate(bad.end, bad.state, bad.parameters)
                            .not(),
                    ),
                );
            }
            let length = if is_claim && successors.len() > 1 {
                FORK
            } else {
                1
            };
            for (_, case) in successors {
                let mut onward = context.clone();
                onward.add(solver.given(&case));
                if case.as_bad().is_some()
                    || solver
                        .refute(&onward, Effort { depth: 0, ..PRUNE })?
                        .is_none()
                {
                    self.follow(solver, onward, steps + length)?;
                }
            }
            Ok(done)
        })
    }

    fn arrives(
        &mut self,
        solver: &mut Solver,
        context: &Context,
        bad: &Term,
    ) -> Result<bool, Limit> {
        let signature = solver.signature;
        let Some((at, bindings)) = self
            .locations
            .iter()
            .enumerate()
            .find_map(|(at, location)| Some((at, place(signature, location, bad)?)))
        else {
            return Ok(false);
        };
        let holds = |solver: &mut Solver, fact: &Term| {
            let instance = signature.substitute(fact, &bindings);
            Ok::<_, Limit>(
                context.find(&instance).is_some()
                    || solver.prove(context, &instance, ENTAIL)?.is_some(),
            )
        };
        let (mut kept, mut doubted) = (Vec::new(), self.locations[at].facts.clone());
        doubted.retain(|fact| {
            context
                .find(&signature.substitute(fact, &bindings))
                .is_none()
                || {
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
                if holds(solver, &fact)? {
                    kept.push(fact)
                } else {
                    broken.push(fact)
                }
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
    let forms: Vec<Term> = broken
        .iter()
        .filter_map(Term::as_equation)
        .map(|(a, b)| a.minus(b))
        .collect();
    if forms.len() < 2 {
        return Ok(Vec::new());
    }
    let errors: Vec<Term> = forms.iter().map(|_| solver.fresh(Sort::RAT)).collect();
    let defined = forms
        .iter()
        .zip(&errors)
        .map(|(form, error)| Term::equal(error, &signature.substitute(form, bindings)));
    let (mut context, mut point) = (context.clone(), Vec::new());
    context.add(solver.given(&Term::and(
        defined.chain([Term::equal(&errors[0], &zero).not()]),
    )));
    solver.within(4 * ENTAIL.fuel, |solver| {
        solver.models(context, &errors, (0, 1), &mut |_, values| {
            point = values.to_vec();
            Ok(true)
        })
    })?;
    let combined = forms.iter().zip(&point).skip(1).map(|(form, error)| {
        let combination = Polynomial::difference(&form.times(&point[0]), &forms[0].times(error));
        let unit = combination
            .monomials
            .iter()
            .fold(Number::ZERO, |unit, (_, coefficient)| unit.gcd(coefficient));
        Some(Term::equal(
            &combination
                .scaled(&(&Number::ONE / Some(&unit).filter(|unit| !unit.is_zero())?))
                .to_term(),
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
            if !found.doubts.iter().all(|(pattern, subject)| {
                pattern.is_variable() && pattern.is_numeric() && subject.is_numeric()
            }) {
                return ControlFlow::Continue(());
            }
            bindings = Some(
                found
                    .bindings
                    .0
                    .iter()
                    .chain(&found.doubts)
                    .cloned()
                    .collect(),
            );
            ControlFlow::Break(())
        },
    );
    bindings.filter(|_| location.bad.arguments()[..2] == bad.arguments()[..2])
}

/// The location's goal, without the facts that the others imply and with constants back in its pattern.
pub fn minimised(solver: &mut Solver, location: &Location) -> Result<Term, Limit> {
    let (signature, mut location) = (solver.signature, location.clone());
    location
        .facts
        .sort_by_key(|fact| (fact.as_equation().is_none(), fact.size()));
    for at in (0..location.facts.len()).rev() {
        let mut facts = location.facts.clone();
        facts[at] = facts[at].not();
        let context = Context::with(
            solver.given(&Term::exists(&location.bad.variables(), &Term::and(facts))),
        );
        if solver
            .refute(
                &context,
                Effort {
                    depth: 0,
                    fuel: 300,
                },
            )?
            .is_some()
        {
            location.facts.remove(at);
        }
    }
    let constant = |fact: &Term| {
        let difference = fact
            .as_equation()
            .map(|(a, b)| Polynomial::difference(a, b))?;
        let [(variable, _)] = &difference.monomials[..] else {
            return None;
        };
        let value = difference.solved_for(variable)?.to_term();
        (variable.is_variable() && signature.leq(value.sort(), variable.sort()))
            .then(|| (variable.clone(), value))
    };
    let constants: Bindings = location.facts.iter().filter_map(constant).collect();
    let facts = location
        .facts
        .iter()
        .map(|fact| signature.substitute(fact, &constants))
        .collect();
    Ok(goal(&Location {
        bad: signature.substitute(&location.bad, &constants),
        facts,
        ..location
    }))
}
