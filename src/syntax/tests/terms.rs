//! How terms group, and which ambiguities are harmless.

use super::{assert_starts, model, term};

const NUMBERS: &str =
    "mod M is protecting RAT + QID . vars A B C : Int . var P : NzNat . var N : Nat . endm";

#[track_caller]
fn check(modules: &str, cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(term(modules, text), *expected, "{text}");
    }
}

#[test]
fn precedence_and_gathering_have_maudes_defaults() {
    let module = "mod M is sorts A B . subsort A < B . ops a b : -> A . op _;_ : A B -> B . op _&_ : B A -> B [prec 30] .
        op -_ : B -> B . op <_> : B -> A . op _+_ : B B -> B [assoc prec 50] . op _^_ : B B -> B [prec 10 gather (e E)] .
        op _,_ : B B -> B [prec 100] . op f : B -> B . endm";
    check(
        module,
        &[
            ("a ; b ; a", "_;_(a, _;_(b, a))"),
            ("a & b & a", "_&_(_&_(a, b), a)"),
            ("- a & b", "_&_(-_(a), b)"),
            ("- a ^ b ^ a", "-_(_^_(a, _^_(b, a)))"),
            ("a + b ; a + (b + a)", "_+_(a, _;_(b, a), _+_(b, a))"),
            ("< a, b > ^ a", "_^_(<_>(_`,_(a, b)), a)"),
            ("f((a, b))", "f(_`,_(a, b))"),
        ],
    );
    assert!(term(module, "f(a, b)").contains("add parentheses"));
}

#[test]
fn names_may_hold_punctuation() {
    let module = "mod M is sorts S !Exp . ops x N₂ 2PS R&W n? : -> S . op _, : S -> S . op _ _ : S S -> S [prec 50] .
        op if (_) _ else _ : S S S -> S . op {0,try} : -> S . op _=[]; : S -> !Exp . op (pc[_]:_) : S S -> S .
        op `[_`] : S -> S . op my_pair : S S -> S . op _._ : S S -> S . op two words : -> S . ops (_!) {_} : S -> S . endm";
    check(
        module,
        &[
            ("x,,", "_`,(_`,(x))"),
            ("N₂ (2PS R&W)", "__(N₂, __(2PS, R&W))"),
            ("if (x) {0,try} else n?", "if`(_`)_else_(x, `{0`,try`}, n?)"),
            ("x =[];", "_=`[`];(x)"),
            ("pc[x]: [x]", "pc`[_`]:_(x, `[_`](x))"),
            ("`[_`](my_pair(x, x . x))", "`[_`](my_pair(x, _._(x, x)))"),
            ("{two words !}", "`{_`}(_!(two`words))"),
            ("X:!Exp", "X:!Exp"),
        ],
    );
}

#[test]
fn literals_prefix_forms_and_powers() {
    check(
        NUMBERS,
        &[
            ("-6/4 + 007", "_+_(-6/4, 7)"),
            ("_+_(A, B, C)", "_+_(_+_(A:Int, B:Int, C:Int))"),
            ("min(0, 1, 2)", "min(min(0, 1, 2))"),
            ("s_^1000000(0)", "1000000"),
            ("s_^2(N)", "s_(s_(N:Nat))"),
            ("'a`(b", "'a`(b"),
            (r#""a (\"\101\n""#, r#""a (\"A\n""#),
            (
                "if A :: Nat then 1 else 2 fi",
                "if_then_else_fi(_::`Nat(A:Int), 1, 2)",
            ),
        ],
    );
    assert!(term(NUMBERS, "1.5").ends_with("(such literals need an import of FLOAT)"));
    check(
        "mod M is protecting CONVERSION . endm",
        &[
            ("min(1., -.5E1)", "min(1.0, -5.0)"),
            ("max(-0.0, 1e999)", "max(0.0, inf)"),
            (r#""\377""#, r#""\xff""#),
        ],
    );
}

#[test]
fn sorts_may_take_several_tokens() {
    let module = "mod M is protecting LIST{Nat} + LIST{Qid} . endm";
    check(
        module,
        &[
            ("size(L:List{Nat} 1)", "size(__(L:List{Nat}, 1))"),
            ("size((nil).List{Qid})", "size(nil)"),
            ("K:[NeList{Qid}]", "K:[Qid]"),
            ("1 :: NeList{Nat}", "_::`NeList`{Nat`}(1)"),
        ],
    );
    assert!(term(module, "size(nil)").contains("size ((nil).List{Qid})"));
}

#[test]
fn parses_with_one_value_are_accepted() {
    check(
        NUMBERS,
        &[
            ("A + B - C", "_-_(_+_(A:Int, B:Int), C:Int)"),
            ("A * B / P", "_/_(_*_(A:Int, B:Int), P:NzNat)"),
        ],
    );
    let module = "mod M is sort S . ops a b : -> S . op _+_ : S S -> S [assoc gather (E E)] . endm";
    check(module, &[("a + b + a + b", "_+_(_+_(_+_(a, b), a), b)")]);
}

#[test]
fn parses_that_differ_are_both_shown() {
    assert_eq!(
        term(NUMBERS, "A * B quo P"),
        "Error 3:1 this is ambiguous: its parses differ (one parse is  (A * B) quo P\nand another   A * (B quo P))"
    );
}

#[test]
fn a_parse_with_a_sort_wins_only_where_maude_takes_it() {
    let module = "mod M is sorts T S . subsort T < S . op t : -> T . op s : -> S .
        op _+_ : S S -> S . op _*_ : T T -> T [gather (E E)] . endm";
    let settled = term(module, "t * t + s");
    assert_starts(&settled, "Warning 3:1 this has two parses");
    assert!(settled.ends_with("\n_+_(_*_(t, t), s)"), "{settled}");
    assert_starts(&term(module, "s + t * t"), "Error 3:1 this is ambiguous");
}

#[test]
fn users_operators_may_look_like_statements() {
    let lines = model(
        "mod M is sort S . ops a label : -> S . op _=_ : S S -> Bool . op _:=_ : S S -> S . op _[_] : S S -> S .
           op [_]:_ : S S -> S . op f : S -> Bool .
           ceq f(a) = (a = a) if f(a := a) /\\ X:S := a /\\ a : S . eq a[a] = a[label] . eq ([a]: a) = a [variant].
           rl [a]: [a]: a => a [metadata \"x\" print \"at \" X:S]. eq f(X:S) = false [owise] . eq f(a) = true [nonexec] .
         endm",
    );
    assert_eq!(
        lines,
        [
            "eq f(a) = _=_(a, a) if f(_:=_(a, a)) = true if X:S := a if a : S",
            "eq _`[_`](a, a) = _`[_`](a, label)",
            "eq `[_`]:_(a, a) = a",
            "owise f(X:S) = false",
            "rl [a] `[_`]:_(a, a) => a",
        ]
    );
}
