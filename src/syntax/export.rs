//! Assembles a block in its surface form from a flattened module and the statements about it.

use super::modules::family::{Family, Owner};
use super::modules::signature::Signature;
use super::modules::{Axiom, Flat, Outcome, Role, Scope, check_instantiated, library, notation};
use super::text::{Result, Words, quote};
use super::{limits, modules, reflection, visit};
use crate::diagnostic::{Diagnostic, Place};
use crate::number::Number;
use crate::theory::surface::{
    Block, Condition, Declaration, Equation, Expr, Literal, Membership, Module, Operator, Origin,
    Predicate, Rule, Statement, Type, Variable,
};
use rustc_hash::FxHashMap;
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

impl Claims {
    fn each_term(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        if let Some(terminal) = &mut self.terminal {
            visit::predicate(terminal, visit);
        }
        for statement in &mut self.statements {
            visit::assertion(&mut statement.assertion, visit);
        }
    }

    fn about(self, module: Arc<Module>) -> Block {
        Block {
            module,
            variables: self.variables,
            terminal: self.terminal,
            statements: self.statements,
            place: self.place,
        }
    }
}

pub fn block(flat: &Flat, axioms: Vec<Axiom>, mut claims: Claims) -> Result<Block> {
    reflection::check(
        &flat.signature,
        &mut claims.statements,
        &mut claims.terminal,
        &claims.place,
    )?;
    let (module, _) = module(flat, axioms, &mut claims);
    Ok(claims.about(Arc::new(module)))
}

/// The modules of the commands so far, which later commands share where they can.
#[derive(Default)]
pub struct SharedModules {
    modules: FxHashMap<ModuleKey, (Arc<Flat>, Arc<Module>, Numbers)>,
    /// The axioms and operators in all of them.
    size: usize,
}

/// The address of a flattened module, which rules are used, and the polymorphs of the command.
type ModuleKey = (usize, bool, Vec<usize>);

impl SharedModules {
    /// `axioms` has to give the same for the same module and `variant`.
    pub fn block(
        &mut self,
        flat: &Arc<Flat>,
        variant: bool,
        axioms: impl FnOnce() -> Vec<Axiom>,
        mut claims: Claims,
    ) -> Result<Block> {
        reflection::check(
            &flat.signature,
            &mut claims.statements,
            &mut claims.terminal,
            &claims.place,
        )?;
        let mut polymorphs = Vec::new();
        claims.each_term(&mut |term| {
            term.walk(&mut |part| match part {
                Expr::Apply(operator, _)
                    if is_polymorph(&flat.signature, *operator)
                        && !polymorphs.contains(operator) =>
                {
                    polymorphs.push(*operator);
                }
                _ => {}
            });
        });
        let key = (Arc::as_ptr(flat) as usize, variant, polymorphs);
        if let Some((_, module, numbers)) = self.modules.get(&key) {
            claims.each_term(&mut |term| {
                renumber(term, &flat.signature, &mut |operator| {
                    numbers[operator].expect("the module has the operators of a like command")
                })
            });
            return Ok(claims.about(module.clone()));
        }
        self.size += flat.axioms.len() + flat.signature.families.len();
        if self.size > limits::COMMAND_MODULES {
            let message = format!(
                "the modules of a file's commands may have {} statements and operators in all",
                limits::COMMAND_MODULES
            );
            return Err(Diagnostic::error(&claims.place, message));
        }
        let (module, numbers) = module(flat, axioms(), &mut claims);
        let module = Arc::new(module);
        self.modules
            .insert(key, (flat.clone(), module.clone(), numbers));
        Ok(claims.about(module))
    }
}

