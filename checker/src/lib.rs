//! The independent checker of reachproof's certificates. `docs/certificate-format.md` specifies what it accepts.

#![forbid(unsafe_code)]

mod codec;
mod error;
pub mod wire;

pub use codec::{decode, digest, encode};
pub use error::Error;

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
pub fn check(_certificate: &wire::Certificate) -> Result<Established, Error> {
    Err(Error::Invalid("this checker has no rules yet".into()))
}
