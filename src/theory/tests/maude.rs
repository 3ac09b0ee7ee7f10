//! Parses, least sorts, normal forms and successors of seeded random terms, compared with those of Maude, which must be
//! installed: `cargo test theory::tests::maude -- --ignored`. It takes every module that a file under `suites/` or
//! `models/` verifies, or under the folder that `REACHPROOF_MODELS` names.
//!
//! Terms go to both sides as text. Our results are then read by Maude too, so that both are compared in its spelling.

use super::{mentioning, on_large_stack};
use crate::syntax::tests::maude::maude;
use crate::syntax::{Commands, read_file, read_text};
use crate::term::{Bindings, Role, Sort, Term};
use crate::theory::evaluation::rewrite::with_fuel;
use crate::theory::{Evaluator, Problem, lower};
use fastrand::Rng;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

const TERMS: usize = 150;
const FUEL: u64 = 100_000;

fn files(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    paths.sort();
    let is_source = |path: &PathBuf| {
        path.extension()
            .is_some_and(|own| own == "reach" || own == "maude")
    };
    paths
        .into_iter()
        .flat_map(|path| {
            if path.is_dir() {
                files(&path)
            } else {
                vec![path]
            }
        })
        .filter(is_source)
        .collect()
}

/// The plain Maude in a file, with loads that work from anywhere.
fn modules(path: &Path) -> String {
    let (mut text, mut in_block) = (String::new(), false);
    for line in std::fs::read_to_string(path)
        .unwrap()
        .lines()
        .take_while(|line| !line.starts_with("(select"))
    {
        in_block |= line.starts_with("verify ");
        let loaded = line
            .strip_prefix("load ")
            .map(|name| path.with_file_name(name.trim()));
        match loaded.filter(|own| own.exists() || own.with_extension("maude").exists()) {
            Some(file) => text += &format!("load {}\n", file.display()),
            None if in_block || line.contains("rltool") && line.starts_with("load ") => {}
            None => text += &format!("{line}\n"),
        }
        in_block &= !line.contains("endverify");
    }
    text
}

fn random_term(
    problem: &Problem,
    sort: Sort,
    depth: u32,
    calls: bool,
    rng: &mut Rng,
) -> Option<Term> {
    let signature = &problem.theory.signature;
    let mut ways = Vec::new();
    for op in signature.ops().filter(|_| depth > 0 && rng.u8(..4) > 0) {
        let operator = signature.operator(op);
        let is_wanted = if let Role::Stuck { .. } = operator.role {
            !calls
        } else {
            calls || operator.is_constructor()
        };
        let fitting = operator
            .declarations
            .iter()
            .filter(|declaration| is_wanted && signature.leq(declaration.result, sort));
        ways.extend(fitting.map(|declaration| (problem.theory.evaluated(op), declaration)));
    }
    // Lowering declares `gcd` on integers even where the module has none.
    ways.retain(|(op, own)| {
        signature.operator(*op).name != "gcd" || own.arguments != [Sort::INT; 2]
    });
    let Some((op, declaration)) = rng.choice(ways) else {
        return rng.choice(problem.theory.small_values(sort, 6));
    };
    let arguments = declaration
        .arguments
        .iter()
        .map(|&argument| random_term(problem, argument, depth - 1, calls, rng));
    Some(signature.apply(op, arguments.collect::<Option<Vec<_>>>()?))
}

/// Terms of any sort, and states that are instances of the left sides of rules.
fn random_texts(problem: &Problem, rng: &mut Rng) -> [Vec<String>; 2] {
    let (theory, signature) = (&problem.theory, &problem.theory.signature);
    let results = signature
        .operators
        .iter()
        .flat_map(|operator| &operator.declarations)
        .map(|own| own.result);
    let sorts: Vec<Sort> = results.collect();
    let terms: Vec<Term> = (0..TERMS)
        .filter_map(|_| random_term(problem, *rng.choice(&sorts)?, 3, true, rng))
        .collect();
    let mut state = || {
        let rule = rng.choice(&theory.rules)?;
        let value = |variable: &Term| {
            Some((
                variable.clone(),
                random_term(problem, variable.sort(), 2, false, rng)?,
            ))
        };
        let values: Bindings = rule.variables.iter().map(value).collect::<Option<_>>()?;
        Some(signature.substitute(&signature.with_functions(&rule.left), &values))
    };
    let states: Vec<Term> = (0..TERMS).filter_map(|_| state()).collect();
    [terms, states].map(|all| {
        problem
            .show_all(&all)
            .into_iter()
            .filter(|text| !text.contains("..."))
            .collect()
    })
}

/// The sort and the term in the answer to a `red`.
fn result(answer: &str) -> Option<(&str, &str)> {
    answer
        .lines()
        .find_map(|line| line.strip_prefix("result "))?
        .split_once(": ")
        .filter(|_| !answer.contains("Warning"))
}

