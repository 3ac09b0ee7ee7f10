//! Scripts of the Maude reachability logic tool. See `docs/rltool.md`.

mod invariant;
mod rules;

use super::claims::Names;
use super::export::{self, Claims};
use super::mixfix::Goal;
use super::modules::sorts::TypeName;
use super::modules::{Flat, Scope, visible};
use super::text::{Bubble, Result, Words, quote, suggest};
use crate::diagnostic::{Diagnostic, Place, Severity};
use crate::theory::surface::{Assertion, Block, Predicate, Statement, Variable};
use std::cell::OnceCell;
use std::sync::Arc;

const MEANINGFUL: &str =
    "select select-rls declare-vars def-term-set add-goal add-goal! add-axiom inv subsumed";
const GOALS: [&str; 5] = ["add-goal", "add-goal!", "add-axiom", "inv", "subsumed"];

/// Commands that steer that tool's proofs by hand, by the starts of their names.
const STEERING: &str = "use start-proof auto continue on case split replace subsume focus try-finish intersect list \
    show do get set debug delete quit step";

pub fn is_meaningful(keyword: &str) -> bool {
    MEANINGFUL.split(' ').any(|known| known == keyword)
}

/// The state of a script.
#[derive(Default)]
pub struct Script {
    selection: Option<Selection>,
    /// Whether it has a goal, or a misspelt command that may be one.
    pub has_goals: bool,
    has_noted_steering: bool,
    subsets: usize,
}

/// What lasts from one `select` to the next.
struct Selection {
    name: Bubble,
    /// Elaborated when first needed, since Full Maude has a `select` too. It is `None` after an error.
    module: OnceCell<Option<Arc<Flat>>>,
    /// Those that the script declares.
    variables: Vec<Variable>,
    labels: Option<Bubble>,
    terminal: Option<Predicate>,
    /// Whether a command that all its goals depend on has an error.
    broken: bool,
    /// The goals of the next proof, and whether one of them has an error.
    statements: Vec<Statement>,
    lost_a_goal: bool,
    place: Place,
}

impl Script {
    /// Takes a parenthesised command. Returns the block that it ends, if any.
    pub fn command(
        &mut self,
        command: Words,
        scope: &mut Scope,
        names: &mut Names,
    ) -> Option<Block> {
        let keyword = command.peek();
        self.has_goals |= GOALS.contains(&keyword);
        if keyword == "select" {
            let block = self.finish_proof(scope);
            self.selection = Some(Selection::new(command));
            return block;
        }
        if !is_meaningful(keyword) {
            self.skip(command, scope);
            return if keyword == "start-proof" {
                self.finish_proof(scope)
            } else {
                None
            };
        }
        let Some(selection) = &mut self.selection else {
            scope.report(Some(command.error(format!(
                "{} needs a `(select MODULE .)` before it",
                quote(keyword)
            ))));
            return None;
        };
        let mut module = || {
            export::verified_module(scope, selection.name.words())
                .map_err(|error| scope.report(error))
        };
        let flat = selection.module.get_or_init(|| module().ok()).clone()?;
        self.subsets += usize::from(keyword == "subsumed");
        if let Err(error) = selection.command(command, &flat, self.subsets, scope, names) {
            scope.report(Some(error));
            *(if GOALS.contains(&keyword) {
                &mut selection.lost_a_goal
            } else {
                &mut selection.broken
            }) = true;
        }
        None
    }

    fn skip(&mut self, command: Words, scope: &mut Scope) {
        let keyword = command.peek();
        if STEERING.split(' ').any(|start| keyword.starts_with(start)) {
            if self.selection.is_some() && !std::mem::replace(&mut self.has_noted_steering, true) {
                let message = "commands that steer a proof by hand are skipped: the prover finds those steps itself";
                scope.report(Some(Diagnostic::new(
                    Severity::Note,
                    &command.place_of(0),
                    message,
                )));
            }
        } else if !super::keywords::is_command(keyword) {
            let message = format!(
                "{} is not a command of rltool, and is skipped",
                quote(keyword)
            );
            let warning = suggest(
                Diagnostic::warning(&command.place_of(0), message),
                keyword,
                MEANINGFUL.split(' '),
            );
            // A misspelt command would change what is proved.
            let severity = if warning.help.is_some() {
                Severity::Error
            } else {
                Severity::Warning
            };
            if let Some(selection) = self
                .selection
                .as_mut()
                .filter(|_| severity == Severity::Error)
            {
                (selection.broken, self.has_goals) = (true, true);
            }
            scope.report(Some(Diagnostic {
                severity,
                ..warning
            }));
        }
    }

