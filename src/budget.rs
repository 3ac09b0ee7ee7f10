//! Limits on the time and memory of one statement. Running out is a value that says which limit was hit.

pub use crate::limits::{Limit, Limits};

use crate::allocator::allocated;
use crate::watch::{self, Cost};
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// What a run shares with the statements in it.
#[derive(Default)]
pub struct Progress {
    /// Goals and states explored.
    pub goals: AtomicU64,
    /// Set to make every statement stop soon.
    pub interrupted: AtomicBool,
}

/// What one statement has left. Its time is the wall-clock time in which at least one of its tasks
/// runs, since threads also work for other statements.
pub struct Budget<'b> {
    pub limits: Limits,
    progress: &'b Progress,
    clock: Mutex<Clock>,
    bytes: AtomicI64,
    goals: AtomicU64,
    memo_hits: AtomicU64,
}

struct Clock {
    running: usize,
    since: Instant,
    /// The time before `since`.
    earlier: Duration,
}

impl<'b> Budget<'b> {
    pub fn new(limits: Limits, progress: &'b Progress) -> Self {
        Budget {
            limits,
            progress,
            clock: Mutex::new(Clock {
                running: 0,
                since: Instant::now(),
                earlier: Duration::ZERO,
            }),
            bytes: AtomicI64::new(0),
            goals: AtomicU64::new(0),
            memo_hits: AtomicU64::new(0),
        }
    }

    /// Counts time and memory that have gone on the statement elsewhere.
    pub fn charge(&self, cost: Cost) {
        self.clock().earlier += cost.time;
        self.bytes
            .fetch_add(cost.chargeable_bytes() as i64, Relaxed);
    }

    /// Runs work that has no meter and that the verdict can do without, within what is left.
    pub fn optional<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        let mut cost = Cost {
            time: self.spent(),
            bytes: self.bytes().min(self.limits.memory_bytes),
        };
        watch::within(self.limits, &mut cost, work).ok()
    }

    fn clock(&self) -> MutexGuard<'_, Clock> {
        self.clock.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn spent(&self) -> Duration {
        let clock = self.clock();
        match clock.running {
            0 => clock.earlier,
            _ => clock.earlier + clock.since.elapsed(),
        }
    }

    pub fn bytes(&self) -> u64 {
        self.bytes.load(Relaxed).max(0) as u64
    }

    pub fn count_goals(&self, goals: usize) {
        self.goals.fetch_add(goals as u64, Relaxed);
        self.count_states(goals);
    }

    /// The goals that have been worked on, and those that the memo table has closed.
    pub fn goals_and_hits(&self) -> (u64, u64) {
        (self.goals.load(Relaxed), self.memo_hits.load(Relaxed))
    }

    pub fn count_states(&self, states: usize) {
        self.progress.goals.fetch_add(states as u64, Relaxed);
    }

    /// A meter for one task, which must not wait for other tasks while it holds the meter.
    pub fn meter(&self, fuel: u64) -> Meter<'_> {
        let mut clock = self.clock();
        if clock.running == 0 {
            clock.since = Instant::now();
        }
        clock.running += 1;
        Meter {
            tally: self.tally(),
            time: self.limits.time,
            fuel,
            used: 0,
            next_reading: 0,
            overtaken: None,
            ticks: TICKS.get(),
        }
    }

    /// Counts the memory that this thread takes and frees, but not its time.
    pub fn tally(&self) -> Tally<'_> {
        if TALLIES.replace(TALLIES.get() + 1) == 0 {
            SETTLED.set(allocated());
        }
        Tally(self)
    }

    /// Charges what this thread has allocated since it last did, and looks at the limits. A thread
    /// that has no tally must work for this statement alone.
    pub fn read(&self, time: Duration) -> Result<(), Limit> {
        self.settle();
        if self.progress.interrupted.load(Relaxed) {
            Err(Limit::Interrupted)
        } else if self.spent() > time {
            Err(Limit::Time)
        } else if self.bytes() + stack_in_use() > self.limits.memory_bytes {
            Err(Limit::Memory)
        } else {
            Ok(())
        }
    }

    fn settle(&self) {
        let bytes = allocated();
        self.bytes
            .fetch_add(bytes - SETTLED.replace(bytes), Relaxed);
    }

    /// The time by which what has been found must be certified. A search may use all of its own.
    pub fn time_to_certify(&self) -> Duration {
        let time = self.limits.time;
        time.saturating_add(time / 2)
            .saturating_add(CERTIFYING_GRACE)
    }
}

/// How far this thread's stack has grown beyond the least that it has been seen at.
fn stack_in_use() -> u64 {
    let marker = 0u8;
    let here = std::ptr::from_ref(&marker) as usize;
    STACK_TOP.set(STACK_TOP.get().max(here));
    (STACK_TOP.get() - here) as u64
}

pub struct Tally<'t>(&'t Budget<'t>);

impl Drop for Tally<'_> {
    fn drop(&mut self) {
        self.0.settle();
        TALLIES.set(TALLIES.get() - 1);
    }
}

pub struct Meter<'m> {
    tally: Tally<'m>,
    time: Duration,
    fuel: u64,
    used: u64,
    next_reading: u64,
    overtaken: Option<&'m AtomicBool>,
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

    pub fn count_memo_hit(&self) {
        self.tally.0.memo_hits.fetch_add(1, Relaxed);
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

    /// Lets the work go on into the time for certifying.
    pub fn certifying(mut self) -> Self {
        self.time = self.tally.0.time_to_certify();
        self
    }

    fn read(&mut self) -> Result<(), Limit> {
        watch::checkpoint();
        self.tally.0.read(self.time)?;
        if self.overtaken.is_some_and(|flag| flag.load(Relaxed)) {
            Err(Limit::Overtaken)
        } else if self.used >= self.fuel {
            Err(Limit::Fuel)
        } else {
            self.next_reading = self.fuel.min(self.used + UNITS_PER_READING);
            Ok(())
        }
    }
}

impl Drop for Meter<'_> {
    fn drop(&mut self) {
        let mut clock = self.tally.0.clock();
        clock.running -= 1;
        if clock.running == 0 {
            clock.earlier = clock.earlier + clock.since.elapsed();
        }
    }
}

const CERTIFYING_GRACE: Duration = Duration::from_millis(300);
const UNITS_PER_READING: u64 = 256;
const TICKS_PER_UNIT: u64 = 32;

/// Counts small work in code that has no meter at hand. The thread's meter charges for it at its next reading.
#[inline]
pub fn tick(ticks: usize) {
    TICKS.set(TICKS.get() + ticks as u64);
    watch::step(ticks);
}

thread_local! {
    static TICKS: Cell<u64> = const { Cell::new(0) };
    /// The tallies that are open on this thread, and its allocation when one last read it.
    static TALLIES: Cell<usize> = const { Cell::new(0) };
    static SETTLED: Cell<i64> = const { Cell::new(0) };
    static STACK_TOP: Cell<usize> = const { Cell::new(0) };
}
