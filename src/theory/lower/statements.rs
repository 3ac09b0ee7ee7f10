//! Statements as their violations. See [`Statement`] for the shapes.
//!
//! Statements and predicates number their variables from bases of their own, by first occurrence. So equal predicates are
//! the same term wherever they stand, and none captures a variable of a rule or of a statement.

use super::terms::{Scope, within_limits};
use super::{Lowering, Result};
use crate::term::{Sort, Term};
use crate::theory::patterns::{Meet, distributed, each_variable};
use crate::theory::surface::{self, Assertion, Block, Expr, Formula, Variable};
use crate::theory::{END_OF_VARIABLES, Statement, StatementKind};
use rustc_hash::FxHashSet;

const STATEMENT_VARIABLES: u32 = END_OF_VARIABLES / 4;
const PREDICATE_PARAMETERS: u32 = END_OF_VARIABLES / 2;
const PREDICATE_VARIABLES: u32 = END_OF_VARIABLES / 4 * 3;

impl Lowering<'_> {
    pub(super) fn statement(
        &self,
        source: &surface::Statement,
        block: &Block,
    ) -> Result<Statement> {
        let place = &source.place;
        let (kind, listed, start, target) = match &source.assertion {
            Assertion::Claim { pre, post } => (StatementKind::Claim, None, pre, post),
            Assertion::Assume { pre, post } => (StatementKind::Assume, None, pre, post),
            Assertion::Invariant {
                parameters,
                states,
                start,
            } => (StatementKind::Invariant, Some(parameters), start, states),
            Assertion::Never {
                parameters,
                states,
                start,
            } => (StatementKind::Never, Some(parameters), start, states),
            Assertion::Eventually {
                parameters,
                states,
                start,
            } => (StatementKind::Eventually, Some(parameters), start, states),
            Assertion::Subset {
                parameters,
                left,
                right,
            } => (StatementKind::Subset, Some(parameters), left, right),
            Assertion::Lemma(formula) => {
                let mut scope = Scope::from(STATEMENT_VARIABLES);
                let body = self.formula(formula, &mut scope).not();
                let mut statement = empty(source, StatementKind::Lemma);
                return add_violation(&mut statement, &scope, &body).map(|()| statement);
            }
            _ => unreachable!("the other statements have been refused"),
        };
        let (mut statement, target) = (empty(source, kind), distributed(target, place)?);
        let terminal = block
            .terminal
            .as_ref()
            .filter(|_| listed.is_none())
            .map(|ends| distributed(ends, place))
            .transpose()?;
        let mut in_target = FxHashSet::default();
        target
            .iter()
            .for_each(|meet| each_variable(meet, &mut |variable| _ = in_target.insert(variable)));
        let mut next = STATEMENT_VARIABLES;
        for meet in distributed(start, place)? {
            let mut parameters: Vec<&Variable> = listed.into_iter().flatten().collect();
            each_variable(&meet, &mut |variable| {
                parameters
                    .extend((listed.is_none() && in_target.contains(variable)).then_some(variable))
            });
            let mut seen = FxHashSet::default();
            parameters.retain(|parameter| seen.insert(*parameter));

            let mut scope = Scope::from(next);
            let (terms, formula) = self.meet(&meet, &parameters, &mut scope);
            let state = &terms[0];
            let formula = Term::and(
                terms[1..]
                    .iter()
                    .map(|other| Term::equal(state, other))
                    .chain([formula]),
            );
            let values: Vec<Term> = parameters
                .iter()
                .map(|parameter| self.variable(parameter, &mut scope))
                .collect();
            let state_kind = self.signature.kind(state.sort());
            let predicate = |meets: &[Meet], shared, negated| {
                self.predicate(meets, state_kind, &parameters, shared, negated)
            };
            let fault = match kind {
                StatementKind::Subset => {
                    self.signature
                        .instantiate(&predicate(&target, true, true), state, &values)
                }
                StatementKind::Claim | StatementKind::Assume | StatementKind::Eventually => {
                    let end = terminal
                        .as_ref()
                        .map_or_else(Term::deadlock, |ends| predicate(ends, false, false));
                    Term::bad(
                        &predicate(&target, true, false),
                        &end,
                        state,
                        &values,
                        false,
                    )
                }
                _ => {
                    let end = predicate(&target, true, kind == StatementKind::Invariant);
                    Term::bad(&predicate(&[], false, false), &end, state, &values, false)
                }
            };
            within_limits(fault.arguments().iter().flat_map(Term::arguments), place)?;
            add_violation(&mut statement, &scope, &Term::and([formula.clone(), fault]))?;
            statement.starts.push((state.clone(), formula));
            next = scope.next;
        }
        Ok(statement)
    }

    /// The terms of the patterns and the conjunction of their formulas. They share only the parameters.
    fn meet<'e>(
        &self,
        meet: &Meet<'e>,
        parameters: &[&Variable],
        scope: &mut Scope<'e>,
    ) -> (Vec<Term>, Term) {
        let mut lower = |&(term, formula): &(&'e Expr, &'e Formula)| {
            let both = (self.term(term, scope), self.formula(formula, scope));
            scope
                .named
                .retain(|variable, _| parameters.contains(variable));
            both
        };
        let (terms, formulas): (Vec<_>, Vec<_>) = meet.iter().map(&mut lower).unzip();
        (terms, Term::and(formulas))
    }

    /// Membership in a union, or its negation. Unless the parameters are `shared`, it takes them and ignores them.
    fn predicate(
        &self,
        meets: &[Meet],
        kind: Sort,
        parameters: &[&Variable],
        shared: bool,
        negated: bool,
    ) -> Term {
        let mut scope = Scope::from(PREDICATE_PARAMETERS);
        let subject = scope.bound(kind);
        let formal: Vec<Term> = parameters
            .iter()
            .map(|parameter| self.variable(parameter, &mut scope))
            .collect();
        let parameters = if shared { parameters } else { &[] };
        scope.named.retain(|_, _| shared);
        scope.next = PREDICATE_VARIABLES;
        let body = Term::or(meets.iter().map(|meet| {
            scope.variables.clear();
            let (terms, formula) = self.meet(meet, parameters, &mut scope);
            Term::exists(
                &scope.all(),
                &Term::and(
                    terms
                        .iter()
                        .map(|term| Term::equal(&subject, term))
                        .chain([formula]),
                ),
            )
        }));
        Term::predicate(&if negated { body.not() } else { body }, &subject, &formal)
    }
}

fn empty(source: &surface::Statement, kind: StatementKind) -> Statement {
    let (name, place) = (source.name.clone(), source.place.clone());
    Statement {
        name,
        kind,
        violations: Vec::new(),
        starts: Vec::new(),
        names: Vec::new(),
        place,
    }
}

fn add_violation(statement: &mut Statement, scope: &Scope, body: &Term) -> Result<()> {
    within_limits([body], &statement.place)?;
    statement.violations.push(Term::exists(&scope.all(), body));
    let named = scope
        .variables
        .iter()
        .filter_map(|(variable, name)| Some((variable.clone(), (*name)?.name.clone())));
    statement.names.extend(named);
    Ok(())
}
