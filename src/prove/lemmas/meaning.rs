//! The arithmetic meaning of the user's recursive functions: `+`, `*`, `<` and their like on numerals, and counts of
//! the elements of a collection. It is guessed from small arguments and proved by induction.

use super::stated::deduce;
use crate::budget::{Budget, Limit};
use crate::number::Number;
use crate::prove::Derived;
use crate::prove::counterexample::decided;
use crate::prove::samples::features::{Feature, relations};
use crate::prove::variables::Variables;
use crate::solve::{Effort, Knowledge, Solver};
use crate::term::{Bindings, Declaration, Head, Op, Signature, Term};
use crate::theory::Dice;
use std::cmp::Ordering;

const ROWS: usize = 60;
/// The most constants of an enumeration for which a function gets separate meanings.
const CASES: usize = 12;

/// The violation of what seems to hold of a call on variables, with that call if this is all there is to say of it.
type Meaning = (Option<Term>, Term);

/// Adds to the knowledge the meanings that can be proved, and gives their proofs.
pub fn interpret(knowledge: &mut Knowledge, budget: &Budget) -> Vec<Derived> {
    let mut variables = Variables::default();
    // A meaning may need those of the functions that it calls.
    let recursive: Vec<Op> = knowledge
        .theory
        .callees_first()
        .into_iter()
        .filter(|&op| knowledge.is_recursive(op))
        .collect();
    let guessed = |&function: &Op| {
        guess(
            &mut Solver::new(knowledge, budget.meter(20_000)),
            function,
            &mut variables,
        )
        .unwrap_or_default()
    };
    let guesses = recursive.iter().flat_map(guessed).collect();
    establish(
        knowledge,
        budget,
        guesses,
        0,
        |knowledge, call, violation| match call {
            Some(call) => knowledge.interpret(call, violation),
            None => knowledge.add_lemma(violation),
        },
    )
}

/// Proves what it can of the guesses, each a note for `adopt` and a violation. One may need another, as the meaning of
/// a product needs that of a sum.
/// Each step of `persistence` allows one more split, and four times the fuel.
pub fn establish<T>(
    knowledge: &mut Knowledge,
    budget: &Budget,
    mut guesses: Vec<(T, Term)>,
    persistence: u32,
    adopt: impl Fn(&mut Knowledge, &T, &Term),
) -> Vec<Derived> {
    guesses.retain(|(_, violation)| !knowledge.has_lemma(violation));
    let mut proved = Vec::new();
    loop {
        let before = guesses.len();
        guesses.retain(|(note, violation)| {
            // Counts take further splits, to tell which class an element is in, and so does each call that has an `owise`.
            let is_hard = |part: &Term| {
                matches!(part.head(), Head::Count(_))
                    || part
                        .op()
                        .is_some_and(|op| knowledge.is_recursive(op) && knowledge.has_default(op))
            };
            let mut hard = Vec::new();
            violation.collect(&mut hard, |_| true, is_hard);
            let effort = if hard.is_empty() {
                Effort {
                    depth: 2,
                    fuel: 4_000,
                }
            } else {
                Effort {
                    depth: 4,
                    fuel: 12_000,
                }
            };
            let effort = Effort {
                depth: effort.depth + persistence,
                fuel: effort.fuel << (2 * persistence),
            };
            let lemma = deduce(
                &mut Solver::new(knowledge, budget.meter(u64::MAX)),
                violation,
                effort,
            );
            let Ok(Some(lemma)) = lemma else { return true };
            adopt(knowledge, note, violation);
            proved.push(lemma);
            false
        });
        if guesses.len() == before {
            return proved;
        }
    }
}

/// The total declaration that takes the most.
pub fn widest(signature: &Signature, function: Op) -> Option<&Declaration> {
    let within = |a: &Declaration, b: &Declaration| {
        a.arguments
            .iter()
            .zip(&b.arguments)
            .all(|(&a, &b)| signature.leq(a, b))
    };
    let total = signature
        .operator(function)
        .declarations
        .iter()
        .filter(|declaration| declaration.total);
    total.reduce(|best, next| if within(best, next) { next } else { best })
}

fn guess(
    solver: &mut Solver,
    function: Op,
    variables: &mut Variables,
) -> Result<Vec<Meaning>, Limit> {
    let signature = solver.signature;
    let Some(declaration) = widest(signature, function) else {
        return Ok(Vec::new());
    };
    let call = signature.apply(
        function,
        declaration
            .arguments
            .iter()
            .map(|&sort| variables.fresh(sort)),
    );
    let mut meanings = guess_call(solver, &call, variables)?;
    // A function such as "the number of caches in mode X" has a meaning for each X.
    let selector = call
        .arguments()
        .iter()
        .find(|argument| signature.is_enumeration(argument.sort()));
    if let Some(selector) = selector
        .filter(|chosen| meanings.is_empty() && signature.shapes(chosen.sort()).len() <= CASES)
    {
        for (constant, _) in signature.shapes(selector.sort()) {
            let case = signature.substitute(
                &call,
                &[(selector.clone(), signature.constant(*constant))]
                    .into_iter()
                    .collect(),
            );
            meanings.extend(
                guess_call(solver, &case, variables)?
                    .into_iter()
                    .map(|(_, violation)| (None, violation)),
            );
        }
    }
    Ok(meanings)
}

