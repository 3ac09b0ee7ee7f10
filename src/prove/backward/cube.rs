//! Cubes: sets of states given by a linear pattern and literals.

use super::hidden::{Calls, keys};
use super::projection::project;
use crate::budget::Limit;
use crate::number::Number;
use crate::prove::counterexample::decided;
use crate::prove::goal::subjects;
use crate::solve::{Context, Effort, Solver};
use crate::term::{Bindings, Head, Polynomial, Signature, Strictness, Term};
use std::ops::ControlFlow;

const COMPARE: Effort = Effort {
    depth: 0,
    fuel: 1_000,
};
/// The most numbers in a cube that is split by their order.
const ORDERED: usize = 8;

#[derive(Clone, PartialEq)]
pub struct Cube {
    /// A pattern for the state and for each parameter. No variable occurs twice.
    pub patterns: Vec<Term>,
    /// Further variables, which are arguments or values of calls.
    pub hidden: Vec<Term>,
    pub literals: Vec<Term>,
}

impl Cube {
    /// Variables that neither the patterns nor the calls have are projected away.
    pub fn new(patterns: Vec<Term>, mut literals: Vec<Term>) -> Cube {
        let (shown, mut hidden, mut lost) = (
            Vec::from_iter(patterns.iter().flat_map(Term::variables)),
            Vec::new(),
            Vec::new(),
        );
        for variable in literals
            .iter()
            .flat_map(Term::variables)
            .filter(|variable| !shown.contains(variable))
        {
            let is_argument = literals
                .iter()
                .any(|literal| literal.has_call() && literal.contains(&variable));
            let list = if is_argument { &mut hidden } else { &mut lost };
            if !list.contains(&variable) {
                list.push(variable);
            }
        }
        if !lost.is_empty() {
            literals = project(&literals, |term| {
                lost.iter().any(|variable| term.contains(variable))
            });
        }
        Cube {
            patterns,
            hidden,
            literals,
        }
    }

    pub fn variables(&self) -> Vec<Term> {
        self.patterns
            .iter()
            .flat_map(Term::variables)
            .chain(self.hidden.iter().cloned())
            .collect()
    }

    /// That the terms, a state and the parameters, lie in the cube.
    pub fn formula(&self, tuple: &[Term]) -> Term {
        let equations = self
            .patterns
            .iter()
            .zip(tuple)
            .map(|(pattern, term)| Term::equal(pattern, term));
        Term::exists(
            &self.variables(),
            &Term::and(equations.chain(self.literals.iter().cloned())),
        )
    }

    /// Visits each way to match the tuple and the calls, with the literals that would have to hold.
    pub fn each_match(
        &self,
        signature: &Signature,
        (tuple, calls): (&[Term], &Calls),
        visit: &mut dyn FnMut(&Bindings, Term) -> ControlFlow<()>,
    ) -> bool {
        let mut finish = |bindings: &Bindings| {
            let mut literals = Vec::new();
            for literal in self
                .literals
                .iter()
                .map(|literal| signature.substitute(literal, bindings))
            {
                if signature.plainly(&literal, false) {
                    return ControlFlow::Continue(());
                }
                if !signature.plainly(&literal, true) {
                    literals.push(literal);
                }
            }
            visit(bindings, Term::and(literals))
        };
        signature.each_match(
            (&self.patterns, tuple),
            &Bindings::default(),
            Strictness::Exact,
            &mut |found| match self.hidden.is_empty() {
                true => finish(&found.bindings),
                false => calls
                    .completions(signature, (&self.hidden, &self.literals), &found.bindings)
                    .iter()
                    .try_for_each(&mut finish),
            },
        )
    }

