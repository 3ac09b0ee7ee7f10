//! Goals, proofs and failures in the user's own terms.

use super::encode::Entry;
use super::{Details, EdgeKind, GraphEdge, GraphNode, StepOut};
use crate::budget::{Limit, Limits};
use crate::diagnostic::Diagnostic;
use crate::prove::{Goal, Notes, Ranked};
use crate::term::Term;
use crate::theory::{Problem, StatementKind};
use rustc_hash::FxHashMap;

/// The most goals that a drawing of a proof has.
const GRAPH_GOALS: usize = 300;
/// The most lemmas that an `unknown` lists.
const SHOWN_LEMMAS: usize = 8;

/// A goal as a pattern of the claims language, or as the formula that it denies. That language has no stuck forms, so
/// constraints about them are left out.
pub fn goal(problem: &Problem, goal: &Term) -> String {
    let (bad, constraints): (Vec<_>, Vec<_>) = goal
        .unquantified()
        .1
        .conjuncts()
        .iter()
        .cloned()
        .partition(|part| part.as_bad().is_some());
    let constraint = Term::and(
        constraints
            .into_iter()
            .filter(|part| bad.is_empty() || !part.has_stuck_form()),
    );
    let Some(bad) = bad.first().and_then(Term::as_bad) else {
        return problem.show(&constraint.not());
    };
    let shown = problem.show_all(&[bad.state.clone(), constraint.clone()]);
    match constraint.disjuncts().len() {
        _ if constraint.is_true() => shown[0].clone(),
        1 => format!("{} such that {}", shown[0], shown[1]),
        _ => format!("{} such that ({})", shown[0], shown[1]),
    }
}

/// A comment for each location of a ranking.
pub fn ranking(problem: &Problem, ranking: &[Ranked]) -> Vec<String> {
    let line = |ranked: &Ranked| {
        let goal = Goal::of(&ranked.location)?;
        let parts = [
            &[goal.bad.state.clone(), goal.constraint()],
            &ranked.rank[..],
        ]
        .concat();
        let shown = problem.show_all(&parts);
        let (state, rank) = (&shown[0], shown[2..].join(", "));
        Some(match goal.constraint().is_true() {
            true => format!("--- rank ({rank}) at {state}"),
            false => format!("--- rank ({rank}) at {state} such that {}", shown[1]),
        })
    };
    ranking.iter().filter_map(line).collect()
}

pub fn failure(problem: &Problem, index: usize, notes: &Notes, limits: Limits) -> Details {
    let mut reason = match (&notes.fault, notes.limit) {
        (Some(fault), _) => format!("internal error, please report it: {fault}"),
        (_, Some(Limit::Time)) => format!(
            "the time limit of {} s was reached",
            limits.time.as_secs_f64()
        ),
        (_, Some(Limit::Memory)) => format!(
            "the memory limit of {} MiB was reached",
            limits.memory_bytes >> 20
        ),
        (_, Some(Limit::TermSize)) => {
            format!(
                "a term passed the size limit ({} operators, {} deep, {} bits in a number)",
                Term::MAX_SIZE,
                Term::MAX_DEPTH,
                crate::number::Number::MAX_BITS
            )
        }
        (_, Some(Limit::Interrupted)) => "the run was interrupted".to_owned(),
        _ if problem.statements[index].kind == StatementKind::Assume => {
            "a brief search neither proved nor refuted it".to_owned()
        }
        _ => "every method ran out of things to try".to_owned(),
    };
    if let Some(obstacle) = &notes.obstacle {
        reason += &format!("; {obstacle}");
    }
    let question = &problem.questions[index];
    if let Some(Diagnostic { message, place, .. }) = &question.declined
        && notes.obstacle.as_ref() != Some(message)
    {
        let (file, line) = (
            place.source.path.file_name().unwrap_or_default(),
            place.line_and_column().0,
        );
        reason += &format!(
            "; no symbolic proof was tried ({}:{line}: {message})",
            file.to_string_lossy()
        );
    }
    if let Some(depth) = notes.safe_depth.filter(|&depth| depth > 1) {
        reason += &format!("; no counterexample has fewer than {depth} steps");
    }
    if let Some(rule) = notes.leaving_rule {
        reason += &format!(
            "; the rule `{}` may lead from the first open goal out of the invariant",
            problem.theory.rules[rule].label
        );
    }
    let lemmas = notes.lemmas.iter().take(SHOWN_LEMMAS);
    Details {
        reason: Some(reason),
        counterexample_to_induction: notes.exit.as_ref().map(|exit| StepOut {
            state: problem.show(&exit.state),
            rule: problem.theory.rules[exit.rule].label.clone(),
            next: problem.show(&exit.next),
        }),
        lemmas: lemmas.map(|violation| goal(problem, violation)).collect(),
        open_goals: notes
            .open_goals
            .iter()
            .map(|open| goal(problem, open))
            .collect(),
        ..Details::default()
    }
}

/// The statement's own goals, breadth first from its violations.
pub fn graph(problem: &Problem, index: usize, goals: &[Entry]) -> Vec<GraphNode> {
    let proofs: FxHashMap<&Term, _> = goals.iter().copied().collect();
    let others = problem
        .statements
        .iter()
        .enumerate()
        .filter(|(other, _)| *other != index);
    let owners: FxHashMap<&Term, &str> = others
        .flat_map(|(_, candidate)| {
            candidate
                .violations
                .iter()
                .map(|goal| (goal, candidate.name.as_str()))
        })
        .collect();
    let obligations = problem.statements[index].obligations();
    let (mut listed, mut graph) = (Vec::from_iter(&obligations), Vec::new());
    while let Some(&current) = listed.get(graph.len()) {
        let mut edges = Vec::new();
        for link in proofs
            .get(current)
            .copied()
            .flatten()
            .iter()
            .flat_map(|derived| &derived.links)
        {
            let rule = link
                .rule
                .map_or("", |rule| &problem.theory.rules[rule].label)
                .to_owned();
            edges.push(
                match (
                    listed
                        .iter()
                        .position(|candidate| **candidate == link.target),
                    owners.get(&link.target),
                ) {
                    (Some(known), _) => GraphEdge {
                        kind: EdgeKind::Memo,
                        label: rule,
                        target: Some(known),
                    },
                    (None, Some(name)) => GraphEdge {
                        kind: EdgeKind::Claim,
                        label: (*name).to_owned(),
                        target: None,
                    },
                    (None, None) => {
                        let target = (listed.len() < GRAPH_GOALS).then_some(listed.len());
                        listed.extend(target.map(|_| &link.target));
                        GraphEdge {
                            kind: EdgeKind::Step,
                            label: rule,
                            target,
                        }
                    }
                },
            );
        }
        graph.push(GraphNode {
            goal: goal(problem, current),
            edges,
        });
    }
    graph
}
