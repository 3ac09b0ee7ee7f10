//! Which sorts depend on memberships, and which declared sort holds all the terms of each.
//!
//! A sort is *tested* if declarations alone do not tell its terms. Its *carrier* is the least sort,
//! or else the kind, that holds them once every declaration is stated on carriers.

use super::constructors::{Roles, above, is_polymorphic, supersorts};
use crate::theory::surface::{Declaration, Expr, Literal, Module, Type};

pub(super) struct Carriers<'m> {
    module: &'m Module,
    pub roles: Roles,
    /// By sort, the sorts at or above it.
    above: Vec<Vec<usize>>,
    /// By sort, the first sort of its kind.
    kinds: Vec<usize>,
    carriers: Vec<Type>,
    tested: Vec<bool>,
}

impl<'m> Carriers<'m> {
    pub fn of(module: &'m Module) -> Self {
        let (order, count) = (supersorts(module, &module.subsorts), module.sorts.len());
        let mut found = Carriers {
            module,
            roles: Roles::of(module),
            above: (0..count).map(|sort| above(&order, sort)).collect(),
            kinds: super::needs::connected_sorts(module, &module.subsorts),
            carriers: (0..count).map(Type::Sort).collect(),
            tested: vec![false; count],
        };
        while found.raise_carriers() {}
        for sort in 0..count {
            found.tested[sort] = found.carriers[sort] != Type::Sort(sort);
        }
        while found.spread_tests() {}
        found
    }

    pub fn carrier(&self, of: Type) -> Type {
        match of {
            Type::Sort(sort) => self.carriers[sort],
            kind => kind,
        }
    }

    /// The sort, if it is tested.
    pub fn tested(&self, of: Type) -> Option<usize> {
        match of {
            Type::Sort(sort) if self.tested[sort] => Some(sort),
            _ => None,
        }
    }

    pub fn kind(&self, of: Type) -> Type {
        let (Type::Sort(sort) | Type::Kind(sort)) = of;
        Type::Kind(self.kinds[sort])
    }

    pub fn leq(&self, lower: Type, upper: Type) -> bool {
        match (lower, upper) {
            (Type::Sort(lower), Type::Sort(upper)) => self.above[lower].contains(&upper),
            (Type::Kind(_), Type::Sort(_)) => false,
            (_, Type::Kind(_)) => self.kind(lower) == self.kind(upper),
        }
    }

    /// The declarations of the operators that can head a value, each with its operator. Those that
    /// are not marked as constructors give it a sort all the same.
    pub fn constructors(&self) -> impl Iterator<Item = (usize, &'m Declaration)> {
        let operators = self.module.operators.iter().enumerate();
        operators
            .filter(|(at, _)| self.roles.constructors[*at].contains(&true))
            .flat_map(|(at, operator)| operator.declarations.iter().map(move |it| (at, it)))
    }

    /// A type that the declarations give every instance of a term.
    pub fn declared(&self, term: &Expr) -> Type {
        let (at, types): (usize, Vec<Type>) = match term {
            Expr::Variable(variable) => return variable.of,
            Expr::Apply(at, arguments) => (
                *at,
                arguments
                    .iter()
                    .map(|argument| self.declared(argument))
                    .collect(),
            ),
            Expr::Literal(at, literal) => {
                let declarations = &self.module.operators[*at].declarations;
                return match literal {
                    Literal::Integer(number) if !number.is_negative() => declarations[0].result,
                    Literal::Integer(_) | Literal::Fraction(_) => self.kind(declarations[0].result),
                    _ => declarations[declarations.len() - 1].result,
                };
            }
        };
        if !self.module.operators[at].assoc {
            return self.result(at, &types);
        }
        let join = |left, &right| self.result(at, &[left, right]);
        types[1..].iter().fold(types[0], join)
    }

    fn result(&self, at: usize, arguments: &[Type]) -> Type {
        let operator = &self.module.operators[at];
        let mut least = self.kind(operator.declarations[0].result);
        for declaration in &operator.declarations {
            let fits = |(&argument, &bound)| self.leq(argument, bound);
            let bounds = || declaration.arguments.iter();
            let applies = arguments.iter().zip(bounds()).all(fits)
                || operator.comm && arguments.iter().rev().zip(bounds()).all(fits);
            if applies && self.leq(declaration.result, least) {
                least = declaration.result;
            }
        }
        least
    }

    /// The least sort above both, or their kind.
    fn join(&self, first: Type, second: Type) -> Type {
        let Type::Sort(sort) = first else {
            return first;
        };
        let bounds = self.above[sort].iter().map(|&upper| Type::Sort(upper));
        let bounds: Vec<Type> = bounds.filter(|&upper| self.leq(second, upper)).collect();
        let is_least = |&&bound: &&Type| bounds.iter().all(|&other| self.leq(bound, other));
        *bounds.iter().find(is_least).unwrap_or(&self.kind(first))
    }

    /// Makes room in each carrier for the terms of memberships and of subsorts.
    fn raise_carriers(&mut self) -> bool {
        let module = self.module;
        let memberships = module.memberships.iter();
        let mut demands: Vec<_> = memberships
            .map(|membership| (self.declared(&membership.term), membership.sort))
            .collect();
        let subsorts = module.subsorts.iter();
        demands.extend(subsorts.map(|&(lower, upper)| (Type::Sort(lower), upper)));
        let mut changed = false;
        for (inside, sort) in demands {
            let raised = self.join(self.carriers[sort], self.carrier(inside));
            changed |= std::mem::replace(&mut self.carriers[sort], raised) != raised;
        }
        changed
    }

    /// A sort is tested if stating a constructor on carriers would add terms to it.
    fn spread_tests(&mut self) -> bool {
        let mut found = Vec::new();
        for (at, declaration) in self.constructors() {
            let Type::Sort(result) = declaration.result else {
                continue;
            };
            if self.is_plain(declaration) {
                continue;
            }
            let covers = |other: &Declaration| {
                let mut pairs = declaration.arguments.iter().zip(&other.arguments);
                self.is_plain(other) && pairs.all(|(&of, &bound)| self.leq(self.carrier(of), bound))
            };
            for &sort in self.above[result].iter().filter(|&&it| !self.tested[it]) {
                let mut others = self.module.operators[at].declarations.iter();
                if !others.any(|other| self.leq(other.result, Type::Sort(sort)) && covers(other)) {
                    found.push(sort);
                }
            }
        }
        for &sort in &found {
            self.tested[sort] = true;
        }
        !found.is_empty()
    }

    /// The operators that are declared on a tested sort.
    pub fn widened(&self) -> Vec<usize> {
        let operators = &self.module.operators;
        let is_widened = |&at: &usize| {
            let mut declarations = operators[at].declarations.iter();
            !is_polymorphic(&operators[at])
                && !declarations.all(|declaration| self.is_plain(declaration))
        };
        (0..operators.len()).filter(is_widened).collect()
    }

    /// Whether none of its arguments is tested.
    fn is_plain(&self, declaration: &Declaration) -> bool {
        let mut arguments = declaration.arguments.iter();
        arguments.all(|&of| self.tested(of).is_none())
    }
}
