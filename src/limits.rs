//! The limits on one statement, and the ways in which work can be stopped.

use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limits {
    pub time: Duration,
    pub memory_bytes: u64,
}

impl Limits {
    /// For work that fuel bounds.
    pub const NONE: Limits = Limits {
        time: Duration::MAX,
        memory_bytes: u64::MAX,
    };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Time,
    Memory,
    TermSize,
    Interrupted,
    /// Another method has decided the statement.
    Overtaken,
    /// The share of work given to one method in one round. It is counted in steps, so results do not depend on speed.
    Fuel,
}
