//! From text to the surface form of a problem.
//!
//! `text` makes tokens, `file` walks the top level, `modules` flattens the modules that are needed, `mixfix` parses
//! their terms, and `claims` and `rltool` read what is said about them, which `export` assembles into blocks.

mod claims;
mod export;
mod file;
mod limits;
mod load;
mod mixfix;
mod modules;
mod rltool;
mod text;
mod unit;
mod visit;

#[cfg(test)]
pub(crate) mod tests;

use crate::diagnostic::Diagnostic;
use crate::theory::surface::Block;
use std::path::Path;

/// What a file asks to have verified.
pub struct Parsed {
    /// The blocks that have no error.
    pub blocks: Vec<Block>,
    pub diagnostics: Vec<Diagnostic>,
    /// Whether the file has nothing to verify. `diagnostics` then holds an error that says so.
    pub only_modules: bool,
}

pub fn read_file(path: &Path) -> std::io::Result<Parsed> {
    Ok(read_text(path, &load::read(path)?))
}

/// Reads text as if it were the file at the path, relative to which it loads other files.
pub fn read_text(path: &Path, text: &str) -> Parsed {
    file::read(&load::source(path, text))
}

/// Reads bytes as if they were a file.
#[cfg(fuzzing)]
pub fn read_bytes(bytes: &[u8]) -> Parsed {
    read_text(Path::new("input.reach"), &text::decode(bytes))
}
