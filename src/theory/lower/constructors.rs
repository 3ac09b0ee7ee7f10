//! What a module says about its operators without saying so: which declarations are constructors, and which constants
//! are identities by equations.

use crate::theory::surface::{
    Builtin, Declaration, Equation, Expr, Module, Operator, Origin, Type,
};
use rustc_hash::FxHashSet;

/// By sort, the sorts that are declared directly above it.
pub fn supersorts(module: &Module, subsorts: &[(usize, usize)]) -> Vec<Vec<usize>> {
    let mut supersorts = vec![Vec::new(); module.sorts.len()];
    for &(lower, upper) in subsorts {
        supersorts[lower].push(upper);
    }
    supersorts
}

/// The sorts at or above one.
pub fn above(supersorts: &[Vec<usize>], sort: usize) -> Vec<usize> {
    let (mut found, mut next) = (vec![sort], 0);
    let mut seen = FxHashSet::default();
    while let Some(&lower) = found.get(next) {
        for upper in &supersorts[lower] {
            if seen.insert(upper) {
                found.push(*upper);
            }
        }
        next += 1;
    }
    found
}

/// Whether the author, and not the library, gave a built-in operator this declaration.
pub(super) fn is_added(declaration: &Declaration) -> bool {
    declaration.origin == Origin::User
}

pub struct Roles {
    /// By operator, the equations that it heads, other than exact forms and those that state its identity.
    pub equations: Vec<Vec<usize>>,
    /// By operator, the constant that equations make its identity.
    pub identities: Vec<Option<usize>>,
    /// By operator and declaration.
    pub constructors: Vec<Vec<bool>>,
    /// By sort, whether it has a value.
    pub inhabited: Vec<bool>,
}

impl Roles {
    pub fn of(module: &Module) -> Self {
        Self::without_identities(module, &[])
    }

    /// Equations give no identity to the operators in `plain`.
    pub fn without_identities(module: &Module, plain: &[usize]) -> Self {
        let supersorts = &supersorts(module, &module.subsorts);
        let mut equations = vec![Vec::new(); module.operators.len()];
        for (index, equation) in module.equations.iter().enumerate() {
            if let Expr::Apply(top, _) = equation.left
                && equation.origin != Origin::Exact
            {
                equations[top].push(index);
            }
        }
        let identity = |at| {
            identity_by_equations(module, supersorts, &equations, at)
                .filter(|_| !plain.contains(&at))
        };
        let identities: Vec<_> = (0..equations.len()).map(identity).collect();
        identities
            .iter()
            .zip(&mut equations)
            .filter(|(identity, _)| identity.is_some())
            .for_each(|(_, headed)| headed.clear());
        let mut matched = vec![false; equations.len()];
        for rule in &module.rules {
            rule.left.walk(&mut |expr| {
                if let Expr::Apply(operator, _) = expr {
                    matched[*operator] = true;
                }
            });
        }
        let marks = |(at, operator): (usize, &Operator)| {
            let inferred = matched[at] || equations[at].is_empty() && !operator.library;
            let is_constructor = |declaration: &Declaration| match operator.builtin {
                None => declaration.ctor || inferred,
                Some(Builtin::True | Builtin::False) => true,
                Some(Builtin::Literal) => false,
                Some(_) => {
                    let ordinary = matches!(declaration.result, Type::Sort(sort) if module.sorts[sort].builtin.is_none());
                    (declaration.ctor || ordinary && (matched[at] || equations[at].is_empty()))
                        && !is_polymorphic(operator)
                        && is_added(declaration)
                }
            };
            operator.declarations.iter().map(is_constructor).collect()
        };
        let constructors = module.operators.iter().enumerate().map(marks).collect();
        let mut roles = Roles {
            equations,
            identities,
            constructors,
            inhabited: Vec::new(),
        };
        roles.fill_empty_sorts(module, supersorts);
        roles
    }

