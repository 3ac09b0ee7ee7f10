//! The attributes of an operator declaration.

use super::family::{Family, Tag};
use super::library;
use super::notation::{ANY, Gather, Layout};
use super::recovery::Recovery;
use super::sorts::Sorts;
use crate::diagnostic::Diagnostic;
use crate::syntax::text::{Result, Words, quote, suggest};
use crate::theory::surface::{Builtin, Origin, Side};

const KEYWORDS: &str = "assoc associative comm commutative id: identity: left right idem idempotent iter iterated \
    ctor constructor ditto prec precedence gather gathering format latex strat strategy frozen memo memoization \
    metadata config configuration obj object msg message portal pconst poly polymorphic special rpo";

/// What the attributes say beyond what goes into the operator at once.
#[derive(Default)]
pub struct Deferred<'a> {
    pub ditto: bool,
    pub is_special: bool,
    pub identity: Option<Words<'a>>,
}

/// The positions that `poly` lists, which say how the sorts of the declaration are to be read.
pub fn polymorphic_positions(words: Words, arity: usize) -> Result<Vec<usize>> {
    let is_poly = |at| matches!(words.get(at), "poly" | "polymorphic") && words.get(at + 1) == "(";
    let Some(at) = words.find(is_poly) else {
        return Ok(Vec::new());
    };
    let list = words.slice(at + 1..).group("(")?;
    numbers(list)
        .filter(|positions| positions.iter().all(|&position| position <= arity))
        .ok_or_else(|| {
            list.error("`poly` needs positions of arguments, from 1, or 0 for the result")
        })
}

/// Gives a newly declared operator its attributes, from the inside of their brackets.
pub fn apply<'a>(
    mut words: Words<'a>,
    family: &mut Family,
    sorts: &Sorts,
    recovery: &mut Recovery,
) -> Result<Deferred<'a>> {
    let (mut deferred, start) = (Deferred::default(), words);
    while !words.is_empty() {
        let before = words;
        let Err(error) = attribute(&mut words, family, &mut deferred) else {
            continue;
        };
        // A bad value has been read past. Anything else is beyond Maude's grammar of attributes.
        if is_keyword(before.peek()) && before.len() - words.len() > 1 {
            recovery.tolerate(error, "as in Maude, the attribute is ignored")?;
        } else {
            recovery.tolerate(error, "as in Maude, the attributes end here")?;
            break;
        }
    }
    family.has_identity = deferred.identity.is_some();
    while let Some(misfit) = remove_misfit(family, sorts) {
        recovery.tolerate(
            Diagnostic::error(&start.place(), misfit),
            "as in Maude, the attribute is ignored",
        )?;
    }
    deferred.identity = deferred.identity.filter(|_| family.has_identity);
    normalise(family);
    if family.operator.poly && family.has_identity {
        return Err(start.error("an identity of a polymorphic operator is not supported"));
    }
    if family.operator.assoc && family.operator.identity_side != Side::Both {
        refuse(
            family,
            start,
            "a one-sided identity of an associative operator",
        );
    }
    Ok(deferred)
}

fn is_keyword(word: &str) -> bool {
    KEYWORDS.split(' ').any(|keyword| keyword == word)
}

fn attribute<'a>(
    words: &mut Words<'a>,
    family: &mut Family,
    deferred: &mut Deferred<'a>,
) -> Result<()> {
    let (at, arity) = (*words, family.first().arguments.len());
    let operator = &mut family.operator;
    match words.take(1).peek() {
        "assoc" | "associative" => operator.assoc = true,
        "comm" | "commutative" => operator.comm = true,
        "idem" | "idempotent" => operator.idem = true,
        "iter" | "iterated" => operator.iter = true,
        "ctor" | "constructor" => operator.declarations[0].ctor = true,
        "pconst" => family.pconst = true,
        "ditto" => deferred.ditto = true,
        "id:" | "identity:" | "left" | "right" => {
            *words = at;
            let (side, term) = identity(words)?;
            // Of two identities Maude takes the first, for the sides of both.
            let is_other_side = deferred.identity.is_some() && side != operator.identity_side;
            operator.identity_side = if is_other_side { Side::Both } else { side };
            if !deferred.identity.get_or_insert(term).iter().eq(term.iter()) {
                return Err(at.error("an operator cannot have two identities"));
            }
        }
        "frozen" if words.peek() == "(" => operator.frozen = frozen(words.group("(")?, arity)?,
        "frozen" => operator.frozen = (0..arity).collect(),
        "strat" | "strategy" => {
            let list = words.group("(")?;
            operator.strategy = numbers(list)
                .ok_or_else(|| list.error("`strat` needs positions of arguments, from 1, and 0"))?;
        }
        "poly" | "polymorphic" => drop(words.group("(")?),
        "special" => {
            words.group("(")?;
            deferred.is_special = true;
            refuse(family, at, "a `special` operator");
        }
        "rpo" => drop(words.name("a number")?),
        "memo" | "memoization" | "config" | "configuration" | "obj" | "object" | "msg"
        | "message" | "portal" => {}
        _ => {
            *words = at;
            if !(operator.library && library_attribute(words, family)) {
                layout_attribute(words, &mut family.layout, arity)?;
            }
        }
    }
    Ok(())
}

fn refuse(family: &mut Family, at: Words, what: &str) {
    family.operator.unsupported = Some(at.error(format!("{what} is not supported")));
}