    /// Whether a ground `Bad` formula is about a state of the cube. In doubt it is.
    pub fn contains(&self, solver: &mut Solver, sample: &Term) -> Result<bool, Limit> {
        let (tuple, mut outcome) = (subjects(sample), Ok(false));
        let (signature, theory) = (solver.signature, solver.knowledge.theory);
        let complete = signature.each_match(
            (&self.patterns, tuple),
            &Bindings::default(),
            Strictness::Exact,
            &mut |found| {
                let pool = |variable: &Term| {
                    keys(
                        signature,
                        variable,
                        tuple,
                        theory.small_values(variable.sort(), 9).pop(),
                    )
                };
                outcome = self.is_satisfied(
                    solver,
                    &found.bindings,
                    &self.hidden.iter().map(pool).collect::<Vec<_>>(),
                );
                if outcome == Ok(false) {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            },
        );
        outcome.map(|found| found || !complete)
    }

    /// Whether the literals hold, given values for all but the last hidden variables and a pool for each of those.
    fn is_satisfied(
        &self,
        solver: &mut Solver,
        values: &Bindings,
        pools: &[Vec<Term>],
    ) -> Result<bool, Limit> {
        let (bound, open) = self.hidden.split_at(self.hidden.len() - pools.len());
        let is_due = |literal: &&Term| {
            bound.last().is_none_or(|last| literal.contains(last))
                && !open.iter().any(|free| literal.contains(free))
        };
        for literal in self.literals.iter().filter(is_due) {
            let truth = match glance(literal, values) {
                None => decided(
                    solver
                        .evaluator
                        .holds_of(literal, values, &mut solver.meter),
                )?,
                truth => truth,
            };
            if truth == Some(false) {
                return Ok(false);
            }
        }
        let Some((pool, later)) = pools.split_first() else {
            return Ok(true);
        };
        for value in pool {
            let mut values = values.clone();
            values.push(open[0].clone(), value.clone());
            if self.is_satisfied(solver, &values, later)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// How much the cube says: the symbols of its patterns, and then its bounds that are more than an order.
    pub fn weight(&self) -> (usize, usize) {
        let mut symbols = 0;
        for pattern in &self.patterns {
            pattern.walk(&mut |part| {
                symbols += usize::from(!part.is_variable());
                true
            });
        }
        (
            symbols + self.hidden.len(),
            self.literals
                .iter()
                .filter(|literal| has_offset(literal))
                .count(),
        )
    }

    /// The most arguments other than variables that an operator has, which for a sum are its elements.
    pub fn elements(&self) -> u64 {
        let mut most = 0;
        for pattern in &self.patterns {
            pattern.walk(&mut |part| {
                most = most.max(
                    part.arguments()
                        .iter()
                        .filter(|argument| argument.is_rigid())
                        .count(),
                );
                true
            });
        }
        most as u64
    }

    /// The largest constant in a bound.
    pub fn drift(&self) -> u64 {
        let bounds = self
            .literals
            .iter()
            .filter(|literal| *literal.head() == Head::NonNegative);
        let constants =
            bounds.filter_map(|bound| Polynomial::of(&bound.arguments()[0]).constant.to_i64());
        constants
            .map(|constant| constant.unsigned_abs().saturating_sub(1).min(1 << 32))
            .max()
            .unwrap_or(0)
    }

    pub fn subsumes(&self, solver: &mut Solver, other: &Cube) -> Result<bool, Limit> {
        other.is_within(solver, &[self])
    }

    /// Whether matching and arithmetic show that every state of the cube lies in one of the others.
    pub fn is_within(&self, solver: &mut Solver, others: &[&Cube]) -> Result<bool, Limit> {
        let (_, outside, context) = self.without(solver, others)?;
        Ok(outside.is_false() || !outside.is_true() && solver.refute(&context, COMPARE)?.is_some())
    }

    /// Unknowns for the variables, that these lie in none of the others, and a context where they also lie in the cube.
    fn without(
        &self,
        solver: &mut Solver,
        others: &[&Cube],
    ) -> Result<(Bindings, Term, Context), Limit> {
        let signature = solver.signature;
        let unknowns: Bindings = self
            .variables()
            .into_iter()
            .map(|variable| (variable.clone(), solver.fresh(variable.sort())))
            .collect();
        let tuple: Vec<Term> = self
            .patterns
            .iter()
            .map(|pattern| signature.substitute(pattern, &unknowns))
            .collect();
        let inside: Vec<Term> = self
            .literals
            .iter()
            .map(|literal| signature.substitute(literal, &unknowns))
            .collect();
        let (calls, mut outside) = (Calls::of(signature, inside.iter()), Vec::new());
        solver.meter.spend(1)?;
        for other in others {
            other.each_match(signature, (&tuple, &calls), &mut |_, rest| {
                outside.push(rest.not());
                if outside.len() < 48 && !rest.is_true() {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            });
        }
        let outside = Term::and(outside);
        let context =
            Context::with(solver.given(&Term::and(inside.into_iter().chain([outside.clone()]))));
        Ok((unknowns, outside, context))
    }

    /// The part of the cube where the numbers are ordered as at some point that lies in none of the others.
    pub fn region(&self, solver: &mut Solver, others: &[&Cube]) -> Result<Option<Cube>, Limit> {
        let (unknowns, _, context) = self.without(solver, others)?;
        let numbers = unknowns
            .0
            .iter()
            .filter_map(|(variable, unknown)| Some((solver.as_number(variable)?, unknown.clone())));
        let (numbers, wanted): (Vec<Term>, Vec<Term>) = numbers
            .filter(|(number, _)| number.sort().is_integral())
            .unzip();
        if !(2..=ORDERED).contains(&numbers.len()) {
            return Ok(None);
        }
        let mut point: Option<Vec<Number>> = None;
        solver.within(COMPARE.fuel * 2, |solver| {
            solver.models(context, &wanted, (0, 1), &mut |solver, values| {
                point = values
                    .iter()
                    .map(|value| solver.as_number(value)?.as_number().cloned())
                    .collect();
                Ok(true)
            })
        })?;
        let Some(point) = point else { return Ok(None) };
        let mut literals = self.literals.clone();
        for (a, b) in (0..numbers.len()).flat_map(|a| (0..numbers.len()).map(move |b| (a, b))) {
            if a != b && point[a] >= point[b] {
                let compare = if point[a] == point[b] {
                    Term::at_least
                } else {
                    Term::above
                };
                literals.push(compare(&numbers[a], &numbers[b]));
            }
        }
        Ok(Some(Cube::new(
            self.patterns.clone(),
            project(&literals, |_| false),
        )))
    }
}

/// The truth of a linear comparison or of an equation between variables, under ground values. No term is built.
fn glance(literal: &Term, values: &Bindings) -> Option<bool> {
    fn number(term: &Term, values: &Bindings) -> Option<Number> {
        let mut arguments = term
            .arguments()
            .iter()
            .map(|argument| number(argument, values));
        match term.head() {
            Head::Add => arguments.try_fold(Number::ZERO, |sum, next| Some(&sum + &next?)),
            Head::Multiply => {
                arguments.try_fold(Number::ONE, |product, next| Some(&product * &next?))
            }
            _ => values.get(term).unwrap_or(term).as_number().cloned(),
        }
    }
    match (literal.head(), literal.arguments()) {
        (Head::Not, [atom]) => glance(atom, values).map(|truth| !truth),
        (Head::NonNegative, [form]) => Some(!number(form, values)?.is_negative()),
        (Head::Equal, [a, b]) if a.is_numeric() && b.is_numeric() => {
            Some(number(a, values)? == number(b, values)?)
        }
        (Head::Equal, [a, b]) => {
            Some(values.get(a)? == values.get(b).or(b.is_value().then_some(b))?)
        }
        _ => None,
    }
}

/// Whether the literal bounds the distance between integers by more than their order does.
pub fn has_offset(literal: &Term) -> bool {
    let (Head::NonNegative, [bounded]) = (literal.head(), literal.arguments()) else {
        return false;
    };
    let Polynomial {
        constant,
        monomials,
    } = Polynomial::of(bounded);
    monomials.len() > 1
        && bounded.sort().is_integral()
        && !constant.is_zero()
        && constant != Number::MINUS_ONE
}
