//! Cross-examines lowering before a symbolic proof counts.
//!
//! A symbolic proof is about the lowered theory, which trusted code makes. So both forms are run on
//! small values and on the states that those lead to. Wherever both give an answer, it must be the
//! same: the statement's constraint and predicates, the start's normal form, the successors of each
//! state, and the results of the functions. This can find a fault; it cannot show that there is none.

use super::bridge::Bridge;
use super::counterexample::decided;
use crate::budget::{Budget, Limit, Meter};
use crate::ground::{self, Halt, Machine, NONE, Outcome, Printer, Truth, with_machine};
use crate::term::{Bad, Bindings, Role, Term};
use crate::theory::{Evaluator, Problem, Question};
use reachproof_check::wire::written::Head;
use rustc_hash::FxHashSet;

/// How much larger than the smallest the values may be together, and the tuples of each size.
const SIZES: usize = 4;
const TUPLES_PER_SIZE: usize = 4;
/// The states that are compared for one statement.
const STATES: usize = 8;
/// The steps of the ground engine, and the fuel of the lowered theory's evaluator.
const STEPS: u64 = 20_000;
const FUEL: u64 = 3_000;

struct Examiner<'e, 'm> {
    problem: &'e Problem,
    question: &'e Question,
    machine: &'e mut Machine<'m>,
    bridge: Bridge<'e>,
    evaluator: Evaluator<'e>,
    meter: Meter<'e>,
    difference: Option<String>,
}

/// A difference between the two forms of a statement, in words. The functions are the same for all
/// the statements of a block, and are compared only if that is asked.
pub fn difference(
    problem: &Problem,
    index: usize,
    with_functions: bool,
    budget: &Budget,
) -> Result<Option<String>, Limit> {
    let question = &problem.questions[index];
    with_machine(question, budget.meter(u64::MAX).certifying(), |machine| {
        let mut examiner = Examiner {
            problem,
            question,
            machine,
            bridge: Bridge::new(problem),
            evaluator: Evaluator::new(&problem.theory),
            meter: budget.meter(u64::MAX).certifying(),
            difference: None,
        };
        examiner.within_bounds(|it| it.statement(index))?;
        if with_functions {
            // In this order the calls that a function makes are in the caches.
            for op in problem.theory.callees_first() {
                examiner.within_bounds(|it| it.function(op))?;
            }
        }
        Ok(examiner.difference)
    })
}

impl Examiner<'_, '_> {
    /// Runs a part of the examination as far as its share of work goes.
    fn within_bounds(&mut self, part: impl FnOnce(&mut Self) -> Outcome) -> Result<(), Limit> {
        self.machine.allow(STEPS);
        self.meter.set_fuel(self.meter.used() + FUEL);
        match part(self) {
            Err(Halt::Limit(limit @ (Limit::Time | Limit::Memory | Limit::Interrupted))) => {
                Err(limit)
            }
            _ => Ok(()),
        }
    }

    fn show(&self, term: ground::Term) -> String {
        Printer::new(self.question, self.machine.store).term(term)
    }

    fn differ(&mut self, what: String) -> Outcome {
        self.difference.get_or_insert(what);
        Err(Halt::Enough)
    }

    fn lower_all(&mut self, terms: &[ground::Term]) -> Option<Vec<Term>> {
        terms
            .iter()
            .map(|&term| self.bridge.lower(term, self.machine))
            .collect()
    }

    /// Compares a normal form of the written module with that of a lowered term.
    fn compare(&mut self, written: ground::Term, term: &Term) -> Outcome {
        let lowered = decided(self.evaluator.normalise(term, &mut self.meter))?;
        match (self.bridge.lower(written, self.machine), lowered) {
            (Some(expected), Some(lowered)) if expected != lowered => {
                let (term, lowered) = (self.problem.show(term), self.problem.show(&lowered));
                self.differ(format!(
                    "`{term}` is `{}`, and not `{lowered}`",
                    self.show(written)
                ))
            }
            _ => Ok(()),
        }
    }

