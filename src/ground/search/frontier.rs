//! The states that a search has found, and the order in which it expands them.
//!
//! Breadth first, a batch of states is expanded by all threads, in chunks that idle threads steal.
//! Each expansion has a *turn*, which is its place in the serial order, and offers its turn to each
//! successor's mark, which keeps the least. A successor belongs to the expansion whose turn is on it
//! once the batch is done. So no insertion is serial, and the states come in the same order on any
//! number of threads.

use super::expand::{Edge, Ending, Lane, Rules, Visitor};
use crate::budget::Meter;
use crate::ground::machine::{Doubt, Machine, Outcome};
use crate::ground::store::{Store, Term};
use rayon::prelude::*;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};

/// States in one task, and in one batch.
const CHUNK: usize = 64;
const BATCH: usize = 1 << 14;
/// A batch is at most this part of what has been expanded, so little is wasted on an early find.
const BATCH_DIVISOR: usize = 8;
/// The terms that a batch should add at most, since garbage is collected between batches.
const BATCH_TERMS: usize = 1 << 16;
/// States that are expanded one by one before the frontier's width is looked at again.
const STRETCH: usize = 256;

pub const NO_PARENT: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct Visit {
    /// The state, or the state with a label.
    pub key: Term,
    pub parent: u32,
    pub rule: u32,
}

/// What is kept for a search of cycles. Each list has an entry for each turn.
#[derive(Default)]
pub struct Graph {
    /// The visit that was expanded, or `NO_PARENT` for the turn of a root.
    pub expanded: Vec<u32>,
    /// Where the visits that it found end, and where its edges end.
    pub found_end: Vec<u32>,
    pub edges_end: Vec<u32>,
    pub edges: Vec<Edge>,
}

pub struct Frontier {
    pub store: Store,
    pub lanes: Vec<Mutex<Lane>>,
    pub record: Record,
    /// The terms in the store, and how many of them each state of the last batch has added.
    pub terms: usize,
    terms_per_state: usize,
}

/// All of a search but its terms.
#[derive(Default)]
pub struct Record {
    pub visits: Vec<Visit>,
    /// By visit, if the question bounds the number of steps.
    pub depths: Option<Vec<u32>>,
    pub graph: Option<Graph>,
    /// The visits that wait, in a search that goes depth first.
    pub stack: Option<Vec<u32>>,
    pub expanded: usize,
    pub turns: u32,
    pub transitions: u64,
    pub endings: Vec<Ending>,
    /// The first reason why a state or an ending may have been missed.
    pub doubt: Option<Doubt>,
}

/// What the expansion of some states has found.
#[derive(Default)]
struct Harvest {
    /// Each with the turn that offers it.
    candidates: Vec<(Visit, u32)>,
    edges: Vec<Edge>,
    /// For each state, its visit and where its edges end.
    expansions: Vec<(u32, u32)>,
    /// Endings of the expanded states, and endings that name a place among the candidates.
    old_endings: Vec<Ending>,
    new_endings: Vec<Ending>,
    doubt: Option<Doubt>,
    transitions: u64,
    fuel: u64,
}

/// What the tasks of a search need from outside.
pub struct Means<'a> {
    pub rules: &'a Rules,
    pub meter: &'a (dyn Fn() -> Meter<'a> + Sync),
    /// The most steps of the machine for one state.
    pub steps: u64,
    /// Whether all the work is to be done with one memory, so that its steps can count as fuel.
    /// Otherwise states and edges count, which are the same on any number of threads.
    pub is_serial: bool,
}

impl Record {
    pub fn waiting(&self) -> usize {
        self.visits.len() - self.expanded
    }

    pub fn depth(&self, visit: u32) -> u32 {
        self.depths
            .as_ref()
            .map_or(0, |depths| depths[visit as usize])
    }

    /// The visits from a root to this one.
    pub fn path_to(&self, mut visit: u32) -> Vec<u32> {
        let mut path = Vec::new();
        while visit != NO_PARENT {
            path.push(visit);
            visit = self.visits[visit as usize].parent;
        }
        path.reverse();
        path
    }

