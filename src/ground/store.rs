//! Ground terms, interned in one table that all threads share.
//!
//! A term is a 32-bit handle, so a state is a few words and equality is exact. Nodes are appended to
//! segments that never move, and are immutable but for a flag and a mark. Look-ups take no lock; an
//! insertion locks one of the table's shards.
//!
//! Handles depend on which thread came first. The hash of a term depends only on its content, so it
//! is what orders terms where the outcome must be the same on any number of threads.

use crate::budget::Limit;
use reachproof_check::wire::SortId;
use reachproof_check::wire::written::SymbolId;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicU32, AtomicU64};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The place of a node, in words. It is below 2^31.
pub type Term = u32;

/// What the mark of a new term is.
pub const UNMARKED: u32 = u32::MAX;

const SEGMENT_BITS: u32 = 16;
const SEGMENT_WORDS: usize = 1 << SEGMENT_BITS;
const SEGMENTS: usize = 1 << (31 - SEGMENT_BITS);
const SHARD_BITS: u32 = 6;
const FIRST_CAPACITY: usize = 16;

const NORMAL: u32 = 1 << 31;
/// Memberships gave it its sort. The term with the sort that declarations give is another node.
const REFINED: u32 = 1 << 30;

#[repr(C)]
struct Header {
    symbol: SymbolId,
    hash: u32,
    sort_and_flags: AtomicU32,
    mark: AtomicU32,
    length: u32,
}

const HEADER_WORDS: usize = size_of::<Header>() / 4;

/// A term as it is stored.
#[derive(Clone, Copy)]
pub struct Node<'s> {
    header: &'s Header,
    /// The arguments, and then the data.
    pub words: &'s [u32],
}

impl<'s> Node<'s> {
    #[inline]
    pub fn symbol(self) -> SymbolId {
        self.header.symbol
    }

    #[inline]
    pub fn hash(self) -> u32 {
        self.header.hash
    }

    #[inline]
    pub fn sort(self) -> SortId {
        self.header.sort_and_flags.load(Relaxed) & !(NORMAL | REFINED)
    }

    /// Whether it is known to be in normal form.
    #[inline]
    pub fn is_normal(self) -> bool {
        self.header.sort_and_flags.load(Relaxed) & NORMAL != 0
    }

    #[inline]
    pub fn set_normal(self) {
        if !self.is_normal() {
            self.header.sort_and_flags.fetch_or(NORMAL, Relaxed);
        }
    }

    /// A word for the search that owns the store.
    #[inline]
    pub fn mark(self) -> &'s AtomicU32 {
        &self.header.mark
    }
}

/// What identifies a term.
#[derive(Clone, Copy)]
pub struct Key<'k> {
    pub symbol: SymbolId,
    pub words: &'k [u32],
    pub hash: u32,
    /// The sort, if memberships gave it.
    pub refined: Option<SortId>,
}

/// The part of a segment that one thread has still to fill.
#[derive(Default)]
pub struct Room {
    next: usize,
    end: usize,
}

/// Open addressing. An entry is a hash and then one more than a term, or zero.
struct Slots(Box<[AtomicU64]>);

#[repr(align(64))]
struct Shard {
    /// The last of the writer's tables.
    current: AtomicPtr<Slots>,
}

#[repr(align(64))]
struct Writer(Mutex<Tables>);

struct Tables {
    /// A reader may still be in one that has been outgrown. Boxes keep their addresses.
    #[allow(clippy::vec_box)]
    all: Vec<Box<Slots>>,
    entries: usize,
}

pub struct Store {
    segments: Box<[AtomicPtr<u32>]>,
    /// What owns the segments, and how many of their numbers are in use.
    buffers: Mutex<(Vec<Vec<u32>>, usize)>,
    shards: Vec<Shard>,
    writers: Vec<Writer>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Slots {
    fn new(capacity: usize) -> Box<Self> {
        Box::new(Slots((0..capacity).map(|_| AtomicU64::new(0)).collect()))
    }

    #[inline]
    fn first(&self, hash: u32) -> usize {
        (hash >> SHARD_BITS) as usize & (self.0.len() - 1)
    }

    fn place(&self, entry: u64) {
        let mut at = self.first((entry >> 32) as u32);
        while self.0[at].load(Relaxed) != 0 {
            at = (at + 1) & (self.0.len() - 1);
        }
        self.0[at].store(entry, Release);
    }
}

impl Default for Store {
    fn default() -> Self {
        let (mut shards, mut writers) = (Vec::new(), Vec::new());
        for _ in 0..1 << SHARD_BITS {
            let all = vec![Slots::new(FIRST_CAPACITY)];
            let current = AtomicPtr::new(std::ptr::from_ref(&*all[0]).cast_mut());
            shards.push(Shard { current });
            writers.push(Writer(Mutex::new(Tables { all, entries: 0 })));
        }
        Store {
            segments: (0..SEGMENTS).map(|_| AtomicPtr::default()).collect(),
            buffers: Mutex::default(),
            shards,
            writers,
        }
    }
}

impl Store {
    /// The term must come from this store.
    #[inline]
    pub fn node(&self, term: Term) -> Node<'_> {
        let segment = self.segments[(term >> SEGMENT_BITS) as usize % SEGMENTS].load(Relaxed);
        debug_assert!(!segment.is_null(), "the term is of another store");
        // SAFETY: `insert` wrote a header and its words here before it gave out the handle, and the
        // segment lives as long as the store. The table's release and acquire order the accesses.
        unsafe {
            let start = segment.add(term as usize % SEGMENT_WORDS);
            let header = &*start.cast::<Header>();
            let words = std::slice::from_raw_parts(start.add(HEADER_WORDS), header.length as usize);
            Node { header, words }
        }
    }

