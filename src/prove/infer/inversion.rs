//! Broadcasts: functions that change each element of a multiset. To go backward through one needs the lemma that each
//! element of the result comes from an element of the argument, which is proved here by induction.

use super::Variables;
use crate::budget::Limit;
use crate::prove::Derived;
use crate::prove::lemma::deduce;
use crate::solve::{Context, Effort, Fact, Solver};
use crate::term::{Bindings, Op, Term};
use std::sync::Arc;

pub struct Inversion {
    /// The call on variables, and the element and the rest of its value.
    call: Term,
    element: Term,
    rest: Term,
    sum: Op,
    /// Which argument is the multiset.
    at: usize,
    pub lemma: Arc<Derived>,
}

/// The lemmas that hold of the functions in the rules' right sides.
pub fn inversions(solver: &mut Solver, variables: &mut Variables) -> Result<Vec<Inversion>, Limit> {
    let (theory, signature, mut found) = (solver.knowledge.theory, solver.signature, Vec::new());
    let mut functions: Vec<Op> = Vec::new();
    for rule in &theory.rules {
        rule.right.walk(&mut |term| {
            functions.extend(term.op().filter(|op| solver.knowledge.is_recursive(*op) && !functions.contains(op)));
            term.has_call()
        });
    }
    for function in functions {
        let Some(declaration) = signature.operator(function).declarations.iter().find(|declaration| declaration.total)
        else {
            continue;
        };
        let sort = declaration.result;
        let sum =
            signature.collection(sort).filter(|&op| signature.operator(op).comm && signature.numerals(sort).is_none());
        let Some((sum, at)) = sum.zip(declaration.arguments.iter().position(|&own| own == sort)) else { continue };
        let arguments: Vec<Term> = declaration.arguments.iter().map(|&sort| variables.fresh(sort)).collect();
        let call_on = |multiset: &Term| {
            signature.apply(
                function,
                arguments.iter().enumerate().map(|(own, term)| if own == at { multiset } else { term }.clone()),
            )
        };
        let holds_all = |&element: &crate::term::Sort| {
            let elements = signature
                .shapes(sort)
                .iter()
                .filter(|(op, _)| *op != sum && Some(*op) != signature.operator(sum).identity);
            signature.is_element(&Term::unknown(0, element), sum)
                && elements.into_iter().all(|shape| signature.shapes(element).contains(shape))
        };
        let element_sort = signature.all_sorts().find(holds_all).unwrap_or(sort);
        let [element, source, rest, others] =
            [element_sort, element_sort, sort, sort].map(|sort| variables.fresh(sort));
        let single = |term: &Term| Term::equal(&signature.length(sum, term), &Term::integer(1));
        let split = |whole: &Term, one: &Term, others: &Term| {
            Term::and([Term::equal(whole, &signature.apply(sum, [one.clone(), others.clone()])), single(one)])
        };
        let origin = [
            split(&arguments[at], &source, &others),
            Term::equal(&call_on(&source), &element),
            Term::equal(&call_on(&others), &rest),
        ];
        let call = call_on(&arguments[at]);
        let body =
            Term::and([split(&call, &element, &rest), Term::exists(&[source, others], &Term::and(origin)).not()]);
        let violation = Term::exists(&[&arguments[..], &[element.clone(), rest.clone()]].concat(), &body);
        if let Some(lemma) = deduce(solver, &violation, Effort { depth: 3, fuel: 20_000 })? {
            found.push(Inversion { call, element, rest, sum, at, lemma: Arc::new(lemma) });
        }
    }
    Ok(found)
}

impl Inversion {
    /// The lemma's instance for a call whose value is known to have an element.
    pub fn instance(&self, solver: &mut Solver, context: &mut Context) -> Option<Fact> {
        let signature = solver.signature;
        let bound: Vec<(Term, Term)> =
            context.bound_calls().map(|(call, value)| (call.clone(), value.clone())).collect();
        for (call, value) in bound.iter().filter(|(call, _)| call.head() == self.call.head()) {
            let (multiset, mut parts) = (&call.arguments()[self.at], signature.parts(self.sum, value).to_vec());
            let is_single = signature.is_element(multiset, self.sum)
                || context.find(&Term::equal(&signature.length(self.sum, multiset), &Term::integer(1))).is_some();
            let Some(first) = parts.iter().position(|part| signature.is_element(part, self.sum)).filter(|_| !is_single)
            else {
                continue;
            };
            let mut terms = Bindings::zip(self.call.arguments(), call.arguments());
            terms.push(self.element.clone(), parts.remove(first));
            terms.push(self.rest.clone(), signature.apply(self.sum, parts));
            if terms.0.iter().all(|(variable, term)| signature.leq(term.sort(), variable.sort()))
                && context.first_try(&Term::equal(call, value))
            {
                let lemma = solver.use_goal(&self.lemma.goal, false);
                return Some(solver.instance(&lemma, &terms));
            }
        }
        None
    }
}
