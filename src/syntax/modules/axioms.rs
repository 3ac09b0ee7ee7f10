//! Memberships, equations and rules.

use super::declarations::Home;
use super::recovery::Recovery;
use crate::diagnostic::{Diagnostic, Place};
use crate::syntax::mixfix::{Goal, Parser, Parts};
use crate::syntax::text::{Result, Words, quote};
use crate::syntax::visit;
use crate::theory::patterns::first_unbound;
use crate::theory::surface::{Condition, Container, Expr, Origin};

#[derive(Clone)]
pub struct Axiom {
    pub role: Role,
    pub left: Expr,
    /// For a membership, the left side again.
    pub right: Expr,
    pub conditions: Vec<Condition>,
    pub rank: usize,
    /// Whether `dnt` says that its objects are not to be completed.
    pub is_verbatim: bool,
    /// If only its left side could be read, why. It is then an error for that side to match.
    pub doubt: Option<Diagnostic>,
    pub place: Place,
}

impl Axiom {
    pub fn each_term(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        visit(&mut self.left);
        visit(&mut self.right);
        for condition in &mut self.conditions {
            visit::condition(condition, visit);
        }
    }

    /// Why Maude does not execute it, if that is for a variable that nothing binds.
    pub fn unbound_variable(&self) -> Option<Diagnostic> {
        let name = quote(&first_unbound(&self.left, &self.conditions, &self.right)?.name);
        let noun = match self.role {
            Role::Membership { .. } => "membership",
            Role::Equation { .. } => "equation",
            Role::Rule { .. } => "rule",
        };
        let message = format!("the variable {name} is used before the {noun} binds it");
        Some(Diagnostic::error(&self.place, message))
    }
}

#[derive(Clone, PartialEq)]
pub enum Role {
    Membership {
        sort: usize,
    },
    Equation {
        owise: bool,
        origin: Origin,
        container: Option<Container>,
    },
    Rule {
        label: Option<String>,
        nonexec: bool,
        narrowing: bool,
    },
}

#[derive(Clone, Copy, Default)]
struct Attributes<'a> {
    label: Option<&'a str>,
    owise: bool,
    nonexec: bool,
    narrowing: bool,
    dnt: bool,
    /// What `exact` or `simplified` says, in the library.
    origin: Option<Origin>,
}

/// A statement without its keyword, its label and its attributes.
pub struct Inside<'a> {
    pub words: Words<'a>,
    attributes: Attributes<'a>,
}

impl<'a> Inside<'a> {
    pub fn of(sentence: Words<'a>, home: &Home) -> Result<Self> {
        let whole = sentence.slice(1..);
        let labelled = whole.peek() == "[" && whole.get(2) == "]" && whole.get(3) == ":";
        let (words, mut attributes) =
            split_attributes(whole.slice(if labelled { 4 } else { 0 }..), home.library)?;
        if labelled {
            attributes.label = Some(whole.get(1));
        }
        Ok(Self { words, attributes })
    }

    pub fn axiom(&self, sentence: Words, parts: Parts, home: &Home) -> Axiom {
        let attributes = &self.attributes;
        let role = match (sentence.peek(), parts.sort) {
            (_, Some(sort)) => Role::Membership { sort },
            (keyword @ ("rl" | "crl"), _) => Role::Rule {
                label: attributes.label.map(str::to_owned),
                nonexec: attributes.nonexec,
                // Maude does not narrow with a conditional rule.
                narrowing: attributes.narrowing && keyword == "rl",
            },
            _ => Role::Equation {
                owise: attributes.owise,
                origin: attributes.origin.unwrap_or(home.origin()),
                container: home.container,
            },
        };
        Axiom {
            role,
            left: parts.left,
            right: parts.right,
            conditions: parts.conditions,
            rank: 0,
            is_verbatim: attributes.dnt,
            doubt: None,
            place: sentence.place(),
        }
    }
}

/// Reads a statement from its keyword on. One that takes no part in the model is `None`.
pub fn read(
    sentence: Words,
    parser: &mut Parser,
    home: &Home,
    recovery: &mut Recovery,
) -> Result<Option<Axiom>> {
    let whole = Inside {
        words: sentence.slice(1..),
        attributes: Attributes::default(),
    };
    let inside = Inside::of(sentence, home);
    let goal = match sentence.peek() {
        "rl" => Goal::Rule,
        "crl" => Goal::ConditionalRule,
        _ if inside
            .as_ref()
            .is_ok_and(|inside| inside.attributes.nonexec) =>
        {
            return Ok(None);
        }
        "eq" => Goal::Equation,
        "ceq" | "cq" => Goal::ConditionalEquation,
        "mb" => Goal::Membership,
        _ => Goal::ConditionalMembership,
    };
    parser.is_unsure = false;
    let parsed = inside.and_then(|inside| match parser.axiom(inside.words, goal) {
        Ok(parts) => Ok((inside, parts)),
        Err(error) => Err(with_other_keyword(error, inside.words, goal, parser)),
    });
    // What looks like a label or attributes may be part of a term.
    let may_be_term = whole.words.peek() == "[" || whole.words.last() == "]";
    let (inside, parts) = match parsed {
        Ok(parsed) => parsed,
        Err(error) if !may_be_term => return Err(error),
        Err(error) => {
            let parts = parser.axiom(whole.words, goal).map_err(|_| error)?;
            (whole, parts)
        }
    };
    if inside.attributes.owise && matches!(goal, Goal::Rule | Goal::ConditionalRule) {
        recovery.tolerate(
            sentence.error("a rule cannot be `owise`"),
            "as in Maude, the attribute is ignored",
        )?;
    }
    Ok(Some(inside.axiom(sentence, parts, home)))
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
        Goal::Membership => (
            Goal::ConditionalMembership,
            "a membership with a condition starts with `cmb`",
        ),
        Goal::ConditionalMembership => (
            Goal::Membership,
            "a membership with no condition starts with `mb`",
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
fn split_attributes(words: Words, library: bool) -> Result<(Words, Attributes)> {
    const FLAGS: [&str; 6] = [
        "owise",
        "otherwise",
        "nonexec",
        "variant",
        "narrowing",
        "dnt",
    ];
    let is_attribute = |word| {
        FLAGS.contains(&word)
            || matches!(word, "label" | "metadata" | "print")
            || library && matches!(word, "exact" | "simplified")
    };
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
            "narrowing" => attributes.narrowing = true,
            "dnt" => attributes.dnt = true,
            "exact" if library => attributes.origin = Some(Origin::Exact),
            "simplified" if library => attributes.origin = Some(Origin::Simplified),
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
