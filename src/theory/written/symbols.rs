//! The symbols of the module as written.

use super::nodes::Nodes;
use super::sorts::{sort_id, sorts};
use super::{Result, grouping};
use crate::diagnostic::{Diagnostic, Place};
use crate::theory::lower::constructors::Roles;
use crate::theory::surface::{Condition, Expr, Module, Operator, Origin, Side};
use reachproof_check::wire::written::{Declaration, Symbol};
use reachproof_check::wire::{Sort, SortId};
use rustc_hash::FxHashMap;

#[derive(Clone)]
pub struct Symbols {
    pub sorts: Vec<Sort>,
    pub list: Vec<Symbol>,
    /// By symbol, why it is `unsupported`.
    pub unsupported: Vec<Option<Diagnostic>>,
    /// By operator, whether its identity is left out or has equations.
    has_lost_identity: Vec<bool>,
}

/// The declarations in Maude's order, without repeats and mirror images.
fn declarations(operator: &Operator, constructors: &[bool], sorts: &[Sort]) -> Vec<Declaration> {
    let mut written: Vec<_> = operator.declarations.iter().zip(constructors).collect();
    written.sort_by_key(|(declaration, _)| declaration.rank);
    let (mut list, mut positions) = (Vec::new(), FxHashMap::default());
    for (declaration, &inferred) in written {
        let arguments: Vec<SortId> = declaration
            .arguments
            .iter()
            .map(|&of| sort_id(sorts, of))
            .collect();
        let (mut key, result) = (arguments.clone(), sort_id(sorts, declaration.result));
        if operator.comm {
            key.sort_unstable();
        }
        let position = *positions.entry((key, result)).or_insert(list.len());
        if position == list.len() {
            list.push(Declaration {
                arguments,
                result,
                constructor: false,
            });
        }
        // `Roles` leaves out the constructors of numbers and of other literals.
        list[position].constructor |=
            inferred || declaration.ctor && declaration.origin != Origin::User;
    }
    list
}

/// Whether the written module lacks an identity that the operator has.
fn loses_identity(operator: &Operator) -> bool {
    operator.assoc && operator.identity_side != Side::Both
}

/// Whether a pattern is variables, joined by operators that can vanish, and their identities.
fn has_only_variables(module: &Module, pattern: &Expr) -> bool {
    let Expr::Apply(at, arguments) = pattern else {
        return matches!(pattern, Expr::Variable(_));
    };
    let operator = &module.operators[*at];
    let is_open =
        |part| operator.identity.as_ref() == Some(part) || has_only_variables(module, part);
    (operator.identity.is_some() || operator.idem) && arguments.iter().all(is_open)
}

impl Symbols {
    pub fn new(module: &Module) -> Self {
        let mut symbols = Self {
            sorts: sorts(module),
            list: Vec::new(),
            unsupported: vec![None; module.operators.len()],
            has_lost_identity: module.operators.iter().map(loses_identity).collect(),
        };
        let (roles, order) = (Roles::of(module), grouping::Order::new(&symbols.sorts));
        for (at, operator) in module.operators.iter().enumerate() {
            let narrowed = |positions: &[usize]| positions.iter().map(|&at| at as u32).collect();
            symbols.list.push(Symbol {
                name: operator.notation.name.clone(),
                declarations: declarations(operator, &roles.constructors[at], &symbols.sorts),
                assoc: operator.assoc,
                comm: operator.comm,
                idem: operator.idem,
                iter: operator.iter,
                strategy: narrowed(&operator.strategy),
                frozen: narrowed(&operator.frozen),
                ..Symbol::default()
            });
            // The question says which model checker is in use.
            if let Some(name) = operator
                .primitive
                .as_ref()
                .filter(|name| !name.starts_with("ltl "))
            {
                symbols.list[at].builtin.clone_from(name);
            }
            if let Some(reason) = &operator.unsupported {
                symbols.refuse(at, reason.clone());
            }
            if let Some(&Expr::Apply(constant, _)) = operator.identity.as_ref()
                && module.operators[constant].declarations[0]
                    .arguments
                    .is_empty()
                && let Some(&equation) = roles.equations[constant].first()
            {
                let name = operator.notation.tokens.concat();
                symbols.has_lost_identity[at] = true;
                let message = format!("an equation for the identity of `{name}` is not supported");
                symbols.refuse(
                    at,
                    Diagnostic::error(&module.equations[equation].place, message),
                );
            }
            // Maude leaves what replaces a portion of such a term unevaluated.
            if (operator.assoc || operator.iter) && !operator.is_eager() {
                let name = operator.notation.tokens.concat();
                let message = format!(
                    "the lazy evaluation strategy (`strat`) of `{name}`, which is `assoc` or `iter`, is not supported"
                );
                symbols.refuse(
                    at,
                    Diagnostic::error(&operator.declarations[0].place, message),
                );
            }
            if let Some(fault) = order.fault(&symbols.list[at]) {
                let name = operator.notation.tokens.concat();
                let message =
                    format!("the sort of a term of `{name}` {fault}, which is not supported");
                let last = &operator.declarations[operator.declarations.len() - 1];
                symbols.refuse(at, Diagnostic::error(&last.place, message));
            }
        }
        symbols
    }

