//! The checker stays small enough to be read.

use std::path::{Path, PathBuf};

fn files(path: &Path) -> Vec<PathBuf> {
    if !path.is_dir() {
        return vec![path.into()];
    }
    let entries = path.read_dir().unwrap();
    entries
        .flat_map(|entry| files(&entry.unwrap().path()))
        .collect()
}

fn lines_of_code(path: &Path) -> usize {
    files(path).iter().map(|file| lines_of_file(file)).sum()
}

/// Counts in rustfmt's default style. Blank lines, comments and the tests at the end of a file do
/// not count.
fn lines_of_file(path: &Path) -> usize {
    let text = std::fs::read_to_string(path).unwrap();
    let lines = text
        .lines()
        .take_while(|&line| line != "#[cfg(test)]")
        .map(str::trim);
    lines
        .filter(|line| !line.is_empty() && !line.starts_with("//"))
        .count()
}

fn source(part: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(part)
}

/// All that a ground verdict needs, beside the crate's root.
const GROUND: [&str; 7] = [
    "ground",
    "wire",
    "codec.rs",
    "error.rs",
    "hash.rs",
    "limits.rs",
    "verdict.rs",
];

#[test]
fn the_checker_has_at_most_10000_lines_of_code() {
    let lines = lines_of_code(&source(""));
    println!("{lines} lines of code");
    assert!(lines <= 10_000, "{lines} lines of code");
}

#[test]
fn a_ground_verdict_needs_at_most_4500_of_them() {
    let lines: usize = GROUND.iter().map(|it| lines_of_code(&source(it))).sum();
    println!("{lines} lines of code for a ground verdict");
    assert!(lines <= 4_500, "{lines} lines of code");
}

#[test]
fn the_interpreter_uses_nothing_of_the_calculus() {
    for file in files(&source("ground")) {
        let text = std::fs::read_to_string(&file).unwrap();
        for path in text.split("crate::").skip(1) {
            let module = path.split(':').next().unwrap();
            let is_allowed = |part: &&str| part.trim_end_matches(".rs") == module;
            assert!(GROUND.iter().any(is_allowed), "{file:?} uses {module}");
        }
    }
}
