//! The pages that show a session, followed as a reader would. A `maude` block is a file that its first line names, a
//! `diff` block edits that file, and a `console` block has commands and their output.

use crate::{Folder, assert_has, in_repository};
use std::path::Path;
use std::process::Command;

/// A `PATH` with both programs. Cargo builds the checker's only along with that package's tests.
fn search_path() -> String {
    let programs = Path::new(env!("CARGO_BIN_EXE_reachproof"))
        .parent()
        .unwrap();
    if !programs.join("reachproof-check").exists() {
        let profile = if cfg!(debug_assertions) {
            "dev"
        } else {
            "release"
        };
        let build = [
            "build",
            "--package",
            "reachproof-check",
            "--profile",
            profile,
        ];
        assert!(
            Command::new(env!("CARGO"))
                .args(build)
                .status()
                .unwrap()
                .success()
        );
    }
    format!("{}:{}", programs.display(), std::env::var("PATH").unwrap())
}

/// The words of each line, without times and digests.
fn steady(text: &str) -> Vec<String> {
    let line = |line: &str| {
        let mut words = Vec::new();
        for word in line.split_whitespace() {
            if matches!(word.trim_end_matches([')', ':']), "ms" | "s") {
                words.pop();
            } else {
                let is_digest =
                    |part: &&str| part.len() >= 16 && part.chars().all(|c| c.is_ascii_hexdigit());
                words.push(
                    word.split(['.', ')'])
                        .filter(|part| !is_digest(part))
                        .collect::<Vec<_>>()
                        .join("."),
                );
            }
        }
        words.join(" ")
    };
    text.lines().map(line).collect()
}

/// The lines that start with a mark, without it.
fn marked(block: &str, mark: &str) -> String {
    block
        .lines()
        .filter_map(|line| line.strip_prefix(mark))
        .collect::<Vec<_>>()
        .join("\n")
}

/// Gives the number of `console` blocks.
fn follow(page: &str) -> usize {
    let (folder, path) = (Folder::new(), search_path());
    let page = std::fs::read_to_string(in_repository(page)).unwrap();
    let (mut file, mut sessions) = ("", 0);
    for block in page.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("maude", text) => {
                file = text.lines().next().unwrap().strip_prefix("--- ").unwrap();
                folder.write(file, text);
            }
            ("diff", edit) => {
                let (text, old) = (folder.read(file), marked(edit, "-"));
                assert_has(&text, &old);
                folder.write(file, &text.replace(&old, &marked(edit, "+")));
            }
            ("console", session) => {
                let mut shell = Command::new("/bin/sh");
                shell
                    .args(["-c", &marked(session, "$ ")])
                    .env("PATH", &path)
                    .current_dir(folder.path(""));
                let output = shell.output().unwrap();
                let shown: String = session
                    .split_inclusive('\n')
                    .filter(|line| !line.starts_with("$ "))
                    .collect();
                assert_eq!(
                    steady(&String::from_utf8([output.stdout, output.stderr].concat()).unwrap()),
                    steady(&shown)
                );
                sessions += 1;
            }
            _ => {}
        }
    }
    sessions
}

#[test]
fn the_readme_and_the_tutorial_show_what_happens() {
    assert_eq!([follow("README.md"), follow("docs/tutorial.md")], [1, 9]);
}
