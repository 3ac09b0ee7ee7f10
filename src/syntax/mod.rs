//! From text to the surface form of a problem.

use crate::diagnostic::{Diagnostic, Place, Source};
use crate::theory::surface::Block;
use std::path::Path;
use std::sync::Arc;

/// What a file asks to have verified.
pub struct Parsed {
    /// The blocks that have no error.
    pub blocks: Vec<Block>,
    pub diagnostics: Vec<Diagnostic>,
    /// Whether the file has nothing to verify. `diagnostics` then holds an error that says so.
    pub only_modules: bool,
}

pub fn read_file(path: &Path) -> std::io::Result<Parsed> {
    Ok(read_text(path, &String::from_utf8_lossy(&std::fs::read(path)?)))
}

pub fn read_text(path: &Path, text: &str) -> Parsed {
    let place = Place { source: Arc::new(Source { path: path.into(), text: text.into() }), start: 0, end: 0 };
    Parsed { blocks: vec![], diagnostics: vec![Diagnostic::error(&place, "no parser yet")], only_modules: false }
}
