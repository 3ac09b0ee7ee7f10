//! A flattened theory and the statements about it, in the terms of `docs/certificate-format.md`.
//!
//! Variables have indices from [`FIRST_VARIABLE`] up to [`END_OF_VARIABLES`]. Lower ones are for the conclusions of proof
//! steps, and higher ones for goals, so that none captures another.

use super::index::Index;
use super::surface::Notation;
use crate::diagnostic::Place;
use crate::term::{Op, Signature, Sort, Term};

pub const FIRST_VARIABLE: u32 = 64;
pub const END_OF_VARIABLES: u32 = 1 << 20;

pub struct Problem {
    pub theory: Theory,
    pub statements: Vec<Statement>,
    /// How each operator is written.
    pub notation: Vec<Notation>,
    /// The variables that the author declared, for printing in their style.
    pub variable_names: Vec<(String, Sort)>,
}

pub struct Theory {
    pub name: String,
    pub signature: Signature,
    pub equations: Vec<Equation>,
    /// They all apply at the top of a state.
    pub rules: Vec<Rule>,
    /// By operator. Constructors have the default.
    pub functions: Vec<Function>,
    /// What the logic takes for granted and the checks could not show, in words.
    pub assumptions: Vec<String>,
    pub(super) index: Index,
}

#[derive(Clone, Default)]
pub struct Function {
    /// Indices into the theory's equations.
    pub equations: Vec<usize>,
    /// Whether evaluating it can lead to a call of itself.
    pub recursive: bool,
    /// A number that it shares with just the functions that it calls and that call it, however indirectly.
    pub component: usize,
}

#[derive(Clone)]
pub struct Equation {
    pub function: Op,
    pub variables: Vec<Term>,
    /// A pattern, headed by the function's stuck form.
    pub left: Term,
    pub conditions: Vec<Term>,
    pub right: Term,
    pub owise: bool,
    pub place: Place,
}

#[derive(Clone)]
pub struct Rule {
    /// The label, or `line N` for a rule without one. Completions of one rule share it.
    pub label: String,
    /// Those of the left side, and those that the conditions bind or the environment chooses.
    pub variables: Vec<Term>,
    /// A pattern: constructors, stuck forms, literals, variables and `X + c`.
    pub left: Term,
    pub conditions: Vec<Term>,
    pub right: Term,
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StatementKind {
    Claim,
    Assume,
    Invariant,
    Never,
    Subset,
    Lemma,
}

impl StatementKind {
    /// Whether it is about all the states that can be reached.
    pub fn is_safety(self) -> bool {
        matches!(self, StatementKind::Invariant | StatementKind::Never)
    }
}

/// A statement holds when each of its violations, a closed formula, is false.
///
/// With `in(s, A)` the disjunction of `∃xs. s = t ∧ F` over the patterns of `A`, whose parameters stay free, there is
/// one violation for each pattern `t such that F` of the start, over its variables and the parameters `ps`:
///
/// | Statement | Violation |
/// | --- | --- |
/// | `claim A => B`, `assume` | `∃. F ∧ Bad(λs ps. in(s, B), λs ps. in(s, terminal) or Deadlock, t, ps)` |
/// | `never Q from S` | `∃. F ∧ Bad(λs ps. false, λs ps. in(s, Q), t, ps)` |
/// | `invariant P from S` | `∃. F ∧ Bad(λs ps. false, λs ps. ¬in(s, P), t, ps)` |
/// | `subset A =< B` | `∃. F ∧ ¬in(t, B)` |
/// | `lemma F` | `∃. ¬F`, the only one |
pub struct Statement {
    pub name: String,
    pub kind: StatementKind,
    pub violations: Vec<Term>,
    /// For each violation but a lemma's, its pattern: `t` and `F`.
    pub starts: Vec<(Term, Term)>,
    /// The author's names for the variables that the violations bind at their top.
    pub names: Vec<(Term, String)>,
    pub place: Place,
}

impl Rule {
    /// That the rule applies to the state, as a formula over the rule's variables.
    pub fn applies_to(&self, state: &Term) -> Term {
        Term::and(
            self.conditions
                .iter()
                .cloned()
                .chain([Term::equal(&self.left, state)]),
        )
    }

    /// That it does not, whatever its variables are.
    pub fn is_blocked_at(&self, state: &Term) -> Term {
        Term::exists(&self.variables, &self.applies_to(state)).not()
    }
}