    /// Adds a state that a search starts from, and says whether it is new.
    pub fn add_root(&mut self, key: Term, visitor: &mut Visitor) -> Outcome<bool> {
        if visitor.machine.node(key).mark().load(Relaxed) < self.turns {
            return Ok(false);
        }
        let (parent, rule) = (NO_PARENT, 0);
        let mut harvest = Harvest::default();
        harvest
            .candidates
            .push((Visit { key, parent, rule }, self.turns));
        harvest.expansions.push((NO_PARENT, 0));
        harvest
            .new_endings
            .extend(visitor.ending_on_discovery(key, 0)?);
        harvest.doubt = visitor.machine.doubt.take();
        visitor.machine.node(key).mark().store(self.turns, Relaxed);
        self.commit(&mut harvest);
        Ok(true)
    }

    /// The first half of an expansion, after which other threads may still claim the successors.
    fn offer(
        &self,
        visit: u32,
        turn: u32,
        visitor: &mut Visitor,
        harvest: &mut Harvest,
    ) -> Outcome {
        let key = self.visits[visit as usize].key;
        harvest
            .old_endings
            .extend(visitor.expand(key, visit, self.depth(visit))?);
        let (machine, first) = (&visitor.machine, harvest.candidates.len());
        harvest.fuel += 1;
        for &(edge, rule) in &visitor.edges {
            let node = machine.node(edge.target);
            harvest.fuel += 1 + node.words.len() as u64 / 64;
            if node.mark().load(Relaxed) >= turn {
                node.mark().fetch_min(turn, Relaxed);
                let (key, parent) = (edge.target, visit);
                harvest.candidates.push((Visit { key, parent, rule }, turn));
            }
        }
        if harvest.candidates.len() > first + 1 {
            sort_by_content(&mut harvest.candidates, first, machine);
        }
        harvest.transitions += visitor.edges.len() as u64;
        if self.graph.is_some() {
            harvest
                .edges
                .extend(visitor.edges.iter().map(|&(edge, _)| edge));
        }
        harvest.expansions.push((visit, harvest.edges.len() as u32));
        Ok(())
    }

    /// Keeps the successors that no earlier turn has claimed, and tests them.
    fn claim(visitor: &mut Visitor, harvest: &mut Harvest) -> Outcome {
        let store = visitor.machine.store;
        harvest
            .candidates
            .retain(|(visit, turn)| store.node(visit.key).mark().load(Relaxed) == *turn);
        for (place, (visit, _)) in (0..).zip(&harvest.candidates) {
            harvest
                .new_endings
                .extend(visitor.ending_on_discovery(visit.key, place)?);
        }
        harvest.doubt = harvest.doubt.take().or(visitor.machine.doubt.take());
        Ok(())
    }

    /// Takes in a harvest, leaves it empty, and gives the fuel that it stands for.
    fn commit(&mut self, harvest: &mut Harvest) -> u64 {
        let first = self.visits.len() as u32;
        self.visits
            .extend(harvest.candidates.iter().map(|&(visit, _)| visit));
        if let Some(depths) = &mut self.depths {
            for (visit, _) in &harvest.candidates {
                depths.push(
                    depths
                        .get(visit.parent as usize)
                        .map_or(0, |depth| depth + 1),
                );
            }
        }
        if let Some(stack) = &mut self.stack {
            stack.extend((first..self.visits.len() as u32).rev());
        }
        if let Some(graph) = &mut self.graph {
            let (edges, mut found) = (graph.edges.len() as u32, 0);
            for (&(visit, edges_end), turn) in harvest.expansions.iter().zip(self.turns..) {
                found += harvest.candidates[found..]
                    .iter()
                    .take_while(|candidate| candidate.1 == turn)
                    .count();
                graph.expanded.push(visit);
                graph.found_end.push(first + found as u32);
                graph.edges_end.push(edges + edges_end);
            }
            graph.edges.append(&mut harvest.edges);
        }
        self.turns += harvest.expansions.len() as u32;
        self.endings.append(&mut harvest.old_endings);
        for ending in harvest.new_endings.drain(..) {
            let visit = first + ending.visit;
            self.endings.push(Ending { visit, ..ending });
        }
        if self.doubt.is_none() {
            self.doubt = harvest.doubt.take();
        }
        harvest.candidates.clear();
        harvest.expansions.clear();
        self.transitions += std::mem::take(&mut harvest.transitions);
        std::mem::take(&mut harvest.fuel)
    }

    fn batch_size(&self, fuel: u64) -> usize {
        let fair = (self.expanded / BATCH_DIVISOR).min(fuel as usize / 4);
        if self.stack.is_some() {
            1
        } else {
            self.waiting().min(fair).min(BATCH)
        }
    }
}

