//! The top level of a file: definitions, loads, commands and blocks, in the order that Maude would take them.

use super::claims::{self, Names};
use super::load::{self, Target};
use super::modules::Scope;
use super::rltool::{self, Script};
use super::text::{Lexer, Result, Token, Words, quote, suggest};
use super::{Parsed, limits, unit};
use crate::diagnostic::{Diagnostic, Place, Severity, Source};
use crate::theory::surface::Block;
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Maude's commands that end with a period. None but `set` changes what a module means.
const COMMANDS: &str = "red reduce rew rewrite frew frewrite erew erewrite srew srewrite dsrew dsrewrite cred creduce \
    search smt-search narrow xg-narrow vu-narrow fvu-narrow match xmatch unify irred irredundant variant filtered get \
    check parse norm normalize test cont continue loop select set show print trace break debug do resume abort step \
    where";

/// Those that take the rest of their line, or nothing.
const LINE_COMMANDS: &str = "load sload in cd pushd popd pwd ls ll quit q eof";

pub fn is_command(word: &str) -> bool {
    COMMANDS
        .split(' ')
        .chain(LINE_COMMANDS.split(' '))
        .any(|command| command == word)
}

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
    /// The files being read, outermost first, and all that have been.
    open: Vec<PathBuf>,
    seen: FxHashSet<PathBuf>,
    loads: usize,
    /// Whether there is a block, or an error that could hide one.
    may_have_claims: bool,
}

pub fn read(source: &Arc<Source>) -> Parsed {
    let mut reader = Reader {
        included: vec!["BOOL".to_owned()],
        ..Reader::default()
    };
    reader.file(source);
    reader
        .blocks
        .extend(reader.script.finish_proof(&mut reader.scope));
    let (mut diagnostics, mut seen) = (reader.scope.diagnostics, FxHashSet::default());
    diagnostics.retain(|it| {
        seen.insert((
            it.place.source.path.clone(),
            it.place.start,
            it.message.clone(),
        ))
    });
    let has_errors = diagnostics
        .iter()
        .any(|diagnostic| diagnostic.severity == Severity::Error);
    let only_modules =
        !(reader.may_have_claims || reader.script.has_goals || has_errors && is_reach(source));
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
    fn file(&mut self, source: &Arc<Source>) {
        let identity = identity(&source.path);
        self.seen.insert(identity.clone());
        self.open.push(identity);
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
        self.may_have_claims |= lexer.error().is_some();
        self.scope.report(lexer.error());
        self.open.pop();
    }

    /// `folders` has the folder of the file, and those that `cd` and `pushd` go to.
    fn item(&mut self, lexer: &mut Lexer, token: Token, folders: &mut Vec<PathBuf>) -> Result<()> {
        let folder = folders[folders.len() - 1].clone();
        match lexer.text(token) {
            word if unit::closer(word).is_some() => self.unit(lexer, token)?,
            "(" if unit::closer(lexer.peek()).is_some() => {
                lexer
                    .next()
                    .map_or(Ok(()), |keyword| self.unit(lexer, keyword))?;
                if lexer.peek() == ")" {
                    lexer.next();
                }
            }
            "(" => {
                let command = unit::read_parenthesised(lexer, token)
                    .inspect_err(|_| self.may_have_claims = true)?;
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
                unit::read_command(lexer, is_keyword);
            }
            "." => {}
            _ => return Err(stray(lexer, token)),
        }
        Ok(())
    }

    fn unit(&mut self, lexer: &mut Lexer, keyword: Token) -> Result<()> {
        let is_block = lexer.text(keyword) == "verify";
        self.may_have_claims |= is_block;
        let (is_module, name) = (!is_block && lexer.text(keyword) != "view", lexer.peek());
        let mut definition = unit::read(lexer, keyword).inspect_err(|_| {
            if is_module {
                self.scope.define_malformed(name)
            }
        })?;
        if is_block {
            match claims::read(&mut self.scope, &definition, &mut self.names) {
                Ok(block) => self.blocks.push(block),
                Err(error) => self.scope.report(error),
            }
        } else {
            definition.included.clone_from(&self.included);
            self.scope.define(definition);
        }
        Ok(())
    }

    fn set(&mut self, words: Words) {
        if matches!(
            words.peek(),
            "include" | "protect" | "extend" | "generate-by"
        ) && words.len() == 3
        {
            self.included.retain(|name| name != words.get(1));
            self.included
                .extend((words.get(2) == "on").then(|| words.get(1).to_owned()));
        }
    }

    fn load(&mut self, folder: &Path, line: &Place, once: bool) -> Result<()> {
        let name = quote(load::names(line.text())[0]);
        let fail = |message: String| Err(Diagnostic::error(line, message));
        let path = match load::find(folder, line.text()) {
            Target::File(path) => path,
            Target::BuiltIn => return Ok(()),
            Target::Missing => return fail(format!("the file {name} does not exist")),
        };
        let identity = identity(&path);
        self.loads += 1;
        if once && self.seen.contains(&identity) {
            Ok(())
        } else if self.open.contains(&identity) {
            fail(format!("the file {name} loads itself"))
        } else if self.open.len() == limits::LOAD_DEPTH {
            fail(format!(
                "loads may nest at most {} files deep",
                limits::LOAD_DEPTH
            ))
        } else if self.loads > limits::LOADS {
            fail(format!("a file may load at most {} others", limits::LOADS))
        } else {
            load::read(&path)
                .map(|text| self.file(&load::source(&path, &text)))
                .or_else(|error| fail(format!("cannot read {name}: {error}")))
        }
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
