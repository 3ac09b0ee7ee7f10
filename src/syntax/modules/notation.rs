//! The names of operators, and Maude's defaults for their precedence and gathering.

use super::sorts::Sorts;
use crate::syntax::text::{Words, is_special};
use crate::theory::surface::{Declaration, Notation, Operator};

/// The greatest precedence, which `&` in a gathering pattern stands for.
pub const ANY: u32 = 127;

#[derive(Clone, Copy, PartialEq)]
pub enum Gather {
    /// `e`
    Lower,
    /// `E`
    LowerOrEqual,
    /// `&`
    Any,
}

/// The attributes `prec` and `gather`, as far as they are given.
#[derive(Clone, Default, PartialEq)]
pub struct Layout {
    pub precedence: Option<u32>,
    pub gather: Option<Vec<Gather>>,
}

/// The notation for a name in a declaration, where parentheses around the whole do not count.
pub fn read(words: Words) -> Notation {
    let wrapped =
        words.len() > 2 && words.peek() == "(" && words.closing() == Some(words.len() - 1);
    named(
        if wrapped {
            words.slice(1..words.len() - 1)
        } else {
            words
        }
        .iter(),
    )
}

/// The notation with the given name. Its precedence and gathering are still to be computed.
pub fn named<'a>(words: impl IntoIterator<Item = &'a str>) -> Notation {
    let mut notation = Notation::default();
    let mut after_word = false;
    for token in words.into_iter().flat_map(split) {
        let (special, hole) = (is_special(token.as_bytes()[0]), token == "_");
        if special || after_word && !hole {
            notation.name.push('`');
        }
        after_word = !special && !hole;
        notation.name.push_str(token);
        notation.tokens.push(token.to_owned());
    }
    notation
}

/// Splits a word at its backquotes and around its underscores and special characters, outside strings.
pub fn split(word: &str) -> Vec<&str> {
    let (mut tokens, mut start, mut in_string) = (Vec::new(), 0, false);
    for (at, byte) in word.bytes().enumerate() {
        in_string ^= byte == b'"';
        if !in_string && (byte == b'`' || byte == b'_' || is_special(byte)) {
            tokens.extend([&word[start..at], &word[at..=at]]);
            start = at + 1;
        }
    }
    tokens.push(&word[start..]);
    tokens.retain(|token| !matches!(*token, "" | "`"));
    tokens
}

pub fn holes(notation: &Notation) -> usize {
    notation.tokens.iter().filter(|token| *token == "_").count()
}

/// A name whose underscores do not match the arguments, such as `my_list`, has only its prefix form.
pub fn fit(notation: Notation, arity: usize) -> Notation {
    match holes(&notation) {
        holes if holes == 0 || holes == arity => notation,
        _ => Notation {
            tokens: vec![notation.name.clone()],
            ..notation
        },
    }
}

/// Fills in the precedence and the gathering, which depend on all the declarations of the operator.
pub fn lay_out(operator: &mut Operator, layout: &Layout, sorts: &Sorts) {
    let tokens = &operator.notation.tokens;
    let holes: Vec<usize> = (0..tokens.len()).filter(|&at| tokens[at] == "_").collect();
    if holes.len() != operator.declarations[0].arguments.len() {
        return;
    }
    let (Some(&first), Some(&last)) = (holes.first(), holes.last()) else {
        return;
    };
    let (left_bare, right_bare) = (first == 0, last == tokens.len() - 1);
    let precedence = layout
        .precedence
        .unwrap_or(match (left_bare || right_bare, holes.len()) {
            (false, _) => 0,
            (true, 1) => 15,
            (true, _) => 41,
        });
    let gather = layout.gather.clone().unwrap_or_else(|| {
        let fenced = |at: usize| {
            at > 0 && tokens[at - 1] != "_" && tokens.get(at + 1).is_some_and(|next| next != "_")
        };
        let mut gather: Vec<_> = holes
            .iter()
            .map(|&at| {
                if fenced(at) {
                    Gather::Any
                } else {
                    Gather::LowerOrEqual
                }
            })
            .collect();
        if left_bare
            && right_bare
            && precedence > 0
            && let Some(end) = end_that_does_not_nest(operator, sorts)
        {
            gather[end] = Gather::Lower;
        }
        gather
    });
    let bound = |gather: &Gather| match gather {
        Gather::Lower => precedence.saturating_sub(1),
        Gather::LowerOrEqual => precedence,
        Gather::Any => ANY,
    };
    operator.notation.precedence = precedence;
    operator.notation.gather = gather.iter().map(bound).collect();
}

/// An infix operator groups to the right if it is associative, and else to the only side that its sorts allow.
fn end_that_does_not_nest(operator: &Operator, sorts: &Sorts) -> Option<usize> {
    let declarations = &operator.declarations;
    let Declaration {
        arguments, result, ..
    } = &declarations[0];
    let last = arguments.len() - 1;
    let nests = |end: usize| {
        declarations.iter().any(|inner| {
            declarations
                .iter()
                .any(|outer| sorts.within(inner.result, outer.arguments[end]))
        })
    };
    if operator.assoc {
        return Some(0);
    }
    if [0, last]
        .iter()
        .any(|&end| sorts.kind(arguments[end]) != sorts.kind(*result))
    {
        return None;
    }
    match (nests(0), nests(last)) {
        (false, true) => Some(0),
        (true, false) => Some(last),
        _ => None,
    }
}
