//! Prints what a valid certificate is about: a module that Maude loads, and the statement as
//! comments after it.

mod lowered;
mod module;

use crate::text::printable;
use module::{Printer, Text, lines};
use reachproof_check::wire::Certificate;
use reachproof_check::wire::written::{Case, Head, Written};

pub fn print(certificate: &Certificate, digest: &str, assumptions: &[String]) -> Text {
    let Certificate { subject, proof } = certificate;
    let mut text = comment(&format!("digest: {digest}")) + "set include BOOL off .\n";
    let title = |role, name| format!("{role}: {}", printable(name));
    if let Some(written) = subject.written() {
        let printer = Printer::new(written);
        text += &printer.module()?;
        text += &comment(&title("statement", &subject.statement.name));
        for case in &written.question.cases {
            text += &comment(&question(&printer, written, case)?);
        }
    }
    if proof.evidence().is_none() || proof.counterexample.is_some() {
        let theory = lowered::theory(subject);
        let printer = Printer::new(&theory);
        text += &(comment(lowered::READING) + &printer.module()?);
        let trusted = subject.trusted.iter().map(|it| ("trusted statement", it));
        for (role, statement) in [("statement", &subject.statement)]
            .into_iter()
            .chain(trusted)
        {
            text += &comment(&title(role, &statement.name));
            for &violation in &statement.violations {
                text += &comment(&lines("violation:", &printer.node(violation, 0)?));
            }
        }
    }
    text.extend(
        assumptions
            .iter()
            .map(|it| comment(&title("assumption", it))),
    );
    Ok(text + "set include BOOL on .\n")
}

/// A word comes first, since a parenthesis would make Maude's comment run on.
fn comment(text: &str) -> String {
    let line = |line: &str| {
        let guard = if line.trim_start().starts_with('(') {
            "|"
        } else {
            ""
        };
        format!("---{guard} {line}\n")
    };
    text.lines().map(line).collect()
}

fn question(printer: &Printer, written: &Written, case: &Case) -> Text {
    let question = &written.question;
    let mut text = String::from(match case.start {
        None => "It holds if there are no values\n",
        Some(_) => "It holds if there is no path\n",
    });
    let mut clause = |words: &str, nodes: &[u32], trivial: Head| {
        let says_something = |&&node: &&u32| {
            let node = &written.nodes[node as usize];
            node.head != trivial || !node.arguments.is_empty()
        };
        let parts = nodes.iter().filter(says_something);
        let parts = parts.map(|&node| printer.node(node, 0));
        let parts = parts.collect::<Result<Vec<_>, _>>()?.join(" ");
        if !parts.is_empty() {
            text += &(lines(&format!("  {words}"), &parts) + "\n");
        }
        Ok(())
    };
    clause("for", &case.variables, Head::And)?;
    clause("such that", &[case.constraint], Head::And)?;
    clause("from", case.start.as_slice(), Head::And)?;
    clause("with no state in", &[case.goal], Head::Or)?;
    match question.temporal {
        Some(formula) => clause("that is infinite and satisfies", &[formula], Head::And)?,
        None if case.start.is_none() => {}
        None if question.endless => clause("that is infinite, or ends in", &[case.end], Head::And)?,
        None => clause("that ends in", &[case.end], Head::And)?,
    }
    if question.must_step {
        text += "  with at least one step\n";
    }
    if let Some(most) = question.most_steps {
        text += &format!("  with at most {most} steps\n");
    }
    Ok(text)
}
