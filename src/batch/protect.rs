//! Refusing a report's path where writing it would destroy something else.
//!
//! The usual slip is `--html *.reach`, where the shell makes the first model the report. That model is then no input,
//! so a file is also known by its name and by what it holds.

use super::suite::SUITE_FILE;
use super::{Job, Message};
use crate::syntax;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

/// How much of a file is read to tell what it is.
const HEAD_BYTES: u64 = 1 << 20;
/// As many links in a row as Linux follows.
const MOST_LINKS: usize = 40;

/// A file that a run writes.
pub struct Output<'a> {
    /// The option that names it.
    pub option: &'static str,
    pub path: &'a Path,
    pub is_json: bool,
}

/// What a run reads or keeps.
#[derive(Default)]
pub struct Inputs<'a> {
    /// The paths on the command line.
    pub paths: &'a [PathBuf],
    pub jobs: &'a [Job],
    pub baseline: Option<&'a Path>,
    pub certificates: Option<&'a Path>,
    pub is_merge: bool,
}

/// An error for each output that must not be written.
pub fn clashes(outputs: &[Output], inputs: &Inputs) -> Vec<Message> {
    let mut errors = Vec::new();
    let mut taken: Vec<(PathBuf, &str)> = Vec::new();
    taken.extend(inputs.certificates.map(|it| (resolve(it), "--certs")));
    for output in outputs {
        let (option, target) = (output.option, resolve(output.path));
        // A device or a pipe holds nothing to lose.
        if (output.path.metadata()).is_ok_and(|it| !it.is_file() && !it.is_dir()) {
            continue;
        }
        if let Some((_, other)) = taken.iter().find(|(path, _)| *path == target) {
            let message = format!("`{other}` and `{option}` name the same path");
            errors.push(Message::about(output.path, message));
        } else if let Some(victim) = victim(output, &target, inputs) {
            let help = format!("`{option}` takes the path of the report to write; nothing was run");
            let message = format!("`{option}` would replace {victim}");
            errors.push(Message::about(output.path, message).with_help(Some(help)));
        }
        taken.push((target, option));
    }
    errors
}

/// What is at the output's resolved path, if it must stay.
fn victim(output: &Output, target: &Path, inputs: &Inputs) -> Option<&'static str> {
    let is_target = |path: &Path| resolve(path) == target;
    if let Some(victim) = by_name(output.path).or(by_name(target)) {
        return Some(victim);
    } else if target.is_dir() {
        // Writing it fails, which is reported with the other reports.
        return None;
    } else if inputs.paths.iter().any(|path| is_target(path)) {
        return Some("an input");
    } else if !output.is_json && inputs.baseline.is_some_and(is_target) {
        return Some("the baseline");
    }
    let head = head(target)?;
    let start = head.trim_ascii_start();
    if start.starts_with(b"<?xml") || start.to_ascii_lowercase().starts_with(b"<!doctype html") {
        return None;
    }
    let fields: Vec<u8> = start.iter().take(200).copied().collect();
    let fields = String::from_utf8_lossy(&fields).replace(char::is_whitespace, "");
    if fields.starts_with("{\"format\":") {
        if !output.is_json {
            return Some("a JSON report");
        }
        let is_shard = fields.contains("\"shard\":{");
        return (inputs.is_merge && is_shard).then_some("the report of a shard");
    }
    let sources = || inputs.jobs.iter().map(|job| job.path.as_path());
    if syntax::looks_like_source(&head) {
        Some("a model")
    } else if sources().any(is_target) {
        Some("an input")
    } else if syntax::loaded_files(sources()).contains(target) {
        Some("a file that a model loads")
    } else {
        None
    }
}

fn by_name(path: &Path) -> Option<&'static str> {
    let extension = path.extension()?.to_str()?.to_ascii_lowercase();
    match &*extension {
        "reach" | "maude" => Some("a model"),
        "toml" if path.exists() || path.ends_with(SUITE_FILE) => Some("a suite file"),
        "cert" => Some("a certificate"),
        _ => None,
    }
}

fn head(path: &Path) -> Option<Vec<u8>> {
    let (file, mut head) = (std::fs::File::open(path).ok()?, Vec::new());
    file.take(HEAD_BYTES).read_to_end(&mut head).ok()?;
    Some(head)
}

pub fn is_same_file(a: &Path, b: &Path) -> bool {
    resolve(a) == resolve(b)
}

/// The one name of a path, which need not exist yet, and may be a link to what does not.
fn resolve(path: &Path) -> PathBuf {
    path.canonicalize()
        .unwrap_or_else(|_| resolve_parts(path, &mut { MOST_LINKS }))
}

fn resolve_parts(path: &Path, links_left: &mut usize) -> PathBuf {
    let mut resolved = PathBuf::new();
    for component in std::path::absolute(path)
        .unwrap_or(path.into())
        .components()
    {
        if component == Component::ParentDir {
            resolved.pop();
            continue;
        }
        resolved.push(component);
        if *links_left > 0
            && let Ok(link) = resolved.read_link()
        {
            *links_left -= 1;
            resolved.pop();
            resolved = resolve_parts(&resolved.join(link), links_left);
        }
    }
    resolved
}
