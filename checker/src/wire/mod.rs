//! The certificate as it is stored. `docs/certificate-format.md` gives the meaning of every item.
//!
//! No type here is recursive. Stored certificates must decode for ever, so an enum grows only at its end.

pub mod written;

use serde::{Deserialize, Serialize};

/// An index into the subject's nodes followed by the proof's.
pub type NodeId = u32;
/// An index into [`Theory::sorts`].
pub type SortId = u32;
/// An index into [`Theory::operators`].
pub type OperatorId = u32;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Certificate {
    pub subject: Subject,
    pub proof: Proof,
}

/// What a certificate is about. The digest covers this and nothing else.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Subject {
    pub nodes: Vec<Node>,
    pub theory: Theory,
    pub statement: Statement,
    /// The `assume` statements of the block, on which a proof may rest.
    pub trusted: Vec<Statement>,
}

impl Subject {
    /// The module as written, which a subject of format 1 lacks.
    pub fn written(&self) -> Option<&written::Written> {
        match &self.nodes.last()?.head {
            Head::Written(written) => Some(written),
            _ => None,
        }
    }

    /// The nodes that are terms or formulas.
    pub fn terms(&self) -> &[Node] {
        &self.nodes[..self.nodes.len() - usize::from(self.written().is_some())]
    }
}

impl Proof {
    pub fn evidence(&self) -> Option<&written::Evidence> {
        match &self.nodes.last()?.head {
            Head::Evidence(evidence) => Some(evidence),
            _ => None,
        }
    }