    /// Makes constructors of the declarations without which a sort would have no value.
    fn fill_empty_sorts(&mut self, module: &Module, supersorts: &[Vec<usize>]) {
        let mut inhabited = vec![false; module.sorts.len()];
        let mut found: Vec<usize> = (0..inhabited.len())
            .filter(|&sort| module.sorts[sort].builtin.is_some())
            .collect();
        loop {
            while let Some(sort) = found.pop() {
                if !inhabited[sort] {
                    inhabited[sort] = true;
                    found.extend(&supersorts[sort]);
                }
            }
            let has_value = |of: &Type| !matches!(*of, Type::Sort(sort) if !inhabited[sort]);
            let mut useful = Vec::new();
            for (at, operator) in module.operators.iter().enumerate() {
                for (index, declaration) in operator.declarations.iter().enumerate() {
                    if let Type::Sort(result) = declaration.result
                        && !inhabited[result]
                        && declaration.arguments.iter().all(has_value)
                        && (self.constructors[at][index] || !operator.library)
                    {
                        useful.push((at, index, result));
                    }
                }
            }
            if useful
                .iter()
                .any(|&(at, index, _)| self.constructors[at][index])
            {
                useful.retain(|&(at, index, _)| self.constructors[at][index]);
            } else if useful.is_empty() {
                self.inhabited = inhabited;
                return;
            }
            for (at, index, result) in useful {
                self.constructors[at][index] = true;
                found.push(result);
            }
        }
    }
}

pub(super) fn is_polymorphic(operator: &Operator) -> bool {
    use Builtin::{Equal, HasSort, IfThenElse, NotEqual};
    matches!(
        operator.builtin,
        Some(Equal | NotEqual | IfThenElse | HasSort(_))
    )
}

/// The constant of which all the operator's equations say just that it is an identity, on both sides of any argument.
fn identity_by_equations(
    module: &Module,
    supersorts: &[Vec<usize>],
    heads: &[Vec<usize>],
    at: usize,
) -> Option<usize> {
    let operator = &module.operators[at];
    let is_below = |lower: Type, upper: Type| match (lower, upper) {
        (Type::Sort(lower), Type::Sort(upper)) => above(supersorts, lower).contains(&upper),
        (_, upper) => matches!(upper, Type::Kind(_)),
    };
    // The constant, its side, and the type of what it is removed from.
    let law = |equation: &Equation| match (&equation.left, &equation.right) {
        (Expr::Apply(_, arguments), kept @ Expr::Variable(variable))
            if equation.conditions.is_empty() && arguments.len() == 2 =>
        {
            (0..2).find_map(|side| match &arguments[side] {
                Expr::Apply(constant, none) if none.is_empty() && arguments[1 - side] == *kept => {
                    Some((*constant, side, variable.of))
                }
                _ => None,
            })
        }
        _ => None,
    };
    let laws: Vec<_> = heads[at]
        .iter()
        .map(|&index| law(&module.equations[index]))
        .collect::<Option<_>>()?;
    let &(constant, ..) = laws.first()?;
    let covered = |side, of| {
        laws.iter()
            .any(|law| (operator.comm || law.1 == side) && is_below(of, law.2))
    };
    let declared = || operator.declarations.iter();
    let is_argument = |of| {
        module.operators[constant]
            .declarations
            .iter()
            .any(|declaration| is_below(declaration.result, of))
    };
    let keeps_sort = |d: &Declaration, side: usize| {
        !is_argument(d.arguments[side]) || is_below(d.arguments[1 - side], d.result)
    };
    let is_identity = operator.builtin.is_none()
        && operator.identity.is_none()
        && heads[constant].is_empty()
        && laws.iter().all(|law| law.0 == constant)
        && declared().all(|d| {
            (0..2)
                .all(|side| keeps_sort(d, side) && d.arguments.iter().all(|&of| covered(side, of)))
        });
    is_identity.then_some(constant)
}
