//! The command line.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::num::NonZeroUsize;
use std::path::PathBuf;

const HELP: &str = "\
Checks reachproof's certificates, and says what each establishes.

Usage: reachproof-check [OPTIONS] CERTIFICATE_OR_DIR...

A folder stands for the files in it and below it whose names end in .cert.

Options:
      --expect DIGEST  Accept only certificates with this digest, or with one of those in
                       this file of `reachproof digest` output. May be repeated
      --require-all    Demand a valid certificate for every expected digest
      --verdict VERDICT
                       Accept only `proved`, `refuted` or `conditional`. May be repeated
      --statement      Print each theory and statement as a Maude module
      --json           Print one JSON document
  -q, --quiet          Print no line for a valid certificate, and no summary
  -j N                 Check N certificates at a time [default: one for each core]
  -h, --help           Print this help
  -V, --version        Print the version

Exit status: 0 if every certificate is valid; 1 if one is invalid, damaged, unexpected or missing;
2 for wrong usage, a file that cannot be read, or a folder with no certificates.
";

#[derive(Default)]
pub struct Options {
    pub json: bool,
    pub statement: bool,
    pub quiet: bool,
    pub threads: usize,
    /// Each digest, with the rest of the line that gives it.
    pub expected: BTreeMap<String, String>,
    pub require_all: bool,
    pub verdicts: Vec<String>,
    pub paths: Vec<PathBuf>,
}

pub enum Request {
    Check(Options),
    Print(String),
}

pub fn parse(mut arguments: impl Iterator<Item = OsString>) -> Result<Request, String> {
    let mut options = Options {
        threads: std::thread::available_parallelism().map_or(1, usize::from),
        ..Options::default()
    };
    while let Some(argument) = arguments.next() {
        let text = argument.to_string_lossy();
        let joined = |prefix| {
            text.strip_prefix(prefix)
                .filter(|value| !value.is_empty())
                .map(OsString::from)
        };
        let mut value = |prefix| {
            joined(prefix)
                .or_else(|| arguments.next())
                .ok_or(format!("{text} needs a value"))
        };
        match &*text {
            "--json" => options.json = true,
            "--statement" => options.statement = true,
            "--quiet" | "-q" => options.quiet = true,
            "--help" | "-h" => return Ok(Request::Print(HELP.into())),
            "--version" | "-V" => {
                return Ok(Request::Print(format!(
                    "reachproof-check {}\n",
                    env!("CARGO_PKG_VERSION")
                )));
            }
            "--" => options.paths.extend(arguments.by_ref().map(PathBuf::from)),
            _ if text == "--expect" || text.starts_with("--expect=") => {
                options.expected.extend(digests(&value("--expect=")?)?)
            }
            "--require-all" => options.require_all = true,
            _ if text == "--verdict" || text.starts_with("--verdict=") => {
                let verdict = value("--verdict=")?.to_string_lossy().into_owned();
                if !["proved", "refuted", "conditional"].contains(&&*verdict) {
                    return Err(format!("{verdict} is not a verdict that a certificate has"));
                }
                options.verdicts.push(verdict);
            }
            _ if text.starts_with("-j") => {
                let threads = value("-j")?.to_string_lossy().parse::<NonZeroUsize>();
                options.threads = threads.map_err(|_| "-j needs a positive number")?.get();
            }
            _ if text.starts_with('-') => return Err(format!("there is no option {text}")),
            _ => options.paths.push(PathBuf::from(&argument)),
        }
    }
    if options.require_all && options.expected.is_empty() {
        return Err("--require-all needs --expect".into());
    }
    if options.paths.is_empty() {
        return Err("name a certificate or a folder".into());
    }
    Ok(Request::Check(options))
}

/// A digest itself, or those that begin the lines of a file.
fn digests(value: &OsStr) -> Result<Vec<(String, String)>, String> {
    let digest = |line: &str| {
        let word = line.split_whitespace().next()?;
        let is_digest = word.len() == 64 && word.bytes().all(|byte| byte.is_ascii_hexdigit());
        is_digest.then(|| (word.to_lowercase(), line.trim().to_owned()))
    };
    let name = value.to_string_lossy();
    if let Some(digest) = digest(&name) {
        return Ok(vec![digest]);
    }
    let text = std::fs::read_to_string(value)
        .map_err(|error| format!("{name} is not a digest or a file of them: {error}"))?;
    let lines = text.trim_start_matches('\u{feff}').lines();
    match Vec::from_iter(lines.filter_map(digest)) {
        found if found.is_empty() => Err(format!("no line of {name} begins with a digest")),
        found => Ok(found),
    }
}
