//! Shared, immutable terms. Formulas are terms too.
//!
//! A term is identified by a 128-bit hash of its structure. That gives constant-time equality and an order that is the
//! same on every run, without a table that threads would contend for.

use super::shared::{Mark, Pinnable, Shared};
use super::{Op, Sort};
use crate::number::Number;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use std::cell::Cell;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    /// Bound by a quantifier, a rule or an equation.
    Variable(u32),
    /// A constant that stands for some value of its sort.
    Unknown(u32),
    Apply(Op),
    Number(Number),
    Qid(Arc<String>),
    String(Arc<String>),
    Add,
    Multiply,
    Quotient,
    Inverse,
    Size,
    Length(Op),
    Count(Op),
    Equal,
    NonNegative,
    Not,
    And,
    Exists,
    Predicate,
    Deadlock,
    Bad {
        later: bool,
    },
    Endless,
}

pub(super) type Arguments = SmallVec<[Term; 3]>;

pub(super) const VARIABLE: u8 = 1;
pub(super) const CALL: u8 = 2;
pub(super) const STUCK: u8 = 4;
pub(super) const ARITHMETIC: u8 = 8;
/// The one flag that is about the top of the term alone.
pub(super) const RIGID: u8 = 16;

/// For a count of one element, which its predicate may decide.
pub(super) const TALLY: u8 = 32;

struct Node {
    identity: [u64; 2],
    /// A bit for each unknown, by its index modulo 32.
    unknowns: u32,
    /// A hash that ignores the names of variables and unknowns.
    shape: u32,
    size: u32,
    sort: Sort,
    depth: u16,
    flags: u8,
    mark: Mark,
    head: Head,
    arguments: Arguments,
}

#[derive(Clone)]
pub struct Term(Shared<Node>);

impl Pinnable for Node {
    #[inline]
    fn mark(&self) -> &Mark {
        &self.mark
    }
}

struct Fingerprint([u64; 2]);

impl Hasher for Fingerprint {
    fn finish(&self) -> u64 {
        self.0[0]
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u32(&mut self, word: u32) {
        self.write_u64(word.into());
    }

    fn write_usize(&mut self, word: usize) {
        self.write_u64(word as u64);
    }

    /// Each round is a bijection of the state, so inputs that differ in one word never collide.
    #[inline]
    fn write_u64(&mut self, word: u64) {
        let [low, high] = self.0;
        let state = (u128::from(high) << 64 | u128::from(low ^ word))
            .wrapping_mul(0x2360_ed05_1fc6_5da4_4385_df64_9fcc_f645);
        let (high, low) = ((state >> 64) as u64, state as u64);
        self.0 = [high ^ (high >> 29), low ^ high.rotate_left(23)];
    }
}

/// A long number counts as many operators, but a term has room for several of the longest.
fn size_of_number(number: &Number) -> u32 {
    if number.total_bits() > Number::MAX_BITS {
        return u32::MAX;
    }
    (1 + (number.bits() / 64) as u32 * 256).min(Term::MAX_SIZE / 32)
}

// The checker admits every term that the prover builds.
const _: () = assert!((Term::MAX_DEPTH as u64) < reachproof_check::limits::NESTING.most);

impl Term {
    /// The most operators that a term may have, counting shared parts each time.
    pub const MAX_SIZE: u32 = 4_000_000;
    pub const MAX_DEPTH: u16 = 55_000;

    /// A node as given. The builders put it in canonical form first.
    pub(super) fn node(head: Head, sort: Sort, own_flags: u8, arguments: Arguments) -> Term {
        crate::budget::tick(2 + arguments.len());
        let mut hash = Fingerprint([0x243f_6a88_85a3_08d3, 0x1319_8a2e_0370_7344]);
        let (mut unknowns, mut size) = (0, 1_u32);
        let named = matches!(head, Head::Variable(_) | Head::Unknown(_));
        hash.write_u32(if named { sort.0 } else { u32::MAX });
        let mut shape = hash.finish() as u32;
        head.hash(&mut hash);
        match &head {
            Head::Unknown(index) => unknowns = 1 << (index % 32),
            Head::Variable(_) => {}
            Head::Number(number) => (size, shape) = (size_of_number(number), hash.finish() as u32),
            _ => shape = hash.finish() as u32,
        }
        let (mut flags, mut depth, mut shapes) = (0, 0, 0_u32);
        for Term(argument) in &arguments {
            hash.write_u64(argument.identity[0]);
            hash.write_u64(argument.identity[1]);
            // A sum, since the order of commutative arguments depends on the names in them.
            shapes = shapes.wrapping_add(argument.shape);
            flags |= argument.flags & !RIGID;
            unknowns |= argument.unknowns;
            size = size.saturating_add(argument.size);
            depth = depth.max(argument.depth);
        }
        shape = (shape ^ shapes).wrapping_mul(0x9e37_79b1).rotate_left(15);
        if head == Head::Predicate {
            (flags, size) = (0, 1);
        }
        let (flags, depth) = (flags | own_flags, depth.saturating_add(1));
        let (identity, mark) = (hash.0, Mark::default());
        Term(Shared::new(Node {
            identity,
            unknowns,
            shape,
            size,
            sort,
            depth,
            flags,
            mark,
            head,
            arguments,
        }))
    }

