//! Imports, renamings, views and parameters.

use super::{model, read, term};
use crate::syntax::modules::library;
use crate::syntax::read_text;
use crate::theory::surface::{Builtin, Module, Origin};
use std::sync::Arc;

pub fn flattened(text: &str) -> Arc<Module> {
    let mut parsed = read_text(
        "m.reach".as_ref(),
        &format!("{text} verify M is lemma [l] : true . endverify"),
    );
    assert!(
        parsed.diagnostics.is_empty(),
        "{text}\n{:?}",
        parsed.diagnostics
    );
    parsed.blocks.remove(0).module
}

/// Each module of the library, as an instance if it has parameters, and a use of each view.
pub fn library_instances() -> Vec<String> {
    let view_of = |theory| match theory {
        "TRIV" => "Qid",
        "DEFAULT" => "Nat0",
        "STRICT-TOTAL-ORDER" => "Nat<",
        "TOTAL-ORDER" => "Int<=",
        "STRICT-WEAK-ORDER" => "STRICT-TOTAL-ORDER}{Nat<",
        "TOTAL-PREORDER" => "TOTAL-ORDER}{Int<=",
        _ => "32-BIT",
    };
    let user_of = |theory| match theory {
        "TRIV" => "MAP{Bool,_}",
        "DEFAULT" => "ARRAY{Bool,_}",
        "STRICT-TOTAL-ORDER" => "SORTABLE-LIST{_}",
        "TOTAL-ORDER" => "SORTABLE-LIST'{_}",
        _ => "MACHINE-INT{_}",
    };
    let mut instances = Vec::new();
    for line in library::TEXTS.iter().flat_map(|text| text.lines()) {
        let words: Vec<&str> = line
            .split([' ', '{', '}', ','])
            .filter(|word| !word.is_empty())
            .collect();
        let theories = words.windows(2).filter(|pair| pair[0] == "::");
        let arguments: Vec<&str> = theories.map(|pair| view_of(pair[1])).collect();
        let applied = |name: &str| match arguments.len() {
            0 => name.to_owned(),
            _ => format!("{name}{{{}}}", arguments.join(",")),
        };
        match words[..] {
            ["fmod" | "mod", name, ..] => instances.push(applied(name)),
            // The other views lead to theories, and the instances use them.
            ["view", name, ..]
                if !line.contains(&format!("to {name} ")) && !name.starts_with("Weakly") =>
            {
                let from = words.iter().position(|&word| word == "from").unwrap();
                instances.push(user_of(words[from + 1]).replace('_', &applied(name)));
            }
            _ => {}
        }
    }
    instances
}

#[test]
fn every_module_and_view_of_the_library_elaborates() {
    for import in library_instances() {
        let module = flattened(&format!("mod M is including {import} . endm"));
        assert!(
            module.sorts.iter().all(|sort| !sort.name.contains("$Elt")),
            "{import}"
        );
        assert!(
            module
                .equations
                .iter()
                .all(|equation| equation.origin != Origin::User),
            "{import}"
        );
    }
}

#[test]
fn builtins_are_tagged_and_polymorphs_exist_only_where_used() {
    let module = flattened(
        "mod M is protecting INT . sort S . op a : -> S . op _#_ : Nat Nat -> Nat [id: 0 frozen (2)] .
         eq a = if 1 == 2 then a else a fi . endm",
    );
    let count = |builtin| {
        module
            .operators
            .iter()
            .filter(|operator| operator.builtin == Some(builtin))
            .count()
    };
    assert_eq!(
        [
            Builtin::Add,
            Builtin::Equal,
            Builtin::NotEqual,
            Builtin::IfThenElse
        ]
        .map(count),
        [1, 1, 0, 1]
    );
    let operator = module
        .operators
        .iter()
        .find(|operator| operator.notation.name == "_#_")
        .unwrap();
    let identity = super::show::expr(&module, operator.identity.as_ref().unwrap());
    assert_eq!(
        (&identity[..], &operator.frozen[..], operator.library),
        ("0", &[1][..], false)
    );
}

