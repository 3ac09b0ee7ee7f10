//! From the surface form of a block to the module as written, which ground certificates are about.
//!
//! This is trusted, so it only renumbers and spells out. What it makes does not depend on the layout
//! or the names of files.

mod grouping;
mod nodes;
mod questions;
mod sorts;
mod symbols;

use super::patterns::first_unbound;
use super::surface::{Block, Builtin, Condition, Expr, Module, Notation, Origin, Type, Variable};
use crate::diagnostic::{Diagnostic, Place};
use nodes::Nodes;
use reachproof_check::wire::SortId;
use reachproof_check::wire::written::{Axiom, Head, Role, Written};
use symbols::Symbols;

type Result<T> = std::result::Result<T, Diagnostic>;

/// A statement and its module as written, with what ties them to the source.
pub struct Exported {
    pub written: Written,
    /// By symbol.
    pub notation: Vec<Notation>,
    /// By symbol, why it is `unsupported`.
    pub unsupported: Vec<Option<Diagnostic>>,
    /// By axiom.
    pub places: Vec<Place>,
}

/// One statement of a block. For several about one module, use an [`Exporter`].
#[cfg(test)]
pub fn export(block: &Block, statement: usize) -> Result<Exported> {
    Exporter::new(&block.module)?.export(block, statement)
}

/// The part that all the statements about a module share.
pub struct Exporter<'b> {
    module: &'b Module,
    symbols: Symbols,
    nodes: Nodes<'b>,
    axioms: Vec<Axiom>,
    places: Vec<Place>,
}

/// A membership, an equation or a rule of the surface module.
struct Statement<'b> {
    role: Role,
    left: &'b Expr,
    right: &'b Expr,
    conditions: &'b [Condition],
    rank: usize,
    place: &'b Place,
}

/// The statements of the module as written, in Maude's order.
fn statements(module: &Module) -> Vec<Statement<'_>> {
    let mut statements = Vec::new();
    for membership in &module.memberships {
        statements.push(Statement {
            role: Role::Membership {
                sort: membership.sort as SortId,
            },
            left: &membership.term,
            right: &membership.term,
            conditions: &membership.conditions,
            rank: membership.rank,
            place: &membership.place,
        });
    }
    for equation in &module.equations {
        if equation.origin != Origin::Simplified {
            statements.push(Statement {
                role: Role::Equation {
                    owise: equation.owise,
                },
                left: &equation.left,
                right: &equation.right,
                conditions: &equation.conditions,
                rank: equation.rank,
                place: &equation.place,
            });
        }
    }
    for rule in &module.rules {
        statements.push(Statement {
            role: Role::Rule {
                label: rule.label.clone().unwrap_or_default(),
            },
            left: &rule.left,
            right: &rule.right,
            conditions: &rule.conditions,
            rank: rule.rank,
            place: &rule.place,
        });
    }
    statements.sort_by_key(|statement| statement.rank);
    statements
}

impl<'b> Exporter<'b> {
    pub fn new(module: &'b Module) -> Result<Self> {
        let mut symbols = Symbols::new(module);
        let mut nodes = Nodes::new(module, &symbols.sorts);
        symbols.add_identities(module, &mut nodes);
        let mut exporter = Self {
            module,
            symbols,
            nodes,
            axioms: Vec::new(),
            places: Vec::new(),
        };
        for (at, operator) in module.operators.iter().enumerate() {
            if let Some(Builtin::HasSort(sort)) = operator.builtin {
                exporter.define_sort_test(at, sort);
            }
        }
        for statement in statements(module) {
            exporter.add(statement)?;
        }
        Ok(exporter)
    }

    /// The block has to be about the exporter's module.
    pub fn export(&self, block: &'b Block, statement: usize) -> Result<Exported> {
        assert!(std::ptr::eq(self.module, &*block.module));
        let (module, mut symbols) = (self.module, self.symbols.clone());
        let mut nodes = self.nodes.clone();
        let statement = &block.statements[statement];
        let question = questions::question(block, statement, &mut symbols, &mut nodes)?;
        let written = Written {
            name: module.name.clone(),
            sorts: symbols.sorts,
            symbols: symbols.list,
            nodes: nodes.list,
            axioms: self.axioms.clone(),
            question,
        };
        Ok(Exported {
            written,
            notation: module
                .operators
                .iter()
                .map(|operator| operator.notation.clone())
                .collect(),
            unsupported: symbols.unsupported,
            places: self.places.clone(),
        })
    }

    fn add(&mut self, statement: Statement<'b>) -> Result<()> {
        let Statement {
            role,
            left,
            right,
            conditions,
            place,
            ..
        } = statement;
        if !matches!(role, Role::Rule { .. })
            && let Some(Variable { name, .. }) = first_unbound(left, conditions, right)
        {
            // Maude leaves it out, which can hardly be what its author means.
            let message = format!("the variable `{name}` is used before the equation binds it");
            let error = Diagnostic::error(place, message);
            let Expr::Apply(top, _) = left else {
                return Err(error);
            };
            self.symbols.refuse(*top, error);
            return Ok(());
        }
        self.symbols.guard_patterns(self.module, left, conditions)?;
        self.symbols.guard_towers(self.module, left, place);
        self.nodes.start_scope();
        self.axioms.push(Axiom {
            role,
            left: self.nodes.term(left),
            right: self.nodes.value(right),
            condition: self.nodes.conditions(conditions),
        });
        self.places.push(place.clone());
        Ok(())
    }

    /// `X:S :: S` is true, and otherwise the test is false.
    fn define_sort_test(&mut self, test: usize, sort: usize) {
        let declaration = &self.module.operators[test].declarations[0];
        for (of, result, owise) in [
            (Type::Sort(sort), "true", false),
            (declaration.arguments[0], "false", true),
        ] {
            self.nodes.start_scope();
            let variable = self.nodes.fresh("X", of);
            let result = self.nodes.primitive(result, declaration.result);
            self.axioms.push(Axiom {
                role: Role::Equation { owise },
                left: self.nodes.apply(test, vec![variable]),
                right: self.nodes.apply(result, Vec::new()),
                condition: self.nodes.add(Head::And, Vec::new()),
            });
            self.places.push(declaration.place.clone());
        }
    }
}
