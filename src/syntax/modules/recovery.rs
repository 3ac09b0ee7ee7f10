//! What becomes of a mistake from which Maude recovers.
//!
//! For a `verify` block it is an error. A command means what it means to Maude, so there the mistake
//! is a warning, and reading goes on as Maude's does.

use crate::diagnostic::{Diagnostic, Severity};
use crate::syntax::limits;
use crate::syntax::text::Result;

pub struct Recovery {
    pub is_lenient: bool,
    pub warnings: Vec<Diagnostic>,
}

impl Recovery {
    pub fn new(is_lenient: bool) -> Self {
        Self {
            is_lenient,
            warnings: Vec::new(),
        }
    }

    /// Fails with the error, unless reading is lenient. `outcome` says how it then goes on.
    pub fn tolerate(&mut self, error: Diagnostic, outcome: &str) -> Result<()> {
        if !self.is_lenient {
            return Err(error);
        }
        self.warn(error, outcome);
        Ok(())
    }

    pub fn warn(&mut self, mistake: Diagnostic, outcome: &str) {
        if self.warnings.len() < limits::ERRORS {
            self.warnings.push(Diagnostic {
                severity: Severity::Warning,
                message: format!("{}; {outcome}", mistake.message),
                ..mistake
            });
        }
    }
}
