//! Signatures, completed rules, statements, refusals and printing.

use super::*;

/// Each rule as `left => right if conditions`.
fn rules(module: &str, start: &str) -> Vec<String> {
    let problem = problem(module, &format!("never [n] : none from {start} ."));
    let show = |rule: &crate::theory::Rule| {
        let parts = problem.show_all(
            &[
                &[rule.left.clone(), rule.right.clone()][..],
                &rule.conditions,
            ]
            .concat(),
        );
        [format!("{} => {}", parts[0], parts[1])]
            .iter()
            .chain(&parts[2..])
            .cloned()
            .collect::<Vec<_>>()
            .join(" if ")
    };
    problem.theory.rules.iter().map(show).collect()
}

fn assert_refused(module: &str, statements: &str, words: &str) {
    let (problem, diagnostics) = block(module, statements);
    assert!(
        problem.is_none()
            && diagnostics
                .iter()
                .any(|own| own.starts_with("Error") && own.contains(words)),
        "{diagnostics:?}"
    );
}

const ITEMS: &str =
    "sorts E B S . subsort E < B . ops a b c : -> E [ctor] . op e : -> B [ctor] . vars X Y : B .";

#[test]
fn completes_rules_over_multisets() {
    let soup = |axioms: &str, rule: &str| {
        format!("{ITEMS} op __ : B B -> B [ctor assoc comm {axioms}] . {rule}")
    };
    assert_eq!(
        rules(&soup("id: e", "rl a b => c ."), "a"),
        ["X a b => X c"]
    );
    assert_eq!(
        rules(&soup("", "rl a b => c ."), "a"),
        ["a b => c", "X a b => X c"]
    );
    assert_eq!(
        rules(&soup("id: e", "rl a X => b X ."), "a"),
        ["X a => X b"]
    );
    assert_eq!(
        rules(&soup("id: e", "rl a X => b ."), "a"),
        ["X Y a => Y b"]
    );
    assert_eq!(successors(&soup("id: e", "rl e => a ."), "b"), [""; 0]);
    assert_eq!(successors(&soup("id: e", "rl e => a ."), "e"), ["a"]);
}

#[test]
fn completes_rules_over_lists_and_under_wrappers() {
    let module = format!(
        "{ITEMS} op __ : B B -> B [ctor assoc] . op t : B B -> S [ctor frozen (2)] . rl a b => c ."
    );
    assert_eq!(
        successors(&module, "t(a b a b a b, a b)"),
        [
            "t(a b a b c, a b)",
            "t(a b c a b, a b)",
            "t(c a b a b, a b)"
        ]
    );
    assert_eq!(successors(&module, "t(a b, a)"), ["t(c, a)"]);
}

#[test]
fn completes_rules_for_states_that_leave_their_sorts() {
    let module = "protecting INT . sorts E B . subsort E < B . op n : Nat -> E [ctor] . ops a b : -> E [ctor] .
        op __ : B B -> B [ctor assoc comm] . rl a => b . rl n(N:Nat) => n(N:Nat - 1) .";
    assert_eq!(successors(module, "n(-1) a"), ["b n(-1)"]);
}

#[test]
fn reads_a_set_as_a_pattern_only_where_its_elements_differ_and_its_rest_is_free() {
    let module = format!(
        "{ITEMS} op __ : B B -> B [ctor assoc comm id: e] . op t : B -> S [ctor] . vars I J : E . eq I I = I ."
    );
    for (bad, is_pattern, warns) in [
        ("t(a b X)", true, false),
        ("t(I J X) such that I =/= J", true, false),
        ("t(I J X)", false, true),
        ("t(a b X) such that X =/= e", false, false),
        ("t(a X Y)", false, false),
    ] {
        let (problem, diagnostics) = block(&module, &format!("never [n] : {bad} from t(e) ."));
        let violation = problem.unwrap().statements[0].violations[0].clone();
        assert_eq!(
            violation.as_bad().unwrap().end.arguments()[0].has_stuck_form(),
            is_pattern,
            "{bad}"
        );
        assert_eq!(
            diagnostics.iter().any(|own| own.contains("may be equal")),
            warns,
            "{bad}"
        );
    }
}

#[test]
fn refuses_rules_that_apply_at_any_depth() {
    let module = "sort S . ops a b : -> S [ctor] . op f : S -> S [ctor] . rl a => b .";
    assert_refused(
        module,
        "never [n] : b from a .",
        "at any depth, here under `f`",
    );
    assert_eq!(
        rules(&module.replace("S -> S [ctor", "S -> S [ctor frozen"), "a"),
        ["a => b"]
    );
    let numbers = "protecting NAT . sort S . op t : Nat -> S [ctor] . rl 1 => 2 .";
    assert_refused(numbers, "never [n] : none from t(3) .", "under `s_`");
    let growing =
        "sorts J S . subsort J < S . op j : -> J [ctor] . op w : J -> S [ctor] . rl j => w(j) .";
    assert_refused(growing, "never [n] : none from j .", "under `w`");
}