    /// The nodes that are terms or formulas.
    pub fn terms(&self) -> &[Node] {
        &self.nodes[..self.nodes.len() - usize::from(self.evidence().is_some())]
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Statement {
    pub name: String,
    /// Closed formulas. The statement holds when all of them are false.
    pub violations: Vec<NodeId>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Theory {
    pub name: String,
    /// The first eight are Zero, NzNat, Nat, NzInt, Int, PosRat, NzRat and Rat.
    pub sorts: Vec<Sort>,
    pub qid_sort: Option<SortId>,
    pub char_sort: Option<SortId>,
    pub string_sort: Option<SortId>,
    pub operators: Vec<Operator>,
    pub equations: Vec<Equation>,
    pub rules: Vec<Rule>,
    /// What the logic takes for granted about this theory and the front end could not show, in words.
    pub assumptions: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sort {
    pub name: String,
    /// Its kind. A kind names itself, and the entry after a kind is that kind's raw sort.
    pub kind: SortId,
    /// Proper sorts above a proper sort. The order is the transitive closure of these.
    pub supersorts: Vec<SortId>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Operator {
    pub name: String,
    pub argument_kinds: Vec<SortId>,
    pub kind: SortId,
    pub declarations: Vec<Declaration>,
    pub assoc: bool,
    pub comm: bool,
    /// A constant constructor. Every associative operator has one, a phantom if the source gives none.
    pub identity: Option<OperatorId>,
    pub role: Role,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Declaration {
    pub arguments: Vec<SortId>,
    pub result: SortId,
    /// Whether the result is a value of its sort for all such arguments. Always so for a constructor.
    pub total: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Role {
    /// A constructor that heads no equation.
    Free,
    /// The identity of an associative operator that has none in the source. It has only a raw sort.
    Phantom,
    /// The unevaluated form of a function.
    Stuck { function: OperatorId },
    Function {
        stuck: OperatorId,
        exhaustive: bool,
        confluent: bool,
        lazy: bool,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Equation {
    pub variables: Vec<NodeId>,
    /// A pattern headed by the stuck form of the function that the equation defines.
    pub left: NodeId,
    pub conditions: Vec<NodeId>,
    pub right: NodeId,
    pub owise: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rule {
    pub label: String,
    pub variables: Vec<NodeId>,
    pub left: NodeId,
    pub conditions: Vec<NodeId>,
    pub right: NodeId,
}

/// A term or a formula. Its arguments are earlier nodes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Node {
    pub head: Head,
    pub arguments: Vec<NodeId>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Head {
    Variable {
        index: u32,
        sort: SortId,
    },
    Unknown {
        index: u32,
        sort: SortId,
    },
    Apply(OperatorId),
    Integer(i64),
    /// Two's complement, least significant byte first.
    Fraction {
        numerator: Vec<u8>,
        denominator: Vec<u8>,
    },
    Qid(String),
    String(String),
    Add,
    Multiply,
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
    Bad {
        later: bool,
    },
    /// Ends the nodes of a subject of format 2. It is no term, and has no index.
    Written(Box<written::Written>),
    /// Ends the nodes of a proof that has ground evidence. It is no term either.
    Evidence(Box<written::Evidence>),
    Endless,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Proof {
    pub nodes: Vec<Node>,
    pub goals: Vec<Goal>,
    /// Present where the certificate refutes its statement.
    pub counterexample: Option<Counterexample>,
}

/// A closed formula, and the steps that derive a contradiction from it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Goal {
    pub formula: NodeId,
    /// Absent only for a violation of one of [`Subject::trusted`].
    pub steps: Option<Vec<Step>>,
}

/// Steps that derive a contradiction from the negation of one violation of the statement.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Counterexample {
    pub violation: u32,
    pub steps: Vec<Step>,
}

/// Pairs of a variable and what takes its place.
pub type Substitution = Vec<(NodeId, NodeId)>;

/// A rule or an equation that may apply, and whether matching alone decides how.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Candidate {
    pub index: u32,
    pub matched: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Relation {
    Equal,
    AtLeast,
    Above,
}

/// The premise `left relation right` of a Farkas combination, with its multiplier.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Summand {
    pub left: NodeId,
    pub relation: Relation,
    pub right: NodeId,
    pub multiplier: NodeId,
}

/// One step of a concrete path: a rule, and a ground term for each of its variables in their order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Move {
    pub rule: u32,
    pub values: Vec<NodeId>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Step {
    Assume {
        formula: NodeId,
    },
    Close,
    Propagate {
        fact: NodeId,
        keep: NodeId,
    },
    Witness {
        fact: NodeId,
        unknowns: Substitution,
    },
    Induct {
        fact: NodeId,
        unknowns: Substitution,
        measure: NodeId,
    },
    Instance {
        fact: NodeId,
        terms: Substitution,
    },
    Rewrite {
        fact: NodeId,
        equations: Vec<(NodeId, NodeId)>,
    },
    Congruence {
        template: NodeId,
        hole: NodeId,
        left: NodeId,
        right: NodeId,
    },
    Use {
        goal: u32,
        later: bool,
    },

    Decompose {
        left: NodeId,
        right: NodeId,
    },
    Cancel {
        operator: OperatorId,
        left: NodeId,
        right: NodeId,
    },
    Element {
        operator: OperatorId,
        left: NodeId,
        right: NodeId,
        element: NodeId,
    },
    Refine {
        operator: OperatorId,
        left: [NodeId; 2],
        right: [NodeId; 2],
    },
    Levi {
        operator: OperatorId,
        left: NodeId,
        right: NodeId,
        from_end: bool,
    },

    Cases {
        term: NodeId,
    },
    Invert {
        term: NodeId,
        operator: OperatorId,
        arguments: Vec<NodeId>,
    },
    Meet {
        left: NodeId,
        right: NodeId,
    },
    Normal {
        left: NodeId,
        right: NodeId,
    },

    Equation {
        index: u32,
        values: Vec<NodeId>,
    },
    Unfold {
        call: NodeId,
        equations: Vec<Candidate>,
    },
    Evaluate {
        term: NodeId,
    },

    Farkas {
        summands: Vec<Summand>,
    },
    Antisymmetry {
        left: NodeId,
        right: NodeId,
    },
    Product {
        left: NodeId,
        right: NodeId,
    },
    Classify {
        term: NodeId,
        sort: SortId,
    },
    Define {
        term: NodeId,
    },
    Numerals {
        sort: SortId,
        left: NodeId,
        right: NodeId,
    },
    Denote {
        sort: SortId,
        number: NodeId,
    },

    Avoid {
        bad: NodeId,
    },
    Step {
        bad: NodeId,
        rules: Vec<Candidate>,
    },
    Chain {
        bad: NodeId,
        other: NodeId,
        unknown: NodeId,
    },
    Explore {
        bad: NodeId,
        states: Vec<NodeId>,
    },
    Trace {
        bad: NodeId,
        moves: Vec<Move>,
    },
    Recur {
        bad: NodeId,
        set: NodeId,
        rules: Vec<u32>,
    },
}
