//! From a finished proof to a checked certificate and a verdict.

mod encode;
mod explain;
mod invariant;
mod measures;
mod outcome;
mod witness;

pub use outcome::*;

use crate::budget::{Budget, Limits, Progress};
use crate::diagnostic::Diagnostic;
use crate::prove::{self, Conclusion, Judge, Order};
use crate::theory::{Problem, StatementKind};
use reachproof_check::{self as checker, wire};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

/// With this many nodes, a certificate is written out while it is being checked.
const LARGE: usize = 100_000;

/// What to do about one statement of a block.
#[derive(Clone, Copy)]
pub struct Request {
    /// One that is not wanted is proved only if a wanted one leans on it, and is not reported.
    pub wanted: bool,
    pub limits: Limits,
    pub show_invariant: bool,
    pub show_graph: bool,
}

pub enum Event {
    /// Work on the statement with this index has begun. It may begin more than once.
    Started(usize),
    Finished(usize, Box<Outcome>),
}

/// Decides the wanted statements on the current rayon pool. `requests` has an entry for every statement.
pub fn decide(
    problem: &Problem,
    requests: &[Request],
    progress: &Progress,
    notify: &(dyn Fn(Event) + Sync),
) {
    let orders: Vec<Order> = requests
        .iter()
        .map(|request| Order {
            wanted: request.wanted,
            limits: request.limits,
        })
        .collect();
    let rejections = vec![OnceLock::new(); requests.len()];
    prove::decide(
        problem,
        &orders,
        progress,
        &Certifier {
            problem,
            requests,
            notify,
            rejections,
        },
    );
}

/// The digest of a statement, as its certificate has it.
pub fn digest(problem: &Problem, statement: usize) -> String {
    checker::digest(&encode::subject(problem, statement))
}

/// Checks a stored certificate again, and describes it if it is valid and about this very statement.
pub fn describe(problem: &Problem, statement: usize, bytes: &[u8]) -> Option<Outcome> {
    let start = Instant::now();
    let certificate = checker::decode(bytes)
        .ok()
        .filter(|stored| stored.subject == encode::subject(problem, statement))?;
    let mut outcome = checked(problem, statement, &certificate).ok()?;
    outcome.warnings.extend(about_theory(problem, statement));
    Some(Outcome {
        seconds: start.elapsed().as_secs_f64(),
        certificate: Some(bytes.to_vec()),
        ..outcome
    })
}

/// The warnings about the theory go with its first statement.
fn about_theory(problem: &Problem, statement: usize) -> Vec<Diagnostic> {
    if statement == 0 {
        prove::dead_rules(problem)
    } else {
        Vec::new()
    }
}

/// The only source of the verdicts `proved`, `refuted` and `conditional`.
fn checked(
    problem: &Problem,
    statement: usize,
    certificate: &wire::Certificate,
) -> Result<Outcome, checker::Error> {
    let established = checker::check(certificate)?;
    let mut details = Details {
        assumptions: established.assumptions,
        goals: certificate.proof.goals.len(),
        ..Details::default()
    };
    let verdict = match established.verdict {
        checker::Verdict::Proved => Verdict::Proved,
        checker::Verdict::Conditional(names) => {
            details.rests_on = names;
            Verdict::Conditional
        }
        checker::Verdict::Refuted => {
            // The checker has just done the same evaluation, within its own limits.
            let progress = Progress::default();
            let budget = Budget::new(Limits::NONE, &progress);
            witness::show(
                problem,
                statement,
                certificate,
                &mut budget.meter(u64::MAX),
                &mut details,
            );
            Verdict::Refuted
        }
    };
    let uses_post =
        |step: &wire::Step| matches!(step, wire::Step::Avoid { .. } | wire::Step::Explore { .. });
    let needs_post = certificate.proof.goals.iter().any(|goal| {
        goal.steps
            .as_ref()
            .is_none_or(|steps| steps.iter().any(uses_post))
    });
    let warnings = (verdict != Verdict::Refuted)
        .then(|| prove::vacuity(problem, statement, needs_post))
        .flatten();
    Ok(Outcome {
        verdict,
        seconds: 0.0,
        certificate: None,
        details,
        warnings: warnings.into_iter().collect(),
    })
}

struct Certifier<'c> {
    problem: &'c Problem,
    requests: &'c [Request],
    notify: &'c (dyn Fn(Event) + Sync),
    /// For each statement, why the checker first turned down a certificate.
    rejections: Vec<OnceLock<String>>,
}

impl Certifier<'_> {
    fn outcome<'o>(
        &'o self,
        index: usize,
        conclusion: Conclusion<'o>,
    ) -> Result<Outcome, checker::Error> {
        let (problem, request) = (self.problem, self.requests[index]);
        let statement = &problem.statements[index];
        let inferred = match conclusion {
            Conclusion::Proved { invariant, .. } if request.show_invariant => {
                invariant::show(problem, index, invariant)
            }
            _ => None,
        };
        let (goals, counterexample) = match conclusion {
            Conclusion::Proved { goals, .. } => {
                (encode::ordered(&statement.violations, goals), None)
            }
            Conclusion::Refuted {
                counterexample,
                goals,
            } => (
                encode::ordered(counterexample.proof.uses().map(|(goal, _)| goal), goals),
                Some(counterexample),
            ),
            Conclusion::Open(notes) => {
                let verdict = if statement.kind == StatementKind::Assume {
                    Verdict::Assumed
                } else {
                    Verdict::Unknown
                };
                let details = explain::failure(problem, index, notes, request.limits);
                return Ok(Outcome {
                    verdict,
                    seconds: 0.0,
                    certificate: None,
                    details,
                    warnings: Vec::new(),
                });
            }
        };
        let certificate = encode::certificate(problem, index, &goals, counterexample);
        let (check, write) = (
            || checked(problem, index, &certificate),
            || checker::encode(&certificate),
        );
        let (outcome, bytes) = if certificate.proof.nodes.len() > LARGE {
            rayon::join(check, write)
        } else {
            (check(), write())
        };
        let mut outcome = Outcome {
            certificate: Some(bytes),
            ..outcome?
        };
        outcome.details.invariant = inferred;
        if counterexample.is_none() && request.show_graph {
            outcome.details.graph = explain::graph(problem, index, &goals);
        }
        Ok(outcome)
    }
}

impl Judge for Certifier<'_> {
    fn begin(&self, statement: usize) {
        if self.requests[statement].wanted {
            (self.notify)(Event::Started(statement));
        }
    }

    fn conclude(
        &self,
        statement: usize,
        conclusion: Conclusion,
        spent: Duration,
    ) -> Result<(), String> {
        let start = Instant::now();
        let mut outcome = self.outcome(statement, conclusion).map_err(|error| {
            let fault = format!("the checker rejected a certificate: {error}");
            _ = self.rejections[statement].set(fault.clone());
            fault
        })?;
        // An undecided statement has the fault as its reason.
        if let Some(fault) = self.rejections[statement]
            .get()
            .filter(|_| outcome.certificate.is_some())
        {
            let message = format!(
                "internal error that does not affect the verdict, please report it: {fault}"
            );
            outcome.warnings.push(Diagnostic::warning(
                &self.problem.statements[statement].place,
                message,
            ));
        }
        outcome
            .warnings
            .extend(about_theory(self.problem, statement));
        outcome.seconds = (spent + start.elapsed()).as_secs_f64();
        if self.requests[statement].wanted {
            (self.notify)(Event::Finished(statement, Box::new(outcome)));
        }
        Ok(())
    }
}
