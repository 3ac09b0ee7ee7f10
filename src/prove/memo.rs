//! The memo table: every goal of one exploration, shared between threads, with an index for subsumption.
//!
//! Goals are explored level by level. Equal goals merge at once, but a goal is subsumed only by those of earlier
//! levels, so the proof does not depend on how threads interleave. No guard is held across another call.

use super::Link;
use super::goal::Goal;
use crate::term::{Signature, Term};
use dashmap::{DashMap, DashSet};
use rustc_hash::{FxBuildHasher, FxHasher};
use std::hash::{Hash, Hasher};

/// How many symbols of a state the index looks at.
const SYMBOLS: usize = 24;

/// A goal that leads to another, and how.
type Origin = (Term, Link);

pub struct Memo {
    /// Each goal's level, and the goal that leads to it.
    goals: DashMap<Term, (usize, Option<Origin>), FxBuildHasher>,
    /// A discrimination tree, with each node stored under the hash of its path.
    paths: DashSet<u64, FxBuildHasher>,
    leaves: DashMap<u64, Vec<(usize, Term)>, FxBuildHasher>,
}

/// The subterms that the index has yet to read, the next one last.
type Unread<'t> = smallvec::SmallVec<[&'t Term; 16]>;

impl Memo {
    pub fn new() -> Self {
        let shards = (rayon::current_num_threads() * 4).next_power_of_two();
        Memo {
            goals: DashMap::with_hasher_and_shard_amount(FxBuildHasher, shards),
            paths: DashSet::with_hasher(FxBuildHasher),
            leaves: DashMap::with_hasher_and_shard_amount(FxBuildHasher, shards),
        }
    }

    /// Says whether the goal is new.
    pub fn insert(
        &self,
        signature: &Signature,
        goal: &Term,
        level: usize,
        origin: Option<Origin>,
    ) -> bool {
        match self.goals.entry(goal.clone()) {
            dashmap::Entry::Vacant(vacant) => drop(vacant.insert((level, origin))),
            dashmap::Entry::Occupied(mut known) => {
                let (own_level, known_origin) = known.get_mut();
                if *own_level == level
                    && origin.as_ref().map(|(from, _)| from)
                        < known_origin.as_ref().map(|(from, _)| from)
                {
                    *known_origin = origin;
                }
                return false;
            }
        }
        if let Some(parts) = Goal::of(goal).filter(|parts| !parts.variables.is_empty()) {
            let (mut path, mut unread) = (0, Unread::from_elem(parts.bad.state, 1));
            for _ in 0..SYMBOLS {
                let Some(term) = unread.pop() else { break };
                path = read(signature, path, term, &mut unread).unwrap_or(extended(path, 0));
                self.paths.insert(path);
            }
            self.leaves
                .entry(path)
                .or_default()
                .push((level, goal.clone()));
        }
        true
    }

    /// The goal that leads to this one, and how.
    pub fn origin(&self, goal: &Term) -> Option<Origin> {
        self.goals.get(goal)?.1.clone()
    }

    pub fn contains(&self, goal: &Term, level: usize) -> bool {
        self.goals.get(goal).is_some_and(|entry| entry.0 <= level)
    }

    /// The goals up to a level that may be more general than one about this state, oldest first.
    pub fn generalisations(&self, signature: &Signature, state: &Term, level: usize) -> Vec<Term> {
        let (mut found, mut pending) = (Vec::new(), vec![(0, 0, Unread::from_elem(state, 1))]);
        while let Some((path, length, mut unread)) = pending.pop() {
            let Some(term) = unread.pop().filter(|_| length < SYMBOLS) else {
                let Some(leaf) = self.leaves.get(&path) else {
                    continue;
                };
                found.extend(
                    leaf.iter()
                        .filter(|(entered, _)| *entered <= level)
                        .cloned(),
                );
                continue;
            };
            if self.paths.contains(&extended(path, 0)) {
                pending.push((extended(path, 0), length + 1, unread.clone()));
            }
            if let Some(path) =
                read(signature, path, term, &mut unread).filter(|path| self.paths.contains(path))
            {
                pending.push((path, length + 1, unread));
            }
        }
        found.sort();
        found.into_iter().map(|(_, goal)| goal).collect()
    }
}

fn extended(path: u64, symbol: impl Hash) -> u64 {
    let mut hasher = FxHasher::default();
    (path, symbol).hash(&mut hasher);
    hasher.finish()
}

/// The path after the term's top symbol, or `None` if the term is a wildcard.
fn read<'t>(
    signature: &Signature,
    path: u64,
    term: &'t Term,
    unread: &mut Unread<'t>,
) -> Option<u64> {
    let has_axioms = term
        .op()
        .map(|op| signature.operator(op))
        .is_some_and(|top| top.comm || top.identity.is_some());
    (term.is_rigid() && !has_axioms).then(|| {
        unread.extend(term.arguments().iter().rev());
        extended(path, (1, term.head()))
    })
}