    fn function(&mut self, op: crate::term::Op) -> Outcome {
        let (signature, symbol) = (
            &self.problem.theory.signature,
            self.problem.symbols[op.0 as usize],
        );
        let (Role::Function { lazy: false, .. }, Some(symbol)) =
            (signature.operator(op).role, symbol)
        else {
            return Ok(());
        };
        let declarations = &self.machine.signature.symbol(symbol).declarations;
        let is_plain =
            self.question.is_arithmetic_or_logic[symbol as usize] && !self.problem.has_mixed_sorts;
        if is_plain || self.bridge.operator(symbol) != Some(op) {
            return Ok(());
        }
        for size in 0..SIZES {
            let sorts = &declarations[size % declarations.len()].arguments;
            for values in self
                .machine
                .tuples(sorts, sorts.len() + size, TUPLES_PER_SIZE)?
            {
                let (Some(arguments), Ok(result)) = (
                    self.lower_all(&values),
                    self.machine.application(symbol, &values),
                ) else {
                    continue;
                };
                self.compare(result, &signature.apply(op, arguments))?;
            }
        }
        Ok(())
    }

    fn statement(&mut self, index: usize) -> Outcome {
        let (written, mut room) = (&self.question.written, STATES);
        for size in 0..SIZES {
            for (case, asked) in written.question.cases.iter().enumerate() {
                let sort = |&variable: &u32| self.machine.signature.sort_of_variable(variable);
                let sorts: Vec<u32> = asked.variables.iter().filter_map(sort).collect();
                for values in self
                    .machine
                    .tuples(&sorts, sorts.len() + size, TUPLES_PER_SIZE)?
                {
                    self.instance(index, case, &values, &mut room)?;
                }
            }
        }
        Ok(())
    }

    /// The lowered variables of a case with the values of the written ones.
    fn bindings(&mut self, index: usize, case: usize, values: &[ground::Term]) -> Option<Bindings> {
        let (statement, written) = (&self.problem.statements[index], &self.question.written);
        // The lowered form of a temporal formula may start elsewhere.
        if written.question.temporal.is_some() && statement.kind.is_liveness() {
            return None;
        }
        let bound = statement.violations[case].unquantified().0;
        let mut named: Vec<_> = statement
            .names
            .iter()
            .filter(|(variable, _)| bound.contains(variable))
            .collect();
        let mut bindings = Vec::new();
        for (&variable, value) in written.question.cases[case]
            .variables
            .iter()
            .zip(self.lower_all(values)?)
        {
            let Head::Variable { name, .. } = &written.nodes[variable as usize].head else {
                unreachable!("a case lists variables");
            };
            let (variable, _) = named.remove(named.iter().position(|(_, other)| other == name)?);
            let value_fits = self.problem.theory.signature.kind(value.sort())
                == self.problem.theory.signature.kind(variable.sort());
            bindings.push(value_fits.then(|| (variable.clone(), value))?);
        }
        (bindings.len() == bound.len()).then(|| bindings.into_iter().collect())
    }

