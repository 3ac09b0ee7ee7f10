//! The one pool of threads, and the channel from it to the thread that reports.
//!
//! Each thread takes one file at a time, so that no more files are in memory than there are threads. A thread that has
//! no file left, or waits for a part of its own, steals blocks, statements and branches from the others.

use super::{Entry, Job, Message, Messages};
use crate::budget::Progress;
use crossbeam::channel::{self, RecvTimeoutError};
use std::collections::{BTreeMap, VecDeque};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

const STACK_BYTES: usize = 512 << 20;

/// The longest that the reporting thread goes without a turn.
const TICK: Duration = Duration::from_millis(100);

/// How long the workers get to wind down after an interruption. Then the run ends without them.
const PATIENCE: Duration = Duration::from_millis(500);

/// News from the work on one file. A slot is the position of a statement among the file's selected ones.
pub enum Event {
    /// The file is read, and has these statements to decide. Each entry stands if its worker is left behind.
    Read(Vec<Entry>, Messages),
    Started {
        slot: usize,
        name: String,
        timeout: Duration,
    },
    Finished {
        slot: usize,
        entry: Box<Entry>,
        messages: Messages,
    },
    Closed(Messages),
}

/// Runs `work`, and turns a panic into its message.
pub fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        format!("internal error: {}", text.unwrap_or("no message"))
    })
}

pub struct Pool(rayon::ThreadPool);

impl Pool {
    /// By default there is a thread for each core.
    pub fn new(threads: Option<usize>) -> Result<Self, Message> {
        let threads =
            threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .stack_size(STACK_BYTES)
            .build();
        pool.map(Self).map_err(|error| {
            let help =
                "each thread reserves 512 MiB of address space: lower `-j`, or raise `ulimit -v`";
            Message::about("", format!("cannot start {threads} threads: {error}"))
                .with_help(Some(help.into()))
        })
    }

    pub fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.0.install(work)
    }

    /// Does `work` for each job until the run is interrupted. On the calling thread, `observer` hears of all that
    /// happens. After an interruption, workers may still be busy when this returns.
    pub fn run(
        &self,
        jobs: Arc<[Job]>,
        progress: Arc<Progress>,
        work: impl Fn(&Job, &(dyn Fn(Event) + Sync)) + Send + Sync + 'static,
        observer: &mut impl Observer,
    ) {
        let (sender, receiver) = channel::unbounded();
        let (next, shared) = (AtomicUsize::new(0), progress.clone());
        // A broadcast cannot be stolen, so no thread starts a second file while it waits inside its first.
        self.0.spawn_broadcast(move |_| {
            while !shared.interrupted.load(Relaxed) {
                let file = next.fetch_add(1, Relaxed);
                let Some(job) = jobs.get(file) else { break };
                let send = |event| drop(sender.send((file, event)));
                let failure = guarded(|| work(job, &send)).err();
                let failure = failure.map(|it| Messages::error(Message::about(&job.path, it)));
                send(Event::Closed(failure.unwrap_or_default()));
            }
        });
        let (mut queue, mut interrupted_at) = (Queue::default(), None::<Instant>);
        while interrupted_at.is_none_or(|time| time.elapsed() < PATIENCE) || !receiver.is_empty() {
            let first = match receiver.recv_timeout(TICK) {
                Err(RecvTimeoutError::Disconnected) => return,
                first => first.ok(),
            };
            for (file, event) in first.into_iter().chain(receiver.try_iter().take(1000)) {
                observer.event(file, &event);
                queue.push(file, event);
            }
            queue.release(observer);
            observer.pause();
            if progress.interrupted.load(Relaxed) {
                interrupted_at.get_or_insert_with(Instant::now);
            }
        }
        queue.close_all();
        queue.release(observer);
        observer.pause();
    }
}

pub trait Observer {
    /// Hears of each event as it happens, with the index of its job.
    fn event(&mut self, file: usize, event: &Event);
    /// Gets results in the order of files and statements, whatever the order in which they are found.
    fn result(&mut self, messages: Messages, entry: Option<Entry>);
    /// Comes after each burst of events, and several times a second when there are none.
    fn pause(&mut self);
}

/// Holds results back until all earlier ones are out.
#[derive(Default)]
struct Queue {
    /// The index of the first of `files`.
    first: usize,
    files: VecDeque<Pending>,
}

#[derive(Default)]
struct Pending {
    opening: Option<Messages>,
    /// By slot, the statements that have no result, and when work on each began.
    unfinished: BTreeMap<usize, (Entry, Option<Instant>)>,
    next_slot: usize,
    entries: BTreeMap<usize, (Messages, Box<Entry>)>,
    closing: Option<Messages>,
}

