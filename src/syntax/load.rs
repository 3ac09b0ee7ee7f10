//! Finds and reads the files that `load`, `sload` and `in` name.

use super::limits;
use super::text::{decode, normalise};
use crate::diagnostic::Source;
use crate::watch;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The files that come with Maude. What a model needs of them is built in.
const MAUDE_FILES: &str = "prelude model-checker smt file linear machine-int metaInterpreter prng process socket term-order time";

pub enum Target {
    File(PathBuf),
    /// A file with the name of one that comes with Maude, of which it may be a copy.
    Namesake(PathBuf),
    BuiltIn,
    Missing,
}

pub fn read(path: &Path) -> io::Result<String> {
    let too_large = || {
        io::Error::other(format!(
            "a file may have at most {} MiB",
            limits::FILE_BYTES >> 20
        ))
    };
    let file = std::fs::File::open(path)?;
    let length = file.metadata()?.len();
    if length > limits::FILE_BYTES as u64 {
        return Err(too_large());
    }
    // Decoding makes a copy.
    watch::expect_bytes(2 * length);
    let mut bytes = Vec::with_capacity(length as usize);
    let most = limits::FILE_BYTES as u64 + 1;
    if file.take(most).read_to_end(&mut bytes)? > limits::FILE_BYTES {
        return Err(too_large());
    }
    Ok(decode(&bytes))
}

pub fn source(path: &Path, text: &str) -> Arc<Source> {
    Arc::new(Source {
        path: path.to_owned(),
        text: normalise(text),
    })
}

/// The names that the rest of a line may mean: it may hold a quoted name, blanks, a period and a comment.
pub fn names(line: &str) -> Vec<&str> {
    if let Some((quoted, _)) = line.strip_prefix('"').and_then(|rest| rest.split_once('"')) {
        return vec![quoted];
    }
    let end = [" ---", "\t---", " ***", "\t***"]
        .iter()
        .filter_map(|comment| line.find(comment))
        .min();
    let whole = line[..end.unwrap_or(line.len())].trim_end();
    let first = whole.split_whitespace().next().unwrap_or(whole);
    [whole, first]
        .map(|name| {
            name.strip_suffix('.')
                .filter(|rest| !rest.ends_with('.'))
                .unwrap_or(name)
                .trim_end()
        })
        .into()
}

pub fn find(folder: &Path, line: &str) -> Target {
    for name in names(line) {
        let name = name.replace("\\ ", " ").replace('\\', "/");
        let file = name.rsplit('/').next().unwrap_or(&name);
        let stem = file.strip_suffix(".maude").unwrap_or(file);
        let is_full_maude = stem
            .strip_prefix("full-maude")
            .is_some_and(|rest| !rest.contains(char::is_alphabetic));
        let comes_with_maude = MAUDE_FILES.split(' ').any(|known| known == stem);
        let found = ["", ".maude", ".fm", ".obj", ".reach"]
            .map(|extension| folder.join(name.clone() + extension));
        // A fuzzer's input opens no file.
        match found
            .into_iter()
            .find(|path| !cfg!(fuzzing) && path.is_file())
        {
            _ if is_full_maude || matches!(stem, "rltool" | "rltool-lib") => {
                return Target::BuiltIn;
            }
            Some(path) if comes_with_maude => return Target::Namesake(path),
            Some(path) => return Target::File(path),
            None if comes_with_maude => return Target::BuiltIn,
            None => {}
        }
    }
    Target::Missing
}

/// Projects often carry a copy of a file that comes with Maude. Only such a file binds operators to Maude's own code.
pub fn is_maudes_own(path: &Path) -> bool {
    read(path).is_ok_and(|text| text.contains("id-hook"))
}
