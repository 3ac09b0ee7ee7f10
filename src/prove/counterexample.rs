//! From concrete values and a concrete path to the steps that refute a statement.

use super::evidence::{Continuation, Counterexample, Move};
use super::goal::Goal;
use super::method::{CLOSE, Task};
use crate::budget::Limit;
use crate::solve::{Context, Fact, Solver, step};
use crate::term::{Bad, Bindings, Term};
use crate::theory::Halt;

/// `Ok(None)` where evaluation cannot tell.
pub fn decided<T>(result: Result<T, Halt>) -> Result<Option<T>, Limit> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Halt::Undecided) => Ok(None),
        Err(Halt::Limit(limit)) => Err(limit),
    }
}

/// The counterexample, if these values of a violation's variables, and this path from the start they give, are one.
pub fn confirm(
    task: &Task,
    violation: usize,
    values: &Bindings,
    moves: &[Move],
) -> Result<Option<Counterexample>, Limit> {
    confirm_with(task, &mut task.solver(u64::MAX), violation, values, moves)
}

pub fn confirm_with(
    task: &Task,
    solver: &mut Solver,
    violation: usize,
    values: &Bindings,
    moves: &[Move],
) -> Result<Option<Counterexample>, Limit> {
    confirm_from(task, solver, violation, values, moves, None)
}

/// For a violation about infinite paths, `endless` says that one starts where the moves end.
pub fn confirm_from(
    task: &Task,
    solver: &mut Solver,
    violation: usize,
    values: &Bindings,
    moves: &[Move],
    endless: Option<Fact>,
) -> Result<Option<Counterexample>, Limit> {
    let denial = solver.given(&task.statement.violations[violation].not());
    let mut instance = solver.instance(&denial, values);
    let claimed = instance.formula().not();
    if let Some(goal) = Goal::of(&claimed) {
        let Some(mut reasons) = replay(solver, &goal.bad, moves)? else {
            return Ok(None);
        };
        reasons.extend(endless);
        let bad = goal.bad.at(goal.bad.state, false);
        let path = solver.derive(
            bad.clone(),
            step!(Trace {
                bad: &bad,
                moves: moves.to_vec()
            }),
            &reasons,
        );
        instance = solver.narrow(&instance, &goal.constraint().not(), &[path]);
    }
    let contradiction = solver.refute(&Context::with(instance), CLOSE)?;
    Ok(contradiction.map(|contradiction| Counterexample {
        violation,
        values: values.clone(),
        moves: moves.to_vec(),
        continuation: Continuation::Ends,
        proof: contradiction.proof(),
    }))
}

/// Follows the path, and gives the facts about it that evaluation cannot establish.
fn replay(solver: &mut Solver, bad: &Bad, moves: &[Move]) -> Result<Option<Vec<Fact>>, Limit> {
    let (theory, signature, mut reasons) = (solver.knowledge.theory, solver.signature, Vec::new());
    let normal = |solver: &mut Solver, term: &Term| {
        decided(solver.evaluator.normalise(term, &mut solver.meter))
    };
    let Some(mut state) = normal(solver, bad.state)? else {
        return Ok(None);
    };
    let avoids = |state: &Term| signature.instantiate(bad.post, state, bad.parameters).not();
    for Move { rule, values } in moves {
        let rule = &theory.rules[*rule];
        let instance =
            |term: &Term| signature.substitute(term, &Bindings::zip(&rule.variables, values));
        let applies = signature.with_functions(&instance(&rule.left)) == state
            && show(solver, &avoids(&state), &mut reasons)?;
        for condition in &rule.conditions {
            if !applies
                || decided(
                    solver
                        .evaluator
                        .holds(&instance(condition), &mut solver.meter),
                )? != Some(true)
            {
                return Ok(None);
            }
        }
        let Some(next) = normal(solver, &instance(&rule.right))?.filter(|_| applies) else {
            return Ok(None);
        };
        state = next;
    }
    let mut last = vec![avoids(&state)];
    if !bad.ends_in_deadlock() && !bad.is_endless() {
        last.push(signature.instantiate(bad.end, &state, bad.parameters));
    } else if bad.ends_in_deadlock() {
        let mut stuck = true;
        let complete = solver.evaluator.successors(
            &state,
            &mut solver.meter,
            &|_| Vec::new(),
            &mut |_, _, _| stuck = false,
        );
        let unsettled = theory.rules_for(&state).map(|index| &theory.rules[index]);
        match decided(complete)? {
            Some(true) => last.push(Term::truth(stuck)),
            _ => last.extend(unsettled.map(|rule| rule.is_blocked_at(&state))),
        }
    }
    for formula in &last {
        if !show(solver, formula, &mut reasons)? {
            return Ok(None);
        }
    }
    Ok(Some(reasons))
}

/// Whether a ground formula holds, by evaluation or else by a proof, which is added to `reasons`.
fn show(solver: &mut Solver, formula: &Term, reasons: &mut Vec<Fact>) -> Result<bool, Limit> {
    if let Some(truth) = decided(solver.evaluator.holds(formula, &mut solver.meter))? {
        return Ok(truth);
    }
    Ok(solver
        .prove(&Context::default(), formula, CLOSE)?
        .map(|fact| reasons.push(fact))
        .is_some())
}
