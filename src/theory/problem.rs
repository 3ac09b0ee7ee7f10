//! A flattened theory and the statements about it, in the terms of `docs/certificate-format.md`.
//!
//! Variables have indices from [`FIRST_VARIABLE`] up to [`END_OF_VARIABLES`]. Lower ones are for the conclusions of proof
//! steps, and higher ones for goals, so that none captures another.

use super::evaluation::index::Index;
use super::surface::Notation;
use crate::diagnostic::{Diagnostic, Place};
use crate::term::{Op, Signature, Sort, Term};
use reachproof_check::wire::written::{SymbolId, Written};
use std::sync::Arc;

pub const FIRST_VARIABLE: u32 = 64;
pub const END_OF_VARIABLES: u32 = 1 << 20;

pub struct Problem {
    pub theory: Theory,
    pub statements: Vec<Statement>,
    /// The same statements, about the module as it is written.
    pub questions: Vec<Arc<Question>>,
    /// For each operator, the symbol of the written module that it stands for.
    pub symbols: Vec<Option<SymbolId>>,
    /// Whether the author has added values to the numbers or the truth values.
    pub has_mixed_sorts: bool,
    /// How each operator is written.
    pub notation: Vec<Notation>,
    /// The variables that the author declared, for printing in their style.
    pub variable_names: Vec<(String, Sort)>,
}

/// A statement and its module as they are written, with what ties them to the source.
pub struct Question {
    pub written: Arc<Written>,
    /// By symbol: how it is written, why it is unsupported, and whether it is a constant that has a
    /// namesake in another kind.
    pub notation: Vec<Notation>,
    pub unsupported: Vec<Option<Diagnostic>>,
    pub shares_name: Vec<bool>,
    /// By symbol, whether lowering has a form of its own for it.
    pub is_arithmetic_or_logic: Vec<bool>,
    pub places: Vec<Place>,
    /// Whether it is a `search`, which lists its solutions.
    pub is_search: bool,
    /// The most solutions or counterexamples that are wanted.
    pub solutions: usize,
    /// Why the statement has no lowered form, so that only the ground methods apply.
    pub declined: Option<Diagnostic>,
}

impl Question {
    pub fn has_ground_start(&self) -> bool {
        self.written
            .question
            .cases
            .iter()
            .all(|case| case.variables.is_empty())
    }

    pub fn is_command(&self) -> bool {
        !self.written.question.every_equation
    }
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
    Eventually,
    Terminates,
}

impl StatementKind {
    /// Whether it also rules out infinite paths.
    pub fn is_liveness(self) -> bool {
        matches!(self, StatementKind::Eventually | StatementKind::Terminates)
    }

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
/// | `eventually B from S` | That of a claim that ends in `Deadlock`, and the same with `Endless` |
/// | `terminates S` | The second of those, with no state in `B` |
///
/// For the last two, `violations` holds the form with `Deadlock`.
#[derive(Clone)]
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

impl Statement {
    /// For each violation, that some path from its start avoids the postcondition for ever.
    pub fn endless_violations(&self) -> Vec<Term> {
        let endless = |part: &Term| match part.as_bad() {
            Some(bad) => Term::bad(bad.post, &Term::endless(), bad.state, bad.parameters, false),
            None => part.clone(),
        };
        let of_violation = |violation: &Term| {
            let (variables, body) = violation.unquantified();
            Term::exists(variables, &Term::and(body.conjuncts().iter().map(endless)))
        };
        self.violations.iter().map(of_violation).collect()
    }

    /// All that a proof must refute.
    pub fn obligations(&self) -> Vec<Term> {
        match self.kind {
            StatementKind::Eventually => {
                [self.violations.clone(), self.endless_violations()].concat()
            }
            StatementKind::Terminates => self.endless_violations(),
            _ => self.violations.clone(),
        }
    }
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