    /// Stands for a product too large to compute. Whoever meets it stops at the size limit. Until then it must decide
    /// nothing, so it has no sign, and equals only a product of the same factors.
    pub(super) fn oversized(left: Term, right: Term) -> Term {
        let arguments = SmallVec::from_buf([Term::integer(0), left, right]);
        let Term(mut node) = Term::node(Head::Inverse, Sort::RAT, ARITHMETIC, arguments);
        node.get_mut().expect("a new node is not shared").size = u32::MAX;
        Term(node)
    }

    pub fn variable(index: u32, sort: Sort) -> Term {
        Term::node(Head::Variable(index), sort, VARIABLE, SmallVec::new())
    }

    pub fn unknown(index: u32, sort: Sort) -> Term {
        Term::node(Head::Unknown(index), sort, 0, SmallVec::new())
    }

    pub fn number(number: Number) -> Term {
        let sort = match (number.is_integer(), number.is_negative()) {
            _ if number.is_zero() => Sort::ZERO,
            (true, false) => Sort::NZ_NAT,
            (true, true) => Sort::NZ_INT,
            (false, false) => Sort::POS_RAT,
            (false, true) => Sort::NZ_RAT,
        };
        Term::node(Head::Number(number), sort, RIGID, SmallVec::new())
    }

    pub fn integer(value: i64) -> Term {
        Term::number(value.into())
    }

    #[inline]
    pub fn head(&self) -> &Head {
        &self.0.head
    }

    #[inline]
    pub fn arguments(&self) -> &[Term] {
        &self.0.arguments
    }

    /// An upper bound on the sort of the term's value.
    #[inline]
    pub fn sort(&self) -> Sort {
        self.0.sort
    }

    #[inline]
    pub fn op(&self) -> Option<Op> {
        if let Head::Apply(op) = self.head() {
            Some(*op)
        } else {
            None
        }
    }

    pub fn as_number(&self) -> Option<&Number> {
        if let Head::Number(number) = self.head() {
            Some(number)
        } else {
            None
        }
    }

    pub fn size(&self) -> u32 {
        self.0.size
    }

    pub fn depth(&self) -> u16 {
        self.0.depth
    }

    /// What identifies the term, as a key that needs no pointer to be followed.
    pub fn fingerprint(&self) -> [u64; 2] {
        self.0.identity
    }

    pub fn shape(&self) -> u32 {
        self.0.shape
    }

    pub fn is_within_limits(&self) -> bool {
        self.size() <= Term::MAX_SIZE && self.depth() <= Term::MAX_DEPTH
    }

    pub fn is_variable(&self) -> bool {
        matches!(self.head(), Head::Variable(_))
    }

    pub fn is_unknown(&self) -> bool {
        matches!(self.head(), Head::Unknown(_))
    }

    pub fn is_numeric(&self) -> bool {
        self.sort().is_numeric()
    }

    /// Whether the top of the term's value is the top of the term.
    pub fn is_rigid(&self) -> bool {
        self.0.flags & RIGID != 0
    }

    /// Whether it has no variable, bound or not.
    pub fn is_fixed(&self) -> bool {
        self.0.flags & VARIABLE == 0
    }

    pub fn is_ground(&self) -> bool {
        self.is_fixed() && !self.has_unknown()
    }

    /// Whether it is built of constructors and literals only.
    pub fn is_value(&self) -> bool {
        self.0.flags & (VARIABLE | CALL | ARITHMETIC) == 0 && !self.has_unknown()
    }

    pub fn has_unknown(&self) -> bool {
        self.0.unknowns != 0
    }

    pub fn has_call(&self) -> bool {
        self.0.flags & CALL != 0
    }

    pub fn has_tally(&self) -> bool {
        self.0.flags & TALLY != 0
    }

    pub fn has_stuck_form(&self) -> bool {
        self.0.flags & STUCK != 0
    }

