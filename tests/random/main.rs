//! Random theories and statements against an explicit-state oracle, and forged certificates against the checker.
//! `docs/trust.md` has the command for a long run.

mod forge;
mod generate;
mod model;
mod oracle;

use fastrand::Rng;
use generate::Generator;
use oracle::Truth;
use reachproof_check::wire::Certificate;
use reachproof_check::{Verdict, check, decode, encode};
use serde_json::Value;
use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::process::Command;

/// A seed gives two neighbouring theories. Each has the same statements, which come in neighbouring pairs.
const STATEMENTS: usize = 4;
const SEEDS_IN_A_RUN: u64 = 25;
/// Each transplanted proof is patched this many times in a row.
const PATCHES: usize = 4;

#[derive(Default)]
struct Tally {
    counts: BTreeMap<String, usize>,
    faults: Vec<String>,
}

impl Tally {
    fn count(&mut self, what: impl Into<String>) {
        *self.counts.entry(what.into()).or_default() += 1;
    }

    fn total(&self, part: &str) -> usize {
        self.counts
            .iter()
            .filter(|(what, _)| what.contains(part))
            .map(|(_, count)| count)
            .sum()
    }
}

struct Case {
    file: String,
    name: String,
    truth: Truth,
    certificate: Option<Certificate>,
}

fn write_cases(seed: u64, folder: &Path) -> Vec<Case> {
    let (mut generator, mut statements, mut cases) = (Generator::new(seed), Vec::new(), Vec::new());
    while statements.len() < STATEMENTS {
        let statement = generator.statement();
        statements.extend([generator.neighbour(&statement), statement]);
    }
    for (variant, theory) in [
        ("a", generator.neighbouring_theory()),
        ("b", generator.theory),
    ] {
        let file = format!("{seed}{variant}.reach");
        std::fs::write(folder.join(&file), theory.text(&statements)).unwrap();
        cases.extend(
            statements
                .iter()
                .enumerate()
                .map(|(index, statement)| Case {
                    file: file.clone(),
                    name: format!("s{index}"),
                    truth: theory.decide(statement),
                    certificate: None,
                }),
        );
    }
    cases
}

/// Compares each verdict with the oracle's, and reads its certificate.
fn verify(cases: &mut [Case], folder: &Path, tally: &mut Tally) {
    let _ = std::fs::remove_dir_all(folder.join("certs"));
    let mut command = Command::new(env!("CARGO_BIN_EXE_reachproof"));
    command
        .current_dir(folder)
        .args(["verify", "--json", "--certs", "certs", "--timeout", "0.5"]);
    let output = command
        .args(cases.iter().map(|case| &case.file))
        .output()
        .unwrap();
    let complaints = String::from_utf8_lossy(&output.stderr);
    let report: Value = serde_json::from_slice(&output.stdout)
        .unwrap_or_else(|_| panic!("no report: {complaints}"));
    let warnings = report["warnings"]
        .as_array()
        .unwrap()
        .iter()
        .map(Value::to_string);
    tally
        .faults
        .extend(warnings.filter(|warning| warning.contains("internal error")));
    tally.faults.extend(
        report["errors"]
            .as_array()
            .unwrap()
            .iter()
            .map(Value::to_string),
    );
    for case in cases {
        let claims = report["claims"].as_array().unwrap();
        let Some(claim) = claims
            .iter()
            .find(|it| it["file"] == *case.file && it["name"] == *case.name)
        else {
            tally
                .faults
                .push(format!("{} {} has no verdict", case.file, case.name));
            continue;
        };
        let verdict = claim["verdict"].as_str().unwrap();
        let finding = format!("{verdict}, by the oracle {:?}", case.truth);
        let opposite = matches!(
            (verdict, case.truth),
            ("proved", Truth::False) | ("refuted", Truth::True)
        );
        if opposite || claim.to_string().contains("internal error") {
            tally
                .faults
                .push(format!("{} {}: {finding}: {claim}", case.file, case.name));
        } else if verdict == "unknown" {
            println!("{} {}: {finding}", case.file, case.name);
        }
        tally.count(format!("statements {finding}"));
        let read = |path| decode(&std::fs::read(folder.join(path)).unwrap()).unwrap();
        case.certificate = claim["certificate"].as_str().map(read);
    }
}

