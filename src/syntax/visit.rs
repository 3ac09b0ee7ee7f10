//! Walks over the terms of surface forms.

use crate::theory::surface::{Assertion, Condition, Expr, Formula, Predicate, Variable};

/// The number of symbols in a term, and how deep they nest.
pub fn extent(expr: &Expr) -> (usize, usize) {
    let Expr::Apply(_, arguments) = expr else {
        return (1, 0);
    };
    arguments
        .iter()
        .map(extent)
        .fold((1, 0), |(symbols, depth), part| {
            (symbols + part.0, depth.max(part.1 + 1))
        })
}

pub fn leaves(expr: &mut Expr, visit: &mut impl FnMut(&mut Expr)) {
    match expr {
        Expr::Apply(_, arguments) => arguments
            .iter_mut()
            .for_each(|argument| leaves(argument, visit)),
        leaf => visit(leaf),
    }
}

pub fn variables(expr: &mut Expr, visit: &mut impl FnMut(&mut Variable)) {
    leaves(expr, &mut |leaf| {
        if let Expr::Variable(variable) = leaf {
            visit(variable);
        }
    });
}

pub fn condition(condition: &mut Condition, visit: &mut impl FnMut(&mut Expr)) {
    match condition {
        Condition::HasSort(term, _) => visit(term),
        Condition::Equal(left, right)
        | Condition::Unequal(left, right)
        | Condition::Match(left, right)
        | Condition::Rewrite(left, right) => {
            [left, right].into_iter().for_each(visit);
        }
    }
}

fn formula(whole: &mut Formula, visit: &mut impl FnMut(&mut Expr)) {
    match whole {
        Formula::Equal(left, right) => [left, right].into_iter().for_each(visit),
        Formula::HasSort(term, _) => visit(term),
        Formula::Not(inner) => formula(inner, visit),
        Formula::And(parts) | Formula::Or(parts) => {
            parts.iter_mut().for_each(|part| formula(part, visit))
        }
    }
}

pub fn patterns(whole: &mut Predicate, visit: &mut impl FnMut(&mut Expr, &mut Formula)) {
    match whole {
        Predicate::Pattern(term, constraint) => visit(term, constraint),
        Predicate::Union(parts) | Predicate::Intersection(parts) => {
            parts.iter_mut().for_each(|part| patterns(part, visit));
        }
    }
}

pub fn predicate(whole: &mut Predicate, visit: &mut impl FnMut(&mut Expr)) {
    patterns(whole, &mut |term, constraint| {
        visit(term);
        formula(constraint, visit);
    });
}

/// The predicates of a statement.
pub fn sides(assertion: &mut Assertion) -> Vec<&mut Predicate> {
    match assertion {
        Assertion::Claim { pre, post } | Assertion::Assume { pre, post } => vec![pre, post],
        Assertion::Invariant { states, start, .. }
        | Assertion::Never { states, start, .. }
        | Assertion::Eventually { states, start, .. } => {
            vec![states, start]
        }
        Assertion::Subset { left, right, .. } => vec![left, right],
        Assertion::Terminates { start } | Assertion::Ltl { start, .. } => vec![start],
        Assertion::Lemma(_) | Assertion::Search { .. } | Assertion::ModelCheck { .. } => Vec::new(),
    }
}

pub fn assertion(whole: &mut Assertion, visit: &mut impl FnMut(&mut Expr)) {
    match whole {
        Assertion::Lemma(lemma) => formula(lemma, visit),
        Assertion::Ltl { formula, .. } => visit(formula),
        Assertion::ModelCheck { start, formula } => {
            [start, formula].into_iter().for_each(&mut *visit)
        }
        Assertion::Search {
            start,
            pattern,
            conditions,
            ..
        } => {
            visit(start);
            visit(pattern);
            for fragment in conditions {
                condition(fragment, visit);
            }
        }
        _ => {}
    }
    for side in sides(whole) {
        predicate(side, visit);
    }
}
