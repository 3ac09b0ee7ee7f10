//! The proof at the end of a backward search: the states of a region that lie in no cube hold the start, hold no bad
//! state, and are closed under steps.

use super::cube::Cube;
use super::preimage::Covering;
use crate::prove::goal::{Goal, subjects};
use crate::prove::lemmas::inversion::{Inversion, close};
use crate::prove::method::{CLOSE, Task};
use crate::prove::step::{OPEN, moves, view};
use crate::prove::{Argument, Derived};
use crate::solve::{Attempt, Choice, Context, Effort, Fact, Failure, Solver};
use crate::term::{Bindings, Term};
use std::sync::Arc;

const STAY: Effort = Effort {
    depth: 8,
    fuel: 300_000,
};

pub struct Closure<'c> {
    pub cubes: &'c [Cube],
    pub region: &'c [Cube],
    pub inversions: &'c [Inversion],
    pub keeps_calls: bool,
    /// For the state and the parameters.
    pub variables: &'c [Term],
}

/// That the terms lie in the region. One without cubes is everything.
pub fn lies_in(region: &[Cube], tuple: &[Term]) -> Term {
    if region.is_empty() {
        Term::truth(true)
    } else {
        Term::or(region.iter().map(|cube| cube.formula(tuple)))
    }
}

impl Closure<'_> {
    pub fn certify(&self, task: &Task, solver: &mut Solver) -> Result<Argument, Failure> {
        let Closure {
            cubes,
            region,
            inversions,
            keeps_calls,
            variables,
        } = *self;
        let aim = task
            .statement
            .violations
            .iter()
            .find_map(Goal::of)
            .ok_or(OPEN)?
            .bad;
        let bad = Term::bad(aim.post, aim.end, &variables[0], &variables[1..], false);
        let excluded = cubes.iter().map(|cube| cube.formula(variables).not());
        let invariant = Term::exists(
            variables,
            &Term::and(excluded.chain([lies_in(region, variables), bad.clone()])),
        );
        let mut goals: Vec<Arc<Derived>> = inversions
            .iter()
            .map(|inversion| inversion.lemma.clone())
            .collect();
        let mut conclude = |goal: &Term, contradiction: Fact| {
            goals.push(Arc::new(Derived {
                goal: goal.clone(),
                proof: contradiction.proof(),
                links: Vec::new(),
            }))
        };
        for violation in &task.statement.violations {
            let context = Context::with(solver.given(violation));
            let refute = &mut |solver: &mut Solver, context, _| close(solver, inversions, context);
            conclude(violation, self.arrive(solver, context, &invariant, refute)?);
        }
        let given = solver.given(&invariant);
        let (outside, unknowns) = solver.witness(&given);
        let bad = solver.part_of(&outside, &solver.signature.substitute(&bad, &unknowns));
        let confined = solver.part_of(&outside, &lies_in(region, subjects(bad.formula())));
        let (stepped, _) = moves(solver, &view(&bad)).conclude(solver, &bad);
        let (cubes, uncovered) = (
            &mut cubes.to_vec(),
            &mut |_: &mut Solver, _: &Context, _: &[Term], _: &[Cube]| Ok(None),
        );
        let mut covering = Covering {
            cubes,
            inversions,
            keeps_calls,
            bad,
            outside,
            confined,
            uncovered,
        };
        let refute = &mut |solver: &mut Solver, mut context: Context, arrival| match arrival {
            Arrival::Nowhere => covering.cover(solver, context, true),
            Arrival::InCube => covering.cover(solver, context, false),
            Arrival::Astray => {
                context.add(covering.bad.clone());
                covering
                    .refute_in_region(solver, &context, STAY)?
                    .ok_or(OPEN)
            }
        };
        let contradiction = solver.split(
            Context::default(),
            Choice::Cases(stepped),
            &mut |solver, context| self.arrive(solver, context, &invariant, refute),
        )?;
        conclude(&invariant, contradiction);
        Ok(Argument {
            ranking: Vec::new(),
            goals,
            invariant: vec![invariant],
        })
    }

    /// Applies the invariant to the state of a branch, and leaves the ways in which it may fail there to `refute`.
    fn arrive(
        &self,
        solver: &mut Solver,
        context: Context,
        invariant: &Term,
        refute: Refutation,
    ) -> Attempt {
        solver.branch(context, &mut |solver, mut context| {
            let Some(fact) = context.bad().cloned() else {
                return refute(solver, context, Arrival::Nowhere);
            };
            let tuple = subjects(fact.formula());
            let misfit = tuple
                .iter()
                .zip(self.variables)
                .find(|(term, expected)| !solver.signature.leq(term.sort(), expected.sort()));
            if let Some((term, variable)) = misfit {
                let cases = sorted(solver, &mut context, term, variable)?;
                return solver.split(context, Choice::Cases(cases), &mut |solver, context| {
                    self.arrive(solver, context, invariant, refute)
                });
            }
            context.remove_bad();
            let mut reasons = vec![fact.clone()];
            if !self.region.is_empty() {
                let astray = lies_in(self.region, tuple).not();
                match solver.case(&context, &astray, &mut |solver, context| {
                    refute(solver, context, Arrival::Astray)
                })? {
                    Ok(stays) => reasons.push(stays),
                    Err(contradiction) => return Ok(contradiction),
                }
            }
            let universal = solver.use_goal(invariant, view(&fact).later);
            let instance = solver.instance(&universal, &Bindings::zip(self.variables, tuple));
            let cases = solver.narrow(
                &instance,
                &Term::or(self.cubes.iter().map(|cube| cube.formula(tuple))),
                &reasons,
            );
            solver.split(context, Choice::Cases(cases), &mut |solver, context| {
                refute(solver, context, Arrival::InCube)
            })
        })
    }
}

enum Arrival {
    /// The path has ended in a bad state.
    Nowhere,
    InCube,
    /// Outside the region.
    Astray,
}

type Refutation<'r> = &'r mut dyn FnMut(&mut Solver, Context, Arrival) -> Attempt;

/// Cases that bring a term nearer to the sort of the variable. A call of a partial function keeps it from having that.
fn sorted(
    solver: &mut Solver,
    context: &mut Context,
    term: &Term,
    variable: &Term,
) -> Result<Fact, Failure> {
    if let Some(cases) = solver.split_state(context, term) {
        return Ok(cases);
    }
    let has_sort = Term::has_sort(term, variable.sort());
    if !context.first_try(&has_sort) {
        return Err(OPEN);
    }
    solver.prove(context, &has_sort, CLOSE)?.ok_or(OPEN)
}
