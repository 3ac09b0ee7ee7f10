//! Families that ask whether a bad state is reachable.

use super::{Model, each};

const UNION: &str = "\n      \\/ ";

fn search(start: &str, bad: &str) -> Option<String> {
    Some(format!("search [1] {start} =>* {bad} ."))
}

/// Named processes pass a token. The inductive invariant is given, as `size` patterns.
pub fn ring(size: usize) -> Model {
    let names = each(size, " ", |i| format!("p{i}"));
    let passes = each(size, "\n", |i| {
        let next = i % size + 1;
        format!(
            "  rl [pass-p{i}] : {{ at(p{i}, holding) at(p{next}, Q) PS }} \
                 => {{ at(p{i}, idle) at(p{next}, receive(Q)) PS }} ."
        )
    });
    let module = format!(
        "\
--- A ring of {size} named processes that pass a token.
mod RING is
  sorts Name Quiet Active Mode Procs State .
  subsorts Quiet Active < Mode .
  ops {names} : -> Name [ctor] .
  ops idle waiting : -> Quiet [ctor] .
  ops holding critical : -> Active [ctor] .
  op at : Name Mode -> Procs [ctor] .
  op none : -> Procs [ctor] .
  op __ : Procs Procs -> Procs [ctor assoc comm id: none] .
  op {{_}} : Procs -> State [ctor] .
  var I : Name .  var Q : Quiet .  var PS : Procs .
  op receive : Quiet -> Active .
  eq receive(idle) = holding .
  eq receive(waiting) = critical .
  rl [want] : {{ at(I, idle) PS }} => {{ at(I, waiting) PS }} .
  rl [leave] : {{ at(I, critical) PS }} => {{ at(I, holding) PS }} .
{passes}
endm
"
    );
    let state = |mode: &dyn Fn(usize) -> String| {
        format!(
            "{{ {} }}",
            each(size, " ", |i| format!("at(p{i}, {})", mode(i)))
        )
    };
    let start = state(&|i| if i == 1 { "holding" } else { "idle" }.into());
    let bad = "{ at(I:Name, critical) at(J:Name, critical) PS:Procs }";
    let patterns = each(size, UNION, |holder| {
        state(&|i| {
            if i == holder {
                "A".into()
            } else {
                format!("Q{i}")
            }
        })
    });
    let items = vec![
        format!(
            "var A : Active .  vars {} : Quiet",
            each(size, " ", |i| format!("Q{i}"))
        ),
        format!("invariant [one-token] :\n         {patterns}\n    from {start}"),
        format!("never [mutex] : {bad}\n    from {start}"),
    ];
    Model {
        name: "RING",
        module,
        items,
        commands: search(&start, bad),
    }
}

/// Any number of processes go through `size` locks, and the invariant must be inferred. Maude narrows from the bad
/// states, so its rules run backwards.
pub fn stages(size: usize, backwards: bool) -> Model {
    let rule = |label: &str, old: &str, new: &str| {
        if backwards {
            format!("  rl [{label}] : {{ {new} S }} => {{ {old} S }} [narrowing] .")
        } else {
            format!("  rl [{label}] : {{ {old} S }} => {{ {new} S }} .")
        }
    };
    let moves = each(size, "\n", |i| {
        let after = if i < size {
            format!("before{}", i + 1)
        } else {
            "idle".into()
        };
        let enter = rule(
            &format!("enter{i}"),
            &format!("before{i} lock{i}"),
            &format!("inside{i}"),
        );
        let leave = rule(
            &format!("leave{i}"),
            &format!("inside{i}"),
            &format!("{after} lock{i}"),
        );
        format!("{enter}\n{leave}")
    });
    let rules = format!("{}\n{moves}", rule("arrive", "idle", "before1"));
    let places = each(size, "\n", |i| {
        format!("  ops before{i} inside{i} lock{i} : -> Soup [ctor] .")
    });
    let direction = if backwards {
        " The rules run backwards."
    } else {
        ""
    };
    let module = format!(
        "\
--- Any number of processes in a pipeline of {size} stages, each with a lock.{direction}
mod STAGES is
  sorts Idles Soup State .
  subsort Idles < Soup .
  ops none idle : -> Idles [ctor] .
{places}
  op __ : Soup Soup -> Soup [ctor assoc comm id: none] .
  op __ : Idles Idles -> Idles [ctor ditto] .
  op {{_}} : Soup -> State [ctor] .
  var S : Soup .
{rules}
endm
"
    );
    let start = format!("{{ {} IS:Idles }}", each(size, " ", |i| format!("lock{i}")));
    let bad = |i| format!("{{ inside{i} inside{i} S:Soup }}");
    let items = vec![format!(
        "never [mutex] :\n         {}\n    from {start}",
        each(size, UNION, bad)
    )];
    let commands = each(size, "\n", |i| {
        format!("fvu-narrow [1] {} =>* {start} .", bad(i))
    });
    Model {
        name: "STAGES",
        module,
        items,
        commands: Some(commands),
    }
}

