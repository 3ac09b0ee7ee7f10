//! A file's own commands.

use super::files::read_files;
use super::{assert_starts, read, show};
use crate::syntax::{Commands, read_file, read_text};
use crate::theory::surface::Block;
use std::sync::Arc;

const MODULE: &str = "mod M is including MODEL-CHECKER . ops a b : -> State . op f : State -> State . \
    op p : -> Prop . var X : State . endm\n";

#[test]
fn commands_are_numbered_by_their_kind() {
    let lines = read(&format!(
        "{MODULE}search a =>1 X .
         red modelCheck(a, [] p) .
         red f(a) . --- search a =>1 b .
         search [2, 3] in M : f(a) =>! f(X) s.t. X =/= a /\\ X => b .
         {{fold}} vu-narrow {{delay, filter}} [, 4] f(X) =>+ X .
         (reduce in M : (modelCheck(b, p)) .)
         red modelCheck(a, p) == true .
         fvu-narrow [5] X =>* a .
         eof
         search a =>* a ."
    ));
    assert_eq!(
        lines,
        [
            "search-1 a One X:State",
            "check-1 a |= `[`]_(p)",
            "search-2 [Some(2), Some(3)] f(a) Final f(X:State) if _=/=_(X:State, a) = true if X:State => b",
            "search-3 narrowing [None, Some(4)] f(X:State) Plus X:State",
            "check-2 b |= p",
            "search-4 narrowing [Some(5), None] X:State Star a",
        ]
    );
}

#[test]
fn a_command_with_an_error_keeps_its_number() {
    for (command, expected) in [
        (
            "search c =>* a",
            "Error 2:8 search-1: `c` is not a declared",
        ),
        (
            "search X =>* a",
            "Error 2:8 search-1: the start of a search cannot have a variable",
        ),
        (
            "search [0] a =>* a",
            "Error 2:9 search-1: expected a bound from 1",
        ),
        (
            "search [1,] a =>* a",
            "Error 2:8 search-1: the bounds are written",
        ),
        (
            "search a =>* a such that X = a",
            "Error 2:8 search-1: the variable `X` is used before",
        ),
        (
            "search in ABSENT : a =>* a",
            "Error 2:11 search-1: the module `ABSENT` is not defined",
        ),
    ] {
        let parsed = read_text(
            "a.maude".as_ref(),
            &format!("{MODULE}{command} .\nsearch a =>* b ."),
        );
        let lines = show::parsed(&parsed);
        assert_starts(&lines[0], expected);
        assert_eq!(lines[1..], ["search-2 a Star b"]);
        assert_eq!(parsed.unreadable_commands, ["search-1"]);
    }
    assert_eq!(
        read("mod M is including ABSENT . endm\nsearch a =>* a .\nsearch b =>* b ."),
        [
            "Error 1:20 the module `ABSENT` is not defined",
            "Error 2:1 search-1: its module has an error",
            "Error 3:1 search-2: its module has an error",
        ]
    );
}

#[test]
fn bounds_may_be_the_start_of_a_term() {
    let lines =
        read("mod M is protecting NAT . op [_,_] : Nat Nat -> Nat . endm\nsearch [1, 2] =>* 3 .");
    assert_eq!(lines, ["search-1 `[_`,_`](1, 2) Star 3"]);
}

#[test]
fn the_current_module_is_maudes() {
    let text = "mod A is endm mod B is endm view V from TRIV to BOOL is sort Elt to Bool . endv ?
        red in A : true . ? select B . ? show sorts A . ? select ABSENT . ? rew [1] in B : true . ?
        get variants in A : true . ? (select B .) ? mod A is endm ?";
    let parsed = read_text(
        "a.maude".as_ref(),
        &text.replace('?', "\nsearch true =>* true .\n"),
    );
    let names: String = parsed
        .blocks
        .iter()
        .map(|block| block.module.name.as_str())
        .collect();
    assert_eq!(names, "BABAABABA");
    let timed = read("mod A is endm (tmod T is endtm) (search true =>* true .)");
    assert!(
        timed
            .last()
            .unwrap()
            .ends_with("search-1: its module has an error"),
        "{timed:?}"
    );
}

