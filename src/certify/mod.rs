//! From a finished proof to a checked certificate and a verdict.

mod encode;
mod explain;
mod invariant;
mod measures;
mod outcome;
mod witness;

pub use crate::prove::{MethodName, Methods};
pub use outcome::*;

use crate::budget::{Budget, Limits, Progress};
use crate::diagnostic::Diagnostic;
use crate::ground;
use crate::prove::{self, Conclusion, Continuation, Judge, Notes, Order, Rejection, Statistics};
use crate::theory::{Problem, Question, StatementKind};
use crate::watch::Cost;
use reachproof_check::{self as checker, wire};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// With this many nodes or words of terms, a certificate is written out while it is being checked.
const LARGE: usize = 100_000;

/// What to do about one statement of a block.
#[derive(Clone, Copy)]
pub struct Request {
    /// One that is not wanted is proved only if a wanted one leans on it, and is not reported.
    pub wanted: bool,
    pub limits: Limits,
    /// What has gone on it already.
    pub spent: Cost,
    /// Whether the bytes of its certificate are needed.
    pub keep_certificate: bool,
    pub methods: Methods,
    pub show_statistics: bool,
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
            spent: request.spent,
            methods: request.methods,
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
            reported: requests
                .iter()
                .map(|request| (!request.wanted).into())
                .collect(),
        },
    );
}

/// The digest of a statement as its certificate has it, and as one of format 1 has it.
pub fn digests(problem: &Problem, statement: usize) -> [String; 2] {
    let subject = encode::subject(problem, statement);
    [checker::digest(&subject), checker::lowered_digest(&subject)]
}

/// Checks a stored certificate again, and describes it if it is valid and about this very statement.
pub fn describe(
    problem: &Problem,
    statement: usize,
    bytes: &[u8],
    budget: &Budget,
) -> Option<Outcome> {
    let subject = encode::subject(problem, statement);
    let certificate = checker::decode(bytes)
        .ok()
        .filter(|stored| stored.subject == subject)?;
    let mut outcome = checked(problem, statement, &certificate, budget).ok()?;
    // A search that was cut short may get further this time.
    let listed = outcome.details.solutions.as_ref().map_or(0, Vec::len);
    if outcome.details.complete == Some(false) && listed < problem.questions[statement].solutions {
        return None;
    }
    outcome
        .warnings
        .extend(about_theory(problem, statement, budget));
    Some(outcome)
}

/// The warnings about the theory go with its first statement.
fn about_theory(problem: &Problem, statement: usize, budget: &Budget) -> Vec<Diagnostic> {
    if statement == 0 && !problem.questions[0].is_command() {
        let _meter = budget.meter(u64::MAX);
        budget
            .optional(|| prove::dead_rules(problem))
            .unwrap_or_default()
    } else {
        Vec::new()
    }
}

/// Runs the checker within the statement's limits.
fn check(
    certificate: &wire::Certificate,
    budget: &Budget,
) -> Result<checker::Established, Rejection> {
    let (_meter, passed) = (budget.meter(u64::MAX), OnceLock::new());
    let stop = || {
        budget
            .read(budget.time_to_certify())
            .map_err(|limit| passed.set(limit))
            .is_err()
    };
    let result = checker::check_with(certificate, rayon::current_num_threads(), &stop);
    result.map_err(|error| match (passed.get(), &error) {
        (Some(&limit), _) => Rejection::Limit(limit),
        (_, checker::Error::Limit(_)) => Rejection::TooLarge(format!("a certificate was {error}")),
        _ => Rejection::Fault(format!("the checker rejected a certificate: {error}")),
    })
}

/// The only source of the verdicts `proved`, `refuted` and `conditional`.
fn checked(
    problem: &Problem,
    statement: usize,
    certificate: &wire::Certificate,
    budget: &Budget,
) -> Result<Outcome, Rejection> {
    let (established, question) = (check(certificate, budget)?, &problem.questions[statement]);
    let (proof, _meter) = (&certificate.proof, budget.meter(u64::MAX));
    let mut details = Details {
        goals: proof.goals.len(),
        ..Details::default()
    };
    if proof.evidence().is_none() || proof.counterexample.is_some() {
        details
            .assumptions
            .clone_from(&certificate.subject.theory.assumptions);
    }
    match proof.evidence() {
        Some(evidence) => witness::show(question, evidence, &mut details),
        None if question.is_search => {
            (details.solutions, details.complete) = (Some(Vec::new()), Some(true))
        }
        None => {}
    }
    let verdict = match established.verdict {
        checker::Verdict::Proved => Verdict::Proved,
        checker::Verdict::Refuted => Verdict::Refuted,
        checker::Verdict::Conditional(names) => {
            details.rests_on = names;
            Verdict::Conditional
        }
    };
    let may_be_vacuous = verdict != Verdict::Refuted
        && question.declined.is_none()
        && !question.is_command()
        && question.written.question.temporal.is_none();
    let warning = may_be_vacuous.then(|| {
        let needs_post = uses_postcondition(question, proof, budget);
        budget.optional(|| prove::vacuity(problem, statement, needs_post))?
    });
    Ok(Outcome {
        verdict,
        seconds: 0.0,
        certificate: None,
        details,
        warnings: warning.into_iter().flatten().collect(),
    })
}

