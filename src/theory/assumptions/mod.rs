//! Checks of what the logic takes for granted about equations. See `docs/assumptions.md`.
//!
//! Each property is first tried by a sufficient condition. Where that fails, it is tested on small ground terms, and it
//! ends either violated, with a witness, or assumed. All limits count steps, so the outcome is the same everywhere.

mod cases;
mod confluence;
mod coverage;
mod guards;
mod results;
mod rules;
mod samples;
mod termination;

use super::{Equation, Problem, Theory};
use crate::diagnostic::{Diagnostic, Place};
use crate::term::{Bindings, Head, Op, Signature, Term};
use rustc_hash::FxHashSet;
use std::cell::Cell;

/// What has been found false of the functions. The signature that is built next withholds it.
#[derive(Default)]
pub(super) struct Distrust {
    /// Functions, each with the index of a declaration that is not total.
    pub partial: FxHashSet<(Op, usize)>,
    pub not_confluent: FxHashSet<Op>,
    /// Functions whose evaluation does not end, so that not even their cases can be relied on.
    pub divergent: FxHashSet<Op>,
    /// Functions in whose stuck calls a rule can apply. They count as partial, so that no step is
    /// taken from a state that holds one.
    pub hiding_rules: FxHashSet<Op>,
}

/// Where an equation comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Author {
    Generated,
    Library,
    User,
}

/// The case splits that the refuter has for one round of checks, beside a share for each equation.
const SPLITS: usize = 20_000;

/// When a term is `false`, and when it is `true`.
type Outcomes<'o> = &'o dyn Fn(&Term) -> [Term; 2];

pub(super) struct Checks<'c> {
    problem: &'c Problem,
    /// By equation.
    authors: &'c [Author],
    outcomes: Outcomes<'c>,
    distrust: &'c mut Distrust,
    diagnostics: &'c mut Vec<Diagnostic>,
    assumptions: Vec<String>,
    splits_left: Cell<usize>,
}

impl<'c> Checks<'c> {
    pub fn new(
        problem: &'c Problem,
        authors: &'c [Author],
        outcomes: Outcomes<'c>,
        distrust: &'c mut Distrust,
        diagnostics: &'c mut Vec<Diagnostic>,
    ) -> Self {
        let splits_left = Cell::new(SPLITS + 4 * authors.len());
        Checks {
            problem,
            authors,
            outcomes,
            distrust,
            diagnostics,
            assumptions: Vec::new(),
            splits_left,
        }
    }

    /// The assumptions that remain, or `None` if distrust has grown and the theory must be built again.
    /// In `haste`, all callers of a partial function become partial at once, which bounds the number of rounds.
    pub fn run(mut self, haste: bool) -> Option<Vec<String>> {
        let is_checked = |op: &Op| {
            self.theory()
                .equations_of(*op)
                .any(|(at, _)| self.authors[at] != Author::Generated)
        };
        let functions: Vec<Op> = self.signature().ops().filter(is_checked).collect();
        let count = |distrust: &Distrust| {
            distrust.partial.len() + distrust.not_confluent.len() + distrust.divergent.len()
        };
        let before = count(self.distrust);
        self.termination(&functions);
        if count(self.distrust) == before {
            for &function in &functions {
                self.confluence(function);
                self.coverage(function);
                self.results(function);
            }
        }
        if count(self.distrust) > before {
            if haste {
                self.distrust_callers(&functions);
            }
            return None;
        }
        self.coherence();
        self.empty_sorts();
        let mut seen = FxHashSet::default();
        self.assumptions
            .retain(|assumption| seen.insert(assumption.clone()));
        Some(self.assumptions)
    }

    fn distrust_callers(&mut self, functions: &[Op]) {
        let calls = self.theory().call_graph();
        let mut callers = vec![Vec::new(); calls.len()];
        for &caller in functions {
            calls[caller.0 as usize]
                .iter()
                .for_each(|callee| callers[callee.0 as usize].push(caller));
        }
        let mut pending: Vec<Op> = self
            .distrust
            .partial
            .iter()
            .map(|&(function, _)| function)
            .collect();
        while let Some(function) = pending.pop() {
            for caller in std::mem::take(&mut callers[function.0 as usize]) {
                self.distrust_declarations(caller);
                pending.push(caller);
            }
        }
    }

    fn distrust_declarations(&mut self, function: Op) {
        let declarations = 0..self.signature().operator(function).declarations.len();
        self.distrust
            .partial
            .extend(declarations.map(|index| (function, index)));
    }

    fn theory(&self) -> &'c Theory {
        &self.problem.theory
    }

    fn signature(&self) -> &'c Signature {
        &self.problem.theory.signature
    }

    fn name(&self, function: Op) -> String {
        format!(
            "`{}`",
            self.signature().operator(function).name.replace('`', "")
        )
    }

    /// The first equation that the user wrote for the function, if there is one.
    fn users_equation(&self, function: Op) -> Option<&'c Equation> {
        self.theory()
            .equations_of(function)
            .find(|&(at, _)| self.authors[at] == Author::User)
            .map(|(_, equation)| equation)
    }

    /// Notes an assumption, unless it is about the library alone.
    fn assume(&mut self, function: Op, property: &str) {
        if self.users_equation(function).is_some() {
            self.assumptions.push(format!(
                "the equations of {} {property}",
                self.name(function)
            ));
        }
    }

    fn warn(&mut self, place: &Place, message: String, help: String) {
        if self
            .diagnostics
            .iter()
            .all(|known| known.message != message)
        {
            self.diagnostics
                .push(Diagnostic::warning(place, message).with_help(help));
        }
    }
}

/// An unknown for each variable, with its index raised by `offset`.
fn unknowns_for(variables: &[Term], offset: u32) -> Bindings {
    let unknown = |variable: &Term| match variable.head() {
        Head::Variable(index) => Term::unknown(index + offset, variable.sort()),
        _ => variable.clone(),
    };
    variables
        .iter()
        .map(|variable| (variable.clone(), unknown(variable)))
        .collect()
}

/// The subterms headed by a stuck form, from the top.
fn stuck_parts(theory: &Theory, term: &Term) -> Vec<(Op, Term)> {
    let mut found = Vec::new();
    term.walk(&mut |part| {
        let function = part
            .op()
            .map(|op| theory.evaluated(op))
            .filter(|&function| Some(function) != part.op());
        found.extend(function.map(|function| (function, part.clone())));
        part.has_stuck_form()
    });
    found
}
