//! Draws the verdict from the ground evidence, the symbolic proof, or both.

use crate::error::{Outcome, ensure, invalid};
use crate::ground::{self, Finding, Workers};
use crate::limits::Work;
use crate::wire::Certificate;
use crate::{Established, Verdict, proof};

pub fn establish(certificate: &Certificate, workers: &Workers) -> Outcome<Established> {
    let Certificate { subject, proof } = certificate;
    let work = &Work::new(workers.stop, 0);
    let (verdict, assumptions) = match (subject.written(), proof.evidence()) {
        (None, None) => proof::verdict(certificate, workers)?,
        (None, Some(_)) => return Err(invalid("there is no module for the evidence")),
        (Some(written), None) => {
            ground::admit(written, work)?;
            let replayed = proof.counterexample.is_none();
            ensure(replayed, "the counterexample is not replayed")?;
            proof::verdict(certificate, workers)?
        }
        (Some(written), Some(evidence)) => match ground::check(written, evidence, workers)? {
            Finding::Holds => (Verdict::Proved, Vec::new()),
            Finding::Refuted => (Verdict::Refuted, Vec::new()),
            Finding::Undecided => {
                // The lowered form of a command may ask more than the command does.
                let shown = written.question.every_equation && proof.counterexample.is_some();
                ensure(shown, "a predicate on the path cannot be decided")?;
                proof::verdict(certificate, workers)?
            }
        },
    };
    Ok(Established {
        verdict,
        name: subject.statement.name.clone(),
        assumptions,
    })
}
