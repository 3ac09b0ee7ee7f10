//! Files that appear whole or not at all, whatever stops the process.

use std::io::{self, BufWriter, Write};
use std::path::Path;

/// How the name of a file begins while it is being written.
pub const PARTIAL: &str = ".partial-";

fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

fn partial_file(path: &Path) -> io::Result<tempfile::NamedTempFile> {
    // The file is opened here, and not by `tempfile`, to get the usual permissions: others read certificates too.
    tempfile::Builder::new()
        .prefix(PARTIAL)
        .make_in(folder_of(path), |path| std::fs::File::create_new(path))
}

/// Writes beside `path` and renames. There is no `fsync`: what a power cut damages fails its checksum and is replaced.
pub fn replace(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let file = partial_file(path)?;
    write_buffered(file.as_file(), write)?;
    file.persist(path)
        .map(drop)
        .map_err(|failure| failure.error)
}

fn write_buffered(
    file: &std::fs::File,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::new(file);
    write(&mut out)?;
    out.flush()
}

/// Whether renaming over the path would destroy a link, a pipe or a device.
fn is_special(path: &Path) -> bool {
    path.symlink_metadata()
        .is_ok_and(|metadata| !metadata.is_file())
}

/// Makes the folder of a report and tries it, so that a wrong path shows before a long run and not after.
pub fn prepare_output(path: &Path) -> io::Result<()> {
    if path.is_dir() {
        return Err(io::ErrorKind::IsADirectory.into());
    } else if is_special(path) {
        return Ok(());
    }
    std::fs::create_dir_all(folder_of(path))?;
    partial_file(path).map(drop)
}

/// Writes a file that the user has named.
pub fn write_output(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    if is_special(path) {
        write_buffered(&std::fs::File::create(path)?, write)
    } else {
        replace(path, write)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_that_fails_midway_keeps_the_old_file_and_leaves_no_other() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.cert");
        replace(&path, |out| out.write_all(b"old")).unwrap();
        let full = replace(&path, |out| {
            out.write_all(&[0; 100_000])
                .and(Err(io::ErrorKind::StorageFull.into()))
        });
        assert_eq!(full.unwrap_err().kind(), io::ErrorKind::StorageFull);
        assert_eq!(std::fs::read(&path).unwrap(), b"old");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }
}
