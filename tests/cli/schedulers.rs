//! The scripts in `contrib`, under the real schedulers.

use crate::*;

/// Runs a script for two nights, between which a statement breaks.
fn two_nights(script: &[&std::ffi::OsStr]) {
    let folder = Folder::with_models(5);
    let programs = Path::new(env!("CARGO_BIN_EXE_reachproof"))
        .parent()
        .unwrap();
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
    let night = |status| {
        let mut command = Command::new(script[0]);
        command
            .args(&script[1..])
            .args(["3", "out put", "models", "--filter", "holds"]);
        Run::expect(
            command
                .env("PATH", &path)
                .current_dir(folder.path(""))
                .output()
                .unwrap(),
            status,
        );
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
