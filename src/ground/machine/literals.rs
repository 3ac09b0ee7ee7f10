//! The built-in operations on floats, strings and quoted identifiers, and the conversions.

use super::{Doubt, Halt, Machine, Outcome, Words};
use crate::ground::store::Term;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};
use reachproof_check::wire::SortId;
use reachproof_check::wire::written::SymbolId;
use std::cmp::Ordering;

#[derive(Clone)]
enum Literal {
    /// A fraction need not be in lowest terms.
    Number(BigRational),
    Float(f64),
    String(Vec<u8>),
    Qid(Vec<u8>),
    Truth(bool),
    NotFound,
    /// A sign, digits, and the place of the point.
    Decimal(i32, String, i32),
}

/// A call that stays as it is gives `Ok(None)`, and one whose result is not known here `Err`.
type Answer = Result<Option<Literal>, ()>;

impl Machine<'_> {
    pub(super) fn on_literals(
        &mut self,
        symbol: SymbolId,
        words: &[Term],
    ) -> Outcome<Option<Term>> {
        let Some(arguments) = words
            .iter()
            .map(|&word| self.literal(word))
            .collect::<Option<Vec<_>>>()
        else {
            return Ok(None);
        };
        let size: usize = words.iter().map(|&word| self.node(word).words.len()).sum();
        self.tick(size)?;
        let meaning = self.signature.symbol(symbol).builtin.split_once(' ');
        let answer = match meaning.expect("the meaning has a family") {
            ("float", name) => Ok(on_floats(name, &arguments)),
            ("string", name) => Ok(on_strings(name, &arguments)),
            (_, name) => {
                if let [Literal::Number(number), _] = &arguments[..] {
                    self.afford("string", &[number.numer() * number.denom()])?;
                }
                convert(name, &arguments)
            }
        };
        let Ok(result) = answer else {
            return self.undecided(Doubt::Unsupported(symbol));
        };
        let kind = self.signature.operator(symbol).kind;
        result
            .map(|result| self.literal_term(&result, kind))
            .transpose()
    }

    /// The number that a term is.
    pub fn rational(&self, term: Term) -> Option<BigRational> {
        match self.literal(term)? {
            Literal::Number(number) => Some(number),
            _ => None,
        }
    }

    pub fn rational_term(&mut self, number: &BigRational) -> Outcome<Term> {
        let needs = [
            (true, "s"),
            (number.is_negative(), "number -_"),
            (!number.is_integer(), "number _/_"),
        ];
        if needs
            .iter()
            .any(|&(needed, name)| needed && self.signature.named(name, 0).is_none())
        {
            return Err(Halt::Undecided);
        }
        self.literal_term(&Literal::Number(number.clone()), 0)
    }

    /// A `string` or a `qid`.
    pub fn text_term(&mut self, meaning: &str, bytes: &[u8]) -> Outcome<Term> {
        let symbol = self.signature.named(meaning, 0).ok_or(Halt::Undecided)?;
        self.apply(
            symbol,
            &bytes.iter().copied().map(u32::from).collect::<Words>(),
        )
    }

    fn literal(&self, term: Term) -> Option<Literal> {
        let node = self.node(term);
        let bytes = || node.words.iter().map(|&word| word as u8).collect();
        Some(
            match self.signature.symbol(node.symbol()).builtin.as_str() {
                "string" => Literal::String(bytes()),
                "qid" => Literal::Qid(bytes()),
                "float" => Literal::Float(float_of(node.words)),
                "number _/_" => {
                    let bottom = self.integer(node.words[1]).filter(BigInt::is_positive)?;
                    Literal::Number(BigRational::new_raw(self.integer(node.words[0])?, bottom))
                }
                _ => Literal::Number(self.integer(term)?.into()),
            },
        )
    }

    fn literal_term(&mut self, literal: &Literal, kind: SortId) -> Outcome<Term> {
        let signature = self.signature;
        let named = |name| {
            signature
                .named(name, kind)
                .expect("the library declares its results")
        };
        let (name, words): (_, Words) = match literal {
            Literal::Truth(truth) => return self.truth(*truth),
            Literal::Number(number) if number.is_integer() => {
                return self.integer_term(number.numer());
            }
            Literal::Number(number) => return self.fraction_term(number.numer(), number.denom()),
            Literal::NotFound => ("notFound", Words::new()),
            Literal::String(bytes) => ("string", bytes.iter().copied().map(u32::from).collect()),
            Literal::Qid(bytes) => ("qid", bytes.iter().copied().map(u32::from).collect()),
            Literal::Float(value) => {
                let bits = if *value == 0.0 { 0 } else { value.to_bits() };
                (
                    "float",
                    Words::from_slice(&[bits as u32, (bits >> 32) as u32]),
                )
            }
            Literal::Decimal(sign, digits, point) => {
                let strings =
                    signature.kind(signature.symbol(named("decimal")).declarations[0].arguments[1]);
                let words = [
                    self.integer_term(&BigInt::from(*sign))?,
                    self.literal_term(&Literal::String(digits.clone().into()), strings)?,
                    self.integer_term(&BigInt::from(*point))?,
                ];
                ("decimal", Words::from_slice(&words))
            }
        };
        self.apply(named(name), &words)
    }
}