#[test]
fn a_statement_is_parsed_in_its_own_module_and_imported_once() {
    let lines = model(
        "fmod A is var X : S . eq f(X) = e . op f : S -> S . op _+_ : S S -> S [id: e] . op e : -> S . sort S . endfm
         fmod B is protecting A . op X : -> S . endfm
         mod M is protecting A . extending B + A . sort T . op e : -> T . endm",
    );
    assert_eq!(lines, ["eq f(X:S) = e"]);
}

#[test]
fn a_new_definition_changes_its_importers() {
    let lines = read(
        "mod A is sort S . op a : -> S . rl [old] : a => a . endm mod M is including A . endm
         verify M is lemma [one] : true . endverify
         (mod A is sort S . op a : -> S . rl [new] : a => a . endm)
         verify M is lemma [two] : true . endverify",
    );
    assert_eq!(
        lines,
        [
            "rl [old] a => a",
            "lemma [one] and()",
            "rl [new] a => a",
            "lemma [two] and()"
        ]
    );
}

#[test]
fn a_file_may_define_its_own_library() {
    let lines = model(
        "set include BOOL off . fmod BOOL is sort Bool . ops true false : -> Bool . op _and_ : Bool Bool -> Bool . endfm
         fmod NAT is including BOOL . sort Nat . ops 0 1 : -> Nat . endfm
         mod M is including NAT . crl 0 => 1 if true and false . endm",
    );
    assert_eq!(lines, ["rl [] 0 => 1 if _and_(true, false) = true"]);
}

#[test]
fn a_renaming_picks_operators_by_kind_and_resets_their_precedence() {
    let modules =
        "mod A is sorts S T . op e : -> S . op e : -> T . op _+_ : S S -> S [prec 90] . rl [r] : e + e => e . endm
        mod M is including A * (sort S to U, op e : -> S to zero, op _+_ to _,_, label r to q) .
        op _;_ : U U -> U [prec 50] . endm";
    assert_eq!(model(modules), ["rl [q] _`,_(zero, zero) => zero"]);
    assert_eq!(
        term(modules, "X:U, zero ; zero"),
        "_;_(_`,_(X:U, zero), zero)"
    );
    assert_eq!(term(modules, "e"), "e");
}

#[test]
fn views_map_operators_to_operators_and_to_terms() {
    let lines = model(
        "fth MONOID is sort Elt . op e : -> Elt [pconst] . op _o_ : Elt Elt -> Elt [assoc] . eq e o e = e . endfth
         fmod TRIPLE{K :: MONOID} is op triple : K$Elt -> K$Elt . eq triple(X:K$Elt) = X:K$Elt o K$e o X:K$Elt . endfm
         view Sum from MONOID to NAT is sort Elt to Nat . op e to 0 . op _o_ to _+_ . endv
         view 5 from MONOID to QID is sort Elt to Qid . vars A B : Elt . op e to term 'e . op A o B to term B . endv
         view Or from MONOID to BOOL is sort Elt to Bool . op e to false . op A:Elt o B:Elt to term not A:Bool or B:Bool . endv
         mod M is protecting TRIPLE{Sum} + TRIPLE{5} + TRIPLE{Or} . endm",
    );
    assert_eq!(
        lines,
        [
            "eq triple(X:Nat) = _+_(X:Nat, 0, X:Nat)",
            "eq triple(X:Qid) = X:Qid",
            "eq triple(X:Bool) = _or_(not_(X:Bool), _or_(not_(false), X:Bool))",
        ]
    );
}

#[test]
fn parameters_pass_through_modules_and_views() {
    let lines = model(
        "view List{X :: TRIV} from TRIV to LIST{X} is sort Elt to List{X} . endv
         fmod BAG{Y :: TRIV} is protecting SET{List{Y}} * (sort Set{List{Y}} to Bag{Y}, op empty to void) .
           op all : Bag{Y} -> NeSet{List{Y}} . eq all(B:Bag{Y}) = void . endfm
         fmod SWAP{X :: TRIV, Y :: TRIV} is protecting MAP{Y, X} . op key : Map{Y,X} -> Y$Elt .
           eq key(K:Y$Elt |-> V:X$Elt) = K:Y$Elt . endfm
         mod M is protecting BAG{Qid} + SWAP{Bool, Nat} . endm",
    );
    assert_eq!(
        lines,
        [
            "eq all(B:Bag{Qid}) = void",
            "eq key(_|->_(K:Nat, V:Bool)) = K:Nat"
        ]
    );
}

