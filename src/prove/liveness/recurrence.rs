//! Finds an infinite path, as a loop or as a way into a set of states that a path need never leave.
//!
//! It walks from small starts. Where a walk neither ends nor repeats, facts are guessed from its later
//! states and cut down to those that its rules keep. If some rule then applies in all such states,
//! they are a recurrent set (Gupta and others, "Proving Non-Termination", 2008).

use crate::budget::Limit;
use crate::number::Number;
use crate::prove::counterexample::{confirm_from, decided};
use crate::prove::evidence::{Continuation, Counterexample, Move};
use crate::prove::goal::Goal;
use crate::prove::ground::{Start, starts};
use crate::prove::linear::houdini::{Houdini, minimised};
use crate::prove::linear::locations::{Facts, Guess, every_location};
use crate::prove::method::{CLOSE, Debt, Method, Report, Task};
use crate::prove::samples::Samples;
use crate::prove::step::OPEN;
use crate::prove::variables::Variables;
use crate::solve::{Context, Effort, Fact, Failure, Solver, step};
use crate::term::{Bindings, Polynomial, Sort, Term};
use crate::theory::{Dice, Statement, Theory};
use rustc_hash::FxHashMap;

/// The steps of a walk in the first pass. Each later pass has wider starts and longer walks.
const WALK: usize = 120;
const PASSES: u32 = 4;
/// The most symbols of a state on a walk.
const STATE_SIZE: u32 = 2_000;
/// The most walks in a pass whose later states are generalised, and the fuel for each.
const CANDIDATES: usize = 12;
const CANDIDATE_FUEL: u64 = 200_000;
const LOCATIONS: usize = 80;
const PROOF: Effort = Effort {
    depth: CLOSE.depth,
    fuel: CANDIDATE_FUEL,
};

#[derive(Default)]
pub struct Recurrence {
    pass: u32,
    /// The walks of this pass that are still to be taken, the next one last.
    pending: Vec<(Start, Policy)>,
    candidates: usize,
    debt: Debt,
}

/// Which successor a walk takes.
#[derive(Clone, Copy)]
enum Policy {
    First,
    Last,
    Random,
}

struct Path {
    states: Vec<Term>,
    moves: Vec<Move>,
    /// The earlier state that the last one repeats.
    cycle: Option<usize>,
}

impl Method for Recurrence {
    fn advance(&mut self, task: &Task, fuel: u64) -> Result<Report, Limit> {
        let statement = &super::about_infinite_paths(task);
        let (task, fuel) = (&Task { statement, ..*task }, self.debt.repay(fuel));
        let solver = &mut task.solver(u64::MAX);
        while solver.meter.used() < fuel {
            let Some(&(ref start, policy)) = self.pending.last() else {
                if self.pass == PASSES {
                    return Ok(Report::Exhausted);
                }
                let (found, _) = starts(task, solver, self.pass + 2, 2_000 << self.pass)?;
                let policies = [Policy::Random, Policy::Last, Policy::First];
                let walks = found
                    .iter()
                    .rev()
                    .flat_map(|it| policies.map(|how| (it.clone(), how)));
                (self.pending, self.candidates) = (walks.collect(), 0);
                self.pass += 1;
                continue;
            };
            let start = start.clone();
            if let Some(path) = walk(solver, &start, policy, WALK << (self.pass - 1))?
                && let Some(found) = self.examine(task, solver, &start, path)?
            {
                return Ok(Report::Counterexample(found));
            }
            self.pending.pop();
        }
        self.debt.incur(solver.meter.used(), fuel);
        Ok(Report::Unfinished)
    }
}