/// The differences on one module. `compared` counts the terms that evaluation could decide.
fn differences(path: &Path, first: &Problem, compared: &mut usize) -> Vec<String> {
    let (name, modules) = (&first.theory.name, modules(path));
    let [terms, states] = random_texts(first, &mut Rng::with_seed(1));
    let paths = states
        .iter()
        .enumerate()
        .map(|(at, state)| format!("never [s{at}] : none from ({state}) such that true .\n"));
    let text = format!(
        "{modules}\nverify {name} is\n{}{}lemma [l] : true . endverify",
        mentioning(&terms),
        String::from_iter(paths)
    );
    let mut parsed = read_text(&path.with_extension("reach"), &text);
    let Some(problem) = parsed
        .blocks
        .first()
        .and_then(|block| lower(block, &mut parsed.diagnostics).ok())
    else {
        return parsed
            .diagnostics
            .iter()
            .map(|own| {
                format!(
                    "{}: {}",
                    own.message,
                    text.lines()
                        .nth(own.place.line_and_column().0 - 1)
                        .unwrap_or("")
                )
            })
            .take(2)
            .collect();
    };
    let (signature, mut evaluator) = (&problem.theory.signature, Evaluator::new(&problem.theory));
    let (mut cases, mut commands) = (Vec::new(), Vec::new());
    for (at, (text, statement)) in terms
        .iter()
        .chain(&states)
        .zip(&problem.statements)
        .enumerate()
    {
        let Ok(normal) = with_fuel(FUEL, |meter| {
            evaluator.normalise(&statement.starts[0].0, meter)
        }) else {
            continue;
        };
        // Maude keeps no table of calls, so large numbers can take it very long.
        let mut is_large = false;
        statement.starts[0].0.walk(&mut |part| {
            let value = with_fuel(FUEL, |meter| evaluator.normalise(part, meter));
            is_large |= part.has_call()
                && value.is_ok_and(|own| {
                    own.as_number()
                        .is_some_and(|number| number.abs() > 10_000.into())
                });
            part.has_call()
        });
        let mut next = Vec::new();
        let stepped = |meter: &mut crate::budget::Meter| {
            evaluator.successors(&normal, meter, &|_| Vec::new(), &mut |_, _, own| {
                next.push(own)
            })
        };
        let is_state = at >= terms.len() && with_fuel(FUEL, stepped).is_ok();
        let ours =
            problem.show_all(&[&[normal.clone()][..], if is_state { &next } else { &[] }].concat());
        if !is_large && ours.iter().all(|own| !own.contains("...")) {
            let start = commands.len();
            commands.extend(
                [text]
                    .into_iter()
                    .chain(&ours)
                    .map(|own| format!("red in {name} : {own}")),
            );
            let kind = signature.sort_name(signature.kind(normal.sort()));
            if is_state {
                commands.push(format!("search in {name} : {text} =>1 Next:{kind}"));
            }
            cases.push((text, normal, is_state, start..commands.len()));
        }
    }
    *compared += cases.len();
    let answers = maude(&modules, &commands);
    let has_choices = problem
        .theory
        .rules
        .iter()
        .any(|rule| rule.place.text().contains("nonexec"));
    let differs =
        |(text, normal, is_state, range): (&String, Term, bool, std::ops::Range<usize>)| {
            // Maude counts the rewrites in conditions that fail, too.
            let (sort, has_call) = (normal.sort(), normal.has_call());
            let answers = &answers[range];
            let (theirs, sort) = (
                result(&answers[0]),
                signature.sort_name(sort).trim_start_matches('#'),
            );
            let same_sort =
                |own: &str| own == sort || own.starts_with('[') && sort.starts_with('[');
            let mut agree = theirs.is_some_and(|(own, _)| same_sort(own))
                && theirs == result(&answers[1])
                && (has_call || answers[1].contains("rewrites: 0"));
            if let (true, [_, _, ours @ .., search]) = (is_state, answers) {
                let ours: BTreeSet<_> = ours
                    .iter()
                    .map(|our| result(our).map(|(_, term)| bare(term)))
                    .collect();
                let theirs: BTreeSet<_> = search
                    .lines()
                    .filter_map(|line| line.split_once(" --> "))
                    .map(|(_, term)| Some(bare(term)))
                    .collect();
                agree &= if has_choices {
                    theirs.is_subset(&ours)
                } else {
                    theirs == ours
                };
            }
            (!agree).then(|| format!("{text} (our sort is {sort})\n{}", answers.join("\n")))
        };
    cases.into_iter().filter_map(differs).take(2).collect()
}

/// A constant without the sort that Maude adds to it in some places.
fn bare(term: &str) -> &str {
    term.strip_prefix('(')
        .and_then(|rest| rest.rsplit_once(")."))
        .map_or(term, |(constant, _)| constant)
}

#[test]
#[ignore = "needs Maude"]
fn agrees_on_random_terms_of_every_model() {
    let own = ["suites", "src/theory/tests/models"]
        .map(|name| Path::new(env!("CARGO_MANIFEST_DIR")).join(name));
    let folders = std::env::var_os("REACHPROOF_MODELS")
        .map_or(own.into(), |folder| vec![PathBuf::from(folder)]);
    let (mut found, mut compared) = (Vec::new(), 0);
    on_large_stack(|| {
        for path in folders
            .iter()
            .filter_map(|folder| folder.canonicalize().ok())
            .flat_map(|folder| files(&folder))
        {
            for problem in read_file(&path, Commands::Off)
                .unwrap()
                .blocks
                .iter()
                .filter_map(|block| lower(block, &mut Vec::new()).ok())
            {
                found.extend(
                    differences(&path, &problem, &mut compared)
                        .into_iter()
                        .map(|own| format!("{}: {own}", path.display())),
                );
            }
        }
    });
    println!("{compared} terms compared");
    assert!(compared > 0 && found.is_empty(), "{}", found.join("\n\n"));
}