    fn instance(
        &mut self,
        index: usize,
        case: usize,
        values: &[ground::Term],
        room: &mut usize,
    ) -> Outcome {
        let (signature, statement) = (
            &self.problem.theory.signature,
            &self.problem.statements[index],
        );
        let Some(bindings) = self.bindings(index, case, values) else {
            return Ok(());
        };
        let (tests, mut inputs) = (
            &self.machine.program.cases[case],
            [&[NONE], values].concat(),
        );
        let admitted = self.machine.holds(&tests.constraint, &inputs)?;
        let body = signature.substitute(statement.violations[case].unquantified().1, &bindings);
        let Some((start, constraint)) = statement.starts.get(case) else {
            return self.agree(admitted, &body, || "the lemma".into());
        };
        self.agree(
            admitted,
            &signature.substitute(constraint, &bindings),
            || "the start's constraint".into(),
        )?;
        let Some(&[state]) = self.machine.start(case as u32, values)?.as_deref() else {
            return Ok(());
        };
        self.compare(state, &signature.substitute(start, &bindings))?;
        let Some(bad) = body.conjuncts().iter().find_map(Term::as_bad) else {
            inputs[0] = state;
            let is_outside = self.machine.holds(&tests.end, &inputs)?;
            return self.agree(is_outside, &body, || "the subset".into());
        };
        let (mut states, mut next) = (vec![state], 0);
        // Each start gets half of what is left, so that larger ones are looked at too.
        let last = *room / 2 + 1;
        while next < states.len().min(last) && *room > 0 {
            inputs[0] = states[next];
            (next, *room) = (next + 1, *room - 1);
            for successor in self.state(case, &inputs, &bad)? {
                if !states.contains(&successor) {
                    states.push(successor);
                }
            }
        }
        Ok(())
    }

    fn agree(&mut self, written: Truth, formula: &Term, what: impl FnOnce() -> String) -> Outcome {
        match (
            written,
            decided(self.evaluator.holds(formula, &mut self.meter))?,
        ) {
            (Truth::Yes, Some(false)) | (Truth::No, Some(true)) => self.differ(format!(
                "{} differs where it is `{}`",
                what(),
                self.problem.show(formula)
            )),
            _ => Ok(()),
        }
    }

    /// Compares all that a state does, and gives its successors.
    fn state(
        &mut self,
        case: usize,
        inputs: &[ground::Term],
        bad: &Bad,
    ) -> Outcome<Vec<ground::Term>> {
        let (signature, tests) = (
            &self.problem.theory.signature,
            &self.machine.program.cases[case],
        );
        let Some(state) = self
            .bridge
            .lower(inputs[0], self.machine)
            .filter(|it| signature.is_clean(it))
        else {
            return Ok(Vec::new());
        };
        let shown = self.show(inputs[0]);
        let in_goal = self.machine.holds(&tests.goal, inputs)?;
        let lowered = |predicate| signature.instantiate(predicate, &state, bad.parameters);
        self.agree(in_goal, &lowered(bad.post), || {
            format!("the postcondition at `{shown}`")
        })?;
        if !bad.ends_in_deadlock() && self.question.written.question.temporal.is_none() {
            let ends = self.machine.holds(&tests.end, inputs)?;
            // The lowered form of a command may end more paths than the command does.
            if ends == Truth::Yes || !self.question.is_command() {
                self.agree(ends, &lowered(bad.end), || {
                    format!("the predicate at `{shown}`")
                })?;
            }
        }
        let (mut found, mut expected) = (Vec::new(), FxHashSet::default());
        self.machine.doubt = None;
        self.machine.successors(inputs[0], &mut found)?;
        let mut found: Vec<_> = found.into_iter().map(|successor| successor.term).collect();
        found.sort_by(|&a, &b| self.machine.compare(a, b));
        let mut add = |_: usize, _: &Bindings, next: Term| _ = expected.insert(next);
        let complete =
            self.evaluator
                .successors(&state, &mut self.meter, &|_| Vec::new(), &mut add);
        let Some(lowered) = self.lower_all(&found) else {
            return Ok(found);
        };
        let missing = lowered.iter().find(|next| !expected.contains(*next));
        let missing = missing.filter(|_| matches!(complete, Ok(true)));
        let extra = expected
            .iter()
            .find(|next| !lowered.contains(next) && self.machine.doubt.is_none());
        if let Some(next) = missing.or(extra) {
            let only = if missing.is_some() {
                "the written module"
            } else {
                "the lowered theory"
            };
            self.differ(format!(
                "`{shown}` leads to `{}` only in {only}",
                self.problem.show(next)
            ))?;
        }
        Ok(found)
    }
}
