//! Declarations and statements that cannot be read here, though Maude may read them.
//!
//! Leaving one out could change an answer. So whatever it may bear on becomes unsupported, and a
//! command that never gets there is still answered.

use super::axioms::Inside;
use super::declarations::Home;
use super::signature::Signature;
use super::{Axiom, Flat, notation};
use crate::diagnostic::Diagnostic;
use crate::syntax::mixfix::{Parser, Parts};
use crate::syntax::text::Words;
use rustc_hash::FxHashSet;

/// The most places at which the left side of one statement is tried to end.
const MAX_SPLITS: usize = 16;

/// The declaration may have added a sort to an operator of the same name.
pub fn declaration(sentence: Words, error: &Diagnostic, signature: &mut Signature) {
    let rest = sentence.slice(1..);
    let names = rest.slice(..rest.iter().position(|word| word == ":").unwrap_or(0));
    let each = names.iter().map(|word| notation::named([word]));
    for name in each.chain([notation::read(names)]) {
        for operator in signature.named(&name.name).to_vec() {
            signature.families[operator]
                .operator
                .unsupported
                .get_or_insert_with(|| error.clone());
        }
    }
}

fn separator(keyword: &str) -> &'static str {
    match keyword {
        "rl" | "crl" => "=>",
        "mb" | "cmb" => ":",
        _ => "=",
    }
}

/// An axiom in doubt for each left side that the statement can have, or none if they are not known.
pub fn stand_ins(
    sentence: Words,
    error: &Diagnostic,
    parser: &mut Parser,
    home: &Home,
) -> Vec<Axiom> {
    let (Ok(inside), separator) = (Inside::of(sentence, home), separator(sentence.peek())) else {
        return Vec::new();
    };
    let (words, mut axioms) = (inside.words, Vec::new());
    let splits: Vec<usize> = (0..words.len())
        .filter(|&at| words.get(at) == separator)
        .collect();
    if splits.len() > MAX_SPLITS {
        return Vec::new();
    }
    for split in splits {
        parser.is_unsure = false;
        match parser.term(words.slice(..split), None) {
            Ok(left) => {
                // A membership stands in as an equation, which is tried on the same terms.
                let parts = Parts {
                    right: left.clone(),
                    left,
                    sort: None,
                    conditions: Vec::new(),
                };
                axioms.push(Axiom {
                    doubt: Some(error.clone()),
                    ..inside.axiom(sentence, parts, home)
                });
            }
            Err(_) if parser.is_unsure => return Vec::new(),
            Err(_) => {}
        }
    }
    axioms
}

/// For a statement whose left side is not known either.
pub fn statement(sentence: Words, error: Diagnostic, flat: &mut Flat) {
    let separator = separator(sentence.peek());
    if separator == "=>" {
        flat.lost_rule.get_or_insert(error);
        return;
    }
    let last = (0..sentence.len()).rfind(|&at| sentence.get(at) == separator);
    let left = sentence.slice(1..last.unwrap_or(sentence.len()));
    let tokens: FxHashSet<&str> = left.iter().collect();
    let callee = callee(left, flat);
    for family in &mut flat.signature.families {
        let notation = &family.operator.notation;
        let is_written = |token: &String| token == "_" || tokens.contains(token.as_str());
        let may_be_top = match callee {
            Some(name) => notation.name == name || notation.tokens[0] == name,
            None => is_written(&notation.name) || notation.tokens.iter().all(is_written),
        };
        if may_be_top && !family.is_generated() && !family.operator.is_primitive("0") {
            family
                .operator
                .unsupported
                .get_or_insert_with(|| error.clone());
        }
    }
}

/// The `f` of a term that can only be `f(...)`.
fn callee<'a>(term: Words<'a>, flat: &Flat) -> Option<&'a str> {
    let (name, arguments) = (term.peek(), term.slice(term.len().min(1)..));
    let operators = flat.signature.named(name);
    let is_call = arguments.peek() == "("
        && arguments.closing() == Some(arguments.len() - 1)
        && !operators.is_empty()
        && operators
            .iter()
            .all(|&at| !flat.signature.families[at].first().arguments.is_empty())
        && flat.variables.iter().all(|variable| variable.name != name);
    is_call.then_some(name)
}
