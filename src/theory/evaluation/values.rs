//! Small values of a sort, for tests and for the environment's choices.
//!
//! Each sort has a pool that grows in rounds. In a round every constructor adds a few terms over the pools of its
//! argument sorts, so that no constructor crowds out the others.

use super::rewrite::{Evaluator, with_fuel};
use crate::budget::Meter;
use crate::number::Number;
use crate::term::{Op, Role, Signature, Sort, Term};
use crate::theory::Theory;
use smallvec::{SmallVec, smallvec};
use std::collections::VecDeque;

type Indices = SmallVec<[usize; 4]>;

/// Tuples of indices in the order of their sums. One that is out of range waits until the ranges have grown.
pub struct Tuples {
    queue: VecDeque<Indices>,
    waiting: Vec<Indices>,
}

impl Tuples {
    pub fn new(length: usize) -> Self {
        Tuples {
            queue: VecDeque::from([smallvec![0; length]]),
            waiting: Vec::new(),
        }
    }

    pub fn next_within(&mut self, range: impl Fn(usize) -> usize) -> Option<Indices> {
        while let Some(tuple) = self.queue.pop_front() {
            if tuple
                .iter()
                .enumerate()
                .any(|(at, &index)| index >= range(at))
            {
                self.waiting.push(tuple);
                continue;
            }
            for at in tuple.iter().rposition(|&index| index > 0).unwrap_or(0)..tuple.len() {
                let mut next = tuple.clone();
                next[at] += 1;
                self.queue.push_back(next);
            }
            return Some(tuple);
        }
        None
    }

    fn retry(&mut self) {
        self.waiting
            .drain(..)
            .rev()
            .for_each(|tuple| self.queue.push_front(tuple));
    }
}

/// A generator of arbitrary numbers that gives the same ones on every run.
pub struct Dice(pub u64);

impl Dice {
    /// One value from each pool, unless one is empty.
    pub fn pick(&mut self, pools: &[Vec<Term>]) -> Option<Vec<Term>> {
        pools
            .iter()
            .map(|pool| pool.get(self.below(pool.len())).cloned())
            .collect()
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self
            .0
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound.max(1)
    }
}

enum Source {
    /// With the number of candidates tried.
    Literals(Sort, i64),
    /// With the pools of the arguments.
    Constructor(Op, Vec<usize>, Tuples),
}

/// The candidate of this rank, which need not have the sort.
fn literal(signature: &Signature, sort: Sort, rank: i64) -> Term {
    if sort.is_numeric() {
        let (whole, half) = (Number::from(rank / 4 + 1), &Number::ONE / &Number::from(2));
        return Term::number(match rank % 4 {
            0 => &whole - &Number::ONE,
            1 => -&whole,
            2 => &whole - &half,
            _ => &half - &whole,
        });
    }
    let letter = char::from(b'a' + (rank % 26) as u8);
    let word = if rank < 26 {
        letter.to_string()
    } else {
        format!("{letter}{}", rank / 26)
    };
    match rank {
        _ if Some(sort) == signature.text_sorts.qid => signature.qid(&word),
        1 => signature.string(""),
        3 => signature.string("ab"),
        _ => signature.string(&word),
    }
}

