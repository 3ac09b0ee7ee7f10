//! Terms in canonical form, with the sorts that declarations and memberships give them.

use super::{Doubt, Machine, NONE, Outcome, RECENT_TERMS, Words};
use crate::ground::signature::{Meaning, Theory};
use crate::ground::store::{Key, Term};
use num_bigint::BigUint;
use num_traits::ToPrimitive;
use reachproof_check::wire::SortId;
use reachproof_check::wire::written::{Head, NodeId, Role, SymbolId};
use smallvec::SmallVec;
use std::cmp::Ordering;

/// The parts of a sum while it is put together.
pub type Parts = SmallVec<[Term; 32]>;

/// The most words of one term, which is what the checker admits.
const GREATEST_WIDTH: usize = reachproof_check::limits::WIDTH.most as usize - 3;
pub const GREATEST_BITS: u64 = reachproof_check::limits::GROUND_NUMBER.most;

#[inline]
pub fn mix(state: u64, word: u64) -> u64 {
    let product =
        u128::from(state ^ 0x2545_f491_4f6c_dd1d) * u128::from(word ^ 0x9e37_79b9_7f4a_7c15);
    (product as u64 ^ (product >> 64) as u64).wrapping_add(state ^ word.rotate_left(32))
}

/// What stands in place of a symbol in a node that a search makes for itself.
#[derive(Clone, Copy)]
#[repr(u32)]
pub enum Tag {
    Label = u32::MAX - 4,
    Labelled,
    Before,
}

impl<'m> Machine<'m> {
    /// A node whose first `terms` words are terms or `NONE`, and whose others are numbers.
    pub fn tag(&mut self, tag: Tag, words: &[u32], terms: usize) -> Outcome<Term> {
        let mut hash = tag as u64;
        for (position, &word) in words.iter().enumerate() {
            let is_term = position < terms && word != NONE;
            hash = mix(
                hash,
                if is_term {
                    self.node(word).hash()
                } else {
                    word
                }
                .into(),
            );
        }
        let key = Key {
            symbol: tag as u32,
            words,
            hash: (hash >> 16) as u32,
            refined: None,
        };
        match self.store.find(key) {
            Some(term) => Ok(term),
            None => Ok(self.store.insert(key, 0, false, &mut self.memory.room)?),
        }
    }

    /// An order on terms that does not depend on their handles.
    #[inline]
    pub fn compare(&self, one: Term, other: Term) -> Ordering {
        let by_hash = self.node(one).hash().cmp(&self.node(other).hash());
        if by_hash.is_ne() || one == other {
            return by_hash;
        }
        self.contents(one)
            .cmp(&self.contents(other))
            .then(one.cmp(&other))
    }

    /// What tells apart two terms with one hash, unless their arguments' hashes agree too.
    #[cold]
    fn contents(&self, term: Term) -> (SymbolId, Vec<u32>) {
        let node = self.node(term);
        let is_tag = node.symbol() >= Tag::Label as u32;
        let count = if is_tag {
            1
        } else {
            self.argument_count(node.symbol(), node.words.len())
        };
        let mut hashes: Vec<u32> = node.words[..count]
            .iter()
            .map(|&word| self.node(word).hash())
            .collect();
        if !is_tag {
            if self.signature.operator(node.symbol()).comm {
                hashes.sort_unstable();
            }
            hashes.extend(&node.words[count..]);
        }
        (node.symbol(), hashes)
    }

    /// An application in canonical form, with the sort that declarations give it.
    #[inline]
    pub fn build(&mut self, symbol: SymbolId, words: &[u32]) -> Outcome<Term> {
        match self.signature.operator(symbol).theory {
            Theory::Free => self.intern(symbol, words),
            Theory::Pair => self.build_pair(symbol, words[0], words[1]),
            Theory::Tower => self.build_tower(symbol, words[0], &words[1..]),
            Theory::List | Theory::Bag => {
                let mut parts = Parts::new();
                for &summand in words {
                    self.add_summand(symbol, summand, &mut parts)?;
                }
                self.build_sum(symbol, &mut parts)
            }
        }
    }

    /// An application that is not evaluated, with its least sort.
    pub fn construct(&mut self, symbol: SymbolId, words: &[u32]) -> Outcome<Term> {
        let term = self.build(symbol, words)?;
        self.refine(term)
    }

    /// A ground node as it stands.
    #[inline]
    pub fn constant(&mut self, node: NodeId) -> Outcome<Term> {
        match self.memory.constants[node as usize][0] {
            NONE => self.make_constant(node),
            term => Ok(term),
        }
    }

