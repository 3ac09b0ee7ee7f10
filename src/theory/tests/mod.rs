//! Tests of the whole layer: text in, text out.

mod assumptions;
mod evaluation;
mod lowering;
mod matching;
mod maude;
mod written;

use super::evaluation::rewrite::with_fuel;
use super::{Evaluator, Halt, Problem};
use crate::diagnostic::Diagnostic;

/// Runs a test on a stack of the size that the product's threads have.
fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new()
            .stack_size(512 << 20)
            .spawn_scoped(scope, work)
            .unwrap();
        thread
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// The first block of a text, which must parse, and what lowering says about it.
fn lowered(text: &str) -> (Option<Problem>, Vec<String>) {
    on_large_stack(|| {
        let mut parsed = crate::syntax::read_text("test.reach".as_ref(), text);
        assert!(
            !parsed.blocks.is_empty(),
            "{:?}\n{text}",
            parsed.diagnostics
        );
        parsed.diagnostics.clear();
        let problem = super::lower(&parsed.blocks[0], &mut parsed.diagnostics);
        let problem = problem
            .map_err(|refusal| parsed.diagnostics = refusal.errors)
            .ok();
        let line = |own: &Diagnostic| {
            format!(
                "{:?}: {} ({})",
                own.severity,
                own.message,
                own.help.as_deref().unwrap_or("")
            )
        };
        (problem, parsed.diagnostics.iter().map(line).collect())
    })
}

/// The module `M` with the given body, and a block about it.
fn block(module: &str, statements: &str) -> (Option<Problem>, Vec<String>) {
    lowered(&format!(
        "mod M is {module} endm\nverify M is {statements} endverify"
    ))
}

fn problem(module: &str, statements: &str) -> Problem {
    let (problem, diagnostics) = block(module, statements);
    problem.unwrap_or_else(|| panic!("{diagnostics:?}"))
}

/// Statements that start from each of the terms, and say nothing about paths.
fn mentioning(terms: &[impl AsRef<str>]) -> String {
    terms
        .iter()
        .enumerate()
        .map(|(at, term)| {
            format!(
                "subset [t{at}] : ({}) such that true =< none .\n",
                term.as_ref()
            )
        })
        .collect()
}

fn shown(result: Result<String, Halt>) -> String {
    result.unwrap_or_else(|halt| format!("{halt:?}"))
}

/// Asserts the normal form of each term.
fn assert_normal_forms(module: &str, cases: &[(&str, &str)]) {
    let problem = problem(
        module,
        &mentioning(&cases.iter().map(|case| case.0).collect::<Vec<_>>()),
    );
    for (statement, (term, expected)) in problem.statements.iter().zip(cases) {
        let start = &statement.starts[0].0;
        let normal = on_large_stack(|| {
            with_fuel(1_000_000, |meter| {
                Evaluator::new(&problem.theory).normalise(start, meter)
            })
        });
        assert_eq!(
            shown(normal.map(|own| problem.show(&own))),
            *expected,
            "{term}"
        );
    }
}

/// The successors of a state in text order, and then `...` if there may be more.
fn successors(module: &str, state: &str) -> Vec<String> {
    let problem = problem(module, &format!("never [n] : none from {state} ."));
    let (mut evaluator, mut found) = (Evaluator::new(&problem.theory), Vec::new());
    let complete = with_fuel(100_000, |meter| {
        let state = evaluator.normalise(&problem.statements[0].starts[0].0, meter)?;
        let choices = |sort| problem.theory.small_values(sort, 2);
        evaluator.successors(&state, meter, &choices, &mut |_, _, next| {
            found.push(problem.show(&next))
        })
    });
    found.sort();
    found.dedup();
    if complete != Ok(true) {
        found.push(shown(complete.map(|_| "...".into())));
    }
    found
}
