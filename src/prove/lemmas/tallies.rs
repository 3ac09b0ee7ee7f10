//! What the user's functions mean for counts of elements: how many of each class a generator or a broadcast gives, and
//! which classes a test such as "all are idle" rules out.

use super::generators::{graph, is_generator, row};
use super::inversion::{Conjecture, Trigger};
use super::templates::recursive_calls;
use crate::budget::Limit;
use crate::prove::Derived;
use crate::prove::goal::Goal;
use crate::prove::method::Task;
use crate::prove::samples::features::{Feature, relations};
use crate::prove::samples::skeleton::collection;
use crate::prove::variables::Variables;
use crate::solve::{Effort, Solver};
use crate::term::{Bindings, Signature, Term};
use std::sync::Arc;

const PROOF: Effort = Effort {
    depth: 4,
    fuel: 12_000,
};

#[derive(Default)]
pub struct Tallies {
    /// The tests, and the counts of calls, that have been looked at.
    tried: Vec<Term>,
    pub lemmas: Vec<Arc<Derived>>,
}

impl Tallies {
    /// Looks for the counts in the results of generators, and with `all` in those of the other functions.
    pub fn extend(
        &mut self,
        task: &Task,
        solver: &mut Solver,
        counts: &[&Feature],
        all: bool,
    ) -> Result<(), Limit> {
        let signature = solver.signature;
        let violations = task.statement.violations.iter().filter_map(Goal::of);
        let stated = violations.flat_map(|goal| {
            [goal.constraint(), goal.bad.state.clone()]
                .into_iter()
                .chain(goal.bad.end.arguments().first().cloned())
        });
        for call in recursive_calls(
            solver,
            &stated.collect::<Vec<_>>(),
            &mut Variables::default(),
        ) {
            if signature.is_enumeration(call.sort()) {
                self.test(solver, &call, counts)?;
                continue;
            }
            let mut wanted = counts_of(signature, counts, &call);
            // The usual counts of a generator's result are known from the start.
            if is_generator(solver, &call) {
                let known = Feature::all(signature, &Variables::default().fresh(call.sort()));
                let known = counts_of(signature, &known.iter().collect::<Vec<_>>(), &call);
                wanted.retain(|count| known.iter().all(|counted| counted.term != count.term));
            } else if !all {
                continue;
            }
            wanted.retain(|count| !self.tried.contains(&count.term));
            if wanted.is_empty() {
                continue;
            }
            let counted = |argument: &Term| match counts_of(signature, counts, argument) {
                counts if counts.is_empty() => Feature::all(signature, argument),
                counts => counts,
            };
            let features: Vec<Feature> = call.arguments().iter().flat_map(counted).collect();
            let graph = graph(solver, &call)?;
            for count in &wanted {
                self.tried.push(count.term.clone());
                let Some(equation) = fit(signature, count, &features, &graph) else {
                    continue;
                };
                self.attempt(solver, &call, equation.not())?;
            }
        }
        Ok(())
    }

    fn attempt(&mut self, solver: &mut Solver, call: &Term, wrong: Term) -> Result<(), Limit> {
        let arguments = call.arguments();
        let at = (arguments
            .iter()
            .position(|argument| collection(solver.signature, argument.sort()).is_some()))
        .or_else(|| {
            arguments
                .iter()
                .position(|argument| solver.as_number(argument).is_some())
        });
        let Some(at) = at else { return Ok(()) };
        let violation = Term::exists(&call.variables(), &wrong);
        let conjecture = Conjecture {
            call: call.clone(),
            at,
            countdown: None,
            trigger: Trigger::Always,
            violation,
        };
        self.lemmas.extend(
            conjecture
                .prove(solver, &[], PROOF)?
                .map(|proved| proved.lemma),
        );
        Ok(())
    }

    /// A test of a collection has the result that it has on the empty one only without some classes, or just then.
    fn test(&mut self, solver: &mut Solver, call: &Term, counts: &[&Feature]) -> Result<(), Limit> {
        let (signature, variables) = (solver.signature, call.variables());
        let [argument] = &variables[..] else {
            return Ok(());
        };
        let mut classes = counts_of(signature, counts, argument);
        if classes.is_empty() || self.tried.contains(call) {
            return Ok(());
        }
        self.tried.push(call.clone());
        let graph = graph(solver, call)?;
        let has = |class: &Feature, values: &Bindings| {
            values
                .get(argument)
                .and_then(|value| class.value(signature, value))
                .is_some_and(|count| count.is_positive())
        };
        let Some((_, neutral)) = graph
            .iter()
            .find(|(values, _)| !classes.iter().any(|class| has(class, values)))
        else {
            return Ok(());
        };
        let (passed, failed): (Vec<_>, Vec<_>) =
            graph.iter().partition(|(_, result)| result == neutral);
        classes.retain(|class| {
            !passed.iter().any(|(values, _)| has(class, values))
                && failed.iter().any(|(values, _)| has(class, values))
        });
        let passes = Term::equal(call, neutral);
        let present = Term::above(
            &Term::sum(classes.iter().map(|class| class.term.clone())),
            &Term::integer(0),
        );
        let is_exact = failed
            .iter()
            .all(|(values, _)| classes.iter().any(|class| has(class, values)));
        let converse = is_exact.then(|| [passes.not(), present.not()]);
        for violation in [[passes, present]]
            .into_iter()
            .chain(converse)
            .filter(|_| !classes.is_empty())
        {
            self.attempt(solver, call, Term::and(violation))?;
        }
        Ok(())
    }
}

/// Those of the counts that can be taken of the term.
fn counts_of(signature: &Signature, counts: &[&Feature], term: &Term) -> Vec<Feature> {
    let (sum, mut found) = (collection(signature, term.sort()), Vec::<Feature>::new());
    for count in counts.iter().filter(|count| {
        count
            .counts
            .as_ref()
            .is_some_and(|(op, ..)| Some(*op) == sum)
    }) {
        let counted = signature.substitute(
            &count.term,
            &Bindings::from_iter([(count.variable.clone(), term.clone())]),
        );
        if found.iter().all(|earlier| earlier.term != counted) {
            found.push(Feature {
                term: counted,
                variable: term.clone(),
                counts: count.counts.clone(),
            });
        }
    }
    found
}

/// An equation that gives a count of the result in terms of the features of the arguments.
fn fit(
    signature: &Signature,
    count: &Feature,
    features: &[Feature],
    graph: &[(Bindings, Term)],
) -> Option<Term> {
    let columns: Vec<Term> = features
        .iter()
        .chain([count])
        .map(|feature| feature.term.clone())
        .collect();
    let rows = graph.iter().filter_map(|(arguments, result)| {
        Some(
            [
                row(signature, features, arguments)?,
                vec![count.value(signature, result)?],
            ]
            .concat(),
        )
    });
    let (_, zero) = relations(&columns, rows)
        .pop()
        .filter(|(at, _)| *at == features.len())?;
    Some(Term::equal(
        &count.term,
        &zero.solved_for(&count.term)?.to_term(),
    ))
}
