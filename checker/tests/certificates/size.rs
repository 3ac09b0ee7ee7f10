//! The checker stays small enough to be read.

use std::path::Path;

/// Counts in rustfmt's default style. Blank lines, comments and the tests at the end of a file do
/// not count.
fn lines_of_code(path: &Path) -> usize {
    if path.is_dir() {
        let entries = path.read_dir().unwrap();
        return entries
            .map(|entry| lines_of_code(&entry.unwrap().path()))
            .sum();
    }
    let text = std::fs::read_to_string(path).unwrap();
    let lines = text
        .lines()
        .take_while(|&line| line != "#[cfg(test)]")
        .map(str::trim);
    lines
        .filter(|line| !line.is_empty() && !line.starts_with("//"))
        .count()
}

#[test]
fn the_checker_has_at_most_10000_lines_of_code() {
    let lines = lines_of_code(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"));
    println!("{lines} lines of code");
    assert!(lines <= 10_000, "{lines} lines of code");
}
