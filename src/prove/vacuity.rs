//! Warnings about statements that hold for the wrong reason. They use the solver but never change a verdict.

use super::goal::Goal;
use super::method::PRUNE;
use crate::budget::{Budget, Limits, Progress};
use crate::diagnostic::Diagnostic;
use crate::solve::{Context, Knowledge, Solver};
use crate::term::Term;
use crate::theory::{Problem, StatementKind};

/// Says of each formula whether a brief search shows it to be false.
fn unsatisfiable(problem: &Problem, formulas: impl IntoIterator<Item = Term>) -> Vec<bool> {
    let (knowledge, progress) = (Knowledge::new(&problem.theory), Progress::default());
    let budget = Budget::new(Limits::NONE, &progress);
    let mut solver = Solver::new(&knowledge, budget.meter(u64::MAX));
    let refuted = |formula: Term| {
        let context = Context::with(solver.given(&formula));
        solver
            .refute(&context, PRUNE)
            .is_ok_and(|contradiction| contradiction.is_some())
    };
    formulas.into_iter().map(refuted).collect()
}

/// A warning for each rule whose conditions cannot hold.
pub fn dead_rules(problem: &Problem) -> Vec<Diagnostic> {
    // Maude may bind a variable to a stuck call, and so meet conditions that no value does.
    let (theory, partial) = (
        &problem.theory,
        problem.theory.signature.has_partial_function(),
    );
    let is_tested = |condition: &Term| {
        !partial
            || condition
                .as_negation()
                .and_then(Term::as_equation)
                .is_none()
    };
    let conditional = || {
        theory
            .rules
            .iter()
            .filter(|rule| rule.conditions.iter().any(is_tested))
    };
    let conditions = conditional()
        .map(|rule| Term::exists(&rule.variables, &Term::and(rule.conditions.iter().cloned())));
    let verdicts: Vec<_> = conditional()
        .zip(unsatisfiable(problem, conditions))
        .collect();
    // The completions of one rule stand together, and it is dead only if all of them are.
    let rules =
        verdicts.chunk_by(|(a, _), (b, _)| a.label == b.label && a.place.start == b.place.start);
    let dead = rules
        .filter(|forms| forms.iter().all(|(_, dead)| *dead))
        .map(|forms| forms[0].0);
    dead.map(|rule| {
        Diagnostic::warning(
            &rule.place,
            format!(
                "the rule `{}` can never fire: its conditions cannot hold",
                rule.label
            ),
        )
    })
    .collect()
}

/// A warning if a proved statement has an empty start, or is a claim whose proof does without its postcondition.
pub fn vacuity(problem: &Problem, index: usize, needs_post: bool) -> Option<Diagnostic> {
    let statement = &problem.statements[index];
    let start = |(violation, (_, constraint)): (&Term, &(Term, Term))| match violation.is_false()
        && Goal::of(violation).is_none()
    {
        true if statement.kind == StatementKind::Subset => {
            Term::exists(&constraint.variables(), constraint)
        }
        true => Term::truth(false),
        false => Term::exists(violation.unquantified().0, constraint),
    };
    let starts = statement
        .violations
        .iter()
        .zip(&statement.starts)
        .map(start);
    let warn = |message: &str| {
        Diagnostic::warning(
            &statement.place,
            format!("`{}` holds vacuously: {message}", statement.name),
        )
    };
    let is_about_paths = !matches!(statement.kind, StatementKind::Lemma | StatementKind::Subset);
    if statement.kind != StatementKind::Lemma
        && unsatisfiable(problem, starts).iter().all(|&empty| empty)
    {
        // That a set is empty is just what `subset A =< none` asks.
        let asked = !is_about_paths
            && statement
                .violations
                .iter()
                .zip(&statement.starts)
                .all(|(violation, (_, constraint))| violation.unquantified().1 == constraint);
        return (!asked).then(|| warn("its start has no states"));
    }
    (statement.kind == StatementKind::Claim && !needs_post).then(|| {
        warn("no path from its start ends in a terminal state, so any postcondition would do")
            .with_help("to say that something holds in every reachable state, use `invariant`")
    })
}
