//! Reachable ground states of small instances, against which guesses are tested.

pub mod cone;
pub mod features;
pub mod skeleton;

use super::counterexample::decided;
use super::goal::subjects;
use super::ground::{Start, starts};
use super::method::Task;
use crate::budget::Limit;
use crate::solve::Solver;
use crate::term::{Bindings, Signature, Sort, Term};
use crate::theory::Dice;
use crate::theory::{Rule, Theory};
use rustc_hash::{FxHashMap, FxHashSet};

/// The most starts that are explored.
const STARTS: usize = 16;
/// The most steps of a random walk.
const WALK: usize = 60;
/// How many elements a walk may add to a collection, beyond two for each level of breadth. Matching in large ones is slow.
const GROWTH: usize = 4;

#[derive(Clone, Default)]
pub struct Samples {
    /// Ground `Bad` formulas, which hold a state and the parameters.
    pub states: Vec<Term>,
    /// For each sample that has been expanded, the rules that apply and the samples that they lead to.
    pub steps: Vec<Option<Vec<(usize, usize)>>>,
    origins: Vec<Result<usize, Box<Start>>>,
    places: FxHashMap<Term, usize>,
    choices: Option<usize>,
    in_post: FxHashSet<usize>,
}

impl Samples {
    /// Adds about `count` states: the nearest to each start, and some from random walks.
    pub fn grow(
        &mut self,
        task: &Task,
        solver: &mut Solver,
        count: usize,
        breadth: u32,
    ) -> Result<(), Limit> {
        let (mut starts, _) = starts(task, solver, breadth, 500 * u64::from(breadth))?;
        let (dice, before) = (&mut Dice(self.states.len() as u64), self.states.len());
        while starts.len() > STARTS {
            let at = STARTS / 4 + dice.below(starts.len() - STARTS / 4 - 1);
            starts.remove(at);
        }
        let roots: Vec<usize> = starts
            .into_iter()
            .map(|start| self.add_start(start))
            .collect();
        for (at, &root) in roots.iter().enumerate() {
            // Small instances come first and get more, since all of a small one says more than part of a large one.
            let share =
                (before + count / 2).saturating_sub(self.states.len()) * 3 / (roots.len() - at + 2);
            let (most, mut queue, mut seen) = (
                self.states.len() + share.max(4),
                vec![root],
                FxHashSet::default(),
            );
            for next in 0.. {
                let Some(&state) = queue.get(next).filter(|_| self.states.len() < most) else {
                    break;
                };
                queue.extend(
                    self.expand(solver, state)?
                        .iter()
                        .map(|step| step.1)
                        .filter(|&to| seen.insert(to)),
                );
            }
        }
        let is_claim = self.are_of_claim();
        let (walks, length) = if is_claim {
            (roots.len(), 10 * WALK)
        } else {
            (count / WALK, WALK + count / 20)
        };
        let mut uses = vec![0; task.theory().rules.len()];
        for (walk, &root) in roots.iter().rev().cycle().take(walks).enumerate() {
            if !is_claim && walk >= 2 && self.states.len() > before + count {
                break;
            }
            let (mut at, signature) = (root, solver.signature);
            let widest = width(signature, &self.states[root]) + GROWTH + 2 * breadth as usize;
            for _ in 0..length {
                if !is_claim && self.states.len() > before + 3 * count {
                    break;
                }
                // Favouring the rules that have been used least takes a walk far from the start.
                let mut options = self.expand(solver, at)?.to_vec();
                options.retain(|step| is_claim || width(signature, &self.states[step.1]) <= widest);
                let weight = |step: &&(usize, usize)| (uses[step.0] + 1) * (8 + dice.below(24));
                let Some(&(rule, next)) = options.iter().min_by_key(weight) else {
                    break;
                };
                (at, uses[rule]) = (next, uses[rule] + 1);
            }
        }
        Ok(())
    }

    pub fn are_of_claim(&self) -> bool {
        self.states
            .first()
            .and_then(Term::as_bad)
            .is_some_and(|bad| !bad.is_safety())
    }

    pub fn add_start(&mut self, start: Start) -> usize {
        self.insert(start.bad.clone(), Err(Box::new(start)))
    }

    pub fn add_successor(&mut self, of: usize, state: &Term) -> usize {
        self.insert(
            self.states[of]
                .as_bad()
                .expect("a sample is a Bad formula")
                .at(state, false),
            Ok(of),
        )
    }

    fn insert(&mut self, sample: Term, origin: Result<usize, Box<Start>>) -> usize {
        *self.places.entry(sample.clone()).or_insert_with(|| {
            self.states.push(sample);
            self.origins.push(origin);
            self.steps.push(None);
            self.states.len() - 1
        })
    }

    pub fn expand(&mut self, solver: &mut Solver, at: usize) -> Result<&[(usize, usize)], Limit> {
        if self.steps[at].is_none() {
            let (sample, mut steps) = (self.states[at].clone(), Vec::new());
            let bad = sample.as_bad().expect("a sample is a Bad formula");
            if decided(solver.evaluator.satisfies(
                bad.post,
                bad.state,
                bad.parameters,
                &mut solver.meter,
            ))? != Some(true)
            {
                let theory = solver.knowledge.theory;
                let width = *self.choices.get_or_insert_with(|| choices(theory));
                let values = |sort: Sort| {
                    theory.small_values(
                        sort,
                        if sort.is_integral() {
                            width
                        } else if sort.is_numeric() {
                            7
                        } else {
                            3
                        },
                    )
                };
                let visit = &mut |rule, _: &Bindings, state: Term| {
                    steps.extend(
                        (state.size() < 2000).then(|| (rule, self.add_successor(at, &state))),
                    )
                };
                decided(
                    solver
                        .evaluator
                        .successors(bad.state, &mut solver.meter, &values, visit),
                )?;
            } else {
                self.in_post.insert(at);
            }
            self.steps[at] = Some(steps);
        }
        Ok(self.steps[at].as_deref().unwrap_or_default())
    }

    /// Whether a sample has been found to satisfy the postcondition.
    pub fn is_in_post(&self, at: usize) -> bool {
        self.in_post.contains(&at)
    }

    /// The sample from which this one was first reached.
    pub fn predecessor(&self, at: usize) -> Option<usize> {
        self.origins[at].as_ref().ok().copied()
    }

    /// The start that leads to a sample, and the states from there on.
    pub fn path_to(&self, mut at: usize) -> (&Start, Vec<&Term>) {
        let mut states = Vec::new();
        loop {
            states.push(&subjects(&self.states[at])[0]);
            match &self.origins[at] {
                Ok(earlier) => at = *earlier,
                Err(start) => return (start, states.into_iter().rev().collect()),
            }
        }
    }
}

/// The most elements that a collection in the sample has.
fn width(signature: &Signature, sample: &Term) -> usize {
    let mut most = 0;
    subjects(sample)[0].walk(&mut |part| {
        if part.op().is_some_and(|op| {
            signature.operator(op).assoc && signature.numerals(part.sort()).is_none()
        }) {
            most = most.max(part.arguments().len());
        }
        true
    });
    most
}

/// How many integers the environment chooses from. Few make names collide, which is where most behaviour lies.
fn choices(theory: &Theory) -> usize {
    let chosen = |rule: &Rule| {
        rule.variables
            .iter()
            .filter(|variable| variable.is_numeric() && !rule.left.contains(variable))
            .count()
    };
    if theory.rules.iter().any(|rule| chosen(rule) > 1) {
        3
    } else {
        5
    }
}
