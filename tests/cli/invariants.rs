//! `--show-invariant` prints statements that verify when they are pasted.

use crate::{Folder, assert_has, in_repository, rows};

/// Gives what is shown for a statement, which must be proved once it is added to the source.
#[track_caller]
fn pasted(source: &str, name: &str) -> String {
    let folder = Folder::new();
    folder.write("model.reach", source);
    let report = folder.report(
        &format!("verify model.reach --timeout 300 --show-invariant --filter {name}"),
        0,
    );
    let shown = rows(&report, "claims", "invariant").remove(0);
    let longer = match shown.starts_with("mod ") {
        true => format!("{source}{shown}\n"),
        false => source.replace("endverify", &format!("{shown}\nendverify")),
    };
    let report = folder.write("model.reach", &longer).report(
        &format!("verify model.reach --timeout 300 --filter {name}-*"),
        0,
    );
    let verdicts = rows(&report, "claims", "verdict");
    assert!(
        !verdicts.is_empty() && verdicts.iter().all(|verdict| verdict == "proved"),
        "{shown}"
    );
    shown
}

fn protocol(name: &str) -> String {
    std::fs::read_to_string(in_repository(&format!("suites/protocols/{name}.reach"))).unwrap()
}

#[test]
fn cubes_are_shown_as_a_never() {
    let shown = pasted(&protocol("ticket-lock"), "same-ticket");
    assert_has(&shown, "never [same-ticket-inferred] :");
    assert_has(&shown, "{N, S | PS waiting(T) waiting(T)}");
    assert_has(&shown, "{N, S | PS waiting(T)} such that T >= N");
}

#[test]
fn counts_come_with_their_functions_and_parameters_keep_their_names() {
    let shown = pasted(&protocol("semaphore"), "over-capacity");
    assert_has(&shown, "invariant [over-capacity-inferred] for K :");
    assert_has(&shown, "K = #inside(PS) + #leaving(PS) + N");
}

#[test]
fn arithmetic_is_written_in_the_naturals_of_a_module_that_has_its_own() {
    assert!(!pasted(&protocol("illinois"), "two-dirty").contains('#'));
    let shown = pasted(&protocol("readers-writers"), "reader-and-writer");
    assert_has(&shown, "#reading(");
    assert!(!shown.contains("protecting NAT"), "{shown}");
}

#[test]
fn a_loop_is_shown_as_a_claim() {
    let source = "\
mod PRODUCT is
  protecting NAT .
  sort State .
  op start : Nat Nat -> State [ctor] .
  op loop : Nat Nat Nat -> State [ctor] .
  op done : Nat -> State [ctor] .
  vars A B P : Nat .
  rl [begin] : start(A, B) => loop(A, B, 0) .
  rl [add] : loop(A, s B, P) => loop(A, B, P + A) .
  rl [end] : loop(A, 0, P) => done(P) .
endm
verify PRODUCT is
  claim [product] : start(A, B) => done(P) such that P = A * B .
endverify
";
    assert_has(&pasted(source, "product"), "claim [product-loop-1] :");
}

#[test]
fn a_region_is_shown_before_its_cubes() {
    let shown = pasted(&protocol("ticket-readers-writers"), "two-writers");
    assert_has(&shown, "invariant [two-writers-inferred] :");
    assert_has(&shown, "never [two-writers-inferred-2] :");
}

#[test]
fn a_cube_may_constrain_calls() {
    assert_has(&pasted(&protocol("array-lock"), "mutex"), "get(A, I)");
}

#[test]
fn cubes_are_found_beside_partial_functions() {
    assert_has(
        &pasted(&protocol("fifo-server"), "mutex"),
        "never [mutex-inferred] :",
    );
}

#[test]
fn a_start_without_a_sort_gives_no_faulty_certificate() {
    let folder = Folder::new();
    folder.write(
        "model.reach",
        &std::fs::read_to_string(in_repository("src/theory/tests/models/corners.reach")).unwrap(),
    );
    let report = folder.report("verify model.reach --filter mixed", 0);
    assert!(!report.to_string().contains("rejected"), "{report}");
}
