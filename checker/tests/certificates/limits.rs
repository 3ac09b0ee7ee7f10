//! Each limit at its edge and just past it, and large certificates within the limits.

use crate::{expect, extended};
use reachproof_check::wire::{Head, Node, Sort, Step};
use reachproof_check::{CERTIFICATE_BYTES, Error, decode, encode};

/// Defines `name` as `start`, and then `times` again as `step`, which mentions it.
fn iterate(name: &str, start: &str, step: &str, times: usize) -> String {
    format!("(let {name} {start})") + &format!("(let {name} {step})").repeat(times)
}

#[test]
fn certificate_size() {
    assert!(matches!(
        decode(&vec![0; CERTIFICATE_BYTES]),
        Err(Error::Damaged(_))
    ));
    assert!(matches!(
        decode(&vec![0; CERTIFICATE_BYTES + 1]),
        Err(Error::Limit(_))
    ));
}

#[test]
fn decoded_size() {
    // A name counts for its length, and an empty list, one byte in the file, for eight.
    let decoded = |lists: usize| {
        let mut certificate = crate::notation::certificate("");
        certificate.subject.statement.name = "x".repeat(248 << 20);
        certificate.subject.theory.assumptions = vec![String::new(); lists];
        decode(&encode(&certificate))
            .map(drop)
            .map_err(|error| error.to_string())
    };
    assert_eq!(decoded((1 << 20) - 100), Ok(()));
    assert_eq!(
        decoded(1 << 20),
        Err("past a limit: decoded size (268435456 bytes)".into())
    );
    // The cheapest step and the cheapest node count for 4 and 12 bytes.
    assert!(size_of::<Step>() <= 10 * 4 && size_of::<Node>() <= 10 * 12);
}

#[test]
fn signature_size() {
    for (count, expected) in [(20_000, "Proved"), (20_001, "signature size")] {
        let mut certificate = crate::notation::certificate("");
        certificate.subject.theory.sorts.resize(
            count,
            Sort {
                name: "S".into(),
                kind: 8,
                supersorts: vec![],
            },
        );
        expect(&certificate, expected);
    }
}

#[test]
fn nesting() {
    expect(&extended(&iterate("t", "z", "(s t)", 59_999)), "Proved");
    expect(
        &extended(&iterate("t", "z", "(s t)", 60_000)),
        "past a limit: nesting",
    );
}

#[test]
fn term_size() {
    let widest = iterate("t", "a", "(bag t t)", 20);
    expect(&extended(&widest), "Proved");
    expect(
        &extended(&(widest + "(let t (bag t a))")),
        "past a limit: term size",
    );
}

#[test]
fn number_size() {
    for (top, expected) in [(0, "Proved"), (1, "past a limit: number size")] {
        let mut certificate = extended("");
        let head = Head::Fraction {
            numerator: [vec![255; 1 << 17], vec![top]].concat(),
            denominator: vec![1],
        };
        certificate.subject.nodes.push(Node {
            head,
            arguments: vec![],
        });
        expect(&certificate, expected);
    }
    expect(
        &extended(&iterate("t", "3", "(* t t)", 40)),
        "past a limit: number size",
    );
}

#[test]
fn evaluation_depth() {
    let down = "(op down function (Nat Nat)) (eq () (down° 0) 0) (eq (N) (down° (+ N 1)) (down N))";
    expect(
        &extended(&format!("{down} (goal false (evaluate (down 399998)))")),
        "Proved",
    );
    expect(
        &extended(&format!("{down} (goal false (evaluate (down 399999)))")),
        "past a limit: evaluation depth",
    );
}

#[test]
fn endless_recursion_overflows_no_stack() {
    for equation in [
        "(eq (N B) (up° N B) 0 (= (up (+ N 1) B) 0))",
        "(eq (N X B) (up° N (bag X B)) 0 (exists M (= (+ M 1) (up (+ N 1) a))))",
        "(eq (N B v9:Bag) (up° N (bag B v9:Bag)) (quo (up (+ N 1) a) 2))",
        "(eq (N B) (up° N B) (count bag (predicate v5:[Elt] M (= (up M a) 0)) B (+ N 1)))",
    ] {
        let text =
            format!("(op up function (Nat Bag Nat)) {equation} (goal false (evaluate (up 0 a)))");
        expect(&extended(&text), "past a limit: evaluation depth");
    }
}

#[test]
fn deep_terms_that_share_structure() {
    let tree = |name, leaf| iterate(name, leaf, &format!("(node {name} {name})"), 50_000);
    let trees = [
        "(kind Tree) (op leaf (Tree)) (op twig (Nat Tree)) (op node (Tree Tree Tree))".into(),
        tree("t", "u0:Tree"),
    ];
    let steps = "(assume (and (= t w) (= u0:Tree leaf))) (decompose t w) (rewrite (= t w) u0:Tree leaf) (close)
        (evaluate g) (rewrite (!= w g))";
    let text = format!(
        "{} {} {} (goal false {steps})",
        trees.concat(),
        tree("w", "(twig n)"),
        tree("g", "leaf")
    );
    expect(&extended(&text), "Proved");
}

#[test]
fn one_rule_among_thousands() {
    let rule = |i| format!("(rl (B) (at {i} (bag b B)) (at {} B))", i + 1);
    let rules: String = (100..4100).map(rule).collect();
    let step = |listed| {
        format!(
            "{rules} (let t (bad never deadlock (at 777 b))) (goal t (step t {listed}) (assume false))"
        )
    };
    expect(&extended(&step("")), "candidate 681");
    expect(&extended(&step("681!")), "still open");
}

/// Each level of these recursions holds a copy of a wide sum.
#[test]
fn wide_levels_count_for_more() {
    let wide = iterate("t", "a", "(bag t t)", 19);
    for text in [
        "(op up function (Nat Bag)) (eq (N) (up° N) (bag t (up (+ N 1)))) (goal false (evaluate (up 0)))",
        "(op all function (Bag Flag)) (eq (B) (all° (bag t B)) tt) (goal false (evaluate (all (bag t b))))",
    ] {
        expect(
            &extended(&format!("{wide} {text}")),
            "past a limit: evaluation depth",
        );
    }
}

#[test]
fn wide_rules_get_a_small_index() {
    let (sorts, elements, rows) = (
        |sort: &str| sort.repeat(256),
        "a ".repeat(256),
        "t ".repeat(256),
    );
    let table = format!(
        "(op row ({} Pair)) (op table ({} Pair)) (let t (row {elements})) (let t (table {rows}))",
        sorts("Elt "),
        sorts("Pair ")
    );
    let rules = "(op c (Pair State)) (rl () (c t) (open 0))".repeat(2000);
    expect(&extended(&(table + &rules)), "Proved");
}
