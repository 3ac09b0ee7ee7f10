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

/// The error is boxed so that a successful result fits in registers.
pub type Outcome<T = ()> = Result<T, Box<Error>>;

#[cold]
pub fn invalid(reason: impl Into<String>) -> Box<Error> {
    Box::new(Error::Invalid(reason.into()))
}

pub fn ensure(condition: bool, reason: &str) -> Outcome {
    if condition {
        Ok(())
    } else {
        Err(invalid(reason))
    }
}

/// The entry of a table that the certificate names by its index.
pub fn entry<'t, T>(table: &'t [T], index: u32, what: &str) -> Outcome<&'t T> {
    table
        .get(index as usize)
        .ok_or_else(|| invalid(format!("there is no {what} {index}")))
}

/// Says where an error arose.
pub fn within<T>(outcome: Outcome<T>, place: impl FnOnce() -> String) -> Outcome<T> {
    outcome.map_err(|mut error| {
        match &mut *error {
            Error::Invalid(reason) => *reason = format!("{}: {reason}", place()),
            Error::Limit(reason) | Error::Damaged(reason) => {
                *reason = format!("{reason}, at {}", place())
            }
        }
        error
    })
}

/// Sets a failure to decide apart from a limit, which always ends the check.
pub fn undecided<T>(outcome: Outcome<T>) -> Outcome<Outcome<T>> {
    match outcome {
        Err(error) if matches!(*error, Error::Limit(_)) => Err(error),
        outcome => Ok(outcome),
    }
}
