//! Methods that guess auxiliary goals. A wrong guess costs only time, since each ends in an ordinary proof.

mod abstraction;
mod backward;
mod closure;
mod cone;
mod cube;
mod features;
mod generators;
mod hidden;
mod houdini;
mod implications;
mod inversion;
mod laws;
mod linear;
mod liveness;
mod locations;
mod meaning;
mod preimage;
mod projection;
mod samples;
mod skeleton;
mod tallies;
mod templates;
mod weaken;

pub use backward::Backward;
pub use features::element_patterns;
pub use laws::explore;
pub use linear::Linear;
pub use liveness::{Ranking, Recurrence};
pub use meaning::interpret;

use crate::term::{Sort, Term};
use crate::theory::END_OF_VARIABLES;

/// A source of variables that differ from those of the theory and of the goals that exploration makes.
#[derive(Default)]
struct Variables(u32);

impl Variables {
    /// Variables that also differ from those of cubes and lemmas.
    fn of_locations() -> Self {
        Variables(END_OF_VARIABLES / 4)
    }

    fn fresh(&mut self, sort: Sort) -> Term {
        self.0 += 1;
        Term::variable(2 * END_OF_VARIABLES + self.0, sort)
    }
}
