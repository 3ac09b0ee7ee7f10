//! Scripts of rltool.

use super::{assert_starts, show};
use crate::syntax::{Parsed, read_text};

const MODEL: &str = "set include BOOL off .
    mod M is sorts Nat Bool State . ops 0 1 : -> Nat . op _+_ : Nat Nat -> Nat [assoc comm id: 0] .
      ops true tt : -> Bool . ops _==_ _=/=_ : Nat Nat -> Bool . ops <_,_> [_,_] : Nat Nat -> State .
      op stop : State -> State . vars N K : Nat . RULES endm
    load ../../rltool.maude
    select RLTOOL . loop init . (select M .)\n";

fn parse(rules: &str, commands: &str) -> Parsed {
    read_text(
        "script.maude".as_ref(),
        &(MODEL.replace("RULES", rules) + commands),
    )
}

fn script(rules: &str, commands: &str) -> Vec<String> {
    show::parsed(&parse(rules, commands))
        .iter()
        .map(|line| line.replace(":Nat", ""))
        .collect()
}

#[test]
fn goals_become_statements() {
    let lines = script(
        "",
        "(declare-vars (S:State) U (K:Bool) .) (def-term-set (S) | true .) (def-term-set ([0, N]) | (true) .)
         (add-goal! g : (< N, 0 >) | (N) = (0) \\/ (K) =/= (true) /\\ true \\/ (S:State) | true => (S) | true.)
         (add-axiom a : (S) | ((N) = (1) \\/ (N) = (0)) /\\ (K:Nat) = (N) => (S) | true .)
         (subsumed (S) | true =< (< N, N >) | true .)",
    );
    assert_eq!(
        lines,
        [
            "terminal `[_`,_`](0, N)",
            "claim [g] union(<_`,_>(N, 0) | or(N = 0, and(not(K:Bool = true))); S:State) => S:State",
            "assume [a] S:State | and(or(N = 1, N = 0), K = N) => S:State",
            "subset [subsumed-1] S:State =< <_`,_>(N, N)",
        ]
    );
}

#[test]
fn inv_renames_apart_and_replaces_or_wraps_the_top() {
    let lines = script(
        "",
        "(inv a to '`[_`,_`] with (K) on (< N, N':Nat >) | (N) = (K) .) (inv b to 'stop on (< N, 0 >) | true .)",
    );
    assert_eq!(
        lines,
        [
            "claim [a] <_`,_>(N, N') | N = K => `[_`,_`](N'', N''') | N'' = K",
            "claim [b] <_`,_>(N, 0) => stop(<_`,_>(N', 0))",
        ]
    );
    assert_starts(
        &script("", "(inv c to 'stup on (< N, 0 >) | true .)")[0],
        "Error 7:11 no operator `stup` can",
    );
}

#[test]
fn each_proof_is_a_block_and_names_are_unique() {
    let goal = |name| format!("(add-goal {name} (< 0, 0 >) | true => (< 0, 0 >) | true .)");
    let [named, bare] = ["g :", ""].map(goal);
    let parsed = parse(
        "",
        &format!(
            "{named}{bare}(start-proof .)(on 1 use strat g . g .){named}(select M .){bare}\nquit\n{bare}"
        ),
    );
    let names = |block: &crate::theory::surface::Block| {
        block
            .statements
            .iter()
            .map(|statement| statement.name.clone())
            .collect()
    };
    assert_eq!(
        parsed.blocks.iter().map(names).collect::<Vec<Vec<_>>>(),
        [vec!["g", "goal-1"], vec!["g-2"], vec!["goal-2"]]
    );
    assert_eq!(parsed.diagnostics.len(), 1);
    assert_starts(
        &parsed.diagnostics[0].message,
        "commands that steer a proof by hand are skipped",
    );
}

#[test]
fn rules_are_selected_and_their_comparisons_read_as_the_tool_does() {
    let rules = "crl [a] : < N, K > => < 0, 0 > if (N == K) = true /\\ N =/= 0 = true /\\ (N == 1) = tt . \
        rl [b] : < 0, 0 > => < 1, 1 > . rl < 1, 1 > => < 0, 0 > .";
    let commands = "(select-rls a .) (subsumed (< 0, 0 >) | true =< (< 0, 0 >) | true .)";
    let lines = script(rules, commands);
    assert_eq!(
        lines[0],
        "Note 7:13 the verdicts are about only these 1 of the module's 3 rules"
    );
    assert_starts(&lines[1], "Note 4:51 `==` and `=/=` have no equations");
    assert_eq!(
        lines[2],
        "rl [a] <_`,_>(N, K) => <_`,_>(0, 0) if N = K if N =/= 0 if _==_(N, 1) = tt"
    );
    assert_eq!(lines.len(), 4);
    let defined = script(&format!("eq N == N = true . {rules}"), commands);
    assert!(
        defined[3].contains("if _==_(N, K) = true if N =/= 0"),
        "{defined:?}"
    );
}

#[test]
fn a_misspelt_command_is_an_error_and_proves_nothing() {
    let lines = script(
        "",
        "(def-trem-set (< 0, 0 >) | true .) (add-goal g : (< 0, 0 >) | true => (< 0, 0 >) | true .)",
    );
    assert_eq!(lines.len(), 1);
    assert_starts(
        &lines[0],
        "Error 7:2 `def-trem-set` is not a command of rltool",
    );
}
