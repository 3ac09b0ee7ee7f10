//! What `verify` and `merge` share: the baseline before the work, and the reports after it.

use super::arguments::Outputs;
use crate::batch::{self, Inputs, Message, Messages, Output, Report, Status};
use crate::report::{self, Console, Listing};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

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
    fn files(&self) -> impl Iterator<Item = (Output<'_>, Format)> {
        let files: [(_, _, Format); 3] = [
            ("--html", &self.html, report::html::write),
            ("--junit", &self.junit, report::junit::write),
            ("--json-file", &self.json_file, report::write_json),
        ];
        files.into_iter().filter_map(|(option, path, format)| {
            let output = Output {
                option,
                path: path.as_deref()?,
                is_json: option == "--json-file",
            };
            Some((output, format))
        })
    }

    /// Whether a report would replace what must stay. The console gets the errors.
    pub fn would_destroy(&self, inputs: Inputs, console: &mut Console) -> bool {
        let outputs: Vec<_> = self.files().map(|(output, _)| output).collect();
        let baseline = self.baseline.as_deref();
        let errors = batch::clashes(&outputs, &Inputs { baseline, ..inputs });
        let any = !errors.is_empty();
        errors.into_iter().for_each(|error| console.error(error));
        any
    }

    /// Where the JSON report of a failed run goes, if it would otherwise replace a good baseline.
    fn diversion(&self, report: &Report, baseline: &Report) -> Option<PathBuf> {
        let path = self.json_file.as_ref()?;
        let is_at_risk = batch::is_same_file(path, self.baseline.as_ref()?);
        (is_at_risk && baseline.is_whole() && !report.is_whole())
            .then(|| path.with_extension("failed.json"))
    }

    /// Tries the paths of the reports, and reads the baseline.
    pub fn prepare(&self, report: &mut Report, console: &mut Console) -> Option<Report> {
        for (Output { path, .. }, _) in self.files() {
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
        let mut diversion = None;
        if let Some(baseline) = baseline {
            batch::compare(&baseline, &mut report);
            diversion = self.diversion(&report, &baseline);
        }
        if let Some(path) = &diversion {
            let message = "the run is incomplete or empty, so its JSON report is written here and the baseline stays";
            console.notice(Message::about(path, message));
        }
        for (output, format) in self.files() {
            let diverted = diversion.as_deref().filter(|_| output.is_json);
            let path = diverted.unwrap_or(output.path);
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
