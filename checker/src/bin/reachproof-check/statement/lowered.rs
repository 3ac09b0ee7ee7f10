//! The lowered theory of a subject, in the shape of a written module so that it prints like one.

use num_bigint::BigInt;
use reachproof_check::wire::written::{Axiom, Declaration, Head, Node, Role, Symbol, Written};
use reachproof_check::wire::{self, SortId, Subject};
use std::collections::{HashMap, HashSet};

pub const READING: &str = "\
The symbolic proof is about this lowered theory. `f°` is a call of `f` that is not evaluated, and
only a variable named Raw stands for terms that hold such a call.
A statement holds when each of its violations is false. Bad(post, end, state, parameters) says that
some finite path from the state meets no state in post, and stops in one that is in end.
Predicate(F, x, parameters) is the set of the x for which F holds.";

/// Its first nodes are those of the subject.
pub fn theory(subject: &Subject) -> Written {
    let theory = &subject.theory;
    let mut written = Written {
        name: format!("LOWERED-{}", theory.name),
        sorts: theory.sorts.clone(),
        ..Written::default()
    };
    // A raw sort is shown as its kind.
    let shown = |sort: SortId| {
        let kind = theory.sorts[sort as usize].kind;
        if sort == kind + 1 { kind } else { sort }
    };
    for (id, sort) in (0..).zip(&mut written.sorts) {
        if shown(id) != id {
            sort.kind = id;
        }
    }
    written.symbols.extend(theory.operators.iter().map(symbol));
    let mut logic = HashMap::new();
    for node in subject.terms() {
        let head = match node.head {
            wire::Head::Variable { index, sort } => Head::Variable {
                name: format!("{}{index}", if shown(sort) == sort { "V" } else { "Raw" }),
                slot: index,
                sort: shown(sort),
            },
            wire::Head::Apply(symbol) => Head::Apply {
                symbol,
                data: Vec::new(),
            },
            wire::Head::Equal => Head::Equal,
            wire::Head::Not => Head::Not,
            wire::Head::And => Head::And,
            ref other => {
                let (symbol, data) = primitive(other, theory);
                let key = (symbol.name.clone(), symbol.builtin.clone());
                let symbol = *logic.entry(key).or_insert_with(|| {
                    written.symbols.push(symbol);
                    written.symbols.len() as u32 - 1
                });
                Head::Apply { symbol, data }
            }
        };
        let arguments = node.arguments.clone();
        written.nodes.push(Node { head, arguments });
    }
    let mut add = |head, arguments: &[u32]| {
        let arguments = arguments.to_vec();
        written.nodes.push(Node { head, arguments });
        written.nodes.len() as u32 - 1
    };
    for (operator, symbol) in theory.operators.iter().zip(&mut written.symbols) {
        let constant = |symbol| {
            add(
                Head::Apply {
                    symbol,
                    data: Vec::new(),
                },
                &[],
            )
        };
        symbol.left_identity = operator.identity.map(constant);
        symbol.right_identity = symbol.left_identity;
    }
    let equations = theory.equations.iter().map(|it| {
        let role = Role::Equation { owise: it.owise };
        (role, [it.left, it.right], &it.conditions, &it.variables)
    });
    let rules = theory.rules.iter().map(|it| {
        let label = it.label.clone();
        let sides = [it.left, it.right];
        (Role::Rule { label }, sides, &it.conditions, &it.variables)
    });
    for (role, [left, right], conditions, variables) in equations.chain(rules) {
        // A variable that is nowhere to be seen still needs a value.
        let (mut conditions, matched) = (conditions.clone(), below(subject, left));
        for &variable in variables.iter().filter(|it| !matched.contains(it)) {
            conditions.push(add(Head::Equal, &[variable, variable]));
        }
        let condition = add(Head::And, &conditions);
        written.axioms.push(Axiom {
            role,
            left,
            right,
            condition,
        });
    }
    written
}

fn below(subject: &Subject, root: u32) -> HashSet<u32> {
    let (mut found, mut pending) = (HashSet::new(), vec![root]);
    while let Some(node) = pending.pop() {
        if found.insert(node) {
            pending.extend(&subject.nodes[node as usize].arguments);
        }
    }
    found
}

fn symbol(operator: &wire::Operator) -> Symbol {
    let mut symbol = plain(&operator.name, &operator.argument_kinds, operator.kind);
    (symbol.assoc, symbol.comm) = (operator.assoc, operator.comm);
    let mut flags = String::new();
    match operator.role {
        wire::Role::Function {
            exhaustive,
            confluent,
            ..
        } => {
            let total = operator.declarations.iter().all(|it| it.total);
            flags = format!("exhaustive: {exhaustive}, confluent: {confluent}, total: {total}");
        }
        wire::Role::Stuck { .. } => symbol
            .name
            .insert(symbol.name.trim_end_matches('_').len(), '°'),
        _ => {}
    }
    if !operator.declarations.is_empty() {
        symbol.declarations.clear();
    }
    symbol
        .declarations
        .extend(operator.declarations.iter().map(|it| Declaration {
            arguments: it.arguments.clone(),
            result: it.result,
            constructor: flags.is_empty(),
        }));
    Symbol {
        builtin: flags,
        ..symbol
    }
}

/// The symbol and the data of a literal, or of one of the logic's own heads.
fn primitive(head: &wire::Head, theory: &wire::Theory) -> (Symbol, Vec<u32>) {
    let numbers = theory.sorts[0].kind;
    let literal = |builtin: &str, sort: Option<SortId>, text: &str| {
        let mut symbol = plain(&format!("<{builtin}>"), &[], sort.unwrap_or(numbers));
        symbol.builtin = builtin.into();
        (symbol, text.bytes().map(u32::from).collect())
    };
    let (name, arity) = match head {
        wire::Head::Qid(text) => return literal("qid", theory.qid_sort, text),
        wire::Head::String(text) => return literal("string", theory.string_sort, text),
        wire::Head::Integer(value) => (value.to_string(), 0),
        wire::Head::Fraction {
            numerator,
            denominator,
        } => {
            let [top, bottom] = [numerator, denominator].map(|it| BigInt::from_signed_bytes_le(it));
            (format!("{top}/{bottom}"), 0)
        }
        wire::Head::Add => ("_+_".into(), 2),
        wire::Head::Multiply => ("_*_".into(), 2),
        wire::Head::Quotient => ("Quotient".into(), 2),
        wire::Head::NonNegative => ("_>=`0".into(), 1),
        wire::Head::Bad { .. } => ("Bad".into(), 1),
        other => (format!("{other:?}").replace(['(', ')'], "#"), 1),
    };
    let mut symbol = plain(&name, &vec![numbers; arity], numbers);
    symbol.assoc = matches!(head, wire::Head::Add | wire::Head::Multiply);
    (symbol, Vec::new())
}

fn plain(name: &str, arguments: &[SortId], result: SortId) -> Symbol {
    let declaration = Declaration {
        arguments: arguments.to_vec(),
        result,
        constructor: false,
    };
    Symbol {
        name: name.into(),
        declarations: vec![declaration],
        ..Symbol::default()
    }
}