    pub fn has_arithmetic(&self) -> bool {
        self.0.flags & ARITHMETIC != 0
    }

    /// A Bloom filter of the unknowns in the term.
    pub fn unknown_mask(&self) -> u32 {
        self.0.unknowns
    }

    pub fn contains(&self, part: &Term) -> bool {
        let (whole, sought) = (&*self.0, &*part.0);
        self == part
            || whole.depth > sought.depth
                && sought.unknowns & !whole.unknowns == 0
                && sought.flags & !whole.flags & !RIGID == 0
                && self
                    .arguments()
                    .iter()
                    .any(|argument| argument.contains(part))
    }

    /// Visits subterms from the top, going below those for which `visit` says so. Predicates are not entered.
    pub fn walk(&self, visit: &mut impl FnMut(&Term) -> bool) {
        if *self.head() != Head::Predicate && visit(self) {
            self.arguments()
                .iter()
                .for_each(|argument| argument.walk(visit));
        }
    }

    /// Adds the subterms that pass `keep` to `found`, once each, looking only into those that pass `enter`.
    pub fn collect(
        &self,
        found: &mut Vec<Term>,
        enter: impl Fn(&Term) -> bool,
        keep: impl Fn(&Term) -> bool,
    ) {
        self.walk(&mut |term| {
            if keep(term) && !found.contains(term) {
                found.push(term.clone());
            }
            enter(term)
        });
    }

    /// Swaps the parts that nothing else refers to for their equals in the table, and enters those that have none.
    pub fn share_parts(&mut self, table: &mut FxHashSet<Term>) {
        for part in self
            .0
            .get_mut()
            .into_iter()
            .flat_map(|node| &mut node.arguments)
        {
            if let Some(known) = table.get(part) {
                *part = known.clone();
            } else {
                part.share_parts(table);
                table.insert(part.clone());
            }
        }
    }

    /// Makes the parts up to a size cheap for many threads to copy at once. They are then never freed.
    pub fn pin_parts(&self, size: u32) {
        if !self.0.is_pinned() {
            self.arguments()
                .iter()
                .for_each(|part| part.pin_parts(size));
            if self.size() <= size {
                self.0.pin();
            }
        }
    }

    pub fn unknowns(&self) -> Vec<Term> {
        let mut found = Vec::new();
        self.collect(&mut found, Term::has_unknown, Term::is_unknown);
        found
    }

    /// The variables, bound ones too.
    pub fn variables(&self) -> Vec<Term> {
        let mut found = Vec::new();
        self.collect(&mut found, |term| !term.is_fixed(), Term::is_variable);
        found
    }
}

thread_local! {
    static IS_EXACT: Cell<bool> = const { Cell::new(false) };
}

impl Term {
    /// Terms are compared by a hash of 128 bits. A collision in the search is harmless, since the
    /// checker has terms of its own. Within `work`, on which a verdict depends, it is a panic.
    pub fn with_exact_equality<T>(work: impl FnOnce() -> T) -> T {
        struct Restore(bool);
        impl Drop for Restore {
            fn drop(&mut self) {
                IS_EXACT.set(self.0);
            }
        }
        let _restore = Restore(IS_EXACT.replace(true));
        work()
    }

    #[cold]
    fn assert_identical(&self, other: &Term) {
        let is_identical = std::ptr::eq::<Node>(&*self.0, &*other.0)
            || self.head() == other.head()
                && self.sort() == other.sort()
                && self.arguments() == other.arguments();
        assert!(is_identical, "two terms have one hash");
    }
}

impl PartialEq for Term {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        let is_equal = self.0.identity == other.0.identity;
        if is_equal && IS_EXACT.get() {
            self.assert_identical(other);
        }
        is_equal
    }
}

impl Eq for Term {}

impl Hash for Term {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.0.identity[0]);
    }
}

/// By shape first, so that renaming unknowns seldom reorders arguments.
impl Ord for Term {
    #[inline]
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        let order = (self.0.shape, self.0.identity).cmp(&(other.0.shape, other.0.identity));
        if order.is_eq() && IS_EXACT.get() {
            self.assert_identical(other);
        }
        order
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl std::fmt::Debug for Term {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.head() {
            Head::Variable(index) => write!(out, "v{index}"),
            Head::Unknown(index) => write!(out, "u{index}"),
            Head::Number(number) => write!(out, "{number}"),
            Head::Predicate => write!(out, "P"),
            Head::Apply(op) => write!(out, "f{}{:?}", op.0, self.arguments()),
            head => write!(out, "{head:?}{:?}", self.arguments()),
        }
    }
}
