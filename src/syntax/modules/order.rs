//! Maude's order of declarations and statements, which decides between two that overlap.
//!
//! A module passes on what it imports and then what is its own. The parts of a sum do not come in
//! the written order, but in that in which Maude first saw their names, as tokens of any kind.

use super::Definition;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The rank of an item of the import whose turn it is. A module's own items have the last turn.
pub fn rank(turn: usize, rank_there: usize) -> usize {
    turn * TURN + rank_there
}

/// Above any rank within a module, which is a count of items or a position in a file.
const TURN: usize = 1 << 32;

/// Makes the ranks count from 0 in their order.
pub fn renumber<'a>(ranks: impl Iterator<Item = &'a mut usize>) {
    let mut ranks: Vec<&mut usize> = ranks.collect();
    ranks.sort();
    for (position, rank) in ranks.into_iter().enumerate() {
        *rank = position;
    }
}

/// The names in capitals that Maude has seen before it reads a model, in that order.
const SEEN_FIRST: &str = "BOOL TRUTH-VALUE BOOL-OPS E A B C TRUTH EXT-BOOL NAT INT RAT I J N M K \
    Z Q R FLOAT X Y STRING CONVERSION RANDOM BOUND QID TRIV LIST L SET S P MAP D ARRAY NAT-LIST \
    QID-LIST QID-SET META-TERM V META-CONDITION META-STRATEGY META-MODULE H META-VIEW META-LEVEL \
    LEXICAL COUNTER LOOP-MODE CONFIGURATION LTL LTL-SIMPLIFIER SAT-SOLVER SATISFACTION MODEL-CHECKER";

#[derive(Default)]
pub struct Mentions {
    /// The definitions whose tokens are not yet in `positions`. Most files never need them there.
    unread: Vec<Arc<Definition>>,
    positions: FxHashMap<Box<str>, usize>,
}

impl Mentions {
    pub fn add(&mut self, definition: &Arc<Definition>) {
        self.unread.push(definition.clone());
    }

    /// A number that is less for a name that Maude saw earlier.
    pub fn position(&mut self, name: &str) -> usize {
        if self.positions.is_empty() {
            for word in SEEN_FIRST.split(' ') {
                self.see(word);
            }
        }
        if !self.positions.contains_key(name) {
            for definition in std::mem::take(&mut self.unread) {
                self.see(&definition.name);
                let header = definition.header.words().iter();
                for word in header.chain(definition.body.words().iter()) {
                    self.see(word);
                }
            }
        }
        self.positions.get(name).copied().unwrap_or(usize::MAX)
    }

    fn see(&mut self, word: &str) {
        if !self.positions.contains_key(word) {
            self.positions.insert(word.into(), self.positions.len());
        }
    }
}
