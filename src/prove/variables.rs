//! Variables for guessed formulas.

use crate::term::{Sort, Term};
use crate::theory::END_OF_VARIABLES;

/// A source of variables that differ from those of the theory and of the goals that exploration makes.
#[derive(Default)]
pub struct Variables(pub u32);

impl Variables {
    /// Variables that also differ from those of cubes and lemmas.
    pub fn of_locations() -> Self {
        Variables(END_OF_VARIABLES / 4)
    }

    pub fn fresh(&mut self, sort: Sort) -> Term {
        self.0 += 1;
        Term::variable(2 * END_OF_VARIABLES + self.0, sort)
    }
}
