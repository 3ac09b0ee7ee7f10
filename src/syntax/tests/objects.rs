//! Object-oriented modules, and other kinds of unit.

use super::{model, read};

const CLASSES: &str = "protecting NAT . class Lamp | lit : Bool, uses : Nat . class Dimmer | level : Nat . \
    subclass Dimmer < Lamp . msg flip : Oid -> Msg . op hall : -> Oid . var O : Oid . var N : Nat . \
    var Rest : AttributeSet . var C : Configuration . var L : Lamp .";

/// Objects in a shorter form, with the variables of completion named in their order.
fn shortened(lines: Vec<String>) -> String {
    let mut text = lines
        .join("\n")
        .replace("<_:_|_>", "")
        .replace("`:_", "")
        .replace("_`,_", "");
    for (long, short) in [
        ("O:Oid", "O"),
        ("N:Nat", "N"),
        (":AttributeSet", ""),
        ("rl [] ", ""),
    ] {
        text = text.replace(long, short);
    }
    for letter in 'A'..='Z' {
        if let Some(at) = text.find("V#") {
            let name = text[at..at + 3].to_owned();
            text = text.replace(&name, &letter.to_string());
        }
    }
    text
}

#[test]
fn maude_adds_the_attributes_that_a_statement_mentions() {
    for (rule, expected) in [
        (
            "rl < O : Lamp | uses : N > => < O : Lamp | lit : true >",
            "(O, A:Lamp, (uses(N), lit(B:[Bool]), C)) => (O, A:Lamp, (lit(true), uses(N), C))",
        ),
        (
            "rl < O : L | uses : N, Rest > => < O : L | Rest >",
            "(O, L:Lamp, (uses(N), Rest)) => (O, L:Lamp, (Rest, uses(N)))",
        ),
        (
            "rl < O : Lamp | > => < hall : Lamp | >",
            "(O, A:Lamp, B) => (hall, Lamp, none)",
        ),
        // These are left as they are.
        (
            "rl < O : Lamp | > => < O : Dimmer | >",
            "(O, Lamp, none) => (O, Dimmer, none)",
        ),
        ("rl < O : Lamp | > => none [dnt]", "(O, Lamp, none) => none"),
        (
            "rl < O : L | > => < hall : L | >",
            "(O, L:Lamp, none) => (hall, L:Lamp, none)",
        ),
        (
            "crl < O : Lamp | > => none if < hall : Lamp | > := flip(O)",
            "(O, Lamp, none) => none if (hall, Lamp, none) := flip(O)",
        ),
    ] {
        assert_eq!(
            shortened(model(&format!("omod M is {CLASSES} {rule} . endom"))),
            expected
        );
    }
}

#[test]
fn full_maude_adds_all_the_attributes_of_the_class_and_completes_a_search() {
    let lines = read(&format!(
        "(omod M is {CLASSES} rl < O : Dimmer | lit : true > => < O : Dimmer | level : 0 > . endom)
         (search none =>* < hall : Lamp | lit : true > .)"
    ));
    assert_eq!(
        shortened(lines[..1].to_vec()),
        "(O, A:Dimmer, (lit(true), uses(B:Nat), level(C:Nat), D)) => (O, A:Dimmer, (level(0), lit(true), uses(B:Nat), D))"
    );
    assert_eq!(
        shortened(lines[1..].to_vec()),
        "search-1 none Star (hall, A:Lamp, (lit(true), B))"
    );
}

#[test]
fn classes_pass_through_parameters_views_and_renamings() {
    let lines = model(
        "oth CELL is protecting BOOL . class Cell | on : Bool . msg poke : Oid -> Msg . endoth
         omod BOX{X :: CELL} is class Box{X} | size : Bool . var O : Oid .
           rl < O : X$Cell | on : true > => poke(O) < O : Box{X} | size : true > [dnt] . endom
         omod BULB is class Bulb | lit : Bool . msg tap : Oid -> Msg . endom
         view Bulb from CELL to BULB is class Cell to Bulb . attr on to lit . msg poke to tap . endv
         omod M is including BOX{Bulb} * (class Box{Bulb} to Crate, attr size to big) . endom",
    );
    assert_eq!(
        shortened(lines),
        "(O, Bulb, lit(true)) => __(tap(O), (O, Crate, big(true)))"
    );
}

#[test]
fn an_older_models_own_operators_replace_the_newer_ones() {
    let lines = model(
        "mod M is including CONFIGURATION . op o : -> Oid . ops K L : -> Cid .
         op <_:_| > : Oid Cid -> Object . op getClass : Object -> Cid . eq getClass(< o : K | >) = L . endm",
    );
    assert_eq!(lines, ["eq getClass(<_:_|`>(o, K)) = L"]);
}

#[test]
fn other_units_are_read_for_their_equations_and_rules() {
    let lines = model(
        "obj BASE is sort S . ops a b : -> S [rpo 1] . msg m : S -> S . eq a = m(b) . jbo
         make ALIAS is BASE * (op b to c) endm
         smod M is including ALIAS . rl [r] : c => c . strat twice : S @ S . sd twice(X:S) := r ; r . endsm",
    );
    assert_eq!(lines, ["eq a = m(c)", "rl [r] c => c"]);
}
