//! Showing a run: on the terminal as it goes, and as JSON, JUnit XML and HTML at its end.

mod console;
pub mod html;
pub mod junit;
mod live;
mod progress;
mod words;

pub use console::{Console, Listing, title};
pub use live::Live;
pub use words::printable;

use std::io::{self, Write};

pub fn write_json(value: &impl serde::Serialize, out: &mut dyn Write) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, value)?;
    writeln!(out)
}
