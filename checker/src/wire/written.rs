//! What format 2 adds: the flattened module as written, the question asked of it, and ground
//! evidence. `docs/certificate-format.md` gives the meaning of every item.

use super::{Sort, SortId};
use serde::{Deserialize, Serialize};

/// An index into [`Written::nodes`].
pub type NodeId = u32;
/// An index into [`Written::symbols`].
pub type SymbolId = u32;
/// The place in [`Evidence::terms`] at which a ground term starts.
pub type TermId = u32;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Written {
    pub name: String,
    /// A kind names itself as its kind. There are no raw sorts.
    pub sorts: Vec<Sort>,
    pub symbols: Vec<Symbol>,
    pub nodes: Vec<Node>,
    /// In the order in which Maude tries them.
    pub axioms: Vec<Axiom>,
    pub question: Question,
}

/// All the declarations that share a name and the kinds of their arguments and result.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Symbol {
    /// One Maude token, with backquotes.
    pub name: String,
    /// A commutative symbol has each in one order only.
    pub declarations: Vec<Declaration>,
    pub assoc: bool,
    pub comm: bool,
    pub idem: bool,
    pub iter: bool,
    /// Ground terms. For an `assoc` or `comm` symbol the two are the same.
    pub left_identity: Option<NodeId>,
    pub right_identity: Option<NodeId>,
    /// Arguments from 1, and 0 for the top, which comes last. Empty for the eager default.
    pub strategy: Vec<u32>,
    /// Arguments from 0. An `assoc` or `comm` symbol has both or none.
    pub frozen: Vec<u32>,
    /// The name of a meaning that no equation gives, or nothing.
    pub builtin: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Declaration {
    pub arguments: Vec<SortId>,
    pub result: SortId,
    pub constructor: bool,
}

/// A term with variables, or a formula. Its arguments are earlier nodes.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Node {
    pub head: Head,
    pub arguments: Vec<NodeId>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Head {
    /// Within one axiom or case, a slot belongs to one variable.
    Variable {
        name: String,
        slot: u32,
        sort: SortId,
    },
    /// `data` is the height of an `iter` tower in base 2^32, lowest digit first; the bytes of a
    /// string or a quoted identifier; or the low and high half of a float.
    Apply {
        symbol: SymbolId,
        data: Vec<u32>,
    },
    /// Two terms have one normal form.
    Equal,
    /// The normal form of a term has the sort.
    HasSort(SortId),
    /// A pattern matches the normal form of a term.
    Match,
    /// A term rewrites, in zero or more steps, to one that a pattern matches.
    Rewrite,
    Not,
    /// Its parts are taken in order, and each sees the variables that those before it bind.
    And,
    Or,
    /// A pattern matches the state, and a formula holds.
    Pattern,
    /// The state is the normal form of an instance of a term, for which a formula holds.
    Instance,
    /// No rule applies to the state.
    Deadlock,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Axiom {
    pub role: Role,
    pub left: NodeId,
    /// For a membership, the left side again.
    pub right: NodeId,
    pub condition: NodeId,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Role {
    Membership { sort: SortId },
    Equation { owise: bool },
    Rule { label: String },
}

/// Whether there is a *bad path*. The statement holds if there is none.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Question {
    pub cases: Vec<Case>,
    /// Whether a path needs at least one step.
    pub must_step: bool,
    pub most_steps: Option<u32>,
    /// Whether a path that stays outside `goal` for ever is bad too.
    pub endless: bool,
    /// A temporal formula. The bad paths are then the infinite ones that satisfy it.
    pub temporal: Option<NodeId>,
    /// Whether a proof must hold whichever equation is taken where several apply.
    pub every_equation: bool,
}

/// A bad path starts at `start`, for values of `variables` that satisfy `constraint`. It has no
/// state in `goal`, and its last state is in `end`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Case {
    pub variables: Vec<NodeId>,
    pub constraint: NodeId,
    /// Absent for a lemma, which the values alone refute.
    pub start: Option<NodeId>,
    pub goal: NodeId,
    pub end: NodeId,
    /// The variables of `end` whose values tell the solutions of a search apart.
    pub shown: Vec<NodeId>,
}

/// Pairs of a variable and its value.
pub type Values = Vec<(NodeId, TermId)>;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Evidence {
    /// Ground terms, one after another: the symbol, the sort, the number of words that follow,
    /// the arguments, which are earlier terms, and the data. It is stored after the rest.
    #[serde(skip)]
    pub terms: Vec<u32>,
    pub paths: Option<Paths>,
    pub closure: Option<Closure>,
}

/// Bad paths from one start, as a tree.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Paths {
    pub case: u32,
    /// For the case's variables, in their order.
    pub values: Vec<TermId>,
    /// The first is the start, and each other comes after its parent. A lemma has none.
    pub steps: Vec<Move>,
    /// For a step, the values of the variables that its rule leaves to the environment.
    pub choices: Vec<(u32, Values)>,
    pub ends: Vec<End>,
    /// The step whose state the last one repeats, where the steps form one path with a loop.
    pub cycle: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Move {
    pub parent: u32,
    /// An index into the axioms. Absent at the start, and where a deadlock repeats.
    pub rule: Option<u32>,
    pub state: TermId,
}

/// A step at which a bad path ends.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct End {
    pub step: u32,
    /// Values for variables of `end` that matching would not find.
    pub witness: Values,
    /// Each has a value for each shown variable.
    pub solutions: Vec<Vec<TermId>>,
}

/// A set of states that no path leaves, and in which no bad path ends but the listed ones.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Closure {
    /// It is stored after the rest.
    #[serde(skip)]
    pub members: Vec<Member>,
    /// For a temporal question, the set of formulas that each label stands for.
    pub obligations: Vec<Vec<TermId>>,
    /// The `U` formulas. Where a rank `r` does not fall, the one at `r` modulo their number is
    /// put off.
    pub eventualities: Vec<TermId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Member {
    pub state: TermId,
    /// A case, or for a temporal question an index into the obligations.
    pub label: u32,
    /// With a bound on steps, at most the state's depth. For infinite paths, a number that falls.
    pub rank: u32,
}
