//! The built-in operations on truth values and integers.

use super::build::GREATEST_BITS;
use super::evaluate::Reduct;
use super::{Doubt, Machine, NONE, Outcome, Words};
use crate::ground::signature::{IntegerOp, Meaning, Theory};
use crate::ground::store::Term;
use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};
use reachproof_check::wire::written::SymbolId;

/// The numerals below this are looked up by their value.
const KEPT_NUMERALS: usize = 1024;
/// Maude does not compute a power or a shift by more than this.
const GREATEST_EXPONENT: u64 = 1_000_000;
/// The products of two words that one operation may take, which is what the checker admits.
const GREATEST_COST: u64 = reachproof_check::limits::OPERATION.most;

/// What an operation on integers gives.
enum Answer {
    Integer(BigInt),
    Truth(bool),
    Fraction(BigInt, BigInt),
    /// The call stays as it is.
    Stuck,
    TooLarge,
}

impl<'m> Machine<'m> {
    #[inline]
    pub(super) fn truth_of(&self, term: Term) -> Option<bool> {
        let symbol = self.node(term).symbol();
        self.signature
            .truths
            .iter()
            .position(|&truth| truth == symbol)
            .map(|at| at == 1)
    }

    #[inline]
    pub(super) fn truth(&mut self, truth: bool) -> Outcome<Term> {
        if let Some(truths) = self.memory.truths {
            return Ok(truths[usize::from(truth)]);
        }
        let [no, yes] = self.signature.truths;
        self.memory.truths = Some([self.apply(no, &[])?, self.apply(yes, &[])?]);
        self.truth(truth)
    }

    pub fn is_true(&self, term: Term) -> bool {
        self.truth_of(term) == Some(true)
    }

    /// A natural number of one word.
    #[inline]
    fn small(&self, term: Term) -> Option<i64> {
        let (node, signature) = (self.node(term), self.signature);
        match *node.words {
            [base, value] if node.symbol() == signature.successor => {
                (self.node(base).symbol() == signature.zero).then_some(value.into())
            }
            _ => (node.symbol() == signature.zero).then_some(0),
        }
    }

    #[inline]
    fn numeral(&mut self, value: i64) -> Outcome<Term> {
        if let Some(&term) = self
            .memory
            .numerals
            .get(value as usize)
            .filter(|&&sort| sort != NONE)
        {
            return Ok(term);
        }
        let term = match u32::try_from(value) {
            Ok(value) if value > 0 => {
                let zero = self.numeral(0)?;
                self.apply(self.signature.successor, &[zero, value])?
            }
            _ => self.integer_term(&value.into())?,
        };
        if (0..KEPT_NUMERALS as i64).contains(&value) {
            let numerals = &mut self.memory.numerals;
            numerals.resize(numerals.len().max(value as usize + 1), NONE);
            numerals[value as usize] = term;
        }
        Ok(term)
    }

    /// Equality, and arithmetic on two small naturals, which are quicker than any cache.
    #[inline]
    pub(super) fn quick_builtin(
        &mut self,
        meaning: Meaning,
        words: &[u32],
    ) -> Outcome<Option<Term>> {
        use IntegerOp::*;
        let (operation, a, b) = match (meaning, words) {
            (Meaning::Equal(wanted), [left, right]) => {
                return self.truth((left == right) == wanted).map(Some);
            }
            (Meaning::Integer(operation), &[left, right]) => {
                match self.small(left).zip(self.small(right)) {
                    Some((a, b)) => (operation, a, b),
                    None => return Ok(None),
                }
            }
            _ => return Ok(None),
        };
        let value = match operation {
            Less => return self.truth(a < b).map(Some),
            AtMost => return self.truth(a <= b).map(Some),
            Greater => return self.truth(a > b).map(Some),
            AtLeast => return self.truth(a >= b).map(Some),
            Add => Some(a + b),
            Subtract => Some(a - b),
            Multiply => a.checked_mul(b),
            Quotient => a.checked_div(b),
            Remainder => a.checked_rem(b),
            Distance => Some((a - b).abs()),
            Min => Some(a.min(b)),
            Max => Some(a.max(b)),
        };
        value.map(|value| self.numeral(value)).transpose()
    }

