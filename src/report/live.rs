//! The reporting thread's part in a run: it shows results as they come, and collects them into the report.

use super::Console;
use super::progress::Display;
use crate::batch::{Entry, Event, Job, Messages, Observer, Report};
use crate::budget::Progress;
use std::sync::atomic::Ordering::Relaxed;

/// Proof graphs are kept until they take about this many bytes, so that a large run's page still opens.
const GRAPH_BYTES: usize = 48 << 20;

pub struct Live<'a> {
    report: &'a mut Report,
    console: &'a mut Console,
    progress: &'a Progress,
    display: Option<Display<'a>>,
    graph_bytes: usize,
}

impl<'a> Live<'a> {
    pub fn new(
        jobs: &'a [Job],
        progress: &'a Progress,
        report: &'a mut Report,
        console: &'a mut Console,
    ) -> Self {
        let display = (!console.quiet).then(|| Display::new(jobs));
        Self {
            report,
            console,
            progress,
            display,
            graph_bytes: 0,
        }
    }
}

impl Observer for Live<'_> {
    fn event(&mut self, file: usize, event: &Event) {
        if let Some(display) = &mut self.display {
            display.event(file, event);
        }
    }

    fn result(&mut self, messages: Messages, entry: Option<Entry>) {
        self.console
            .messages(&self.report.messages.absorb(messages));
        let Some(mut entry) = entry else { return };
        self.console.entry(&entry);
        let nodes = entry.details.graph.iter();
        self.graph_bytes += nodes
            .map(|node| node.goal.len() + 80 * (1 + node.edges.len()))
            .sum::<usize>();
        if self.graph_bytes > GRAPH_BYTES {
            entry.details.graph = Vec::new();
        }
        self.report.claims.push(entry);
    }

    fn pause(&mut self) {
        let Some(display) = &mut self.display else {
            return self.console.flush();
        };
        display.update(self.progress.goals.load(Relaxed));
        if self.console.has_pending() {
            display.suspend(|| self.console.flush());
        }
    }
}
