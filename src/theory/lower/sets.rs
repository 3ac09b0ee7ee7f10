//! Bad states that name elements of a set, as patterns that matching decides.
//!
//! Under `eq E E = E`, the term `a b S` is a call, and its instances are the sets that have `a` and `b`. If the two are
//! known to differ, those are the normal forms that match `a b S` as it stands.

use crate::diagnostic::Diagnostic;
use crate::term::{Bindings, Op, Role, Signature, Sort, Term};
use crate::theory::{Problem, StatementKind, Theory};

pub(super) fn spell_out(problem: &mut Problem, diagnostics: &mut Vec<Diagnostic>) {
    let Problem {
        theory, statements, ..
    } = problem;
    for statement in statements
        .iter_mut()
        .filter(|statement| statement.kind == StatementKind::Never)
    {
        let mut speller = Speller {
            theory,
            may_merge: false,
        };
        for violation in &mut statement.violations {
            let (variables, body) = violation.unquantified();
            *violation = Term::exists(
                variables,
                &Term::and(body.conjuncts().iter().map(|part| speller.bad(part))),
            );
        }
        if speller.may_merge {
            let message = "two elements in this pattern may be equal, so a set with just one of them is an instance";
            let help = "Maude's `search` asks for two. If you mean that, say that they differ, as in `such that I =/= J`";
            diagnostics.push(Diagnostic::warning(&statement.place, message).with_help(help));
        }
    }
}

struct Speller<'s> {
    theory: &'s Theory,
    /// Whether a pattern has elements that nothing keeps from being equal.
    may_merge: bool,
}

impl Speller<'_> {
    fn bad(&mut self, formula: &Term) -> Term {
        let Some(bad) = formula.as_bad() else {
            return formula.clone();
        };
        let [cases, subject, parameters @ ..] = bad.end.arguments() else {
            return formula.clone();
        };
        let cases = Term::or(
            cases
                .disjuncts()
                .iter()
                .map(|case| self.case(case, subject)),
        );
        Term::bad(
            bad.post,
            &Term::predicate(&cases, subject, parameters),
            bad.state,
            bad.parameters,
            false,
        )
    }

    /// The same condition on a subject in normal form, with stuck forms for the unions that lie under constructors.
    fn case(&mut self, case: &Term, subject: &Term) -> Term {
        let (signature, (variables, body)) = (&self.theory.signature, case.unquantified());
        let equations = body.conjuncts().iter().filter_map(Term::as_equation);
        let mut unions = Vec::new();
        for side in equations
            .filter(|(a, b)| *a == subject || *b == subject)
            .flat_map(<[_; 2]>::from)
        {
            side.collect(
                &mut unions,
                |part| signature.constructor(part).is_some(),
                |part| signature.is_call(part),
            );
        }
        let patterns = unions
            .into_iter()
            .filter_map(|union| Some((union.clone(), self.pattern(&union, case)?)));
        Term::exists(
            variables,
            &signature.replace(body, &patterns.collect::<Bindings>()),
        )
    }

    fn pattern(&mut self, union: &Term, case: &Term) -> Option<Term> {
        let (signature, (variables, body)) = (&self.theory.signature, case.unquantified());
        let (stuck, idempotent) = idempotence(self.theory, union.op()?)?;
        let is_element = |part: &&Term| {
            !part.has_call()
                && signature.is_element(part, stuck)
                && signature.leq(part.sort(), idempotent)
        };
        let (elements, rest): (Vec<&Term>, Vec<&Term>) =
            union.arguments().iter().partition(is_element);
        let pairs = elements
            .iter()
            .enumerate()
            .flat_map(|(at, &a)| elements[..at].iter().map(move |&b| (a, b)));
        if pairs
            .into_iter()
            .any(|(a, b)| !differ(signature, a, b, body.conjuncts()))
        {
            self.may_merge |= body.conjuncts().len() == 1;
            return None;
        }
        // The rest must be free to lose elements: nothing else is said of it, and its sort has all its subsets.
        let is_free = |term: &&Term| {
            let sort = term.sort();
            variables.contains(term)
                && occurrences(body, term) == 1
                && signature.part(stuck, sort) == sort
                && signature.leq(signature.sort_of_identity(stuck), sort)
                && signature.leq(signature.result(stuck, [sort; 2].into_iter()), sort)
        };
        let is_plain = rest.len() <= 1 && rest.iter().all(is_free) && occurrences(body, union) == 1;
        is_plain.then(|| signature.apply(stuck, union.arguments().iter().cloned()))
    }
}

/// The stuck form of a multiset union whose one equation is `E E = E`, and the sort of `E`.
fn idempotence(theory: &Theory, function: Op) -> Option<(Op, Sort)> {
    let (signature, operator) = (&theory.signature, theory.signature.operator(function));
    let Role::Function {
        stuck,
        confluent: true,
        ..
    } = operator.role
    else {
        return None;
    };
    let &[index] = &theory.functions[function.0 as usize].equations[..] else {
        return None;
    };
    let equation = &theory.equations[index];
    let (extension, repeated): (Vec<&Term>, Vec<&Term>) = equation
        .left
        .arguments()
        .iter()
        .partition(|part| signature.is_raw(part.sort()));
    let (&[extension], &[element, again]) = (&extension[..], &repeated[..]) else {
        return None;
    };
    let is_plain =
        operator.assoc && operator.comm && equation.conditions.is_empty() && !equation.owise;
    let merges = equation.right == signature.apply(function, [element.clone(), extension.clone()]);
    (is_plain && element.is_variable() && element == again && merges)
        .then_some((stuck, element.sort()))
}

/// Whether the terms differ by their form, or by one of the facts at some position under constructors without axioms.
fn differ(signature: &Signature, a: &Term, b: &Term, facts: &[Term]) -> bool {
    let top = signature
        .constructor(a)
        .filter(|_| a.head() == b.head())
        .map(|op| signature.operator(op));
    let mut pairs = a.arguments().iter().zip(b.arguments());
    signature.apart(a, b)
        || facts.contains(&Term::equal(a, b).not())
        || top.is_some_and(|top| !top.comm && top.identity.is_none())
            && pairs.any(|(a, b)| differ(signature, a, b, facts))
}

fn occurrences(whole: &Term, part: &Term) -> usize {
    if whole == part {
        1
    } else {
        whole
            .arguments()
            .iter()
            .map(|argument| occurrences(argument, part))
            .sum()
    }
}
