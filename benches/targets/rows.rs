//! The targets, and how each is measured.

use crate::finite;
use crate::measure::{Bench, CAP, Failure, time};
use serde_json::Value;

pub struct Row {
    pub work: String,
    pub target: String,
    pub outcome: Outcome,
}

/// The figure, and whether it meets the target, if that is known.
pub type Outcome = Result<(String, Option<bool>), Failure>;

type Measure = fn(&Bench) -> Row;

/// Each row under the key that selects it.
pub const ALL: [(&str, Measure); 19] = [
    ("start-up", start_up),
    ("statements-paper", |bench| {
        slowest_statement(bench, "suites/paper", 0.02)
    }),
    ("statements-scripts", |bench| {
        slowest_statement(bench, "suites/scripts", 0.02)
    }),
    ("statements-programs", |bench| {
        slowest_statement(bench, "suites/programs", 0.05)
    }),
    ("all-paper", whole_suite),
    ("maude-stages", |bench| {
        beside_maude(
            bench,
            "stages",
            size(bench, 12, 2),
            "fvu-narrow",
            50.0,
            None,
        )
    }),
    ("maude-deep-bug", |bench| {
        beside_maude(
            bench,
            "deep-bug",
            size(bench, 1000, 20),
            "search",
            5.0,
            None,
        )
    }),
    ("maude-filter", |bench| {
        beside_maude(
            bench,
            "filter",
            size(bench, 5, 2),
            "search",
            3.0,
            Some(1000.0),
        )
    }),
    ("maude-guests", |bench| {
        beside_maude(bench, "guests", size(bench, 1000, 10), "search", 1.0, None)
    }),
    ("maude-finite", finite::beside_maude),
    ("many-states", finite::many_states),
    ("threads-paxos", |bench| {
        two_threads(bench, "`paxos`", &[&finite::path("paxos")])
    }),
    ("threads-backward", |bench| {
        let size = size(bench, 40, 3);
        let model = bench.model("stages", size, false);
        two_threads(
            bench,
            &format!("the backward proof `stages {size}`"),
            &[&model, "--method", "backward"],
        )
    }),
    ("threads-wide", |bench| {
        let size = size(bench, 100, 5);
        two_threads(
            bench,
            &format!("the single proof `wide {size}`"),
            &[&bench.model("wide", size, false)],
        )
    }),
    ("threads-batch", |bench| {
        two_threads(bench, "the three suites", &SUITES)
    }),
    ("growth-straight-line", |bench| {
        growth(bench, "straight-line", size(bench, 1000, 10))
    }),
    ("growth-diamonds", |bench| {
        growth(bench, "diamonds", size(bench, 100, 3))
    }),
    ("checking", checking),
    ("certificates", largest_certificate),
];

const SUITES: [&str; 3] = ["suites/paper", "suites/scripts", "suites/programs"];

pub fn size(bench: &Bench, full: usize, small: usize) -> usize {
    if bench.small { small } else { full }
}

pub fn row(work: &str, target: &str, measure: impl FnOnce() -> Outcome) -> Row {
    Row {
        work: work.into(),
        target: target.into(),
        outcome: measure(),
    }
}

fn start_up(bench: &Bench) -> Row {
    row(
        "Start-up, to the verdict on a one-rule file that imports `INT`",
        "10 ms",
        || {
            let run = bench.verify(&["benches/targets/start-up.reach"], 0)?;
            Ok((run.to_string(), Some(run.seconds <= 0.01)))
        },
    )
}

fn slowest_statement(bench: &Bench, suite: &str, limit: f64) -> Row {
    row(
        &format!("Each statement of `{suite}`"),
        &format!("{} ms", limit * 1e3),
        || {
            let report: Value =
                serde_json::from_str(&bench.verify(&[suite, "-j", "1", "--json"], 0)?.output)
                    .unwrap();
            let claims = report["claims"].as_array().unwrap().iter();
            let mut times: Vec<_> = claims
                .map(|claim| {
                    (
                        claim["seconds"].as_f64().unwrap(),
                        claim["name"].as_str().unwrap(),
                    )
                })
                .collect();
            times.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (count, within) = (
                times.len(),
                times.partition_point(|(seconds, _)| *seconds <= limit),
            );
            let (median, slowest, name) = (
                time(times[count / 2].0),
                time(times[count - 1].0),
                times[count - 1].1,
            );
            Ok((
                format!(
                    "{within} of {count} within; median {median}, slowest {slowest} (`{name}`)"
                ),
                Some(within == count),
            ))
        },
    )
}

