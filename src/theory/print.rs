//! Terms and formulas in the user's own syntax.

use super::Problem;
use crate::term::Term;

impl Problem {
    /// Shows terms and formulas, giving each variable and unknown the same name in all of them.
    pub fn show_all(&self, terms: &[Term]) -> Vec<String> {
        terms.iter().map(|term| format!("{term:?}")).collect()
    }

    pub fn show(&self, term: &Term) -> String {
        self.show_all(std::slice::from_ref(term)).remove(0)
    }
}
