//! The module as written, and the questions asked of it.

use crate::syntax::read_text;
use crate::syntax::tests::modules::library_instances;
use crate::theory::written::{Exported, export};
use reachproof_check::wire::written::{Head, NodeId, Role, Symbol, Written};

/// The last statement of a text.
fn exported(text: &str) -> Exported {
    let parsed = read_text("test.reach".as_ref(), text);
    let block = parsed
        .blocks
        .last()
        .unwrap_or_else(|| panic!("{:?}", parsed.diagnostics));
    export(block, block.statements.len() - 1).unwrap()
}

fn about(module: &str, statements: &str) -> Exported {
    exported(&format!(
        "mod M is {module} endm verify M is {statements} endverify"
    ))
}

fn list(written: &Written, nodes: &[NodeId]) -> String {
    let parts: Vec<String> = nodes.iter().map(|&node| show(written, node)).collect();
    parts.join(", ")
}

/// A node in prefix form. A variable has its slot, and an application its data.
fn show(written: &Written, node: NodeId) -> String {
    let node = &written.nodes[node as usize];
    let head = match &node.head {
        Head::Variable { name, slot, .. } => format!("{name}{slot}"),
        Head::Apply { symbol, data } if data.is_empty() => {
            written.symbols[*symbol as usize].name.clone()
        }
        Head::Apply { symbol, data } => {
            format!("{}{data:?}", written.symbols[*symbol as usize].name)
        }
        Head::HasSort(sort) => written.sorts[*sort as usize].name.clone(),
        other => format!("{other:?}"),
    };
    if node.arguments.is_empty() {
        head
    } else {
        format!("{head}({})", list(written, &node.arguments))
    }
}

/// The axioms that come from the file.
fn axioms(exported: &Exported) -> Vec<String> {
    let (written, mut lines) = (&exported.written, Vec::new());
    for (axiom, place) in written.axioms.iter().zip(&exported.places) {
        let role = match &axiom.role {
            Role::Membership { sort } => format!("mb {}", written.sorts[*sort as usize].name),
            Role::Equation { owise } => if *owise { "owise" } else { "eq" }.to_owned(),
            Role::Rule { label } => format!("rl [{label}]"),
        };
        let is_sort_test = matches!(written.nodes[axiom.left as usize].head,
            Head::Apply { symbol, .. } if written.symbols[symbol as usize].name.contains("::"));
        if is_sort_test || place.source.path.ends_with("test.reach") {
            lines.push(format!(
                "{role} {}",
                list(written, &[axiom.left, axiom.right, axiom.condition])
            ));
        }
    }
    lines
}

/// The bounds of the question, and then its cases.
fn question(written: &Written) -> Vec<String> {
    let question = &written.question;
    let mut lines = Vec::new();
    if question.must_step || question.most_steps.is_some() {
        lines.push(format!(
            "steps {} to {:?}",
            u8::from(question.must_step),
            question.most_steps
        ));
    }
    if question.endless {
        lines.push("endless".to_owned());
    }
    lines.extend(question.temporal.map(|formula| show(written, formula)));
    for case in &question.cases {
        let parts = [
            &case.variables[..],
            &[case.constraint],
            case.start.as_slice(),
            &[case.goal],
            &[case.end],
            &case.shown,
        ];
        lines.push(
            parts
                .map(|part| list(written, part))
                .join(" | ")
                .trim_end_matches([' ', '|'])
                .to_owned(),
        );
    }
    lines
}

fn symbol<'e>(exported: &'e Exported, name: &str) -> &'e Symbol {
    exported
        .written
        .symbols
        .iter()
        .find(|symbol| symbol.name == name)
        .unwrap()
}

/// Why a symbol is unsupported, or nothing.
fn reason(exported: &Exported, name: &str) -> String {
    let symbols = exported.written.symbols.iter().zip(&exported.unsupported);
    let mut reasons = symbols
        .filter(|(symbol, _)| symbol.name == name)
        .filter_map(|(symbol, reason)| {
            assert_eq!(symbol.builtin == "unsupported", reason.is_some());
            Some(reason.as_ref()?.message.clone())
        });
    reasons.next().unwrap_or_default()
}

const TRIVIAL: &str = "lemma [l] : true .";

