//! Equations and rules.

use crate::diagnostic::{Diagnostic, Place};
use crate::syntax::mixfix::{Goal, Parser};
use crate::syntax::text::{Result, Words, quote};
use crate::theory::surface::{Condition, Expr};

#[derive(Clone)]
pub struct Axiom {
    pub role: Role,
    pub left: Expr,
    pub right: Expr,
    pub conditions: Vec<Condition>,
    pub place: Place,
}

#[derive(Clone, PartialEq)]
pub enum Role {
    Equation { owise: bool, library: bool },
    Rule { label: Option<String> },
}

#[derive(Clone, Copy, Default)]
struct Attributes<'a> {
    label: Option<&'a str>,
    owise: bool,
    nonexec: bool,
}

/// Reads a statement from its keyword on. One that takes no part in the model is `None`.
pub fn read(sentence: Words, parser: &mut Parser, library: bool) -> Result<Option<Axiom>> {
    let (keyword, whole) = (sentence.peek(), sentence.slice(1..));
    let labelled = whole.peek() == "[" && whole.get(2) == "]" && whole.get(3) == ":";
    let (words, mut attributes) = split_attributes(whole.slice(if labelled { 4 } else { 0 }..))?;
    attributes.label = attributes.label.or(labelled.then(|| whole.get(1)));
    let goal = match keyword {
        "rl" => Goal::Rule,
        "crl" => Goal::ConditionalRule,
        _ if attributes.nonexec => return Ok(None),
        "eq" => Goal::Equation,
        "ceq" | "cq" => Goal::ConditionalEquation,
        _ => {
            return Err(
                sentence.error(format!("membership axioms (`{keyword}`) are not supported"))
            );
        }
    };
    // What looks like a label or attributes may be part of a term.
    let retry = |parser: &mut Parser| {
        (words.len() < whole.len())
            .then(|| parser.axiom(whole, goal).ok())
            .flatten()
    };
    let (attributes, (left, right, conditions)) = match parser.axiom(words, goal) {
        Ok(parts) => (attributes, parts),
        Err(error) => match retry(parser) {
            Some(parts) => (Attributes::default(), parts),
            None => return Err(with_other_keyword(error, words, goal, parser)),
        },
    };
    let role = match goal {
        Goal::Equation | Goal::ConditionalEquation => Role::Equation {
            owise: attributes.owise,
            library,
        },
        _ if attributes.owise => return Err(sentence.error("a rule cannot be `owise`")),
        _ => Role::Rule {
            label: attributes.label.map(str::to_owned),
        },
    };
    Ok(Some(Axiom {
        role,
        left,
        right,
        conditions,
        place: sentence.place(),
    }))
}

/// Tells where a statement would parse with its conditional or unconditional keyword.
fn with_other_keyword(
    error: Diagnostic,
    words: Words,
    goal: Goal,
    parser: &mut Parser,
) -> Diagnostic {
    let (other, help) = match goal {
        Goal::Equation => (
            Goal::ConditionalEquation,
            "an equation with a condition starts with `ceq`",
        ),
        Goal::Rule => (
            Goal::ConditionalRule,
            "a rule with a condition starts with `crl`",
        ),
        Goal::ConditionalEquation => (
            Goal::Equation,
            "an equation with no condition starts with `eq`",
        ),
        _ => (Goal::Rule, "a rule with no condition starts with `rl`"),
    };
    if error.message.starts_with("no parse") && parser.axiom(words, other).is_ok() {
        error.with_help(help)
    } else {
        error
    }
}

/// A final `[...]` holds attributes if it starts with one.
fn split_attributes(words: Words) -> Result<(Words, Attributes)> {
    const FLAGS: [&str; 6] = [
        "owise",
        "otherwise",
        "nonexec",
        "variant",
        "narrowing",
        "dnt",
    ];
    let is_attribute =
        |word| FLAGS.contains(&word) || matches!(word, "label" | "metadata" | "print");
    let mut attributes = Attributes::default();
    let mut depth = 0;
    let open = (0..words.len()).rev().find(|&at| {
        depth += i64::from(words.get(at) == "]") - i64::from(words.get(at) == "[");
        depth == 0
    });
    let Some(open) = open.filter(|&open| words.last() == "]" && is_attribute(words.get(open + 1)))
    else {
        return Ok((words, attributes));
    };
    let (mut list, mut printing) = (words.slice(open + 1..words.len() - 1), false);
    while !list.is_empty() {
        let word = list.take(1);
        match word.peek() {
            "owise" | "otherwise" => attributes.owise = true,
            "nonexec" => attributes.nonexec = true,
            "label" | "metadata" if list.is_empty() => return Ok((words, Attributes::default())),
            "label" => attributes.label = Some(list.take(1).peek()),
            "metadata" => drop(list.take(1)),
            "print" => printing = true,
            other if printing || FLAGS.contains(&other) => {}
            other => {
                return Err(Diagnostic::error(
                    &word.place(),
                    format!("{} is not an attribute", quote(other)),
                ));
            }
        }
    }
    Ok((words.slice(..open), attributes))
}
