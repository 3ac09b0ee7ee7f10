//! One self-contained web page. It reads without scripts; they add the filter, the sorting and the proof graphs.

mod diff;

use super::console::render;
use super::words::{self, printable};
use crate::batch::{Change, Entry, Report, Status};
use crate::certify::{Details, Solution, Verdict};
use crate::diagnostic::Severity;
use annotate_snippets::Renderer;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::fmt;
use std::io::{self, Write};

/// So many of the first failures are unfolded.
const OPEN_FAILURES: usize = 5;
/// The most solutions of one search that the page lists.
const TABLED_SOLUTIONS: usize = 1000;

/// Forbids every request, whatever the page holds.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

/// Text that stays text, in an element or in a quoted attribute.
struct Text<T>(T);

impl<T: AsRef<str>> fmt::Display for Text<T> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        printable(self.0.as_ref())
            .chars()
            .try_for_each(|character| match character {
                '&' => out.write_str("&amp;"),
                '<' => out.write_str("&lt;"),
                '>' => out.write_str("&gt;"),
                '"' => out.write_str("&quot;"),
                _ => fmt::Write::write_char(out, character),
            })
    }
}

fn class(status: Status) -> &'static str {
    match status {
        Status::Passed => "passed",
        Status::Undecided => "undecided",
        Status::Failed | Status::Error => "failed",
    }
}

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let headline = headline(report);
    write!(
        out,
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>reachproof: {headline}</title>
<style>
{style}</style>
</head>
<body>
<header class="{status}">
<p class="product">reachproof {version}</p>
<h1>{headline}</h1>
<p>{summary}</p>
<div class="shares" aria-hidden="true">"#,
        style = include_str!("page.css"),
        status = class(report.status()),
        version = Text(&report.version),
        summary = Text(words::summary(report)),
    )?;
    for status in [Status::Failed, Status::Undecided, Status::Passed] {
        let count = report
            .claims
            .iter()
            .filter(|entry| entry.status() == status)
            .count();
        if count > 0 {
            write!(
                out,
                r#"<span class="{}" style="flex-grow:{count}"></span>"#,
                class(status)
            )?;
        }
    }
    writeln!(out, "</div>\n</header>\n<main>")?;
    messages(report, out)?;
    if let Some(list) = &report.changes {
        changes(report, list, out)?;
    }
    statements(report, out)?;
    let scripts = [include_str!("graph.js"), include_str!("page.js")].concat();
    writeln!(
        out,
        "</main>\n<script>\n\"use strict\";\n{scripts}</script>\n</body>\n</html>"
    )
}

fn headline(report: &Report) -> String {
    let open = report
        .claims
        .iter()
        .filter(|entry| entry.status() != Status::Passed)
        .count();
    let all = words::plural(report.claims.len(), "statement");
    match (open, report.messages.errors.len()) {
        _ if report.incomplete => "The run is incomplete".into(),
        (0, 0) if report.count(Verdict::Proved) == report.claims.len() => format!("{all} proved"),
        (0, 0) => format!("{all} as expected"),
        (0, errors) => format!("{} to correct", words::plural(errors, "error")),
        (1, _) => format!("1 of {all} needs attention"),
        _ => format!("{open} of {all} need attention"),
    }
}

fn messages(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    for severity in [Severity::Error, Severity::Warning, Severity::Note] {
        let list: Vec<_> = report
            .messages
            .iter()
            .filter(|(other, _)| *other == severity)
            .collect();
        if list.is_empty() {
            continue;
        }
        let name = words::severity_name(severity);
        let open = if severity == Severity::Error {
            " open"
        } else {
            ""
        };
        writeln!(
            out,
            r#"<details class="panel {name}"{open}><summary>{}</summary>"#,
            words::plural(list.len(), name)
        )?;
        for (_, message) in list {
            writeln!(
                out,
                r#"<pre class="message">{}</pre>"#,
                Text(render(&Renderer::plain(), severity, message))
            )?;
        }
        writeln!(out, "</details>")?;
    }
    Ok(())
}

