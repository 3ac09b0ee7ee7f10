//! Follows a counterexample of the lowered theory on the module as it is written.

use super::bridge::Bridge;
use super::evidence::{Continuation, Counterexample};
use crate::budget::{Budget, Limit};
use crate::ground::{self, Halt, Lead, LeadEnd, Machine, Order, Outcome, Search};
use crate::term::{Bindings, Term};
use crate::theory::{self, Evaluator, Problem};
use reachproof_check::wire::written::{Evidence, Head};

pub enum Replay {
    /// The evidence refutes the statement by itself.
    Complete(Evidence),
    /// Its steps are real, but a predicate on its states needs the symbolic proof.
    Partial(Evidence),
    Failed,
}

pub fn replay(
    problem: &Problem,
    index: usize,
    found: &Counterexample,
    budget: &Budget,
) -> Result<Replay, Limit> {
    let question = &problem.questions[index].written.question;
    if question.temporal.is_some() && problem.statements[index].kind.is_liveness() {
        // The lowered form of such a formula may say more than the formula does.
        return Ok(Replay::Failed);
    }
    let meter = || budget.meter(u64::MAX).certifying();
    let search = Search::new(&problem.questions[index], Order::Breadth);
    let lead = |machine: &mut Machine| lead(problem, index, found, budget, machine).map(Some);
    Ok(match search.replay(&meter, lead)? {
        Some((evidence, true)) => Replay::Complete(evidence),
        Some((_, false)) if matches!(found.continuation, Continuation::Loop(_)) => Replay::Failed,
        Some((evidence, false)) if !problem.questions[index].is_command() => {
            Replay::Partial(evidence)
        }
        _ => Replay::Failed,
    })
}

fn lead(
    problem: &Problem,
    index: usize,
    found: &Counterexample,
    budget: &Budget,
    machine: &mut Machine,
) -> Outcome<Lead> {
    let (theory, statement) = (&problem.theory, &problem.statements[index]);
    let (bridge, mut evaluator) = (&mut Bridge::new(problem), Evaluator::new(theory));
    let meter = &mut budget.meter(u64::MAX).certifying();
    let mut raise = |term: &Term, values: &Bindings, machine: &mut Machine| match evaluator
        .normalise(&theory.signature.substitute(term, values), meter)
    {
        Ok(normal) => bridge.raise(&normal, machine),
        Err(theory::Halt::Limit(limit)) => Err(Halt::Limit(limit)),
        Err(theory::Halt::Undecided) => Err(Halt::Undecided),
    };
    let written = &problem.questions[index].written;
    let mut named: Vec<_> = statement
        .names
        .iter()
        .filter(|(variable, _)| found.values.get(variable).is_some())
        .collect();
    let mut values = Vec::new();
    for &variable in &written.question.cases[found.violation].variables {
        let Head::Variable { name, sort, .. } = &written.nodes[variable as usize].head else {
            unreachable!("a case lists variables");
        };
        // Both forms list the variables of one name in the order in which they are written.
        values.push(match named.iter().position(|(_, other)| other == name) {
            Some(position) => raise(&named.remove(position).0, &found.values, machine)?,
            None => any_value(*sort, machine)?,
        });
    }
    let (mut states, mut hints) = (Vec::new(), Vec::new());
    if let Some((start, _)) = statement.starts.get(found.violation) {
        states.push(raise(start, &found.values, machine)?);
    }
    for step in &found.moves {
        let rule = &theory.rules[step.rule];
        let values = Bindings::zip(&rule.variables, &step.values);
        states.push(raise(&rule.right, &values, machine)?);
        let chosen = rule
            .variables
            .iter()
            .filter(|variable| !rule.left.contains(variable));
        hints.push(
            chosen
                .filter_map(|variable| raise(variable, &values, machine).ok())
                .collect(),
        );
    }
    let case = found.violation as u32;
    Ok(Lead {
        case,
        values,
        states,
        hints,
        end: match found.continuation {
            Continuation::Ends => LeadEnd::Bad,
            Continuation::Loop(position) => LeadEnd::Loop(position as u32),
            Continuation::Within(_) => LeadEnd::Open,
        },
    })
}

/// For a variable on which the counterexample does not depend.
fn any_value(sort: u32, machine: &mut Machine) -> Outcome<ground::Term> {
    for size in 1..=32 {
        if let Some(&value) = machine.values(sort, size)?.first() {
            return Ok(value);
        }
    }
    Err(Halt::Undecided)
}
