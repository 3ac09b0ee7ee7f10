//! The numbers that can be read off a value, and the linear equations that hold among them on given rows.

use crate::number::Number;
use crate::term::{Op, Polynomial, Signature, Sort, Strictness, Term};
use crate::theory::FIRST_VARIABLE;

/// The most kinds of element that one constructor is split into, by its arguments that are enumerations.
const VARIANTS: usize = 8;

/// A number that depends on one variable.
#[derive(Clone)]
pub struct Feature {
    pub term: Term,
    pub variable: Term,
    /// For a count: the collection's operator, and the pattern of the elements that count.
    pub counts: Option<(Op, Term)>,
}

impl Feature {
    pub fn all(signature: &Signature, variable: &Term) -> Vec<Feature> {
        let plain = |term: Term| vec![Feature { term, variable: variable.clone(), counts: None }];
        match (signature.common_numerals(variable, variable), signature.collection(variable.sort())) {
            _ if variable.is_numeric() => plain(variable.clone()),
            (Some(sort), _) => plain(signature.measure(sort, variable)),
            (None, Some(op)) => {
                let count = |pattern: Term| {
                    let element = Term::variable(FIRST_VARIABLE, signature.kind(variable.sort()));
                    let predicate = Term::predicate(
                        &Term::exists(&pattern.variables(), &Term::equal(&element, &pattern)),
                        &element,
                        &[],
                    );
                    Feature {
                        term: signature.count(op, &predicate, variable),
                        variable: variable.clone(),
                        counts: Some((op, pattern)),
                    }
                };
                match element_patterns(signature, op, signature.part(op, variable.sort())) {
                    patterns if patterns.len() > 1 => patterns.into_iter().map(count).collect(),
                    _ => plain(signature.length(op, variable)),
                }
            }
            (None, None) => Vec::new(),
        }
    }

    pub fn value(&self, signature: &Signature, of: &Term) -> Option<Number> {
        let Some((op, pattern)) = &self.counts else {
            return signature
                .substitute(&self.term, &[(self.variable.clone(), of.clone())].into_iter().collect())
                .as_number()
                .cloned();
        };
        let fits = |part: &&Term| {
            part.head() == pattern.head() && !signature.matches(pattern, part, Strictness::Exact, 1).is_empty()
        };
        Some((signature.parts(*op, of).iter().filter(fits).count() as i64).into())
    }
}

fn element_patterns(signature: &Signature, sum: Op, sort: Sort) -> Vec<Term> {
    let mut patterns = Vec::new();
    for (op, sorts) in
        signature.shapes(sort).iter().filter(|(op, _)| *op != sum && Some(*op) != signature.operator(sum).identity)
    {
        let mut tuples: Vec<Vec<Term>> = vec![Vec::new()];
        for (index, &sort) in (FIRST_VARIABLE + 1..).zip(sorts) {
            let constants = signature.shapes(sort).iter().map(|(constant, _)| signature.constant(*constant));
            let splits = signature.is_enumeration(sort) && tuples.len() * signature.shapes(sort).len() <= VARIANTS;
            let values: Vec<Term> = if splits { constants.collect() } else { vec![Term::variable(index, sort)] };
            tuples = tuples
                .iter()
                .flat_map(|tuple| values.iter().map(move |value| [&tuple[..], std::slice::from_ref(value)].concat()))
                .collect();
        }
        patterns.extend(tuples.into_iter().map(|arguments| signature.apply(*op, arguments)));
    }
    patterns
}

/// For each column that is an affine function of earlier ones on all rows: its index, and a polynomial that is zero.
pub fn relations(columns: &[Term], rows: impl Iterator<Item = Vec<Number>>) -> Vec<(usize, Polynomial)> {
    let width = columns.len() + 1;
    let unit = |at: usize| (0..width).map(|own| Number::from(i64::from(own == at))).collect::<Vec<_>>();
    // Each vector is over the constant and then the columns, and ends with the one that it defines.
    let mut basis: Vec<(usize, Vec<Number>)> = (0..width).map(|at| (at, unit(at))).collect();
    for row in rows {
        let residue = |vector: &[Number]| {
            let products = vector[1..].iter().zip(&row).filter(|(coefficient, _)| !coefficient.is_zero());
            products.fold(vector[0].clone(), |sum, (coefficient, value)| &sum + &(coefficient * value))
        };
        let Some(first) = basis.iter().position(|(_, vector)| !residue(vector).is_zero()) else { continue };
        let (_, broken) = basis.remove(first);
        let excess = residue(&broken);
        for (_, vector) in &mut basis[first..] {
            let own = residue(vector);
            if !own.is_zero() {
                vector.iter_mut().zip(&broken).for_each(|(a, b)| *a = &(&*a * &excess) - &(b * &own));
                let unit = vector.iter().fold(Number::ZERO, |unit, coefficient| unit.gcd(coefficient));
                vector.iter_mut().for_each(|coefficient| *coefficient = &*coefficient / &unit);
            }
        }
    }
    let one = Term::integer(1);
    let polynomial = |vector: &[Number]| Polynomial::combination(std::iter::once(&one).chain(columns).zip(vector));
    basis.iter().filter(|(at, _)| *at > 0).map(|(at, vector)| (at - 1, polynomial(vector))).collect()
}
