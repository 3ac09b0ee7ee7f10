//! The modules and views that are defined so far, and those of them that are elaborated.

use super::order::Mentions;
use super::{Definition, Flat, Outcome, elaborate, library};
use crate::diagnostic::{Diagnostic, Place};
use crate::syntax::limits;
use crate::syntax::text::{quote, suggest};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

enum State {
    InProgress,
    Failed,
    Done(Arc<Flat>),
}

#[derive(Default)]
struct States {
    by_name: FxHashMap<String, State>,
    /// The names in the order in which they were finished, so each after those that it depends on.
    finished: Vec<String>,
}

impl States {
    /// Forgets a module, and whatever may depend on it.
    fn forget(&mut self, name: &str) {
        while self.by_name.contains_key(name)
            && let Some(last) = self.finished.pop()
        {
            self.by_name.remove(&last);
        }
    }
}

#[derive(Default)]
pub struct Scope {
    modules: FxHashMap<String, Arc<Definition>>,
    views: FxHashMap<String, Arc<Definition>>,
    /// By every name that has been asked for, even in vain.
    states: States,
    /// Whether modules are read for a command, and not for a block.
    pub(super) is_lenient: bool,
    /// The states for the other of these two.
    other_states: States,
    /// Whether this is the scope of the library itself.
    pub(super) is_library: bool,
    /// Modules whose last definition has an error that is reported already.
    malformed: FxHashSet<String>,
    /// The modules that those taken from the library consist of.
    library_parts: FxHashSet<String>,
    pub(super) mentions: Mentions,
    depth: usize,
    steps: usize,
    /// The sizes of the modules that have been flattened.
    flattened: usize,
    pub diagnostics: Vec<Diagnostic>,
}

impl Scope {
    /// As in Maude, a new definition also changes the modules that import the old one.
    pub fn define(&mut self, definition: Definition) {
        let is_view = definition.keyword == "view";
        let table = if is_view {
            &mut self.views
        } else {
            &mut self.modules
        };
        let name = definition.name.clone();
        let definition = Arc::new(definition);
        self.mentions.add(&definition);
        table.insert(name.clone(), definition);
        if !is_view {
            self.malformed.remove(&name);
        }
        if self.is_library {
            return;
        }
        if is_view || self.library_parts.contains(&name) {
            self.forget_all();
        }
        self.states.forget(&name);
        self.other_states.forget(&name);
    }

    fn forget_all(&mut self) {
        (self.states, self.other_states) = Default::default();
    }

    /// Takes a step in which modules are read as Maude reads them, mistakes and all.
    pub fn leniently<T>(&mut self, step: impl FnOnce(&mut Self) -> T) -> T {
        std::mem::swap(&mut self.states, &mut self.other_states);
        self.is_lenient = true;
        let result = step(self);
        self.is_lenient = false;
        std::mem::swap(&mut self.states, &mut self.other_states);
        result
    }

    /// Whether a module of this name exists, be it usable or not.
    pub fn knows(&self, name: &str) -> bool {
        self.modules.contains_key(name)
            || self.malformed.contains(name)
            || library::definition(name).is_some()
            || library::missing_feature(name).is_some()
    }

    pub fn definition(&self, name: &str) -> Option<&Arc<Definition>> {
        self.modules.get(name)
    }

    /// Keeps an earlier module of this name from standing in for a malformed one.
    pub fn define_malformed(&mut self, name: &str) {
        self.malformed.insert(name.to_owned());
        self.forget_all();
    }

    pub fn report(&mut self, error: Option<Diagnostic>) {
        self.diagnostics.extend(error);
    }

    pub(super) fn in_progress(&self, name: &str) -> bool {
        matches!(self.states.by_name.get(name), Some(State::InProgress))
    }

    /// Runs a step that may come back here, within the limits.
    pub(super) fn nested<T>(
        &mut self,
        place: &Place,
        step: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        self.check_size(place)?;
        self.steps = if self.depth == 0 { 1 } else { self.steps + 1 };
        if self.depth == limits::IMPORT_DEPTH || self.steps > limits::IMPORTS {
            let (depth, count) = (limits::IMPORT_DEPTH, limits::IMPORTS);
            let message = format!(
                "a module may need at most {count} modules and views, nested at most {depth} deep"
            );
            return Err(Some(Diagnostic::error(place, message)));
        }
        self.depth += 1;
        let outcome = step(self);
        self.depth -= 1;
        outcome
    }

