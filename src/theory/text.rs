//! Lays out applications in the user's notation, with the parentheses that they need to parse back.

use super::surface::Notation;

/// The most symbols that are shown of one term.
pub const MAX_SYMBOLS: usize = 1500;

pub struct Text {
    pub text: String,
    pub precedence: u32,
    /// Whether it starts or ends with an argument that a neighbouring operator could take for its own.
    pub open: bool,
    /// Whether it has a comma outside all brackets.
    pub comma: bool,
}

impl Text {
    pub fn atom(text: String) -> Self {
        Text {
            text,
            precedence: 0,
            open: false,
            comma: false,
        }
    }

    pub fn infix(parts: Vec<String>, between: &str, precedence: u32) -> Self {
        Text {
            text: parts.join(between),
            precedence,
            open: true,
            comma: false,
        }
    }

    pub fn enclosed_if(self, needed: bool) -> String {
        if needed {
            format!("({})", self.text)
        } else {
            self.text
        }
    }

    pub fn within(self, most: u32) -> String {
        let needed = self.precedence > most;
        self.enclosed_if(needed)
    }
}

pub fn string_literal(bytes: &[u8]) -> String {
    let mut text = String::from('"');
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '"' | '\\' => text.extend(['\\', character]),
                '\n' => text += "\\n",
                '\t' => text += "\\t",
                _ if character.is_ascii_control() => text += &format!("\\{:03o}", character as u32),
                _ => text.push(character),
            }
        }
        text.extend(chunk.invalid().iter().map(|byte| format!("\\{byte:03o}")));
    }
    text + "\""
}

/// Constants that share a name are told apart by their sorts.
pub fn constant(notation: &Notation, sort: Option<impl std::fmt::Display>) -> Text {
    let text = spaced(notation.tokens.iter().map(|token| (token.clone(), true)));
    Text::atom(match sort {
        Some(sort) => format!("({text}).{sort}"),
        None => text,
    })
}

/// `axioms` says whether the operator is associative, and whether commutative.
pub fn application(
    notation: &Notation,
    mut parts: Vec<Text>,
    arity: usize,
    axioms: (bool, bool),
) -> Text {
    let ((assoc, comm), tokens) = (axioms, &notation.tokens);
    if comm {
        parts.sort_by(|a, b| a.text.cmp(&b.text));
    }
    if tokens.iter().filter(|token| *token == "_").count() != arity || parts.len() < arity {
        return prefix(&notation.name, parts);
    }
    let infix = tokens[0] == "_" && tokens[tokens.len() - 1] == "_";
    while assoc && !infix && parts.len() > 2 {
        let pair = parts.split_off(parts.len() - 2);
        parts.push(mixfix(notation, pair, false));
    }
    mixfix(notation, parts, assoc)
}

pub fn prefix(name: &str, arguments: Vec<Text>) -> Text {
    let enclosed = |argument: Text| {
        let needed = argument.comma;
        argument.enclosed_if(needed)
    };
    Text::atom(format!(
        "{name}({})",
        arguments
            .into_iter()
            .map(enclosed)
            .collect::<Vec<_>>()
            .join(", ")
    ))
}

/// An infix operator repeats its middle for arguments past the second.
fn mixfix(notation: &Notation, arguments: Vec<Text>, assoc: bool) -> Text {
    let mut tokens: Vec<&str> = notation.tokens.iter().map(String::as_str).collect();
    let middle = tokens[1..].to_vec();
    (2..arguments.len())
        .filter(|_| assoc)
        .for_each(|_| tokens.extend(&middle));
    let (open, has_comma) = (
        tokens[0] == "_" || tokens[tokens.len() - 1] == "_",
        tokens.contains(&","),
    );
    let (mut arguments, mut comma) = (arguments.into_iter().enumerate(), has_comma && open);
    let words: Vec<(String, bool)> = (0..tokens.len())
        .map(
            |at| match (tokens[at] == "_").then(|| arguments.next()).flatten() {
                None => (tokens[at].to_owned(), true),
                Some((index, argument)) => {
                    let is_hole = |at: Option<usize>| {
                        at.and_then(|at| tokens.get(at))
                            .is_none_or(|token| *token == "_")
                    };
                    let exposed =
                        assoc && open || is_hole(at.checked_sub(1)) || is_hole(Some(at + 1));
                    let most = notation
                        .gather
                        .get(if assoc { index.min(1) } else { index })
                        .copied()
                        .unwrap_or(0);
                    // Operators of one precedence may group either way, and an argument may repeat a token of its parent.
                    let contested = exposed
                        && argument.open
                        && argument.precedence >= notation.precedence.min(most);
                    let is_separator =
                        |word: &str| word != "_" && tokens[1..tokens.len() - 1].contains(&word);
                    let confusing = argument.comma && has_comma
                        || argument.open
                            && !assoc
                            && argument.text.split(' ').any(is_separator)
                            && !exposed;
                    let needed = argument.precedence > most || contested || confusing;
                    comma |= argument.comma && !needed && exposed;
                    (argument.enclosed_if(needed), false)
                }
            },
        )
        .collect();
    Text {
        text: spaced(words.into_iter()),
        precedence: notation.precedence,
        open,
        comma,
    }
}

/// Joins words, each with whether it is a token of the operator. Brackets and commas need no blank beside them.
fn spaced(words: impl Iterator<Item = (String, bool)>) -> String {
    let (mut text, mut glued) = (String::new(), true);
    for (word, is_token) in words {
        if !(glued || is_token && matches!(&*word, "," | ")" | "]" | "}")) {
            text.push(' ');
        }
        glued = is_token && matches!(&*word, "(" | "[" | "{");
        text.push_str(&word);
    }
    text
}
