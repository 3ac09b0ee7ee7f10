//! Runs the files of cases. A case is one line, or goes on in indented lines.

use crate::{extended, outcome};
use reachproof_check::wire::Certificate;

pub fn cases(text: &str) -> Vec<Vec<String>> {
    let text = text.replace("\n ", " ");
    let lines = text
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with(';'));
    lines
        .map(|line| {
            line.split('|')
                .map(|field| field.trim().to_owned())
                .collect()
        })
        .collect()
}

/// A certificate that is valid if the steps apply to the premises and make the conclusion known.
pub fn derivation(premises: &str, steps: &str, conclusion: &str) -> Certificate {
    let absurd = "(propagate (= tt ff) false)";
    let steps = format!(
        "(assume (and {premises})) {steps} (rewrite {conclusion}) {absurd} (close) {absurd}"
    );
    match steps.contains("(trace") {
        true => extended(&format!(
            "(violations (!= tt ff)) (counterexample 0 {steps})"
        )),
        false => extended(&format!("(goal (= tt ff) {steps})")),
    }
}

/// `premises | steps | conclusion`, or `premises | steps | ! part of the error`.
fn check_derivations(text: &str) {
    let mut failures = Vec::new();
    for case in cases(text) {
        let run = |steps, conclusion| outcome(&derivation(&case[0], steps, conclusion));
        let (found, passes) = match case[2].strip_prefix("! ") {
            Some(reason) => (
                run(&case[1], "true"),
                run(&case[1], "true").contains(reason),
            ),
            // A conclusion that is known without the steps would show nothing.
            None if !case[1].is_empty() && run("", &case[2]) == "Proved" => {
                ("known already".into(), false)
            }
            None => (
                run(&case[1], &case[2]),
                ["Proved", "Refuted"].contains(&&*run(&case[1], &case[2])),
            ),
        };
        failures.extend((!passes).then(|| format!("{}\n    {found}", case.join(" | "))));
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

pub const FAMILIES: [&str; 7] = [
    include_str!("cases/terms.txt"),
    include_str!("cases/logic.txt"),
    include_str!("cases/constructors.txt"),
    include_str!("cases/sorts.txt"),
    include_str!("cases/functions.txt"),
    include_str!("cases/arithmetic.txt"),
    include_str!("cases/paths.txt"),
];

#[test]
fn each_rule_accepts_and_rejects() {
    check_derivations(&FAMILIES.join("\n"));
}

/// `declarations | part of the verdict or the error`
#[test]
fn whole_certificates() {
    let found = cases(include_str!("cases/certificates.txt"))
        .into_iter()
        .map(|case| (outcome(&extended(&case[0])), case));
    let failures: Vec<_> = found
        .filter(|(outcome, case)| !outcome.contains(&case[1]))
        .collect();
    assert!(failures.is_empty(), "{failures:#?}");
}
