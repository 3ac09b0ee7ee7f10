//! One statement within the schedule of its block: its methods, its budget, and what it has found.

use super::evidence::{Argument, Counterexample, Derived};
use super::examination::difference;
use super::exit;
use super::judge::{Conclusion, Goals, Judge, Order, Rejection};
use super::method::{Hypothesis, Notes, Report, Task};
use super::portfolio::Portfolio;
use super::replay::{Replay, replay};
use crate::budget::{Budget, Progress};
use crate::solve::{Knowledge, Solver};
use crate::term::Term;
use crate::theory::{Problem, Statement, StatementKind};
use reachproof_check::wire::written::Evidence;
use rustc_hash::{FxHashMap, FxHashSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The work that may go into explaining an `unknown`, about a tenth of a second.
const EXPLANATION_FUEL: u64 = 100_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Status {
    Open,
    /// Out of time or memory, or decided in a way that is of no use to other statements.
    Stopped,
    Proved,
    Refuted,
    Trusted,
}

/// The goals that are proved.
pub type Store = FxHashMap<Term, Arc<Derived>>;

pub fn lookup(store: &Store) -> Goals<'_> {
    store
        .iter()
        .map(|(goal, derived)| (goal, &**derived))
        .collect()
}

pub struct Slot<'s> {
    pub index: usize,
    /// Whether it is asked for, and has no verdict yet.
    pub wanted: bool,
    /// Whether it gets rounds. An unwanted claim waits until an argument leans on it.
    pub needed: bool,
    pub status: Status,
    pub budget: Budget<'s>,
    portfolio: Portfolio,
    /// Whether the portfolio has anything left to try with these hypotheses and lemmas.
    pub busy: bool,
    pub round: u32,
    pub epoch: u32,
    pub hypotheses: Vec<Hypothesis>,
    pub allies: Vec<Term>,
    pub lemmas: usize,
    /// Arguments, each with the goals of other statements that it uses.
    pub held: Vec<(Argument, Vec<Term>)>,
    /// Open statements that it has leaned on in vain.
    pub banned: Vec<usize>,
    pub invariant: Vec<Term>,
    /// One solution of a search, for the case that the search for all of them finds none.
    fallback: Option<Evidence>,
    notes: Notes,
}

impl<'s> Slot<'s> {
    pub fn new(problem: &Problem, index: usize, order: &Order, progress: &'s Progress) -> Self {
        let (kind, question) = (problem.statements[index].kind, &problem.questions[index]);
        let helps_others = question.declined.is_none()
            && !kind.is_liveness()
            && !matches!(kind, StatementKind::Claim | StatementKind::Subset);
        let budget = Budget::new(order.limits, progress);
        budget.charge(order.spent);
        Slot {
            index,
            wanted: order.wanted,
            needed: order.wanted || helps_others,
            status: Status::Open,
            budget,
            portfolio: Portfolio::new(&problem.statements[index], question, order.methods),
            busy: true,
            round: 0,
            epoch: 0,
            hypotheses: Vec::new(),
            allies: Vec::new(),
            lemmas: 0,
            held: Vec::new(),
            banned: Vec::new(),
            invariant: Vec::new(),
            fallback: None,
            notes: Notes::default(),
        }
    }

    pub fn is_active(&self) -> bool {
        self.needed && self.status == Status::Open && self.busy
    }

    /// Gives its methods a round.
    pub fn advance(
        &mut self,
        problem: &Problem,
        knowledge: &Knowledge,
        proved: &Store,
        judge: &dyn Judge,
    ) {
        judge.begin(self.index);
        let task = Task {
            statement: &problem.statements[self.index],
            question: &problem.questions[self.index],
            index: self.index,
            knowledge,
            hypotheses: &self.hypotheses,
            allies: &self.allies,
            epoch: self.epoch,
            budget: &self.budget,
            overtaken: &AtomicBool::new(false),
            later: &[],
        };
        let report = catch_unwind(AssertUnwindSafe(|| {
            self.portfolio.advance(&task, self.round)
        }));
        self.round += 1;
        self.notes.statistics = self.portfolio.statistics();
        let verdict = match report {
            Ok(Ok(Report::Unfinished)) => Ok(()),
            Ok(Ok(Report::Exhausted)) => {
                self.busy = false;
                Ok(())
            }
            Ok(Ok(Report::Proof(argument) | Report::Descent(argument))) => {
                self.hold(argument);
                Ok(())
            }
            Ok(Ok(Report::Evidence(evidence))) => {
                self.conclude_on_ground(problem, *evidence, None, judge)
            }
            Ok(Ok(Report::Counterexample(found))) => {
                self.refute(problem, &found, &lookup(proved), judge)
            }
            Ok(Err(limit)) => Err(Rejection::Limit(limit)),
            Err(panic) => {
                let message = panic.downcast_ref::<String>().map(String::as_str);
                let message = message.or(panic.downcast_ref::<&str>().copied());
                self.status = Status::Stopped;
                Err(Rejection::Fault(message.unwrap_or("a panic").to_owned()))
            }
        };
        if let Err(rejection) = verdict {
            self.reject(rejection);
        }
    }

