//! Suite files, and `accept`.

use crate::*;

#[test]
fn the_first_format_keeps_its_meaning() {
    let folder = Folder::with_models(2);
    folder
        .write("models/suite.toml", include_str!("../samples/suite-1.toml"))
        .write("models/hard/chaos.reach", ENDLESS);
    folder
        .write("models/drafts/a.reach", "nonsense")
        .write("models/hard/b-old.reach", "nonsense");
    let expected = [
        "endless unknown unknown",
        "holds proved proved",
        "fails refuted refuted",
        "holds proved null",
    ];
    for path in ["models", "models/suite.toml", "."] {
        assert_eq!(
            rows(
                &folder.report(&format!("verify {path}"), 0),
                "claims",
                "name verdict expected"
            ),
            expected
        );
    }
    folder.run("verify models/m0.reach", 1);
}

#[test]
fn an_expectation_changes_the_status_and_never_the_verdict() {
    let folder = Folder::with_models(1);
    for (holds, fails, status) in [
        ("refuted", "refuted", 1),
        ("unknown", "refuted", 0),
        ("proved", "unknown", 1),
    ] {
        folder.write(
            "models/suite.toml",
            &format!("[files.'m0.reach'.expect]\nholds = '{holds}'\nfails = '{fails}'"),
        );
        assert_eq!(
            rows(&folder.report("verify models", status), "claims", "verdict"),
            ["proved", "refuted"]
        );
    }
}

#[test]
fn an_inner_suite_wins_over_an_outer_one_and_the_command_line_over_both() {
    let folder = Folder::new();
    folder.write("in/a.reach", ENDLESS).write(
        "suite.toml",
        "timeout = 1e6\nfiles.'in/a.reach'.expect.endless = 'proved'",
    );
    folder.run("verify suite.toml --timeout 0.05", 3);
    folder.write(
        "in/suite.toml",
        "timeout = 0.05\nfiles.'a.reach'.expect.endless = 'unknown'",
    );
    folder.run("verify suite.toml", 0);
}

#[test]
fn a_mistake_is_an_error_with_its_line() {
    let mistakes = [
        ("timeout = 5\ntimeuot = 5", "unknown field `timeuot`"),
        ("\ntimeout = -1", "above 0"),
        ("\nmemory = 'much'", "invalid type"),
        ("\nexclude = ['absent/*']", "`absent/*` matches no file"),
        ("\n[files.'m9.reach']", "did you mean `m0.reach`?"),
        (
            "[files.'m0.reach'.expect]\nhold = 'proved'",
            "did you mean `holds`?",
        ),
        (
            "[files.'m0.reach'.expect]\nholds = 'true'",
            "unknown variant `true`",
        ),
        (
            "[files.'m0.reach']\nexclude = ['x*']",
            "`x*` matches no statement",
        ),
        (
            "[files.'m0.reach']\nlimits.absent.timeout = 1",
            "`absent` matches no statement",
        ),
        ("\n[files", "error"),
    ];
    let folder = Folder::with_models(1);
    for (suite, message) in mistakes {
        let run = folder
            .write("models/suite.toml", suite)
            .run("verify models", 2);
        assert_has(&run.err, message);
        assert_has(&run.err, "models/suite.toml:2:");
        assert_has(&run.out, "1 proved, 1 refuted");
    }
}

#[test]
fn accepting_a_report_updates_the_suite_and_keeps_its_comments() {
    let folder = Folder::with_models(2);
    let suite = "# Reviewed.\n[files.'m0.reach'.expect]\nfails = 'proved' # Why not?\n";
    folder
        .write("models/suite.toml", suite)
        .write("other/a.reach", &model(&[FALSE]));
    folder.run("verify models other --json-file r.json", 1);
    assert_eq!(
        folder
            .run("accept r.json --filter m0:fails", 0)
            .out
            .lines()
            .count(),
        1
    );
    assert_eq!(
        folder.read("models/suite.toml"),
        suite.replace("'proved'", "\"refuted\"")
    );
    folder.run("accept r.json", 0);
    assert_eq!(
        folder.read("other/suite.toml"),
        "[files.\"a.reach\".expect]\nfails = \"refuted\"\n"
    );
    folder.run("verify models other", 0);
    assert_has(&folder.run("accept r.json", 0).out, "already");
}

#[test]
fn accepting_works_on_inline_tables_and_dotted_keys() {
    let folder = Folder::with_models(2);
    for suite in [
        "files = { 'm0.reach' = { timeout = 50 } }",
        "files.'m0.reach'.expect.holds = 'unknown'",
    ] {
        folder
            .write("models/suite.toml", suite)
            .run("verify models --json-file r.json", 1);
        folder.run("accept r.json", 0);
        assert_eq!(
            rows(&folder.report("verify models", 0), "claims", "expected"),
            ["proved", "refuted"].repeat(2)
        );
    }
}

#[test]
fn a_limit_in_quotes_is_told_its_unit() {
    let folder = Folder::with_models(1);
    for (line, unit) in [
        ("timeout = \"5\"", "seconds"),
        ("memory = \"2G\"", "megabytes"),
    ] {
        let run = folder
            .write("models/suite.toml", line)
            .run("verify models", 2);
        assert_has(
            &run.err,
            &format!("expected a number of {unit}, without quotes"),
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn accept_names_the_file_whose_name_is_not_utf8() {
    use std::os::unix::ffi::OsStrExt;
    let folder = Folder::with_models(1);
    let name = std::ffi::OsStr::from_bytes(b"caf\xe9.reach");
    std::fs::write(folder.path("models").join(name), model(&[TRUE])).unwrap();
    folder.run("verify models --json-file r.json", 1);
    assert_has(
        &folder.run("accept r.json", 2).err,
        "this path is not UTF-8",
    );
    folder.run("accept r.json --filter m0:", 0);
    folder.run("verify models", 0);
}

#[test]
fn a_file_with_the_name_of_one_of_maudes_may_load_that() {
    let folder = Folder::new();
    folder.write("smt.reach", &format!("load smt\n{}", model(&[TRUE])));
    assert_has(&folder.run("verify smt.reach", 0).out, "1 proved");
}
