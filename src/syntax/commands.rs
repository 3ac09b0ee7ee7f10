//! A file's own questions: `search`, the narrowings, and `red` of `modelCheck`.

use super::claims::Names;
use super::export::{self, Claims, SharedModules};
use super::mixfix::Parser;
use super::modules::family::Tag;
use super::modules::recovery::Recovery;
use super::modules::{Axiom, Flat, Outcome, Role, Scope, completion};
use super::text::{Bubble, Result, Words, quote};
use crate::diagnostic::{Diagnostic, Place};
use crate::theory::patterns::first_unbound;
use crate::theory::surface::{Assertion, Block, Expr, Statement};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Search,
    Narrowing,
    ModelCheck,
}

/// A command of Maude, in its parts.
struct Command<'a> {
    /// What it asks, if it is a question.
    kind: Option<Kind>,
    /// With their brackets. They could also be the start of a term.
    bounds: Option<Words<'a>>,
    module: Option<Words<'a>>,
    rest: Words<'a>,
    /// What follows the keyword and its options.
    whole: Words<'a>,
}

/// What the commands of a file have done so far.
#[derive(Default)]
pub struct Session {
    /// The name of Maude's current module.
    current: Option<Bubble>,
    searches: usize,
    checks: usize,
    modules: SharedModules,
    /// The names of the questions that have an error.
    pub unreadable: Vec<String>,
}

impl<'a> Command<'a> {
    fn read(mut words: Words<'a>) -> Self {
        let skip_options = |words: &mut Words| {
            let is_option = |word| matches!(word, "fold" | "vfold" | "path" | "filter" | "delay");
            if words.peek() == "{" && is_option(words.get(1)) {
                _ = words.group("{");
            }
        };
        words.eat("debug");
        skip_options(&mut words);
        let keyword = words.take(usize::from(!words.is_empty())).peek();
        if keyword.ends_with("vu-narrow") {
            skip_options(&mut words);
        }
        let (whole, mut bounds, mut module) = (words, None, None);
        let is_bound = |word: &str| word == "," || word.bytes().all(|byte| byte.is_ascii_digit());
        if words.peek() == "["
            && let Some(close) = words.closing()
            && words.slice(1..close).iter().all(is_bound)
        {
            bounds = Some(words.take(close + 1));
        }
        match keyword {
            "select" => module = Some(words),
            // Each of `show sorts M` and its like ends with the module, if it names one.
            "show" if words.len() == 2 && !matches!(words.peek(), "view" | "path" | "search") => {
                module = Some(words.slice(1..));
            }
            _ => {
                // Such commands as `get variants` have a second keyword.
                let is_in =
                    |&at: &usize| words.get(at) == "in" && (at == 0 || !takes_term(keyword));
                if let Some(at) = (0..3).find(is_in)
                    && let Some(colon) = words.find(|colon| words.get(colon) == ":")
                    && is_module_expression(words.slice(at + 1..colon.max(at + 1)))
                {
                    module = Some(words.take(colon + 1).slice(at + 1..colon));
                }
            }
        }
        let kind = match keyword {
            "search" => Some(Kind::Search),
            "vu-narrow" | "fvu-narrow" => Some(Kind::Narrowing),
            "red" | "reduce" if is_model_check(words) => Some(Kind::ModelCheck),
            _ => None,
        };
        Self {
            kind,
            bounds,
            module,
            rest: words,
            whole,
        }
    }
}

fn takes_term(keyword: &str) -> bool {
    !matches!(
        keyword,
        "get" | "variant" | "filtered" | "irred" | "irredundant"
    )
}

/// Core Maude takes only a name, and Full Maude any expression.
fn is_module_expression(words: Words) -> bool {
    words.len() == 1 || matches!(words.get(1), "{" | "*" | "+")
}

/// Whether a term is `modelCheck(...)`, in any number of parentheses.
fn is_model_check(words: Words) -> bool {
    let open = words.iter().take_while(|&word| word == "(").count();
    let call = words.slice(words.len().min(open + 1)..);
    words.get(open) == "modelCheck"
        && call.peek() == "("
        && call
            .closing()
            .is_some_and(|close| close + 1 + open == call.len())
}

