//! Formulas and conditions. A Boolean term that is compared with a constant becomes connectives and atoms.

use super::Lowering;
use super::operators::is_branch;
use super::terms::Scope;
use crate::term::{Sort, Term};
use crate::theory::surface::{Builtin, Formula, Type};

/// Past this size an exclusive or stays a function, since its formula mentions each side twice.
const MAX_DOUBLED: u32 = 200;

impl Lowering<'_> {
    pub(super) fn formula<'e>(&self, formula: &'e Formula, scope: &mut Scope<'e>) -> Term {
        match formula {
            Formula::Equal(left, right) => {
                self.equal(&self.term(left, scope), &self.term(right, scope), scope)
            }
            Formula::HasSort(term, of) => {
                self.has_sort(&self.term(term, scope), self.sorts.of(*of), scope)
            }
            Formula::Not(inner) => self.formula(inner, scope).not(),
            Formula::And(parts) => Term::and(parts.iter().map(|part| self.formula(part, scope))),
            Formula::Or(parts) => Term::or(parts.iter().map(|part| self.formula(part, scope))),
        }
    }

    pub(super) fn truth(&self, value: bool) -> Term {
        self.signature.constant(
            self.operators.truth[usize::from(value)]
                .expect("a kind that matters has its constructors"),
        )
    }

    fn as_truth(&self, term: &Term) -> Option<bool> {
        self.operators
            .truth
            .iter()
            .position(|&op| op.is_some() && op == term.op())
            .map(|value| value == 1)
    }

    fn meaning(&self, term: &Term) -> Option<Builtin> {
        let builtin =
            self.module.operators[self.operators.origins[term.op()?.0 as usize].index()?].builtin?;
        Some(if is_branch(builtin) {
            Builtin::IfThenElse
        } else {
            builtin
        })
    }

    pub(super) fn equal(&self, left: &Term, right: &Term, scope: &mut Scope) -> Term {
        match (self.as_truth(left), self.as_truth(right)) {
            (_, Some(value)) => self.outcomes(left, scope)[usize::from(value)].clone(),
            (Some(_), _) => self.equal(right, left, scope),
            _ => Term::equal(left, right),
        }
    }

    /// Adds `left = right` to the scope's conditions, a conjunction part by part, since one part may guard the next.
    pub(super) fn require(&self, left: &Term, right: &Term, scope: &mut Scope) {
        match (self.meaning(left), left.arguments(), self.as_truth(right)) {
            (Some(Builtin::And), [a, b], Some(true)) | (Some(Builtin::Or), [a, b], Some(false)) => {
                [a, b]
                    .into_iter()
                    .for_each(|part| self.require(part, right, scope));
            }
            (Some(Builtin::IfThenElse), [a, b, no], Some(true))
                if self.as_truth(no) == Some(false) =>
            {
                [a, b]
                    .into_iter()
                    .for_each(|part| self.require(part, right, scope));
            }
            _ => {
                let condition = self.equal(left, right, scope);
                scope.conditions.push(condition);
            }
        }
    }

    /// The term, such that nothing is concluded about its sort where it holds a stuck call of a partial function.
    pub(super) fn guarded(&self, term: &Term) -> Term {
        let guard = self
            .operators
            .guards
            .iter()
            .find(|(kind, _)| *kind == self.signature.kind(term.sort()));
        match guard.filter(|_| !self.signature.is_clean(term)) {
            Some(&(_, guard)) => self.signature.apply(guard, [term.clone()]),
            None => term.clone(),
        }
    }

    pub(super) fn has_sort(&self, term: &Term, sort: Sort, scope: &mut Scope) -> Term {
        if self.signature.leq(term.sort(), sort) {
            return Term::truth(true);
        }
        let variable = scope.bound(sort);
        Term::exists(
            std::slice::from_ref(&variable),
            &Term::equal(&self.guarded(term), &variable),
        )
    }

    /// When a Boolean term is `false`, and when it is `true`. It may be neither.
    pub(super) fn outcomes(&self, term: &Term, scope: &mut Scope) -> [Term; 2] {
        use Builtin::*;
        let arguments = term.arguments();
        let decided = |formula: Term| [formula.not(), formula];
        let opaque = |value| Term::equal(term, &self.truth(value));
        let numeric = arguments.iter().all(Term::is_numeric);
        let two_valued = |term: &Term| self.signature.leq(term.sort(), self.sorts.truth);
        match (self.meaning(term), arguments) {
            (Some(constant @ (True | False)), _) => decided(Term::truth(constant == True)),
            (Some(Less), [a, b]) if numeric => decided(Term::above(b, a)),
            (Some(LessOrEqual), [a, b]) if numeric => decided(Term::at_least(b, a)),
            (Some(Greater), [a, b]) if numeric => decided(Term::above(a, b)),
            (Some(GreaterOrEqual), [a, b]) if numeric => decided(Term::at_least(a, b)),
            (Some(Equal), [a, b]) => decided(self.equal(a, b, scope)),
            (Some(NotEqual), [a, b]) => decided(self.equal(a, b, scope).not()),
            (Some(HasSort(sort)), [a]) => {
                decided(self.has_sort(a, self.sorts.of(Type::Sort(sort)), scope))
            }
            (Some(Not), [a]) => {
                let [no, yes] = self.outcomes(a, scope);
                [yes, no]
            }
            (Some(connective @ (And | Or | Implies)), [a, b]) => {
                // The one value that needs both arguments to have a certain value needs that of stuck arguments too.
                let (value, first) = (connective == And, connective != Or);
                let both = [
                    self.outcomes(a, scope)[usize::from(first)].clone(),
                    self.outcomes(b, scope)[usize::from(value)].clone(),
                ];
                let both = Term::and(both);
                let other = if two_valued(a) && two_valued(b) {
                    both.not()
                } else {
                    opaque(!value)
                };
                if value { [other, both] } else { [both, other] }
            }
            (Some(Xor), [a, b]) if two_valued(term) && term.size() < MAX_DOUBLED => {
                let ([_, a], [_, b]) = (self.outcomes(a, scope), self.outcomes(b, scope));
                decided(Term::or([
                    Term::and([a.clone(), b.not()]),
                    Term::and([a.not(), b]),
                ]))
            }
            (Some(IfThenElse), [test, a, b])
                if two_valued(term)
                    && term.size() < MAX_DOUBLED
                    && !self.calls_user(a)
                    && !self.calls_user(b) =>
            {
                let [[_, test], [_, a], [_, b]] =
                    [test, a, b].map(|part| self.outcomes(part, scope));
                decided(Term::or([
                    Term::and([test.clone(), a]),
                    Term::and([test.not(), b]),
                ]))
            }
            _ => [opaque(false), opaque(true)],
        }
    }

    /// Whether the term calls a function that is not built in, whose evaluation a test may be there to prevent.
    fn calls_user(&self, term: &Term) -> bool {
        self.signature.is_call(term) && self.meaning(term).is_none()
            || term.has_call()
                && term
                    .arguments()
                    .iter()
                    .any(|argument| self.calls_user(argument))
    }
}
