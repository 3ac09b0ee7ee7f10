//! Covering the states from which a step leads into a cube. The search and the final proof make the same splits.

use super::cube::Cube;
use super::hidden::Calls;
use crate::budget::Limit;
use crate::prove::goal::subjects;
use crate::prove::lemmas::inversion::{Inversion, is_single, open_element};
use crate::prove::step::OPEN;
use crate::solve::{Attempt, Choice, Context, Effort, Fact, Failure, Solver};
use crate::term::{Bindings, Term};
use std::ops::ControlFlow;

const GLANCE: Effort = Effort {
    depth: 0,
    fuel: 200,
};
const COVER: Effort = Effort {
    depth: 0,
    fuel: 3_000,
};
const CONFINE: Effort = Effort {
    depth: 6,
    fuel: 6_000,
};
/// The most splits on one branch that only make a cube more exact.
const REFINEMENTS: i32 = 6;

/// Called where none of the cubes covers a branch. Gives those to add, or `None` to fail.
type Uncovered<'u> =
    &'u mut dyn FnMut(&mut Solver, &Context, &[Term], &[Cube]) -> Result<Option<Vec<Cube>>, Limit>;

pub struct Covering<'c> {
    pub cubes: &'c mut Vec<Cube>,
    pub inversions: &'c [Inversion],
    /// Whether cubes can hold constraints on recursive calls, which then need no unfolding.
    pub keeps_calls: bool,
    /// `Bad` of unknowns for the state before the step and for the parameters.
    pub bad: Fact,
    /// That these lie in no cube.
    pub outside: Fact,
    /// That these lie in the region to which the search is confined.
    pub confined: Fact,
    pub uncovered: Uncovered<'c>,
}

impl Covering<'_> {
    /// With `is_end`, the context says that the state is bad, which may take many splits to spell out.
    pub fn cover(&mut self, solver: &mut Solver, mut context: Context, is_end: bool) -> Attempt {
        context.add(self.bad.clone());
        self.refine(solver, context, if is_end { -2 * REFINEMENTS } else { 0 })
    }

    fn refine(&mut self, solver: &mut Solver, context: Context, refinements: i32) -> Attempt {
        solver.branch(context, &mut |solver, mut context| {
            let tuple = subjects(context.bad().ok_or(OPEN)?.formula()).to_vec();
            let instances = self.instances(solver, &context, &tuple)?;
            let (mut inside, matched) = (context.clone(), !instances.is_empty());
            inside.extend(instances);
            if let Some(contradiction) = matched
                .then(|| solver.refute(&inside, GLANCE))
                .transpose()?
                .flatten()
            {
                return Ok(contradiction);
            }
            if let Some(choice) = self.simplify(solver, &mut context, &tuple[0]) {
                return solver.split(context, choice, &mut |solver, context| {
                    self.refine(solver, context, refinements)
                });
            }
            if let Some(contradiction) = solver.refute(&inside, COVER)? {
                return Ok(contradiction);
            }
            if let Some(cases) = (refinements < REFINEMENTS)
                .then(|| refinement(solver, &mut context, refinements, self.keeps_calls))
                .flatten()
            {
                return solver.split(context, Choice::Cases(cases), &mut |solver, context| {
                    self.refine(solver, context, refinements + 1)
                });
            }
            if let Some(contradiction) = self.refute_in_region(solver, &context, CONFINE)? {
                return Ok(contradiction);
            }
            let added = (self.uncovered)(solver, &context, &tuple, self.cubes)?.ok_or(OPEN)?;
            self.cubes.extend(added);
            Ok(solver.pretend(context.level))
        })
    }

    /// The region's facts never enter a cube. They may reveal elements, to which further cubes and lemmas apply.
    pub fn refute_in_region(
        &self,
        solver: &mut Solver,
        context: &Context,
        effort: Effort,
    ) -> Result<Option<Fact>, Limit> {
        if self.confined.formula().is_true() {
            return Ok(None);
        }
        let mut context = context.clone();
        context.add_split(self.confined.clone());
        let supply = &mut |solver: &mut Solver, context: &mut Context| {
            let Some(bad) = context.bad().cloned() else {
                return Ok(());
            };
            let mut facts = self.instances(solver, context, subjects(bad.formula()))?;
            facts.retain(|fact| context.first_try(fact.formula()));
            facts.extend(
                self.inversions
                    .iter()
                    .find_map(|inversion| inversion.instance(solver, context)),
            );
            context.extend(facts);
            Ok(())
        };
        let found = solver.within(effort.fuel, |solver| {
            match solver.deepen(context, effort.depth, supply) {
                Err(Failure::Limit(limit)) => Err(limit),
                attempt => Ok(attempt.ok()),
            }
        });
        Ok(found?.flatten())
    }

    /// What lying outside the cubes says about the tuple. One instance is enough if the context contradicts it.
    fn instances(
        &self,
        solver: &mut Solver,
        context: &Context,
        tuple: &[Term],
    ) -> Result<Vec<Fact>, Limit> {
        let (mut found, mut certain): (Vec<(&Cube, Bindings)>, _) = (Vec::new(), false);
        let formulas = context
            .constraints()
            .map(Fact::formula)
            .filter(|_| self.keeps_calls);
        let calls = Calls::of(solver.signature, formulas);
        solver.meter.spend(1)?;
        for cube in self.cubes.iter() {
            cube.each_match(solver.signature, (tuple, &calls), &mut |bindings, rest| {
                found.push((cube, bindings.clone()));
                certain = rest
                    .conjuncts()
                    .iter()
                    .all(|literal| context.find(literal).is_some());
                if certain || found.len() > 200 {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            });
            if certain {
                found.drain(..found.len() - 1);
                break;
            }
        }
        let instance = |(cube, bindings): (&Cube, Bindings)| {
            let universal = solver.part_of(
                &self.outside,
                &cube.formula(subjects(self.bad.formula())).not(),
            );
            solver.instance(&universal, &bindings)
        };
        Ok(found.into_iter().map(instance).collect())
    }

    fn simplify(&self, solver: &mut Solver, context: &mut Context, state: &Term) -> Option<Choice> {
        // Evaluation goes first, or the lemmas would apply both to a call and to the calls that it comes down to.
        (open_element(solver, context).map(Choice::Cases))
            .or_else(|| solver.flatten(context))
            .or_else(|| {
                self.inversions
                    .iter()
                    .find_map(|inversion| inversion.instance(solver, context))
                    .map(Choice::Cases)
            })
            .or_else(|| solver.split_state(context, state).map(Choice::Cases))
    }
}

