//! Follows every infinite path from a branch to the next location, with the steps that show it.

use crate::prove::goal::{Goal, subjects};
use crate::prove::linear::houdini::{FORK, STRETCH};
use crate::prove::method::{CLOSE, PRUNE};
use crate::prove::step::{OPEN, may_meet, moves, view};
use crate::solve::{Attempt, Choice, Context, Fact, Solver, step};
use crate::term::{Bindings, Signature, Strictness, Term};
use std::ops::ControlFlow;

/// A branch whose state has the pattern of a location.
pub struct Arrival {
    pub context: Context,
    pub bad: Fact,
    pub location: usize,
    /// For the location's variables. A number may lack its variable's sort.
    pub values: Bindings,
}

pub struct Walk<'w, 's> {
    /// Goals that hold a pattern and its invariant.
    pub locations: &'w [Term],
    /// Closes a branch.
    pub arrive: &'w mut dyn FnMut(&mut Solver<'s>, Arrival) -> Attempt,
}

impl<'s> Walk<'_, 's> {
    /// From a start, which may be at a location already.
    pub fn enter(&mut self, solver: &mut Solver<'s>, context: Context) -> Attempt {
        self.follow(solver, context, 1)
    }

    /// From a location, by at least one step.
    pub fn leave(&mut self, solver: &mut Solver<'s>, context: Context) -> Attempt {
        self.follow(solver, context, 0)
    }

    fn follow(&mut self, solver: &mut Solver<'s>, context: Context, steps: u32) -> Attempt {
        solver.branch(context, &mut |solver, mut context| {
            let Some(bad) = context.bad().cloned() else {
                return solver.refute(&context, CLOSE)?.ok_or(OPEN);
            };
            let (signature, path) = (solver.signature, view(&bad));
            if let Some(cases) = solver.split_state(&mut context, path.state) {
                return solver.split(context, Choice::Cases(cases), &mut |solver, context| {
                    self.follow(solver, context, steps)
                });
            }
            let post = signature.instantiate(path.post, path.state, path.parameters);
            if !signature.plainly(&post, false) {
                let avoid = step!(Avoid { bad: bad.formula() });
                context.add(solver.derive(post.not(), avoid, [&bad]));
            }
            solver.branch(context, &mut |solver, context| {
                self.locate(solver, context, steps)
            })
        })
    }

    fn locate(&mut self, solver: &mut Solver<'s>, context: Context, steps: u32) -> Attempt {
        let (signature, bad) = (solver.signature, context.bad().cloned().ok_or(OPEN)?);
        if steps == 0 {
            return self.step(solver, context, steps);
        }
        if let Some((location, values)) = self.place(signature, bad.formula()) {
            let arrival = Arrival {
                context,
                bad,
                location,
                values,
            };
            return (self.arrive)(solver, arrival);
        }
        let Some(unknown) = self.undecided_constant(signature, view(&bad).state) else {
            return self.step(solver, context, steps);
        };
        let cases = solver.cases_of(&unknown);
        solver.split(context, Choice::Cases(cases), &mut |solver, context| {
            self.follow(solver, context, steps)
        })
    }

    fn step(&mut self, solver: &mut Solver<'s>, mut context: Context, steps: u32) -> Attempt {
        let bad = context.bad().cloned().ok_or(OPEN)?;
        if steps > STRETCH || !solver.signature.is_clean(view(&bad).state) {
            return solver.refute(&context, CLOSE)?.ok_or(OPEN);
        }
        let (stepped, cases) = moves(solver, &view(&bad)).conclude(solver, &bad);
        let length = if cases.iter().filter(|case| case.0.is_some()).count() > 1 {
            FORK
        } else {
            1
        };
        let is_certain = stepped.formula().as_bad().is_some();
        context.remove_bad();
        solver.split(context, Choice::Cases(stepped), &mut |solver, context| {
            if !is_certain && let Some(contradiction) = solver.refute(&context, PRUNE)? {
                return Ok(contradiction);
            }
            self.follow(solver, context, steps + length)
        })
    }

    fn place(&self, signature: &Signature, bad: &Term) -> Option<(usize, Bindings)> {
        let mut locations = self.locations.iter().enumerate();
        locations.find_map(|(at, location)| Some((at, values_at(signature, location, bad)?)))
    }

    /// An unknown with few values, which may be all that keeps the state from a location.
    fn undecided_constant(&self, signature: &Signature, state: &Term) -> Option<Term> {
        let mut goals = self.locations.iter().filter_map(Goal::of);
        let is_near =
            goals.any(|goal| may_meet(signature, goal.bad.state, state, &Bindings::default()));
        let mut unknowns = state.unknowns().into_iter();
        unknowns.find(|unknown| is_near && signature.is_enumeration(unknown.sort()))
    }
}

/// Matches a location's pattern. That numbers agree is left to the proof.
fn values_at(signature: &Signature, location: &Term, bad: &Term) -> Option<Bindings> {
    let goal = Goal::of(location)?;
    let (pattern, mut values) = (goal.bad.at(goal.bad.state, false), None);
    signature.each_match(
        (subjects(&pattern), subjects(bad)),
        &Bindings::default(),
        Strictness::Hopeful,
        &mut |found| {
            let mut doubts = found.doubts.iter();
            if !doubts.all(|(part, subject)| part.is_numeric() && subject.is_numeric()) {
                return ControlFlow::Continue(());
            }
            let numbers = found.doubts.iter().filter(|(part, _)| part.is_variable());
            values = Some(found.bindings.0.iter().chain(numbers).cloned().collect());
            ControlFlow::Break(())
        },
    );
    values.filter(|values: &Bindings| values.unbound(goal.variables).is_empty())
}
