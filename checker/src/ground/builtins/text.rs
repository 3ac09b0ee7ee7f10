//! Maude's operations on strings, and its conversions. `None` leaves a call as it is.

use super::Value::{self, Built, Float, Fraction, Integer, Qid, Text};
use super::numbers::{afford, compare};
use crate::error::{Outcome, ensure};
use crate::limits::Work;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};

/// A natural number as a place in a string, which is shorter than the greatest.
fn place(number: &BigInt) -> Option<usize> {
    (!number.is_negative()).then(|| number.to_usize().unwrap_or(usize::MAX))
}

pub fn string(name: &str, values: &[Value], work: &Work) -> Outcome<Option<Value>> {
    if let [Text(text), Text(part), _] = values {
        work.spend(text.len() * (1 + part.len() / 64))?;
    }
    Ok(match (name, values) {
        ("ascii", [Text(text)]) if text.len() == 1 => Some(Integer(text[0].into())),
        ("char", [Integer(code)]) => code.to_u8().map(|byte| Text(vec![byte])),
        ("length", [Text(text)]) => Some(Integer(text.len().into())),
        ("upperCase", [Text(text)]) => Some(Text(text.to_ascii_uppercase())),
        ("lowerCase", [Text(text)]) => Some(Text(text.to_ascii_lowercase())),
        ("_+_", [Text(a), Text(b)]) => Some(Text([&a[..], b].concat())),
        ("substr", [Text(text), Integer(start), Integer(length)]) => {
            let cut = |(start, length)| text.iter().skip(start).take(length).copied().collect();
            place(start).zip(place(length)).map(cut).map(Text)
        }
        ("find" | "rfind", [Text(text), Text(part), Integer(start)]) => place(start).map(|start| {
            let mut places = (0..=text.len()).filter(|&at| text[at..].starts_with(part));
            let found = match name {
                "find" => places.find(|&at| at >= start),
                _ => places.rfind(|&at| at <= start),
            };
            found.map_or(Built("notFound", vec![]), |at| Integer(at.into()))
        }),
        (_, [Text(a), Text(b)]) => {
            let signed = |&byte: &u8| byte as i8;
            compare(name, a.iter().map(signed).cmp(b.iter().map(signed)))
        }
        _ => None,
    })
}

pub fn convert(name: &str, values: &[Value], work: &Work) -> Outcome<Option<Value>> {
    afford(name, values, work)?;
    let radix = |base: &BigInt| base.to_u32().filter(|base| (2..=36).contains(base));
    let utf8 = |bytes| str::from_utf8(bytes).ok();
    Ok(match (name, values) {
        ("string", [Qid(text)]) => Some(Text(text.clone())),
        ("qid", [Text(text)]) => Some(Qid(identifier(text)?)),
        ("string", [Integer(number), Integer(base)]) => {
            radix(base).map(|base| Text(number.to_str_radix(base).into()))
        }
        ("string", [Fraction(top, bottom), Integer(base)]) => radix(base)
            .map(|base| Text((top.to_str_radix(base) + "/" + &bottom.to_str_radix(base)).into())),
        ("rat", [Text(text), Integer(base)]) => utf8(text).zip(radix(base)).and_then(rational),
        ("rat", &[Float(number)]) => BigRational::from_float(number).map(|exact| {
            let (top, bottom) = exact.into_raw();
            Fraction(top, bottom)
        }),
        ("float", [Integer(number)]) => truncated(number.clone().into()),
        ("float", [Fraction(top, bottom)]) => {
            truncated(BigRational::new_raw(top.clone(), bottom.clone()))
        }
        ("float", [Text(text)]) => utf8(text).and_then(float),
        ("string", &[Float(number)]) => Some(Text(written(number).into())),
        ("decFloat", [Float(number), Integer(digits)]) => {
            let digits = digits.to_u16().map(usize::from);
            ensure(
                digits.is_some() && number.is_finite(),
                "`decFloat` is out of range",
            )?;
            digits.map(|digits| decimal(*number, digits))
        }
        _ => None,
    })
}

