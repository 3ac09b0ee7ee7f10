//! The independent checker of reachproof's certificates. `docs/certificate-format.md` specifies what it accepts.

#![forbid(unsafe_code)]

mod codec;
mod error;
mod evaluate;
mod facts;
mod granted;
mod ground;
mod hash;
mod index;
mod kernel;
pub mod limits;
mod load;
mod matching;
mod number;
mod proof;
mod rules;
mod signature;
mod sorts;
mod term;
mod verdict;
mod vocabulary;
pub mod wire;

pub use codec::{decode, digest, encode, lowered_digest};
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

/// Checks a certificate on one thread, which needs a stack of 512 MiB.
pub fn check(certificate: &wire::Certificate) -> Result<Established, Error> {
    check_with(certificate, 1, &|| false)
}

/// Like [`check`], with up to `threads` threads. It ends with [`Error::Limit`] soon after `stop`,
/// which each of them calls often, gives true.
pub fn check_with(
    certificate: &wire::Certificate,
    threads: usize,
    stop: &(dyn Fn() -> bool + Sync),
) -> Result<Established, Error> {
    verdict::establish(certificate, &ground::Workers { threads, stop }).map_err(|error| *error)
}
