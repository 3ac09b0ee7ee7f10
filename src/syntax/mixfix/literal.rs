//! Numbers, quoted identifiers and strings, as Maude writes them.

use crate::number::Number;
use crate::syntax::limits;
use crate::syntax::modules::signature::Signature;
use crate::theory::surface::Literal;
use num_bigint::BigInt;

pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The literal that a token is. An error is a literal past the limits.
/// `0` is not among them: it is a constant of the library.
pub fn read(word: &str) -> Result<Option<Literal>, String> {
    if let Some(name) = word.strip_prefix('\'') {
        return Ok(Some(Literal::Qid(name.to_owned())));
    }
    if let Some(inside) = word
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
    {
        return Ok(unescape(inside.as_bytes()).map(Literal::String));
    }
    let (numerator, denominator) = word.split_once('/').unwrap_or((word, "1"));
    let magnitude = numerator.strip_prefix('-').unwrap_or(numerator);
    if !is_digits(magnitude) || !is_digits(denominator) {
        return Ok(float(word));
    }
    if magnitude.len().max(denominator.len()) > limits::DIGITS {
        return Err(format!(
            "a number may have at most {} digits",
            limits::DIGITS
        ));
    }
    let (Ok(top), Ok(bottom)) = (numerator.parse::<BigInt>(), denominator.parse::<BigInt>()) else {
        return Ok(None);
    };
    let (top, bottom) = (Number::from(top), Number::from(bottom));
    Ok(match word.contains('/') {
        true if !bottom.is_zero() => Some(Literal::Fraction(Box::new([top, bottom]))),
        false if !top.is_zero() => Some(Literal::Integer(top)),
        _ => None,
    })
}

/// A float has a point or an exponent, or is infinite. Maude has no negative zero.
fn float(word: &str) -> Option<Literal> {
    let magnitude = word.strip_prefix(['-', '+']).unwrap_or(word);
    let is_decimal = magnitude.starts_with(|first: char| first == '.' || first.is_ascii_digit())
        && magnitude.contains(['.', 'e', 'E']);
    if !is_decimal && magnitude != "Infinity" {
        return None;
    }
    let value: f64 = word.parse().ok()?;
    Some(Literal::Float((value + 0.0).to_bits()))
}

/// The operators that carry a literal in a module, one for each copy of its sort.
pub fn carriers(signature: &Signature, literal: &Literal) -> Vec<usize> {
    let (carrier, also_needed) = match literal {
        Literal::Integer(number) if number.is_negative() => ("s", "number -_"),
        Literal::Integer(_) => ("s", "0"),
        Literal::Fraction(_) => ("s", "number _/_"),
        Literal::Float(_) => return signature.primitives("float").to_vec(),
        Literal::Qid(_) => return signature.primitives("qid").to_vec(),
        Literal::String(_) => return signature.primitives("string").to_vec(),
    };
    let mut carriers = signature.primitives(carrier).to_vec();
    carriers.retain(|&carrier| {
        signature
            .primitive(also_needed, signature.result(carrier))
            .is_some()
    });
    carriers
}

fn unescape(mut rest: &[u8]) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    loop {
        let (byte, length) = match rest {
            [] => return Some(bytes),
            [b'"', ..] | [b'\\'] => return None,
            [b'\\', b'\n', ..] => (None, 2),
            [b'\\', b'0'..=b'7', ..] => {
                let digits = rest[1..]
                    .iter()
                    .take(3)
                    .take_while(|byte| matches!(byte, b'0'..=b'7'));
                let (value, count) = digits.fold((0_u8, 0), |(value, count), digit| {
                    (value << 3 | digit & 7, count + 1)
                });
                (Some(value), 1 + count)
            }
            [b'\\', letter, ..] => {
                let control = b"abtnvfr".iter().position(|named| named == letter);
                (Some(control.map_or(*letter, |offset| 7 + offset as u8)), 2)
            }
            [byte, ..] => (Some(*byte), 1),
        };
        bytes.extend(byte);
        rest = &rest[length..];
    }
}
