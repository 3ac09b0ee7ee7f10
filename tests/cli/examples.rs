//! The suites and certificates that come with the project.

use crate::{Folder, in_repository, rows};
use serde_json::Value;
use std::collections::BTreeSet;
use std::path::Path;

#[track_caller]
fn report(arguments: &str) -> Value {
    let output = Folder::new()
        .command(arguments)
        .current_dir(in_repository(""))
        .output()
        .unwrap();
    serde_json::from_str(&crate::Run::expect(output, 0).out).unwrap()
}

#[test]
fn every_statement_of_the_suites_has_its_expected_verdict() {
    // The long limit keeps a busy machine from deciding the outcome.
    let report = report("verify suites --timeout 300 --json");
    assert_eq!(
        rows(&report, "claims", "file name verdict"),
        rows(&report, "claims", "file name expected")
    );
    assert!(
        !report["warnings"].to_string().contains("internal error"),
        "{}",
        report["warnings"]
    );
}

/// The digest, name and verdict of a certificate, which must be valid.
fn established(path: &Path) -> String {
    let certificate = reachproof_check::decode(&std::fs::read(path).unwrap()).unwrap();
    let result = reachproof_check::check(&certificate)
        .unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    let digest = reachproof_check::digest(&certificate.subject);
    format!(
        "{digest} {} {}",
        result.name,
        format!("{:?}", result.verdict).to_lowercase()
    )
}

#[test]
fn the_stored_certificates_are_valid_and_about_the_current_sources() {
    let check = || {
        in_repository("certs")
            .read_dir()
            .unwrap()
            .map(|file| established(&file.unwrap().path()))
            .collect()
    };
    let stored: BTreeSet<String> = std::thread::Builder::new()
        .stack_size(512 << 20)
        .spawn(check)
        .unwrap()
        .join()
        .unwrap();

    let suite: toml::Table = std::fs::read_to_string(in_repository("suites/paper/suite.toml"))
        .unwrap()
        .parse()
        .unwrap();
    let digests = report("digest suites/paper --json");
    let wanted = digests["claims"].as_array().unwrap().iter().map(|claim| {
        let [file, name, digest] =
            ["file", "name", "digest"].map(|field| claim[field].as_str().unwrap());
        let verdict = &suite["files"][file.trim_start_matches("suites/paper/")]["expect"][name];
        format!("{digest} {name} {}", verdict.as_str().unwrap())
    });
    let refresh = "rm -r certs && cargo run -- verify suites/paper --certs certs";
    assert_eq!(stored, wanted.collect(), "refresh them with `{refresh}`");
}
