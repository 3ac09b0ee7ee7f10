//! The rational relaxation, by the general simplex of Dutertre and de Moura.
//!
//! A constraint on one variable is a bound; any other bounds a slack variable of its own. Strict bounds are shifted by
//! an infinitesimal. Every bound is an integer and every row is scaled to integers, so no fraction is ever built. The
//! tableau is dense, which suits the few dozen constraints of a goal.

use super::point::Point;
use super::{Constraint, Relation, Work, content, floor_quotient, lcm, make_primitive};
use crate::number::Number;
use smallvec::SmallVec;

pub type Farkas = Vec<(usize, Number)>;

/// A number plus a multiple of the infinitesimal, in lexicographic order.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Value(Number, Number);

impl Value {
    const ZERO: Value = Value(Number::ZERO, Number::ZERO);

    fn times(&self, factor: &Number) -> Value {
        Value(&self.0 * factor, &self.1 * factor)
    }

    fn add_multiple(&mut self, factor: &Number, other: &Value) {
        if !other.0.is_zero() {
            self.0 = &self.0 + &(factor * &other.0);
        }
        if !other.1.is_zero() {
            self.1 = &self.1 + &(factor * &other.1);
        }
    }
}

#[derive(Clone)]
struct Bound {
    value: Value,
    premise: usize,
    /// The premise divided by this is the bound, as a form that is at least zero.
    divisor: Number,
}

const LOWER: usize = 0;
const UPPER: usize = 1;

#[derive(Clone)]
struct Variable {
    bounds: [Option<Bound>; 2],
    /// Meaningful while the variable is not basic.
    value: Value,
    /// Its column in the first tableau.
    column: Option<usize>,
}

impl Variable {
    const FREE: Variable = Variable {
        bounds: [None, None],
        value: Value::ZERO,
        column: None,
    };

    /// Takes a bound if it is tighter, and moves the value within it.
    fn restrict(&mut self, side: usize, bound: Bound) {
        let beyond = |value: &Value| {
            if side == LOWER {
                *value < bound.value
            } else {
                *value > bound.value
            }
        };
        if self.bounds[side]
            .as_ref()
            .is_none_or(|old| beyond(&old.value))
        {
            if beyond(&self.value) {
                self.value = bound.value.clone();
            }
            self.bounds[side] = Some(bound);
        }
    }

    fn is_stuck(&self, side: usize) -> bool {
        self.bounds[side]
            .as_ref()
            .is_some_and(|bound| bound.value == self.value)
    }
}

/// Gives a divisor that makes the constraint integral, its constant after division and tightening, and its strictness.
fn normalise(integer: &[bool], constraint: &Constraint) -> (Number, Number, bool) {
    let Constraint {
        terms,
        constant,
        relation,
    } = constraint;
    let divisor = content(terms.iter().map(|(_, coefficient)| coefficient));
    if *relation == Relation::Equal || !terms.iter().all(|(variable, _)| integer[*variable]) {
        let divisor = content([&divisor, constant]);
        let constant = constant / &divisor;
        return (divisor, constant, *relation == Relation::Above);
    }
    let constant = match relation {
        Relation::Above => &Number::MINUS_ONE - &floor_quotient(&-constant, &divisor),
        _ => floor_quotient(constant, &divisor),
    };
    (divisor, constant, false)
}

/// Turns multipliers of bounds into multipliers of their premises.
fn farkas<'a>(parts: impl Iterator<Item = (&'a Bound, Number)> + Clone) -> Farkas {
    let scale = parts.clone().fold(Number::ONE, |scale, (bound, _)| {
        lcm(&scale, &bound.divisor.abs())
    });
    parts
        .map(|(bound, multiplier)| (bound.premise, &multiplier * &(&scale / &bound.divisor)))
        .collect()
}