    pub(super) fn integer(&self, term: Term) -> Option<BigInt> {
        let (mut node, signature) = (self.node(term), self.signature);
        if node.symbol() == signature.zero {
            return Some(BigInt::ZERO);
        }
        let mut sign = Sign::Plus;
        if node.symbol() == signature.minus {
            (node, sign) = (self.node(node.words[0]), Sign::Minus);
        }
        let is_numeral = node.symbol() == signature.successor
            && self.node(node.words[0]).symbol() == signature.zero;
        is_numeral.then(|| BigInt::from_slice(sign, &node.words[1..]))
    }

    pub(super) fn integer_term(&mut self, value: &BigInt) -> Outcome<Term> {
        if value.bits() > GREATEST_BITS {
            return self.undecided(Doubt::TooLarge);
        }
        let mut term = self.apply(self.signature.zero, &[])?;
        if !value.is_zero() {
            let words: Words = [term].into_iter().chain(value.iter_u32_digits()).collect();
            term = self.apply(self.signature.successor, &words)?;
        }
        if value.is_negative() {
            term = self.apply(self.signature.minus, &[term])?;
        }
        Ok(term)
    }

    pub(super) fn fraction_term(&mut self, top: &BigInt, bottom: &BigInt) -> Outcome<Term> {
        let words = [self.integer_term(top)?, self.integer_term(bottom)?];
        let divide = self.signature.named("number _/_", 0);
        self.apply(
            divide.expect("a module that makes fractions has them"),
            &words,
        )
    }

    /// One step by the built-in meaning of a symbol, if it has one for these arguments.
    pub(super) fn builtin(&mut self, symbol: SymbolId, words: &[u32]) -> Outcome<Option<Reduct>> {
        let (signature, operator) = (self.signature, self.signature.operator(symbol));
        let name = signature.symbol(symbol).builtin.as_str();
        let result = match (operator.meaning, name.strip_prefix("number ")) {
            (Meaning::Unsupported, _) => return self.undecided(Doubt::Unsupported(symbol)),
            (Meaning::If, _) => self
                .truth_of(words[0])
                .map(|truth| words[if truth { 1 } else { 2 }]),
            (Meaning::Equal(_), _) => self.quick_builtin(operator.meaning, words)?,
            (_, Some(name)) if operator.theory == Theory::Bag => {
                return self.combine(symbol, name, words);
            }
            (_, Some(name)) => match words
                .iter()
                .map(|&word| self.integer(word))
                .collect::<Option<Vec<_>>>()
            {
                Some(values) => self.calculate(name, &values)?,
                None => None,
            },
            (Meaning::Named, None) => self.on_literals(symbol, words)?,
            _ => None,
        };
        Ok(result.map(Reduct::Normal))
    }

    /// Combines the numerals of a sum, also where it has other parts.
    fn combine(&mut self, symbol: SymbolId, name: &str, parts: &[Term]) -> Outcome<Option<Reduct>> {
        let mut others: Words = parts
            .iter()
            .copied()
            .filter(|&part| self.integer(part).is_none())
            .collect();
        let mut numbers: Vec<BigInt> = parts
            .iter()
            .filter_map(|&part| self.integer(part))
            .collect();
        if numbers.len() < 2 {
            return Ok(None);
        }
        while let [.., _, _] = numbers[..] {
            let pair = numbers.split_off(numbers.len() - 2);
            self.afford(name, &pair)?;
            match binary(name, &pair[0], &pair[1]) {
                Answer::Integer(value) if value.bits() <= GREATEST_BITS => numbers.push(value),
                _ => return self.undecided(Doubt::TooLarge),
            }
        }
        let total = self.integer_term(&numbers[0])?;
        if others.is_empty() {
            return Ok(Some(Reduct::Normal(total)));
        }
        others.push(total);
        Ok(Some(Reduct::Call(symbol, others)))
    }

    /// Refuses an operation that would take long, since nothing can interrupt it.
    pub(super) fn afford(&mut self, name: &str, values: &[BigInt]) -> Outcome {
        let sizes = || values.iter().map(|value| 1 + value.bits() / 64);
        let (least, most) = (sizes().min().unwrap_or(1), sizes().max().unwrap_or(1));
        let cost = match name {
            "_*_" | "_quo_" | "_rem_" | "_divides_" => least * most,
            "_/_" | "gcd" | "lcm" => 32 * most.pow(2),
            "modExp" => most.saturating_pow(3).saturating_mul(64),
            "string" => most.pow(2),
            _ => most,
        };
        if cost > GREATEST_COST {
            return self.undecided(Doubt::TooLarge);
        }
        self.tick(cost as usize / 32)
    }

