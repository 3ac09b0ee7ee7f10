//! Ground instances of a statement's start, and their successors.

use super::counterexample::decided;
use super::goal::{Goal, subjects};
use super::method::Task;
use crate::budget::Limit;
use crate::solve::Solver;
use crate::term::{Bindings, Sort, Term};
use rustc_hash::FxHashSet;

/// A ground instance of a violation.
#[derive(Clone)]
pub struct Start {
    pub violation: usize,
    pub values: Bindings,
    /// Its `Bad` formula, with the state in normal form.
    pub bad: Term,
}

impl Start {
    /// `None` if the values plainly break the violation's constraint, or evaluation fails.
    pub fn new(task: &Task, solver: &mut Solver, violation: usize, values: &[Term]) -> Result<Option<Start>, Limit> {
        let (signature, Some(goal)) = (task.signature(), Goal::of(&task.statement.violations[violation])) else {
            return Ok(None);
        };
        let values = Bindings::zip(goal.variables, values);
        if decided(solver.evaluator.holds(&signature.substitute(&goal.constraint(), &values), &mut solver.meter))?
            == Some(false)
        {
            return Ok(None);
        }
        let instance = signature.substitute(&goal.bad.at(goal.bad.state, false), &values);
        let state = decided(solver.evaluator.normalise(&subjects(&instance)[0], &mut solver.meter))?;
        Ok(state.zip(instance.as_bad()).map(|(state, bad)| Start { violation, values, bad: bad.at(&state, false) }))
    }
}

/// A generator of arbitrary numbers that gives the same ones on every run.
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound.max(1)
    }
}

/// Instances of the violations, smallest first and more with a greater `breadth`, and whether they are all there are.
pub fn starts(task: &Task, solver: &mut Solver, breadth: u32, fuel: u64) -> Result<(Vec<Start>, bool), Limit> {
    let (signature, violations) = (task.signature(), &task.statement.violations);
    let mut finite = violations
        .iter()
        .all(|goal| goal.unquantified().0.iter().all(|variable| signature.is_enumeration(variable.sort())));
    let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
    for (violation, goal) in violations.iter().enumerate().filter_map(|(at, goal)| Some((at, Goal::of(goal)?))) {
        let Some((context, unknowns)) = goal.open(solver) else { continue };
        let unknowns: Vec<Term> = unknowns.0.into_iter().map(|(_, unknown)| unknown).collect();
        let mut tuples: Vec<Vec<Term>> = Vec::new();
        let widest = if unknowns.len() <= 2 { 1 + 2 * breadth } else { 1 + breadth };
        let bounds: Vec<(u32, usize)> =
            if finite { vec![(0, 1 << 10)] } else { (1..=widest).map(|width| (width + 1, width as usize)).collect() };
        let complete = solver.within(fuel / violations.len() as u64, |solver| {
            for &bounds in &bounds {
                solver.models(context.clone(), &unknowns, bounds, &mut |_, values| {
                    tuples.push(values.to_vec());
                    Ok(false)
                })?;
            }
            Ok(())
        })?;
        finite &= complete.is_some();
        if !finite && unknowns.len() > 1 {
            // The search varies the last unknowns most. Scattered values give the others their turn.
            let pools: Vec<_> = unknowns
                .iter()
                .map(|unknown| task.theory().small_values(unknown.sort(), 4 + 3 * breadth as usize))
                .collect();
            let dice = &mut Dice(breadth.into());
            let scattered = (0..12 * breadth)
                .filter_map(|_| pools.iter().map(|pool| pool.get(dice.below(pool.len())).cloned()).collect());
            tuples.extend(scattered.collect::<Vec<Vec<Term>>>());
        }
        for values in tuples {
            if seen.insert((violation, values.clone())) {
                found.extend(Start::new(task, solver, violation, &values)?);
            }
        }
    }
    found.sort_by_key(|start| start.bad.size());
    Ok((found, finite))
}

/// The successors of a ground state, with small values for what the environment chooses. Says whether that is all.
pub fn successors(
    solver: &mut Solver,
    state: &Term,
    visit: &mut dyn FnMut(usize, &Bindings, Term),
) -> Result<bool, Limit> {
    let theory = solver.knowledge.theory;
    let choices = |sort: Sort| theory.small_values(sort, if sort.is_numeric() { 7 } else { 3 });
    Ok(decided(solver.evaluator.successors(state, &mut solver.meter, &choices, visit))? == Some(true))
}
