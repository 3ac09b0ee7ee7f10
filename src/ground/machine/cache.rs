//! The results of recent calls. Each call has one place, and takes it from whatever was there.

use super::NONE;
use super::build::mix;
use crate::ground::store::Term;
use reachproof_check::wire::written::SymbolId;

/// The most arguments of a call that is remembered.
const WIDTH: usize = 6;
const FIRST_SIZE: usize = 1 << 7;
/// A quarter of a megabyte, which most processors keep close at hand.
const LAST_SIZE: usize = 1 << 13;

#[derive(Clone, Copy, PartialEq)]
pub struct CallKey([u32; WIDTH + 1]);

#[derive(Clone, Copy)]
#[repr(align(32))]
struct Entry {
    key: CallKey,
    result: Term,
}

const EMPTY: Entry = Entry {
    key: CallKey([NONE; WIDTH + 1]),
    result: NONE,
};

pub struct CallCache {
    entries: Vec<Entry>,
    /// Insertions since it last grew.
    insertions: usize,
}

impl Default for CallCache {
    fn default() -> Self {
        CallCache {
            entries: vec![EMPTY; FIRST_SIZE],
            insertions: 0,
        }
    }
}

impl CallKey {
    #[inline]
    pub fn new(symbol: SymbolId, words: &[u32]) -> Option<Self> {
        if words.len() > WIDTH {
            return None;
        }
        let word = |at: usize| words.get(at).copied().unwrap_or(NONE);
        Some(CallKey([
            symbol,
            word(0),
            word(1),
            word(2),
            word(3),
            word(4),
            word(5),
        ]))
    }
}

impl CallCache {
    #[inline]
    fn place(&self, key: CallKey) -> usize {
        let [symbol, a, b, c, d, e, f] = key.0.map(u64::from);
        let first = mix(symbol, a | b << 32);
        let second = mix(c | d << 32, e | f << 32);
        (mix(first, second) >> 32) as usize & (self.entries.len() - 1)
    }

    #[inline]
    pub fn get(&self, key: CallKey) -> Option<Term> {
        let entry = &self.entries[self.place(key)];
        (entry.key == key).then_some(entry.result)
    }

    #[inline]
    pub fn put(&mut self, key: CallKey, result: Term) {
        self.insertions += 1;
        if self.insertions > self.entries.len() / 2 && self.entries.len() < LAST_SIZE {
            self.grow();
        }
        let place = self.place(key);
        self.entries[place] = Entry { key, result };
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![EMPTY; (self.entries.len() * 8).min(LAST_SIZE)];
        for entry in std::mem::replace(&mut self.entries, larger) {
            let place = self.place(entry.key);
            self.entries[place] = entry;
        }
        self.insertions = 0;
    }
}
