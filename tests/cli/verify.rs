//! The contract of `verify`: paths, output, limits and exit statuses.

use crate::*;
use std::process::Stdio;

#[test]
fn each_statement_gets_a_line_and_a_refutation_its_trace() {
    let run = Folder::new()
        .write("a.reach", &model(&[TRUE, FALSE]))
        .run("verify a.reach", 1);
    let lines: Vec<_> = run.out.lines().collect();
    assert!(
        lines[0].starts_with("proved      a.reach: holds  ("),
        "{}",
        run.out
    );
    assert!(
        lines[1].starts_with("refuted     a.reach: fails  ("),
        "{}",
        run.out
    );
    assert_has(
        &run.out,
        "    0 start   < 2 | 0 >\n    1 [move]  < 1 | 1 >\n    2 [move]  < 0 | 2 >\n",
    );
    assert!(run.out.ends_with(": 1 proved, 1 refuted\n"));
    assert!(!run.out.contains('\x1b'));
    assert_eq!(run.err, "");
}

#[test]
fn an_error_comes_before_a_refutation_and_that_before_an_unknown() {
    let folder = Folder::new();
    folder
        .write("true.reach", &model(&[TRUE]))
        .write("false.reach", &model(&[FALSE]))
        .write("hard.reach", ENDLESS);
    folder.run("verify true.reach", 0);
    let report = folder.report("verify hard.reach --timeout 0.05", 3);
    assert_has(&rows(&report, "claims", "reason")[0], "time");
    folder
        .write("suite.toml", "files.'hard.reach'.timeout = 0.05")
        .run("verify .", 1);
    let report = folder.report("verify . absent.reach", 2);
    assert_eq!(
        rows(&report, "claims", "name verdict"),
        ["fails refuted", "endless unknown", "holds proved"]
    );
    assert_eq!(rows(&report, "errors", "file"), ["absent.reach"]);
}

#[test]
fn wrong_usage_is_named() {
    let folder = Folder::with_models(1);
    let options = [
        "--timeout 0",
        "--timeout -1",
        "--timeout nan",
        "--timeout 1e99",
        "--memory 0",
        "--memory 3x",
        "-j 0",
    ];
    for option in options.into_iter().chain([
        "--shard 0/2",
        "--shard 3/2",
        "--shard 1",
        "--prune",
        "--unheard-of",
    ]) {
        let run = folder.run(&format!("verify models {option}"), 2);
        assert_has(&run.err, option.split(' ').next().unwrap());
        assert_eq!(run.out, "");
    }
    folder.run("verify models --timeout 30.5 --memory 2G -j 3", 1);
}

#[test]
fn a_folder_is_walked_once_in_order_and_mere_modules_are_passed_over() {
    let folder = Folder::new();
    let loader = format!("load ../lib/counter.maude\n{}", block(&[TRUE]));
    folder
        .write("m/lib/counter.maude", COUNTER)
        .write("m/b c/é.reach", &loader)
        .write("m/a/z.reach", &loader);
    folder
        .write("m/.hidden/x.reach", "nonsense")
        .write("m/notes.txt", "nonsense");
    #[cfg(unix)]
    std::os::unix::fs::symlink("..", folder.path("m/a/loop")).unwrap();
    let report = folder.report("verify m/a/z.reach m", 0);
    assert_eq!(
        rows(&report, "claims", "file"),
        ["m/a/z.reach", "m/b c/é.reach"]
    );
    folder.run("verify m/lib/counter.maude", 2);
}

#[test]
fn verifying_nothing_is_no_success() {
    let folder = Folder::with_models(1);
    folder
        .write("empty/notes.txt", "")
        .write("lib/counter.maude", COUNTER);
    assert_has(
        &folder.run("verify empty", 2).err,
        "no `.reach` or `.maude` file",
    );
    assert_has(&folder.run("verify lib", 2).err, "no statement to verify");
    assert_has(
        &folder.run("verify models --filter absent", 2).err,
        "no statement matches",
    );
}

#[test]
fn filters_select_by_name_and_by_file() {
    let report = Folder::with_models(3).report("verify models --filter m0:h --filter m2:", 1);
    let expected = [
        "models/m0.reach holds",
        "models/m2.reach holds",
        "models/m2.reach fails",
    ];
    assert_eq!(rows(&report, "claims", "file name"), expected);
}

