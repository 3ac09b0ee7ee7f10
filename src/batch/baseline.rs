//! What has changed since an earlier report.

use super::{Entry, Filter, Report, Status};
use crate::certify::Verdict;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// A statement is much slower if it takes this many times as long, and longer by more than noise.
const SLOWER_FACTOR: f64 = 2.0;
const SLOWER_SECONDS: f64 = 0.25;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ChangeKind {
    Broke,
    Missing,
    Changed,
    Slower,
    Fixed,
    New,
}

impl ChangeKind {
    /// How bad the news is. It has no effect on the exit status.
    pub fn status(self) -> Status {
        match self {
            ChangeKind::Broke => Status::Failed,
            ChangeKind::Missing | ChangeKind::Changed | ChangeKind::Slower => Status::Undecided,
            ChangeKind::Fixed | ChangeKind::New => Status::Passed,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Change {
    pub kind: ChangeKind,
    pub file: String,
    pub name: String,
    pub before: Option<Reading>,
    pub after: Option<Reading>,
    /// Whether the theory or the statement differs, where both runs know the digest.
    pub edited: Option<bool>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Reading {
    pub verdict: Verdict,
    pub seconds: f64,
}

impl Change {
    fn new(kind: ChangeKind, entry: &Entry, before: Option<&Entry>, after: Option<&Entry>) -> Self {
        let reading = |entry: &Entry| Reading {
            verdict: entry.verdict,
            seconds: entry.seconds,
        };
        let digests = before
            .and_then(|it| it.digest.as_ref())
            .zip(after.and_then(|it| it.digest.as_ref()));
        Self {
            kind,
            file: entry.file.clone(),
            name: entry.name.clone(),
            before: before.map(reading),
            after: after.map(reading),
            edited: digests.map(|(before, after)| before != after),
        }
    }
}

fn classify(before: &Entry, after: &Entry) -> Option<ChangeKind> {
    if before.verdict == after.verdict {
        // Checking a stored certificate and finding a proof are not comparable.
        let limit = (SLOWER_FACTOR * before.seconds).max(before.seconds + SLOWER_SECONDS);
        return (before.reused == after.reused && after.seconds > limit)
            .then_some(ChangeKind::Slower);
    }
    let merit = |entry: &Entry| {
        (
            entry.status() == Status::Passed,
            entry.verdict == Verdict::Proved,
        )
    };
    Some(match merit(after).cmp(&merit(before)) {
        std::cmp::Ordering::Less => ChangeKind::Broke,
        std::cmp::Ordering::Equal => ChangeKind::Changed,
        std::cmp::Ordering::Greater => ChangeKind::Fixed,
    })
}

/// Lists the changes in `report`, and gives reused proofs the graphs that the baseline has for them.
pub fn compare(baseline: &Report, report: &mut Report) {
    let mut earlier: FxHashMap<_, _> = baseline
        .claims
        .iter()
        .map(|entry| (entry.key(), entry))
        .collect();
    let (mut changes, mut graphs) = (Vec::new(), Vec::new());
    for (index, entry) in report.claims.iter().enumerate() {
        let before = earlier.remove(&entry.key());
        if let Some(kind) = before.map_or(Some(ChangeKind::New), |before| classify(before, entry)) {
            changes.push(Change::new(kind, entry, before, Some(entry)));
        }
        let same = before
            .filter(|before| before.digest == entry.digest && before.verdict == entry.verdict);
        graphs.extend(
            same.filter(|_| entry.reused && entry.details.graph.is_empty())
                .map(|before| (index, before)),
        );
    }
    if report.shard.is_none() && !report.incomplete {
        let selected = |entry: &&Entry| Filter(&report.filters).selects(&entry.file, &entry.name);
        let missing = baseline
            .claims
            .iter()
            .filter(|entry| earlier.contains_key(&entry.key()))
            .filter(selected);
        changes.extend(
            missing.map(|entry| Change::new(ChangeKind::Missing, entry, Some(entry), None)),
        );
    }
    for (index, before) in graphs {
        let details = &mut report.claims[index].details;
        (details.graph, details.goals) = (
            before.details.graph.clone(),
            details.goals.max(before.details.goals),
        );
    }
    changes.sort_by_key(|change| change.kind);
    report.changes = Some(changes);
}