/// Finds a rational solution of the tightened constraints, or shows that there is none.
pub fn relax(
    integer: &[bool],
    constraints: &[Constraint],
    work: &mut Work,
) -> Option<Result<Point, Farkas>> {
    work.spend(4 * (integer.len() + constraints.len()))?;
    let mut variables = Vec::with_capacity(
        integer.len() + constraints.iter().filter(|c| c.terms.len() > 1).count(),
    );
    variables.resize(integer.len(), Variable::FREE);
    let mut rows = SmallVec::<[(&Constraint, Number); 16]>::new();
    for (premise, constraint) in constraints.iter().enumerate() {
        if constraint.terms.is_empty() {
            if Point::whole(Vec::new()).satisfies(constraint) {
                continue;
            }
            let sign = if constraint.constant.is_positive() {
                Number::MINUS_ONE
            } else {
                Number::ONE
            };
            return Some(Err(vec![(premise, sign)]));
        }
        let (divisor, constant, strict) = normalise(integer, constraint);
        let (variable, side) = match &constraint.terms[..] {
            [(variable, coefficient)] if *coefficient == divisor => (*variable, LOWER),
            [(variable, coefficient)] if -coefficient == divisor => (*variable, UPPER),
            _ => {
                rows.push((constraint, divisor.clone()));
                variables.push(Variable::FREE);
                (variables.len() - 1, LOWER)
            }
        };
        let shift = i64::from(strict);
        let value = if side == LOWER {
            Value(-&constant, shift.into())
        } else {
            Value(constant, (-shift).into())
        };
        let variable = &mut variables[variable];
        if constraint.relation == Relation::Equal {
            variable.restrict(
                1 - side,
                Bound {
                    value: value.clone(),
                    premise,
                    divisor: -&divisor,
                },
            );
        }
        variable.restrict(
            side,
            Bound {
                value,
                premise,
                divisor,
            },
        );
        if let [Some(lower), Some(upper)] = &variable.bounds
            && lower.value > upper.value
        {
            return Some(Err(farkas(
                [(lower, Number::ONE), (upper, Number::ONE)].into_iter(),
            )));
        }
    }
    let mut tableau = Tableau::new(variables, &rows, work)?;
    Some(tableau.check(work)?.map(|()| tableau.point(integer.len())))
}

struct Tableau {
    variables: Vec<Variable>,
    basic: SmallVec<[usize; 16]>,
    nonbasic: SmallVec<[usize; 16]>,
    /// Row after row: a coefficient for each nonbasic variable, then the positive one of the basic variable.
    cells: Vec<Number>,
}

impl Tableau {
    /// The last of `variables` are the slacks of `rows`.
    fn new(
        mut variables: Vec<Variable>,
        rows: &[(&Constraint, Number)],
        work: &mut Work,
    ) -> Option<Self> {
        let mut nonbasic = SmallVec::new();
        for (variable, _) in rows.iter().flat_map(|(constraint, _)| &constraint.terms) {
            variables[*variable].column.get_or_insert_with(|| {
                nonbasic.push(*variable);
                nonbasic.len() - 1
            });
        }
        let width = nonbasic.len() + 1;
        work.spend(rows.len() * width)?;
        let mut cells = vec![Number::ZERO; rows.len() * width];
        for (row, (constraint, divisor)) in cells.chunks_mut(width).zip(rows) {
            for (variable, coefficient) in &constraint.terms {
                let column = variables[*variable]
                    .column
                    .expect("every variable of a row has a column");
                row[column] = if divisor.is_one() {
                    coefficient.clone()
                } else {
                    coefficient / divisor
                };
            }
            row[width - 1] = Number::ONE;
        }
        let basic = (variables.len() - rows.len()..variables.len()).collect();
        Some(Self {
            variables,
            basic,
            nonbasic,
            cells,
        })
    }

    /// The coefficients of a row, and its denominator.
    fn row(&self, row: usize) -> (&[Number], &Number) {
        let (start, columns) = (row * (self.nonbasic.len() + 1), self.nonbasic.len());
        (
            &self.cells[start..start + columns],
            &self.cells[start + columns],
        )
    }

    /// The value of a row's basic variable, times the row's denominator.
    fn numerator(&self, row: usize) -> Value {
        let mut sum = Value::ZERO;
        for (coefficient, &variable) in self.row(row).0.iter().zip(&self.nonbasic) {
            if !coefficient.is_zero() {
                sum.add_multiple(coefficient, &self.variables[variable].value);
            }
        }
        sum
    }

    /// The side of the bound that a row's basic variable violates.
    fn violation(&self, row: usize) -> Option<usize> {
        let (value, denominator) = (self.numerator(row), self.row(row).1);
        match &self.variables[self.basic[row]].bounds {
            [Some(lower), _] if value < lower.value.times(denominator) => Some(LOWER),
            [_, Some(upper)] if value > upper.value.times(denominator) => Some(UPPER),
            _ => None,
        }
    }

    /// The columns of a row, each with the side towards which its variable must move to repair the violation.
    fn repairs(
        &self,
        row: usize,
        violated: usize,
    ) -> impl Iterator<Item = (usize, &Number, usize)> + Clone {
        let cells = self
            .row(row)
            .0
            .iter()
            .enumerate()
            .filter(|(_, coefficient)| !coefficient.is_zero());
        cells.map(move |(column, cell)| {
            (
                column,
                cell,
                if cell.is_negative() {
                    violated
                } else {
                    1 - violated
                },
            )
        })
    }

    fn bound(&self, variable: usize, side: usize) -> &Bound {
        self.variables[variable].bounds[side]
            .as_ref()
            .expect("a variable is stuck at, or violates, a bound it has")
    }

