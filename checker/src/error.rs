//! Why a certificate is not accepted.

use std::fmt;

/// Why a certificate is not accepted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Error {
    /// The bytes are not those that were written.
    Damaged(String),
    /// The certificate is past the limit that the text names.
    Limit(String),
    /// The certificate is intact, but ill-formed or not a proof.
    Invalid(String),
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Error::Damaged(reason) => write!(out, "damaged: {reason}"),
            Error::Limit(reason) => write!(out, "past a limit: {reason}"),
            Error::Invalid(reason) => write!(out, "invalid: {reason}"),
        }
    }
}

impl std::error::Error for Error {}
