//! The statements of one block, proved together.
//!
//! All open statements get a round of their portfolios, side by side. An argument that leans on other claims is held
//! until those have arguments too, however circular. If they do not, its statement is tried again without them. What is
//! proved becomes a lemma or a hypothesis for the rest.

use super::direct::allies;
use super::evidence::{Argument, Derived};
use super::goal::Goal;
use super::judge::{Judge, Order};
use super::lemmas;
use super::method::Hypothesis;
use super::slot::{Slot, Status, Store, lookup};
use crate::budget::{Budget, Progress};
use crate::solve::Knowledge;
use crate::term::Term;
use crate::theory::{Problem, Statement, StatementKind};
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// The round after which an `assume` is taken on trust.
const TRUST_AFTER: u32 = 1;
/// The rounds before which laws are sought, each with how hard their proofs are tried.
const LAW_SEARCHES: [(u32, u32); 2] = [(1, 0), (7, 2)];

struct Schedule<'s> {
    problem: &'s Problem,
    judge: &'s dyn Judge,
    knowledge: Knowledge<'s>,
    lemmas: usize,
    /// The violations of the lemmas that nobody has stated.
    laws: Vec<Term>,
    slots: Vec<Slot<'s>>,
    proved: Store,
    /// Whether the functions have passed their cross-examination.
    functions_examined: AtomicBool,
}

pub fn decide(problem: &Problem, orders: &[Order], progress: &Progress, judge: &dyn Judge) {
    let slot = |(index, order)| Slot::new(problem, index, order, progress);
    let slots = orders.iter().enumerate().map(slot).collect();
    Schedule {
        problem,
        judge,
        knowledge: Knowledge::new(&problem.theory),
        lemmas: 0,
        laws: Vec::new(),
        slots,
        proved: Store::default(),
        functions_examined: AtomicBool::new(false),
    }
    .run();
}

