//! The record of a run. Its serialised form is the JSON report, from which every other report can be made.

use super::{Change, Message, Messages, Shard};
use crate::certify::{Details, Verdict};
use serde::{Deserialize, Serialize};
use std::path::Path;

/// Rises only when a field goes or changes its meaning.
const FORMAT: u32 = 1;

/// How a run or a statement went, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Passed,
    Undecided,
    Failed,
    Error,
}

impl Status {
    pub fn exit_code(self) -> u8 {
        match self {
            Status::Passed => 0,
            Status::Failed => 1,
            Status::Error => 2,
            Status::Undecided => 3,
        }
    }
}

impl Verdict {
    pub const ALL: [Verdict; 5] = [
        Verdict::Proved,
        Verdict::Refuted,
        Verdict::Conditional,
        Verdict::Assumed,
        Verdict::Unknown,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Verdict::Proved => "proved",
            Verdict::Refuted => "refuted",
            Verdict::Conditional => "conditional",
            Verdict::Assumed => "assumed",
            Verdict::Unknown => "unknown",
        }
    }
}

/// One statement.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entry {
    pub file: String,
    pub name: String,
    pub verdict: Verdict,
    pub seconds: f64,
    pub certificate: Option<String>,
    #[serde(default)]
    pub reused: bool,
    /// Known where certificates are kept.
    pub digest: Option<String>,
    pub expected: Option<Verdict>,
    /// The innermost suite file that covers the statement.
    pub suite: Option<String>,
    #[serde(default)]
    pub line: usize,
    #[serde(default)]
    pub source: String,
    #[serde(flatten)]
    pub details: Details,
}

impl Entry {
    pub fn status(&self) -> Status {
        match (self.verdict, self.expected) {
            (verdict, Some(expected)) if verdict == expected => Status::Passed,
            (Verdict::Refuted, _) | (Verdict::Proved, Some(Verdict::Refuted)) => Status::Failed,
            (Verdict::Proved, _) => Status::Passed,
            _ => Status::Undecided,
        }
    }

    /// Whether it is one of its file's own commands, whose names are numbered and stand nowhere in their text.
    pub fn is_command(&self) -> bool {
        let is_numbered = matches!(self.name.split_once('-'), Some(("search" | "check", _)));
        is_numbered && !self.source.contains(&self.name)
    }

    /// What identifies the statement from one run to the next.
    pub fn key(&self) -> (&Path, &str) {
        (file_key(&self.file), &self.name)
    }
}

/// A file's path, the same whether or not it was given with `./`.
pub fn file_key(file: &(impl AsRef<Path> + ?Sized)) -> &Path {
    file.as_ref().strip_prefix(".").unwrap_or(file.as_ref())
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Report {
    #[serde(default)]
    format: u32,
    /// The release that wrote it.
    #[serde(default)]
    pub version: String,
    /// Set if the run was interrupted, or if a merge lacks a part.
    #[serde(default)]
    pub incomplete: bool,
    pub shard: Option<Shard>,
    #[serde(default)]
    pub filters: Vec<String>,
    /// Wall-clock time; after a merge, that of the slowest part.
    #[serde(default)]
    pub seconds: f64,
    /// By file, and within a file as written.
    pub claims: Vec<Entry>,
    #[serde(flatten)]
    pub messages: Messages,
    /// Present if there is a baseline.
    pub changes: Option<Vec<Change>>,
}

impl Report {
    pub fn new(filters: Vec<String>) -> Self {
        Self {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").into(),
            incomplete: false,
            shard: None,
            filters,
            seconds: 0.0,
            claims: Vec::new(),
            messages: Messages::default(),
            changes: None,
        }
    }

    pub fn read(path: &Path) -> Result<Self, Message> {
        let bytes = std::fs::read(path)
            .map_err(|error| Message::about(path, format!("cannot read the report: {error}")))?;
        let report: Self = serde_json::from_slice(&bytes).map_err(|error| Message {
            line: Some(error.line()),
            column: Some(error.column()),
            ..Message::about(
                path,
                format!("this is not a JSON report of reachproof: {error}"),
            )
        })?;
        if report.format > FORMAT {
            return Err(Message::about(
                path,
                format!(
                    "the report has format {}, from a later release",
                    report.format
                ),
            ));
        }
        Ok(report)
    }

    pub fn count(&self, verdict: Verdict) -> usize {
        self.claims
            .iter()
            .filter(|entry| entry.verdict == verdict)
            .count()
    }

    /// Whether it can serve as a baseline: the run went to its end, and had statements.
    pub fn is_whole(&self) -> bool {
        !self.incomplete && !self.claims.is_empty()
    }

    pub fn status(&self) -> Status {
        let least = match (self.messages.errors.is_empty(), self.incomplete) {
            (false, _) => Status::Error,
            (true, true) => Status::Undecided,
            (true, false) => Status::Passed,
        };
        self.claims
            .iter()
            .map(Entry::status)
            .fold(least, Status::max)
    }

    /// The error for a whole run that has verified nothing, which must not pass for a success.
    pub fn emptiness(&self) -> Option<Message> {
        let empty =
            self.claims.is_empty() && self.shard.is_none() && self.status() == Status::Passed;
        empty.then(|| match self.filters.is_empty() {
            true => Message::about("", "there is no statement to verify"),
            false => Message::about(
                "",
                format!(
                    "no statement matches the filter `{}`",
                    self.filters.join("` or `")
                ),
            )
            .with_help(Some(
                "a filter is part of a statement's name, or `FILE:NAME`, or `FILE:`".into(),
            )),
        })
    }
}
