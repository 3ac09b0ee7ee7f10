//! One self-contained web page.

use crate::batch::Report;
use std::io::{self, Write};

pub fn write(_: &Report, _: &mut dyn Write) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
