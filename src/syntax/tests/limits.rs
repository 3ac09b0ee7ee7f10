//! Input at each limit is read, and input just past it is refused.

use super::files::read_files;
use super::{assert_starts, show};
use crate::syntax::{Commands, limits, read_file, read_text};

/// The first error for a text whose last module is `M`, or `ok`. Like all work, it runs on a large stack.
fn outcome(modules: &str, statement: &str) -> String {
    let text = format!("{modules}\nverify M is {statement} . endverify");
    let read = move || {
        read_text("a.reach".as_ref(), &text)
            .diagnostics
            .first()
            .map_or("ok".into(), |it| it.message.clone())
    };
    std::thread::Builder::new()
        .stack_size(512 << 20)
        .spawn(read)
        .unwrap()
        .join()
        .unwrap()
}

const MODULE: &str = "mod M is protecting NAT . sorts S P . ops a b : -> S . op f : S -> S [iter] . op -_ : S -> S .
    op _;_ : S S -> S [assoc] . op _+_ : S S -> S . op __ : S S -> S [assoc prec 45] . op {_;_} : S P -> P .
    op _~>_ : S S -> S [gather (e E)] . op halt : -> P . op _then_ : S P -> P [prec 50] . op g : S S -> S [assoc] . endm";

fn term(text: &str) -> String {
    outcome(MODULE, &format!("subset [s] : {text} =< none"))
}

#[test]
fn nesting() {
    let shapes: [fn(usize) -> String; 5] = [
        |depth| format!("{}a{}", "f(".repeat(depth), ")".repeat(depth)),
        |depth| format!("{}a{}", "(".repeat(depth), ")".repeat(depth)),
        |depth| "- ".repeat(depth) + "a",
        |depth| "a then ".repeat(depth) + "halt",
        |depth| format!("f^{depth}(a)"),
    ];
    for shape in shapes {
        assert_eq!(term(&shape(limits::NESTING)), "ok");
        for depth in [limits::NESTING + 1, 2 * limits::NESTING] {
            assert_eq!(term(&shape(depth)), "a term may nest at most 50000 deep");
        }
    }
}

/// Quadratic work on any of these would exceed the parser's steps.
#[test]
fn long_lists_take_linear_work() {
    let many = |separator: &str| ["a", "f(b)"].repeat(10_000).join(separator);
    for list in [
        many(" ; "),
        many(" "),
        many(" ~> "),
        many(" \\/ "),
        format!("g({})", many(", ")),
    ] {
        assert_eq!(term(&list), "ok");
    }
    assert_eq!(term(&format!("{{ {} ; halt }}", many(" ; "))), "ok");
}

#[test]
fn parser_work() {
    assert_starts(&term(&["a"; 40].join(" + ")), "this is ambiguous");
    assert_eq!(
        term(&["a"; 2000].join(" + ")),
        "this is too ambiguous to parse"
    );
}

#[test]
fn tokens_in_a_statement() {
    assert_eq!(term(&"a ".repeat(limits::STATEMENT_TOKENS - 2)), "ok");
    assert_starts(
        &term(&"a ".repeat(limits::STATEMENT_TOKENS - 1)),
        "a statement may have at most",
    );
}

#[test]
fn digits() {
    assert_eq!(term(&"7".repeat(limits::DIGITS)), "ok");
    assert_eq!(
        term(&"7".repeat(limits::DIGITS + 1)),
        "a number may have at most 100000 digits"
    );
}

#[test]
fn sorts() {
    let module = |count| {
        format!(
            "mod M is sorts {} . endm",
            (1..count).map(|at| format!("S{at} ")).collect::<String>()
        )
    };
    assert_eq!(outcome(&module(limits::SORTS), "lemma [l] : true"), "ok");
    assert_eq!(
        outcome(&module(limits::SORTS + 1), "lemma [l] : true"),
        "a module may have at most 5000 sorts"
    );
}

#[test]
fn subsorts() {
    let names = |stem, count| {
        (0..count)
            .map(|at| format!("{stem}{at} "))
            .collect::<String>()
    };
    let module = |uppers| {
        let (lower, upper) = (names("L", 100), names("U", uppers));
        format!("mod M is sorts {lower} {upper} . subsorts {lower} < {upper} . endm")
    };
    assert_eq!(
        outcome(&module(limits::SUBSORTS / 100), "lemma [l] : true"),
        "ok"
    );
    assert_starts(
        &outcome(&module(limits::SUBSORTS / 100 + 1), "lemma [l] : true"),
        "a module may have at most 20000 pairs",
    );
}

#[test]
fn operators() {
    let module = |count| {
        let names: String = (0..count).map(|at| format!("c{at} ")).collect();
        format!("mod M is ops {names} : -> Bool . endm")
    };
    assert_eq!(
        outcome(&module(limits::OPERATORS - 100), "lemma [l] : true"),
        "ok"
    );
    for count in [limits::OPERATORS, 3 * limits::OPERATORS] {
        assert_eq!(
            outcome(&module(count), "lemma [l] : true"),
            "a module may have at most 200000 operators"
        );
    }
}

