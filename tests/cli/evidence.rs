//! Each check of ground evidence accepts what the prover writes, and rejects a forgery of it.

use crate::{Folder, assert_has};
use reachproof_check::wire::written::{Closure, Evidence, Paths, Question, Written};
use reachproof_check::wire::{Certificate, Head};

/// From `at(0)`, the states are a ring of four and the deadlock `out`.
const RING: &str = "\
mod RING is
  including MODEL-CHECKER .
  protecting NAT .
  sort Place .
  subsort Place < State .
  op at : Nat -> Place [ctor] .
  op out : -> Place [ctor] .
  op double : Nat -> Nat .
  ops home gone : -> Prop [ctor] .
  vars N M : Nat .
  eq double(N) = N + N .
  eq at(0) |= home = true .
  eq out |= gone = true .
  rl [turn] : at(N) => at(s N rem 4) .
  rl [leave] : at(2) => out .
endm
";

const CHAIN: &str = "\
mod CHAIN is
  protecting NAT .
  sort Place .
  op at : Nat -> Place [ctor] .
  vars N M : Nat .
  rl [down] : at(s N) => at(N) .
endm
";

/// A certificate with ground evidence.
#[derive(Clone)]
struct Sample(Certificate);

impl Sample {
    /// For a command, or a statement of a block, about the module that `module` defines.
    fn new(module: &str, question: &str) -> Self {
        let name = module.split(' ').nth(1).unwrap();
        let text = match question.starts_with("search") || question.starts_with("red") {
            true => format!("{module}{question}\n"),
            false => format!("{module}verify {name} is {question} endverify\n"),
        };
        let folder = Folder::new();
        folder.write("m.maude", &text);
        let arguments = "verify m.maude --method ground --certs certs --timeout 300";
        let output = folder.command(arguments).output().unwrap();
        let file = folder.path("certs").read_dir().unwrap().next();
        let file = file.unwrap_or_else(|| panic!("{output:?}")).unwrap();
        Sample(reachproof_check::decode(&std::fs::read(file.path()).unwrap()).unwrap())
    }

    fn outcome(&self) -> String {
        let check = || match reachproof_check::check(&self.0) {
            Ok(established) => format!("{:?}", established.verdict),
            Err(error) => error.to_string(),
        };
        let thread = std::thread::Builder::new().stack_size(512 << 20);
        std::thread::scope(|scope| thread.spawn_scoped(scope, check).unwrap().join().unwrap())
    }

    #[track_caller]
    fn is(self, verdict: &str) -> Self {
        assert_eq!(self.outcome(), verdict);
        self
    }

    #[track_caller]
    fn rejects(&self, reason: &str, forge: impl FnOnce(&mut Sample)) {
        let mut forged = self.clone();
        forge(&mut forged);
        assert_has(&forged.outcome(), reason);
    }

    /// Its evidence must not hold for another question about the same module.
    #[track_caller]
    fn does_not_answer(&self, other: &Sample, reason: &str) {
        self.rejects(reason, |it| it.0.subject = other.0.subject.clone());
    }

    fn written(&mut self) -> &mut Written {
        match &mut self.0.subject.nodes.last_mut().unwrap().head {
            Head::Written(written) => written,
            _ => panic!("the subject has no module"),
        }
    }

    fn question(&mut self) -> &mut Question {
        &mut self.written().question
    }

    fn evidence(&mut self) -> &mut Evidence {
        match &mut self.0.proof.nodes.last_mut().unwrap().head {
            Head::Evidence(evidence) => evidence,
            _ => panic!("the proof has no evidence"),
        }
    }

    fn paths(&mut self) -> &mut Paths {
        self.evidence().paths.as_mut().unwrap()
    }

    fn closure(&mut self) -> &mut Closure {
        self.evidence().closure.as_mut().unwrap()
    }
}

fn ring(question: &str) -> Sample {
    Sample::new(RING, question)
}

#[test]
fn terms_are_well_formed_and_stored_once() {
    let sample = ring("search [1] at(0) =>* out .").is("Refuted");
    sample.rejects("no such symbol", |it| it.evidence().terms[0] = 100_000);
    sample.rejects("has another sort", |it| it.evidence().terms[1] ^= 1);
    sample.rejects("cut short", |it| it.evidence().terms.push(0));
    sample.rejects("stored twice", |it| {
        it.evidence().terms.extend_from_within(..3)
    });
    sample.rejects("no term starts there", |it| it.paths().steps[1].state += 1);
    sample.rejects("the evidence is empty", |it| {
        (it.evidence().paths, it.evidence().closure) = (None, None)
    });
}

#[test]
fn a_path_starts_at_the_start_and_follows_its_rules() {
    let sample = ring("search [1] at(0) =>* out .").is("Refuted");
    let elsewhere = ring("search [1] at(1) =>* out .");
    sample.does_not_answer(&elsewhere, "does not begin at the start");
    sample.rejects("does not lead there", |it| it.paths().steps[2].parent = 0);
    sample.rejects("does not lead there", |it| {
        it.paths().steps[3].rule = it.paths().steps[1].rule
    });
    sample.rejects("no rule is named", |it| it.paths().steps[1].rule = None);
    sample.rejects("no earlier step", |it| it.paths().steps[1].parent = 1);
}