/// Whether a command with this first token may be a question.
pub fn may_ask(keyword: &str) -> bool {
    matches!(
        keyword,
        "search" | "vu-narrow" | "fvu-narrow" | "{" | "red" | "reduce" | "debug"
    )
}

pub fn is_question(command: Words) -> bool {
    Command::read(command).kind.is_some()
}

impl Session {
    /// Makes a module the current one, as its definition does.
    pub fn select(&mut self, name: Words) {
        self.current = Some(name.to_bubble());
    }

    /// Follows a command that is not to be answered, for the module that it may select.
    pub fn follow(&mut self, command: Words, scope: &Scope) {
        // An extension of Full Maude defines a module, which must not be taken for an earlier one.
        if command.get(2) == "is" && command.last().starts_with("end") {
            self.select(command.slice(1..2));
        }
        if let Some(module) = Command::read(command).module
            && scope.knows(module.peek())
        {
            self.select(module);
        }
    }

    /// Follows a command without its period, and makes a block of it if it is a question.
    pub fn answer(
        &mut self,
        words: Words,
        is_full_maude: bool,
        scope: &mut Scope,
        names: &mut Names,
    ) -> Option<Block> {
        self.follow(words, scope);
        let command = Command::read(words);
        let (stem, count) = match command.kind? {
            Kind::ModelCheck => ("check", &mut self.checks),
            _ => ("search", &mut self.searches),
        };
        *count += 1;
        let (name, place) = (format!("{stem}-{count}"), words.place());
        let block = match names.insert(name.clone(), place.clone()) {
            Some(other) => Err(Some(Diagnostic::error(
                &place,
                format!("the statement at {other:?} has this name too"),
            ))),
            None => {
                scope.leniently(|scope| self.block(&command, &name, &place, is_full_maude, scope))
            }
        };
        let error = match block {
            Ok(block) => return Some(block),
            Err(error) => error,
        };
        // An error in the module is reported once, and each command that it stops says so.
        let is_inside = |at: &Place| {
            at.source.path == place.source.path && (place.start..=place.end + 1).contains(&at.start)
        };
        let (inside, elsewhere) = match error {
            Some(error) if is_inside(&error.place) => (Some(error), None),
            other => (None, other),
        };
        scope.report(elsewhere);
        let error = inside.unwrap_or_else(|| Diagnostic::error(&place, "its module has an error"));
        let message = format!("{name}: {}", error.message);
        scope.report(Some(Diagnostic { message, ..error }));
        self.unreadable.push(name);
        None
    }

    fn block(
        &mut self,
        command: &Command,
        name: &str,
        place: &Place,
        is_full_maude: bool,
        scope: &mut Scope,
    ) -> Outcome<Block> {
        let module = command.module.or(self.current.as_ref().map(Bubble::words));
        let module =
            module.ok_or_else(|| Diagnostic::error(place, "no module is defined before this"))?;
        let flat = export::verified_module(scope, module)?;
        if flat.broken || flat.lost_rule.is_some() {
            return Err(flat.lost_rule.clone());
        }
        let mut parser = flat.parser(&flat.variables);
        parser.is_lenient = true;
        let mut assertion = if command.kind == Some(Kind::ModelCheck) {
            model_check(parser.term(command.rest, None)?, command.rest, &flat)?
        } else {
            search(command, &mut parser)?
        };
        scope.diagnostics.append(&mut parser.warnings);
        if is_full_maude
            && let Assertion::Search {
                pattern,
                conditions,
                ..
            } = &mut assertion
        {
            completion::complete_search(pattern, conditions, &flat.signature);
        }
        let claims = Claims {
            variables: flat.variables.clone(),
            terminal: None,
            statements: vec![Statement {
                name: name.to_owned(),
                assertion,
                place: place.clone(),
            }],
            place: place.clone(),
        };
        let is_narrowing = command.kind == Some(Kind::Narrowing);
        let axioms = || executable(&flat, is_narrowing, &mut scope.diagnostics);
        Ok(self.modules.block(&flat, is_narrowing, axioms, claims)?)
    }
}