    /// Makes a block of the goals added since the last proof began.
    pub fn finish_proof(&mut self, scope: &mut Scope) -> Option<Block> {
        let selection = self.selection.as_mut()?;
        let (statements, lost_a_goal) = (
            std::mem::take(&mut selection.statements),
            std::mem::take(&mut selection.lost_a_goal),
        );
        let flat = selection.module.get()?.as_ref()?;
        if statements.is_empty() || lost_a_goal || selection.broken || flat.broken {
            return None;
        }
        let labels = selection.labels.as_ref().map(Bubble::words);
        let axioms = rules::as_the_tool_reads_them(flat, labels, &mut scope.diagnostics);
        let (variables, terminal) = (
            visible(selection.variables.clone(), &flat.variables),
            selection.terminal.clone(),
        );
        let block = export::block(
            flat,
            axioms,
            Claims {
                variables,
                terminal,
                statements,
                place: selection.place.clone(),
            },
        );
        block.map_err(|error| scope.report(Some(error))).ok()
    }
}

impl Selection {
    fn new(command: Words) -> Self {
        Self {
            name: command.slice(1..).to_bubble(),
            module: OnceCell::new(),
            variables: Vec::new(),
            labels: None,
            terminal: None,
            broken: false,
            statements: Vec::new(),
            lost_a_goal: false,
            place: command.place(),
        }
    }

    fn command(
        &mut self,
        command: Words,
        flat: &Flat,
        subsets: usize,
        scope: &mut Scope,
        names: &mut Names,
    ) -> Result<()> {
        let (keyword, mut words) = (command.peek(), command.slice(1..));
        if keyword == "select-rls" {
            self.labels = Some(words.to_bubble());
            return Ok(());
        }
        let variables = visible(self.variables.clone(), &flat.variables);
        if keyword == "declare-vars" {
            self.variables
                .extend(read_variables(words, flat, &variables)?);
            return Ok(());
        }
        let mut parser = flat.parser(&variables);
        let (name, assertion) = match keyword {
            "def-term-set" => {
                self.terminal = Some(parser.predicate(words, Goal::ScriptPredicate)?);
                scope.diagnostics.append(&mut parser.warnings);
                return Ok(());
            }
            "subsumed" => {
                let (left, right) = parser.predicates(words, Goal::ScriptSubset)?;
                (
                    format!("subsumed-{subsets}"),
                    Assertion::Subset {
                        parameters: Vec::new(),
                        left,
                        right,
                    },
                )
            }
            "inv" => invariant::read(words, flat, &variables, &mut parser)?,
            _ => {
                let colon = words
                    .iter()
                    .take_while(|&word| word != "(")
                    .position(|word| word.ends_with(':'));
                let name = words.take(colon.map_or(0, |colon| colon + 1)).joined();
                let (pre, post) = parser.predicates(words, Goal::ScriptClaim)?;
                let assertion = if keyword == "add-axiom" {
                    Assertion::Assume { pre, post }
                } else {
                    Assertion::Claim { pre, post }
                };
                (
                    name.strip_suffix(':').unwrap_or(&name).to_owned(),
                    assertion,
                )
            }
        };
        scope.diagnostics.append(&mut parser.warnings);
        let name = unique(&name, names);
        names.insert(name.clone(), command.place());
        self.statements.push(Statement {
            name,
            assertion,
            place: command.place(),
        });
        Ok(())
    }
}

/// That tool lets goals share a name, and older versions gave them none.
fn unique(name: &str, taken: &Names) -> String {
    let numbered = |number| match (name, number) {
        ("", _) => format!("goal-{number}"),
        (_, 1) => name.to_owned(),
        _ => format!("{name}-{number}"),
    };
    (1..)
        .map(numbered)
        .find(|name| !taken.contains_key(name))
        .unwrap_or_default()
}

/// Reads `(X:S) U (Y:S)`. A variable without a sort is one of those known.
fn read_variables(mut words: Words, flat: &Flat, known: &[Variable]) -> Result<Vec<Variable>> {
    let (sorts, mut variables) = (&flat.signature.sorts, Vec::new());
    while !words.is_empty() {
        let inside = words.group("(")?;
        let text = inside.joined();
        variables.push(match text.rsplit_once(':') {
            Some((name, sort)) if !name.is_empty() => {
                let of_kind = sort
                    .strip_prefix('[')
                    .and_then(|sort| sort.strip_suffix(']'));
                let sort = of_kind.unwrap_or(sort).replace('`', "");
                let of = sorts.resolve(&TypeName {
                    sort,
                    kind: of_kind.is_some(),
                    place: inside.place(),
                })?;
                Variable {
                    name: name.to_owned(),
                    of,
                }
            }
            _ => {
                let variable = known.iter().find(|variable| variable.name == text);
                variable
                    .cloned()
                    .ok_or_else(|| inside.expected("a variable with its sort, as in `(N:Nat)`"))?
            }
        });
        words.eat("U");
    }
    Ok(variables)
}
