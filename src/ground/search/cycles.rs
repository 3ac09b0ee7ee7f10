//! Looks for a bad cycle among the states that are expanded: one on which no eventuality is put
//! off at every step. It is Tarjan's algorithm for strongly connected components, with its own stack.
//!
//! Where there is none, the components give the ranks of a certificate. They are numbered so that
//! edges never rise, and each names an eventuality that all of its inner edges put off.

use super::expand::Edge;
use super::frontier::{Graph, NO_PARENT, Record};
use crate::ground::store::Store;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::sync::atomic::Ordering::Relaxed;

const UNSEEN: u32 = u32::MAX;

pub enum Cycles {
    /// The rank of each visit.
    None(Vec<u32>),
    /// Visits, of which the last is the first again.
    Bad(Vec<u32>),
}

struct Components<'c> {
    graph: &'c Graph,
    /// By edge, the visit that it leads to.
    targets: Vec<u32>,
    /// By visit, the turn at which it was expanded.
    turns: Vec<u32>,
    /// By visit, its component, once that is complete.
    components: Vec<u32>,
    /// A bit for each eventuality.
    all: u64,
}

pub fn find(record: &Record, store: &Store, eventualities: usize) -> Cycles {
    let graph = record.graph.as_ref().expect("the search keeps its edges");
    let visit_of = |edge: &Edge| {
        let turn = store.node(edge.target).mark().load(Relaxed) as usize;
        let first = turn
            .checked_sub(1)
            .map_or(0, |before| graph.found_end[before]);
        let mut found = first..graph.found_end[turn];
        found
            .find(|&visit| record.visits[visit as usize].key == edge.target)
            .expect("its turn found it")
    };
    let mut components = Components {
        graph,
        targets: graph
            .edges
            .par_iter()
            .with_min_len(4096)
            .map(visit_of)
            .collect(),
        turns: vec![UNSEEN; record.visits.len()],
        components: vec![UNSEEN; record.visits.len()],
        all: u64::MAX.checked_shr(64 - eventualities as u32).unwrap_or(0),
    };
    for (&visit, turn) in graph
        .expanded
        .iter()
        .zip(0..)
        .filter(|it| *it.0 != NO_PARENT)
    {
        components.turns[visit as usize] = turn;
    }
    components.search(eventualities.max(1) as u32)
}

impl Components<'_> {
    fn edges(&self, visit: u32) -> std::ops::Range<usize> {
        match self.turns[visit as usize] {
            UNSEEN => 0..0,
            // A root's turn comes before its expansion, so this is not the first.
            turn => {
                self.graph.edges_end[turn as usize - 1] as usize
                    ..self.graph.edges_end[turn as usize] as usize
            }
        }
    }

    fn search(mut self, modulus: u32) -> Cycles {
        let count = self.components.len();
        let (mut lowest, mut ranks) = (vec![UNSEEN; count], vec![0; count]);
        let (mut open, mut path, mut complete) = (Vec::new(), Vec::new(), 0);
        let mut bad: Option<u32> = None;
        for root in 0..count as u32 {
            let mut entering = Some(root).filter(|&root| lowest[root as usize] == UNSEEN);
            loop {
                if let Some(visit) = entering.take() {
                    // A visit's number is its place on the stack of open ones.
                    lowest[visit as usize] = open.len() as u32;
                    path.push((visit, open.len() as u32, self.edges(visit)));
                    open.push(visit);
                }
                let Some((visit, number, edges)) = path.last_mut() else {
                    break;
                };
                let (visit, number) = (*visit as usize, *number);
                if edges.start < edges.end {
                    let target = self.targets[edges.start] as usize;
                    if lowest[target] == UNSEEN {
                        entering = Some(target as u32);
                        continue;
                    }
                    if self.components[target] == UNSEEN {
                        lowest[visit] = lowest[visit].min(lowest[target]);
                    }
                    edges.start += 1;
                    continue;
                }
                path.pop();
                if lowest[visit] == number {
                    let members = &open[number as usize..];
                    match self.close(members, complete) {
                        Some(starved) => members.iter().for_each(|&member| {
                            ranks[member as usize] = complete * modulus + starved
                        }),
                        // The earliest visit has the shortest path to it.
                        None => bad = bad.into_iter().chain(members.iter().copied()).min(),
                    }
                    open.truncate(number as usize);
                    complete += 1;
                }
            }
        }
        bad.map_or(Cycles::None(ranks), |start| Cycles::Bad(self.cycle(start)))
    }

    /// Numbers a component, and gives an eventuality that it starves, if there is one.
    fn close(&mut self, members: &[u32], component: u32) -> Option<u32> {
        for &member in members {
            self.components[member as usize] = component;
        }
        let edges = members.iter().flat_map(|&member| self.edges(member));
        let inner = edges.filter(|&edge| self.components[self.targets[edge] as usize] == component);
        match inner
            .map(|edge| self.graph.edges[edge].postponed)
            .reduce(|a, b| a & b)
        {
            None => Some(0),
            Some(0) => None,
            Some(always) => Some(always.trailing_zeros()),
        }
    }

    /// A cycle through the start that meets each eventuality.
    fn cycle(&self, start: u32) -> Vec<u32> {
        let (mut cycle, mut unmet) = (vec![start], self.all);
        loop {
            let last = cycle[cycle.len() - 1];
            if unmet == 0 && last == start && cycle.len() > 1 {
                return cycle;
            }
            let wanted = unmet;
            let is_goal = |edge: usize| match wanted {
                0 => self.targets[edge] == start,
                _ => wanted & !self.graph.edges[edge].postponed != 0,
            };
            for edge in self.shortest(last, is_goal) {
                unmet &= self.graph.edges[edge].postponed;
                cycle.push(self.targets[edge]);
            }
        }
    }

    /// The edges of a shortest path within a component, of which the last is a goal.
    fn shortest(&self, from: u32, is_goal: impl Fn(usize) -> bool) -> Vec<usize> {
        let component = self.components[from as usize];
        let (mut queue, mut reached_by) = (VecDeque::from([from]), FxHashMap::default());
        while let Some(visit) = queue.pop_front() {
            let inner = self
                .edges(visit)
                .filter(|&edge| self.components[self.targets[edge] as usize] == component);
            let mut inner: Vec<usize> = inner.collect();
            // The order of a state's edges depends on the threads, and that of the visits does not.
            inner.sort_by_key(|&edge| (self.targets[edge], self.graph.edges[edge].postponed));
            for edge in inner {
                if is_goal(edge) {
                    let (mut edges, mut at) = (vec![edge], visit);
                    while at != from {
                        let (earlier, edge) = reached_by[&at];
                        edges.push(edge);
                        at = earlier;
                    }
                    edges.reverse();
                    return edges;
                }
                reached_by.entry(self.targets[edge]).or_insert_with(|| {
                    queue.push_back(self.targets[edge]);
                    (visit, edge)
                });
            }
        }
        unreachable!("the component has such an edge")
    }
}
