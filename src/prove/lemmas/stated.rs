//! Statements that are not about paths: a direct refutation, induction on a variable, or small values that break them.

use crate::budget::Limit;
use crate::prove::counterexample::{confirm, decided};
use crate::prove::method::{Method, Notes, Report, Task, or_unfinished};
use crate::prove::{Argument, Counterexample, Derived};
use crate::solve::{Context, Effort, Solver};
use crate::term::{Bindings, Op, Role, Signature, Sort, Term};
use crate::theory::{Dice, Theory};
use std::sync::Arc;

/// The deepest that any attempt goes.
const DEPTH: u32 = 8;

#[derive(Default)]
pub struct Deduction {
    epoch: u32,
    /// The number of times that all have been tried since the lemmas changed.
    passes: u32,
    proved: Vec<Arc<Derived>>,
    open: Option<Term>,
}

impl Method for Deduction {
    fn advance(&mut self, task: &Task, fuel: u64) -> Result<Report, Limit> {
        if std::mem::replace(&mut self.epoch, task.epoch) != task.epoch {
            self.passes = 0;
        }
        self.passes += 1;
        let effort = Effort {
            depth: (self.passes + 1).min(DEPTH),
            fuel,
        };
        while let Some(violation) = task.statement.violations.get(self.proved.len()) {
            self.open = Some(violation.clone());
            match deduce(&mut task.solver(u64::MAX), violation, effort)? {
                Some(derived) => self.proved.push(Arc::new(derived)),
                None => {
                    return Ok(if self.passes >= DEPTH {
                        Report::Exhausted
                    } else {
                        Report::Unfinished
                    });
                }
            }
        }
        Ok(Report::Proof(Argument {
            ranking: Vec::new(),
            goals: std::mem::take(&mut self.proved),
            invariant: Vec::new(),
        }))
    }

    fn explain(&self, notes: &mut Notes) {
        notes.open_goals.extend(self.open.clone());
    }
}

/// Refutes a closed formula that is free of `Bad`.
pub fn deduce(
    solver: &mut Solver,
    violation: &Term,
    effort: Effort,
) -> Result<Option<Derived>, Limit> {
    let given = solver.given(violation);
    let measures = measures(solver, violation);
    let direct = Effort {
        depth: if measures.is_empty() || !violation.has_call() {
            effort.depth + 2
        } else {
            effort.depth - 1
        },
        ..effort
    };
    let mut contradiction = solver.refute(&Context::with(given.clone()), direct)?;
    for (variable, measure) in &measures {
        if contradiction.is_some() {
            break;
        }
        let (least, unknowns) = solver.induct(&given, measure);
        let mut context = Context::with(least);
        if let Some(unknown) = variable
            .as_ref()
            .and_then(|variable| unknowns.get(variable))
        {
            context.prefer(unknown);
        }
        contradiction = solver.refute(&context, effort)?;
    }
    Ok(contradiction.map(|contradiction| Derived {
        goal: violation.clone(),
        proof: contradiction.proof(),
        links: Vec::new(),
    }))
}

/// A measure for each variable that a recursive call depends on (for all, where there is no such call), and their sum.
fn measures(solver: &Solver, violation: &Term) -> Vec<(Option<Term>, Term)> {
    let (signature, (variables, body)) = (solver.signature, violation.unquantified());
    let mut calls = Vec::new();
    body.collect(&mut calls, Term::has_call, |term| {
        term.op()
            .is_some_and(|op| solver.knowledge.is_recursive(op))
    });
    let relevant = variables
        .iter()
        .filter(|variable| calls.is_empty() || calls.iter().any(|call| call.contains(variable)));
    let mut measures: Vec<_> = relevant
        .filter_map(|variable| Some((Some(variable.clone()), measure(signature, variable)?)))
        .collect();
    if measures.len() > 1 {
        measures.push((
            None,
            Term::sum(measures.iter().map(|(_, measure)| measure.clone())),
        ));
    }
    if variables
        .iter()
        .all(|variable| signature.is_inhabited(variable.sort()))
    {
        measures
    } else {
        Vec::new()
    }
}