#[test]
fn a_view_between_theories_keeps_two_parameters_apart() {
    let lines = model(
        "view Flip from TOTAL-ORDER to STRICT-TOTAL-ORDER is vars A B : Elt . op A <= B to term not B < A . endv
         fmod BOTH{X :: TOTAL-ORDER, Y :: TOTAL-ORDER} is op f : X$Elt Y$Elt -> Bool .
           eq f(A:X$Elt, B:Y$Elt) = A:X$Elt <= A:X$Elt and B:Y$Elt <= B:Y$Elt . endfm
         fmod TAG is sort Tag . op below : Tag Tag -> Bool . endfm
         view Tag from STRICT-TOTAL-ORDER to TAG is sort Elt to Tag . op _<_ to below . endv
         mod M is protecting BOTH{Flip, Flip}{Nat<, Tag} . endm",
    );
    assert_eq!(
        lines,
        ["eq f(A:Nat, B:Tag) = _and_(not_(_<_(A:Nat, A:Nat)), not_(below(B:Tag, B:Tag)))"]
    );
}

#[test]
fn a_view_with_a_parameter_follows_the_operators_of_its_argument() {
    let lines = model(
        "fth T is sort E . op f : E -> E . endfth
         fmod USE{X :: T} is op g : X$E -> X$E . eq g(N:X$E) = f(N:X$E) . endfm
         fmod KEEP{X :: T} is endfm
         view Same{X :: T} from T to KEEP{X} is sort E to X$E . endv
         view Twice{X :: T} from T to KEEP{X} is sort E to X$E . op f(N:E) to term f(f(N:X$E)) . endv
         fmod BOTH is sort S . ops f h : S -> S . endfm
         view H from T to BOTH is sort E to S . op f to h . endv
         mod M is protecting USE{Same{H}} + USE{Twice{H}} . endm",
    );
    assert_eq!(lines, ["eq g(N:S) = h(N:S)", "eq g(N:S) = h(h(N:S))"]);
}

#[test]
fn two_sets_in_one_kind_have_the_first_identity() {
    let module = flattened(
        "mod M is protecting SET{Qid} * (op empty to noNames) . protecting SET{Nat} * (op empty to noNumbers) .
         subsort Set{Nat} < Qid . endm",
    );
    let union = module
        .operators
        .iter()
        .find(|it| it.notation.name == "_`,_")
        .unwrap();
    assert_eq!(
        super::show::expr(&module, union.identity.as_ref().unwrap()),
        "noNames"
    );
    let containers = union
        .declarations
        .iter()
        .map(|declaration| &module.sorts[declaration.container.unwrap().sort].name);
    assert_eq!(
        containers.collect::<Vec<_>>(),
        ["Set{Qid}", "Set{Qid}", "Set{Nat}", "Set{Nat}"]
    );
}

#[test]
fn renamed_builtins_keep_their_meaning() {
    let module = flattened("mod M is protecting INT * (op _+_ to _+Int_) + QID . endm");
    let sums = module
        .operators
        .iter()
        .filter(|operator| operator.builtin == Some(Builtin::Add));
    assert_eq!(
        sums.map(|operator| &operator.notation.name)
            .collect::<Vec<_>>(),
        ["_+Int_", "_+_"]
    );
}

#[test]
fn what_is_not_needed_may_be_unsupported() {
    let lines = model(
        "load model-checker.maude
         mod M is sort S . op a : -> S [strat (0) memo] . op f : S -> S [strat (1 0)] . mb a : S [nonexec] . endm
         fmod UNUSED is protecting FLOAT + META-LEVEL . op _+_ : S S -> S [idem] . mb garbage . endfm
         smod STRATEGY is strat s @ S . sd s := idle . endsm
         (omod OBJECTS is class C | a : S . endom)
         {fold} vu-narrow [1] in M : a =>* X:S . vu-narrow {filter} a =>* a . print conceal f .
         red (a .
           a) . show path 1 .",
    );
    assert_eq!(lines, [""; 0]);
}
