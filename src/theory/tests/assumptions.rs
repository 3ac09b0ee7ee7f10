//! What is shown, assumed and found violated of equations.

use super::*;

const DATA: &str = "protecting INT . sorts E L B P . subsort E < L . ops a b c : -> E [ctor] .
    op nil : -> L [ctor] . op __ : L L -> L [ctor assoc id: nil] .
    op mt : -> B [ctor] . op [_] : Nat -> B [ctor] . op _;_ : B B -> B [ctor assoc comm id: mt] .
    ops o i : -> P [ctor] . op _&_ : P P -> P [ctor assoc comm id: o] .
    vars X Y : E . vars U V : L . var S : B . vars N M : Nat . vars I J : Int . vars P Q : P .";

/// The diagnostics and the assumptions, where a block needs the term.
fn findings(equations: &str, term: &str) -> Vec<String> {
    let (problem, mut lines) = block(&format!("{DATA} {equations}"), &mentioning(&[term]));
    lines.extend(
        problem
            .into_iter()
            .flat_map(|problem| problem.theory.assumptions),
    );
    lines
}

fn assert_findings(equations: &str, term: &str, expected: &[&str]) {
    let found = findings(equations, term);
    let agree = found.len() == expected.len()
        && found
            .iter()
            .zip(expected)
            .all(|(line, words)| line.contains(words));
    assert!(agree, "{equations}\n{found:#?}");
}

#[test]
fn is_silent_about_what_it_shows() {
    for (equations, term) in [
        (
            "op f : L -> L . eq f(nil) = nil . eq f(X U) = f(U) X .",
            "f(U)",
        ),
        ("op f : L -> E . eq f(nil) = a . eq f(U X) = X .", "f(U)"),
        (
            "op f : L -> Nat . eq f(nil) = 0 . eq f(X) = 1 . eq f(X Y U) = f(U) .",
            "f(U)",
        ),
        (
            "op f : B -> Nat . eq f(mt) = 0 . eq f([N] ; S) = N + f(S) .",
            "f(S)",
        ),
        (
            "op f : B -> Bool . eq f(mt) = true . eq f([N] ; S) = N > 2 and f(S) .",
            "f(S)",
        ),
        (
            "op f : B -> B . eq f(mt) = mt . eq f([N] ; S) = if N > 2 then [N] ; f(S) else f(S) fi .",
            "f(S)",
        ),
        (
            "op f : Nat B -> Bool . eq f(N, [N] ; S) = true . eq f(N, S) = false [owise] .",
            "f(N, S)",
        ),
        (
            "op f : Nat Nat -> Nat . eq f(0, M) = s M . eq f(s N, 0) = f(N, 1) . eq f(s N, s M) = f(N, f(s N, M)) .",
            "f(N, M)",
        ),
        (
            "op f : Nat -> Nat . eq f(0) = 1 . ceq f(N) = N * f(N - 1) if N > 0 .",
            "f(N)",
        ),
        (
            "op f : Int Int -> Int . eq f(I, J) = if I > J then 0 else I + f(I + 1, J) fi .",
            "f(I, J)",
        ),
        (
            "op f : Nat -> Nat . ceq f(N) = 0 if N < 2 . ceq f(N) = s f(N quo 2) if N >= 2 .",
            "f(N)",
        ),
        (
            "op f : Nat Nat -> Nat . eq f(N, 0) = N . eq f(N, K:NzNat) = f(K:NzNat, N rem K:NzNat) .",
            "f(N, M)",
        ),
        (
            "ops f g : Nat -> Bool . eq f(0) = true . eq f(s N) = g(N) . eq g(N) = not f(N) .",
            "f(N)",
        ),
        (
            "op f : E E -> Bool . eq f(X, X) = true . ceq f(X, Y) = false if X =/= Y .",
            "f(X, Y)",
        ),
        (
            "op f : P P -> P . eq f(P & Q, P) = Q . eq f(P, P & Q) = o .",
            "f(P, Q)",
        ),
        (
            "op f : P P -> P . eq f(P, o) = o . eq f(P, Q & i) = P & f(P, Q) .",
            "f(P, Q)",
        ),
        ("eq [N] ; [N] = [N] .", "S"),
    ] {
        assert_findings(equations, term, &[]);
    }
}

#[test]
fn is_silent_about_sums_of_ones_that_are_also_list_elements() {
    let naturals = "sorts Pos Count Row . subsorts Pos < Count < Row . op z : -> Count [ctor] . op u : -> Pos [ctor] .
        op _#_ : Count Count -> Count [ctor assoc comm id: z] . op _#_ : Pos Count -> Pos [ctor ditto] .
        op end : -> Row [ctor] . op _$_ : Row Row -> Row [ctor assoc id: end] .
        vars A B : Count . var C : Pos . var R : Row .";
    for (equations, term) in [
        (
            "op f : Count -> Count . eq f(z) = u . eq f(A # u) = f(A) # f(A) .",
            "f(A)",
        ),
        (
            "op f : Count Count -> Count . eq f(A, A # B) = z . eq f(A # C, A) = C .",
            "f(A, B)",
        ),
        (
            "op f : Row -> Count . eq f(end) = z . eq f(A $ R) = u # f(R) .",
            "f(R)",
        ),
    ] {
        assert_findings(&format!("{naturals} {equations}"), term, &[]);
    }
}

