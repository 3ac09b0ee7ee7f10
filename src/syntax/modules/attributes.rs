//! The attributes of an operator declaration.

use super::library;
use super::notation::{ANY, Gather, Layout};
use super::signature::Family;
use super::sorts::Sorts;
use crate::diagnostic::Diagnostic;
use crate::syntax::text::{Result, Words, quote, suggest};
use crate::theory::surface::Builtin;

const KEYWORDS: &str = "assoc associative comm commutative id: identity: left right idem idempotent iter iterated \
    ctor constructor ditto prec precedence gather gathering format latex strat strategy frozen memo memoization \
    metadata config configuration obj object msg message portal pconst poly polymorphic special";

/// What the attributes say beyond what goes into the operator at once.
#[derive(Default)]
pub struct Deferred<'a> {
    pub ditto: bool,
    pub identity: Option<Words<'a>>,
}

/// Gives a newly declared operator its attributes, from the inside of their brackets.
pub fn apply<'a>(mut words: Words<'a>, family: &mut Family, sorts: &Sorts) -> Result<Deferred<'a>> {
    let (mut deferred, arity) = (Deferred::default(), family.first().arguments.len());
    let mut sides = Vec::new();
    let start = words;
    while !words.is_empty() {
        let at = words;
        let refuse = |what: &str| Err(at.error(format!("{what} is not supported")));
        match words.take(1).peek() {
            "assoc" | "associative" => family.operator.assoc = true,
            "comm" | "commutative" => family.operator.comm = true,
            "ctor" | "constructor" => family.operator.declarations[0].ctor = true,
            "iter" | "iterated" => family.iter = true,
            "pconst" => family.pconst = true,
            "ditto" => deferred.ditto = true,
            "id:" | "identity:" => deferred.identity = Some(identity(&mut words)),
            side @ ("left" | "right") => {
                words.expect(if words.peek() == "identity:" {
                    "identity:"
                } else {
                    "id:"
                })?;
                sides.push((side, at, identity(&mut words)));
            }
            "frozen" if words.peek() == "(" => {
                family.operator.frozen = frozen(words.group("(")?, arity)?
            }
            "frozen" => family.operator.frozen = (0..arity).collect(),
            "strat" | "strategy" if is_eager(words.group("(")?, arity) => {}
            "strat" | "strategy" => {
                return refuse("an evaluation strategy (`strat`) that is not eager");
            }
            "idem" | "idempotent" => {
                return refuse("the attribute `idem`").map_err(idempotence_help);
            }
            "poly" | "polymorphic" => return refuse("a polymorphic operator (`poly`)"),
            "special" => return refuse("a `special` operator"),
            "builtin" if family.operator.library => {
                family.operator.builtin = Some(library::builtin(family.name()))
            }
            "opaque" if family.operator.library => {
                family.operator.builtin = Some(Builtin::Unsupported)
            }
            "memo" | "memoization" | "config" | "configuration" | "obj" | "object" | "msg"
            | "message" | "portal" => {}
            _ => {
                words = at;
                layout_attribute(&mut words, &mut family.layout, arity)?;
            }
        }
    }
    match sides[..] {
        [] => {}
        [(_, _, term)] if family.operator.comm => deferred.identity = Some(term),
        [(one, _, term), (other, _, same)] if one != other && term.iter().eq(same.iter()) => {
            deferred.identity = Some(term);
        }
        [(side, at, _), ..] => {
            return Err(at.error(format!(
                "a one-sided identity (`{side} id:`) is not supported"
            )));
        }
    }
    family.has_identity = deferred.identity.is_some();
    check_kinds(family, sorts).map_err(|message| Diagnostic::error(&start.place(), message))?;
    Ok(deferred)
}

fn idempotence_help(error: Diagnostic) -> Diagnostic {
    error.with_help("write idempotence as an equation")
}

fn check_kinds(family: &Family, sorts: &Sorts) -> std::result::Result<(), &'static str> {
    let kinds: Vec<usize> = family
        .first()
        .arguments
        .iter()
        .map(|&of| sorts.kind(of))
        .collect();
    let result = sorts.kind(family.first().result);
    if (family.operator.assoc || family.has_identity) && kinds != [result, result] {
        return Err("`assoc` and `id:` need two arguments in the kind of the result");
    }
    if family.operator.comm && (kinds.len() != 2 || kinds[0] != kinds[1]) {
        return Err("`comm` needs two arguments of one kind");
    }
    if family.iter && kinds != [result] {
        return Err("`iter` needs one argument, in the kind of the result");
    }
    Ok(())
}

/// Reads an attribute about how the operator is written. These are all that a renaming may give.
pub fn layout_attribute(words: &mut Words, layout: &mut Layout, arity: usize) -> Result<()> {
    let at = *words;
    match words.take(1).peek() {
        "prec" | "precedence" => {
            let precedence = words
                .peek()
                .parse::<u32>()
                .map_err(|_| words.expected("a precedence"))?;
            // Maude ignores one that is too great.
            layout.precedence = Some(precedence).filter(|&precedence| precedence <= ANY);
            words.take(1);
        }
        "gather" | "gathering" => {
            let letter = |word| match word {
                "e" => Some(Gather::Lower),
                "E" => Some(Gather::LowerOrEqual),
                "&" => Some(Gather::Any),
                _ => None,
            };
            let gather = words
                .group("(")?
                .iter()
                .map(letter)
                .collect::<Option<Vec<_>>>();
            let gather = gather.filter(|gather| gather.len() == arity);
            layout.gather =
                Some(gather.ok_or_else(|| {
                    at.error("`gather` needs one of e, E and & for each argument")
                })?);
        }
        "format" | "latex" => drop(words.group("(")?),
        "metadata" => drop(words.name("a string")?),
        other => {
            return Err(suggest(
                at.error(format!("{} is not an attribute", quote(other))),
                other,
                KEYWORDS.split(' '),
            ));
        }
    }
    Ok(())
}

/// The term runs to the next attribute.
fn identity<'a>(words: &mut Words<'a>) -> Words<'a> {
    let end =
        words.find(|at| at > 0 && KEYWORDS.split(' ').any(|keyword| keyword == words.get(at)));
    words.take(end.unwrap_or(words.len()))
}

fn frozen(words: Words, arity: usize) -> Result<Vec<usize>> {
    let argument = |word: &str| {
        word.parse::<usize>()
            .ok()?
            .checked_sub(1)
            .filter(|&index| index < arity)
    };
    let arguments: Option<Vec<usize>> = words.iter().map(argument).collect();
    let mut arguments =
        arguments.ok_or_else(|| words.error("`frozen` needs positions of arguments, from 1"))?;
    arguments.sort_unstable();
    arguments.dedup();
    Ok(arguments)
}

/// Whether a strategy evaluates every argument before the top, as the default does.
fn is_eager(words: Words, arity: usize) -> bool {
    let before_top: Vec<&str> = words.iter().take_while(|&word| word != "0").collect();
    (1..=arity).all(|argument| before_top.contains(&argument.to_string().as_str()))
}
