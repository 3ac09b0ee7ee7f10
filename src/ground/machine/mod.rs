//! One thread's run of a compiled module: it builds, matches, evaluates and rewrites ground terms.

mod arithmetic;
mod build;
mod cache;
mod evaluate;
mod literals;
mod matching;
mod rules;
mod samples;

pub use build::Tag;
pub use literals::show_float;
pub use rules::{Successor, Truth};

use super::compile::Program;
use super::signature::Signature;
use super::store::{Node, Room, Store, Term};
use crate::budget::{Limit, Meter};
use cache::CallCache;
use reachproof_check::wire::written::{NodeId, SymbolId};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// The arguments of a term, and then its data.
pub type Words = SmallVec<[u32; 8]>;

/// What a register or a table holds in place of a term.
pub const NONE: Term = Term::MAX;

/// Calls inside calls. The checker's limit on depth leaves room for this many.
const GREATEST_DEPTH: u32 = 60_000;
/// The levels between two looks at the stack. The size of a level depends on the patterns that it matches.
const LEVELS_PER_LOOK: u32 = 256;
const STACK_RESERVE: usize = 64 << 20;
/// Steps between two readings of the meter, and the microseconds that they take.
const STEPS_PER_READING: u64 = 2048;
const FUEL_PER_READING: u64 = 256;
const RECENT_TERMS: usize = 1 << 12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Halt {
    Limit(Limit),
    /// The steps that were allowed for one state, or for one other equation, are used up.
    OutOfSteps,
    /// This branch has no certain outcome. The machine's `doubt` says why.
    Undecided,
    /// The caller has the match that it wanted.
    Enough,
}

pub type Outcome<T = ()> = Result<T, Halt>;

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Self {
        Halt::Limit(limit)
    }
}

/// Why some successor or match may have been missed.
#[derive(Clone, Debug)]
pub enum Doubt {
    /// Only some values of this variable were tried.
    Guessed(NodeId),
    /// One equation matches a call in ways that give different results.
    Ambiguous(Overlap),
    Unsupported(SymbolId),
    NoLeastSort(Term),
    TooDeep,
    TooLarge,
}

/// A call with two results.
#[derive(Clone, Debug)]
pub struct Overlap {
    pub call: Term,
    pub axioms: [u32; 2],
    /// The second is absent if it could not be computed.
    pub results: (Term, Option<Term>),
}

/// What a thread keeps between its turns at one store.
#[derive(Default)]
pub struct Memory {
    room: Room,
    stack: Vec<u32>,
    /// By hash, terms that were sought of late. The store's table is too large for a cache.
    recent: Vec<(u32, Term)>,
    calls: CallCache,
    /// The results of calls that matched in several ways. To lose one could cost exponential time.
    branched: FxHashMap<(SymbolId, Words), Term>,
    has_branched: Vec<bool>,
    refined: FxHashMap<Term, Term>,
    /// By node, a ground term as it stands and its normal form.
    constants: Vec<[Term; 2]>,
    numerals: Vec<Term>,
    truths: Option<[Term; 2]>,
    samples: samples::Samples,
    /// The first call to which a second equation gave another result.
    pub overlap: Option<Overlap>,
}

pub struct Machine<'m> {
    pub program: &'m Program,
    pub signature: &'m Signature,
    pub store: &'m Store,
    pub memory: &'m mut Memory,
    meter: Meter<'m>,
    steps: u64,
    next_reading: u64,
    last_step: u64,
    depth: u32,
    pub doubt: Option<Doubt>,
    /// The values that are tried for a variable that nothing binds, in place of small ones.
    pub hints: Vec<Term>,
    /// The variables that have been guessed on the way to this match.
    pub guesses: Vec<(NodeId, Term)>,
    /// The guesses that led to successors, which name them by their place here, from 1.
    pub guess_log: Vec<Vec<(NodeId, Term)>>,
    /// How many rewrite conditions are being solved.
    nested: u32,
    /// A state whose successors are known, and whether it has none.
    known_state: (Term, bool),
}

impl<'m> Machine<'m> {
    pub fn new(
        program: &'m Program,
        store: &'m Store,
        memory: &'m mut Memory,
        meter: Meter<'m>,
    ) -> Self {
        let signature = &program.signature;
        memory.stack.clear();
        memory.recent.resize(RECENT_TERMS, (0, NONE));
        memory
            .constants
            .resize(signature.written.nodes.len(), [NONE; 2]);
        memory.has_branched.resize(signature.operators.len(), false);
        Machine {
            program,
            signature,
            store,
            memory,
            meter,
            steps: 0,
            next_reading: 0,
            last_step: u64::MAX,
            depth: 0,
            doubt: None,
            hints: Vec::new(),
            guesses: Vec::new(),
            guess_log: Vec::new(),
            nested: 0,
            known_state: (NONE, false),
        }
    }

    #[inline]
    pub fn node(&self, term: Term) -> Node<'m> {
        self.store.node(term)
    }

    /// What its steps so far stand for. They depend on what its memory held.
    pub fn fuel_used(&self) -> u64 {
        self.steps / (STEPS_PER_READING / FUEL_PER_READING)
    }

    /// Lets the work from here on take at most this many steps.
    pub fn allow(&mut self, steps: u64) {
        self.last_step = self.steps.saturating_add(steps);
        self.next_reading = self.next_reading.min(self.last_step);
    }

    #[inline]
    pub fn tick(&mut self, steps: usize) -> Outcome {
        self.steps += steps as u64;
        if self.steps < self.next_reading {
            Ok(())
        } else {
            self.read_meter()
        }
    }

    #[cold]
    fn read_meter(&mut self) -> Outcome {
        if self.steps >= self.last_step {
            return Err(Halt::OutOfSteps);
        }
        self.meter.spend(FUEL_PER_READING)?;
        self.next_reading = self.last_step.min(self.steps + STEPS_PER_READING);
        Ok(())
    }

    /// Gives up a branch.
    #[cold]
    fn undecided<T>(&mut self, doubt: Doubt) -> Outcome<T> {
        self.doubt.get_or_insert(doubt);
        Err(Halt::Undecided)
    }

    /// Runs one level of a recursion that the size of the module does not bound.
    #[inline]
    fn deeper<T>(&mut self, level: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.depth >= GREATEST_DEPTH
            || self.depth % LEVELS_PER_LOOK == LEVELS_PER_LOOK - 1 && is_stack_low()
        {
            return self.undecided(Doubt::TooDeep);
        }
        self.tick(1)?;
        self.depth += 1;
        let outcome = level(self);
        self.depth -= 1;
        outcome
    }
}

#[cold]
fn is_stack_low() -> bool {
    stacker::remaining_stack().is_some_and(|left| left < STACK_RESERVE)
}

/// Lets the other branches go on where one was given up.
#[inline]
pub fn shielded(outcome: Outcome) -> Outcome {
    if outcome == Err(Halt::Undecided) {
        Ok(())
    } else {
        outcome
    }
}