/// Puts the successors of one state in an order that does not depend on their handles, each once.
fn sort_by_content(candidates: &mut Vec<(Visit, u32)>, first: usize, machine: &Machine) {
    candidates[first..]
        .sort_unstable_by(|(a, _), (b, _)| machine.compare(a.key, b.key).then(a.rule.cmp(&b.rule)));
    let mut kept = first + 1;
    for next in first + 1..candidates.len() {
        if candidates[next].0.key != candidates[kept - 1].0.key {
            candidates[kept] = candidates[next];
            kept += 1;
        }
    }
    candidates.truncate(kept);
}

/// Runs a task with the memory of the thread that it is on.
pub fn with_visitor<T>(
    store: &Store,
    lanes: &[Mutex<Lane>],
    means: &Means,
    task: impl FnOnce(&mut Visitor) -> T,
) -> T {
    let thread = rayon::current_thread_index().filter(|_| !means.is_serial);
    let lane = &lanes[thread.unwrap_or(0) % lanes.len()];
    let lane = &mut *lane.lock().unwrap_or_else(PoisonError::into_inner);
    let mut visitor = Visitor::new(means.rules, store, lane, (means.meter)());
    visitor.machine.allow(means.steps);
    task(&mut visitor)
}

impl Frontier {
    pub fn new(record: Record) -> Self {
        Frontier {
            store: Store::default(),
            lanes: (0..rayon::current_num_threads())
                .map(|_| Mutex::default())
                .collect(),
            record,
            terms: 0,
            terms_per_state: 0,
        }
    }

    /// Expands some states, at least one, and gives the fuel that this stands for.
    pub fn advance(&mut self, means: &Means, fuel: u64) -> Outcome<u64> {
        let affordable = (BATCH_TERMS / (self.terms_per_state + 1)).max(2 * CHUNK);
        let (size, expanded) = (self.record.batch_size(fuel), self.record.expanded);
        let used = match size < 2 * CHUNK || means.is_serial {
            true => self.expand_one_by_one(means, fuel)?,
            false => self.expand_batch(means, size.min(affordable))?,
        };
        let earlier = std::mem::replace(&mut self.terms, self.store.sweep());
        self.terms_per_state = (self.terms - earlier) / (self.record.expanded - expanded);
        Ok(used)
    }

    fn expand_batch(&mut self, means: &Means, size: usize) -> Outcome<u64> {
        let (store, lanes, record) = (&self.store, &self.lanes, &mut self.record);
        let (first, turn) = (record.expanded, record.turns);
        let offsets = (0..size.div_ceil(CHUNK))
            .into_par_iter()
            .map(|chunk| chunk * CHUNK);
        let harvests = offsets.map(|offset| {
            with_visitor(store, lanes, means, |visitor| {
                let mut harvest = Harvest::default();
                for at in offset..size.min(offset + CHUNK) {
                    visitor.machine.allow(means.steps);
                    record.offer((first + at) as u32, turn + at as u32, visitor, &mut harvest)?;
                }
                harvest.doubt = visitor.machine.doubt.take();
                Ok(harvest)
            })
        });
        let mut harvests: Vec<Harvest> = harvests.with_max_len(1).collect::<Outcome<_>>()?;
        harvests
            .par_iter_mut()
            .with_max_len(2)
            .try_for_each(|harvest| {
                with_visitor(store, lanes, means, |visitor| {
                    Record::claim(visitor, harvest)
                })
            })?;
        record.expanded += size;
        Ok(harvests
            .iter_mut()
            .map(|harvest| record.commit(harvest))
            .sum())
    }

    fn expand_one_by_one(&mut self, means: &Means, fuel: u64) -> Outcome<u64> {
        let (store, lanes, record) = (&self.store, &self.lanes, &mut self.record);
        with_visitor(store, lanes, means, |visitor| {
            let (mut harvest, mut used, endings) = (Harvest::default(), 0, record.endings.len());
            for _ in 0..STRETCH {
                let visit = match &record.stack {
                    Some(stack) => stack[stack.len() - 1],
                    None => record.expanded as u32,
                };
                visitor.machine.allow(means.steps);
                record.offer(visit, record.turns, visitor, &mut harvest)?;
                Record::claim(visitor, &mut harvest)?;
                record.stack.as_mut().and_then(Vec::pop);
                record.expanded += 1;
                used += record.commit(&mut harvest);
                if means.is_serial {
                    used = used.max(visitor.machine.fuel_used());
                }
                if used >= fuel || record.waiting() == 0 || record.endings.len() > endings {
                    break;
                }
            }
            Ok(used)
        })
    }
}
