//! Runs independent checks side by side. The outcome is their conjunction.

use crate::error::{Outcome, invalid};
use crate::limits::{STACK_BYTES, Stop, Work};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The checks that a thread takes at a time.
const BATCH: usize = 512;
/// The work that each check adds to the limit, since a large set of states needs more than any
/// one term may.
const WORK_PER_CHECK: u64 = 100_000;

pub type Share<'s> = &'s mut dyn Iterator<Item = usize>;

pub struct Workers<'s> {
    pub threads: usize,
    pub stop: Stop<'s>,
}

impl Workers<'_> {
    /// Has the numbers below `count` checked. Each thread calls `check` once, with its share.
    pub fn each<F>(&self, count: usize, check: F) -> Outcome
    where
        F: Fn(&Work, Share) -> Outcome + Sync,
    {
        let next = AtomicUsize::new(0);
        let run = || {
            let firsts = std::iter::repeat_with(|| next.fetch_add(BATCH, Relaxed));
            let firsts = firsts.take_while(|&first| first < count);
            let mut share = firsts.flat_map(|first| first..count.min(first + BATCH));
            let work = Work::new(self.stop, WORK_PER_CHECK * count as u64);
            check(&work, &mut share).inspect_err(|_| next.store(count, Relaxed))
        };
        std::thread::scope(|scope| {
            // A thread that cannot start leaves its share to the others.
            let builder = || std::thread::Builder::new().stack_size(STACK_BYTES);
            let start = |_| builder().spawn_scoped(scope, run).ok();
            let others = 1..self.threads.min(count / BATCH);
            let others: Vec<_> = others.map_while(start).collect();
            let failed = |_| Err(invalid("a thread failed"));
            let joined = others
                .into_iter()
                .map(|it| it.join().unwrap_or_else(failed));
            joined.fold(run(), Result::and)
        })
    }
}
