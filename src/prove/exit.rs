//! A counterexample to induction: a step from a state that keeps a safety statement to one that breaks
//! it. It shows the author of an `unknown` statement what else must be said. It need not be reachable.

use super::counterexample::decided;
use super::goal::{Goal, subjects};
use super::step::moves;
use crate::budget::Limit;
use crate::solve::{Context, Failure, Solver};
use crate::term::{Bad, Term};
use crate::theory::Statement;

/// The fuel for each way to take a step.
const FUEL: u64 = 10_000;
/// The costly splits, and the values for each unknown, in the search for a model.
const SPLITS_AND_VALUES: (u32, usize) = (2, 2);

#[derive(Clone)]
pub struct Exit {
    pub state: Term,
    pub rule: usize,
    pub next: Term,
}

/// `allies` are the bad states of other statements, which the first state avoids too.
pub fn find(
    solver: &mut Solver,
    statement: &Statement,
    allies: &[Term],
) -> Result<Option<Exit>, Limit> {
    let signature = solver.signature;
    let aim = statement.violations.iter().find_map(Goal::of);
    let Some(Goal { bad: aim, .. }) = aim.filter(|_| statement.kind.is_safety()) else {
        return Ok(None);
    };
    let parameters = aim.end.arguments()[2..].iter().map(Term::sort);
    let sorts = std::iter::once(signature.top(aim.state.sort())).chain(parameters);
    let tuple: Vec<Term> = sorts.map(|sort| solver.fresh(sort)).collect();
    if !tuple.iter().all(|it| signature.is_inhabited(it.sort())) {
        return Ok(None);
    }
    let bad = Bad {
        state: &tuple[0],
        parameters: &tuple[1..],
        ..aim
    };
    let ends: Vec<&Term> = std::iter::once(aim.end).chain(allies).collect();
    for (rule, case) in moves(solver, &bad).successors {
        let keeps = ends.iter();
        let keeps = keeps.map(|end| signature.instantiate(end, bad.state, bad.parameters).not());
        let context = Context::with(solver.given(&Term::and(keeps.chain([case]))));
        let found = solver.within(FUEL, |solver| model(solver, context, &tuple, &ends, rule))?;
        if let Some(exit) = found.flatten() {
            return Ok(Some(exit));
        }
    }
    Ok(None)
}

/// Values for the tuple with which the context's step ends in the first of the `ends`.
fn model(
    solver: &mut Solver,
    context: Context,
    tuple: &[Term],
    ends: &[&Term],
    rule: usize,
) -> Result<Option<Exit>, Limit> {
    let mut found = None;
    let searched = solver.branch(context, &mut |solver, mut context| {
        let next = context.bad().map(|bad| subjects(bad.formula())[0].clone());
        if let Some(next) = next.filter(|_| found.is_none()) {
            let breaks = solver.signature.instantiate(ends[0], &next, &tuple[1..]);
            context.remove_bad();
            context.add(solver.given(&breaks));
            let wanted = [&[next], tuple].concat();
            solver.models(
                context,
                &wanted,
                SPLITS_AND_VALUES,
                &mut |solver, values| {
                    let (next, state) = (values[0].clone(), values[1].clone());
                    let exit = Exit { state, rule, next };
                    found = is_real(solver, &exit, ends, &values[2..])?.then_some(exit);
                    Ok(found.is_some())
                },
            )?;
        }
        Ok(solver.pretend(u32::MAX))
    });
    match searched {
        Err(Failure::Limit(limit)) if found.is_none() => Err(limit),
        _ => Ok(found),
    }
}

/// Models are only candidates, so evaluation has the last word.
fn is_real(
    solver: &mut Solver,
    exit: &Exit,
    ends: &[&Term],
    parameters: &[Term],
) -> Result<bool, Limit> {
    let Solver {
        evaluator, meter, ..
    } = solver;
    let demands = ends.iter().map(|end| (*end, &exit.state, false));
    for (end, state, wanted) in demands.chain([(ends[0], &exit.next, true)]) {
        let parameters = &parameters[..end.arguments().len() - 2];
        if decided(evaluator.satisfies(end, state, parameters, meter))? != Some(wanted) {
            return Ok(false);
        }
    }
    // The environment's choices are among the parts of the next state.
    let choices = |sort| {
        let mut parts = Vec::new();
        let fits = |part: &Term| solver.signature.leq(part.sort(), sort);
        exit.next.collect(&mut parts, |_| true, fits);
        parts
    };
    let mut is_step = false;
    let visit = &mut |rule, _: &_, next| is_step |= rule == exit.rule && next == exit.next;
    decided(evaluator.successors(&exit.state, meter, &choices, visit))?;
    Ok(is_step)
}
