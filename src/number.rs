//! Exact rationals. Integers that fit a machine word are stored inline, since nearly all do.
//!
//! Large fractions are reduced, compared and hashed here, because `num` does each a bit or two at a time, which takes
//! seconds at the size limit. Every large operation is charged to the thread's meter.

use crate::budget::tick;
use dashu_int::UBig;
use dashu_int::ops::Gcd;
use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive};
use std::borrow::Cow;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::Arc;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Number(Repr);

/// `Big` is in lowest terms, and never holds a value that `Small` can.
#[derive(Clone, Eq)]
enum Repr {
    Small(i64),
    Big(Arc<BigRational>),
}

/// Up to this size a fraction has the hash of `num`, on which the order of terms, and so digests, depend.
const SHORT_BITS: u64 = 4096;
/// The products of two words that make one tick of a meter.
const PRODUCTS_PER_TICK: u64 = 32;

impl PartialEq for Repr {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Repr::Small(a), Repr::Small(b)) => a == b,
            (Repr::Big(a), Repr::Big(b)) => a.numer() == b.numer() && a.denom() == b.denom(),
            _ => false,
        }
    }
}

impl Hash for Repr {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::mem::discriminant(self).hash(state);
        match self {
            Repr::Small(small) => small.hash(state),
            Repr::Big(big) if big.denom().bits() <= SHORT_BITS => big.hash(state),
            Repr::Big(big) => (big.numer(), big.denom()).hash(state),
        }
    }
}

/// Charges for an operation that takes each word of one number with each of the other.
fn charge(a: &BigInt, b: &BigInt) {
    tick((a.bits().div_ceil(64) * b.bits().div_ceil(64) / PRODUCTS_PER_TICK) as usize);
}

fn product(a: &BigInt, b: &BigInt) -> BigInt {
    charge(a, b);
    a * b
}

/// The greatest common divisor, by Lehmer's algorithm.
pub fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    if let (Some(a), Some(b)) = (a.magnitude().to_u128(), b.magnitude().to_u128()) {
        return Integer::gcd(&a, &b).into();
    }
    if a.is_one() || b.is_one() {
        return BigInt::one();
    }
    let [a, b] = [a, b].map(|it| UBig::from_le_bytes(&it.magnitude().to_bytes_le()));
    BigInt::from_bytes_le(Sign::Plus, &a.gcd(b).to_le_bytes())
}

/// Both numbers divided by their greatest common divisor, and that divisor.
fn cancelled(a: &BigInt, b: &BigInt) -> (BigInt, BigInt, BigInt) {
    charge(a, b);
    let common = gcd(a, b);
    (a / &common, b / &common, common)
}

/// This and the product keep their divisors small as in Knuth, Seminumerical Algorithms, 4.5.1.
fn big_sum(a: &BigRational, b: &BigRational) -> BigRational {
    if a.is_integer() && b.is_integer() {
        return (a.numer() + b.numer()).into();
    }
    let (below_a, below_b, common) = cancelled(a.denom(), b.denom());
    let top = product(a.numer(), &below_b) + product(b.numer(), &below_a);
    let (top, common, _) = cancelled(&top, &common);
    BigRational::new_raw(top, product(&product(&below_a, &below_b), &common))
}

fn big_product(a: &BigRational, b: &BigRational) -> BigRational {
    if a.is_integer() && b.is_integer() {
        return product(a.numer(), b.numer()).into();
    }
    let (above_a, below_b, _) = cancelled(a.numer(), b.denom());
    let (above_b, below_a, _) = cancelled(b.numer(), a.denom());
    BigRational::new_raw(product(&above_a, &above_b), product(&below_a, &below_b))
}

impl Number {
    /// What the numerator and the denominator may have together. The checker admits as much in each.
    pub const MAX_BITS: u64 = reachproof_check::limits::NUMBER.most;