/// The text of a quoted identifier: a backquote parts two words, and stands before punctuation.
fn identifier(text: &[u8]) -> Outcome<Vec<u8>> {
    let is_plain = |byte: &u8| *byte == b' ' || byte.is_ascii_graphic() && *byte != b'"';
    ensure(
        text.iter().all(is_plain),
        "`qid` of such a string is not supported",
    )?;
    let (mut name, mut parted, mut in_word) = (Vec::new(), false, false);
    for &byte in text {
        if byte == b' ' || byte == b'`' {
            parted = true;
            continue;
        }
        let is_punctuation = b"()[]{},".contains(&byte);
        if is_punctuation || parted && in_word {
            name.push(b'`');
        }
        name.push(byte);
        (parted, in_word) = (false, !is_punctuation);
    }
    Ok(name)
}

fn rational((text, base): (&str, u32)) -> Option<Value> {
    let positive = |digits: &str| {
        let plain = !digits.starts_with('0') && digits.chars().all(|it| it.is_digit(base));
        BigInt::parse_bytes(digits.as_bytes(), base).filter(|_| plain)
    };
    if text == "0" {
        return Some(Integer(BigInt::ZERO));
    }
    let (top, bottom) = text.split_once('/').unwrap_or((text, "1"));
    let top = match top.strip_prefix('-') {
        Some(digits) => -positive(digits)?,
        None => positive(top)?,
    };
    Some(Fraction(top, positive(bottom)?))
}

/// The nearest float on the side of zero.
fn truncated(exact: BigRational) -> Option<Value> {
    let nearest = exact.abs().to_f64()?;
    let is_in_range = exact.to_integer().bits() <= f64::MAX_EXP as u64;
    let overshoots = BigRational::from_float(nearest).map_or(is_in_range, |it| it > exact.abs());
    let size = if overshoots {
        nearest.next_down()
    } else {
        nearest
    };
    Some(Float(if exact.is_negative() { -size } else { size }))
}

fn float(text: &str) -> Option<Value> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let is_numeral = unsigned.starts_with(|it: char| it.is_ascii_digit() || it == '.');
    let is_float = unsigned == "Infinity" || is_numeral && unsigned.contains(['.', 'e', 'E']);
    text.parse().ok().filter(|_| is_float).map(Float)
}

/// The first digits of a finite number's size, and the power of ten of the first.
fn significant(number: f64, digits: usize) -> (String, i32) {
    let text = format!("{:.*e}", digits - 1, number.abs());
    let (mantissa, exponent) = text.split_once('e').unwrap_or_default();
    (mantissa.replace('.', ""), exponent.parse().unwrap_or(0))
}

/// A float as Maude writes it.
pub fn written(number: f64) -> String {
    let sign = if number < 0.0 { "-" } else { "" };
    if number.is_infinite() {
        return format!("{sign}Infinity");
    }
    let (digits, exponent) = significant(number, 17);
    let (first, rest) = (&digits[..1], digits[1..].trim_end_matches('0'));
    match exponent {
        0 => format!("{sign}{first}.{rest:0<1}"),
        _ => format!("{sign}{first}.{rest:0<1}e{exponent:+}"),
    }
}

fn decimal(number: f64, wanted: usize) -> Value {
    // No float has more than 767 significant digits.
    let (mut digits, exponent) = significant(number, if wanted == 0 { 800 } else { wanted });
    if wanted == 0 {
        digits.truncate(digits.trim_end_matches('0').len());
    }
    let sign = i32::from(number > 0.0) - i32::from(number < 0.0);
    let point = (exponent + 1) * sign.abs();
    let parts = [
        Integer(sign.into()),
        Text(digits.into()),
        Integer(point.into()),
    ];
    Built("decimal", parts.into())
}
