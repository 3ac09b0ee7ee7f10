//! The command, run on files.

use crate::extended;
use reachproof_check::{digest, encode};
use std::path::{Path, PathBuf};
use std::process::Command;

const PROVED: &str = "(violations (= a b))";

/// A new folder with these certificates.
fn folder(name: &str, certificates: &[(&str, &str)]) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let _ = std::fs::remove_dir_all(&folder);
    std::fs::create_dir_all(folder.join("inner")).unwrap();
    certificates.iter().for_each(|(file, text)| {
        std::fs::write(folder.join(file), encode(&extended(text))).unwrap()
    });
    folder
}

#[track_caller]
pub fn run(folder: &Path, arguments: &[&str], status: i32) -> String {
    let output = Command::new(env!("CARGO_BIN_EXE_reachproof-check"))
        .current_dir(folder)
        .args(arguments)
        .output()
        .unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), Some(status), "{text}");
    text
}

#[test]
fn statuses_and_lines() {
    let trusting = "(trusted axiom true) (violations true) (trust true)";
    let folder = folder(
        "lines",
        &[
            ("p.cert", PROVED),
            ("inner/c.cert", trusting),
            ("wrong", "(violations true)"),
        ],
    );
    let report = run(&folder, &["-j", "2", "."], 0);
    assert!(
        report.contains("claim is proved") && report.contains("claim is conditional on axiom"),
        "{report}"
    );
    assert!(report.ends_with("2 of 2 valid\n"));
    assert_eq!(run(&folder, &["--quiet", "."], 0), "");
    assert!(run(&folder, &["wrong", "p.cert"], 1).contains("wrong: invalid: no goal refutes"));
    assert!(run(&folder, &["wrong", "missing"], 2).contains("missing: cannot be read"));
    std::fs::write(folder.join("cut"), &encode(&extended(PROVED))[..100]).unwrap();
    assert!(run(&folder, &["--json", "cut"], 1).contains(r#""valid": false, "error": "damaged"#));
    for usage in [
        &[][..],
        &["--nothing", "."],
        &["-j0", "."],
        &[".", "--expect"],
        &["--expect", "abc", "."],
    ] {
        assert!(run(&folder, usage, 2).contains("--help"));
    }
}

#[test]
fn an_empty_folder_is_no_success() {
    assert!(run(&folder("empty", &[]), &["."], 2).contains("no certificates"));
}

#[test]
fn expected_digests() {
    let folder = folder(
        "digests",
        &[("p.cert", PROVED), ("q.cert", "(violations false)")],
    );
    let digest = digest(&extended(PROVED).subject);
    std::fs::write(
        folder.join("list"),
        format!("{digest}  model.reach claim\n"),
    )
    .unwrap();
    for expected in [&digest, "list"] {
        run(&folder, &["--expect", expected, "p.cert"], 0);
        assert!(run(&folder, &["--expect", expected, "."], 1).contains("q.cert: unexpected"));
    }
}

#[test]
fn every_expected_digest_can_be_required() {
    let other = "(violations false)";
    let folder = folder("required", &[("p.cert", PROVED), ("inner/q.cert", other)]);
    let [first, second] = [PROVED, other].map(|text| digest(&extended(text).subject));
    let list = format!("{first}  p.reach: one\n{second}  q.reach: two\n");
    std::fs::write(folder.join("list"), list).unwrap();
    let all = ["--expect", "list", "--require-all", "."];
    run(&folder, &all, 0);
    std::fs::write(folder.join("inner/q.cert"), "damaged").unwrap();
    assert!(run(&folder, &all, 1).contains("q.reach: two: missing"));
    std::fs::remove_file(folder.join("inner/q.cert")).unwrap();
    let report = run(&folder, &all, 1);
    assert!(
        report.contains("q.reach: two: missing") && !report.contains("p.reach"),
        "{report}"
    );
    run(&folder, &["--expect", "list", "."], 0);
    assert!(run(&folder, &["--require-all", "."], 2).contains("needs --expect"));
}

#[test]
fn a_verdict_can_be_demanded() {
    let trusting = "(trusted axiom true) (violations true) (trust true)";
    let folder = folder("verdicts", &[("p.cert", PROVED), ("c.cert", trusting)]);
    run(&folder, &["--verdict", "proved", "p.cert"], 0);
    let report = run(&folder, &["--verdict", "proved", "."], 1);
    assert!(
        report.contains("c.cert: unexpected: claim is conditional"),
        "{report}"
    );
    let report = run(&folder, &["--verdict=refuted", "p.cert"], 1);
    assert!(
        report.contains("p.cert: unexpected: claim is proved"),
        "{report}"
    );
    run(
        &folder,
        &["--verdict", "proved", "--verdict=conditional", "."],
        0,
    );
    assert!(run(&folder, &["--verdict", "unknown", "."], 2).contains("not a verdict"));
}

#[test]
fn a_refutation_does_not_pass_for_a_proof() {
    let certificates = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen");
    assert!(run(&certificates, &["."], 0).contains("is refuted"));
    let report = run(&certificates, &["--quiet", "--verdict", "proved", "."], 1);
    assert!(
        report
            .lines()
            .any(|it| it.contains("unexpected") && it.ends_with("is refuted")),
        "{report}"
    );
}

#[test]
fn names_stay_text() {
    let (folder, mut certificate) = (folder("names", &[]), extended(PROVED));
    certificate.subject.statement.name = "\"\x1b[2J\n".into();
    std::fs::write(folder.join("p.cert"), encode(&certificate)).unwrap();
    assert!(run(&folder, &["--statement", "."], 0).contains(r#"--- statement: "\u{1b}[2J\n"#));
    assert!(run(&folder, &["--json", "."], 0).contains(r#""name": "\"\u001b[2J\u000a""#));
}

#[test]
fn the_statement_has_the_names_of_the_theory() {
    let folder = folder("statement", &[("p.cert", PROVED)]);
    let module = run(&folder, &["--statement", "."], 0);
    for line in ["  sort Bag .\n", "  op a : -> Elt [ctor] .\n", "a = b\n"] {
        assert!(module.contains(line), "no {line} in {module}");
    }
}

#[test]
#[ignore = "needs Maude"]
fn maude_loads_the_statement() {
    let folder = folder("maude", &[("p.cert", PROVED)]);
    std::fs::write(
        folder.join("p.maude"),
        run(&folder, &["--statement", "."], 0) + "show sorts .\nquit\n",
    )
    .unwrap();
    let output = Command::new("maude")
        .arg("-no-banner")
        .arg(folder.join("p.maude"))
        .output()
        .unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    assert!(String::from_utf8_lossy(&output.stdout).contains("sort Bag"));
}

#[test]
fn truncated_lengthened_and_flipped_certificates_get_status_1() {
    let (folder, bytes) = (folder("damage", &[]), encode(&extended(PROVED)));
    let mut damaged = vec![
        [&bytes[..], &[0]].concat(),
        bytes.repeat(2),
        [&[0], &bytes[..]].concat(),
    ];
    for position in (0..bytes.len()).step_by(37).chain([8, bytes.len() - 1]) {
        let mut flipped = bytes.clone();
        flipped[position] ^= 1 << (position % 8);
        damaged.extend([flipped, bytes[..position].to_vec()]);
    }
    for (name, contents) in damaged.iter().enumerate() {
        std::fs::write(folder.join(format!("{name}.cert")), contents).unwrap();
    }
    assert_eq!(
        run(&folder, &["."], 1).matches(": damaged: ").count(),
        damaged.len()
    );
}

#[test]
fn subjects_that_differ_in_meaning_print_differently() {
    let printed = |text: &str| {
        let module = run(
            &folder("meaning", &[("p.cert", text)]),
            &["--statement", "--quiet", "."],
            0,
        );
        module.split_once('\n').unwrap().1.to_owned()
    };
    let trusting = |formula| format!("(op sum assoc (Bag Bag Bag)) (trusted t {formula})");
    let formulas = [
        ["(= (f a) b)", "(= (f° a) b)"],
        [
            "(exists v0:[Elt] (= v0:[Elt] a))",
            "(exists v0:[[Elt]] (= v0:[[Elt]] a))",
        ],
        [
            "(exists B (= (length bag B) 1))",
            "(exists B (= (length sum B) 1))",
        ],
        [
            "(exists B (= (count bag is-a B) 1))",
            "(exists B (= (count sum is-a B) 1))",
        ],
        ["(= (bag a b) b)", "(= (bag a b sum-unit) b)"],
        [
            "(exists v0:[[Key]] (= v0:[[Key]] k))",
            "(exists v0:[[Key]] (= (set v0:[[Key]]) k))",
        ],
    ];
    let axioms = [
        [
            "(rl () (open 0) (open 1))",
            "(rl (v0:Void) (open 0) (open 1))",
        ],
        ["(eq () (f° a) b)", "(eq (v0:Void) (f° a) b)"],
        [
            "(rl () (open 0) (open 1) (= (f a) b))",
            "(rl () (open 0) (open 1) (= (f° a) b))",
        ],
    ];
    let mut pairs: Vec<_> = formulas.map(|pair| pair.map(trusting)).into();
    pairs.extend(axioms.map(|pair| pair.map(String::from)));
    pairs.retain(|[one, other]| printed(one) == printed(other));
    assert!(pairs.is_empty(), "{pairs:#?}");
}

#[test]
fn declarations_count_towards_the_size_of_a_statement() {
    let (folder, mut certificate) = (
        folder("long", &[]),
        extended(&format!("(op c ({}))", "Void ".repeat(1_500_000))),
    );
    certificate
        .subject
        .theory
        .sorts
        .iter_mut()
        .for_each(|sort| sort.name = "x".repeat(200));
    std::fs::write(folder.join("p.cert"), encode(&certificate)).unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_reachproof-check"))
        .arg("--statement")
        .arg(folder)
        .output()
        .unwrap();
    assert!(
        output.stdout.len() < 1000
            && String::from_utf8_lossy(&output.stdout).contains("size of a printed")
    );
}
