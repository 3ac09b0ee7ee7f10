//! Ground instances of a statement's start, and their successors.

use super::Counterexample;
use super::counterexample::{confirm_with, decided};
use super::evidence::Move;
use super::goal::{Goal, subjects};
use super::method::Task;
use crate::budget::Limit;
use crate::solve::{Context, Solver};
use crate::term::{Bindings, Sort, Term};
use crate::theory::Dice;
use rustc_hash::{FxHashMap, FxHashSet};

/// The fuel for listing the instances of a start that has finitely many.
const ENUMERATION: u64 = 200_000;
/// The fuel for finding what the environment must choose in one step.
const CHOICE: u64 = 20_000;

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
    pub fn new(
        task: &Task,
        solver: &mut Solver,
        violation: usize,
        values: &[Term],
    ) -> Result<Option<Start>, Limit> {
        let (signature, Some(goal)) = (
            task.signature(),
            Goal::of(&task.statement.violations[violation]),
        ) else {
            return Ok(None);
        };
        let values = Bindings::zip(goal.variables, values);
        if decided(solver.evaluator.holds(
            &signature.substitute(&goal.constraint(), &values),
            &mut solver.meter,
        ))? == Some(false)
        {
            return Ok(None);
        }
        let instance = signature.substitute(&goal.bad.at(goal.bad.state, false), &values);
        let state = decided(
            solver
                .evaluator
                .normalise(&subjects(&instance)[0], &mut solver.meter),
        )?;
        Ok(state.zip(instance.as_bad()).map(|(state, bad)| Start {
            violation,
            values,
            bad: bad.at(&state, false),
        }))
    }
}

/// Instances of the violations, smallest first and more with a greater `breadth`, and whether they are all there are.
pub fn starts(
    task: &Task,
    solver: &mut Solver,
    breadth: u32,
    fuel: u64,
) -> Result<(Vec<Start>, bool), Limit> {
    let (signature, violations) = (task.signature(), &task.statement.violations);
    let mut finite = violations.iter().all(|goal| {
        goal.unquantified()
            .0
            .iter()
            .all(|variable| signature.is_enumeration(variable.sort()))
    });
    let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
    for (violation, goal) in violations
        .iter()
        .enumerate()
        .filter_map(|(at, goal)| Some((at, Goal::of(goal)?)))
    {
        let Some((context, unknowns)) = goal.open(solver) else {
            continue;
        };
        let unknowns: Vec<Term> = unknowns.0.into_iter().map(|(_, unknown)| unknown).collect();
        let mut tuples: Vec<Vec<Term>> = Vec::new();
        let widest = if unknowns.len() <= 2 {
            1 + 2 * breadth
        } else {
            1 + breadth
        };
        let bounds: Vec<(u32, usize)> = if finite {
            vec![(0, 1 << 10)]
        } else {
            (1..=widest)
                .map(|width| (width + 1, width as usize))
                .collect()
        };
        let complete = solver.within(
            if finite {
                ENUMERATION
            } else {
                fuel / violations.len() as u64
            },
            |solver| {
                for &bounds in &bounds {
                    solver.models(context.clone(), &unknowns, bounds, &mut |_, values| {
                        tuples.push(values.to_vec());
                        Ok(false)
                    })?;
                }
                Ok(())
            },
        )?;
        finite &= complete.is_some();
        if !finite {
            crowds(
                solver,
                &context,
                &unknowns,
                2 + breadth as usize,
                fuel.min(1000),
                &mut tuples,
            )?;
        }
        if !finite && unknowns.len() > 1 {
            // The search varies the last unknowns most. Scattered values give the others their turn.
            let pools: Vec<_> = unknowns
                .iter()
                .map(|unknown| {
                    task.theory()
                        .small_values(unknown.sort(), 4 + 3 * breadth as usize)
                })
                .collect();
            let dice = &mut Dice(breadth.into());
            tuples.extend((0..12 * breadth).filter_map(|_| dice.pick(&pools)));
        }
        for values in tuples {
            if seen.insert((violation, values.clone())) {
                found.extend(Start::new(task, solver, violation, &values)?);
            }
        }
    }
    found.sort_by_key(|start| start.bad.size());
    let mut states = FxHashSet::default();
    found.retain(|start| states.insert(start.bad.clone()));
    Ok((found, finite))
}

