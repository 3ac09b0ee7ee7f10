//! Certificates as released versions wrote them. They must check for ever, so add to `tests/frozen` and change nothing.

use crate::command::run;
use std::path::Path;

#[test]
fn released_certificates_keep_their_verdicts_and_digests() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen");
    assert_eq!(
        run(&folder, &["."], 0),
        include_str!("../frozen/expected.txt")
    );
}
