//! From bytes to tokens.

mod decode;
mod lexer;
mod words;

pub use decode::{decode, normalise};
pub use lexer::{Lexer, Token, is_special};
pub use words::{Bubble, Words};

use crate::diagnostic::Diagnostic;

pub type Result<T> = std::result::Result<T, Diagnostic>;

/// The user's text for a message, cut where it is long.
pub fn quote(text: &str) -> String {
    format!("`{}`", shorten(text, 60))
}

pub fn shorten(text: &str, characters: usize) -> String {
    match text.char_indices().nth(characters) {
        Some((cut, _)) => format!("{}...", &text[..cut]),
        None => text.to_owned(),
    }
}

/// Adds the candidate that is nearest to a misspelt name, if one is near.
pub fn suggest<'a>(
    error: Diagnostic,
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Diagnostic {
    if name.len() > 100 {
        return error;
    }
    let (lower, reach) = (name.to_lowercase(), name.chars().count().div_ceil(4));
    let starts_otherwise = |candidate: &str| candidate.chars().next() != name.chars().next();
    let nearest = candidates
        .into_iter()
        .filter(|candidate| *candidate != name && candidate.len().abs_diff(name.len()) <= 3 * reach)
        .map(|candidate| {
            (
                strsim::osa_distance(&lower, &candidate.to_lowercase()),
                starts_otherwise(candidate),
                candidate,
            )
        })
        .filter(|&(distance, ..)| distance <= reach && distance < name.chars().count())
        .min();
    match nearest {
        Some((.., candidate)) => error.with_help(format!("did you mean {}?", quote(candidate))),
        None => error,
    }
}
