//! Finds a lexicographic ranking for linear transitions.
//!
//! Each component is linear at each location, and counts as zero where it is negative. It must not
//! rise along any transition that the earlier components have left, and removes those along which it
//! falls. Farkas's lemma turns these demands into a linear program over the coefficients, as in
//! Podelski and Rybalchenko's method. A component that falls without bound removes nothing, but
//! leaves its transition only for the phase in which it is negative.
//!
//! The search is greedy, and sees no product of two measures.

use super::transitions::Transition;
use crate::budget::{Limit, Meter};
use crate::number::Number;
use crate::solve::linear::{self, Answer, Constraint, Relation};
use crate::term::{Polynomial, Term};
use std::collections::BTreeMap;

/// The most components, and the most of them that only end a phase.
const COMPONENTS: usize = 8;
const PHASES: usize = 3;
/// The work that one linear program may take, in operations on machine words.
const PROGRAM_WORK: usize = 20_000_000;

/// By location, a coefficient for each measure and then a constant.
pub type Component = Vec<Vec<Number>>;

pub enum Synthesis {
    Ranked(Vec<Component>),
    /// The transitions along which nothing was found to fall.
    Stuck(Vec<Transition>),
}

#[derive(Clone, Copy, PartialEq)]
enum Demand {
    Nothing,
    DoesNotRise,
    /// It may rise, but not above zero.
    StaysSpent,
    Falls,
    FallsWhilePositive,
}

/// `widths` has the number of measures of each location.
pub fn synthesise(
    mut left: Vec<Transition>,
    widths: &[usize],
    meter: &mut Meter,
) -> Result<Synthesis, Limit> {
    let (mut components, mut phases) = (Vec::new(), 0);
    while !left.is_empty() && components.len() < COMPONENTS {
        let mut search = Search {
            transitions: &left,
            widths,
            meter,
        };
        if let Some((demands, component)) = search.removing()? {
            let mut demands = demands.into_iter();
            left.retain(|_| demands.next() != Some(Demand::FallsWhilePositive));
            components.push(component);
        } else if phases < PHASES
            && let Some((demands, mut component)) = search.falling(Demand::Falls)?
        {
            // The lower it gets before the phase ends, the more is known afterwards.
            let margin = margin(&component, &left);
            for constant in component.iter_mut().filter_map(|it| it.last_mut()) {
                *constant = &*constant + &margin;
            }
            for (transition, demand) in left.iter_mut().zip(demands) {
                if demand == Demand::Falls {
                    let rank = value(&component[transition.from], &transition.before);
                    transition.guards.push(Polynomial::of(&rank.negated()));
                }
            }
            components.push(component);
            phases += 1;
        } else {
            break;
        }
    }
    Ok(match left.is_empty() {
        true => Synthesis::Ranked(components),
        false => Synthesis::Stuck(left),
    })
}

/// A number beyond all that the constants of the transitions can add to a component.
fn margin(component: &Component, transitions: &[Transition]) -> Number {
    let forms = transitions
        .iter()
        .flat_map(|transition| transition.guards.iter().chain(&transition.after));
    let greatest = forms.map(|form| form.constant.abs()).max();
    let coefficients = component.iter().flatten();
    let weight = coefficients.fold(Number::ZERO, |sum, coefficient| &sum + &coefficient.abs());
    &weight * &(&greatest.unwrap_or(Number::ZERO).ceil() + &Number::ONE)
}

fn value(coefficients: &[Number], measures: &[Polynomial]) -> Term {
    let measures: Vec<Term> = measures.iter().map(Polynomial::to_term).collect();
    rank(coefficients, &measures)
}

/// A component at one location.
pub fn rank(coefficients: &[Number], measures: &[Term]) -> Term {
    let one = Term::integer(1);
    Polynomial::combination(measures.iter().chain([&one]).zip(coefficients)).to_term()
}

struct Search<'s, 'm> {
    transitions: &'s [Transition],
    widths: &'s [usize],
    meter: &'s mut Meter<'m>,
}

/// What a component does along each transition, and the component.
type Found = Option<(Vec<Demand>, Component)>;