#[test]
fn reads_an_identity_from_equations() {
    let module = format!(
        "{ITEMS} op _;_ : B B -> B [assoc] . op t : B -> S [ctor] . eq e ; X = X . eq X ; e = X . rl t(a ; X) => t(X ; e) ."
    );
    assert_eq!(rules(&module, "t(a)"), ["t(a ; X) => t(X) if X =/= e"]);
    assert_normal_forms(
        &module.replace("eq X ; e = X .", ""),
        &[("e ; a ; e ; b ; e", "a ; b ; e")],
    );
}

#[test]
fn turns_boolean_conditions_into_formulas() {
    let module =
        "protecting INT . sort S . op t : Int Bool -> S [ctor] . var I : Int . var B : Bool .
        crl t(I, B) => t(I, I > 0) if I >= 2 and not (B and I == 5) /\\ I :: Nat .";
    assert_eq!(
        rules(module, "t(0, true)"),
        ["t(I, B) => t(I, I > 0) if I >= 2 if B =/= true \\/ I =/= 5 if I : Nat"]
    );
}

#[test]
fn keeps_numbers_apart_from_constructors_in_their_sorts() {
    let module =
        "protecting NAT . sort S . op k : -> Nat [ctor] . op t : Nat -> S [ctor] . var N : Nat .
        rl t(s N) => t(N) . crl t(N) => t(N + 1) if N =/= k /\\ N =/= s k .";
    assert_eq!(successors(module, "t(2)"), ["t(1)", "t(3)"]);
    assert_eq!(successors(module, "t(s k)"), ["t(k)"]);
    assert_eq!(successors(module, "t(s s k)"), ["t(s k)", "Undecided"]);
}

#[test]
fn lets_the_author_extend_arithmetic() {
    let module = "protecting NAT . sort T . subsort Nat < T . op inf : -> T [ctor] . var N : Nat . var X : T .
        op _+_ : T T -> T [ditto] . eq inf + X = inf . op _<_ : T T -> Bool [ditto] . eq N < inf = true . eq inf < X = false .";
    assert_normal_forms(
        module,
        &[
            ("1 + inf + 2", "inf"),
            ("1 + 2 < inf", "true"),
            ("inf < 3", "false"),
        ],
    );
    let syntax = "protecting NAT . sort T . subsort Nat < T . op x : -> T [ctor] . op _+_ : T T -> T [ditto] .";
    assert_normal_forms(syntax, &[("1 + x + 2", "3 + x")]);
}

#[test]
fn refuses_by_name_what_it_cannot_read_exactly() {
    let state = "protecting NAT . sorts A B S . subsort A < B . op a : -> A [ctor] . op b : -> B [ctor] . op t : Nat B -> S [ctor] . var N : Nat . var X : B .";
    for (more, words) in [
        (
            "rl t(N + 1, X) => t(N, X) .",
            "the built-in function `_+_` in a pattern",
        ),
        ("rl t(N, X) => t(N >> 1, X) .", "`_>>_` is not supported"),
        ("op __ : A B -> B [ctor assoc] .", "are not associative"),
        ("op __ : B B -> A [ctor id: a] .", "raise a sort"),
        (
            "op g : B -> B [ctor] . op __ : B B -> B [ctor id: g(a)] .",
            "not a constant constructor",
        ),
        (
            "op __ : B B -> B [ctor assoc id: b] . eq a X = b .",
            "can collapse",
        ),
        ("eq s s N = N .", "can apply to a number"),
        (
            "op g : B -> B [ctor] . eq g(a) = X .",
            "`X` is used before the equation binds it",
        ),
        (
            "op g : B -> B [ctor] . eq g(X) = g(g(a)) . eq b = b .",
            "never terminates",
        ),
        (
            "sort C . subsort C < B . op c : -> A [ctor] . op c : -> C [ctor] .",
            "not preregular",
        ),
    ] {
        assert_refused(
            &format!("{state} {more}"),
            "never [n] : none from t(0, a) .",
            words,
        );
    }
    assert_refused(
        state,
        "never [m] : none from a . never [n] : none from t(0, a) .",
        "different kinds",
    );
}

