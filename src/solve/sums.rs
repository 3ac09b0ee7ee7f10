//! Equations between multisets and between lists.
//!
//! They need not be solved completely. Splits that surely end are made while branching; the others only as deepening
//! asks, and what is left stays a constraint, of which arithmetic sees the lengths.

use super::context::Kind;
use super::{Context, Fact, Solver, step};
use crate::term::{Op, Signature, Term};

/// How many splits that may not end are made on one branch before deepening.
const SPINS: u32 = 3;

/// What two sums have in common, and what remains of each.
pub(super) struct Cancelled {
    pub left: Vec<Term>,
    pub right: Vec<Term>,
    /// The pairs taken off the front (for multisets, all the common parts) and off the back, outermost first.
    pub front: Vec<(Term, Term)>,
    pub back: Vec<(Term, Term)>,
}

pub(super) fn cancel(signature: &Signature, op: Op, a: &Term, b: &Term) -> Cancelled {
    let (mut left, mut right) = (signature.parts(op, a), signature.parts(op, b));
    let mut rest = Cancelled {
        left: Vec::new(),
        right: Vec::new(),
        front: Vec::new(),
        back: Vec::new(),
    };
    let paired =
        |x: &Term, y: &Term| x == y || signature.is_element(x, op) && signature.is_element(y, op);
    while let ([x, xs @ ..], [y, ys @ ..]) = (left, right) {
        let comm = signature.operator(op).comm;
        if comm && x < y {
            rest.left.push(x.clone());
            left = xs;
        } else if comm && x > y {
            rest.right.push(y.clone());
            right = ys;
        } else if paired(x, y) {
            rest.front.push((x.clone(), y.clone()));
            (left, right) = (xs, ys);
        } else {
            break;
        }
    }
    while let ([xs @ .., x], [ys @ .., y]) = (left, right)
        && paired(x, y)
    {
        rest.back.push((x.clone(), y.clone()));
        (left, right) = (xs, ys);
    }
    rest.left.extend_from_slice(left);
    rest.right.extend_from_slice(right);
    rest
}

