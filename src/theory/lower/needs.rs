//! The part of a module that a block depends on.
//!
//! A kind matters if a needed term has it. All constructors of such a kind are needed, since variables range over them.
//! A function is needed only where it is called, and a rule only if a state can hold a term of its kind.

use super::constructors::{Roles, is_added, is_polymorphic, supersorts};
use super::quoted;
use crate::diagnostic::{Diagnostic, Place};
use crate::theory::surface::{
    Assertion, Block, Builtin, Condition, Expr, Formula, Literal, Module, Origin, Predicate, Type,
};

pub(super) struct Needs {
    pub roles: Roles,
    /// Those of the module, without the auxiliary sorts that nothing mentions.
    pub subsorts: Vec<(usize, usize)>,
    pub supersorts: Vec<Vec<usize>>,
    /// By sort, the first sort of its kind.
    kinds: Vec<usize>,
    /// By kind.
    mattering: Vec<bool>,
    /// The kinds of the terms that a condition matches, or whose sort it tests.
    pub tested: Vec<usize>,
    pub operators: Vec<bool>,
    pub equations: Vec<usize>,
    pub rules: Vec<usize>,
    /// The kind of the states on paths, if a statement is about paths.
    pub state: Option<usize>,
}

struct Search<'b> {
    module: &'b Module,
    needs: Needs,
    /// By kind, the operators that may stand at the top of its values.
    builders: Vec<Vec<usize>>,
    /// Operators to look into, with the place that needs them.
    pending: Vec<(usize, &'b Place)>,
    errors: Vec<Diagnostic>,
}

pub(super) fn connected_sorts(module: &Module, subsorts: &[(usize, usize)]) -> Vec<usize> {
    let mut parents: Vec<usize> = (0..module.sorts.len()).collect();
    fn root(parents: &mut [usize], mut sort: usize) -> usize {
        while parents[sort] != sort {
            parents[sort] = parents[parents[sort]];
            sort = parents[sort];
        }
        sort
    }
    for &(lower, upper) in subsorts {
        let (a, b) = (root(&mut parents, lower), root(&mut parents, upper));
        parents[a.max(b)] = a.min(b);
    }
    (0..parents.len())
        .map(|sort| root(&mut parents, sort))
        .collect()
}

impl Needs {
    /// The operators in `plain` keep their identity equations as equations.
    pub fn of(block: &Block, plain: &[usize]) -> Result<Needs, Vec<Diagnostic>> {
        let module = &block.module;
        // A hidden sort is a kind of its own, which matters just when something mentions the sort.
        let mut hidden: Vec<bool> = module.sorts.iter().map(|sort| sort.auxiliary).collect();
        loop {
            let (needs, errors) = Self::search(block, &hidden, plain);
            let is_mentioned = |&sort: &usize| hidden[sort] && needs.matters(Type::Sort(sort));
            if let Some(sort) = (0..hidden.len()).find(is_mentioned) {
                hidden[sort] = false;
                continue;
            }
            return if errors.is_empty() {
                Ok(needs)
            } else {
                Err(errors)
            };
        }
    }

    fn search(block: &Block, hidden: &[bool], plain: &[usize]) -> (Needs, Vec<Diagnostic>) {
        let module = &*block.module;
        let mut subsorts = module.subsorts.clone();
        subsorts.retain(|&(lower, upper)| !hidden[lower] && !hidden[upper]);
        let needs = Needs {
            roles: Roles::without_identities(module, plain),
            supersorts: supersorts(module, &subsorts),
            kinds: connected_sorts(module, &subsorts),
            subsorts,
            mattering: vec![false; module.sorts.len()],
            tested: Vec::new(),
            operators: vec![false; module.operators.len()],
            equations: Vec::new(),
            rules: Vec::new(),
            state: None,
        };
        let mut builders = vec![Vec::new(); module.sorts.len()];
        for (at, operator) in module.operators.iter().enumerate() {
            // These equations can apply to terms in which their operator is not written.
            let unwritten = operator.identity.is_some()
                || operator.idem
                || matches!(
                    operator.builtin,
                    Some(Builtin::Successor | Builtin::Negate | Builtin::Divide)
                );
            if needs.roles.constructors[at].contains(&true)
                || unwritten && !needs.roles.equations[at].is_empty()
            {
                builders[needs.kind(operator.declarations[0].result)].push(at);
            }
        }
        let mut search = Search {
            module,
            needs,
            builders,
            pending: Vec::new(),
            errors: Vec::new(),
        };
        search.statements(block);
        search.rules();
        search.close();
        let Search {
            mut needs, errors, ..
        } = search;
        needs.equations.sort_unstable();
        needs.tested.sort_unstable();
        needs.tested.dedup();
        (needs, errors)
    }

    pub fn kind(&self, of: Type) -> usize {
        let (Type::Sort(sort) | Type::Kind(sort)) = of;
        self.kinds[sort]
    }

    pub fn matters(&self, of: Type) -> bool {
        self.mattering[self.kind(of)]
    }

