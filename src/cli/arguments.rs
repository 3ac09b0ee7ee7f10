//! The command line's grammar and its help. `docs/command-line.md` is the longer reference.

use crate::batch::{Overrides, Shard};
use crate::certify::MethodName;
use clap::{Args, Parser, Subcommand, ValueHint};
use std::path::PathBuf;
use std::time::Duration;

const EXAMPLES: &str = "\
Examples:
  reachproof verify qlock.reach                  one file
  reachproof verify --certs certs models/        a folder, keeping certificates and reusing them
  reachproof-check certs                         check them with the independent checker";

const STATUSES: &str = "\
Exit status:
  0  everything is proved, or has the verdict that its suite file expects
  1  something is refuted unexpectedly, or proved though expected to be refuted
  2  wrong usage, a file that cannot be read or understood, or a missing or repeated shard
  3  something is unknown, assumed or conditional, or the run was interrupted
Where several apply, 2 comes before 1, and 1 before 3.";

/// Proves and refutes claims about Maude rewrite theories, with a certificate for each verdict.
#[derive(Parser)]
#[command(name = "reachproof", version, propagate_version = true, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Prove or refute the statements in files and folders
    #[command(after_help = STATUSES)]
    Verify(Verify),
    /// Join the JSON reports of shards into one report, with one exit status
    #[command(after_help = STATUSES)]
    Merge(Merge),
    /// Record the verdicts of a reviewed JSON report in suite files, as the expected ones
    Accept(Accept),
    /// Print the digest that each statement's certificate must have, without proving anything
    Digest(Digest),
    /// Print a script that completes this command in a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Verify {
    /// A file, a folder to search for `.reach` and `.maude` files, or a suite file
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Answer each file's own `search` and `modelCheck` commands, also beside `verify` blocks and in folders
    #[arg(long)]
    pub commands: bool,
    /// Keep certificates in this folder, and reuse those that still apply
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub certs: Option<PathBuf>,
    /// After a complete run without errors, remove the certificates that it has not used
    #[arg(long, requires = "certs", conflicts_with_all = ["shard", "filters"])]
    pub prune: bool,
    /// Time for each statement [default: the suite file's, or 10]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    pub timeout: Option<Duration>,
    /// Memory for each statement: megabytes, or a size such as 2G [default: the suite file's, or 4096]
    #[arg(long, value_name = "MEGABYTES", value_parser = bytes, allow_negative_numbers = true)]
    pub memory: Option<u64>,
    /// Number of threads [default: one for each core]
    #[arg(short, long, overrides_with = "jobs", value_name = "THREADS", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
    #[command(flatten)]
    pub selection: Selection,
    /// Run only part K of N, with K from 1; balanced by the times in --baseline
    #[arg(long, value_name = "K/N")]
    pub shard: Option<Shard>,
    /// Use only this method; may be repeated, or be a list with commas
    #[arg(long = "method", value_name = "NAME", value_delimiter = ',')]
    pub methods: Vec<MethodName>,
    /// Say which method gave each verdict, and where the work went
    #[arg(long)]
    pub stats: bool,
    /// Print inferred invariants as statements that can be pasted into the file
    #[arg(long)]
    pub show_invariant: bool,
    /// Put proof graphs in the JSON report, for a later `merge --html`
    #[arg(long, overrides_with = "graphs")]
    pub graphs: bool,
    /// Check the options and the paths of the reports, and verify nothing
    #[arg(long)]
    pub check_options: bool,
    #[command(flatten)]
    pub outputs: Outputs,
}

#[derive(Args)]
pub struct Merge {
    /// The JSON report of each shard
    #[arg(required = true, value_name = "REPORT.json")]
    pub reports: Vec<PathBuf>,
    #[command(flatten)]
    pub outputs: Outputs,
}

#[derive(Args)]
pub struct Accept {
    /// A report from `verify --json` or `merge --json`
    #[arg(value_name = "REPORT.json")]
    pub report: PathBuf,
    #[command(flatten)]
    pub selection: Selection,
}

#[derive(Args)]
pub struct Digest {
    /// A file, a folder or a suite file
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub selection: Selection,
    /// Include each file's own commands, as `verify --commands` does
    #[arg(long)]
    pub commands: bool,
    /// The format of the certificates: 1 gives the digests that release 0.1 printed
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = clap::value_parser!(u8).range(1..=2))]
    pub format: u8,
    /// Print one JSON document
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Selection {
    /// Only statements whose name contains NAME, in files whose path contains FILE; `*` is a wildcard; may be repeated
    #[arg(long = "filter", value_name = "[FILE:]NAME")]
    pub filters: Vec<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Reports")]
pub struct Outputs {
    /// Print one JSON document on standard output, and nothing else there
    #[arg(long)]
    pub json: bool,
    /// Write the JSON report to a file
    #[arg(long, value_name = "FILE")]
    pub json_file: Option<PathBuf>,
    /// Write JUnit XML, for a CI server
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// Write one self-contained web page
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// List what broke, was fixed or became much slower since this JSON report
    #[arg(long, value_name = "OLD.json")]
    pub baseline: Option<PathBuf>,
    /// Show only errors, unexpected verdicts and the summary
    #[arg(short, long, overrides_with = "quiet")]
    pub quiet: bool,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    Overrides::seconds(text.parse().unwrap_or(f64::NAN))
}

fn bytes(text: &str) -> Result<u64, &'static str> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let megabytes = match unit.to_ascii_lowercase().as_str() {
        "" | "m" | "mb" | "mib" => 1.0,
        "g" | "gb" | "gib" => 1024.0,
        _ => f64::NAN,
    };
    Overrides::megabytes(number.trim().parse().unwrap_or(f64::NAN) * megabytes)
}