/// The sources of a sort's values. Argument sorts join `sorts`.
fn sources(signature: &Signature, sort: Sort, sorts: &mut Vec<Sort>) -> Vec<Source> {
    let mut pool_of = |sort: &Sort| {
        sorts
            .iter()
            .position(|other| other == sort)
            .unwrap_or_else(|| {
                sorts.push(*sort);
                sorts.len() - 1
            })
    };
    let mut constructor = |op, arguments: &[Sort]| {
        Source::Constructor(
            op,
            arguments.iter().map(&mut pool_of).collect(),
            Tuples::new(arguments.len()),
        )
    };
    // The kind of the naturals holds the other numbers even where the author's module does not.
    let narrow = |other: Sort| {
        if other.is_numeric() && !signature.is_proper(sort) {
            Sort::NAT
        } else {
            other
        }
    };
    let mut all: Vec<_> = signature
        .literal_sorts(sort)
        .into_iter()
        .map(|sort| Source::Literals(narrow(sort), 0))
        .collect();
    all.extend(
        signature
            .shapes(sort)
            .iter()
            .map(|(op, arguments)| constructor(*op, arguments)),
    );
    for op in signature.ops().filter(|_| !signature.is_proper(sort)) {
        let operator = signature.operator(op);
        if operator.kind == signature.kind(sort) && operator.is_constructor() {
            all.extend(
                operator
                    .declarations
                    .iter()
                    .map(|declaration| constructor(op, &declaration.arguments)),
            );
            if operator.declarations.is_empty() && operator.role == Role::Free {
                all.push(constructor(op, &operator.argument_kinds));
            }
        }
    }
    all
}

impl Theory {
    /// Up to `most` normal constructor terms of the sort, the smallest first.
    pub fn small_values(&self, sort: Sort, most: usize) -> Vec<Term> {
        let cache = || {
            self.index
                .small_values
                .lock()
                .unwrap_or_else(std::sync::PoisonError::into_inner)
        };
        if let Some(known) = cache().get(&(sort, most)) {
            return known.clone();
        }
        let mut values = with_fuel(20_000 + 200 * most as u64, |meter| {
            self.grow(sort, most, meter)
        });
        values.truncate(most);
        values.sort_by_key(Term::size);
        cache().insert((sort, most), values.clone());
        values
    }

    fn grow(&self, sort: Sort, most: usize, meter: &mut Meter) -> Vec<Term> {
        let (mut sorts, mut all) = (vec![sort], Vec::new());
        while let Some(&next) = sorts.get(all.len()) {
            all.push(sources(&self.signature, next, &mut sorts));
        }
        let mut pools: Vec<Vec<Term>> = vec![Vec::new(); sorts.len()];
        let mut evaluator = Evaluator::new(self);
        for round in 0..2 * most + sorts.len() {
            let mut tried = false;
            // Argument sorts come later in the list, so going backwards fills them first.
            for (pool, sources) in all.iter_mut().enumerate().rev() {
                for source in sources {
                    if let Source::Constructor(_, _, tuples) = source {
                        tuples.retry();
                    }
                    let wanted = most.min(pools[pool].len() + 1 + round / 2);
                    for _ in 0..8 * (round + 1) {
                        let room = pools[pool].len() < wanted;
                        let Some(term) = room.then(|| self.candidate(source, &pools)).flatten()
                        else {
                            break;
                        };
                        tried = true;
                        let value = evaluator.normalise(&term, meter).ok();
                        let fits = |value: &Term| self.signature.leq(value.sort(), sorts[pool]);
                        let new = value.filter(|value| fits(value) && !pools[pool].contains(value));
                        pools[pool].extend(new);
                    }
                }
            }
            if !tried || pools[0].len() >= most {
                break;
            }
        }
        pools.swap_remove(0)
    }

    fn candidate(&self, source: &mut Source, pools: &[Vec<Term>]) -> Option<Term> {
        match source {
            Source::Literals(Sort::ZERO, 1) => None,
            Source::Literals(sort, rank) => loop {
                let candidate = literal(&self.signature, *sort, *rank);
                *rank += 1;
                if self.signature.leq(candidate.sort(), *sort) {
                    return Some(candidate);
                }
            },
            Source::Constructor(op, arguments, tuples) => {
                let tuple = tuples.next_within(|at| pools[arguments[at]].len())?;
                let values = arguments
                    .iter()
                    .zip(tuple)
                    .map(|(&pool, index)| pools[pool][index].clone());
                Some(self.signature.apply(self.evaluated(*op), values))
            }
        }
    }
}