    pub fn refuse(&mut self, operator: usize, reason: Diagnostic) {
        self.list[operator].builtin = "unsupported".to_owned();
        self.unsupported[operator].get_or_insert(reason);
    }

    pub fn add_identities<'b>(&mut self, module: &'b Module, nodes: &mut Nodes<'b>) {
        for (at, (operator, symbol)) in module.operators.iter().zip(&mut self.list).enumerate() {
            if let Some(identity) = operator
                .identity
                .as_ref()
                .filter(|_| !self.has_lost_identity[at])
            {
                let identity = Some(nodes.term(identity));
                symbol.left_identity = identity.filter(|_| operator.identity_side != Side::Right);
                symbol.right_identity = identity.filter(|_| operator.identity_side != Side::Left);
            }
        }
    }

    /// Maude matches a left side that collapses to a variable against a tower by the accidents of its
    /// representation. So the author's `iter` operators in that kind are unsupported.
    pub fn guard_towers(&mut self, module: &Module, left: &Expr, place: &Place) {
        let &Expr::Apply(top, _) = left else {
            return;
        };
        let kind = |symbol: &Symbol| self.sorts[symbol.declarations[0].result as usize].kind;
        let is_affected = |&at: &usize| {
            let operator = &module.operators[at];
            operator.iter && !operator.library && kind(&self.list[at]) == kind(&self.list[top])
        };
        if !has_only_variables(module, left) {
            return;
        }
        for at in Vec::from_iter((0..self.list.len()).filter(is_affected)) {
            let name = module.operators[at].notation.tokens.concat();
            let message =
                format!("a left side that can collapse to a tower of `{name}` is not supported");
            self.refuse(at, Diagnostic::error(place, message));
        }
    }

    /// Guards the patterns of a statement: its left side, and those of its condition.
    pub fn guard_patterns(
        &mut self,
        module: &Module,
        left: &Expr,
        conditions: &[Condition],
    ) -> Result<()> {
        for condition in conditions {
            if let Condition::Match(pattern, _) | Condition::Rewrite(_, pattern) = condition {
                self.guard(module, pattern, None)?;
            }
        }
        self.guard(module, left, None)
    }

    /// By an identity that is lost, a pattern could match a term that lacks the unsupported symbol.
    /// So the nearest symbol above that such a term must have is unsupported too.
    fn guard(&mut self, module: &Module, pattern: &Expr, above: Option<usize>) -> Result<()> {
        let Expr::Apply(at, arguments) = pattern else {
            return Ok(());
        };
        let operator = &module.operators[*at];
        if self.has_lost_identity[*at]
            && let Some(reason) = self.unsupported[*at].clone()
        {
            match above {
                Some(above) => self.refuse(above, reason),
                None => return Err(reason),
            }
        }
        let may_collapse = operator.identity.is_some() || operator.idem;
        for argument in arguments {
            self.guard(
                module,
                argument,
                if may_collapse { above } else { Some(*at) },
            )?;
        }
        Ok(())
    }
}
