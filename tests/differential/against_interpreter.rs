//! Symbolic verdicts against the ground engine, whose counterexamples the interpreter replays.

use super::modules::{Kind, Module};
use super::{assert_none, context, internal_errors, list, seeds, verify};

const SYMBOLIC: &str = "direct,explicit,symbolic,backward,linear,deduction,falsification";

fn statement(module: &mut Module, name: &str) -> String {
    module.begin();
    let kind = module.data_kind();
    match module.rng.u32(..8) {
        0..=2 => {
            module.pattern(kind, 0);
            module.pattern(Kind::Main, 0);
            let (left, right) = (module.application(kind, 2, false), module.term(kind, 1));
            format!(
                "lemma [{name}] : {left} {} {right} .",
                module.pick(&["=", "=/=", "=/="])
            )
        }
        choice => {
            let is_ground = module.chance(40);
            let start = module.application(Kind::State, 2, !is_ground);
            module.begin();
            let target = module.application(Kind::State, 2, true);
            match choice {
                3 => format!("claim [{name}] : {start} => {target} ."),
                4 => format!("invariant [{name}] : {target} from {start} ."),
                _ => format!("never [{name}] : {target} from {start} ."),
            }
        }
    }
}

#[test]
fn no_symbolic_verdict_contradicts_the_interpreter() {
    let folder = tempfile::tempdir().unwrap();
    let (mut faults, mut proofs, mut refutations, mut modules) = (Vec::new(), 0, 0, 0);
    for batch in seeds(0..75) {
        let mut text = String::new();
        for seed in batch {
            let mut module = Module::new(seed);
            text += &module.text(&format!("M{seed}"));
            for index in 0..3 {
                let statement = statement(&mut module, &format!("s{seed}-{index}"));
                text += &format!("verify M{seed} is {statement} endverify\n");
            }
            modules += 1;
        }
        let symbolic = verify(
            folder.path(),
            &text,
            &["--timeout", "0.05", "--method", SYMBOLIC],
        );
        let mut options = vec!["--timeout", "0.03", "--method", "ground"];
        let decided = list(&symbolic, "claims")
            .iter()
            .filter(|it| it["verdict"] != "unknown");
        let decided: Vec<_> = decided.collect();
        for entry in &decided {
            options.extend(["--filter", entry["name"].as_str().unwrap()]);
        }
        let ground = verify(folder.path(), &text, &options);
        for (line, error) in [internal_errors(&symbolic), internal_errors(&ground)].concat() {
            faults.push(format!("{error}\n{}", context(&text, line)));
        }
        for entry in decided {
            let other = list(&ground, "claims")
                .iter()
                .find(|it| it["name"] == entry["name"])
                .unwrap();
            *if entry["verdict"] == "proved" {
                &mut proofs
            } else {
                &mut refutations
            } += 1;
            if other["verdict"] != "unknown" && other["verdict"] != entry["verdict"] {
                let place = context(&text, entry["line"].as_u64().unwrap());
                faults.push(format!(
                    "{} with {}, but {}: {}\n{place}",
                    entry["verdict"], entry["assumptions"], other["verdict"], other["values"]
                ));
            }
        }
    }
    println!("{modules} modules: {proofs} symbolic proofs and {refutations} refutations compared");
    assert_none(&faults);
    assert!(proofs + refutations > 0, "nothing was compared");
}
