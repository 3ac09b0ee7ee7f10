//! The wording that the terminal, JUnit and HTML reports share.

use crate::batch::{Change, ChangeKind, Entry, Report, Status};
use crate::certify::{Details, Solution, Verdict};
use crate::diagnostic::Severity;

const LISTED_SOLUTIONS: usize = 10;
/// A longer trace is shown by its two ends.
const TRACE_STEPS: usize = 100;

/// What a terminal would obey, what XML forbids, and what reorders the text around it.
pub fn is_unprintable(character: char) -> bool {
    (character.is_control() && !matches!(character, '\n' | '\t'))
        || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// Writes unprintable characters as escapes.
pub fn printable(text: &str) -> String {
    let mut printable = String::with_capacity(text.len());
    for character in text.chars().filter(|&character| character != '\r') {
        if is_unprintable(character) {
            printable.extend(character.escape_unicode())
        } else {
            printable.push(character)
        }
    }
    printable
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..0.009_95 => format!("{:.1} ms", seconds * 1e3),
        ..0.999_5 => format!("{:.0} ms", seconds * 1e3),
        ..120.0 => format!("{seconds:.1} s"),
        _ => format!("{} min {} s", seconds as u64 / 60, seconds as u64 % 60),
    }
}

pub fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn severity_name(severity: Severity) -> &'static str {
    match severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Note => "note",
    }
}

/// How a verdict stands to the suite file's, unless it is a proof that surprises nobody.
pub fn expectation(entry: &Entry) -> Option<String> {
    match entry.expected? {
        expected if expected != entry.verdict => Some(format!("expected {}", expected.name())),
        Verdict::Proved => None,
        _ => Some("as expected".into()),
    }
}

/// What a search has found.
pub fn tally_of_solutions(details: &Details) -> Option<String> {
    Some(
        match (details.solutions.as_ref()?.len(), details.complete) {
            (0, _) => "no solution".into(),
            (count, Some(true)) => plural(count, "solution"),
            (count, _) => format!("{}, and there may be more", plural(count, "solution")),
        },
    )
}

/// Where the work on a statement has gone.
pub fn statistics(details: &Details) -> Vec<String> {
    let Some(stats) = &details.stats else {
        return Vec::new();
    };
    let times = stats
        .methods
        .iter()
        .map(|method| (method.method.to_string(), method.seconds));
    let reading = ("reading and lowering".to_owned(), stats.lowering_seconds);
    let times = [reading]
        .into_iter()
        .chain(times)
        .chain([("checking".into(), stats.checking_seconds)]);
    let times: Vec<_> = times
        .map(|(what, seconds)| format!("{what} {}", duration(seconds)))
        .collect();
    let counts = [
        (stats.states, "state"),
        (stats.transitions, "transition"),
        (stats.goals, "goal"),
        (stats.memo_hits, "memo hit"),
    ];
    vec![
        format!(
            "method: {}",
            stats.method.map_or("none".into(), |it| it.to_string())
        ),
        format!("time: {}", times.join(", ")),
        format!(
            "work: {}",
            counts
                .map(|(count, noun)| plural(count as usize, noun))
                .join(", ")
        ),
    ]
}

/// How a path that never ends goes on.
pub fn cycle(details: &Details) -> Option<String> {
    if !details.recurrent.is_empty() {
        let set = details.recurrent.join(" \\/ ");
        return Some(format!("and on for ever, within {set}"));
    }
    Some(format!("and back to state {}, for ever", details.cycle?))
}

/// The sentences that qualify a verdict.
pub fn remarks(details: &Details) -> Vec<String> {
    let rests_on = (!details.rests_on.is_empty())
        .then(|| format!("rests on: {}", details.rests_on.join(", ")));
    let values =
        (!details.values.is_empty()).then(|| format!("with {}", details.values.join(", ")));
    let assumptions = details
        .assumptions
        .iter()
        .map(|assumption| format!("assumes: {assumption}"));
    details
        .reason
        .iter()
        .cloned()
        .chain(rests_on)
        .chain(assumptions)
        .chain(values)
        .chain(advice(details))
        .collect()
}

/// What an `unknown` has to go on from.
fn advice(details: &Details) -> Vec<String> {
    let mut lines = Vec::new();
    if let Some(step) = &details.counterexample_to_induction {
        lines.extend([
            format!("not inductive: from {}", step.state),
            format!("the rule `{}` leads to {}", step.rule, step.next),
            "try: if the first state cannot be reached, say why in another `never` or `invariant` from the same start".to_owned(),
        ]);
    }
    let lemmas = details.lemmas.iter();
    lines.extend(lemmas.map(|lemma| format!("proved on the way: {lemma}")));
    lines
}

