//! `reachproof-check`: checks certificate files on all cores, and says what each establishes.

#![forbid(unsafe_code)]

mod options;
mod statement;
mod text;

use options::{Options, Request};
use reachproof_check::{CERTIFICATE_BYTES, Established, Verdict, check, decode, digest};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use text::{json, printable};

const STACK_BYTES: usize = 512 << 20;
const REJECTED: u8 = 1;
const UNUSABLE: u8 = 2;

struct Accepted {
    established: Established,
    digest: String,
    statement: Option<String>,
}

/// What is accepted; or the exit status and the reason.
type Finding = Result<Accepted, (u8, String)>;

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
            files.push((
                path.clone(),
                OnceLock::from(Err((UNUSABLE, "this folder has no certificates".into()))),
            ));
        }
    }
    let next = AtomicUsize::new(0);
    let work = || {
        while let Some((path, finding)) = files.get(next.fetch_add(1, Ordering::Relaxed)) {
            finding.get_or_init(|| examine(path, options));
        }
    };
    std::thread::scope(|scope| {
        // A thread that cannot start leaves its share to the others.
        let start = |_| {
            std::thread::Builder::new()
                .stack_size(STACK_BYTES)
                .spawn_scoped(scope, work)
                .ok()
        };
        let threads: Vec<_> = (0..options.threads.min(files.len()))
            .map_while(start)
            .collect();
        threads.into_iter().for_each(|thread| drop(thread.join()));
    });
    let unchecked = || {
        Err((
            UNUSABLE,
            "not checked: a thread could not start, or failed".into(),
        ))
    };
    let findings: Vec<_> = files
        .into_iter()
        .map(|(path, cell)| (path, cell.into_inner().unwrap_or_else(unchecked)))
        .collect();
    let status = findings
        .iter()
        .filter_map(|(_, finding)| finding.as_ref().err().map(|failure| failure.0))
        .max();
    (
        if options.json {
            as_json(&findings)
        } else {
            as_text(&findings, options)
        },
        status.unwrap_or(0),
    )
}

/// Lists a file, or the certificates in a folder and below it. Links to folders are followed only at the top.
fn gather(path: PathBuf, files: &mut Vec<(PathBuf, OnceLock<Finding>)>) {
    if !path.is_dir() {
        return files.push((path, OnceLock::new()));
    }
    match path.read_dir().and_then(|entries| {
        entries
            .map(|entry| Ok(entry?.path()))
            .collect::<io::Result<Vec<_>>>()
    }) {
        Ok(mut paths) => {
            paths.sort();
            let is_certificate = |path: &Path| path.extension() == Some("cert".as_ref());
            paths.retain(|path| {
                if path.is_dir() {
                    !path.is_symlink()
                } else {
                    is_certificate(path)
                }
            });
            paths.into_iter().for_each(|path| gather(path, files));
        }
        Err(error) => files.push((
            path,
            OnceLock::from(Err((UNUSABLE, format!("cannot be read: {error}")))),
        )),
    }
}

fn read(path: &Path) -> io::Result<Vec<u8>> {
    let (file, mut bytes) = (std::fs::File::open(path)?, Vec::new());
    if file.metadata()?.len() > CERTIFICATE_BYTES as u64 {
        // Pages that are never touched cost nothing, and the decoder refuses these by their length.
        return Ok(vec![0; CERTIFICATE_BYTES + 1]);
    }
    file.take(CERTIFICATE_BYTES as u64 + 1)
        .read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn examine(path: &Path, options: &Options) -> Finding {
    let rejected = |error: reachproof_check::Error| (REJECTED, error.to_string());
    let certificate =
        decode(&read(path).map_err(|error| (UNUSABLE, format!("cannot be read: {error}")))?)
            .map_err(rejected)?;
    let digest = digest(&certificate.subject);
    if !options.expected.is_empty() && !options.expected.contains(&digest) {
        return Err((
            REJECTED,
            format!("unexpected: it is about another statement, with the digest {digest}"),
        ));
    }
    let established = check(&certificate).map_err(rejected)?;
    let statement = options
        .statement
        .then(|| statement::print(&certificate, &digest, &established.assumptions));
    Ok(Accepted {
        established,
        digest,
        statement: statement.transpose().map_err(rejected)?,
    })
}

/// The verdict's name, and the statements that it takes on trust.
fn verdict(established: &Established) -> (&str, &[String]) {
    match &established.verdict {
        Verdict::Proved => ("proved", &[]),
        Verdict::Refuted => ("refuted", &[]),
        Verdict::Conditional(trusted) => ("conditional", trusted),
    }
}

fn as_text(findings: &[(PathBuf, Finding)], options: &Options) -> String {
    // Beside modules every other line is a comment, so that Maude loads the whole output.
    let line = |text: String| {
        format!(
            "{}{}\n",
            if options.statement { "--- check: " } else { "" },
            printable(&text)
        )
    };
    let mut report = String::new();
    for (path, finding) in findings {
        match finding {
            Err((_, reason)) => report += &line(format!("{}: {reason}", path.display())),
            Ok(Accepted { statement, .. }) if options.quiet => report.extend(statement.as_deref()),
            Ok(Accepted {
                established,
                digest,
                statement,
            }) => {
                let (verdict, trusted) = verdict(established);
                let basis = if trusted.is_empty() {
                    String::new()
                } else {
                    format!(" on {}", trusted.join(", "))
                };
                let Established {
                    name, assumptions, ..
                } = established;
                report += &line(format!(
                    "{}: valid: {name} is {verdict}{basis} (digest {digest})",
                    path.display()
                ));
                report.extend(
                    assumptions
                        .iter()
                        .map(|assumption| line(format!("  assumption: {assumption}"))),
                );
                report.extend(statement.as_deref());
            }
        }
    }
    if !options.quiet {
        let valid = findings
            .iter()
            .filter(|(_, finding)| finding.is_ok())
            .count();
        report += &line(format!("{valid} of {} valid", findings.len()));
    }
    report
}

fn as_json(findings: &[(PathBuf, Finding)]) -> String {
    let list = |texts: &[String]| {
        texts
            .iter()
            .map(|text| json(text))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let entries = findings.iter().map(|(path, finding)| {
        let fields = match finding {
            Err((_, reason)) => format!(r#""valid": false, "error": {}"#, json(reason)),
            Ok(Accepted { established, digest, statement }) => {
                let ((verdict, trusted), name) = (verdict(established), json(&established.name));
                let (trusted, assumptions) = (list(trusted), list(&established.assumptions));
                let statement = statement.as_deref().map_or("null".into(), json);
                format!(r#""valid": true, "name": {name}, "verdict": "{verdict}", "digest": "{digest}", "#)
                    + &format!(r#""trusted": [{trusted}], "assumptions": [{assumptions}], "statement": {statement}"#)
            }
        };
        format!("  {{\"file\": {}, {fields}}}", json(&path.to_string_lossy()))
    });
    let valid = findings
        .iter()
        .filter(|(_, finding)| finding.is_ok())
        .count();
    let (entries, failed) = (
        entries.collect::<Vec<_>>().join(",\n"),
        findings.len() - valid,
    );
    format!("{{\"certificates\": [\n{entries}\n], \"valid\": {valid}, \"failed\": {failed}}}\n")
}
