//! The work on one file: read it, lower its blocks, reuse the certificates that still apply, and decide the rest.

use super::pool::guarded;
use super::suite::Settings;
use super::{Entry, Event, Filter, Job, Message, Messages, Overrides, Store};
use crate::budget::{Budget, Limits, Progress};
use crate::certify::{self, Details, Methods, Outcome, Request, Verdict};
use crate::syntax;
use crate::theory::{self, Problem, surface::Block};
use rayon::prelude::*;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// How many characters of a statement's text a report keeps.
const SOURCE_CHARACTERS: usize = 8000;

/// The blocks of a file that can be lowered and have a statement that is `wanted`.
fn load(
    job: &Job,
    commands: bool,
    wanted: impl Fn(&str) -> bool + Sync,
    messages: &mut Messages,
) -> Vec<Problem> {
    let parsed = match syntax::read_file(&job.path, job.commands(commands)) {
        Ok(parsed) => parsed,
        Err(error) => {
            messages.errors.insert(Message::about(
                &job.path,
                format!("cannot read the file: {error}"),
            ));
            return Vec::new();
        }
    };
    if parsed.only_modules && !job.named {
        return Vec::new();
    }
    messages.add(parsed.diagnostics);
    // After an error, a statement may be absent through no fault of the suite file.
    if messages.errors.is_empty() {
        let names: Vec<_> = parsed
            .blocks
            .iter()
            .flat_map(|block| &block.statements)
            .map(|it| it.name.as_str())
            .chain(parsed.unreadable_commands.iter().map(String::as_str))
            .collect();
        messages.errors.extend(
            job.suites
                .iter()
                .flat_map(|suite| suite.unmatched_statements(&job.path, &names)),
        );
    }
    let lower = |block: Block| {
        let mut diagnostics = Vec::new();
        let problem = guarded(|| theory::prepare(&block, &mut diagnostics));
        (
            problem.map_err(|panic| Message::at(&block.place, panic)),
            diagnostics,
        )
    };
    let blocks = parsed
        .blocks
        .into_par_iter()
        .filter(|block| block.statements.iter().any(|it| wanted(&it.name)));
    let mut problems = Vec::new();
    for (problem, diagnostics) in blocks.map(lower).collect::<Vec<_>>() {
        messages.add(diagnostics);
        match problem {
            Ok(problem) => problems.extend(problem),
            Err(error) => drop(messages.errors.insert(error)),
        }
    }
    problems
}

/// The name and the digests, of format 2 and of format 1, of each selected statement of a file.
pub fn digests(
    job: &Job,
    commands: bool,
    filter: Filter,
) -> (Vec<(String, [String; 2])>, Messages) {
    let mut messages = Messages::default();
    let wanted = |name: &str| {
        filter.selects(&job.path.to_string_lossy(), name) && !job.settings(name).excluded
    };
    let digests = guarded(|| {
        let problems = load(job, commands, wanted, &mut messages);
        let statements = problems.iter().flat_map(|problem| {
            problem
                .statements
                .iter()
                .enumerate()
                .map(move |it| (problem, it))
        });
        let statements = statements.filter(|(_, (_, statement))| wanted(&statement.name));
        statements
            .map(|(problem, (index, statement))| {
                (statement.name.clone(), certify::digests(problem, index))
            })
            .collect()
    });
    let digests = digests.unwrap_or_else(|panic| {
        messages.errors.insert(Message::about(&job.path, panic));
        Vec::new()
    });
    (digests, messages)
}

/// What is the same for all the files of a run.
pub struct Verifier<'a> {
    pub filter: Filter<'a>,
    /// From the command line. These win over a suite file's.
    pub limits: Overrides,
    pub store: Option<&'a Store>,
    /// Whether every file's own commands are answered.
    pub commands: bool,
    pub methods: Methods,
    pub show_statistics: bool,
    pub show_invariant: bool,
    pub show_graph: bool,
    pub progress: &'a Progress,
}

impl Verifier<'_> {
    pub fn verify(&self, job: &Job, send: &(dyn Fn(Event) + Sync)) {
        let file = job.path.to_string_lossy();
        let wanted = |name: &str| self.filter.selects(&file, name) && !job.settings(name).excluded;
        let mut messages = Messages::default();
        let problems = load(job, self.commands, wanted, &mut messages);
        let mut slots = 0;
        let mut plan = |problem| {
            let problem: &Problem = problem;
            let tasks = problem.statements.iter().map(|statement| {
                let wanted = wanted(&statement.name);
                slots += usize::from(wanted);
                let slot = slots.saturating_sub(1);
                Task {
                    slot,
                    settings: job.settings(&statement.name),
                    open: wanted.into(),
                    stored: Default::default(),
                }
            });
            BlockRun {
                verifier: self,
                job,
                problem,
                tasks: tasks.collect(),
                send,
            }
        };
        let runs: Vec<_> = problems.iter().map(&mut plan).collect();
        send(Event::Read(slots, messages));
        runs.par_iter().with_max_len(1).for_each(BlockRun::run);
    }
}

struct Task {
    slot: usize,
    settings: Settings,
    /// Whether the statement is selected and not yet reported.
    open: AtomicBool,
    /// Its digest and the file for its certificate, if certificates are kept.
    stored: std::sync::OnceLock<(String, PathBuf)>,
}

struct BlockRun<'a> {
    verifier: &'a Verifier<'a>,
    job: &'a Job,
    problem: &'a Problem,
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

    fn limits(&self, index: usize) -> Limits {
        let limits = self.verifier.limits.or(self.tasks[index].settings.limits);
        limits.or_default()
    }

    fn interrupted(&self) -> bool {
        self.verifier.progress.interrupted.load(Relaxed)
    }

    fn run(&self) {
        if let Some(store) = self.verifier.store {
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
            "the run was interrupted"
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
        let budget = &Budget::new(self.limits(index), self.verifier.progress);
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
        let lacks = |it: &Outcome| {
            self.verifier.show_invariant
                && it.verdict != Verdict::Refuted
                && it.details.invariant.is_none()
        };
        if let Some(outcome) = outcome.filter(|outcome| !lacks(outcome)) {
            self.finish(
                index,
                Outcome {
                    seconds: start.elapsed().as_secs_f64(),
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
            progress,
            ..
        } = *self.verifier;
        let request = |(index, task): (usize, &Task)| Request {
            wanted: task.open.load(Relaxed) && only.is_none_or(|only| only == index),
            limits: self.limits(index),
            spent: Duration::ZERO,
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
            certify::Event::Finished(index, outcome) => {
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
        let (task, statement) = (&self.tasks[index], &self.problem.statements[index]);
        if !task.open.swap(false, Relaxed) {
            return;
        }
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
            file: self.job.path.display().to_string(),
            name: statement.name.clone(),
            verdict: outcome.verdict,
            seconds: (outcome.seconds * 1e6).round() / 1e6,
            certificate: certificate.map(|path| path.display().to_string()),
            reused,
            digest: stored.map(|(digest, _)| digest.clone()),
            expected: task.settings.expected,
            suite: self
                .job
                .suites
                .last()
                .map(|suite| suite.path().display().to_string()),
            line: statement.place.line_and_column().0,
            source: statement
                .place
                .text()
                .chars()
                .take(SOURCE_CHARACTERS)
                .collect(),
            details: outcome.details,
        };
        (self.send)(Event::Finished {
            slot: task.slot,
            entry: Box::new(entry),
            messages,
        });
    }
}
