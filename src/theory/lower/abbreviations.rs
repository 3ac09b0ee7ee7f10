//! Writing out abbreviations in statements, such as `init(N)` or a named program.
//!
//! Proof steps rewrite only terms without variables, so a call inside a pattern would hide the pattern's shape. Only
//! unconditional equations of confluent functions that do not recur are used, so this ends and changes no value.

use crate::term::{Head, Role, Sort, Strictness, Term};
use crate::theory::{Problem, Theory};

pub(super) fn write_out(problem: &mut Problem) {
    let Problem {
        theory, statements, ..
    } = problem;
    for statement in statements {
        let starts = statement
            .starts
            .iter_mut()
            .flat_map(|(state, constraint)| [state, constraint]);
        for term in statement.violations.iter_mut().chain(starts) {
            if let Some(written) = written_out(theory, term).filter(Term::is_within_limits) {
                *term = written;
            }
        }
    }
}

fn written_out(theory: &Theory, term: &Term) -> Option<Term> {
    let (signature, arguments) = (&theory.signature, term.arguments());
    match term.head() {
        Head::Predicate => Some(Term::predicate(
            &written_out(theory, &arguments[0])?,
            &arguments[1],
            &arguments[2..],
        )),
        _ if !term.is_within_limits() || !term.has_call() && term.sort() != Sort::NONE => None,
        _ => {
            let inner = signature.map_arguments(term, |argument| written_out(theory, argument));
            let body = definition(theory, inner.as_ref().unwrap_or(term));
            body.map(|body| written_out(theory, &body).unwrap_or(body))
                .or(inner)
        }
    }
}

fn definition(theory: &Theory, call: &Term) -> Option<Term> {
    let (signature, op) = (&theory.signature, call.op()?);
    let (function, operator) = (&theory.functions[op.0 as usize], signature.operator(op));
    let plain = matches!(
        operator.role,
        Role::Function {
            confluent: true,
            ..
        }
    ) && !operator.assoc
        && !function.recursive;
    let equations = theory.equations_of(op).map(|(_, equation)| equation);
    equations
        .filter(|equation| plain && !equation.owise && equation.conditions.is_empty())
        .find_map(|equation| {
            let found = signature
                .matches(
                    &signature.with_functions(&equation.left),
                    call,
                    Strictness::Exact,
                    1,
                )
                .pop()?;
            Some(signature.substitute(&equation.right, &found.bindings))
                .filter(|body| signature.leq(body.sort(), call.sort()))
        })
}
