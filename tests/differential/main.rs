//! Generated modules, on which the product is held against Maude and against its own interpreter.
//!
//! `REACHPROOF_SEEDS=0..20000` chooses the modules of a long run.

mod against_interpreter;
mod against_maude;
mod built_ins;
mod modules;

use serde_json::Value;
use std::ops::Range;
use std::path::Path;
use std::process::Command;

/// The modules of one file.
const BATCH: u64 = 25;

fn seeds(default: Range<u64>) -> impl Iterator<Item = Range<u64>> {
    let given = std::env::var("REACHPROOF_SEEDS").ok().map(|text| {
        let (first, end) = text
            .split_once("..")
            .expect("seeds are given as FIRST..END");
        first.parse().unwrap()..end.parse().unwrap()
    });
    let Range { start, end } = given.unwrap_or(default);
    (start..end)
        .step_by(BATCH as usize)
        .map(move |first| first..end.min(first + BATCH))
}

/// The JSON report on a text, in which nothing may have gone wrong inside the product.
fn verify(folder: &Path, text: &str, options: &[&str]) -> Value {
    let path = folder.join("generated.maude");
    std::fs::write(&path, text).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_reachproof"));
    let output = command
        .args(["verify", "--json"])
        .args(options)
        .arg(&path)
        .output()
        .unwrap();
    serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("no report on\n{text}"))
}

fn list<'v>(value: &'v Value, field: &str) -> &'v [Value] {
    value[field].as_array().map_or(&[], Vec::as_slice)
}

/// The faults that the product reports of itself, each with the line that it is about.
fn internal_errors(report: &Value) -> Vec<(u64, String)> {
    let reasons = list(report, "claims").iter().map(|it| (it, "reason"));
    let messages = ["errors", "warnings"]
        .into_iter()
        .flat_map(|field| list(report, field));
    let texts = reasons.chain(messages.map(|it| (it, "message")));
    let texts = texts.filter_map(|(it, field)| {
        Some((
            it["line"].as_u64().unwrap_or(0),
            it[field].as_str()?.to_owned(),
        ))
    });
    texts
        .filter(|(_, text)| text.contains("internal error"))
        .collect()
}

/// The module at or before a line of a text, and that line.
fn context(text: &str, line: u64) -> String {
    let lines: Vec<&str> = text.lines().take(line.max(1) as usize).collect();
    let start = lines
        .iter()
        .rposition(|it| it.starts_with("mod "))
        .unwrap_or(0);
    let module = lines[start..].iter().take_while(|&&it| it != "endm");
    format!(
        "{}\nendm\n{}",
        module.copied().collect::<Vec<_>>().join("\n"),
        lines[lines.len() - 1]
    )
}

/// Fails with the first few of the faults, if there are any.
fn assert_none(faults: &[String]) {
    let shown = faults
        .iter()
        .take(40)
        .cloned()
        .collect::<Vec<_>>()
        .join("\n\n");
    assert!(faults.is_empty(), "{} faults:\n\n{shown}", faults.len());
}
