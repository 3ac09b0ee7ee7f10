//! Limits on the time and memory of one statement. Running out is a value that says which limit was hit.

use crate::allocator::allocated;
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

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

/// What a run shares with the statements in it.
#[derive(Default)]
pub struct Progress {
    /// Goals and states explored.
    pub goals: AtomicU64,
    /// Set to make every statement stop soon.
    pub interrupted: AtomicBool,
}

/// What one statement has left. Only time spent in its own tasks counts, as threads also steal work from others.
pub struct Budget<'b> {
    limits: Limits,
    progress: &'b Progress,
    nanoseconds: AtomicU64,
    bytes: AtomicI64,
}

impl<'b> Budget<'b> {
    pub fn new(limits: Limits, progress: &'b Progress) -> Self {
        Budget {
            limits,
            progress,
            nanoseconds: AtomicU64::new(0),
            bytes: AtomicI64::new(0),
        }
    }

    pub fn spent(&self) -> Duration {
        Duration::from_nanos(self.nanoseconds.load(Relaxed))
    }

    pub fn count_goals(&self, goals: usize) {
        self.progress.goals.fetch_add(goals as u64, Relaxed);
    }

    /// A meter for one task, which must not wait for other tasks while it holds the meter.
    pub fn meter(&self, fuel: u64) -> Meter<'_> {
        self.shared_meter(fuel, 1)
    }

    /// A meter for one of `threads` tasks that run side by side, and so share the passing time.
    pub fn shared_meter(&self, fuel: u64, threads: u32) -> Meter<'_> {
        Meter {
            budget: self,
            fuel,
            used: 0,
            next_reading: 0,
            threads,
            overtaken: None,
            since: Instant::now(),
            bytes: allocated(),
            ticks: TICKS.get(),
        }
    }
}

pub struct Meter<'m> {
    budget: &'m Budget<'m>,
    fuel: u64,
    used: u64,
    next_reading: u64,
    threads: u32,
    since: Instant,
    overtaken: Option<&'m AtomicBool>,
    bytes: i64,
    ticks: u64,
}

impl<'m> Meter<'m> {
    /// Makes the work stop once the flag is set.
    pub fn until(mut self, overtaken: &'m AtomicBool) -> Self {
        self.overtaken = Some(overtaken);
        self
    }

    /// Accounts for about a microsecond of work per unit.
    #[inline]
    pub fn spend(&mut self, units: u64) -> Result<(), Limit> {
        let ticked = (TICKS.get() - self.ticks) / TICKS_PER_UNIT;
        self.ticks += ticked * TICKS_PER_UNIT;
        self.used += units + ticked;
        if self.used >= self.next_reading {
            self.read()
        } else {
            Ok(())
        }
    }

    pub fn used(&self) -> u64 {
        self.used
    }

    /// Sets the reading of [`Meter::used`] at which fuel runs out, and gives the earlier one.
    pub fn set_fuel(&mut self, fuel: u64) -> u64 {
        self.next_reading = self.next_reading.min(fuel);
        std::mem::replace(&mut self.fuel, fuel)
    }

    pub fn fuel(&self) -> u64 {
        self.fuel
    }

    fn read(&mut self) -> Result<(), Limit> {
        self.settle();
        let Budget {
            limits,
            progress,
            bytes,
            ..
        } = self.budget;
        if progress.interrupted.load(Relaxed) {
            Err(Limit::Interrupted)
        } else if self.overtaken.is_some_and(|flag| flag.load(Relaxed)) {
            Err(Limit::Overtaken)
        } else if self.budget.spent() > limits.time {
            Err(Limit::Time)
        } else if bytes.load(Relaxed).max(0) as u64 > limits.memory_bytes {
            Err(Limit::Memory)
        } else if self.used >= self.fuel {
            Err(Limit::Fuel)
        } else {
            self.next_reading = self.fuel.min(self.used + 256);
            Ok(())
        }
    }

    fn settle(&mut self) {
        let (now, bytes) = (Instant::now(), allocated());
        self.budget.nanoseconds.fetch_add(
            (now - self.since).as_nanos() as u64 / u64::from(self.threads),
            Relaxed,
        );
        self.budget.bytes.fetch_add(bytes - self.bytes, Relaxed);
        (self.since, self.bytes) = (now, bytes);
    }
}

impl Drop for Meter<'_> {
    fn drop(&mut self) {
        self.settle();
    }
}

const TICKS_PER_UNIT: u64 = 32;

/// Counts small work in code that has no meter at hand. The thread's meter charges for it at its next reading.
#[inline]
pub fn tick(ticks: usize) {
    TICKS.set(TICKS.get() + ticks as u64);
}

thread_local! {
    static TICKS: Cell<u64> = const { Cell::new(0) };
}
