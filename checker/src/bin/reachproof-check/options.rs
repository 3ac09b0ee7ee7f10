//! The command line.

use std::collections::HashSet;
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
      --statement      Print each theory and statement as a Maude module
      --json           Print one JSON document
  -q, --quiet          Print no line for a valid certificate, and no summary
  -j N                 Check N certificates at a time [default: one for each core]
  -h, --help           Print this help
  -V, --version        Print the version

Exit status: 0 if every certificate is valid; 1 if one is invalid, damaged or unexpected;
2 for wrong usage, a file that cannot be read, or a folder with no certificates.
";

#[derive(Default)]
pub struct Options {
    pub json: bool,
    pub statement: bool,
    pub quiet: bool,
    pub threads: usize,
    pub expected: HashSet<String>,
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
            _ if text.starts_with("-j") => {
                let threads = value("-j")?.to_string_lossy().parse::<NonZeroUsize>();
                options.threads = threads.map_err(|_| "-j needs a positive number")?.get();
            }
            _ if text.starts_with('-') => return Err(format!("there is no option {text}")),
            _ => options.paths.push(PathBuf::from(&argument)),
        }
    }
    if options.paths.is_empty() {
        Err("name a certificate or a folder".into())
    } else {
        Ok(Request::Check(options))
    }
}

/// A digest itself, or those that begin the lines of a file.
fn digests(value: &OsStr) -> Result<Vec<String>, String> {
    let digest = |word: &str| {
        (word.len() == 64 && word.bytes().all(|byte| byte.is_ascii_hexdigit()))
            .then(|| word.to_lowercase())
    };
    let name = value.to_string_lossy();
    if let Some(digest) = digest(&name) {
        return Ok(vec![digest]);
    }
    let text = std::fs::read_to_string(value)
        .map_err(|error| format!("{name} is not a digest or a file of them: {error}"))?;
    let found: Vec<_> = text
        .lines()
        .filter_map(|line| digest(line.split_whitespace().next()?))
        .collect();
    if found.is_empty() {
        Err(format!("no line of {name} begins with a digest"))
    } else {
        Ok(found)
    }
}
