//! The implementation of the `reachproof` command. See `docs/code-map.md`.

mod allocator;
mod budget;
mod diagnostic;
mod limits;
mod number;
mod watch;

mod term;

mod theory;

mod syntax;

mod ground;

mod solve;

mod prove;

mod certify;

mod batch;

mod report;

mod cli;

/// Runs the command that the process's arguments name.
pub fn main() -> std::process::ExitCode {
    allocator::configure();
    cli::main()
}

/// Reads bytes as a source file, for the fuzz target.
#[cfg(fuzzing)]
pub fn parse(bytes: &[u8]) {
    syntax::read_bytes(bytes);
}