    fn check(&mut self, work: &mut Work) -> Option<Result<(), Farkas>> {
        // Short rows give conflicts with few premises, and small pivots keep solutions whole. Bland's rule, which
        // cannot cycle, takes over when these preferences have had their turn.
        let mut free_choices = 2 * self.variables.len();
        loop {
            // A large tableau is mostly zeros, which cost little to pass over.
            work.spend(self.cells.len() / 8 + self.variables.len())?;
            free_choices = free_choices.saturating_sub(1);
            let preference = |measure: usize| if free_choices > 0 { measure } else { 0 };
            let movable = |row, violated| {
                let repairs = self.repairs(row, violated);
                repairs.filter(|&(column, _, side)| {
                    !self.variables[self.nonbasic[column]].is_stuck(side)
                })
            };
            let violations =
                (0..self.basic.len()).filter_map(|row| Some((row, self.violation(row)?)));
            let Some((row, violated)) = violations.min_by_key(|&(row, violated)| {
                let length = self.repairs(row, violated).count();
                (
                    movable(row, violated).next().is_some(),
                    preference(length),
                    self.basic[row],
                )
            }) else {
                return Some(Ok(()));
            };
            let limit = self.bound(self.basic[row], violated);
            let Some((column, ..)) = movable(row, violated).min_by_key(|&(column, cell, _)| {
                (preference(cell.bits() as usize), self.nonbasic[column])
            }) else {
                let others = self.repairs(row, violated);
                let others = others.map(|(column, cell, side)| {
                    (self.bound(self.nonbasic[column], side), cell.abs())
                });
                return Some(Err(farkas(
                    others.chain([(limit, self.row(row).1.clone())]),
                )));
            };
            self.variables[self.basic[row]].value = limit.value.clone();
            self.pivot(row, column, work)?;
        }
    }

    fn pivot(&mut self, row: usize, column: usize, work: &mut Work) -> Option<()> {
        std::mem::swap(&mut self.basic[row], &mut self.nonbasic[column]);
        let last = self.nonbasic.len();
        let (before, rest) = self.cells.split_at_mut(row * (last + 1));
        let (pivot, after) = rest.split_at_mut(last + 1);
        pivot.swap(column, last);
        let negative = pivot[last].is_negative();
        for (at, cell) in pivot.iter_mut().enumerate() {
            if (at == column || at == last) == negative {
                *cell = -&*cell;
            }
        }
        let denominator = &pivot[last];
        for other in before
            .chunks_mut(last + 1)
            .chain(after.chunks_mut(last + 1))
        {
            let factor = std::mem::replace(&mut other[column], Number::ZERO);
            if factor.is_zero() {
                continue;
            }
            if !denominator.is_one() {
                other
                    .iter_mut()
                    .for_each(|cell| *cell = &*cell * denominator);
            }
            for (cell, addend) in other
                .iter_mut()
                .zip(&pivot[..last])
                .filter(|(_, addend)| !addend.is_zero())
            {
                *cell = &*cell + &(&factor * addend);
            }
            if !other[last].is_one() {
                make_primitive(other);
            }
            work.pay_for(&*other)?;
        }
        Some(())
    }

    /// The solution for the first `count` variables, with the infinitesimal as the largest `1 / n` that is safe.
    fn point(&self, count: usize) -> Point {
        let rows = self
            .basic
            .iter()
            .enumerate()
            .filter(|(_, variable)| **variable < count);
        let common = rows.clone().fold(Number::ONE, |common, (row, _)| {
            lcm(&common, self.row(row).1)
        });
        let n = self.inverse_infinitesimal();
        let concrete = |value: &Value, factor: &Number| &(&(&value.0 * &n) + &value.1) * factor;
        let mut numerators: Vec<_> = self.variables[..count]
            .iter()
            .map(|variable| concrete(&variable.value, &common))
            .collect();
        for (row, &variable) in rows {
            numerators[variable] = concrete(&self.numerator(row), &(&common / self.row(row).1));
        }
        Point {
            numerators,
            denominator: &common * &n,
        }
    }

    fn inverse_infinitesimal(&self) -> Number {
        let mut n = Number::ONE;
        if self
            .variables
            .iter()
            .flat_map(|variable| variable.bounds.iter().flatten())
            .all(|bound| bound.value.1.is_zero())
        {
            return n;
        }
        for (index, variable) in self.variables.iter().enumerate() {
            let (value, denominator) = match self.basic.iter().position(|&basic| basic == index) {
                Some(row) => (self.numerator(row), self.row(row).1),
                None => (variable.value.clone(), &Number::ONE),
            };
            for (bound, sign) in variable.bounds.iter().zip([Number::ONE, Number::MINUS_ONE]) {
                let Some(bound) = bound else { continue };
                let mut gap = value.times(&sign);
                gap.add_multiple(&-&(&sign * denominator), &bound.value);
                if gap.1.is_negative() {
                    n = n.max(-&floor_quotient(&gap.1, &gap.0));
                }
            }
        }
        n
    }
}
