//! What a method can find.

use crate::solve::{Encode, Names, Proof};
use crate::term::{Bindings, Term};
use crate::theory::{Statement, StatementKind, Theory};
use reachproof_check::wire;
use std::sync::Arc;

/// A goal with the steps that refute it, given the goals that those use.
pub struct Derived {
    pub goal: Term,
    pub proof: Proof,
    pub links: Vec<Link>,
}

/// How a goal leads to one that its proof uses.
#[derive(Clone)]
pub struct Link {
    pub target: Term,
    /// The first rule applied on the way.
    pub rule: Option<usize>,
    /// The statements that summarised a stretch of the way.
    pub claims: Vec<usize>,
}

/// The goals that refute a statement's violations. They may use goals of other statements.
#[derive(Clone, Default)]
pub struct Argument {
    pub goals: Vec<Arc<Derived>>,
    /// Those of the goals that make up an invariant or a loop claim, of use to other statements and to the reader.
    pub invariant: Vec<Term>,
    /// Where it shows that no path is infinite, what falls.
    pub ranking: Vec<Ranked>,
}

/// The states of a goal, and their lexicographic rank in terms of its variables.
#[derive(Clone)]
pub struct Ranked {
    pub location: Term,
    pub rank: Vec<Term>,
}

/// What becomes of a counterexample's path after its moves.
#[derive(Clone)]
pub enum Continuation {
    Ends,
    /// Its last state is that at this position. The written module alone shows this, with no proof.
    Loop(usize),
    /// It need never leave the states of these goals.
    Within(Vec<Term>),
}

pub struct Counterexample {
    pub violation: usize,
    /// For the violation's variables.
    pub values: Bindings,
    pub moves: Vec<Move>,
    pub continuation: Continuation,
    /// Refutes the violation's negation.
    pub proof: Proof,
}

impl Counterexample {
    /// The position of its violation among the statement's obligations.
    pub fn obligation(&self, statement: &Statement) -> usize {
        match (&self.continuation, statement.kind) {
            (Continuation::Within(_), StatementKind::Eventually) => {
                statement.violations.len() + self.violation
            }
            _ => self.violation,
        }
    }
}

/// A rule, and a value for each of its variables in their order.
#[derive(Clone)]
pub struct Move {
    pub rule: usize,
    pub values: Vec<Term>,
}

impl Move {
    pub fn new(theory: &Theory, rule: usize, bindings: &Bindings) -> Self {
        Move {
            rule,
            values: theory.rules[rule]
                .variables
                .iter()
                .map(|variable| theory.signature.substitute(variable, bindings))
                .collect(),
        }
    }
}

impl Encode for Move {
    type Wire = wire::Move;

    fn encode(&self, names: &mut dyn Names) -> wire::Move {
        wire::Move {
            rule: self.rule as u32,
            values: self.values.encode(names),
        }
    }
}
