//! Compares the library with Maude's, module by module. Maude prints each flattened, and that text
//! is read as a user's module.

use super::maude::maude;
use super::modules::{flattened, library_instances};
use crate::theory::surface::{Builtin, Condition, Equation, Expr, Module, Origin, Type};
use std::collections::{BTreeMap, BTreeSet};

const FILES: &str = "load model-checker\nload machine-int\nload linear\nload term-order\nload file\n\
    load socket\nload time\nset print with aliases off .\nset print format off .";

/// The library has them for the sake of later releases than 3.2.
const NEWER: [&str; 3] = ["STRING-OPS", "INITIAL-EQUALITY-PREDICATE", "getClass"];

/// The names of the sorts at or above each sort.
fn order(module: &Module) -> BTreeMap<&str, BTreeSet<&str>> {
    let above = |sort: usize| {
        let (mut found, mut pending) = (BTreeSet::new(), vec![sort]);
        while let Some(next) = pending.pop() {
            if found.insert(module.sorts[next].name.as_str()) {
                pending.extend(
                    module
                        .subsorts
                        .iter()
                        .filter(|subsort| subsort.0 == next)
                        .map(|subsort| subsort.1),
                );
            }
        }
        found
    };
    (0..module.sorts.len())
        .map(|sort| (module.sorts[sort].name.as_str(), above(sort)))
        .collect()
}

/// A kind goes by the least of the names of its sorts.
fn type_name(module: &Module, of: Type) -> String {
    let Type::Kind(first) = of else {
        return super::show::of_type(module, of);
    };
    let (mut members, mut pending) = (BTreeSet::new(), vec![first]);
    while let Some(next) = pending.pop() {
        if members.insert(&module.sorts[next].name) {
            let touching = module
                .subsorts
                .iter()
                .filter(|subsort| subsort.0 == next || subsort.1 == next);
            pending.extend(touching.flat_map(|it| [it.0, it.1]));
        }
    }
    format!("[{}]", members.first().unwrap())
}

fn declarations(module: &Module) -> BTreeSet<String> {
    let mut lines = BTreeSet::new();
    for operator in &module.operators {
        let (notation, is_carrier) = (&operator.notation, operator.notation.name.ends_with("s>"));
        let is_generated = matches!(
            operator.builtin,
            Some(Builtin::Equal | Builtin::NotEqual | Builtin::IfThenElse)
        );
        // The surface form has only the polymorphs in use, and not the classes of quoted identifiers.
        if is_generated
            || operator.poly
            || notation.name == "<Qids>"
            || NEWER.contains(&notation.name.as_str())
        {
            continue;
        }
        let identity = operator
            .identity
            .as_ref()
            .map(|it| super::show::expr(module, it));
        let axioms = (
            operator.assoc,
            operator.comm,
            operator.iter,
            identity,
            &operator.strategy,
            &operator.frozen,
        );
        for declaration in &operator.declarations {
            let mut arguments: Vec<_> = declaration
                .arguments
                .iter()
                .map(|&of| type_name(module, of))
                .collect();
            if operator.comm {
                arguments.sort();
            }
            let (result, ctor) = (
                type_name(module, declaration.result),
                declaration.ctor && !is_carrier,
            );
            let layout = (notation.precedence, &notation.gather);
            lines.insert(format!(
                "{} {arguments:?} {result} {ctor} {axioms:?} {layout:?}",
                notation.name
            ));
        }
    }
    lines
}

/// A term with its commuting arguments sorted, and each variable as `name` says.
fn canonical(module: &Module, term: &Expr, name: &impl Fn(&str) -> String) -> String {
    let Expr::Apply(at, arguments) = term else {
        return match term {
            Expr::Variable(it) => format!("{}:{}", name(&it.name), type_name(module, it.of)),
            _ => super::show::expr(module, term),
        };
    };
    let operator = &module.operators[*at];
    let mut parts: Vec<String> = arguments
        .iter()
        .map(|argument| canonical(module, argument, name))
        .collect();
    if operator.comm {
        parts.sort();
    }
    format!("{}({})", operator.notation.name, parts.join(", "))
}

/// An equation up to the names of its variables: once with each of them marked.
fn shape(module: &Module, equation: &Equation) -> BTreeSet<String> {
    let mut terms = vec![&equation.left, &equation.right];
    terms.extend(equation.conditions.iter().flat_map(Condition::terms));
    let mut variables = vec![""];
    equation
        .left
        .each_variable(&mut |variable| variables.push(&variable.name));
    let marking = |marked: &str| {
        let name = |name: &str| if name == marked { "!" } else { "" }.to_owned();
        let parts: Vec<String> = terms
            .iter()
            .map(|term| canonical(module, term, &name))
            .collect();
        format!("{parts:?} {}", equation.owise)
    };
    variables.into_iter().map(marking).collect()
}

#[test]
#[ignore = "needs Maude"]
fn the_library_has_maudes_sorts_declarations_and_equations() {
    let (mut differences, mut compared) = (Vec::new(), [0, 0]);
    for import in library_instances()
        .iter()
        .filter(|name| !NEWER.contains(&name.as_str()))
    {
        let text = format!("mod M is including {import} . endm");
        let answers = maude(
            &format!("{FILES}\n{text}"),
            &[
                "set print mixfix on .\nshow all".to_owned(),
                "set print mixfix off .\nshow eqs".to_owned(),
            ],
        );
        let is_statement = |line: &&str| {
            ["eq ", "ceq "]
                .iter()
                .any(|it| line.trim_start().starts_with(it))
        };
        let signature: Vec<&str> = answers[0]
            .lines()
            .filter(|line| !is_statement(line))
            .collect();
        let (ours, theirs) = (
            flattened(&text),
            flattened(&format!(
                "set include BOOL off .\n{}\n",
                signature.join("\n")
            )),
        );
        assert_eq!(order(&ours), order(&theirs), "{import}");
        let (one, other) = (declarations(&ours), declarations(&theirs));
        compared[0] += other.len();
        differences.extend(
            one.symmetric_difference(&other)
                .map(|it| format!("{import}: {it}")),
        );

        // The meta-level has no equations here.
        if import.starts_with("META") || import.starts_with("TERM") {
            continue;
        }
        let both = flattened(&format!(
            "mod M is including {import} .\n{}\nendm",
            answers[1]
        ));
        let [one, other] = [false, true].map(|is_maudes| {
            let is_compared = |equation: &&Equation| {
                let Expr::Apply(top, _) = equation.left else {
                    panic!()
                };
                let top = &both.operators[top];
                equation.origin != Origin::Simplified
                    && (equation.origin == Origin::User) == is_maudes
                    && top.unsupported.is_none()
                    && !NEWER.contains(&top.notation.name.as_str())
            };
            both.equations
                .iter()
                .filter(is_compared)
                .map(|equation| shape(&both, equation))
                .collect::<BTreeSet<_>>()
        });
        compared[1] += other.len();
        differences.extend(
            one.symmetric_difference(&other)
                .map(|it| format!("{import}: {:?}", it.last())),
        );
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
    assert!(compared[0] > 5000 && compared[1] > 2000, "{compared:?}");
}
