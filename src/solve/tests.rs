//! Equation solving and refutation against brute force over small ground terms.

use super::{Context, Effort, Knowledge, Solver};
use crate::budget::{Budget, Limits, Progress};
use crate::term::{Bindings, Signature, Sort, Term};
use crate::theory::Theory;
use std::path::Path;

const MODEL: &str = "
mod M is
  sorts Small Item NeBag Bag Soup List Pair Tree Num Peano State .
  subsorts Small < Item < NeBag < Bag .
  subsorts Item < Soup List Tree .
  op a : -> Small [ctor] .  op b : -> Item [ctor] .  op box : Item -> Item [ctor] .
  op mt : -> Bag [ctor] .
  op __ : Bag Bag -> Bag [ctor assoc comm id: mt] .
  op __ : NeBag Bag -> NeBag [ctor ditto] .
  op _&_ : Soup Soup -> Soup [ctor assoc comm] .
  op nil : -> List [ctor] .
  op _;_ : List List -> List [ctor assoc id: nil] .
  op leaf : -> Tree [ctor] .
  op fork : Tree Tree -> Tree [ctor comm id: leaf] .
  op link : Item Item -> Pair [ctor comm] .
  ops 0 1 : -> Num [ctor] .
  op _+_ : Num Num -> Num [ctor assoc comm id: 0] .
  op z : -> Peano [ctor] .  op n : Peano -> Peano [ctor] .
  op st : Bag Soup List Pair Tree Num Peano -> State [ctor] .
endm
verify M is subset [all] : S:State =< T:State . endverify";

const SORTS: [&str; 7] = ["Bag", "Soup", "List", "Pair", "Tree", "Num", "Peano"];

fn theory() -> Theory {
    let parsed = crate::syntax::read_text(Path::new("model.reach"), MODEL);
    crate::theory::lower(&parsed.blocks[0], &mut Vec::new())
        .expect("the model is valid")
        .theory
}

/// A term of the sort over at most three unknowns, which are gathered in `unknowns`.
fn term(
    signature: &Signature,
    sort: Sort,
    depth: u32,
    unknowns: &mut Vec<Term>,
    random: &mut fastrand::Rng,
) -> Term {
    if depth == 0 || random.u32(..4) == 0 {
        if unknowns.len() < 3 && random.bool() {
            let below: Vec<Sort> = signature
                .all_sorts()
                .filter(|&other| signature.leq(other, sort))
                .collect();
            unknowns.push(Term::unknown(
                1000 + unknowns.len() as u32,
                below[random.usize(..below.len())],
            ));
        }
        let fitting: Vec<&Term> = unknowns
            .iter()
            .filter(|unknown| signature.leq(unknown.sort(), sort))
            .collect();
        if let Some(unknown) = random.choice(fitting).filter(|_| random.u32(..4) > 0) {
            return unknown.clone();
        }
    }
    let shapes = signature.shapes(sort);
    let leaves: Vec<_> = shapes
        .iter()
        .filter(|(_, sorts)| sorts.is_empty() == (depth == 0))
        .collect();
    let (op, sorts) = random.choice(leaves).unwrap_or(&shapes[0]);
    signature.apply(
        *op,
        sorts
            .iter()
            .map(|&sort| term(signature, sort, depth.saturating_sub(1), unknowns, random))
            .collect::<Vec<_>>(),
    )
}

/// The assignments of small values under which the literals hold.
fn solutions(theory: &Theory, unknowns: &[Term], literals: &[Term]) -> Vec<Bindings> {
    let mut all = vec![Bindings::default()];
    for unknown in unknowns {
        let values = theory.small_values(unknown.sort(), 9);
        let longer = |earlier: &Bindings, value: &Term| {
            earlier
                .0
                .iter()
                .cloned()
                .chain([(unknown.clone(), value.clone())])
                .collect()
        };
        all = all
            .iter()
            .flat_map(|earlier| values.iter().map(|value| longer(earlier, value)))
            .collect();
    }
    all.retain(|values| {
        literals.iter().all(|literal| match literal.as_negation() {
            Some(equation) => !theory.signature.replace(equation, values).is_true(),
            None => theory.signature.replace(literal, values).is_true(),
        })
    });
    all
}