/// Also gives the terms of the claims the numbers of its operators.
fn module(flat: &Flat, mut axioms: Vec<Axiom>, claims: &mut Claims) -> (Module, Numbers) {
    let signature = &flat.signature;
    let mut table = Table::new(signature);
    let mut module = Module {
        name: flat.name.clone(),
        sorts: signature.sorts.list.clone(),
        subsorts: signature.sorts.subsorts.clone(),
        operators: Vec::new(),
        memberships: Vec::new(),
        equations: Vec::new(),
        rules: Vec::new(),
    };
    axioms
        .retain(|axiom| !matches!(axiom.left, Expr::Apply(top, _) if is_replaced(signature, top)));
    let reflective = reflection::Sorts::of(signature);
    for axiom in &mut axioms {
        reflective.doubt(axiom);
    }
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
        axiom.each_term(&mut |term| table.export(term));
    }
    claims.each_term(&mut |term| table.export(term));
    for mut axiom in axioms {
        if is_exact(&axiom) {
            axiom.each_term(&mut |term| table.export(term));
        }
        if let Some(doubt) = axiom.doubt.take() {
            let trap = table.trap(doubt);
            axiom.conditions.push(Condition::Equal(trap.clone(), trap));
        }
        // Maude tries a module's own statements before those that it imports.
        axiom.rank = (axiom.rank + flat.own_axioms) % flat.axioms.len();
        add(&mut module, axiom);
    }
    table.add_identities();
    for operator in &mut table.operators {
        reflective.restrict(operator);
        blame_user(operator, &claims.place);
    }
    module.operators = table.operators;
    (module, table.numbers)
}

/// The user is shown `place` for what the library cannot do.
fn blame_user(operator: &mut Operator, place: &Place) {
    if let Some(reason) = &mut operator.unsupported
        && library::holds(&reason.place)
    {
        let name = quote(&operator.notation.tokens.concat());
        *reason = Diagnostic::error(place, format!("this needs {name}, but {}", reason.message));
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
        ..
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

fn is_polymorph(signature: &Signature, operator: usize) -> bool {
    let family = &signature.families[operator];
    family.is_generated() || family.operator.poly && family.operator.library
}

/// By operator of a signature, its index in the surface form.
type Numbers = Vec<Option<usize>>;

fn renumber(term: &mut Expr, signature: &Signature, number: &mut impl FnMut(usize) -> usize) {
    match term {
        Expr::Apply(zero, _) if signature.operator(*zero).is_primitive("0") => {
            *term = Expr::Literal(number(*zero), Literal::Integer(Number::ZERO));
        }
        Expr::Apply(operator, arguments) => {
            *operator = number(*operator);
            for argument in arguments {
                renumber(argument, signature, number);
            }
        }
        Expr::Literal(carrier, _) => *carrier = number(*carrier),
        Expr::Variable(_) => {}
    }
}

/// The operators of the surface form, which has only those of the library's polymorphs that are used.
struct Table<'a> {
    signature: &'a Signature,
    numbers: Numbers,
    operators: Vec<Operator>,
}

impl<'a> Table<'a> {
    fn new(signature: &'a Signature) -> Self {
        let mut table = Self {
            signature,
            numbers: vec![None; signature.families.len()],
            operators: Vec::new(),
        };
        for index in 0..signature.families.len() {
            if !is_polymorph(signature, index) && !is_replaced(signature, index) {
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

    fn export(&mut self, term: &mut Expr) {
        renumber(term, self.signature, &mut |operator| self.number(operator));
    }

    /// A new constant whose evaluation is refused for the given reason.
    fn trap(&mut self, reason: Diagnostic) -> Expr {
        let declaration = Declaration {
            arguments: Vec::new(),
            result: Type::Kind(0),
            ctor: false,
            origin: Origin::Library,
            container: None,
            rank: 0,
            place: reason.place.clone(),
        };
        let name = notation::named([format!("#unreadable-{}", self.operators.len()).as_str()]);
        let mut operator = Family::new(name, declaration, Owner::Module).operator;
        operator.unsupported = Some(reason);
        self.operators.push(operator);
        Expr::Apply(self.operators.len() - 1, Vec::new())
    }

    fn add_identities(&mut self) {
        for index in 0..self.operators.len() {
            let mut identity = self.operators[index].identity.take();
            identity
                .iter_mut()
                .for_each(|identity| self.export(identity));
            self.operators[index].identity = identity;
        }
    }
}
