//! From a file to the problems of its blocks, within the limits of their statements.

use super::pool::guarded;
use super::{Filter, Job, Message, Messages};
use crate::budget::Limits;
use crate::certify;
use crate::syntax::{self, Parsed};
use crate::theory::{self, Problem, surface::Block};
use crate::watch::{self, Cost, Overrun};
use rayon::prelude::*;

/// A block that is ready to be decided.
pub struct Prepared {
    pub problem: Problem,
    /// What reading and lowering cost each wanted statement: a share of the time, and all of the memory.
    pub cost: Cost,
}

pub struct Loader<'a> {
    pub job: &'a Job,
    /// Whether the command line asks for the file's own commands.
    pub commands: bool,
    pub filter: Filter<'a>,
    /// The limits of the statement with a name.
    pub limits: &'a (dyn Fn(&str) -> Limits + Sync),
}

fn too_costly(work: &str, overrun: Overrun) -> String {
    format!("{work} passed {overrun}")
}

impl Loader<'_> {
    pub fn wants(&self, name: &str) -> bool {
        self.filter.selects(&self.job.path.to_string_lossy(), name)
            && !self.job.settings(name).excluded
    }

    /// The blocks that have no error and a statement that is wanted.
    pub fn load(&self, messages: &mut Messages) -> Vec<Prepared> {
        let mut reading = Cost::default();
        let parsed = match self.read(&mut reading) {
            Ok(parsed) => parsed,
            Err(error) => {
                let error = Message::about(&self.job.path, error);
                messages.errors.insert(error);
                return Vec::new();
            }
        };
        if parsed.only_modules && !self.job.needs_statements() {
            return Vec::new();
        }
        let unmatched = self.unmatched_statements(&parsed);
        messages.add(parsed.diagnostics);
        // After an error, a statement may be absent through no fault of the suite file.
        if messages.errors.is_empty() {
            messages.errors.extend(unmatched);
        }
        let mut blocks = parsed.blocks;
        blocks.retain(|block| self.wanted(block).next().is_some());
        let statements = blocks.iter().flat_map(|block| self.wanted(block)).count();
        let prepare = |block| self.prepare(block, reading, statements);
        let mut all = Vec::new();
        for (prepared, found) in blocks.into_par_iter().map(prepare).collect::<Vec<_>>() {
            messages.absorb(found);
            all.extend(prepared);
        }
        all
    }

    /// The file's statements are not known yet, so it gets the most that any of them may have.
    fn read(&self, cost: &mut Cost) -> Result<Parsed, String> {
        let job = self.job;
        let special = job.suites.iter().flat_map(|suite| suite.limited(&job.path));
        let limits = self.widest_limits(special.chain([""]));
        let read = || syntax::read_file(&job.path, job.commands(self.commands));
        watch::within(limits, cost, read)
            .map_err(|overrun| too_costly("reading the file and what it loads", overrun))?
            .map_err(|error| format!("cannot read the file: {error}"))
    }

    fn widest_limits<'n>(&self, names: impl Iterator<Item = &'n str>) -> Limits {
        let wider = |a: Limits, b: Limits| Limits {
            time: a.time.max(b.time),
            memory_bytes: a.memory_bytes.max(b.memory_bytes),
        };
        names.map(self.limits).reduce(wider).unwrap_or(Limits::NONE)
    }

    fn wanted<'b>(&self, block: &'b Block) -> impl Iterator<Item = &'b str> {
        let names = block
            .statements
            .iter()
            .map(|statement| statement.name.as_str());
        names.filter(|name| self.wants(name))
    }

    fn unmatched_statements(&self, parsed: &Parsed) -> Vec<Message> {
        let statements = parsed.blocks.iter().flat_map(|block| &block.statements);
        let names: Vec<_> = statements
            .map(|statement| statement.name.as_str())
            .chain(parsed.unreadable_commands.iter().map(String::as_str))
            .collect();
        let suites = self.job.suites.iter();
        suites
            .flat_map(|suite| suite.unmatched_statements(&self.job.path, &names))
            .collect()
    }

    /// The cost of `reading` is shared among so many `statements`.
    fn prepare(
        &self,
        block: Block,
        reading: Cost,
        statements: usize,
    ) -> (Option<Prepared>, Messages) {
        let limits = self.widest_limits(self.wanted(&block));
        let (mut cost, mut diagnostics) = (reading, Vec::new());
        let prepare = || theory::prepare(&block, &mut diagnostics);
        let problem = guarded(|| {
            watch::within(limits, &mut cost, prepare)
                .map_err(|overrun| too_costly("preparing the module", overrun))
        });
        let lowering = cost.time - reading.time;
        cost.time =
            reading.time / statements as u32 + lowering / self.wanted(&block).count() as u32;
        let mut messages = Messages::default();
        messages.add(diagnostics);
        let problem = problem.and_then(|it| it).unwrap_or_else(|error| {
            messages.errors.insert(Message::at(&block.place, error));
            None
        });
        (problem.map(|problem| Prepared { problem, cost }), messages)
    }
}

/// The name and the digests, of format 2 and of format 1, of each selected statement of a file.
pub fn digests(
    job: &Job,
    commands: bool,
    filter: Filter,
) -> (Vec<(String, [String; 2])>, Messages) {
    let loader = Loader {
        job,
        commands,
        filter,
        // A digest must not depend on the speed of the machine.
        limits: &|_| Limits::NONE,
    };
    let (mut digests, mut messages) = (Vec::new(), Messages::default());
    let outcome = guarded(|| {
        for Prepared { problem, .. } in loader.load(&mut messages) {
            for (index, statement) in problem.statements.iter().enumerate() {
                if loader.wants(&statement.name) {
                    digests.push((statement.name.clone(), certify::digests(&problem, index)));
                }
            }
        }
    });
    if let Err(panic) = outcome {
        messages.errors.insert(Message::about(&job.path, panic));
    }
    (digests, messages)
}
