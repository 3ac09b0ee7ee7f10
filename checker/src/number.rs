//! Exact rationals. Those that fit a machine word need no allocation.

use crate::vocabulary::*;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

/// `Big` never holds what `Small` can.
#[derive(Clone)]
pub enum Number {
    Small(i64),
    Big(Rc<BigRational>),
}
use Number::Big;

impl Number {
    /// The fraction in lowest terms.
    pub fn fraction(numerator: BigInt, denominator: BigInt, work: &Work) -> Outcome<Number> {
        ensure(!denominator.is_zero(), "a fraction has the denominator 0")?;
        let bits = numerator.bits().max(denominator.bits());
        let words = bits as usize / 64 + 1;
        let value = if denominator == BigInt::from(1) {
            work.spend(words * (words / 64 + 1))?;
            BigRational::from_integer(numerator)
        } else {
            // Euclid's algorithm takes quadratic time, and unlike the library's it can be stopped.
            let (mut common, mut rest) = (numerator.abs(), denominator.abs());
            while !rest.is_zero() {
                work.spend(common.bits() as usize / 128 + 4)?;
                common %= &rest;
                std::mem::swap(&mut common, &mut rest);
            }
            common *= denominator.signum();
            work.spend(words * (words / 64 + 1))?;
            BigRational::new_raw(numerator / &common, denominator / &common)
        };
        NUMBER.admit(value.numer().bits().max(value.denom().bits()))?;
        Ok(value
            .numer()
            .to_i64()
            .filter(|_| value.is_integer())
            .map_or_else(|| Big(Rc::new(value)), Small))
    }

    pub fn parts(&self) -> (BigInt, BigInt) {
        match self {
            Small(value) => ((*value).into(), 1.into()),
            Big(value) => (value.numer().clone(), value.denom().clone()),
        }
    }

    pub fn sign(&self) -> i64 {
        match self {
            Small(value) => value.signum(),
            Big(value) if value.is_positive() => 1,
            Big(_) => -1,
        }
    }

    pub fn is_integer(&self) -> bool {
        !matches!(self, Big(value) if !value.is_integer())
    }

    pub fn plus(&self, other: &Number, work: &Work) -> Outcome<Number> {
        if let Some(sum) = self.in_a_word(other, i64::checked_add) {
            return Ok(sum);
        }
        let ((a, b), (c, d)) = (self.parts(), other.parts());
        Number::fraction(a * &d + c * &b, b * d, work)
    }

    pub fn times(&self, other: &Number, work: &Work) -> Outcome<Number> {
        if let Some(product) = self.in_a_word(other, i64::checked_mul) {
            return Ok(product);
        }
        let ((a, b), (c, d)) = (self.parts(), other.parts());
        Number::fraction(a * c, b * d, work)
    }

    /// `1 / self`, or 0 for 0.
    pub fn inverse(&self, work: &Work) -> Outcome<Number> {
        if let Small(-1..=1) = self {
            return Ok(self.clone());
        }
        let (numerator, denominator) = self.parts();
        Number::fraction(denominator, numerator, work)
    }

    /// `floor(self / other)`, or 0 where `other` is 0.
    pub fn quotient(&self, other: &Number, work: &Work) -> Outcome<Number> {
        match (self, other) {
            (_, Small(0)) => Ok(Small(0)),
            (Small(a), Small(b @ 1..)) => Ok(Small(a.div_euclid(*b))),
            _ => {
                let ((a, b), (c, d)) = (self.parts(), other.parts());
                work.spend(
                    ((a.bits() + d.bits()) / 64 * ((b.bits() + c.bits()) / 4096 + 1)) as usize,
                )?;
                Number::fraction(
                    num_integer::Integer::div_floor(&(a * d), &(b * c)),
                    1.into(),
                    work,
                )
            }
        }
    }

    /// The greatest rational of which both are whole multiples, by Euclid's algorithm.
    pub fn gcd(&self, other: &Number, work: &Work) -> Outcome<Number> {
        let (mut a, mut b) = (self.clone(), other.clone());
        while b.sign() != 0 {
            let multiple = a.quotient(&b, work)?.times(&b, work)?;
            let remainder = a.plus(&multiple.times(&Small(-1), work)?, work)?;
            (a, b) = (b, remainder);
        }
        a.times(&Small(a.sign()), work)
    }

    fn in_a_word(
        &self,
        other: &Number,
        operation: impl Fn(i64, i64) -> Option<i64>,
    ) -> Option<Number> {
        let (Small(a), Small(b)) = (self, other) else {
            return None;
        };
        operation(*a, *b).map(Small)
    }
}
