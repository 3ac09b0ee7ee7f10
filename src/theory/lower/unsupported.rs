//! The features of a module as written for which lowering has no exact form.

use super::needs::Needs;
use super::quoted;
use crate::diagnostic::{Diagnostic, Place};
use crate::theory::surface::{
    Assertion, Block, Builtin, BuiltinSort, Expr, Module, Operator, Side, Statement, Type,
};
use rustc_hash::FxHashMap;

/// An error for each such feature in a block, and in the needed part of its module.
pub(super) fn features(block: &Block, needs: &Needs) -> Vec<Diagnostic> {
    let module = &*block.module;
    let matters = |term| needs.matters(Type::Sort(needs.kind_of(module, term)));
    let mut errors: Vec<_> = block.statements.iter().filter_map(statement).collect();
    for equation in &module.equations {
        if !matches!(equation.left, Expr::Apply(..)) && matters(&equation.left) {
            let message = "an equation whose left side is a variable or a literal is not supported";
            errors.push(Diagnostic::error(&equation.place, message));
        }
    }
    for (at, operator) in module.operators.iter().enumerate() {
        if needs.operators[at] {
            errors.extend(attributes(operator));
        }
    }
    errors.extend(builtin_sorts(module, needs, &block.place));
    errors
}

fn attributes(operator: &Operator) -> Option<Diagnostic> {
    if operator.unsupported.is_some() {
        return operator.unsupported.clone();
    }
    // The calculus has `and-then` and `or-else`, which are lazy, but not `_::: S`.
    if !matches!(operator.builtin, None | Some(Builtin::HasSort(_))) {
        return None;
    }
    let feature = if operator.idem {
        "the attribute `idem`"
    } else if operator.poly {
        "the attribute `poly`"
    } else if operator.identity_side != Side::Both {
        "the one-sided identity"
    } else if !operator.is_eager() {
        "the lazy evaluation strategy (`strat`)"
    } else {
        return None;
    };
    let message = format!("{feature} of {} is not supported", quoted(operator));
    Some(Diagnostic::error(&operator.declarations[0].place, message))
}

/// Literals of the calculus carry no sort, so each must belong to one place in the signature.
fn builtin_sorts(module: &Module, needs: &Needs, place: &Place) -> Option<Diagnostic> {
    let mut first_copies = FxHashMap::default();
    for (index, sort) in module.sorts.iter().enumerate() {
        let Some(builtin) = sort.builtin else {
            continue;
        };
        let first = *first_copies.entry(builtin).or_insert(index);
        if !needs.matters(Type::Sort(index)) {
            continue;
        }
        if builtin == BuiltinSort::Float {
            let message = "floating-point numbers are not supported";
            return Some(Diagnostic::error(place, message));
        }
        if first != index {
            let (one, other) = (&module.sorts[first].name, &sort.name);
            let message =
                format!("two copies of a built-in sort, `{one}` and `{other}`, are not supported");
            return Some(Diagnostic::error(place, message));
        }
    }
    let zero = module.operators.iter().find(|it| it.is_primitive("0"))?;
    let Type::Sort(least) = zero.declarations[0].result else {
        return None;
    };
    let above = super::constructors::above(&needs.supersorts, least);
    let other = zero.declarations.iter().find(
        |declaration| matches!(declaration.result, Type::Sort(sort) if !above.contains(&sort)),
    )?;
    let message = "another sort for the built-in `0` is not supported";
    Some(Diagnostic::error(&other.place, message))
}

/// The error for a statement that the calculus has no violations for.
fn statement(statement: &Statement) -> Option<Diagnostic> {
    let name = match statement.assertion {
        Assertion::Terminates { .. } => "terminates",
        Assertion::Eventually { .. } => "eventually",
        Assertion::Ltl { .. } => "ltl",
        Assertion::ModelCheck { .. } => "modelCheck",
        Assertion::Search {
            narrowing: true, ..
        } => "vu-narrow",
        Assertion::Search { .. } => "search",
        _ => return None,
    };
    Some(Diagnostic::error(
        &statement.place,
        format!("`{name}` is not supported"),
    ))
}
