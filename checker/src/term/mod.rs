//! Terms and formulas, hash-consed: two are equal modulo the axioms exactly if their handles are equal.

mod build;
mod describe;
mod plain;
mod polynomial;
mod show;
mod substitute;

use crate::hash::Mixer;
use crate::vocabulary::*;
use num_bigint::BigInt;
use std::collections::HashMap;
use std::hash::{Hash, Hasher};

/// A term or a formula in canonical form. Its handle is greater than those of its arguments.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(u32);

pub const TRUE: Term = Term(0);
pub const FALSE: Term = Term(1);
/// The monomial with no atoms. It sorts before every other.
pub const UNIT: Term = Term(2);
pub const NOUGHT: Term = Term(3);
pub const ONE: Term = Term(4);

/// As `wire::Head`, but for polynomials, and for big literals, which are indices into the store's tables.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Head {
    Variable(u32, SortId),
    Unknown(u32, SortId),
    Apply(OperatorId),
    Integer(i64),
    Fraction(u32),
    Qid(u32),
    String(u32),
    /// Monomials in order, each followed by its coefficient.
    Polynomial,
    /// Atoms in order, with repeats. A single atom is its own monomial.
    Monomial,
    Quotient,
    Inverse,
    Size,
    Length(OperatorId),
    Count(OperatorId),
    Equal,
    NonNegative,
    Not,
    And,
    Exists,
    Predicate,
    Deadlock,
    Endless,
    Bad(bool),
}

/// Properties of a term that are worked out once.
pub mod flag {
    /// It has a free variable.
    pub const OPEN: u16 = 1;
    /// It has a `Bad`.
    pub const BAD: u16 = 1 << 1;
    /// It has an unknown of a sort that may be empty.
    pub const UNFOUNDED: u16 = 1 << 2;
    /// Its sort is raw.
    pub const RAW: u16 = 1 << 3;
    /// It is built of constructors and literals only.
    pub const VALUE: u16 = 1 << 4;
    /// It is built of constructors, literals, variables and `a·X + c` only.
    pub const PATTERN: u16 = 1 << 5;
    pub const CLEAN: u16 = 1 << 6;
    pub const RIGID: u16 = 1 << 7;
    /// It is numeric, and its form shows that it is at least 0.
    pub const NON_NEGATIVE: u16 = 1 << 8;
}

struct Entry {
    head: Head,
    arguments: Rc<[Term]>,
    /// Its sort; for a value, the sort that it has if it is in normal form.
    declared: SortId,
    /// One more than the greatest index of its unknowns, or 0.
    fresh: u32,
    /// A Bloom filter of its variables and unknowns.
    leaves: u32,
    depth: u16,
    flags: u16,
    /// Its normal form, or `TRUE` while that is not known.
    normal: Term,
}

#[derive(Default)]
pub struct Store<'a> {
    entries: Vec<Entry>,
    /// An open-addressed table of hashes and handles. The hash 0 marks a free slot.
    slots: Vec<(u32, Term)>,
    bytes: u64,
    identities: Vec<Term>,
    fractions: Vec<Number>,
    fraction_ids: HashMap<(BigInt, BigInt), u32>,
    texts: Vec<&'a str>,
    text_ids: HashMap<&'a str, u32>,
}

impl Term {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Store<'_> {
    fn grow(&mut self) {
        let mut slots = vec![(0, TRUE); (self.slots.len() * 2).max(1024)];
        for &(hash, term) in self.slots.iter().filter(|slot| slot.0 != 0) {
            let mut position = hash as usize & (slots.len() - 1);
            while slots[position].0 != 0 {
                position = (position + 1) & (slots.len() - 1);
            }
            slots[position] = (hash, term);
        }
        self.slots = slots;
    }

    pub fn reserve(&mut self, bytes: u64) -> Outcome {
        self.bytes += bytes;
        STORAGE.admit(self.bytes)
    }
}

impl<'a> Kernel<'a> {
    pub fn intern_constants(&mut self) -> Outcome {
        self.store.grow();
        self.intern(Head::And, &[])?;
        self.intern(Head::Not, &[TRUE])?;
        self.each(
            [Head::Monomial, Head::Integer(0), Head::Integer(1)],
            |k, head| k.intern(head, &[]),
        )?;
        self.store.identities = self.each(&self.signature.theory.operators, |k, operator| {
            operator
                .identity
                .map_or(Ok(TRUE), |identity| k.intern(Head::Apply(identity), &[]))
        })?;
        Ok(())
    }

