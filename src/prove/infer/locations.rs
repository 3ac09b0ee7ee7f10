//! Sorting sample states into control locations, and guessing at each what holds of its numbers.

use super::Variables;
use super::cube::number_sort;
use super::features::{Feature, relations};
use super::samples::Samples;
use crate::number::Number;
use crate::prove::goal::subjects;
use crate::solve::Solver;
use crate::term::{Bindings, Polynomial, Signature, Sort, Strictness, Term};
use rustc_hash::FxHashMap;
use std::ops::ControlFlow;

/// The most samples of one location that are looked at.
const ROWS: usize = 300;
/// The most plain numbers among which differences and products are tried.
const RELATED: usize = 9;

pub struct Guess {
    /// Whether collections are counted, and not spelt out.
    pub coarse: bool,
    /// Whether there are inequalities beside the equations.
    pub bounds: bool,
    pub samples: usize,
    /// The most locations.
    pub locations: usize,
}

#[derive(Clone)]
pub struct Location {
    /// A `Bad` formula with a variable for each number, and perhaps for each collection.
    pub bad: Term,
    pub facts: Vec<Term>,
}

/// The term with a placeholder for each number, and with `coarse` for each value that can grow without bound.
fn skeleton(solver: &Solver, term: &Term, place: Sort, coarse: bool) -> Term {
    let signature = solver.signature;
    let grows =
        || signature.shapes(place).iter().any(|(_, sorts)| sorts.iter().any(|&sort| signature.leq(place, sort)));
    match signature.constructor(term) {
        _ if coarse && signature.leq(term.sort(), place) && signature.numerals(place).is_none() && grows() => {
            Term::variable(0, place)
        }
        _ if solver.as_number(term).is_some()
            && (signature.collection(place).is_none() || signature.numerals(place).is_some() || term.is_numeric()) =>
        {
            Term::variable(0, number_sort(signature, term, place))
        }
        Some(op) => {
            let places = signature.argument_sorts(op, place, term.arguments().len());
            signature.apply(
                op,
                term.arguments().iter().zip(places).map(|(argument, place)| skeleton(solver, argument, place, coarse)),
            )
        }
        None => term.clone(),
    }
}

fn named(signature: &Signature, skeleton: &Term, variables: &mut Variables) -> Term {
    match skeleton.is_variable() {
        true => variables.fresh(skeleton.sort()),
        false if skeleton.is_fixed() => skeleton.clone(),
        false => signature.rebuild(
            skeleton,
            skeleton.arguments().iter().map(|argument| named(signature, argument, variables)).collect(),
        ),
    }
}

/// The locations that every cycle passes through, or `None` if there are too many.
pub fn locations(
    solver: &Solver,
    samples: &Samples,
    guess: &Guess,
    variables: &mut Variables,
) -> Option<Vec<Location>> {
    let signature = solver.signature;
    let (mut places, mut groups): (FxHashMap<Term, usize>, Vec<(Term, Vec<&Term>)>) = Default::default();
    let mut group_of = Vec::new();
    for sample in &samples.states {
        let bad = sample.as_bad()?;
        let parameters: Vec<Term> = bad
            .parameters
            .iter()
            .zip(&bad.post.arguments()[2..])
            .map(|(value, variable)| skeleton(solver, value, variable.sort(), true))
            .collect();
        let key = Term::bad(
            bad.post,
            bad.end,
            &skeleton(solver, bad.state, signature.top(bad.state.sort()), guess.coarse),
            &parameters,
            false,
        );
        let at = *places.entry(key.clone()).or_insert(groups.len());
        groups.extend((at == groups.len()).then(|| (key, Vec::new())));
        groups[at].1.push(sample);
        group_of.push(at);
    }
    let is_claim = !samples.states.first()?.as_bad()?.post.arguments()[0].is_false();
    let steps = samples
        .steps
        .iter()
        .zip(&group_of)
        .flat_map(|(steps, &from)| steps.iter().flatten().map(move |step| (from, step.1)));
    let steps: Vec<(usize, usize)> = steps.map(|(from, to)| (from, group_of[to])).collect();
    let chosen = if is_claim { loop_heads(groups.len(), steps) } else { (0..groups.len()).collect() };
    let location = |&at: &usize| {
        let bad = named(signature, &groups[at].0, variables);
        Location { facts: facts(signature, &bad, &groups[at].1, is_claim, guess.bounds), bad }
    };
    (1..=guess.locations).contains(&chosen.len()).then(|| chosen.iter().map(location).collect())
}