fn float_of(data: &[u32]) -> f64 {
    f64::from_bits(u64::from(data[0]) | u64::from(data[1]) << 32)
}

fn comparison(name: &str, ordering: Ordering) -> Option<Literal> {
    let accepted: &[Ordering] = match name {
        "_<_" => &[Ordering::Less],
        "_>_" => &[Ordering::Greater],
        "_<=_" => &[Ordering::Less, Ordering::Equal],
        "_>=_" => &[Ordering::Greater, Ordering::Equal],
        _ => return None,
    };
    Some(Literal::Truth(accepted.contains(&ordering)))
}

fn on_floats(name: &str, arguments: &[Literal]) -> Option<Literal> {
    type Function = fn(f64) -> f64;
    const UNARY: [(&str, Function); 13] = [
        ("-_", |x| -x),
        ("abs", f64::abs),
        ("floor", f64::floor),
        ("ceiling", f64::ceil),
        ("sqrt", f64::sqrt),
        ("exp", f64::exp),
        ("log", f64::ln),
        ("sin", f64::sin),
        ("cos", f64::cos),
        ("tan", f64::tan),
        ("asin", f64::asin),
        ("acos", f64::acos),
        ("atan", f64::atan),
    ];
    let value = match *arguments {
        [Literal::Float(x)] => UNARY.iter().find(|it| it.0 == name)?.1(x),
        [Literal::Float(x), Literal::Float(y)] => match name {
            "_/_" if y == 0.0 => return None,
            "_/_" => x / y,
            "_*_" => x * y,
            "_-_" => x - y,
            "_+_" => x + y,
            "_^_" => power(x, y)?,
            "_rem_" => x % y,
            "atan" => x.atan2(y),
            "max" => x.max(y),
            "min" => x.min(y),
            _ => return comparison(name, x.total_cmp(&y)),
        },
        _ => return None,
    };
    Some(value)
        .filter(|value| !value.is_nan())
        .map(Literal::Float)
}

/// Maude has no power of zero below zero, and none of a negative base that is not plainly zero
/// unless the exponent is an integer.
fn power(base: f64, exponent: f64) -> Option<f64> {
    let value = base.powf(exponent);
    // Past 2^53, Maude does not tell whether an exponent is odd.
    let is_integer = exponent.abs() <= 2f64.powi(53) && exponent.trunc() == exponent;
    let undefined = base == 0.0 && exponent < 0.0 || base < 0.0 && !is_integer && value != 0.0;
    (!undefined).then_some(value)
}

fn natural(literal: &Literal) -> Option<usize> {
    match literal {
        Literal::Number(number) if number.is_integer() && !number.is_negative() => {
            Some(number.numer().to_usize().unwrap_or(usize::MAX))
        }
        _ => None,
    }
}

fn count(value: usize) -> Literal {
    Literal::Number(BigInt::from(value).into())
}

fn on_strings(name: &str, arguments: &[Literal]) -> Option<Literal> {
    if name == "char" {
        return Some(Literal::String(vec![
            natural(&arguments[0])?.try_into().ok()?,
        ]));
    }
    let Literal::String(text) = &arguments[0] else {
        return None;
    };
    Some(match (name, &arguments[1..]) {
        ("length", []) => count(text.len()),
        ("ascii", []) => count(<[u8; 1]>::try_from(&text[..]).ok()?[0].into()),
        ("lowerCase", []) => Literal::String(text.to_ascii_lowercase()),
        ("upperCase", []) => Literal::String(text.to_ascii_uppercase()),
        ("_+_", [Literal::String(more)]) => {
            Literal::String(text.iter().chain(more).copied().collect())
        }
        ("substr", [start, length]) => {
            let rest = &text[natural(start)?.min(text.len())..];
            Literal::String(rest[..natural(length)?.min(rest.len())].to_vec())
        }
        ("find" | "rfind", [Literal::String(part), start]) => {
            let (start, occurs) = (natural(start)?, |&at: &usize| text[at..].starts_with(part));
            let found = match name {
                "find" => (start..=text.len()).find(occurs),
                _ => (0..=start.min(text.len())).rev().find(occurs),
            };
            found.map_or(Literal::NotFound, count)
        }
        (_, [Literal::String(other)]) => {
            // Maude compares characters as signed bytes.
            let key = |bytes: &[u8]| bytes.iter().map(|byte| byte ^ 0x80).collect::<Vec<_>>();
            comparison(name, key(text).cmp(&key(other)))?
        }
        _ => return None,
    })
}

