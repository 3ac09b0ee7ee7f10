//! Functions that build a collection from a number, such as "processes 1 to N": what their elements look like, and
//! that these differ. Both are guessed from small arguments.

use super::inversion::cut;
use super::inversion::{Conjecture, Cut, Trigger};
use crate::budget::Limit;
use crate::number::Number;
use crate::prove::counterexample::decided;
use crate::prove::samples::cone::Vector;
use crate::prove::samples::features::{Feature, relations};
use crate::prove::samples::skeleton::{Shapes, collection, named};
use crate::prove::variables::Variables;
use crate::solve::Solver;
use crate::term::{Bindings, Signature, Sort, Strictness, Term};
use std::cmp::Ordering;

/// The most tuples of arguments that are tried.
const TUPLES: usize = 64;
/// The most forms that the elements may have.
const FORMS: usize = 12;

pub fn is_generator(solver: &Solver, call: &Term) -> bool {
    let is_collection = |term: &Term| collection(solver.signature, term.sort()).is_some();
    is_collection(call)
        && !call.arguments().iter().any(is_collection)
        && call
            .arguments()
            .iter()
            .any(|argument| solver.as_number(argument).is_some())
}

/// Small arguments for a call on variables, each with the result.
pub fn graph(solver: &mut Solver, call: &Term) -> Result<Vec<(Bindings, Term)>, Limit> {
    let (mut tuples, width) = (
        vec![Vec::new()],
        if call.arguments().len() > 2 { 4 } else { 6 },
    );
    for argument in call.arguments() {
        let is_collection = collection(solver.signature, argument.sort()).is_some();
        let pool = match argument.is_variable() {
            true => solver
                .knowledge
                .theory
                .small_values(argument.sort(), if is_collection { TUPLES } else { width }),
            false => vec![argument.clone()],
        };
        let longer = pool.iter().flat_map(|value| {
            tuples
                .iter()
                .map(|tuple| [&tuple[..], std::slice::from_ref(value)].concat())
        });
        tuples = longer.take(TUPLES).collect();
    }
    let mut rows = Vec::new();
    for values in tuples
        .iter()
        .map(|values| Bindings::zip(call.arguments(), values))
    {
        let instance = solver.signature.substitute(call, &values);
        let result = solver.within(2_000, |solver| {
            decided(solver.evaluator.normalise(&instance, &mut solver.meter))
        })?;
        rows.extend(result.flatten().map(|result| (values, result)));
    }
    Ok(rows)
}

fn numbers(signature: &Signature, variables: &[Term]) -> Vec<Feature> {
    let plain = variables
        .iter()
        .filter(|variable| collection(signature, variable.sort()).is_none());
    plain
        .flat_map(|variable| Feature::all(signature, variable))
        .collect()
}

pub fn row(signature: &Signature, features: &[Feature], values: &Bindings) -> Option<Vector> {
    features
        .iter()
        .map(|feature| feature.value(signature, values.get(&feature.variable)?))
        .collect()
}

/// The lemmas about the elements, each in its forms from the strongest down.
pub fn members(
    solver: &mut Solver,
    call: &Term,
    variables: &mut Variables,
) -> Result<Vec<Vec<Conjecture>>, Limit> {
    let (signature, graph) = (solver.signature, graph(solver, call)?);
    let Some(sum) = collection(signature, call.sort()) else {
        return Ok(Vec::new());
    };
    let (shapes, mut forms) = (Shapes::of(solver, std::iter::empty()), Vec::new());
    for element in graph
        .iter()
        .flat_map(|(_, result)| signature.parts(sum, result))
    {
        let form = shapes.skeleton(element, call.sort(), false);
        if !forms.contains(&form) {
            forms.push(form);
        }
    }
    if forms.len() > FORMS {
        return Ok(Vec::new());
    }
    let forms: Vec<Term> = forms
        .iter()
        .map(|form| named(signature, form, variables))
        .collect();
    let [one, two] = [1, 2].map(|count| cut(signature, sum, call.sort(), count, variables));
    let formed = |form: &Term, with_bounds: bool| {
        let facts = facts(signature, call, form, &graph, with_bounds);
        Term::exists(
            &form.variables(),
            &Term::and(
                facts
                    .into_iter()
                    .chain([Term::equal(&one.elements[0], form)]),
            ),
        )
    };
    let ill_formed = [true, false]
        .map(|with_bounds| Term::or(forms.iter().map(|form| formed(form, with_bounds))).not());
    let repeats = graph.iter().any(|(_, result)| {
        let parts = signature.parts(sum, result);
        (0..parts.len()).any(|at| parts[..at].contains(&parts[at]))
    });
    let (descents, steps) = (
        descents(signature, call, &graph),
        variables.fresh(Sort::NAT),
    );
    let conjectures = |cut: &Cut, wrong: &Term| {
        let on = |&(at, counter): &(usize, Option<usize>)| {
            let countdown = counter.map(|_| steps.clone());
            let enough = counter.map(|position| {
                Term::above(
                    &steps.plus(&call.arguments()[position]),
                    &call.arguments()[at],
                )
            });
            let body = Term::and(
                [cut.splits(signature, call), wrong.clone()]
                    .into_iter()
                    .chain(enough),
            );
            let violation = Term::exists(
                &[
                    &cut.variables()[..],
                    &call.variables(),
                    countdown.as_slice(),
                ]
                .concat(),
                &body,
            );
            Conjecture {
                call: call.clone(),
                at,
                countdown,
                trigger: Trigger::Members(cut.clone()),
                violation,
            }
        };
        descents.iter().map(on).collect::<Vec<_>>()
    };
    let mut lemmas = vec![
        ill_formed
            .iter()
            .flat_map(|wrong| conjectures(&one, wrong))
            .collect(),
    ];
    if !repeats {
        lemmas.push(conjectures(
            &two,
            &Term::equal(&two.elements[0], &two.elements[1]),
        ));
    }
    Ok(lemmas)
}

