//! Guessing a larger cube that still holds no reachable state, as in Cubicle's BRAB. One feature after another is given
//! up for as long as no sample falls inside.

use super::cube::{Cube, has_offset};
use super::projection::project;
use crate::budget::Limit;
use crate::prove::samples::Samples;
use crate::prove::samples::skeleton::is_record;
use crate::prove::variables::Variables;
use crate::solve::Solver;
use crate::term::{Head, Op, Polynomial, Signature, Sort, Term};

/// The most parts that are split off one cube.
const PARTS: usize = 6;

#[derive(Default)]
pub struct Oracle {
    pub samples: Samples,
    /// Guesses from which the start turned out to be reachable.
    pub mistakes: Vec<Cube>,
    /// Samples that have refuted a guess. They tend to refute the next one too.
    killers: Vec<usize>,
}

impl Oracle {
    /// A sample in the cube.
    pub fn witness(&mut self, solver: &mut Solver, cube: &Cube) -> Result<Option<usize>, Limit> {
        let killers = self.killers.len();
        for rank in 0..killers + self.samples.states.len() {
            let at = if rank < killers {
                self.killers[killers - 1 - rank]
            } else {
                rank - killers
            };
            solver.meter.spend(u64::from(rank % 4 == 0))?;
            if cube.contains(solver, &self.samples.states[at])? {
                if rank >= killers {
                    self.killers.push(at);
                }
                return Ok(Some(at));
            }
        }
        Ok(None)
    }

    pub fn is_reachable(&mut self, solver: &mut Solver, cube: &Cube) -> Result<bool, Limit> {
        if self.witness(solver, cube)?.is_some() {
            return Ok(true);
        }
        for mistake in &self.mistakes {
            if cube.subsumes(solver, mistake)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Cubes that together with the known ones hold the given one, and that seem unreachable.
    ///
    /// Part of a cube may be unreachable for a reason that takes fewer processes, such as the order of two tickets.
    /// Such parts are split off first, which stops bounds from drifting apart step by step.
    pub fn guess(
        &mut self,
        solver: &mut Solver,
        exact: &Cube,
        known: &[Cube],
        places: &[Sort],
        variables: &mut Variables,
    ) -> Result<Vec<Cube>, Limit> {
        let (whole, mut parts) = (
            self.weaken(solver, exact.clone(), places, variables)?,
            Vec::new(),
        );
        while parts.len() < PARTS && whole.literals.iter().any(has_offset) {
            let others: Vec<&Cube> = known.iter().chain(&parts).collect();
            if !parts.is_empty() && exact.is_within(solver, &others)? {
                return Ok(parts);
            }
            let Some(region) = exact.region(solver, &others)? else {
                break;
            };
            let part = self.weaken(solver, region, places, variables)?;
            if part.weight() >= whole.weight() {
                break;
            }
            parts.push(part);
        }
        parts.push(whole);
        Ok(parts)
    }

    /// The cube itself if nothing can be given up.
    fn weaken(
        &mut self,
        solver: &mut Solver,
        mut cube: Cube,
        places: &[Sort],
        variables: &mut Variables,
    ) -> Result<Cube, Limit> {
        'larger: loop {
            let current = cube.clone();
            for candidate in candidates(solver.signature, &current, places, variables) {
                if !self.is_reachable(solver, &candidate)? {
                    cube = candidate;
                    continue 'larger;
                }
            }
            return Ok(cube);
        }
    }
}

/// The cubes that give up one feature, in the order in which they are tried.
fn candidates<'c>(
    signature: &'c Signature,
    cube: &'c Cube,
    places: &[Sort],
    variables: &mut Variables,
) -> impl Iterator<Item = Cube> + use<'c> {
    let constrained = |variable: &Term| {
        cube.literals
            .iter()
            .any(|literal| literal.contains(variable))
    };
    let mut patterns = Vec::new();
    for (at, &place) in places.iter().enumerate() {
        let mut weaker = Weakening {
            signature,
            variables,
            literals: &cube.literals,
        }
        .of(&cube.patterns[at], place);
        // What loses most goes first, which leaves the fewest processes.
        weaker.sort_by_key(Term::size);
        patterns.extend(
            weaker
                .into_iter()
                .map(|pattern| replaced(&cube.patterns, at..at + 1, pattern)),
        );
    }
    let with_patterns = move |patterns: Vec<Term>| {
        let mut lost = cube.variables();
        lost.retain(|variable| {
            !cube.hidden.contains(variable)
                && !patterns.iter().any(|pattern| pattern.contains(variable))
        });
        let is_dead = |term: &Term| lost.iter().any(|variable| term.contains(variable));
        let mut literals = if cube.literals.iter().any(is_dead) {
            project(&cube.literals, is_dead)
        } else {
            cube.literals.clone()
        };
        literals.retain(|literal| !signature.plainly(literal, true));
        Cube::new(patterns, literals)
    };
    let with_literals = |literals: Vec<Term>| Cube::new(cube.patterns.clone(), literals);
    // What two bounds on a number say about the others is often the reason that the cube is unreachable.
    let combined = cube
        .variables()
        .into_iter()
        .filter(constrained)
        .filter_map(|number| {
            let literals = project(&cube.literals, |term| term.contains(&number));
            let is_relation =
                |literal: &Term| !cube.literals.contains(literal) && literal.variables().len() > 1;
            literals.iter().any(is_relation).then_some(literals)
        });
    let unobserved = cube
        .hidden
        .iter()
        .map(|variable| project(&cube.literals, |term| term.contains(variable)));
    // What a lookup finds in an empty collection says more to the point than that it is empty.
    let is_emptiness = |literal: &Term| {
        let is_empty = |side: &Term| {
            side.op().is_some()
                && side.is_value()
                && signature.collection(signature.top(side.sort())).is_some()
        };
        !literal.has_call()
            && literal
                .as_equation()
                .is_some_and(|(a, b)| is_empty(a) || is_empty(b))
    };
    // A bound on one number is more often an accident of the samples than a relation between two.
    let mut order: Vec<&Term> = cube.literals.iter().collect();
    order.sort_by_key(|literal| (literal.variables().len(), !has_offset(literal)));
    let (first, last): (Vec<&Term>, Vec<&Term>) =
        order.into_iter().partition(|literal| is_emptiness(literal));
    let fewer = move |literal: &Term| {
        let converse = converse(signature, cube, literal);
        cube.literals
            .iter()
            .filter(|other| *other != literal && Some(*other) != converse.as_ref())
            .cloned()
            .collect()
    };
    let literals = first
        .into_iter()
        .map(fewer)
        .chain(unobserved)
        .chain(combined)
        .chain(last.into_iter().map(fewer));
    patterns
        .into_iter()
        .map(with_patterns)
        .chain(literals.map(with_literals))
}