    /// The handle of a node that is well formed and in canonical form already.
    fn intern(&mut self, head: Head, arguments: &[Term]) -> Outcome<Term> {
        self.work.spend(4 + arguments.len() / 2)?;
        let mut mixer = Mixer::default();
        head.hash(&mut mixer);
        arguments
            .iter()
            .for_each(|argument| mixer.write_u32(argument.0));
        let hash = mixer.finish() as u32 | 1 << 31;
        let mask = self.store.slots.len() - 1;
        let mut position = hash as usize & mask;
        while let (other @ 1.., term) = self.store.slots[position] {
            if other == hash && self.head(term) == head && self.view(term) == arguments {
                return Ok(term);
            }
            self.work.spend(1)?;
            position = (position + 1) & mask;
        }
        WIDTH.admit(arguments.len() as u64)?;
        self.store.reserve(96 + 4 * arguments.len() as u64)?;
        let (entry, term) = (
            self.describe(head, arguments)?,
            Term(self.store.entries.len() as u32),
        );
        self.store.entries.push(entry);
        self.store.slots[position] = (hash, term);
        if self.store.entries.len() * 2 > mask {
            self.store.grow();
        }
        Ok(term)
    }

    pub fn literal(&mut self, number: &Number) -> Outcome<Term> {
        if let Number::Small(value) = number {
            return self.intern(Head::Integer(*value), &[]);
        }
        let (parts, next) = (number.parts(), self.store.fractions.len() as u32);
        let bytes = (parts.0.bits() + parts.1.bits()) / 4;
        self.work.spend(bytes as usize / 16)?;
        let id = *self.store.fraction_ids.entry(parts).or_insert(next);
        if id == next {
            self.store.reserve(256 + bytes)?;
            self.store.fractions.push(number.clone());
        }
        self.intern(Head::Fraction(id), &[])
    }

    pub fn text_id(&mut self, text: &'a str) -> u32 {
        *self.store.text_ids.entry(text).or_insert_with(|| {
            self.store.texts.push(text);
            self.store.texts.len() as u32 - 1
        })
    }

    /// The value of a numeric literal.
    pub fn number(&self, term: Term) -> Option<Number> {
        self.number_at(self.head(term))
    }

    fn number_at(&self, head: Head) -> Option<Number> {
        match head {
            Head::Integer(value) => Some(Number::Small(value)),
            Head::Fraction(id) => Some(self.store.fractions[id as usize].clone()),
            _ => None,
        }
    }

    fn entry(&self, term: Term) -> &Entry {
        &self.store.entries[term.index()]
    }

    pub fn head(&self, term: Term) -> Head {
        self.entry(term).head
    }

    /// The arguments, borrowed.
    pub fn view(&self, term: Term) -> &[Term] {
        &self.entry(term).arguments
    }

    /// The arguments, to hold while more terms are made.
    pub fn arguments(&self, term: Term) -> Rc<[Term]> {
        self.entry(term).arguments.clone()
    }

    /// Whether the term has any of these flags.
    pub fn is(&self, term: Term, flags: u16) -> bool {
        self.entry(term).flags & flags != 0
    }

    pub fn declared_sort(&self, term: Term) -> SortId {
        self.entry(term).declared
    }

    pub fn sort(&self, term: Term) -> SortId {
        let declared = self.declared_sort(term);
        if self.is(term, RAW) {
            self.sorts.raw(declared)
        } else {
            declared
        }
    }

    pub fn kind(&self, term: Term) -> SortId {
        self.sorts.kind(self.declared_sort(term))
    }

    pub fn has_sort(&self, term: Term, sort: SortId) -> bool {
        self.sorts.leq(self.sort(term), sort)
    }

    /// The least index that is above those of the term's unknowns.
    pub fn fresh(&self, term: Term) -> u32 {
        self.entry(term).fresh
    }

    pub fn is_ground(&self, term: Term) -> bool {
        self.fresh(term) == 0 && !self.is(term, OPEN)
    }

    pub fn is_variable(&self, term: Term) -> bool {
        matches!(self.head(term), Head::Variable(..))
    }

    /// The operator at the top of a constructor application.
    pub fn constructor(&self, term: Term) -> Option<OperatorId> {
        let Head::Apply(id) = self.head(term) else {
            return None;
        };
        self.operator(id).is_constructor().then_some(id)
    }

    /// The identity of an operator. Where it has none, this is equal to no term.
    pub fn identity(&self, operator: OperatorId) -> Term {
        self.store.identities[operator as usize]
    }

    /// The term, read as a sum of no, one or more parts.
    pub fn parts(&self, operator: OperatorId, term: Term) -> Rc<[Term]> {
        if self.head(term) == Head::Apply(operator) || term == self.identity(operator) {
            self.arguments(term)
        } else {
            Rc::new([term])
        }
    }

    pub fn remembered_normal_form(&self, term: Term) -> Option<Term> {
        Some(self.entry(term).normal).filter(|&normal| normal != TRUE)
    }

    pub fn remember_normal_form(&mut self, term: Term, normal: Term) {
        self.store.entries[term.index()].normal = normal;
    }
}
