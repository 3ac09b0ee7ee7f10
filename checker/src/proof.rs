//! Checks the goals of a certificate, step by step, and draws the verdict from them.

use crate::Verdict;
use crate::vocabulary::*;

const HIDDEN_CALLS: &str = "no term of a proper sort holds a stuck call of a partial function";

/// The verdict, and what it takes for granted.
pub fn verdict(certificate: &Certificate, work: &Work) -> Outcome<(Verdict, Vec<String>)> {
    let subject = &certificate.subject;
    let signature = Signature::new(&subject.theory, work)?;
    let mut assumptions = subject.theory.assumptions.clone();
    if signature.hides_partial_calls()? {
        // Format 1 has no such condition on a theory, so there it is only listed.
        let reason = format!("the theory does not ensure that {HIDDEN_CALLS}");
        ensure(subject.written().is_none(), &reason)?;
        assumptions.push(HIDDEN_CALLS.into());
    }
    let verdict = check_goals(certificate, &signature, work)?;
    assumptions.extend(crate::granted::claims(certificate, work)?);
    Ok((verdict, assumptions))
}

fn check_goals(certificate: &Certificate, signature: &Signature, work: &Work) -> Outcome<Verdict> {
    let Certificate { subject, proof } = certificate;
    let mut kernel = Kernel::new(signature, work)?;
    // The subject is read before the proof's nodes exist, so the digest covers all that it refers to.
    kernel.load_nodes(subject.terms())?;
    kernel.load_theory()?;
    let violations = kernel.load_statement(&subject.statement)?;
    let mut trusted = Map::default();
    for (position, statement) in subject.trusted.iter().enumerate().rev() {
        trusted.extend(
            kernel
                .load_statement(statement)?
                .into_iter()
                .map(|violation| (violation, position)),
        );
    }
    kernel.load_nodes(proof.terms())?;

    let goals = kernel.each(proof.goals.iter().enumerate(), |k, (position, goal)| {
        let formula = k
            .fixed(goal.formula)
            .and_then(|formula| k.demand_formula(formula).map(|()| formula));
        within(
            formula.and_then(|formula| Ok((formula, k.bad_of(formula)?))),
            || format!("goal {position}"),
        )
    })?;
    let mut relied_on = std::collections::BTreeSet::new();
    for (position, (goal, &(formula, _))) in proof.goals.iter().zip(&goals).enumerate() {
        let checked = match (&goal.steps, trusted.get(&formula)) {
            (Some(steps), _) => kernel.refute(
                formula,
                steps,
                Place {
                    goals: &goals,
                    position: Some(position),
                },
            ),
            (None, Some(&statement)) => {
                relied_on.insert(statement);
                ensure(
                    proof.counterexample.is_none(),
                    "a counterexample may take nothing on trust",
                )
            }
            (None, None) => Err(kernel.complaint("it has no steps and is not trusted", formula)),
        };
        within(checked, || format!("goal {position}"))?;
    }

    if let Some(counterexample) = &proof.counterexample {
        let denial = kernel.not(*entry(&violations, counterexample.violation, "violation")?)?;
        let checked = kernel.refute(
            denial,
            &counterexample.steps,
            Place {
                goals: &goals,
                position: None,
            },
        );
        return within(checked, || "counterexample".into()).map(|()| Verdict::Refuted);
    }
    let refuted: Set<Term> = goals.iter().map(|goal| goal.0).collect();
    for violation in violations
        .into_iter()
        .filter(|violation| !refuted.contains(violation))
    {
        let denial = kernel.not(violation)?;
        let plainly_false = kernel.is_known(denial)?;
        kernel.demand(plainly_false, "no goal refutes this violation", violation)?;
    }
    let names: Vec<_> = relied_on
        .into_iter()
        .map(|statement| subject.trusted[statement].name.clone())
        .collect();
    Ok(if names.is_empty() {
        Verdict::Proved
    } else {
        Verdict::Conditional(names)
    })
}

impl Kernel<'_> {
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