/// Reads one of the attributes that `library` describes, if one is next.
fn library_attribute(words: &mut Words, family: &mut Family) -> bool {
    let (at, name, value) = (*words, family.name().to_owned(), words.get(1));
    match at.peek() {
        "means" => family.operator.primitive = Some(value.to_owned()),
        "among" => family.operator.primitive = Some(format!("{value} {name}")),
        "refused" => family.refuse_in_library(value.trim_matches('"')),
        "tag" => {
            family.tag = Some(match value {
                "object" => Tag::Object,
                "attributes" => Tag::Attributes,
                _ => Tag::ModelCheck,
            });
        }
        "builtin" => family.operator.builtin = Some(library::builtin(&name)),
        "opaque" => family.operator.builtin = Some(Builtin::Unsupported),
        "yields" => family.yields = true,
        "exact" => family.operator.declarations[0].origin = Origin::Exact,
        _ => return false,
    }
    let has_value = matches!(at.peek(), "means" | "among" | "refused" | "tag");
    words.take(if has_value { 2 } else { 1 });
    true
}

/// Makes of the attributes what Maude makes of them.
fn normalise(family: &mut Family) {
    let arity = family.first().arguments.len();
    let operator = &mut family.operator;
    operator.idem &= !operator.assoc;
    if operator.comm || !family.has_identity {
        operator.identity_side = Side::Both;
    }
    // Where arguments can change places, what holds of one holds of both.
    let is_permutative = operator.assoc || operator.comm;
    if is_permutative && !operator.frozen.is_empty() {
        operator.frozen = vec![0, 1];
    }
    if operator.strategy.is_empty() {
        return;
    }
    let mut steps = Vec::new();
    for &step in operator.strategy.iter().chain([&0]) {
        let is_useful = match step {
            0 => steps.last() != Some(&0),
            _ => step <= arity && !steps.contains(&step),
        };
        if is_useful {
            steps.push(step);
        }
    }
    if is_permutative && steps != [0] {
        steps = if steps[0] == 0 {
            vec![0, 1, 2, 0]
        } else {
            vec![1, 2, 0]
        };
    }
    let is_default = steps.iter().copied().eq((1..=arity).chain([0]));
    operator.strategy = if is_default { Vec::new() } else { steps };
}

/// Removes an attribute that the kinds of the operator do not allow, and says what it needs.
fn remove_misfit(family: &mut Family, sorts: &Sorts) -> Option<&'static str> {
    let kinds: Vec<usize> = family
        .first()
        .arguments
        .iter()
        .map(|&of| sorts.kind(of))
        .collect();
    let result = sorts.kind(family.first().result);
    let operator = &mut family.operator;
    let identity_fits = match operator.identity_side {
        Side::Left if !operator.comm => kinds.len() == 2 && kinds[1] == result,
        Side::Right if !operator.comm => kinds.len() == 2 && kinds[0] == result,
        _ => kinds == [result; 2],
    };
    let both = "`assoc` and `id:` need two arguments in the kind of the result";
    for (attribute, fits, need) in [
        (&mut operator.assoc, kinds == [result; 2], both),
        (&mut family.has_identity, identity_fits, both),
        (
            &mut operator.idem,
            kinds == [result; 2],
            "`idem` needs two arguments in the kind of the result",
        ),
        (
            &mut operator.comm,
            kinds.len() == 2 && kinds[0] == kinds[1],
            "`comm` needs two arguments of one kind",
        ),
        (
            &mut operator.iter,
            kinds == [result],
            "`iter` needs one argument, in the kind of the result",
        ),
    ] {
        if *attribute && !fits {
            *attribute = false;
            return Some(need);
        }
    }
    None
}

/// Reads an attribute about how the operator is written. These are all that a renaming may give.
pub fn layout_attribute(words: &mut Words, layout: &mut Layout, arity: usize) -> Result<()> {
    let at = *words;
    match words.take(1).peek() {
        "prec" | "precedence" => {
            let value = *words;
            let precedence = words
                .name("a precedence")?
                .parse::<u32>()
                .map_err(|_| value.expected("a precedence"))?;
            // Maude ignores one that is too great.
            layout.precedence = Some(precedence).filter(|&precedence| precedence <= ANY);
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

/// Reads `id: t`, `left id: t` or `right id: t`. The term runs to the next attribute.
fn identity<'a>(words: &mut Words<'a>) -> Result<(Side, Words<'a>)> {
    let side = if words.eat("left") {
        Side::Left
    } else if words.eat("right") {
        Side::Right
    } else {
        Side::Both
    };
    if !words.eat("identity:") {
        words.expect("id:")?;
    }
    let end = words.find(|at| at > 0 && is_keyword(words.get(at)));
    Ok((side, words.take(end.unwrap_or(words.len()))))
}

fn numbers(words: Words) -> Option<Vec<usize>> {
    words.iter().map(|word| word.parse().ok()).collect()
}

fn frozen(words: Words, arity: usize) -> Result<Vec<usize>> {
    let mut positions = numbers(words)
        .filter(|positions| {
            positions
                .iter()
                .all(|position| (1..=arity).contains(position))
        })
        .ok_or_else(|| words.error("`frozen` needs positions of arguments, from 1"))?;
    positions.sort_unstable();
    positions.dedup();
    Ok(positions.into_iter().map(|position| position - 1).collect())
}