/// Calls `check` with random literals, their unknowns and their small solutions.
fn each_problem(
    disequations: bool,
    mut check: impl FnMut(&mut Solver, &[Term], &[Term], &[Bindings]),
) {
    let (theory, progress) = (theory(), Progress::default());
    let (signature, knowledge, budget) = (
        &theory.signature,
        Knowledge::new(&theory),
        Budget::new(Limits::NONE, &progress),
    );
    for seed in 0..1500 {
        let (random, mut unknowns) = (&mut fastrand::Rng::with_seed(seed), Vec::new());
        let name = SORTS[random.usize(..SORTS.len())];
        let sort = signature
            .all_sorts()
            .find(|&sort| signature.sort_name(sort) == name)
            .expect("the sort exists");
        let mut literal = |negated: bool| {
            let [a, b] =
                [(); 2].map(|()| term(signature, sort, random.u32(1..3), &mut unknowns, random));
            if negated {
                Term::equal(&a, &b).not()
            } else {
                Term::equal(&a, &b)
            }
        };
        let literals: Vec<Term> = (0..=usize::from(disequations))
            .map(|at| literal(at > 0))
            .collect();
        let found = solutions(&theory, &unknowns, &literals);
        check(
            &mut Solver::new(&knowledge, budget.meter(u64::MAX)),
            &literals,
            &unknowns,
            &found,
        );
    }
}

#[test]
fn branches_are_unifiers_and_hold_every_solution() {
    let (mut unifiers, mut covered) = (0, 0);
    each_problem(false, |solver, literals, unknowns, solutions| {
        let (signature, mut leaves) = (solver.signature, Vec::new());
        let context = Context::with(solver.given(&literals[0]));
        let all = solver.branch(context, &mut |solver, context| {
            leaves.push(context.clone());
            Ok(solver.pretend(context.level))
        });
        assert!(all.is_ok());
        for leaf in leaves
            .iter()
            .filter(|leaf| leaf.constraints().next().is_none())
        {
            assert!(
                leaf.resolve(signature, &literals[0]).is_true(),
                "{literals:?} is not solved"
            );
            unifiers += 1;
        }
        for values in solutions.iter().take(8) {
            let equations = unknowns
                .iter()
                .zip(&values.0)
                .map(|(unknown, (_, value))| Term::equal(unknown, value));
            let point = Term::and(equations);
            let holds = |leaf: &Context| {
                let mut leaf = leaf.clone();
                leaf.add(solver.given(&point));
                solver
                    .refute(
                        &leaf,
                        Effort {
                            depth: 2,
                            fuel: 100_000,
                        },
                    )
                    .is_ok_and(|refuted| refuted.is_none())
            };
            assert!(
                leaves.iter().any(holds),
                "{literals:?} lost the solution {values:?}"
            );
            covered += 1;
        }
    });
    assert!(
        unifiers > 300 && covered > 1000,
        "the problems are too easy: {unifiers}, {covered}"
    );
}

#[test]
fn only_unsatisfiable_literals_are_refuted_and_most_of_those_are() {
    let (mut refuted, mut missed) = (0, 0);
    each_problem(true, |solver, literals, _, solutions| {
        let context = Context::with(solver.given(&Term::and(literals.iter().cloned())));
        let contradiction = solver
            .refute(
                &context,
                Effort {
                    depth: 3,
                    fuel: 100_000,
                },
            )
            .expect("no limit is set");
        assert!(
            contradiction.is_none() || solutions.is_empty(),
            "{literals:?} holds of {:?}",
            solutions[0]
        );
        refuted += usize::from(contradiction.is_some());
        missed += usize::from(contradiction.is_none() && solutions.is_empty());
    });
    // Most of those missed have solutions larger than the values tried.
    assert!(refuted > 4 * missed, "{refuted} refuted, {missed} missed");
}
