//! Every answer is checked from the definitions, with none of the solver's code, and compared with brute force.

use super::{Answer, Constraint, Refutation, Relation, solve};
use crate::number::Number;
use Relation::{Above, AtLeast, Equal};

fn constraint(coefficients: &[i64], constant: i64, relation: Relation) -> Constraint {
    let terms = coefficients
        .iter()
        .enumerate()
        .filter(|(_, it)| **it != 0)
        .map(|(at, it)| (at, (*it).into()));
    Constraint {
        terms: terms.collect(),
        constant: constant.into(),
        relation,
    }
}

fn holds(constraint: &Constraint, values: &[Number]) -> bool {
    let sum = constraint
        .terms
        .iter()
        .fold(constraint.constant.clone(), |sum, (at, it)| {
            &sum + &(it * &values[*at])
        });
    match constraint.relation {
        Equal => sum == Number::ZERO,
        AtLeast => sum >= Number::ZERO,
        Above => sum > Number::ZERO,
    }
}

fn check_refutation(integer: &[bool], constraints: &[Constraint], refutation: &Refutation) {
    match refutation {
        Refutation::Farkas(parts) => {
            let (mut sum, mut total, mut strict) =
                (vec![Number::ZERO; integer.len()], Number::ZERO, false);
            for (premise, multiplier) in parts {
                let Constraint {
                    terms,
                    mut constant,
                    relation,
                } = constraints[*premise].clone();
                assert!(
                    multiplier.is_positive() || (relation == Equal && multiplier.is_negative())
                );
                if relation != Equal
                    && !terms.is_empty()
                    && terms.iter().all(|(at, _)| integer[*at])
                {
                    let gcd = terms.iter().fold(Number::ZERO, |gcd, (_, it)| gcd.gcd(it));
                    let rounded = &(&constant / &gcd).floor() * &gcd;
                    constant = if relation == Above && rounded == constant {
                        &rounded - &gcd
                    } else {
                        rounded
                    };
                } else {
                    strict |= relation == Above;
                }
                terms
                    .iter()
                    .for_each(|(at, it)| sum[*at] = &sum[*at] + &(it * multiplier));
                total = &total + &(&constant * multiplier);
            }
            assert!(sum.iter().all(Number::is_zero), "{constraints:?} {parts:?}");
            assert!(
                total.is_negative() || (strict && total.is_zero()),
                "{constraints:?} {parts:?}"
            );
        }
        Refutation::Branch {
            terms,
            bound,
            below,
            above,
        } => {
            assert!(
                bound.is_integer() && terms.iter().all(|(at, it)| integer[*at] && it.is_integer())
            );
            let negated = terms.iter().map(|(at, it)| (*at, -it)).collect();
            let sides = [
                (negated, bound.clone(), below),
                (terms.clone(), &-bound - &Number::ONE, above),
            ];
            for (terms, constant, side) in sides {
                let extended = [
                    constraints,
                    &[Constraint {
                        terms,
                        constant,
                        relation: AtLeast,
                    }],
                ]
                .concat();
                check_refutation(integer, &extended, side);
            }
        }
    }
}

/// Whether the constraints are satisfiable, by an answer that has passed its check.
fn decide(integer: &[bool], constraints: &[Constraint]) -> Option<bool> {
    match solve(integer, constraints) {
        Answer::Satisfiable(model) => {
            assert_eq!(model.len(), integer.len());
            assert!(
                model
                    .iter()
                    .zip(integer)
                    .all(|(value, integer)| !integer || value.is_integer())
            );
            assert!(
                constraints.iter().all(|fact| holds(fact, &model)),
                "{constraints:?} {model:?}"
            );
            Some(true)
        }
        Answer::Unsatisfiable(refutation) => {
            check_refutation(integer, constraints, &refutation);
            Some(false)
        }
        Answer::Unknown => None,
    }
}

fn random_system(
    random: &mut fastrand::Rng,
    size: usize,
    count: usize,
    range: i64,
) -> Vec<Constraint> {
    let one = |_| {
        let mut coefficients = vec![0; size];
        for _ in 0..random.usize(1..=3) {
            coefficients[random.usize(..size)] = random.i64(-range..=range);
        }
        constraint(
            &coefficients,
            random.i64(-6..=9),
            [Equal, AtLeast, AtLeast, Above][random.usize(..4)],
        )
    };
    (0..count).map(one).collect()
}

