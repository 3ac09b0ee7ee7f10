//! The corners of Maude in which the lowered theory would not mean what the module means.
//! `docs/assumptions.md` lists them, and `suites/corners` has examples.

use super::constructors::is_added;
use super::operators::Origin;
use super::{Lowering, quoted};
use crate::diagnostic::{Diagnostic, Place};
use crate::term::{Op, Role, Sort, Term};
use crate::theory::Problem;
use crate::theory::surface::{self, Builtin, Expr, Type};
use rustc_hash::FxHashSet;

/// The terms of the axioms and the statements.
fn terms(problem: &Problem) -> impl Iterator<Item = &Term> {
    let (theory, statements) = (&problem.theory, problem.statements.iter());
    let equations = theory
        .equations
        .iter()
        .flat_map(|equation| equation.conditions.iter().chain([&equation.right]));
    let rules = theory
        .rules
        .iter()
        .flat_map(|rule| rule.conditions.iter().chain([&rule.right]));
    equations
        .chain(rules)
        .chain(statements.flat_map(|statement| &statement.violations))
}

fn has_part<'t>(terms: impl IntoIterator<Item = &'t Term>, test: impl Fn(&Term) -> bool) -> bool {
    let (mut found, mut seen) = (false, FxHashSet::default());
    for term in terms {
        term.walk(&mut |part| {
            found |= test(part);
            !found && !part.arguments().is_empty() && seen.insert(part.clone())
        });
    }
    found
}

