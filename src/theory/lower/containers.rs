//! Which equations of the library's containers lowering uses.
//!
//! The simplified ones are lemmas about the exact ones. They hold while a container has only the
//! library's constructors and equations, and its elements are no containers of the same operator.
//! Otherwise the exact equations are lowered, and checked as if the author had written them.

use super::constructors::{Roles, above, supersorts};
use crate::theory::surface::{Container, ContainerModule, Expr, Module, Origin, Type};
use rustc_hash::FxHashSet;

/// The module with the exact equations for the containers that its author has changed, if any.
pub(super) fn with_exact_equations(module: &Module) -> Option<Module> {
    let containers: FxHashSet<Container> = module
        .equations
        .iter()
        .filter_map(|equation| equation.container)
        .collect();
    if containers.is_empty() {
        return None;
    }
    let (roles, order) = (Roles::of(module), supersorts(module, &module.subsorts));
    let changed = containers
        .iter()
        .filter(|&&container| is_changed(module, container, &roles, &order));
    let changed: FxHashSet<Container> = changed.copied().collect();
    if changed.is_empty() {
        return None;
    }
    let mut module = module.clone();
    // The functions between lists and sets are defined by those of both.
    let is_affected = |container: Container| {
        changed.contains(&container) || container.module == ContainerModule::ListAndSet
    };
    module.equations.retain_mut(|equation| {
        if !equation.container.is_some_and(is_affected) {
            return true;
        }
        std::mem::replace(&mut equation.origin, Origin::User) != Origin::Simplified
    });
    Some(module)
}

fn is_changed(module: &Module, container: Container, roles: &Roles, order: &[Vec<usize>]) -> bool {
    if container.module == ContainerModule::ListAndSet {
        return has_foreign_parts(module, container);
    }
    // The sorts that its constructors give: all containers, and the non-empty ones or the entries.
    let mut sorts = vec![container.sort];
    let mut foreign = Vec::new();
    for (operator, constructors) in module.operators.iter().zip(&roles.constructors) {
        for (declaration, _) in operator
            .declarations
            .iter()
            .zip(constructors)
            .filter(|it| *it.1)
        {
            if let Type::Sort(result) = declaration.result {
                let is_own = declaration.container == Some(container);
                if is_own {
                    sorts.push(result)
                } else {
                    foreign.push(result)
                }
            }
        }
    }
    sorts.retain(|&sort| above(order, sort).contains(&container.sort));
    let below = module
        .subsorts
        .iter()
        .filter(|(lower, upper)| sorts.contains(upper) && !sorts.contains(lower));
    let below: FxHashSet<usize> = below.map(|&(lower, _)| lower).collect();
    let has_elements = matches!(
        container.module,
        ContainerModule::List | ContainerModule::Set
    );
    below.len() != usize::from(has_elements)
        || foreign.iter().any(|sort| sorts.contains(sort))
        || has_foreign_parts(module, container)
}

/// Whether an operator of the container has a declaration or an equation from elsewhere.
fn has_foreign_parts(module: &Module, container: Container) -> bool {
    let is_its_operator = |at: usize| {
        module.operators[at]
            .declarations
            .iter()
            .any(|declaration| declaration.container == Some(container))
    };
    let declarations = (0..module.operators.len())
        .filter(|&at| is_its_operator(at))
        .flat_map(|at| &module.operators[at].declarations);
    let equations = module
        .equations
        .iter()
        .filter(|equation| matches!(equation.left, Expr::Apply(top, _) if is_its_operator(top)));
    let mut owners = declarations
        .map(|declaration| declaration.container)
        .chain(equations.map(|equation| equation.container));
    owners.any(|owner| owner != Some(container))
}
