//! Temporal statements whose start has variables with few values.
//!
//! A temporal formula is decided by listing states, which needs ground starts. So a variable whose
//! values are all constants is replaced by each of them.

use super::lower::constructors::{Roles, above, supersorts};
use super::surface::{
    Assertion, Block, BuiltinSort, Expr, Formula, Module, Predicate, Type, Variable,
};

/// The most ground starts that one pattern becomes.
const STARTS: usize = 256;

/// The block with such starts written out, if it has a temporal statement.
pub fn with_ground_starts(block: &Block) -> Option<Block> {
    let mut statements = block.statements.iter();
    if !statements.any(|statement| matches!(statement.assertion, Assertion::Ltl { .. })) {
        return None;
    }
    let (mut block, module) = (block.clone(), &block.module);
    let roles = Roles::of(module);
    for statement in &mut block.statements {
        if let Assertion::Ltl { start, .. } = &mut statement.assertion {
            write_out(start, module, &roles);
        }
    }
    Some(block)
}

fn write_out(start: &mut Predicate, module: &Module, roles: &Roles) {
    let term = match start {
        Predicate::Union(parts) => {
            return parts
                .iter_mut()
                .for_each(|part| write_out(part, module, roles));
        }
        Predicate::Pattern(term, Formula::And(none)) if none.is_empty() => term,
        _ => return,
    };
    let mut instances = vec![term.clone()];
    while let Some(variable) = instances[0].first_variable().cloned() {
        let values = constants(variable.of, module, roles).unwrap_or_default();
        if values.is_empty() || instances.len() * values.len() > STARTS {
            return;
        }
        let with_each = |term| {
            values
                .iter()
                .map(|&value| replaced(term, &variable, value))
                .collect::<Vec<_>>()
        };
        instances = instances.iter().flat_map(with_each).collect();
    }
    let patterns = instances.into_iter();
    *start = Predicate::Union(
        patterns
            .map(|pattern| Predicate::Pattern(pattern, Formula::And(Vec::new())))
            .collect(),
    );
}

/// The values of a sort, if they are all constants without equations.
fn constants(of: Type, module: &Module, roles: &Roles) -> Option<Vec<usize>> {
    let Type::Sort(sort) = of else {
        return None;
    };
    let order = supersorts(module, &module.subsorts);
    let is_within = |lower: usize| above(&order, lower).contains(&sort);
    if module
        .memberships
        .iter()
        .any(|membership| is_within(membership.sort))
    {
        return None;
    }
    let mut found = Vec::new();
    for (at, operator) in module.operators.iter().enumerate() {
        let is_truth = operator.is_primitive("true") || operator.is_primitive("false");
        for (declaration, &is_constructor) in
            operator.declarations.iter().zip(&roles.constructors[at])
        {
            let builds = is_constructor || declaration.ctor;
            if !builds || !matches!(declaration.result, Type::Sort(result) if is_within(result)) {
                continue;
            }
            let is_plain = declaration.arguments.is_empty() && roles.equations[at].is_empty();
            if !is_plain || operator.primitive.is_some() && !is_truth {
                return None;
            }
            found.push(at);
        }
    }
    let mut sorts = module.sorts.iter().enumerate();
    let has_literals =
        sorts.any(|(at, it)| it.builtin.is_some_and(|it| it != BuiltinSort::Bool) && is_within(at));
    found.dedup();
    Some(found).filter(|_| !has_literals)
}

fn replaced(term: &Expr, variable: &Variable, constant: usize) -> Expr {
    match term {
        Expr::Variable(other) if other == variable => Expr::Apply(constant, Vec::new()),
        Expr::Apply(at, arguments) => {
            let arguments = arguments
                .iter()
                .map(|argument| replaced(argument, variable, constant));
            Expr::Apply(*at, arguments.collect())
        }
        _ => term.clone(),
    }
}
