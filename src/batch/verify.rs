//! The work on one file: load it, reuse the certificates that still apply, and decide the rest.

use super::load::{Loader, Prepared};
use super::pool::guarded;
use super::{Entry, Event, Filter, Job, Message, Messages, Overrides, Store};
use crate::budget::{Budget, Limits, Progress};
use crate::certify::{self, Details, Methods, Outcome, Request, Verdict};
use crate::theory::{Problem, Statement};
use crate::watch::Cost;
use rayon::prelude::*;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

const INTERRUPTED: &str = "the run was interrupted";

/// How many characters of a statement's text a report keeps.
const SOURCE_CHARACTERS: usize = 8000;

/// What is the same for all the files of a run.
pub struct Verifier {
    pub filters: Vec<String>,
    /// From the command line. These win over a suite file's.
    pub limits: Overrides,
    pub store: Option<Store>,
    /// Whether every file's own commands are answered.
    pub commands: bool,
    pub methods: Methods,
    pub show_statistics: bool,
    pub show_invariant: bool,
    pub show_graph: bool,
    pub progress: Arc<Progress>,
}

impl Verifier {
    pub fn verify(&self, job: &Job, send: &(dyn Fn(Event) + Sync)) {
        let limits = |name: &str| self.limits.or(job.settings(name).limits).or_default();
        let loader = Loader {
            job,
            commands: self.commands,
            filter: Filter(&self.filters),
            limits: &limits,
        };
        let mut messages = Messages::default();
        let blocks = loader.load(&mut messages);
        let (mut runs, mut entries) = (Vec::new(), Vec::new());
        for Prepared { problem, cost } in &blocks {
            let mut tasks = Vec::new();
            for statement in &problem.statements {
                let entry = loader
                    .wants(&statement.name)
                    .then(|| unfinished(job, statement));
                tasks.push(Task {
                    slot: entries.len(),
                    limits: limits(&statement.name),
                    open: entry.is_some().into(),
                    entry: entry.clone(),
                    stored: Default::default(),
                });
                entries.extend(entry);
            }
            runs.push(BlockRun {
                verifier: self,
                job,
                problem,
                preparation: *cost,
                tasks,
                send,
            });
        }
        send(Event::Read(entries, messages));
        runs.par_iter().with_max_len(1).for_each(BlockRun::run);
    }
}

/// The entry of a statement that the run does not get to finish.
fn unfinished(job: &Job, statement: &Statement) -> Entry {
    let (suite, source) = (job.suites.last(), statement.place.text());
    Entry {
        file: job.path.display().to_string(),
        name: statement.name.clone(),
        verdict: Verdict::Unknown,
        seconds: 0.0,
        certificate: None,
        reused: false,
        digest: None,
        expected: job.settings(&statement.name).expected,
        suite: suite.map(|suite| suite.path().display().to_string()),
        line: statement.place.line_and_column().0,
        source: source.chars().take(SOURCE_CHARACTERS).collect(),
        details: Details {
            reason: Some(INTERRUPTED.into()),
            ..Details::default()
        },
    }
}

struct Task {
    slot: usize,
    limits: Limits,
    /// What is known of a selected statement before it is decided.
    entry: Option<Entry>,
    /// Whether the statement is selected and not yet reported.
    open: AtomicBool,
    /// Its digest and the file for its certificate, if certificates are kept.
    stored: std::sync::OnceLock<(String, PathBuf)>,
}

struct BlockRun<'a> {
    verifier: &'a Verifier,
    job: &'a Job,
    problem: &'a Problem,
    /// What reading and lowering have cost each statement.
    preparation: Cost,
    /// One for each statement of the problem.
    tasks: Vec<Task>,
    send: &'a (dyn Fn(Event) + Sync),
}

