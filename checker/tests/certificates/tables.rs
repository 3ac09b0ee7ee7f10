//! Faults that the notation cannot write: in the tables of a certificate, and in its bytes.

use crate::rules::{FAMILIES, cases, derivation};
use crate::{expect, extended, outcome};
use reachproof_check::wire::*;
use reachproof_check::{Error, decode, digest, encode};
use sha2::{Digest, Sha256};

fn operator<'c>(certificate: &'c mut Certificate, name: &str) -> &'c mut Operator {
    certificate
        .subject
        .theory
        .operators
        .iter_mut()
        .find(|operator| operator.name == name)
        .unwrap()
}

fn fraction() -> Head {
    Head::Fraction {
        numerator: vec![1],
        denominator: vec![2],
    }
}

#[test]
fn tables_are_validated() {
    type Fault = fn(&mut Certificate);
    let faults: [(Fault, &str); 19] = [
        (|c| c.subject.theory.sorts.truncate(5), "there is no sort"),
        (|c| c.subject.theory.sorts[0].kind = 1, "is not a kind"),
        (|c| drop(c.subject.theory.sorts.pop()), "raw sort"),
        (
            |c| c.subject.theory.sorts[0].supersorts.clear(),
            "number sorts",
        ),
        (|c| c.subject.theory.qid_sort = Some(2), "sort of literals"),
        (
            |c| c.subject.theory.string_sort = c.subject.theory.qid_sort,
            "not related as in Maude",
        ),
        (
            |c| (c.subject.theory.char_sort, c.subject.theory.string_sort) = (Some(11), Some(10)),
            "not related as",
        ),
        (|c| operator(c, "a").kind = 0, "stands for a kind"),
        (
            |c| operator(c, "a").declarations[0].result = 0,
            "does not fit",
        ),
        (|c| operator(c, "list").identity = None, "needs an identity"),
        (|c| operator(c, "a").role = Role::Phantom, "phantom has"),
        (
            |c| operator(c, "a").role = Role::Stuck { function: 0 },
            "do not agree",
        ),
        (|c| operator(c, "set°").comm = false, "do not agree"),
        (|c| operator(c, "f°").role = Role::Free, "do not agree"),
        (
            |c| c.subject.nodes[0].arguments.push(0),
            "there is no node 0",
        ),
        (
            |c| c.subject.nodes[1].arguments.push(0),
            "wrong number of arguments",
        ),
        (
            |c| c.subject.nodes[0].head = Head::String("x".into()),
            "no sort for this literal",
        ),
        (
            |c| {
                c.subject.nodes.push(Node {
                    head: fraction(),
                    arguments: vec![0],
                })
            },
            "a literal has arguments",
        ),
        // What the subject names must be in the subject, which the digest covers.
        (
            |c| c.proof.nodes = std::mem::take(&mut c.subject.nodes),
            "there is no node",
        ),
    ];
    expect(&extended(""), "Proved");
    for (fault, reason) in faults {
        let mut certificate = extended("");
        fault(&mut certificate);
        expect(&certificate, reason);
    }
}

#[test]
fn damage_is_told_from_a_wrong_proof() {
    let certificate = crate::notation::certificate("(violations false)");
    let bytes = encode(&certificate);
    assert_eq!(decode(&bytes), Ok(certificate));
    let damaged = |bytes: &[u8]| matches!(decode(bytes), Err(Error::Damaged(_)));
    assert!(damaged(&[&bytes[..], &[0]].concat()));
    for position in 0..bytes.len() {
        let mut flipped = bytes.clone();
        flipped[position] ^= 1 << (position % 8);
        assert!(damaged(&flipped) && damaged(&bytes[..position]));
    }
}

#[test]
fn the_digest_covers_the_statement_and_not_the_proof() {
    let of = |text| digest(&extended(text).subject);
    assert_ne!(of("(violations false)"), of("(violations true)"));
    assert_eq!(
        of("(violations false)"),
        of("(violations false) (counterexample 0)")
    );
}

#[test]
fn no_resealed_certificate_causes_a_panic() {
    let (mut seed, mut rejected) = (1u64, 0);
    let mut random = |bound: usize| {
        seed = seed
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (seed >> 33) as usize % bound
    };
    for case in cases(&FAMILIES.join("\n")) {
        let original = encode(&derivation(&case[0], &case[1], "true"));
        for round in 0..20 {
            let mut bytes = original[..original.len() - 32].to_vec();
            // Half of the changes go to the end, where the steps are.
            let position =
                bytes.len() - 1 - random(if round % 2 == 0 { 80 } else { bytes.len() - 12 });
            bytes[position] = bytes[position].wrapping_add([1, 2, 255, 254][random(4)]);
            bytes.extend(Sha256::digest(&bytes));
            rejected += usize::from(
                decode(&bytes).is_ok_and(|mutant| outcome(&mutant).starts_with("invalid")),
            );
        }
    }
    assert!(
        rejected > 1000,
        "only {rejected} mutants reached the checker and failed"
    );
}
