//! Matching modulo axioms against brute force, on seeded random patterns and subjects.

use super::{mentioning, problem};
use crate::term::{Bindings, Op, Signature, Sort, Strictness, Term};
use fastrand::Rng;
use rustc_hash::FxHashSet;

const AXIOMS: [&str; 7] = [
    "assoc comm id: e",
    "assoc comm",
    "assoc id: e",
    "assoc",
    "comm",
    "comm id: e",
    "id: e",
];

struct World<'w> {
    signature: &'w Signature,
    sum: Op,
    wrap: Op,
    constants: Vec<Term>,
    /// Elements, non-empty sums and all sums.
    sorts: [Sort; 3],
}

fn each_world(test: impl Fn(&World, &mut Rng)) {
    for (seed, axioms) in AXIOMS.iter().enumerate() {
        let module = format!(
            "sorts E N B . subsorts E < N < B . ops a b : -> E [ctor] . op e : -> B [ctor] . op w : B -> E [ctor] .
            op __ : B B -> B [ctor {axioms}] . op __ : N B -> N [ctor ditto] . op __ : B N -> N [ctor ditto] ."
        );
        let problem = problem(&module, &mentioning(&["a"]));
        let signature = &problem.theory.signature;
        let op = |name| {
            signature
                .ops()
                .find(|&op| signature.operator(op).name == name)
                .unwrap()
        };
        let sorts = ["E", "N", "B"].map(|name| {
            signature
                .all_sorts()
                .find(|&sort| signature.sort_name(sort) == name)
                .unwrap()
        });
        let constants = ["a", "b", "e"]
            .map(|name| signature.constant(op(name)))
            .into();
        let world = World {
            signature,
            sum: op("__"),
            wrap: op("w"),
            constants,
            sorts,
        };
        let mut rng = Rng::with_seed(seed as u64);
        (0..400).for_each(|_| test(&world, &mut rng));
    }
}

impl World<'_> {
    fn random(&self, leaves: &[Term], size: usize, rng: &mut Rng) -> Term {
        match size {
            0 | 1 => rng
                .choice(
                    self.constants
                        .iter()
                        .chain(leaves)
                        .chain(leaves)
                        .collect::<Vec<_>>(),
                )
                .unwrap()
                .clone(),
            _ if rng.u8(..5) == 0 => self
                .signature
                .apply(self.wrap, [self.random(leaves, size - 1, rng)]),
            _ => {
                let left = rng.usize(1..size);
                self.signature.apply(
                    self.sum,
                    [
                        self.random(leaves, left, rng),
                        self.random(leaves, size - left, rng),
                    ],
                )
            }
        }
    }

    fn leaves(&self, make: fn(u32, Sort) -> Term, count: u32, rng: &mut Rng) -> Vec<Term> {
        (0..count)
            .map(|index| make(index, self.sorts[rng.usize(..3)]))
            .collect()
    }

    /// Everything that a variable can stand for in a match against the term.
    fn pieces(&self, term: &Term) -> Vec<Term> {
        let (operator, mut pieces) = (
            self.signature.operator(self.sum),
            vec![self.constants[2].clone()],
        );
        term.walk(&mut |part| {
            pieces.push(part.clone());
            let parts = part.arguments();
            for mask in (1_usize..1 << parts.len())
                .filter(|_| operator.assoc && part.op() == Some(self.sum))
            {
                let chosen = (0..parts.len())
                    .filter(|at| mask >> at & 1 == 1)
                    .map(|at| parts[at].clone());
                pieces.push(self.signature.apply(self.sum, chosen));
            }
            true
        });
        pieces.sort();
        pieces.dedup();
        pieces
    }

    fn assignments(&self, variables: &[Term], values: &[Term]) -> Vec<Vec<Term>> {
        variables.iter().fold(vec![Vec::new()], |starts, variable| {
            let fitting = || {
                values
                    .iter()
                    .filter(|value| self.signature.leq(value.sort(), variable.sort()))
            };
            starts
                .iter()
                .flat_map(|start| {
                    fitting().map(move |value| [&start[..], std::slice::from_ref(value)].concat())
                })
                .collect()
        })
    }

    fn solutions(&self, pattern: &Term, subject: &Term) -> FxHashSet<Vec<Term>> {
        let variables = pattern.variables();
        let solves = |values: &Vec<Term>| {
            self.signature
                .substitute(pattern, &Bindings::zip(&variables, values))
                == *subject
        };
        self.assignments(&variables, &self.pieces(subject))
            .into_iter()
            .filter(solves)
            .collect()
    }
}

fn values(pattern: &Term, bindings: &Bindings, instance: impl Fn(&Term) -> Term) -> Vec<Term> {
    pattern
        .variables()
        .iter()
        .map(|variable| instance(bindings.get(variable).unwrap()))
        .collect()
}

#[test]
fn finds_all_matches_against_a_value() {
    each_world(|world, rng| {
        let pattern = world.random(&world.leaves(Term::variable, 3, rng), rng.usize(1..5), rng);
        let subject = world.random(&[], rng.usize(1..6), rng);
        let expected = world.solutions(&pattern, &subject);
        let exact = world
            .signature
            .matches(&pattern, &subject, Strictness::Exact, usize::MAX);
        let exact: FxHashSet<_> = exact
            .iter()
            .map(|found| values(&pattern, &found.bindings, Term::clone))
            .collect();
        assert_eq!(exact, expected, "{pattern:?} against {subject:?}");
        if let Some(decided) = world.signature.decide_match(&pattern, &subject) {
            let decided: FxHashSet<_> = decided
                .iter()
                .map(|bindings| values(&pattern, bindings, Term::clone))
                .collect();
            assert_eq!(decided, expected, "{pattern:?} against {subject:?}");
        }
    });
}

#[test]
fn a_decided_match_has_the_solutions_of_every_instance() {
    each_world(|world, rng| {
        let pattern = world.random(&world.leaves(Term::variable, 2, rng), rng.usize(1..5), rng);
        let subject = world.random(&world.leaves(Term::unknown, 2, rng), rng.usize(1..4), rng);
        let Some(decided) = world.signature.decide_match(&pattern, &subject) else {
            return;
        };
        let unknowns = subject.unknowns();
        let small: Vec<Term> = (0..6)
            .map(|size| world.random(&[], 1 + size / 2, rng))
            .collect();
        for chosen in world.assignments(&unknowns, &small) {
            let instance = |term: &Term| {
                world
                    .signature
                    .replace(term, &Bindings::zip(&unknowns, &chosen))
            };
            let found: FxHashSet<_> = decided
                .iter()
                .map(|bindings| values(&pattern, bindings, instance))
                .collect();
            assert_eq!(
                found,
                world.solutions(&pattern, &instance(&subject)),
                "{pattern:?} against {subject:?} with {chosen:?}"
            );
        }
    });
}

#[test]
fn terms_that_are_apart_differ_in_every_instance() {
    each_world(|world, rng| {
        let unknowns = world.leaves(Term::unknown, 2, rng);
        let [a, b] = [(); 2].map(|()| world.random(&unknowns, rng.usize(1..4), rng));
        let small: Vec<Term> = (0..8)
            .map(|size| world.random(&[], 1 + size / 4, rng))
            .collect();
        for chosen in world
            .assignments(&unknowns, &small)
            .iter()
            .filter(|_| world.signature.apart(&a, &b))
        {
            let instance = |term: &Term| {
                world
                    .signature
                    .replace(term, &Bindings::zip(&unknowns, chosen))
            };
            assert_ne!(instance(&a), instance(&b), "{a:?} and {b:?}");
        }
    });
}
