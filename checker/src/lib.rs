//! The independent checker of reachproof's certificates. `docs/certificate-format.md` specifies what it accepts.

#![forbid(unsafe_code)]

mod codec;
mod error;
mod evaluate;
mod facts;
mod hash;
mod index;
mod kernel;
mod limits;
mod load;
mod matching;
mod number;
mod proof;
mod rules;
mod signature;
mod sorts;
mod term;
mod vocabulary;
pub mod wire;

pub use codec::{decode, digest, encode};
pub use error::Error;
pub use limits::CERTIFICATE_BYTES;

/// What a valid certificate says about its statement.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Proved,
    Refuted,
    /// Proved from the trusted statements of these names.
    Conditional(Vec<String>),
}

/// The outcome of a successful check.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Established {
    pub verdict: Verdict,
    /// The name of the statement.
    pub name: String,
    /// What the theory takes for granted, in words.
    pub assumptions: Vec<String>,
}

/// Checks a certificate. Call it on a thread with a stack of 512 MiB.
pub fn check(certificate: &wire::Certificate) -> Result<Established, Error> {
    let wire::Subject {
        statement, theory, ..
    } = &certificate.subject;
    let verdict = proof::verdict(certificate, &limits::Work::default()).map_err(|error| *error)?;
    Ok(Established {
        verdict,
        name: statement.name.clone(),
        assumptions: theory.assumptions.clone(),
    })
}