    #[inline]
    fn slots(&self, hash: u32) -> &Slots {
        let shard = &self.shards[hash as usize % (1 << SHARD_BITS)];
        // SAFETY: a table is freed only by `sweep`, which no reader can overlap.
        unsafe { &*shard.current.load(Acquire) }
    }

    #[inline]
    pub fn find(&self, key: Key) -> Option<Term> {
        let slots = self.slots(key.hash);
        let mut at = slots.first(key.hash);
        loop {
            let entry = slots.0[at].load(Acquire);
            if entry == 0 {
                return None;
            }
            if (entry >> 32) as u32 == key.hash && self.is(entry as Term - 1, key) {
                return Some(entry as Term - 1);
            }
            at = (at + 1) & (slots.0.len() - 1);
        }
    }

    #[inline]
    pub fn is(&self, term: Term, key: Key) -> bool {
        let node = self.node(term);
        let is_refined = node.header.sort_and_flags.load(Relaxed) & REFINED != 0;
        node.symbol() == key.symbol
            && node.words.len() == key.words.len()
            && node.words.iter().zip(key.words).all(|(a, b)| a == b)
            && key.refined == is_refined.then(|| node.sort())
    }

    /// Adds a term that `find` did not find, unless another thread has since.
    pub fn insert(
        &self,
        key: Key,
        sort: SortId,
        normal: bool,
        room: &mut Room,
    ) -> Result<Term, Limit> {
        let size = HEADER_WORDS + key.words.len();
        if room.next + size > room.end {
            *room = self.reserve(size)?;
        }
        let shard = key.hash as usize % (1 << SHARD_BITS);
        let mut tables = lock(&self.writers[shard].0);
        if let Some(term) = self.find(key) {
            return Ok(term);
        }
        let flags = if normal { NORMAL } else { 0 } | key.refined.map_or(0, |_| REFINED);
        let header = Header {
            symbol: key.symbol,
            hash: key.hash,
            sort_and_flags: AtomicU32::new(sort | flags),
            mark: AtomicU32::new(UNMARKED),
            length: key.words.len() as u32,
        };
        let term = room.next;
        room.next += size;
        // SAFETY: the room is this thread's alone, lies in one buffer, and has `size` words left.
        unsafe {
            let start = self.segments[term >> SEGMENT_BITS].load(Relaxed);
            let start = start.add(term % SEGMENT_WORDS);
            start.cast::<Header>().write(header);
            let words = start.add(HEADER_WORDS);
            words.copy_from_nonoverlapping(key.words.as_ptr(), key.words.len());
        }
        tables.entries += 1;
        let old = self.slots(key.hash);
        if tables.entries * 3 > old.0.len() * 2 {
            let grown = Slots::new(old.0.len() * 2);
            let entries = old.0.iter().map(|slot| slot.load(Relaxed));
            entries
                .filter(|&entry| entry != 0)
                .for_each(|entry| grown.place(entry));
            tables.all.push(grown);
            let grown = std::ptr::from_ref(&*tables.all[tables.all.len() - 1]);
            self.shards[shard].current.store(grown.cast_mut(), Release);
        }
        self.slots(key.hash)
            .place(u64::from(key.hash) << 32 | (term as u64 + 1));
        Ok(term as Term)
    }

    #[cold]
    fn reserve(&self, size: usize) -> Result<Room, Limit> {
        let count = size.div_ceil(SEGMENT_WORDS);
        let (buffers, used) = &mut *lock(&self.buffers);
        let segments = self
            .segments
            .get(*used..*used + count)
            .ok_or(Limit::Memory)?;
        let mut buffer = Vec::<u32>::with_capacity(count * SEGMENT_WORDS);
        for (position, segment) in segments.iter().enumerate() {
            segment.store(
                buffer.as_mut_ptr().wrapping_add(position * SEGMENT_WORDS),
                Release,
            );
        }
        buffers.push(buffer);
        *used += count;
        Ok(Room {
            next: (*used - count) * SEGMENT_WORDS,
            end: *used * SEGMENT_WORDS,
        })
    }

    /// Copies a node of another store, with its flags and its mark, over arguments of this one.
    pub fn adopt(&self, node: Node, words: &[u32], room: &mut Room) -> Result<Term, Limit> {
        let is_refined = node.header.sort_and_flags.load(Relaxed) & REFINED != 0;
        let key = Key {
            symbol: node.symbol(),
            words,
            hash: node.hash(),
            refined: is_refined.then(|| node.sort()),
        };
        let term = self.insert(key, node.sort(), node.is_normal(), room)?;
        let mark = node.mark().load(Relaxed);
        self.node(term).mark().store(mark, Relaxed);
        Ok(term)
    }

    /// Frees the tables that have been outgrown, and counts the terms.
    pub fn sweep(&mut self) -> usize {
        let mut terms = 0;
        for writer in &mut self.writers {
            let tables = writer.0.get_mut().unwrap_or_else(PoisonError::into_inner);
            tables.all.drain(..tables.all.len() - 1);
            terms += tables.entries;
        }
        terms
    }
}