#[test]
fn a_costly_call_is_not_taken_for_an_endless_one() {
    let factorial = "op less : P -> P . eq less(o) = o . eq less(P & i) = P .
        op times : P P -> P . eq times(P, o) = o . eq times(P, Q & i) = P & times(P, Q) .
        op f : P -> P . eq f(o) = i . ceq f(P) = times(P, f(less(P))) if P =/= o .";
    assert_findings(factorial, "f(P)", &["the equations of `f` terminate"]);
}

#[test]
fn lists_what_it_cannot_show() {
    let collatz = "op f : NzNat -> Nat . var K : NzNat . eq f(K) = if K == 1 then 0 else
        f(if 2 divides K then max(1, K quo 2) else 3 * K + 1 fi) fi .";
    assert_findings(collatz, "f(1)", &["the equations of `f` terminate"]);
    let squares = "op f : Int -> Bool . ceq f(I) = true if I * I >= I .";
    assert_findings(
        squares,
        "f(1)",
        &["the equations of `f` cover all arguments"],
    );
}

#[test]
fn finds_missing_cases() {
    for (equations, term, witness) in [
        ("op f : L -> E . eq f(X U) = X .", "f(U)", "`f(nil)`"),
        (
            "op f : L -> E . eq f(nil) = a . eq f(X) = a . eq f(a X U) = a . eq f(b X U) = a .",
            "f(U)",
            "`f(c a a)`",
        ),
        (
            "op f : Int -> E . ceq f(I) = a if I < 5000 . ceq f(I) = b if I > 5000 .",
            "f(I)",
            "`f(5000)`",
        ),
        (
            "op f : Int -> E . eq f(0) = a . eq f(s N) = b .",
            "f(I)",
            "`f(-1)`",
        ),
        (
            "op f : Nat B -> E . eq f(N, mt) = a . eq f(N, [N] ; S) = b .",
            "f(N, S)",
            "`f(1, [0])`",
        ),
        (
            "op f : P P -> P . eq f(P & Q & i, P) = o . eq f(P, P & Q & i) = o .",
            "f(P, Q)",
            "`f(o, o)`",
        ),
    ] {
        assert_findings(equations, term, &[witness]);
    }
}

#[test]
fn finds_clashes() {
    for (equations, term, words) in [
        (
            "op f : Int -> E . ceq f(I) = a if I <= 700 . ceq f(I) = b if I >= 700 .",
            "f(I)",
            "`f(700)` is `a`",
        ),
        (
            "op f : B -> Nat . eq f(mt) = 0 . eq f([N] ; S) = N .",
            "f(S)",
            "not confluent",
        ),
        (
            "op f : L -> L . eq f(U a V) = U . eq f(U) = nil [owise] .",
            "f(U)",
            "not confluent",
        ),
        (
            "op f : L L -> E . eq f(a b c a, U) = a . eq f(U, c c b a) = b . eq f(U, V) = c [owise] .",
            "f(U, V)",
            "`f(a b c a, c c b a)`",
        ),
        (
            "op f : L -> L . ceq f(U) = V if V V':L := U . eq f(U) = U [owise] .",
            "f(U)",
            "not confluent",
        ),
        (
            "eq [N] ; [N] = [N] . op f : B -> Nat . eq f(mt) = 0 . eq f([N] ; S) = s f(S) .",
            "f(S)",
            "arguments are evaluated first",
        ),
        ("eq a b = c . eq b c = a .", "U", "`a b c`"),
    ] {
        assert_findings(equations, term, &[words]);
    }
}

#[test]
fn finds_results_outside_their_sorts() {
    assert_findings(
        "op f : Nat -> Nat . eq f(N) = N - 1 .",
        "f(N)",
        &["`f(0)` is `-1`"],
    );
    assert_findings(
        "op f : Nat -> Nat . eq f(N) = 6 quo N .",
        "f(N)",
        &["leaves the sort `Nat`"],
    );
    assert_findings(
        "op f : L -> E . eq f(U) = U .",
        "f(U)",
        &["`f(nil)` is `nil`"],
    );
}

#[test]
fn finds_evaluations_that_do_not_end() {
    assert_findings(
        "ops f g : Nat -> Nat . eq f(N) = s g(N) . eq g(N) = f(N) .",
        "f(N)",
        &["do not seem to terminate"],
    );
    assert_findings(
        "op f : Int -> Int . eq f(0) = 1 . eq f(I) = f(I - 1) [owise] .",
        "f(I)",
        &["`f(-1)` has no normal form"],
    );
}

#[test]
fn makes_callers_of_a_partial_function_partial() {
    let chain: String = (0..20)
        .map(|at| format!("op f{} : L -> E . eq f{0}(U) = f{at}(U) . ", at + 1))
        .collect();
    let module = format!(
        "{DATA} op f0 : L -> E . eq f0(X U) = X . {chain} op g : E -> Bool . eq g(X) = X == a ."
    );
    let problem = problem(&module, &mentioning(&["f20(U)", "g(X)"]));
    let sort = |at: usize| {
        problem
            .theory
            .signature
            .sort_name(problem.statements[at].starts[0].0.sort())
    };
    assert_eq!((sort(0), sort(1)), ("[L]", "Bool"));
}

#[test]
fn warns_about_rules_that_equations_preempt_and_about_empty_sorts() {
    let module = "sorts S V . ops a b c : -> S [ctor] . op w : V -> V [ctor] . op h : V -> S [ctor] . eq a = b . rl [r] : a => c .";
    let (_, lines) = block(module, "never [n] : h(X:V) from a .");
    assert!(
        matches!(&lines[..], [rule, sort] if rule.contains("never fires") && sort.contains("`V` has no values")),
        "{lines:?}"
    );
}
