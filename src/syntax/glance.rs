//! What can be told of files from their tokens alone, so that no report is written over one.

use super::load::{self, Target};
use super::text::{Lexer, decode};
use super::unit;
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};

/// Whether the start of a file has a module, a view, a block or a load at the start of a line.
pub fn looks_like_source(bytes: &[u8]) -> bool {
    let source = load::source(Path::new(""), &decode(bytes));
    let mut lexer = Lexer::new(&source);
    while let Some(mut token) = lexer.next() {
        if !lexer.starts_line(token) {
            continue;
        }
        if lexer.text(token) == "(" {
            token = lexer.next().unwrap_or(token);
        }
        let word = lexer.text(token);
        if unit::closer(word).is_some() || matches!(word, "load" | "sload") {
            return true;
        }
    }
    false
}

/// The canonical paths of these files and of all that they may load, however indirectly.
pub fn loaded_files<'p>(files: impl Iterator<Item = &'p Path>) -> FxHashSet<PathBuf> {
    // A pipe can be read only once.
    let mut pending: Vec<PathBuf> = files
        .filter(|file| file.is_file())
        .map(Into::into)
        .collect();
    let mut seen = FxHashSet::default();
    while let Some(path) = pending.pop() {
        if path.canonicalize().is_ok_and(|real| seen.insert(real))
            && let Ok(text) = load::read(&path)
        {
            pending.extend(loads(&path, &text));
        }
    }
    seen
}

fn loads(path: &Path, text: &str) -> Vec<PathBuf> {
    let source = load::source(path, text);
    let mut folders = vec![path.parent().unwrap_or(Path::new("")).to_owned()];
    let (mut lexer, mut found) = (Lexer::new(&source), Vec::new());
    let mut previous = ".";
    while let Some(token) = lexer.next() {
        let word = lexer.text(token);
        // Elsewhere these words are names, such as the `in` of sets.
        let starts_item =
            lexer.starts_line(token) || previous == "." || previous.starts_with("end");
        previous = word;
        let folder = &folders[folders.len() - 1];
        match word {
            "load" | "sload" | "in" if starts_item => {
                let line = lexer.rest_of_line();
                if let Target::File(path) | Target::Namesake(path) =
                    load::find(folder, lexer.text(line))
                {
                    found.push(path);
                }
            }
            "cd" | "pushd" if starts_item => {
                let line = lexer.rest_of_line();
                let inner = folder.join(load::names(lexer.text(line))[0]);
                if inner.is_dir() {
                    folders.push(inner);
                }
            }
            "popd" if starts_item && folders.len() > 1 => drop(folders.pop()),
            _ => {}
        }
    }
    found
}
