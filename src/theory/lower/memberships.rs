//! Memberships as functions.
//!
//! The calculus knows only the sorts that declarations give. So a [tested](super::carriers) sort
//! gives way to its carrier, and a Boolean function `_:: S` tells its terms: it has an equation for
//! each membership and each constructor, and is otherwise false. A variable of the sort becomes one
//! of the carrier, with that test as a condition.
//!
//! A function on the sort becomes one on the carrier, and counts as partial there. Only the sorts of its
//! stuck calls change by that, and the calculus concludes nothing about those.

use super::Result;
use super::carriers::Carriers;
use crate::diagnostic::{Diagnostic, Place};
use crate::theory::surface::{
    Assertion, Block, Builtin, Condition, Declaration, Equation, Expr, Formula, Membership, Module,
    Notation, Operator, Origin, Predicate, Statement, Type, Variable,
};
use rustc_hash::FxHashMap;

/// The precedence of Maude's own sort tests.
const TEST_PRECEDENCE: u32 = 51;

struct Translation<'m> {
    module: &'m Module,
    carriers: Carriers<'m>,
    /// By tested sort, the new operator.
    tests: FxHashMap<usize, usize>,
    /// The constants `false` and `true`.
    truth: [usize; 2],
}

/// The operators that are declared on a tested sort, and so need not cover its carrier.
pub(super) fn widened(module: &Module) -> Vec<usize> {
    Carriers::of(module).widened()
}

/// The same block with no memberships. Its new operators come after the others.
pub(super) fn as_functions(block: &Block) -> Result<Block> {
    let translation = Translation::new(&block.module)?;
    let statements = block.statements.iter();
    let variables = block.variables.iter();
    Ok(Block {
        module: translation.module()?.into(),
        variables: variables
            .map(|variable| translation.variable(variable))
            .collect(),
        terminal: match &block.terminal {
            Some(terminal) => Some(translation.predicate(terminal, &[], &block.place)?),
            None => None,
        },
        statements: statements
            .map(|statement| translation.statement(statement))
            .collect::<Result<_>>()?,
        place: block.place.clone(),
    })
}

fn refuse<T>(place: &Place, what: &str) -> Result<T> {
    let message = format!("{what} is not supported in a proof for all values");
    Err(Diagnostic::error(place, message))
}

impl<'m> Translation<'m> {
    fn new(module: &'m Module) -> Result<Self> {
        let (carriers, place) = (Carriers::of(module), &module.memberships[0].place);
        let constant = |meaning| {
            let mut operators = module.operators.iter();
            operators.position(|operator| operator.builtin == Some(meaning))
        };
        let (Some(no), Some(yes)) = (constant(Builtin::False), constant(Builtin::True)) else {
            return refuse(place, "a membership in a module without `BOOL`");
        };
        let tested = (0..module.sorts.len()).filter_map(|it| carriers.tested(Type::Sort(it)));
        let tests: FxHashMap<_, _> = tested.zip(module.operators.len()..).collect();
        if tests.keys().any(|&it| module.sorts[it].builtin.is_some()) {
            return refuse(place, "a membership that adds terms to a built-in sort");
        }
        let translation = Translation {
            module,
            carriers,
            tests,
            truth: [no, yes],
        };
        for membership in &module.memberships {
            if translation.may_be_passed_over(membership) {
                let what = "a membership for a term that can have an unrelated sort";
                return refuse(&membership.place, what);
            }
        }
        // Maude does not give the inner parts of a sum or a tower the sorts of their memberships.
        for at in translation.carriers.widened() {
            let operator = &module.operators[at];
            if operator.assoc || operator.iter {
                let what = "an `assoc` or `iter` operator on a sort that memberships give";
                return refuse(&operator.declarations[0].place, what);
            }
        }
        Ok(translation)
    }

    /// Maude tries a membership only if its sort is below the one that a term has so far.
    fn may_be_passed_over(&self, membership: &Membership) -> bool {
        let (carriers, sort) = (&self.carriers, Type::Sort(membership.sort));
        let (top, bound) = (
            self.top(&membership.term),
            carriers.declared(&membership.term),
        );
        let mut rivals: Vec<Type> = match top {
            Some(at) => {
                let declarations = self.module.operators[at].declarations.iter();
                declarations.map(|declaration| declaration.result).collect()
            }
            None => (0..self.module.sorts.len()).map(Type::Sort).collect(),
        };
        for other in &self.module.memberships {
            if self.top(&other.term).is_none_or(|at| Some(at) == top) {
                rivals.push(Type::Sort(other.sort));
            }
        }
        let is_unrelated = |&rival: &Type| !carriers.leq(rival, sort) && !carriers.leq(sort, rival);
        let mut possible = rivals.iter().filter(|&&rival| carriers.leq(rival, bound));
        possible.any(is_unrelated)
    }

