//! Finds where the things at the top level of a file end, without reading their insides.

use super::modules::Definition;
use super::text::{Bubble, Lexer, Result, Token, quote};
use crate::diagnostic::Diagnostic;

/// The keyword that ends what this one starts.
pub fn closer(keyword: &str) -> Option<&'static str> {
    Some(match keyword {
        "fmod" => "endfm",
        "mod" | "make" => "endm",
        "obj" => "endo",
        "omod" => "endom",
        "smod" => "endsm",
        "fth" => "endfth",
        "th" => "endth",
        "oth" => "endoth",
        "sth" => "endsth",
        "view" => "endv",
        "verify" => "endverify",
        _ => return None,
    })
}

fn is_closer(word: &str) -> bool {
    matches!(
        word,
        "endfm"
            | "endo"
            | "jbo"
            | "endm"
            | "endom"
            | "endsm"
            | "endfth"
            | "endth"
            | "endoth"
            | "endsth"
            | "endv"
            | "endverify"
    )
}

/// Whether a token just read plainly starts a new unit, so that whatever is open lacks its end.
fn starts_unit(lexer: &Lexer, token: Token) -> bool {
    let mut ahead = lexer.clone();
    let mut next = || ahead.next().map_or("", |token| lexer.text(token));
    closer(lexer.text(token)).is_some()
        && lexer.starts_line(token)
        && matches!((next(), next()), (name, "is" | "from") if !name.starts_with('\''))
}

/// The empty token where the lexer's text ends.
fn end_of_text(lexer: &Lexer) -> Token {
    let end = lexer.source.text.trim_end().len() as u32;
    Token { start: end, end }
}

/// Takes tokens until `stop` says that the last one taken ends them, or a new unit starts.
/// Returns them with whether `stop` did.
fn take_until<'a>(
    lexer: &mut Lexer<'a>,
    mut stop: impl FnMut(&Lexer<'a>, Token) -> bool,
) -> (Bubble, bool) {
    let mut bubble = Bubble {
        source: lexer.source.clone(),
        tokens: Vec::new(),
        after: end_of_text(lexer),
    };
    let mut previous = "";
    while let Some(token) = lexer.next() {
        // After these, a module can only be a term.
        let is_term = matches!(
            std::mem::replace(&mut previous, lexer.text(token)),
            "=" | "=>" | ":=" | ","
        );
        if !is_term && starts_unit(lexer, token) {
            lexer.rewind(token);
            bubble.after = token;
            break;
        }
        bubble.tokens.push(token);
        if stop(lexer, token) {
            return (bubble, true);
        }
    }
    (bubble, false)
}

/// Takes the rest of a unit. A term that stands for a module has such keywords too, so a closing
/// keyword is passed over where it closes one in the same sentence.
fn take_body(lexer: &mut Lexer) -> (Bubble, bool) {
    let (mut awaited, mut depth, mut previous) = (Vec::new(), 0_usize, "");
    take_until(lexer, |lexer, token| {
        let word = lexer.text(token);
        depth = (depth + usize::from(word == "(")).saturating_sub(usize::from(word == ")"));
        let after_period = std::mem::replace(&mut previous, word).ends_with('.');
        if closer(word).is_some() {
            let mut ahead = lexer.clone();
            ahead.next();
            if matches!(ahead.peek(), "is" | "from" | "{") {
                awaited.extend(closer(word));
            }
        }
        if awaited.last() == Some(&word) && (depth > 0 || !after_period || lexer.peek() == ".") {
            awaited.pop();
            return false;
        }
        is_closer(word)
    })
}

/// Reads a module, a view or a `verify` block, after its keyword.
pub fn read(lexer: &mut Lexer, keyword: Token) -> Result<Definition> {
    let (mut bubble, closed) = take_body(lexer);
    let (mut place, keyword) = (lexer.place(keyword), lexer.text(keyword));
    if !closed {
        let message = format!(
            "this {} has no {}",
            quote(keyword),
            quote(closer(keyword).unwrap_or_default())
        );
        return Err(Diagnostic::error(&place, message));
    }
    bubble.after = bubble.tokens.pop().unwrap_or(bubble.after);
    let mut words = bubble.words();
    let name = if keyword == "verify" {
        ""
    } else {
        words.name("a name")?
    }
    .to_owned();
    let is = words
        .iter()
        .position(|word| word == "is")
        .ok_or_else(|| words.expected("`is`"))?;
    place.end = words.place_of(is).end;
    let (header, body) = (
        words.slice(..is).to_bubble(),
        words.slice(is + 1..).to_bubble(),
    );
    Ok(Definition {
        keyword: keyword.to_owned(),
        name,
        header,
        body,
        included: Vec::new(),
        library: false,
        is_full_maude: false,
        place,
    })
}

/// Reads a command after its keyword, and drops its period. It ends its line, or another command follows it.
pub fn read_command(lexer: &mut Lexer, is_keyword: impl Fn(&str) -> bool) -> Bubble {
    let mut depth = 0;
    let (mut bubble, _) = take_until(lexer, |lexer, token| {
        let word = lexer.text(token);
        depth += i64::from(word == "(") - i64::from(word == ")");
        let mut ahead = lexer.clone();
        depth <= 0
            && word.ends_with('.')
            && word != "s.t."
            && ahead.next().is_none_or(|next| {
                lexer.starts_line(next)
                    || is_keyword(if lexer.text(next) == "(" {
                        ahead.peek()
                    } else {
                        lexer.text(next)
                    })
            })
    });
    bubble.strip_period();
    bubble
}

/// Reads a command of rltool or Full Maude after its opening parenthesis, and drops its period.
pub fn read_parenthesised(lexer: &mut Lexer, open: Token) -> Result<Bubble> {
    let mut depth = 1;
    let (mut bubble, closed) = take_until(lexer, |lexer, token| {
        depth += i64::from(lexer.text(token) == "(") - i64::from(lexer.text(token) == ")");
        depth == 0
    });
    if !closed {
        return Err(Diagnostic::error(
            &lexer.place(open),
            "this `(` is never closed",
        ));
    }
    bubble.after = bubble.tokens.pop().unwrap_or(open);
    bubble.strip_period();
    Ok(bubble)
}
