//! Removing variables from linear constraints, by substitution and Fourier-Motzkin. The result may be weaker.

use crate::number::Number;
use crate::term::{Head, Polynomial, Sort, Term};

/// The most inequalities that are kept.
const ROWS: usize = 48;

#[derive(Clone, Copy, PartialEq)]
enum Sign {
    Zero,
    NonZero,
    NonNegative,
    Positive,
}

#[derive(Clone)]
struct Row(Polynomial, Sign);

impl Row {
    fn of(literal: &Term) -> Option<Row> {
        let (atom, holds) = literal
            .as_negation()
            .map_or((literal, true), |atom| (atom, false));
        let row = match (atom.head(), atom.arguments()) {
            (Head::Equal, [a, b]) if a.is_numeric() && b.is_numeric() => Row(
                Polynomial::difference(a, b),
                if holds { Sign::Zero } else { Sign::NonZero },
            ),
            (Head::NonNegative, [term]) if holds => Row(Polynomial::of(term), Sign::NonNegative),
            (Head::NonNegative, [term]) => Row(
                Polynomial::of(term).scaled(&Number::MINUS_ONE),
                Sign::Positive,
            ),
            _ => return None,
        };
        Some(row.normalised())
    }

    /// With whole coefficients that have no common factor, and rounded if it is about integers.
    fn normalised(self) -> Row {
        let Row(form, sign) = self;
        let unit = form
            .monomials
            .iter()
            .fold(Number::ZERO, |unit, (_, coefficient)| unit.gcd(coefficient));
        let mut form = if unit.is_zero() {
            form
        } else {
            form.scaled(&(&Number::ONE / &unit))
        };
        if !form
            .monomials
            .iter()
            .all(|(monomial, _)| monomial.sort().is_integral())
            || matches!(sign, Sign::Zero | Sign::NonZero)
        {
            return Row(form, sign);
        }
        form.constant = if sign == Sign::Positive {
            &form.constant.ceil() - &Number::ONE
        } else {
            form.constant.floor()
        };
        Row(form, Sign::NonNegative)
    }

    /// This row plus the multiple of another that cancels the monomial.
    fn without(&self, monomial: &Term, other: &Row) -> Row {
        let (Some(ours), Some(theirs)) =
            (self.0.coefficient(monomial), other.0.coefficient(monomial))
        else {
            return self.clone();
        };
        let form = Polynomial::combination([
            (&self.0.to_term(), &Number::ONE),
            (&other.0.to_term(), &-&(ours / theirs)),
        ]);
        Row(
            form,
            if other.1 == Sign::Positive {
                Sign::Positive
            } else {
                self.1
            },
        )
        .normalised()
    }

    fn literals(&self) -> Vec<Term> {
        let (term, zero) = (self.0.to_term(), Term::integer(0));
        match self.1 {
            Sign::Zero => vec![
                Term::non_negative(&term),
                Term::non_negative(&term.negated()),
            ],
            Sign::NonZero => vec![Term::equal(&term, &zero).not()],
            Sign::NonNegative => vec![Term::non_negative(&term)],
            Sign::Positive => vec![Term::above(&term, &zero)],
        }
    }
}

/// Literals that follow from the given ones and mention nothing dead. An equation comes as two inequalities.
pub fn project(literals: &[Term], is_dead: impl Fn(&Term) -> bool) -> Vec<Term> {
    let mut rows: Vec<Row> = literals.iter().filter_map(Row::of).collect();
    let mut dead: Vec<Term> = Vec::new();
    for (monomial, _) in rows.iter().flat_map(|row| &row.0.monomials) {
        if is_dead(monomial) && !dead.contains(monomial) {
            dead.push(monomial.clone());
        }
    }
    for monomial in dead
        .iter()
        .filter(|monomial| Polynomial::of(monomial).is_non_negative())
    {
        rows.push(
            Row(
                Polynomial::of(monomial),
                if monomial.sort().is_positive() {
                    Sign::Positive
                } else {
                    Sign::NonNegative
                },
            )
            .normalised(),
        );
    }
    for monomial in &dead {
        if let Some(at) = rows
            .iter()
            .position(|row| row.1 == Sign::Zero && row.0.coefficient(monomial).is_some())
        {
            let definition = rows.remove(at);
            rows = rows
                .iter()
                .map(|row| row.without(monomial, &definition))
                .collect();
        }
    }
    for monomial in &dead {
        let (bounds, others): (Vec<Row>, Vec<Row>) = rows
            .into_iter()
            .partition(|row| row.0.coefficient(monomial).is_some());
        let side = |upward: bool| {
            bounds.iter().filter(move |row| {
                row.1 != Sign::NonZero
                    && row
                        .0
                        .coefficient(monomial)
                        .is_some_and(|factor| factor.is_positive() == upward)
            })
        };
        rows = others;
        rows.extend(
            side(true)
                .flat_map(|lower| side(false).map(move |upper| lower.without(monomial, upper)))
                .take(ROWS),
        );
    }
    let weaker = |row: &Row, other: &Row| {
        row.1 == other.1
            && !matches!(row.1, Sign::Zero | Sign::NonZero)
            && row.0.monomials == other.0.monomials
            && other.0.constant < row.0.constant
    };
    let is_trivial = |Row(form, sign): &Row| match &form.monomials[..] {
        [(only, unit)] => {
            *sign == Sign::NonNegative
                && only.sort() == Sort::NZ_NAT
                && unit.is_one()
                && form.constant >= Number::MINUS_ONE
        }
        _ => false,
    };
    let strongest = rows
        .iter()
        .filter(|row| !is_trivial(row) && !rows.iter().any(|other| weaker(row, other)));
    let others = literals
        .iter()
        .filter(|literal| Row::of(literal).is_none() && !is_dead(literal))
        .cloned();
    let mut kept: Vec<Term> = strongest.flat_map(Row::literals).chain(others).collect();
    kept.sort();
    kept.dedup();
    kept
}
