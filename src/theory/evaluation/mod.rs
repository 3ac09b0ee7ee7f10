//! Ground evaluation in the lowered theory, for the solver, samples and the checks of equations.

mod conditions;
pub mod index;
pub mod rewrite;
pub mod values;
