//! A verification problem as its author wrote it: parsed, with all imports flattened, and otherwise unchanged.
//! The syntax layer produces it, and lowering turns it into a theory.

use crate::diagnostic::Place;
use crate::number::Number;

/// A module and the statements to be proved together about it.
#[derive(Clone, Debug)]
pub struct Block {
    pub module: Module,
    /// The variables that the block and the module declare, the block's first, for printing in the author's style.
    pub variables: Vec<Variable>,
    pub terminal: Option<Predicate>,
    pub statements: Vec<Statement>,
    /// The `verify M is` or `(select M .)` that opens the block.
    pub place: Place,
}

#[derive(Clone, Debug)]
pub struct Module {
    pub name: String,
    pub sorts: Vec<Sort>,
    /// Pairs of a subsort and a supersort, as indices into `sorts`. They form no cycle.
    pub subsorts: Vec<(usize, usize)>,
    pub operators: Vec<Operator>,
    /// The executable equations. Operators with a `builtin` meaning have none from the library.
    pub equations: Vec<Equation>,
    pub rules: Vec<Rule>,
}

#[derive(Clone, Debug)]
pub struct Sort {
    pub name: String,
    pub builtin: Option<BuiltinSort>,
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BuiltinSort {
    Zero,
    NzNat,
    Nat,
    NzInt,
    Int,
    PosRat,
    NzRat,
    Rat,
    Bool,
    Qid,
    Char,
    String,
}

/// A sort, or the kind of a sort, as an index into the module's sorts. A kind is named by its first sort.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Sort(usize),
    Kind(usize),
}

/// All the declarations that share a name and the kinds of their arguments and result.
#[derive(Clone, Debug)]
pub struct Operator {
    pub notation: Notation,
    pub declarations: Vec<Declaration>,
    pub assoc: bool,
    pub comm: bool,
    pub identity: Option<Expr>,
    /// The arguments, from 0, below which rules do not apply.
    pub frozen: Vec<usize>,
    pub builtin: Option<Builtin>,
    /// Whether the library declares it. The library's equations are known to terminate and be confluent.
    pub library: bool,
}

/// How an operator is written.
#[derive(Clone, Debug, Default)]
pub struct Notation {
    /// The name as one Maude token, with backquotes: ``<_`,_>``.
    pub name: String,
    /// The tokens of the name, with `_` for each argument of a mixfix operator.
    pub tokens: Vec<String>,
    pub precedence: u32,
    /// For each argument of a mixfix operator, the greatest precedence that it takes without parentheses.
    pub gather: Vec<u32>,
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub arguments: Vec<Type>,
    pub result: Type,
    pub ctor: bool,
    pub place: Place,
}

/// Library operators whose meaning is not given by equations in the library's text.
/// The polymorphic ones have one operator for each kind at which they are used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {
    True,
    False,
    Not,
    And,
    Or,
    Xor,
    Implies,
    AndThen,
    OrElse,
    Equal,
    NotEqual,
    IfThenElse,
    /// `_:: S`, with the index of the sort.
    HasSort(usize),
    Successor,
    Negate,
    Add,
    Subtract,
    Multiply,
    Divide,
    Quo,
    Rem,
    Power,
    Distance,
    Min,
    Max,
    Abs,
    Floor,
    Ceiling,
    Trunc,
    Frac,
    Gcd,
    Lcm,
    Divides,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    /// An operator that the prover cannot reason about. It is an error only where a block needs it.
    Unsupported,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    pub name: String,
    pub of: Type,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    Variable(Variable),
    /// An index into the module's operators. An associative operator may have more than two arguments.
    Apply(usize, Vec<Expr>),
    Number(Number),
    /// A quoted identifier, without its quote.
    Qid(String),
    /// A string, without its quotes and with its escapes resolved.
    String(String),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Condition {
    /// `a = b`. A Boolean condition `b` is `b = true`.
    Equal(Expr, Expr),
    /// `a =/= b`, as the scripts of rltool read it.
    Unequal(Expr, Expr),
    /// `pattern := subject`.
    Match(Expr, Expr),
    HasSort(Expr, Type),
}

#[derive(Clone, Debug)]
pub struct Equation {
    pub left: Expr,
    pub right: Expr,
    pub conditions: Vec<Condition>,
    pub owise: bool,
    pub library: bool,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub label: Option<String>,
    pub left: Expr,
    pub right: Expr,
    pub conditions: Vec<Condition>,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub enum Formula {
    /// A term `b` of sort `Bool` is `b = true`.
    Equal(Expr, Expr),
    HasSort(Expr, Type),
    Not(Box<Formula>),
    /// With no parts, `true`.
    And(Vec<Formula>),
    /// With no parts, `false`.
    Or(Vec<Formula>),
}

#[derive(Clone, Debug)]
pub enum Predicate {
    Pattern(Expr, Formula),
    /// With no parts, `none`.
    Union(Vec<Predicate>),
    Intersection(Vec<Predicate>),
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub name: String,
    pub assertion: Assertion,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub enum Assertion {
    Claim {
        pre: Predicate,
        post: Predicate,
    },
    Assume {
        pre: Predicate,
        post: Predicate,
    },
    Invariant {
        parameters: Vec<Variable>,
        states: Predicate,
        start: Predicate,
    },
    Never {
        parameters: Vec<Variable>,
        states: Predicate,
        start: Predicate,
    },
    Subset {
        parameters: Vec<Variable>,
        left: Predicate,
        right: Predicate,
    },
    Lemma(Formula),
}