    /// The operator that heads every term that a pattern matches.
    fn top(&self, pattern: &Expr) -> Option<usize> {
        let Expr::Apply(at, arguments) = pattern else {
            return None;
        };
        let operator = &self.module.operators[*at];
        let Some(identity) = &operator.identity else {
            return Some(*at).filter(|_| !operator.idem);
        };
        let is_solid = |part: &&Expr| match part {
            Expr::Variable(variable) => {
                let (of, identity) = (variable.of, self.carriers.declared(identity));
                !self.carriers.leq(identity, self.carriers.carrier(of))
            }
            _ => *part != identity && self.top(part).is_some(),
        };
        Some(*at).filter(|_| arguments.iter().filter(is_solid).count() > 1)
    }

    fn module(&self) -> Result<Module> {
        let mut module = Module {
            memberships: Vec::new(),
            ..self.module.clone()
        };
        for operator in &mut module.operators {
            let mut widened: Vec<Declaration> = Vec::new();
            for mut declaration in std::mem::take(&mut operator.declarations) {
                for of in declaration
                    .arguments
                    .iter_mut()
                    .chain([&mut declaration.result])
                {
                    *of = self.carriers.carrier(*of);
                }
                let is_same = |other: &&mut Declaration| {
                    other.arguments == declaration.arguments && other.result == declaration.result
                };
                match widened.iter_mut().find(is_same) {
                    Some(same) => same.ctor |= declaration.ctor,
                    None => widened.push(declaration),
                }
            }
            operator.declarations = widened;
        }
        for sort in (0..module.sorts.len()).filter(|sort| self.tests.contains_key(sort)) {
            module.operators.push(self.test_operator(sort));
            module.equations.extend(self.test_equations(sort)?);
        }
        for it in &mut module.equations {
            self.axiom([&mut it.left, &mut it.right], &mut it.conditions, &it.place)?;
        }
        for it in &mut module.rules {
            self.axiom([&mut it.left, &mut it.right], &mut it.conditions, &it.place)?;
        }
        Ok(module)
    }

    fn test_operator(&self, sort: usize) -> Operator {
        let declared = &self.module.sorts[sort];
        let notation = Notation {
            name: format!("_::`{}", declared.name),
            tokens: vec!["_".into(), "::".into(), declared.name.clone()],
            precedence: TEST_PRECEDENCE,
            gather: vec![TEST_PRECEDENCE],
        };
        let declaration = Declaration {
            arguments: vec![self.carriers.kind(Type::Sort(sort))],
            result: self.module.operators[self.truth[1]].declarations[0].result,
            ctor: false,
            origin: Origin::User,
            container: None,
            rank: 0,
            place: declared.place.clone(),
        };
        Operator::new(notation, declaration)
    }

