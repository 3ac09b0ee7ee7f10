//! Ground terms, each stored once, so that equal terms have equal numbers.
//!
//! The terms of the evidence are shared by all threads, and each thread adds its own after them.
//! Nothing in the evidence is believed: the interpreter reaches one of its terms only by building
//! that term itself and finding it there.

use super::module::Module;
use super::parallel::Workers;
use crate::error::{Outcome, ensure};
use crate::hash::Mixer;
use crate::limits::{STORAGE, WIDTH};
use crate::wire::SortId;
use crate::wire::written::{SymbolId, TermId as Term};
use hashbrown::HashTable;
use std::hash::Hasher;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The symbol, the sort, and the number of words that follow.
pub const HEADER: usize = 3;

/// The terms of the evidence.
pub struct Table<'e> {
    pub words: &'e [u32],
    /// A bit for each word at which a term starts.
    starts: Vec<u64>,
    /// Open addressing. An entry is a hash, and then one more than a term; or zero.
    index: Vec<AtomicU64>,
}

fn hash(node: &[u32]) -> u64 {
    let mut mixer = Mixer::default();
    node.iter().for_each(|&word| mixer.write_u32(word));
    mixer.finish()
}

fn node_at(words: &[u32], start: usize) -> &[u32] {
    &words[start..start + HEADER + words[start + 2] as usize]
}

/// The arguments and the data of a term.
pub fn split<'n>(module: &Module, node: &'n [u32]) -> (&'n [Term], &'n [u32]) {
    let (symbol, body) = (module.symbol(node[0]), &node[HEADER..]);
    if symbol.assoc {
        return (body, &[]);
    }
    body.split_at(body.len().min(symbol.declarations[0].arguments.len()))
}

impl<'e> Table<'e> {
    pub fn new(words: &'e [u32], module: &Module, workers: &Workers) -> Outcome<Self> {
        STORAGE.admit(4 * words.len() as u64)?;
        let (mut starts, mut terms, mut next) = (vec![0; words.len() / 64 + 1], Vec::new(), 0);
        while let Some(&length) = words.get(next + 2) {
            starts[next / 64] |= 1 << (next % 64);
            terms.push(next as Term);
            next += HEADER + length as usize;
        }
        ensure(next == words.len(), "the last term is cut short")?;
        let index = (0..terms.len() * 3 / 2 + 1).map(|_| AtomicU64::new(0));
        let table = Table {
            words,
            starts,
            index: index.collect(),
        };
        workers.each(terms.len(), |_, positions| {
            for position in positions {
                table.enter(terms[position], module)?;
            }
            Ok(())
        })?;
        Ok(table)
    }

    pub fn admit(&self, term: Term) -> Outcome<Term> {
        let word = self.starts.get(term as usize / 64).unwrap_or(&0);
        ensure(word >> (term % 64) & 1 == 1, "no term starts there").map(|()| term)
    }

    fn enter(&self, term: Term, module: &Module) -> Outcome {
        let (node, written) = (node_at(self.words, term as usize), module.written);
        let known = node[0] < written.symbols.len() as u32 && node[1] < written.sorts.len() as u32;
        ensure(known, "a term has no such symbol or sort")?;
        let (arguments, data) = split(module, node);
        let fits = module.admits(node[0], arguments.len(), data);
        ensure(fits, "a term's symbol does not take its arguments")?;
        for &argument in arguments {
            ensure(self.admit(argument)? < term, "a term precedes its argument")?;
        }
        let hash = hash(node) as u32;
        let entry = u64::from(hash) << 32 | u64::from(term + 1);
        let mut probes = self.probes(hash).take(WIDTH.most as usize >> 8);
        let entered = probes.any(|slot| slot.compare_exchange(0, entry, Relaxed, Relaxed).is_ok());
        ensure(entered, "too many terms have one hash")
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
        terms.find(|&term| node_at(self.words, term as usize) == node)
    }
}

/// The terms of one thread.
pub struct Store<'e> {
    pub table: &'e Table<'e>,
    words: Vec<u32>,
    index: HashTable<u32>,
}

impl<'e> Store<'e> {
    pub fn new(table: &'e Table<'e>) -> Self {
        Store {
            table,
            words: Vec::new(),
            index: HashTable::new(),
        }
    }

    pub fn words(&self) -> usize {
        self.words.len()
    }

    pub fn node(&self, term: Term) -> &[u32] {
        match (term as usize).checked_sub(self.table.words.len()) {
            Some(start) => node_at(&self.words, start),
            None => node_at(self.table.words, term as usize),
        }
    }

    pub fn symbol(&self, term: Term) -> SymbolId {
        self.node(term)[0]
    }

    pub fn sort(&self, term: Term) -> SortId {
        self.node(term)[1]
    }

    pub fn intern(&mut self, node: &[u32]) -> Outcome<Term> {
        let (code, words) = (hash(node), &mut self.words);
        let shared = self.table.words.len() as Term;
        let is_it = |&start: &u32| node_at(words, start as usize) == node;
        if let Some(start) = self.index.find(code, is_it) {
            return Ok(shared + start);
        }
        if let Some(term) = self.table.find(node, code as u32) {
            return Ok(term);
        }
        STORAGE.admit(4 * (words.len() + node.len()) as u64)?;
        let start = words.len() as u32;
        words.extend(node);
        let rehash = |&start: &u32| hash(node_at(words, start as usize));
        self.index.insert_unique(code, start, rehash);
        Ok(shared + start)
    }
}
