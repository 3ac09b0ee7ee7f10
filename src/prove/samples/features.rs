//! The numbers that can be read off a value, and the linear equations that hold among them on given rows.

use super::cone::{Vector, cancel, dot, unit};
use crate::number::Number;
use crate::term::{Head, Op, Polynomial, Signature, Sort, Strictness, Term};
use crate::theory::FIRST_VARIABLE;

/// The most kinds of element that one constructor is split into, by its arguments that are enumerations.
const VARIANTS: usize = 8;

/// A number that depends on one variable.
#[derive(Clone)]
pub struct Feature {
    pub term: Term,
    pub variable: Term,
    /// For a count: the collection's operator, some patterns, and whether the elements that match one count or the others.
    pub counts: Option<(Op, Vec<Term>, bool)>,
}

impl Feature {
    pub fn all(signature: &Signature, variable: &Term) -> Vec<Feature> {
        let plain = |term: Term| {
            vec![Feature {
                term,
                variable: variable.clone(),
                counts: None,
            }]
        };
        match (
            signature.common_numerals(variable, variable),
            signature.collection(variable.sort()),
        ) {
            _ if variable.is_numeric() => plain(variable.clone()),
            (Some(sort), _) => plain(signature.measure(sort, variable)),
            (None, Some(op)) => {
                match element_patterns(signature, op, signature.part(op, variable.sort())) {
                    patterns if patterns.len() > 1 => patterns
                        .iter()
                        .map(|pattern| {
                            Feature::count(
                                signature,
                                op,
                                variable,
                                std::slice::from_ref(pattern),
                                true,
                            )
                        })
                        .collect(),
                    _ => plain(signature.length(op, variable)),
                }
            }
            (None, None) => Vec::new(),
        }
    }

    pub fn count(
        signature: &Signature,
        op: Op,
        variable: &Term,
        patterns: &[Term],
        matching: bool,
    ) -> Feature {
        let element = Term::variable(FIRST_VARIABLE, signature.kind(variable.sort()));
        let any =
            Term::or(patterns.iter().map(|pattern| {
                Term::exists(&pattern.variables(), &Term::equal(&element, pattern))
            }));
        let predicate = Term::predicate(&if matching { any } else { any.not() }, &element, &[]);
        let counts = Some((op, patterns.to_vec(), matching));
        Feature {
            term: signature.count(op, &predicate, variable),
            variable: variable.clone(),
            counts,
        }
    }

    pub fn value(&self, signature: &Signature, of: &Term) -> Option<Number> {
        let Some((op, patterns, matching)) = &self.counts else {
            let measure = match *self.term.head() {
                Head::Length(op) => signature.length(op, of),
                Head::Size => signature.size(of),
                _ => of.clone(),
            };
            return measure.as_number().cloned();
        };
        let fits = |part: &&Term| {
            let fits = |pattern: &Term| {
                pattern == *part
                    || !pattern.is_fixed()
                        && !signature
                            .matches(pattern, part, Strictness::Exact, 1)
                            .is_empty()
            };
            patterns.iter().any(fits) == *matching
        };
        Some((signature.parts(*op, of).iter().filter(fits).count() as i64).into())
    }
}

/// Patterns of which each element of a collection matches one.
pub fn element_patterns(signature: &Signature, sum: Op, sort: Sort) -> Vec<Term> {
    // Numerals among the elements are of one class, however they are built.
    let numerals = signature
        .numeral_sorts()
        .iter()
        .filter(|&&other| signature.leq(other, sort) && signature.collection(other) != Some(sum));
    let mut patterns: Vec<Term> = numerals
        .clone()
        .map(|&sort| Term::variable(FIRST_VARIABLE + 1, sort))
        .collect();
    let is_apart = |op: Op| {
        let builds_numerals = numerals
            .clone()
            .flat_map(|&sort| signature.shapes(sort))
            .any(|(shape, _)| *shape == op);
        op != sum && Some(op) != signature.operator(sum).identity && !builds_numerals
    };
    for (op, sorts) in signature
        .shapes(sort)
        .iter()
        .filter(|(op, _)| is_apart(*op))
    {
        let mut tuples: Vec<Vec<Term>> = vec![Vec::new()];
        for (index, &sort) in (FIRST_VARIABLE + 1..).zip(sorts) {
            let constants = signature
                .shapes(sort)
                .iter()
                .map(|(constant, _)| signature.constant(*constant));
            let splits = signature.is_enumeration(sort)
                && tuples.len() * signature.shapes(sort).len() <= VARIANTS;
            let values: Vec<Term> = if splits {
                constants.collect()
            } else {
                vec![Term::variable(index, sort)]
            };
            tuples = tuples
                .iter()
                .flat_map(|tuple| {
                    values
                        .iter()
                        .map(move |value| [&tuple[..], std::slice::from_ref(value)].concat())
                })
                .collect();
        }
        patterns.extend(
            tuples
                .into_iter()
                .map(|arguments| signature.apply(*op, arguments)),
        );
    }
    patterns
}

/// For each column that is an affine function of earlier ones on all rows: its index, and a polynomial that is zero.
pub fn relations(
    columns: &[Term],
    rows: impl Iterator<Item = Vec<Number>>,
) -> Vec<(usize, Polynomial)> {
    let width = columns.len() + 1;
    // Each vector is over the constant and then the columns, and ends with the one that it defines.
    let mut basis: Vec<(usize, Vector)> = (0..width).map(|at| (at, unit(width, at))).collect();
    for row in rows.map(|row| [&[Number::ONE], &row[..]].concat()) {
        let Some(first) = basis
            .iter()
            .position(|(_, vector)| !dot(vector, &row).is_zero())
        else {
            continue;
        };
        let (_, broken) = basis.remove(first);
        for (_, vector) in basis[first..]
            .iter_mut()
            .filter(|(_, vector)| !dot(vector, &row).is_zero())
        {
            *vector = cancel(vector, &broken, &row);
        }
    }
    basis
        .iter()
        .filter(|(at, _)| *at > 0)
        .map(|(at, vector)| (at - 1, affine(columns, vector)))
        .collect()
}

/// The polynomial with these coefficients, of which the first is its constant.
pub fn affine(columns: &[Term], coefficients: &[Number]) -> Polynomial {
    Polynomial::combination(
        std::iter::once(&Term::integer(1))
            .chain(columns)
            .zip(coefficients),
    )
}
