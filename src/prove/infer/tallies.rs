//! How many elements of each class a function's result has, so that linear facts survive generators and broadcasts.

use super::Variables;
use super::features::{Feature, relations};
use super::generators::{graph, is_generator, row};
use super::templates::{collection, recursive_calls};
use crate::budget::Limit;
use crate::prove::Derived;
use crate::prove::lemma::deduce;
use crate::prove::method::Task;
use crate::solve::{Effort, Solver};
use crate::term::{Bindings, Signature, Term};
use std::sync::Arc;

const PROOF: Effort = Effort { depth: 4, fuel: 12_000 };

#[derive(Default)]
pub struct Tallies {
    /// The counts of calls that have been looked at.
    tried: Vec<Term>,
    pub lemmas: Vec<Arc<Derived>>,
}

impl Tallies {
    /// Looks for the counts in the results of generators, and with `all` in those of the other functions.
    pub fn extend(&mut self, task: &Task, solver: &mut Solver, counts: &[&Feature], all: bool) -> Result<(), Limit> {
        let signature = solver.signature;
        let starts: Vec<Term> = task.statement.starts.iter().map(|(state, _)| state.clone()).collect();
        for call in recursive_calls(solver, &starts, &mut Variables::default()) {
            let mut wanted = counts_of(signature, counts, &call);
            // The usual counts of a generator's result are known from the start.
            if is_generator(solver, &call) {
                let known = Feature::all(signature, &Variables::default().fresh(call.sort()));
                let known = counts_of(signature, &known.iter().collect::<Vec<_>>(), &call);
                wanted.retain(|count| known.iter().all(|own| own.term != count.term));
            } else if !all {
                continue;
            }
            wanted.retain(|count| !self.tried.contains(&count.term));
            if wanted.is_empty() {
                continue;
            }
            let own = |argument: &Term| match counts_of(signature, counts, argument) {
                counts if counts.is_empty() => Feature::all(signature, argument),
                counts => counts,
            };
            let features: Vec<Feature> = call.arguments().iter().flat_map(own).collect();
            let graph = graph(solver, &call)?;
            for count in &wanted {
                self.tried.push(count.term.clone());
                let Some(equation) = fit(signature, count, &features, &graph) else { continue };
                let lemma = deduce(solver, &Term::exists(&call.variables(), &equation.not()), PROOF)?;
                self.lemmas.extend(lemma.map(Arc::new));
            }
        }
        Ok(())
    }
}

/// Those of the counts that can be taken of the term.
fn counts_of(signature: &Signature, counts: &[&Feature], term: &Term) -> Vec<Feature> {
    let (sum, mut found) = (collection(signature, term.sort()), Vec::<Feature>::new());
    for count in counts.iter().filter(|count| count.counts.as_ref().is_some_and(|(op, ..)| Some(*op) == sum)) {
        let counted = signature.substitute(&count.term, &Bindings::from_iter([(count.variable.clone(), term.clone())]));
        if found.iter().all(|own| own.term != counted) {
            found.push(Feature { term: counted, variable: term.clone(), counts: count.counts.clone() });
        }
    }
    found
}

/// An equation that gives a count of the result in terms of the features of the arguments.
fn fit(signature: &Signature, count: &Feature, features: &[Feature], graph: &[(Bindings, Term)]) -> Option<Term> {
    let columns: Vec<Term> = features.iter().chain([count]).map(|feature| feature.term.clone()).collect();
    let rows = graph.iter().filter_map(|(arguments, result)| {
        Some([row(signature, features, arguments)?, vec![count.value(signature, result)?]].concat())
    });
    let (_, zero) = relations(&columns, rows).pop().filter(|(at, _)| *at == features.len())?;
    Some(Term::equal(&count.term, &zero.solved_for(&count.term)?.to_term()))
}
