//! Lines on the terminal: verdicts on standard output, and diagnostics on standard error.

use super::words::{self, printable};
use crate::batch::{Entry, Message, Messages, Report, Status};
use crate::certify::Verdict;
use crate::diagnostic::Severity;
use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use std::io::{self, BufWriter, IsTerminal, Write};

/// Which statements get a line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Listing {
    All,
    Unexpected,
    /// Standard output is kept for JSON.
    Nothing,
}

pub struct Console {
    listing: Listing,
    /// Whether warnings, notes and progress are left out.
    pub(super) quiet: bool,
    colour: bool,
    renderer: Renderer,
    /// Text not yet written, in order, and whether each piece is for standard error.
    pending: Vec<(bool, String)>,
    failure: Option<io::Error>,
}

/// Whether a stream is a terminal that can move its cursor.
pub(super) fn is_capable(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

fn has_colour(stream: &impl IsTerminal) -> bool {
    is_capable(stream) && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// A file and a statement's name, which cannot pass for two lines.
pub fn title(file: &str, name: &str) -> String {
    printable(&format!("{file}: {name}")).replace('\n', "\\n")
}

impl Console {
    pub fn new(listing: Listing, quiet: bool) -> Self {
        let renderer = if has_colour(&io::stderr()) {
            Renderer::styled()
        } else {
            Renderer::plain()
        };
        Self {
            listing,
            quiet,
            colour: has_colour(&io::stdout()),
            renderer,
            pending: Vec::new(),
            failure: None,
        }
    }

    fn paint(&self, status: Status, text: &str) -> String {
        let code = match status {
            Status::Passed => 32,
            Status::Undecided => 33,
            Status::Failed | Status::Error => 31,
        };
        if self.colour {
            format!("\x1b[1;{code}m{text}\x1b[0m")
        } else {
            text.into()
        }
    }

    pub fn line(&mut self, text: String) {
        if self.listing != Listing::Nothing {
            self.pending.push((false, text));
        }
    }

    pub fn entry(&mut self, entry: &Entry) {
        let status = entry.status();
        if self.listing == Listing::Nothing
            || (self.listing == Listing::Unexpected && status == Status::Passed)
        {
            return;
        }
        let remarks = [
            words::tally_of_solutions(&entry.details),
            Some(words::duration(entry.seconds)),
            entry.reused.then(|| "reused".into()),
            words::expectation(entry),
        ];
        let remarks = remarks.into_iter().flatten().collect::<Vec<_>>().join(", ");
        let verdict = self.paint(status, &format!("{:11}", entry.verdict.name()));
        self.line(format!(
            "{verdict} {}  ({remarks})",
            title(&entry.file, &entry.name)
        ));
        for line in words::statistics(&entry.details) {
            self.line(format!("    {line}"));
        }
        // A counterexample or an open goal that the suite file expects is no news.
        if status != Status::Passed
            || matches!(entry.verdict, Verdict::Proved | Verdict::Conditional)
        {
            for line in words::explanation(&entry.details) {
                self.line(format!("    {}", printable(&line).replace('\n', "\n    ")));
            }
        }
    }

    pub fn messages(&mut self, messages: &Messages) {
        for (severity, message) in messages.iter() {
            if severity == Severity::Error || !self.quiet {
                self.pending
                    .push((true, render(&self.renderer, severity, message) + "\n"));
            }
        }
    }

    pub fn error(&mut self, message: Message) {
        self.messages(&Messages::error(message));
    }

    /// A warning that even a quiet run shows.
    pub fn notice(&mut self, message: Message) {
        let text = render(&self.renderer, Severity::Warning, &message);
        self.pending.push((true, text + "\n"));
    }

    /// The changes since the baseline, and the last line.
    pub fn summary(&mut self, report: &Report) {
        match report.changes.as_deref() {
            Some([]) => self.line("\nNo change since the baseline.".into()),
            Some(_) => self.line("\nSince the baseline:".into()),
            None => {}
        }
        for change in report.changes.iter().flatten() {
            let kind = self.paint(
                change.kind.status(),
                &format!("{:11}", words::change_name(change.kind)),
            );
            self.line(format!(
                "{kind} {}  ({})",
                title(&change.file, &change.name),
                words::change_text(change)
            ));
        }
        let gap = if self.listing == Listing::All && !report.claims.is_empty() {
            "\n"
        } else {
            ""
        };
        self.line(format!(
            "{gap}{}",
            self.paint(report.status(), &words::summary(report))
        ));
    }

    pub(super) fn has_pending(&self) -> bool {
        !self.pending.is_empty()
    }

    pub fn flush(&mut self) {
        for pieces in std::mem::take(&mut self.pending).chunk_by(|a, b| a.0 == b.0) {
            let text: String = pieces.iter().flat_map(|(_, text)| [text, "\n"]).collect();
            if pieces[0].0 {
                // There is nowhere left to complain of a failure here.
                let _ = io::stderr().write_all(text.as_bytes());
            } else {
                self.write(|out| out.write_all(text.as_bytes()));
            }
        }
    }

    /// Writes to standard output. After a failure the run goes on, for the sake of its certificates and reports.
    pub fn write(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
        if self.failure.is_none() {
            let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
            self.failure = write(&mut out).and_then(|()| out.flush()).err();
        }
    }

    /// Writes what is left. The status becomes an error if output was lost, unless its reader chose to stop.
    pub fn close(mut self, status: Status) -> Status {
        self.flush();
        let Some(error) = self
            .failure
            .take()
            .filter(|error| error.kind() != io::ErrorKind::BrokenPipe)
        else {
            return status;
        };
        self.error(Message::about(
            "",
            format!("cannot write to standard output: {error}"),
        ));
        self.flush();
        Status::Error
    }
}

/// A message with its source line and the place marked.
pub(super) fn render(renderer: &Renderer, severity: Severity, message: &Message) -> String {
    let level = match severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Note => Level::NOTE,
    };
    let mut group = Group::with_title(level.primary_title(printable(&message.message)));
    let file = printable(&message.file);
    if let (Some(parts), Some(line)) = (&message.excerpt, message.line) {
        // The renderer counts the column itself, so what the excerpt lacks of a long line is made up with blanks.
        let lacking = message
            .column
            .unwrap_or(1)
            .saturating_sub(parts[0].chars().count() + 1)
            .min(1 << 26);
        let [before, marked, after] = parts
            .each_ref()
            .map(|part| part.replace(words::is_unprintable, "\u{fffd}"));
        let start = lacking + before.len();
        let snippet = Snippet::source(" ".repeat(lacking) + &before + &marked + &after)
            .line_start(line)
            .path(file);
        group = group
            .element(snippet.annotation(AnnotationKind::Primary.span(start..start + marked.len())));
    } else if !file.is_empty() {
        group = group.element(Origin::path(printable(&message.location())));
    }
    renderer.render(&[group.elements(
        message
            .help
            .iter()
            .map(|help| Level::HELP.message(printable(help))),
    )])
}