impl Lowering<'_> {
    fn source(&self, op: Op) -> Option<&surface::Operator> {
        let at = self.operators.origins[op.0 as usize].index()?;
        Some(&self.module.operators[at])
    }

    /// Notes an application whose identity is given by equations, if an argument may lack a sort.
    pub(super) fn note_sorts(&self, at: usize, arguments: &[Term]) {
        let fits = |argument| self.fits(argument, self.op(at));
        if self.needs.roles.identities[at].is_some() && !arguments.iter().all(fits) {
            self.ill_sorted.borrow_mut().insert(at);
        }
    }

    fn fits(&self, argument: &Term, op: Op) -> bool {
        let declarations = self.signature.operator(op).declarations.iter();
        let mut declared = declarations.flat_map(|declaration| &declaration.arguments);
        declared.any(|&sort| self.signature.leq(argument.sort(), sort))
    }

    /// Whether a rule that applies inside a sum can leave a part there that the sum does not admit.
    fn has_stray_part(&self, op: Op, problem: &Problem) -> bool {
        let kind = self.signature.operator(op).kind;
        // A variable of the kind stands for the rest of the sum, unless the author wrote it.
        let is_stray = |part: &Term| {
            !self.fits(part, op) && (!part.is_variable() || self.signature.is_proper(part.sort()))
        };
        let gives_kind = |&rule: &usize| matches!(&self.module.rules[rule].right, Expr::Variable(it) if self.sorts.of(it.of) == kind);
        let rights = problem.theory.rules.iter().map(|rule| &rule.right);
        self.needs.rules.iter().any(gives_kind)
            || has_part(rights, |sum| {
                sum.op() == Some(op) && sum.arguments().iter().any(is_stray)
            })
    }

    /// Operators whose identity equations cannot be an axiom, since an argument may lack the sort
    /// that the equations ask for.
    pub(super) fn unsound_identities(&self, problem: &Problem) -> Vec<usize> {
        let signature = self.signature;
        let candidates = (0..self.module.operators.len())
            .filter(|&at| self.needs.roles.identities[at].is_some());
        let is_unsound = |&at: &usize| {
            let Some(op) = self.operators.general[at] else {
                return false;
            };
            let kind = signature.operator(op).kind;
            let starts = problem
                .statements
                .iter()
                .flat_map(|statement| &statement.starts);
            let without_paths = problem.statements.iter().filter(|it| it.starts.is_empty());
            let formulas = without_paths.flat_map(|statement| &statement.violations);
            self.ill_sorted.borrow().contains(&at)
                || self.has_stray_part(op, problem)
                || has_part(starts.map(|(start, _)| start).chain(formulas), |part| {
                    part.is_variable() && part.sort() == kind
                })
        };
        candidates.filter(is_unsound).collect()
    }

    /// Functions that a state may hold unevaluated, for want of a sort, while a rule can apply in an
    /// argument. Lowered rules do not apply there, so a proof must show that no state has such a call.
    pub(super) fn calls_that_hide_rules(&self, problem: &Problem) -> Vec<Op> {
        let Some(state) = self.needs.state else {
            return Vec::new();
        };
        let (signature, inside) = (self.signature, self.kinds_inside(state));
        let rewritable = self.rewritable_kinds();
        let hides_rules = |op: Op| {
            let Some(source) = self
                .source(op)
                .filter(|_| signature.operator(op).is_function())
            else {
                return false;
            };
            let first = &source.declarations[0];
            let mut arguments = first.arguments.iter().enumerate();
            // Rules are brought to the top through a constructor, or an operator on kinds.
            let has_contexts = source.builtin.is_none()
                && source
                    .declarations
                    .iter()
                    .any(|declaration| matches!(declaration.result, Type::Kind(_)));
            !has_contexts
                && signature.operator(self.stuck(op)).declarations.is_empty()
                && inside.contains(&self.needs.kind(first.result))
                && arguments.any(|(at, &of)| {
                    !source.frozen.contains(&at) && rewritable.contains(&self.needs.kind(of))
                })
        };
        let theory = &problem.theory;
        let rights = theory
            .equations
            .iter()
            .map(|equation| &equation.right)
            .chain(theory.rules.iter().map(|rule| &rule.right));
        let starts = problem
            .statements
            .iter()
            .flat_map(|statement| &statement.starts)
            .map(|(start, _)| start);
        let mut found = Vec::new();
        for term in rights.chain(starts) {
            term.walk(&mut |part| {
                found.extend(
                    part.op()
                        .filter(|&op| self.may_lack_sorts(part) && hides_rules(op)),
                );
                part.has_call()
            });
        }
        found
    }

    /// Whether the arguments of a call may fit none of its declarations. An `if` needs only its test.
    fn may_lack_sorts(&self, call: &Term) -> bool {
        let (signature, arguments) = (self.signature, call.arguments());
        let Some(operator) = call.op().map(|op| signature.operator(op)) else {
            return false;
        };
        if matches!(operator.role, Role::Function { lazy: true, .. }) {
            return !signature.leq(arguments[0].sort(), self.sorts.truth);
        }
        // The rest of a sum that an equation hands on has a raw sort.
        let is_extended = arguments
            .iter()
            .any(|argument| argument.sort() == signature.raw(operator.kind));
        let cannot_stick = self
            .source(call.op().expect("it is a call"))
            .is_some_and(super::constructors::is_polymorphic);
        !signature.is_proper(call.sort()) && !is_extended && !cannot_stick
    }

    /// The kinds of the terms that a term of this kind can hold.
    fn kinds_inside(&self, kind: usize) -> FxHashSet<usize> {
        self.close_kinds([kind], |declaration| {
            (vec![declaration.result], declaration.arguments.clone())
        })
    }

    /// The kinds whose terms can hold the left side of a rule.
    fn rewritable_kinds(&self) -> FxHashSet<usize> {
        let lefts = self
            .module
            .rules
            .iter()
            .map(|rule| self.needs.kind_of(self.module, &rule.left));
        self.close_kinds(lefts, |declaration| {
            (declaration.arguments.clone(), vec![declaration.result])
        })
    }

    /// Closes kinds under the needed constructors, each of which leads from some types to others.
    fn close_kinds(
        &self,
        start: impl IntoIterator<Item = usize>,
        link: impl Fn(&surface::Declaration) -> (Vec<Type>, Vec<Type>),
    ) -> FxHashSet<usize> {
        let mut next = vec![Vec::new(); self.module.sorts.len()];
        for (at, operator) in self.module.operators.iter().enumerate() {
            let is_on_kinds = operator
                .declarations
                .iter()
                .any(|declaration| matches!(declaration.result, Type::Kind(_)));
            if self.needs.operators[at]
                && (is_on_kinds || self.needs.roles.constructors[at].contains(&true))
            {
                let (from, to) = link(&operator.declarations[0]);
                for of in from {
                    next[self.needs.kind(of)].extend(to.iter().map(|&of| self.needs.kind(of)));
                }
            }
        }
        let (mut found, mut pending) = (FxHashSet::default(), Vec::from_iter(start));
        while let Some(kind) = pending.pop() {
            found.insert(kind);
            pending.append(&mut next[kind]);
        }
        found
    }

    /// Why the finished theory is not exact, if it is not.
    pub(super) fn inexactness(&self, problem: &Problem) -> Option<Diagnostic> {
        self.signature.ops().find_map(|op| {
            let source = self.source(op)?;
            let (fault, place) = self
                .hidden_call(op)
                .or_else(|| self.tower_or_frozen_sum(op, problem))
                .or_else(|| self.regrouped_sum(op))
                .or_else(|| self.extended_numbers(op, problem))
                .or_else(|| self.stuck_connective(op, problem))
                .map(|fault| {
                    (
                        fault,
                        &source.declarations[source.declarations.len() - 1].place,
                    )
                })?;
            Some(Diagnostic::error(
                self.users_place(place, problem),
                format!("{} {fault}", quoted(source)),
            ))
        })
    }

    /// A place in the library is of no use to the reader.
    fn users_place<'p>(&self, place: &'p Place, problem: &'p Problem) -> &'p Place {
        let declarations = self
            .module
            .operators
            .iter()
            .flat_map(|operator| &operator.declarations);
        let mut added = declarations.filter(|declaration| is_added(declaration));
        let is_users = added.any(|it| std::sync::Arc::ptr_eq(&it.place.source, &place.source));
        problem
            .statements
            .first()
            .filter(|_| !is_users)
            .map_or(place, |it| &it.place)
    }

    /// Maude gives a stuck call of a partial function a sort, and the calculus does not. So no term
    /// of a proper sort may hold one.
    fn hidden_call(&self, op: Op) -> Option<&'static str> {
        let signature = self.signature;
        let operator = signature.operator(op);
        if !signature.has_partial_function()
            || operator.is_function()
            || operator.declarations.is_empty()
        {
            return None;
        }
        if self.is_partial_call(op) {
            return Some("is a constructor, and also a function that may have no value");
        }
        let mut arguments = operator
            .declarations
            .iter()
            .flat_map(|declaration| &declaration.arguments);
        let hides =
            arguments.any(|&sort| !signature.is_proper(sort) && self.may_hold_partial_call(sort));
        hides.then_some("takes a kind, whose terms may hold a call that has no value")
    }

    fn is_partial_call(&self, op: Op) -> bool {
        let declarations = &self.signature.operator(self.function(op)).declarations;
        self.function(op) != op && declarations.iter().any(|declaration| !declaration.total)
    }

    fn may_hold_partial_call(&self, kind: Sort) -> bool {
        let signature = self.signature;
        let (mut pending, mut seen) = (vec![kind], FxHashSet::from_iter([kind]));
        while let Some(kind) = pending.pop() {
            for op in signature
                .ops()
                .filter(|&op| signature.operator(op).kind == kind)
            {
                let operator = signature.operator(op);
                if self.is_partial_call(op) {
                    return true;
                }
                pending.extend(
                    operator
                        .argument_kinds
                        .iter()
                        .filter(|&&kind| seen.insert(kind)),
                );
            }
        }
        false
    }

    /// Maude evaluates a tower as a whole, and matches a rule against its inner part even if it is
    /// frozen. In a frozen sum, a rule cannot match one part alone.
    fn tower_or_frozen_sum(&self, op: Op, problem: &Problem) -> Option<&'static str> {
        let (source, operator) = (self.source(op)?, self.signature.operator(op));
        let is_tower = source.iter && source.builtin.is_none();
        if let Role::Function { confluent, .. } = operator.role
            && is_tower
            && (!confluent
                || problem
                    .theory
                    .equations_of(op)
                    .any(|(_, equation)| equation.owise))
        {
            return Some("is `iter`, and has equations whose order matters");
        }
        if source.frozen.is_empty() || !(is_tower || source.assoc) {
            return None;
        }
        let at = self.operators.origins[op.0 as usize].index()?;
        let is_element = |part: &Expr| match part {
            Expr::Variable(variable) => !self.may_be_identity(variable.of, op),
            Expr::Apply(inner, _) => *inner != at,
            Expr::Literal(..) => true,
        };
        let is_affected = |rule: &surface::Rule| match &rule.left {
            Expr::Apply(top, parts) if *top == at => {
                is_tower || parts.iter().filter(|part| is_element(part)).count() < 2
            }
            Expr::Variable(variable) => self.sorts.kind(variable.of) == operator.kind,
            _ => false,
        };
        let mut rules = self
            .needs
            .rules
            .iter()
            .map(|&index| &self.module.rules[index]);
        rules
            .any(is_affected)
            .then_some("is `frozen`, and a rule can match a part of it")
    }

    /// Lowering flattens a sum where Maude evaluates its inner parts first. That shows with an `owise`
    /// equation, which may apply to an inner part alone, and where equations on a built-in sum clash.
    fn regrouped_sum(&self, op: Op) -> Option<&'static str> {
        let source = self.source(op).filter(|source| source.assoc)?;
        let at = self.operators.origins[op.0 as usize].index()?;
        let Role::Function { confluent, .. } = self.signature.operator(op).role else {
            return None;
        };
        let may_clash = source.builtin.is_some() && !confluent;
        let equations = self.needs.roles.equations[at].iter();
        equations
            .map(|&index| &self.module.equations[index])
            .any(|it| it.origin == surface::Origin::User && (it.owise || may_clash))
            .then_some("is `assoc`, and has equations for which the grouping may matter")
    }

    fn may_be_identity(&self, of: Type, op: Op) -> bool {
        self.signature
            .leq(self.signature.sort_of_identity(op), self.sorts.of(of))
    }

    /// The calculus knows numbers by their values, and Maude by the terms that write them.
    fn extended_numbers(&self, op: Op, problem: &Problem) -> Option<&'static str> {
        let (signature, source) = (self.signature, self.source(op)?);
        let least = match source.builtin? {
            Builtin::Successor => Some(Sort::NZ_NAT),
            Builtin::Negate => Some(Sort::NZ_INT),
            Builtin::Divide => Some(Sort::NZ_RAT),
            _ => None,
        };
        let may_be_number = |&of: &Type| signature.overlap(self.sorts.of(of), self.sorts.numbers);
        let on_numbers = source.declarations.iter().filter(|declaration| {
            is_added(declaration) && declaration.arguments.iter().all(may_be_number)
        });
        let mut results = on_numbers.map(|number| self.sorts.of(number.result));
        if least.is_some_and(|least| results.any(|result| !signature.leq(least, result))) {
            return Some("is declared to give some numbers a new sort");
        }
        // The library computes with fractions by equations, which the author's come before, and
        // which apply to any term of a number sort.
        let is_arithmetic = source.declarations[0]
            .arguments
            .first()
            .is_some_and(may_be_number)
            && !super::constructors::is_polymorphic(source);
        if self.sorts.numbers != Sort::RAT
            || !is_arithmetic
            || !matches!(self.operators.origins[op.0 as usize], Origin::Declared(_))
        {
            return None;
        }
        let at = self.operators.origins[op.0 as usize].index()?;
        let applies_to_numbers = |left: &Term| {
            let mut arguments = left.arguments().iter();
            arguments.all(|argument| {
                !signature.is_proper(argument.sort()) || signature.may_have(argument, Sort::RAT)
            })
        };
        let places: Vec<_> = self.needs.roles.equations[at]
            .iter()
            .map(|&index| self.module.equations[index].place.start)
            .collect();
        let mut added = problem
            .theory
            .equations_of(op)
            .filter(|(_, equation)| places.contains(&equation.place.start));
        (self.sorts.has_mixed_numbers || added.any(|(_, it)| applies_to_numbers(&it.left)))
            .then_some(
                "is defined on fractions by equations, and the module adds numbers or equations",
            )
    }

    /// Where its first argument is undecided, Maude does not evaluate the second, and the calculus
    /// does. That shows only if such a term is kept or compared.
    fn stuck_connective(&self, op: Op, problem: &Problem) -> Option<&'static str> {
        let (signature, source) = (self.signature, self.source(op)?);
        if !matches!(source.builtin, Some(Builtin::AndThen | Builtin::OrElse)) {
            return None;
        }
        let may_differ = |part: &Term| {
            part.op() == Some(op)
                && self.may_lack_sorts(part)
                && part.arguments()[1..].iter().any(Term::has_call)
        };
        let kind = signature.operator(op).kind;
        let is_truth =
            |term: &Term| self.operators.truth.contains(&term.op()) && term.op().is_some();
        let compares = |part: &Term| {
            part.as_equation().is_some_and(|(a, b)| {
                signature.kind(a.sort()) == kind && !is_truth(a) && !is_truth(b)
            })
        };
        let keeps = |other: Op| {
            let is_logic = self.source(other).is_some_and(|it| {
                !matches!(
                    it.builtin,
                    None | Some(Builtin::Equal | Builtin::NotEqual | Builtin::HasSort(_))
                )
            });
            !is_logic && signature.operator(other).argument_kinds.contains(&kind)
        };
        let is_state = self
            .needs
            .state
            .is_some_and(|state| self.sorts.of(Type::Kind(state)) == kind);
        let shows = is_state || signature.ops().any(keeps) || has_part(terms(problem), compares);
        (shows && has_part(terms(problem), may_differ))
            .then_some("may be left with an argument that is not evaluated")
    }
}
