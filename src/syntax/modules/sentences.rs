//! Divides the body of a module into declarations and statements.

use super::declarations::Profile;
use super::recovery::Recovery;
use super::sorts::TypeName;
use crate::diagnostic::Diagnostic;
use crate::syntax::text::{Bubble, Result, Words, quote};

#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Import,
    Sorts,
    Subsorts,
    Class,
    Operators,
    Variables,
    Statement,
    /// The declaration or definition of a strategy. No question uses one.
    Strategy,
}

fn part_of(keyword: &str) -> Option<Part> {
    Some(match keyword {
        "pr" | "protecting" | "ex" | "extending" | "inc" | "including" | "us" | "using"
        | "generated-by" => Part::Import,
        "sort" | "sorts" => Part::Sorts,
        "subsort" | "subsorts" | "subclass" | "subclasses" => Part::Subsorts,
        "class" => Part::Class,
        "op" | "ops" | "msg" | "msgs" => Part::Operators,
        "var" | "vars" => Part::Variables,
        "eq" | "ceq" | "cq" | "rl" | "crl" | "mb" | "cmb" => Part::Statement,
        "strat" | "strats" | "sd" | "csd" => Part::Strategy,
        _ => return None,
    })
}

/// The sentences of a module, each from its keyword on and without its period.
pub type Sentences = Vec<(Part, Bubble)>;

/// What a sentence would be if it started here, in a module with the given keyword. The keywords of
/// other kinds of module are likely to be names.
fn starting(words: Words, module: &str) -> Option<Part> {
    let is_keyword = match words.peek() {
        "msg" | "msgs" if !matches!(module, "omod" | "oth") => {
            words.get(1) != "(" && (words.starts_line(0) || declares(words))
        }
        "class" | "subclass" | "subclasses" => matches!(module, "omod" | "oth"),
        "strat" | "strats" | "sd" | "csd" => matches!(module, "smod" | "sth"),
        _ => true,
    };
    part_of(words.peek()).filter(|_| is_keyword)
}

/// Whether a colon and an arrow come before the next period.
fn declares(words: Words) -> bool {
    let mut sentence = words.iter().take_while(|word| !word.ends_with('.'));
    sentence.any(|word| word == ":") && sentence.any(|word| word == "->")
}

/// The likely cause of an error in a declaration that runs on into a line with a keyword at its start.
pub fn missing_period(words: Words, module: &str) -> Option<Diagnostic> {
    let starts_another =
        |&at: &usize| words.starts_line(at) && starting(words.slice(at..), module).is_some();
    let next = (1..words.len()).find(starts_another)?;
    Some(Diagnostic::error(
        &words.place_of(next - 1),
        "a period is missing after this",
    ))
}

/// Ends a sentence at each period before a keyword, so that a mistake is an error where it is made.
pub fn strictly(
    body: &Bubble,
    module: &str,
    recovery: &mut Recovery,
    errors: &mut Vec<Diagnostic>,
) -> Sentences {
    let mut sentences = Sentences::new();
    let mut lacks_colon = false;
    for sentence in body.sentences(|words| starting(words, module).is_some(), errors) {
        crate::watch::step(1);
        let Some(part) = starting(sentence.words(), module) else {
            errors.push(sentence.words().expected("a declaration or a statement"));
            continue;
        };
        let has_colon = sentence.words().iter().any(|word| word == ":");
        match sentences.last_mut() {
            Some((_, names)) if lacks_colon && part == Part::Variables => {
                runs_on(names.words(), ":", recovery);
                names.tokens.extend(sentence.tokens);
                names.after = sentence.after;
            }
            _ => sentences.push((part, sentence)),
        }
        lacks_colon = part == Part::Variables && !has_colon;
    }
    sentences
}

fn runs_on(sentence: Words, lacking: &str, recovery: &mut Recovery) {
    let mistake = sentence.error(format!("this has no {}", quote(lacking)));
    recovery.warn(mistake, "as in Maude, it runs on into what follows");
}

