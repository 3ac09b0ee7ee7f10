//! Suite files: expected verdicts, limits and exclusions for the files below a folder. See `docs/nightly.md`.

use super::record::file_key;
use super::{Entry, Filter, Message, Report, pattern, write_output};
use crate::budget::Limits;
use crate::certify::Verdict;
use crate::diagnostic::{Place, Source};
use serde::{Deserialize, Deserializer, de::Error};
use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use toml::Spanned;
use toml_edit::{DocumentMut, Item, Table};

pub const SUITE_FILE: &str = "suite.toml";

const DEFAULT_LIMITS: Limits = Limits {
    time: Duration::from_secs(10),
    memory_bytes: 4096 << 20,
};

/// Limits, as far as one place sets them.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(deny_unknown_fields, expecting = "limits such as `{ timeout = 60 }`")]
pub struct Overrides {
    #[serde(default, deserialize_with = "timeout")]
    pub timeout: Option<Duration>,
    /// In bytes.
    #[serde(default, deserialize_with = "memory")]
    pub memory: Option<u64>,
}

impl Overrides {
    pub fn seconds(seconds: f64) -> Result<Duration, &'static str> {
        let valid = seconds > 0.0 && seconds <= 1e9;
        valid
            .then(|| Duration::from_secs_f64(seconds))
            .ok_or("a timeout is a number of seconds above 0, at most 1e9")
    }

    pub fn megabytes(megabytes: f64) -> Result<u64, &'static str> {
        let valid = (1.0..=1e9).contains(&megabytes);
        valid
            .then_some((megabytes * f64::from(1 << 20)) as u64)
            .ok_or("memory is a number of megabytes from 1 to 1e9")
    }

    pub fn or(self, weaker: Self) -> Self {
        Self {
            timeout: self.timeout.or(weaker.timeout),
            memory: self.memory.or(weaker.memory),
        }
    }

    pub fn or_default(self) -> Limits {
        let Limits { time, memory_bytes } = DEFAULT_LIMITS;
        Limits {
            time: self.timeout.unwrap_or(time),
            memory_bytes: self.memory.unwrap_or(memory_bytes),
        }
    }
}

/// Reads a number, and names its unit where it finds something else.
struct Amount(&'static str);

impl serde::de::Visitor<'_> for Amount {
    type Value = f64;

    fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "a number of {}, without quotes or a unit", self.0)
    }

    fn visit_f64<E>(self, amount: f64) -> Result<f64, E> {
        Ok(amount)
    }

    fn visit_i64<E>(self, amount: i64) -> Result<f64, E> {
        Ok(amount as f64)
    }
}

fn timeout<'de, D: Deserializer<'de>>(input: D) -> Result<Option<Duration>, D::Error> {
    Overrides::seconds(input.deserialize_f64(Amount("seconds"))?)
        .map(Some)
        .map_err(D::Error::custom)
}

fn memory<'de, D: Deserializer<'de>>(input: D) -> Result<Option<u64>, D::Error> {
    Overrides::megabytes(input.deserialize_f64(Amount("megabytes"))?)
        .map(Some)
        .map_err(D::Error::custom)
}

type Name = Spanned<String>;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct FolderTable {
    #[serde(deserialize_with = "timeout")]
    timeout: Option<Duration>,
    #[serde(deserialize_with = "memory")]
    memory: Option<u64>,
    commands: Option<bool>,
    exclude: Vec<Name>,
    files: BTreeMap<Name, FileTable>,
}

#[derive(Default, Deserialize)]
#[serde(
    default,
    deny_unknown_fields,
    expecting = "a table of settings for the file"
)]
struct FileTable {
    #[serde(deserialize_with = "timeout")]
    timeout: Option<Duration>,
    #[serde(deserialize_with = "memory")]
    memory: Option<u64>,
    commands: Option<bool>,
    exclude: Vec<Name>,
    expect: BTreeMap<Name, Verdict>,
    limits: BTreeMap<Name, Overrides>,
}

pub struct Suite {
    source: Arc<Source>,
    table: FolderTable,
}

/// What the suite files say about one statement.
#[derive(Default)]
pub struct Settings {
    pub excluded: bool,
    pub expected: Option<Verdict>,
    pub limits: Overrides,
}

fn message_at(source: &Arc<Source>, span: Range<usize>, message: impl Into<String>) -> Message {
    let span = if source.text.get(span.clone()).is_some() {
        span
    } else {
        0..0
    };
    Message::at(
        &Place {
            source: source.clone(),
            start: span.start as u32,
            end: span.end as u32,
        },
        message,
    )
}

