//! Deep terms, and statements that run out of time or memory.

use crate::*;

const UNARY: &str = "\
mod UNARY is
  sorts Unary State .
  op z : -> Unary [ctor] .
  op n : Unary -> Unary [ctor] .
  op copy : Unary -> Unary .
  ops from to : Unary -> State [ctor] .
  var U : Unary .
  eq copy(z) = z .
  eq copy(n(U)) = n(copy(U)) .
  rl from(U) => to(copy(U)) .
endm
";

/// Loops that neither end soon nor keep to a small space: in rewriting, in matching, and in arithmetic.
const COSTLY: &str = "\
mod COSTLY is
  protecting NAT .
  sorts Bag Tree .
  subsort Nat < Bag Tree .
  op __ : Bag Bag -> Bag [ctor assoc comm] .
  op node : Tree Tree -> Tree [ctor] .
  op big : Nat -> Nat .
  op tree : Nat Nat -> Tree .
  op upto : Nat -> Bag .
  op total : Bag -> Nat .
  op halves : Bag -> Bool .
  vars N M : Nat .  vars A B : Bag .
  eq big(0) = 3 .
  eq big(s N) = big(N) * big(N) .
  eq tree(0, M) = M .
  eq tree(s N, M) = node(tree(N, 2 * M), tree(N, 2 * M + 1)) .
  eq upto(0) = 1 .
  eq upto(s N) = (2 * N + 2) upto(N) .
  eq total(N) = N .
  eq total(N B) = N + total(B) .
  ceq halves(A B) = true if total(A) = total(B) .
  eq halves(A) = false [owise] .
endm
";

fn nested(depth: usize) -> String {
    format!("{}z{}", "n(".repeat(depth), ")".repeat(depth))
}

#[test]
fn a_term_nested_100000_deep_is_refused_by_name() {
    let folder = Folder::new();
    let statement = format!("never [deep] : to(z) from from({}) .", nested(100_000));
    folder.write(
        "deep.reach",
        &format!("{UNARY}verify UNARY is {statement} endverify"),
    );
    assert_has(
        &folder.run("verify deep.reach", 2).err,
        "a term may nest at most 50000 deep",
    );
}

#[test]
fn a_term_within_the_limit_gets_a_verdict() {
    let folder = Folder::new();
    let statement = format!("never [deep] : to(n(U)) from from({}) .", nested(49_000));
    folder.write(
        "deep.reach",
        &format!("{UNARY}verify UNARY is {statement} endverify"),
    );
    assert_eq!(
        rows(
            &folder.report("verify deep.reach --timeout 600", 1),
            "claims",
            "verdict"
        ),
        ["refuted"]
    );
}

#[test]
fn a_term_that_grows_100000_deep_overflows_no_stack() {
    let folder = Folder::new();
    let grow = "protecting NAT . op grow : Nat -> Unary . eq grow(0) = z . eq grow(s N:Nat) = n(grow(N:Nat)) . endm";
    let statements =
        "never [deep] : to(n(U)) from from(grow(100000)) . lemma [easy] : copy(z) = z .";
    folder.write(
        "deep.reach",
        &format!(
            "{}verify UNARY is {statements} endverify",
            UNARY.replace("endm", grow)
        ),
    );
    let output = folder
        .command("verify deep.reach --json --timeout 2")
        .output()
        .unwrap();
    assert!(matches!(output.status.code(), Some(1 | 3)), "{output:?}");
    let report = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(rows(&report, "claims", "name verdict")[1], "easy proved");
}

/// The reason why a costly lemma is unknown, beside one that is proved.
#[track_caller]
fn reason(lemma: &str, options: &str) -> String {
    let folder = Folder::new();
    let statements = format!("lemma [costly] : {lemma} . lemma [easy] : 1 + 1 = 2 .");
    folder.write(
        "costly.reach",
        &format!("{COSTLY}verify COSTLY is {statements} endverify"),
    );
    let report = folder.report(&format!("verify costly.reach {options}"), 3);
    assert_eq!(
        rows(&report, "claims", "name verdict"),
        ["costly unknown", "easy proved"]
    );
    rows(&report, "claims", "reason").remove(0)
}

#[test]
fn time_runs_out_for_one_statement_alone() {
    for lemma in ["tree(60, 0) = tree(60, 1)", "halves(upto(60))"] {
        assert_has(&reason(lemma, "--timeout 1"), "time limit");
    }
}

#[test]
fn memory_runs_out_for_one_statement_alone() {
    assert_has(
        &reason("tree(60, 0) = tree(60, 1)", "--memory 8 --timeout 600"),
        "memory limit of 8 MiB",
    );
}

#[test]
fn a_number_grows_too_large_for_one_statement_alone() {
    assert_has(&reason("big(60) rem 7 = 2", "--timeout 5"), "limit");
}
