//! Replays bad paths on the module as it is written.

use super::Ground;
use super::machine::{Frame, Machine, Term};
use super::steps::Successor;
use crate::error::{Outcome, ensure, entry, undecided, within};
use crate::hash::{Map, Set};
use crate::limits::Work;
use crate::wire::written::{Case, End, Move, Paths, Values};
use bumpalo::Bump;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

struct Replay<'r> {
    ground: &'r Ground<'r>,
    paths: &'r Paths,
    case: &'r Case,
    choices: Map<u32, &'r Values>,
    /// Whether the interpreter could not tell if some state satisfies a predicate.
    undecided: AtomicBool,
}

/// Checks every step, and says whether every predicate was decided too.
pub fn replay(ground: &Ground, paths: &Paths, work: &Work) -> Outcome<bool> {
    let question = &ground.module.written.question;
    let replay = Replay {
        ground,
        paths,
        case: entry(&question.cases, paths.case, "case")?,
        choices: paths.choices.iter().map(|it| (it.0, &it.1)).collect(),
        undecided: AtomicBool::new(false),
    };
    let arena = &Bump::new();
    let machine = &mut ground.machine(arena, work, false);
    let frame = &mut replay.frame(machine)?;
    let admitted = machine.holds(replay.case.constraint, frame)?;
    ensure(admitted, "the values do not satisfy the constraint")?;
    let Some(start) = replay.case.start else {
        return Ok(true);
    };
    let starts = entry(&paths.steps, 0, "step")?.state == machine.value(start, frame)?;
    ensure(starts, "the path does not begin at the start")?;
    let mut depths = vec![0];
    for step in &paths.steps {
        ground.table.admit(step.state)?;
    }
    for step in &paths.steps[1..] {
        depths.push(entry(&depths, step.parent, "earlier step")? + 1);
    }
    for end in &paths.ends {
        let depth = *entry(&depths, end.step, "step")?;
        let allowed = u32::from(question.must_step)..=question.most_steps.unwrap_or(u32::MAX);
        ensure(
            allowed.contains(&depth),
            "a path has too few steps or too many",
        )?;
    }
    let count = paths.steps.len();
    ground.each(count + paths.ends.len(), false, |machine, known, at| {
        let checked = match at.checked_sub(count) {
            None => replay.step(machine, at, frame.clone(), known),
            Some(end) => replay.end(machine, &paths.ends[end], frame.clone()),
        };
        within(checked, || format!("step or end {at}"))
    })?;
    match paths.cycle {
        Some(cycle) => replay.cycle(machine, cycle, &depths)?,
        // Only the calculus can show that the path need never end.
        None if paths.ends.is_empty() => {
            return ensure(question.endless, "no path ends").map(|()| false);
        }
        None => {}
    }
    Ok(!replay.undecided.into_inner())
}

