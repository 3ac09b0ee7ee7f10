//! A verification problem as its author wrote it: parsed, with all imports flattened, and otherwise unchanged.
//! The syntax layer produces it, and lowering turns it into a theory.

use crate::diagnostic::{Diagnostic, Place};
use crate::number::Number;
use std::sync::Arc;

/// A module and the statements to be proved together about it. A command is a block of its own.
#[derive(Clone, Debug)]
pub struct Block {
    pub module: Arc<Module>,
    /// The variables that the block and the module declare, the block's first, for printing in the author's style.
    pub variables: Vec<Variable>,
    pub terminal: Option<Predicate>,
    pub statements: Vec<Statement>,
    /// The `verify M is` or `(select M .)` that opens the block, or the command.
    pub place: Place,
}

/// Its lists have what is imported first, in the order that the imports are written. Digests depend
/// on that order. Where Maude's order matters, an item has a `rank`, and the lower comes first.
#[derive(Clone, Debug, Default)]
pub struct Module {
    pub name: String,
    pub sorts: Vec<Sort>,
    /// Pairs of a subsort and a supersort, as indices into `sorts`. They form no cycle.
    pub subsorts: Vec<(usize, usize)>,
    pub operators: Vec<Operator>,
    /// The executable memberships and equations.
    pub memberships: Vec<Membership>,
    pub equations: Vec<Equation>,
    /// Those that the statements of the block use.
    pub rules: Vec<Rule>,
}

#[derive(Clone, Debug)]
pub struct Sort {
    pub name: String,
    pub builtin: Option<BuiltinSort>,
    /// A sort such as `FindResult`, which only the library relates to other sorts. Lowering leaves
    /// it out of their kind unless something that it needs mentions the sort.
    pub auxiliary: bool,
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
    FiniteFloat,
    Float,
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
    /// Never with `assoc`, where Maude ignores it.
    pub idem: bool,
    pub iter: bool,
    pub identity: Option<Expr>,
    /// Where the identity vanishes. For a commutative operator, on both sides.
    pub identity_side: Side,
    /// Arguments from 1, and 0 for the top, which comes last. Empty for the eager default.
    pub strategy: Vec<usize>,
    /// The arguments, from 0, below which rules do not apply.
    pub frozen: Vec<usize>,
    /// Whether it is the instance at one kind of an operator declared with `poly`.
    pub poly: bool,
    /// Its built-in meaning in the module as written, by the name in `docs/certificate-format.md`.
    pub primitive: Option<String>,
    /// Its name before any renaming.
    pub declared_name: String,
    /// Why the module does not hold its meaning, if so.
    pub unsupported: Option<Diagnostic>,
    /// What it means to lowering, if not what its equations say.
    pub builtin: Option<Builtin>,
    /// Whether the library declares it. The library's equations are known to terminate and be confluent.
    pub library: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Both,
    Left,
    Right,
}

impl Operator {
    /// An operator with one declaration and no attribute.
    pub fn new(notation: Notation, declaration: Declaration) -> Self {
        Self {
            declared_name: notation.name.clone(),
            notation,
            library: declaration.origin != Origin::User,
            declarations: vec![declaration],
            assoc: false,
            comm: false,
            idem: false,
            iter: false,
            identity: None,
            identity_side: Side::Both,
            strategy: Vec::new(),
            frozen: Vec::new(),
            poly: false,
            primitive: None,
            unsupported: None,
            builtin: None,
        }
    }

    pub fn is_primitive(&self, name: &str) -> bool {
        self.primitive.as_deref() == Some(name)
    }

    pub fn is_on_numbers(&self) -> bool {
        self.primitive
            .as_deref()
            .is_some_and(|name| name.starts_with("number "))
    }

    /// Whether every argument is evaluated before the top.
    pub fn is_eager(&self) -> bool {
        let before_top = self.strategy.iter().take_while(|&&step| step != 0);
        self.strategy.is_empty() || before_top.count() == self.declarations[0].arguments.len()
    }
}

/// Who states a declaration or an equation, and for which reading of the module.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    User,
    /// The library, for both readings.
    Library,
    /// The library, for the module as written. Lowering has a simplified or a built-in form.
    Exact,
    /// The library, for lowering. It agrees with the exact form on the library's own constructors.
    Simplified,
}

/// An instance of one of the library's containers that have simplified equations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Container {
    pub module: ContainerModule,
    /// What has become of its sort of all lists, sets, maps or arrays.
    pub sort: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ContainerModule {
    List,
    Set,
    /// The functions between the two. Its sort is that of the sets.
    ListAndSet,
    Map,
    Array,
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
    pub origin: Origin,
    /// Instances in one kind share their operators, so it is a declaration that belongs to one.
    pub container: Option<Container>,
    pub rank: usize,
    pub place: Place,
}

