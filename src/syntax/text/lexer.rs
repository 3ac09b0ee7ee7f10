//! Maude's tokens. They are read on demand, since `load` takes a raw line and anything may follow `eof`.

use crate::diagnostic::{Diagnostic, Place, Source};
use std::sync::Arc;

/// A range of bytes in a source.
#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub start: u32,
    pub end: u32,
}

#[derive(Clone)]
pub struct Lexer<'a> {
    pub source: &'a Arc<Source>,
    at: usize,
    /// The start of a long comment that runs to the end of the text.
    unclosed_comment: Option<Token>,
}

/// Whether the character is a token by itself, unless a backquote precedes it.
pub fn is_special(byte: u8) -> bool {
    matches!(byte, b'(' | b')' | b'[' | b']' | b'{' | b'}' | b',')
}

fn is_blank(byte: u8) -> bool {
    byte <= b' ' || byte == 0x7f
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a Arc<Source>) -> Self {
        Self {
            source,
            at: 0,
            unclosed_comment: None,
        }
    }

    pub fn text(&self, token: Token) -> &'a str {
        &self.source.text[token.start as usize..token.end as usize]
    }

    pub fn place(&self, token: Token) -> Place {
        Place {
            source: self.source.clone(),
            start: token.start,
            end: token.end,
        }
    }

    /// The text of the next token, which is empty at the end.
    pub fn peek(&self) -> &'a str {
        self.clone().next().map_or("", |token| self.text(token))
    }

    /// Goes back to just before a token.
    pub fn rewind(&mut self, token: Token) {
        self.at = token.start as usize;
    }

    pub fn starts_line(&self, token: Token) -> bool {
        starts_line(&self.source.text, token)
    }

    /// The rest of the line, without the blanks around it.
    pub fn rest_of_line(&mut self) -> Token {
        let line = self.line();
        let start = self.at + line.len() - line.trim_start().len();
        self.at += line.len();
        Token {
            start: start as u32,
            end: (start + line.trim().len()) as u32,
        }
    }

    pub fn error(&self) -> Option<Diagnostic> {
        let error = Diagnostic::error(
            &self.place(self.unclosed_comment?),
            "this comment is never closed",
        );
        Some(error.with_help(
            "a comment that starts with a parenthesis runs to the matching one, over lines",
        ))
    }

    fn line(&self) -> &'a str {
        let rest = &self.source.text[self.at..];
        &rest[..rest.find('\n').unwrap_or(rest.len())]
    }

    fn skip_comment(&mut self) {
        let (text, start) = (self.source.text.as_bytes(), self.at);
        let open = start
            + 3
            + text[start + 3..]
                .iter()
                .take_while(|byte| b" \t".contains(byte))
                .count();
        if text.get(open) != Some(&b'(') {
            self.at += self.line().len();
            return;
        }
        let mut depth = 0_usize;
        for at in open..text.len() {
            match text[at] {
                _ if text[at - 1] == b'`' => {}
                b'(' => depth += 1,
                b')' if depth == 1 => return self.at = at + 1,
                b')' => depth -= 1,
                _ => {}
            }
        }
        self.unclosed_comment = Some(Token {
            start: start as u32,
            end: open as u32 + 1,
        });
        self.at = text.len();
    }
}

pub(super) fn starts_line(text: &str, token: Token) -> bool {
    let mut before = text.as_bytes()[..token.start as usize].iter().rev();
    before
        .find(|&&byte| byte == b'\n' || !is_blank(byte))
        .is_none_or(|&byte| byte == b'\n')
}

/// The length of the string that starts the text, or `None` if it is not closed on its line.
fn string_length(text: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        match text.get(at)? {
            b'"' => return Some(at + 1),
            b'\n' => return None,
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
}

impl Iterator for Lexer<'_> {
    type Item = Token;

    fn next(&mut self) -> Option<Token> {
        let text = self.source.text.as_bytes();
        loop {
            match &text[self.at..] {
                [] => return None,
                [byte, ..] if is_blank(*byte) => self.at += 1,
                [b'-', b'-', b'-', ..] | [b'*', b'*', b'*', ..] => self.skip_comment(),
                _ => break,
            }
        }
        crate::watch::step(1);
        let start = self.at;
        loop {
            self.at += match &text[self.at..] {
                [byte, ..] if is_special(*byte) && self.at == start => break self.at += 1,
                [b'`', byte, ..] if is_special(*byte) => 2,
                [b'\\', b'"', ..] => 2,
                rest @ [b'"', ..] => string_length(rest).unwrap_or(1),
                [byte, ..] if !is_blank(*byte) && !is_special(*byte) => 1,
                _ => break,
            };
        }
        Some(Token {
            start: start as u32,
            end: self.at as u32,
        })
    }
}
