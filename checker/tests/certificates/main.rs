//! Tests of the checker through its public interface and its command.

mod command;
mod flags;
mod frozen;
mod limits;
mod notation;
mod rules;
mod size;
mod tables;

use reachproof_check::wire::Certificate;

/// The verdict or the error, as text. The check runs on the stack that it asks for.
fn outcome(certificate: &Certificate) -> String {
    let check = || match reachproof_check::check(certificate) {
        Ok(established) => format!("{:?}", established.verdict),
        Err(error) => error.to_string(),
    };
    let thread = std::thread::Builder::new().stack_size(512 << 20);
    std::thread::scope(|scope| thread.spawn_scoped(scope, check).unwrap().join().unwrap())
}

/// The common theory, followed by more declarations.
fn extended(text: &str) -> Certificate {
    notation::certificate(&format!("{}\n{text}", notation::THEORY))
}

#[track_caller]
fn expect(certificate: &Certificate, expected: &str) {
    let outcome = outcome(certificate);
    assert!(
        outcome.contains(expected),
        "expected {expected}, got {outcome}"
    );
}
