//! The `reachproof` command, run as its users run it.

mod browser;
mod evidence;
mod examples;
mod invariants;
mod limits;
mod manual;
mod outputs;
mod own_commands;
mod reports;
mod reuse;
#[cfg(unix)]
mod schedulers;
mod shards;
#[cfg(unix)]
mod signals;
mod suites;
mod verify;

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

const COUNTER: &str = "\
mod COUNTER is
  protecting NAT .
  sort State .
  op <_|_> : Nat Nat -> State [ctor] .
  vars N M : Nat .
  rl [move] : < s N | M > => < N | s M > .
endm
";

/// Its name is `holds`.
const TRUE: &str = "claim [holds] : < N | M > => < 0 | K:Nat > .";
/// Its name is `fails`.
const FALSE: &str = "never [fails] : < 0 | 2 > from < 2 | 0 > .";

/// A statement named `endless` that no method decides: it asks for a far value of a chaotic sequence.
const ENDLESS: &str = "\
mod CHAOS is
  protecting NAT .
  sort State .
  op {_,_} : Nat Nat -> State [ctor] .
  vars N X : Nat .
  rl [next] : {s N, X} => {N, (X * X + N) rem 1000000007} .
endm
verify CHAOS is
  never [endless] : {0, 5} from {1000000000000, 2} .
endverify
";

fn block(statements: &[&str]) -> String {
    format!(
        "verify COUNTER is\n  {}\nendverify\n",
        statements.join("\n  ")
    )
}

fn model(statements: &[&str]) -> String {
    COUNTER.to_owned() + &block(statements)
}

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A temporary folder in which commands run.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With `models/m0.reach` and so on, each with one true and one false statement about numbers of its own.
    fn with_models(count: usize) -> Self {
        let folder = Self::new();
        for n in 0..count {
            let holds = format!("claim [holds] : < N | M > such that M >= {n} => < 0 | K:Nat > .");
            let fails = format!("never [fails] : < 0 | {n} > from < {n} | 0 > .");
            folder.write(&format!("models/m{n}.reach"), &model(&[&holds, &fails]));
        }
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
        self
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    fn count_files(&self, name: &str) -> usize {
        self.path(name).read_dir().unwrap().count()
    }

    /// The arguments are separated by blanks.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_reachproof"));
        command
            .args(arguments.split_whitespace())
            .current_dir(self.0.path());
        command
    }

    /// Runs `reachproof`, which must exit with this status.
    #[track_caller]
    fn run(&self, arguments: &str, status: i32) -> Run {
        Run::expect(self.command(arguments).output().unwrap(), status)
    }

    #[track_caller]
    fn report(&self, arguments: &str, status: i32) -> Value {
        serde_json::from_str(&self.run(&format!("{arguments} --json"), status).out).unwrap()
    }
}

struct Run {
    out: String,
    err: String,
}

impl Run {
    #[track_caller]
    fn expect(output: Output, status: i32) -> Self {
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(status), "{out}\n{err}");
        Self { out, err }
    }
}

/// Some fields of each item of one of a report's lists, as a line.
fn rows(report: &Value, list: &str, fields: &str) -> Vec<String> {
    let text = |value: &Value| {
        value
            .as_str()
            .map_or_else(|| value.to_string(), String::from)
    };
    let row = |item: &Value| {
        fields
            .split(' ')
            .map(|field| text(&item[field]))
            .collect::<Vec<_>>()
            .join(" ")
    };
    report[list].as_array().unwrap().iter().map(row).collect()
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no `{part}` in:\n{text}");
}