    #[cold]
    fn make_constant(&mut self, node: NodeId) -> Outcome<Term> {
        let (signature, mut words) = (self.signature, Words::new());
        let Head::Apply { symbol, data } = signature.head(node) else {
            unreachable!("a ground node is an application");
        };
        for &argument in signature.arguments(node) {
            words.push(self.deeper(|it| it.constant(argument))?);
        }
        words.extend_from_slice(data);
        let term = self.deeper(|it| it.build(*symbol, &words))?;
        // The memberships that apply to an identity may need that identity to match.
        self.memory.constants[node as usize][0] = term;
        let refined = self.refine(term);
        self.memory.constants[node as usize][0] = refined.unwrap_or(NONE);
        refined
    }

    /// The identity of a list or a bag, or `NONE`.
    #[inline]
    pub(super) fn identity(&mut self, symbol: SymbolId) -> Outcome<Term> {
        let node = self.signature.symbol(symbol).left_identity;
        node.map_or(Ok(NONE), |node| self.constant(node))
    }

    /// Appends a term to the parts of a sum: its own parts, itself, or nothing.
    #[inline]
    pub(super) fn add_summand(
        &mut self,
        symbol: SymbolId,
        term: Term,
        parts: &mut Parts,
    ) -> Outcome {
        let node = self.node(term);
        if node.symbol() == symbol {
            parts.extend_from_slice(node.words);
        } else if term != self.identity(symbol)? {
            parts.push(term);
        }
        Ok(())
    }

    /// The sum of parts, none of which is a sum or the identity.
    pub(super) fn build_sum(&mut self, symbol: SymbolId, parts: &mut [Term]) -> Outcome<Term> {
        match *parts {
            [] => return self.identity(symbol),
            [only] => return Ok(only),
            _ => self.tick(parts.len() / 16)?,
        }
        if self.signature.operator(symbol).comm {
            // The parts come as a few sorted runs, which the stable sort merges.
            parts.sort();
        }
        self.intern(symbol, parts)
    }

    fn build_pair(&mut self, id: SymbolId, first: Term, second: Term) -> Outcome<Term> {
        let symbol = self.signature.symbol(id);
        for (identity, vanishing, kept) in [
            (symbol.left_identity, first, second),
            (symbol.right_identity, second, first),
        ] {
            if let Some(identity) = identity
                && self.constant(identity)? == vanishing
            {
                return Ok(kept);
            }
        }
        if symbol.idem && first == second {
            return Ok(first);
        }
        let swapped = symbol.comm && second < first;
        self.intern(
            id,
            &if swapped {
                [second, first]
            } else {
                [first, second]
            },
        )
    }

    pub(super) fn build_tower(
        &mut self,
        symbol: SymbolId,
        base: Term,
        height: &[u32],
    ) -> Outcome<Term> {
        let (inner, mut words) = (self.node(base), Words::new());
        if inner.symbol() != symbol {
            words.push(base);
            words.extend_from_slice(height);
        } else if let (&[base, lower], &[upper]) = (inner.words, height)
            && let Some(total) = lower.checked_add(upper)
        {
            return self.intern(symbol, &[base, total]);
        } else {
            let total = BigUint::from_slice(&inner.words[1..]) + BigUint::from_slice(height);
            if total.bits() > GREATEST_BITS {
                return self.undecided(Doubt::TooLarge);
            }
            words.push(inner.words[0]);
            words.extend(total.iter_u32_digits());
        }
        self.intern(symbol, &words)
    }

    #[inline]
    pub fn argument_count(&self, symbol: SymbolId, words: usize) -> usize {
        self.signature.argument_count(symbol, words)
    }

