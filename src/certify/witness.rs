//! The values, the path and the solutions of a refutation, read back from its certificate, so that
//! what is shown is what was checked.

use super::{Details, Solution, TraceStep};
use crate::ground::Printer;
use crate::theory::Question;
use reachproof_check::wire::written::{Evidence, Paths, Role};
use rustc_hash::FxHashMap;

/// Once a path's states fill this many bytes, only the last few more are written out.
const TEXT: usize = 200_000;
const LAST_STATES: usize = 50;
/// A longer path to a solution of a search is shown by its two ends.
const SEARCH_STEPS: usize = 10_000;
/// The most symbols that are shown of a solution's state.
const SOLUTION_SYMBOLS: usize = 100_000;

/// Fills in the details from evidence that the checker has accepted.
pub fn show(question: &Question, evidence: &Evidence, details: &mut Details) {
    let printer = &Printer::new(question, evidence);
    if question.is_search {
        details.solutions = Some(Vec::new());
        details.complete = Some(evidence.closure.is_some());
    }
    let Some(paths) = &evidence.paths else {
        return;
    };
    let case = &question.written.question.cases[paths.case as usize];
    let bindings = |variables: &[u32], values: &[u32]| {
        let pairs = variables.iter().zip(values);
        pairs
            .map(|(&variable, &value)| printer.binding(variable, value))
            .collect::<Vec<_>>()
    };
    details.values = bindings(&case.variables, &paths.values);
    details.values.dedup();
    details.trace = trace(question, printer, paths);
    details.cycle = paths.cycle.map(|cycle| cycle as usize);
    if let Some(solutions) = &mut details.solutions {
        for end in &paths.ends {
            let state = printer.long_term(paths.steps[end.step as usize].state, SOLUTION_SYMBOLS);
            solutions.extend(end.solutions.iter().map(|values| Solution {
                state: state.clone(),
                values: bindings(&case.shown, values),
            }));
        }
    }
}

/// The steps to the first end, or up to the one that closes the loop.
fn trace(question: &Question, printer: &Printer<Evidence>, paths: &Paths) -> Vec<TraceStep> {
    let last = match (paths.cycle, paths.ends.first()) {
        (Some(_), _) => paths.steps.len() - 2,
        (None, Some(end)) => end.step as usize,
        (None, None) if paths.steps.is_empty() => return Vec::new(),
        (None, None) => paths.steps.len() - 1,
    };
    let earlier = |&step: &usize| (step > 0).then(|| paths.steps[step].parent as usize);
    let mut steps: Vec<usize> = std::iter::successors(Some(last), earlier).collect();
    steps.reverse();
    let (mut trace, mut written, mut labels) = (Vec::new(), 0, FxHashMap::default());
    let is_cut = question.is_search && steps.len() > SEARCH_STEPS;
    let cut = if is_cut {
        SEARCH_STEPS / 2..steps.len() - SEARCH_STEPS / 2
    } else {
        0..0
    };
    for (position, &step) in steps.iter().enumerate() {
        if cut.contains(&position) {
            if position == cut.start {
                let (rule, state) = (None, format!("... {} steps ...", cut.len()));
                trace.push(TraceStep { rule, state });
            }
            continue;
        }
        let step = paths.steps[step];
        let is_hidden = written > TEXT && position + LAST_STATES < steps.len();
        let state = if is_hidden {
            "...".to_owned()
        } else {
            printer.term(step.state)
        };
        written += state.len();
        let label = |rule| {
            labels
                .entry(rule)
                .or_insert_with(|| label(question, rule))
                .clone()
        };
        let rule = step
            .rule
            .map(label)
            .or((position > 0).then(|| "deadlock".to_owned()));
        trace.push(TraceStep { rule, state });
    }
    trace
}

/// A rule with no label goes by its line.
fn label(question: &Question, rule: u32) -> String {
    match &question.written.axioms[rule as usize].role {
        Role::Rule { label } if !label.is_empty() => label.clone(),
        _ => format!(
            "line {}",
            question.places[rule as usize].line_and_column().0
        ),
    }
}