impl Solver<'_> {
    pub(super) fn sums(&mut self, context: &mut Context, fact: Fact, op: Op) {
        let signature = self.signature;
        let (a, b) = fact
            .formula()
            .as_equation()
            .expect("the fact is an equation");
        let Cancelled {
            left,
            right,
            front,
            back,
        } = cancel(signature, op, a, b);
        let emptied = left.is_empty() || right.is_empty();
        if front.is_empty() && back.is_empty() && !emptied {
            return context.store(fact, Kind::Sums(op));
        }
        let mut equations: Vec<Term> = front
            .iter()
            .chain(&back)
            .map(|(x, y)| Term::equal(x, y))
            .collect();
        if emptied {
            equations.extend(
                left.iter()
                    .chain(&right)
                    .map(|part| Term::equal(part, &signature.identity(op))),
            );
        } else {
            equations.push(Term::equal(
                &signature.apply(op, left),
                &signature.apply(op, right),
            ));
        }
        let conclusion = Term::and(equations);
        if conclusion == *fact.formula() {
            return context.store(fact, Kind::Equation);
        }
        let rest = self.derive(
            conclusion,
            step!(Cancel {
                operator: op,
                left: a,
                right: b
            }),
            [&fact],
        );
        context.queue.push_front(rest);
    }

    /// Replaces one equation between sums by its cases. Unless `boldly`, only where that comes to an end.
    pub(super) fn split_sums(&mut self, context: &mut Context, boldly: bool) -> Option<Fact> {
        let signature = self.signature;
        for at in 0..context.stored.len() {
            let Kind::Sums(op) = context.stored[at].kind else {
                continue;
            };
            let fact = context.stored[at].fact.clone();
            let (a, b) = fact.formula().as_equation()?;
            let parts = || signature.parts(op, a).iter().chain(signature.parts(op, b));
            let repeats = parts().any(|part| {
                !signature.is_element(part, op)
                    && parts().filter(|other| *other == part).count() > 1
            });
            if signature.common_numerals(a, b).is_some()
                || !boldly && repeats && context.spins >= SPINS
            {
                continue;
            }
            let cases = match signature.operator(op).comm {
                true => self
                    .element(&fact, op, a, b)
                    .or_else(|| boldly.then(|| self.refine(&fact, op, a, b)).flatten()),
                false => Some(self.levi(&fact, op, a, b)),
            };
            if cases.is_some() {
                context.stored.remove(at);
                context.spins += u32::from(repeats);
                return cases;
            }
        }
        None
    }

    /// Where the element with the fewest possible places goes.
    fn element(&mut self, fact: &Fact, op: Op, a: &Term, b: &Term) -> Option<Fact> {
        let signature = self.signature;
        let fits = |element: &Term, part: &Term| match signature.is_element(part, op) {
            true => !signature.apart(element, part),
            false => signature.may_have(element, signature.part(op, part.sort())),
        };
        let choices = [(a, b), (b, a)].into_iter().flat_map(|(left, right)| {
            let distinct = signature
                .parts(op, left)
                .chunk_by(|x, y| x == y)
                .map(|run| &run[0]);
            distinct
                .filter(|part| signature.is_element(part, op))
                .map(move |element| (element, left, right))
        });
        let places = |element: &Term, right: &Term| {
            signature
                .parts(op, right)
                .chunk_by(|x, y| x == y)
                .filter(|run| fits(element, &run[0]))
                .count()
        };
        let (element, left, right) = choices.min_by_key(|(element, _, right)| {
            (places(element, right), u32::MAX - element.size())
        })?;
        let others = |sum: &Term, part: &Term| {
            let mut parts = signature.parts(op, sum).to_vec();
            parts.remove(
                parts
                    .iter()
                    .position(|other| other == part)
                    .expect("the part is in the sum"),
            );
            signature.apply(op, parts)
        };
        let ours = others(left, element);
        let cases = signature
            .parts(op, right)
            .chunk_by(|x, y| x == y)
            .map(|run| {
                let (part, theirs) = (&run[0], others(right, &run[0]));
                match signature.is_element(part, op) {
                    true => Term::and([Term::equal(element, part), Term::equal(&ours, &theirs)]),
                    false => beside(signature, op, part, |rest| {
                        let sum = |x: &Term, y: &Term| signature.apply(op, [x.clone(), y.clone()]);
                        Term::and([
                            Term::equal(part, &sum(element, rest)),
                            Term::equal(&ours, &sum(rest, &theirs)),
                        ])
                    }),
                }
            });
        Some(self.derive(
            Term::or(cases),
            step!(Element {
                operator: op,
                left: left,
                right: right,
                element: element
            }),
            [fact],
        ))
    }

    fn refine(&mut self, fact: &Fact, op: Op, a: &Term, b: &Term) -> Option<Fact> {
        let signature = self.signature;
        let halves = |sum: &Term| match signature.parts(op, sum) {
            [first, rest @ ..] if !rest.is_empty() => {
                Some([first.clone(), signature.apply(op, rest.iter().cloned())])
            }
            _ => None,
        };
        let (left, right) = (halves(a)?, halves(b)?);
        let variable = |index: u32| {
            let part = signature.part(op, left[index as usize / 2].sort());
            Term::variable(
                index,
                if signature.leq(signature.sort_of_identity(op), part) {
                    part
                } else {
                    signature.raw(part)
                },
            )
        };
        let cells = [0, 1, 2, 3].map(variable);
        let sum = |whole: &Term, x: usize, y: usize| {
            Term::equal(
                whole,
                &signature.apply(op, [cells[x].clone(), cells[y].clone()]),
            )
        };
        let grid = Term::and([
            sum(&left[0], 0, 1),
            sum(&left[1], 2, 3),
            sum(&right[0], 0, 2),
            sum(&right[1], 1, 3),
        ]);
        Some(self.derive(
            Term::exists(&cells, &grid),
            step!(Refine {
                operator: op,
                left: left,
                right: right
            }),
            [fact],
        ))
    }

    /// Of the two leading or trailing parts, one lies within the other.
    fn levi(&mut self, fact: &Fact, op: Op, a: &Term, b: &Term) -> Fact {
        let signature = self.signature;
        let end = |list: &Term, from_end: bool| {
            let parts = signature.parts(op, list);
            let (end, rest) = if from_end {
                parts.split_last()
            } else {
                parts.split_first()
            }
            .expect("the list has parts");
            (end.clone(), signature.apply(op, rest.iter().cloned()))
        };
        let has_element = |from_end| {
            [a, b]
                .iter()
                .any(|list| signature.is_element(&end(list, from_end).0, op))
        };
        let from_end = !has_element(false) && has_element(true);
        let (left, right) = if signature.is_element(&end(b, from_end).0, op) {
            (b, a)
        } else {
            (a, b)
        };
        let ((x, ours), (y, theirs)) = (end(left, from_end), end(right, from_end));
        let join = |first: &Term, second: &Term| {
            signature.apply(
                op,
                if from_end {
                    [second.clone(), first.clone()]
                } else {
                    [first.clone(), second.clone()]
                },
            )
        };
        let within = |short: &Term, after_short: &Term, long: &Term, after_long: &Term| {
            beside(signature, op, long, |rest| {
                Term::and([
                    Term::equal(long, &join(short, rest)),
                    Term::equal(after_short, &join(rest, after_long)),
                ])
            })
        };
        let other = match signature.is_element(&x, op) {
            true => Term::and([
                Term::equal(&y, &signature.identity(op)),
                Term::equal(left, &theirs),
            ]),
            false => within(&y, &theirs, &x, &ours),
        };
        let cases = Term::or([within(&x, &ours, &y, &theirs), other]);
        self.derive(
            cases,
            step!(Levi {
                operator: op,
                left: left,
                right: right,
                from_end: from_end
            }),
            [fact],
        )
    }
}

/// That the formula holds of some rest of `whole`, which may be nothing.
fn beside(signature: &Signature, op: Op, whole: &Term, formula: impl Fn(&Term) -> Term) -> Term {
    let rest = Term::variable(0, signature.part(op, whole.sort()));
    let some = Term::exists(std::slice::from_ref(&rest), &formula(&rest));
    let may_be_nothing = signature.leq(signature.sort_of_identity(op), rest.sort());
    if may_be_nothing {
        some
    } else {
        Term::or([some, formula(&signature.identity(op))])
    }
}
