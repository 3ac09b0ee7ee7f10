//! Dividing a run among machines, and joining the parts. The unit is the file, whose statements lean on each other.

use super::record::file_key;
use super::{Job, Message, Report};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::path::{Path, PathBuf};

const MOST_SHARDS: usize = 100_000;

/// What reading a file costs beside its statements, in microseconds.
const FILE_COST: u64 = 1000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shard {
    /// From 1.
    pub index: usize,
    pub count: usize,
    /// A fingerprint of the whole division. Parts cover every file once only if they agree on it.
    pub plan: String,
}

impl std::str::FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers = text
            .split_once('/')
            .and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
        let shard = numbers.map(|(index, count)| Self {
            index,
            count,
            plan: String::new(),
        });
        shard
            .filter(Self::is_valid)
            .ok_or_else(|| format!("expected K/N with 1 <= K <= N <= {MOST_SHARDS}, such as 2/8"))
    }
}

impl Shard {
    fn is_valid(&self) -> bool {
        (1..=self.count).contains(&self.index) && self.count <= MOST_SHARDS
    }

    /// Keeps this shard's jobs. The longest job goes first, each to the shard that has least so far.
    pub fn select(&mut self, jobs: &mut Vec<Job>, baseline: Option<&Report>) {
        let mut known = FxHashMap::<&Path, u64>::default();
        for entry in baseline.iter().flat_map(|report| &report.claims) {
            *known.entry(file_key(&entry.file)).or_insert(FILE_COST) +=
                (entry.seconds.min(1e6) * 1e6) as u64;
        }
        let mean = known
            .values()
            .sum::<u64>()
            .checked_div(known.len() as u64)
            .unwrap_or(FILE_COST);
        let cost = |job: &Job| known.get(file_key(&job.path)).copied().unwrap_or(mean);
        let mut order: Vec<_> = jobs.iter().map(|job| Reverse(cost(job))).zip(0..).collect();
        order.sort_unstable();
        let mut loads: BinaryHeap<_> = (1..=self.count).map(|index| Reverse((0, index))).collect();
        let mut owners = vec![0; jobs.len()];
        for (Reverse(cost), job) in order {
            let mut least = loads.peek_mut().expect("there is at least one shard");
            least.0.0 += cost;
            owners[job] = least.0.1;
        }
        // Folders are left out of the fingerprint, as each machine may have its checkout somewhere else.
        let mut plan = Sha256::new();
        for (job, owner) in jobs.iter().zip(&owners) {
            plan.update(format!(
                "{owner} {}\n",
                job.path.file_name().unwrap_or_default().display()
            ));
        }
        self.plan = format!("{:.16x}", plan.finalize());
        let mut owners = owners.into_iter();
        jobs.retain(|_| owners.next() == Some(self.index));
    }
}

/// Joins the reports of all the shards of one run, or reports of runs on different statements.
pub fn merge(paths: &[PathBuf]) -> Report {
    let mut whole = Report::new(Vec::new());
    let mut errors = Vec::new();
    let mut first: Option<(&Path, Option<Shard>)> = None;
    let mut shards = BTreeMap::new();
    let mut statements = FxHashSet::default();
    for path in paths {
        let part =
            match Report::read(path) {
                Ok(part) if part.shard.as_ref().is_none_or(Shard::is_valid) => part,
                failure => {
                    errors.push(failure.err().unwrap_or_else(|| {
                        Message::about(path, "the shard's number is out of range")
                    }));
                    whole.incomplete = true;
                    continue;
                }
            };
        let (first_path, first_shard) = first.get_or_insert_with(|| {
            whole.filters = part.filters.clone();
            (path, part.shard.clone())
        });
        let division = |shard: &Option<Shard>| {
            shard
                .as_ref()
                .map(|shard| (shard.count, shard.plan.clone()))
        };
        if division(first_shard) != division(&part.shard) || whole.filters != part.filters {
            let message = format!(
                "this report is not part of the same run as {}",
                first_path.display()
            );
            let help = "every shard needs the same files, number of shards, filters and baseline";
            errors.push(Message::about(path, message).with_help(Some(help.into())));
            continue;
        }
        if let Some(Shard { index, count, .. }) = part.shard
            && let Some(other) = shards.insert(index, path)
        {
            errors.push(Message::about(
                path,
                format!(
                    "shard {index}/{count} is repeated: {} has it too",
                    other.display()
                ),
            ));
            continue;
        }
        let keys = || {
            part.claims
                .iter()
                .map(|entry| (file_key(&entry.file).to_owned(), entry.name.clone()))
        };
        if let Some((file, name)) = keys().find(|key| statements.contains(key)) {
            errors.push(Message::about(
                path,
                format!(
                    "`{name}` of {} is repeated from another report",
                    file.display()
                ),
            ));
            continue;
        }
        statements.extend(keys());
        whole.incomplete |= part.incomplete;
        whole.seconds = whole.seconds.max(part.seconds);
        whole.claims.extend(part.claims);
        whole.messages.absorb(part.messages);
        if let Some(changes) = part.changes {
            whole.changes.get_or_insert_default().extend(changes);
        }
    }
    if let Some((_, Some(Shard { count, .. }))) = first {
        for index in (1..=count)
            .filter(|index| !shards.contains_key(index))
            .take(100)
        {
            errors.push(Message::about(
                "",
                format!("shard {index}/{count} is missing"),
            ));
            whole.incomplete = true;
        }
    }
    whole
        .claims
        .sort_by(|a, b| file_key(&a.file).cmp(file_key(&b.file)));
    if let Some(changes) = &mut whole.changes {
        changes.sort_by(|a, b| (a.kind, file_key(&a.file)).cmp(&(b.kind, file_key(&b.file))));
    }
    whole.messages.errors.extend(errors);
    whole
}
