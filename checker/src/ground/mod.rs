//! All that a ground verdict rests on: a plain interpreter of Maude's semantics, and the checks of
//! paths and of sets of states. It uses nothing of the symbolic calculus.
//! `docs/certificate-format.md` specifies it, and `docs/soundness.md` says why it is sound.

mod builtins;
mod closure;
mod evaluate;
mod machine;
mod matching;
mod module;
mod parallel;
mod paths;
mod sorts;
mod steps;
mod store;
mod temporal;

pub use parallel::Workers;

use crate::error::{Outcome, ensure, entry, within};
use crate::limits::Work;
use crate::wire::written::{Case, Evidence, Written};
use bumpalo::Bump;
use machine::{Frame, Machine};
use module::Module;
use store::{Store, Table};

/// A thread starts afresh, between two checks, when its own terms take this many bytes and a byte
/// for each word of the evidence's.
const SCRATCH_BYTES: usize = 2 << 20;

/// What valid evidence shows.
#[derive(PartialEq)]
pub enum Finding {
    Holds,
    Refuted,
    /// The steps of a path are real, but a predicate on its states is beyond the interpreter.
    Undecided,
}

/// What the threads of one check share.
struct Ground<'g> {
    module: &'g Module<'g>,
    table: &'g Table<'g>,
    workers: &'g Workers<'g>,
}

pub fn check(written: &Written, evidence: &Evidence, workers: &Workers) -> Outcome<Finding> {
    let work = &Work::new(workers.stop, 0);
    let module = &admit(written, work)?;
    let table = &Table::new(&evidence.terms, module, workers)?;
    let ground = &Ground {
        module,
        table,
        workers,
    };
    let mut finding = Finding::Holds;
    if let Some(paths) = &evidence.paths {
        let decided = within(paths::replay(ground, paths, work), || "paths".into())?;
        finding = if decided {
            Finding::Refuted
        } else {
            Finding::Undecided
        };
    }
    match &evidence.closure {
        Some(closure) => closure::check(ground, closure, evidence.paths.as_ref(), work)?,
        None => ensure(evidence.paths.is_some(), "the evidence is empty")?,
    }
    Ok(finding)
}

/// Refuses a module or a question that is not well formed.
pub fn admit<'w>(written: &'w Written, work: &Work) -> Outcome<Module<'w>> {
    let question = &written.question;
    for node in question
        .cases
        .iter()
        .flat_map(nodes)
        .chain(question.temporal)
    {
        entry(&written.nodes, node, "node")?;
    }
    let counts_steps = question.must_step || question.most_steps.is_some();
    let aims = [counts_steps, question.endless, question.temporal.is_some()];
    let is_one_question = aims.iter().filter(|&&aim| aim).count() < 2;
    ensure(is_one_question, "the question mixes kinds of path")?;
    Module::new(written, work)
}

fn nodes(case: &Case) -> impl Iterator<Item = u32> {
    let variables = case.variables.iter().chain(&case.shown).copied();
    variables
        .chain(case.start)
        .chain([case.constraint, case.goal, case.end])
}

impl Ground<'_> {
    fn machine<'m>(&'m self, arena: &'m Bump, work: &'m Work, every_equation: bool) -> Machine<'m> {
        let store = Store::new(self.table, arena);
        Machine::new(self.module, store, work, every_equation)
    }

    /// Has the numbers below `count` checked on all threads. Notes last as long as their machine.
    fn each<Notes: Default>(
        &self,
        count: usize,
        every_equation: bool,
        check: impl Fn(&mut Machine, &mut Notes, usize) -> Outcome + Sync,
    ) -> Outcome {
        self.workers.each(count, |work, share| {
            let mut share = share.peekable();
            while share.peek().is_some() {
                let (arena, notes) = (&Bump::new(), &mut Notes::default());
                let machine = &mut self.machine(arena, work, every_equation);
                while arena.allocated_bytes() < SCRATCH_BYTES + self.table.words.len()
                    && let Some(position) = share.next()
                {
                    check(machine, notes, position)?;
                }
            }
            Ok(())
        })
    }

    fn frame(&self, machine: &Machine, case: &Case) -> Frame {
        machine.frame(&nodes(case).collect::<machine::Terms>())
    }
}