/// The arguments with which the result grows, each with one that may count up to it.
fn descents(
    signature: &Signature,
    call: &Term,
    graph: &[(Bindings, Term)],
) -> Vec<(usize, Option<usize>)> {
    let trend = |at: usize| {
        let (feature, mut trend) = (
            numbers(signature, &call.arguments()[at..=at]).pop()?,
            Ordering::Equal,
        );
        let value = |arguments: &Bindings| feature.value(signature, &arguments.0[at].1);
        let others_agree = |a: &Bindings, b: &Bindings| {
            (0..a.0.len()).all(|column| column == at || a.0[column] == b.0[column])
        };
        for ((a, first), (b, second)) in
            graph.iter().flat_map(|a| graph.iter().map(move |b| (a, b)))
        {
            if others_agree(a, b) && value(a) > value(b) {
                trend = trend.then(first.size().cmp(&second.size()));
            }
        }
        Some(trend)
    };
    let trends: Vec<Option<Ordering>> = (0..call.arguments().len()).map(trend).collect();
    let counter = (0..trends.len())
        .find(|&at| trends[at] == Some(Ordering::Less) && call.arguments()[at].is_numeric());
    let limits = (0..trends.len()).filter(|&at| trends[at] == Some(Ordering::Greater));
    limits
        .flat_map(|at| {
            counter
                .map(|column| (at, Some(column)))
                .into_iter()
                .chain([(at, None)])
        })
        .collect()
}

/// What relates the numbers in the elements of one form to each other and to the arguments.
fn facts(
    signature: &Signature,
    call: &Term,
    form: &Term,
    graph: &[(Bindings, Term)],
    with_bounds: bool,
) -> Vec<Term> {
    let Some(sum) = collection(signature, call.sort()) else {
        return Vec::new();
    };
    let given = numbers(signature, call.arguments()).len();
    let (features, mut rows) = (
        numbers(signature, &[call.arguments(), &form.variables()].concat()),
        Vec::new(),
    );
    for (arguments, result) in graph {
        for element in signature.parts(sum, result) {
            let Some(found) = signature.matches(form, element, Strictness::Exact, 1).pop() else {
                continue;
            };
            rows.extend(row(
                signature,
                &features,
                &arguments
                    .0
                    .iter()
                    .chain(&found.bindings.0)
                    .cloned()
                    .collect(),
            ));
        }
    }
    let columns: Vec<Term> = features
        .iter()
        .map(|feature| feature.term.clone())
        .collect();
    let equations = relations(&columns, rows.iter().cloned());
    let mut facts: Vec<Term> = (equations.iter().filter(|(at, _)| *at >= given))
        .map(|(_, zero)| Term::equal(&zero.to_term(), &Term::integer(0)))
        .collect();
    let mut bound = |term: Term, value: &dyn Fn(&Vector) -> Number| {
        // A bound far from zero is the edge of the samples.
        let least = rows
            .iter()
            .map(value)
            .min()
            .filter(|least| Number::MINUS_ONE <= *least && *least <= 2.into());
        facts.extend(least.map(|least| Term::at_least(&term, &Term::number(least))));
    };
    for column in (given..columns.len())
        .filter(|&column| with_bounds && equations.iter().all(|(at, _)| *at != column))
    {
        bound(columns[column].clone(), &|row| row[column].clone());
        for (a, b) in (0..given).flat_map(|argument| [(column, argument), (argument, column)]) {
            bound(columns[a].minus(&columns[b]), &|row| &row[a] - &row[b]);
        }
    }
    facts.retain(|fact| !signature.plainly(fact, true));
    facts
}