/// Library operators that lowering gives a meaning of its own.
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
    /// `0`, and the constants that carry the other literals. They occur only in [`Expr::Literal`].
    Literal,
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
    /// An index into the module's operators. An associative operator may have more than two arguments,
    /// which are a row that Maude evaluates in pairs from the right. With one, it marks that row as written in prefix form,
    /// which Maude evaluates as a whole.
    Apply(usize, Vec<Expr>),
    /// With the operator that tells which copy of a built-in sort it is of: `0` for zero, the
    /// successor for other numbers, and otherwise the constant that carries such literals.
    Literal(usize, Literal),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    Integer(Number),
    /// The numerator and the positive denominator, which Maude does not cancel as it parses.
    Fraction(Box<[Number; 2]>),
    /// Its bits. It is a number or infinite, and not negative zero.
    Float(u64),
    /// Without its quote.
    Qid(String),
    /// Without its quotes, and with its escapes resolved.
    String(Vec<u8>),
}

impl Literal {
    pub fn number(&self) -> Option<Number> {
        match self {
            Literal::Integer(number) => Some(number.clone()),
            Literal::Fraction(parts) => Some(&parts[0] / &parts[1]),
            _ => None,
        }
    }
}

impl Expr {
    /// Visits the term and everything in it, from the left.
    pub fn walk<'e>(&'e self, visit: &mut impl FnMut(&'e Expr)) {
        visit(self);
        if let Expr::Apply(_, arguments) = self {
            for argument in arguments {
                argument.walk(visit);
            }
        }
    }

    pub fn first_variable(&self) -> Option<&Variable> {
        match self {
            Expr::Variable(variable) => Some(variable),
            Expr::Apply(_, arguments) => arguments.iter().find_map(Expr::first_variable),
            Expr::Literal(..) => None,
        }
    }

    /// Visits its variables from the left, with repeats.
    pub fn each_variable<'e>(&'e self, visit: &mut impl FnMut(&'e Variable)) {
        self.walk(&mut |part| {
            if let Expr::Variable(variable) = part {
                visit(variable);
            }
        });
    }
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
    /// `subject => pattern`.
    Rewrite(Expr, Expr),
}

impl Condition {
    /// Its terms, as they are written.
    pub fn terms(&self) -> Vec<&Expr> {
        match self {
            Condition::HasSort(term, _) => vec![term],
            Condition::Equal(left, right)
            | Condition::Unequal(left, right)
            | Condition::Match(left, right)
            | Condition::Rewrite(left, right) => vec![left, right],
        }
    }
}

#[derive(Clone, Debug)]
pub struct Membership {
    pub term: Expr,
    pub sort: usize,
    pub conditions: Vec<Condition>,
    pub rank: usize,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub struct Equation {
    pub left: Expr,
    pub right: Expr,
    pub conditions: Vec<Condition>,
    pub owise: bool,
    pub origin: Origin,
    pub container: Option<Container>,
    pub rank: usize,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub label: Option<String>,
    pub left: Expr,
    pub right: Expr,
    pub conditions: Vec<Condition>,
    pub rank: usize,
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

impl Formula {
    /// Visits its terms from the left.
    pub fn each_term<'e>(&'e self, visit: &mut impl FnMut(&'e Expr)) {
        match self {
            Formula::Equal(left, right) => {
                visit(left);
                visit(right);
            }
            Formula::HasSort(term, _) => visit(term),
            Formula::Not(inner) => inner.each_term(visit),
            Formula::And(parts) | Formula::Or(parts) => {
                for part in parts {
                    part.each_term(visit);
                }
            }
        }
    }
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
    Terminates {
        start: Predicate,
    },
    Eventually {
        parameters: Vec<Variable>,
        states: Predicate,
        start: Predicate,
    },
    Ltl {
        formula: Expr,
        start: Predicate,
    },
    /// The command `search`, or with `narrowing`, `vu-narrow` or `fvu-narrow`.
    Search {
        start: Expr,
        arrow: Arrow,
        pattern: Expr,
        conditions: Vec<Condition>,
        /// The most solutions that are wanted, and the most steps to one. Neither is 0.
        solutions: Option<usize>,
        depth: Option<u32>,
        narrowing: bool,
    },
    /// The command `red modelCheck(start, formula)`.
    ModelCheck {
        start: Expr,
        formula: Expr,
    },
}

impl Assertion {
    pub fn is_command(&self) -> bool {
        matches!(
            self,
            Assertion::Search { .. } | Assertion::ModelCheck { .. }
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Arrow {
    /// `=>1`
    One,
    /// `=>+`
    Plus,
    /// `=>*`
    Star,
    /// `=>!`
    Final,
}

impl Module {
    /// One with nothing in it.
    pub fn named(name: &str) -> Self {
        Module {
            name: name.into(),
            ..Module::default()
        }
    }
}