/// The other half of an equation between numbers of two elements. These are most often names, whose order means nothing.
fn converse(signature: &Signature, cube: &Cube, literal: &Term) -> Option<Term> {
    let (Head::NonNegative, [form]) = (literal.head(), literal.arguments()) else {
        return None;
    };
    let (mut sums, variables) = (Vec::new(), literal.variables());
    let is_sum = |part: &Term| part.op().is_some_and(|op| signature.operator(op).assoc);
    cube.patterns
        .iter()
        .for_each(|pattern| pattern.collect(&mut sums, |part| !is_sum(part), is_sum));
    let is_local = |variable: &Term| {
        cube.hidden.contains(variable) || sums.iter().any(|sum| sum.contains(variable))
    };
    let relates_names = variables.len() == 2
        && variables.iter().all(is_local)
        && Polynomial::of(form).constant.is_zero();
    relates_names.then(|| Term::non_negative(&form.negated()))
}

struct Weakening<'w> {
    signature: &'w Signature,
    variables: &'w mut Variables,
    literals: &'w [Term],
}

impl Weakening<'_> {
    /// The patterns that are one step more general.
    fn of(&mut self, pattern: &Term, place: Sort) -> Vec<Term> {
        let signature = self.signature;
        let is_number =
            pattern.is_numeric() && place.is_numeric() || signature.numerals(place).is_some();
        if pattern.is_variable() && (is_number || signature.leq(place, pattern.sort()))
            || !signature.leq(pattern.sort(), place)
        {
            return Vec::new();
        }
        let mut found = vec![self.variables.fresh(place)];
        match (signature.collection(place), signature.constructor(pattern)) {
            (Some(op), _) => found.extend(self.of_sum(
                op,
                signature.parts(op, pattern),
                signature.part(op, place),
            )),
            (None, Some(op)) => found.extend(self.of_arguments(op, pattern, place)),
            (None, None) => {}
        }
        found
    }

    fn of_arguments(&mut self, op: Op, pattern: &Term, place: Sort) -> Vec<Term> {
        let (signature, arguments, mut found) = (self.signature, pattern.arguments(), Vec::new());
        for (at, place) in signature
            .argument_sorts(op, place, arguments.len())
            .into_iter()
            .enumerate()
        {
            found.extend(
                self.of(&arguments[at], place)
                    .into_iter()
                    .map(|weaker| signature.apply(op, replaced(arguments, at..at + 1, weaker))),
            );
        }
        found
    }

    /// An object keeps its class and the names of its attributes. Without them, it would unify with every other.
    fn of_element(&mut self, op: Op, element: &Term, place: Sort) -> Vec<Term> {
        let (signature, arguments) = (self.signature, element.arguments());
        let places = signature.argument_sorts(op, place, arguments.len());
        let record = |at: usize| {
            let sum = signature
                .collection(places[at])
                .filter(|&sum| signature.operator(sum).comm)?;
            let parts = signature.parts(sum, &arguments[at]);
            let fields: Vec<Term> = parts
                .iter()
                .filter(|part| !part.is_variable())
                .cloned()
                .collect();
            is_record(&fields).then_some((at, sum, parts))
        };
        let Some((last, sum, fields)) = (2..arguments.len()).find_map(record) else {
            return self.of_arguments(op, element, place);
        };
        let mut found = Vec::new();
        for at in (0..arguments.len()).filter(|&at| at != last && !arguments[at].is_fixed()) {
            found.extend(
                self.of(&arguments[at], places[at])
                    .into_iter()
                    .map(|weaker| (at, weaker)),
            );
        }
        if fields.iter().any(Term::is_variable) {
            found.extend(
                self.of(&arguments[last], places[last])
                    .into_iter()
                    .map(|weaker| (last, weaker)),
            );
        } else {
            for (at, field) in fields.iter().enumerate() {
                let Some(name) = signature.constructor(field) else {
                    continue;
                };
                let weaker = self.of_arguments(name, field, places[last]).into_iter();
                found.extend(weaker.map(|weaker| {
                    (
                        last,
                        signature.apply(sum, replaced(fields, at..at + 1, weaker)),
                    )
                }));
            }
        }
        found
            .into_iter()
            .map(|(at, weaker)| signature.apply(op, replaced(arguments, at..at + 1, weaker)))
            .collect()
    }

    fn of_sum(&mut self, op: Op, parts: &[Term], place: Sort) -> Vec<Term> {
        let (signature, mut found) = (self.signature, Vec::new());
        let (comm, literals) = (signature.operator(op).comm, self.literals);
        let about = |part: &Term| {
            literals
                .iter()
                .filter(|literal| literal.contains(part))
                .collect::<Vec<_>>()
        };
        // A part of which only lower bounds are asked can take in more elements, so it needs no gap beside it.
        let is_gap = |part: &Term| {
            part.is_variable()
                && part.sort() == place
                && about(part)
                    .iter()
                    .all(|bound| comm && is_lower_bound(bound, part))
        };
        if signature.leq(signature.sort_of_identity(op), place) && !parts.is_empty() {
            let open = |at: &usize| {
                if comm {
                    *at == 0 && !parts.iter().any(is_gap)
                } else {
                    !parts[at.saturating_sub(1)..parts.len().min(at + 1)]
                        .iter()
                        .any(is_gap)
                }
            };
            found.extend(
                (0..=parts.len())
                    .filter(open)
                    .map(|at| replaced(parts, at..at, self.variables.fresh(place))),
            );
        }
        for (at, part) in parts.iter().enumerate() {
            if !is_gap(part) {
                found.push(replaced(parts, at..at + 1, self.variables.fresh(place)));
            }
            let element_sorts = signature.all_sorts().filter(|&sort| {
                signature.leq(sort, place)
                    && sort != part.sort()
                    && signature.leq(part.sort(), sort)
            });
            for sort in element_sorts.filter(|&sort| {
                signature.is_element(&Term::unknown(0, sort), op) && !part.is_numeric()
            }) {
                found.push(replaced(parts, at..at + 1, self.variables.fresh(sort)));
            }
            if let Some(inner) = signature.constructor(part) {
                found.extend(
                    self.of_element(inner, part, place)
                        .into_iter()
                        .map(|weaker| replaced(parts, at..at + 1, weaker)),
                );
            }
        }
        let merged = |mut parts: Vec<Term>| {
            if comm {
                parts.sort_by_key(|part| (is_gap(part), about(part).is_empty()));
            }
            parts.dedup_by(|a, b| is_gap(a) && is_gap(b) && about(a).is_empty());
            signature.apply(op, parts)
        };
        found.into_iter().map(merged).collect()
    }
}

/// Whether the literal stays true when the collection gains elements.
fn is_lower_bound(literal: &Term, collection: &Term) -> bool {
    let (Head::NonNegative, [form]) = (literal.head(), literal.arguments()) else {
        return false;
    };
    Polynomial::of(form)
        .monomials
        .iter()
        .filter(|(atom, _)| atom.contains(collection))
        .all(|(atom, coefficient)| {
            matches!(atom.head(), Head::Count(_) | Head::Length(_))
                && !atom.has_call()
                && coefficient.is_positive()
        })
}

fn replaced(parts: &[Term], range: std::ops::Range<usize>, new: Term) -> Vec<Term> {
    parts[..range.start]
        .iter()
        .cloned()
        .chain([new])
        .chain(parts[range.end..].iter().cloned())
        .collect()
}
