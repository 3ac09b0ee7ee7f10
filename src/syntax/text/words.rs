//! Runs of tokens, kept until a grammar for them is known, and a cursor to read them with.

use super::lexer::starts_line;
use super::{Result, Token, quote};
use crate::diagnostic::{Diagnostic, Place, Source};
use std::ops::{Bound, RangeBounds};
use std::sync::Arc;

#[derive(Clone)]
pub struct Bubble {
    pub source: Arc<Source>,
    pub tokens: Vec<Token>,
    /// What follows the tokens, for an error about something that is missing.
    pub after: Token,
}

/// A part of a bubble. Reading takes tokens from the front.
#[derive(Clone, Copy)]
pub struct Words<'a> {
    source: &'a Arc<Source>,
    tokens: &'a [Token],
    after: Token,
}

impl Bubble {
    pub fn words(&self) -> Words<'_> {
        Words {
            source: &self.source,
            tokens: &self.tokens,
            after: self.after,
        }
    }

    /// Removes a final period, which may be the end of the last token. Tells whether there was one.
    pub fn strip_period(&mut self) -> bool {
        let Some(last) = self
            .tokens
            .last_mut()
            .filter(|last| self.source.text[..last.end as usize].ends_with('.'))
        else {
            return false;
        };
        self.after = Token {
            start: last.end - 1,
            end: last.end,
        };
        last.end -= 1;
        if last.start == last.end {
            self.tokens.pop();
        }
        true
    }

    /// Splits the body of a module, view or block into sentences, without their periods.
    /// As in Maude, a period ends a sentence only before a keyword, so operators may have periods in their names.
    pub fn sentences(
        &self,
        is_keyword: impl Fn(Words) -> bool,
        errors: &mut Vec<Diagnostic>,
    ) -> Vec<Bubble> {
        let (words, mut sentences, mut start, mut depth) = (self.words(), Vec::new(), 0, 0_usize);
        let count = |token| words.iter().filter(|&word| word == token).count();
        let is_balanced = count("(") == count(")");
        for at in 0..words.len() {
            match words.get(at) {
                "(" => depth += 1,
                ")" => depth = depth.saturating_sub(1),
                _ => {}
            }
            let rest = words.slice(at + 1..);
            // Where a `)` is missing, a keyword that starts a line counts anyway, so that it is one error.
            if rest.is_empty()
                || words.get(at).ends_with('.')
                    && is_keyword(rest)
                    && (depth == 0 || !is_balanced && words.starts_line(at + 1))
            {
                let mut sentence = words.slice(start..=at).to_bubble();
                if sentence.strip_period() {
                    sentences.push(sentence);
                } else {
                    errors.push(Diagnostic::error(
                        &words.place_of(at),
                        "a period is missing after this",
                    ));
                }
                (start, depth) = (at + 1, 0);
            }
        }
        sentences
    }
}

impl<'a> Words<'a> {
    pub fn len(&self) -> usize {
        self.tokens.len()
    }

    pub fn is_empty(&self) -> bool {
        self.tokens.is_empty()
    }

    /// The text of a token, which is empty past the end.
    pub fn get(&self, index: usize) -> &'a str {
        self.tokens.get(index).map_or("", |token| {
            &self.source.text[token.start as usize..token.end as usize]
        })
    }

    pub fn peek(&self) -> &'a str {
        self.get(0)
    }

    pub fn last(&self) -> &'a str {
        self.get(self.len().wrapping_sub(1))
    }

    pub fn iter(self) -> impl DoubleEndedIterator<Item = &'a str> {
        (0..self.len()).map(move |index| self.get(index))
    }

    /// The tokens with nothing between them.
    pub fn joined(&self) -> String {
        self.iter().collect()
    }

    pub fn slice(&self, range: impl RangeBounds<usize>) -> Self {
        let end = match range.end_bound() {
            Bound::Included(&last) => last + 1,
            Bound::Excluded(&end) => end,
            Bound::Unbounded => self.len(),
        };
        let bounds = (range.start_bound().cloned(), Bound::Excluded(end));
        Self {
            source: self.source,
            tokens: &self.tokens[bounds],
            after: self.token(end),
        }
    }

    pub fn to_bubble(self) -> Bubble {
        crate::watch::step(1 + self.len());
        Bubble {
            source: self.source.clone(),
            tokens: self.tokens.to_vec(),
            after: self.after,
        }
    }

    fn token(&self, index: usize) -> Token {
        self.tokens.get(index).copied().unwrap_or(self.after)
    }

    pub fn place_of(&self, index: usize) -> Place {
        let Token { start, end } = self.token(index);
        Place {
            source: self.source.clone(),
            start,
            end,
        }
    }

    pub fn place(&self) -> Place {
        Place {
            end: self.tokens.last().unwrap_or(&self.after).end,
            ..self.place_of(0)
        }
    }

    pub fn starts_line(&self, index: usize) -> bool {
        starts_line(&self.source.text, self.token(index))
    }

    /// Whether no blank separates a token from the one before it.
    pub fn touches_previous(&self, index: usize) -> bool {
        self.token(index - 1).end == self.token(index).start
    }

    /// The first of the tokens that is outside all brackets and passes the test.
    pub fn find(&self, mut test: impl FnMut(usize) -> bool) -> Option<usize> {
        let mut depth = 0_usize;
        (0..self.len()).find(|&at| {
            let found = depth == 0 && test(at);
            match self.get(at) {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth = depth.saturating_sub(1),
                _ => {}
            }
            found
        })
    }

    /// The bracket that closes the first token. Only brackets of its own shape count.
    pub fn closing(&self) -> Option<usize> {
        let open = self.peek();
        let close = [("(", ")"), ("[", "]"), ("{", "}")]
            .into_iter()
            .find(|pair| pair.0 == open)?
            .1;
        let mut depth = 0;
        self.iter().position(|word| {
            depth += i64::from(word == open) - i64::from(word == close);
            depth == 0
        })
    }

    pub fn take(&mut self, count: usize) -> Self {
        let front = self.slice(..count);
        *self = self.slice(count..);
        front
    }

    pub fn eat(&mut self, word: &str) -> bool {
        let found = self.peek() == word;
        self.take(usize::from(found));
        found
    }

    pub fn expect(&mut self, word: &str) -> Result<()> {
        if self.eat(word) {
            Ok(())
        } else {
            Err(self.expected(&quote(word)))
        }
    }

    /// Takes a token that is not punctuation.
    pub fn name(&mut self, what: &str) -> Result<&'a str> {
        match self.peek() {
            "" | "(" | ")" | "[" | "]" | "{" | "}" | "," | "." | ":" => Err(self.expected(what)),
            _ => Ok(self.take(1).peek()),
        }
    }

    /// Takes a group in the given brackets, and returns its inside.
    pub fn group(&mut self, open: &str) -> Result<Self> {
        if self.peek() != open {
            return Err(self.expected(&quote(open)));
        }
        let close = self
            .closing()
            .ok_or_else(|| self.error(format!("this {} is never closed", quote(open))))?;
        Ok(self.take(close + 1).slice(1..close))
    }

    /// Succeeds where nothing is left of the sentence.
    pub fn finish(&self) -> Result<()> {
        match self.peek() {
            "" => Ok(()),
            "." if self.len() > 1 => Err(self.slice(1..).expected("a declaration or a statement")),
            _ => Err(self.expected("a period")),
        }
    }

    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(&self.place_of(0), message)
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        match self.place_of(0).text() {
            "" => self.error(format!("expected {what}")),
            found => self.error(format!("expected {what}, found {}", quote(found))),
        }
    }
}