/// A split that saves part of a constraint that a cube cannot hold: on an element, or on a call with a known value.
fn refinement(
    solver: &mut Solver,
    context: &mut Context,
    refinements: i32,
    keeps_calls: bool,
) -> Option<Fact> {
    let (signature, mut calls, mut unknowns) = (solver.signature, Vec::new(), Vec::new());
    for fact in context.constraints() {
        solver.calls_in(fact.formula(), &mut calls);
        if fact.formula().not().unquantified().0.is_empty() {
            continue;
        }
        solver.blockers(fact.formula(), &mut unknowns);
        // A universal about the rest of a multiset also speaks of the elements beside that rest.
        fact.formula().collect(
            &mut calls,
            |_| true,
            |term| term.is_fixed() && term.op().is_some_and(|op| signature.operator(op).assoc),
        );
    }
    let place = |call: &Term, at: usize| {
        call.op().and_then(|op| {
            signature
                .operator(op)
                .declarations
                .first()?
                .arguments
                .get(at)
                .copied()
        })
    };
    let over_collection = |call: &Term| {
        (0..call.arguments().len()).any(|at| {
            place(call, at)
                .and_then(|sort| signature.collection(sort))
                .is_some()
        })
    };
    unknowns.retain(|unknown| {
        signature.collection(unknown.sort()).is_none()
            && (refinements < 3 || signature.is_enumeration(unknown.sort()))
    });
    for call in &calls {
        for (at, argument) in call.arguments().iter().enumerate() {
            let Some(op) = place(call, at).and_then(|sort| signature.collection(sort)) else {
                continue;
            };
            let is_single = |part: &Term| is_single(signature, context, op, part);
            unknowns.extend(
                signature
                    .parts(op, argument)
                    .iter()
                    .filter(|part| part.is_unknown() && is_single(part))
                    .cloned(),
            );
        }
    }
    if let Some(unknown) = unknowns.iter().find(|unknown| {
        unknown.is_unknown() && solver.has_cases(unknown) && solver.as_number(unknown).is_none()
    }) {
        return Some(solver.cases_of(unknown));
    }
    let is_spelt_out = |call: &Term, at: usize| match place(call, at)
        .and_then(|sort| signature.collection(sort))
    {
        Some(op) => {
            call.arguments()[at].is_rigid() && signature.is_element(&call.arguments()[at], op)
        }
        None => true,
    };
    let is_small = |call: &Term| match over_collection(call) {
        _ if call.arguments().iter().all(Term::is_rigid) => true,
        true => (0..call.arguments().len()).all(|at| is_spelt_out(call, at)),
        false => refinements < 2 && !keeps_calls,
    };
    let bound: Vec<Term> = context
        .bound_calls()
        .filter(|(call, value)| value.is_rigid() && is_small(call))
        .map(|(call, _)| call.clone())
        .collect();
    bound
        .iter()
        .find_map(|call| solver.split_call(context, call))
}
