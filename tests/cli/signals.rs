//! Signals during a run.

use crate::*;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

const SIGNALS: [i32; 3] = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP];

/// The digits double with each step.
const GROWING_FRACTIONS: &str = "\
mod POND is
  protecting RAT .
  sort Pond .
  op year : Nat Rat -> Pond [ctor] .
  var N : Nat .  var X : Rat .
  rl [breed] : year(N, X) => year(N + 1, 7/2 * X * (1 - X)) .
endm
verify POND is
  never [year-forty] : year(40, X) from year(0, 1/2) .
endverify
";

/// Sets what the signals do in a child, which would otherwise inherit that from whatever runs the tests.
pub fn dispose(command: &mut std::process::Command, disposition: libc::sighandler_t) {
    // SAFETY: `signal` may be called between `fork` and `exec`.
    unsafe {
        command.pre_exec(move || {
            for signal in SIGNALS {
                libc::signal(signal, disposition);
            }
            Ok(())
        });
    }
}

/// Starts a run on `models` with every signal at this disposition, and waits for the verdicts of `m0.reach`.
fn start(folder: &Folder, options: &str, disposition: libc::sighandler_t) -> Child {
    let mut command = folder.command(&format!("verify models --json-file r.json {options}"));
    dispose(&mut command, disposition);
    let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = piped.spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().contains("m0.reach: fails")));
    child
}

fn send(child: &Child, signal: i32) {
    // SAFETY: the process is a child that has not been waited for.
    assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
}

/// The exit status, or `None` if the run has to be killed after a minute.
fn status(mut child: Child) -> Option<i32> {
    let deadline = Instant::now() + Duration::from_secs(60);
    while child.try_wait().unwrap().is_none() && Instant::now() < deadline {
        std::thread::sleep(Duration::from_millis(20));
    }
    child.kill().unwrap();
    child.wait().unwrap().code()
}

/// A folder whose second file is the run's standard input, so that its worker waits for the test.
fn with_waiting_file() -> Folder {
    let folder = Folder::with_models(1);
    std::os::unix::fs::symlink("/dev/stdin", folder.path("waiting.reach")).unwrap();
    folder
}

#[test]
fn a_signal_that_was_ignored_at_the_start_stays_ignored() {
    let folder = with_waiting_file();
    let mut child = start(&folder, "waiting.reach --timeout 600", libc::SIG_IGN);
    SIGNALS.into_iter().for_each(|signal| send(&child, signal));
    let mut input = child.stdin.take().unwrap();
    input.write_all(model(&[TRUE]).as_bytes()).unwrap();
    drop(input);
    assert_eq!(status(child), Some(1));
    let report = folder.json("r.json");
    assert_eq!(report["incomplete"], false);
    assert_eq!(
        rows(&report, "claims", "verdict"),
        ["proved", "refuted", "proved"]
    );
}

#[test]
fn reports_are_written_while_a_worker_is_stuck() {
    for signal in SIGNALS {
        let folder = with_waiting_file();
        let child = start(&folder, "waiting.reach -j 2 --junit r.xml", libc::SIG_DFL);
        send(&child, signal);
        assert_eq!(status(child), Some(1));
        let report = folder.json("r.json");
        assert_eq!(report["incomplete"], true);
        assert_eq!(rows(&report, "claims", "verdict"), ["proved", "refuted"]);
        assert_has(&folder.read("r.xml"), "the run is incomplete");
    }
}

#[test]
fn reports_are_written_while_numbers_grow() {
    let folder = Folder::with_models(1);
    folder
        .write("models/pond.reach", GROWING_FRACTIONS)
        .write("models/z.reach", ENDLESS);
    let child = start(&folder, "-j 1 --timeout 600", libc::SIG_DFL);
    // By now the fractions are long.
    std::thread::sleep(Duration::from_secs(1));
    send(&child, libc::SIGTERM);
    assert_eq!(status(child), Some(1));
    let report = folder.json("r.json");
    assert_eq!(report["incomplete"], true);
    assert_eq!(
        rows(&report, "claims", "verdict")[..2],
        ["proved", "refuted"]
    );
}
