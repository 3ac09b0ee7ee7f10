//! The ways from one location to the next, as linear relations between what can be measured at each.

use super::walk::{Arrival, Walk};
use crate::number::Number;
use crate::prove::goal::Goal;
use crate::prove::samples::features::Feature;
use crate::prove::step::OPEN;
use crate::solve::{Context, Failure, Solver};
use crate::term::{Polynomial, Signature, Sort, Term};

/// The most transitions of one statement.
const TRANSITIONS: usize = 200;

#[derive(Clone)]
pub struct Transition {
    pub from: usize,
    pub to: usize,
    /// Polynomials that are not negative. Each monomial counts as a variable.
    pub guards: Vec<Polynomial>,
    /// The values of the two locations' measures.
    pub before: Vec<Polynomial>,
    pub after: Vec<Polynomial>,
}

/// The whole numbers that can be read off a location's variables: numbers, counts, lengths and sizes.
pub fn measures(signature: &Signature, location: &Term) -> Vec<Term> {
    let mut measures = Vec::new();
    for variable in location.unquantified().0 {
        let features = Feature::all(signature, variable).into_iter();
        measures.extend(features.map(|feature| feature.term));
        let is_number = variable.is_numeric() || signature.numerals(variable.sort()).is_some();
        if !is_number && !signature.is_enumeration(variable.sort()) {
            measures.push(signature.size(variable));
        }
    }
    measures.retain(|measure| measure.sort().is_integral() && !measure.is_fixed());
    measures
}

pub fn transitions(
    solver: &mut Solver,
    locations: &[Term],
    measures: &[Vec<Term>],
) -> Result<Vec<Transition>, Failure> {
    let (signature, mut found) = (solver.signature, Vec::new());
    for (from, location) in locations.iter().enumerate() {
        let goal = Goal::of(location).ok_or(OPEN)?;
        let (mut context, unknowns) = goal.open(solver).ok_or(OPEN)?;
        let bad = signature.substitute(&goal.bad.at(goal.bad.state, false), &unknowns);
        context.add(solver.given(&bad));
        let arrive = &mut |solver: &mut Solver, arrival: Arrival| {
            let (to, level) = (arrival.location, arrival.context.level);
            let before = measures[from]
                .iter()
                .map(|it| signature.substitute(it, &unknowns));
            let after = measures[to]
                .iter()
                .map(|it| signature.substitute(it, &arrival.values));
            let values: Vec<Term> = before.chain(after).collect();
            for (guards, mut before) in linear_cases(solver, arrival.context, &values)? {
                let after = before.split_off(measures[from].len());
                found.push(Transition {
                    from,
                    to,
                    guards,
                    before,
                    after,
                });
            }
            if found.len() > TRANSITIONS {
                return Err(OPEN);
            }
            Ok(solver.pretend(level))
        };
        Walk { locations, arrive }.leave(solver, context)?;
    }
    Ok(found)
}

/// Guards, and what some numbers are under them.
type Case = (Vec<Polynomial>, Vec<Polynomial>);

fn linear_cases(
    solver: &mut Solver,
    mut context: Context,
    values: &[Term],
) -> Result<Vec<Case>, Failure> {
    // The solver simplifies only what a fact holds. A bound by a new unknown says nothing else.
    let markers: Vec<Term> = values.iter().map(|_| solver.fresh(Sort::INT)).collect();
    for (value, marker) in values.iter().zip(&markers) {
        context.add(solver.given(&Term::at_least(value, marker)));
    }
    context.remove_bad();
    let mut cases = Vec::new();
    solver.each_linear_case(context, &mut |mut guards, mut zeros| {
        let mut values = Vec::new();
        for marker in &markers {
            let has_marker = |guard: &Polynomial| guard.coefficient(marker).is_some();
            let position = guards.iter().position(has_marker).ok_or(OPEN)?;
            values.push(guards.remove(position).solved_for(marker).ok_or(OPEN)?);
        }
        eliminate(&mut zeros, &mut guards, &mut values);
        for zero in zeros {
            guards.extend([zero.scaled(&Number::MINUS_ONE), zero]);
        }
        cases.push((guards.iter().map(tightened).collect(), values));
        if cases.len() > TRANSITIONS {
            return Err(OPEN);
        }
        Ok(())
    })?;
    Ok(cases)
}

/// Uses each equation to replace a monomial, where the others stay whole numbers. Rounding then sees
/// that a number is even.
fn eliminate(zeros: &mut Vec<Polynomial>, guards: &mut [Polynomial], values: &mut [Polynomial]) {
    let unit = |zero: &Polynomial| {
        zero.monomials
            .iter()
            .find(|monomial| monomial.1.abs().is_one())
            .cloned()
    };
    while let Some(position) = zeros.iter().position(|zero| unit(zero).is_some()) {
        let zero = zeros.remove(position);
        let (monomial, sign) = unit(&zero).expect("it has just been found");
        for form in zeros.iter_mut().chain(&mut *guards).chain(&mut *values) {
            if let Some(coefficient) = form.coefficient(&monomial) {
                let multiple = zero.scaled(&(coefficient * &sign));
                *form = Polynomial::difference(&form.to_term(), &multiple.to_term());
            }
        }
    }
}

fn tightened(guard: &Polynomial) -> Polynomial {
    let coefficients = guard.monomials.iter().map(|(_, coefficient)| coefficient);
    let unit = coefficients.fold(Number::ZERO, |unit, coefficient| unit.gcd(coefficient));
    if unit.is_zero()
        || !guard
            .monomials
            .iter()
            .all(|monomial| monomial.0.sort().is_integral())
    {
        return guard.clone();
    }
    let mut tight = guard.scaled(&(&Number::ONE / &unit));
    tight.constant = tight.constant.floor();
    tight
}
