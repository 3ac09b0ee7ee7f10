//! The top level of a file: definitions, loads, commands and blocks, in the order that Maude would take them.

use super::claims::{self, Names};
use super::commands::{self, Session};
use super::keywords::is_command;
use super::load::{self, Target};
use super::modules::Scope;
use super::rltool::{self, Script};
use super::text::{Bubble, Lexer, Result, Token, Words, quote, suggest};
use super::{Commands, Parsed, limits, unit};
use crate::diagnostic::{Diagnostic, Place, Severity, Source};
use crate::theory::surface::Block;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

fn is_keyword(word: &str) -> bool {
    // The shortest are too likely to be names in a term.
    is_command(word) && word.len() > 2
        || rltool::is_meaningful(word)
        || unit::closer(word).is_some()
}

#[derive(Default)]
struct Reader {
    scope: Scope,
    script: Script,
    names: Names,
    blocks: Vec<Block>,
    /// The modules that every new module imports.
    included: Vec<String>,
    /// Those that every new object-oriented module imports as well.
    included_for_objects: Vec<String>,
    /// Present if the file's commands are to be answered.
    session: Option<Session>,
    has_commands: bool,
    /// Errors at the top level past which Maude reads on, as indices into the diagnostics.
    passable: Vec<usize>,
    /// The files being read, outermost first, each with whether `sload` asked for it.
    open: Vec<(PathBuf, bool)>,
    seen: FxHashSet<PathBuf>,
    /// Whether each file with the name of one of Maude's is a copy of that.
    copies: FxHashMap<PathBuf, bool>,
    loads: usize,
    loaded_bytes: usize,
    has_blocks: bool,
    /// Whether there is an error that could hide a block.
    may_hide_claims: bool,
}

pub fn read(source: &Arc<Source>, commands: Commands) -> Parsed {
    let mut reader = Reader::of(source, commands == Commands::On);
    if commands == Commands::IfNothingElse && reader.has_commands && !reader.has_claims() {
        reader = Reader::of(source, true);
    }
    let asks = reader.has_commands && reader.session.is_some();
    let has_claims = reader.has_claims();
    if asks && !has_claims {
        for &index in &reader.passable {
            reader.scope.diagnostics[index].severity = Severity::Warning;
        }
    }
    let (mut diagnostics, mut seen) = (reader.scope.diagnostics, FxHashSet::default());
    diagnostics.retain(|diagnostic| {
        seen.insert((
            diagnostic.place.source.path.clone(),
            diagnostic.place.start,
            diagnostic.message.clone(),
        ))
    });
    let has_errors = diagnostics
        .iter()
        .any(|diagnostic| diagnostic.severity == Severity::Error);
    let only_modules =
        !(asks || has_claims || reader.may_hide_claims || has_errors && is_reach(source));
    if only_modules {
        let error = Diagnostic::error(
            &Place {
                source: source.clone(),
                start: 0,
                end: 0,
            },
            "nothing to verify",
        );
        diagnostics.push(
            error.with_help("add a block `verify MODULE is ... endverify`, or goals for rltool"),
        );
    }
    Parsed {
        blocks: reader.blocks,
        diagnostics,
        only_modules,
        unreadable_commands: reader
            .session
            .map_or(Vec::new(), |session| session.unreadable),
    }
}