#[test]
fn imports() {
    let chain = |length: usize| {
        let links = (2..length).map(|at| format!("fmod M{at} is including M{} . endfm\n", at - 1));
        format!(
            "fmod M1 is endfm\n{}fmod M is including M{} . endfm",
            links.collect::<String>(),
            length - 1
        )
    };
    assert_eq!(
        outcome(&chain(limits::IMPORT_DEPTH), "lemma [l] : true"),
        "ok"
    );
    assert_starts(
        &outcome(&chain(limits::IMPORT_DEPTH + 1), "lemma [l] : true"),
        "a module may need at most",
    );
    let wide = |count: usize| {
        format!(
            "fmod M is including {} . endfm",
            vec!["(TRUTH-VALUE)"; count - 1].join(" + ")
        )
    };
    assert_eq!(outcome(&wide(limits::IMPORTS), "lemma [l] : true"), "ok");
    assert_starts(
        &outcome(&wide(limits::IMPORTS + 1), "lemma [l] : true"),
        "a module may need at most",
    );
}

#[test]
fn a_view_that_doubles_a_term_is_stopped() {
    let modules = |depth: usize| {
        format!(
            "fth T is sort E . op f : E -> E . endfth
             view V from T to NAT is sort E to Nat . op f(N:E) to term sd(N:Nat, N:Nat) . endv
             fmod P{{X :: T}} is op g : X$E -> X$E . eq g(N:X$E) = {}N:X$E{} . endfm mod M is including P{{V}} . endm",
            "f(".repeat(depth),
            ")".repeat(depth)
        )
    };
    assert_eq!(outcome(&modules(10), "lemma [l] : true"), "ok");
    assert_eq!(
        outcome(&modules(60), "lemma [l] : true"),
        "this import makes the module too large"
    );
}

#[test]
fn loads() {
    let errors = |files: Vec<(String, String)>| {
        let files: Vec<_> = files
            .iter()
            .map(|(name, text)| (name.as_str(), text))
            .collect();
        read_files(&files)
            .into_iter()
            .filter(|line| !line.contains("nothing to verify"))
            .collect::<String>()
    };
    let chain = |length: usize| {
        let text = |at: usize| {
            if at + 1 < length {
                format!("load {}", at + 1)
            } else {
                String::new()
            }
        };
        errors((0..length).map(|at| (at.to_string(), text(at))).collect())
    };
    assert_eq!(chain(limits::LOAD_DEPTH), "");
    assert_eq!(
        chain(limits::LOAD_DEPTH + 1),
        "Error 1:6 loads may nest at most 100 files deep"
    );
    let repeated = |count| {
        errors(vec![
            ("a".into(), "load b\n".repeat(count)),
            ("b".into(), String::new()),
        ])
    };
    assert_eq!(repeated(limits::LOADS), "");
    assert_eq!(
        repeated(limits::LOADS + 1),
        "Error 10001:6 a file may load at most 10000 others"
    );
}

#[test]
fn loaded_bytes() {
    let large = format!("eof{}", " ".repeat(limits::LOADED_BYTES / 16));
    let lines = read_files(&[("a.reach", "load b\n".repeat(17)), ("b", large)]);
    assert_eq!(lines, ["Error 17:6 a file may load at most 128 MiB in all"]);
}

#[test]
fn file_size() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let read = |size: usize| {
        file.as_file().set_len(size as u64).unwrap();
        read_file(file.path(), Commands::Off).map_or_else(
            |error| error.to_string(),
            |parsed| show::parsed(&parsed).concat(),
        )
    };
    assert_starts(&read(limits::FILE_BYTES), "Error 1:1 nothing to verify");
    assert_eq!(
        read(limits::FILE_BYTES + 1),
        "a file may have at most 64 MiB"
    );
}

#[test]
fn dividing_a_body_into_sentences_heeds_the_memory_limit() {
    use crate::syntax::text::{Bubble, Lexer};
    use crate::watch::{Cost, within};
    let source = crate::syntax::load::source("".as_ref(), &"op . ".repeat(600_000));
    let mut lexer = Lexer::new(&source);
    let tokens: Vec<_> = std::iter::from_fn(|| lexer.next()).collect();
    let body = Bubble {
        source: source.clone(),
        after: tokens[tokens.len() - 1],
        tokens,
    };
    let limits = crate::limits::Limits {
        memory_bytes: 1 << 20,
        ..crate::limits::Limits::NONE
    };
    let divide = || body.sentences(|_| true, &mut Vec::new()).len();
    let overrun = within(limits, &mut Cost::default(), divide).unwrap_err();
    assert_eq!(overrun.to_string(), "the memory limit of 1 MiB");
}
