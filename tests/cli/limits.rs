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

/// Verifies a file beside an ordinary one, which must get its verdicts.
#[track_caller]
fn beside_a_model(folder: &Folder, text: &str, options: &str, status: i32) -> Value {
    folder
        .write("costly.reach", text)
        .write("plain.reach", &model(&[TRUE]));
    let report = folder.report(
        &format!("verify costly.reach plain.reach {options}"),
        status,
    );
    let verdicts = rows(&report, "claims", "file verdict");
    assert_eq!(verdicts.last().unwrap(), "plain.reach proved");
    report
}

fn constants(count: usize) -> String {
    let declarations: String = (0..count).map(|n| format!("op c{n} : -> S .\n")).collect();
    format!("fmod C is sort S .\n{declarations}endfm\n")
}

const ABOUT_CONSTANTS: &str = "verify C is lemma [same] : c0 = c0 . endverify";

#[test]
fn reading_ends_at_the_memory_limit() {
    let folder = Folder::new();
    folder.write("large.maude", &constants(30_000));
    let loads = "load large.maude\n".repeat(3000);
    for text in [constants(190_000), loads] {
        let report = beside_a_model(
            &folder,
            &(text + ABOUT_CONSTANTS),
            "--memory 20 --timeout 600",
            2,
        );
        assert_eq!(
            rows(&report, "errors", "file message"),
            ["costly.reach reading the file and what it loads passed the memory limit of 20 MiB"]
        );
    }
}

#[test]
fn a_file_is_read_within_the_greatest_limits_of_its_statements() {
    let folder = Folder::new();
    let suite = "memory = 1\ntimeout = 600\n";
    folder
        .write("models/c.reach", &(constants(30_000) + ABOUT_CONSTANTS))
        .write("models/suite.toml", suite);
    assert_has(&folder.run("verify models", 2).err, "memory limit of 1 MiB");
    let exception = "files.'c.reach'.limits.same = { memory = 1000 }";
    folder
        .write("models/suite.toml", &format!("{suite}{exception}"))
        .run("verify models", 0);
}

/// A chain of sorts with a multiset at each, for which lowering would take minutes.
#[test]
fn lowering_ends_at_the_time_limit_and_leaves_what_running_decides() {
    let sorts: String = (0..=1200).map(|n| format!("S{n} ")).collect();
    let level = |n| {
        format!(
            "subsort S{n} < S{} . op __ : S{n} S{n} -> S{n} [assoc comm] .\n",
            n + 1
        )
    };
    let text = format!(
        "fmod CHAIN is sorts {sorts} . {} ops a b : -> S0 . endfm
         verify CHAIN is lemma [open] : a X:S9 = X:S9 a . lemma [ground] : a = a . endverify",
        (0..1200).map(level).collect::<String>()
    );
    let report = beside_a_model(&Folder::new(), &text, "--timeout 4", 3);
    assert_eq!(
        rows(&report, "claims", "verdict")[..2],
        ["unknown", "proved"]
    );
    let cause = "lowering and checking the equations passed the time limit of 4 s";
    assert_has(&rows(&report, "claims", "reason")[0], cause);
    assert_eq!(rows(&report, "warnings", "message"), [cause]);
}

#[test]
fn a_statement_gets_its_whole_time_and_reports_no_more_than_has_passed() {
    let folder = Folder::new();
    folder.write("endless.reach", ENDLESS);
    for threads in [1, 2] {
        let report = folder.report(&format!("verify endless.reach --timeout 1 -j {threads}"), 3);
        let [own, run] = [&report["claims"][0], &report].map(|it| it["seconds"].as_f64().unwrap());
        assert!(1.0 <= own && own <= run, "{own} s in a run of {run} s");
    }
}

/// The report on lemmas about numbers.
#[track_caller]
fn about_numbers(lemmas: &[String], status: i32) -> Value {
    let lemma = |(n, text)| format!("lemma [l{n}] : {text} .\n");
    let lemmas: String = lemmas.iter().enumerate().map(lemma).collect();
    let text =
        format!("fmod R is protecting RAT . var N : Nat . endfm verify R is {lemmas} endverify");
    Folder::new()
        .write("r.reach", &text)
        .report("verify r.reach --timeout 600", status)
}

#[test]
fn the_longest_literals_get_verdicts() {
    let (sevens, power) = ("7".repeat(100_000), format!("1{}", "0".repeat(99_999)));
    let lemmas = [
        format!("{sevens} > 0"),
        format!("N + {sevens} > 5"),
        format!("N + {sevens}/{power} > 5"),
        format!("N * {sevens} * {sevens} + 1 > 0"),
        format!("N + 1 < {sevens}"),
    ];
    assert_eq!(
        rows(&about_numbers(&lemmas, 1), "claims", "verdict"),
        ["proved", "proved", "proved", "proved", "refuted"]
    );
}

#[test]
fn powers_too_large_to_lower_are_computed_and_never_taken_for_each_other() {
    let lemmas = [
        "(10 ^ 600) ^ 600 > 0",
        "(- (10 ^ 601)) ^ 601 > 0",
        "N + (10 ^ 600) ^ 600 = N + (10 ^ 600) ^ 601",
    ];
    assert_eq!(
        rows(
            &about_numbers(&lemmas.map(String::from), 1),
            "claims",
            "verdict"
        ),
        ["proved", "refuted", "refuted"]
    );
}

#[test]
fn fractions_that_double_at_each_step_end_at_a_limit() {
    let root = "mod ROOT is protecting RAT . sort Root . op guess : Nat PosRat -> Root [ctor] .
        var N : Nat . var X : PosRat . rl guess(N, X) => guess(s N, (X + 2 / X) / 2) . endm
        verify ROOT is never [far] : guess(40, X) from guess(0, 2) . endverify";
    let report = beside_a_model(&Folder::new(), root, "--timeout 2 --memory 100", 3);
    assert_has(&rows(&report, "claims", "reason")[0], "limit");
}

/// Sampling gives up on the growing fractions, and the proof needs a square to be completed.
#[test]
fn an_invariant_of_growing_fractions_is_proved_in_little_memory() {
    let root = "mod ROOT is protecting RAT . sort Root . op guess : PosRat -> Root [ctor] .
        var X : PosRat . rl guess(X) => guess((X + 2 / X) / 2) . endm
        verify ROOT is invariant [above] : guess(X) such that X * X >= 2 from guess(2) . endverify";
    beside_a_model(&Folder::new(), root, "--timeout 600 --memory 100", 0);
}
