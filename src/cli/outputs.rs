//! What `verify` and `merge` share: the baseline before the work, and the reports after it.

use super::arguments::Outputs;
use crate::batch::{self, Message, Messages, Report, Status};
use crate::report::{self, Console, Listing};
use std::io::{self, Write};
use std::path::Path;

type Format = fn(&Report, &mut dyn Write) -> io::Result<()>;

fn unwritable(path: &Path, error: &io::Error) -> Message {
    Message::about(path, format!("cannot write the report: {error}"))
}

/// Shows an error at once, and records it.
pub fn complain(report: &mut Report, console: &mut Console, error: Message) {
    console.messages(&report.messages.absorb(Messages::error(error)));
}

impl Outputs {
    pub fn console(&self) -> Console {
        let listing = if self.quiet {
            Listing::Unexpected
        } else {
            Listing::All
        };
        Console::new(
            if self.json { Listing::Nothing } else { listing },
            self.quiet,
        )
    }

    /// JSON comes last, so that it records a failure to write the others.
    fn files(&self) -> impl Iterator<Item = (&Path, Format)> {
        let files: [(_, Format); 3] = [
            (&self.html, report::html::write),
            (&self.junit, report::junit::write),
            (&self.json_file, report::write_json),
        ];
        files
            .into_iter()
            .filter_map(|(path, format)| Some((path.as_deref()?, format)))
    }

    /// Tries the paths of the reports, and reads the baseline.
    pub fn prepare(&self, report: &mut Report, console: &mut Console) -> Option<Report> {
        for (path, _) in self.files() {
            if let Err(error) = batch::prepare_output(path) {
                complain(report, console, unwritable(path, &error));
            }
        }
        Report::read(self.baseline.as_ref()?)
            .map_err(|error| complain(report, console, error))
            .ok()
    }

    pub fn publish(
        &self,
        mut report: Report,
        baseline: Option<Report>,
        mut console: Console,
    ) -> Status {
        if let Some(error) = report.emptiness() {
            complain(&mut report, &mut console, error);
        }
        if let Some(baseline) = baseline {
            batch::compare(&baseline, &mut report);
        }
        for (path, format) in self.files() {
            if let Err(error) = batch::write_output(path, |out| format(&report, out)) {
                complain(&mut report, &mut console, unwritable(path, &error));
            }
        }
        console.summary(&report);
        if self.json {
            console.write(|out| report::write_json(&report, out));
        }
        console.close(report.status())
    }
}
