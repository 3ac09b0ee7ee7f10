//! The scripts in `contrib`, under the real schedulers and under stand-ins for them.

use crate::*;
use std::ffi::OsStr;
use std::fs::Permissions;
use std::os::unix::fs::PermissionsExt;

/// Runs each job at once. With `LOST_SHARD` set, that task of an array never runs.
const SBATCH: &str = r#"#!/bin/bash
while [[ $1 == --* ]]; do
  if [[ $1 == --array=* ]]; then tasks=${1##*-}; fi
  shift
done
job=$(cat)
shift
if [[ -z ${tasks-} ]]; then exec bash -c "$job" job "$@"; fi
for task in $(seq "$tasks" | grep -vx "${LOST_SHARD-}"); do
  SLURM_ARRAY_TASK_ID=$task SLURM_CPUS_PER_TASK=1 bash -c "$job" job "$@" >&2
done
echo 1
"#;

const PARALLEL: &str = r#"#!/bin/bash
shift
for task in $(grep -vx "${LOST_SHARD-}"); do "${@//\{\}/$task}"; done
"#;

/// A script on three shards of `models`, with the folder's `bin` first on the `PATH`.
fn night_command(folder: &Folder, script: &[&OsStr], options: &str) -> Command {
    let programs = Path::new(env!("CARGO_BIN_EXE_reachproof")).with_file_name("");
    let (stand_ins, inherited) = (folder.path("bin"), std::env::var("PATH").unwrap());
    let path = format!("{}:{}:{inherited}", stand_ins.display(), programs.display());
    let mut command = Command::new(script[0]);
    command
        .args(&script[1..])
        .args(["3", "out put", "models"])
        .args(options.split_whitespace())
        .env("PATH", path)
        .current_dir(folder.path(""));
    command
}

/// Runs a test of each script, in a folder with five models and the stand-ins.
fn with_stand_ins(test: impl Fn(&Folder, &[&OsStr])) {
    let [parallel, submit] = ["contrib/parallel.sh", "contrib/slurm/submit.sh"].map(in_repository);
    for script in [
        &[parallel.as_os_str()][..],
        &[submit.as_os_str(), "--wait".as_ref()],
    ] {
        let folder = Folder::with_models(5);
        for (name, text) in [("bin/sbatch", SBATCH), ("bin/parallel", PARALLEL)] {
            let path = folder.write(name, text).path(name);
            std::fs::set_permissions(path, Permissions::from_mode(0o755)).unwrap();
        }
        test(&folder, script);
    }
}

#[test]
fn options_that_a_script_also_gives_work() {
    with_stand_ins(|folder, script| {
        let mut night = night_command(folder, script, "-j 1 --quiet --graphs");
        Run::expect(night.output().unwrap(), 1);
        assert_eq!(
            rows(&folder.json("out put/report.json"), "claims", "name").len(),
            10
        );
    });
}

#[test]
fn options_that_cannot_work_are_refused_at_once() {
    with_stand_ins(|folder, script| {
        for options in [
            "--prune",
            "--shard 1/2",
            "--html r.html",
            "--timeout soon",
            "--typo",
        ] {
            let run = Run::expect(night_command(folder, script, options).output().unwrap(), 2);
            assert_has(&run.err, "nothing was");
            assert!(!folder.path("out put").exists());
        }
    });
}

#[test]
fn a_failed_night_leaves_the_baseline_alone() {
    with_stand_ins(|folder, script| {
        let night = |lost_shard, status| {
            let mut night = night_command(folder, script, "");
            Run::expect(
                night.env("LOST_SHARD", lost_shard).output().unwrap(),
                status,
            );
            folder.read("out put/report.json")
        };
        let baseline = night("", 1);
        assert_eq!(night("2", 2), baseline);
        assert_eq!(
            folder.json("out put/report.failed.json")["incomplete"],
            true
        );
        assert_has(&folder.read("out put/junit.xml"), "shard 2/3 is missing");
        assert_has(&night("", 1), "\"reused\": true");
        assert!(!folder.path("out put/report.failed.json").exists());
    });
}

/// Runs a script for two nights, between which a statement breaks.
fn two_nights(script: &[&OsStr]) {
    let folder = Folder::with_models(5);
    let night = |status| {
        let mut command = night_command(&folder, script, "--filter holds -j 1");
        Run::expect(command.output().unwrap(), status);
        folder.json("out put/report.json")
    };
    assert_eq!(
        rows(&night(0), "claims", "verdict reused"),
        ["proved false"; 5]
    );
    folder.write(
        "models/m4.reach",
        &model(&[&FALSE.replace("fails", "holds")]),
    );
    let report = night(1);
    assert_eq!(
        rows(&report, "claims", "reused"),
        ["true", "true", "true", "true", "false"]
    );
    assert_eq!(
        rows(&report, "changes", "kind file"),
        ["broke models/m4.reach"]
    );
    assert_has(&folder.read("out put/report.html"), "data-graph=");
}

#[test]
#[ignore = "needs GNU parallel"]
fn gnu_parallel() {
    two_nights(&[in_repository("contrib/parallel.sh").as_os_str()]);
}

#[test]
#[ignore = "needs root, and Debian's slurm-wlm, munge and iproute2"]
fn slurm() {
    let [cluster, submit] =
        ["contrib/slurm/one-node.sh", "contrib/slurm/submit.sh"].map(in_repository);
    two_nights(&[cluster.as_os_str(), submit.as_os_str(), "--wait".as_ref()]);
}