impl Search<'_, '_> {
    /// A component that removes some transitions.
    fn removing(&mut self) -> Result<Found, Limit> {
        if let Some(found) = self.falling(Demand::FallsWhilePositive)? {
            return Ok(Some(found));
        }
        for target in 0..self.transitions.len() {
            if let Some(found) = self.falling_or_spent(target)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// One that rises nowhere, and meets the demand along as many transitions as it can.
    fn falling(&mut self, demand: Demand) -> Result<Found, Limit> {
        let mut demands = vec![Demand::DoesNotRise; self.transitions.len()];
        let mut best = None;
        for target in 0..demands.len() {
            demands[target] = demand;
            match self.solve(&demands)? {
                Some(component) => best = Some(component),
                None => demands[target] = Demand::DoesNotRise,
            }
        }
        Ok(best.map(|component| (demands, component)))
    }

    /// One that removes the target, and may rise elsewhere as long as it stays spent.
    fn falling_or_spent(&mut self, target: usize) -> Result<Found, Limit> {
        let mut demands = vec![Demand::Nothing; self.transitions.len()];
        demands[target] = Demand::FallsWhilePositive;
        let mut best = self.solve(&demands)?;
        for other in (0..demands.len()).filter(|&other| other != target) {
            if best.take().is_none() {
                break;
            }
            for demand in [Demand::DoesNotRise, Demand::StaysSpent] {
                if best.is_none() {
                    demands[other] = demand;
                    best = self.solve(&demands)?;
                }
            }
        }
        Ok(best.map(|component| (demands, component)))
    }

    fn solve(&mut self, demands: &[Demand]) -> Result<Option<Component>, Limit> {
        let mut program = Program::new(self.widths);
        for (transition, demand) in self.transitions.iter().zip(demands) {
            match demand {
                Demand::Nothing => {}
                Demand::DoesNotRise => program.require(transition, [1, -1], 0),
                Demand::StaysSpent => program.require(transition, [0, -1], 0),
                Demand::Falls => program.require(transition, [1, -1], 1),
                Demand::FallsWhilePositive => {
                    program.require(transition, [1, -1], 1);
                    program.require(transition, [1, 0], 1);
                }
            }
        }
        self.meter.spend(4 * program.rows.len() as u64)?;
        let whole = vec![false; program.variables];
        let Answer::Satisfiable(values) = linear::solve_within(&whole, &program.rows, PROGRAM_WORK)
        else {
            return Ok(None);
        };
        // Scaling up keeps every demand, and makes the coefficients whole.
        let coefficients = &values[..program.firsts[self.widths.len()]];
        let unit = coefficients
            .iter()
            .fold(Number::ONE, |unit, it| unit.gcd(it));
        let at_location = |range: &[usize]| {
            let scaled = coefficients[range[0]..range[1]].iter();
            scaled.map(|coefficient| coefficient / &unit).collect()
        };
        Ok(Some(program.firsts.windows(2).map(at_location).collect()))
    }
}

/// Its first variables are the coefficients, and the others are multipliers of guards.
struct Program {
    /// By location, its first coefficient; and then the number of coefficients.
    firsts: Vec<usize>,
    variables: usize,
    rows: Vec<Constraint>,
}

impl Program {
    fn new(widths: &[usize]) -> Self {
        let mut firsts = vec![0];
        for width in widths {
            firsts.push(firsts[firsts.len() - 1] + width + 1);
        }
        Program {
            variables: firsts[widths.len()],
            firsts,
            rows: Vec::new(),
        }
    }

    /// Demands that the guards imply `signs[0] · before + signs[1] · after ≥ least`. They do if the
    /// difference is a sum of multiples of guards, and a constant that is not negative.
    fn require(&mut self, transition: &Transition, signs: [i64; 2], least: i64) {
        // By monomial, and `None` for the constant: what each variable adds to it.
        let mut columns = BTreeMap::<Option<Term>, BTreeMap<usize, Number>>::new();
        let mut add = |form: &Polynomial, variable: usize, sign: i64| {
            let monomials = form
                .monomials
                .iter()
                .map(|monomial| (Some(monomial.0.clone()), &monomial.1));
            for (monomial, coefficient) in monomials.chain([(None, &form.constant)]) {
                let sum = columns.entry(monomial).or_default();
                let sum = sum.entry(variable).or_insert(Number::ZERO);
                *sum = &*sum + &(coefficient * &sign.into());
            }
        };
        let one = Polynomial::constant(Number::ONE);
        let sides = [
            (transition.from, &transition.before),
            (transition.to, &transition.after),
        ];
        for ((location, measures), sign) in sides.into_iter().zip(signs) {
            for (variable, form) in (self.firsts[location]..).zip(measures.iter().chain([&one])) {
                add(form, variable, sign);
            }
        }
        for guard in &transition.guards {
            add(guard, self.variables, -1);
            self.rows.push(Constraint {
                terms: vec![(self.variables, Number::ONE)],
                constant: Number::ZERO,
                relation: Relation::AtLeast,
            });
            self.variables += 1;
        }
        for (monomial, sum) in columns {
            let (constant, relation) = match monomial {
                Some(_) => (Number::ZERO, Relation::Equal),
                None => (Number::from(-least), Relation::AtLeast),
            };
            self.rows.push(Constraint {
                terms: sum.into_iter().filter(|it| !it.1.is_zero()).collect(),
                constant,
                relation,
            });
        }
    }
}
