//! Puts bad paths together: from the visits of a search, or from states that another method gives.

use super::evidence::Route;
use super::expand::{Ending, Labelled, NO_RULE, Visitor};
use super::frontier::{NO_PARENT, Record};
use crate::ground::machine::{Halt, Machine, Outcome};
use crate::ground::store::Term;
use rustc_hash::FxHashMap;

/// How far a path is followed in the hope of a loop, in states and in steps of the machine.
const WALK_STATES: usize = 100_000;
const WALK_STEPS: u64 = 10_000_000;

/// The paths to some endings, which all come from one root. The case and its values are left out.
pub fn tree(record: &Record, endings: &[Ending], machine: &mut Machine) -> Outcome<Route> {
    let mut places = vec![
        NO_PARENT;
        endings
            .iter()
            .map(|ending| ending.visit as usize + 1)
            .max()
            .unwrap_or(0)
    ];
    for ending in endings {
        let mut visit = ending.visit;
        while visit != NO_PARENT && places[visit as usize] == NO_PARENT {
            places[visit as usize] = 0;
            visit = record.visits[visit as usize].parent;
        }
    }
    let mut route = Route::default();
    for (position, visit) in record.visits[..places.len()].iter().enumerate() {
        if places[position] == NO_PARENT {
            continue;
        }
        places[position] = route.steps.len() as u32;
        let state = Labelled::of(visit.key, machine.store).state;
        match places.get(visit.parent as usize) {
            None => route.steps.push((0, NO_RULE, state)),
            // Only a search that has guessed needs to find its guesses again.
            Some(&parent) if record.doubt.is_none() => {
                route.steps.push((parent, visit.rule, state))
            }
            Some(&parent) => assert!(
                link(&mut route, parent, state, machine)?,
                "the step is found again"
            ),
        }
    }
    for ending in endings {
        let visit = places[ending.visit as usize];
        route.endings.push(Ending {
            visit,
            ..ending.clone()
        });
    }
    Ok(route)
}

/// Adds a step to a state, and says whether there is one.
fn link(route: &mut Route, parent: u32, state: Term, machine: &mut Machine) -> Outcome<bool> {
    let (before, mut found) = (route.steps[parent as usize].2, Vec::new());
    machine.guess_log.clear();
    match machine.signature.written.question.temporal {
        Some(_) => machine.infinite_steps(before, NO_RULE, &mut found)?,
        None => machine.successors(before, &mut found)?,
    }
    let steps = found.iter().filter(|it| it.term == state);
    let Some(step) = steps.min_by_key(|step| (step.guesses != 0, step.rule)) else {
        return Ok(false);
    };
    if let Some(logged) = step.guesses.checked_sub(1) {
        route.guesses.push((
            route.steps.len() as u32,
            machine.guess_log[logged as usize].clone(),
        ));
    }
    route.steps.push((parent, step.rule, state));
    Ok(true)
}

/// The one path through these states, if each leads to the next. `hints` has values to guess for
/// each step.
pub fn through(
    states: &[Term],
    hints: &[Vec<Term>],
    machine: &mut Machine,
) -> Outcome<Option<Route>> {
    let mut route = Route::default();
    route.steps.push((0, NO_RULE, states[0]));
    for (parent, &state) in (0..).zip(&states[1..]) {
        machine.hints = hints.get(parent as usize).cloned().unwrap_or_default();
        if !link(&mut route, parent, state, machine)? {
            return Ok(None);
        }
    }
    machine.hints.clear();
    Ok(Some(route))
}

/// The path to the first visit of a cycle, and once around it.
pub fn lasso(record: &Record, cycle: &[u32], machine: &mut Machine) -> Outcome<Route> {
    let mut visits = record.path_to(cycle[0]);
    let mut start = visits.len() - 1;
    visits.extend(&cycle[1..]);
    let state = |&visit: &u32| Labelled::of(record.visits[visit as usize].key, machine.store).state;
    let mut states: Vec<Term> = visits.iter().map(state).collect();
    // The tableau may go around a loop before it settles, which the path need not show.
    while start > 0 && states[start - 1] == states[states.len() - 2] {
        states.pop();
        start -= 1;
    }
    let route = through(&states, &[], machine)?.expect("the steps are found again");
    Ok(Route {
        cycle: Some(start as u32),
        ..route
    })
}

/// Lets one path, after which anything is bad, go on until it repeats a state. If it does not do so
/// soon, it stays as it is.
pub fn add_loop(route: &mut Route, visitor: &mut Visitor) -> Outcome {
    let (machine, length) = (&mut visitor.machine, route.steps.len());
    let mut places: FxHashMap<Term, u32> = route.steps.iter().map(|step| step.2).zip(0..).collect();
    machine.allow(WALK_STEPS);
    let mut walk = || {
        let mut found = Vec::new();
        while route.steps.len() < length + WALK_STATES {
            let last = route.steps.len() as u32 - 1;
            machine.infinite_steps(route.steps[last as usize].2, NO_RULE, &mut found)?;
            // The shortest loop is the easiest to read.
            let nearer = |a: &Term, b: &Term| {
                places
                    .get(b)
                    .cmp(&places.get(a))
                    .then(machine.compare(*a, *b))
            };
            let Some(next) = found.iter().map(|it| it.term).min_by(nearer) else {
                break;
            };
            link(route, last, next, machine)?;
            if let Some(place) = places.insert(next, last + 1) {
                return Ok(Some(place));
            }
        }
        Ok(None)
    };
    route.cycle = match walk() {
        Err(Halt::OutOfSteps) => None,
        outcome => outcome?,
    };
    if route.cycle.is_some() {
        route.endings.clear();
    } else {
        route.steps.truncate(length);
        route.guesses.retain(|(step, _)| (*step as usize) < length);
    }
    Ok(())
}