#[test]
fn unbounded_systems_without_integer_points_are_refuted() {
    let systems = [
        vec![constraint(&[2, -2], -1, Equal)],
        vec![constraint(&[3, 3, -6], -1, Equal)],
        vec![
            constraint(&[1, -2], 0, Equal),
            constraint(&[1, 0, -2], -1, Equal),
        ],
        // A thin prism along (1, 1, 1).
        vec![
            constraint(&[3, -2, -1], -1, AtLeast),
            constraint(&[-2, 3, -1], 0, AtLeast),
            constraint(&[-1, -2, 3], 0, AtLeast),
            constraint(&[-1, 1, 0], 0, AtLeast),
        ],
        // Division by 7 has one remainder: x = 7q + r = 7p + s with 0 <= r < s < 7.
        vec![
            constraint(&[1, -7, -1], 0, Equal),
            constraint(&[1, 0, 0, -7, -1], 0, Equal),
            constraint(&[0, 0, 1], 0, AtLeast),
            constraint(&[0, 0, -1, 0, 1], 0, Above),
            constraint(&[0, 0, 0, 0, -1], 7, Above),
        ],
    ];
    for system in systems {
        assert_eq!(decide(&[true; 5], &system), Some(false), "{system:?}");
    }
}

#[test]
fn remainders_by_a_large_modulus_are_not_enumerated() {
    let modulus = 1_000_003;
    let system = [
        constraint(&[1, -modulus, -1], 0, Equal),
        constraint(&[1, 0, 0, -modulus, -1], modulus, Equal),
        constraint(&[0, 0, 1], 0, AtLeast),
        constraint(&[0, 0, -1, 0, 1], 0, Above),
        constraint(&[0, 0, 0, 0, -1], modulus, Above),
    ];
    assert_eq!(decide(&[true; 5], &system), Some(false));
}

#[test]
fn models_stay_near_zero_and_refutations_name_only_what_they_need() {
    let mut system = vec![
        constraint(&[1], 5, AtLeast),
        constraint(&[0, 1], 0, Above),
        constraint(&[0, -1, 1], 0, Above),
    ];
    let Answer::Satisfiable(model) = solve(&[true, true, false], &system) else {
        panic!("satisfiable")
    };
    assert_eq!(model, [0.into(), 1.into(), 2.into()]);
    system.push(constraint(&[0, 0, -1], 1, AtLeast));
    let Answer::Unsatisfiable(Refutation::Farkas(parts)) = solve(&[true, true, false], &system)
    else {
        panic!()
    };
    assert!(parts.len() == 3 && parts.iter().all(|(premise, _)| *premise != 0));
}

#[test]
fn boxed_integer_systems_agree_with_brute_force() {
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..3000 {
        let mut system = random_system(&mut random, 3, 1 + round % 4, 5);
        for (variable, sign) in (0..3).flat_map(|variable| [(variable, 1), (variable, -1)]) {
            system.push(Constraint {
                terms: vec![(variable, sign.into())],
                constant: 3.into(),
                relation: AtLeast,
            });
        }
        let mut points =
            (0..343).map(|n: i64| [n % 7, n / 7 % 7, n / 49].map(|it| Number::from(it - 3)));
        let expected = points.any(|point| system.iter().all(|it| holds(it, &point)));
        assert_eq!(decide(&[true; 3], &system), Some(expected), "{system:?}");
    }
}

#[test]
fn unbounded_and_mixed_systems_are_decided() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut unknown = 0;
    for round in 0..20_000 {
        let (size, count) = (random.usize(1..=7), random.usize(1..=9));
        let integer: Vec<_> = (0..size).map(|_| round % 2 == 0 || random.bool()).collect();
        unknown +=
            usize::from(decide(&integer, &random_system(&mut random, size, count, 6)).is_none());
    }
    assert!(unknown <= 2, "{unknown} systems are undecided");
}

#[test]
fn scaling_by_fractions_and_long_numbers_changes_no_answer() {
    let mut random = fastrand::Rng::with_seed(3);
    let long = &Number::from(i64::MAX) * &Number::from(6);
    let factors = [
        &Number::from(2) / &Number::from(3),
        long,
        Number::from(i64::MAX / 2),
        Number::ONE,
    ];
    for _ in 0..1000 {
        let integer = [true, random.bool(), random.bool()];
        let mut system = random_system(&mut random, 3, 4, 4);
        let expected = decide(&integer, &system);
        for constraint in &mut system {
            let factor = &factors[random.usize(..factors.len())];
            constraint
                .terms
                .iter_mut()
                .for_each(|(_, it)| *it = &*it * factor);
            constraint.constant = &constraint.constant * factor;
        }
        assert_eq!(decide(&integer, &system), expected, "{system:?}");
    }
}

#[test]
fn a_hard_knapsack_meets_the_work_bound() {
    let mut random = fastrand::Rng::with_seed(4);
    let weights: Vec<_> = (0..40).map(|_| random.i64(1 << 50..1 << 51)).collect();
    let mut system = vec![constraint(
        &weights,
        -weights.iter().sum::<i64>() / 2,
        Equal,
    )];
    for variable in 0..weights.len() {
        for (sign, constant) in [
            (Number::ONE, Number::ZERO),
            (Number::MINUS_ONE, Number::ONE),
        ] {
            system.push(Constraint {
                terms: vec![(variable, sign)],
                constant,
                relation: AtLeast,
            });
        }
    }
    assert_eq!(decide(&[true; 40], &system), None);
}