/// Moves the donor's proof or counterexample to a neighbour of which the oracle knows the opposite.
fn forge(donor: &Case, host: &Case, random: &mut Rng, tally: &mut Tally) {
    let (Some(real), Some(Certificate { subject, .. })) = (&donor.certificate, &host.certificate)
    else {
        return;
    };
    let verdict = check(real).unwrap().verdict;
    let opposite = if verdict == Verdict::Refuted {
        Truth::True
    } else {
        Truth::False
    };
    if host.truth != opposite || real.subject.theory.operators != subject.theory.operators {
        return;
    }
    for depth in [0, 2, 4, u32::MAX] {
        let mut mutant = forge::transplant(real, subject, depth);
        for _ in 0..=PATCHES {
            let Err(complaint) = decode(&encode(&mutant))
                .and_then(|sealed| check(&sealed))
                .map_err(|it| it.to_string())
            else {
                let (from, to) = (
                    format!("{} {}", donor.file, donor.name),
                    format!("{} {}", host.file, host.name),
                );
                return tally
                    .faults
                    .push(format!("the proof of {from} passes for {to}"));
            };
            let at_step = complaint.contains(" step");
            tally.count(if at_step {
                "mutants rejected at a step"
            } else {
                "mutants rejected otherwise"
            });
            forge::patch(&mut mutant, &complaint, random);
        }
    }
}

fn run(seeds: Range<u64>) -> Tally {
    // The files stay, so that a fault can be looked at.
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join(format!("random-{}-{}", seeds.start, seeds.end));
    std::fs::create_dir_all(&folder).unwrap();
    println!("the files are in {}", folder.display());
    let mut tally = Tally::default();
    for first in seeds.clone().step_by(SEEDS_IN_A_RUN as usize) {
        let batch = first..seeds.end.min(first + SEEDS_IN_A_RUN);
        let mut cases: Vec<_> = batch
            .clone()
            .flat_map(|seed| write_cases(seed, &folder))
            .collect();
        verify(&mut cases, &folder, &mut tally);
        for (seed, cases) in batch.zip(cases.chunks(2 * STATEMENTS)) {
            let mut random = Rng::with_seed(seed);
            for (index, donor) in cases.iter().enumerate() {
                for host in [index ^ 1, (index + STATEMENTS) % cases.len()] {
                    forge(donor, &cases[host], &mut random, &mut tally);
                }
            }
        }
        println!(
            "{} statements, {} faults",
            tally.total("statements"),
            tally.faults.len()
        );
    }
    tally
}

#[test]
fn no_wrong_verdict_and_no_forgery_accepted() {
    let seeds = std::env::var("REACHPROOF_SEEDS").unwrap_or("0..40".into());
    let bounds = seeds
        .split_once("..")
        .and_then(|(from, to)| Some(from.parse().ok()?..to.parse().ok()?));
    let seeds = bounds.expect("REACHPROOF_SEEDS is a range such as 0..2500");
    let tally = std::thread::Builder::new()
        .stack_size(512 << 20)
        .spawn(|| run(seeds))
        .unwrap()
        .join()
        .unwrap();
    tally
        .counts
        .iter()
        .for_each(|(what, count)| println!("{count:7} {what}"));
    assert!(tally.faults.is_empty(), "{}", tally.faults.join("\n"));
    for finding in [
        "proved, by the oracle True",
        "refuted, by the oracle False",
        "rejected at a step",
    ] {
        assert!(tally.total(finding) > 0, "nothing is {finding}");
    }
}
