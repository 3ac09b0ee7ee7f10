//! The built-in operations on numbers, floats, strings and quoted identifiers, against Maude.

use super::against_maude::ask_maude;
use super::{assert_none, internal_errors, list, seeds, verify};
use fastrand::Rng;

const MODULE: &str =
    "mod DATA is pr CONVERSION + QID + RANDOM . op x : -> NzNat . op y : -> Int . endm\n";

/// The kinds are `N`, `F`, `S`, `Q`, `B` and `D`. A capital in braces stands for a term of its kind.
const FORMS: [(char, &str, &str); 6] = [
    (
        'N',
        "Rat",
        "0;1;2;3;7;10;16;-1;-2;-7;1/2;-7/3;255;4294967295;4294967296;-18446744073709551617;x;y",
    ),
    (
        'F',
        "Float",
        "0.0;1.0;-1.0;0.5;-0.5;2.0;3.0;-8.0;0.1;1.0e300;1.0e-310;123.456;Infinity;-Infinity",
    ),
    (
        'S',
        "String",
        r#""";"a";"ab";"abcab";"b";"A z";"12";"-7/3";"1e3";"0.5";"fF";"a(b, c";"\377";"007";"-.5""#,
    ),
    ('Q', "Qid", "'a;'b`c;'"),
    ('B', "Bool", "true;false"),
    ('D', "DecFloat", "decFloat(0.125, 2)"),
];

fn compounds(kind: char) -> &'static str {
    match kind {
        'N' => {
            "({N} + {N});({N} - {N});({N} * {N});({N} / {N});({N} quo {N});({N} rem {N});({N} ^ {n});(- {N});(s {N});\
             abs({N});sd({N}, {N});min({N}, {N});max({N}, {N});gcd({N}, {N});lcm({N}, {N});({N} & {N});({N} | {N});\
             ({N} xor {N});(~ {N});({N} << {n});({N} >> {N});modExp({N}, {N}, {N});floor({N});ceiling({N});trunc({N});\
             frac({N});random({n});length({S});ascii({S});find({S}, {S}, {N});rfind({S}, {S}, {N});rat({S}, {N});rat({F})"
        }
        'F' => {
            "({F} + {F});({F} - {F});({F} * {F});({F} / {F});({F} rem {F});({F} ^ {F});(- {F});abs({F});floor({F});\
             ceiling({F});min({F}, {F});max({F}, {F});sqrt({F});exp({F});log({F});sin({F});cos({F});tan({F});asin({F});\
             acos({F});atan({F});atan({F}, {F});float({N});float({S})"
        }
        'S' => {
            "({S} + {S});substr({S}, {N}, {N});char({N});upperCase({S});lowerCase({S});string({N}, {N});string({F});string({Q})"
        }
        'Q' => "qid({S})",
        'B' => {
            "({N} < {N});({N} >= {N});({N} divides {N});({F} <= {F});({F} > {F});({S} < {S});({S} >= {S});({B} or {B});({B} xor {B})"
        }
        _ => "decFloat({F}, {n})",
    }
}

fn term(rng: &mut Rng, kind: char, depth: u32) -> String {
    let leaves = FORMS
        .iter()
        .find(|it| it.0 == kind)
        .map_or("0;1;2;5;33", |it| it.2);
    let forms: Vec<&str> = if depth == 0 || kind == 'n' {
        leaves
    } else {
        compounds(kind)
    }
    .split(';')
    .collect();
    let mut pieces = forms[rng.usize(..forms.len())].split('{');
    let mut text = pieces.next().unwrap().to_owned();
    for piece in pieces {
        let depth = rng.u32(..depth);
        text += &(term(rng, piece.chars().next().unwrap(), depth) + &piece[2..]);
    }
    text
}

#[test]
#[ignore = "needs Maude"]
fn maude_computes_the_same_values() {
    let (folder, mut faults, mut compared) = (tempfile::tempdir().unwrap(), Vec::new(), 0);
    for batch in seeds(0..250) {
        let (mut rng, mut terms, mut text) =
            (Rng::with_seed(batch.start), Vec::new(), MODULE.to_owned());
        for _ in 0..batch.count() * 8 {
            let (kind, sort, _) = FORMS[[0, 0, 0, 1, 1, 2, 2, 3, 4, 5][rng.usize(..10)]];
            terms.push(term(&mut rng, kind, 3));
            text += &format!("search [1] {} =>* Any:[{sort}] .\n", terms[terms.len() - 1]);
        }
        let report = verify(folder.path(), &text, &["--method", "ground"]);
        faults.extend(
            internal_errors(&report)
                .into_iter()
                .map(|(line, error)| format!("{}: {error}", terms[line as usize - 2])),
        );
        let ask = |entry: &serde_json::Value| {
            let term = &terms[entry["line"].as_u64()? as usize - 2];
            Some(format!(
                "search {term} =>* {} .",
                entry["solutions"][0]["state"].as_str()?
            ))
        };
        let commands: Vec<String> = list(&report, "claims").iter().filter_map(ask).collect();
        let answers = ask_maude(folder.path(), MODULE, &commands);
        for (command, answer) in commands.iter().zip(answers) {
            let Some(answer) = answer else { continue };
            compared += 1;
            if !answer.contains("Solution 1") {
                faults.push(format!("{command:.300}\nMaude: {answer:.300}"));
            }
        }
    }
    println!("{compared} values compared");
    assert_none(&faults);
    assert!(compared > 0, "nothing was compared");
}
