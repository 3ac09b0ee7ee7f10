//! From text to the surface form of a problem.
//!
//! `text` makes tokens, `file` walks the top level, `modules` flattens the modules that are needed, `mixfix` parses
//! their terms, and `claims`, `commands` and `rltool` read what is said about them, which `export` assembles into blocks.

mod claims;
mod commands;
mod export;
mod file;
mod glance;
mod keywords;
mod limits;
mod load;
mod mixfix;
mod modules;
mod reflection;
mod rltool;
mod text;
mod unit;
mod visit;

#[cfg(test)]
pub(crate) mod tests;

pub use glance::{loaded_files, looks_like_source};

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
    /// The names of the commands that have an error, which `diagnostics` holds.
    pub unreadable_commands: Vec<String>,
}

/// When a file's own `search`, narrowing and `modelCheck` commands become blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Commands {
    On,
    Off,
    /// Only if the file has nothing else to verify.
    IfNothingElse,
}

pub fn read_file(path: &Path, commands: Commands) -> std::io::Result<Parsed> {
    Ok(file::read(
        &load::source(path, &load::read(path)?),
        commands,
    ))
}

/// Reads text as if it were the file at the path, relative to which it loads other files.
#[cfg(any(test, fuzzing))]
pub fn read_text(path: &Path, text: &str) -> Parsed {
    file::read(&load::source(path, text), Commands::IfNothingElse)
}

/// Reads bytes as if they were a file.
#[cfg(fuzzing)]
pub fn read_bytes(bytes: &[u8]) -> Parsed {
    read_text(Path::new("input.reach"), &text::decode(bytes))
}
