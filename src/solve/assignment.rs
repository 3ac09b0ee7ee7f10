//! Values for the monomials of a linear problem, which tell the solver where to look next.

use crate::number::Number;
use crate::term::{Head, Polynomial, Term};

/// A value for each monomial.
#[derive(Default)]
pub(super) struct Model {
    pub monomials: Vec<Term>,
    pub values: Vec<Number>,
}

impl Model {
    pub fn value(&self, term: &Term) -> Option<Number> {
        let polynomial = Polynomial::of(term);
        polynomial.monomials.iter().try_fold(
            polynomial.constant.clone(),
            |sum, (monomial, coefficient)| {
                let at = self.monomials.iter().position(|other| other == monomial)?;
                Some(&sum + &(coefficient * self.values.get(at)?))
            },
        )
    }

    /// The truth of a formula about numbers that have values.
    pub fn truth(&self, formula: &Term) -> Option<bool> {
        match (formula.head(), formula.arguments()) {
            (Head::Not, [inner]) => self.truth(inner).map(|truth| !truth),
            (Head::NonNegative, [term]) => self.value(term).map(|value| !value.is_negative()),
            (Head::Equal, [a, b]) if a.is_numeric() && b.is_numeric() => {
                Some(self.value(a)? == self.value(b)?)
            }
            (Head::And, parts) => {
                let truths = || parts.iter().map(|part| self.truth(part));
                if truths().any(|truth| truth == Some(false)) {
                    Some(false)
                } else {
                    truths().all(|truth| truth.is_some()).then_some(true)
                }
            }
            _ => None,
        }
    }
}
