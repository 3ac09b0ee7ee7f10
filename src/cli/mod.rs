//! The commands. This layer alone joins the work (`batch`) to its display (`report`).

mod arguments;
mod outputs;
mod signals;

use crate::batch::{
    self, Filter, Inputs, Job, Message, Overrides, Pool, Report, Status, Store, Verifier,
};
use crate::budget::Progress;
use crate::certify::Methods;
use crate::report::{self, Console, Listing, Live, printable};
use arguments::{Accept, Arguments, Command, Digest, Merge, Verify};
use clap::{CommandFactory, Parser};
use outputs::complain;
use rayon::prelude::*;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

pub fn main() -> ExitCode {
    let status = match Arguments::parse().command {
        Command::Verify(arguments) => verify(arguments),
        Command::Merge(arguments) => merge(&arguments),
        Command::Accept(arguments) => accept(&arguments),
        Command::Digest(arguments) => digest(&arguments),
        Command::Completions { shell } => {
            let (mut console, mut script) = (Console::new(Listing::All, false), Vec::new());
            clap_complete::generate(shell, &mut Arguments::command(), "reachproof", &mut script);
            console.write(|out| out.write_all(&script));
            console.close(Status::Passed)
        }
    };
    status.exit_code().into()
}

fn verify(arguments: Verify) -> Status {
    let start = Instant::now();
    let progress = Arc::new(Progress::default());
    signals::handle(progress.clone());
    let (outputs, filters) = (&arguments.outputs, &arguments.selection.filters);
    let (mut report, mut console) = (Report::new(filters.clone()), outputs.console());
    let (mut jobs, messages) = batch::discover(&arguments.paths);
    let inputs = Inputs {
        paths: &arguments.paths,
        jobs: &jobs,
        certificates: arguments.certs.as_deref(),
        ..Inputs::default()
    };
    if outputs.would_destroy(inputs, &mut console) {
        return console.close(Status::Error);
    } else if arguments.check_options {
        return console.close(Status::Passed);
    }
    let pool = Pool::new(arguments.jobs.map(usize::from))
        .map_err(|error| complain(&mut report, &mut console, error));
    let baseline = outputs.prepare(&mut report, &mut console);
    console.messages(&report.messages.absorb(messages));
    report.shard = arguments.shard;
    if let Some(shard) = &mut report.shard {
        shard.select(&mut jobs, baseline.as_ref());
    }
    let store = arguments.certs.as_deref().map(Store::open);
    let store = store.and_then(|store| {
        store
            .map_err(|error| complain(&mut report, &mut console, error))
            .ok()
    });
    let verifier = Arc::new(Verifier {
        filters: filters.clone(),
        limits: Overrides {
            timeout: arguments.timeout,
            memory: arguments.memory,
        },
        store,
        commands: arguments.commands,
        methods: Methods::named(&arguments.methods),
        show_statistics: arguments.stats,
        show_invariant: arguments.show_invariant,
        show_graph: arguments.graphs || outputs.html.is_some(),
        progress: progress.clone(),
    });
    if let Ok(pool) = pool {
        let (jobs, verifier) = (Arc::<[Job]>::from(jobs), verifier.clone());
        let mut live = Live::new(&jobs, &progress, &mut report, &mut console);
        pool.run(
            jobs.clone(),
            progress.clone(),
            move |job, send| verifier.verify(job, send),
            &mut live,
        );
    }
    report.incomplete = progress.interrupted.load(Relaxed);
    report.seconds = start.elapsed().as_micros() as f64 / 1e6;
    if arguments.prune
        && report.is_whole()
        && report.messages.errors.is_empty()
        && let Some(store) = &verifier.store
        && let Err(error) = store.prune(&report)
    {
        complain(&mut report, &mut console, error);
    }
    outputs.publish(report, baseline, console)
}

fn merge(arguments: &Merge) -> Status {
    let (outputs, mut console) = (&arguments.outputs, arguments.outputs.console());
    let inputs = Inputs {
        paths: &arguments.reports,
        is_merge: true,
        ..Inputs::default()
    };
    if outputs.would_destroy(inputs, &mut console) {
        return console.close(Status::Error);
    }
    let mut report = batch::merge(&arguments.reports);
    console.messages(&report.messages);
    let baseline = outputs.prepare(&mut report, &mut console);
    report.claims.iter().for_each(|entry| console.entry(entry));
    outputs.publish(report, baseline, console)
}

fn accept(arguments: &Accept) -> Status {
    let mut console = Console::new(Listing::All, false);
    let outcome = Report::read(&arguments.report).and_then(|report| {
        if report.incomplete {
            return Err(Message::about(
                &arguments.report,
                "the report is incomplete, so its verdicts are not final",
            ));
        }
        let changes = batch::accept(&report, Filter(&arguments.selection.filters))?;
        if changes.is_empty() {
            console.line("The suite files expect these verdicts already.".into());
        }
        for (suite, entries) in changes {
            for entry in entries {
                let (suite, verdict) = (suite.display(), entry.verdict.name());
                console.line(printable(&format!(
                    "{suite} now expects {verdict} for {}: {}",
                    entry.file, entry.name
                )));
            }
        }
        Ok(())
    });
    let status = outcome
        .map_err(|error| console.error(error))
        .map_or(Status::Error, |()| Status::Passed);
    console.close(status)
}

fn digest(arguments: &Digest) -> Status {
    let mut console = Console::new(
        if arguments.json {
            Listing::Nothing
        } else {
            Listing::All
        },
        true,
    );
    let mut report = Report::new(arguments.selection.filters.clone());
    let (jobs, messages) = batch::discover(&arguments.paths);
    report.messages = messages;
    let work = || {
        jobs.par_iter()
            .map(|job| batch::digests(job, arguments.commands, Filter(&report.filters)))
            .collect::<Vec<_>>()
    };
    let files = Pool::new(None).map(|pool| pool.install(work));
    let files = files
        .map_err(|error| report.messages.errors.insert(error))
        .unwrap_or_default();
    let mut claims = Vec::new();
    for (job, (digests, messages)) in jobs.iter().zip(files) {
        report.messages.absorb(messages);
        for (name, [current, first]) in digests {
            let digest = if arguments.format == 1 {
                first
            } else {
                current
            };
            let file = job.path.display().to_string();
            console.line(format!("{digest}  {}", report::title(&file, &name)));
            claims.push(serde_json::json!({"file": file, "name": name, "digest": digest}));
        }
    }
    report
        .messages
        .errors
        .extend(report.emptiness().filter(|_| claims.is_empty()));
    console.messages(&report.messages);
    if arguments.json {
        let document = serde_json::json!({"claims": claims, "errors": report.messages.errors});
        console.write(|out| report::write_json(&document, out));
    }
    console.close(report.status())
}
