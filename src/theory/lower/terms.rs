//! Expressions as terms, which denote their normal forms, and as patterns, which denote themselves.

use super::{Lowering, Result, quoted};
use crate::diagnostic::{Diagnostic, Place};
use crate::term::{Op, Role, Sort, Term};
use crate::theory::patterns::{grouped, row};
use crate::theory::surface::{Builtin, Expr, Literal, Variable};
use rustc_hash::FxHashMap;

/// The variables of one equation, rule or pattern, numbered as they first occur.
pub(super) struct Scope<'e> {
    pub named: FxHashMap<&'e Variable, Term>,
    /// The free variables that it has numbered, with the author's names.
    pub variables: Vec<(Term, Option<&'e Variable>)>,
    pub next: u32,
    /// What patterns ask for beyond their shape.
    pub conditions: Vec<Term>,
    /// A bit for each `s X` so far that may stand for a number or for a stuck term, and which one it is this time.
    pub forks: u32,
    pub taken: u32,
}

impl<'e> Scope<'e> {
    pub fn from(next: u32) -> Self {
        Scope {
            named: FxHashMap::default(),
            variables: Vec::new(),
            next,
            conditions: Vec::new(),
            forks: 0,
            taken: 0,
        }
    }

    /// A variable for a quantifier to bind.
    pub fn bound(&mut self, sort: Sort) -> Term {
        self.next += 1;
        Term::variable(self.next - 1, sort)
    }

    pub fn free(&mut self, sort: Sort, name: Option<&'e Variable>) -> Term {
        let variable = self.bound(sort);
        self.variables.push((variable.clone(), name));
        self.named.extend(name.map(|name| (name, variable.clone())));
        variable
    }

    pub fn all(&self) -> Vec<Term> {
        self.variables
            .iter()
            .map(|(variable, _)| variable.clone())
            .collect()
    }
}

/// Refuses terms past the limits, such as a power that expands to too many monomials.
pub(super) fn within_limits<'t>(
    terms: impl IntoIterator<Item = &'t Term>,
    place: &Place,
) -> Result<()> {
    if terms.into_iter().all(Term::is_within_limits) {
        return Ok(());
    }
    let message = format!(
        "a term here is past the limit of {} symbols or {} levels, or of {} bits in a number",
        Term::MAX_SIZE,
        Term::MAX_DEPTH,
        crate::number::Number::MAX_BITS
    );
    Err(Diagnostic::error(place, message))
}