#[test]
fn an_error_in_a_shared_module_is_shown_once_with_its_source() {
    let folder = Folder::new();
    let loader = format!("load ../counter.maude\n{}", block(&[TRUE]));
    folder.write("counter.maude", &COUNTER.replace("-> State", "-> Stat"));
    folder
        .write("a/x.reach", &loader)
        .write("b/x.reach", &loader);
    let run = folder.run("verify a b", 2);
    assert_eq!(
        run.err.matches("--> counter.maude:4:").count(),
        1,
        "{}",
        run.err
    );
    assert_has(&run.err, "4 |   op <_|_> : Nat Nat -> Stat [ctor] .\n");
}

#[test]
fn results_and_their_order_do_not_depend_on_the_threads() {
    let folder = Folder::with_models(12);
    let results = |threads| {
        rows(
            &folder.report(&format!("verify models -j {threads}"), 1),
            "claims",
            "file name verdict",
        )
    };
    assert_eq!(results(1).len(), 24);
    assert_eq!(results(1), results(8));
}

#[test]
fn quiet_leaves_the_unexpected_and_the_summary() {
    let run = Folder::with_models(1).run("verify models --quiet", 1);
    assert!(
        run.out.starts_with("refuted ") && !run.out.contains("holds"),
        "{}",
        run.out
    );
    assert_has(&run.out, "2 statements in");
}

#[test]
fn a_closed_pipe_stops_nothing() {
    let folder = Folder::with_models(2);
    for arguments in ["verify models --certs certs", "verify models --json"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(
            Run::expect(
                folder
                    .command(arguments)
                    .stdout(Stdio::from(writer))
                    .output()
                    .unwrap(),
                1
            )
            .err,
            ""
        );
    }
    assert_eq!(folder.count_files("certs"), 4);
}

#[test]
#[cfg(target_os = "linux")]
fn output_that_is_lost_is_an_error() {
    let full = std::fs::File::options()
        .write(true)
        .open("/dev/full")
        .unwrap();
    let output = Folder::with_models(1)
        .command("verify models --json")
        .stdout(full)
        .output()
        .unwrap();
    assert_has(
        &Run::expect(output, 2).err,
        "cannot write to standard output",
    );
}

#[test]
fn the_program_describes_itself() {
    let folder = Folder::new();
    assert_eq!(
        folder.run("--version", 0).out,
        format!("reachproof {}\n", env!("CARGO_PKG_VERSION"))
    );
    assert_has(&folder.run("completions bash", 0).out, "--show-invariant");
    let manual = std::fs::read_to_string(in_repository("docs/command-line.md")).unwrap();
    let help = folder.run("verify --help", 0).out;
    assert_has(&help, "Exit status");
    for option in help
        .split_whitespace()
        .filter(|word| word.starts_with("--"))
    {
        assert_has(
            &manual,
            option.trim_end_matches(|it: char| !it.is_alphabetic()),
        );
    }
}

#[test]
fn a_ranking_is_shown_and_so_is_a_set_that_a_path_never_leaves() {
    let folder = Folder::new();
    folder.write("down.reach", &model(&["terminates [stops] : < N | M > ."]));
    let run = folder.run("verify down.reach --show-invariant --timeout 300", 0);
    assert_has(&run.out, "--- rank (N) at < N | M >");

    let rising =
        model(&["terminates [stops] : < N | M > ."]).replace("< N | s M >", "< s N | s M >");
    folder.write("up.reach", &rising);
    let report = folder.report("verify up.reach --timeout 300", 1);
    assert_has(&report["claims"][0]["recurrent"][0].to_string(), "< 1 | ");
    assert!(report["claims"][0]["loop"].is_null());
}

#[test]
fn a_renaming_that_maps_something_twice_is_refused() {
    let folder = Folder::new();
    for renaming in ["op a to x, op a to y", "sort S to A, sort S to B"] {
        let text = format!(
            "fmod F is sort S . op a : -> S . endfm\nverify F * ({renaming}) is lemma [l] : true . endverify"
        );
        folder.write("twice.reach", &text);
        assert_has(&folder.run("verify twice.reach", 2).err, "mapped twice");
    }
}
