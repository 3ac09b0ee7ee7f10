//! Limits on work that has no meter: reading a file, lowering a block, and looking for warnings.
//!
//! Such work is deep and varied, and nothing is wanted of it once it is too costly. So a checkpoint that finds a limit
//! passed unwinds the stack, as a cancelled query does in rust-analyzer. Watched work must stay on its thread, and
//! must change what other threads share only within [`unwatched`].

use crate::allocator::allocated;
use crate::limits::{Limit, Limits};
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::{Duration, Instant};

/// What watched work may take beyond the limits, so that an ordinary file is read under the smallest of them.
const GRACE: Cost = Cost {
    time: Duration::from_millis(500),
    bytes: 16 << 20,
};

/// The small steps between two looks at the clock.
const STEPS_PER_LOOK: usize = 1024;

/// The time that some work has taken, and the memory that its result holds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    pub time: Duration,
    pub bytes: u64,
}

impl Cost {
    /// The bytes that count against a limit.
    pub fn chargeable_bytes(self) -> u64 {
        self.bytes.saturating_sub(GRACE.bytes)
    }
}

/// The limit that watched work has passed. It reads as "the time limit of 10 s".
#[derive(Clone, Copy, Debug)]
pub struct Overrun {
    pub limit: Limit,
    limits: Limits,
}

impl std::fmt::Display for Overrun {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Limits { time, memory_bytes } = self.limits;
        match self.limit {
            Limit::Time => write!(out, "the time limit of {} s", time.as_secs_f64()),
            _ => write!(out, "the memory limit of {} MiB", memory_bytes >> 20),
        }
    }
}

#[derive(Clone, Copy)]
struct Watch {
    limits: Limits,
    earlier: Cost,
    start: Instant,
    allocated_at_start: i64,
}

impl Watch {
    fn cost(&self) -> Cost {
        let growth = allocated() - self.allocated_at_start;
        Cost {
            time: self.earlier.time + self.start.elapsed(),
            bytes: self.earlier.bytes.saturating_add_signed(growth),
        }
    }
}

thread_local! {
    static WATCH: Cell<Option<Watch>> = const { Cell::new(None) };
    static STEPS_LEFT: Cell<usize> = const { Cell::new(0) };
}

/// Puts an earlier watch back, however the work ends.
struct Restore(Option<Watch>);

impl Drop for Restore {
    fn drop(&mut self) {
        WATCH.set(self.0);
    }
}

/// Runs work until it passes what is left of the limits after `cost`, which grows by what the work takes.
pub fn within<T>(limits: Limits, cost: &mut Cost, work: impl FnOnce() -> T) -> Result<T, Overrun> {
    let watch = Watch {
        limits,
        earlier: *cost,
        start: Instant::now(),
        allocated_at_start: allocated(),
    };
    let _outer = Restore(WATCH.replace(Some(watch)));
    let result = attempt(work);
    *cost = watch.cost();
    result
}

/// Runs a part of watched work that the rest can do without. If it passes a limit, the rest is no longer watched.
pub fn attempt<T>(work: impl FnOnce() -> T) -> Result<T, Overrun> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| match payload.downcast() {
        Ok(overrun) => *overrun,
        Err(panic) => resume_unwind(panic),
    })
}

/// Runs work that must not be left half done.
pub fn unwatched<T>(work: impl FnOnce() -> T) -> T {
    let _outer = Restore(WATCH.take());
    work()
}

/// A checkpoint for a hot loop. A step is some tens of nanoseconds of work.
#[inline]
pub fn step(steps: usize) {
    match STEPS_LEFT.get().checked_sub(steps) {
        Some(left) => STEPS_LEFT.set(left),
        None => checkpoint(),
    }
}

/// Ends the watched work on this thread, if there is any and it has passed a limit.
#[cold]
pub fn checkpoint() {
    STEPS_LEFT.set(STEPS_PER_LOOK);
    expect_bytes(0);
}

/// A checkpoint before a large allocation.
pub fn expect_bytes(bytes: u64) {
    let Some(watch) = WATCH.get() else { return };
    let (cost, limits) = (watch.cost(), watch.limits);
    let limit = if cost.time.saturating_sub(GRACE.time) > limits.time {
        Limit::Time
    } else if (cost.bytes + bytes).saturating_sub(GRACE.bytes) > limits.memory_bytes {
        Limit::Memory
    } else {
        return;
    };
    WATCH.set(None);
    // Unlike `panic!`, this prints nothing.
    resume_unwind(Box::new(Overrun { limit, limits }));
}

#[cfg(test)]
mod tests {
    use super::*;

    const SMALL: Limits = Limits {
        time: Duration::MAX,
        memory_bytes: 1 << 20,
    };

    fn hoard(megabytes: usize) -> Vec<Vec<u8>> {
        let block = |_| {
            checkpoint();
            vec![0; 1 << 20]
        };
        (0..megabytes).map(block).collect()
    }

    #[test]
    fn endless_work_ends_at_either_limit() {
        let overrun = within(SMALL, &mut Cost::default(), || hoard(100)).unwrap_err();
        assert_eq!(overrun.to_string(), "the memory limit of 1 MiB");
        let brief = Limits {
            time: Duration::from_millis(1),
            ..Limits::NONE
        };
        let spin = || -> u8 {
            loop {
                step(1);
            }
        };
        let overrun = within(brief, &mut { GRACE }, spin).unwrap_err();
        assert_eq!(overrun.to_string(), "the time limit of 0.001 s");
    }

    #[test]
    fn the_rest_goes_on_after_an_attempt_and_unwatched_work_is_whole() {
        let work = || {
            (
                unwatched(|| hoard(40).len()),
                attempt(|| hoard(40)).is_err(),
                hoard(40),
            )
        };
        let mut cost = Cost::default();
        let (whole, was_ended, held) = within(SMALL, &mut cost, work).unwrap();
        assert_eq!((whole, was_ended, held.len()), (40, true, 40));
        assert_eq!(cost.bytes >> 20, 40);
    }

    #[test]
    fn a_panic_is_no_overrun() {
        let broken = || within(SMALL, &mut Cost::default(), || panic!("broken"));
        assert!(catch_unwind(broken).is_err() && WATCH.get().is_none());
    }
}
