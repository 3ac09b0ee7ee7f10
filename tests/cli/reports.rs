//! The JSON, JUnit and HTML reports, and baselines.

use crate::*;

pub const SAMPLE: &str = include_str!("../samples/report-1.json");

/// Whether `new` has all that `old` has. Later releases may add fields.
fn extends(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (Value::Object(new), Value::Object(old)) => old
            .iter()
            .all(|(key, old)| new.get(key).is_some_and(|new| extends(new, old))),
        (Value::Array(new), Value::Array(old)) => {
            new.len() == old.len() && new.iter().zip(old).all(|(a, b)| extends(a, b))
        }
        _ => new == old,
    }
}

#[test]
fn the_first_json_format_is_read_and_written_without_loss() {
    let folder = Folder::new();
    let merged = folder.write("r.json", SAMPLE).report("merge r.json", 2);
    let mut sample = folder.json("r.json");
    sample["version"] = env!("CARGO_PKG_VERSION").into();
    assert!(extends(&merged, &sample), "{merged:#}");
    folder.write("r.json", &SAMPLE.replace("\"format\": 1", "\"format\": 99"));
    assert_has(&folder.run("merge r.json", 2).err, "later release");
}

#[test]
fn junit_has_a_case_for_each_statement_and_error() {
    let folder = Folder::new();
    folder
        .write("r.json", SAMPLE)
        .run("merge r.json --junit new/r.xml", 2);
    assert_eq!(
        folder.read("new/r.xml"),
        include_str!("../samples/report-1.xml")
    );
}

/// The lists are from `junit-10.xsd`, by which Jenkins's xUnit plugin validates a report.
#[test]
fn junit_has_only_attributes_that_its_schema_allows() {
    let folder = Folder::new();
    folder
        .write("r.json", SAMPLE)
        .run("merge r.json --junit r.xml", 2);
    let text = folder.read("r.xml");
    for (element, allowed) in [
        ("testsuites", "name time tests failures errors"),
        ("testsuite", "name time tests failures errors skipped"),
        ("testcase", "name time classname"),
        ("failure", "type message"),
        ("error", "type message"),
    ] {
        let opening = format!("<{element} ");
        assert_has(&text, &opening);
        for rest in text.split(&opening).skip(1) {
            let between_values = rest.split('>').next().unwrap().split('"').step_by(2);
            for name in between_values.filter_map(|it| it.trim().strip_suffix('=')) {
                assert!(
                    allowed.split(' ').any(|it| it == name),
                    "{name} in {element}"
                );
            }
        }
    }
}

#[test]
fn users_text_stays_text() {
    let folder = Folder::new();
    let run = folder
        .write("r.json", SAMPLE)
        .run("merge r.json --html r.html", 2);
    assert_has(&run.out, "[<b>&\"\\u{1b}[2J]");
    let page = folder.read("r.html");
    assert_has(&page, "<b>&lt;script&gt;</b>");
    assert_has(&page, "&lt; <mark>1</mark> | <mark>1</mark> | 0 &gt;");
    assert_eq!(page.matches("<script").count(), 1);
    assert!(!page.contains('\x1b') && !run.out.contains('\x1b'));
}

#[test]
fn a_page_from_a_run_has_failures_first_and_their_sources() {
    let folder = Folder::new();
    folder
        .write("a.reach", &model(&[TRUE, FALSE]))
        .run("verify a.reach --html r.html", 1);
    let page = folder.read("r.html");
    assert!(page.find("<b>fails</b>").unwrap() < page.find("<b>holds</b>").unwrap());
    assert_has(
        &page,
        "never [fails] : &lt; 0 | 2 &gt; from &lt; 2 | 0 &gt;",
    );
    assert_has(&page, "data-graph=");
}

#[test]
fn a_report_that_cannot_be_written_is_an_error_and_the_others_are_written() {
    let folder = Folder::with_models(1);
    let run = folder.run("verify models --html models --json-file r.json", 2);
    assert_has(&run.err, "cannot write the report");
    assert_eq!(
        rows(&folder.json("r.json"), "claims", "verdict"),
        ["proved", "refuted"]
    );
}

#[test]
fn a_baseline_shows_what_broke_and_what_was_fixed() {
    let folder = Folder::new();
    let named =
        |statement: &str, name: &str| statement.replace("holds", name).replace("fails", name);
    let before = model(&[
        &named(TRUE, "a"),
        &named(FALSE, "b"),
        &named(TRUE, "c"),
        &named(TRUE, "same"),
    ]);
    folder
        .write("x.reach", &before)
        .run("verify x.reach --certs certs --json-file r.json", 1);
    folder.write(
        "x.reach",
        &model(&[
            &named(FALSE, "a"),
            &named(TRUE, "b"),
            &named(TRUE, "d"),
            &named(TRUE, "same"),
        ]),
    );
    let run = folder.run(
        "verify x.reach --certs certs --baseline r.json --json-file r.json",
        1,
    );
    assert_has(
        &run.out,
        "broke       x.reach: a  (was proved, now refuted; the theory or the statement was edited)",
    );
    assert_eq!(
        rows(&folder.json("r.json"), "changes", "kind name"),
        ["broke a", "missing c", "fixed b", "new d"]
    );
}

#[test]
fn only_a_large_slowdown_of_comparable_work_is_listed() {
    let report = |times: [f64; 4], reused: bool| {
        let claim = |(n, seconds)| serde_json::json!({"file": "f", "name": format!("c{n}"), "verdict": "proved", "seconds": seconds, "reused": reused && n == 3});
        serde_json::json!({"claims": (0..).zip(times).map(claim).collect::<Vec<_>>(), "errors": [], "warnings": []})
            .to_string()
    };
    let folder = Folder::new();
    folder
        .write("old.json", &report([0.001, 1.0, 1.0, 0.01], true))
        .write("new.json", &report([0.1, 1.9, 3.0, 5.0], false));
    assert_eq!(
        rows(
            &folder.report("merge new.json --baseline old.json", 0),
            "changes",
            "kind name"
        ),
        ["slower c2"]
    );
}
