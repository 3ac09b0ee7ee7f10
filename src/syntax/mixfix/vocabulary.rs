//! What each token can be: a word of the grammar, a variable, a literal or the power of an operator.

use super::grammar::{Grammar, Terminal};
use super::literal;
use crate::diagnostic::Diagnostic;
use crate::number::Number;
use crate::syntax::modules::signature::Signature;
use crate::syntax::modules::sorts::TypeName;
use crate::syntax::text::{Result, Words};
use crate::theory::surface::{Expr, Type, Variable};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// The readings of a token.
#[derive(Default)]
pub struct Entry {
    pub terminals: SmallVec<[u32; 2]>,
    /// Variables and literals, each with its kind.
    pub leaves: Vec<(usize, Expr)>,
    /// The `n` of `f^n`.
    pub power: Option<Number>,
    /// An index into the lookaheads.
    pub lookahead: u32,
}

/// All that matters about the next token. Most constants of a kind share one, which lets the parser memoise by it.
#[derive(Default)]
pub struct Lookahead {
    /// The terminal that it is, if that can continue a production.
    pub terminal: Option<u32>,
    /// For each category, whether the token can start it.
    pub starts: Vec<bool>,
}

/// One token, or the several of a variable such as `L:List{Nat}`.
#[derive(Clone, Copy)]
pub struct Lexeme {
    pub entry: u32,
    /// The index of its first token.
    pub word: u32,
}

pub struct Vocabulary<'a> {
    signature: &'a Signature,
    grammar: &'a Grammar,
    pub variables: FxHashMap<String, Type>,
    pub entries: Vec<Entry>,
    pub lookaheads: Vec<Lookahead>,
    by_text: FxHashMap<String, u32>,
    by_use: FxHashMap<(Option<u32>, Vec<u32>), u32>,
}

impl<'a> Vocabulary<'a> {
    pub fn new(signature: &'a Signature, grammar: &'a Grammar, variables: &[Variable]) -> Self {
        let variables = variables
            .iter()
            .map(|variable| (variable.name.clone(), variable.of))
            .collect();
        let (by_text, by_use) = Default::default();
        let entries = vec![Entry::default()];
        let mut vocabulary = Self {
            signature,
            grammar,
            variables,
            entries,
            lookaheads: Vec::new(),
            by_text,
            by_use,
        };
        vocabulary.lookahead(&[]);
        vocabulary
    }

    pub fn entry(&self, lexeme: Lexeme) -> &Entry {
        &self.entries[lexeme.entry as usize]
    }

    /// The lexemes of the tokens, and a last one with no readings for the end.
    pub fn read(&mut self, words: Words) -> Result<Vec<Lexeme>> {
        let (mut lexemes, mut at) = (Vec::with_capacity(words.len() + 1), 0);
        while at < words.len() {
            let length = self.long_variable(words.slice(at..)).unwrap_or(1);
            let known = self
                .by_text
                .get(words.get(at))
                .filter(|_| length == 1)
                .copied();
            let entry = match known {
                Some(entry) => entry,
                None => self.add(words.slice(at..at + length))?,
            };
            lexemes.push(Lexeme {
                entry,
                word: at as u32,
            });
            at += length;
        }
        lexemes.push(Lexeme {
            entry: 0,
            word: at as u32,
        });
        Ok(lexemes)
    }

    /// The length of a variable whose sort or kind takes further tokens.
    fn long_variable(&self, words: Words) -> Option<usize> {
        let (first, mut rest) = (words.peek(), words.slice(1..words.len().min(256)));
        if !matches!(rest.peek(), "[" | "{")
            || !first.contains(':')
            || self.grammar.words.contains_key(first)
        {
            return None;
        }
        let (mut length, mut longest) = (1, None);
        while matches!(rest.peek(), "[" | "{")
            && let Some(close) = rest.closing()
        {
            length += rest.take(close + 1).len();
            longest = self
                .on_the_fly(words.slice(..length))
                .map(|_| length)
                .or(longest);
        }
        longest
    }

    fn on_the_fly(&self, words: Words) -> Option<Variable> {
        let (name, sort) = words
            .peek()
            .rsplit_once(':')
            .filter(|(name, _)| !name.is_empty())?;
        let (sorts, mut rest) = (&self.signature.sorts, words.slice(1..));
        let of = if sort.is_empty() {
            sorts
                .resolve(&TypeName::read(&mut rest).ok().filter(|_| rest.is_empty())?)
                .ok()?
        } else {
            Type::Sort(sorts.find(&(sort.replace('`', "") + &rest.joined()))?)
        };
        Some(Variable {
            name: name.to_owned(),
            of,
        })
    }

    fn add(&mut self, words: Words) -> Result<u32> {
        let (text, signature, grammar) = (words.joined(), self.signature, self.grammar);
        if let Some(&known) = self.by_text.get(&text) {
            return Ok(known);
        }
        let mut entry = Entry::default();
        entry
            .terminals
            .extend(grammar.words.get(text.as_str()).copied());
        let value = |text| {
            literal::read(text).map_err(|message| Diagnostic::error(&words.place(), message))
        };
        let declared = self.variables.get(&text).map(|&of| Variable {
            name: text.clone(),
            of,
        });
        let variable = declared
            .or_else(|| self.on_the_fly(words))
            .map(Expr::Variable);
        let mut leaves = Vec::from_iter(variable);
        if let Some(literal) = value(&text)? {
            for carrier in literal::carriers(signature, &literal) {
                leaves.push(Expr::Literal(carrier, literal.clone()));
            }
        }
        for leaf in leaves {
            let kind = signature.kind(&leaf);
            if entry.leaves.iter().all(|old| old.0 != kind) {
                entry.terminals.push(grammar.classes[&Terminal::Leaf(kind)]);
                entry.leaves.push((kind, leaf));
            }
        }
        if let Some((name, power)) = text
            .rsplit_once('^')
            .filter(|(_, power)| literal::is_digits(power))
        {
            entry.power = value(power)?.and_then(|power| power.number());
            let operators = signature
                .named(name)
                .iter()
                .filter(|_| entry.power.is_some());
            entry.terminals.extend(
                operators
                    .filter_map(|&at| grammar.classes.get(&Terminal::Iterated(at)))
                    .copied(),
            );
        }
        entry.lookahead = self.lookahead(&entry.terminals);
        self.entries.push(entry);
        self.by_text.insert(text, self.entries.len() as u32 - 1);
        Ok(self.entries.len() as u32 - 1)
    }

    fn lookahead(&mut self, terminals: &[u32]) -> u32 {
        let grammar = self.grammar;
        let category = |production: &u32| grammar.productions[*production as usize].category;
        let terminal = terminals
            .iter()
            .copied()
            .find(|&terminal| grammar.terminals[terminal as usize].inner);
        let mut pending: Vec<u32> = terminals
            .iter()
            .flat_map(|&terminal| &grammar.terminals[terminal as usize].starts)
            .map(category)
            .collect();
        pending.dedup();
        *self
            .by_use
            .entry((terminal, pending.clone()))
            .or_insert_with(|| {
                let mut starts = vec![false; grammar.categories.len()];
                while let Some(next) = pending.pop() {
                    if !std::mem::replace(&mut starts[next as usize], true) {
                        pending.extend(
                            grammar.categories[next as usize]
                                .starts
                                .iter()
                                .map(category),
                        );
                    }
                }
                self.lookaheads.push(Lookahead { terminal, starts });
                self.lookaheads.len() as u32 - 1
            })
    }
}