    /// They still have variables of tested sorts.
    fn test_equations(&self, sort: usize) -> Result<Vec<Equation>> {
        let (carriers, within) = (&self.carriers, Type::Sort(sort));
        let variable = |position: usize, of: Type| {
            let name = format!("X{position}");
            Expr::Variable(Variable { name, of })
        };
        let equation = |term, conditions: &[Condition], truth: bool, place: &Place| Equation {
            left: Expr::Apply(self.tests[&sort], vec![term]),
            right: Expr::Apply(self.truth[usize::from(truth)], Vec::new()),
            conditions: conditions.to_vec(),
            owise: !truth,
            origin: Origin::User,
            container: None,
            rank: 0,
            place: place.clone(),
        };
        let (place, mut equations) = (&self.module.sorts[sort].place, Vec::new());
        for &(lower, upper) in &self.module.subsorts {
            let (lower, upper) = (Type::Sort(lower), Type::Sort(upper));
            let enters = carriers.tested(lower).is_none() && carriers.tested(upper).is_some();
            if enters && carriers.leq(upper, within) {
                equations.push(equation(variable(0, lower), &[], true, place));
            }
        }
        for (at, declaration) in carriers.constructors() {
            let Declaration { result, place, .. } = declaration;
            if carriers.tested(*result).is_none() || !carriers.leq(*result, within) {
                continue;
            }
            if self.module.operators[at].identity.is_some() {
                return refuse(
                    place,
                    "a constructor with an identity that builds such a sort",
                );
            }
            let arguments = declaration.arguments.iter().enumerate();
            let arguments = arguments.map(|(position, &of)| variable(position, of));
            let term = Expr::Apply(at, arguments.collect());
            equations.push(equation(term, &[], true, place));
        }
        for membership in &self.module.memberships {
            let Membership { term, place, .. } = membership;
            let adds_nothing = carriers.leq(carriers.declared(term), within);
            if carriers.leq(Type::Sort(membership.sort), within) && !adds_nothing {
                equations.push(equation(term.clone(), &membership.conditions, true, place));
            }
        }
        let anything = variable(0, carriers.kind(within));
        equations.push(equation(anything, &[], false, place));
        Ok(equations)
    }

    fn variable(&self, variable: &Variable) -> Variable {
        Variable {
            name: variable.name.clone(),
            of: self.carriers.carrier(variable.of),
        }
    }

    fn term(&self, term: &Expr) -> Expr {
        match term {
            Expr::Variable(variable) => Expr::Variable(self.variable(variable)),
            Expr::Literal(..) => term.clone(),
            Expr::Apply(at, arguments) => {
                let test = match self
                    .module
                    .operators
                    .get(*at)
                    .and_then(|operator| operator.builtin)
                {
                    Some(Builtin::HasSort(sort)) if self.module.operators[*at].is_eager() => {
                        self.tests.get(&sort)
                    }
                    _ => None,
                };
                let arguments = arguments.iter().map(|argument| self.term(argument));
                Expr::Apply(*test.unwrap_or(at), arguments.collect())
            }
        }
    }

    /// The sides of the equation which says that a term has a tested sort.
    fn test(&self, term: &Expr, of: Type) -> Option<(Expr, Expr)> {
        let call = Expr::Apply(
            *self.tests.get(&self.carriers.tested(of)?)?,
            vec![self.term(term)],
        );
        Some((call, Expr::Apply(self.truth[1], Vec::new())))
    }

    /// The tests for the variables of a term that are not yet `seen`.
    fn guards(
        &self,
        term: &Expr,
        seen: &mut Vec<Variable>,
        place: &Place,
    ) -> Result<Vec<(Expr, Expr)>> {
        let (mut variables, mut guards) = (Vec::new(), Vec::new());
        term.each_variable(&mut |variable| variables.push(variable));
        for variable in variables {
            if seen.contains(variable) {
                continue;
            }
            let merges = |other| self.variable(other) == self.variable(variable);
            if seen.iter().any(merges) {
                return refuse(place, "one name for variables of a sort and of its subsort");
            }
            seen.push(variable.clone());
            guards.extend(self.test(&Expr::Variable(variable.clone()), variable.of));
        }
        Ok(guards)
    }

    /// Each variable is tested as soon as it has a value.
    fn axiom(
        &self,
        [left, right]: [&mut Expr; 2],
        conditions: &mut Vec<Condition>,
        place: &Place,
    ) -> Result<()> {
        let (seen, written) = (&mut Vec::new(), std::mem::take(conditions));
        let mut guard = |term: &Expr, conditions: &mut Vec<Condition>| {
            let guards = self.guards(term, seen, place)?.into_iter();
            conditions.extend(guards.map(|(test, truth)| Condition::Equal(test, truth)));
            Result::Ok(())
        };
        guard(left, conditions)?;
        for condition in &written {
            if let Condition::Match(pattern, subject) = condition {
                guard(subject, conditions)?;
                conditions.push(Condition::Match(self.term(pattern), self.term(subject)));
                guard(pattern, conditions)?;
                continue;
            }
            for term in condition.terms() {
                guard(term, conditions)?;
            }
            conditions.push(match condition {
                Condition::Equal(a, b) => Condition::Equal(self.term(a), self.term(b)),
                Condition::Unequal(a, b) => Condition::Unequal(self.term(a), self.term(b)),
                Condition::HasSort(term, of) => match self.test(term, *of) {
                    Some((test, truth)) => Condition::Equal(test, truth),
                    None => Condition::HasSort(self.term(term), *of),
                },
                // Lowering refuses a rewrite condition where it needs one.
                Condition::Match(..) | Condition::Rewrite(..) => condition.clone(),
            });
        }
        guard(right, conditions)?;
        // The library's own equations for `_:: S` stay with their operator.
        if let Expr::Apply(_, arguments) = left {
            for argument in arguments {
                *argument = self.term(argument);
            }
        } else {
            *left = self.term(left);
        }
        *right = self.term(right);
        Ok(())
    }

