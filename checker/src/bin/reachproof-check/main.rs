//! `reachproof-check`: checks certificate files on all cores, and says what each establishes.

#![forbid(unsafe_code)]

mod examine;
mod options;
mod report;
mod statement;
mod text;

use examine::{Finding, REJECTED, UNUSABLE, examine};
use options::{Options, Request};
use std::collections::HashSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use text::printable;

const STACK_BYTES: usize = 512 << 20;

fn main() -> ExitCode {
    let (text, status) = match options::parse(std::env::args_os().skip(1)) {
        Ok(Request::Print(text)) => (text, 0),
        Ok(Request::Check(options)) => run(&options),
        Err(reason) => (String::new(), complain(&format!("{reason}; see --help"))),
    };
    match io::stdout()
        .write_all(text.as_bytes())
        .and_then(|()| io::stdout().flush())
    {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            complain(&format!("cannot write: {error}")).into()
        }
        _ => status.into(),
    }
}

fn complain(reason: &str) -> u8 {
    // Where even this cannot be written, the exit status is all that is left.
    let _ = writeln!(io::stderr(), "reachproof-check: {}", printable(reason));
    UNUSABLE
}

/// The report and the exit status.
fn run(options: &Options) -> (String, u8) {
    let mut files = Vec::new();
    for path in &options.paths {
        let before = files.len();
        gather(path.clone(), &mut files);
        if files.len() == before {
            let empty = Err((UNUSABLE, "this folder has no certificates".into()));
            files.push((path.clone(), empty.into()));
        }
    }
    let (next, share) = (AtomicUsize::new(0), options.threads.div_ceil(files.len()));
    let work = || {
        while let Some((path, finding)) = files.get(next.fetch_add(1, Ordering::Relaxed)) {
            finding.get_or_init(|| examine(path, options, share));
        }
    };
    std::thread::scope(|scope| {
        // A thread that cannot start leaves its share to the others.
        let builder = || std::thread::Builder::new().stack_size(STACK_BYTES);
        let start = |_| builder().spawn_scoped(scope, work).ok();
        let threads = Vec::from_iter((0..options.threads.min(files.len())).map_while(start));
        threads.into_iter().for_each(|thread| drop(thread.join()));
    });
    let unchecked = "not checked: a thread could not start, or failed";
    let mut findings = Vec::new();
    for (path, cell) in files {
        let finding = cell
            .into_inner()
            .unwrap_or(Err((UNUSABLE, unchecked.into())));
        findings.push((path.display().to_string(), finding));
    }
    let accepted = findings.iter().filter_map(|it| it.1.as_ref().ok());
    let met: HashSet<String> = accepted.flat_map(|it| it.expected.clone()).collect();
    for (digest, line) in options.expected.iter().filter(|_| options.require_all) {
        if !met.contains(digest) {
            let missing = "missing: no valid certificate has this digest".into();
            findings.push((line.clone(), Err((REJECTED, missing))));
        }
    }
    let failures = findings.iter().filter_map(|it| it.1.as_ref().err());
    let status = failures.map(|failure| failure.0).max().unwrap_or(0);
    match options.json {
        true => (report::as_json(&findings), status),
        false => (report::as_text(&findings, options), status),
    }
}

/// Lists a file, or the certificates in a folder and below it. Links to folders are followed only at
/// the top.
fn gather(path: PathBuf, files: &mut Vec<(PathBuf, OnceLock<Finding>)>) {
    if !path.is_dir() {
        return files.push((path, OnceLock::new()));
    }
    let list = |entries: std::fs::ReadDir| entries.map(|entry| Ok(entry?.path())).collect();
    let mut paths: Vec<PathBuf> = match path.read_dir().and_then(list) {
        Ok(paths) => paths,
        Err(error) => return files.push((path, Err(examine::unreadable(error)).into())),
    };
    let is_wanted = |path: &Path| match path.is_dir() {
        true => !path.is_symlink(),
        false => path.extension() == Some("cert".as_ref()),
    };
    paths.sort();
    for path in paths.into_iter().filter(|path| is_wanted(path)) {
        gather(path, files);
    }
}
