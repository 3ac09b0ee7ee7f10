//! The findings as lines of text, or as JSON.

use crate::examine::Finding;
use crate::options::Options;
use crate::text::{json, printable};

fn count_valid(findings: &[(String, Finding)]) -> usize {
    findings.iter().filter(|it| it.1.is_ok()).count()
}

pub fn as_text(findings: &[(String, Finding)], options: &Options) -> String {
    // Beside modules every other line is a comment, so that Maude loads the whole output.
    let prefix = if options.statement { "--- check: " } else { "" };
    let line = |text: String| format!("{prefix}{}\n", printable(&text));
    let mut report = String::new();
    for (file, finding) in findings {
        match finding {
            Err((_, reason)) => report += &line(format!("{file}: {reason}")),
            Ok(it) if !options.quiet => {
                let mut claim = format!("{} is {}", it.name, it.verdict);
                if !it.trusted.is_empty() {
                    claim += &format!(" on {}", it.trusted.join(", "));
                }
                report += &line(format!("{file}: valid: {claim} (digest {})", it.digest));
                if let Some((count, complete)) = it.solutions {
                    let others = if complete { ", and no others" } else { "" };
                    report += &line(format!("  solutions: {count}{others}"));
                }
                for assumption in &it.assumptions {
                    report += &line(format!("  assumption: {assumption}"));
                }
            }
            Ok(_) => {}
        }
        report.extend(finding.iter().filter_map(|it| it.statement.as_deref()));
    }
    if !options.quiet {
        report += &line(format!(
            "{} of {} valid",
            count_valid(findings),
            findings.len()
        ));
    }
    report
}

pub fn as_json(findings: &[(String, Finding)]) -> String {
    let list = |texts: &[String]| Vec::from_iter(texts.iter().map(|text| json(text))).join(", ");
    let mut entries = Vec::new();
    for (file, finding) in findings {
        let mut fields = vec![("file", json(file)), ("valid", finding.is_ok().to_string())];
        match finding {
            Err((_, reason)) => fields.push(("error", json(reason))),
            Ok(it) => fields.extend([
                ("name", json(&it.name)),
                ("verdict", json(it.verdict)),
                ("digest", json(&it.digest)),
                ("trusted", format!("[{}]", list(&it.trusted))),
                ("assumptions", format!("[{}]", list(&it.assumptions))),
                (
                    "statement",
                    it.statement.as_deref().map_or("null".into(), json),
                ),
            ]),
        }
        let fields = fields
            .iter()
            .map(|(name, value)| format!("\"{name}\": {value}"));
        entries.push(format!("  {{{}}}", Vec::from_iter(fields).join(", ")));
    }
    let (entries, valid) = (entries.join(",\n"), count_valid(findings));
    let failed = findings.len() - valid;
    format!("{{\"certificates\": [\n{entries}\n], \"valid\": {valid}, \"failed\": {failed}}}\n")
}
