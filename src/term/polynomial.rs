//! Numeric terms as polynomials in normal form.

use super::node::{ARITHMETIC, Arguments};
use super::{Head, Sort, Term};
use crate::number::Number;
use smallvec::{SmallVec, smallvec};

/// The most monomials that a product may have before like ones are gathered.
const MAX_PRODUCT: usize = 100_000;
/// The most atoms in a monomial that is multiplied further.
const MAX_DEGREE: usize = 1 << 12;

#[derive(Clone, Debug, PartialEq)]
pub struct Polynomial {
    pub constant: Number,
    /// Sorted, with no zero coefficient. A monomial is an atom, or `Multiply` over two or more sorted atoms.
    pub monomials: SmallVec<[(Term, Number); 4]>,
}

impl Polynomial {
    pub fn constant(constant: Number) -> Self {
        Polynomial {
            constant,
            monomials: SmallVec::new(),
        }
    }

    pub fn of(term: &Term) -> Self {
        let mut polynomial = Polynomial::constant(Number::ZERO);
        polynomial.push(term, &Number::ONE);
        polynomial
    }

    pub fn difference(left: &Term, right: &Term) -> Self {
        let mut polynomial = Polynomial::of(left);
        polynomial.push(right, &Number::MINUS_ONE);
        polynomial.gathered()
    }

