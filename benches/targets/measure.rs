//! Runs a program several times, for its wall-clock time and its peak memory.

use crate::families;
use std::fmt;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

/// The seconds after which a run is stopped.
pub const CAP: u64 = 240;
/// A command is repeated until it has run this often, or for this many seconds in all.
const ENOUGH: (usize, f64) = (15, 1.5);

pub struct Run {
    pub seconds: f64,
    pub megabytes: f64,
    pub output: String,
}

pub enum Failure {
    TooSlow,
    /// A time counts only if the answer is right.
    WrongAnswer,
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}, {:.0} MB", time(self.seconds), self.megabytes)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::TooSlow => write!(f, "stopped after {CAP} s"),
            Self::WrongAnswer => write!(f, "a run did not give the expected answer"),
        }
    }
}

pub fn time(seconds: f64) -> String {
    match seconds {
        ..0.1 => format!("{:.1} ms", seconds * 1e3),
        ..1.0 => format!("{:.0} ms", seconds * 1e3),
        _ => format!("{seconds:.2} s"),
    }
}

pub struct Bench {
    scratch: tempfile::TempDir,
    checker: PathBuf,
    pub small: bool,
    pub maude_version: Option<String>,
}

const PROVER: &str = env!("CARGO_BIN_EXE_reachproof");
const ROOT: &str = env!("CARGO_MANIFEST_DIR");

impl Bench {
    /// Builds the checker, since Cargo gives a benchmark only the programs of its own package.
    pub fn new(small: bool) -> Result<Self, String> {
        let profile = if cfg!(debug_assertions) {
            "dev"
        } else {
            "release"
        };
        let build = [
            "build",
            "--quiet",
            "--package",
            "reachproof-check",
            "--profile",
            profile,
        ];
        if !Command::new(env!("CARGO"))
            .args(build)
            .current_dir(ROOT)
            .status()
            .is_ok_and(|status| status.success())
        {
            return Err("cannot build reachproof-check".into());
        }
        let version = Command::new("maude")
            .arg("--version")
            .output()
            .ok()
            .filter(|output| output.status.success());
        Ok(Self {
            scratch: tempfile::tempdir()
                .map_err(|error| format!("cannot make a temporary folder: {error}"))?,
            checker: Path::new(PROVER).with_file_name("reachproof-check"),
            small,
            maude_version: version
                .map(|output| String::from_utf8_lossy(&output.stdout).trim().into()),
        })
    }

    /// Writes a member of a family, and gives its path.
    pub fn model(&self, family: &str, size: usize, for_maude: bool) -> String {
        let name = if for_maude {
            "model.maude"
        } else {
            "model.reach"
        };
        self.file(name, &families::generate(family, size, for_maude).unwrap())
    }

    /// Writes a model's text, and gives its path.
    pub fn file(&self, name: &str, text: &str) -> String {
        let path = self.scratch.path().join(name);
        fs::write(&path, text).unwrap();
        path.to_str().unwrap().into()
    }

    /// The folder with the certificates of the last `verify`.
    pub fn certificates(&self) -> PathBuf {
        self.scratch.path().join("certs")
    }

    /// `reachproof verify`, which must exit with this status. No run finds a certificate to reuse.
    pub fn verify(&self, arguments: &[&str], status: i32) -> Result<Run, Failure> {
        median(|| {
            let _ = fs::remove_dir_all(self.certificates());
            let mut command = Command::new(PROVER);
            command.args([
                "verify",
                "--quiet",
                "--timeout",
                &(2 * CAP).to_string(),
                "--certs",
            ]);
            self.run(command.arg(self.certificates()).args(arguments), status)
        })
    }

    /// `reachproof-check` on one thread, over the certificates of the last `verify`.
    pub fn check(&self) -> Result<Run, Failure> {
        median(|| {
            self.run(
                Command::new(&self.checker)
                    .args(["--quiet", "-j", "1"])
                    .arg(self.certificates()),
                0,
            )
        })
    }

    /// Maude on a file that asks for a solution or a counterexample, which must exist or not as given.
    pub fn maude(&self, file: &str, solvable: bool) -> Result<Run, Failure> {
        let run = median(|| {
            self.run(
                Command::new("maude").args(["-no-banner", "-no-advise", file]),
                0,
            )
        })?;
        let says = |answers: [&str; 2]| answers.iter().any(|answer| run.output.contains(answer));
        let answers = [
            says(["Solution 1", "counterexample("]),
            says(["No solution", "result Bool: true"]),
        ];
        if answers == [solvable, !solvable] {
            Ok(run)
        } else {
            Err(Failure::WrongAnswer)
        }
    }

    fn run(&self, command: &mut Command, expected: i32) -> Result<Run, Failure> {
        let output = self.scratch.path().join("output");
        command
            .current_dir(ROOT)
            .stdin(Stdio::null())
            .stdout(File::create(&output).unwrap())
            .stderr(Stdio::null());
        let start = Instant::now();
        #[expect(clippy::zombie_processes, reason = "`reap` waits for it")]
        let mut child = command.spawn().unwrap();
        let id = child.id();
        let (finished, wait) = channel::<()>();
        let watchdog = std::thread::spawn(move || {
            wait.recv_timeout(Duration::from_secs(CAP)) == Err(RecvTimeoutError::Timeout)
                && child.kill().is_ok()
        });
        let (status, megabytes) = reap(id);
        let seconds = start.elapsed().as_secs_f64();
        drop(finished);
        if watchdog.join().unwrap() {
            Err(Failure::TooSlow)
        } else if status == Some(expected) {
            Ok(Run {
                seconds,
                megabytes,
                output: fs::read_to_string(output).unwrap(),
            })
        } else {
            Err(Failure::WrongAnswer)
        }
    }
}

/// Waits for a child, and gives its exit status and its peak resident memory, which the standard library hides.
fn reap(id: u32) -> (Option<i32>, f64) {
    let mut status = 0;
    // SAFETY: `rusage` holds only integers, and both pointers are to live locals.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        assert_eq!(
            libc::wait4(id as libc::pid_t, &mut status, 0, &mut usage),
            id as libc::pid_t
        );
        usage
    };
    let bytes_per_unit = if cfg!(target_os = "macos") {
        1.0
    } else {
        1024.0
    };
    (
        libc::WIFEXITED(status).then(|| libc::WEXITSTATUS(status)),
        usage.ru_maxrss as f64 * bytes_per_unit / 1e6,
    )
}

/// The run with the median time; of two, the faster.
fn median(run: impl Fn() -> Result<Run, Failure>) -> Result<Run, Failure> {
    let mut runs: Vec<Run> = Vec::new();
    while runs.len() < ENOUGH.0 && runs.iter().map(|run| run.seconds).sum::<f64>() < ENOUGH.1 {
        runs.push(run()?);
    }
    runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    Ok(runs.swap_remove((runs.len() - 1) / 2))
}
