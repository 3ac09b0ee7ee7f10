//! Comparisons with Maude, which must be installed: `cargo test syntax::tests -- --ignored`.

use super::modules::flattened;
use super::{mistakes, read, show, term};
use crate::theory::surface::Origin;
use fastrand::Rng;
use std::collections::BTreeSet;
use std::io::Write;
use std::process::Command;

/// What Maude prints for each command, warnings included. A `pwd` between them tells where each answer starts.
pub(crate) fn maude(modules: &str, commands: &[String]) -> Vec<String> {
    let mut script = tempfile::NamedTempFile::new().unwrap();
    writeln!(
        script,
        "set show timing off .\nset show advisories off .\nset print mixfix off .\n{modules}"
    )
    .unwrap();
    commands
        .iter()
        .for_each(|command| writeln!(script, "pwd\n{command} .").unwrap());
    writeln!(script, "pwd\nquit").unwrap();
    let log = tempfile::NamedTempFile::new().unwrap();
    let mut maude = Command::new("maude");
    maude.args(["-no-banner", "-no-wrap"]).arg(script.path());
    let file = log.reopen().unwrap();
    maude
        .stdout(file.try_clone().unwrap())
        .stderr(file)
        .status()
        .expect("maude is installed");
    let output = std::fs::read_to_string(log.path())
        .unwrap()
        .replace(&"=".repeat(42), "");
    let folder = script.path().parent().unwrap().canonicalize().unwrap();
    let answers: Vec<String> = output
        .split(&format!("{}\n", folder.display()))
        .skip(1)
        .map(|answer| answer.trim().to_owned())
        .collect();
    assert_eq!(answers.len(), commands.len() + 1, "{output}");
    answers
}

fn pick<'a>(rng: &mut Rng, words: &'a str) -> &'a str {
    rng.choice(words.split(' ').collect::<Vec<_>>()).unwrap()
}

