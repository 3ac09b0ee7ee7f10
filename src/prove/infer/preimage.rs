//! Covering the states from which a step leads into a cube. The search and the final proof make the same splits.

use super::cube::Cube;
use super::inversion::{Inversion, close};
use crate::budget::Limit;
use crate::prove::goal::{Goal, subjects};
use crate::prove::method::Task;
use crate::prove::step::{OPEN, moves, view};
use crate::prove::{Argument, Derived};
use crate::solve::{Attempt, Choice, Context, Effort, Fact, Failure, Solver};
use crate::term::{Bindings, Term};
use std::ops::ControlFlow;
use std::sync::Arc;

const GLANCE: Effort = Effort { depth: 0, fuel: 200 };
const COVER: Effort = Effort { depth: 0, fuel: 3_000 };
/// The most splits on one branch that only make a cube more exact.
const REFINEMENTS: i32 = 6;

/// Called where none of the cubes covers a branch. Gives those to add, or `None` to fail.
type Uncovered<'u> = &'u mut dyn FnMut(&mut Solver, &Context, &[Term], &[Cube]) -> Result<Option<Vec<Cube>>, Limit>;

pub struct Covering<'c> {
    pub cubes: &'c mut Vec<Cube>,
    pub inversions: &'c [Inversion],
    /// `Bad` of unknowns for the state before the step and for the parameters.
    pub bad: Fact,
    /// That these lie in no cube.
    pub outside: Fact,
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
            if let Some(contradiction) = matched.then(|| solver.refute(&inside, GLANCE)).transpose()?.flatten() {
                return Ok(contradiction);
            }
            if let Some(choice) = self.simplify(solver, &mut context, &tuple[0]) {
                return solver.split(context, choice, &mut |solver, context| self.refine(solver, context, refinements));
            }
            if let Some(contradiction) = solver.refute(&inside, COVER)? {
                return Ok(contradiction);
            }
            if let Some(cases) =
                (refinements < REFINEMENTS).then(|| refinement(solver, &mut context, refinements)).flatten()
            {
                return solver.split(context, Choice::Cases(cases), &mut |solver, context| {
                    self.refine(solver, context, refinements + 1)
                });
            }
            let added = (self.uncovered)(solver, &context, &tuple, self.cubes)?.ok_or(OPEN)?;
            self.cubes.extend(added);
            Ok(solver.pretend(context.level))
        })
    }

    /// What lying outside the cubes says about the tuple. One instance is enough if the context contradicts it.
    fn instances(&self, solver: &mut Solver, context: &Context, tuple: &[Term]) -> Result<Vec<Fact>, Limit> {
        let (mut found, mut certain): (Vec<(&Cube, Bindings)>, _) = (Vec::new(), false);
        solver.meter.spend(1)?;
        for cube in self.cubes.iter() {
            cube.each_match(solver.signature, tuple, &mut |bindings, rest| {
                found.push((cube, bindings.clone()));
                certain = rest.conjuncts().iter().all(|literal| context.find(literal).is_some());
                if certain || found.len() > 200 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
            if certain {
                found.drain(..found.len() - 1);
                break;
            }
        }
        let instance = |(cube, bindings): (&Cube, Bindings)| {
            let universal = solver.part_of(&self.outside, &cube.formula(subjects(self.bad.formula())).not());
            solver.instance(&universal, &bindings)
        };
        Ok(found.into_iter().map(instance).collect())
    }

    fn simplify(&self, solver: &mut Solver, context: &mut Context, state: &Term) -> Option<Choice> {
        if let Some(origin) = self.inversions.iter().find_map(|inversion| inversion.instance(solver, context)) {
            context.add(origin);
            return Some(Choice::Again);
        }
        solver.flatten(context).or_else(|| solver.split_state(context, state).map(Choice::Cases))
    }
}

/// A split that saves part of a constraint that a cube cannot hold: on an element, or on a call with a known value.
fn refinement(solver: &mut Solver, context: &mut Context, refinements: i32) -> Option<Fact> {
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
        call.op().and_then(|op| signature.operator(op).declarations.first()?.arguments.get(at).copied())
    };
    let over_collection = |call: &Term| {
        (0..call.arguments().len()).any(|at| place(call, at).and_then(|sort| signature.collection(sort)).is_some())
    };
    unknowns.retain(|unknown| {
        signature.collection(unknown.sort()).is_none() && (refinements < 3 || signature.is_enumeration(unknown.sort()))
    });
    for call in &calls {
        for (at, argument) in call.arguments().iter().enumerate() {
            let Some(op) = place(call, at).and_then(|sort| signature.collection(sort)) else { continue };
            let is_single = |part: &Term| {
                signature.is_element(part, op)
                    || context.find(&Term::equal(&signature.length(op, part), &Term::integer(1))).is_some()
            };
            unknowns.extend(
                signature.parts(op, argument).iter().filter(|part| part.is_unknown() && is_single(part)).cloned(),
            );
        }
    }
    if let Some(unknown) = unknowns
        .iter()
        .find(|unknown| unknown.is_unknown() && solver.has_cases(unknown) && solver.as_number(unknown).is_none())
    {
        return Some(solver.cases_of(unknown));
    }
    let is_small =
        |call: &Term| !over_collection(call) && refinements < 2 || call.arguments().iter().all(Term::is_rigid);
    let bound: Vec<Term> = context
        .bound_calls()
        .filter(|(call, value)| value.is_rigid() && is_small(call))
        .map(|(call, _)| call.clone())
        .collect();
    bound.iter().find_map(|call| solver.split_call(context, call))
}

