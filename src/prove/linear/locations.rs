//! Sorting sample states into control locations, and guessing at each what holds of its numbers.

use super::implications::{guards, implications};
use crate::budget::Limit;
use crate::number::Number;
use crate::prove::goal::subjects;
use crate::prove::samples::Samples;
use crate::prove::samples::cone::{VECTORS, Vector, rays};
use crate::prove::samples::features::{Feature, affine, relations};
use crate::prove::samples::skeleton::{Shapes, named};
use crate::prove::variables::Variables;
use crate::solve::Solver;
use crate::term::{Bindings, Polynomial, Signature, Strictness, Term};
use crate::theory::END_OF_VARIABLES;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::ops::ControlFlow;

/// The most samples of one location that are looked at.
const ROWS: usize = 1500;
/// The most plain numbers among which differences and products are tried.
const RELATED: usize = 9;
/// A guess with more samples than this also takes larger starts.
const FEW_SAMPLES: usize = 300;
/// The distinct values that a number must take before it is guessed to keep its remainder.
const RESIDUES: usize = 4;

/// The forms of fact that are guessed. Each includes those before it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Facts {
    Equations,
    Bounds,
    Implications,
}

pub struct Guess {
    /// Whether collections are counted, and not spelt out.
    pub coarse: bool,
    pub facts: Facts,
    pub samples: usize,
    /// The most locations.
    pub locations: usize,
}

impl Guess {
    pub const fn new(coarse: bool, facts: Facts, samples: usize, locations: usize) -> Self {
        Guess {
            coarse,
            facts,
            samples,
            locations,
        }
    }

    /// How far the starts of its samples are from the smallest.
    pub fn breadth(&self) -> u32 {
        if self.samples > FEW_SAMPLES { 3 } else { 2 }
    }
}

#[derive(Clone)]
pub struct Location {
    /// A `Bad` formula with a variable for each number, and perhaps for each collection.
    pub bad: Term,
    pub facts: Vec<Term>,
    pub counts: Vec<Feature>,
}

/// The locations that every cycle passes through, or `None` if there are too many.
pub fn locations(
    solver: &mut Solver,
    samples: &Samples,
    guess: &Guess,
    variables: &mut Variables,
) -> Result<Option<Vec<Location>>, Limit> {
    let tables = tables(solver, samples, guess, samples.are_of_claim(), variables);
    tables
        .map(|tables| with_facts(solver, samples, guess, tables))
        .transpose()
}

/// The locations of all the samples, or `None` if there are too many.
pub fn every_location(
    solver: &mut Solver,
    samples: &Samples,
    guess: &Guess,
    variables: &mut Variables,
) -> Result<Option<Vec<Location>>, Limit> {
    let tables = tables(solver, samples, guess, false, variables);
    tables
        .map(|tables| with_facts(solver, samples, guess, tables))
        .transpose()
}

fn with_facts(
    solver: &mut Solver,
    samples: &Samples,
    guess: &Guess,
    tables: Vec<(Term, Table)>,
) -> Result<Vec<Location>, Limit> {
    let (is_claim, with_bounds) = (samples.are_of_claim(), guess.facts >= Facts::Bounds);
    let location = |(bad, table): (Term, Table)| {
        let rows: Vec<Vector> = table.rows.iter().map(|(_, row)| row.clone()).collect();
        let mut facts = facts(&table.features, &rows, is_claim, with_bounds);
        if with_bounds && !is_claim {
            facts.extend(table.monotone(samples));
        }
        if guess.facts == Facts::Implications {
            facts.extend(implications(&table.features, &rows, &guards(solver, &bad)?));
        }
        facts.retain(|fact| !solver.signature.plainly(fact, true));
        facts.sort();
        facts.dedup();
        Ok(Location {
            facts,
            bad,
            counts: table
                .features
                .into_iter()
                .filter(|feature| feature.counts.is_some())
                .collect(),
        })
    };
    tables.into_iter().map(location).collect()
}

