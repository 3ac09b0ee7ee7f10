//! Rational points over one common denominator, so that their coordinates stay machine words.

use super::{Constraint, Relation, dot, floor_quotient};
use crate::number::Number;

pub struct Point {
    pub numerators: Vec<Number>,
    /// A positive integer.
    pub denominator: Number,
}

impl Point {
    pub fn whole(values: Vec<Number>) -> Self {
        Self {
            numerators: values,
            denominator: Number::ONE,
        }
    }

    /// Whether the variables that must be whole are.
    pub fn is_whole(&self, integer: &[bool]) -> bool {
        self.denominator.is_one()
            || self
                .numerators
                .iter()
                .zip(integer)
                .all(|(value, &integer)| !integer || self.divides(value))
    }

    /// Whether `numerator` over this point's denominator is whole.
    pub fn divides(&self, numerator: &Number) -> bool {
        &floor_quotient(numerator, &self.denominator) * &self.denominator == *numerator
    }

    /// The value of a constraint's left side here, times the denominator.
    pub fn slack(&self, constraint: &Constraint) -> Number {
        &dot(&constraint.terms, &self.numerators) + &(&constraint.constant * &self.denominator)
    }

    pub fn satisfies(&self, constraint: &Constraint) -> bool {
        let slack = self.slack(constraint);
        match constraint.relation {
            Relation::Equal => slack.is_zero(),
            Relation::AtLeast => !slack.is_negative(),
            Relation::Above => slack.is_positive(),
        }
    }

    pub fn into_values(mut self) -> Vec<Number> {
        if !self.denominator.is_one() {
            self.numerators
                .iter_mut()
                .for_each(|value| *value = &*value / &self.denominator);
        }
        self.numerators
    }
}
