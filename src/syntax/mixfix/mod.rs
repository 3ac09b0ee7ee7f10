//! Parses terms, statements and claims in the mixfix grammar of a module.

mod ambiguity;
mod earley;
mod explain;
mod forest;
mod grammar;
mod literal;
mod productions;
mod tree;
mod vocabulary;

pub use grammar::{Goal, Grammar};
pub use productions::grammar;

use super::limits;
use super::modules::signature::Signature;
use super::text::{Result, Words};
use crate::diagnostic::Diagnostic;
use crate::theory::surface::{Arrow, Condition, Expr, Formula, Predicate, Type, Variable};
use earley::{Chart, Failure, Predictions};
use forest::Overflow;
use grammar::{Action, Category};
use tree::{Doubt, Trees};
use vocabulary::Vocabulary;

/// What a membership, an equation, a rule or a search consists of.
pub struct Parts {
    pub left: Expr,
    /// For a membership, the left side again.
    pub right: Expr,
    /// The sort that a membership gives.
    pub sort: Option<usize>,
    pub conditions: Vec<Condition>,
}

impl Parts {
    fn of(trees: &Trees, root: u32) -> Self {
        let statement = trees.get(root);
        let (left, right) = (statement.parts[0], statement.parts[1]);
        let sort = match trees.get(right).action {
            Action::Sort(sort) => Some(sort),
            _ => None,
        };
        Self {
            left: trees.expr(left),
            right: trees.expr(if sort.is_some() { left } else { right }),
            sort,
            conditions: trees.conditions(statement),
        }
    }
}

pub struct Parser<'a> {
    signature: &'a Signature,
    grammar: &'a Grammar,
    variables: &'a [Variable],
    vocabulary: Vocabulary<'a>,
    predictions: Predictions,
    /// Whether an ambiguous term is read as Maude reads it, with a warning.
    pub is_lenient: bool,
    /// Set by an error for what Maude may well parse.
    pub is_unsure: bool,
    pub warnings: Vec<Diagnostic>,
    /// How many runs of tokens have had no parse. Explaining each takes a pass over the grammar.
    failures: usize,
}

impl<'a> Parser<'a> {
    pub fn new(signature: &'a Signature, grammar: &'a Grammar, variables: &'a [Variable]) -> Self {
        let vocabulary = Vocabulary::new(signature, grammar, variables);
        Self {
            signature,
            grammar,
            variables,
            vocabulary,
            predictions: Predictions::default(),
            is_lenient: false,
            is_unsure: false,
            warnings: Vec::new(),
            failures: 0,
        }
    }

    /// A term of the given kind, or of any.
    pub fn term(&mut self, words: Words, kind: Option<usize>) -> Result<Expr> {
        self.parse(words, Goal::Term(kind), |trees, root| Ok(trees.expr(root)))
    }

    pub fn axiom(&mut self, words: Words, goal: Goal) -> Result<Parts> {
        let parts = self.parse(words, goal, |trees, root| Ok(Parts::of(trees, root)))?;
        let is_rewrite = |condition: &Condition| matches!(condition, Condition::Rewrite(..));
        if goal != Goal::ConditionalRule && parts.conditions.iter().any(is_rewrite) {
            return Err(words.error("only the condition of a rule can have a rewrite (`=>`)"));
        }
        Ok(parts)
    }

    pub fn search(&mut self, words: Words) -> Result<(Arrow, Parts)> {
        self.parse(words, Goal::Search, |trees, root| {
            let Action::Search(arrow) = trees.get(root).action else {
                unreachable!("a search has an arrow")
            };
            Ok((arrow, Parts::of(trees, root)))
        })
    }

    /// The formula and the start of an `ltl` statement.
    pub fn temporal(&mut self, words: Words) -> Result<(Expr, Predicate)> {
        if self.signature.primitives("ltl ~_").is_empty()
            || self.signature.primitives("ltl _|=_").is_empty()
        {
            return Err(words.error("a temporal formula needs a module that imports MODEL-CHECKER"));
        }
        self.parse(words, Goal::Temporal, |trees, root| {
            let parts = &trees.get(root).parts;
            Ok((trees.expr(parts[0]), trees.predicate(parts[1])))
        })
    }

    pub fn formula(&mut self, words: Words) -> Result<Formula> {
        self.parse(words, Goal::Formula, |trees, root| Ok(trees.formula(root)))
    }

    pub fn predicate(&mut self, words: Words, goal: Goal) -> Result<Predicate> {
        self.parse(words, goal, |trees, root| Ok(trees.predicate(root)))
    }

    /// The two sides of a claim or a like statement.
    pub fn predicates(&mut self, words: Words, goal: Goal) -> Result<(Predicate, Predicate)> {
        self.parse(words, goal, |trees, root| {
            let parts = &trees.get(root).parts;
            Ok((trees.predicate(parts[0]), trees.predicate(parts[1])))
        })
    }

