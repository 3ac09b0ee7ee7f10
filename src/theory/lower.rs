//! Lowering.

use super::{Problem, surface};
use crate::diagnostic::Diagnostic;

/// The block in the terms of the calculus, or `None` if `diagnostics` has gained an error.
pub fn lower(block: &surface::Block, diagnostics: &mut Vec<Diagnostic>) -> Option<Problem> {
    diagnostics.push(Diagnostic::error(&block.place, "lowering is not available"));
    None
}
