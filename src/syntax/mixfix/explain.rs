//! Messages about tokens that have no parse, or more than one.

use super::grammar::{Action, Category, Grammar};
use super::literal;
use super::tree::Trees;
use crate::diagnostic::{Diagnostic, Place};
use crate::syntax::text::{Words, quote, shorten, suggest};
use crate::theory::surface::{Literal, Type};

const STATEMENT_KEYWORDS: &str = "eq ceq cq rl crl mb cmb op ops var vars sort sorts subsort subsorts \
    claim assume invariant never subset lemma terminal terminates eventually ltl";

impl Trees<'_> {
    /// The tokens of some lexemes.
    fn words<'w>(&self, words: Words<'w>, start: u32, end: u32) -> Words<'w> {
        words
            .slice(self.input[start as usize].word as usize..self.input[end as usize].word as usize)
    }

    pub fn place(&self, words: Words, tree: u32) -> Place {
        self.words(words, self.get(tree).start, self.get(tree).end)
            .place()
    }

    /// The kind of a term, or of the first pattern of a predicate.
    pub fn kind(&self, index: u32) -> Option<usize> {
        match self.get(index).action {
            Action::Apply(operator)
            | Action::Iterate(operator)
            | Action::BareObject(operator, _) => Some(self.signature.result(operator)),
            Action::Leaf(kind) => Some(kind),
            _ => self.kind(*self.arguments(self.get(index)).first()?),
        }
    }

    /// The error for the first token that means nothing in the module, if there is one.
    pub fn unknown_token(&self, words: Words, is_terse: bool) -> Option<Diagnostic> {
        let known = &self.input[..self.input.len() - 1];
        let at = known
            .iter()
            .find(|&&lexeme| self.vocabulary.entry(lexeme).terminals.is_empty())?
            .word as usize;
        let (rest, word, signature) = (words.slice(at..), words.get(at), self.signature);
        if is_terse {
            return Some(rest.error(format!("{} is not declared", quote(word))));
        }
        if at > 0 && words.get(at - 1) == "." && words.starts_line(at) {
            return Some(rest.expected("a declaration or a statement"));
        }
        if at > 0 && STATEMENT_KEYWORDS.split(' ').any(|keyword| keyword == word) {
            return Some(Diagnostic::error(
                &words.place_of(at - 1),
                "a period is missing after this",
            ));
        }
        if let Some((_, sort)) = word
            .rsplit_once(':')
            .filter(|(name, sort)| !name.is_empty() && !sort.is_empty())
        {
            let error = rest.error(format!(
                "the sort {} of {} is not declared",
                quote(sort),
                quote(word)
            ));
            return Some(suggest(
                error,
                sort,
                signature.sorts.list.iter().map(|sort| sort.name.as_str()),
            ));
        }
        let error = rest.error(format!(
            "{} is not a declared operator or variable",
            quote(word)
        ));
        let module = match literal::read(word) {
            Ok(Some(Literal::Integer(number))) if number.is_negative() => "INT",
            Ok(Some(Literal::Fraction(_))) => "RAT",
            Ok(Some(Literal::Float(_))) => "FLOAT",
            Ok(Some(Literal::Qid(_))) => "QID",
            Ok(Some(Literal::String(_))) => "STRING",
            _ if literal::is_digits(word) => "NAT",
            _ => {
                let operators = signature
                    .families
                    .iter()
                    .flat_map(|family| &family.operator.notation.tokens);
                let names = operators
                    .chain(self.vocabulary.variables.keys())
                    .map(String::as_str);
                return Some(suggest(error, word, names));
            }
        };
        Some(error.with_help(format!("such literals need an import of {module}")))
    }

    /// The error for a lexeme that no parse continues with.
    pub fn stuck(&self, grammar: &Grammar, words: Words, at: usize, awaited: &[u32]) -> Diagnostic {
        let rest = words.slice(self.input[at].word as usize..);
        if rest.is_empty() {
            return rest.error("no parse: what comes before this is incomplete");
        }
        let error = rest.error(format!(
            "no parse: {} does not fit here",
            quote(rest.peek())
        ));
        let kind = |category: u32| match grammar.categories[category as usize].category {
            Category::Term(kind) => Some(self.signature.sorts.name(Type::Kind(kind))),
            _ => None,
        };
        let lookahead =
            &self.vocabulary.lookaheads[self.vocabulary.entry(self.input[at]).lookahead as usize];
        let terminals = self.vocabulary.entry(self.input[at]).terminals.iter();
        let starts = terminals.flat_map(|&terminal| &grammar.terminals[terminal as usize].starts);
        let mut kinds: Vec<_> = starts
            .filter_map(|&start| kind(grammar.productions[start as usize].category))
            .collect();
        kinds.dedup();
        match (
            &kinds[..],
            awaited
                .iter()
                .any(|&category| lookahead.starts[category as usize]),
        ) {
            ([kind], false) => error.with_help(format!(
                "it starts a term of the kind {kind}, which cannot come here"
            )),
            _ => error,
        }
    }

    /// Both parses, one on each line.
    pub fn both(&self, words: Words, first: u32, second: u32) -> String {
        let show = |sorts| [first, second].map(|tree| self.show(words, tree, sorts, 0));
        let plain = show(false);
        let [first, second] = if plain[0] == plain[1] {
            show(true)
        } else {
            plain
        };
        let common = first
            .chars()
            .zip(second.chars())
            .take_while(|(a, b)| a == b)
            .count();
        let excerpt = |text: &str| match text.char_indices().nth(common.saturating_sub(100)) {
            Some((cut, _)) if cut > 0 => format!("...{}", shorten(&text[cut..], 300)),
            _ => shorten(text, 300),
        };
        format!(
            "one parse is  {}\nand another   {}",
            excerpt(&first),
            excerpt(&second)
        )
    }

    /// A tree with its grouping in parentheses, and with the sorts of overloaded operators where asked.
    fn show(&self, words: Words, index: u32, sorts: bool, depth: usize) -> String {
        let tree = self.get(index);
        let text = |start, end| {
            self.words(words, start, end)
                .iter()
                .map(str::to_owned)
                .collect::<Vec<_>>()
        };
        let (mut pieces, mut at) = (Vec::new(), tree.start);
        for &part in tree.parts.iter().filter(|_| depth < 8) {
            let inner = self.get(part);
            pieces.extend(text(at, inner.start));
            let shown = self.show(words, part, sorts, depth + 1);
            let open = match inner.action {
                Action::Apply(operator) => {
                    self.signature.operator(operator).notation.precedence > 0
                }
                _ => inner.parts.len() > 1,
            };
            let wrapped = pieces.last().is_some_and(|last| last == "(")
                && self.words(words, inner.end, tree.end).peek() == ")";
            pieces.push(if open && !wrapped && tree.action != Action::Parts {
                format!("({shown})")
            } else {
                shown
            });
            at = inner.end;
        }
        pieces.extend(text(at, tree.end));
        let shown = pieces
            .join(" ")
            .replace("( ", "(")
            .replace(" )", ")")
            .replace(" ,", ",");
        let of = match tree.action {
            Action::Apply(operator) if tree.parts.is_empty() => {
                self.signature.families[operator].first().result
            }
            Action::Leaf(kind) => Type::Kind(kind),
            _ => return shown,
        };
        if sorts {
            format!("({shown}).{}", self.signature.sorts.name(of))
        } else {
            shown
        }
    }
}