    fn hold(&mut self, argument: Argument) {
        let inner: FxHashSet<&Term> = argument.goals.iter().map(|derived| &derived.goal).collect();
        let used = argument
            .goals
            .iter()
            .flat_map(|derived| derived.proof.uses());
        let used = used
            .map(|(goal, _)| goal)
            .filter(|goal| !inner.contains(goal));
        let used: FxHashSet<Term> = used.cloned().collect();
        self.held.push((argument, used.into_iter().collect()));
        self.busy = false;
    }

    /// Every counterexample of the lowered theory is replayed on the module as it is written.
    fn refute(
        &mut self,
        problem: &Problem,
        found: &Counterexample,
        goals: &Goals,
        judge: &dyn Judge,
    ) -> Result<(), Rejection> {
        let question = &problem.questions[self.index];
        match replay(problem, self.index, found, &self.budget).map_err(Rejection::Limit)? {
            Replay::Complete(evidence) if question.solutions > 1 => {
                self.fallback = Some(evidence);
                self.portfolio.drop_symbolic_methods();
                Ok(())
            }
            Replay::Complete(evidence) => self.conclude_on_ground(problem, evidence, None, judge),
            Replay::Partial(evidence) => {
                self.conclude_on_ground(problem, evidence, Some((found, goals)), judge)
            }
            // The lowered form of a command may have counterexamples that the command does not.
            Replay::Failed
                if question.is_command() || question.written.question.temporal.is_some() =>
            {
                Ok(())
            }
            Replay::Failed => {
                let obstacle = "a counterexample of the lowered theory could not be replayed on the written module";
                self.notes.obstacle.get_or_insert(obstacle.into());
                Ok(())
            }
        }
    }

    fn conclude_on_ground(
        &mut self,
        problem: &Problem,
        evidence: Evidence,
        support: Option<(&Counterexample, &Goals)>,
        judge: &dyn Judge,
    ) -> Result<(), Rejection> {
        let refutes = evidence.paths.is_some();
        self.portfolio.remark(&mut self.notes);
        let conclusion = Conclusion::Ground {
            evidence: Box::new(evidence),
            support,
        };
        judge.conclude(self.index, conclusion, &self.notes, &self.budget)?;
        (self.wanted, self.held, self.fallback) = (false, Vec::new(), None);
        // Others can lean only on a symbolic proof, so one is still sought for their sake.
        self.portfolio.drop_ground_methods();
        match problem.statements[self.index].kind {
            _ if refutes => self.status = Status::Refuted,
            StatementKind::Claim => self.needed = false,
            StatementKind::Subset | StatementKind::Eventually | StatementKind::Terminates => {
                self.status = Status::Stopped
            }
            _ => {}
        }
        Ok(())
    }

    /// Has a symbolic proof judged, once lowering has passed its cross-examination.
    pub fn submit(
        &self,
        problem: &Problem,
        argument: &Argument,
        goals: &Goals,
        functions_examined: &AtomicBool,
        judge: &dyn Judge,
    ) -> Result<(), Rejection> {
        let with_functions = !functions_examined.load(Relaxed);
        if let Some(difference) = difference(problem, self.index, with_functions, &self.budget)
            .map_err(Rejection::Limit)?
        {
            return Err(Rejection::Fault(format!(
                "lowering has changed the module: {difference}"
            )));
        }
        functions_examined.store(true, Relaxed);
        judge.conclude(
            self.index,
            Conclusion::Proved { argument, goals },
            &self.notes,
            &self.budget,
        )
    }

    pub fn reject(&mut self, rejection: Rejection) {
        self.busy = true;
        match rejection {
            Rejection::Limit(limit) => {
                (self.status, self.notes.limit) = (Status::Stopped, Some(limit))
            }
            Rejection::TooLarge(reason) => self.notes.obstacle = Some(reason),
            Rejection::Fault(fault) => self.notes.fault = Some(fault),
        }
    }

    /// Reports the statement if it has no verdict yet.
    pub fn close(
        &mut self,
        statement: &Statement,
        knowledge: &Knowledge,
        found: &[Term],
        judge: &dyn Judge,
    ) {
        if !self.wanted || matches!(self.status, Status::Proved | Status::Refuted) {
            return;
        }
        self.portfolio.explain(&mut self.notes);
        self.notes.lemmas = found.to_vec();
        if self.notes.fault.is_none() && self.fallback.is_none() {
            let solver =
                &mut Solver::new(knowledge, self.budget.meter(EXPLANATION_FUEL).certifying());
            self.notes.exit = exit::find(solver, statement, &self.allies).unwrap_or_default();
        }
        let fallback = self.fallback.take().map(|evidence| Conclusion::Ground {
            evidence: Box::new(evidence),
            support: None,
        });
        for conclusion in fallback.into_iter().chain([Conclusion::Open]) {
            if judge
                .conclude(self.index, conclusion, &self.notes, &self.budget)
                .is_ok()
            {
                return;
            }
        }
    }
}
