//! What a certificate may cost. Past a limit the checker stops and names it.

use crate::Error;
use crate::error::Outcome;
use std::cell::Cell;

/// The size of the largest certificate that [`decode`](crate::decode) reads.
pub const CERTIFICATE_BYTES: usize = 256 << 20;

#[derive(Clone, Copy)]
pub struct Limit {
    name: &'static str,
    pub most: u64,
    unit: &'static str,
}

pub const CERTIFICATE: Limit = Limit {
    name: "certificate size",
    most: CERTIFICATE_BYTES as u64,
    unit: "bytes",
};
/// The decoder counts each number at its full width. What it builds takes at most ten times as much memory.
pub const DECODED: Limit = Limit {
    name: "decoded size",
    most: 256 << 20,
    unit: "bytes",
};
pub const SORTS: Limit = Limit {
    name: "signature size",
    most: 20_000,
    unit: "sorts",
};
pub const NESTING: Limit = Limit {
    name: "nesting",
    most: 60_000,
    unit: "levels",
};
pub const WIDTH: Limit = Limit {
    name: "term size",
    most: 1 << 20,
    unit: "arguments",
};
pub const NUMBER: Limit = Limit {
    name: "number size",
    most: 1 << 18,
    unit: "bits",
};
pub const STORAGE: Limit = Limit {
    name: "term storage",
    most: 2 << 30,
    unit: "bytes",
};
/// Matching and evaluation recurse further than terms nest. This many levels fit in a stack of 512 MiB.
/// A level counts once more for each 512 terms that it copies.
pub const RECURSION: Limit = Limit {
    name: "evaluation depth",
    most: 400_000,
    unit: "levels",
};
pub const WORK: Limit = Limit {
    name: "checking work",
    most: 4_000_000_000,
    unit: "units",
};

impl Limit {
    #[inline]
    pub fn admit(self, amount: u64) -> Outcome {
        if amount <= self.most {
            Ok(())
        } else {
            Err(self.exceeded())
        }
    }

    #[cold]
    pub fn exceeded(self) -> Box<Error> {
        Box::new(Error::Limit(format!(
            "{} ({} {})",
            self.name, self.most, self.unit
        )))
    }
}

/// The work done so far. A unit is about one visit to a term.
#[derive(Default)]
pub struct Work(Cell<u64>);

impl Work {
    #[inline]
    pub fn spend(&self, units: usize) -> Outcome {
        self.0.set(self.0.get().saturating_add(units as u64));
        WORK.admit(self.0.get())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    // Reaching these two limits with a certificate takes a minute, or gigabytes.
    #[test]
    fn work_and_storage_end_at_their_limits() {
        let work = Work::default();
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
