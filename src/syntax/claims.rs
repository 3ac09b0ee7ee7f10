//! `verify` blocks.

use super::export::{self, Claims};
use super::limits;
use super::mixfix::{Goal, Parser};
use super::modules::{Definition, Flat, Outcome, Role, Scope, read_variables, visible};
use super::text::{Bubble, Result, Words, quote};
use super::visit;
use crate::diagnostic::{Diagnostic, Place};
use crate::theory::surface::{Assertion, Block, Expr, Statement, Variable};
use rustc_hash::FxHashMap;

/// The names of the statements of a file so far.
pub type Names = FxHashMap<String, Place>;

fn is_keyword(words: Words) -> bool {
    matches!(
        words.peek(),
        "var"
            | "vars"
            | "terminal"
            | "claim"
            | "assume"
            | "invariant"
            | "never"
            | "subset"
            | "lemma"
            | "terminates"
            | "eventually"
            | "ltl"
    )
}

pub fn read(scope: &mut Scope, definition: &Definition, names: &mut Names) -> Outcome<Block> {
    let flat = export::verified_module(scope, definition.header.words())?;
    let (mut errors, mut variables) = (Vec::new(), Vec::new());
    let sentences = definition.body.sentences(is_keyword, &mut errors);
    let (declarations, rest): (Vec<_>, Vec<_>) = sentences
        .iter()
        .map(Bubble::words)
        .partition(|words| matches!(words.peek(), "var" | "vars"));
    let (terminals, sentences): (Vec<_>, Vec<_>) = rest
        .into_iter()
        .partition(|words| words.peek() == "terminal");
    for words in &declarations {
        errors
            .extend(read_variables(words.slice(1..), &flat.signature.sorts, &mut variables).err());
    }
    let variables = visible(variables, &flat.variables);
    let (mut parser, mut statements, mut terminal) = (flat.parser(&variables), Vec::new(), None);
    if errors.is_empty() {
        for &words in &sentences {
            match statement(words, &mut parser, names) {
                Ok(statement) => statements.push(statement),
                Err(error) if errors.len() < limits::ERRORS => errors.push(error),
                Err(_) => break,
            }
        }
        // The claims tell the kind of the states, and so whether `none` is one.
        let is_claim = |it: &&mut Statement| {
            matches!(
                it.assertion,
                Assertion::Claim { .. } | Assertion::Assume { .. }
            )
        };
        let mut sides = statements
            .iter_mut()
            .filter(is_claim)
            .flat_map(|claim| visit::sides(&mut claim.assertion));
        let goal = Goal::Predicate(sides.find_map(|side| export::kind_of(&flat.signature, side)));
        let parsed = terminals
            .first()
            .map(|words| parser.predicate(words.slice(1..), goal))
            .transpose();
        terminal = parsed.map_err(|error| errors.push(error)).ok().flatten();
    }
    errors.extend(
        terminals
            .get(1)
            .map(|words| words.error("a block has at most one `terminal`")),
    );
    if sentences.is_empty() && errors.is_empty() {
        errors.push(Diagnostic::error(
            &definition.place,
            "this block has nothing to verify",
        ));
    }
    errors.extend(unbound_rules(&flat).take(limits::ERRORS));
    let sound = errors.is_empty() && !flat.broken;
    scope
        .diagnostics
        .extend(errors.into_iter().chain(parser.warnings));
    let claims = Claims {
        variables,
        terminal,
        statements,
        place: definition.place.clone(),
    };
    if sound {
        Ok(export::block(&flat, flat.axioms.clone(), claims)?)
    } else {
        Err(None)
    }
}

/// Maude would not use such a rule, and the logic would, so its author has to say which is meant.
fn unbound_rules(flat: &Flat) -> impl Iterator<Item = Diagnostic> {
    let help = "mark the rule `[nonexec]` to let the environment choose a value";
    flat.axioms
        .iter()
        .filter(|axiom| matches!(axiom.role, Role::Rule { nonexec: false, .. }))
        .filter_map(move |rule| Some(rule.unbound_variable()?.with_help(help)))
}

fn statement(sentence: Words, parser: &mut Parser, names: &mut Names) -> Result<Statement> {
    if !is_keyword(sentence) {
        return Err(sentence.expected("a statement such as `claim [name] : A => B .`"));
    }
    let (keyword, mut words) = (sentence.peek(), sentence.slice(1..));
    let label = words
        .group("[")
        .map_err(|error| error.with_help(format!("write `{keyword} [name] : ... .`")))?;
    if label.len() != 1 {
        return Err(label.error("the name of a statement is one token"));
    }
    if let Some(first) = names.get(label.peek()) {
        let error = label.error(format!("the name {} is used twice", quote(label.peek())));
        return Err(error.with_help(format!("it is first used at {first:?}")));
    }
    names.insert(label.peek().to_owned(), label.place());
    let takes_parameters = matches!(keyword, "invariant" | "never" | "subset" | "eventually");
    let parameters = if takes_parameters && words.eat("for") {
        parameters(&mut words, parser)?
    } else {
        Vec::new()
    };
    words.expect(":")?;
    let assertion = if keyword == "lemma" {
        Assertion::Lemma(parser.formula(words)?)
    } else if keyword == "terminates" {
        let start = parser.predicate(words, Goal::Predicate(None))?;
        Assertion::Terminates { start }
    } else if keyword == "ltl" {
        temporal(words, parser)?
    } else {
        let goal = match keyword {
            "claim" | "assume" => Goal::Claim,
            "subset" => Goal::Subset,
            _ => Goal::Safety,
        };
        match (keyword, parser.predicates(words, goal)?) {
            ("claim", (pre, post)) => Assertion::Claim { pre, post },
            ("assume", (pre, post)) => Assertion::Assume { pre, post },
            ("invariant", (states, start)) => Assertion::Invariant {
                parameters,
                states,
                start,
            },
            ("never", (states, start)) => Assertion::Never {
                parameters,
                states,
                start,
            },
            ("eventually", (states, start)) => Assertion::Eventually {
                parameters,
                states,
                start,
            },
            (_, (left, right)) => Assertion::Subset {
                parameters,
                left,
                right,
            },
        }
    };
    Ok(Statement {
        name: label.peek().to_owned(),
        assertion,
        place: sentence.place(),
    })
}

fn temporal(words: Words, parser: &mut Parser) -> Result<Assertion> {
    let (formula, start) = parser.temporal(words)?;
    if let Some(variable) = formula.first_variable() {
        let name = quote(&variable.name);
        return Err(words.error(format!(
            "a temporal formula cannot have a variable, but this has {name}"
        )));
    }
    Ok(Assertion::Ltl { formula, start })
}

/// The variables after `for`, with or without commas.
fn parameters(words: &mut Words, parser: &mut Parser) -> Result<Vec<Variable>> {
    let mut parameters = Vec::new();
    while parameters.is_empty() || words.peek() != ":" {
        let rest = *words;
        words.name("a variable")?;
        while matches!(words.peek(), "{" | "[") {
            words.group(words.peek())?;
        }
        match parser.term(rest.slice(..rest.len() - words.len()), None)? {
            Expr::Variable(variable) => parameters.push(variable),
            _ => return Err(rest.expected("a variable")),
        }
        words.eat(",");
    }
    Ok(parameters)
}