impl Schedule<'_> {
    fn run(mut self) {
        self.study(lemmas::interpret);
        let mut searches = LAW_SEARCHES.iter().peekable();
        while self
            .slots
            .iter()
            .any(|slot| slot.wanted && slot.status == Status::Open)
        {
            self.refresh();
            // Laws are sought only for statements that some rounds without them have not decided.
            let is_due = |&&(round, _): &&(u32, u32)| {
                let mut slots = self.slots.iter();
                slots.all(|slot| !slot.is_active() || slot.round >= round)
            };
            if let Some(&(_, persistence)) = searches.next_if(is_due) {
                self.study(|knowledge, budget| lemmas::explore(knowledge, budget, persistence));
                continue;
            }
            // Statements that others build on go first in the first round, and no statement runs ahead of the rest.
            let turn = |slot: &Slot| {
                (
                    slot.round,
                    if slot.round == 0 {
                        self.stage(slot.index)
                    } else {
                        0
                    },
                )
            };
            let Some(now) = self
                .slots
                .iter()
                .filter(|slot| slot.is_active())
                .map(turn)
                .min()
            else {
                if self.give_up_leaning(u32::MAX) || self.trust(0) {
                    continue;
                }
                break;
            };
            let due: Vec<bool> = self
                .slots
                .iter()
                .map(|slot| slot.is_active() && turn(slot) == now)
                .collect();
            let Schedule {
                problem,
                judge,
                knowledge,
                proved,
                slots,
                ..
            } = &mut self;
            let due = slots
                .par_iter_mut()
                .with_max_len(1)
                .filter(|slot| due[slot.index]);
            due.for_each(|slot| slot.advance(problem, knowledge, proved, *judge));
            self.commit();
            self.give_up_leaning(now.0);
            self.trust(TRUST_AFTER + 1);
        }
        for slot in &mut self.slots {
            slot.close(
                &self.problem.statements[slot.index],
                &self.knowledge,
                &self.laws,
                self.judge,
            );
        }
    }

    /// Looks for lemmas about the theory's functions, at the cost of the first open statement.
    fn study(&mut self, search: impl Fn(&mut Knowledge, &Budget) -> Vec<Derived>) {
        let Some(slot) = self
            .slots
            .iter()
            .find(|slot| slot.needed && slot.status == Status::Open)
        else {
            return;
        };
        let lemmas = search(&mut self.knowledge, &slot.budget);
        self.lemmas += lemmas.len();
        self.laws
            .extend(lemmas.iter().map(|lemma| lemma.goal.clone()));
        self.proved.extend(
            lemmas
                .into_iter()
                .map(|derived| (derived.goal.clone(), Arc::new(derived))),
        );
    }

    fn stage(&self, statement: usize) -> u8 {
        match self.problem.statements[statement].kind {
            StatementKind::Lemma => 0,
            StatementKind::Never => 2,
            _ => 1,
        }
    }

    /// Gives each open statement the hypotheses that it may use now.
    fn refresh(&mut self) {
        let held = self.slots.iter().flat_map(|slot| &slot.held);
        let leaned_on: FxHashSet<Term> = held.flat_map(|(_, used)| used).cloned().collect();
        for (slot, statement) in self.slots.iter_mut().zip(&self.problem.statements) {
            slot.needed |= statement
                .violations
                .iter()
                .any(|goal| leaned_on.contains(goal));
        }
        let mut all = Vec::new();
        for (slot, statement) in self.slots.iter().zip(&self.problem.statements) {
            let settled = matches!(slot.status, Status::Proved | Status::Trusted)
                && statement.kind != StatementKind::Terminates;
            if settled || statement.kind == StatementKind::Claim && slot.status == Status::Open {
                let goals = slot
                    .invariant
                    .iter()
                    .chain(&statement.violations)
                    .filter(|goal| Goal::of(goal).is_some());
                all.extend(goals.map(|goal| Hypothesis {
                    goal: goal.clone(),
                    statement: slot.index,
                    settled,
                }));
            }
        }
        let standing: Vec<&Statement> = (self.slots.iter().zip(&self.problem.statements))
            .filter_map(|(slot, statement)| {
                matches!(slot.status, Status::Open | Status::Proved).then_some(statement)
            })
            .collect();
        // What is taken on trust is the last resort.
        all.sort_by_key(|hypothesis| self.slots[hypothesis.statement].status == Status::Trusted);
        for slot in self
            .slots
            .iter_mut()
            .filter(|slot| slot.status == Status::Open)
        {
            let about_paths = self.problem.statements[slot.index]
                .violations
                .iter()
                .any(|goal| Goal::of(goal).is_some());
            let usable = |other: &&Hypothesis| {
                about_paths
                    && other.statement != slot.index
                    && (other.settled || !slot.banned.contains(&other.statement))
            };
            let hypotheses: Vec<Hypothesis> = all.iter().filter(usable).cloned().collect();
            let allies = allies(&self.problem.statements[slot.index], &standing);
            if hypotheses != slot.hypotheses || allies != slot.allies || self.lemmas != slot.lemmas
            {
                (slot.hypotheses, slot.allies, slot.lemmas) = (hypotheses, allies, self.lemmas);
                (slot.epoch, slot.busy) = (slot.epoch + 1, true);
                slot.round = slot.round.saturating_sub(1);
            }
        }
    }

    /// Finds the greatest set of held arguments that lean only on each other and on what is settled.
    fn commit(&mut self) {
        let Schedule {
            problem,
            judge,
            slots,
            proved,
            ..
        } = self;
        let trusted = slots.iter().filter(|slot| slot.status == Status::Trusted);
        let trusted: FxHashSet<&Term> = trusted
            .flat_map(|slot| &problem.statements[slot.index].violations)
            .collect();
        let mut sound: Vec<(usize, &(Argument, Vec<Term>))> = slots
            .iter()
            .flat_map(|slot| slot.held.iter().map(|held| (slot.index, held)))
            .collect();
        loop {
            let offered: FxHashSet<&Term> = sound
                .iter()
                .flat_map(|(index, _)| &problem.statements[*index].violations)
                .collect();
            let before = sound.len();
            sound.retain(|(_, (_, used))| {
                used.iter().all(|goal| {
                    proved.contains_key(goal) || trusted.contains(goal) || offered.contains(goal)
                })
            });
            if sound.len() == before {
                break;
            }
        }
        if sound.is_empty() {
            return;
        }
        sound.dedup_by_key(|(index, _)| *index);
        let mut goals = lookup(proved);
        sound
            .iter()
            .flat_map(|(_, (argument, _))| &argument.goals)
            .for_each(|derived| _ = goals.entry(&derived.goal).or_insert(derived));
        let examined = &self.functions_examined;
        let judged = sound
            .par_iter()
            .with_max_len(1)
            .map(|(index, (argument, _))| {
                let verdict = slots[*index].submit(problem, argument, &goals, examined, *judge);
                (*index, verdict.map(|()| argument.clone()))
            });
        for (index, verdict) in judged.collect::<Vec<_>>() {
            let slot = &mut self.slots[index];
            slot.held.clear();
            match verdict {
                Ok(argument) => self.accept(index, argument),
                Err(rejection) => slot.reject(rejection),
            }
        }
    }

    fn accept(&mut self, index: usize, argument: Argument) {
        self.slots[index].status = Status::Proved;
        if self.slots.iter().all(|slot| slot.status != Status::Open) {
            // Freeing a large proof takes long, and nothing needs to wait for it.
            return rayon::spawn(|| drop(argument));
        }
        argument
            .goals
            .into_iter()
            .for_each(|derived| _ = self.proved.entry(derived.goal.clone()).or_insert(derived));
        self.slots[index].invariant = argument.invariant;
        let statement = &self.problem.statements[index];
        if statement.kind == StatementKind::Lemma {
            statement
                .violations
                .iter()
                .for_each(|violation| self.knowledge.add_lemma(violation));
            self.lemmas += 1;
        }
    }

    /// Sends back to work the statements that wait for claims with no argument, and says whether there are any.
    fn give_up_leaning(&mut self, round: u32) -> bool {
        let failing = |slot: &Slot| {
            slot.held.is_empty() && (slot.status != Status::Open || !slot.busy) || round > 1
        };
        let failing: Vec<bool> = self.slots.iter().map(failing).collect();
        let mut any = false;
        for slot in self
            .slots
            .iter_mut()
            .filter(|slot| slot.status == Status::Open && !slot.busy)
        {
            let Some((_, used)) = slot.held.last() else {
                continue;
            };
            let unproved = |other: usize| {
                self.problem.statements[other]
                    .violations
                    .iter()
                    .any(|goal| used.contains(goal) && !self.proved.contains_key(goal))
            };
            let culprits: Vec<usize> = (0..failing.len())
                .filter(|&other| failing[other] && unproved(other) && !slot.banned.contains(&other))
                .collect();
            any |= !culprits.is_empty();
            slot.busy = !culprits.is_empty();
            slot.banned.extend(culprits);
        }
        any
    }

    /// Takes on trust each `assume` that has had its rounds or has nothing left to try, and says whether there are any.
    fn trust(&mut self, rounds: u32) -> bool {
        let undecided = |slot: &&mut Slot| {
            slot.status == Status::Stopped
                || slot.status == Status::Open
                    && (slot.round >= rounds || !slot.busy && slot.held.is_empty())
        };
        let assumed = self
            .slots
            .iter_mut()
            .filter(|slot| self.problem.statements[slot.index].kind == StatementKind::Assume);
        assumed
            .filter(undecided)
            .map(|slot| (slot.status, slot.held) = (Status::Trusted, Vec::new()))
            .count()
            > 0
    }
}