/// The targets of the back edges of a depth-first search.
fn loop_heads(count: usize, mut steps: Vec<(usize, usize)>) -> Vec<usize> {
    steps.sort_unstable();
    steps.dedup();
    let (mut entered, mut left, mut heads) = (vec![false; count], vec![false; count], Vec::new());
    let mut pending: Vec<(usize, bool)> = (0..count).rev().map(|at| (at, false)).collect();
    while let Some((at, leaving)) = pending.pop() {
        left[at] |= leaving;
        if !std::mem::replace(&mut entered[at], true) {
            pending.push((at, true));
            for &(_, to) in steps[steps.partition_point(|step| step.0 < at)..].iter().take_while(|step| step.0 == at) {
                if entered[to] && !left[to] && !heads.contains(&to) {
                    heads.push(to);
                }
                pending.extend((!entered[to]).then_some((to, false)));
            }
        }
    }
    heads
}

/// Equations, bounds, bounds on differences, and pairs of numbers of which one is always zero.
fn facts(
    signature: &Signature,
    pattern: &Term,
    samples: &[&Term],
    with_products: bool,
    with_bounds: bool,
) -> Vec<Term> {
    // Parameters come first, so that equations define the state by them.
    let variables: Vec<Term> = subjects(pattern).iter().rev().flat_map(Term::variables).collect();
    let features: Vec<Feature> = variables.iter().flat_map(|variable| Feature::all(signature, variable)).collect();
    let row = |sample: &&Term| {
        let mut row = None;
        signature.each_match(
            (subjects(pattern), subjects(sample)),
            &Bindings::default(),
            Strictness::Exact,
            &mut |found| {
                row = features
                    .iter()
                    .map(|feature| feature.value(signature, found.bindings.get(&feature.variable)?))
                    .collect::<Option<Vec<_>>>();
                ControlFlow::Break(())
            },
        );
        row
    };
    let rows: Vec<Vec<Number>> = samples.iter().step_by(samples.len().div_ceil(ROWS)).filter_map(row).collect();
    let columns: Vec<Term> = features.iter().map(|feature| feature.term.clone()).collect();
    let linear = relations(&columns, rows.iter().cloned());
    let free: Vec<usize> = (0..columns.len()).filter(|at| linear.iter().all(|(own, _)| own != at)).collect();
    let varies = |&at: &usize| rows.iter().any(|row| row[at] != rows[0][at]);
    let plain: Vec<usize> =
        (0..columns.len()).filter(varies).filter(|&at| features[at].counts.is_none()).take(RELATED).collect();
    let mut equations: Vec<Polynomial> = linear.into_iter().map(|(_, zero)| zero).collect();
    let pairs = |of: &[usize]| {
        of.iter().enumerate().flat_map(|(at, &a)| of[..=at].iter().map(move |&b| (a, b))).collect::<Vec<_>>()
    };
    if with_products && free.len() <= RELATED && rows.len() > 2 * pairs(&free).len() {
        let products = pairs(&free);
        let all: Vec<Term> = free
            .iter()
            .map(|&at| columns[at].clone())
            .chain(products.iter().map(|&(a, b)| columns[a].times(&columns[b])))
            .collect();
        let extended = rows.iter().map(|row| {
            free.iter().map(|&at| row[at].clone()).chain(products.iter().map(|&(a, b)| &row[a] * &row[b])).collect()
        });
        equations.extend(
            relations(&all, extended).into_iter().map(|(_, zero)| zero).filter(|zero| zero.monomials.len() <= 5),
        );
    }
    let mut facts: Vec<Term> = equations.iter().map(|zero| Term::equal(&zero.to_term(), &Term::integer(0))).collect();
    if !with_bounds {
        return facts;
    }
    let mut bound = |term: Term, value: &dyn Fn(&[Number]) -> Number| {
        let (least, most) = (rows.iter().map(|row| value(row)).min(), rows.iter().map(|row| value(row)).max());
        for (term, least) in [(term.negated(), most.map(|most| -&most)), (term, least)] {
            // The samples may miss the true extreme, so weaker bounds are offered too.
            let weaker = least.iter().flat_map(|least| {
                [least.clone(), least.ceil(), Number::ONE, Number::ZERO].into_iter().filter(move |own| own <= least)
            });
            facts.extend(weaker.map(|least| Term::at_least(&term, &Term::number(least))));
        }
    };
    (0..columns.len()).filter(varies).for_each(|at| bound(columns[at].clone(), &|row| row[at].clone()));
    pairs(&plain)
        .into_iter()
        .filter(|(a, b)| a != b)
        .for_each(|(a, b)| bound(columns[a].minus(&columns[b]), &|row| &row[a] - &row[b]));
    let natural: Vec<usize> =
        (0..columns.len()).filter(varies).filter(|&at| columns[at].sort().is_natural() && !with_products).collect();
    for (a, b) in pairs(&natural)
        .into_iter()
        .filter(|&(a, b)| a != b && rows.iter().all(|row| row[a].is_zero() || row[b].is_zero()))
        .take(40)
    {
        facts.push(Term::or([a, b].map(|at| Term::non_negative(&columns[at].negated()))));
    }
    facts.retain(|fact| !signature.plainly(fact, true));
    facts.sort();
    facts.dedup();
    facts
}