impl Lowering<'_> {
    pub(super) fn variable<'e>(&self, variable: &'e Variable, scope: &mut Scope<'e>) -> Term {
        let known = scope.named.get(variable).cloned();
        known.unwrap_or_else(|| scope.free(self.sorts.of(variable.of), Some(variable)))
    }

    pub(super) fn op(&self, at: usize) -> Op {
        self.operators.general[at].expect("a needed operator is in the signature")
    }

    /// The stuck form of a function. A constructor is its own.
    pub(super) fn stuck(&self, op: Op) -> Op {
        if let Role::Function { stuck, .. } = self.signature.operator(op).role {
            stuck
        } else {
            op
        }
    }

    /// The function of a stuck form. Any other operator is its own.
    pub(super) fn function(&self, op: Op) -> Op {
        if let Role::Stuck { function } = self.signature.operator(op).role {
            function
        } else {
            op
        }
    }

    /// The arguments, with nested uses of an associative operator opened.
    fn operands<'e>(&self, at: usize, arguments: &'e [Expr], found: &mut Vec<&'e Expr>) {
        for argument in arguments {
            match argument {
                Expr::Apply(inner, own) if *inner == at && self.module.operators[at].assoc => {
                    self.operands(at, own, found)
                }
                _ => found.push(argument),
            }
        }
    }

    /// Whether the value of a sum of the operator may depend on which parts are evaluated first.
    fn keeps_grouping(&self, at: usize) -> bool {
        let operator = &self.module.operators[at];
        let role = || self.signature.operator(self.op(at)).role;
        operator.assoc
            && operator.builtin.is_none()
            && matches!(
                role(),
                Role::Function {
                    confluent: false,
                    ..
                }
            )
    }

    pub(super) fn term<'e>(&self, expr: &'e Expr, scope: &mut Scope<'e>) -> Term {
        match expr {
            Expr::Variable(variable) => self.variable(variable, scope),
            Expr::Literal(_, Literal::Qid(name)) => self.signature.qid(name),
            Expr::Literal(_, Literal::String(bytes)) => {
                self.signature.string(&String::from_utf8_lossy(bytes))
            }
            Expr::Literal(_, literal) => {
                Term::number(literal.number().expect("`Needs` refuses floats"))
            }
            Expr::Apply(at, arguments) => {
                if self.keeps_grouping(*at) {
                    let (arguments, is_whole) = row(arguments);
                    let parts: Vec<Term> = arguments
                        .iter()
                        .map(|argument| self.term(argument, scope))
                        .collect();
                    let apply = |pair| self.signature.apply_grouped(self.op(*at), pair);
                    return grouped(parts, is_whole, apply);
                }
                let mut operands = Vec::new();
                self.operands(*at, arguments, &mut operands);
                let arguments = operands
                    .into_iter()
                    .map(|operand| self.term(operand, scope));
                match self.module.operators[*at].builtin {
                    None => {
                        let arguments: Vec<Term> = arguments.collect();
                        self.note_sorts(*at, &arguments);
                        self.signature.apply(self.op(*at), arguments)
                    }
                    Some(builtin) => self.builtin(*at, builtin, arguments.collect()),
                }
            }
        }
    }

    /// What matches the normal forms that the expression matches in Maude, given the conditions that the scope gains.
    pub(super) fn pattern<'e>(
        &self,
        expr: &'e Expr,
        scope: &mut Scope<'e>,
        place: &Place,
    ) -> Result<Term> {
        let Expr::Apply(at, arguments) = expr else {
            return Ok(self.term(expr, scope));
        };
        let source = &self.module.operators[*at];
        let parts = self.patterns(*at, arguments, scope, place)?;
        match source.builtin {
            Some(Builtin::Successor) => Ok(self.successor(*at, &parts[0], scope)),
            Some(Builtin::Divide)
                if parts
                    .iter()
                    .all(|part| self.signature.may_have(part, Sort::RAT)) =>
            {
                Err(Diagnostic::error(
                    place,
                    "a pattern with `_/_` that can match a fraction is not supported",
                ))
            }
            Some(Builtin::Negate)
                if !self.needs.is_extended(self.module, *at) && parts[0].is_numeric() =>
            {
                Ok(match parts[0].as_number() {
                    Some(number) if number.is_positive() => parts[0].negated(),
                    _ => {
                        let negative = scope.free(Sort::NZ_INT, None);
                        scope.conditions.extend([
                            Term::non_negative(&negative).not(),
                            Term::equal(&parts[0], &negative.negated()),
                        ]);
                        negative
                    }
                })
            }
            Some(builtin)
                if builtin == Builtin::Negate
                    || !self.needs.roles.constructors[*at].contains(&true) =>
            {
                let message = format!(
                    "the built-in function {} in a pattern is not supported",
                    quoted(source)
                );
                let help = "Maude evaluates it before matching: match a variable, and say the rest in a condition";
                Err(Diagnostic::error(place, message).with_help(help))
            }
            _ => Ok(self.signature.apply(self.stuck(self.op(*at)), parts)),
        }
    }

    /// The arguments of a pattern.
    pub(super) fn patterns<'e>(
        &self,
        at: usize,
        arguments: &'e [Expr],
        scope: &mut Scope<'e>,
        place: &Place,
    ) -> Result<Vec<Term>> {
        let mut operands = Vec::new();
        self.operands(at, arguments, &mut operands);
        let parts = operands
            .into_iter()
            .map(|operand| self.pattern(operand, scope, place))
            .collect::<Result<Vec<_>>>()?;
        if self.needs.roles.identities[at].is_some() {
            self.note_sorts(at, &parts);
            // Equations remove this identity before matching, so no part of a sum stands for it.
            let (op, identity) = (self.op(at), self.signature.identity(self.op(at)));
            let optional = parts
                .iter()
                .filter(|part| self.signature.may_be_identity(part, op));
            scope
                .conditions
                .extend(optional.map(|part| Term::equal(part, &identity).not()));
        }
        Ok(parts)
    }

    fn successor(&self, at: usize, argument: &Term, scope: &mut Scope) -> Term {
        let one = Term::integer(1);
        if argument.sort().is_natural() {
            return argument.plus(&one);
        }
        let mut is_number = self.signature.may_have(argument, Sort::NAT);
        if is_number && !argument.is_numeric() {
            is_number = scope.taken.checked_shr(scope.forks).unwrap_or(0) & 1 == 0;
            scope.forks += 1;
        }
        if !is_number {
            return self
                .signature
                .apply(self.stuck(self.op(at)), [argument.clone()]);
        }
        let natural = scope.free(Sort::NAT, None);
        scope.conditions.push(Term::equal(argument, &natural));
        natural.plus(&one)
    }
}