    pub fn kind_of(&self, module: &Module, expr: &Expr) -> usize {
        self.kind(match expr {
            Expr::Variable(variable) => variable.of,
            Expr::Apply(operator, _) | Expr::Literal(operator, _) => {
                module.operators[*operator].declarations[0].result
            }
        })
    }

    /// Whether the author has given a built-in operator declarations or equations.
    pub fn is_extended(&self, module: &Module, at: usize) -> bool {
        let operator = &module.operators[at];
        !self.roles.equations[at].is_empty()
            || !is_polymorphic(operator) && operator.declarations.iter().any(is_added)
    }

    /// The built-in operator with this meaning whose result is in the given kind.
    pub fn builtin(&self, module: &Module, builtin: Builtin, result: Type) -> Option<usize> {
        let same_kind = |of| self.kind(of) == self.kind(result);
        module.operators.iter().position(|operator| {
            operator.builtin == Some(builtin) && same_kind(operator.declarations[0].result)
        })
    }
}

impl<'b> Search<'b> {
    fn statements(&mut self, block: &'b Block) {
        for statement in &block.statements {
            let (place, mut kinds) = (&statement.place, Vec::new());
            let (parameters, predicates): (&[_], Vec<&Predicate>) = match &statement.assertion {
                Assertion::Claim { pre, post } | Assertion::Assume { pre, post } => (
                    &[],
                    [pre, post].into_iter().chain(&block.terminal).collect(),
                ),
                Assertion::Invariant {
                    parameters,
                    states,
                    start,
                }
                | Assertion::Eventually {
                    parameters,
                    states,
                    start,
                }
                | Assertion::Never {
                    parameters,
                    states,
                    start,
                } => (parameters, vec![start, states]),
                Assertion::Subset {
                    parameters,
                    left,
                    right,
                } => (parameters, vec![left, right]),
                Assertion::Lemma(formula) => {
                    self.formula(formula, place);
                    continue;
                }
                // `unsupported` refuses the others.
                _ => continue,
            };
            parameters
                .iter()
                .for_each(|parameter| self.kind(self.needs.kind(parameter.of), place));
            predicates
                .into_iter()
                .for_each(|predicate| self.predicate(predicate, place, &mut kinds));
            if !matches!(statement.assertion, Assertion::Subset { .. }) {
                self.needs.state = self.needs.state.or(kinds.first().copied());
                kinds.extend(self.needs.state);
            }
            if kinds.iter().any(|&kind| kind != kinds[0]) {
                let error = Diagnostic::error(
                    place,
                    "states of different kinds in one block are not supported",
                );
                self.errors.push(error.with_help(
                    "give the statements about each kind of state a block of their own",
                ));
            }
        }
    }

    fn predicate(&mut self, predicate: &'b Predicate, place: &'b Place, kinds: &mut Vec<usize>) {
        match predicate {
            Predicate::Pattern(term, formula) => {
                kinds.push(self.needs.kind_of(self.module, term));
                self.expr(term, place);
                self.formula(formula, place);
            }
            Predicate::Union(parts) | Predicate::Intersection(parts) => {
                parts
                    .iter()
                    .for_each(|part| self.predicate(part, place, kinds));
            }
        }
    }

    fn formula(&mut self, formula: &'b Formula, place: &'b Place) {
        match formula {
            Formula::Equal(left, right) => [left, right]
                .into_iter()
                .for_each(|side| self.expr(side, place)),
            Formula::HasSort(term, of) => self.sort_test(term, *of, place),
            Formula::Not(inner) => self.formula(inner, place),
            Formula::And(parts) | Formula::Or(parts) => {
                parts.iter().for_each(|part| self.formula(part, place))
            }
        }
    }

    fn rules(&mut self) {
        let (module, mut inside) = (self.module, vec![false; self.module.sorts.len()]);
        let mut arguments = vec![Vec::new(); inside.len()];
        for (at, operator) in module.operators.iter().enumerate() {
            let partial = operator.unsupported.is_none()
                && operator
                    .declarations
                    .iter()
                    .any(|declaration| matches!(declaration.result, Type::Kind(_)));
            if partial || self.needs.roles.constructors[at].contains(&true) {
                let first = &operator.declarations[0];
                arguments[self.needs.kind(first.result)]
                    .extend(first.arguments.iter().map(|&of| self.needs.kind(of)));
            }
        }
        let mut pending = Vec::from_iter(self.needs.state);
        while let Some(kind) = pending.pop() {
            inside[kind] = true;
            pending.append(&mut arguments[kind]);
        }
        for (index, rule) in module.rules.iter().enumerate() {
            if inside[self.needs.kind_of(module, &rule.left)] {
                self.needs.rules.push(index);
                self.axiom([&rule.left, &rule.right], &rule.conditions, &rule.place);
            }
        }
    }

