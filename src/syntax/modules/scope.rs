//! The modules and views that are defined so far, and those of them that are elaborated.

use super::order::Mentions;
use super::{Flat, Outcome, elaborate, library};
use crate::diagnostic::{Diagnostic, Place};
use crate::syntax::limits;
use crate::syntax::text::{Bubble, quote, suggest};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// A module, a theory or a view, as its tokens.
pub struct Definition {
    pub keyword: String,
    pub name: String,
    /// What is between the name and `is`.
    pub header: Bubble,
    pub body: Bubble,
    /// The modules that `set include` makes it import.
    pub included: Vec<String>,
    pub library: bool,
    pub place: Place,
}

enum State {
    InProgress,
    Failed,
    Done(Arc<Flat>),
}

#[derive(Default)]
pub struct Scope {
    modules: FxHashMap<String, Arc<Definition>>,
    views: FxHashMap<String, Arc<Definition>>,
    /// By every name that has been asked for, even in vain.
    states: FxHashMap<String, State>,
    /// Whether this is the scope of the library itself.
    pub(super) is_library: bool,
    /// Modules whose last definition has an error that is reported already.
    malformed: FxHashSet<String>,
    pub(super) mentions: Mentions,
    depth: usize,
    steps: usize,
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
        if !self.is_library && (is_view || self.states.contains_key(&name)) {
            self.states.clear();
        }
    }

    pub fn definition(&self, name: &str) -> Option<&Arc<Definition>> {
        self.modules.get(name)
    }

    /// Keeps an earlier module of this name from standing in for a malformed one.
    pub fn define_malformed(&mut self, name: &str) {
        self.malformed.insert(name.to_owned());
        self.states.clear();
    }

    pub fn report(&mut self, error: Option<Diagnostic>) {
        self.diagnostics.extend(error);
    }

    pub(super) fn in_progress(&self, name: &str) -> bool {
        matches!(self.states.get(name), Some(State::InProgress))
    }

    /// Runs a step that may come back here, within the limits.
    pub(super) fn nested<T>(
        &mut self,
        place: &Place,
        step: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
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

    pub fn module(&mut self, name: &str, place: &Place) -> Outcome<Arc<Flat>> {
        match self.states.get(name) {
            Some(State::Done(flat)) => return Ok(flat.clone()),
            Some(State::InProgress) => Err(Diagnostic::error(
                place,
                format!("{} imports itself", quote(name)),
            ))?,
            Some(State::Failed) if self.modules.contains_key(name) => return Err(None),
            _ => {}
        }
        self.states.insert(name.to_owned(), State::InProgress);
        let outcome = match self.modules.get(name).cloned() {
            _ if self.malformed.contains(name) => Err(None),
            Some(definition) => self
                .nested(place, |scope| elaborate::module(scope, &definition))
                .map(Arc::new),
            None if self.is_library => Err(None),
            None => library::module(name).ok_or_else(|| Some(self.unknown_module(name, place))),
        };
        self.states.insert(
            name.to_owned(),
            outcome.clone().map_or(State::Failed, State::Done),
        );
        outcome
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
