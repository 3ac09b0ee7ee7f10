//! Ground terms in the user's syntax, and what a search has to say about them.

use super::machine::{Doubt, Overlap, show_float};
use super::store::Store;
use crate::diagnostic::Diagnostic;
use crate::theory::Question;
use crate::theory::text::{self, MAX_SYMBOLS, Text};
use num_bigint::BigUint;
use reachproof_check::wire::SortId;
use reachproof_check::wire::written::{Evidence, Head, NodeId, SymbolId};

/// A tower up to this height is written out.
const SPELLED_HEIGHT: u32 = 40;

/// Where terms are kept.
pub trait Terms {
    /// The symbol, the sort, and the arguments followed by the data.
    fn parts(&self, term: u32) -> (SymbolId, SortId, &[u32]);
}

impl Terms for Store {
    fn parts(&self, term: u32) -> (SymbolId, SortId, &[u32]) {
        let node = self.node(term);
        (node.symbol(), node.sort(), node.words)
    }
}

impl Terms for Evidence {
    fn parts(&self, term: u32) -> (SymbolId, SortId, &[u32]) {
        let node = &self.terms[term as usize..];
        (node[0], node[1], &node[3..][..node[2] as usize])
    }
}

pub struct Printer<'p, T> {
    question: &'p Question,
    terms: &'p T,
}

impl<'p, T: Terms> Printer<'p, T> {
    pub fn new(question: &'p Question, terms: &'p T) -> Self {
        Printer { question, terms }
    }

    /// A large term is cut short.
    pub fn term(&self, term: u32) -> String {
        self.text(term, &mut MAX_SYMBOLS.clone()).text
    }

    /// With up to `symbols` symbols.
    pub fn long_term(&self, term: u32, mut symbols: usize) -> String {
        self.text(term, &mut symbols).text
    }

    /// `X = value`.
    pub fn binding(&self, variable: NodeId, value: u32) -> String {
        format!("{} = {}", self.variable(variable), self.term(value))
    }

    fn variable(&self, variable: NodeId) -> &str {
        match &self.question.written.nodes[variable as usize].head {
            Head::Variable { name, .. } => name,
            _ => unreachable!("the node is a variable"),
        }
    }

    /// The number of a term's symbols, counted up to about `most`.
    pub fn size(&self, term: u32, most: usize) -> usize {
        let mut size = 1;
        for &argument in self.split(term).1 {
            if size < most {
                size += self.size(argument, most - size);
            }
        }
        size
    }

    fn split(&self, term: u32) -> (SymbolId, &'p [u32], &'p [u32]) {
        let (id, _, words) = self.terms.parts(term);
        let symbol = &self.question.written.symbols[id as usize];
        let count = if symbol.assoc {
            words.len()
        } else {
            symbol.declarations[0].arguments.len()
        };
        (id, &words[..count], &words[count..])
    }

    fn meaning(&self, symbol: SymbolId) -> &str {
        &self.question.written.symbols[symbol as usize].builtin
    }

    /// The text of a literal. A fraction or a negative number is one.
    fn literal(&self, term: u32) -> Option<String> {
        let (symbol, arguments, data) = self.split(term);
        let bytes = || data.iter().map(|&byte| byte as u8).collect::<Vec<u8>>();
        let positive = |term| {
            self.literal(term)
                .filter(|_| self.meaning(self.split(term).0) == "s")
        };
        Some(match (self.meaning(symbol), arguments) {
            ("s", &[base]) if self.meaning(self.split(base).0) == "0" => {
                BigUint::from_slice(data).to_string()
            }
            ("number -_", &[size]) => format!("-{}", positive(size)?),
            ("number _/_", &[top, bottom]) => {
                let is_integer = matches!(self.meaning(self.split(top).0), "s" | "number -_");
                format!(
                    "{}/{}",
                    self.literal(top).filter(|_| is_integer)?,
                    positive(bottom)?
                )
            }
            ("float", _) => show_float(data),
            ("string", _) => text::string_literal(&bytes()),
            ("qid", _) => format!("'{}", String::from_utf8_lossy(&bytes())),
            _ => return None,
        })
    }