impl Replay<'_> {
    fn frame(&self, machine: &mut Machine) -> Outcome<Frame> {
        let (variables, values) = (&self.case.variables, &self.paths.values);
        ensure(variables.len() == values.len(), "a variable has no value")?;
        let mut frame = self.ground.frame(machine, self.case);
        for (&variable, &value) in variables.iter().zip(values) {
            machine.assign(variable, value, &mut frame)?;
        }
        Ok(frame)
    }

    /// Demands that a test is passed, unless the interpreter cannot decide it.
    fn demand(&self, passed: Outcome<bool>, reason: &str) -> Outcome {
        let passed = undecided(passed)?;
        self.undecided.fetch_or(passed.is_err(), Relaxed);
        ensure(passed.unwrap_or(true), reason)
    }

    /// `known` keeps what the last rule made of the last parent, for its other children.
    fn step(
        &self,
        machine: &mut Machine,
        at: usize,
        mut frame: Frame,
        known: &mut (Option<(Term, u32)>, Vec<Successor>),
    ) -> Outcome {
        let Move {
            parent,
            rule,
            state,
        } = self.paths.steps[at];
        frame.state = state;
        let outside = machine.holds(self.case.goal, &mut frame).map(|it| !it);
        self.demand(outside, "the path meets its goal")?;
        if at == 0 {
            return Ok(());
        }
        let (before, found) = (self.paths.steps[parent as usize].state, &mut known.1);
        let Some(rule) = rule else {
            let repeats = self.ground.module.written.question.temporal.is_some() && state == before;
            return ensure(repeats && machine.is_deadlocked(state)?, "no rule is named");
        };
        let choice = self.choices.get(&(at as u32)).copied();
        if known.0 != Some((before, rule)) || choice.is_some() {
            found.clear();
            machine.store.expect_after(before);
            let values = choice.map_or(&[][..], Vec::as_slice);
            // A successor that is in doubt is not listed, and does no harm.
            machine.doubt_of(|it| it.step(before, true, Some((rule, values)), found))?;
            known.0 = Some((before, rule)).filter(|_| choice.is_none());
        }
        ensure(
            found.contains(&(rule, state)),
            "the rule does not lead there",
        )
    }

    fn end(&self, machine: &mut Machine, end: &End, mut frame: Frame) -> Outcome {
        if let Some(formula) = self.ground.module.written.question.temporal {
            return self.prefix(machine, formula, end.step);
        }
        frame.state = self.paths.steps[end.step as usize].state;
        for &(variable, value) in &end.witness {
            machine.assign(variable, value, &mut frame)?;
        }
        // A value for a variable under a negation would narrow what is denied.
        let negated = self.ground.module.shape(self.case.end).denies_predicate;
        ensure(
            end.witness.is_empty() || !negated,
            "no witness can show this",
        )?;
        ensure(!end.solutions.is_empty(), "an end has no solution")?;
        let mut missing: Set<&[Term]> = end.solutions.iter().map(Vec::as_slice).collect();
        let doubt = machine.doubt_of(|it| {
            it.solutions(self.case, &mut frame, |values| {
                missing.remove(values);
                Ok(())
            })
        })?;
        let found = missing.is_empty();
        let found = doubt.filter(|_| !found).map_or(Ok(found), Err);
        self.demand(found, "the state is not one in which a bad path ends")
    }

    /// Demands that the formula holds however the path goes on after a step.
    fn prefix(&self, machine: &mut Machine, formula: u32, last: u32) -> Outcome {
        let formula = machine.value(formula, &machine.frame(&[formula]))?;
        let (mut propositions, mut left) = (Set::default(), Set::from_iter([vec![formula]]));
        machine.propositions(formula, &mut propositions)?;
        for (at, step) in (0..=last).zip(&self.paths.steps) {
            ensure(
                at == 0 || step.parent == at - 1,
                "the steps are not one path",
            )?;
            let holding = machine.holding(step.state, &propositions)?;
            for formulas in std::mem::take(&mut left) {
                let ways = machine.ways(&formulas, &holding)?.into_iter();
                left.extend(ways.map(|way| Vec::from_iter(way.next)));
            }
        }
        ensure(left.contains(&Vec::new()), "the path may yet be good")
    }

    fn cycle(&self, machine: &mut Machine, cycle: u32, depths: &[u32]) -> Outcome {
        let question = &self.ground.module.written.question;
        let mut states: Vec<Term> = self.paths.steps.iter().map(|step| step.state).collect();
        let is_one_path = depths.last() == Some(&(depths.len() as u32 - 1));
        let last = states.pop();
        let closes = last == Some(*entry(&states, cycle, "step")?);
        ensure(
            is_one_path && closes,
            "the steps are not a path with a loop",
        )?;
        let Some(formula) = question.temporal else {
            return ensure(question.endless, "an infinite path refutes nothing");
        };
        let formula = machine.value(formula, &machine.frame(&[formula]))?;
        let is_bad = machine.along(formula, &states, cycle as usize)?[0];
        ensure(is_bad, "the path is not one that the formula describes")
    }
}