fn model_check(term: Expr, words: Words, flat: &Flat) -> Result<Assertion> {
    if let Some(variable) = term.first_variable() {
        return Err(words.error(format!(
            "a model check cannot have a variable, but this has {}",
            quote(&variable.name)
        )));
    }
    if let Expr::Apply(operator, arguments) = term
        && flat.signature.families[operator].tag == Some(Tag::ModelCheck)
        && let Ok([start, formula]) = <[Expr; 2]>::try_from(arguments)
    {
        return Ok(Assertion::ModelCheck { start, formula });
    }
    Err(words.error("a `modelCheck` other than that of Maude's MODEL-CHECKER is not supported"))
}

fn search(command: &Command, parser: &mut Parser) -> Result<Assertion> {
    let (mut bounds, mut parsed) = (command.bounds, parser.search(command.rest));
    // What looks like bounds may be the start of a term.
    if bounds.is_some()
        && command.module.is_none()
        && let Ok(whole) = parser.search(command.whole)
    {
        if parsed.is_ok() {
            return Err(command
                .whole
                .error("this could be the bounds or the start of a term"));
        }
        (bounds, parsed) = (None, Ok(whole));
    }
    let ((arrow, parts), (solutions, depth)) =
        (parsed?, bounds.map_or(Ok((None, None)), read_bounds)?);
    let narrowing = command.kind == Some(Kind::Narrowing);
    if !narrowing {
        if let Some(variable) = parts.left.first_variable() {
            let message = format!(
                "the start of a search cannot have a variable, but this has {}",
                quote(&variable.name)
            );
            return Err(command
                .rest
                .error(message)
                .with_help("`vu-narrow` and `never` start from patterns"));
        }
        if let Some(variable) = first_unbound(&parts.right, &parts.conditions, &parts.right) {
            let message = format!(
                "the variable {} is used before the search binds it",
                quote(&variable.name)
            );
            return Err(command.rest.error(message));
        }
    }
    Ok(Assertion::Search {
        start: parts.left,
        arrow,
        pattern: parts.right,
        conditions: parts.conditions,
        solutions: solutions.map(|count| count as usize),
        depth,
        narrowing,
    })
}

/// Reads `[n]`, `[n, d]` or `[, d]`.
fn read_bounds(words: Words) -> Result<(Option<u32>, Option<u32>)> {
    let bound = |at: usize| match words.get(at).parse::<u32>() {
        Ok(bound) if bound > 0 => Ok(Some(bound)),
        _ => Err(words
            .slice(at..)
            .expected(&format!("a bound from 1 to {}", u32::MAX))),
    };
    match words.len() {
        3 => Ok((bound(1)?, None)),
        4 if words.get(1) == "," => Ok((None, bound(2)?)),
        5 if words.get(2) == "," => Ok((bound(1)?, bound(3)?)),
        _ => Err(words.error("the bounds are written `[n]`, `[n, d]` or `[, d]`")),
    }
}

/// The axioms that Maude uses for a search or a model check, or for a narrowing.
fn executable(flat: &Flat, is_narrowing: bool, warnings: &mut Vec<Diagnostic>) -> Vec<Axiom> {
    let (mut axioms, mut recovery) = (Vec::new(), Recovery::new(true));
    for axiom in &flat.axioms {
        let is_used = match axiom.role {
            Role::Rule { narrowing, .. } if is_narrowing => narrowing,
            Role::Rule { nonexec: true, .. } => false,
            _ => {
                let mistake = axiom.unbound_variable();
                let is_bound = mistake.is_none();
                mistake
                    .into_iter()
                    .for_each(|it| recovery.warn(it, "as in Maude, it is not used"));
                is_bound
            }
        };
        if !is_used {
            continue;
        }
        if !is_narrowing && is_ground_stretch(axiom, flat) {
            let remark = Diagnostic::warning(
                &axiom.place,
                "Maude tries this rule only at the leftmost place in a list where it fits",
            );
            recovery.warn(remark, "here it applies at every place");
        }
        axioms.push(axiom.clone());
    }
    warnings.append(&mut recovery.warnings);
    axioms
}

fn is_ground_stretch(axiom: &Axiom, flat: &Flat) -> bool {
    let (Role::Rule { .. }, Expr::Apply(top, _)) = (&axiom.role, &axiom.left) else {
        return false;
    };
    let operator = flat.signature.operator(*top);
    operator.assoc && !operator.comm && axiom.left.first_variable().is_none()
}