/// The name, the argument sorts and the result sort of an operator. `A < B` make one kind and `C` another.
type Operator = (&'static str, Vec<&'static str>, &'static str);

fn random_module(rng: &mut Rng) -> (String, Vec<Operator>) {
    let mut names: Vec<_> =
        "_+_ _*_ _;_ __ -_ _! <_> _[_] if_then_ if_then_else_ _?_:_ {_}_ _,_ #__"
            .split(' ')
            .collect();
    rng.shuffle(&mut names);
    let mut text =
        "mod M is sorts A B C . subsort A < B . op a : -> A . op b : -> B . op c : -> C ."
            .to_owned();
    let mut operators = Vec::new();
    for name in names.into_iter().take(6) {
        let mut sort = || pick(rng, "A A B B B C");
        let (mut arguments, result): (Vec<_>, _) =
            (name.matches('_').map(|_| sort()).collect(), sort());
        let mut attributes = "ctor".to_owned();
        if arguments.len() == 2 && rng.u8(..4) == 0 {
            arguments.fill(result);
            attributes += " assoc";
        }
        if rng.bool() {
            attributes += &format!(" prec {}", pick(rng, "10 15 30 41 50 100"));
        }
        if rng.u8(..4) == 0 {
            let gather: Vec<_> = arguments.iter().map(|_| pick(rng, "e E &")).collect();
            attributes += &format!(" gather ({})", gather.join(" "));
        }
        text += &format!(
            " op {name} : {} -> {result} [{attributes}] .",
            arguments.join(" ")
        );
        operators.push((name, arguments, result));
    }
    (text + " endm", operators)
}

/// A term of the kind of a sort, with few parentheses.
fn random_term(rng: &mut Rng, operators: &[Operator], sort: &str, depth: usize) -> String {
    let fitting: Vec<_> = operators
        .iter()
        .filter(|operator| (operator.2 == "C") == (sort == "C"))
        .collect();
    let Some((name, arguments, _)) = rng.choice(fitting).filter(|_| depth > 0 && rng.u8(..4) > 0)
    else {
        return if sort == "C" { "c" } else { pick(rng, "a a b") }.to_owned();
    };
    let parts: Vec<_> = arguments
        .iter()
        .map(|sort| random_term(rng, operators, sort, depth - 1))
        .collect();
    let mixfix: String = name
        .split('_')
        .zip(parts.iter().chain([&String::new()]))
        .map(|(a, b)| format!("{a} {b} "))
        .collect();
    if rng.u8(..4) == 0 {
        format!("({mixfix})")
    } else {
        mixfix
    }
}

/// Removes from a term in prefix form each associative operator that is directly below itself.
fn flatten(term: &str, module: &str) -> String {
    let is_assoc = |name: &str| {
        let declaration = module
            .split(" op ")
            .find(|it| it.starts_with(&format!("{} ", name.replace('`', ""))));
        declaration.is_some_and(|declaration| declaration.contains("assoc"))
    };
    let (mut open, mut flat) = (Vec::<(&str, bool)>::new(), String::new());
    for piece in term.split_inclusive(['(', ')', ' ']) {
        if let Some(name) = piece.strip_suffix('(') {
            let kept = !(is_assoc(name) && open.last().is_some_and(|above| above.0 == name));
            open.push((name, kept));
            flat += if kept { piece } else { "" };
        } else {
            let last = piece.strip_suffix(')').filter(|_| !open.pop().unwrap().1);
            flat += last.unwrap_or(piece);
        }
    }
    flat
}

#[test]
#[ignore = "needs Maude"]
fn random_terms_parse_as_in_maude() {
    let (mut unique, mut rejected, mut settled, mut differences) = (0, 0, 0, Vec::new());
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let (module, operators) = random_module(&mut rng);
        let terms: Vec<_> = (0..40)
            .map(|at| random_term(&mut rng, &operators, ["B", "C"][at % 2], 3))
            .collect();
        let commands: Vec<_> = terms.iter().map(|term| format!("parse {term}")).collect();
        for (text, theirs) in terms.iter().zip(maude(&module, &commands)) {
            let mut ours = term(&module, text);
            // A command takes more ambiguous terms than a block does.
            if ours.contains("is ambiguous")
                && let [warning, .., search] =
                    &read(&format!("{module}\nsearch ({text}) =>* ({text}) ."))[..]
                && let Some((start, _)) =
                    search.trim_start_matches("search-1 ").split_once(" Star ")
            {
                ours = format!("{warning}\n{start}");
            }
            let last = |lines: &str| lines.lines().last().unwrap_or_default().to_owned();
            let agrees = if theirs.contains("no parse") {
                rejected += 1;
                ours.contains("no parse")
            } else if theirs.contains("ambiguous") && ours.contains("is ambiguous") {
                true
            } else {
                unique += usize::from(!theirs.contains("ambiguous"));
                settled += usize::from(ours.starts_with("Warning"));
                last(&theirs)
                    .split_once(": ")
                    .is_some_and(|(_, parse)| flatten(parse, &module) == last(&ours))
            };
            if !agrees {
                differences.push(format!("{module}\n{text}\n{theirs}\n{ours}\n"));
            }
        }
    }
    assert!(
        differences.is_empty(),
        "{} differences, {settled}:\n{}",
        differences.len(),
        differences.join("\n")
    );
    assert!(
        unique > 1000 && rejected > 50 && settled > 10,
        "{unique} {rejected} {settled}"
    );
}

#[test]
#[ignore = "needs Maude"]
fn statements_come_in_maudes_order() {
    let modules = "fmod BASE is sort S . ops f base zeta alpha beta own inner outer target : -> S . eq f = base . endfm
        fmod ZETA is including BASE . eq f = zeta . endfm
        fmod ALPHA is including BASE . eq f = alpha . endfm
        fmod B is including BASE . eq f = beta . endfm
        fmod TARGET is including BASE . eq f = target . endfm
        view V from TRIV to TARGET is sort Elt to S . endv
        fmod INNER{X :: TRIV} is including BASE . eq f = inner . endfm
        fmod OUTER{X :: TRIV} is including ALPHA . including INNER{X} . eq f = outer . endfm";
    for body in [
        "including ALPHA . including ZETA . eq f = own .",
        "including ALPHA + ZETA + B .",
        "including (TARGET + ALPHA) + ZETA .",
        "including OUTER{V} . including ZETA .",
        "including OUTER{V} + ZETA .",
        "including ALPHA * (op beta to gamma) . including ZETA .",
    ] {
        let text = format!("{modules}\nfmod M is {body} endfm");
        let module = flattened(&text);
        let mut equations: Vec<_> = module
            .equations
            .iter()
            .filter(|equation| equation.origin == Origin::User)
            .collect();
        equations.sort_by_key(|equation| equation.rank);
        let ours: Vec<String> = equations
            .iter()
            .map(|equation| show::expr(&module, &equation.right))
            .collect();
        let answers = maude(&text, &["show eqs".to_owned(), "red f".to_owned()]);
        let mut seen = BTreeSet::new();
        let theirs = answers[0]
            .lines()
            .filter_map(|line| line.strip_prefix("eq f = ")?.strip_suffix(" ."));
        assert_eq!(
            ours,
            theirs.filter(|&name| seen.insert(name)).collect::<Vec<_>>(),
            "{body}"
        );
        assert!(
            answers[1].ends_with(&format!("result S: {}", ours[0])),
            "{body}"
        );
    }
}

