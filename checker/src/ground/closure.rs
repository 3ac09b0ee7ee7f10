//! Checks a set of states that no path leaves.
//!
//! Each member is checked alone: its successors are members, with ranks that the question allows,
//! and no bad path ends in it but a listed one. Members that cannot be reached do no harm.

use super::Ground;
use super::machine::{Machine, Term, Terms};
use super::steps::Successor;
use super::temporal::Duties;
use crate::error::{Outcome, ensure, entry, invalid, within};
use crate::hash::{Map, Set};
use crate::limits::Work;
use crate::wire::written::{Case, Closure, Member, Paths, Question};
use bumpalo::Bump;

/// The words of terms that one entry of the directory covers.
const STRETCH: usize = 16;

struct Members<'c> {
    ground: &'c Ground<'c>,
    question: &'c Question,
    closure: &'c Closure,
    /// For each stretch of the terms, where the members begin, which come in the order of states.
    directory: Vec<u32>,
    /// The solutions that are known, each with its state.
    listed: Set<(Term, &'c [Term])>,
    labels: Map<&'c [Term], u32>,
    propositions: Set<Term>,
}

/// By a label and the propositions that hold, the ways to go on.
type Ways = Map<(u32, Terms), Vec<(u32, Duties)>>;

pub fn check(ground: &Ground, closure: &Closure, paths: Option<&Paths>, work: &Work) -> Outcome {
    let question = &ground.module.written.question;
    let (arena, every_equation) = (&Bump::new(), question.every_equation);
    let machine = &mut ground.machine(arena, work, every_equation);
    let mut members = Members {
        ground,
        question,
        closure,
        directory: Vec::new(),
        listed: Set::default(),
        labels: closure
            .obligations
            .iter()
            .map(Vec::as_slice)
            .zip(0..)
            .collect(),
        propositions: Set::default(),
    };
    for (position, member) in (0..).zip(&closure.members) {
        let stretch = ground.table.admit(member.state)? as usize / STRETCH;
        if stretch >= members.directory.len() {
            members.directory.resize(stretch + 1, position);
        }
    }
    for &formula in closure.obligations.iter().flatten() {
        machine.propositions(ground.table.admit(formula)?, &mut members.propositions)?;
    }
    if let Some(paths) = paths {
        ensure(
            question.cases.len() == 1,
            "only a search lists its solutions",
        )?;
        for end in &paths.ends {
            let state = paths.steps[end.step as usize].state;
            members
                .listed
                .extend(end.solutions.iter().map(|it| (state, &it[..])));
        }
    }
    for (label, case) in (0..).zip(&question.cases) {
        within(members.start(machine, label, case), || {
            format!("case {label}")
        })?;
    }
    let count = closure.members.len();
    ground.each(count, every_equation, |machine, (found, ways), position| {
        let member = closure.members[position];
        machine.store.expect_after(member.state);
        let checked = match question.temporal {
            None => members.plain(machine, member, found),
            Some(_) => members.temporal(machine, member, found, ways),
        };
        within(checked, || format!("member {position}"))
    })
}

impl Members<'_> {
    fn rank(&self, state: Term, label: u32) -> Outcome<u32> {
        let first = self.directory.get(state as usize / STRETCH);
        let members = first.map_or(&[][..], |&first| &self.closure.members[first as usize..]);
        let mut near = members.iter().take_while(|member| member.state <= state);
        let found = near.find(|member| member.state == state && member.label == label);
        Ok(found.ok_or_else(|| invalid("a path leaves the set"))?.rank)
    }

    fn label(&self, obligations: &[Term]) -> Outcome<u32> {
        let label = self.labels.get(obligations).copied();
        label.ok_or_else(|| invalid("a set of obligations has no label"))
    }

    fn start(&self, machine: &mut Machine, mut label: u32, case: &Case) -> Outcome {
        ensure(case.variables.is_empty(), "the start is not ground")?;
        let frame = &mut self.ground.frame(machine, case);
        if !machine.holds(case.constraint, frame)? {
            return Ok(());
        }
        let start = case.start.ok_or_else(|| invalid("the lemma is false"))?;
        let mut roots = vec![(0, machine.value(start, frame)?)];
        if let Some(formula) = self.question.temporal {
            label = self.label(&[machine.value(formula, &machine.frame(&[formula]))?])?;
        }
        let depth = u32::from(self.question.must_step);
        if self.question.must_step {
            machine.successors(roots[0].1, &mut roots)?;
        }
        for (_, root) in roots {
            let rank = self.rank(root, label)?;
            let fits = rank <= depth || self.question.most_steps.is_none();
            ensure(fits, "a rank is above the depth")?;
        }
        Ok(())
    }

    fn plain(&self, machine: &mut Machine, member: Member, found: &mut Vec<Successor>) -> Outcome {
        let Member { state, label, rank } = member;
        let case = entry(&self.question.cases, label, "case")?;
        let frame = &mut self.ground.frame(machine, case);
        frame.state = state;
        if machine.holds(case.goal, frame)? {
            return Ok(());
        }
        if self.question.most_steps.is_none_or(|most| rank < most) {
            machine.successors(state, found)?;
            for &(_, successor) in &*found {
                let next = self.rank(successor, label)?;
                let fits = next.saturating_sub(1) <= rank || self.question.most_steps.is_none();
                ensure(fits, "a rank is above the depth")?;
                ensure(
                    next < rank || !self.question.endless,
                    "a rank does not fall",
                )?;
            }
        }
        let is_listed = |values: &[Term]| {
            let listed = self.listed.contains(&(state, values));
            ensure(listed, "a bad path ends here")
        };
        let doubt = machine.doubt_of(|it| it.solutions(case, frame, is_listed))?;
        doubt.map_or(Ok(()), Err)
    }

    fn temporal(
        &self,
        machine: &mut Machine,
        member: Member,
        found: &mut Vec<Successor>,
        known: &mut Ways,
    ) -> Outcome {
        let Member { state, label, rank } = member;
        let key = (label, machine.holding(state, &self.propositions)?);
        if !known.contains_key(&key) {
            let formulas = entry(&self.closure.obligations, label, "label")?;
            let mut labelled = Vec::new();
            for way in machine.ways(formulas, &key.1)? {
                labelled.push((self.label(&Vec::from_iter(way.next.clone()))?, way));
            }
            known.insert(key.clone(), labelled);
        }
        if known[&key].is_empty() {
            return Ok(());
        }
        machine.successors(state, found)?;
        if found.is_empty() {
            found.push((0, state));
        }
        let eventualities = &self.closure.eventualities;
        let starved = eventualities.get(rank as usize % eventualities.len().max(1));
        for (label, way) in &known[&key] {
            let may_stay = starved.is_some_and(|formula| way.postponed.contains(formula));
            for &(_, successor) in &*found {
                let next = self.rank(successor, *label)?;
                ensure(
                    next < rank || next == rank && may_stay,
                    "a rank does not fall",
                )?;
            }
        }
        Ok(())
    }
}
