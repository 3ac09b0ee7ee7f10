//! Tests of the whole layer: text in, text out.

mod show;

/// The diagnostics and the blocks of a text, as lines.
fn read(text: &str) -> Vec<String> {
    show::parsed(&super::read_text("test.reach".as_ref(), text))
}

#[test]
fn reads_a_model_and_its_claim() {
    let text =
        "mod M is protecting NAT . sort S . op <_> : Nat -> S . var N : Nat . rl [down] : < s N > => < N > . endm
        verify M is claim [ends] : < N > => < 0 > . endverify";
    assert_eq!(read(text), ["rl [down] <_>(s_(N:Nat)) => <_>(N:Nat)", "claim [ends] <_>(N:Nat) => <_>(0)"]);
}
