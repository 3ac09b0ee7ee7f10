//! Ground terms, each stored once, so that equal terms have equal numbers.
//!
//! The terms of the evidence are shared by all threads, and each thread adds its own after them.
//! The interpreter reaches a term of the evidence only by building that term itself and finding it
//! there. So all that is asked of one beforehand is that it has the sort that it claims, and is stored
//! once.

use super::machine::Terms;
use super::module::Module;
use super::parallel::Workers;
use crate::error::{Outcome, ensure, invalid};
use crate::hash::Mixer;
use crate::limits::{STORAGE, WIDTH, Work};
use crate::wire::SortId;
use crate::wire::written::{SymbolId, TermId as Term};
use bumpalo::Bump;
use hashbrown::HashTable;
use std::hash::Hasher;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The symbol, the sort, and the number of words that follow.
pub const HEADER: usize = 3;

/// In a term that is sought, the sort that declarations give it, where no membership gives another.
pub const DECLARED: SortId = SortId::MAX;

/// The terms of the evidence.
pub struct Table<'e> {
    pub words: &'e [u32],
    /// A bit for each word at which a term starts.
    starts: Vec<u64>,
    /// By symbol, whether it heads any of them.
    occurs: Vec<bool>,
    /// Open addressing. An entry is a hash, and then one more than a term; or zero.
    index: Vec<AtomicU64>,
}

fn hash(node: &[u32]) -> u64 {
    let mut mixer = Mixer::default();
    mixer.write_u32(node[0]);
    for pair in node[HEADER..].chunks(2) {
        mixer.write_u64(u64::from(pair[0]) | u64::from(pair[pair.len() - 1]) << 32);
    }
    mixer.finish()
}

fn is_sought(stored: &[u32], sought: &[u32]) -> bool {
    stored[0] == sought[0]
        && (sought[1] == DECLARED || stored[1] == sought[1])
        && stored[2..].iter().zip(&sought[2..]).all(|(a, b)| a == b)
}

impl<'e> Table<'e> {
    pub fn new(words: &'e [u32], module: &Module, workers: &Workers) -> Outcome<Self> {
        STORAGE.admit(4 * words.len() as u64)?;
        let (mut starts, mut terms, mut next) = (vec![0; words.len() / 64 + 1], Vec::new(), 0);
        let (mut occurs, sorts) = (vec![false; module.traits.len()], &module.written.sorts);
        while let Some(&[symbol, sort, length]) = words.get(next..next + HEADER) {
            let known = symbol < occurs.len() as u32 && sort < sorts.len() as u32;
            ensure(known, "a term has no such symbol or sort")?;
            occurs[symbol as usize] = true;
            starts[next / 64] |= 1 << (next % 64);
            terms.push(next as Term);
            next += HEADER + length as usize;
        }
        ensure(next == words.len(), "the last term is cut short")?;
        let index = (0..terms.len() * 3 / 2 + 1).map(|_| AtomicU64::new(0));
        let table = Table {
            words,
            starts,
            occurs,
            index: index.collect(),
        };
        workers.each(terms.len(), |work, positions| {
            for position in positions {
                table.enter(terms[position], module, work)?;
            }
            Ok(())
        })?;
        Ok(table)
    }

    pub fn admit(&self, term: Term) -> Outcome<Term> {
        let word = self.starts.get(term as usize / 64).unwrap_or(&0);
        ensure(word >> (term % 64) & 1 == 1, "no term starts there").map(|()| term)
    }