fn uses_postcondition(question: &Question, proof: &wire::Proof, budget: &Budget) -> bool {
    if let Some(evidence) = proof.evidence() {
        return ground::may_meet_goal(question, evidence, budget.meter(u64::MAX).certifying());
    }
    let is_use =
        |step: &wire::Step| matches!(step, wire::Step::Avoid { .. } | wire::Step::Explore { .. });
    let mut steps = proof.goals.iter().map(|goal| goal.steps.as_ref());
    steps.any(|steps| steps.is_none_or(|steps| steps.iter().any(is_use)))
}

struct Certifier<'c> {
    problem: &'c Problem,
    requests: &'c [Request],
    notify: &'c (dyn Fn(Event) + Sync),
    /// For each statement, why the checker first turned down a certificate.
    rejections: Vec<OnceLock<String>>,
    /// For each statement, whether it needs no report, or no further one.
    reported: Vec<AtomicBool>,
}

impl Certifier<'_> {
    fn outcome(
        &self,
        index: usize,
        conclusion: Conclusion,
        notes: &Notes,
        budget: &Budget,
    ) -> Result<Outcome, Rejection> {
        let (problem, request) = (self.problem, self.requests[index]);
        let (statement, meter) = (&problem.statements[index], budget.meter(u64::MAX));
        let (mut inferred, obligations) = (None, statement.obligations());
        let (goals, counterexample, evidence) = match conclusion {
            Conclusion::Proved { argument, goals } => {
                if request.show_invariant {
                    let invariant = invariant::show(problem, index, &argument.invariant);
                    let parts = invariant
                        .into_iter()
                        .chain(explain::ranking(problem, &argument.ranking));
                    inferred = parts.reduce(|text, line| text + "\n" + &line);
                }
                (encode::ordered(&obligations, goals), None, None)
            }
            Conclusion::Ground {
                evidence,
                support: None,
            } => (Vec::new(), None, Some(*evidence)),
            Conclusion::Ground {
                evidence,
                support: Some((counterexample, goals)),
            } => {
                let used = counterexample.proof.uses().map(|(goal, _)| goal);
                (
                    encode::ordered(used, goals),
                    Some(counterexample),
                    Some(*evidence),
                )
            }
            Conclusion::Open => {
                let is_assumed = statement.kind == StatementKind::Assume;
                return Ok(Outcome {
                    verdict: if is_assumed {
                        Verdict::Assumed
                    } else {
                        Verdict::Unknown
                    },
                    seconds: 0.0,
                    certificate: None,
                    details: explain::failure(problem, index, notes, request.limits),
                    warnings: Vec::new(),
                });
            }
        };
        let words = evidence.as_ref().map_or(0, |evidence| evidence.terms.len());
        let certificate = encode::certificate(problem, index, &goals, counterexample, evidence);
        drop(meter);
        let check = || checked(problem, index, &certificate, budget);
        let write = || {
            request
                .keep_certificate
                .then(|| checker::encode(&certificate))
        };
        let (outcome, bytes) =
            if request.keep_certificate && certificate.proof.nodes.len() + words > LARGE {
                rayon::join(check, write)
            } else {
                (check(), write())
            };
        let mut outcome = outcome?;
        if bytes
            .as_ref()
            .is_some_and(|bytes| bytes.len() > checker::CERTIFICATE_BYTES)
        {
            return Err(Rejection::TooLarge(
                "a certificate was too large for a file".into(),
            ));
        }
        (outcome.certificate, outcome.details.invariant) = (bytes, inferred);
        if let Some(Continuation::Within(set)) = counterexample.map(|it| &it.continuation) {
            outcome.details.recurrent = set.iter().map(|it| explain::goal(problem, it)).collect();
        }
        if certificate.proof.evidence().is_none() && request.show_graph {
            outcome.details.graph = explain::graph(problem, index, &goals);
        }
        Ok(outcome)
    }
}

impl Judge for Certifier<'_> {
    fn begin(&self, statement: usize) {
        if !self.reported[statement].load(Relaxed) {
            (self.notify)(Event::Started(statement));
        }
    }

    fn conclude(
        &self,
        statement: usize,
        conclusion: Conclusion,
        notes: &Notes,
        budget: &Budget,
    ) -> Result<(), Rejection> {
        let (is_open, before) = (matches!(conclusion, Conclusion::Open), budget.spent());
        let mut outcome = self
            .outcome(statement, conclusion, notes, budget)
            .inspect_err(|rejection| {
                if let Rejection::Fault(fault) = rejection {
                    _ = self.rejections[statement].set(fault.clone());
                }
            })?;
        if self.reported[statement].swap(true, Relaxed) {
            return Ok(());
        }
        // An undecided statement has the fault as its reason.
        let fault = self.rejections[statement].get().or(notes.fault.as_ref());
        if let Some(fault) = fault.filter(|_| !is_open) {
            let message = format!(
                "internal error that does not affect the verdict, please report it: {fault}"
            );
            let place = &self.problem.statements[statement].place;
            outcome.warnings.push(Diagnostic::warning(place, message));
        }
        outcome
            .warnings
            .extend(notes.remark.clone().filter(|_| !is_open));
        outcome
            .warnings
            .extend(about_theory(self.problem, statement, budget));
        outcome.seconds = budget.spent().as_secs_f64();
        let (request, (goals, memo_hits)) = (self.requests[statement], budget.goals_and_hits());
        outcome.details.stats = request.show_statistics.then(|| Statistics {
            method: notes.statistics.method.filter(|_| !is_open),
            goals,
            memo_hits,
            lowering_seconds: request.spent.time.as_secs_f64(),
            checking_seconds: outcome.seconds - before.as_secs_f64(),
            ..notes.statistics.clone()
        });
        (self.notify)(Event::Finished(statement, Box::new(outcome)));
        Ok(())
    }
}
