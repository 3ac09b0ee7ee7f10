//! Reachable ground states of small instances, against which guesses are tested.

use crate::budget::Limit;
use crate::prove::counterexample::decided;
use crate::prove::ground::{Dice, starts, successors};
use crate::prove::method::Task;
use crate::solve::Solver;
use crate::term::Term;
use rustc_hash::FxHashMap;

/// The most starts that are explored.
const STARTS: usize = 24;
/// The most steps of a random walk.
const WALK: usize = 60;

#[derive(Default)]
pub struct Samples {
    /// Ground `Bad` formulas, which hold a state and the parameters.
    pub states: Vec<Term>,
    pub steps: Vec<(usize, usize)>,
    places: FxHashMap<Term, usize>,
}

impl Samples {
    /// About `count` states: the nearest to each start, and some from random walks.
    pub fn collect(task: &Task, solver: &mut Solver, count: usize, breadth: u32) -> Result<Samples, Limit> {
        let (mut starts, _) = starts(task, solver, breadth, 1000 * u64::from(breadth))?;
        starts.dedup_by(|a, b| a.bad == b.bad);
        let (dice, mut samples) = (&mut Dice(count as u64), Samples::default());
        while starts.len() > STARTS {
            starts.remove(STARTS / 4 + dice.below(starts.len() - STARTS / 4));
        }
        for (at, start) in starts.iter().enumerate() {
            // Small instances come first and get more, since all of a small one says more than part of a large one.
            let share = (count * 3 / 4).saturating_sub(samples.states.len()) * 3 / (starts.len() - at + 2);
            let (first, mut next) = (samples.states.len(), samples.add(&start.bad));
            while next < samples.states.len() && samples.states.len() < first + share.max(8) {
                for successor in samples.successors(solver, next)? {
                    let target = samples.add(&successor);
                    samples.steps.push((next, target));
                }
                next += 1;
            }
        }
        let is_claim =
            starts.first().and_then(|start| start.bad.as_bad()).is_some_and(|bad| !bad.post.arguments()[0].is_false());
        let (walks, length) = if is_claim { (starts.len(), 10 * WALK) } else { (count / 2 / WALK, WALK) };
        for start in starts.iter().rev().cycle().take(walks) {
            let mut at = samples.add(&start.bad);
            for _ in 0..length {
                let options = samples.successors(solver, at)?;
                let Some(chosen) = options.get(dice.below(options.len())) else { break };
                let target = samples.add(chosen);
                samples.steps.push((std::mem::replace(&mut at, target), target));
            }
        }
        Ok(samples)
    }

    pub fn add(&mut self, state: &Term) -> usize {
        *self.places.entry(state.clone()).or_insert_with(|| {
            self.states.push(state.clone());
            self.states.len() - 1
        })
    }

    fn successors(&self, solver: &mut Solver, at: usize) -> Result<Vec<Term>, Limit> {
        let (bad, mut found) = (self.states[at].as_bad().expect("a sample is a Bad formula"), Vec::new());
        if decided(solver.evaluator.satisfies(bad.post, bad.state, bad.parameters, &mut solver.meter))? != Some(true) {
            successors(solver, bad.state, &mut |_, _, state| {
                found.extend((state.size() < 2000).then(|| bad.at(&state, false)))
            })?;
        }
        Ok(found)
    }
}