    fn axiom(&mut self, sides: [&'b Expr; 2], conditions: &'b [Condition], place: &'b Place) {
        sides.into_iter().for_each(|side| self.expr(side, place));
        for condition in conditions {
            match condition {
                Condition::Equal(a, b) | Condition::Unequal(a, b) => [a, b]
                    .into_iter()
                    .for_each(|candidate| self.expr(candidate, place)),
                Condition::Match(pattern, subject) => {
                    self.expr(pattern, place);
                    self.tested(subject, place);
                }
                Condition::HasSort(term, of) => self.sort_test(term, *of, place),
                Condition::Rewrite(..) => self.refuse(place, "rewrite conditions"),
            }
        }
    }

    fn refuse(&mut self, place: &Place, feature: &str) {
        let message = format!("{feature} are not supported");
        self.errors.push(Diagnostic::error(place, message));
    }

    fn sort_test(&mut self, term: &'b Expr, of: Type, place: &'b Place) {
        self.tested(term, place);
        self.kind(self.needs.kind(of), place);
    }

    fn tested(&mut self, term: &'b Expr, place: &'b Place) {
        self.needs
            .tested
            .push(self.needs.kind_of(self.module, term));
        self.expr(term, place);
    }

    fn expr(&mut self, expr: &'b Expr, place: &'b Place) {
        expr.walk(&mut |part| match part {
            Expr::Apply(operator, _) => self.operator(*operator, place),
            Expr::Literal(_, Literal::String(bytes)) if str::from_utf8(bytes).is_err() => {
                self.refuse(place, "strings that are not valid UTF-8");
            }
            _ => self.kind(self.needs.kind_of(self.module, part), place),
        });
    }

    fn operator(&mut self, operator: usize, place: &'b Place) {
        if !std::mem::replace(&mut self.needs.operators[operator], true) {
            self.pending.push((operator, place));
        }
    }

    fn kind(&mut self, kind: usize, place: &'b Place) {
        self.needs.mattering[kind] = true;
        std::mem::take(&mut self.builders[kind])
            .into_iter()
            .for_each(|operator| self.operator(operator, place));
    }

    fn close(&mut self) {
        let module = self.module;
        while let Some((at, place)) = self.pending.pop() {
            let (operator, first) = (&module.operators[at], &module.operators[at].declarations[0]);
            first
                .arguments
                .iter()
                .chain([&first.result])
                .for_each(|&of| self.kind(self.needs.kind(of), place));
            operator
                .identity
                .iter()
                .for_each(|identity| self.expr(identity, place));
            self.needs.roles.identities[at]
                .into_iter()
                .for_each(|identity| self.operator(identity, place));
            for index in self.needs.roles.equations[at].clone() {
                let equation = &module.equations[index];
                self.needs.equations.push(index);
                let user = if equation.origin != Origin::User {
                    place
                } else {
                    &equation.place
                };
                self.axiom(
                    [&equation.left, &equation.right],
                    &equation.conditions,
                    user,
                );
            }
            match (operator.builtin, &operator.identity) {
                (Some(builtin), _) => self.builtin(at, builtin, place),
                (_, Some(Expr::Apply(constant, none)))
                    if none.is_empty() && self.needs.roles.equations[*constant].is_empty() => {}
                (_, Some(_)) => {
                    let message = format!(
                        "an identity of {} that is not a constant constructor is not supported",
                        quoted(operator)
                    );
                    self.errors.push(Diagnostic::error(&first.place, message));
                }
                _ => {}
            }
        }
    }

    fn builtin(&mut self, at: usize, builtin: Builtin, place: &'b Place) {
        use Builtin::*;
        let (module, operator) = (self.module, &self.module.operators[at]);
        let helper = match builtin {
            Xor | Implies => Some(Not),

            Lcm => Some(Gcd),
            _ => None,
        };
        let found = helper.map(|helper| {
            self.needs
                .builtin(module, helper, operator.declarations[0].result)
        });
        // It has a reason of its own, which `unsupported` gives.
        if operator.unsupported.is_some() {
            return;
        }
        if builtin == Unsupported || found == Some(None) {
            let message = format!(
                "the library's operator {} is not supported",
                quoted(operator)
            );
            return self.errors.push(Diagnostic::error(place, message));
        }
        found
            .flatten()
            .into_iter()
            .for_each(|helper| self.operator(helper, place));
        if let HasSort(sort) = builtin {
            self.needs.tested.push(self.needs.kinds[sort]);
            self.kind(self.needs.kinds[sort], place);
        }
        let logical = matches!(
            builtin,
            True | False | Not | And | Or | Xor | Implies | AndThen | OrElse
        );
        if (logical || is_polymorphic(operator)) && self.needs.is_extended(module, at) {
            let equation = self.needs.roles.equations[at]
                .first()
                .map(|&index| &module.equations[index].place);
            let added = || {
                operator
                    .declarations
                    .iter()
                    .find(|declaration| is_added(declaration))
                    .map(|declaration| &declaration.place)
            };
            let message = format!(
                "declarations and equations that extend the built-in {} are not supported",
                quoted(operator)
            );
            let error = Diagnostic::error(equation.or_else(added).unwrap_or(place), message);
            self.errors.push(
                error.with_help("give your operator another name, or `set include BOOL off .`"),
            );
        }
    }
}