/// The shortest counterexample has `size` steps: readers take their count round to zero, and a writer gets in.
pub fn deep_bug(size: usize) -> Model {
    let top = size - 2;
    let module = format!(
        "\
--- A readers/writers lock whose count of readers wraps round after {top}. Readers are local or remote.
--- A state is {{ writer inside, count | readers inside }}.
mod DEEP-BUG is
  protecting NAT .
  sorts Reader Readers State .
  subsort Reader < Readers .
  ops local remote : -> Reader [ctor] .
  op none : -> Readers [ctor] .
  op __ : Readers Readers -> Readers [ctor assoc comm id: none] .
  op {{_,_|_}} : Bool Nat Readers -> State [ctor] .
  var W : Bool .  var N : Nat .  var R : Reader .  var RS : Readers .
  ops up down : Nat -> Nat .
  eq up(N) = if N < {top} then s N else 0 fi .
  eq down(0) = {top} .
  eq down(s N) = N .
  rl [local-read] : {{ false, N | RS }} => {{ false, up(N) | local RS }} .
  rl [remote-read] : {{ false, N | RS }} => {{ false, up(N) | remote RS }} .
  rl [end-read] : {{ W, N | R RS }} => {{ W, down(N) | RS }} .
  rl [write] : {{ false, 0 | RS }} => {{ true, 0 | RS }} .
  rl [end-write] : {{ true, N | RS }} => {{ false, N | RS }} .
endm
"
    );
    let (start, bad) = (
        "{ false, 0 | none }",
        "{ true, N:Nat | R:Reader RS:Readers }",
    );
    let items = vec![format!("never [exclusion] : {bad} from {start}")];
    Model {
        name: "DEEP-BUG",
        module,
        items,
        commands: search(start, bad),
    }
}

/// Finite, with a number of states that is exponential in `size`.
pub fn filter(size: usize) -> Model {
    let top = size - 1;
    let module = format!(
        "\
--- Peterson's filter lock for {size} processes. A process is proc(name, location, level), and
--- victim(level, name) tells which one came to that level last. A scan of the levels is one step.
mod FILTER is
  protecting NAT .
  sorts Loc Procs Victims State .
  ops climbing yielding waiting critical : -> Loc [ctor] .
  op proc : Nat Loc Nat -> Procs [ctor] .
  op none : -> Procs [ctor] .
  op __ : Procs Procs -> Procs [ctor assoc comm id: none] .
  op victim : Nat Nat -> Victims [ctor] .
  op empty : -> Victims [ctor] .
  op _;_ : Victims Victims -> Victims [ctor assoc comm id: empty] .
  op {{_|_}} : Procs Victims -> State [ctor] .
  vars I J K L : Nat .  var C : Loc .  var PS : Procs .  var VS : Victims .
  op below : Procs Nat -> Bool .
  eq below(none, L) = true .
  eq below(proc(J, C, K) PS, L) = K < L and below(PS, L) .
  crl [climb] : {{ proc(I, climbing, L) PS | VS }} => {{ proc(I, yielding, s L) PS | VS }} if L < {top} .
  rl [yield] : {{ proc(I, yielding, L) PS | victim(L, J) ; VS }}
            => {{ proc(I, waiting, L) PS | victim(L, I) ; VS }} .
  crl [pass] : {{ proc(I, waiting, L) PS | victim(L, J) ; VS }}
            => {{ proc(I, climbing, L) PS | victim(L, J) ; VS }} if J =/= I or below(PS, L) .
  rl [enter] : {{ proc(I, climbing, {top}) PS | VS }} => {{ proc(I, critical, {top}) PS | VS }} .
  rl [leave] : {{ proc(I, critical, L) PS | VS }} => {{ proc(I, climbing, 0) PS | VS }} .
endm
"
    );
    let processes = each(size, " ", |i| format!("proc({i}, climbing, 0)"));
    let start = format!(
        "{{ {processes} | {} }}",
        each(top, " ; ", |level| format!("victim({level}, 0)"))
    );
    let bad = "{ proc(I:Nat, critical, K:Nat) proc(J:Nat, critical, L:Nat) PS:Procs | VS:Victims }";
    let items = vec![format!("never [mutex] : {bad}\n    from {start}")];
    Model {
        name: "FILTER",
        module,
        items,
        commands: search(&start, bad),
    }
}

/// One state holds `size` objects, and nearly each gives a successor. Two steps reach a bad state.
pub fn guests(size: usize) -> Model {
    let module = "\
--- Two keys for one room.
mod INN is
  protecting NAT .
  sorts Place Crowd Inn .
  ops out inside : -> Place [ctor] .
  op [_:_] : Nat Place -> Crowd [ctor] .
  ops key nobody : -> Crowd [ctor] .
  op __ : Crowd Crowd -> Crowd [ctor assoc comm id: nobody] .
  op {_} : Crowd -> Inn [ctor] .
  vars I J : Nat .  var C : Crowd .
  rl [enter] : {key [I : out] C} => {[I : inside] C} .
  rl [leave] : {[I : inside] C} => {key [I : out] C} .
endm
";
    let crowd = each(size, " ", |i| format!("[{i} : out]"));
    let (start, bad) = (
        format!("{{key key {crowd}}}"),
        "{[I : inside] [J : inside] C}",
    );
    Model {
        name: "INN",
        module: module.into(),
        items: vec![format!("never [two-inside] : {bad} from {start}")],
        commands: search(&start, bad),
    }
}