    fn calculate(&mut self, name: &str, values: &[BigInt]) -> Outcome<Option<Term>> {
        self.afford(name, values)?;
        let answer = match values {
            [a] => unary(name, a),
            [a, b] => binary(name, a, b),
            [base, exponent, modulus]
                if values.iter().all(|value| !value.is_negative()) && !modulus.is_zero() =>
            {
                Answer::Integer(base.modpow(exponent, modulus))
            }
            _ => Answer::Stuck,
        };
        match answer {
            Answer::Integer(value) => {
                self.tick(value.bits() as usize / 64 + usize::from(name == "random") * 1024)?;
                self.integer_term(&value).map(Some)
            }
            Answer::Truth(truth) => self.truth(truth).map(Some),
            Answer::Fraction(top, bottom) => self.fraction_term(&top, &bottom).map(Some),
            Answer::Stuck => Ok(None),
            Answer::TooLarge => self.undecided(Doubt::TooLarge),
        }
    }
}

fn unary(name: &str, a: &BigInt) -> Answer {
    match name {
        "-_" if a.is_positive() => Answer::Stuck,
        "-_" | "abs" => Answer::Integer(a.abs()),
        "~_" => Answer::Integer(-a - 1),
        "random" if a.is_negative() => Answer::Stuck,
        "random" => match a.to_usize().filter(|&position| position <= 1 << 20) {
            Some(position) => {
                let mut twister = rand_mt::Mt::new(0);
                let mut outputs = std::iter::repeat_with(|| twister.next_u32());
                Answer::Integer(outputs.nth(position).expect("it never ends").into())
            }
            None => Answer::TooLarge,
        },
        _ => Answer::Stuck,
    }
}

fn binary(name: &str, a: &BigInt, b: &BigInt) -> Answer {
    Answer::Integer(match name {
        "_<_" => return Answer::Truth(a < b),
        "_<=_" => return Answer::Truth(a <= b),
        "_>_" => return Answer::Truth(a > b),
        "_>=_" => return Answer::Truth(a >= b),
        "_divides_" if !a.is_zero() => return Answer::Truth((b % a).is_zero()),
        "_/_" => return divide(a, b),
        "_^_" | "_<<_" | "_>>_" if !b.is_negative() => return scale(name, a, b),
        "_quo_" if !b.is_zero() => a.div_rem(b).0,
        "_rem_" if !b.is_zero() => a.div_rem(b).1,
        "sd" if !a.is_negative() && !b.is_negative() => a.max(b) - a.min(b),
        "_*_" => a * b,
        "_+_" => a + b,
        "_-_" => a - b,
        "_xor_" => a ^ b,
        "_&_" => a & b,
        "_|_" => a | b,
        "lcm" => a.lcm(b),
        "gcd" => crate::number::gcd(a, b),
        "max" => a.max(b).clone(),
        "min" => a.min(b).clone(),
        _ => return Answer::Stuck,
    })
}

/// Brings a fraction to lowest terms. The library's equations see to signs and to zero.
fn divide(top: &BigInt, bottom: &BigInt) -> Answer {
    if bottom.is_one() {
        return Answer::Integer(top.clone());
    }
    if top.is_zero() || !bottom.is_positive() {
        return Answer::Stuck;
    }
    match crate::number::gcd(top, bottom) {
        common if common.is_one() => Answer::Stuck,
        common => Answer::Fraction(top / &common, bottom / &common),
    }
}

fn scale(name: &str, base: &BigInt, amount: &BigInt) -> Answer {
    let small = amount
        .to_u64()
        .filter(|&amount| amount <= GREATEST_EXPONENT);
    Answer::Integer(match (name, small) {
        ("_>>_", _) => base >> amount.to_u64().unwrap_or(u64::MAX).min(base.bits() + 1),
        ("_<<_", Some(amount)) => base << amount,
        ("_^_", Some(amount)) if base.bits().saturating_sub(1) * amount > GREATEST_BITS => {
            return Answer::TooLarge;
        }
        ("_^_", Some(amount)) => base.pow(amount as u32),
        _ if base.is_zero() => BigInt::ZERO,
        ("_^_", None) if base.abs().is_one() && amount.is_even() => BigInt::one(),
        ("_^_", None) if base.abs().is_one() => base.clone(),
        _ => return Answer::Stuck,
    })
}