/// Ends each sentence where Maude does, and skips what Maude skips.
pub fn leniently(body: &Bubble, recovery: &mut Recovery) -> Result<Sentences> {
    let (mut words, mut sentences) = (body.words(), Sentences::new());
    while !words.is_empty() {
        let Some(part) = part_of(words.peek()) else {
            recovery.warn(
                words.expected("a declaration or a statement"),
                "as in Maude, the sentence is skipped",
            );
            words.take(past_period(words, 0));
            continue;
        };
        let (length, has_period) = extent(words, part, recovery)?;
        let mut sentence = words.take(length).to_bubble();
        if !(has_period && sentence.strip_period()) {
            let mistake = Diagnostic::error(
                &sentence.words().place_of(length - 1),
                "a period is missing after this",
            );
            recovery.warn(mistake, "as in Maude, one is supplied");
        }
        sentences.push((part, sentence));
    }
    Ok(sentences)
}

/// Just past the first period from a position on, or the end.
fn past_period(words: Words, from: usize) -> usize {
    (from..words.len())
        .find(|&at| words.get(at).ends_with('.'))
        .map_or(words.len(), |at| at + 1)
}

/// The length of the first sentence, and whether it is meant to end with a period.
fn extent(words: Words, part: Part, recovery: &mut Recovery) -> Result<(usize, bool)> {
    let required: &[&str] = match words.peek() {
        "eq" => &["="],
        "ceq" | "cq" => &["=", "if"],
        "rl" => &["=>"],
        "crl" => &["=>", "if"],
        "cmb" => &[":", "if"],
        "sd" => &[":="],
        "csd" => &[":=", "if"],
        "mb" | "op" | "ops" | "msg" | "msgs" | "var" | "vars" => &[":"],
        _ => &[],
    };
    let is_end = |at: usize| {
        words.get(at).ends_with('.')
            && (at + 1 == words.len() || part_of(words.get(at + 1)).is_some())
    };
    // Maude takes whatever follows a keyword or one of these tokens for the start of a term or a name.
    let mut from = 0;
    for &token in required {
        let found = outside_parentheses(words, from + 1, |at| {
            at > from + 1 && words.get(at) == token
        });
        let found = found.ok_or_else(|| words.error(format!("this has no {}", quote(token))))?;
        if outside_parentheses(words.slice(..found), from + 1, is_end).is_some() {
            runs_on(words, token, recovery);
        }
        from = found;
    }
    if matches!(part, Part::Statement | Part::Strategy | Part::Import) {
        // An import that lacks its period is over when its module is.
        if part == Part::Import && part_of(words.get(2)).is_some() && !is_end(1) {
            return Ok((2, false));
        }
        let end = outside_parentheses(words, from, |at| match words.get(at) {
            word if part == Part::Import => word.ends_with('.'),
            word => is_end(at) && !(word == "." && at == from + 1),
        });
        let end =
            end.ok_or_else(|| words.error("this has no period, or a `(` that is never closed"))?;
        return Ok((end + 1, true));
    }
    // Sorts are looked for only up to a period, so that a bracket left open does not cost a pass.
    let end = past_period(words, from);
    let mut rest = words.slice(from..end);
    let is_whole = match part {
        Part::Operators => Profile::read(&mut rest).is_ok(),
        Part::Variables => rest.eat(":") && TypeName::read(&mut rest).is_ok(),
        _ => false,
    };
    rest = words.slice(end - rest.len()..);
    if is_whole && part == Part::Operators && rest.peek() == "[" {
        rest.group("[")?;
    }
    let length = words.len() - rest.len();
    if !is_whole {
        return Ok((end, true));
    }
    if rest.is_empty() || part_of(rest.peek()).is_some() {
        return Ok((length, words.get(length - 1).ends_with('.')));
    }
    Ok((past_period(words, length - 1), true))
}

fn outside_parentheses(words: Words, from: usize, test: impl Fn(usize) -> bool) -> Option<usize> {
    let mut depth = 0_usize;
    (from..words.len()).find(|&at| {
        match words.get(at) {
            "(" => depth += 1,
            ")" => depth = depth.saturating_sub(1),
            _ => {}
        }
        depth == 0 && test(at)
    })
}