impl Queue {
    fn push(&mut self, file: usize, event: Event) {
        let at = file - self.first;
        self.files
            .resize_with(self.files.len().max(at + 1), Pending::default);
        let pending = &mut self.files[at];
        match event {
            Event::Read(entries, messages) => {
                pending.unfinished = entries
                    .into_iter()
                    .map(|entry| (entry, None))
                    .enumerate()
                    .collect();
                pending.opening = Some(messages);
            }
            Event::Started { slot, .. } => {
                if let Some((_, start)) = pending.unfinished.get_mut(&slot) {
                    start.get_or_insert_with(Instant::now);
                }
            }
            Event::Finished {
                slot,
                entry,
                messages,
            } => {
                pending.unfinished.remove(&slot);
                pending.entries.insert(slot, (messages, entry));
            }
            Event::Closed(messages) => pending.closing = Some(messages),
        }
    }

    /// Stops waiting for the files that are still open.
    fn close_all(&mut self) {
        for pending in self.files.iter_mut().filter(|file| file.closing.is_none()) {
            for (slot, (mut entry, start)) in std::mem::take(&mut pending.unfinished) {
                entry.seconds = start.map_or(0.0, |it| it.elapsed().as_micros() as f64 / 1e6);
                let result = (Messages::default(), Box::new(entry));
                pending.entries.insert(slot, result);
            }
            pending.closing = Some(Messages::default());
        }
    }

    fn release(&mut self, observer: &mut impl Observer) {
        while let Some(pending) = self.files.front_mut() {
            if let Some(messages) = pending.opening.take() {
                observer.result(messages, None);
            }
            while let Some(first) = pending.entries.first_entry()
                && (*first.key() == pending.next_slot || pending.closing.is_some())
            {
                let (messages, entry) = first.remove();
                observer.result(messages, Some(*entry));
                pending.next_slot += 1;
            }
            let Some(messages) = pending.closing.take() else {
                return;
            };
            observer.result(messages, None);
            self.files.pop_front();
            self.first += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Observer for Vec<String> {
        fn event(&mut self, _: usize, _: &Event) {}

        fn result(&mut self, messages: Messages, entry: Option<Entry>) {
            self.extend(
                messages
                    .errors
                    .into_iter()
                    .map(|error| format!("{} {}", error.file, error.message)),
            );
            self.extend(entry.map(|entry| format!("{} {}", entry.file, entry.name)));
        }

        fn pause(&mut self) {}
    }

    fn jobs(paths: &[&str]) -> Arc<[Job]> {
        let job = |path: &&str| Job {
            path: path.into(),
            named: true,
            suites: Vec::new(),
        };
        paths.iter().map(job).collect()
    }

    fn entry(job: &Job, name: &str) -> Entry {
        let entry =
            serde_json::json!({"file": job.path, "name": name, "verdict": "proved", "seconds": 0});
        serde_json::from_value(entry).unwrap()
    }

    fn finished(job: &Job, slot: usize) -> Event {
        Event::Finished {
            slot,
            entry: Box::new(entry(job, &slot.to_string())),
            messages: Messages::default(),
        }
    }

    #[test]
    fn an_interrupted_run_ends_without_a_stuck_worker_and_keeps_every_result() {
        let (_never, stuck) = channel::bounded::<()>(0);
        let (is_stuck, wait) = channel::bounded(1);
        let progress = Arc::new(Progress::default());
        let shared = progress.clone();
        let work = move |job: &Job, send: &(dyn Fn(Event) + Sync)| {
            send(Event::Read(
                vec![entry(job, "open"); 2],
                Messages::default(),
            ));
            send(finished(job, 1));
            if job.path.ends_with("a") {
                is_stuck.send(()).unwrap();
                let _ = stuck.recv();
            } else {
                send(finished(job, 0));
                wait.recv().unwrap();
                shared.interrupted.store(true, Relaxed);
            }
        };
        let (pool, mut results) = (Pool::new(Some(2)).unwrap(), Vec::new());
        pool.run(jobs(&["a", "b", "c"]), progress, work, &mut results);
        assert_eq!(results, ["a open", "a 1", "b 0", "b 1"]);
    }

    #[test]
    fn results_come_in_order_and_a_panic_loses_only_its_own() {
        let (last_done, wait) = channel::bounded(1);
        let work = move |job: &Job, send: &(dyn Fn(Event) + Sync)| {
            let file = job.path.to_str().unwrap();
            if file == "a" {
                wait.recv().unwrap();
            }
            for slot in [1, 0] {
                send(finished(job, slot));
                assert!(file != "b", "broken");
            }
            if file == "c" {
                last_done.send(()).unwrap();
            }
        };
        let mut results = Vec::new();
        Pool::new(Some(2))
            .unwrap()
            .run(jobs(&["a", "b", "c"]), Arc::default(), work, &mut results);
        assert_eq!(
            results,
            [
                "a 0",
                "a 1",
                "b 1",
                "b internal error: broken",
                "c 0",
                "c 1"
            ]
        );
    }
}
