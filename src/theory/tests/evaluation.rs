//! Normal forms, formulas, successors, the index of rules and small values.

use super::*;
use crate::term::{Sort, Term};

#[test]
fn computes_with_numbers_as_maude_does() {
    assert_normal_forms(
        "protecting RAT .",
        &[
            ("-7 quo 2", "-3"),
            ("7 quo -2", "-3"),
            ("-7 rem 2", "-1"),
            ("7/2 rem 1/3", "1/6"),
            ("sd(3, 8) + min(2, -1, 4) * max(0, 5)", "0"),
            ("gcd(-12, 18) + lcm(4, -6)", "18"),
            ("gcd(1/2, 1/3)", "1/6"),
            (
                "floor(-7/2) * 100 + ceiling(-7/2) * 10 + trunc(-7/2) + frac(-7/2)",
                "-867/2",
            ),
            ("2 ^ abs(-70)", "1180591620717411303424"),
            ("3 divides -9 and not 2 divides 9", "true"),
            ("1 quo 0", "1 quo 0"),
            ("s (1 - 2)", "s -1"),
            ("1 quo 0 + 1", "Undecided"),
            ("2 ^ (2 ^ abs(30))", "Limit(TermSize)"),
        ],
    );
}

#[test]
fn evaluates_only_the_branch_that_is_taken() {
    let module = "protecting INT . protecting EXT-BOOL . op f : Int -> Int . op p : Int -> Bool . var I : Int .
        eq f(I) = if I <= 0 then 1 else I * f(I - 1) fi . eq p(I) = I > 0 and-then (I == 3 or-else p(I - 1)) .";
    assert_normal_forms(
        module,
        &[("f(5)", "120"), ("p(5)", "true"), ("p(2)", "false")],
    );
}

#[test]
fn applies_equations_to_parts_of_sums() {
    let module =
        "sorts E L S . subsort E < L . ops a b c : -> E [ctor] . op __ : L L -> L [ctor assoc] . eq b a = a b .
        ops x y : -> S [ctor] . op _,_ : S S -> S [ctor assoc comm] . eq x, x = x .";
    assert_normal_forms(
        module,
        &[
            ("c b b a c b a", "c a b b c a b"),
            ("x, y, x, x, y", "x, y, y"),
        ],
    );
}

#[test]
fn evaluates_the_containers_of_the_library() {
    let module =
        "protecting MAP{Qid, Nat} . protecting SET{Nat} * (op _,_ to _;_, op empty to void) .";
    let cases = [
        ("| 1 ; 2 ; 1 |", "2"),
        ("insert('a, 2, 'a |-> 1)['a]", "2"),
        ("('a |-> 1)['b]", "undefined"),
    ];
    assert_normal_forms(module, &cases);
}

#[test]
fn decides_nothing_about_a_stuck_call_of_a_partial_function() {
    let module = "sort S . ops a b c : -> S [ctor] . op f : S -> S . eq f(a) = b . var X : S .
        crl a => X if X := f(c) . crl b => X if X := f(a) . crl c => a if f(c) = a /\\ a = b .";
    assert_eq!(successors(module, "a"), ["Undecided"]);
    assert_eq!(successors(module, "b"), ["b"]);
    assert_eq!(successors(module, "c"), [""; 0]);
}

#[test]
fn binds_variables_by_conditions_and_by_choice() {
    let module = "protecting INT . sort S . ops f g h : Int -> S [ctor] . vars N M : Nat . var I : Int .
        crl f(N) => f(M) if s s M := N + 1 . rl f(- N) => h(N) . rl g(s I) => g(I) . crl h(N) => h(M) if M > N [nonexec] .";
    assert_eq!(successors(module, "f(4)"), ["f(3)"]);
    assert_eq!(successors(module, "f(0)"), [""; 0]);
    assert_eq!(successors(module, "f(-4)"), ["h(4)"]);
    assert_eq!(successors(module, "g(1)"), ["g(0)"]);
    assert_eq!(successors(module, "g(0)"), [""; 0]);
    assert_eq!(successors(module, "h(0)"), ["h(1)", "..."]);
}

#[test]
fn decides_membership_by_matching() {
    let module = "protecting NAT . sort S . op t : Nat Nat Nat -> S [ctor] . vars A B : Nat .";
    let verdict = |pattern: &str| {
        let problem = problem(module, &format!("subset [s] : t(1, 2, 3) =< {pattern} ."));
        let violation = &problem.statements[0].violations[0];
        shown(
            with_fuel(1000, |meter| {
                Evaluator::new(&problem.theory).holds(&violation.not(), meter)
            })
            .map(|own| own.to_string()),
        )
    };
    assert_eq!(verdict("t(A, B, A + B)"), "true");
    assert_eq!(verdict("t(A, B, A * B)"), "false");
    assert_eq!(verdict("t(s A, B, 3) such that A < B"), "true");
    assert_eq!(verdict("t(A, A, B)"), "false");
    assert_eq!(verdict("t(1, 2, A + B)"), "Undecided");
}

#[test]
fn leaves_out_rules_whose_heads_differ() {
    let rules: String = (0..50)
        .map(|at| format!("rl t({at}, X:Nat) => t(0, 0) . "))
        .collect();
    let module = format!(
        "protecting NAT . sort S . op t : Nat Nat -> S [ctor] . {rules} rl t(X:Nat, 1) => t(0, 0) . rl t(X:Nat, 2) => t(0, 0) ."
    );
    let problem = problem(
        &module,
        "never [n] : none from t(7, 2) \\/ t(X:Nat, 3) \\/ t(99, X:Nat) .",
    );
    let rules = |at: usize| {
        problem
            .theory
            .rules_for(&problem.statements[0].starts[at].0)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        (rules(0), rules(1), rules(2)),
        (vec![7, 51], (0..50).collect(), vec![50, 51])
    );
}

#[test]
fn lists_small_values_that_are_normal_and_varied() {
    let module =
        "protecting INT . sorts H E . op z : -> H [ctor] . op n : H -> H [ctor] . eq n(n(z)) = z .
        subsort Nat < E . op v : H -> E [ctor] .";
    let problem = problem(module, &mentioning(&["X:H", "X:E"]));
    let values = |sort, most| problem.show_all(&problem.theory.small_values(sort, most));
    let sort = |at: usize| Term::sort(&problem.statements[at].starts[0].0);
    assert_eq!(values(sort(0), 5), ["z", "n(z)"]);
    assert_eq!(values(sort(1), 4), ["0", "1", "v(z)", "v(n(z))"]);
    assert_eq!(values(Sort::INT, 4), ["0", "-1", "1", "-2"]);
}

#[test]
fn handles_a_deep_term() {
    let deep = format!("{}z{}", "n(".repeat(10_000), ")".repeat(10_000));
    let module = "protecting NAT . sort P . op z : -> P [ctor] . op n : P -> P [ctor] . op count : P -> Nat .
        eq count(z) = 0 . eq count(n(X:P)) = s count(X:P) .";
    on_large_stack(|| assert_normal_forms(module, &[(&format!("count({deep})"), "10000")]));
}