    #[inline]
    fn node(&self, term: Term) -> &'e [u32] {
        let node = &self.words[term as usize..];
        &node[..HEADER + node[2] as usize]
    }

    fn enter(&self, term: Term, module: &Module, work: &Work) -> Outcome {
        let (node, mut sorts) = (self.node(term), Terms::new());
        let (arguments, data) = module.split(node);
        let fits = module.admits(node[0], arguments.len(), data);
        ensure(fits, "a term's symbol does not take its arguments")?;
        for &argument in arguments {
            ensure(self.admit(argument)? < term, "a term precedes its argument")?;
            sorts.push(self.words[argument as usize + 1]);
        }
        let declared = module.declared_sort(node[0], &sorts, data, false, work)?;
        let is_its_sort = node[1] == declared || module.has_memberships(node[0]);
        ensure(is_its_sort, "a term has another sort")?;
        let hash = hash(node) as u32;
        let entry = u64::from(hash) << 32 | u64::from(term + 1);
        for slot in self.probes(hash).take(WIDTH.most as usize >> 8) {
            let Err(other) = slot.compare_exchange(0, entry, Relaxed, Relaxed) else {
                return Ok(());
            };
            let is_copy = other >> 32 == entry >> 32 && self.node(other as Term - 1) == node;
            ensure(!is_copy, "a term is stored twice")?;
        }
        Err(invalid("too many terms have one hash"))
    }

    fn probes(&self, hash: u32) -> impl Iterator<Item = &AtomicU64> {
        let first = (u64::from(hash) * self.index.len() as u64) >> 32;
        self.index[first as usize..].iter().chain(&self.index)
    }

    fn find(&self, node: &[u32], hash: u32) -> Option<Term> {
        let entries = self.probes(hash).map(|slot| slot.load(Relaxed));
        let alike = entries.take_while(|&entry| entry != 0);
        let alike = alike.filter(|entry| (entry >> 32) as u32 == hash);
        let mut terms = alike.map(|entry| entry as Term - 1);
        terms.find(|&term| is_sought(self.node(term), node))
    }
}

/// The terms of one thread.
pub struct Store<'e> {
    pub table: &'e Table<'e>,
    arena: &'e Bump,
    nodes: Vec<&'e [u32]>,
    /// A hash, and a place among the nodes.
    index: HashTable<(u32, u32)>,
    /// Where a term of the evidence starts that is likely to be sought soon, or where they end.
    expected: usize,
}

impl<'e> Store<'e> {
    pub fn new(table: &'e Table<'e>, arena: &'e Bump) -> Self {
        Store {
            table,
            arena,
            nodes: Vec::new(),
            index: HashTable::new(),
            expected: 0,
        }
    }

    #[inline]
    pub fn node(&self, term: Term) -> &'e [u32] {
        match (term as usize).checked_sub(self.table.words.len()) {
            Some(place) => self.nodes[place],
            None => self.table.node(term),
        }
    }

    #[inline]
    pub fn symbol(&self, term: Term) -> SymbolId {
        self.node(term)[0]
    }

    #[inline]
    pub fn sort(&self, term: Term) -> SortId {
        self.node(term)[1]
    }

    /// What a state leads to for the first time is mostly stored just after it.
    pub fn expect_after(&mut self, state: Term) {
        self.expected = state as usize + self.table.node(state).len();
    }

    /// The term that a node describes. If it is new, it gets the sort that `sort` gives.
    pub fn intern(
        &mut self,
        node: &[u32],
        sort: impl FnOnce(&Self) -> Outcome<SortId>,
    ) -> Outcome<Term> {
        let (term, words) = (self.expected as Term, &self.table.words[self.expected..]);
        if !words.is_empty() && is_sought(words, node) {
            self.expected += node.len();
            return Ok(term);
        }
        let (code, shared) = (hash(node) as u32, self.table.words.len() as Term);
        let spread = |code: u32| u64::from(code) << 32 | u64::from(code);
        let is_it = |it: &(u32, u32)| it.0 == code && is_sought(self.nodes[it.1 as usize], node);
        if let Some((_, place)) = self.index.find(spread(code), is_it) {
            return Ok(shared + place);
        }
        if self.table.occurs[node[0] as usize]
            && let Some(term) = self.table.find(node, code)
        {
            return Ok(term);
        }
        STORAGE.admit((self.arena.allocated_bytes() + 32 * self.nodes.len()) as u64)?;
        let (stored, place) = (self.arena.alloc_slice_copy(node), self.nodes.len() as u32);
        stored[1] = sort(self)?;
        self.nodes.push(stored);
        self.index
            .insert_unique(spread(code), (code, place), |it| spread(it.0));
        Ok(shared + place)
    }
}
