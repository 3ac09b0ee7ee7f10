//! The claims language.

use super::read;

const MODEL: &str =
    "mod M is protecting INT . sorts State Soup . op <_> : Int -> State . op none : -> Soup .
    op soup : -> Soup . vars A B : Int . vars P Q : Bool . endm";

fn block(statements: &str) -> Vec<String> {
    let lines = read(&format!("{MODEL}\nverify M is {statements} endverify"));
    lines
        .iter()
        .map(|line| line.replace(":Int", "").replace(":Bool", ""))
        .collect()
}

#[test]
fn every_statement_is_read() {
    let lines = block(
        "terminal < 0 > . claim [c] : < A > => < B > . assume [a] : < 1 > => none .
         invariant [i] for A, K:Nat : < A > from < K:Nat > . never [n] : < -1 > from < 0 > .
         subset [s] for A B : < A > =< < B > . lemma [l] : A : Nat . var B : Nat .",
    );
    assert_eq!(
        lines,
        [
            "terminal <_>(0)",
            "claim [c] <_>(A) => <_>(B:Nat)",
            "assume [a] <_>(1) => union()",
            "invariant [i] for A for K:Nat <_>(A) from <_>(K:Nat)",
            "never [n] <_>(-1) from <_>(0)",
            "subset [s] for A for B:Nat <_>(A) =< <_>(B:Nat)",
            "lemma [l] A : Nat",
        ]
    );
}

#[test]
fn connectives_bind_more_loosely_than_operators() {
    for (formula, expected) in [
        (
            "~ P /\\ Q \\/ P ==> Q ==> false",
            "or(not(or(and(not(P = true), Q = true), P = true)), or(not(Q = true), or()))",
        ),
        ("A + 1 =/= B", "not(_+_(A, 1) = B)"),
        ("P =/= Q and P", "not(P = _and_(Q, P))"),
        ("A =/= B and P", "_and_(_=/=_(A, B), P) = true"),
        ("~ A = B", "not(A = B)"),
        ("(~ A) = B", "~_(A) = B"),
        ("(true)", "and()"),
    ] {
        assert_eq!(
            block(&format!("lemma [l] : {formula} .")),
            [format!("lemma [l] {expected}")]
        );
    }
}

#[test]
fn a_union_ends_a_formula() {
    assert_eq!(
        block(
            "subset [s] : < A > such that P /\\ (Q \\/ P) \\/ (< A >) /\\ (< B > \\/ < 0 >) =< none ."
        ),
        [
            "subset [s] union(<_>(A) | and(P = true, or(Q = true, P = true)); meet(<_>(A); union(<_>(B); <_>(0)))) =< union()"
        ]
    );
}

#[test]
fn none_is_a_state_only_in_the_kind_of_the_states() {
    assert_eq!(
        block("terminal none . claim [c] : soup => none ."),
        ["terminal none", "claim [c] soup => none"]
    );
    assert_eq!(
        block("terminal none . claim [c] : < 0 > => none ."),
        ["terminal union()", "claim [c] <_>(0) => union()"]
    );
}

#[test]
fn a_block_with_an_error_leaves_the_others() {
    assert_eq!(
        block(
            "lemma [l] : P . lemma [m] : R . lemma [l] : Q . endverify verify M is lemma [n] : Q ."
        ),
        [
            "Error 3:41 `R` is not a declared operator or variable",
            "Error 3:52 the name `l` is used twice (it is first used at test.reach:3:20)",
            "lemma [n] Q = true",
        ]
    );
}
