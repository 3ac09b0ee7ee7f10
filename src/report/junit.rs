//! JUnit XML for CI servers: a test suite for each file, and a test case for each statement and each error.

use super::console::render;
use super::words::{self, printable};
use crate::batch::{Entry, Report, Status};
use crate::certify::Verdict;
use crate::diagnostic::Severity;
use annotate_snippets::Renderer;
use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::time::Duration;

/// The name of the suite for what concerns no file.
const WHOLE_RUN: &str = "reachproof";

fn time(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(seconds).unwrap_or_default()
}

fn problem(kind: NonSuccessKind, name: &str, message: &str, description: &str) -> TestCaseStatus {
    let mut status = TestCaseStatus::non_success(kind);
    status
        .set_type(name)
        .set_message(printable(message))
        .set_description(printable(description));
    status
}

fn case(entry: &Entry) -> TestCase {
    let verdict = entry.verdict.name();
    let remarks = [
        Some(verdict.into()),
        words::tally_of_solutions(&entry.details),
        words::expectation(entry),
    ];
    let headline = Vec::from_iter(remarks.into_iter().flatten()).join(", ");
    let explanation = words::explanation(&entry.details).join("\n");
    let mut case = TestCase::new(printable(&entry.name), TestCaseStatus::success());
    if entry.status() != Status::Passed {
        let description = format!(
            "{}:{}\n{}\n{explanation}",
            entry.file, entry.line, entry.source
        );
        case.status = problem(NonSuccessKind::Failure, verdict, &headline, &description);
    } else if entry.verdict != Verdict::Proved || !explanation.is_empty() {
        case.set_system_out(printable(&format!("{headline}\n{explanation}")));
    }
    case.set_time(time(entry.seconds));
    case
}

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let mut files = BTreeMap::<&str, Vec<TestCase>>::new();
    for entry in &report.claims {
        files.entry(&entry.file).or_default().push(case(entry));
    }
    for error in &report.messages.errors {
        let description = render(&Renderer::plain(), Severity::Error, error);
        let status = problem(NonSuccessKind::Error, "error", &error.message, &description);
        let (file, name) = if error.file.is_empty() {
            (WHOLE_RUN, error.message.clone())
        } else {
            (&*error.file, error.location())
        };
        files
            .entry(file)
            .or_default()
            .push(TestCase::new(printable(&name), status));
    }
    if report.incomplete {
        let status = problem(
            NonSuccessKind::Error,
            "incomplete",
            "the run is incomplete",
            &words::summary(report),
        );
        files
            .entry(WHOLE_RUN)
            .or_default()
            .push(TestCase::new("incomplete", status));
    }
    let mut document = quick_junit::Report::new(WHOLE_RUN);
    document.set_time(time(report.seconds));
    for (file, mut cases) in files {
        let mut suite = TestSuite::new(printable(file));
        suite.set_time(
            cases
                .iter()
                .filter_map(|case| case.time)
                .fold(Duration::ZERO, Duration::saturating_add),
        );
        cases
            .iter_mut()
            .for_each(|case| case.classname = Some(suite.name.clone()));
        suite.add_test_cases(cases);
        document.add_test_suite(suite);
    }
    // The schema of Jenkins's xUnit plugin has no such attribute, and later releases of `quick_junit` add another that
    // it lacks. Users' text cannot match, as its quotes are escaped.
    let text = document.to_string().map_err(io::Error::other)?;
    out.write_all(text.replace(" disabled=\"0\"", "").as_bytes())
}
