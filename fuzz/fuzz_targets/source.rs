//! Any bytes, read as a source file, give blocks or diagnostics: no panic, overflow or hang.

#![no_main]

mod stack;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| stack::run(|| reachproof::parse(bytes)));
