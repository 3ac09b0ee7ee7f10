//! Built-in symbols: from terms to values, and back.

mod numbers;
mod text;

use super::evaluate::Progress;
use super::machine::{Machine, Term, Terms};
use crate::error::Outcome;
use crate::limits::GROUND_NUMBER;
use crate::wire::SortId;
use num_bigint::BigInt;
use num_traits::{Signed, Zero};

pub enum Value {
    Truth(bool),
    Integer(BigInt),
    /// A numerator and a denominator.
    Fraction(BigInt, BigInt),
    Float(f64),
    Text(Vec<u8>),
    Qid(Vec<u8>),
    /// An application of the built-in constructor of this name.
    Built(&'static str, Vec<Value>),
}

impl Machine<'_> {
    /// One step by the built-in meaning of the symbol at the top, if it has one for these arguments.
    pub fn builtin(&mut self, term: Term) -> Outcome<Option<Progress>> {
        let (id, name) = (self.store.symbol(term), self.builtin_name(term));
        let (kind, arguments) = (self.module.result_kind(id), self.arguments(term));
        if let ("==" | "=/=", &[left, right]) = (name, arguments) {
            let truth = self.term_of(&Value::Truth((left == right) == (name == "==")), kind)?;
            return Ok(Some(Progress::Normal(truth)));
        }
        let Some((family, name)) = name.split_once(' ') else {
            return Ok(None);
        };
        let (mut values, mut others) = (Vec::new(), Terms::new());
        for &argument in arguments {
            match self.value_of(argument) {
                Some(Value::Fraction(..)) if family == "number" => others.push(argument),
                Some(value) => values.push(value),
                None => others.push(argument),
            }
        }
        // The numerals of a sum are combined even where it has other parts.
        let is_sum = self.module.symbol(id).assoc && values.len() > 1;
        let result = match family {
            _ if !others.is_empty() && !is_sum => None,
            "number" if is_sum => numbers::fold(name, &values, self.work)?,
            "number" => numbers::integer(name, &values, self.work)?,
            "float" => numbers::float(name, &values),
            "string" => text::string(name, &values, self.work)?,
            "convert" => text::convert(name, &values, self.work)?,
            _ => None,
        };
        let Some(result) = result else {
            return Ok(None);
        };
        let result = self.term_of(&result, kind)?;
        if others.is_empty() {
            return Ok(Some(Progress::Normal(result)));
        }
        others.push(result);
        self.call(id, &others, &[]).map(Some)
    }

    fn value_of(&self, term: Term) -> Option<Value> {
        let (arguments, data) = (self.arguments(term), self.data(term));
        let bytes = || data.iter().map(|&byte| byte as u8).collect();
        Some(match (self.builtin_name(term), arguments, data) {
            ("number _/_", &[top, bottom], _) => {
                Value::Fraction(self.integer(top)?, self.positive(bottom)?)
            }
            ("float", _, &[low, high]) => {
                Value::Float(f64::from_bits(u64::from(high) << 32 | u64::from(low)))
            }
            ("string", ..) => Value::Text(bytes()),
            ("qid", ..) => Value::Qid(bytes()),
            _ => Value::Integer(self.integer(term)?),
        })
    }

    fn integer(&self, term: Term) -> Option<BigInt> {
        match self.builtin_name(term) {
            "0" => Some(BigInt::ZERO),
            "number -_" => Some(-self.positive(*self.arguments(term).first()?)?),
            _ => self.positive(term),
        }
    }

    fn positive(&self, term: Term) -> Option<BigInt> {
        let base = *self.arguments(term).first()?;
        let is_numeral = self.builtin_name(term) == "s" && self.builtin_name(base) == "0";
        is_numeral.then(|| self.height(term).into())
    }

    /// The normal form of a value. Equations apply to literals as to any term.
    fn term_of(&mut self, value: &Value, kind: SortId) -> Outcome<Term> {
        let widened = |bytes: &[u8]| bytes.iter().map(|&byte| byte.into()).collect();
        let integer = |number: &BigInt| Value::Integer(number.clone());
        let (name, parts, data): (_, &[Value], Vec<u32>) = match value {
            Value::Truth(truth) => (if *truth { "true" } else { "false" }, &[], vec![]),
            Value::Integer(number) if number.is_zero() => ("0", &[], vec![]),
            Value::Integer(number) if number.is_negative() => {
                ("number -_", &[integer(&-number)], vec![])
            }
            Value::Integer(number) => {
                GROUND_NUMBER.admit(number.bits())?;
                ("s", &[integer(&BigInt::ZERO)], number.to_u32_digits().1)
            }
            Value::Fraction(top, bottom) => {
                ("number _/_", &[integer(top), integer(bottom)], vec![])
            }
            Value::Float(number) => {
                // Adding zero turns a negative zero into the only one that Maude has.
                let bits = (number + 0.0).to_bits();
                ("float", &[], vec![bits as u32, (bits >> 32) as u32])
            }
            Value::Text(bytes) => ("string", &[], widened(bytes)),
            Value::Qid(bytes) => ("qid", &[], widened(bytes)),
            Value::Built(name, parts) => (*name, parts, vec![]),
        };
        let (symbol, mut arguments) = (self.module.builtin(name, kind)?, Terms::new());
        let sorts = &self.module.symbol(symbol).declarations[0].arguments;
        for (part, &sort) in parts.iter().zip(sorts) {
            arguments.push(self.term_of(part, self.module.kind(sort))?);
        }
        let fits = self.module.admits(symbol, arguments.len(), &data);
        crate::error::ensure(fits, "a built-in symbol is declared wrongly")?;
        self.apply(symbol, &arguments, &data)
    }
}