/// The proof that no path from outside the cubes is bad, and that the start is outside.
pub fn certify(
    task: &Task,
    solver: &mut Solver,
    cubes: Vec<Cube>,
    inversions: &[Inversion],
    variables: &[Term],
) -> Result<Argument, Failure> {
    let aim = task.statement.violations.iter().find_map(Goal::of).ok_or(OPEN)?.bad;
    let bad = Term::bad(aim.post, aim.end, &variables[0], &variables[1..], false);
    let invariant = Term::exists(
        variables,
        &Term::and(cubes.iter().map(|cube| cube.formula(variables).not()).chain([bad.clone()])),
    );
    // From a bad state, that it lies in some cube.
    let inside = |solver: &mut Solver, context: &mut Context| {
        let fact = context.bad()?.clone();
        let tuple = subjects(fact.formula());
        tuple
            .iter()
            .zip(variables)
            .all(|(term, variable)| solver.signature.leq(term.sort(), variable.sort()))
            .then_some(())?;
        context.remove_bad();
        let universal = solver.use_goal(&invariant, view(&fact).later);
        let instance = solver.instance(&universal, &Bindings::zip(variables, tuple));
        let cases = Term::or(cubes.iter().map(|cube| cube.formula(tuple)));
        Some(Choice::Cases(solver.narrow(&instance, &cases, std::slice::from_ref(&fact))))
    };
    let mut goals: Vec<Arc<Derived>> = inversions.iter().map(|inversion| inversion.lemma.clone()).collect();
    let mut conclude = |goal: &Term, contradiction: Fact| {
        goals.push(Arc::new(Derived { goal: goal.clone(), proof: contradiction.proof(), links: Vec::new() }))
    };
    for violation in &task.statement.violations {
        let context = Context::with(solver.given(violation));
        let contradiction = solver.branch(context, &mut |solver, mut context| {
            let cases = inside(solver, &mut context).ok_or(OPEN)?;
            solver.split(context, cases, &mut |solver, context| close(solver, inversions, context))
        })?;
        conclude(violation, contradiction);
    }
    let given = solver.given(&invariant);
    let (outside, unknowns) = solver.witness(&given);
    let bad = solver.part_of(&outside, &solver.signature.substitute(&bad, &unknowns));
    let (stepped, _) = moves(solver, &view(&bad)).conclude(solver, &bad);
    let mut covering =
        Covering { cubes: &mut cubes.clone(), inversions, bad, outside, uncovered: &mut |_, _, _, _| Ok(None) };
    let contradiction = solver.split(Context::default(), Choice::Cases(stepped), &mut |solver, context| {
        solver.branch(context, &mut |solver, mut context| match inside(solver, &mut context) {
            Some(cases) => solver.split(context, cases, &mut |solver, context| covering.cover(solver, context, false)),
            None => covering.cover(solver, context, true),
        })
    })?;
    conclude(&invariant, contradiction);
    Ok(Argument { goals, invariant: vec![invariant] })
}
