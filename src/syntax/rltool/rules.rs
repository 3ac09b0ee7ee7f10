//! The rules of a module as rltool sees them: filtered by `select-rls`, and with its reading of `==` and `=/=`.

use crate::diagnostic::{Diagnostic, Severity};
use crate::syntax::modules::{Axiom, Flat, Role};
use crate::syntax::text::{Words, quote, suggest};
use crate::theory::surface::{Condition, Expr};

pub fn as_the_tool_reads_them(
    flat: &Flat,
    labels: Option<Words>,
    notes: &mut Vec<Diagnostic>,
) -> Vec<Axiom> {
    let mut axioms = flat.axioms.clone();
    if let Some(labels) = labels {
        select(&mut axioms, labels, notes);
    }
    let mut first = None;
    for rule in axioms
        .iter_mut()
        .filter(|axiom| matches!(axiom.role, Role::Rule { .. }))
    {
        for condition in &mut rule.conditions {
            if let Some(comparison) = comparison(flat, condition) {
                *condition = comparison;
                first.get_or_insert_with(|| rule.place.clone());
            }
        }
    }
    let message = "`==` and `=/=` have no equations; in rule conditions they are read as rltool reads them, \
        as equality and disequality";
    notes.extend(first.map(|place| Diagnostic::new(Severity::Note, &place, message)));
    axioms
}

fn label(axiom: &Axiom) -> Option<&str> {
    if let Role::Rule { label, .. } = &axiom.role {
        label.as_deref()
    } else {
        None
    }
}

fn select(axioms: &mut Vec<Axiom>, labels: Words, notes: &mut Vec<Diagnostic>) {
    let means = |word: &str, label: &str| word == label || word.strip_prefix('\'') == Some(label);
    for (at, word) in labels.iter().enumerate() {
        if !axioms
            .iter()
            .filter_map(label)
            .any(|label| means(word, label))
        {
            let warning = Diagnostic::warning(
                &labels.place_of(at),
                format!("no rule has the label {}", quote(word)),
            );
            notes.push(suggest(warning, word, axioms.iter().filter_map(label)));
        }
    }
    let rules = |axioms: &[Axiom]| {
        axioms
            .iter()
            .filter(|axiom| matches!(axiom.role, Role::Rule { .. }))
            .count()
    };
    let all = rules(axioms);
    axioms.retain(|axiom| match &axiom.role {
        Role::Rule { label, .. } => label
            .as_ref()
            .is_some_and(|label| labels.iter().any(|word| means(word, label))),
        Role::Equation { .. } | Role::Membership { .. } => true,
    });
    let message = format!(
        "the verdicts are about only these {} of the module's {all} rules",
        rules(axioms)
    );
    notes.push(Diagnostic::new(Severity::Note, &labels.place(), message));
}

/// What `(a == b) = true` or `(a =/= b) = true` means, where the operator is the user's and heads no equation.
fn comparison(flat: &Flat, condition: &Condition) -> Option<Condition> {
    let Condition::Equal(Expr::Apply(index, arguments), Expr::Apply(constant, _)) = condition
    else {
        return None;
    };
    let (signature, [left, right]) = (&flat.signature, &arguments[..]) else {
        return None;
    };
    let compare = match signature.families[*index].name() {
        "_==_" => Condition::Equal,
        "_=/=_" => Condition::Unequal,
        _ => return None,
    };
    let defines = |axiom: &Axiom| matches!((&axiom.role, &axiom.left), (Role::Equation { .. }, Expr::Apply(top, _)) if top == index);
    let applies = signature.operator(*index).builtin.is_none()
        && signature.truth() == Some(*constant)
        && signature.kind(left) == signature.kind(right)
        && !flat.axioms.iter().any(defines);
    applies.then(|| compare(left.clone(), right.clone()))
}
