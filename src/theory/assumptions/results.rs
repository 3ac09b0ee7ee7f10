//! Whether the right side of each equation stays in the sorts that the declarations promise for its left side.

use super::guards::sort_condition;
use super::{Author, Checks};
use crate::term::{Bindings, Declaration, Head, Op, Sort, Term};
use crate::theory::Equation;

impl<'c> Checks<'c> {
    /// The declarations that are still trusted, other than the library's for its arithmetic.
    pub(super) fn declarations_to_check(&self, function: Op) -> Vec<(usize, &'c Declaration)> {
        let is_built_in = self
            .theory()
            .equations_of(function)
            .any(|(at, _)| self.authors[at] == Author::Generated);
        let is_open = |(index, declaration): &(usize, &Declaration)| {
            let is_arithmetic =
                is_built_in && declaration.arguments.iter().all(|sort| sort.is_numeric());
            declaration.total
                && !is_arithmetic
                && !self.distrust.partial.contains(&(function, *index))
        };
        self.signature()
            .operator(function)
            .declarations
            .iter()
            .enumerate()
            .filter(is_open)
            .collect()
    }

    pub(super) fn results(&mut self, function: Op) {
        for (index, declaration) in self.declarations_to_check(function) {
            for (at, equation) in self.theory().equations_of(function) {
                if self.authors[at] == Author::Generated || self.keeps_sort(equation, declaration) {
                    continue;
                }
                let escape = (self.authors[at] == Author::User)
                    .then(|| self.escape(equation, declaration))
                    .flatten();
                if let Some((call, result)) = &escape {
                    let sort = self.signature().sort_name(declaration.result);
                    let message = format!(
                        "an equation of {} leaves the sort `{sort}`",
                        self.name(function)
                    );
                    let [call, result] = [call, result].map(|term| self.problem.show(term));
                    self.warn(
                        &equation.place,
                        message,
                        format!(
                            "`{call}` is `{result}`, so proofs do not rely on that declaration"
                        ),
                    );
                }
                if escape.is_some() || self.may_be_undefined(equation) {
                    self.distrust.partial.insert((function, index));
                    break;
                }
                self.assume(function, "stay within the declared sorts");
            }
        }
    }

    /// Whether the right side calls a function that is known to have no value of its sort for some arguments.
    fn may_be_undefined(&self, equation: &Equation) -> bool {
        let signature = self.signature();
        let is_partial = |op| {
            signature
                .operator(op)
                .declarations
                .iter()
                .any(|declaration| !declaration.total)
        };
        let mut found = false;
        equation.right.walk(&mut |part| {
            found |= !signature.is_proper(part.sort()) && part.op().is_some_and(is_partial);
            part.has_call()
        });
        found
    }

    fn keeps_sort(&self, equation: &Equation, declaration: &Declaration) -> bool {
        let signature = self.signature();
        let operator = signature.operator(equation.function);
        let equation = self.unextended(equation);
        let (mut narrowing, mut facts) = (Bindings::default(), equation.conditions.clone());
        // Under axioms, the arguments of the left side need not line up with those of the declaration.
        for (pattern, &sort) in equation
            .left
            .arguments()
            .iter()
            .zip(&declaration.arguments)
            .filter(|_| !operator.assoc)
        {
            if !signature.may_have(pattern, sort) {
                return true;
            }
            facts.extend(sort_condition(pattern, sort));
            if let (Head::Variable(index), [meet]) =
                (pattern.head(), &signature.meet(pattern.sort(), sort)[..])
            {
                narrowing.push(pattern.clone(), Term::variable(*index, *meet));
            }
        }
        facts
            .iter_mut()
            .for_each(|fact| *fact = signature.substitute(fact, &narrowing));
        self.has_sort(
            &signature.substitute(&equation.right, &narrowing),
            declaration.result,
            &mut facts,
            &mut 2_000,
        )
    }

    fn has_sort(&self, term: &Term, sort: Sort, facts: &mut Vec<Term>, fuel: &mut u32) -> bool {
        let (signature, arguments) = (self.signature(), term.arguments());
        if signature.leq(term.sort(), sort) {
            return true;
        }
        *fuel = fuel.saturating_sub(1);
        let is_number =
            |sort: Sort| sort_condition(term, sort).is_some_and(|goal| self.follows(facts, &goal));
        if *fuel == 0
            || term.is_numeric() && signature.literal_sorts(sort).into_iter().any(is_number)
        {
            return *fuel > 0;
        }
        let Some(operator) = term.op().map(|op| signature.operator(op)) else {
            return false;
        };
        let branches = self.branches(term);
        let mut fitting = operator
            .declarations
            .iter()
            .filter(|declaration| declaration.total && signature.leq(declaration.result, sort));
        fitting.any(|declaration| {
            let is_closed = || {
                declaration
                    .arguments
                    .iter()
                    .all(|&argument| signature.leq(declaration.result, argument))
            };
            (arguments.len() == declaration.arguments.len() || is_closed())
                && arguments.iter().enumerate().all(|(at, argument)| {
                    let known = facts.len();
                    facts.extend(
                        branches
                            .as_ref()
                            .filter(|_| at > 0)
                            .map(|branch| branch[at - 1].clone()),
                    );
                    let asked = declaration.arguments[at.min(declaration.arguments.len() - 1)];
                    let fits = self.has_sort(argument, asked, facts, fuel);
                    facts.truncate(known);
                    fits
                })
        })
    }

    /// A call that the declaration admits and whose normal form is not of its sort, or the call in it that is stuck.
    fn escape(&self, equation: &Equation, declaration: &Declaration) -> Option<(Term, Term)> {
        let signature = self.signature();
        let calls = self.instances(&equation.left, &self.literals(equation.function), 200);
        self.search(calls, |evaluator, call, meter| {
            let call = evaluator.on_normal_arguments(&call, meter)?;
            if !signature.leq(call.sort(), declaration.result) {
                return Ok(None);
            }
            let result = evaluator.normalise(&call, meter).or_else(|halt| {
                // A stuck call that its own declarations admit is reported where it is declared.
                evaluator
                    .undefined
                    .take()
                    .filter(|stuck| {
                        !signature.is_proper(stuck.sort()) && !self.may_be_undefined(equation)
                    })
                    .ok_or(halt)
            })?;
            Ok((!signature.leq(result.sort(), declaration.result)).then_some((call, result)))
        })
    }
}