    /// Counts a new module towards the limit on all of them.
    pub(super) fn keep(&mut self, flat: Flat, place: &Place) -> Outcome<Arc<Flat>> {
        let sorts = &flat.signature.sorts;
        // Each pair of subsorts takes a pass over the sorts.
        self.flattened += flat.signature.families.len()
            + flat.axioms.len()
            + sorts.list.len() * sorts.subsorts.len() / 256;
        self.check_size(place)?;
        Ok(Arc::new(flat))
    }

    fn check_size(&self, place: &Place) -> Outcome<()> {
        crate::watch::checkpoint();
        if self.flattened <= limits::FLATTENED || self.is_library {
            return Ok(());
        }
        let message = format!(
            "a file's modules may have {} operators and statements in all, where each counts its imports",
            limits::FLATTENED
        );
        Err(Some(Diagnostic::error(place, message)))
    }

    pub fn module(&mut self, name: &str, place: &Place) -> Outcome<Arc<Flat>> {
        match self.states.by_name.get(name) {
            Some(State::Done(flat)) => return Ok(flat.clone()),
            Some(State::InProgress) => Err(Diagnostic::error(
                place,
                format!("{} imports itself", quote(name)),
            ))?,
            Some(State::Failed) if self.modules.contains_key(name) => return Err(None),
            _ => {}
        }
        self.states
            .by_name
            .insert(name.to_owned(), State::InProgress);
        let outcome = match self.modules.get(name).cloned() {
            _ if self.malformed.contains(name) => Err(None),
            Some(definition) => self
                .nested(place, |scope| elaborate::module(scope, &definition))
                .and_then(|flat| self.keep(flat, place)),
            None if self.is_library => Err(None),
            None => self.library_module(name, place),
        };
        self.states.finished.push(name.to_owned());
        self.states.by_name.insert(
            name.to_owned(),
            outcome.clone().map_or(State::Failed, State::Done),
        );
        outcome
    }

    /// For a command, a module of the library is built on the file's own versions of its imports.
    fn library_module(&mut self, name: &str, place: &Place) -> Outcome<Arc<Flat>> {
        let flat = library::module(name).ok_or_else(|| self.unknown_module(name, place))?;
        self.library_parts
            .extend(flat.library_modules.iter().cloned());
        let replaced = flat
            .library_modules
            .iter()
            .find(|part| self.modules.contains_key(*part));
        let (Some(replaced), true) = (replaced, self.is_lenient) else {
            return Ok(flat);
        };
        let (definition, known) = (
            library::definition(name).ok_or(None)?,
            self.diagnostics.len(),
        );
        let rebuilt = self.nested(place, |scope| elaborate::module(scope, &definition));
        let mut messages = self.diagnostics.split_off(known);
        messages.retain(|message| !library::holds(&message.place));
        self.diagnostics.append(&mut messages);
        match rebuilt {
            Ok(rebuilt) if !rebuilt.broken => Ok(Arc::new(rebuilt)),
            _ => {
                let (name, replaced) = (quote(name), quote(replaced));
                let message =
                    format!("{name} does not fit this file's own {replaced}, which it imports");
                Err(Some(Diagnostic::error(place, message)))
            }
        }
    }

    fn unknown_module(&self, name: &str, place: &Place) -> Diagnostic {
        if let Some(feature) = library::missing_feature(name) {
            return Diagnostic::error(
                place,
                format!("{} is not supported: it is for {feature}", quote(name)),
            );
        }
        let error = Diagnostic::error(place, format!("the module {} is not defined", quote(name)));
        library::with(
            |_| false,
            |library| {
                suggest(
                    error,
                    name,
                    self.modules
                        .keys()
                        .chain(library.modules.keys())
                        .map(|it| &**it),
                )
            },
        )
    }

    pub(super) fn view(&self, name: &str, place: &Place) -> Outcome<Arc<Definition>> {
        if let Some(definition) = self.views.get(name) {
            return Ok(definition.clone());
        }
        if self.is_library {
            return Err(None);
        }
        library::with(
            |library| library.views.contains_key(name),
            |library| {
                library.views.get(name).cloned().ok_or_else(|| {
                    let error = Diagnostic::error(
                        place,
                        format!("the view {} is not defined", quote(name)),
                    );
                    Some(suggest(
                        error,
                        name,
                        self.views
                            .keys()
                            .chain(library.views.keys())
                            .map(String::as_str),
                    ))
                })
            },
        )
    }
}
