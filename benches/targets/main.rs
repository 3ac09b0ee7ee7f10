//! Measures the programs against the project's targets for speed and size. `docs/performance.md` gives the method.

mod families;
mod finite;
mod measure;
mod rows;

use measure::Bench;
use std::process::ExitCode;

const USAGE: &str = "\
cargo bench -- [--small] [WORD...]            the rows whose key contains a word, or all of them
cargo bench -- generate FAMILY SIZE [--maude] prints a model, or the same question for Maude";

fn main() -> ExitCode {
    let (flags, words): (Vec<_>, Vec<_>) = std::env::args()
        .skip(1)
        .filter(|argument| argument != "--bench")
        .partition(|word| word.starts_with('-'));
    let [flags, words] =
        [&flags, &words].map(|list| list.iter().map(String::as_str).collect::<Vec<_>>());
    let outcome = match (&words[..], &flags[..]) {
        (["generate", family, size], [] | ["--maude"]) => {
            (size.parse().map_err(|_| format!("`{size}` is no size")))
                .and_then(|size| families::generate(family, size, !flags.is_empty()))
                .map(|text| println!("{text}"))
        }
        (["generate", ..], _) => Err(USAGE.into()),
        (_, [] | ["--small"]) => table(&words, !flags.is_empty()),
        _ => Err(USAGE.into()),
    };
    outcome.map_or_else(
        |message| {
            eprintln!("{message}");
            ExitCode::from(2)
        },
        |()| ExitCode::SUCCESS,
    )
}

/// Prints each row as soon as it is measured. A missed target is a result, and no error.
fn table(words: &[&str], small: bool) -> Result<(), String> {
    let wanted = |key: &str| words.is_empty() || words.iter().any(|word| key.contains(word));
    let selected: Vec<_> = rows::ALL.iter().filter(|(key, _)| wanted(key)).collect();
    if selected.is_empty() {
        return Err(format!(
            "the keys are: {}",
            rows::ALL.map(|(key, _)| key).join(", ")
        ));
    }
    let bench = Bench::new(small)?;
    println!(
        "{} cores.",
        std::thread::available_parallelism().map_or(1, usize::from)
    );
    match &bench.maude_version {
        Some(version) => println!("Maude {version}."),
        None => println!("Maude is not installed, so nothing is compared with it."),
    }
    if small || cfg!(debug_assertions) {
        println!("The targets are not meant for small sizes or a debug build.");
    }
    println!("\n| Work | Target | Measured | Result |\n| --- | --- | --- | --- |");
    for (_, row) in selected {
        let rows::Row {
            work,
            target,
            outcome,
        } = row(&bench);
        let (figure, met) = outcome.unwrap_or_else(|failure| (failure.to_string(), Some(false)));
        let result = met.map_or("not compared", |met| if met { "met" } else { "**missed**" });
        println!("| {work} | {target} | {figure} | {result} |");
    }
    Ok(())
}