fn changes(report: &Report, changes: &[Change], out: &mut dyn Write) -> io::Result<()> {
    let indices: FxHashMap<_, _> = report
        .claims
        .iter()
        .map(|entry| (&entry.file, &entry.name))
        .zip(0..)
        .collect();
    let (count, open) = (
        words::plural(changes.len(), "change"),
        if changes.is_empty() { "" } else { " open" },
    );
    writeln!(
        out,
        r#"<details class="panel"{open}><summary>{count} since the baseline</summary><ul class="changes">"#
    )?;
    for change in changes {
        let link = indices
            .get(&(&change.file, &change.name))
            .map(|index| format!(r##" href="#s{index}""##));
        writeln!(
            out,
            r#"<li><span class="badge {}">{}</span><span><a{}>{}</a> <span class="file">{}</span> &mdash; {}</span></li>"#,
            class(change.kind.status()),
            words::change_name(change.kind),
            link.unwrap_or_default(),
            Text(&change.name),
            Text(&change.file),
            words::change_text(change),
        )?;
    }
    writeln!(out, "</ul></details>")
}

fn statements(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, r#"<div id="controls" hidden>"#)?;
    writeln!(
        out,
        r#"<input id="filter" type="search" placeholder="Filter by name or file" aria-label="Filter">"#
    )?;
    write!(
        out,
        r#"<select id="verdict" aria-label="Verdict"><option value="">All verdicts</option>"#
    )?;
    write!(out, r#"<option value="attention">Need attention</option>"#)?;
    for (name, count) in Verdict::ALL.map(|verdict| (verdict.name(), report.count(verdict))) {
        if count > 0 {
            write!(out, r#"<option value="{name}">{name} ({count})</option>"#)?;
        }
    }
    writeln!(
        out,
        r#"</select>
<select id="sort" aria-label="Order"><option value="status">Failures first</option>
<option value="time">Slowest first</option><option value="file">By file</option><option value="name">By name</option></select>
<output id="shown"></output>
</div>
<div id="statements">"#
    )?;
    let mut entries: Vec<_> = report.claims.iter().enumerate().collect();
    entries.sort_by_key(|(_, entry)| Reverse(entry.status()));
    for (position, (index, entry)) in entries.into_iter().enumerate() {
        statement(
            index,
            entry,
            position < OPEN_FAILURES && entry.status() != Status::Passed,
            out,
        )?;
    }
    writeln!(out, "</div>")
}

fn statement(index: usize, entry: &Entry, open: bool, out: &mut dyn Write) -> io::Result<()> {
    let tags = words::expectation(entry)
        .into_iter()
        .chain(words::tally_of_solutions(&entry.details))
        .chain(entry.reused.then(|| "reused".into()));
    write!(
        out,
        r#"<details id="s{index}" class="statement {status}" data-verdict="{verdict}" data-seconds="{seconds}"{open}>
<summary><span class="badge">{verdict}</span><span class="title"><b>{name}</b>{tags}</span>
<span class="file">{file}:{line}</span><span class="time">{time}</span></summary>
<div class="body"><pre>{source}</pre>"#,
        status = class(entry.status()),
        verdict = entry.verdict.name(),
        seconds = entry.seconds,
        open = if open { " open" } else { "" },
        name = Text(&entry.name),
        tags = tags
            .map(|tag| format!(" <small>{tag}</small>"))
            .collect::<String>(),
        file = Text(&entry.file),
        line = entry.line,
        time = words::duration(entry.seconds),
        source = Text(&entry.source),
    )?;
    let details = &entry.details;
    for remark in [words::remarks(details), words::statistics(details)].concat() {
        write!(out, "<p>{}</p>", Text(remark))?;
    }
    if !details.trace.is_empty() {
        trace(details, out)?;
    }
    if let Some(listed) = details
        .solutions
        .as_ref()
        .filter(|listed| !listed.is_empty())
    {
        solutions(listed, out)?;
    }
    if !details.open_goals.is_empty() {
        write!(out, "<h2>Open goals</h2>")?;
        details
            .open_goals
            .iter()
            .try_for_each(|goal| write!(out, "<pre>{}</pre>", Text(goal)))?;
    }
    if let Some(invariant) = &details.invariant {
        write!(
            out,
            "<h2>Inferred invariant</h2><pre>{}</pre>",
            Text(invariant)
        )?;
    }
    if !details.graph.is_empty() {
        let (listed, goals) = (
            details.graph.len(),
            words::plural(details.goals.max(details.graph.len()), "goal"),
        );
        let part = if listed < details.goals {
            format!("the first {listed} of ")
        } else {
            String::new()
        };
        let graph =
            Text(serde_json::to_string(&details.graph)?.replace(words::is_unprintable, "\u{fffd}"));
        write!(
            out,
            r#"<h2>Proof graph <small>{part}{goals}</small></h2><div class="graph" data-graph="{graph}"></div>"#
        )?;
    }
    if let Some(certificate) = &entry.certificate {
        write!(
            out,
            r#"<p class="file">Certificate: {}</p>"#,
            Text(certificate)
        )?;
    }
    writeln!(out, "</div></details>")
}

fn solutions(solutions: &[Solution], out: &mut dyn Write) -> io::Result<()> {
    let part = match solutions.len() > TABLED_SOLUTIONS {
        true => format!("the first {TABLED_SOLUTIONS} of "),
        false => String::new(),
    };
    let count = solutions.len();
    write!(
        out,
        r#"<h2>Solutions <small>{part}{count}</small></h2><table class="solutions">"#
    )?;
    write!(
        out,
        "<thead><tr><th>#</th><th>State</th><th>Values</th></tr></thead><tbody>"
    )?;
    for (number, Solution { state, values }) in (1..=TABLED_SOLUTIONS).zip(solutions) {
        write!(
            out,
            "<tr><td>{number}</td><td><code>{}</code></td><td>",
            Text(state)
        )?;
        for value in values {
            write!(out, "<code>{}</code>", Text(value))?;
        }
        write!(out, "</td></tr>")?;
    }
    write!(out, "</tbody></table>")
}

fn trace(details: &Details, out: &mut dyn Write) -> io::Result<()> {
    let steps = &details.trace;
    write!(
        out,
        r#"<h2>Counterexample <small>{}</small></h2><ol class="trace">"#,
        words::plural(steps.len() - 1, "step")
    )?;
    for (number, step) in steps.iter().enumerate() {
        let rule = Text(step.rule.as_deref().unwrap_or("start"));
        let class = if details.cycle.is_some_and(|first| number >= first) {
            r#" class="loop""#
        } else {
            ""
        };
        write!(
            out,
            r#"<li{class}><span class="number">{number}</span><span class="rule">{rule}</span><code>"#
        )?;
        for (piece, changed) in diff::changes(&steps[number.saturating_sub(1)].state, &step.state) {
            match (changed, piece) {
                (false, _) => write!(out, "{}", Text(piece))?,
                (true, "") => write!(
                    out,
                    r#"<mark class="gone" title="Something was removed here"></mark>"#
                )?,
                (true, _) => write!(out, "<mark>{}</mark>", Text(piece))?,
            }
        }
        write!(out, "</code></li>")?;
    }
    write!(out, "</ol>")?;
    words::cycle(details).map_or(Ok(()), |cycle| {
        write!(out, r#"<p class="loop">… {}</p>"#, Text(&cycle))
    })
}