    fn parse<T>(
        &mut self,
        words: Words,
        goal: Goal,
        convert: impl FnOnce(&Trees, u32) -> Result<T>,
    ) -> Result<T> {
        let too_much = |overflow| match overflow {
            Overflow::Nesting => {
                words.error(format!("a term may nest at most {} deep", limits::NESTING))
            }
            Overflow::Steps => words
                .error("this is too ambiguous to parse")
                .with_help("add parentheses"),
        };
        let was_unsure = std::mem::replace(&mut self.is_unsure, true);
        if words.len() > limits::STATEMENT_TOKENS {
            return Err(words.error(format!(
                "a statement may have at most {} tokens",
                limits::STATEMENT_TOKENS
            )));
        }
        if parentheses(words) > limits::NESTING {
            return Err(too_much(Overflow::Nesting));
        }
        let input = self.vocabulary.read(words)?;
        let mut trees = Trees {
            signature: self.signature,
            vocabulary: &self.vocabulary,
            input,
            list: Vec::new(),
        };
        let is_terse = self.failures > 4 * limits::ERRORS;
        if let Some(error) = trees.unknown_token(words, is_terse) {
            (self.is_unsure, self.failures) = (was_unsure, self.failures + 1);
            return Err(error);
        }
        let start = self.grammar.category_numbers.get(&Category::Goal(goal));
        let start = *start.ok_or_else(|| words.error("no parse: the module has no sorts"))?;
        let mut chart = Chart::new(self.grammar, limits::parser_steps(words.len()));
        let root = match chart.recognise(
            start,
            &trees.input,
            &self.vocabulary,
            &mut self.predictions,
        ) {
            Ok(root) => {
                forest::choose(self.grammar, &mut chart, root, &mut trees).map_err(too_much)?
            }
            Err(Failure::OutOfSteps) => return Err(too_much(Overflow::Steps)),
            Err(Failure::Stuck(at, awaited)) => {
                (self.is_unsure, self.failures) = (was_unsure, self.failures + 1);
                if is_terse {
                    return Err(words.error("this has no parse"));
                }
                let error = trees.stuck(self.grammar, words, at, &awaited);
                if let Some(error) = self.sides_differ(words, goal) {
                    return Err(error);
                }
                let help = "the precedences of the operators rule out every parse, as in Maude: add parentheses";
                return Err(if self.lacks_parentheses(words, goal) {
                    error.with_help(help)
                } else {
                    error
                });
            }
        };
        match trees.get(root).doubt {
            Doubt::None => {}
            Doubt::Settled(first, second) => {
                let message = "this has two parses; the first is taken, since only it has a sort";
                let warning = Diagnostic::warning(&trees.place(words, first), message);
                self.warnings
                    .push(warning.with_help(trees.both(words, first, second)));
            }
            Doubt::Regrouped(first, second) if self.is_lenient => {
                let message = "this has two parses; as in Maude, the first is taken";
                let warning = Diagnostic::warning(&trees.place(words, first), message);
                self.warnings
                    .push(warning.with_help(trees.both(words, first, second)));
            }
            Doubt::Regrouped(first, second) | Doubt::Ambiguous(first, second) => {
                let error = Diagnostic::error(
                    &trees.place(words, first),
                    "this is ambiguous: its parses differ",
                );
                return Err(error.with_help(trees.both(words, first, second)));
            }
        }
        self.is_unsure = was_unsure;
        convert(&trees, root)
    }

    /// The error for two sides that each have a parse, but in different kinds.
    fn sides_differ(&self, words: Words, goal: Goal) -> Option<Diagnostic> {
        let (separator, side) = match goal {
            Goal::Equation => ("=", Goal::Term(None)),
            Goal::Rule => ("=>", Goal::Term(None)),
            Goal::Claim => ("=>", Goal::Predicate(None)),
            Goal::Safety => ("from", Goal::Predicate(None)),
            Goal::Subset => ("=<", Goal::Predicate(None)),
            Goal::ScriptClaim => ("=>", Goal::ScriptPredicate),
            Goal::ScriptSubset => ("=<", Goal::ScriptPredicate),
            _ => return None,
        };
        let at = words.find(|at| words.get(at) == separator)?;
        let mut parser = Parser::new(self.signature, self.grammar, self.variables);
        let mut kind = |words| {
            parser
                .parse(words, side, |trees, root| Ok(trees.kind(root)))
                .ok()
                .flatten()
        };
        let kinds = [kind(words.slice(..at))?, kind(words.slice(at + 1..))?];
        let [left, right] = kinds.map(|kind| self.signature.sorts.name(Type::Kind(kind)));
        let message = format!("the two sides are of different kinds, {left} and {right}");
        (left != right).then(|| Diagnostic::error(&words.place(), message))
    }

    /// Whether the tokens would parse if precedences did not count. It only improves a message, so it gives up early.
    fn lacks_parentheses(&self, words: Words, goal: Goal) -> bool {
        let loose = grammar(self.signature, false);
        let mut vocabulary = Vocabulary::new(self.signature, &loose, self.variables);
        let start = loose.category_numbers[&Category::Goal(goal)];
        vocabulary.read(words).is_ok_and(|input| {
            Chart::new(&loose, 100_000)
                .recognise(start, &input, &vocabulary, &mut Predictions::default())
                .is_ok()
        })
    }
}

/// The depth of the deepest parentheses.
fn parentheses(words: Words) -> usize {
    let deepen = |depth: &mut usize, word| {
        *depth = (*depth + usize::from(word == "(")).saturating_sub(usize::from(word == ")"));
        Some(*depth)
    };
    words.iter().scan(0, deepen).max().unwrap_or(0)
}