    fn formula(&self, formula: &Formula) -> Formula {
        let each = |parts: &[Formula]| parts.iter().map(|part| self.formula(part)).collect();
        match formula {
            Formula::Equal(left, right) => Formula::Equal(self.term(left), self.term(right)),
            Formula::HasSort(term, of) => match self.test(term, *of) {
                Some((test, truth)) => Formula::Equal(test, truth),
                None => Formula::HasSort(self.term(term), *of),
            },
            Formula::Not(inner) => Formula::Not(Box::new(self.formula(inner))),
            Formula::And(parts) => Formula::And(each(parts)),
            Formula::Or(parts) => Formula::Or(each(parts)),
        }
    }

    /// That the variables of some terms, and those of a formula, have their sorts.
    fn well_sorted<'e>(
        &self,
        mut terms: Vec<&'e Expr>,
        formula: &'e Formula,
        place: &Place,
    ) -> Result<Vec<Formula>> {
        formula.each_term(&mut |term| terms.push(term));
        let (seen, mut tests) = (&mut Vec::new(), Vec::new());
        for term in terms {
            let guards = self.guards(term, seen, place)?.into_iter();
            tests.extend(guards.map(|(test, truth)| Formula::Equal(test, truth)));
        }
        Ok(tests)
    }

    /// Each of its patterns also tests the `parameters`.
    fn predicate(
        &self,
        predicate: &Predicate,
        parameters: &[Variable],
        place: &Place,
    ) -> Result<Predicate> {
        let each = |parts: &[Predicate]| {
            let parts = parts.iter();
            let parts = parts.map(|part| self.predicate(part, parameters, place));
            parts.collect::<Result<_>>()
        };
        Ok(match predicate {
            Predicate::Union(parts) => Predicate::Union(each(parts)?),
            Predicate::Intersection(parts) => Predicate::Intersection(each(parts)?),
            Predicate::Pattern(term, formula) => {
                let parameters: Vec<_> = parameters.iter().cloned().map(Expr::Variable).collect();
                let terms = parameters.iter().chain([term]).collect();
                let mut parts = self.well_sorted(terms, formula, place)?;
                parts.push(self.formula(formula));
                Predicate::Pattern(self.term(term), Formula::And(parts))
            }
        })
    }

    fn statement(&self, statement: &Statement) -> Result<Statement> {
        let (mut statement, mut unlisted) = (statement.clone(), Vec::new());
        let place = &statement.place;
        let (parameters, start, target) = match &mut statement.assertion {
            Assertion::Claim { pre, post } | Assertion::Assume { pre, post } => {
                (&mut unlisted, pre, post)
            }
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
            } => (parameters, start, states),
            Assertion::Subset {
                parameters,
                left,
                right,
            } => (parameters, left, right),
            Assertion::Lemma(formula) => {
                let premise = Formula::And(self.well_sorted(Vec::new(), formula, place)?);
                let parts = vec![Formula::Not(Box::new(premise)), self.formula(formula)];
                *formula = Formula::Or(parts);
                return Ok(statement);
            }
            _ => return Ok(statement),
        };
        // Variables that would become one are found among those of both sides together.
        let mut seen = parameters.clone();
        for predicate in [&*start, &*target] {
            for meet in crate::theory::patterns::distributed(predicate, place)? {
                for (term, formula) in meet {
                    let mut terms = vec![term];
                    formula.each_term(&mut |term| terms.push(term));
                    for term in terms {
                        self.guards(term, &mut seen, place)?;
                    }
                }
            }
        }
        *start = self.predicate(start, parameters, place)?;
        *target = self.predicate(target, &[], place)?;
        for parameter in parameters {
            *parameter = self.variable(parameter);
        }
        Ok(statement)
    }
}
