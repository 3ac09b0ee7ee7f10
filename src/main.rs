//! The `reachproof` command.

fn main() -> std::process::ExitCode {
    reachproof::main()
}
