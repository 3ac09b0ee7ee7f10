//! What is said about bad input, and where.

use super::{assert_starts, model, read};
use crate::syntax::read_text;
use crate::theory::written::export;

/// The errors for sentences on the second line of a small module.
fn errors(sentences: &str) -> String {
    model(&format!(
        "mod M is sorts State Tag . ops on off : -> State . op tag : -> Tag .\n{sentences}\nendm"
    ))
    .join("\n")
}

#[test]
fn mistakes_are_named_with_their_place() {
    for (sentences, expected) in [
        (
            "op a : -> Stat .",
            "Error 2:11 the sort `Stat` is not declared (did you mean `State`?)",
        ),
        (
            "rl on => ofg .",
            "Error 2:10 `ofg` is not a declared operator or variable (did you mean `off`?)",
        ),
        (
            "rl X:Stat => on .",
            "Error 2:4 the sort `Stat` of `X:Stat` is not declared (did you mean `State`?)",
        ),
        (
            "protecting NATS .",
            "Error 2:12 the module `NATS` is not defined (did you mean `NAT`?)",
        ),
        (
            "protecting LIST{Nut} .",
            "Error 2:17 the view `Nut` is not defined (did you mean `Nat`?)",
        ),
        (
            "op a : -> State [ctro] .",
            "Error 2:18 `ctro` is not an attribute (did you mean `ctor`?)",
        ),
        (
            "rl on => off rl off => on .",
            "Error 2:10 a period is missing after this",
        ),
        ("rl on => off", "Error 2:10 a period is missing after this"),
        (
            "sorts A B\nops a b : -> A .",
            "Error 2:9 a period is missing after this",
        ),
        (
            "var X : Tag\nrl on => off .",
            "Error 2:9 a period is missing after this",
        ),
        (
            "opp a : -> State .",
            "Error 2:1 expected a declaration or a statement, found `opp`",
        ),
        (
            "op a: -> State .",
            "Error 2:4 expected `:` and `->` after this",
        ),
        (
            "rl on => tag .",
            "Error 2:4 the two sides are of different kinds, [State] and [Tag]",
        ),
        (
            "rl on => off if true .",
            "Error 2:14 no parse: `if` does not fit here (a rule with a condition starts with `crl`)",
        ),
        (
            "rl on => (off .",
            "Error 2:15 no parse: what comes before this is incomplete",
        ),
        (
            "rl on => 1 .",
            "Error 2:10 `1` is not a declared operator or variable (such literals need an import of NAT)",
        ),
        (
            "subsorts State < Tag < State .",
            "Error 2:10 making `Tag` a subsort of `State` closes a cycle",
        ),
        (
            "op f : Tag -> Tag [ditto] .",
            "Error 2:4 `ditto` needs another declaration of `f`",
        ),
        (
            "op f : Tag Tag -> State [assoc] .",
            "Error 2:26 `assoc` and `id:` need two arguments in the kind",
        ),
        (
            "op f : Tag Tag -> Tag . op f : Tag Tag -> Tag [comm] .",
            "Error 2:28 this declaration of `f` differs",
        ),
        (
            "rl on => X:State .",
            "Error 2:1 the variable `X` is used before the rule binds it (mark the rule `[nonexec]`",
        ),
        (
            "ceq on = off if off => on .",
            "Error 2:5 only the condition of a rule can have a rewrite",
        ),
        ("including M .", "Error 2:11 `M` imports itself"),
        ("including TRIV .", "Error 2:11 `TRIV` is a theory"),
        (
            "including LIST{Nat0} .",
            "Error 2:11 `Nat0` is for the theory `DEFAULT`, but `TRIV` is needed",
        ),
        (
            "including MAP{Nat} .",
            "Error 2:11 `MAP` has 2 parameters, not 1",
        ),
    ] {
        assert_starts(&errors(sentences), expected);
    }
}

#[test]
fn what_is_unsupported_is_refused_by_name() {
    for (sentences, expected) in [
        (
            "protecting REAL .",
            "Error 2:12 `REAL` is not supported: it is for Maude's SMT interface",
        ),
        (
            "protecting LIST .",
            "Error 2:12 the parameter `X` of `LIST` is not instantiated",
        ),
    ] {
        assert_starts(&errors(sentences), expected);
    }
}