fn whole_suite(bench: &Bench) -> Row {
    row("All of `suites/paper`", "200 ms, 50 MB", || {
        let run = bench.verify(&["suites/paper"], 0)?;
        Ok((
            run.to_string(),
            Some(run.seconds <= 0.2 && run.megabytes <= 50.0),
        ))
    })
}

fn beside_maude(
    bench: &Bench,
    family: &str,
    size: usize,
    command: &str,
    factor: f64,
    memory: Option<f64>,
) -> Row {
    let speed = if factor == 1.0 {
        "as fast".into()
    } else {
        format!("{factor} times as fast")
    };
    let target = speed
        + &memory.map_or(String::new(), |megabytes| {
            format!(", within {megabytes} MB")
        });
    row(
        &format!("`{family} {size}`, beside Maude's `{command}`"),
        &target,
        || {
            let refuted = matches!(family, "deep-bug" | "guests");
            let ours = bench.verify(&[&bench.model(family, size, false)], refuted.into())?;
            let fits = memory.is_none_or(|megabytes| ours.megabytes <= megabytes);
            let (comparison, fast) = if bench.maude_version.is_none() {
                ("Maude is not installed".into(), None)
            } else {
                match bench.maude(&bench.model(family, size, true), refuted) {
                    Ok(maude) => {
                        let ratio = maude.seconds / ours.seconds;
                        (
                            format!("Maude {maude}: {ratio:.1} times as fast"),
                            Some(ratio >= factor),
                        )
                    }
                    Err(failure @ Failure::TooSlow) => {
                        let least = CAP as f64 / ours.seconds;
                        (
                            format!("Maude {failure}: over {least:.1} times as fast"),
                            (least >= factor).then_some(true),
                        )
                    }
                    Err(failure) => (format!("Maude: {failure}"), None),
                }
            };
            Ok((
                format!("{ours}; {comparison}"),
                if fits { fast } else { Some(false) },
            ))
        },
    )
}

/// The serial share is by Amdahl's law: all that a second thread does not halve.
fn two_threads(bench: &Bench, work: &str, paths: &[&str]) -> Row {
    row(
        &format!("Two threads against one, on {work}"),
        "1.7 times as fast",
        || {
            let on = |threads| bench.verify(&[paths, &["-j", threads]].concat(), 0);
            let (one, two) = (on("1")?, on("2")?);
            let ratio = one.seconds / two.seconds;
            let serial = 100.0 * (2.0 / ratio - 1.0).clamp(0.0, 1.0);
            Ok((
                format!("{two} against {one}: {ratio:.2} times as fast, serial share {serial:.0}%"),
                Some(ratio >= 1.7),
            ))
        },
    )
}

fn growth(bench: &Bench, family: &str, size: usize) -> Row {
    row(
        &format!("`{family}` from {size} to {}", 10 * size),
        "at most 15 times the time and memory",
        || {
            let at = |size| bench.verify(&[&bench.model(family, size, false)], 0);
            let (small, large) = (at(size)?, at(10 * size)?);
            let (slower, larger) = (
                large.seconds / small.seconds,
                large.megabytes / small.megabytes,
            );
            let figure = format!("{small} to {large}: {slower:.1} and {larger:.1} times");
            Ok((figure, Some(slower <= 15.0 && larger <= 15.0)))
        },
    )
}

fn checking(bench: &Bench) -> Row {
    row(
        "Checking alone against `verify -j 1`, on the three suites",
        "at most half the time",
        || {
            let verify = bench.verify(&[&SUITES[..], &["-j", "1"]].concat(), 0)?;
            let check = bench.check()?;
            let share = check.seconds / verify.seconds;
            Ok((
                format!("{check} against {verify}: {:.0}%", share * 100.0),
                Some(share <= 0.5),
            ))
        },
    )
}

fn largest_certificate(bench: &Bench) -> Row {
    row("Any certificate of the three suites", "under 1 MB", || {
        bench.verify(&SUITES, 0)?;
        let files = bench.certificates().read_dir().unwrap();
        let largest = files
            .map(|file| file.unwrap().metadata().unwrap().len())
            .max()
            .unwrap();
        Ok((
            format!("at most {} kB", largest.div_ceil(1000)),
            Some(largest < 1_000_000),
        ))
    })
}
