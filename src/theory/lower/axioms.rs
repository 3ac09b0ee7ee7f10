//! Equations and rules as their author wrote them, before rules are brought to the top.

use super::terms::{Scope, within_limits};
use super::{Lowering, Result, quoted};
use crate::diagnostic::{Diagnostic, Place};
use crate::term::{Bindings, Head, Op, Sort, Term};
use crate::theory::surface::{Builtin, Condition, Expr};
use crate::theory::{Equation, FIRST_VARIABLE, Rule};
use std::sync::Arc;

/// The most `s X` in one axiom that may each stand for a number or for something else.
const MAX_FORKS: u32 = 8;

/// Both sides of an axiom, with its conditions and variables.
#[derive(Clone, PartialEq)]
pub(super) struct Sides {
    pub variables: Vec<Term>,
    pub left: Term,
    pub conditions: Vec<Term>,
    pub right: Term,
}

/// Where a sum can have more parts than an axiom mentions.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum End {
    Front,
    Back,
}

impl Sides {
    pub fn into_rule(self, label: &str, place: &Place) -> Rule {
        let Sides {
            variables,
            left,
            conditions,
            right,
        } = self;
        Rule {
            label: label.into(),
            variables,
            left,
            conditions,
            right,
            place: place.clone(),
        }
    }

    /// Adds a variable whose index is above all others.
    pub fn fresh(&mut self, sort: Sort) -> Term {
        let mut next = FIRST_VARIABLE;
        for term in self.variables.iter().chain(&self.conditions) {
            term.walk(&mut |part| {
                if let Head::Variable(index) = part.head() {
                    next = next.max(index + 1);
                }
                !part.is_fixed()
            });
        }
        self.variables.push(Term::variable(next, sort));
        Term::variable(next, sort)
    }
}