/// The pattern of each location, and its samples.
fn tables(
    solver: &Solver,
    samples: &Samples,
    guess: &Guess,
    only_loop_heads: bool,
    variables: &mut Variables,
) -> Option<Vec<(Term, Table)>> {
    let (signature, shapes) = (
        solver.signature,
        Shapes::of(
            solver,
            samples.states.iter().map(|state| &subjects(state)[0]),
        ),
    );
    let mut places: FxHashMap<Term, usize> = FxHashMap::default();
    let mut groups: Vec<(Term, Vec<usize>)> = Vec::new();
    let mut group_of = Vec::new();
    for (index, sample) in samples.states.iter().enumerate() {
        let bad = sample.as_bad()?;
        let parameters: Vec<Term> = bad
            .parameters
            .iter()
            .zip(&bad.post.arguments()[2..])
            .map(|(value, variable)| shapes.skeleton(value, variable.sort(), true))
            .collect();
        let key = Term::bad(
            bad.post,
            bad.end,
            &shapes.skeleton(bad.state, signature.top(bad.state.sort()), guess.coarse),
            &parameters,
            false,
        );
        let at = *places.entry(key.clone()).or_insert(groups.len());
        if at == groups.len() {
            groups.push((key, Vec::new()));
        }
        // No path goes on from a sample in the postcondition, so no fact need hold of it.
        if !samples.is_in_post(index) || groups[at].1.is_empty() {
            groups[at].1.push(index);
        }
        group_of.push(at);
    }
    let steps = samples
        .steps
        .iter()
        .zip(&group_of)
        .flat_map(|(steps, &from)| steps.iter().flatten().map(move |step| (from, step.1)));
    let steps: Vec<(usize, usize)> = steps.map(|(from, to)| (from, group_of[to])).collect();
    let chosen = if only_loop_heads {
        loop_heads(groups.len(), steps)
    } else {
        (0..groups.len()).collect()
    };
    let location = |&at: &usize| {
        let bad = named(signature, &groups[at].0, variables);
        let table = Table::of(signature, &shapes, &bad, samples, &groups[at].1);
        (bad, table)
    };
    (1..=guess.locations)
        .contains(&chosen.len())
        .then(|| chosen.iter().map(location).collect())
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
            for &(_, to) in steps[steps.partition_point(|step| step.0 < at)..]
                .iter()
                .take_while(|step| step.0 == at)
            {
                if entered[to] && !left[to] && !heads.contains(&to) {
                    heads.push(to);
                }
                if !entered[to] {
                    pending.push((to, false));
                }
            }
        }
    }
    heads
}

/// The features of a location, and their values in its samples.
struct Table {
    features: Vec<Feature>,
    rows: Vec<(usize, Vector)>,
}

impl Table {
    fn of(
        signature: &Signature,
        shapes: &Shapes,
        pattern: &Term,
        samples: &Samples,
        members: &[usize],
    ) -> Table {
        let mut features = Vec::new();
        // Parameters come first, so that equations define the state by them.
        for variable in subjects(pattern).iter().rev().flat_map(Term::variables) {
            match signature
                .collection(variable.sort())
                .and_then(|op| Some((op, shapes.classes(op)?)))
            {
                Some((op, classes)) => {
                    // A count is the same term in every location only if its patterns have the same variables.
                    let fresh = &mut Variables(END_OF_VARIABLES / 2);
                    let patterns: Vec<Term> = classes
                        .iter()
                        .map(|class| named(signature, class, fresh))
                        .collect();
                    features.extend(
                        patterns
                            .chunks(1)
                            .map(|chunk| Feature::count(signature, op, &variable, chunk, true)),
                    );
                    features.push(Feature::count(signature, op, &variable, &patterns, false));
                }
                None => features.extend(Feature::all(signature, &variable)),
            }
        }
        let row = |&at: &usize| {
            let (sides, mut row) = ((subjects(pattern), subjects(&samples.states[at])), None);
            signature.each_match(
                sides,
                &Bindings::default(),
                Strictness::Exact,
                &mut |found| {
                    let value = |feature: &Feature| {
                        feature.value(signature, found.bindings.get(&feature.variable)?)
                    };
                    row = features.iter().map(value).collect();
                    ControlFlow::Break(())
                },
            );
            Some((at, row?))
        };
        Table {
            rows: members.iter().take(ROWS).filter_map(row).collect(),
            features,
        }
    }

    /// Inequalities over many features that no sampled step brings nearer to failing.
    fn monotone(&self, samples: &Samples) -> Vec<Term> {
        let columns: Vec<Term> = self
            .features
            .iter()
            .map(|feature| feature.term.clone())
            .collect();
        let rows: FxHashMap<usize, &Vector> =
            self.rows.iter().map(|(at, row)| (*at, row)).collect();
        let change = |from: &Vector, to: &Vector| {
            [Number::ZERO]
                .into_iter()
                .chain(to.iter().zip(from).map(|(a, b)| a - b))
                .collect()
        };
        let (mut vectors, mut first): (Vec<Vector>, _) = (Vec::new(), None);
        for (at, row) in &self.rows {
            let entry = match samples.predecessor(*at) {
                // The starts go on beyond those that were sampled.
                None if first.is_some() => first.map(|first| change(first, row)),
                Some(earlier) if rows.contains_key(&earlier) => None,
                earlier => {
                    first = first.or(earlier.is_none().then_some(row));
                    Some([&[Number::ONE], &row[..]].concat())
                }
            };
            let steps = samples.steps[*at]
                .iter()
                .flatten()
                .filter_map(|(_, next)| Some(change(row, rows.get(next)?)));
            for vector in entry.into_iter().chain(steps) {
                if vectors.len() <= VECTORS && !vectors.contains(&vector) {
                    vectors.push(vector);
                }
            }
        }
        let rays = if vectors.len() <= VECTORS {
            rays(columns.len() + 1, &vectors)
        } else {
            Vec::new()
        };
        let forms = rays
            .iter()
            .map(|ray| affine(&columns, ray))
            .filter(|form| form.monomials.len() > 1);
        forms
            .map(|form| Term::non_negative(&form.to_term()))
            .collect()
    }
}

