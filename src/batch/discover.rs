//! From the paths on the command line to the files to verify, each with the suite files that cover it.

use super::record::file_key;
use super::suite::{SUITE_FILE, Settings, Suite};
use super::{Message, Messages};
use crate::syntax::Commands;
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub struct Job {
    pub path: PathBuf,
    /// Whether the user named this very file.
    pub(super) named: bool,
    /// From the outermost inward.
    pub(super) suites: Vec<Arc<Suite>>,
}

impl Job {
    /// `asked` is whether the command line turns them on.
    pub(super) fn commands(&self, asked: bool) -> Commands {
        match self.commands_by_suite() {
            _ if asked => Commands::On,
            Some(true) => Commands::On,
            None if self.named => Commands::IfNothingElse,
            _ => Commands::Off,
        }
    }

    fn commands_by_suite(&self) -> Option<bool> {
        let mut suites = self.suites.iter().rev();
        suites.find_map(|suite| suite.commands(&self.path))
    }

    /// Whether it is an error for the file to hold nothing to verify. A suite file may name it only to turn its
    /// commands off.
    pub(super) fn needs_statements(&self) -> bool {
        self.named && self.commands_by_suite() != Some(false)
    }

    pub(super) fn settings(&self, statement: &str) -> Settings {
        let mut settings = Settings::default();
        self.suites
            .iter()
            .for_each(|suite| suite.apply(&self.path, statement, &mut settings));
        settings
    }
}

/// The files in the order of their paths, each once, and what went wrong on the way.
pub fn discover(paths: &[PathBuf]) -> (Vec<Job>, Messages) {
    let mut walk = Walk::default();
    for path in paths {
        let before = (walk.jobs.len(), walk.messages.errors.len());
        if path.is_dir() {
            walk.folder(path, None);
        } else if path
            .extension()
            .is_some_and(|extension| extension == "toml")
            && path.is_file()
        {
            walk.folder(path.parent().unwrap_or(path), Some(path));
        } else {
            walk.jobs.push(Job {
                path: path.clone(),
                named: true,
                suites: Vec::new(),
            });
        }
        if before == (walk.jobs.len(), walk.messages.errors.len()) {
            walk.messages.errors.insert(Message::about(
                path,
                "there is no `.reach` or `.maude` file to verify here",
            ));
        }
        walk.visited.clear();
    }
    let mut jobs = walk.jobs;
    if paths.len() > 1 {
        // Of a file that is reached twice, the visit that knows of most suites stays.
        jobs.sort_by_key(|job| std::cmp::Reverse((job.suites.len(), job.named)));
        let mut seen = FxHashSet::default();
        jobs.retain(|job| {
            seen.insert(job.path.canonicalize().unwrap_or_else(|_| job.path.clone()))
        });
    }
    jobs.sort_by(|a, b| file_key(&a.path).cmp(file_key(&b.path)));
    (jobs, walk.messages)
}

#[derive(Default)]
struct Walk {
    jobs: Vec<Job>,
    messages: Messages,
    /// Those around the current folder.
    suites: Vec<Arc<Suite>>,
    /// Every folder and source file met, excluded or not.
    seen: Vec<PathBuf>,
    /// Links can lead to a folder again.
    visited: FxHashSet<PathBuf>,
}

impl Walk {
    fn folder(&mut self, folder: &Path, suite_file: Option<&Path>) {
        let readable = if folder.as_os_str().is_empty() {
            Path::new(".")
        } else {
            folder
        };
        if readable
            .canonicalize()
            .is_ok_and(|real| !self.visited.insert(real))
        {
            return;
        }
        let listing = readable
            .read_dir()
            .and_then(|entries| entries.map(|entry| Ok(entry?.file_name())).collect());
        let mut names: Vec<_> = listing.unwrap_or_else(|error| {
            self.messages.errors.insert(Message::about(
                folder,
                format!("cannot read the folder: {error}"),
            ));
            Vec::new()
        });
        names.sort();
        let here = names
            .iter()
            .any(|name| name == SUITE_FILE)
            .then(|| folder.join(SUITE_FILE));
        let (outer_suites, seen_before) = (self.suites.len(), self.seen.len());
        match suite_file.or(here.as_deref()).map(Suite::read) {
            Some(Ok(suite)) => self.suites.push(Arc::new(suite)),
            Some(Err(error)) => drop(self.messages.errors.insert(error)),
            None => {}
        }
        for name in names
            .iter()
            .filter(|name| !name.as_encoded_bytes().starts_with(b"."))
        {
            self.entry(folder.join(name));
        }
        for suite in self.suites.split_off(outer_suites) {
            self.messages
                .errors
                .extend(suite.unmatched_paths(&self.seen[seen_before..]));
        }
    }

    fn entry(&mut self, path: PathBuf) {
        let metadata = path.metadata();
        let is_folder = metadata.as_ref().is_ok_and(|metadata| metadata.is_dir());
        let named = self.suites.iter().any(|suite| suite.names(&path));
        let is_source = named
            || path
                .extension()
                .is_some_and(|extension| extension == "reach" || extension == "maude");
        // A broken link is kept, to be reported. A pipe is not, as reading it could block for ever.
        if !(is_folder || is_source && metadata.map_or(true, |metadata| metadata.is_file())) {
            return;
        }
        self.seen.push(path.clone());
        if self.suites.iter().any(|suite| suite.excludes(&path)) {
            return;
        }
        if is_folder {
            self.folder(&path, None);
        } else {
            self.jobs.push(Job {
                path,
                named,
                suites: self.suites.clone(),
            });
        }
    }
}
