//! Branch and bound that ends on unbounded systems too.
//!
//! It branches only on forms that are bounded over the solutions, of which there are finitely many values to try. Once
//! these are whole, the solutions widen without end in all other directions, so that rounding succeeds far enough out.
//! The forms come from the Hermite normal form of the constraints that are tight at the current vertex, equations first.

use super::lattice::{Lattice, add_multiple, inner_product};
use super::point::Point;
use super::simplex::relax;
use super::{
    Answer, Constraint, Refutation, Relation, Work, dot, floor_quotient, make_primitive,
    nearest_quotient,
};
use crate::number::Number;

/// Forms taken from a vertex grow with each generation. Past this length a fixed set of coordinates takes over.
const FORM_BITS: u64 = 6;

/// Decides constraints whose relaxation has the fractional solution `point`.
pub fn search(
    integer: &[bool],
    constraints: &[Constraint],
    point: Point,
    work: &mut Work,
) -> Option<Answer> {
    let round = |(value, &integer): (&Number, &bool)| match integer {
        true => &nearest_quotient(value, &point.denominator) * &point.denominator,
        false => value.clone(),
    };
    let numerators = point.numerators.iter().zip(integer).map(round).collect();
    let rounded = Point {
        numerators,
        denominator: point.denominator.clone(),
    };
    if constraints
        .iter()
        .all(|constraint| rounded.satisfies(constraint))
    {
        return Some(Answer::Satisfiable(rounded.into_values()));
    }
    let (mut bounded, ray) = recession(integer.len(), constraints, work)?;
    bounded.sort_by_key(|&at| {
        (
            constraints[at].relation != Relation::Equal,
            constraints[at].terms.len(),
        )
    });
    let lattice = Lattice::new(
        integer,
        bounded.iter().map(|&at| &constraints[at].terms[..]),
        work,
    )?;
    let mut search = Search {
        integer,
        constraints: constraints.to_vec(),
        given: constraints.len(),
        bounded,
        ray,
        work,
    };
    Some(match search.split(&lattice, &point)? {
        Ok(model) => Answer::Satisfiable(model),
        Err(refutation) => Answer::Unsatisfiable(refutation),
    })
}

/// Finds the constraints whose forms are bounded, and a direction that keeps those and increases all the others.
fn recession(
    size: usize,
    constraints: &[Constraint],
    work: &mut Work,
) -> Option<(Vec<usize>, Vec<Number>)> {
    let homogeneous = |constraint: &Constraint| Constraint {
        terms: constraint.terms.clone(),
        constant: Number::ZERO,
        relation: if constraint.relation == Relation::Equal {
            Relation::Equal
        } else {
            Relation::Above
        },
    };
    let mut cone: Vec<_> = constraints.iter().map(homogeneous).collect();
    let rational = vec![false; size];
    loop {
        match relax(&rational, &cone, work)? {
            Err(farkas) => farkas
                .iter()
                .for_each(|(premise, _)| cone[*premise].relation = Relation::Equal),
            Ok(Point {
                numerators: mut ray,
                ..
            }) => {
                make_primitive(&mut ray);
                return Some((
                    (0..cone.len())
                        .filter(|&at| cone[at].relation == Relation::Equal)
                        .collect(),
                    ray,
                ));
            }
        }
    }
}

type Decision = Result<Vec<Number>, Refutation>;

struct Search<'a> {
    integer: &'a [bool],
    /// The given constraints, then those of the branches taken.
    constraints: Vec<Constraint>,
    given: usize,
    bounded: Vec<usize>,
    ray: Vec<Number>,
    work: &'a mut Work,
}

