//! Tests of the whole layer: text in, text out.

mod claims;
mod commands;
mod errors;
mod files;
mod library;
mod limits;
pub(crate) mod maude;
mod mistakes;
pub(crate) mod modules;
mod objects;
mod rltool;
mod show;
mod terms;

/// The diagnostics and the blocks of a `.reach` file, as lines.
fn read(text: &str) -> Vec<String> {
    show::parsed(&super::read_text("test.reach".as_ref(), text))
}

/// The diagnostics and the axioms of the module `M` of a text.
fn model(text: &str) -> Vec<String> {
    let mut lines = read(&format!(
        "{text}\nverify M is lemma [trivial] : true . endverify"
    ));
    lines.retain(|line| !line.starts_with("lemma [trivial]"));
    lines
}

/// A term of the module `M` in prefix form, after any diagnostics. The term is on the third line.
fn term(modules: &str, term: &str) -> String {
    let modules = modules.replace('\n', " ");
    let mut lines = read(&format!(
        "{modules}\nverify M is subset [t] : (\n{term} ) such that true =< none . endverify"
    ));
    lines.retain(|line| {
        !["eq ", "owise ", "rl "]
            .iter()
            .any(|axiom| line.starts_with(axiom))
    });
    lines
        .join("\n")
        .replace("subset [t] ", "")
        .replace(" =< union()", "")
}

#[track_caller]
fn assert_starts(text: &str, start: &str) {
    assert!(
        text.starts_with(start),
        "expected {start:?} at the start of {:?}",
        text.chars().take(500).collect::<String>()
    );
}