#[test]
fn literals_and_towers_are_spelt_out() {
    for (term, expected) in [
        ("0", "0"),
        ("s s 3", "s_[5](0)"),
        ("s s N:Nat", "s_[2](N0)"),
        ("4294967298", "s_[2, 1](0)"),
        ("s -1", "s_[1](-_(s_[1](0)))"),
        ("-2/4", "_/_(-_(s_[2](0)), s_[4](0))"),
        (
            "(1 + 1) + (0 + 1)",
            "_+_(_+_(s_[1](0), s_[1](0)), _+_(0, s_[1](0)))",
        ),
        ("1.0", "<Floats>[0, 1072693248]"),
        (r#""a\377""#, "<Strings>[97, 255]"),
        ("'a`(", "<Qids>[97, 96, 40]"),
    ] {
        let statement = format!("subset [s] : ({term}) =< none .");
        let written = about("protecting CONVERSION + QID .", &statement).written;
        assert_eq!(
            show(&written, written.question.cases[0].start.unwrap()),
            expected
        );
    }
}

#[test]
fn a_literal_belongs_to_its_copy_of_a_sort() {
    let module =
        "protecting QID + QID * (sort Qid to Tag, op qid to tag) . op f : Qid Tag -> Bool .";
    let written = about(module, "subset [s] : f('a, 'a) =< none .").written;
    let start = &written.nodes[written.question.cases[0].start.unwrap() as usize];
    let sort = |&node: &NodeId| {
        let Head::Apply { symbol, .. } = written.nodes[node as usize].head else {
            panic!()
        };
        &written.sorts[written.symbols[symbol as usize].declarations[0].result as usize].name
    };
    assert_eq!(
        start.arguments.iter().map(sort).collect::<Vec<_>>(),
        ["Qid", "Tag"]
    );
}

#[test]
fn axioms_come_in_maudes_order() {
    let exported = exported(
        "fmod BASE is sorts S T . subsort T < S . ops a b c f : -> S . eq f = a . endfm
         fmod LATER is including BASE . eq f = b [owise] . endfm
         fmod EARLIER is including BASE . cmb X:S : T if X:S :: T . endfm
         mod M is including EARLIER + LATER . crl f => Y:S if a => Y:S /\\ Z:S := c . eq f = c . endm
         verify M is lemma [l] : true . endverify",
    );
    assert_eq!(
        axioms(&exported),
        [
            "eq _::`T(X0), true, And",
            "owise _::`T(X0), false, And",
            "rl [] f, Y0, And(Rewrite(a, Y0), Match(Z1, c))",
            "eq f, c, And",
            "eq f, a, And",
            "owise f, b, And",
            "mb T X0, X0, And(Equal(_::`T(X0), true))",
        ]
    );
}

#[test]
fn attributes_are_what_maude_makes_of_them() {
    let exported = about(
        "sort S . op e : -> S .
         op a : S S -> S [strat (1 1 0 0 3 2)] . op b : S S -> S [comm strat (0 1) frozen (2)] .
         op c : S S -> S [assoc idem strat (2 0)] . op d : S S -> S [left id: e frozen (2)] .
         op f : S S -> S [comm right id: e idem] .",
        TRIVIAL,
    );
    let attributes = |name| {
        let it = symbol(&exported, name);
        let identities = [it.left_identity, it.right_identity].map(|it| it.is_some());
        format!(
            "{:?} {:?} {identities:?} {}",
            it.strategy, it.frozen, it.idem
        )
    };
    assert_eq!(
        ["a", "b", "c", "d", "f"].map(attributes),
        [
            "[1, 0, 2, 0] [] [false, false] false",
            "[0, 1, 2, 0] [0, 1] [false, false] false",
            "[] [] [false, false] false",
            "[] [1] [true, false] false",
            "[] [] [true, true] true",
        ]
    );
}

#[test]
fn constructors_are_declared_inferred_or_build_numbers() {
    let exported = about(
        "protecting RAT . sort S . ops plain defined : -> S . eq defined = plain .",
        TRIVIAL,
    );
    let count = |name| {
        symbol(&exported, name)
            .declarations
            .iter()
            .filter(|declaration| declaration.constructor)
            .count()
    };
    let names = ["plain", "defined", "true", "0", "s_", "-_", "_/_", "_+_"];
    assert_eq!(names.map(count), [1, 0, 1, 1, 1, 1, 2, 0]);
}

#[test]
fn what_the_module_cannot_hold_is_unsupported() {
    let exported = about(
        "including MODEL-CHECKER . sorts A B C . subsorts A B < C . op e : -> A .
         op hook : -> A [special (id-hook Mine)] .
         op _;_ : C C -> C [assoc left id: e] . ops box open : C -> C . eq open(box(X:C ; e)) = e .
         op cons : A C -> C [assoc] .
         op mix : A C -> A [comm] . op mix : B C -> B [comm] .
         op fine : C C -> C [assoc comm] . op fine : A C -> A [ditto] .
         op loose : -> A . eq loose = X:A .",
        TRIVIAL,
    );
    for (name, words) in [
        ("hook", "`special`"),
        ("_;_", "one-sided identity"),
        ("box", "one-sided identity"),
        ("cons", "how it is grouped"),
        ("mix", "order of its arguments"),
        ("loose", "before the equation binds it"),
        ("modelCheck", "inside a model"),
    ] {
        assert!(reason(&exported, name).contains(words), "{name}");
    }
    assert_eq!(reason(&exported, "fine") + &reason(&exported, "open"), "");
}

#[test]
fn the_sorts_of_the_librarys_sums_do_not_depend_on_their_grouping() {
    for import in library_instances() {
        let exported = about(&format!("including {import} ."), TRIVIAL);
        let mut reasons = exported.unsupported.iter().flatten();
        assert!(
            reasons.all(|reason| reason.message.starts_with("this needs")),
            "{import}"
        );
    }
}

#[test]
fn statements_become_questions() {
    let module =
        "including MODEL-CHECKER . ops a b : -> State . op f : State -> State . op p : -> Prop .
        vars X Y Z : State .";
    for (statement, expected) in [
        (
            "lemma [l] : f(X) = Y",
            "X0, Y1 | Not(Equal(f(X0), Y1)) |  | Or | Or",
        ),
        (
            "never [n] : f(X) from X",
            "X0 | And | X0 | Or | Instance(f(X1), And)",
        ),
        (
            "invariant [i] for X : f(X) from a",
            "X0 | And | a | Or | Not(Instance(f(X0), And))",
        ),
        (
            "subset [s] : (f(X)) /\\ (X such that X =/= a) =< none",
            "steps 0 to Some(0)\nX0, X1 | And(Equal(f(X0), X1), Not(Equal(X1, a))) | f(X0) | Or | Not(Or)",
        ),
        (
            "claim [c] : f(X) \\/ a => X",
            "X0 | And | f(X0) | Instance(X0, And) | Deadlock\n | And | a | Instance(X0, And) | Deadlock",
        ),
        (
            "terminal f(X) . claim [c] : X => Y such that f(X) = Z /\\ Y = Z",
            "X0 | And | X0 | Instance(Y1, And(Match(Z2, f(X0)), Equal(Y1, Z2))) | Instance(f(X3), And)",
        ),
        (
            "terminates [t] : f(X)",
            "endless\nX0 | And | f(X0) | Or | Or",
        ),
        (
            "eventually [e] : b from a",
            "endless\n | And | a | Instance(b, And) | Deadlock",
        ),
        (
            "ltl [f] : <> p from f(X)",
            "~_(<>_(p))\nX0 | And | f(X0) | Or | Or",
        ),
    ] {
        let written = about(module, &format!("{statement} .")).written;
        assert_eq!(question(&written).join("\n"), expected, "{statement}");
        let temporal = written
            .symbols
            .iter()
            .filter(|it| it.builtin.starts_with("ltl "));
        assert_eq!(
            temporal.count(),
            if statement.starts_with("ltl") { 9 } else { 0 }
        );
        assert!(written.question.every_equation);
    }
}

#[test]
fn commands_become_questions() {
    let module = "mod M is including MODEL-CHECKER . op a : -> State . op f : State -> State . op p : -> Prop .
        vars X Y : State . endm";
    for (command, expected) in [
        (
            "search a =>* f(X) s.t. f(Y) := X",
            " | And | a | Or | Pattern(f(X0), And(Match(f(Y1), X0))) | X0, Y1",
        ),
        (
            "search [1, 7] a =>+ a",
            "steps 1 to Some(7)\n | And | a | Or | Pattern(a, And)",
        ),
        (
            "search [, 7] a =>1 a",
            "steps 1 to Some(1)\n | And | a | Or | Pattern(a, And)",
        ),
        (
            "search a =>! X",
            " | And | a | Or | And(Pattern(X0, And), Deadlock) | X0",
        ),
        (
            "vu-narrow f(X) =>* f(f(X))",
            "X0 | And | f(X0) | Or | Instance(f(f(X0)), And)",
        ),
        (
            "vu-narrow X =>! Y",
            "X0 | And | X0 | Or | And(Instance(Y1, And), Deadlock)",
        ),
        ("red modelCheck(a, O p)", "~_(O_(p))\n | And | a | Or | Or"),
    ] {
        let written = exported(&format!("{module}\n{command} .")).written;
        assert_eq!(question(&written).join("\n"), expected, "{command}");
        assert!(!written.question.every_equation);
    }
}

#[test]
fn layout_comments_and_file_names_change_nothing() {
    let text = "mod M is protecting SET{Nat} . rl 1 => 2 . endm verify M is never [n] : 2 from 1 . endverify";
    let moved = format!("--- A comment.\n\n{}", text.replace(" . ", " .\n\n"));
    let parsed = read_text("other/name.maude".as_ref(), &moved);
    assert_eq!(
        export(&parsed.blocks[0], 0).unwrap().written,
        exported(text).written
    );
}
