//! Keeps the sorts of the meta-level from giving wrong answers.
//!
//! Once META-TERM is imported, Maude gives a quoted identifier a sort by its text: `'a.S` is a
//! `Constant`, and `'a` is a `Sort`. The module as written has only `Qid`. So whatever could tell
//! the difference is refused, and a model that only imports the meta-level is still read.

use super::modules::Axiom;
use super::modules::signature::Signature;
use super::text::{Result, quote};
use super::visit;
use crate::diagnostic::{Diagnostic, Place};
use crate::theory::surface::{
    Assertion, Builtin, Condition, Expr, Formula, Operator, Origin, Predicate, Statement, Type,
};

/// The sorts that hold some quoted identifiers but not all.
pub struct Sorts<'s> {
    signature: &'s Signature,
    /// By sort. Empty without the meta-level.
    is_reflective: Vec<bool>,
}

impl<'s> Sorts<'s> {
    pub fn of(signature: &'s Signature) -> Self {
        let (sorts, mut is_reflective) = (&signature.sorts, Vec::new());
        for &carrier in signature.primitives("qid") {
            let declarations = &signature.operator(carrier).declarations;
            for class in declarations
                .iter()
                .filter(|declaration| declaration.origin == Origin::Exact)
            {
                is_reflective.resize(sorts.list.len(), false);
                for (sort, mark) in is_reflective.iter_mut().enumerate() {
                    let holds = |lower| sorts.within(lower, Type::Sort(sort));
                    *mark |= holds(class.result) && !holds(declarations[0].result);
                }
            }
        }
        Self {
            signature,
            is_reflective,
        }
    }

    fn reason(&self, of: Type, place: &Place) -> Option<Diagnostic> {
        let Type::Sort(sort) = of else {
            return None;
        };
        let name = quote(&self.signature.sorts.list[sort].name);
        let error = || {
            Diagnostic::error(
                place,
                format!("the sort {name} is for reflection, which is not supported"),
            )
        };
        self.is_reflective
            .get(sort)
            .filter(|&&mark| mark)
            .map(|_| error())
    }

    /// The reason for the first variable or sort test of a term that has such a sort.
    fn in_term(&self, term: &Expr, place: &Place) -> Option<Diagnostic> {
        let mut reason = None;
        term.walk(&mut |part| {
            let of = match part {
                Expr::Variable(variable) => variable.of,
                Expr::Apply(operator, _) => match self.signature.operator(*operator).builtin {
                    Some(Builtin::HasSort(sort)) => Type::Sort(sort),
                    _ => return,
                },
                Expr::Literal(..) => return,
            };
            reason = reason.take().or_else(|| self.reason(of, place));
        });
        reason
    }

    fn in_condition(&self, condition: &Condition, place: &Place) -> Option<Diagnostic> {
        let mut terms = condition.terms().into_iter();
        let reason = terms.find_map(|term| self.in_term(term, place));
        match condition {
            Condition::HasSort(_, of) => reason.or_else(|| self.reason(*of, place)),
            _ => reason,
        }
    }

    /// Cuts an axiom short where it would first need such a sort.
    pub fn doubt(&self, axiom: &mut Axiom) {
        if self.is_reflective.is_empty() {
            return;
        }
        let place = &axiom.place;
        let in_left = self.in_term(&axiom.left, place).map(|reason| (0, reason));
        let mut fragments = axiom.conditions.iter().enumerate();
        let found = in_left
            .or_else(|| fragments.find_map(|(at, it)| Some((at, self.in_condition(it, place)?))));
        let Some((kept, reason)) = found else {
            return;
        };
        visit::variables(&mut axiom.left, &mut |variable| {
            if self.reason(variable.of, &reason.place).is_some() {
                variable.of = Type::Kind(self.signature.sorts.kind(variable.of));
            }
        });
        axiom.conditions.truncate(kept);
        axiom.right = axiom.left.clone();
        axiom.doubt.get_or_insert(reason);
    }

    /// Refuses an operator of the user's whose sort could depend on such a sort.
    pub fn restrict(&self, operator: &mut Operator) {
        if self.is_reflective.is_empty() {
            return;
        }
        if operator.is_primitive("qid") {
            operator
                .declarations
                .retain(|declaration| declaration.origin != Origin::Exact);
        }
        let mut reason = match operator.builtin {
            Some(Builtin::HasSort(sort)) => {
                self.reason(Type::Sort(sort), &operator.declarations[0].place)
            }
            _ => None,
        };
        for declaration in &operator.declarations {
            let is_users = declaration.origin == Origin::User || declaration.container.is_some();
            for &argument in declaration.arguments.iter().filter(|_| is_users) {
                reason = reason.or_else(|| self.reason(argument, &declaration.place));
            }
        }
        operator.unsupported = operator.unsupported.take().or(reason);
    }

    fn in_formula(&self, formula: &Formula, place: &Place) -> Option<Diagnostic> {
        match formula {
            Formula::Equal(..) => None,
            Formula::HasSort(_, of) => self.reason(*of, place),
            Formula::Not(inner) => self.in_formula(inner, place),
            Formula::And(parts) | Formula::Or(parts) => {
                parts.iter().find_map(|part| self.in_formula(part, place))
            }
        }
    }

    fn in_predicate(&self, predicate: &mut Predicate, place: &Place) -> Option<Diagnostic> {
        let mut reason = None;
        visit::patterns(predicate, &mut |_, formula| {
            reason = reason.take().or_else(|| self.in_formula(formula, place))
        });
        visit::predicate(predicate, &mut |term| {
            reason = reason.take().or_else(|| self.in_term(term, place))
        });
        reason
    }
}

/// Refuses a question that has such a sort itself.
pub fn check(
    signature: &Signature,
    statements: &mut [Statement],
    terminal: &mut Option<Predicate>,
    block: &Place,
) -> Result<()> {
    let sorts = Sorts::of(signature);
    if sorts.is_reflective.is_empty() {
        return Ok(());
    }
    let mut reasons = Vec::from_iter(
        terminal
            .as_mut()
            .and_then(|it| sorts.in_predicate(it, block)),
    );
    for Statement {
        assertion, place, ..
    } in statements
    {
        visit::assertion(assertion, &mut |term| {
            reasons.extend(sorts.in_term(term, place))
        });
        reasons.extend(
            visit::sides(assertion)
                .into_iter()
                .find_map(|side| sorts.in_predicate(side, place)),
        );
        match assertion {
            Assertion::Lemma(formula) => reasons.extend(sorts.in_formula(formula, place)),
            Assertion::Search { conditions, .. } => {
                reasons.extend(
                    conditions
                        .iter()
                        .find_map(|condition| sorts.in_condition(condition, place)),
                );
            }
            _ => {}
        }
    }
    reasons.into_iter().next().map_or(Ok(()), Err)
}