pub fn measure(signature: &Signature, variable: &Term) -> Option<Term> {
    let shapes = signature.shapes(variable.sort());
    match signature.collection(variable.sort()) {
        Some(op) => Some(signature.length(op, variable)),
        None if variable.sort().is_natural() => Some(variable.clone()),
        None if variable.sort().is_integral() => Some(variable.times(variable)),
        None => shapes
            .iter()
            .any(|(_, arguments)| !arguments.is_empty())
            .then(|| signature.size(variable)),
    }
}

/// Looks for values that satisfy a violation, among ever larger ones.
#[derive(Default)]
pub struct Falsification {
    passes: u32,
}

impl Method for Falsification {
    fn advance(&mut self, task: &Task, fuel: u64) -> Result<Report, Limit> {
        self.passes += 1;
        for violation in 0..task.statement.violations.len() {
            let found = self
                .search(task, violation, fuel)
                .map(|found| found.map_or(Report::Unfinished, Report::Counterexample));
            if let report @ Report::Counterexample(_) = or_unfinished(found)? {
                return Ok(report);
            }
        }
        Ok(if self.passes >= DEPTH {
            Report::Exhausted
        } else {
            Report::Unfinished
        })
    }
}

impl Falsification {
    fn search(
        &self,
        task: &Task,
        violation: usize,
        fuel: u64,
    ) -> Result<Option<Counterexample>, Limit> {
        let (signature, (variables, body)) = (
            task.signature(),
            task.statement.violations[violation].unquantified(),
        );
        if !variables
            .iter()
            .all(|variable| signature.is_inhabited(variable.sort()))
        {
            return Ok(None);
        }
        let (solver, mut found) = (&mut task.solver(fuel), None);
        let test = |solver: &mut Solver, values: &[Term]| {
            let values = Bindings::zip(variables, values);
            if decided(
                solver
                    .evaluator
                    .holds(&signature.substitute(body, &values), &mut solver.meter),
            )? == Some(false)
            {
                return Ok(None);
            }
            solver.meter.spend(50)?;
            confirm(task, violation, &values, &[])
        };
        let unknowns: Vec<Term> = variables
            .iter()
            .map(|variable| solver.fresh(variable.sort()))
            .collect();
        let context = Context::with(
            solver.given(&signature.substitute(body, &Bindings::zip(variables, &unknowns))),
        );
        solver.within(fuel / 2, |solver| {
            for bounds in (0..=self.passes).map(|depth| (depth, 2 + depth as usize)) {
                if found.is_none() {
                    solver.models(context.clone(), &unknowns, bounds, &mut |solver, values| {
                        found = test(solver, values)?;
                        Ok(found.is_some())
                    })?;
                }
            }
            Ok(())
        })?;
        // The search above stays among small values. Some lemmas fail only on large ones.
        let dice = &mut Dice(self.passes.into());
        for trial in (0..20 << self.passes).filter(|_| self.passes > 1 && body.has_call()) {
            let values: Option<Vec<Term>> = variables
                .iter()
                .map(|variable| arbitrary(task.theory(), variable.sort(), 2 + trial % 4, dice))
                .collect();
            let Some(values) = values.filter(|_| found.is_none()) else {
                break;
            };
            found = test(solver, &values)?;
        }
        Ok(found)
    }
}

/// A value of about the given depth.
fn arbitrary(theory: &Theory, sort: Sort, depth: u32, dice: &mut Dice) -> Option<Term> {
    let signature = &theory.signature;
    let grows = |(op, sorts): &&(Op, Vec<Sort>)| {
        !sorts.is_empty() && signature.operator(*op).role == Role::Free
    };
    let shapes: Vec<_> = signature.shapes(sort).iter().filter(grows).collect();
    match shapes
        .get(dice.below(shapes.len()))
        .filter(|_| depth > 0 && dice.below(8) > 0)
    {
        Some((op, sorts)) => {
            let arguments: Option<Vec<Term>> = sorts
                .iter()
                .map(|&sort| arbitrary(theory, sort, depth - 1, dice))
                .collect();
            Some(signature.apply(*op, arguments?))
        }
        None => dice
            .pick(&[theory.small_values(sort, if shapes.is_empty() { 8 } else { 1 })])?
            .pop(),
    }
}
