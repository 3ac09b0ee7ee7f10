//! Diagnostics as a report holds them: detached from their source files, so that those can be freed.

use crate::diagnostic::{Diagnostic, Place, Severity};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};

/// How many characters of a line are kept on each side of a place's start.
const CONTEXT: usize = 160;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(default)]
pub struct Message {
    /// Empty for a message about the whole run.
    pub file: String,
    pub line: Option<usize>,
    pub column: Option<usize>,
    pub message: String,
    pub help: Option<String>,
    /// The source line, as the text before, at and after the place.
    pub excerpt: Option<Box<[String; 3]>>,
}

impl Message {
    /// A message about a whole file.
    pub fn about(path: impl AsRef<Path>, message: impl Into<String>) -> Self {
        Self {
            file: path.as_ref().display().to_string(),
            message: message.into(),
            ..Self::default()
        }
    }

    pub fn at(place: &Place, message: impl Into<String>) -> Self {
        let (line, column) = place.line_and_column();
        let (before, rest) = place.source.text.split_at(place.start as usize);
        let on_line = |character: &char| !matches!(character, '\n' | '\r');
        let before: Vec<_> = before
            .chars()
            .rev()
            .take_while(on_line)
            .take(CONTEXT)
            .collect();
        let mut marked: String = rest.chars().take_while(on_line).take(CONTEXT).collect();
        let after = marked.split_off(marked.len().min(place.text().len()));
        let excerpt = Some(Box::new([before.iter().rev().collect(), marked, after]));
        Self {
            line: Some(line),
            column: Some(column),
            excerpt,
            ..Self::about(tidy(&place.source.path), message)
        }
    }

    pub fn with_help(self, help: Option<String>) -> Self {
        Self { help, ..self }
    }

    /// `file:line:column`, or as much of it as is known.
    pub fn location(&self) -> String {
        [self.line, self.column]
            .iter()
            .flatten()
            .fold(self.file.clone(), |text, number| format!("{text}:{number}"))
    }
}

/// Drops `folder/..`, so that a module that is loaded from two folders has one name.
fn tidy(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for component in path.components() {
        if component == Component::ParentDir && tidy.file_name().is_some() && !tidy.is_symlink() {
            tidy.pop();
        } else {
            tidy.push(component);
        }
    }
    tidy
}

/// Messages in the order of their places, each once.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Messages {
    pub errors: BTreeSet<Message>,
    pub warnings: BTreeSet<Message>,
    #[serde(default)]
    pub notes: BTreeSet<Message>,
}

impl Messages {
    pub fn error(message: Message) -> Self {
        Self {
            errors: [message].into(),
            ..Self::default()
        }
    }

    pub fn add(&mut self, diagnostics: impl IntoIterator<Item = Diagnostic>) {
        for Diagnostic {
            severity,
            place,
            message,
            help,
        } in diagnostics
        {
            let set = match severity {
                Severity::Error => &mut self.errors,
                Severity::Warning => &mut self.warnings,
                Severity::Note => &mut self.notes,
            };
            set.insert(Message::at(&place, message).with_help(help));
        }
    }

    /// Takes in other messages, and gives back those that are new.
    pub fn absorb(&mut self, mut other: Messages) -> Messages {
        other
            .errors
            .retain(|message| self.errors.insert(message.clone()));
        other
            .warnings
            .retain(|message| self.warnings.insert(message.clone()));
        other
            .notes
            .retain(|message| self.notes.insert(message.clone()));
        other
    }

    pub fn iter(&self) -> impl Iterator<Item = (Severity, &Message)> {
        [
            (Severity::Error, &self.errors),
            (Severity::Warning, &self.warnings),
            (Severity::Note, &self.notes),
        ]
        .into_iter()
        .flat_map(|(severity, set)| set.iter().map(move |message| (severity, message)))
    }
}
