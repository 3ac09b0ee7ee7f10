//! The finite models in `finite/`, which are plain Maude files with one command each.

use crate::measure::Bench;
use crate::rows::{Row, row, size};

/// Each model, and whether its command has a solution.
const MODELS: [(&str, bool); 10] = [
    ("cek-machine", true),
    ("directory-cache", false),
    ("doubling-piles", false),
    ("needham-schroeder", true),
    ("paxos", false),
    ("philosophers", false),
    ("sliding-puzzle", true),
    ("sliding-window", false),
    ("threads", true),
    ("two-phase-commit", false),
];

pub fn path(model: &str) -> String {
    format!("benches/targets/finite/{model}.maude")
}

pub fn beside_maude(bench: &Bench) -> Row {
    let target = "3 times as fast in the geometric mean; none slower, and none larger";
    row("The finite models, beside Maude", target, || {
        let models = &MODELS[..size(bench, MODELS.len(), 1)];
        let (mut figures, mut product, mut none_is_worse) = (Vec::new(), 1.0, true);
        for &(model, solvable) in models {
            let ours = bench.verify(&[&path(model)], solvable.into())?;
            if bench.maude_version.is_none() {
                figures.push(format!("`{model}` {ours}"));
                continue;
            }
            let maude = bench.maude(&path(model), solvable)?;
            let ratio = maude.seconds / ours.seconds;
            figures.push(format!("`{model}` {ours} against {maude}: {ratio:.1}"));
            product *= ratio;
            none_is_worse &= ratio >= 1.0 && ours.megabytes <= maude.megabytes;
        }
        if bench.maude_version.is_none() {
            return Ok((figures.join("; "), None));
        }
        let mean = product.powf(1.0 / models.len() as f64);
        figures.push(format!("geometric mean {mean:.2}"));
        Ok((figures.join("; "), Some(mean >= 3.0 && none_is_worse)))
    })
}

pub fn many_states(bench: &Bench) -> Row {
    let managers = size(bench, 9, 3);
    let work = format!("`two-phase-commit` with {managers} managers, by enumeration");
    row(&work, "3 minutes, 4000 MB", || {
        let text = include_str!("finite/two-phase-commit.maude");
        let model = bench.file(
            "edited.maude",
            &text.replace("init(7)", &format!("init({managers})")),
        );
        let run = bench.verify(&[&model, "--method", "ground"], 0)?;
        let fits = run.seconds <= 180.0 && run.megabytes <= 4000.0;
        Ok((run.to_string(), Some(fits)))
    })
}