#[test]
#[ignore = "needs Maude"]
fn mistakes_leave_the_statements_that_maude_keeps() {
    for (sentences, statements) in mistakes::RECOVERED {
        let shown = maude(
            &mistakes::with_search(sentences),
            &["show eqs".to_owned(), "show rls".to_owned()],
        )
        .join("\n");
        let theirs = shown
            .lines()
            .filter(|line| !line.contains("Bool"))
            .filter_map(|line| line.strip_suffix(" ."));
        let ours = statements
            .iter()
            .map(|statement| statement.replace("[] ", ""));
        assert_eq!(
            theirs.collect::<Vec<_>>(),
            ours.collect::<Vec<_>>(),
            "{sentences}"
        );
    }
}

/// Maude runs the simplified equations of the containers under other names, beside its own.
#[test]
#[ignore = "needs Maude"]
fn simplified_containers_have_maudes_normal_forms() {
    let library = include_str!("../modules/library/containers.maude");
    let ours =
        &library[library.find("fmod LIST{").unwrap()..library.find("fmod NAT-LIST").unwrap()];
    let sentences = ours[..ours.find("view List").unwrap()].split_inclusive(" .\n");
    let ours: String = sentences
        .filter(|sentence| !sentence.contains("[exact"))
        .collect();
    let ours = ours.replace("[simplified]", "");
    let ours = ["LIST-AND-SET{", " LIST{", " SET{", "MAP{", "ARRAY{"]
        .iter()
        .fold(ours.to_owned(), |text, name| {
            text.replace(name, &format!(" OUR-{}", name.trim()))
        });
    let lists = "head(L) tail(L) last(L) front(L) append(L,L) reverse(L) size(L) occurs(N,L) makeSet(L) filter(L,S) \
        filterOut(L,S) insert(N,S) delete(N,S) _in_(N,S) |_|(S) union(S,S) intersection(S,S) _\\_(S,S) _subset_(S,S) \
        _psubset_(S,S)";
    let mut rng = Rng::with_seed(1);
    for (module, shapes) in [
        ("LIST-AND-SET{Nat}", lists),
        ("MAP{Nat,Nat}", "M[N] insert(N,N,M) $hasMapping(M,N)"),
        ("ARRAY{Nat,Nat0}", "A[N] insert(N,N,A)"),
    ] {
        let mut fill = |letter: char| {
            let (empty, separator, entries) = match letter {
                'N' => return rng.u8(..3).to_string(),
                'L' => ("nil", " ", false),
                'S' => ("empty", ", ", false),
                'M' => ("empty", ", ", true),
                'A' => ("empty", " ; ", true),
                _ => return letter.to_string(),
            };
            let value = |rng: &mut Rng| {
                if entries {
                    format!(" |-> {}", rng.u8(1..3))
                } else {
                    String::new()
                }
            };
            let items =
                (0..rng.u8(..4)).map(|_| format!("{separator}{}{}", rng.u8(..3), value(&mut rng)));
            format!("({empty}{})", items.collect::<String>())
        };
        let shapes = shapes.split(' ').cycle().take(600);
        let commands: Vec<String> = shapes
            .map(|shape| shape.split_at(shape.find('(').unwrap_or(0)))
            .map(|(name, rest)| {
                format!(
                    "red {name}{}",
                    rest.chars().map(&mut fill).collect::<String>()
                )
            })
            .collect();
        let results = |import: &str| -> Vec<String> {
            let answers = maude(
                &format!("{ours}\nfmod M is protecting {import} . endfm"),
                &commands,
            );
            answers[..commands.len()]
                .iter()
                .map(|answer| answer.split_once("result").unwrap().1.to_owned())
                .collect()
        };
        let (theirs, ours) = (results(module), results(&format!("OUR-{module}")));
        assert!(theirs.iter().collect::<BTreeSet<_>>().len() > 10);
        commands
            .iter()
            .zip(theirs)
            .zip(ours)
            .for_each(|((command, theirs), ours)| assert_eq!(ours, theirs, "{command}"));
    }
}
