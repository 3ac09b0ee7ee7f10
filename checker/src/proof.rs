//! Checks the goals of a certificate, step by step, and draws the verdict from them.

use crate::Verdict;
use crate::ground::Workers;
use crate::vocabulary::*;
use crate::wire::Goal;
use std::collections::BTreeSet;

const HIDDEN_CALLS: &str = "no term of a proper sort holds a stuck call of a partial function";

/// A thread starts afresh after this many goals, which keeps its tables small.
const GOALS_PER_KERNEL: usize = 64;

/// The verdict, and what it takes for granted.
pub fn verdict(certificate: &Certificate, workers: &Workers) -> Outcome<(Verdict, Vec<String>)> {
    let (subject, work) = (&certificate.subject, &Work::new(workers.stop, 0));
    let signature = Signature::new(&subject.theory, work)?;
    let mut assumptions = subject.theory.assumptions.clone();
    if signature.hides_partial_calls()? {
        // Format 1 has no such condition on a theory, so there it is only listed.
        let reason = format!("the theory does not ensure that {HIDDEN_CALLS}");
        ensure(subject.written().is_none(), &reason)?;
        assumptions.push(HIDDEN_CALLS.into());
    }
    let verdict = draw_verdict(
        certificate,
        &mut Kernel::load(certificate, &signature, work)?,
    )?;
    workers.each(certificate.proof.goals.len(), |work, share| {
        let (signature, mut share) = (&Signature::new(&subject.theory, work)?, share.peekable());
        while share.peek().is_some() {
            let kernel = &mut Kernel::load(certificate, signature, work)?;
            for position in share
                .by_ref()
                .take(GOALS_PER_KERNEL.max(subject.nodes.len()))
            {
                let checked = kernel.check_goal(&certificate.proof.goals, position);
                within(checked, || format!("goal {position}"))?;
            }
        }
        Ok(())
    })?;
    assumptions.extend(crate::granted::claims(certificate, work)?);
    Ok((verdict, assumptions))
}

/// What the certificate shows, provided that the steps of each goal refute it.
fn draw_verdict(certificate: &Certificate, kernel: &mut Kernel) -> Outcome<Verdict> {
    let Certificate { subject, proof } = certificate;
    let violations = kernel.load_statement(&subject.statement)?;
    let mut trusted = Map::default();
    for (position, statement) in subject.trusted.iter().enumerate().rev() {
        let violations = kernel.load_statement(statement)?;
        trusted.extend(
            violations
                .into_iter()
                .map(|violation| (violation, position)),
        );
    }
    let (mut relied_on, mut open) = (BTreeSet::new(), Set::from_iter(violations.iter().copied()));
    for (position, goal) in proof.goals.iter().enumerate() {
        if open.is_empty() && goal.steps.is_some() {
            continue;
        }
        let place = || format!("goal {position}");
        let (formula, _) = within(kernel.goal(goal), place)?;
        open.remove(&formula);
        if goal.steps.is_none() {
            let reason = "it has no steps and is not trusted";
            within(
                kernel.demand(trusted.contains_key(&formula), reason, formula),
                place,
            )?;
            relied_on.insert(trusted[&formula]);
        }
    }
    if let Some(counterexample) = &proof.counterexample {
        ensure(
            relied_on.is_empty(),
            "a counterexample may take nothing on trust",
        )?;
        let denial = kernel.not(*entry(&violations, counterexample.violation, "violation")?)?;
        let (goals, position) = (&proof.goals[..], None);
        let checked = kernel.refute(denial, &counterexample.steps, Place { goals, position });
        return within(checked, || "counterexample".into()).map(|()| Verdict::Refuted);
    }
    for violation in violations.into_iter().filter(|it| open.contains(it)) {
        let denial = kernel.not(violation)?;
        let plainly_false = kernel.is_known(denial)?;
        kernel.demand(plainly_false, "no goal refutes this violation", violation)?;
    }
    if relied_on.is_empty() {
        return Ok(Verdict::Proved);
    }
    let names = relied_on
        .into_iter()
        .map(|it| subject.trusted[it].name.clone());
    Ok(Verdict::Conditional(names.collect()))
}

impl Kernel<'_> {
    /// The formula of a goal, and its `Bad`.
    pub fn goal(&mut self, goal: &Goal) -> Outcome<(Term, Option<Term>)> {
        let formula = self.node(goal.formula)?;
        self.demand_formula(formula)?;
        // A goal is used in any scope, so its unknowns must be founded in none.
        self.demand(!self.is(formula, OPEN), "this has a free variable", formula)?;
        self.demand(
            !self.is(formula, UNFOUNDED),
            "an unknown's sort may be empty",
            formula,
        )?;
        Ok((formula, self.bad_of(formula)?))
    }

    fn check_goal(&mut self, goals: &[Goal], position: usize) -> Outcome {
        let (formula, _) = self.goal(&goals[position])?;
        let (steps, position) = (goals[position].steps.as_ref(), Some(position));
        steps.map_or(Ok(()), |steps| {
            self.refute(formula, steps, Place { goals, position })
        })
    }

    /// Checks that the steps derive false from the formula alone.
    fn refute(&mut self, formula: Term, steps: &[Step], place: Place) -> Outcome {
        self.facts.enter(formula);
        self.add_fact(formula)?;
        for (position, step) in steps.iter().enumerate() {
            let name = || {
                format!("{step:?}")
                    .chars()
                    .take_while(char::is_ascii_alphabetic)
                    .collect::<String>()
            };
            let conclusion = self
                .conclude(step, place)
                .and_then(|conclusion| self.add_fact(conclusion));
            within(conclusion, || format!("step {position} ({})", name()))?;
        }
        ensure(
            self.facts.open_assumptions() == 1,
            "an assumption is still open after the last step",
        )?;
        within(self.facts.leave(), || "after the last step".into()).map(drop)
    }
}
