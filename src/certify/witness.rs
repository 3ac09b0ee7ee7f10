//! The values and the path of a counterexample, read back from its certificate, so that what is shown is what was checked.

use super::{Details, TraceStep};
use crate::budget::Meter;
use crate::term::{Bindings, Op, Sort, Term};
use crate::theory::{Evaluator, Problem};
use num_bigint::BigInt;
use num_rational::BigRational;
use reachproof_check::wire::{self, NodeId};
use rustc_hash::FxHashMap;

/// Once a path's states fill this many bytes, only the last few more are written out.
const TEXT: usize = 200_000;
const LAST_STATES: usize = 50;

struct Reader<'r> {
    problem: &'r Problem,
    certificate: &'r wire::Certificate,
    terms: FxHashMap<NodeId, Term>,
}

impl Reader<'_> {
    /// `None` for a node that is not a variable or a term of constructors, functions and literals.
    fn term(&mut self, id: NodeId) -> Option<Term> {
        if let Some(term) = self.terms.get(&id) {
            return Some(term.clone());
        }
        let (signature, wire::Certificate { subject, proof }) =
            (&self.problem.theory.signature, self.certificate);
        let node = subject
            .nodes
            .get(id as usize)
            .or_else(|| proof.nodes.get(id as usize - subject.nodes.len()))?;
        let term = match &node.head {
            &wire::Head::Variable { index, sort } => Term::variable(index, Sort(sort)),
            &wire::Head::Apply(op) => signature.apply(
                Op(op),
                node.arguments
                    .iter()
                    .map(|&id| self.term(id))
                    .collect::<Option<Vec<_>>>()?,
            ),
            &wire::Head::Integer(value) => Term::integer(value),
            wire::Head::Fraction {
                numerator,
                denominator,
            } => Term::number(
                BigRational::new(
                    BigInt::from_signed_bytes_le(numerator),
                    BigInt::from_signed_bytes_le(denominator),
                )
                .into(),
            ),
            wire::Head::Qid(name) => signature.qid(name),
            wire::Head::String(text) => signature.string(text),
            _ => return None,
        };
        Some(self.terms.entry(id).or_insert(term).clone())
    }
}

/// Fills in `values` and `trace` from a certificate that the checker has accepted.
pub fn show(
    problem: &Problem,
    index: usize,
    certificate: &wire::Certificate,
    meter: &mut Meter,
    details: &mut Details,
) -> Option<()> {
    let (theory, statement) = (&problem.theory, &problem.statements[index]);
    let (counterexample, mut reader) = (
        certificate.proof.counterexample.as_ref()?,
        Reader {
            problem,
            certificate,
            terms: FxHashMap::default(),
        },
    );
    let violation = certificate.subject.statement.violations[counterexample.violation as usize];
    let denies = |fact: NodeId| {
        let mut nodes = certificate
            .subject
            .nodes
            .iter()
            .chain(&certificate.proof.nodes);
        nodes
            .nth(fact as usize)
            .is_some_and(|node| node.arguments == [violation])
    };
    let (mut values, mut path) = (Bindings::default(), None);
    for step in &counterexample.steps {
        match step {
            wire::Step::Instance { fact, terms } if values.0.is_empty() && denies(*fact) => {
                values = terms
                    .iter()
                    .map(|&(variable, value)| Some((reader.term(variable)?, reader.term(value)?)))
                    .collect::<Option<_>>()?;
            }
            wire::Step::Trace { moves, .. } => path = Some(moves),
            _ => {}
        }
    }
    let named = statement.names.iter().filter_map(|(variable, name)| {
        Some(format!("{name} = {}", problem.show(values.get(variable)?)))
    });
    details.values = named.collect();
    details.values.dedup();
    let mut evaluator = Evaluator::new(theory);
    let mut shown = |term: &Term, bindings: &Bindings| {
        Some(
            problem.show(
                &evaluator
                    .normalise(&theory.signature.substitute(term, bindings), meter)
                    .ok()?,
            ),
        )
    };
    let (start, _) = statement.starts.get(counterexample.violation as usize)?;
    details.trace.push(TraceStep {
        rule: None,
        state: shown(start, &values)?,
    });
    let (path, mut written) = (path?, 0);
    for (at, step) in path.iter().enumerate() {
        let rule = &theory.rules[step.rule as usize];
        written += details.trace[at].state.len();
        let hidden = written > TEXT && at + LAST_STATES < path.len();
        let mut state = || {
            let values = step
                .values
                .iter()
                .map(|&value| reader.term(value))
                .collect::<Option<Vec<_>>>()?;
            shown(&rule.right, &Bindings::zip(&rule.variables, &values))
        };
        details.trace.push(TraceStep {
            rule: Some(rule.label.clone()),
            state: if hidden { "...".to_owned() } else { state()? },
        });
    }
    Some(())
}
