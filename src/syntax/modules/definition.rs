//! What a file defines, before it is elaborated.

use crate::diagnostic::Place;
use crate::syntax::text::Bubble;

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
    /// Whether it is in Full Maude's parentheses.
    pub is_full_maude: bool,
    pub place: Place,
}

impl Definition {
    pub fn is_theory(&self) -> bool {
        matches!(self.keyword.as_str(), "fth" | "th" | "oth" | "sth")
    }

    pub fn is_functional(&self) -> bool {
        matches!(self.keyword.as_str(), "fmod" | "fth" | "obj")
    }
}