impl BlockRun<'_> {
    fn open(&self) -> Vec<usize> {
        (0..self.tasks.len())
            .filter(|&index| self.tasks[index].open.load(Relaxed))
            .collect()
    }

    /// The part of the preparation that counts against a statement's limits. Half of its time is left in any case,
    /// since running the module may decide it where lowering has used up the limit.
    fn charge(&self, index: usize) -> Cost {
        Cost {
            time: self.preparation.time.min(self.tasks[index].limits.time / 2),
            ..self.preparation
        }
    }

    fn interrupted(&self) -> bool {
        self.verifier.progress.interrupted.load(Relaxed)
    }

    fn run(&self) {
        if let Some(store) = &self.verifier.store {
            self.open()
                .into_par_iter()
                .filter(|_| !self.interrupted())
                .for_each(|index| self.reuse(store, index));
        }
        if self.decide(None).is_err() {
            // Alone, each statement fails only for its own reasons.
            for index in self.open() {
                if let Err(panic) = self.decide(Some(index)) {
                    let error = Message::at(&self.problem.statements[index].place, &panic);
                    self.give_up(index, panic, Messages::error(error));
                }
            }
        }
        let reason = if self.interrupted() {
            INTERRUPTED
        } else {
            "the prover gave no result"
        };
        self.open()
            .into_iter()
            .for_each(|index| self.give_up(index, reason.into(), Messages::default()));
    }

    fn reuse(&self, store: &Store, index: usize) {
        let start = Instant::now();
        let [digest, _] = certify::digests(self.problem, index);
        let budget = &Budget::new(self.tasks[index].limits, &self.verifier.progress);
        budget.charge(self.charge(index));
        let (path, present) = store.locate(
            &self.job.path,
            &self.problem.statements[index].name,
            &digest,
        );
        let certificate = present.then(|| std::fs::read(&path).ok()).flatten();
        self.tasks[index].stored.get_or_init(|| (digest, path));
        let outcome = certificate.and_then(|bytes| {
            guarded(|| certify::describe(self.problem, index, &bytes, budget)).ok()?
        });
        // The search knows the invariant that it infers, and a certificate may not.
        let lacks = |outcome: &Outcome| {
            self.verifier.show_invariant
                && outcome.verdict != Verdict::Refuted
                && outcome.details.invariant.is_none()
        };
        if let Some(outcome) = outcome.filter(|outcome| !lacks(outcome)) {
            self.finish(
                index,
                Outcome {
                    seconds: (self.preparation.time + start.elapsed()).as_secs_f64(),
                    ..outcome
                },
                true,
                Messages::default(),
            );
        }
    }

    /// Decides the open statements, or `only` one of them.
    fn decide(&self, only: Option<usize>) -> Result<(), String> {
        let Verifier {
            show_invariant,
            show_graph,
            ref progress,
            ..
        } = *self.verifier;
        let request = |(index, task): (usize, &Task)| Request {
            wanted: task.open.load(Relaxed) && only.is_none_or(|only| only == index),
            limits: task.limits,
            spent: self.charge(index),
            methods: self.verifier.methods,
            show_statistics: self.verifier.show_statistics,
            keep_certificate: self.verifier.store.is_some(),
            show_invariant,
            show_graph,
        };
        let requests: Vec<_> = self.tasks.iter().enumerate().map(request).collect();
        if self.interrupted() || !requests.iter().any(|request| request.wanted) {
            return Ok(());
        }
        let notify = |event| match event {
            certify::Event::Started(index) if self.tasks[index].open.load(Relaxed) => {
                (self.send)(Event::Started {
                    slot: self.tasks[index].slot,
                    name: self.problem.statements[index].name.clone(),
                    timeout: requests[index].limits.time,
                })
            }
            certify::Event::Started(_) => {}
            certify::Event::Finished(index, mut outcome) => {
                let uncharged = (self.preparation.time - requests[index].spent.time).as_secs_f64();
                outcome.seconds += uncharged;
                if let Some(statistics) = &mut outcome.details.stats {
                    statistics.lowering_seconds += uncharged;
                }
                self.finish(index, *outcome, false, Messages::default())
            }
        };
        guarded(|| certify::decide(self.problem, &requests, progress, &notify))
    }

    fn give_up(&self, index: usize, reason: String, messages: Messages) {
        let details = Details {
            reason: Some(reason),
            ..Details::default()
        };
        let outcome = Outcome {
            verdict: Verdict::Unknown,
            seconds: 0.0,
            certificate: None,
            details,
            warnings: Vec::new(),
        };
        self.finish(index, outcome, false, messages);
    }

    /// Stores the certificate at once, so that it survives whatever stops the run, and reports the statement.
    fn finish(&self, index: usize, mut outcome: Outcome, reused: bool, mut messages: Messages) {
        let task = &self.tasks[index];
        let (true, Some(entry)) = (task.open.swap(false, Relaxed), &task.entry) else {
            return;
        };
        messages.add(outcome.warnings);
        let stored = task.stored.get();
        let certificate = stored
            .map(|(_, path)| path)
            .filter(|path| match &outcome.certificate {
                Some(bytes) if !reused => Store::save(path, bytes)
                    .map_err(|error| {
                        messages.errors.insert(Message::about(
                            path,
                            format!("cannot write the certificate: {error}"),
                        ))
                    })
                    .is_ok(),
                _ => reused,
            });
        if !self.verifier.show_graph {
            outcome.details.graph = Vec::new();
        }
        let entry = Entry {
            verdict: outcome.verdict,
            seconds: (outcome.seconds * 1e6).round() / 1e6,
            certificate: certificate.map(|path| path.display().to_string()),
            reused,
            digest: stored.map(|(digest, _)| digest.clone()),
            details: outcome.details,
            ..entry.clone()
        };
        (self.send)(Event::Finished {
            slot: task.slot,
            entry: Box::new(entry),
            messages,
        });
    }
}