/// A path below a suite file's folder, as the suite file writes it.
fn relative(suite: &Path, path: &Path) -> String {
    let below = file_key(path)
        .strip_prefix(file_key(suite.parent().unwrap_or(suite)))
        .unwrap_or(path);
    below
        .iter()
        .map(|part| part.to_string_lossy())
        .collect::<Vec<_>>()
        .join("/")
}

impl Suite {
    pub fn read(path: &Path) -> Result<Self, Message> {
        let text = std::fs::read_to_string(path);
        let text = text.map_err(|error| {
            Message::about(path, format!("cannot read the suite file: {error}"))
        })?;
        let source = Arc::new(Source {
            path: path.into(),
            text,
        });
        match toml::from_str(&source.text) {
            Ok(table) => Ok(Self { source, table }),
            Err(error) => Err(message_at(
                &source,
                error.span().unwrap_or(0..0),
                error.message().trim_end(),
            )),
        }
    }

    pub fn path(&self) -> &Path {
        &self.source.path
    }

    fn file(&self, path: &Path) -> Option<&FileTable> {
        self.table.files.get(relative(self.path(), path).as_str())
    }

    pub fn names(&self, path: &Path) -> bool {
        self.file(path).is_some()
    }

    /// The statements of a file that have limits of their own.
    pub fn limited(&self, path: &Path) -> impl Iterator<Item = &str> {
        let names = self.file(path).into_iter().flat_map(|it| it.limits.keys());
        names.map(|name| name.get_ref().as_str())
    }

    /// Whether it turns a file's own commands on or off.
    pub fn commands(&self, path: &Path) -> Option<bool> {
        self.file(path)
            .and_then(|file| file.commands)
            .or(self.table.commands)
    }

    pub fn excludes(&self, path: &Path) -> bool {
        let path = relative(self.path(), path);
        self.table
            .exclude
            .iter()
            .any(|pattern| pattern::matches(pattern.get_ref().trim_end_matches('/'), &path))
    }

    /// Lays this suite's settings for a statement over those of the suites around it.
    pub fn apply(&self, path: &Path, name: &str, settings: &mut Settings) {
        settings.limits = Overrides {
            timeout: self.table.timeout,
            memory: self.table.memory,
        }
        .or(settings.limits);
        let Some(file) = self.file(path) else { return };
        let specific = file.limits.get(name).copied().unwrap_or_default();
        settings.limits = specific
            .or(Overrides {
                timeout: file.timeout,
                memory: file.memory,
            })
            .or(settings.limits);
        settings.expected = file.expect.get(name).copied().or(settings.expected);
        settings.excluded |= file
            .exclude
            .iter()
            .any(|pattern| pattern::matches(pattern.get_ref(), name));
    }

    /// Errors for the paths in this suite that match none of those `seen` below its folder.
    pub fn unmatched_paths(&self, seen: &[PathBuf]) -> Vec<Message> {
        let seen: Vec<_> = seen
            .iter()
            .map(|path| relative(self.path(), path))
            .collect();
        let seen: Vec<_> = seen.iter().map(String::as_str).collect();
        let known: rustc_hash::FxHashSet<_> = seen.iter().copied().collect();
        // Nothing is seen inside an excluded folder, but the suite may still speak of what is there.
        let hidden = |name: &str| {
            let path = self.path().with_file_name(name);
            path.exists() && path.ancestors().skip(1).any(|folder| self.excludes(folder))
        };
        let files = self
            .table
            .files
            .keys()
            .filter(|name| !known.contains(name.get_ref().as_str()));
        let patterns = self.table.exclude.iter().filter(|pattern| {
            !seen
                .iter()
                .any(|path| pattern::matches(pattern.get_ref().trim_end_matches('/'), path))
        });
        let unmatched = files.chain(patterns).filter(|name| !hidden(name.get_ref()));
        unmatched
            .map(|name| self.unmatched(name, "no file below this folder", &seen))
            .collect()
    }