impl Search<'_> {
    fn split(&mut self, lattice: &Lattice, point: &Point) -> Option<Decision> {
        let Some(fixed) = fractional_coordinate(lattice, point) else {
            return self.round(lattice, point).map(Ok);
        };
        let tight = self
            .bounded
            .iter()
            .copied()
            .chain(self.given..self.constraints.len());
        let tight = tight
            .map(|at| &self.constraints[at])
            .filter(|constraint| point.slack(constraint).is_zero());
        let vertex = Lattice::new(
            self.integer,
            tight.map(|constraint| &constraint.terms[..]),
            self.work,
        )?;
        let cut = fractional_coordinate(&vertex, point)
            .filter(|form| form.iter().all(|it| it.bits() <= FORM_BITS));
        // A cut can creep along an edge for long, so every other level uses the fixed coordinates.
        let form = cut
            .filter(|_| (self.constraints.len() - self.given).is_multiple_of(2))
            .unwrap_or(fixed);
        let terms: Vec<_> = form
            .iter()
            .cloned()
            .enumerate()
            .filter(|(_, it)| !it.is_zero())
            .collect();
        let bound = floor_quotient(&dot(&terms, &point.numerators), &point.denominator);

        // The side nearer to zero goes first, for the sake of small models.
        let above_first = bound.is_negative();
        let mut refutations = Vec::new();
        for above in [above_first, !above_first] {
            let (terms, constant) = match above {
                true => (terms.clone(), &Number::MINUS_ONE - &bound),
                false => (
                    terms
                        .iter()
                        .map(|(variable, it)| (*variable, -it))
                        .collect(),
                    bound.clone(),
                ),
            };
            self.constraints.push(Constraint {
                terms,
                constant,
                relation: Relation::AtLeast,
            });
            let decision = match relax(self.integer, &self.constraints, self.work)? {
                Ok(point) if point.is_whole(self.integer) => Ok(point.into_values()),
                Ok(point) => self.split(lattice, &point)?,
                Err(farkas) => Err(Refutation::Farkas(farkas)),
            };
            self.constraints.pop();
            match decision {
                Ok(model) => return Some(Ok(model)),
                Err(refutation) if uses(&refutation, self.constraints.len()) => {
                    refutations.push(Box::new(refutation))
                }
                Err(mut refutation) => {
                    close_gap(&mut refutation, self.constraints.len());
                    return Some(Err(refutation));
                }
            }
        }
        let (second, first) = (refutations.pop()?, refutations.pop()?);
        let (below, above) = if above_first {
            (second, first)
        } else {
            (first, second)
        };
        Some(Err(Refutation::Branch {
            terms,
            bound,
            below,
            above,
        }))
    }

    /// Walks along the ray from a point whose bounded coordinates are whole, until rounding gives a solution.
    fn round(&mut self, lattice: &Lattice, point: &Point) -> Option<Vec<Number>> {
        let mut position = point.numerators.clone();
        let mut stride = Number::ONE;
        loop {
            let mut values = vec![Number::ZERO; position.len()];
            for (coordinate, vector) in lattice.coordinates.iter().zip(&lattice.basis) {
                let nearest =
                    nearest_quotient(&inner_product(coordinate, &position), &point.denominator);
                add_multiple(&mut values, &nearest, vector);
                self.work.pay_for(&values)?;
            }
            if let Some(model) = self.complete(values)? {
                return Some(model);
            }
            add_multiple(&mut position, &stride, &self.ray);
            stride = &stride + &stride;
        }
    }

    /// Extends values of the integer variables to a solution, if there is one.
    fn complete(&mut self, values: Vec<Number>) -> Option<Option<Vec<Number>>> {
        let given = &self.constraints[..self.given];
        if self.integer.iter().all(|&integer| integer) {
            self.work.spend(4 * given.len())?;
            let point = Point::whole(values);
            return Some(
                given
                    .iter()
                    .all(|constraint| point.satisfies(constraint))
                    .then_some(point.numerators),
            );
        }
        let pins = values
            .iter()
            .enumerate()
            .filter(|(variable, _)| self.integer[*variable])
            .map(|(variable, value)| Constraint {
                terms: vec![(variable, Number::ONE)],
                constant: -value,
                relation: Relation::Equal,
            });
        let pinned: Vec<_> = pins.chain(given.iter().cloned()).collect();
        Some(
            relax(self.integer, &pinned, self.work)?
                .ok()
                .map(Point::into_values),
        )
    }
}

/// The first determined coordinate that is not whole at the point.
fn fractional_coordinate<'a>(lattice: &'a Lattice, point: &Point) -> Option<&'a Vec<Number>> {
    lattice.coordinates[..lattice.rank]
        .iter()
        .find(|form| !point.divides(&inner_product(form, &point.numerators)))
}

fn uses(refutation: &Refutation, premise: usize) -> bool {
    match refutation {
        Refutation::Farkas(parts) => parts.iter().any(|(used, _)| *used == premise),
        Refutation::Branch { below, above, .. } => uses(below, premise) || uses(above, premise),
    }
}

/// Renumbers a refutation for the removal of a premise that it does not use.
fn close_gap(refutation: &mut Refutation, removed: usize) {
    match refutation {
        Refutation::Farkas(parts) => parts
            .iter_mut()
            .for_each(|(used, _)| *used -= usize::from(*used > removed)),
        Refutation::Branch { below, above, .. } => [below, above]
            .into_iter()
            .for_each(|it| close_gap(it, removed)),
    }
}
