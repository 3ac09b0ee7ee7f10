//! Shards, and merging their reports.

use crate::*;

fn run_shards(folder: &Folder, count: usize, options: &str) {
    for index in 1..=count {
        let arguments =
            format!("verify models --shard {index}/{count} --json-file {index}.json {options}");
        folder.command(&arguments).output().unwrap();
    }
}

#[test]
fn three_shards_merged_equal_one_run() {
    let folder = Folder::with_models(11);
    folder
        .write("models/bad.reach", "verify ABSENT is endverify")
        .write("models/lib.maude", COUNTER);
    folder.write(
        "models/suite.toml",
        "[files.'m3.reach'.expect]\nfails = 'refuted'\n[files.'gone.reach']",
    );
    run_shards(&folder, 3, "");
    assert!((1..=3).all(|index| {
        (6..=10).contains(&rows(&folder.json(&format!("{index}.json")), "claims", "name").len())
    }));
    let mut reports = [
        folder.report("verify models", 2),
        folder.report("merge 3.json 1.json 2.json", 2),
    ];
    for report in &mut reports {
        report["seconds"].take();
        report["claims"]
            .as_array_mut()
            .unwrap()
            .iter_mut()
            .for_each(|claim| drop(claim["seconds"].take()));
    }
    assert_eq!(reports[0], reports[1]);
}

#[test]
fn a_missing_repeated_damaged_or_foreign_shard_is_an_error() {
    let folder = Folder::with_models(2);
    run_shards(&folder, 3, "--filter holds");
    folder.run("merge 1.json 2.json 3.json", 0);
    assert_has(
        &folder.run("merge 1.json 2.json", 2).err,
        "shard 3/3 is missing",
    );
    assert_has(
        &folder.run("merge 1.json 2.json 3.json 2.json", 2).err,
        "shard 2/3 is repeated",
    );
    folder.write("cut.json", &folder.read("2.json")[..50]);
    assert_has(
        &folder.run("merge 1.json cut.json 3.json", 2).err,
        "not a JSON report",
    );
    folder.write("models/a.reach", &model(&[TRUE])).run(
        "verify models --filter holds --shard 3/3 --json-file 3.json",
        0,
    );
    assert_has(
        &folder.run("merge 1.json 2.json 3.json", 2).err,
        "not part of the same run",
    );
}

#[test]
fn whole_runs_merge_unless_they_overlap() {
    let folder = Folder::with_models(2);
    folder.run("verify models/m0.reach --json-file 0.json", 1);
    folder.run("verify models/m1.reach --json-file 1.json", 1);
    assert_has(&folder.run("merge 0.json 1.json", 1).out, "4 statements");
    assert_has(&folder.run("merge 0.json 0.json", 2).err, "repeated");
}

#[test]
fn a_file_that_was_slow_gets_a_shard_to_itself() {
    let folder = Folder::with_models(5);
    let mut baseline = folder.report("verify ./models", 1);
    baseline["claims"][6]["seconds"] = 1e5.into();
    run_shards(
        folder.write("old.json", &baseline.to_string()),
        2,
        "--baseline old.json",
    );
    assert_eq!(
        rows(&folder.json("1.json"), "claims", "file"),
        ["models/m3.reach"; 2]
    );
    assert_eq!(
        rows(&folder.report("merge 1.json 2.json", 1), "claims", "file").len(),
        10
    );
}