fn convert(name: &str, arguments: &[Literal]) -> Answer {
    let base = |literal| {
        natural(literal)
            .filter(|base| (2..=36).contains(base))
            .map(|base| base as u32)
    };
    let string = |text: String| Literal::String(text.into());
    Ok(match (name, arguments) {
        ("qid", [Literal::String(text)]) => Some(Literal::Qid(quoted(text)?)),
        ("string", [Literal::Qid(text)]) => Some(Literal::String(text.clone())),
        ("string", &[Literal::Float(value)]) => Some(string(float_text(value))),
        ("string", [Literal::Number(number), radix]) => base(radix).map(|radix| {
            let top = number.numer().to_str_radix(radix);
            match number.is_integer() {
                true => string(top),
                false => string(format!("{top}/{}", number.denom().to_str_radix(radix))),
            }
        }),
        ("rat", [Literal::String(text), _]) if text.len() > 60_000 => return Err(()),
        ("rat", [Literal::String(text), radix]) => {
            base(radix).and_then(|radix| read_number(text, radix))
        }
        ("rat", &[Literal::Float(value)]) => BigRational::from_float(value).map(Literal::Number),
        ("float", [Literal::Number(number)]) => Some(Literal::Float(toward_zero(number))),
        ("float", [Literal::String(text)]) => read_float(text).map(Literal::Float),
        ("decFloat", [Literal::Float(value), digits]) => match natural(digits) {
            Some(digits) if digits < 1 << 16 && value.is_finite() => Some(decimal(*value, digits)),
            _ => return Err(()),
        },
        _ => None,
    })
}

/// The text of the quoted identifier for a string of visible characters and blanks.
fn quoted(text: &[u8]) -> Result<Vec<u8>, ()> {
    if text
        .iter()
        .any(|&byte| !(b' '..=b'~').contains(&byte) || byte == b'"')
    {
        return Err(());
    }
    let is_special = |byte: &u8| b",()[]{}".contains(byte);
    let mut name: Vec<u8> = Vec::new();
    for word in text
        .split(|&byte| byte == b' ' || byte == b'`')
        .filter(|word| !word.is_empty())
    {
        if name.last().is_some_and(|last| !is_special(last)) && !is_special(&word[0]) {
            name.push(b'`');
        }
        for byte in word {
            if is_special(byte) {
                name.push(b'`');
            }
            name.push(*byte);
        }
    }
    Ok(name)
}

fn read_number(text: &[u8], radix: u32) -> Option<Literal> {
    let magnitude = |digits: &[u8]| {
        let well_formed =
            digits.first() != Some(&b'0') && digits.iter().all(u8::is_ascii_alphanumeric);
        well_formed.then(|| BigInt::parse_bytes(digits, radix))?
    };
    let (negative, unsigned) = match text {
        b"0" => return Some(count(0)),
        [b'-', rest @ ..] => (true, rest),
        _ => (false, text),
    };
    let mut pieces = unsigned.splitn(2, |&byte| byte == b'/');
    let top = magnitude(pieces.next()?)?;
    let bottom = pieces.next().map_or(Some(1.into()), magnitude)?;
    Some(Literal::Number(BigRational::new_raw(
        if negative { -top } else { top },
        bottom,
    )))
}

fn read_float(text: &[u8]) -> Option<f64> {
    let text = str::from_utf8(text).ok()?;
    if matches!(text, "Infinity" | "+Infinity" | "-Infinity") {
        return text.parse().ok();
    }
    let is_numeral = text
        .bytes()
        .all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte));
    (is_numeral && text.contains(['e', 'E', '.'])).then(|| text.parse().ok())?
}

/// Maude cuts off the bits that a float has no room for.
fn toward_zero(number: &BigRational) -> f64 {
    let nearest = number.to_f64().unwrap_or(0.0);
    match BigRational::from_float(nearest) {
        Some(exact) if exact.abs() > number.abs() => f64::from_bits(nearest.to_bits() - 1),
        None if number.to_integer().bits() <= f64::MAX_EXP as u64 => f64::MAX.copysign(nearest),
        _ => nearest,
    }
}

fn decimal(value: f64, digits: usize) -> Literal {
    // With no number of digits given, all are shown, and a float has fewer than 800.
    let text = format!(
        "{:.*e}",
        if digits == 0 { 799 } else { digits - 1 },
        value.abs()
    );
    let (mantissa, exponent) = text.split_once('e').expect("it has an exponent");
    let mut shown: String = mantissa.chars().filter(char::is_ascii_digit).collect();
    while digits == 0 && shown.ends_with('0') {
        shown.pop();
    }
    match value.is_zero() {
        true => Literal::Decimal(0, shown, 0),
        false => Literal::Decimal(
            value.signum() as i32,
            shown,
            1 + exponent.parse().unwrap_or(0),
        ),
    }
}

fn float_text(value: f64) -> String {
    let text = format!("{value:.16e}");
    let Some((mantissa, exponent)) = text.split_once('e') else {
        return text.replace("inf", "Infinity");
    };
    let mut shown = mantissa.trim_end_matches('0').to_owned();
    if shown.ends_with('.') {
        shown.push('0');
    }
    match exponent {
        "0" => shown,
        _ if exponent.starts_with('-') => format!("{shown}e{exponent}"),
        _ => format!("{shown}e+{exponent}"),
    }
}

/// A float, given as the data of its term, as Maude writes it.
pub fn show_float(data: &[u32]) -> String {
    float_text(float_of(data))
}
