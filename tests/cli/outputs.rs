//! Reports never replace what must stay.

use crate::*;

/// The command is refused before any work, and the file is as it was.
#[track_caller]
fn assert_spared(folder: &Folder, arguments: &str, file: &str, victim: &str) {
    let before = folder.read(file);
    let run = folder.run(arguments, 2);
    assert_has(&run.err, &format!("would replace {victim}"));
    assert_eq!(run.out, "");
    assert_eq!(folder.read(file), before);
}

#[test]
fn a_model_that_the_shell_makes_the_report_is_spared() {
    let folder = Folder::with_models(2);
    for option in ["--html", "--junit", "--json-file"] {
        let arguments = format!("verify {option} models/m0.reach models/m1.reach --certs certs");
        assert_spared(&folder, &arguments, "models/m0.reach", "a model");
    }
    assert!(!folder.path("certs").exists());
}

#[test]
fn a_model_is_known_by_its_text_whatever_its_name() {
    let folder = Folder::with_models(1);
    for text in [COUNTER, "--- Old.\n(omod A is endom)", "load other"] {
        folder.write("model.txt", text);
        assert_spared(
            &folder,
            "verify models --html model.txt",
            "model.txt",
            "a model",
        );
    }
}

#[test]
fn inputs_loaded_files_suite_files_and_certificates_are_spared() {
    let folder = Folder::new();
    folder
        .write(
            "models/a.reach",
            &format!("load lib/first\n{}", model(&[TRUE])),
        )
        .write("models/lib/first.maude", "in settings.txt\n")
        .write("models/lib/settings.txt", "set include BOOL on .\n")
        .write("models/suite.toml", "timeout = 20\n")
        .write("draft", "--- To be written.\n")
        .write("a.cert", "bytes");
    for (file, victim) in [
        ("models/lib/settings.txt", "a file that a model loads"),
        ("models/suite.toml", "a suite file"),
        ("./models/../draft", "an input"),
        ("a.cert", "a certificate"),
    ] {
        assert_spared(
            &folder,
            &format!("verify models draft --junit {file}"),
            file,
            victim,
        );
    }
}

#[test]
#[cfg(unix)]
fn links_are_followed() {
    let folder = Folder::with_models(1);
    std::os::unix::fs::symlink("models/m0.reach", folder.path("r.html")).unwrap();
    assert_spared(
        &folder,
        "verify models --html r.html",
        "models/m0.reach",
        "a model",
    );
    std::os::unix::fs::symlink("absent.xml", folder.path("link")).unwrap();
    let run = folder.run("verify models --html link --junit absent.xml", 2);
    assert_has(&run.err, "name the same path");
    folder.run("verify models --html /dev/null --junit /dev/null", 1);
}

#[test]
fn two_outputs_never_share_a_path() {
    let folder = Folder::with_models(1);
    for outputs in [
        "--html out/r --junit ./out/../out/r",
        "--certs out --json-file out",
    ] {
        let run = folder.run(&format!("verify models {outputs}"), 2);
        assert_has(&run.err, "name the same path");
        assert!(run.out.is_empty() && !folder.path("out").exists());
    }
}

#[test]
fn a_merge_spares_its_parts_and_a_page_spares_the_baseline() {
    let folder = Folder::with_models(2);
    folder.run("verify models --shard 1/2 --json-file 1.json", 1);
    folder.run("verify models --shard 2/2 --json-file 2.json", 1);
    for (arguments, victim) in [
        ("merge --html 1.json 2.json", "a JSON report"),
        ("merge --json-file 1.json 2.json", "the report of a shard"),
        ("merge --json-file 1.json 1.json 2.json", "an input"),
        (
            "verify models --baseline 1.json --junit 1.json",
            "the baseline",
        ),
    ] {
        assert_spared(&folder, arguments, "1.json", victim);
    }
}

#[test]
fn earlier_reports_and_other_files_are_replaced() {
    let folder = Folder::with_models(1);
    folder.write("r.json", "old").write("r.xml", "");
    for _ in 0..2 {
        folder.run(
            "verify models --json-file r.json --junit r.xml --html r.html",
            1,
        );
        assert_eq!(
            rows(&folder.json("r.json"), "claims", "name"),
            ["holds", "fails"]
        );
    }
}

#[test]
fn a_failed_run_leaves_a_good_baseline_alone() {
    let folder = Folder::with_models(2);
    folder.run("verify models --json-file r.json", 1);
    folder.run("verify models --shard 1/2 --json-file 1.json", 1);
    let baseline = folder.read("r.json");
    for failure in ["verify absent", "merge 1.json"] {
        let run = folder.run(
            &format!("{failure} -q --baseline r.json --json-file r.json"),
            2,
        );
        assert_has(&run.err, "the baseline stays");
        assert_eq!(folder.read("r.json"), baseline);
        assert_eq!(
            rows(&folder.json("r.failed.json"), "errors", "message").len(),
            1
        );
    }
}

#[test]
fn checking_the_options_does_no_work() {
    let folder = Folder::with_models(1);
    let run = folder.run(
        "verify models --check-options --certs out --html out/r.html",
        0,
    );
    assert!(run.out.is_empty() && !folder.path("out").exists());
    folder.run("verify models --check-options --prune", 2);
}