    pub const ZERO: Number = Number(Repr::Small(0));
    pub const ONE: Number = Number(Repr::Small(1));
    pub const MINUS_ONE: Number = Number(Repr::Small(-1));

    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Repr::Small(small) => Some(small),
            Repr::Big(_) => None,
        }
    }

    pub fn to_big(&self) -> Cow<'_, BigRational> {
        match &self.0 {
            Repr::Small(small) => Cow::Owned(BigRational::from_integer((*small).into())),
            Repr::Big(big) => Cow::Borrowed(big),
        }
    }

    pub fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(0))
    }

    pub fn is_one(&self) -> bool {
        matches!(self.0, Repr::Small(1))
    }

    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Repr::Small(small) => *small < 0,
            Repr::Big(big) => big.is_negative(),
        }
    }

    pub fn is_positive(&self) -> bool {
        !self.is_zero() && !self.is_negative()
    }

    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Repr::Small(_) => true,
            Repr::Big(big) => big.is_integer(),
        }
    }

    pub fn abs(&self) -> Number {
        if self.is_negative() {
            -self
        } else {
            self.clone()
        }
    }

    pub fn floor(&self) -> Number {
        if self.is_integer() {
            self.clone()
        } else {
            self.to_big().floor().into()
        }
    }

    pub fn ceil(&self) -> Number {
        if self.is_integer() {
            self.clone()
        } else {
            self.to_big().ceil().into()
        }
    }

    /// The greatest rational of which both are whole multiples; zero only for two zeros.
    pub fn gcd(&self, other: &Number) -> Number {
        if let (Repr::Small(a), Repr::Small(b)) = (&self.0, &other.0)
            && let Ok(gcd) = i64::try_from(Integer::gcd(&a.unsigned_abs(), &b.unsigned_abs()))
        {
            return gcd.into();
        }
        let (a, b) = (self.to_big(), other.to_big());
        charge(a.numer(), b.numer());
        let multiple = product(&cancelled(a.denom(), b.denom()).0, b.denom());
        BigRational::new_raw(gcd(a.numer(), b.numer()), multiple).into()
    }

    /// The rational that is not negative and has this square, if there is one.
    pub fn square_root(&self) -> Option<Number> {
        if self.is_negative() {
            return None;
        }
        let big = self.to_big();
        let root = &Number::from(big.numer().sqrt()) / &Number::from(big.denom().sqrt());
        (&root * &root == *self).then_some(root)
    }

    /// The bits that count towards [`Number::MAX_BITS`]. A product has about those of its factors together.
    pub fn total_bits(&self) -> u64 {
        match &self.0 {
            Repr::Big(big) if !big.is_integer() => big.numer().bits() + big.denom().bits(),
            _ => self.bits(),
        }
    }

    /// The length of the numerator or the denominator, whichever is longer.
    pub fn bits(&self) -> u64 {
        match &self.0 {
            Repr::Small(small) => u64::from(64 - small.unsigned_abs().leading_zeros()),
            Repr::Big(big) => big.numer().bits().max(big.denom().bits()),
        }
    }
}

impl From<i64> for Number {
    fn from(small: i64) -> Self {
        Number(Repr::Small(small))
    }
}

impl From<BigInt> for Number {
    fn from(integer: BigInt) -> Self {
        BigRational::from_integer(integer).into()
    }
}

impl From<BigRational> for Number {
    fn from(big: BigRational) -> Self {
        match big.numer().to_i64() {
            Some(small) if big.is_integer() => small.into(),
            _ => Number(Repr::Big(Arc::new(big))),
        }
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $small:expr, $big:expr) => {
        impl $name for &Number {
            type Output = Number;

            #[inline]
            fn $method(self, other: &Number) -> Number {
                if let (Repr::Small(a), Repr::Small(b)) = (&self.0, &other.0)
                    && let Some(result) = $small(*a, *b)
                {
                    return Number(Repr::Small(result));
                }
                $big(&*self.to_big(), &*other.to_big()).into()
            }
        }
    };
}

operator!(Add, add, i64::checked_add, big_sum);
operator!(Sub, sub, i64::checked_sub, big_difference);
operator!(Mul, mul, i64::checked_mul, big_product);
operator!(Div, div, exact_quotient, big_quotient);

fn exact_quotient(a: i64, b: i64) -> Option<i64> {
    (a.checked_rem(b) == Some(0)).then(|| a / b)
}

fn big_difference(a: &BigRational, b: &BigRational) -> BigRational {
    big_sum(a, &-b)
}

fn big_quotient(a: &BigRational, b: &BigRational) -> BigRational {
    big_product(a, &b.recip())
}

impl Neg for &Number {
    type Output = Number;

    fn neg(self) -> Number {
        &Number::ZERO - self
    }
}

impl Ord for Number {
    fn cmp(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            (Repr::Small(a), Repr::Small(b)) => a.cmp(b),
            _ => {
                let (a, b) = (self.to_big(), other.to_big());
                product(a.numer(), b.denom()).cmp(&product(b.numer(), a.denom()))
            }
        }
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl std::fmt::Display for Number {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.0 {
            Repr::Small(small) => small.fmt(out),
            Repr::Big(big) => big.fmt(out),
        }
    }
}

impl std::fmt::Debug for Number {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arithmetic_agrees_with_the_librarys() {
        let integers = [0, 1, -1, 6, -35, i64::MIN].map(BigInt::from);
        let powers = [BigInt::from(6).pow(90), BigInt::from(-10).pow(71)];
        let integers = [&integers[..], &powers].concat();
        let mut values = Vec::new();
        for top in &integers {
            let bottoms = integers[1..].iter();
            values.extend(bottoms.map(|bottom| BigRational::new(top.clone(), bottom.clone())));
        }
        for (a, b) in values
            .iter()
            .flat_map(|a| values.iter().map(move |b| (a, b)))
        {
            let (x, y) = (Number::from(a.clone()), Number::from(b.clone()));
            assert_eq!(&x + &y, (a + b).into());
            assert_eq!(&x - &y, (a - b).into());
            assert_eq!(&x * &y, (a * b).into());
            assert!(y.is_zero() || &x / &y == (a / b).into());
            assert_eq!(x.cmp(&y), a.cmp(b));
            let common = BigRational::new(a.numer().gcd(b.numer()), a.denom().lcm(b.denom()));
            assert_eq!(x.gcd(&y), common.into());
        }
    }
}