    /// Errors for the names in this suite that match no statement of a file.
    pub fn unmatched_statements(&self, path: &Path, statements: &[&str]) -> Vec<Message> {
        let Some(file) = self.file(path) else {
            return Vec::new();
        };
        let names = file
            .expect
            .keys()
            .chain(file.limits.keys())
            .filter(|it| !statements.contains(&it.get_ref().as_str()));
        let patterns = file.exclude.iter().filter(|it| {
            !statements
                .iter()
                .any(|name| pattern::matches(it.get_ref(), name))
        });
        let nothing = format!("no statement of {}", relative(self.path(), path));
        names
            .chain(patterns)
            .map(|name| self.unmatched(name, &nothing, statements))
            .collect()
    }

    fn unmatched(&self, name: &Name, nothing: &str, known: &[&str]) -> Message {
        let distances = known
            .iter()
            .map(|other| (strsim::damerau_levenshtein(name.get_ref(), other), other));
        let nearest = distances.min().filter(|(distance, _)| *distance <= 2);
        message_at(
            &self.source,
            name.span(),
            format!("`{}` matches {nothing}", name.get_ref()),
        )
        .with_help(nearest.map(|(_, other)| format!("did you mean `{other}`?")))
    }
}

/// Makes the verdicts of a report the expected ones, and gives each changed suite file with its changed entries.
pub fn accept<'r>(
    report: &'r Report,
    filter: Filter,
) -> Result<Vec<(PathBuf, Vec<&'r Entry>)>, Message> {
    let mut by_suite = BTreeMap::<_, Vec<_>>::new();
    for entry in report
        .claims
        .iter()
        .filter(|entry| filter.selects(&entry.file, &entry.name))
    {
        if !Path::new(&entry.file).is_file() {
            if entry.file.contains(char::REPLACEMENT_CHARACTER) {
                let message = "this path is not UTF-8, so a suite file cannot name it";
                let help = "rename it, or select the other files with `--filter`";
                return Err(Message::about(&entry.file, message).with_help(Some(help.into())));
            }
            let help = "run this command in the folder where the report was made";
            return Err(Message::about(&entry.file, "the report's file is not here")
                .with_help(Some(help.into())));
        }
        let suite = entry.suite.as_ref().map_or_else(
            || Path::new(&entry.file).with_file_name(SUITE_FILE),
            PathBuf::from,
        );
        by_suite.entry(suite).or_default().push(entry);
    }
    if by_suite.is_empty() {
        return Err(Message::about("", "there is no verdict to accept"));
    }
    // Every suite file is read before any is written, so that a mistake in one changes none.
    let mut edits = Vec::new();
    for (path, mut entries) in by_suite {
        let text = if path.exists() {
            Suite::read(&path)?.source.text.clone()
        } else {
            String::new()
        };
        let mut document: DocumentMut = text
            .parse()
            .map_err(|error| Message::about(&path, format!("{error}")))?;
        entries.retain(|entry| {
            expect(
                &mut document,
                &relative(&path, Path::new(&entry.file)),
                entry,
            )
        });
        if !entries.is_empty() {
            edits.push((path, document, entries));
        }
    }
    let write =
        |(path, document, entries): (PathBuf, DocumentMut, _)| match write_output(&path, |out| {
            write!(out, "{document}")
        }) {
            Ok(()) => Ok((path, entries)),
            Err(error) => Err(Message::about(
                path,
                format!("cannot write the suite file: {error}"),
            )),
        };
    edits.into_iter().map(write).collect()
}

/// The table under these keys, which is made if it is absent.
fn table<'d>(document: &'d mut DocumentMut, keys: &[&str]) -> &'d mut Item {
    let mut item = document.as_item_mut();
    for key in keys {
        let inline = item.is_inline_table();
        item = &mut item[key];
        if item.is_none() && !inline {
            let mut table = Table::new();
            table.set_implicit(true);
            *item = Item::Table(table);
        }
    }
    item
}

/// Sets one expectation, keeping comments and layout. Says whether that changed anything.
fn expect(document: &mut DocumentMut, file: &str, entry: &Entry) -> bool {
    // What is expected of a command would match nothing in a run without `--commands`.
    if entry.is_command() && document.get("commands").and_then(Item::as_bool) != Some(true) {
        table(document, &["files", file])["commands"].or_insert(toml_edit::value(true));
    }
    let slot = &mut table(document, &["files", file, "expect"])[entry.name.as_str()];
    let changed = slot.as_str() != Some(entry.verdict.name());
    if changed {
        let mut value = toml_edit::Value::from(entry.verdict.name());
        *value.decor_mut() = slot
            .as_value()
            .map(|old| old.decor().clone())
            .unwrap_or_default();
        *slot = Item::Value(value);
    }
    changed
}