impl Recurrence {
    fn examine(
        &mut self,
        task: &Task,
        solver: &mut Solver,
        start: &Start,
        path: Path,
    ) -> Result<Option<Counterexample>, Limit> {
        if let Some(cycle) = path.cycle {
            return Ok(Some(Counterexample {
                violation: start.violation,
                values: start.values.clone(),
                moves: path.moves,
                continuation: Continuation::Loop(cycle),
                proof: Default::default(),
            }));
        }
        self.candidates += 1;
        for coarse in [false, true]
            .into_iter()
            .filter(|_| self.candidates <= CANDIDATES)
        {
            let found = solver.within(CANDIDATE_FUEL << self.pass, |solver| {
                match generalise(task, solver, start, &path, coarse) {
                    Ok(found) => Ok(Some(found)),
                    Err(Failure::Open { .. } | Failure::Limit(Limit::TermSize)) => Ok(None),
                    Err(Failure::Limit(limit)) => Err(limit),
                }
            })?;
            if let Some(found) = found.flatten() {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }
}

/// A path that stays outside the postcondition for this many steps, or until it repeats a state.
fn walk(
    solver: &mut Solver,
    start: &Start,
    policy: Policy,
    length: usize,
) -> Result<Option<Path>, Limit> {
    let (theory, dice) = (solver.knowledge.theory, &mut Dice(length as u64));
    let bad = start.bad.as_bad().expect("a start is a Bad formula");
    let thresholds = thresholds(theory);
    let (mut states, mut moves, mut places) =
        (vec![bad.state.clone()], Vec::new(), FxHashMap::default());
    loop {
        let (
            state,
            Solver {
                evaluator, meter, ..
            },
        ) = (&states[moves.len()], &mut *solver);
        let in_post = decided(evaluator.satisfies(bad.post, state, bad.parameters, meter))?;
        if in_post != Some(false) || state.size() > STATE_SIZE {
            return Ok(None);
        }
        let cycle = places.insert(state.clone(), moves.len());
        if cycle.is_some() || moves.len() == length {
            return Ok(Some(Path {
                states,
                moves,
                cycle,
            }));
        }
        let mut options = Vec::new();
        let visit = &mut |rule, values: &Bindings, next| {
            options.push((Move::new(theory, rule, values), next));
        };
        decided(evaluator.successors(
            state,
            meter,
            &|sort| choices(theory, &thresholds, sort),
            visit,
        ))?;
        if options.is_empty() {
            return Ok(None);
        }
        let (made, next) = options.swap_remove(match policy {
            Policy::First => 0,
            Policy::Last => options.len() - 1,
            Policy::Random => dice.below(options.len()),
        });
        moves.push(made);
        states.push(next);
    }
}

/// The numbers just past those that the conditions of rules test.
fn thresholds(theory: &Theory) -> Vec<Term> {
    let mut numbers = Vec::new();
    for condition in theory.rules.iter().flat_map(|rule| &rule.conditions) {
        condition.walk(&mut |part| {
            if part.is_numeric() {
                numbers.push(Term::number(
                    &Polynomial::of(part).constant.abs() + &Number::ONE,
                ));
            }
            !part.is_numeric()
        });
    }
    numbers
}

/// What the environment may choose: small values, and the thresholds of the sort.
fn choices(theory: &Theory, thresholds: &[Term], sort: Sort) -> Vec<Term> {
    let mut values = theory.small_values(sort, 3);
    for past in thresholds {
        if theory.signature.leq(past.sort(), sort) && !values.contains(past) {
            values.push(past.clone());
        }
    }
    values
}

/// The counterexample, if the later states of a path lie in a recurrent set.
fn generalise(
    task: &Task,
    solver: &mut Solver,
    start: &Start,
    path: &Path,
    coarse: bool,
) -> Result<Counterexample, Failure> {
    let (first, bad) = (path.moves.len() / 3, start.bad.as_bad().ok_or(OPEN)?);
    let mut samples = Samples::default();
    let entry = bad.at(&path.states[first], false);
    let mut last = samples.add_start(Start {
        bad: entry.clone(),
        ..start.clone()
    });
    for state in &path.states[first + 1..] {
        last = samples.add_successor(last, state);
    }
    let guess = &Guess::new(
        coarse,
        Facts::Bounds,
        0,
        LOCATIONS.min(path.moves.len() / 4),
    );
    let guessed = every_location(solver, &samples, guess, &mut Variables::of_locations())?;
    let mut rules: Vec<usize> = path.moves[first..].iter().map(|it| it.rule).collect();
    rules.sort_unstable();
    rules.dedup();
    let statement = &Statement {
        violations: vec![entry],
        ..task.statement.clone()
    };
    let mut houdini = Houdini::new(guessed.ok_or(OPEN)?, false).only_by(&rules);
    houdini.settle(&Task { statement, ..*task }, solver)?;
    let goals = houdini
        .locations
        .iter()
        .map(|location| minimised(solver, location));
    let goals: Vec<Term> = goals.collect::<Result<_, _>>()?;
    let endless = recur(solver, &statement.violations[0], &goals, rules)?;
    let (moves, violation) = (&path.moves[..first], start.violation);
    let found = confirm_from(task, solver, violation, &start.values, moves, Some(endless))?;
    Ok(Counterexample {
        continuation: Continuation::Within(goals),
        ..found.ok_or(OPEN)?
    })
}

/// That an infinite path starts at a state, since it is in a set that these rules need never leave.
fn recur(
    solver: &mut Solver,
    entry: &Term,
    goals: &[Term],
    rules: Vec<usize>,
) -> Result<Fact, Failure> {
    let (signature, theory) = (solver.signature, solver.knowledge.theory);
    let bad = entry.as_bad().ok_or(OPEN)?;
    let state = Term::variable(0, signature.kind(bad.state.sort()));
    let cases = goals.iter().filter_map(Goal::of).map(|goal| {
        let body = Term::and([Term::equal(&state, goal.bad.state), goal.constraint()]);
        Term::exists(goal.variables, &body)
    });
    let set = Term::predicate(&Term::or(cases), &state, &[]);
    let inside = |state: &Term| signature.instantiate(&set, state, &[]);
    let mut blocked = Vec::new();
    for rule in rules.iter().map(|&index| &theory.rules[index]) {
        if !signature.is_clean(&rule.left) {
            return Err(OPEN);
        }
        let stays = Term::and([rule.applies_to(&state), inside(&rule.right)]);
        blocked.push(Term::exists(&rule.variables, &stays).not());
    }
    let in_post = signature.instantiate(bad.post, &state, bad.parameters);
    let exit = Term::and([inside(&state), Term::or([in_post, Term::and(blocked)])]);
    let mut premises = Vec::new();
    for premise in [inside(bad.state), Term::exists(&[state], &exit).not()] {
        premises.push(
            solver
                .prove(&Context::default(), &premise, PROOF)?
                .ok_or(OPEN)?,
        );
    }
    let inference = step!(Recur {
        bad: entry,
        set: set,
        rules: rules
    });
    Ok(solver.derive(entry.clone(), inference, &premises))
}
