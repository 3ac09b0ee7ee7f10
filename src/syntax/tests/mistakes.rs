//! Mistakes from which Maude recovers, and what cannot be read as surely as Maude reads it.

use super::{assert_starts, model, read, show};
use crate::syntax::read_text;
use crate::theory::surface::Operator;

const START: &str = "mod M is sorts S T . ops a b c : -> S . op t : -> T . op f : S -> S .";

/// Sentences with a mistake, and the statements that Maude makes of them.
pub const RECOVERED: &[(&str, &[&str])] = &[
    ("eq a = typo . eq b = c .", &["eq b = c"]),
    ("eq a = t . eq b = c .", &["eq b = c"]),
    ("eq a = . eq b = c . eq c = a .", &["eq c = a"]),
    ("ceq a = b . eq b = c if a = a . eq c = a .", &["eq c = a"]),
    (
        "op u : -> U . op g : U -> S . eq a = g(u) .",
        &["eq a = g(u)"],
    ),
    ("op d : -> S op e : -> S . eq d = e .", &["eq d = e"]),
    ("op d : -> S . stray words . eq d = a .", &["eq d = a"]),
    ("op d : -> S [ctro] . eq d = a .", &["eq d = a"]),
    (
        "op g : S -> S [comm frozen (2)] . eq g(a) = b .",
        &["eq g(a) = b"],
    ),
    ("op g : S -> S [ditto] . eq g(a) = b .", &["eq g(a) = b"]),
    ("ops <_,_> : S S -> S . eq < a, b > = c .", &[]),
    ("including TRIV . eq a = b .", &["eq a = b"]),
    ("rl a => b [owise] .", &["rl [] a => b"]),
    (
        "op _+_ : S S -> S . eq a = b + c + b .",
        &["eq a = _+_(_+_(b, c), b)"],
    ),
    (
        "op _,_ : S S -> S . op f : S S -> S . eq f(a, b) = c .",
        &["eq f(a, b) = c"],
    ),
];

pub fn with_search(sentences: &str) -> String {
    format!("{START}\n{sentences}\nendm\nsearch t =>* t .")
}

#[test]
fn a_command_reads_on_as_maude_does_where_a_block_has_an_error() {
    for (sentences, statements) in RECOVERED {
        let lines = read(&with_search(sentences));
        assert_starts(&lines[0], "Warning 2:");
        let kept: Vec<_> = lines
            .iter()
            .filter(|line| !line.starts_with("Warning"))
            .collect();
        assert_eq!(
            kept,
            [statements, &["search-1 t Star t"][..]].concat(),
            "{sentences}"
        );
        // A block takes the names in such a list as their author means them.
        if !sentences.starts_with("ops <") {
            assert_starts(
                &model(&format!("{START}\n{sentences}\nendm"))[0],
                "Error 2:",
            );
        }
    }
}

#[test]
fn harmless_mistakes_are_warnings_in_a_block_too() {
    for (sentences, warning, statement) in [
        (
            "vars X, Y : S . eq f(X) = X .",
            "variables need no commas",
            "eq f(X:S) = X:S",
        ),
        (
            "ops d, e : -> S . eq d = e .",
            "operators need no commas",
            "eq d = e",
        ),
        (
            "var X S . var Y : S . eq f(X) = X .",
            "this has no `:`",
            "eq f(X:S) = X:S",
        ),
        (
            "var X : S . var X : T . eq f(X) = X .",
            "it keeps the sort `S`",
            "eq f(X:S) = X:S",
        ),
    ] {
        let lines = model(&format!("{START}\n{sentences}\nendm"));
        assert!(
            lines[0].starts_with("Warning 2:") && lines[0].contains(warning),
            "{lines:?}"
        );
        assert_eq!(lines[1..], [statement]);
    }
}

#[test]
fn a_functional_module_keeps_its_rules_but_not_a_system_import() {
    let lines = read(
        "mod A is sort S . op a : -> S . rl [imported] : a => a . endm
         fmod F is including A . sort S . op a : -> S . rl [own] : a => a . endfm
         search a =>* a .",
    );
    assert_eq!(lines[2..], ["rl [own] a => a", "search-1 a Star a"]);
}

/// The statements of a command's module, and then the names of its unsupported operators.
fn doubts(text: &str) -> Vec<String> {
    let parsed = read_text("a.maude".as_ref(), text);
    let Some(block) = parsed.blocks.first() else {
        return vec![show::diagnostic(parsed.diagnostics.last().unwrap())];
    };
    let is_doubtful = |operator: &&Operator| operator.unsupported.is_some() && !operator.library;
    let names = block
        .module
        .operators
        .iter()
        .filter(is_doubtful)
        .map(|operator| operator.notation.name.clone());
    let mut lines = show::block(block);
    lines.pop();
    let without_number = |line: &String| line.replace(|it: char| it.is_ascii_digit(), "");
    lines.iter().map(without_number).chain(names).collect()
}

#[test]
fn a_statement_that_maude_may_read_otherwise_is_refused_where_it_is_needed() {
    let both = "op n : -> S . op n : -> T . op g : S -> S . op g : T -> S .";
    let trap = "#unreadable- = #unreadable-";
    assert_eq!(
        doubts(&with_search(&format!("{both} rl f(a) => g(n) ."))),
        [format!("rl [] f(a) => f(a) if {trap}")]
    );
    assert_eq!(
        doubts(&with_search(&format!("{both} eq f(g(n)) = a ."))),
        ["f"]
    );
    assert_eq!(
        doubts(&with_search(&format!("{both} rl g(n) => a ."))),
        ["Error 4:1 search-1: its module has an error"]
    );
    assert_eq!(
        doubts(&with_search(
            "op s : S -> S [special (id-hook SuccSymbol)] . eq a = 1 ."
        )),
        [format!("eq a = a if {trap}"), "s".to_owned()]
    );
    assert_eq!(doubts(&with_search("op f : S, S -> S .")), ["f"]);
}

#[test]
fn the_meta_level_is_refused_only_where_its_sorts_could_matter() {
    let module = "mod M is protecting META-LEVEL . ops f g : Qid -> Qid . op h : Term -> Qid .
        eq f(Q:Qid) = Q:Qid . eq g(T:Constant) = 'c .
        op m : -> Module . eq m = (fmod 'A is nil sorts none .
        none none none none endfm) .
        endm\n";
    let lines = doubts(&format!("{module}search f('a) =>* Q:Qid ."));
    assert_eq!(
        lines[..2],
        [
            "eq f(Q:Qid) = Q:Qid",
            "eq g(T:[Qid]) = g(T:[Qid]) if #unreadable- = #unreadable-"
        ]
    );
    assert_eq!(lines[3..], ["h"]);
    let refused = doubts(&format!("{module}search 'a =>* T:Term ."));
    assert!(refused[0].ends_with("the sort `Term` is for reflection, which is not supported"));
}