impl Lowering<'_> {
    /// One translation for each way to read the left side. Those that can never apply are left out.
    fn axiom<'e>(
        &self,
        left: impl Fn(&mut Scope<'e>) -> Result<Term>,
        (conditions, right): (&'e [Condition], &'e Expr),
        is_rule: bool,
        place: &Place,
    ) -> Result<Vec<Sides>> {
        let (mut all, mut taken) = (Vec::new(), 0);
        loop {
            let mut scope = Scope {
                taken,
                ..Scope::from(FIRST_VARIABLE)
            };
            let left = left(&mut scope)?;
            let mut unbound = None;
            let mut term = |expr: &'e Expr, scope: &mut Scope<'e>| {
                let (known, term) = (scope.variables.len(), self.term(expr, scope));
                unbound = unbound.or(scope.variables.get(known).and_then(|(_, name)| *name));
                term
            };
            for condition in conditions {
                let (at, formula) = match condition {
                    Condition::Equal(a, b) => {
                        self.require(&term(a, &mut scope), &term(b, &mut scope), &mut scope);
                        continue;
                    }
                    Condition::Unequal(a, b) => (
                        scope.conditions.len(),
                        self.equal(&term(a, &mut scope), &term(b, &mut scope), &mut scope)
                            .not(),
                    ),
                    Condition::HasSort(a, of) => (
                        scope.conditions.len(),
                        self.has_sort(&term(a, &mut scope), self.sorts.of(*of), &mut scope),
                    ),
                    Condition::Match(pattern, subject) => {
                        let subject = self.guarded(&term(subject, &mut scope));
                        (
                            scope.conditions.len(),
                            Term::equal(&self.pattern(pattern, &mut scope, place)?, &subject),
                        )
                    }
                    Condition::Rewrite(..) => unreachable!("`Needs` refuses rewrite conditions"),
                };
                scope.conditions.insert(at, formula);
            }
            let right = term(right, &mut scope);
            if let Some(variable) = unbound.filter(|_| !is_rule) {
                let message = format!(
                    "the variable `{}` is used before the equation binds it",
                    variable.name
                );
                return Err(Diagnostic::error(place, message));
            }
            if scope.forks > MAX_FORKS {
                let message = format!(
                    "more than {MAX_FORKS} patterns `s X` where `X` need not be a number are not supported"
                );
                return Err(Diagnostic::error(place, message));
            }
            within_limits(scope.conditions.iter().chain([&left, &right]), place)?;
            scope.conditions.retain(|condition| !condition.is_true());
            if !scope.conditions.iter().any(Term::is_false) {
                all.push(Sides {
                    variables: scope.all(),
                    left,
                    conditions: scope.conditions,
                    right,
                });
            }
            taken += 1;
            if taken >> scope.forks != 0 {
                return Ok(all);
            }
        }
    }

    pub(super) fn rules(&self) -> impl Iterator<Item = Result<Vec<Rule>>> {
        // Lines are counted on from the last rule, which keeps the work linear.
        let mut last: Option<(&Place, usize)> = None;
        self.needs.rules.iter().map(move |&index| {
            let source = &self.module.rules[index];
            let place = &source.place;
            let label = source.label.clone().unwrap_or_else(|| {
                let earlier = last.filter(|(previous, _)| {
                    Arc::ptr_eq(&previous.source, &place.source) && previous.start <= place.start
                });
                let (from, line) =
                    earlier.map_or((0, 1), |(previous, line)| (previous.start, line));
                let line = line
                    + place.source.text[from as usize..place.start as usize]
                        .matches('\n')
                        .count();
                last = Some((place, line));
                format!("line {line}")
            });
            let all = self.axiom(
                |scope| self.pattern(&source.left, scope, place),
                (&source.conditions, &source.right),
                true,
                place,
            )?;
            Ok(all
                .into_iter()
                .map(|sides| sides.into_rule(&label, place))
                .collect())
        })
    }

    pub(super) fn equation(&self, index: usize) -> Result<Vec<Equation>> {
        let source = &self.module.equations[index];
        let (place, Expr::Apply(at, arguments)) = (&source.place, &source.left) else {
            return Ok(Vec::new());
        };
        let (operator, function) = (&self.module.operators[*at], self.op(*at));
        let stuck = self.stuck(function);
        let left = |scope: &mut _| {
            Ok(self
                .signature
                .apply(stuck, self.patterns(*at, arguments, scope, place)?))
        };
        let checked = |Sides {
                           variables,
                           left,
                           conditions,
                           right,
                       }| {
            let on_numbers = || {
                left.arguments()
                    .iter()
                    .all(|argument| self.signature.may_have(argument, Sort::RAT))
            };
            if matches!(
                operator.builtin,
                Some(Builtin::Successor | Builtin::Negate | Builtin::Divide)
            ) && on_numbers()
                && left.arguments().last().is_some_and(|last| {
                    operator.builtin != Some(Builtin::Divide) || last.sort() != Sort::ZERO
                })
            {
                let message = format!(
                    "an equation on {} that can apply to a number is not supported",
                    quoted(operator)
                );
                return Err(Diagnostic::error(place, message));
            }
            if self.can_collapse(stuck, &left, &conditions) {
                let message = format!(
                    "an equation whose left side can collapse by the identity of {} is not supported",
                    quoted(operator)
                );
                let help = "it would apply to terms without that operator: use variables of sorts that lack the identity";
                return Err(Diagnostic::error(place, message).with_help(help));
            }
            Ok(self.extended(Equation {
                function,
                variables,
                left,
                conditions,
                right,
                owise: source.owise,
                place: place.clone(),
            }))
        };
        self.axiom(left, (&source.conditions, &source.right), false, place)?
            .into_iter()
            .map(checked)
            .collect()
    }

    fn can_collapse(&self, stuck: Op, left: &Term, conditions: &[Term]) -> bool {
        let is_solid = |part: &&Term| {
            !self.signature.may_be_identity(part, stuck)
                || conditions.contains(&Term::equal(part, &self.signature.identity(stuck)).not())
        };
        left.op() != Some(stuck)
            || !left.is_rigid() && left.arguments().iter().filter(is_solid).count() < 2
    }

    /// An equation of an associative function also applies to a part of a sum.
    pub(super) fn extended(&self, equation: Equation) -> Equation {
        let operator = self.signature.operator(equation.function);
        if !operator.assoc {
            return equation;
        }
        let Equation {
            function,
            variables,
            left,
            conditions,
            right,
            ..
        } = equation;
        let mut sides = Sides {
            variables,
            left,
            conditions,
            right,
        };
        for &end in if operator.comm {
            &[End::Back][..]
        } else {
            &[End::Front, End::Back]
        } {
            self.extend(
                &mut sides,
                self.stuck(function),
                end,
                self.signature.raw(operator.kind),
            );
        }
        let Sides {
            variables,
            left,
            conditions,
            right,
        } = sides;
        Equation {
            variables,
            left,
            conditions,
            right,
            ..equation
        }
    }

    /// Lets the axiom apply beside further parts of a sum, which together have the given sort.
    pub(super) fn extend(&self, sides: &mut Sides, constructor: Op, end: End, sort: Sort) {
        let (signature, function) = (self.signature, self.function(constructor));
        if let Some(collector) = self.collector(sides, constructor, end) {
            if signature.leq(sort, collector.sort()) {
                return;
            }
            let removal =
                Bindings::from_iter([(collector.clone(), signature.identity(constructor))]);
            let left = signature.substitute(&sides.left, &removal);
            // Two variables that share out the rest would match in many ways, all with one result.
            if signature.may_be_identity(&collector, constructor)
                && !self.can_vanish(&left, constructor)
            {
                (sides.left, sides.right) = (left, signature.substitute(&sides.right, &removal));
                sides.variables.retain(|variable| *variable != collector);
            }
        }
        let rest = sides.fresh(sort);
        let beside = |op, term: &Term| {
            signature.apply(
                op,
                if end == End::Front {
                    [rest.clone(), term.clone()]
                } else {
                    [term.clone(), rest.clone()]
                },
            )
        };
        (sides.left, sides.right) = (
            beside(constructor, &sides.left),
            beside(function, &sides.right),
        );
    }

    /// Whether a pattern may be the identity of the operator: not so a sum with a part that cannot be.
    pub(super) fn can_vanish(&self, pattern: &Term, op: Op) -> bool {
        self.signature.may_be_identity(pattern, op)
            && self
                .signature
                .parts(op, pattern)
                .iter()
                .all(|part| self.signature.may_be_identity(part, op))
    }

    /// A variable that stands for the rest of a sum, and that the axiom only hands on.
    fn collector(&self, sides: &Sides, constructor: Op, end: End) -> Option<Term> {
        let signature = self.signature;
        let (before, after) = (
            signature.parts(constructor, &sides.left),
            signature.parts(self.function(constructor), &sides.right),
        );
        let is_handed_on = |variable: &&Term| {
            let once = |parts: &[Term]| {
                let placed = match end {
                    _ if signature.operator(constructor).comm => parts.contains(variable),
                    End::Front => parts.first() == Some(variable),
                    End::Back => parts.last() == Some(variable),
                };
                placed && parts.iter().filter(|part| part.contains(variable)).count() == 1
            };
            variable.is_variable()
                && once(before)
                && once(after)
                && !sides
                    .conditions
                    .iter()
                    .any(|condition| condition.contains(variable))
        };
        before
            .iter()
            .filter(|part| !signature.is_element(part, constructor))
            .find(is_handed_on)
            .cloned()
    }
}
