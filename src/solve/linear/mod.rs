//! Certifying linear arithmetic over rationals and integers, on variable indices and free of terms.
//!
//! `simplex` decides the rational relaxation. Only where its solution is fractional does `branch` take over, with the
//! forms that `lattice` supplies.

mod branch;
mod lattice;
mod point;
mod simplex;
#[cfg(test)]
mod tests;

use crate::number::Number;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    /// `form = 0`
    Equal,
    /// `form >= 0`
    AtLeast,
    /// `form > 0`
    Above,
}

/// Relates the sum of `terms` and `constant` to zero. Variables are distinct and coefficients are not zero.
#[derive(Clone, Debug)]
pub struct Constraint {
    pub terms: Vec<(usize, Number)>,
    pub constant: Number,
    pub relation: Relation,
}

#[derive(Clone, Debug)]
pub enum Answer {
    /// A value for each variable.
    Satisfiable(Vec<Number>),
    Unsatisfiable(Refutation),
    /// The work bound is spent.
    Unknown,
}

#[derive(Clone, Debug)]
pub enum Refutation {
    /// Constraints and multipliers, positive for inequalities, whose sum is a negative constant, or zero with a strict
    /// summand. An inequality over integer variables only counts as tightened: it is not strict, and its constant is
    /// rounded to a multiple of the greatest common divisor of its coefficients.
    Farkas(Vec<(usize, Number)>),
    /// Cases on an integer form of integer variables. Each side has one more constraint appended: `bound - form >= 0`
    /// for `below`, and `form - bound - 1 >= 0` for `above`.
    Branch {
        terms: Vec<(usize, Number)>,
        bound: Number,
        below: Box<Refutation>,
        above: Box<Refutation>,
    },
}

/// Decides a conjunction of constraints. `integer` says of each variable whether it must be whole.
pub fn solve(integer: &[bool], constraints: &[Constraint]) -> Answer {
    solve_within(integer, constraints, Work::BOUND)
}

/// The same, within this many operations on machine words.
pub fn solve_within(integer: &[bool], constraints: &[Constraint], work: usize) -> Answer {
    let mut work = Work(work);
    let answer =
        simplex::relax(integer, constraints, &mut work).and_then(|relaxed| match relaxed {
            Err(farkas) => Some(Answer::Unsatisfiable(Refutation::Farkas(farkas))),
            Ok(point) if point.is_whole(integer) => Some(Answer::Satisfiable(point.into_values())),
            Ok(point) => branch::search(integer, constraints, point, &mut work),
        });
    answer.unwrap_or(Answer::Unknown)
}

/// The work that is left, in operations on machine words. A function that takes it gives `None` once it is spent.
struct Work(usize);

impl Work {
    const BOUND: usize = 400_000;

    fn spend(&mut self, amount: usize) -> Option<()> {
        self.0 = self.0.checked_sub(amount)?;
        Some(())
    }

    /// Pays for having computed these numbers.
    fn pay_for<'a>(&mut self, numbers: impl IntoIterator<Item = &'a Number>) -> Option<()> {
        let cost = |number: &Number| {
            if number.to_i64().is_some() {
                1
            } else {
                200 + 2 * number.bits() as usize
            }
        };
        self.spend(numbers.into_iter().map(cost).sum())
    }
}

/// The floor of `numerator / denominator`, for a positive denominator, without building the fraction.
fn floor_quotient(numerator: &Number, denominator: &Number) -> Number {
    match (numerator.to_i64(), denominator.to_i64()) {
        (_, Some(1)) => numerator.floor(),
        (Some(numerator), Some(denominator)) => numerator.div_euclid(denominator).into(),
        _ => (numerator / denominator).floor(),
    }
}

/// The integer nearest to `numerator / denominator`, for a positive denominator. Halves round up.
fn nearest_quotient(numerator: &Number, denominator: &Number) -> Number {
    floor_quotient(
        &(&(numerator + numerator) + denominator),
        &(denominator + denominator),
    )
}

/// The greatest rational of which all are whole multiples.
fn content<'a>(numbers: impl IntoIterator<Item = &'a Number>) -> Number {
    numbers.into_iter().fold(Number::ZERO, |gcd, number| {
        if number.is_zero() || (gcd.is_one() && number.is_integer()) {
            gcd
        } else {
            gcd.gcd(number)
        }
    })
}

/// Divides the numbers by their content, which leaves coprime integers.
fn make_primitive(numbers: &mut [Number]) {
    let content = content(&*numbers);
    if !content.is_one() && !content.is_zero() {
        numbers
            .iter_mut()
            .for_each(|number| *number = &*number / &content);
    }
}

/// The least common multiple of two positive numbers.
fn lcm(a: &Number, b: &Number) -> Number {
    if a == b {
        a.clone()
    } else {
        &(a / &a.gcd(b)) * b
    }
}

/// The value of a linear form.
fn dot(terms: &[(usize, Number)], values: &[Number]) -> Number {
    terms
        .iter()
        .fold(Number::ZERO, |sum, (variable, coefficient)| {
            &sum + &(coefficient * &values[*variable])
        })
}