    #[inline]
    fn key<'k>(&self, symbol: SymbolId, words: &'k [u32]) -> Key<'k> {
        let (arguments, data) = words.split_at(self.argument_count(symbol, words.len()));
        let hashes = arguments
            .iter()
            .map(|&argument| u64::from(self.node(argument).hash()));
        let mut hash = if self.signature.operator(symbol).comm {
            // The order of the arguments depends on their handles, so it must not count.
            let sum = hashes.fold(0, |sum: u64, hash| sum.wrapping_add(hash * (hash | 1)));
            mix(symbol.into(), sum)
        } else {
            hashes.fold(mix(symbol.into(), 0), mix)
        };
        for &word in data {
            hash = mix(hash, word.into());
        }
        Key {
            symbol,
            words,
            hash: (hash >> 16) as u32,
            refined: None,
        }
    }

    #[inline]
    pub(super) fn intern(&mut self, symbol: SymbolId, words: &[u32]) -> Outcome<Term> {
        let key = self.key(symbol, words);
        let place = key.hash as usize % RECENT_TERMS;
        let (hash, term) = self.memory.recent[place];
        if hash == key.hash && term != NONE && self.store.is(term, key) {
            return Ok(term);
        }
        let term = match self.store.find(key) {
            Some(term) => term,
            None => self.add(key)?,
        };
        self.memory.recent[place] = (key.hash, term);
        Ok(term)
    }

    fn add(&mut self, key: Key) -> Outcome<Term> {
        let operator = self.signature.operator(key.symbol);
        if operator.meaning == Meaning::Unsupported {
            return self.undecided(Doubt::Unsupported(key.symbol));
        }
        if key.words.len() > GREATEST_WIDTH {
            return self.undecided(Doubt::TooLarge);
        }
        self.tick(1 + key.words.len() / 8)?;
        let (arguments, data) = key
            .words
            .split_at(self.argument_count(key.symbol, key.words.len()));
        let normal = !operator.active
            && arguments
                .iter()
                .all(|&argument| self.node(argument).is_normal());
        let sort = self.declared_sort(key.symbol, arguments, data);
        Ok(self
            .store
            .insert(key, sort, normal, &mut self.memory.room)?)
    }

    fn declared_sort(&self, symbol: SymbolId, arguments: &[Term], data: &[u32]) -> SortId {
        let signature = self.signature;
        let sorts = arguments.iter().map(|&argument| self.node(argument).sort());
        match signature.operator(symbol).theory {
            Theory::List | Theory::Bag => self.sort_of_sum(symbol, sorts),
            Theory::Tower => self.sort_of_tower(symbol, self.node(arguments[0]).sort(), data),
            _ if arguments.is_empty() => {
                let declarations = &signature.symbol(symbol).declarations;
                let is_narrow = match signature.symbol(symbol).builtin.as_str() {
                    "string" => data.len() == 1,
                    "float" => f64::from_bits(u64::from(data[1]) << 32).is_finite(),
                    _ => return signature.result(symbol, &[], false),
                };
                declarations[if is_narrow { 0 } else { declarations.len() - 1 }].result
            }
            _ => signature.result(symbol, &sorts.collect::<Words>(), false),
        }
    }

    /// There must be a part.
    pub(super) fn sort_of_sum(
        &self,
        symbol: SymbolId,
        mut sorts: impl Iterator<Item = SortId>,
    ) -> SortId {
        let mut total = sorts.next().expect("a sum has a part");
        // The last two sorts that left the total as it was. Most sums have no more kinds of part.
        let mut neutral = [NONE; 2];
        for sort in sorts {
            if !neutral.contains(&sort) {
                let next = self.signature.result(symbol, &[total, sort], false);
                neutral = if next == total {
                    [sort, neutral[0]]
                } else {
                    [NONE; 2]
                };
                total = next;
            }
        }
        total
    }

    fn sort_of_tower(&self, symbol: SymbolId, base: SortId, height: &[u32]) -> SortId {
        let mut levels = Words::from_slice(&[base]);
        let period = loop {
            let above = self
                .signature
                .result(symbol, &levels[levels.len() - 1..], false);
            match levels.iter().rev().position(|&sort| sort == above) {
                Some(distance) => break distance + 1,
                None => levels.push(above),
            }
        };
        let lead = levels.len() - period;
        match *height {
            [low] if (low as usize) < levels.len() => levels[low as usize],
            _ if period == 1 => levels[lead],
            _ => {
                let phase = (BigUint::from_slice(height) - lead) % period;
                levels[lead + phase.to_usize().expect("it is below the period")]
            }
        }
    }

    /// The term with the least sort that memberships give it.
    #[inline]
    pub(super) fn refine(&mut self, term: Term) -> Outcome<Term> {
        let symbol = self.node(term).symbol();
        if !self.signature.operator(symbol).active
            || self.program.clauses(symbol).memberships.is_empty()
        {
            return Ok(term);
        }
        if let Some(&known) = self.memory.refined.get(&term) {
            return Ok(known);
        }
        let (mut current, mut given) = (term, Words::new());
        loop {
            let (sort, found) = (self.node(current).sort(), given.len());
            self.deeper(|it| it.add_member_sorts(current, &mut given))?;
            let lesser = |least, &other| {
                if self.signature.leq(other, least) {
                    other
                } else {
                    least
                }
            };
            let least = given[found..].iter().fold(sort, lesser);
            if least == sort {
                break;
            }
            let key = Key {
                refined: Some(least),
                ..self.key(symbol, self.node(term).words)
            };
            current = self
                .store
                .insert(key, least, false, &mut self.memory.room)?;
        }
        let least = self.node(current).sort();
        if given.iter().any(|&sort| !self.signature.leq(least, sort)) {
            return self.undecided(Doubt::NoLeastSort(term));
        }
        self.memory.refined.insert(term, current);
        Ok(current)
    }

    /// Adds the sorts, below the one that the term has, that memberships give it.
    fn add_member_sorts(&mut self, term: Term, given: &mut Words) -> Outcome {
        let (signature, node) = (self.signature, self.node(term));
        for clause in &self.program.clauses(node.symbol()).memberships {
            let Role::Membership { sort } = signature.written.axioms[clause.axiom as usize].role
            else {
                unreachable!("the clause is of a membership");
            };
            if sort != node.sort() && signature.leq(sort, node.sort()) {
                self.run_clause(clause, &[term], &mut |_, _| {
                    given.push(sort);
                    Ok(())
                })?;
            }
        }
        Ok(())
    }
}
