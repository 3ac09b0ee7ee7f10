//! Frees the terms that evaluation has left behind.
//!
//! The store keeps every term that was ever built. Where most of them belong to no state, those
//! that a search still names are copied to a new store, and each thread's caches start afresh.

use super::Search;
use super::expand::Lane;
use crate::budget::Limit;
use crate::ground::machine::{Doubt, NONE, Overlap, Tag};
use crate::ground::signature::Signature;
use crate::ground::store::{Room, Store, Term};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::sync::PoisonError;

/// A collection is due when there are this many terms, this many more for each state, and twice as
/// many more as the last one kept. So its cost is a small part of what building them took.
const LEAST_TERMS: usize = 1 << 17;
const TERMS_PER_STATE: usize = 8;

struct Mover<'m> {
    signature: &'m Signature,
    is_temporal: bool,
    old: &'m Store,
    new: Store,
    room: Room,
    moved: FxHashMap<Term, Term>,
}

impl Mover<'_> {
    fn relocate(&mut self, term: &mut Term) -> Result<(), Limit> {
        if *term == NONE {
            return Ok(());
        }
        if let Some(&known) = self.moved.get(term) {
            *term = known;
            return Ok(());
        }
        let node = self.old.node(*term);
        let (symbol, mut words) = (node.symbol(), SmallVec::<[u32; 16]>::from(node.words));
        let is_tag = symbol >= Tag::Label as u32;
        let count = match is_tag {
            false => self.signature.argument_count(symbol, words.len()),
            true if symbol != Tag::Label as u32 => 2,
            true if self.is_temporal => 0,
            true => words.len() - 1,
        };
        self.relocate_all(&mut words[..count])?;
        if !is_tag && self.signature.operator(symbol).comm {
            words.sort_unstable();
        }
        let copy = self.new.adopt(node, &words, &mut self.room)?;
        self.moved.insert(std::mem::replace(term, copy), copy);
        Ok(())
    }

    fn relocate_all<'t>(
        &mut self,
        terms: impl IntoIterator<Item = &'t mut Term>,
    ) -> Result<(), Limit> {
        terms.into_iter().try_for_each(|term| self.relocate(term))
    }

    fn relocate_overlap(&mut self, overlap: &mut Overlap) -> Result<(), Limit> {
        self.relocate_all([&mut overlap.call, &mut overlap.results.0])?;
        self.relocate_all(&mut overlap.results.1)
    }
}

impl Search {
    /// After a failure the search must not be used again.
    pub(super) fn collect_garbage(&mut self) -> Result<(), Limit> {
        let (lanes, record) = (&mut self.frontier.lanes, &mut self.frontier.record);
        let allowed = LEAST_TERMS + TERMS_PER_STATE * record.visits.len() + 2 * self.survivors;
        if self.frontier.terms <= allowed {
            return Ok(());
        }
        let mut mover = Mover {
            signature: &self.rules.program.signature,
            is_temporal: self.rules.tableau.is_some(),
            old: &self.frontier.store,
            new: Store::default(),
            room: Room::default(),
            moved: FxHashMap::default(),
        };
        mover.relocate_all(record.visits.iter_mut().map(|visit| &mut visit.key))?;
        for edge in record.graph.iter_mut().flat_map(|graph| &mut graph.edges) {
            edge.target = mover.moved[&{ edge.target }];
        }
        for ending in &mut record.endings {
            mover.relocate_all(ending.solutions.iter_mut().flatten())?;
            mover.relocate_all(ending.witness.iter_mut().map(|(_, value)| value))?;
        }
        match &mut record.doubt {
            Some(Doubt::Ambiguous(overlap)) => mover.relocate_overlap(overlap)?,
            Some(Doubt::NoLeastSort(term)) => mover.relocate(term)?,
            _ => {}
        }
        mover.relocate_all(self.starts.values())?;
        if let Some(tableau) = &mut self.rules.tableau {
            mover.relocate_all(&mut tableau.terms)?;
            mover.relocate_all(&mut tableau.propositions)?;
            mover.relocate_all(&mut tableau.eventualities)?;
        }
        for lane in lanes {
            let lane = lane.get_mut().unwrap_or_else(PoisonError::into_inner);
            let mut overlap = std::mem::take::<Lane>(lane).memory.overlap;
            if let Some(overlap) = &mut overlap {
                mover.relocate_overlap(overlap)?;
            }
            lane.memory.overlap = overlap;
        }
        self.survivors = mover.moved.len();
        (self.frontier.store, self.frontier.terms) = (mover.new, self.survivors);
        Ok(())
    }
}