    /// `room` is how many symbols may still be shown.
    fn text(&self, term: u32, room: &mut usize) -> Text {
        let Some(left) = room.checked_sub(1) else {
            return Text::atom("...".into());
        };
        *room = left;
        if let Some(literal) = self.literal(term) {
            return Text::atom(literal);
        }
        let (id, arguments, data) = self.split(term);
        let (written, notation) = (&self.question.written, &self.question.notation[id as usize]);
        let symbol = &written.symbols[id as usize];
        if arguments.is_empty() {
            let sort = self.terms.parts(term).1;
            let declared = &written.sorts[sort as usize];
            let qualified = self.question.shares_name[id as usize] && declared.kind != sort;
            return text::constant(notation, qualified.then_some(&declared.name));
        }
        let mut parts = Vec::new();
        for &argument in arguments {
            let was_cut = *room == 0;
            parts.push(self.text(argument, room));
            if was_cut && symbol.assoc && parts.len() > 1 {
                break;
            }
        }
        let (arity, axioms) = (
            symbol.declarations[0].arguments.len(),
            (symbol.assoc, symbol.comm),
        );
        match *data {
            [] => text::application(notation, parts, arity, axioms),
            [height] if height <= SPELLED_HEIGHT => {
                let apply = |inner, _| text::application(notation, vec![inner], arity, axioms);
                (0..height).fold(parts.remove(0), apply)
            }
            _ => text::prefix(
                &format!("{}^{}", notation.name, BigUint::from_slice(data)),
                parts,
            ),
        }
    }

    /// Why some states may have been missed.
    pub fn doubt(&self, doubt: &Doubt) -> String {
        match doubt {
            Doubt::Guessed(variable) => {
                format!(
                    "matching gives no value to `{}`, so only some were tried",
                    self.variable(*variable)
                )
            }
            Doubt::Ambiguous(overlap) => {
                let [first, second] = overlap.axioms.map(|axiom| self.place(axiom));
                match overlap.axioms[0] == overlap.axioms[1] {
                    true => format!(
                        "the equation {first} matches in ways that differ: {}",
                        self.results(overlap)
                    ),
                    false => format!(
                        "the equations {first} and {second} differ: {}",
                        self.results(overlap)
                    ),
                }
            }
            Doubt::Unsupported(symbol) => match &self.question.unsupported[*symbol as usize] {
                Some(reason) => reason.message.clone(),
                None => {
                    let name = &self.question.written.symbols[*symbol as usize].name;
                    format!("`{name}` is not supported on the arguments that it gets")
                }
            },
            Doubt::NoLeastSort(term) => {
                format!("memberships give `{}` no least sort", self.term(*term))
            }
            Doubt::TooDeep => "an evaluation nests too deeply, and may never end".into(),
            Doubt::TooLarge => {
                "a number, a term or a set of matches is too large to compute".into()
            }
        }
    }

    /// That several equations apply to a call, and that the first is taken.
    pub fn remark(&self, overlap: &Overlap) -> Diagnostic {
        let message = format!(
            "this equation is taken, as in Maude, where the one {} applies too: {}",
            self.place(overlap.axioms[1]),
            self.results(overlap)
        );
        Diagnostic::warning(&self.question.places[overlap.axioms[0] as usize], message)
    }

    fn place(&self, axiom: u32) -> String {
        let place = &self.question.places[axiom as usize];
        let file = place
            .source
            .path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy();
        format!("at {file}:{}", place.line_and_column().0)
    }

    fn results(&self, overlap: &Overlap) -> String {
        let (call, first) = (self.term(overlap.call), self.term(overlap.results.0));
        match overlap.results.1 {
            Some(second) => format!("`{call}` is `{first}` or `{}`", self.term(second)),
            None => format!("`{call}` is `{first}`, or has no result that could be computed"),
        }
    }
}