fn guess_call(
    solver: &mut Solver,
    call: &Term,
    variables: &mut Variables,
) -> Result<Vec<Meaning>, Limit> {
    let (theory, signature, call) = (solver.knowledge.theory, solver.signature, call.clone());
    let arguments: Vec<Term> = call
        .arguments()
        .iter()
        .filter(|argument| argument.is_variable())
        .cloned()
        .collect();
    let features: Vec<Feature> = arguments
        .iter()
        .flat_map(|argument| Feature::all(signature, argument))
        .collect();
    let is_test =
        signature.is_enumeration(call.sort()) && features.len() == 2 && arguments.len() == 2;
    let is_generator = solver.as_number(&call).is_none()
        && signature.collection(call.sort()).is_some()
        && arguments
            .iter()
            .any(|argument| solver.as_number(argument).is_some())
        && features
            .iter()
            .all(|feature| solver.as_number(&feature.variable).is_some());
    if features.is_empty()
        || features.len() > 24
        || !is_test && !is_generator && solver.as_number(&call).is_none()
    {
        return Ok(Vec::new());
    }
    let pools: Vec<Vec<Term>> = arguments
        .iter()
        .map(|argument| {
            theory.small_values(
                argument.sort(),
                if features.len() > arguments.len() {
                    40
                } else {
                    6
                },
            )
        })
        .collect();
    let (dice, mut rows) = (&mut Dice(1), Vec::new());
    for _ in 0..ROWS {
        let Some(values) = dice.pick(&pools) else {
            return Ok(Vec::new());
        };
        let bindings = Bindings::zip(&arguments, &values);
        let numbers = features
            .iter()
            .map(|feature| feature.value(signature, bindings.get(&feature.variable)?))
            .collect::<Option<Vec<_>>>();
        let result = decided(
            solver
                .evaluator
                .normalise(&signature.substitute(&call, &bindings), &mut solver.meter),
        )?;
        let Some(row) = numbers.zip(result) else {
            return Ok(Vec::new());
        };
        rows.push(row);
    }
    let columns: Vec<Term> = features
        .iter()
        .map(|feature| feature.term.clone())
        .collect();
    if is_generator {
        let counted = |count: Feature| {
            let values = rows.iter().map(|(row, made)| {
                Some((row.clone(), Term::number(count.value(signature, made)?)))
            });
            let values: Vec<_> = values.collect::<Option<_>>()?;
            let equation = fit(
                solver,
                &count.term,
                &columns,
                &values.iter().collect::<Vec<_>>(),
            )?;
            Some((None, Term::exists(&arguments, &equation.not())))
        };
        let counts = Feature::all(signature, &variables.fresh(call.sort()))
            .into_iter()
            .take(24);
        let of_call = |count: Feature| Feature {
            term: signature.substitute(
                &count.term,
                &[(count.variable.clone(), call.clone())]
                    .into_iter()
                    .collect(),
            ),
            ..count
        };
        return Ok(counts.map(of_call).filter_map(counted).collect());
    }
    let fit = |rows: &[&(Vec<Number>, Term)]| fit(solver, &call, &columns, rows);
    let by_order = || {
        let [a, b] = &columns[..] else { return None };
        let tests = [
            (Term::above(b, a), Ordering::Less),
            (Term::above(a, b), Ordering::Greater),
            (Term::equal(a, b), Ordering::Equal),
        ];
        tests.into_iter().find_map(|(test, order)| {
            let (yes, no): (Vec<_>, Vec<_>) = rows
                .iter()
                .partition(|(row, _)| row[0].cmp(&row[1]) == order);
            Some(Term::or([
                Term::and([test.clone(), fit(&yes)?]),
                Term::and([test.not(), fit(&no)?]),
            ]))
        })
    };
    let meaning = (!is_test)
        .then(|| fit(&rows.iter().collect::<Vec<_>>()))
        .flatten()
        .or_else(by_order);
    Ok(meaning
        .map(|meaning| (Some(call.clone()), Term::exists(&arguments, &meaning.not())))
        .into_iter()
        .collect())
}

/// An equation for the call that agrees with the rows: a constant, or a polynomial of degree two at most.
fn fit(
    solver: &Solver,
    call: &Term,
    columns: &[Term],
    rows: &[&(Vec<Number>, Term)],
) -> Option<Term> {
    let Some(result) = solver.as_number(call) else {
        let (_, first) = rows.first()?;
        return rows
            .iter()
            .all(|(_, value)| value == first)
            .then(|| Term::equal(call, first));
    };
    let pairs: Vec<(usize, usize)> = (0..columns.len())
        .flat_map(|a| (0..=a).map(move |b| (a, b)))
        .filter(|_| columns.len() <= 3)
        .collect();
    let all: Vec<Term> = columns
        .iter()
        .cloned()
        .chain(pairs.iter().map(|&(a, b)| columns[a].times(&columns[b])))
        .chain([result.clone()])
        .collect();
    let extended = rows.iter().map(|(row, value)| {
        let value = solver.as_number(value)?.as_number()?.clone();
        Some(
            row.iter()
                .cloned()
                .chain(pairs.iter().map(|&(a, b)| &row[a] * &row[b]))
                .chain([value])
                .collect(),
        )
    });
    let (_, zero) = relations(&all, extended.collect::<Option<Vec<_>>>()?.into_iter())
        .pop()
        .filter(|(at, _)| at + 1 == all.len())?;
    Some(Term::equal(&result, &zero.solved_for(&result)?.to_term()))
}