    /// The sum of the terms, each times its factor.
    pub fn combination<'t>(terms: impl IntoIterator<Item = (&'t Term, &'t Number)>) -> Self {
        let mut polynomial = Polynomial::constant(Number::ZERO);
        terms
            .into_iter()
            .for_each(|(term, factor)| polynomial.push(term, factor));
        polynomial.gathered()
    }

    fn push(&mut self, term: &Term, factor: &Number) {
        match (term.head(), term.arguments()) {
            (Head::Number(number), _) => self.constant = &self.constant + &(number * factor),
            (Head::Add, summands) => summands
                .iter()
                .for_each(|summand| self.push(summand, factor)),
            (Head::Multiply, [first, monomial]) if first.as_number().is_some() => {
                self.monomials.extend(
                    first
                        .as_number()
                        .map(|coefficient| (monomial.clone(), coefficient * factor)),
                );
            }
            _ => self.monomials.push((term.clone(), factor.clone())),
        }
    }

    fn gathered(mut self) -> Self {
        self.monomials.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        self.monomials.dedup_by(|next, kept| {
            let alike = next.0 == kept.0;
            if alike {
                kept.1 = &kept.1 + &next.1;
            }
            alike
        });
        self.monomials
            .retain(|(_, coefficient)| !coefficient.is_zero());
        self
    }

    /// The atoms of a monomial, with repeats.
    pub fn factors(monomial: &Term) -> &[Term] {
        if *monomial.head() == Head::Multiply {
            monomial.arguments()
        } else {
            std::slice::from_ref(monomial)
        }
    }

    pub fn coefficient(&self, monomial: &Term) -> Option<&Number> {
        self.monomials
            .iter()
            .find(|(listed, _)| listed == monomial)
            .map(|(_, coefficient)| coefficient)
    }

    /// Two polynomials without subtraction, of which this is the difference.
    pub fn sides(&self) -> [Self; 2] {
        [self.clone(), self.scaled(&Number::MINUS_ONE)].map(|mut side| {
            side.monomials
                .retain(|(_, coefficient)| coefficient.is_positive());
            side.constant = side.constant.max(Number::ZERO);
            side
        })
    }

    pub fn scaled(&self, factor: &Number) -> Self {
        let scaled = self
            .monomials
            .iter()
            .map(|(monomial, coefficient)| (monomial.clone(), coefficient * factor));
        Polynomial {
            constant: &self.constant * factor,
            monomials: scaled.filter(|_| !factor.is_zero()).collect(),
        }
    }

    /// The value of the monomial at which the polynomial is zero.
    pub fn solved_for(&self, monomial: &Term) -> Option<Self> {
        let mut rest = self.scaled(&(&Number::MINUS_ONE / self.coefficient(monomial)?));
        rest.monomials.retain(|(listed, _)| listed != monomial);
        Some(rest)
    }

    pub fn times(&self, other: &Self) -> Self {
        let bits = |p: &Self| {
            let coefficients = p.monomials.iter().map(|(_, it)| it.total_bits());
            coefficients.fold(p.constant.total_bits(), u64::max)
        };
        let is_steep = |p: &Self| {
            let mut monomials = p.monomials.iter();
            monomials.any(|(monomial, _)| Self::factors(monomial).len() > MAX_DEGREE)
        };
        if self.monomials.len() * other.monomials.len() > MAX_PRODUCT
            || bits(self) + bits(other) > Number::MAX_BITS
            || is_steep(self)
            || is_steep(other)
        {
            return Polynomial::of(&Term::oversized(self.to_term(), other.to_term()));
        }
        let mut product = self.scaled(&other.constant);
        product
            .monomials
            .extend(other.scaled(&self.constant).monomials);
        for (a, p) in &self.monomials {
            for (b, q) in &other.monomials {
                let mut atoms: Arguments = Self::factors(a)
                    .iter()
                    .chain(Self::factors(b))
                    .cloned()
                    .collect();
                atoms.sort();
                let sort = Signs::of_monomial(&atoms).sort();
                product
                    .monomials
                    .push((Term::node(Head::Multiply, sort, ARITHMETIC, atoms), p * q));
            }
        }
        product.gathered()
    }

    pub fn is_non_negative(&self) -> bool {
        self.signs(false).non_negative
    }

    pub fn is_positive(&self) -> bool {
        self.signs(false).positive
    }

    pub fn is_negative(&self) -> bool {
        self.signs(true).positive
    }

    pub fn is_nonzero(&self) -> bool {
        let single = |(monomial, _): &(Term, Number)| {
            monomial.sort().is_nonzero() && self.constant.is_zero()
        };
        self.is_positive()
            || self.is_negative()
            || matches!(&self.monomials[..], [only] if single(only))
    }

    /// What the sorts of the atoms show about the polynomial, or about its negation.
    fn signs(&self, negated: bool) -> Signs {
        let upward = |number: &Number| {
            if negated {
                number.is_negative()
            } else {
                number.is_positive()
            }
        };
        let mut integral = self.constant.is_integer();
        let mut positive = upward(&self.constant);
        let mut non_negative = positive || self.constant.is_zero();
        for (monomial, coefficient) in &self.monomials {
            let product = Signs::of_monomial(Self::factors(monomial));
            integral &= product.integral && coefficient.is_integer();
            non_negative &= product.non_negative && upward(coefficient);
            positive |= product.positive;
        }
        Signs {
            integral,
            non_negative,
            positive: positive && non_negative,
            nonzero: false,
        }
    }

    pub fn to_term(&self) -> Term {
        let sort = || {
            Signs {
                nonzero: self.is_nonzero(),
                ..self.signs(false)
            }
            .sort()
        };
        let summand = |(monomial, coefficient): &(Term, Number), sort| match coefficient.is_one() {
            true => monomial.clone(),
            false => Term::node(
                Head::Multiply,
                sort,
                ARITHMETIC,
                smallvec![Term::number(coefficient.clone()), monomial.clone()],
            ),
        };
        match &self.monomials[..] {
            [] => Term::number(self.constant.clone()),
            [only] if self.constant.is_zero() => summand(only, sort()),
            monomials => {
                let alone = |one: &(Term, Number)| match one.1.is_one() {
                    true => one.0.clone(),
                    false => Polynomial {
                        constant: Number::ZERO,
                        monomials: smallvec![one.clone()],
                    }
                    .to_term(),
                };
                let constant =
                    (!self.constant.is_zero()).then(|| Term::number(self.constant.clone()));
                Term::node(
                    Head::Add,
                    sort(),
                    ARITHMETIC,
                    monomials.iter().map(alone).chain(constant).collect(),
                )
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Signs {
    integral: bool,
    non_negative: bool,
    positive: bool,
    nonzero: bool,
}

impl Signs {
    fn of_monomial(atoms: &[Term]) -> Signs {
        let all = |test: fn(Sort) -> bool| atoms.iter().all(|atom| test(atom.sort()));
        let upward = |power: &[Term]| {
            power.len().is_multiple_of(2)
                || power[0].sort().is_natural()
                || power[0].sort().is_positive()
        };
        Signs {
            integral: all(Sort::is_integral),
            non_negative: atoms.chunk_by(|a, b| a == b).all(upward),
            positive: all(Sort::is_positive),
            nonzero: all(Sort::is_nonzero),
        }
    }

    fn sort(self) -> Sort {
        match self {
            Signs {
                integral: true,
                positive: true,
                ..
            } => Sort::NZ_NAT,
            Signs {
                integral: true,
                non_negative: true,
                ..
            } => Sort::NAT,
            Signs {
                integral: true,
                nonzero: true,
                ..
            } => Sort::NZ_INT,
            Signs { integral: true, .. } => Sort::INT,
            Signs { positive: true, .. } => Sort::POS_RAT,
            Signs { nonzero: true, .. } => Sort::NZ_RAT,
            _ => Sort::RAT,
        }
    }
}

/// Arithmetic on terms, all of which must be numeric.
impl Term {
    pub fn sum(summands: impl IntoIterator<Item = Term>) -> Term {
        let mut polynomial = Polynomial::constant(Number::ZERO);
        summands
            .into_iter()
            .for_each(|summand| polynomial.push(&summand, &Number::ONE));
        polynomial.gathered().to_term()
    }

    pub fn plus(&self, other: &Term) -> Term {
        Polynomial::combination([(self, &Number::ONE), (other, &Number::ONE)]).to_term()
    }

    pub fn minus(&self, other: &Term) -> Term {
        Polynomial::difference(self, other).to_term()
    }

    pub fn times(&self, other: &Term) -> Term {
        Polynomial::of(self).times(&Polynomial::of(other)).to_term()
    }

    pub fn negated(&self) -> Term {
        Polynomial::of(self).scaled(&Number::MINUS_ONE).to_term()
    }

    /// `floor(dividend / divisor)`, and 0 where the divisor is.
    pub fn quotient(dividend: &Term, divisor: &Term) -> Term {
        if let (Some(a), Some(b)) = (dividend.as_number(), divisor.as_number()) {
            return Term::number(if b.is_zero() {
                Number::ZERO
            } else {
                (a / b).floor()
            });
        }
        let natural = [dividend, divisor]
            .iter()
            .all(|term| Polynomial::of(term).is_non_negative());
        let sort = if natural { Sort::NAT } else { Sort::INT };
        Term::node(
            Head::Quotient,
            sort,
            ARITHMETIC,
            smallvec![dividend.clone(), divisor.clone()],
        )
    }

    /// `1 / term`, and 0 where the term is.
    pub fn inverse(term: &Term) -> Term {
        if let Some(number) = term.as_number() {
            return Term::number(if number.is_zero() {
                Number::ZERO
            } else {
                &Number::ONE / number
            });
        }
        let (positive, nonzero) = (term.sort().is_positive(), term.sort().is_nonzero());
        let sort = Signs {
            integral: false,
            non_negative: positive,
            positive,
            nonzero,
        }
        .sort();
        Term::node(Head::Inverse, sort, ARITHMETIC, smallvec![term.clone()])
    }
}