#[test]
fn a_run_reports_several_errors_and_no_consequences() {
    let places = |text| {
        read(text)
            .iter()
            .map(|line| line.split(' ').nth(1).unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    let text = "mod M is sort S . op a : -> S .\nrl a => b .\nrl (a => a .\nrl c => a . endm
verify M is lemma [l] : d . endverify\nverify M is lemma [m] : true . endverify";
    assert_eq!(places(text), ["2:9", "3:7", "4:4", "5:25"]);
    assert_eq!(
        places("mod M is endm\nmod M is sort S .\nverify M is lemma [l] : true . endverify"),
        ["2:1"]
    );
}

#[test]
fn a_view_must_fit_its_target() {
    let text = "fth T is sort E . op f : E -> E . endfth fmod P{X :: T} is endfm\n";
    let view = |maps| {
        model(&format!(
            "{text}view V from T to NAT is {maps} endv\nmod M is including P{{V}} . endm"
        ))
        .join("")
    };
    assert_starts(
        &view(""),
        "Error 2:1 the target `NAT` of this view has no sort `E`",
    );
    assert_starts(
        &view("sort E to Nat ."),
        "Error 3:20 the target of the view has no operator `f : Nat -> Nat`",
    );
    assert_starts(
        &view("sort E to Nat . op f(A:E) to term B:Nat ."),
        "Error 2:59 this term has a variable that is not",
    );
}

#[test]
fn only_a_whole_file_without_claims_is_only_modules() {
    for (name, text, expected) in [
        ("a.maude", "fmod A is garbage . endfm red 1 . stray", true),
        ("a.reach", "fmod A is endfm", true),
        ("a.reach", "fmod A is endfm verfy A is endverify", false),
        ("a.reach", "fmod A is endfm ***( verify", false),
        (
            "a.maude",
            "(add-goal g : (a) | true => (a) | true .)",
            false,
        ),
    ] {
        let parsed = read_text(name.as_ref(), text);
        assert_eq!(parsed.only_modules, expected, "{text}");
        assert_eq!(
            parsed.diagnostics.last().unwrap().message == "nothing to verify",
            expected,
            "{text}"
        );
    }
}

/// Whatever is done to the tokens of a good file, the result is blocks or an error, and no panic.
#[test]
fn damaged_files_give_blocks_or_errors() {
    let text = "fth T is sort E . op k : -> E [ pconst ] . op _o_ : E E -> E [ assoc id: k ] . endfth \
        view V from T to NAT is sort E to Nat . op k to term s_^2 ( 0 ) . op _o_ to _+_ . endv \
        fmod P { X :: T } is sorts A B { X } . subsorts X$E < A < B { X } . ops f ( _! ) : [ A ] ~> A [ frozen ( 1 ) ] . \
        var Y : A . ceq [ l ] : f ( Y ) = X$k if Y : A /\\ Z:B { X } := Y ! [ owise ] . endfm \
        mod M is pr ( P { V } * ( sort A to C , op f : A -> A to g_ [ prec 3 gather ( e ) ] ) ) + QID . \
        op [_] : C -> C . rl [ r ] : g 1 => ( 2 ) .C . endm \n \
        verify M is var N : Nat . terminal none . never [ n ] for N : g N such that ~ N = 1 \\/ ( 1 ) /\\ ( 2 ) from 3 . endverify \
        ( select M . ) ( select-rls r . ) ( declare-vars ( N:Nat ) U ( K:[C] ) . ) ( inv i to '`[_`] with ( N ) on ( g N ) | true . )";
    damage(text, 2);
    let commands = "oth C is class K | n : Bool . endoth \
        omod A is pr FLOAT + MODEL-CHECKER . class B | x : Float , y : [ Bool ] . class D . subclass D < B . \
        subsort Configuration < State . msgs m , k : Oid -> Msg . op o : -> Oid . op p : Universal -> Prop [ poly ( 1 ) ] . \
        op _&_ : Oid Oid -> Oid [ comm idem left id: o strat ( 1 0 ) ] . vars O , P : Oid . mb o & O : Oid . \
        crl [ r ] : m ( O ) < O : B | x : 1.5 > => < O : B | > if k ( O ) => m ( P ) . endom \n \
        search [ 1 , 2 ] in A : m ( o ) =>! C:Configuration s.t. C:Configuration :: Msg . \n \
        make E is A * ( class D to F , attr x to z ) endm \n ( red modelCheck ( none , [] p ( o ) ) . ) \n \
        { fold } vu-narrow m ( O:Oid ) =>* none .";
    damage(commands, 3);
}

fn damage(text: &str, blocks: usize) {
    let (words, mut rng): (Vec<&str>, _) = (text.split(' ').collect(), fastrand::Rng::with_seed(7));
    assert_eq!(
        read_text("a.reach".as_ref(), text).blocks.len(),
        blocks,
        "{:?}",
        read(text)
    );
    for _ in 0..2000 {
        let mut damaged = words.clone();
        for _ in 0..rng.usize(1..3) {
            let (at, other) = (rng.usize(..words.len()), rng.usize(..words.len()));
            match rng.u8(..4) {
                0 => damaged[at] = words[other],
                1 => damaged.swap(at, other),
                2 => {
                    damaged[at] = rng
                        .choice(["`", "\"", "'", "é", "_", ":", "\n", "***("])
                        .unwrap()
                }
                _ => damaged[at..(at + rng.usize(1..4)).min(words.len())].fill(""),
            }
        }
        let text = damaged.join(" ");
        let parsed = read_text("a.reach".as_ref(), &text);
        let exported = parsed
            .blocks
            .iter()
            .filter(|block| export(block, 0).is_ok())
            .count();
        let has_error = super::show::parsed(&parsed)
            .iter()
            .any(|line| line.starts_with("Error"));
        assert!(exported > 0 || has_error, "{text}");
    }
}
