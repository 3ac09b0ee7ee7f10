//! Assembles a block in its surface form from a flattened module and the statements about it.

use super::modules::signature::Signature;
use super::modules::{Axiom, Flat, Outcome, Role, Scope, check_instantiated, library};
use super::text::{Words, quote};
use super::{modules, visit};
use crate::diagnostic::{Diagnostic, Place};
use crate::number::Number;
use crate::theory::surface::{
    Block, Equation, Expr, Literal, Membership, Module, Operator, Origin, Predicate, Rule,
    Statement, Variable,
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
    Ok(flat)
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
        kind = kind.or(Some(signature.kind(term)))
    });
    kind
}

pub fn block(flat: &Flat, mut axioms: Vec<Axiom>, claims: Claims) -> Block {
    let Claims {
        variables,
        mut terminal,
        mut statements,
        place,
    } = claims;
    let mut table = Table::new(&flat.signature);
    let mut module = Module {
        name: flat.name.clone(),
        sorts: flat.signature.sorts.list.clone(),
        subsorts: flat.signature.sorts.subsorts.clone(),
        operators: Vec::new(),
        memberships: Vec::new(),
        equations: Vec::new(),
        rules: Vec::new(),
    };
    let export = &mut |expr: &mut Expr| table.export(expr);
    axioms.retain(
        |axiom| !matches!(axiom.left, Expr::Apply(top, _) if is_replaced(&flat.signature, top)),
    );
    // Polymorphs are numbered as they are met, and digests depend on the order of those that lowering sees.
    let is_exact = |axiom: &Axiom| {
        matches!(
            axiom.role,
            Role::Equation {
                origin: Origin::Exact,
                ..
            }
        )
    };
    for axiom in axioms.iter_mut().filter(|axiom| !is_exact(axiom)) {
        axiom.each_term(export);
    }
    if let Some(terminal) = &mut terminal {
        visit::predicate(terminal, export);
    }
    for statement in &mut statements {
        visit::assertion(&mut statement.assertion, export);
    }
    for mut axiom in axioms {
        if is_exact(&axiom) {
            axiom.each_term(export);
        }
        // Maude tries a module's own statements before those that it imports.
        axiom.rank = (axiom.rank + flat.own_axioms) % flat.axioms.len();
        add(&mut module, axiom);
    }
    module.operators = table.finish(&place);
    Block {
        module: Arc::new(module),
        variables,
        terminal,
        statements,
        place,
    }
}

fn add(module: &mut Module, axiom: Axiom) {
    let Axiom {
        role,
        left,
        right,
        conditions,
        rank,
        place,
    } = axiom;
    match role {
        Role::Membership { sort } => module.memberships.push(Membership {
            term: left,
            sort,
            conditions,
            rank,
            place,
        }),
        Role::Equation {
            owise,
            origin,
            container,
        } => module.equations.push(Equation {
            left,
            right,
            conditions,
            owise,
            origin,
            container,
            rank,
            place,
        }),
        Role::Rule { label, .. } => module.rules.push(Rule {
            label,
            left,
            right,
            conditions,
            rank,
            place,
        }),
    }
}

/// Whether a user's operator takes the place of one of the library, and of its equations.
fn is_replaced(signature: &Signature, operator: usize) -> bool {
    !signature.families[operator].is_generated() && signature.hides(operator).is_some()
}

/// The operators of the surface form, which has only those of the library's polymorphs that are used.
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
            let is_polymorph =
                family.is_generated() || family.operator.poly && family.operator.library;
            if !is_polymorph && !is_replaced(signature, index) {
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
            Expr::Apply(zero, _) if self.signature.operator(*zero).is_primitive("0") => {
                *expr = Expr::Literal(self.number(*zero), Literal::Integer(Number::ZERO))
            }
            Expr::Literal(carrier, _) => *carrier = self.number(*carrier),
            Expr::Apply(operator, arguments) => {
                *operator = self.number(*operator);
                arguments
                    .iter_mut()
                    .for_each(|argument| self.export(argument));
            }
            Expr::Variable(_) => {}
        }
    }

    /// The user is shown `place` for what the library cannot do.
    fn finish(mut self, place: &Place) -> Vec<Operator> {
        for index in 0..self.operators.len() {
            let mut identity = self.operators[index].identity.take();
            identity
                .iter_mut()
                .for_each(|identity| self.export(identity));
            self.operators[index].identity = identity;
        }
        for operator in &mut self.operators {
            if let Some(reason) = &mut operator.unsupported
                && library::holds(&reason.place)
            {
                let name = quote(&operator.notation.tokens.concat());
                *reason =
                    Diagnostic::error(place, format!("this needs {name}, but {}", reason.message));
            }
        }
        self.operators
    }
}