#[test]
fn a_path_ends_where_and_when_the_question_says() {
    let sample = ring("search [1] at(0) =>* at(N) such that N > 1 .").is("Refuted");
    let not_there = "not one in which a bad path ends";
    sample.rejects(not_there, |it| it.paths().ends[0].step = 1);
    sample.rejects(not_there, |it| it.paths().ends[0].solutions[0][0] = 0);
    let deadlocks = ring("search at(0) =>! at(N) such that N > 1 .");
    sample.does_not_answer(&deadlocks, not_there);
    sample.rejects("no path ends", |it| it.paths().ends.clear());
    sample.rejects("has no solution", |it| it.paths().ends[0].solutions.clear());
    sample.rejects("too many", |it| it.question().most_steps = Some(1));
    let at_once = ring("search [1] at(0) =>* at(N) .").is("Refuted");
    at_once.rejects("too few steps", |it| it.question().must_step = true);

    let claim = ring("claim [c] : at(0) => at(3) .").is("Refuted");
    let on_the_way = ring("claim [c] : at(0) => at(2) .").is("Proved");
    claim.does_not_answer(&on_the_way, "meets its goal");
}

#[test]
fn values_are_normal_constructor_terms_that_satisfy_the_constraint() {
    let sample = ring("never [n] : out from at(N) such that N > 1 .").is("Refuted");
    let larger = ring("never [n] : out from at(N) such that N > 2 .");
    sample.does_not_answer(&larger, "do not satisfy the constraint");
    sample.rejects("has no value", |it| it.paths().values.clear());
    sample.rejects("no constructor term of its sort", |it| {
        it.paths().values[0] = it.paths().steps[0].state
    });
    sample.rejects("no constructor term of its sort", |it| {
        let symbols = it.written().symbols.iter_mut();
        for declaration in symbols.flat_map(|symbol| &mut symbol.declarations) {
            declaration.constructor = false;
        }
    });
    let lemma = ring("lemma [l] : double(N) < 3 .").is("Refuted");
    let true_there = ring("lemma [l] : double(N) < 5 .");
    lemma.does_not_answer(&true_there, "do not satisfy the constraint");
}

#[test]
fn a_closure_holds_every_state_and_no_bad_one() {
    let sample = ring("search at(0) =>* at(7) .").is("Proved");
    for position in 0..5 {
        sample.rejects("leaves the set", |it| {
            it.closure().members.remove(position);
        });
    }
    sample.does_not_answer(&ring("search at(0) =>* at(3) ."), "a bad path ends here");
    sample.does_not_answer(&ring("search at(9) =>* at(7) ."), "leaves the set");
    let block = ring("never [n] : at(7) from at(0) .").is("Proved");
    block.does_not_answer(&ring("never [n] : at(7) from at(N) ."), "not ground");
}

#[test]
fn a_complete_search_lists_every_solution() {
    let sample = ring("search at(0) =>* at(N) .").is("Refuted");
    sample.rejects("a bad path ends here", |it| _ = it.paths().ends.pop());
}

#[test]
fn ranks_bound_the_depth() {
    let sample = ring("search [, 2] at(0) =>* out .").is("Proved");
    sample.rejects("leaves the set", |it| it.question().most_steps = Some(3));
    sample.rejects("above the depth", |it| it.closure().members[0].rank = 2);
    sample.rejects("above the depth", |it| it.closure().members[1].rank = 2);
}

#[test]
fn ranks_fall_where_paths_must_end() {
    let sample = Sample::new(CHAIN, "terminates [t] : at(3) .").is("Proved");
    sample.rejects("does not fall", |it| {
        for member in &mut it.closure().members {
            member.rank = 1;
        }
    });
    let safe = ring("never [n] : at(7) from at(0) .");
    safe.rejects("does not fall", |it| it.question().endless = true);
}

#[test]
fn a_loop_closes_and_refutes_only_what_speaks_of_infinite_paths() {
    let sample = ring("terminates [t] : at(0) .").is("Refuted");
    sample.rejects("not a path with a loop", |it| it.paths().cycle = Some(1));
    sample.rejects("refutes nothing", |it| it.question().endless = false);
    sample.rejects("mixes kinds", |it| it.question().must_step = true);

    let temporal = ring("red modelCheck(at(0), <> gone) .").is("Refuted");
    let holds = ring("red modelCheck(at(0), <> home) .").is("Proved");
    temporal.does_not_answer(&holds, "not one that the formula describes");
}

#[test]
fn a_prefix_refutes_only_if_no_continuation_mends_it() {
    // No path of this module has a loop.
    let line = RING
        .replace(" rem 4", "")
        .replace("at(2) => out", "out => out");
    let sample = Sample::new(&line, "red modelCheck(at(0), O O home) .").is("Refuted");
    sample.rejects("may yet be good", |it| it.paths().ends[0].step = 1);
}

#[test]
fn a_temporal_closure_has_no_accepting_cycle() {
    let sample = ring("red modelCheck(at(0), [] <> (home \\/ gone)) .").is("Proved");
    sample.rejects("does not fall", |it| {
        for member in &mut it.closure().members {
            member.rank = 0;
        }
        it.closure().eventualities.clear();
    });
    sample.rejects("leaves the set", |it| _ = it.closure().members.pop());
    sample.rejects("label", |it| _ = it.closure().obligations.pop());
    // Here a cycle stays for ever, and puts off what the negation waits for.
    let starved = ring("red modelCheck(at(0), [] ~ (home /\\ O home)) .").is("Proved");
    starved.rejects("does not fall", |it| it.closure().eventualities.clear());
}

#[test]
fn a_proof_in_a_block_holds_whichever_equation_is_taken() {
    let module = "\
mod CLASH is
  sort Place .
  ops start good bad : -> Place [ctor] .
  op pick : -> Place .
  eq pick = good .
  eq pick = bad .
  rl start => pick .
endm
";
    let first = Sample::new(module, "search start =>* bad .").is("Proved");
    first.rejects("has two results", |it| it.question().every_equation = true);
}

#[test]
fn a_statement_without_a_lowered_form_has_no_symbolic_proof() {
    let sample = ring("search [, 2] at(0) =>* out .").is("Proved");
    sample.rejects("invalid", |it| it.0.proof.nodes.clear());
}
