//! Ground instances for the tests: small values first, then a fixed scatter that includes the literals of the
//! equations and their neighbours, where guards tend to have their gaps.

use super::Checks;
use crate::budget::Meter;
use crate::number::Number;
use crate::term::{Bindings, Head, Op, Term};
use crate::theory::evaluation::rewrite::{Evaluator, Halt, with_fuel};
use crate::theory::evaluation::values::{Dice, Tuples};

const SMALL_VALUES: usize = 10;
const MAX_LITERALS: usize = 60;

/// The steps that the test of one property of one function may take, and that one instance may.
const FUEL: u64 = 150_000;
pub(super) const FUEL_EACH: u64 = 30_000;

impl<'c> Checks<'c> {
    /// The literals in a function's equations. A number comes with its neighbours and its negation.
    pub(super) fn literals(&self, function: Op) -> Vec<Term> {
        let mut found: Vec<Term> = Vec::new();
        let is_literal = |part: &Term| {
            matches!(
                part.head(),
                Head::Number(_) | Head::Qid(_) | Head::String(_)
            )
        };
        for (_, equation) in self.theory().equations_of(function) {
            for term in equation
                .conditions
                .iter()
                .chain([&equation.left, &equation.right])
            {
                if found.len() < MAX_LITERALS {
                    term.collect(&mut found, |_| true, is_literal);
                }
            }
        }
        let around = |number: &Number| {
            let near =
                [Number::ZERO, Number::ONE, Number::MINUS_ONE].map(|step| &number.abs() + &step);
            near.into_iter()
                .flat_map(|value| [Term::number(-&value), Term::number(value)])
        };
        let neighbours: Vec<Term> = found
            .iter()
            .filter_map(Term::as_number)
            .flat_map(around)
            .collect();
        found.extend(neighbours);
        found
    }

    /// Up to about `most` assignments to variables or unknowns.
    pub(super) fn assignments(
        &self,
        variables: &[Term],
        literals: &[Term],
        most: usize,
    ) -> Vec<Bindings> {
        let pool = |variable: &Term| {
            let mut values = self.theory().small_values(variable.sort(), SMALL_VALUES);
            for literal in literals
                .iter()
                .filter(|literal| self.signature().leq(literal.sort(), variable.sort()))
            {
                if !values.contains(literal) {
                    values.push(literal.clone());
                }
            }
            values
        };
        let pools: Vec<Vec<Term>> = variables.iter().map(pool).collect();
        let assign = |index: &mut dyn FnMut(usize) -> usize| -> Bindings {
            variables
                .iter()
                .enumerate()
                .map(|(at, variable)| (variable.clone(), pools[at][index(at)].clone()))
                .collect()
        };
        let combinations = pools
            .iter()
            .fold(1_usize, |product, pool| product.saturating_mul(pool.len()));
        let (in_order, scattered) = if combinations <= most {
            (most, 0)
        } else {
            (most / 2, most / 2)
        };
        let mut tuples = Tuples::new(variables.len());
        let ordered =
            std::iter::from_fn(|| tuples.next_within(|at| pools[at].len())).take(in_order);
        let mut all: Vec<Bindings> = ordered.map(|tuple| assign(&mut |at| tuple[at])).collect();
        let mut dice = Dice(1);
        all.extend((0..scattered).map(|_| assign(&mut |at| dice.below(pools[at].len()))));
        all
    }

    /// Ground instances of a call or a left side, with functions for stuck forms and not yet evaluated.
    /// The rest of an extended sum is left out, or is one small value.
    pub(super) fn instances(&self, pattern: &Term, literals: &[Term], most: usize) -> Vec<Term> {
        let signature = self.signature();
        let (rests, mut open): (Vec<_>, Vec<_>) = pattern
            .variables()
            .into_iter()
            .partition(|variable| signature.is_raw(variable.sort()));
        open.extend(pattern.unknowns());
        let mut assignments = self.assignments(&open, literals, most);
        if let Some(op) = pattern.op().filter(|_| !rests.is_empty()) {
            let beside = self.assignments(&[&open[..], &rests[..1]].concat(), literals, most / 2);
            assignments.extend(beside);
            for assignment in &mut assignments {
                assignment
                    .unbound(&rests)
                    .into_iter()
                    .for_each(|rest| assignment.push(rest, signature.identity(op)));
            }
        }
        let pattern = signature.with_functions(pattern);
        let instance = |values: &Bindings| {
            let of_unknowns: Bindings = values
                .0
                .iter()
                .filter(|(part, _)| part.is_unknown())
                .cloned()
                .collect();
            signature.substitute(&signature.replace(&pattern, &of_unknowns), values)
        };
        assignments.iter().map(instance).collect()
    }

    /// The first witness that the test finds. A case that cannot be evaluated, or not soon, is passed over.
    pub(super) fn search<C, W>(
        &self,
        cases: impl IntoIterator<Item = C>,
        mut test: impl FnMut(&mut Evaluator<'c>, C, &mut Meter) -> Result<Option<W>, Halt>,
    ) -> Option<W> {
        let mut evaluator = Evaluator::new(self.theory());
        with_fuel(FUEL, |meter| {
            for case in cases {
                meter.set_fuel(meter.used() + FUEL_EACH);
                evaluator.undefined = None;
                match test(&mut evaluator, case, meter) {
                    Ok(Some(witness)) => return Some(witness),
                    _ if meter.used() > FUEL => break,
                    _ => {}
                }
            }
            None
        })
    }
}

impl Evaluator<'_> {
    /// The call with its arguments in normal form, unless that takes its operator away.
    pub(super) fn on_normal_arguments(
        &mut self,
        call: &Term,
        meter: &mut Meter,
    ) -> Result<Term, Halt> {
        let op = call
            .op()
            .filter(|_| self.signature.is_call(call))
            .ok_or(Halt::Undecided)?;
        let arguments = call
            .arguments()
            .iter()
            .map(|argument| self.normalise(argument, meter));
        let arguments = arguments.collect::<Result<Vec<_>, _>>()?;
        Some(self.signature.apply(op, arguments))
            .filter(|part| part.op() == Some(op))
            .ok_or(Halt::Undecided)
    }

    /// Up to `most` ways in which an equation applies at the top of a call, each with the equation and its right side.
    pub(super) fn reducts(
        &mut self,
        call: &Term,
        most: usize,
        meter: &mut Meter,
    ) -> Result<Vec<(usize, Term)>, Halt> {
        let (theory, mut found) = (self.theory, Vec::new());
        for owise in [false, true] {
            for (at, equation) in theory.equations_for(call) {
                if equation.owise == owise && found.len() < most {
                    self.each_instance(
                        theory.index.equation_left(at),
                        &equation.conditions,
                        call,
                        meter,
                        &mut |matched| {
                            found.push((at, theory.signature.substitute(&equation.right, matched)));
                            found.len() >= most
                        },
                    )?;
                }
            }
            if !found.is_empty() {
                break;
            }
        }
        Ok(found)
    }
}
