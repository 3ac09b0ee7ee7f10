//! Assembles a block in its surface form from a flattened module and the statements about it.

use super::modules::signature::Signature;
use super::modules::{Axiom, Flat, Outcome, Role, Scope, check_instantiated};
use super::text::{Result, Words, quote};
use super::{modules, visit};
use crate::diagnostic::{Diagnostic, Place};
use crate::number::Number;
use crate::theory::surface::{
    Block, Equation, Expr, Module, Operator, Predicate, Rule, Statement, Variable,
};
use std::sync::Arc;

/// The module that a `verify` or a `select` names.
pub fn verified_module(scope: &mut Scope, mut words: Words) -> Outcome<Arc<Flat>> {
    let place = words.place();
    let flat = modules::evaluate(scope, &mut words, &[])?;
    if !words.is_empty() {
        return Err(Some(words.expected("only the name of a module")));
    }
    check_instantiated(&flat, &place)?;
    if flat.is_theory {
        return Err(Some(Diagnostic::error(
            &place,
            format!("{} is a theory, not a module", quote(&flat.name)),
        )));
    }
    check_builtins(&flat.signature, &place)?;
    Ok(flat)
}

/// Literals carry no sort, so each must belong to one place in the signature.
fn check_builtins(signature: &Signature, place: &Place) -> Result<()> {
    let sorts = &signature.sorts;
    for (index, sort) in sorts.list.iter().enumerate() {
        if let Some(first) = sort
            .builtin
            .and_then(|builtin| sorts.builtin(builtin))
            .filter(|&first| first != index)
        {
            let (one, other) = (quote(&sorts.list[first].name), quote(&sort.name));
            let message =
                format!("two copies of a built-in sort, {one} and {other}, are not supported");
            return Err(Diagnostic::error(place, message));
        }
    }
    for family in signature.families.iter().filter(|family| family.zero) {
        let (declarations, least) = (&family.operator.declarations, family.first().result);
        if let Some(other) = declarations
            .iter()
            .find(|other| !sorts.within(least, other.result))
        {
            return Err(Diagnostic::error(
                &other.place,
                "another sort for the built-in `0` is not supported",
            ));
        }
    }
    Ok(())
}

/// What is said about a module, with terms in the module's own signature.
pub struct Claims {
    /// The block's own variables, before those of the module.
    pub variables: Vec<Variable>,
    pub terminal: Option<Predicate>,
    pub statements: Vec<Statement>,
    pub place: Place,
}

/// The kind of the first pattern of a predicate.
pub fn kind_of(signature: &Signature, predicate: &mut Predicate) -> Option<usize> {
    let mut kind = None;
    visit::patterns(predicate, &mut |term, _| {
        kind = kind.or_else(|| signature.kind(term))
    });
    kind
}

pub fn block(flat: &Flat, axioms: Vec<Axiom>, claims: Claims) -> Block {
    let Claims {
        variables,
        mut terminal,
        mut statements,
        place,
    } = claims;
    let mut table = Table::new(&flat.signature);
    let (mut equations, mut rules) = (Vec::new(), Vec::new());
    let export = &mut |expr: &mut Expr| table.export(expr);
    for Axiom {
        role,
        mut left,
        mut right,
        mut conditions,
        place,
    } in axioms
    {
        export(&mut left);
        export(&mut right);
        conditions
            .iter_mut()
            .for_each(|condition| visit::condition(condition, export));
        match role {
            Role::Equation { owise, library } => {
                equations.push(Equation {
                    left,
                    right,
                    conditions,
                    owise,
                    library,
                    place,
                });
            }
            Role::Rule { label } => rules.push(Rule {
                label,
                left,
                right,
                conditions,
                place,
            }),
        }
    }
    terminal
        .iter_mut()
        .for_each(|terminal| visit::predicate(terminal, export));
    statements
        .iter_mut()
        .for_each(|statement| visit::assertion(&mut statement.assertion, export));
    let (sorts, subsorts) = (
        flat.signature.sorts.list.clone(),
        flat.signature.sorts.subsorts.clone(),
    );
    let module = Module {
        name: flat.name.clone(),
        sorts,
        subsorts,
        operators: table.finish(),
        equations,
        rules,
    };
    Block {
        module,
        variables,
        terminal,
        statements,
        place,
    }
}

/// The operators of the surface form: without `0`, and with only the polymorphic ones that are used.
struct Table<'a> {
    signature: &'a Signature,
    numbers: Vec<Option<usize>>,
    operators: Vec<Operator>,
}

impl<'a> Table<'a> {
    fn new(signature: &'a Signature) -> Self {
        let mut table = Self {
            signature,
            numbers: vec![None; signature.families.len()],
            operators: Vec::new(),
        };
        for (index, family) in signature.families.iter().enumerate() {
            if !family.zero && !family.is_polymorphic() {
                table.number(index);
            }
        }
        table
    }

    fn number(&mut self, index: usize) -> usize {
        *self.numbers[index].get_or_insert_with(|| {
            self.operators.push(self.signature.operator(index).clone());
            self.operators.len() - 1
        })
    }

    fn export(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Apply(operator, _) if self.signature.families[*operator].zero => {
                *expr = Expr::Number(Number::ZERO)
            }
            Expr::Apply(operator, arguments) => {
                *operator = self.number(*operator);
                arguments
                    .iter_mut()
                    .for_each(|argument| self.export(argument));
            }
            _ => {}
        }
    }

    fn finish(mut self) -> Vec<Operator> {
        for index in 0..self.operators.len() {
            let mut identity = self.operators[index].identity.take();
            identity
                .iter_mut()
                .for_each(|identity| self.export(identity));
            self.operators[index].identity = identity;
        }
        self.operators
    }
}
