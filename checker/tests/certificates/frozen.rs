//! Certificates as released versions wrote them. They must check for ever, so add to `tests/frozen` and change nothing.

use crate::command::run;
use std::path::Path;

#[test]
fn released_certificates_keep_their_verdicts_and_digests() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen");
    let report = run(&folder, &["."], 0);
    let verdicts = report
        .lines()
        .filter(|line| !line.starts_with("  assumption"));
    let expected = include_str!("../frozen/expected.txt").lines();
    assert_eq!(Vec::from_iter(verdicts), Vec::from_iter(expected));
}
