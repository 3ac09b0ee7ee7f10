//! Certificates as released versions wrote them. They must check for ever, so add to `tests/frozen` and change nothing.

use crate::command::run;
use reachproof_check::{Established, Verdict, check, decode, digest, encode};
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

/// Written as a program for the first release would be.
#[test]
fn the_library_reads_checks_and_rewrites_both_formats() {
    let formats: [&[u8]; 2] = [
        include_bytes!("../frozen/1-proved.cert"),
        include_bytes!("../frozen/2-proved-by-closure.cert"),
    ];
    for bytes in formats {
        let certificate = decode(bytes).unwrap();
        let Established {
            verdict,
            name,
            assumptions: _,
        } = check(&certificate).unwrap();
        assert_eq!(verdict, Verdict::Proved);
        let line = format!("{name} is proved (digest {})", digest(&certificate.subject));
        assert!(include_str!("../frozen/expected.txt").contains(&line));
        assert_eq!(encode(&certificate), bytes);
    }
}
