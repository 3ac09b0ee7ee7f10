//! Predicates as lists of alternatives, and the variables that patterns bind. Lowering and the module
//! as written must agree on both.

use super::surface::{Condition, Expr, Formula, Predicate, Variable};
use crate::diagnostic::{Diagnostic, Place};
use rustc_hash::FxHashSet;

/// The most patterns that an intersection of unions may multiply out to.
const MAX_PATTERNS: usize = 10_000;

/// Patterns that one state must match all at once.
pub type Meet<'e> = Vec<(&'e Expr, &'e Formula)>;

/// The predicate as a union of intersections.
pub fn distributed<'e>(
    predicate: &'e Predicate,
    place: &Place,
) -> Result<Vec<Meet<'e>>, Diagnostic> {
    match predicate {
        Predicate::Pattern(term, formula) => Ok(vec![vec![(term, formula)]]),
        Predicate::Union(parts) => {
            let mut meets = Vec::new();
            for part in parts {
                meets.extend(distributed(part, place)?);
            }
            Ok(meets)
        }
        Predicate::Intersection(parts) => parts.iter().try_fold(vec![Vec::new()], |meets, part| {
            let others = distributed(part, place)?;
            if meets.len() * others.len() > MAX_PATTERNS {
                return Err(Diagnostic::error(
                    place,
                    format!("this intersection is past the limit of {MAX_PATTERNS} patterns"),
                ));
            }
            Ok(meets
                .iter()
                .flat_map(|meet| others.iter().map(move |other| [&meet[..], other].concat()))
                .collect())
        }),
    }
}

/// Visits the variables of patterns, in order and with repeats.
pub fn each_variable<'e>(
    patterns: &[(&'e Expr, &'e Formula)],
    visit: &mut impl FnMut(&'e Variable),
) {
    for (term, formula) in patterns {
        term.each_variable(visit);
        formula.each_term(&mut |term| term.each_variable(visit));
    }
}

/// The first variable of a statement that is used before a pattern binds it.
pub fn first_unbound<'e>(
    left: &'e Expr,
    conditions: &'e [Condition],
    right: &'e Expr,
) -> Option<&'e Variable> {
    // The terms in the order of evaluation, each with whether it is a pattern.
    let mut terms = vec![(left, true)];
    for condition in conditions {
        match condition {
            Condition::Match(pattern, subject) | Condition::Rewrite(subject, pattern) => {
                terms.extend([(subject, false), (pattern, true)]);
            }
            _ => terms.extend(condition.terms().into_iter().map(|term| (term, false))),
        }
    }
    terms.push((right, false));
    let (mut bound, mut unbound) = (FxHashSet::default(), None);
    for (term, is_pattern) in terms {
        term.each_variable(&mut |variable| {
            if bound.insert(variable) && !is_pattern {
                unbound = unbound.or(Some(variable));
            }
        });
    }
    unbound
}

/// The most parts of a row that are evaluated pair by pair.
pub const GROUPED_PARTS: usize = 1_000;

/// The parts of a row, and whether it is evaluated as a whole: it is in prefix form, or very long.
pub fn row(arguments: &[Expr]) -> (&[Expr], bool) {
    match arguments {
        [Expr::Apply(_, parts)] => (parts, true),
        parts => (parts, parts.len() > GROUPED_PARTS),
    }
}

/// A row of an associative operator, in pairs from the right. Maude evaluates an inner pair first,
/// which shows where the operator's equations are not confluent.
pub fn grouped<T>(parts: Vec<T>, is_whole: bool, mut apply: impl FnMut(Vec<T>) -> T) -> T {
    if is_whole {
        return apply(parts);
    }
    let pairs = parts
        .into_iter()
        .rev()
        .reduce(|sum, part| apply(vec![part, sum]));
    pairs.expect("a row has parts")
}
