//! Maude's operations on integers and floats. `None` leaves a call as it is.

use super::Value::{self, Float, Fraction, Integer, Truth};
use crate::error::Outcome;
use crate::limits::{GROUND_NUMBER, OPERATION, WIDTH, Work};
use num_bigint::BigInt;
use num_integer::Integer as _;
use num_traits::{One, Signed, ToPrimitive, Zero};
use std::cmp::Ordering;

/// Maude leaves a power or a shift by more than this as it is.
const GREATEST_EXPONENT: u32 = 1_000_000;
/// Past this, Maude does not tell whether a float is odd.
const EXACT: f64 = (1u64 << 53) as f64;

/// Accounts for an operation before it runs, since nothing can interrupt it.
pub fn afford(name: &str, values: &[Value], work: &Work) -> Outcome {
    let words = |value: &Value| match value {
        Integer(number) => number.bits() / 64 + 1,
        Fraction(top, bottom) => (top.bits() + bottom.bits()) / 64 + 1,
        Value::Text(digits) => digits.len() as u64 / 12 + 1,
        _ => 1,
    };
    let most = values.iter().map(words).max().unwrap_or(1);
    let least = values.iter().map(words).min().unwrap_or(1);
    let cost = match name {
        "modExp" => (64 * most * most).saturating_mul(most),
        "gcd" | "lcm" | "_/_" | "rat" => 32 * most * most,
        "string" => most * most,
        "_*_" | "_quo_" | "_rem_" | "_divides_" => most * least,
        _ => most,
    };
    OPERATION.admit(cost)?;
    work.spend(cost as usize / 8)
}

pub fn compare(name: &str, order: Ordering) -> Option<Value> {
    Some(Truth(match name {
        "_<_" => order.is_lt(),
        "_<=_" => order.is_le(),
        "_>_" => order.is_gt(),
        "_>=_" => order.is_ge(),
        _ => return None,
    }))
}

/// Combines the arguments of an associative operation.
pub fn fold(name: &str, values: &[Value], work: &Work) -> Outcome<Option<Value>> {
    let mut total = integer(name, &values[..2], work)?;
    for value in &values[2..] {
        total = match (total, value) {
            (Some(total), Integer(next)) => integer(name, &[total, Integer(next.clone())], work)?,
            _ => None,
        };
    }
    Ok(total)
}

pub fn integer(name: &str, values: &[Value], work: &Work) -> Outcome<Option<Value>> {
    afford(name, values, work)?;
    Ok(Some(Integer(match (name, values) {
        // The negation of a positive numeral is the negative numeral itself.
        ("-_", [Integer(a)]) if !a.is_positive() => -a,
        ("abs", [Integer(a)]) => a.abs(),
        ("~_", [Integer(a)]) => !a,
        ("random", [Integer(a)]) if !a.is_negative() => {
            let position = a.to_u64().unwrap_or(u64::MAX);
            WIDTH.admit(position)?;
            work.spend(position as usize)?;
            let mut generator = rand_mt::Mt::new(0);
            (0..=position).fold(0, |_, _| generator.next_u32()).into()
        }
        ("modExp", [Integer(a), Integer(b), Integer(modulus)])
            if !a.is_negative() && !b.is_negative() && modulus.is_positive() =>
        {
            a.modpow(b, modulus)
        }
        (_, [Integer(a), Integer(b)]) => return binary(name, a, b),
        _ => return Ok(None),
    })))
}

fn binary(name: &str, a: &BigInt, b: &BigInt) -> Outcome<Option<Value>> {
    let exponent = b.to_u32().filter(|&it| it <= GREATEST_EXPONENT);
    Ok(Some(Integer(match (name, exponent) {
        ("_+_", _) => a + b,
        ("_-_", _) => a - b,
        ("_*_", _) => a * b,
        ("min", _) => a.min(b).clone(),
        ("max", _) => a.max(b).clone(),
        ("gcd", _) => a.gcd(b),
        ("lcm", _) => a.lcm(b),
        ("_&_", _) => a & b,
        ("_|_", _) => a | b,
        ("_xor_", _) => a ^ b,
        ("sd", _) if !a.is_negative() && !b.is_negative() => (a - b).abs(),
        ("_quo_", _) if !b.is_zero() => a / b,
        ("_rem_", _) if !b.is_zero() => a % b,
        ("_divides_", _) if !a.is_zero() => return Ok(Some(Truth(b.is_multiple_of(a)))),
        ("_/_", _) if b.is_one() => a.clone(),
        ("_/_", _) if b.is_positive() && !a.is_zero() => {
            let common = a.gcd(b);
            return Ok((!common.is_one()).then(|| Fraction(a / &common, b / &common)));
        }
        ("_^_", Some(exponent)) => {
            GROUND_NUMBER.admit(a.bits().saturating_sub(1) * u64::from(exponent))?;
            a.pow(exponent)
        }
        ("_^_", _) if b.is_positive() && a.bits() <= 1 => a.pow(if b.is_odd() { 1 } else { 2 }),
        ("_<<_", Some(exponent)) => a << exponent,
        ("_<<_", _) if b.is_positive() && a.is_zero() => BigInt::ZERO,
        ("_>>_", _) if !b.is_negative() => a >> b.to_u32().unwrap_or(u32::MAX),
        _ => return Ok(compare(name, a.cmp(b))),
    })))
}

pub fn float(name: &str, values: &[Value]) -> Option<Value> {
    let result = match (name, values) {
        ("-_", &[Float(a)]) => -a,
        ("abs", &[Float(a)]) => a.abs(),
        ("floor", &[Float(a)]) => a.floor(),
        ("ceiling", &[Float(a)]) => a.ceil(),
        ("sqrt", &[Float(a)]) => a.sqrt(),
        ("exp", &[Float(a)]) => a.exp(),
        ("log", &[Float(a)]) => a.ln(),
        ("sin", &[Float(a)]) => a.sin(),
        ("cos", &[Float(a)]) => a.cos(),
        ("tan", &[Float(a)]) => a.tan(),
        ("asin", &[Float(a)]) => a.asin(),
        ("acos", &[Float(a)]) => a.acos(),
        ("atan", &[Float(a)]) => a.atan(),
        (_, &[Float(a), Float(b)]) => match name {
            "_+_" => a + b,
            "_-_" => a - b,
            "_*_" => a * b,
            "_/_" if b != 0.0 => a / b,
            "_rem_" => a % b,
            "min" => a.min(b),
            "max" => a.max(b),
            "atan" => a.atan2(b),
            "_^_" if a == 0.0 && b < 0.0 => return None,
            // A negative base has no power whose sign is in question.
            "_^_" if a < 0.0 && (b.fract() != 0.0 || b.abs() > EXACT) && a.powf(b) != 0.0 => {
                return None;
            }
            "_^_" => a.powf(b),
            _ => return compare(name, a.partial_cmp(&b)?),
        },
        _ => return None,
    };
    (!result.is_nan()).then_some(Float(result))
}