fn is_reach(source: &Source) -> bool {
    source
        .path
        .extension()
        .is_some_and(|extension| extension == "reach")
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

impl Reader {
    fn of(source: &Arc<Source>, answers_commands: bool) -> Self {
        let mut reader = Self {
            included: vec!["BOOL".to_owned()],
            included_for_objects: vec!["CONFIGURATION".to_owned()],
            session: answers_commands.then(Session::default),
            ..Self::default()
        };
        reader.file(source, false);
        reader
            .blocks
            .extend(reader.script.finish_proof(&mut reader.scope));
        reader
    }

    fn has_claims(&self) -> bool {
        self.has_blocks || self.script.has_goals
    }

    fn file(&mut self, source: &Arc<Source>, once: bool) {
        let identity = identity(&source.path);
        self.seen.insert(identity.clone());
        self.open.push((identity, once));
        let mut folders = vec![source.path.parent().unwrap_or(Path::new("")).to_owned()];
        let (mut lexer, mut errors) = (Lexer::new(source), 0);
        while let Some(token) = lexer.next() {
            if matches!(
                lexer.text(token),
                "eof" | "eof." | "quit" | "quit." | "q" | "q."
            ) {
                break;
            }
            // An error in a unit that a comment cuts short is only a consequence.
            if let Err(error) = self.item(&mut lexer, token, &mut folders)
                && lexer.error().is_none()
            {
                errors += 1;
                self.scope
                    .report(Some(error).filter(|_| errors <= limits::ERRORS));
            }
        }
        if let Some(error) = lexer.error() {
            self.may_hide_claims = true;
            self.report_passable(error);
        }
        self.open.pop();
    }

    fn report_passable(&mut self, error: Diagnostic) {
        if self.passable.len() < limits::ERRORS {
            self.passable.push(self.scope.diagnostics.len());
            self.scope.report(Some(error));
        }
    }

    /// Takes a command of Maude, without its period. Those of a loaded file are no questions.
    fn command(&mut self, command: Words, is_full_maude: bool) {
        let is_asked = self.open.len() == 1;
        self.has_commands |= is_asked && commands::is_question(command);
        match &mut self.session {
            Some(session) if is_asked => self.blocks.extend(session.answer(
                command,
                is_full_maude,
                &mut self.scope,
                &mut self.names,
            )),
            Some(session) => session.follow(command, &self.scope),
            None => {}
        }
    }

    /// `folders` has the folder of the file, and those that `cd` and `pushd` go to.
    fn item(&mut self, lexer: &mut Lexer, token: Token, folders: &mut Vec<PathBuf>) -> Result<()> {
        let folder = folders[folders.len() - 1].clone();
        match lexer.text(token) {
            word if unit::closer(word).is_some() => self.unit(lexer, token, false)?,
            "(" if unit::closer(lexer.peek()).is_some() => {
                lexer
                    .next()
                    .map_or(Ok(()), |keyword| self.unit(lexer, keyword, true))?;
                if lexer.peek() == ")" {
                    lexer.next();
                }
            }
            "(" => {
                let command = unit::read_parenthesised(lexer, token)
                    .inspect_err(|_| self.may_hide_claims = true)?;
                self.command(command.words(), true);
                if self.session.is_some() && commands::is_question(command.words()) {
                    return Ok(());
                }
                self.blocks.extend(self.script.command(
                    command.words(),
                    &mut self.scope,
                    &mut self.names,
                ));
            }
            keyword @ ("load" | "sload" | "in") => {
                let line = lexer.rest_of_line();
                self.load(&folder, &lexer.place(line), keyword == "sload")?;
            }
            "cd" | "pushd" => {
                let line = lexer.rest_of_line();
                folders.push(folder.join(load::names(lexer.text(line))[0]));
            }
            "popd" => folders.truncate(1.max(folders.len() - 1)),
            "pwd" | "ls" | "ll" => drop(lexer.rest_of_line()),
            "set" => self.set(unit::read_command(lexer, is_keyword).words()),
            word if is_command(word.trim_end_matches('.')) || matches!(word, "{" | "[") => {
                lexer.rewind(token);
                // The term of a question may have a period before a name such as `step`.
                let is_careful = self.session.is_some() && commands::may_ask(word);
                let starts_next = |next: &str| {
                    is_keyword(next)
                        && !(is_careful && is_command(next) && !commands::may_ask(next))
                };
                self.command(unit::read_command(lexer, starts_next).words(), false);
            }
            "." => {}
            _ => return Err(stray(lexer, token)),
        }
        Ok(())
    }

    fn unit(&mut self, lexer: &mut Lexer, keyword: Token, is_full_maude: bool) -> Result<()> {
        let is_block = lexer.text(keyword) == "verify";
        self.has_blocks |= is_block;
        let is_module = !is_block && lexer.text(keyword) != "view";
        let name = lexer.clone().next().filter(|_| is_module);
        if let (Some(session), Some(name)) = (&mut self.session, name) {
            session.select(
                Bubble {
                    source: lexer.source.clone(),
                    tokens: vec![name],
                    after: name,
                }
                .words(),
            );
        }
        let mut definition = unit::read(lexer, keyword).inspect_err(|_| {
            if let Some(name) = name {
                self.scope.define_malformed(lexer.text(name));
            }
        })?;
        if is_block {
            match claims::read(&mut self.scope, &definition, &mut self.names) {
                Ok(block) => self.blocks.push(block),
                Err(error) => self.scope.report(error),
            }
            return Ok(());
        }
        definition.is_full_maude = is_full_maude;
        definition.included.clone_from(&self.included);
        if matches!(definition.keyword.as_str(), "omod" | "oth") {
            definition
                .included
                .extend_from_slice(&self.included_for_objects);
        }
        self.scope.define(definition);
        Ok(())
    }

    fn set(&mut self, mut words: Words) {
        let included = if words.eat("oo") {
            &mut self.included_for_objects
        } else {
            &mut self.included
        };
        if matches!(
            words.peek(),
            "include" | "protect" | "extend" | "generate-by"
        ) && words.len() == 3
        {
            included.retain(|name| name != words.get(1));
            if words.get(2) == "on" {
                included.push(words.get(1).to_owned());
            }
        }
    }

    fn load(&mut self, folder: &Path, line: &Place, once: bool) -> Result<()> {
        let name = quote(load::names(line.text())[0]);
        let fail = |message: String| Err(Diagnostic::error(line, message));
        let path = match load::find(folder, line.text()) {
            Target::File(path) => path,
            Target::Namesake(path) if !self.stands_for_maudes(&path) => path,
            Target::Namesake(_) | Target::BuiltIn => return Ok(()),
            Target::Missing => {
                self.report_passable(Diagnostic::error(
                    line,
                    format!("the file {name} does not exist"),
                ));
                return Ok(());
            }
        };
        let identity = identity(&path);
        self.loads += 1;
        // An `sload` on the way round a cycle will not be followed again.
        let last_sload = self.open.iter().rposition(|&(_, once)| once).unwrap_or(0);
        let is_cycle = self.open[last_sload..]
            .iter()
            .any(|(open, _)| *open == identity);
        if once && self.seen.contains(&identity) {
            Ok(())
        } else if is_cycle {
            fail(format!("the file {name} loads itself"))
        } else if self.open.len() == limits::LOAD_DEPTH {
            fail(format!(
                "loads may nest at most {} files deep",
                limits::LOAD_DEPTH
            ))
        } else if self.loads > limits::LOADS {
            fail(format!("a file may load at most {} others", limits::LOADS))
        } else if self.loaded_bytes > limits::LOADED_BYTES {
            fail(format!(
                "a file may load at most {} MiB in all",
                limits::LOADED_BYTES >> 20
            ))
        } else {
            match load::read(&path) {
                Ok(text) => {
                    self.loaded_bytes += text.len();
                    self.file(&load::source(&path, &text), once);
                    Ok(())
                }
                Err(error) => fail(format!("cannot read {name}: {error}")),
            }
        }
    }

    /// A file such as `smt.reach` that says `load smt` means Maude's file, and not itself.
    fn stands_for_maudes(&mut self, path: &Path) -> bool {
        let path = identity(path);
        self.open.iter().any(|(open, _)| *open == path)
            || *self
                .copies
                .entry(path)
                .or_insert_with_key(|path| load::is_maudes_own(path))
    }
}

/// Skips text that starts nothing, up to a line that starts something. Maude only warns of it, so files have it.
fn stray(lexer: &mut Lexer, token: Token) -> Diagnostic {
    while let Some(next) = lexer.next() {
        if lexer.starts_line(next) && (is_keyword(lexer.text(next)) || lexer.text(next) == "(") {
            lexer.rewind(next);
            break;
        }
    }
    let word = lexer.text(token);
    let severity = if is_reach(lexer.source) {
        Severity::Error
    } else {
        Severity::Warning
    };
    let message = format!("{} starts no module, view, block or command", quote(word));
    suggest(
        Diagnostic::new(severity, &lexer.place(token), message),
        word,
        ["mod", "fmod", "view", "verify", "load"],
    )
}
