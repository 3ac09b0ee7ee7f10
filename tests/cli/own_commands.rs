//! A file's own `search` and `modelCheck` commands, in suites, reuse, baselines, shards and reports.

use crate::*;

const QUESTIONS: &str = "\
mod CHECK is
  protecting COUNTER .
  including MODEL-CHECKER * (sort State to Kripke) .
  subsort State < Kripke .
  op done : -> Prop .
  eq < 0 | M:Nat > |= done = true .
endm
search < 2 | 0 > =>* < 0 | 3 > .
search < 2 | 0 > =>+ < N:Nat | M:Nat > .
red modelCheck(< 2 | 0 >, <> done) .
red modelCheck(< 2 | 0 >, [] ~ done) .
";

const VERDICTS: [&str; 4] = [
    "search-1 proved",
    "search-2 refuted",
    "check-1 proved",
    "check-2 refuted",
];

/// What a report says of the answers.
const ANSWERS: &str = "file name verdict solutions complete trace loop digest";

fn with_questions(files: &[&str]) -> Folder {
    let folder = Folder::new();
    for file in files {
        folder.write(
            &format!("models/{file}.maude"),
            &format!("{COUNTER}{QUESTIONS}"),
        );
    }
    folder
}

#[test]
fn a_suite_file_turns_them_on_and_expects_and_excludes_them() {
    let folder = with_questions(&["a", "b"]);
    assert_has(&folder.run("verify models", 2).err, "there is no statement");
    let suite = "commands = true\n[files.'b.maude']\ncommands = false\n";
    folder.write("models/suite.toml", suite);
    folder.run("verify models --json-file r.json", 1);
    assert_eq!(
        rows(&folder.json("r.json"), "claims", "name verdict"),
        VERDICTS
    );
    folder.run("accept r.json", 0);
    assert_has(&folder.read("models/suite.toml"), "check-2 = \"refuted\"");
    folder.run("verify models", 0);
    let suite =
        "[files.'a.maude']\ncommands = true\nexclude = ['*-2']\nlimits.check-1 = { timeout = 60 }";
    folder.write("models/suite.toml", suite);
    let report = folder.report("verify models", 0);
    assert_eq!(rows(&report, "claims", "name"), ["search-1", "check-1"]);
    folder.write("models/suite.toml", &suite.replace("check-1", "check-3"));
    assert_has(
        &folder.run("verify models", 2).err,
        "`check-3` matches no statement",
    );
}

#[test]
fn verdicts_accepted_from_a_run_with_the_option_hold_without_it() {
    let folder = with_questions(&["a"]);
    folder.write("models/b.reach", &(model(&[TRUE]) + QUESTIONS));
    folder.run("verify models --commands --json-file r.json", 1);
    folder.run("accept r.json", 0);
    assert_eq!(
        rows(&folder.report("verify models", 0), "claims", "name").len(),
        9
    );
}

#[test]
fn their_certificates_are_reused_with_every_solution_and_loop() {
    let folder = with_questions(&["a"]);
    let night = || folder.report("verify models --commands --certs certs --prune", 1);
    let (first, second) = (night(), night());
    assert_eq!(rows(&second, "claims", "reused"), ["true"; 4]);
    assert_eq!(
        rows(&first, "claims", ANSWERS),
        rows(&second, "claims", ANSWERS)
    );
    assert_eq!(
        rows(&second["claims"][1], "solutions", "state"),
        ["< 1 | 1 >", "< 0 | 2 >"]
    );
    let digests = folder.report("digest models --commands", 0);
    assert_eq!(
        rows(&digests, "claims", "digest"),
        rows(&second, "claims", "digest")
    );
}

#[test]
fn a_baseline_shows_the_one_that_broke() {
    let folder = with_questions(&["a"]);
    let night = "verify models --commands --certs certs --json-file r.json";
    folder.run(night, 1);
    let edited = folder
        .read("models/a.maude")
        .replace("< 0 | 3 >", "< 0 | 2 >");
    folder.write("models/a.maude", &edited);
    folder.run(&format!("{night} --baseline r.json"), 1);
    let changes = rows(&folder.json("r.json"), "changes", "kind name edited");
    assert_eq!(changes, ["broke search-1 true"]);
}

#[test]
fn shards_merge_to_the_answers_of_one_run() {
    let folder = with_questions(&["a", "b"]);
    folder.run("verify models --commands --shard 1/2 --json-file 1.json", 1);
    folder.run("verify models --commands --shard 2/2 --json-file 2.json", 1);
    let merged = folder.report("merge 1.json 2.json --junit r.xml", 1);
    let whole = folder.report("verify models --commands", 1);
    assert_eq!(rows(&merged, "claims", "name verdict"), VERDICTS.repeat(2));
    assert_eq!(
        rows(&merged, "claims", ANSWERS),
        rows(&whole, "claims", ANSWERS)
    );
    let junit = folder.read("r.xml");
    assert_has(&junit, "tests=\"8\" failures=\"4\"");
    assert_has(
        &junit,
        "<testcase name=\"check-2\" classname=\"models/b.maude\"",
    );
    assert_has(&junit, "2 solutions");
    assert_has(&junit, "&lt; 0 | 2 &gt;");
}