/// Adds values in which the collections have two elements, three, and so on: all different if they can be.
fn crowds(
    solver: &mut Solver,
    context: &Context,
    unknowns: &[Term],
    most: usize,
    fuel: u64,
    tuples: &mut Vec<Vec<Term>>,
) -> Result<(), Limit> {
    let signature = solver.signature;
    let collections: Vec<_> = unknowns
        .iter()
        .filter_map(|unknown| Some((unknown, signature.collection(unknown.sort())?)))
        .collect();
    let ways = [
        (collections.len(), true),
        (collections.len(), false),
        (1, true),
        (1, false),
    ];
    for size in (2..=most).filter(|_| !collections.is_empty()) {
        let before = tuples.len();
        for &(count, different) in &ways[..2 * collections.len().min(2)] {
            let mut facts = Vec::new();
            for &(unknown, op) in &collections[..count] {
                let elements: Vec<Term> = (0..size)
                    .map(|_| solver.fresh(signature.part(op, unknown.sort())))
                    .collect();
                let different = different && signature.numerals(unknown.sort()).is_none();
                facts.push(Term::equal(
                    unknown,
                    &signature.apply(op, elements.iter().cloned()),
                ));
                for (at, element) in elements.iter().enumerate() {
                    facts.push(Term::equal(
                        &signature.length(op, element),
                        &Term::integer(1),
                    ));
                    facts.extend(
                        elements[..at]
                            .iter()
                            .filter(|_| different)
                            .map(|other| Term::equal(other, element).not()),
                    );
                }
            }
            let mut context = context.clone();
            context.add(solver.given(&Term::and(facts)));
            solver.within(fuel * size as u64, |solver| {
                solver.models(context, unknowns, (1, 1), &mut |_, values| {
                    if !tuples[before..].iter().any(|tuple| tuple == values) {
                        tuples.push(values.to_vec());
                    }
                    Ok(tuples.len() > before + size)
                })
            })?;
            if tuples.len() > before {
                break;
            }
        }
    }
    Ok(())
}

/// The successors of a ground state, with small values for what the environment chooses. Says whether that is all.
pub fn successors(
    solver: &mut Solver,
    state: &Term,
    visit: &mut dyn FnMut(usize, &Bindings, Term),
) -> Result<bool, Limit> {
    let theory = solver.knowledge.theory;
    let choices = |sort: Sort| theory.small_values(sort, if sort.is_numeric() { 7 } else { 3 });
    Ok(decided(
        solver
            .evaluator
            .successors(state, &mut solver.meter, &choices, visit),
    )? == Some(true))
}

/// A step by the rule to a state of which `arrives` holds, with the solver to find what the environment chooses.
pub fn choose(
    solver: &mut Solver,
    state: &Term,
    index: usize,
    arrives: &dyn Fn(&Term) -> Term,
) -> Result<Option<(Move, Term)>, Limit> {
    let (signature, rule, mut found) = (
        solver.signature,
        &solver.knowledge.theory.rules[index],
        None,
    );
    let mut wanted: Vec<Term> = rule
        .variables
        .iter()
        .map(|variable| solver.fresh(variable.sort()))
        .collect();
    let unknowns = Bindings::zip(&rule.variables, &wanted);
    let applies = rule.applies_to(state);
    let next = signature.substitute(&rule.right, &unknowns);
    let context = Context::with(solver.given(&Term::and([
        signature.substitute(&applies, &unknowns),
        arrives(&next),
    ])));
    wanted.push(next);
    solver.within(CHOICE, |solver| {
        solver.models(context, &wanted, (2, 2), &mut |solver, values| {
            let (next, values) = values.split_last().expect("the next state is wanted");
            let instance = signature.substitute(&applies, &Bindings::zip(&rule.variables, values));
            if decided(solver.evaluator.holds(&instance, &mut solver.meter))? == Some(true) {
                found = Some((
                    Move {
                        rule: index,
                        values: values.to_vec(),
                    },
                    next.clone(),
                ));
            }
            Ok(found.is_some())
        })
    })?;
    Ok(found)
}

/// The counterexample along these states from a start, taking any short cut to a later one of them.
pub fn retrace(
    task: &Task,
    solver: &mut Solver,
    start: &Start,
    states: &[&Term],
) -> Result<Option<Counterexample>, Limit> {
    let places: FxHashMap<&Term, usize> = states.iter().copied().zip(0..).collect();
    let (mut moves, mut at) = (Vec::new(), 0);
    while let [state, next, ..] = states[at..] {
        let mut best = None;
        successors(solver, state, &mut |rule, bindings, state| {
            if let Some(&place) = places.get(&state).filter(|&&place| place > at) {
                (at, best) = (place, Some(Move::new(task.theory(), rule, bindings)));
            }
        })?;
        for rule in task.theory().rules_for(state) {
            if best.is_none() {
                best = choose(solver, state, rule, &|reached| Term::equal(reached, next))?
                    .map(|(step, _)| step);
                at += usize::from(best.is_some());
            }
        }
        let Some(best) = best else { return Ok(None) };
        moves.push(best);
    }
    confirm_with(task, solver, start.violation, &start.values, &moves)
}
