//! What a certificate may cost. Past a limit the checker stops and names it.

use crate::Error;
use crate::error::Outcome;
use std::cell::Cell;

/// The size of the largest certificate that [`decode`](crate::decode) reads.
pub const CERTIFICATE_BYTES: usize = 1 << 30;

/// The stack that a check needs.
pub const STACK_BYTES: usize = 512 << 20;

#[derive(Clone, Copy)]
pub struct Limit {
    name: &'static str,
    pub most: u64,
    unit: &'static str,
}

const fn limit(name: &'static str, most: u64, unit: &'static str) -> Limit {
    Limit { name, most, unit }
}

pub const CERTIFICATE: Limit = limit("certificate size", CERTIFICATE_BYTES as u64, "bytes");
/// The decoder counts each number at its full width. What it builds takes at most ten times as much memory.
pub const DECODED: Limit = limit("decoded size", 256 << 20, "bytes");
pub const SORTS: Limit = limit("signature size", 20_000, "sorts");
pub const NESTING: Limit = limit("nesting", 60_000, "levels");
pub const WIDTH: Limit = limit("term size", 1 << 20, "arguments");
pub const NUMBER: Limit = limit("number size", 1 << 20, "bits");
pub const GROUND_NUMBER: Limit = limit("ground number size", 1 << 22, "bits");
/// One operation on large numbers, in products of two words. This many take about a second.
pub const OPERATION: Limit = limit("arithmetic operation", 1 << 30, "steps");
pub const STORAGE: Limit = limit("term storage", 2 << 30, "bytes");
/// Matching and evaluation recurse further than terms nest. This many levels fit in a stack of 512 MiB.
/// A level counts once more for each 512 terms that it copies.
pub const RECURSION: Limit = limit("evaluation depth", 400_000, "levels");
pub const WORK: Limit = limit("checking work", 4_000_000_000, "units");

impl Limit {
    #[inline]
    pub(crate) fn admit(self, amount: u64) -> Outcome {
        if amount <= self.most {
            Ok(())
        } else {
            Err(self.exceeded())
        }
    }

    #[cold]
    pub(crate) fn exceeded(self) -> Box<Error> {
        Box::new(Error::Limit(format!(
            "{} ({} {})",
            self.name, self.most, self.unit
        )))
    }
}

/// Says whether the caller wants the check to end. It is asked about once a millisecond, on each
/// thread of the check.
pub(crate) type Stop<'s> = &'s (dyn Fn() -> bool + Sync);

/// The work between two such questions.
const PATIENCE: u64 = 1 << 16;

/// The work done so far on one thread. A unit is about one visit to a term.
pub(crate) struct Work<'s> {
    done: Cell<u64>,
    next_question: Cell<u64>,
    allowance: u64,
    stop: Stop<'s>,
}

impl<'s> Work<'s> {
    /// The first `allowance` units do not count towards the limit.
    pub(crate) fn new(stop: Stop<'s>, allowance: u64) -> Self {
        Work {
            done: Cell::new(0),
            next_question: Cell::new(PATIENCE),
            allowance,
            stop,
        }
    }

    #[inline]
    pub(crate) fn spend(&self, units: usize) -> Outcome {
        let done = self.done.get().saturating_add(units as u64);
        self.done.set(done);
        if done < self.next_question.get() {
            Ok(())
        } else {
            self.pause(done)
        }
    }

    #[cold]
    fn pause(&self, done: u64) -> Outcome {
        WORK.admit(done.saturating_sub(self.allowance))?;
        if (self.stop)() {
            return Err(Box::new(Error::Limit("the caller's".into())));
        }
        self.next_question
            .set((done + PATIENCE).min(WORK.most + self.allowance + 1));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    // Reaching these two limits with a certificate takes a minute, or gigabytes.
    #[test]
    fn work_and_storage_end_at_their_limits() {
        let work = Work::new(&|| false, 0);
        assert!(work.spend(4_000_000_000).is_ok() && STORAGE.admit(2 << 30).is_ok());
        assert_eq!(
            work.spend(1).unwrap_err().to_string(),
            "past a limit: checking work (4000000000 units)"
        );
        assert!(
            STORAGE
                .admit((2 << 30) + 1)
                .unwrap_err()
                .to_string()
                .contains("term storage")
        );
    }
}
