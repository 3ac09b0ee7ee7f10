//! Progress on standard error: bars on a terminal, and a plain line now and then in a log.

use super::console::{is_capable, title};
use super::words::duration;
use crate::batch::{Event, Job};
use indicatif::{HumanCount, MultiProgress, ProgressBar, ProgressStyle};
use std::collections::BTreeMap;
use std::io::Write;
use std::time::{Duration, Instant};

/// A statement gets a bar of its own when it has run for this long.
const LONG: Duration = Duration::from_millis(500);
const MOST_BARS: usize = 8;
const LOG_PERIOD: Duration = Duration::from_secs(10);

struct Running {
    title: String,
    since: Instant,
    timeout: Duration,
    bar: Option<ProgressBar>,
}

pub struct Display<'a> {
    jobs: &'a [Job],
    start: Instant,
    files_read: usize,
    statements_read: usize,
    statements_done: usize,
    /// By file and slot.
    running: BTreeMap<(usize, usize), Running>,
    /// All the bars, and the one for the whole run. There are none in a log.
    bars: Option<(MultiProgress, ProgressBar)>,
    next_line: Duration,
}

fn bar(bars: &MultiProgress, template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template)
        .expect("the templates are well formed")
        .progress_chars("=> ");
    bars.add(ProgressBar::new(1).with_style(style))
}

impl<'a> Display<'a> {
    pub fn new(jobs: &'a [Job]) -> Self {
        let bars = is_capable(&std::io::stderr()).then(|| {
            let bars = MultiProgress::new();
            let whole = bar(&bars, "[{bar:16}] {wide_msg}");
            (bars, whole)
        });
        let (start, running) = (Instant::now(), BTreeMap::new());
        Self {
            jobs,
            start,
            files_read: 0,
            statements_read: 0,
            statements_done: 0,
            running,
            bars,
            next_line: LOG_PERIOD,
        }
    }

    pub fn event(&mut self, file: usize, event: &Event) {
        match event {
            Event::Read(statements, _) => {
                self.files_read += 1;
                self.statements_read += statements.len();
            }
            Event::Started {
                slot,
                name,
                timeout,
            } => {
                let title = title(
                    &self.jobs[file]
                        .path
                        .file_name()
                        .unwrap_or_default()
                        .to_string_lossy(),
                    name,
                );
                self.running.entry((file, *slot)).or_insert(Running {
                    title,
                    since: Instant::now(),
                    timeout: *timeout,
                    bar: None,
                });
            }
            Event::Finished { slot, .. } => {
                self.statements_done += 1;
                if let (Some(Running { bar: Some(bar), .. }), Some((bars, _))) =
                    (self.running.remove(&(file, *slot)), &self.bars)
                {
                    bars.remove(&bar);
                }
            }
            Event::Closed(_) => {}
        }
    }

    /// The number of statements, taking the files not yet read to be like the others.
    fn total(&self) -> usize {
        (self.statements_read * self.jobs.len())
            .checked_div(self.files_read)
            .unwrap_or(self.jobs.len())
    }

    fn status(&self, goals: u64) -> String {
        let (done, total, elapsed) = (
            self.statements_done,
            self.total(),
            self.start.elapsed().as_secs_f64(),
        );
        let about = if self.files_read < self.jobs.len() {
            "~"
        } else {
            ""
        };
        let status = format!(
            "{done}/{about}{total} statements, {} goals, {}",
            HumanCount(goals),
            duration(elapsed)
        );
        if done == 0 || done >= total || elapsed < 1.0 {
            return status;
        }
        format!(
            "{status}, about {} left",
            duration((elapsed * (total - done) as f64 / done as f64).ceil())
        )
    }

    pub fn update(&mut self, goals: u64) {
        let Some((bars, whole)) = &self.bars else {
            return self.log(goals);
        };
        whole.set_message(self.status(goals));
        whole.update(|state| {
            state.set_len(self.total().max(1) as u64);
            state.set_pos(self.statements_done as u64);
        });
        let mut shown = self
            .running
            .values()
            .filter(|running| running.bar.is_some())
            .count();
        for running in self.running.values_mut() {
            let elapsed = running.since.elapsed();
            if running.bar.is_none() && elapsed >= LONG && shown < MOST_BARS {
                running.bar = Some(bar(bars, " {bar:16}  {wide_msg}"));
                shown += 1;
            }
            if let Some(bar) = &running.bar {
                let [spent, limit] =
                    [elapsed, running.timeout].map(|time| duration(time.as_secs_f64()));
                bar.set_message(format!("{} ({spent}, limit {limit})", running.title));
                bar.update(|state| {
                    state.set_len(running.timeout.as_millis() as u64);
                    state.set_pos(elapsed.as_millis() as u64);
                });
            }
        }
    }

    fn log(&mut self, goals: u64) {
        if self.start.elapsed() >= self.next_line {
            self.next_line = self.start.elapsed() + LOG_PERIOD;
            let longest = self.running.values().min_by_key(|running| running.since);
            let longest = longest
                .map(|running| format!("; working on {}", running.title))
                .unwrap_or_default();
            let _ = writeln!(
                std::io::stderr(),
                "progress: {}{longest}",
                self.status(goals)
            );
        }
    }

    /// Hides the bars while something else writes.
    pub fn suspend(&self, write: impl FnOnce()) {
        match &self.bars {
            Some((bars, _)) => bars.suspend(write),
            None => write(),
        }
    }
}

impl Drop for Display<'_> {
    fn drop(&mut self) {
        let active = self
            .running
            .values()
            .filter_map(|running| running.bar.as_ref());
        active
            .chain(self.bars.iter().map(|(_, whole)| whole))
            .for_each(ProgressBar::finish_and_clear);
    }
}
