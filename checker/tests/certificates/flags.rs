//! A proof from a false flag is valid, so the checker must name the flag with the verdict.

use crate::notation::certificate;

/// That `crash` is never reached, which is false.
const FALSEHOOD: &str = "(rl () go crash) (let S v0:[State]) (let nowhere (predicate S false))
    (let crashed (predicate S (= S crash))) (let v (bad nowhere crashed go)) (violations v)";

fn assumptions(function: &str, steps: &str) -> Vec<String> {
    let states = "(kind State) (op go (State)) (op crash (State))";
    let unused = "(op unused function (Nat Nat)) (eq (v0:Nat) (unused° v0:Nat) (unused v0:Nat))";
    let text = format!("{states} {unused} {function} {FALSEHOOD} (goal v {steps})");
    let listed = reachproof_check::check(&certificate(&text))
        .unwrap()
        .assumptions;
    assert!(!listed.concat().contains("unused"), "{listed:?}");
    listed
}

#[test]
fn confluence_is_listed() {
    let listed = assumptions(
        "(op pick function (Nat State)) (eq (v0:Nat) (pick° v0:Nat) go) (eq () (pick° 7) crash)",
        "(equation 1 7) (equation 2) (rewrite (= (pick 7) go) (pick 7) crash)
         (propagate (= crash go) false)",
    );
    assert!(listed.contains(&"the equations of `pick` are confluent".into()));
}

#[test]
fn termination_is_listed() {
    let listed = assumptions(
        "(op f function (Nat Nat)) (eq (v0:Nat) (f° v0:Nat) (+ 1 (f v0:Nat)))",
        "(equation 1 0) (farkas (1 (f 0) = (+ 1 (f 0))))",
    );
    assert!(listed.contains(&"the equations of `f` terminate".into()));
}

#[test]
fn coverage_is_listed() {
    let listed = assumptions("(op init function (State))", "(unfold init)");
    let claim = "the equations of `init` cover their arguments and keep to their sorts";
    assert!(listed.contains(&claim.into()));
}
