//! The answers to commands against Maude's. The checker vouches for each, so this compares its
//! interpreter with Maude, and the engine too.

use super::modules::{Kind, Module};
use super::{assert_none, context, internal_errors, list, seeds, verify};
use serde_json::Value;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::Command;

/// The solutions of one search that Maude is asked to find one by one.
const ASKED_SOLUTIONS: usize = 6;

const ENDLESS: &str = "it does not end";

fn formula(module: &mut Module, depth: u32) -> String {
    if depth == 0 {
        return module
            .pick(&["first", "second", "first", "second", "True"])
            .into();
    }
    let left = formula(module, depth - 1);
    let depth = module.rng.u32(..depth);
    match module.pick(&[
        "~", "O", "[]", "<>", "[] <>", "<> []", "/\\", "\\/", "->", "U", "R", "W", "|->", "<->",
    ]) {
        unary @ ("~" | "O" | "[]" | "<>" | "[] <>" | "<> []") => format!("({unary} {left})"),
        binary => format!("({left} {binary} {})", formula(module, depth)),
    }
}

/// A module, one with its propositions, and commands about them, each on a line.
fn questions(seed: u64) -> String {
    let (mut module, name) = (Module::new(seed), format!("M{seed}"));
    let mut equations = String::new();
    for proposition in ["first", "second"] {
        module.begin();
        let (pattern, truth) = (module.pattern(Kind::State, 2), module.term(Kind::Truth, 1));
        equations += &format!(
            "  eq {pattern} |= {proposition} = {} .\n",
            module.pick(&["true", "true", &truth])
        );
    }
    let mut text = module.text(&name);
    let start = |module: &mut Module, kind| {
        module.begin();
        module.application(kind, 3, false)
    };
    for kind in [module.data_kind(), Kind::Main, Kind::State] {
        let term = start(&mut module, kind);
        let sort = module.kind_name(kind);
        text += &format!("search [, 2] in {name} : {term} =>* Any:[{sort}] .\n");
    }
    let (term, arrow) = (
        start(&mut module, Kind::State),
        module.pick(&["=>1", "=>+", "=>*", "=>!"]),
    );
    text += &format!(
        "search [, 3] in {name} : {term} {arrow} {} .\n",
        module.pattern(Kind::State, 2)
    );
    let (term, formula) = (start(&mut module, Kind::State), formula(&mut module, 3));
    text + &format!(
        "mod CHECK-{seed} is pr {name} . inc MODEL-CHECKER . subsort St < State . ops first second : -> Prop .\n\
         {equations}endm\nred in CHECK-{seed} : modelCheck({term}, {formula}) .\n"
    )
}

/// What Maude prints for each command, after it has read the definitions. It is `None` where Maude
/// crashes, and says so where Maude does not end.
pub fn ask_maude(folder: &Path, definitions: &str, commands: &[String]) -> Vec<Option<String>> {
    let mut answers = Vec::new();
    while answers.len() < commands.len() {
        let (finished, has_crashed) = run_maude(folder, definitions, &commands[answers.len()..]);
        answers.extend(finished.into_iter().map(Some));
        if let Some(command) = commands.get(answers.len()) {
            println!("Maude stops at {command:.300}");
            answers.push((!has_crashed).then(|| ENDLESS.to_owned()));
        }
    }
    answers
}

/// The answers until Maude stops, and whether that was before its time ran out.
fn run_maude(folder: &Path, definitions: &str, commands: &[String]) -> (Vec<String>, bool) {
    let marked = commands
        .iter()
        .map(|command| format!("show sorts NEXT-COMMAND .\n{command}\n"));
    let path = folder.join("oracle.maude");
    let script = format!(
        "load model-checker\n{definitions}{}show sorts NEXT-COMMAND .\nquit\n",
        marked.collect::<String>()
    );
    std::fs::write(&path, script).unwrap();
    let run = "ulimit -t 20 -v 4000000; exec maude -no-banner -no-advise -no-wrap -no-ansi-color \"$0\" 2>&1 </dev/null";
    let output = Command::new("bash")
        .args(["-c", run])
        .arg(&path)
        .output()
        .unwrap();
    let has_crashed = output.status.signal() != Some(libc::SIGKILL);
    let output = String::from_utf8_lossy(&output.stdout);
    let mut answers: Vec<String> = output
        .split("no module NEXT-COMMAND")
        .skip(1)
        .map(str::to_owned)
        .collect();
    assert!(answers.pop().is_some(), "`maude` is needed: {output}");
    (answers, has_crashed)
}

/// What Maude must say to a command.
enum Expected {
    Solutions { count: usize, states: usize },
    Found,
    Holds(bool),
}

