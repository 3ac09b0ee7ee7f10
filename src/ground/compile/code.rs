//! The programs that left sides, conditions and right sides are compiled to.
//!
//! A program is a row of instructions over the registers of one frame. An instruction fails, goes
//! on, or goes on once for each of several choices. Each time the end is reached is one match.

use reachproof_check::wire::SortId;
use reachproof_check::wire::written::{NodeId, SymbolId};

pub type Register = u32;

/// Some parts of a sum that are not made into a term. It is three registers: where the parts start
/// and end on the machine's stack, and the term that they come from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span(pub Register);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    Front,
    Back,
}

#[derive(Clone, Debug)]
pub enum Instruction {
    /// The term has the free symbol at its top. Its arguments go to `first` and on.
    Open {
        term: Register,
        symbol: SymbolId,
        first: Register,
    },
    /// The term is this ground pattern.
    Is {
        term: Register,
        constant: NodeId,
    },
    /// The term is this constant or literal, whatever its sort.
    IsLeaf {
        term: Register,
        symbol: SymbolId,
        data: Vec<u32>,
    },
    Load {
        constant: NodeId,
        out: Register,
    },
    Same(Register, Register),
    HasSort(Register, SortId),
    /// Takes a tower of this height off the top of the term.
    Peel {
        term: Register,
        symbol: SymbolId,
        height: Vec<u32>,
        out: Register,
    },
    /// Chooses an inner part of a tower. `outer` gets a tower of the height that is left, or none.
    Inner {
        term: Register,
        out: Register,
        outer: Register,
    },
    /// Chooses a way to read the term as two arguments, which go to `first` and the next.
    Pair {
        term: Register,
        symbol: SymbolId,
        first: Register,
    },

    /// Reads the term as a sum.
    Spread {
        term: Register,
        symbol: SymbolId,
        span: Span,
    },
    IsEmpty(Span),
    /// At least two parts of the term that the spans come from are in neither.
    Covers(Span, Option<Span>),
    /// The sum of the parts has the sort. That is so if it is `hereditary` and the whole has it.
    Fits {
        span: Span,
        symbol: SymbolId,
        sort: SortId,
        hereditary: bool,
    },
    Collect {
        span: Span,
        symbol: SymbolId,
        out: Register,
    },

    /// Takes the parts of a term out of a bag.
    Remove {
        span: Span,
        symbol: SymbolId,
        term: Register,
    },
    /// Chooses an element of a bag and takes it out; or, with an `identity`, takes none.
    Pick {
        span: Span,
        top: Option<SymbolId>,
        identity: Option<NodeId>,
        out: Register,
    },
    /// Chooses parts of which a bag has so many copies, and takes one copy out. With `all_first`, it
    /// tries no other choice if all the parts together have that sort.
    Share {
        span: Span,
        symbol: SymbolId,
        copies: usize,
        all_first: Option<SortId>,
        out: Span,
    },

    /// Splits an element off a list.
    Split {
        span: Span,
        end: End,
        out: Register,
        rest: Span,
    },
    /// Splits the parts of a term off a list.
    Strip {
        span: Span,
        symbol: SymbolId,
        end: End,
        term: Register,
        rest: Span,
    },
    /// Chooses a prefix of a list, with at most `most` parts, that leaves at least `reserved`.
    Cut {
        span: Span,
        most: usize,
        reserved: usize,
        out: Span,
        rest: Span,
    },

    Evaluate(Expression, Register),
    /// Chooses a term that this one rewrites to.
    Reach {
        term: Register,
        out: Register,
    },
    /// Chooses among some values of a variable that nothing binds, so that matches may be missed.
    Guess {
        variable: NodeId,
        out: Register,
    },
    /// What follows may fail to be decided for one match without ending the search for others.
    Shield,
    Not(Vec<Instruction>),
    Or(Vec<Vec<Instruction>>),
    Deadlock(Register),
}

#[derive(Clone, Debug)]
pub enum Expression {
    Register(Register),
    /// A term that is not to be evaluated again.
    Raw(Register),
    Ground(NodeId),
    Apply(SymbolId, Vec<Expression>),
    If(SymbolId, Vec<Expression>),
    Sum(SymbolId, Vec<Summand>),
    Tower(SymbolId, Box<Expression>, Vec<u32>),
    /// Under the outer part of a tower that `Inner` left.
    Below(SymbolId, Box<Expression>, Register),
}

#[derive(Clone, Debug)]
pub enum Summand {
    One(Expression),
    Parts(Span),
}

/// An axiom, as it applies to the terms that one symbol heads.
#[derive(Debug)]
pub struct Clause {
    /// An index into the module's axioms.
    pub axiom: u32,
    pub owise: bool,
    /// Whether it starts with a call's arguments in its first registers, and not with the term.
    pub takes_arguments: bool,
    /// An argument and the symbol that must head it, which is tested before a frame is made.
    pub guard: Option<(usize, SymbolId)>,
    /// Whether every match gives the same, so that the first is enough.
    pub is_constant: bool,
    pub registers: usize,
    pub code: Vec<Instruction>,
    pub right: Expression,
}

/// A formula of a question. It starts with the state in its first register, and the values of the
/// case's variables in the next.
#[derive(Debug)]
pub struct Test {
    pub registers: usize,
    pub code: Vec<Instruction>,
    /// What it gives for each match.
    pub outputs: Vec<Expression>,
}
