//! Maude's module system. Modules and views are kept as tokens, and elaborated when a verified module needs them.
//! Each statement is parsed in the grammar of its own module, and translated as imports are flattened.

mod attributes;
mod axioms;
mod bindings;
mod classes;
pub mod completion;
mod declarations;
mod definition;
mod elaborate;
mod expression;
pub mod family;
mod import;
mod instance;
pub mod library;
pub mod notation;
mod order;
pub mod recovery;
mod renaming;
mod scope;
mod sentences;
pub mod signature;
pub mod sorts;
mod unreadable;
mod view;

pub use axioms::{Axiom, Role};
pub use declarations::{read_variables, visible};
pub use definition::Definition;
pub use expression::{check_instantiated, evaluate};
pub use scope::Scope;

use super::mixfix::{self, Grammar, Parser};
use crate::diagnostic::Diagnostic;
use crate::theory::surface::Variable;
use signature::Signature;
use std::sync::{Arc, OnceLock};

/// An error of `None` has been reported already.
pub type Outcome<T> = Result<T, Option<Diagnostic>>;

/// A module or a theory with all its imports.
#[derive(Default)]
pub struct Flat {
    pub name: String,
    pub is_theory: bool,
    /// Whether a functional module may import it.
    pub is_functional: bool,
    /// The parameters that are still to be instantiated.
    pub parameters: Vec<Parameter>,
    pub signature: Signature,
    /// Their ranks are their places in the order in which an importer gets them from Maude.
    pub axioms: Vec<Axiom>,
    /// How many of the axioms are its own. They come last.
    pub own_axioms: usize,
    /// Its own variables. Those of its imports are not in scope.
    pub variables: Vec<Variable>,
    /// Whether a statement had an error. The signature is whole, so more errors can be found with it.
    pub broken: bool,
    /// Why one of its rules could not be read, if Maude may use that rule.
    pub lost_rule: Option<Diagnostic>,
    /// The names of the modules of the library that it consists of.
    library_modules: Vec<String>,
    grammar: OnceLock<Grammar>,
}

#[derive(Clone)]
pub struct Parameter {
    pub name: String,
    pub theory: Arc<Flat>,
}

impl Flat {
    pub fn parser<'a>(&'a self, variables: &'a [Variable]) -> Parser<'a> {
        Parser::new(
            &self.signature,
            self.grammar
                .get_or_init(|| mixfix::grammar(&self.signature, true)),
            variables,
        )
    }
}
