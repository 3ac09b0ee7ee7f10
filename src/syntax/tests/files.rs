//! Encodings, comments and loads.

use super::{model, show};
use crate::syntax::{Commands, read_file};
use tempfile::TempDir;

const TEXT: &str = "mod M is\n  sort État .\n  op é : -> État . --- “quoted”\n  rl é => é .\nendm\nverify M is\n  lemma [l] : x .\nendverify\nverify M is lemma [m] : é = é . endverify";

/// Writes the files, and reads the first.
pub fn read_files<T: AsRef<[u8]>>(files: &[(&str, T)]) -> Vec<String> {
    let folder = TempDir::new().unwrap();
    for (name, contents) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
    }
    show::parsed(&read_file(&folder.path().join(files[0].0), Commands::IfNothingElse).unwrap())
}

#[test]
fn files_as_editors_save_them_read_like_the_clean_one() {
    let clean = read_files(&[("a.reach", TEXT)]);
    assert_eq!(
        clean,
        [
            "Error 7:15 `x` is not a declared operator or variable",
            "rl [] é => é",
            "lemma [m] é = é"
        ]
    );
    let marked = format!("\u{feff}{TEXT}");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let windows = |text: &str| encoding_rs::WINDOWS_1252.encode(text).0.into_owned();
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(TEXT, u16::to_le_bytes),
        utf16(TEXT, u16::to_be_bytes),
        windows(&TEXT.replace(' ', "\u{a0}")),
        [
            windows(&TEXT[..9]),
            windows("--- à"),
            TEXT[8..]
                .replacen("\n  sort État .\n", "\nsort État .", 1)
                .into(),
        ]
        .concat(),
        TEXT.replace('\n', "\r\n").into_bytes(),
        TEXT.replace('\n', "\r").into_bytes(),
        TEXT.replace(' ', "\t").into_bytes(),
        TEXT.replace(' ', "\u{202f}").into_bytes(),
    ] {
        assert_eq!(
            read_files(&[("a.reach", &bytes)]),
            clean,
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn comments_and_periods_are_as_in_maude() {
    let lines = model(
        "mod M is sort S. ops a a---b : -> S. op {_} : S -> S . ---( rl a => a . (nested) `)
           endm ) rl a => {a}. *** (over
           lines) rl a => a---b . --- rl a => a . )
           ***> rl a => a . (
         endm",
    );
    assert_eq!(lines, ["rl [] a => `{_`}(a)", "rl [] a => a---b"]);
}

#[test]
fn loads_are_relative_to_the_loading_file() {
    let lines = read_files(&[
        (
            "main.reach",
            "load modèles et plus/b . --- the model\nsload \"c.txt\"\nmod M is including B . sort Bool . op true : -> Bool . op not_ : Bool -> Bool [prec 1] . endm\nverify M is lemma [l] : not true = b(a) . endverify",
        ),
        (
            "modèles et plus/b.maude",
            "in ../c.txt\nload prelude\nmod B is including A . sort Bool . op b : S -> Bool . endm\nquit\nmod B is endm",
        ),
        (
            "c.txt",
            "set include BOOL off .\nsload c.txt\nfmod A is sort S . op a : -> S . endfm\neof\n***( \"",
        ),
    ]);
    assert_eq!(lines, ["lemma [l] not_(true) = b(a)"]);
}

#[test]
fn a_missing_file_and_a_cycle_are_errors_at_the_load() {
    let lines = read_files(&[
        ("a.reach", "load b\nload absent.maude\nload ."),
        ("b.maude", "\n\n\nload a.reach"),
    ]);
    assert_eq!(
        lines,
        [
            "Error 4:6 the file `a.reach` loads itself",
            "Error 2:6 the file `absent.maude` does not exist",
            "Error 3:6 the file `` does not exist",
        ]
    );
}

#[test]
fn a_cycle_ends_at_an_sload_and_a_file_of_maudes_is_not_its_namesake() {
    let block = "verify M is lemma [l] : true . endverify";
    let lines = read_files(&[
        ("smt.reach", format!("load smt\nload part\n{block}")),
        ("part.maude", "sload loader\nmod M is endm".to_owned()),
        ("loader.maude", "load part".to_owned()),
    ]);
    assert_eq!(lines, ["lemma [l] and()"]);
}
