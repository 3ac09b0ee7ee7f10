//! From right sides to expressions, and from conditions and predicates to instructions.

use super::code::{Expression, Instruction, Register, Summand};
use super::patterns::{Compiler, Location};
use crate::ground::signature::{Meaning, Theory};
use reachproof_check::wire::written::{Head, NodeId, SymbolId};

/// The register in which a test finds the state.
const STATE: Register = 0;

impl Compiler<'_> {
    /// An expression for a term. Variables that are not bound are guessed first.
    pub fn term(&mut self, node: NodeId) -> Expression {
        self.guess_unbound(node);
        self.expression(node)
    }

    fn guess_unbound(&mut self, node: NodeId) {
        for variable in self.signature.variables(node) {
            if self.location(variable).is_none() {
                let out = self.fresh(1);
                self.code.push(Instruction::Guess { variable, out });
                self.bind(variable, Location::Register(out));
            }
        }
    }

    fn expression(&self, node: NodeId) -> Expression {
        let signature = self.signature;
        let Head::Apply { symbol, ref data } = *signature.head(node) else {
            return match self.location(node).expect("the variable is bound") {
                Location::Register(register) if self.raw == Some(register) => {
                    Expression::Raw(register)
                }
                Location::Register(register) => Expression::Register(register),
                Location::Span(span, symbol) => Expression::Sum(symbol, vec![Summand::Parts(span)]),
            };
        };
        if signature.is_ground(node) && !signature.has_grouped_sum(node) {
            return Expression::Ground(node);
        }
        let arguments = signature.arguments(node).iter();
        let mut arguments: Vec<_> = arguments
            .map(|&argument| self.expression(argument))
            .collect();
        let operator = signature.operator(symbol);
        match operator.theory {
            Theory::List | Theory::Bag => self.sum(symbol, arguments.into_iter().map(Summand::One)),
            Theory::Tower => Expression::Tower(symbol, Box::new(arguments.remove(0)), data.clone()),
            _ if operator.meaning == Meaning::If => Expression::If(symbol, arguments),
            _ => Expression::Apply(symbol, arguments),
        }
    }

    /// An inner sum is not built apart, unless an equation might apply to it alone.
    pub fn sum(&self, symbol: SymbolId, summands: impl Iterator<Item = Summand>) -> Expression {
        let (mut flat, inert) = (Vec::new(), !self.signature.operator(symbol).active);
        for summand in summands {
            match summand {
                Summand::One(Expression::Sum(inner, parts))
                    if inner == symbol && (inert || self.subject_is_normal && parts.len() == 1) =>
                {
                    flat.extend(parts)
                }
                other => flat.push(other),
            }
        }
        Expression::Sum(symbol, flat)
    }

    fn value(&mut self, node: NodeId) -> Register {
        let (expression, out) = (self.term(node), self.fresh(1));
        self.code.push(Instruction::Evaluate(expression, out));
        out
    }

    pub fn formula(&mut self, formula: NodeId) {
        let signature = self.signature;
        match (signature.head(formula), signature.arguments(formula)) {
            (Head::And, parts) => parts.iter().for_each(|&part| self.formula(part)),
            (Head::Equal, &[left, right]) => {
                let same = Instruction::Same(self.value(left), self.value(right));
                self.code.push(same);
            }
            (&Head::HasSort(sort), &[term]) => {
                let value = self.value(term);
                self.code.push(Instruction::HasSort(value, sort));
            }
            (Head::Match, &[pattern, term]) => {
                let value = self.value(term);
                self.pattern(pattern, value);
            }
            (Head::Rewrite, &[term, pattern]) => {
                let (term, out) = (self.value(term), self.fresh(1));
                self.code.push(Instruction::Reach { term, out });
                self.pattern(pattern, out);
            }
            (Head::Not, &[inner]) => {
                self.guess_outside(inner);
                let inner = self.apart(|it| it.formula(inner));
                self.code.push(Instruction::Not(inner));
            }
            (Head::Or, parts) => {
                self.guess_outside(formula);
                let branches = parts.iter().map(|&part| self.apart(|it| it.formula(part)));
                let branches = branches.collect();
                self.code.push(Instruction::Or(branches));
            }
            (Head::Deadlock, []) => self.code.push(Instruction::Deadlock(STATE)),
            (Head::Pattern, &[pattern, condition]) => self.state_is(pattern, condition),
            (Head::Instance, &[term, condition]) => self.instance(term, condition),
            _ => unreachable!("the formula is well formed"),
        }
    }

    /// The variables of a plain formula belong to the pattern around it, so they get their values
    /// outside a negation. Those of a predicate are its own.
    fn guess_outside(&mut self, formula: NodeId) {
        let mut is_predicate = false;
        self.signature.walk(formula, &mut |part| {
            is_predicate |= matches!(self.signature.head(part), Head::Pattern | Head::Instance);
        });
        if !is_predicate {
            self.guess_unbound(formula);
        }
    }

    /// Code whose bindings are not seen by what follows.
    fn apart(&mut self, compile: impl FnOnce(&mut Self)) -> Vec<Instruction> {
        let (code, locations) = (std::mem::take(&mut self.code), self.locations.clone());
        compile(self);
        self.locations = locations;
        std::mem::replace(&mut self.code, code)
    }

    fn state_is(&mut self, pattern: NodeId, condition: NodeId) {
        self.pattern(pattern, STATE);
        self.code.push(Instruction::Shield);
        self.formula(condition);
    }

    /// Where evaluation can change an instance, the state is that instance itself, or else it has
    /// the parts that evaluation keeps and is the instance's normal form.
    fn instance(&mut self, term: NodeId, condition: NodeId) {
        if self.signature.is_inert(term) {
            return self.state_is(term, condition);
        }
        let direct = self.apart(|it| it.state_is(term, condition));
        let evaluated = self.apart(|it| {
            it.ignores_calls = true;
            it.pattern(term, STATE);
            it.ignores_calls = false;
            it.code.push(Instruction::Shield);
            let value = it.value(term);
            it.code.push(Instruction::Same(value, STATE));
            it.formula(condition);
        });
        self.code.push(Instruction::Or(vec![direct, evaluated]));
    }
}