/// All that is known about a verdict, as lines of plain text.
pub fn explanation(details: &Details) -> Vec<String> {
    let mut lines = remarks(details);
    let steps = details.trace.len();
    let hidden = if steps > TRACE_STEPS + 1 {
        TRACE_STEPS / 2..steps - TRACE_STEPS / 2
    } else {
        0..0
    };
    let shown = || {
        details
            .trace
            .iter()
            .enumerate()
            .filter(|(number, _)| !hidden.contains(number))
    };
    let label = |rule: &Option<String>| {
        rule.as_ref()
            .map_or("start".into(), |rule| format!("[{rule}]"))
    };
    let width = shown()
        .map(|(_, step)| label(&step.rule).chars().count().min(40))
        .max()
        .unwrap_or(0);
    for (number, step) in shown() {
        if number > 0 && number == hidden.end {
            lines.push(format!(
                "... {} more steps, which the JSON and HTML reports list",
                hidden.len()
            ));
        }
        let digits = (steps - 1).to_string().len();
        lines.push(format!(
            "{number:digits$} {:width$}  {}",
            label(&step.rule),
            step.state
        ));
    }
    lines.extend(cycle(details));
    let solutions = details.solutions.as_deref().unwrap_or_default();
    for (number, Solution { state, values }) in (1..=LISTED_SOLUTIONS).zip(solutions) {
        lines.push(format!("solution {number}: {state}"));
        lines.extend(values.iter().map(|value| format!("  {value}")));
    }
    if solutions.len() > LISTED_SOLUTIONS {
        let more = plural(solutions.len() - LISTED_SOLUTIONS, "more solution");
        lines.push(format!("... {more}, which the JSON report lists"));
    }
    lines.extend(
        details
            .open_goals
            .iter()
            .map(|goal| format!("open goal: {goal}")),
    );
    lines.extend(
        details
            .invariant
            .iter()
            .flat_map(|invariant| invariant.lines().map(String::from)),
    );
    lines
}

/// One line for the whole run.
pub fn summary(report: &Report) -> String {
    let tally = |verdict: Verdict| {
        let count = report.count(verdict);
        let expected = report
            .claims
            .iter()
            .filter(|claim| claim.verdict == verdict && claim.status() == Status::Passed)
            .count();
        let remark = match verdict {
            Verdict::Proved if expected < count => {
                format!(" ({} expected to be refuted)", count - expected)
            }
            _ if verdict == Verdict::Proved || expected == 0 => String::new(),
            _ if expected == count => " (as expected)".into(),
            _ => format!(" ({expected} as expected)"),
        };
        (count > 0).then(|| format!("{count} {}{remark}", verdict.name()))
    };
    let mut line = format!(
        "{} in {}",
        plural(report.claims.len(), "statement"),
        duration(report.seconds)
    );
    if !report.claims.is_empty() {
        line += &format!(
            ": {}",
            Verdict::ALL
                .into_iter()
                .filter_map(tally)
                .collect::<Vec<_>>()
                .join(", ")
        );
    }
    let reused = report.claims.iter().filter(|entry| entry.reused).count();
    let others = [
        (reused, "reused certificate"),
        (report.messages.errors.len(), "error"),
        (report.messages.warnings.len(), "warning"),
    ];
    line.extend(
        others
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, noun)| format!("; {}", plural(*count, noun))),
    );
    line.extend(
        report
            .shard
            .iter()
            .map(|shard| format!("; shard {}/{}", shard.index, shard.count)),
    );
    if report.incomplete {
        line + "; incomplete"
    } else {
        line
    }
}

pub fn change_name(kind: ChangeKind) -> &'static str {
    match kind {
        ChangeKind::Broke => "broke",
        ChangeKind::Missing => "missing",
        ChangeKind::Changed => "changed",
        ChangeKind::Slower => "slower",
        ChangeKind::Fixed => "fixed",
        ChangeKind::New => "new",
    }
}

pub fn change_text(change: &Change) -> String {
    let text = match (change.before, change.after) {
        (Some(before), Some(after)) if change.kind == ChangeKind::Slower => {
            format!(
                "took {}, now {}",
                duration(before.seconds),
                duration(after.seconds)
            )
        }
        (Some(before), Some(after)) => format!(
            "was {}, now {}",
            before.verdict.name(),
            after.verdict.name()
        ),
        (Some(before), None) => format!("was {}", before.verdict.name()),
        (None, after) => after.map_or("", |after| after.verdict.name()).into(),
    };
    match change.edited {
        Some(true) => text + "; the theory or the statement was edited",
        Some(false) => text + "; the theory and the statement are the same",
        None => text,
    }
}
