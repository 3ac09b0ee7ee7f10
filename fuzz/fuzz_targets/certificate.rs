//! Any bytes, sealed with a correct checksum, are decoded and checked: no panic, overflow or hang.

#![no_main]

mod stack;

use reachproof_check::{check, decode, encode};
use sha2::{Digest, Sha256};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The last bytes are replaced, so that certificates serve as seeds.
    let contents = &bytes[..bytes.len().saturating_sub(32)];
    if let Ok(certificate) = decode(&[contents, &Sha256::digest(contents)].concat()) {
        assert_eq!(decode(&encode(&certificate)).as_ref(), Ok(&certificate));
        stack::run(|| drop(check(&certificate)));
    }
});