/// Equations, bounds, bounds on differences, and pairs of numbers of which one is always zero.
fn facts(
    features: &[Feature],
    rows: &[Vector],
    with_products: bool,
    with_bounds: bool,
) -> Vec<Term> {
    let columns: Vec<Term> = features
        .iter()
        .map(|feature| feature.term.clone())
        .collect();
    let linear = relations(&columns, rows.iter().cloned());
    let free: Vec<usize> = (0..columns.len())
        .filter(|at| linear.iter().all(|(candidate, _)| candidate != at))
        .collect();
    let varies = |&at: &usize| rows.iter().any(|row| row[at] != rows[0][at]);
    let plain: Vec<usize> = (0..columns.len())
        .filter(varies)
        .filter(|&at| features[at].counts.is_none())
        .take(RELATED)
        .collect();
    let mut equations: Vec<Polynomial> = linear.into_iter().map(|(_, zero)| zero).collect();
    let pairs = |of: &[usize]| {
        of.iter()
            .enumerate()
            .flat_map(|(at, &a)| of[..=at].iter().map(move |&b| (a, b)))
            .collect::<Vec<_>>()
    };
    if with_products && free.len() <= RELATED && rows.len() > 2 * pairs(&free).len() {
        let products = pairs(&free);
        let all: Vec<Term> = free
            .iter()
            .map(|&at| columns[at].clone())
            .chain(products.iter().map(|&(a, b)| columns[a].times(&columns[b])))
            .collect();
        let extended = rows.iter().map(|row| {
            free.iter()
                .map(|&at| row[at].clone())
                .chain(products.iter().map(|&(a, b)| &row[a] * &row[b]))
                .collect()
        });
        equations.extend(
            relations(&all, extended)
                .into_iter()
                .map(|(_, zero)| zero)
                .filter(|zero| zero.monomials.len() <= 5),
        );
    }
    let mut facts: Vec<Term> = equations
        .iter()
        .map(|zero| Term::equal(&zero.to_term(), &Term::integer(0)))
        .collect();
    if !with_bounds {
        return facts;
    }
    facts.extend(
        free.iter()
            .filter_map(|&at| congruence(&columns[at], rows.iter().map(|row| &row[at]))),
    );
    let mut bound = |term: Term, value: &dyn Fn(&[Number]) -> Number| {
        let (least, most) = (
            rows.iter().map(|row| value(row)).min(),
            rows.iter().map(|row| value(row)).max(),
        );
        for (term, least) in [(term.negated(), most.map(|most| -&most)), (term, least)] {
            // The samples may miss the true extreme, so weaker bounds are offered too.
            let weaker = least.iter().flat_map(|least| {
                [least.clone(), least.ceil(), Number::ONE, Number::ZERO]
                    .into_iter()
                    .filter(move |candidate| candidate <= least)
            });
            facts.extend(weaker.map(|least| Term::at_least(&term, &Term::number(least))));
        }
    };
    (0..columns.len())
        .filter(varies)
        .for_each(|at| bound(columns[at].clone(), &|row| row[at].clone()));
    pairs(&plain)
        .into_iter()
        .filter(|(a, b)| a != b)
        .for_each(|(a, b)| bound(columns[a].minus(&columns[b]), &|row| &row[a] - &row[b]));
    let natural: Vec<usize> = (0..columns.len())
        .filter(varies)
        .filter(|&at| columns[at].sort().is_natural() && !with_products)
        .collect();
    for (a, b) in pairs(&natural)
        .into_iter()
        .filter(|&(a, b)| a != b && rows.iter().all(|row| row[a].is_zero() || row[b].is_zero()))
        .take(40)
    {
        facts.push(Term::or(
            [a, b].map(|at| Term::non_negative(&columns[at].negated())),
        ));
    }
    facts
}

/// That a whole number keeps its remainder by some modulus, if its values do.
fn congruence<'r>(number: &Term, values: impl Iterator<Item = &'r Number>) -> Option<Term> {
    let values: BTreeSet<&Number> = values.collect();
    let least = *values.first().filter(|_| number.sort().is_integral())?;
    let steps = values.iter().map(|&value| value - least);
    let modulus = steps.fold(Number::ZERO, |modulus, step| modulus.gcd(&step));
    if values.len() < RESIDUES || modulus.is_one() {
        return None;
    }
    let remainder = least - &(&(least / &modulus).floor() * &modulus);
    let modulus = Term::number(modulus);
    let multiple = Term::quotient(number, &modulus).times(&modulus);
    Some(Term::equal(
        &number.minus(&multiple),
        &Term::number(remainder),
    ))
}