#[test]
fn each_command_has_the_rules_that_maude_uses() {
    let text = "mod M is sort S . ops a b : -> S . op __ : S S -> S [assoc] . var X : S .
        rl [plain] : a => b . rl [idea] : a => a [nonexec] . rl [narrow] : b => X [narrowing] .
        crl [guarded] : b => a if a = a [narrowing] .
        rl [stretch] : a b => a .
        eq b = X .
        endm
        search a =>* b .
        vu-narrow a =>* b .";
    let parsed = read_text("a.maude".as_ref(), text);
    let labels = |block: &Block| {
        let labels = block
            .module
            .rules
            .iter()
            .filter_map(|rule| rule.label.clone());
        labels.collect::<Vec<_>>().join(" ")
    };
    assert_eq!(
        parsed.blocks.iter().map(labels).collect::<Vec<_>>(),
        ["plain guarded stretch", "narrow"]
    );
    assert_eq!(
        parsed
            .diagnostics
            .iter()
            .map(show::diagnostic)
            .collect::<Vec<_>>(),
        [
            "Warning 2:62 the variable `X` is used before the rule binds it; as in Maude, it is not used",
            "Warning 4:9 Maude tries this rule only at the leftmost place in a list where it fits; here it applies at every place",
            "Warning 5:9 the variable `X` is used before the equation binds it; as in Maude, it is not used",
        ]
    );
}

#[test]
fn like_commands_share_their_module() {
    let commands = "search a =>* X .\nsearch a =>* X s.t. X == a .\nsearch b =>1 X s.t. X == b .";
    let parsed = read_text("a.maude".as_ref(), &format!("{MODULE}{commands}"));
    let [plain, one, other] = &parsed.blocks[..] else {
        panic!()
    };
    assert!(Arc::ptr_eq(&one.module, &other.module) && !Arc::ptr_eq(&plain.module, &one.module));
    assert_eq!(
        show::block(other),
        ["search-3 b One X:State if _==_(X:State, b) = true"]
    );
}

#[test]
fn commands_are_answered_when_asked_or_alone() {
    let names = |text: &str, commands| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, format!("{MODULE}search a =>* b .\n{text}")).unwrap();
        let blocks = read_file(file.path(), commands).unwrap().blocks;
        blocks
            .iter()
            .map(|block| block.statements[0].name.clone())
            .collect::<Vec<_>>()
            .join(" ")
    };
    let modes = [Commands::On, Commands::Off, Commands::IfNothingElse];
    assert_eq!(
        modes.map(|mode| names("", mode)),
        ["search-1", "", "search-1"]
    );
    let block = "verify M is lemma [l] : true . endverify";
    assert_eq!(
        modes.map(|mode| names(block, mode)),
        ["search-1 l", "l", "l"]
    );
}

#[test]
fn a_loaded_file_selects_a_module_but_asks_nothing() {
    let loaded = format!("{MODULE}mod OTHER is endm\nsearch in M : a =>* a .");
    let lines = read_files(&[
        ("a.maude", "load absent\nload b\nsearch b =>* b ."),
        ("b.maude", &loaded),
    ]);
    assert_eq!(
        lines,
        [
            "Warning 1:6 the file `absent` does not exist",
            "search-1 b Star b"
        ]
    );
}

#[test]
fn the_library_is_built_on_a_files_own_version_of_an_import() {
    let replacement =
        "fmod SATISFACTION is sorts State Prop . op q : -> Prop . op a : -> State . endfm";
    let lines = read(&format!(
        "{replacement} mod M is including MODEL-CHECKER . endm\nred modelCheck(a, q) ."
    ));
    assert_eq!(lines, ["check-1 a |= q"]);
    let lines =
        read("fmod NAT is sort Peano . endfm mod M is including QID . endm\nsearch 'a =>* 'a .");
    assert!(
        lines[0].contains("does not fit this file's own `NAT`"),
        "{lines:?}"
    );
}
