//! Certificates kept from one run to the next, and runs that are cut short.

use crate::*;

const KEEP: &str = "verify models --certs certs";

fn reused(report: &Value) -> Vec<String> {
    rows(report, "claims", "reused")
}

#[test]
fn a_second_run_reuses_every_certificate_and_still_shows_the_trace() {
    let folder = Folder::with_models(3);
    let (first, second) = (folder.report(KEEP, 1), folder.report(KEEP, 1));
    assert_eq!(reused(&first), ["false"; 6]);
    assert_eq!(reused(&second), ["true"; 6]);
    let fields = "name verdict certificate digest trace";
    assert_eq!(
        rows(&first, "claims", fields),
        rows(&second, "claims", fields)
    );
    assert_eq!(folder.count_files("certs"), 6);
}

#[test]
fn only_a_change_that_matters_proves_anew() {
    let folder = Folder::new();
    let loader = format!("load counter.maude\n{}", block(&[TRUE]));
    folder
        .write("models/counter.maude", COUNTER)
        .write("models/a.reach", &loader)
        .run(KEEP, 0);
    folder.write(
        "models/counter.maude",
        &format!("--- A comment.\n\n{COUNTER}"),
    );
    std::fs::rename(folder.path("models/a.reach"), folder.path("models/b.reach")).unwrap();
    assert_eq!(reused(&folder.report(KEEP, 0)), ["true"]);
    folder.write(
        "models/counter.maude",
        &COUNTER.replace("< s N | M >", "< s s N | M >"),
    );
    assert_eq!(
        rows(&folder.report(KEEP, 1), "claims", "verdict reused"),
        ["refuted false"]
    );
    assert_eq!(folder.count_files("certs"), 2);
    folder
        .write("certs/mine.cert", "")
        .run(&format!("{KEEP} --prune"), 1);
    assert!(folder.count_files("certs") == 2 && folder.path("certs/mine.cert").exists());
    assert_eq!(reused(&folder.report(KEEP, 1)), ["true"]);
}

#[test]
fn a_damaged_certificate_and_one_for_another_statement_are_replaced() {
    let folder = Folder::with_models(2);
    let paths: Vec<_> = rows(&folder.report(KEEP, 1), "claims", "certificate")
        .iter()
        .map(|it| folder.path(it))
        .collect();
    std::fs::copy(&paths[0], &paths[1]).unwrap();
    std::fs::write(&paths[2], &std::fs::read(&paths[2]).unwrap()[..100]).unwrap();
    let expected = [
        "proved true",
        "refuted false",
        "proved false",
        "refuted true",
    ];
    assert_eq!(
        rows(&folder.report(KEEP, 1), "claims", "verdict reused"),
        expected
    );
    assert_eq!(reused(&folder.report(KEEP, 1)), ["true"; 4]);
}

#[test]
fn the_digest_from_source_is_the_certificates_whatever_the_statements_name() {
    let folder = Folder::new();
    folder.write(
        "models/a.reach",
        &model(&[&TRUE.replace("holds", "../../<up>")]),
    );
    let claim = &folder.report(KEEP, 0)["claims"][0];
    let path = folder.path(claim["certificate"].as_str().unwrap());
    assert_eq!(path.parent().unwrap(), folder.path("certs"));
    let digest = reachproof_check::digest(
        &reachproof_check::decode(&std::fs::read(path).unwrap())
            .unwrap()
            .subject,
    );
    assert_eq!(
        folder.run("digest models", 0).out,
        format!("{digest}  models/a.reach: ../../<up>\n")
    );
    assert_eq!(
        rows(&folder.report("digest models", 0), "claims", "digest"),
        [digest]
    );
}

#[test]
fn a_certificate_that_cannot_be_written_is_an_error_but_the_verdict_stands() {
    let folder = Folder::with_models(1);
    let path = folder.path(&rows(&folder.report(KEEP, 1), "claims", "certificate")[0]);
    std::fs::remove_file(&path).unwrap();
    std::fs::create_dir(&path).unwrap();
    let report = folder.report(KEEP, 2);
    assert_eq!(
        rows(&report, "claims", "verdict certificate")[0],
        "proved null"
    );
    assert_has(
        &rows(&report, "errors", "message")[0],
        "cannot write the certificate",
    );
    assert_eq!(folder.count_files("certs"), 2);
}

#[test]
fn two_runs_can_share_a_folder() {
    let folder = Folder::with_models(10);
    std::thread::scope(|scope| {
        scope.spawn(|| folder.run(KEEP, 1));
        folder.run(KEEP, 1);
    });
    assert_eq!(folder.count_files("certs"), 20);
    assert_eq!(reused(&folder.report(KEEP, 1)), ["true"; 20]);
}

/// Sends a signal to a run that has finished two files and is stuck in a third, then resumes it. Gives the exit status.
#[cfg(unix)]
fn interrupt_and_resume(folder: &Folder, signal: &str) -> Option<i32> {
    use std::io::{BufRead, BufReader};
    folder.write("models/m1x.reach", ENDLESS);
    let arguments =
        format!("{KEEP} -j 1 --timeout 300 --json-file r.json --junit r.xml --html r.html");
    let mut command = folder.command(&arguments);
    crate::signals::dispose(&mut command, libc::SIG_DFL);
    let mut child = command
        .stdout(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().contains("m1.reach: fails")));
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -{signal} {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    let status = child.wait().unwrap().code();
    std::fs::remove_file(folder.path("models/m1x.reach")).unwrap();
    assert_eq!(
        reused(&folder.report(KEEP, 1)),
        ["true", "true", "true", "true", "false", "false"]
    );
    status
}

#[test]
#[cfg(unix)]
fn a_killed_run_resumes() {
    assert_eq!(interrupt_and_resume(&Folder::with_models(3), "KILL"), None);
}

#[test]
#[cfg(unix)]
fn an_interrupted_run_writes_its_reports_and_resumes() {
    for signal in ["INT", "TERM"] {
        let folder = Folder::with_models(3);
        assert_eq!(interrupt_and_resume(&folder, signal), Some(1));
        let report = folder.json("r.json");
        assert_eq!(report["incomplete"], true);
        assert_eq!(
            rows(&report, "claims", "verdict")[..4],
            ["proved", "refuted", "proved", "refuted"]
        );
        assert_has(&folder.read("r.xml"), "the run is incomplete");
        assert_has(&folder.read("r.html"), "The run is incomplete");
        assert_has(&folder.run("accept r.json", 2).err, "incomplete");
    }
}