#[test]
fn refuses_features_of_the_written_module_only_where_they_are_needed() {
    let module = |text| format!("sorts S T . op a : -> S [ctor] . op t : -> T [ctor] . {text}");
    for (text, words) in [
        ("crl t => t if a => a .", "rewrite conditions"),
        (
            "op f : T T -> T [left id: t] .",
            "one-sided identity of `f`",
        ),
        (
            "op f : T T -> T [idem] . eq f(X:T, t) = t .",
            "`idem` of `f`",
        ),
        ("op f : T T -> T [strat (1 0)] .", "(`strat`) of `f`"),
        ("op f : Universal -> T [poly (1)] .", "`poly` of `f`"),
        (
            "op f : -> T [special (id-hook X)] . rl t => f .",
            "`special`",
        ),
        ("protecting FLOAT . op f : Float -> T .", "floating-point"),
        (
            r#"protecting STRING . op f : String -> T . rl t => f("\377") ."#,
            "UTF-8",
        ),
        (
            "protecting NAT + NAT * (sort Nat to N, sort NzNat to P, sort Zero to Z) . op f : N -> T .",
            "two copies",
        ),
    ] {
        problem(&module(text), "never [n] : none from a .");
        assert_refused(&module(text), "never [n] : none from t .", words);
    }
}

#[test]
fn sees_an_auxiliary_sort_only_where_it_is_mentioned() {
    let has_sort = |statement| {
        let signature = problem("protecting STRING .", statement).theory.signature;
        signature
            .all_sorts()
            .any(|sort| signature.sort_name(sort) == "FindResult")
    };
    assert!(!has_sort("lemma [l] : N:Nat >= 0 ."));
    assert!(has_sort("lemma [l] : N:Nat =/= notFound ."));
    assert!(has_sort("lemma [l] : N:Nat : FindResult ."));
}

#[test]
fn drops_what_the_block_does_not_need() {
    let module = "protecting NAT . sorts S U . ops a b : -> S [ctor] . op u : Nat -> U [ctor] . op f : Nat -> Nat .
        eq f(N:Nat) = f(N:Nat) >> 1 . rl u(N:Nat) => u(f(N:Nat)) . rl a => b .";
    let theory = problem(module, "never [n] : b from a .").theory;
    assert_eq!(
        (
            theory.signature.operators.len(),
            theory.equations.len(),
            theory.rules.len()
        ),
        (2, 0, 1)
    );
}

#[test]
fn numbers_the_variables_of_each_statement_afresh() {
    let module = "protecting NAT . sort S . op t : Nat Nat -> S [ctor] . vars A B C D : Nat .";
    let statements =
        "terminal t(0, A) . claim [one] : t(A, B) => t(C, B) . claim [two] : t(D, C) => t(A, C) .
        claim [other] : t(A, B) => t(B, 0) . subset [meet] : (t(A, 1)) /\\ (t(2, A)) =< none .";
    let problem = problem(module, statements);
    let [one, two, other, meet] = &problem.statements[..] else {
        panic!("four statements")
    };
    assert_eq!(one.violations, two.violations);
    let end = |statement: &crate::theory::Statement| {
        statement.violations[0].unquantified().1.arguments()[1].clone()
    };
    assert_eq!(end(one), end(other));
    assert_eq!(meet.violations[0].unquantified().0.len(), 2);
}

#[test]
fn prints_what_parses_back() {
    let module = "protecting RAT . protecting QID . sorts E L . subsort Rat < E . op x : -> E [ctor] . var I : Int .
        op _@_ : E E -> E [ctor prec 35 gather (E e)] . op !_ : E -> E [ctor] . op _? : E -> E [ctor] .
        op _,_ : L L -> L [ctor assoc] . op {_} : E -> L [ctor] . op f : L String Qid -> E [ctor] . op <_,_> : L L -> E [ctor] .";
    let terms = [
        "x @ (x @ x)",
        "! (x ?)",
        "(! x) ?",
        "2 * I * I + 1 - I",
        "- I - 1/2",
        "f(({x}, {x}), \"a\\\"\\n\", 'b)",
        "< ({x}, {1}), {x @ x} >",
        "X1:L, {I}",
    ];
    let problem = problem(module, &mentioning(&terms));
    let printed: Vec<String> = problem
        .statements
        .iter()
        .map(|statement| problem.show(&statement.starts[0].0))
        .collect();
    assert_eq!(printed, terms);
}

#[test]
fn the_identity_that_a_list_lacks_is_shown_as_empty() {
    let module = "sort Row . op a : -> Row [ctor] . op __ : Row Row -> Row [ctor assoc] .";
    let problem = problem(module, &mentioning(&["a a"]));
    let list = problem.statements[0].starts[0].0.op().unwrap();
    let identity = problem.theory.signature.identity(list);
    assert_eq!(problem.show(&identity), "(empty)");
}
