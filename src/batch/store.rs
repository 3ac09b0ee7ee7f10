//! A folder of certificates, named `FILE.STATEMENT.DIGEST.cert`.
//!
//! A name is only a hint of where to look: whatever is found is checked again, against the whole digest.

use super::atomic::{self, PARTIAL};
use super::{Message, Report};
use rustc_hash::{FxHashMap, FxHashSet};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

const DIGEST_DIGITS: usize = 16;

/// A partial file as old as this is from a run that was killed.
const ABANDONED: Duration = Duration::from_secs(3600);

pub struct Store {
    folder: PathBuf,
    /// File names by digest, as the run found them. Ignoring later arrivals keeps `reused` free of races.
    found: FxHashMap<String, Vec<String>>,
}

/// Keeps what is safe in a file name on every system.
fn plain(text: &str) -> String {
    let safe = |character: char| {
        if character.is_ascii_alphanumeric() || character == '-' {
            character
        } else {
            '_'
        }
    };
    text.trim_start_matches('-')
        .chars()
        .take(60)
        .map(safe)
        .collect()
}

fn short(digest: &str) -> &str {
    digest.get(..DIGEST_DIGITS).unwrap_or(digest)
}

impl Store {
    pub fn open(folder: &Path) -> Result<Self, Message> {
        let listing = std::fs::create_dir_all(folder).and_then(|()| folder.read_dir());
        let listing = listing.map_err(|error| {
            Message::about(folder, format!("cannot keep certificates here: {error}"))
        })?;
        let mut found = FxHashMap::<_, Vec<_>>::default();
        for entry in listing.flatten() {
            let Ok(name) = entry.file_name().into_string() else {
                continue;
            };
            if let Some((_, digest)) = name
                .strip_suffix(".cert")
                .and_then(|stem| stem.rsplit_once('.'))
                && digest.len() == DIGEST_DIGITS
                && digest.bytes().all(|byte| byte.is_ascii_hexdigit())
            {
                found.entry(digest.to_owned()).or_default().push(name);
            } else if name.starts_with(PARTIAL)
                && let Ok(modified) = entry.metadata().and_then(|metadata| metadata.modified())
                && modified.elapsed().is_ok_and(|age| age > ABANDONED)
            {
                // Another run may be tidying too, and a leftover does no harm.
                let _ = std::fs::remove_file(entry.path());
            }
        }
        Ok(Self {
            folder: folder.into(),
            found,
        })
    }

    /// The file for a statement's certificate, and whether it is there. One from before a file's renaming also serves.
    pub fn locate(&self, file: &Path, statement: &str, digest: &str) -> (PathBuf, bool) {
        let stem = plain(&file.file_stem().unwrap_or_default().to_string_lossy());
        let current = format!("{stem}.{}.{}.cert", plain(statement), short(digest));
        let found = self.found.get(short(digest));
        let name = found
            .filter(|names| !names.contains(&current))
            .and_then(|names| names.iter().min())
            .unwrap_or(&current);
        (self.folder.join(name), found.is_some())
    }

    pub fn save(path: &Path, certificate: &[u8]) -> io::Result<()> {
        atomic::replace(path, |out| out.write_all(certificate))
    }

    /// Removes the certificates that were there before the run and that its report does not name.
    pub fn prune(&self, report: &Report) -> Result<(), Message> {
        let named = report
            .claims
            .iter()
            .filter_map(|entry| Path::new(entry.certificate.as_ref()?).file_name()?.to_str());
        let named: FxHashSet<_> = named.collect();
        self.found
            .values()
            .flatten()
            .filter(|name| !named.contains(name.as_str()))
            .try_for_each(|name| {
                let path = self.folder.join(name);
                match std::fs::remove_file(&path) {
                    Err(error) if error.kind() != io::ErrorKind::NotFound => Err(Message::about(
                        path,
                        format!("cannot remove the certificate: {error}"),
                    )),
                    _ => Ok(()),
                }
            })
    }
}
