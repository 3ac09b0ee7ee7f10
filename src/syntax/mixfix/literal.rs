//! Numbers, quoted identifiers and strings, as Maude writes them.

use crate::syntax::limits;
use crate::theory::surface::{BuiltinSort, Expr};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;

pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The value of a literal, and the sort that a module must have for it. An error is a literal past the limits.
/// `0` is not among them: it is a constant of the library.
pub fn read(word: &str) -> Result<Option<(Expr, BuiltinSort)>, String> {
    if let Some(name) = word.strip_prefix('\'') {
        return Ok(Some((Expr::Qid(name.to_owned()), BuiltinSort::Qid)));
    }
    if let Some(inside) = word
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
    {
        let Some(bytes) = unescape(inside.as_bytes()) else {
            return Ok(None);
        };
        let text = String::from_utf8(bytes)
            .map_err(|_| "strings that are not valid UTF-8 are not supported")?;
        return Ok(Some((Expr::String(text), BuiltinSort::String)));
    }
    let (numerator, denominator) = word.split_once('/').unwrap_or((word, "1"));
    let magnitude = numerator.strip_prefix('-').unwrap_or(numerator);
    if !is_digits(magnitude) || !is_digits(denominator) {
        return Ok(None);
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
    Ok(match word.contains('/') {
        true if !bottom.is_zero() => Some((
            Expr::Number(BigRational::new(top, bottom).into()),
            BuiltinSort::PosRat,
        )),
        false if !top.is_zero() => {
            let sort = if word.starts_with('-') {
                BuiltinSort::NzInt
            } else {
                BuiltinSort::NzNat
            };
            Some((Expr::Number(top.into()), sort))
        }
        _ => None,
    })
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