fn expectations(entry: &Value, command: &str) -> Vec<(String, Expected)> {
    if command.starts_with("red") {
        // Maude needs a loop, and would look for ever where the product shows a path without one.
        let is_finite = entry["stats"]["method"] == "ground"
            && (entry["verdict"] == "proved" || entry["loop"].is_u64());
        let expected = (
            command.to_owned(),
            Expected::Holds(entry["verdict"] == "proved"),
        );
        return Vec::from_iter(
            Some(expected).filter(|_| is_finite && entry["stats"]["states"].as_u64() < Some(200)),
        );
    }
    let mut states: Vec<&str> = list(entry, "solutions")
        .iter()
        .map(|it| it["state"].as_str().unwrap())
        .collect();
    let count = states.len();
    states.dedup();
    let mut expected = Vec::new();
    if entry["complete"] == true {
        expected.push((
            command.to_owned(),
            Expected::Solutions {
                count,
                states: states.len(),
            },
        ));
    }
    let (search, _) = command.rsplit_once(" =>").unwrap();
    // Past the solution there may be a state whose evaluation does not end.
    let search = search.replacen("[,", "[1,", 1);
    for state in states.iter().take(ASKED_SOLUTIONS) {
        expected.push((format!("{search} =>* {state} ."), Expected::Found));
    }
    expected
}

/// `None` where Maude gives no answer.
fn agrees(expected: &Expected, answer: &str) -> Option<bool> {
    let mut found: Vec<&str> = answer
        .lines()
        .filter_map(|line| line.strip_prefix("Solution ")?.split_once(' '))
        .map(|it| it.1)
        .collect();
    let solutions = found.len();
    found.dedup();
    match *expected {
        Expected::Holds(holds) if answer.contains("result Bool: true") => Some(holds),
        Expected::Holds(holds) => answer.contains("counterexample(").then_some(!holds),
        // Maude may list one match twice.
        Expected::Solutions { count, states } => {
            Some(found.len() == states && solutions >= count && answer.contains("No "))
        }
        Expected::Found => Some(solutions > 0),
    }
}

#[test]
#[ignore = "needs Maude"]
fn maude_gives_the_same_answers() {
    let folder = tempfile::tempdir().unwrap();
    let (mut faults, mut modules, mut compared, mut open) = (Vec::new(), 0, 0, 0);
    for batch in seeds(0..500) {
        modules += batch.end - batch.start;
        let text: String = batch.map(questions).collect();
        let report = verify(
            folder.path(),
            &text,
            &["--commands", "--stats", "--timeout", "0.1"],
        );
        for (line, error) in internal_errors(&report) {
            faults.push(format!("{error}\n{}", context(&text, line)));
        }
        let lines: Vec<&str> = text.lines().collect();
        let is_command = |line: &&str| line.starts_with("search") || line.starts_with("red");
        let mut asked = Vec::new();
        for entry in list(&report, "claims")
            .iter()
            .filter(|it| it["verdict"] != "unknown")
        {
            let line = entry["line"].as_u64().unwrap();
            asked.extend(
                expectations(entry, lines[line as usize - 1])
                    .into_iter()
                    .map(|it| (line, it)),
            );
        }
        let definitions: String = text
            .lines()
            .filter(|it| !is_command(it))
            .map(|it| format!("{it}\n"))
            .collect();
        let commands: Vec<String> = asked.iter().map(|it| it.1.0.clone()).collect();
        let answers = ask_maude(folder.path(), &definitions, &commands);
        let mut judged = Vec::new();
        for ((line, (command, expected)), answer) in asked.iter().zip(answers) {
            let Some(answer) = answer else { continue };
            // Maude 3.2 sometimes hangs within the search for a rewrite condition.
            let has_rewrite = |line: &str| line.contains("crl") && line.matches("=>").count() > 1;
            if answer == ENDLESS && context(&text, *line).lines().any(has_rewrite) {
                continue;
            }
            match agrees(expected, &answer) {
                Some(true) => judged.push(line),
                // Maude's model checker may evaluate states that the formula does not need.
                None if answer != ENDLESS || matches!(expected, Expected::Holds(_)) => {}
                _ => faults.push(format!(
                    "{}\n{command}\nMaude: {answer:.600}",
                    context(&text, *line)
                )),
            }
        }
        judged.dedup();
        compared += judged.len();
        open += text.lines().filter(is_command).count() - judged.len();
    }
    println!(
        "{modules} modules: {compared} verdicts agree with Maude, and {open} commands were not compared"
    );
    assert_none(&faults);
    assert!(compared > open, "too few commands were answered");
}
