//! Confluence: whether the value of a call depends on which equation is applied, or how it matches.
//!
//! One left side is matched against another in which unknowns stand for the variables. Every overlap lies in some
//! branch of that search, and the branch's doubts are equations that the overlap satisfies. It is harmless if they
//! contradict the conditions, or if both right sides rewrite to one term.

use super::{Author, Checks, stuck_parts, unknowns_for};
use crate::term::{Bindings, Match, Op, Role, Strictness, Term};
use crate::theory::{END_OF_VARIABLES, Equation};
use rustc_hash::{FxHashMap, FxHashSet};

const MAX_PAIRS: usize = 50_000;
const MAX_MATCHES: usize = 64;
const MAX_REWRITES: u32 = 100;
const MAX_SIZE: u32 = 2_000;
const MAX_SPLITS: u32 = 3;
const MAX_SUSPECTS: usize = 40;
const INNER_INSTANCES: usize = 4;

/// A value of a call, with the equation that leads to it, or with none where the arguments are evaluated first.
type Value = (Option<usize>, Term);

/// The conditions and right sides of equations, and the call that they belong to.
#[derive(Clone)]
struct Peak {
    call: Term,
    facts: Vec<Term>,
    results: Vec<Term>,
}

impl Peak {
    fn map(&self, change: impl Fn(&Term) -> Term) -> Peak {
        let all = |terms: &[Term]| terms.iter().map(&change).collect();
        Peak {
            call: change(&self.call),
            facts: all(&self.facts),
            results: all(&self.results),
        }
    }
}

impl Checks<'_> {
    pub(super) fn confluence(&mut self, function: Op) {
        let is_trusted = matches!(
            self.signature().operator(function).role,
            Role::Function {
                confluent: true,
                ..
            }
        );
        if !is_trusted || self.users_equation(function).is_none() {
            return;
        }
        let suspects = self.suspects(function);
        if suspects.is_empty() {
            return;
        }
        let Some((call, [(first, a), (second, b)])) = self.clash(function, &suspects) else {
            // The tests cannot evaluate a call that has two results, so they show nothing here.
            if self.calls_a_clash(function) {
                self.distrust.not_confluent.insert(function);
                return;
            }
            return self.assume(function, "are confluent");
        };
        self.distrust.not_confluent.insert(function);
        let [call, a, b] = [call, a, b].map(|term| self.problem.show(&term));
        let by = |at: usize| match self.authors[at] {
            Author::User => format!(
                "by line {}",
                self.theory().equations[at].place.line_and_column().0
            ),
            _ => "by the library".to_owned(),
        };
        let other = second.map_or("where its arguments are evaluated first".into(), by);
        let first = first.unwrap_or_default();
        let help = format!(
            "`{call}` is `{a}` {}, and `{b}` {other}; proofs allow for either",
            by(first)
        );
        let message = format!("the equations of {} are not confluent", self.name(function));
        let culprit = second
            .filter(|_| self.authors[first] != Author::User)
            .unwrap_or(first);
        self.warn(&self.theory().equations[culprit].place, message, help);
    }

    /// Whether a function calls, however indirectly, one that is not confluent.
    fn calls_a_clash(&self, function: Op) -> bool {
        if self.distrust.not_confluent.is_empty() {
            return false;
        }
        let calls = self.theory().call_graph();
        let (mut pending, mut seen) = (vec![function], FxHashSet::default());
        while let Some(caller) = pending.pop() {
            pending.extend(
                calls[caller.0 as usize]
                    .iter()
                    .filter(|&&callee| seen.insert(callee)),
            );
        }
        !seen.is_disjoint(&self.distrust.not_confluent)
    }

    /// Instances of a left side in which a part is one that another equation rewrites.
    fn inner_overlaps(&self, left: &Term) -> Vec<Term> {
        let (theory, signature, mut calls) = (self.theory(), self.signature(), Vec::new());
        for (function, part) in left
            .arguments()
            .iter()
            .flat_map(|argument| stuck_parts(theory, argument))
        {
            let pattern = signature.with_functions(&part);
            for (_, inner) in theory.equations_of(function).take(MAX_SUSPECTS) {
                for redex in self.instances(&inner.left, &[], INNER_INSTANCES) {
                    let matches =
                        signature.matches(&pattern, &redex, Strictness::Exact, INNER_INSTANCES);
                    calls.extend(
                        matches
                            .iter()
                            .map(|found| signature.substitute(left, &found.bindings)),
                    );
                }
            }
        }
        calls
    }

    /// Calls, with unknowns, on which equations overlap and are not shown to agree.
    fn suspects(&self, function: Op) -> Vec<Term> {
        let (theory, mut suspects, mut pairs) = (self.theory(), Vec::new(), 0);
        let (fixed, open): (Vec<_>, Vec<_>) = theory
            .equations_of(function)
            .partition(|(_, equation)| equation.left.is_fixed());
        let mut by_left: FxHashMap<&Term, Vec<(usize, &Equation)>> = FxHashMap::default();
        for (position, &(at, equation)) in open.iter().chain(&fixed).enumerate() {
            let peak = Peak {
                call: equation.left.clone(),
                facts: equation.conditions.clone(),
                results: vec![equation.right.clone()],
            };
            let peak = peak.map(|term| {
                theory
                    .signature
                    .substitute(term, &unknowns_for(&equation.variables, 0))
            });
            let twins = by_left.entry(&equation.left).or_default();
            if equation.left.is_fixed() {
                twins.push((at, equation));
            }
            let others = open[..open.len().min(position + 1)]
                .iter()
                .chain(twins.iter());
            for &(other_at, other) in others.filter(|(_, other)| other.owise == equation.owise) {
                pairs += 1;
                if pairs > MAX_PAIRS {
                    suspects.push(peak.call.clone());
                    break;
                }
                if self.authors[at] == Author::User || self.authors[other_at] == Author::User {
                    self.overlaps(&peak, other, true, &mut suspects);
                }
            }
            // An equation is also used on arguments that have yet to be evaluated.
            if !equation.owise
                && self.authors[at] == Author::User
                && peak
                    .call
                    .arguments()
                    .iter()
                    .any(|argument| self.may_reduce(argument))
            {
                suspects.push(peak.call);
            }
            if suspects.len() > MAX_SUSPECTS {
                break;
            }
        }
        suspects
    }

    /// Whether an equation may apply to a stuck form in a pattern that has unknowns for its variables.
    pub(super) fn may_reduce(&self, pattern: &Term) -> bool {
        stuck_parts(self.theory(), pattern)
            .iter()
            .any(|(function, part)| {
                self.theory()
                    .equations_of(*function)
                    .any(|(_, equation)| !self.signature().cannot_match(&equation.left, part))
            })
    }

    /// Whether an equation applies at the top of a stuck form, whatever its unknowns are.
    pub(super) fn surely_applies(&self, function: Op, stuck: &Term) -> bool {
        let (theory, call) = (self.theory(), self.signature().with_functions(stuck));
        let matches = |at| {
            !theory
                .signature
                .matches(theory.index.equation_left(at), &call, Strictness::Exact, 1)
                .is_empty()
        };
        theory
            .equations_of(function)
            .any(|(at, equation)| equation.conditions.is_empty() && matches(at))
    }

    fn overlaps(&self, peak: &Peak, other: &Equation, expand: bool, suspects: &mut Vec<Term>) {
        let signature = self.signature();
        let mut matches = Vec::new();
        let problem = (
            std::slice::from_ref(&other.left),
            std::slice::from_ref(&peak.call),
        );
        let ended = signature.each_match(
            problem,
            &Bindings::default(),
            Strictness::Doubting,
            &mut |found| {
                matches.push(found.clone());
                if matches.len() < MAX_MATCHES {
                    std::ops::ControlFlow::Continue(())
                } else {
                    std::ops::ControlFlow::Break(())
                }
            },
        );
        if !ended {
            suspects.push(peak.call.clone());
        }
        let mut opened = None;
        for found in matches.iter().filter(|_| ended) {
            // Such a doubt says that some element of the pattern may lie inside a part of unknown length.
            let is_hidden = found.doubts.iter().any(|(a, b)| a == b);
            if is_hidden && (!expand || opened.is_some()) {
                continue;
            }
            let overlap = self.overlap(peak, other, found);
            if !self.is_harmless(&overlap, MAX_SPLITS) {
                opened = opened.or_else(|| {
                    is_hidden
                        .then(|| self.opened(peak, other, &matches))
                        .flatten()
                });
                if !(is_hidden && opened.is_some() || suspects.contains(&overlap.call)) {
                    suspects.push(overlap.call);
                }
            }
        }
        opened
            .iter()
            .flatten()
            .for_each(|first| self.overlaps(first, other, false, suspects));
    }

    /// The peak with each selection of the other side's elements drawn out of its one multiset of unknown length.
    fn opened(&self, peak: &Peak, other: &Equation, matches: &[Match]) -> Option<Vec<Peak>> {
        let signature = self.signature();
        let (mut sums, mut rests) = (Vec::new(), Vec::new());
        other.left.collect(
            &mut sums,
            |_| true,
            |part| part.op().is_some_and(|op| signature.operator(op).assoc),
        );
        let op = sums
            .first()?
            .op()
            .filter(|&op| sums.len() == 1 && signature.operator(op).comm)?;
        let is_rest = |part: &Term| {
            signature.kind(part.sort()) == signature.operator(op).kind
                && !signature.is_element(part, op)
        };
        for (_, sum) in matches
            .iter()
            .flat_map(|found| &found.doubts)
            .filter(|(a, b)| a == b)
        {
            sum.collect(
                &mut rests,
                |part| part.op() == Some(op),
                |part| part.op() != Some(op) && is_rest(part),
            );
        }
        let fresh = unknowns_for(&other.variables, 2 * END_OF_VARIABLES);
        let elements: Vec<Term> = sums[0]
            .arguments()
            .iter()
            .filter(|argument| !is_rest(argument))
            .map(|argument| signature.substitute(argument, &fresh))
            .collect();
        let ([rest], 1..=3, 0..=1) = (
            &rests[..],
            elements.len(),
            sums[0].arguments().len() - elements.len(),
        ) else {
            return None;
        };
        rest.is_unknown().then_some(())?;
        let wider = Term::unknown(3 * END_OF_VARIABLES, signature.part(op, rest.sort()));
        let with = |selection: usize, more: Option<Term>| {
            let selected = (0..elements.len())
                .filter(|at| selection >> at & 1 == 1)
                .map(|at| elements[at].clone());
            let replacement =
                Bindings::from_iter([(rest.clone(), signature.apply(op, selected.chain(more)))]);
            peak.map(|term| signature.replace(term, &replacement))
        };
        Some(
            (1..1 << elements.len())
                .flat_map(|side| [with(side, None), with(side, Some(wider.clone()))])
                .collect(),
        )
    }

    /// Both equations on one call, with as many of the doubts solved as can be.
    fn overlap(&self, peak: &Peak, other: &Equation, found: &Match) -> Peak {
        let signature = self.signature();
        let mut bindings = found.bindings.clone();
        bindings
            .0
            .extend(unknowns_for(&found.bindings.unbound(&other.variables), END_OF_VARIABLES).0);
        let instance = |term: &Term| signature.substitute(term, &bindings);
        let mut overlap = peak.clone();
        overlap.facts.extend(other.conditions.iter().map(instance));
        overlap.facts.extend(
            found
                .doubts
                .iter()
                .map(|(pattern, subject)| Term::equal(&instance(pattern), &instance(subject))),
        );
        if !signature.operator(other.function).assoc && !signature.operator(other.function).comm {
            let pairs = other.left.arguments().iter().zip(peak.call.arguments());
            overlap
                .facts
                .extend(pairs.map(|(pattern, subject)| Term::equal(&instance(pattern), subject)));
        }
        overlap.results.push(instance(&other.right));
        let is_solved = |(unknown, value): &(&Term, &Term)| {
            unknown.is_unknown()
                && !value.contains(unknown)
                && signature.leq(signature.with_functions(value).sort(), unknown.sort())
        };
        for _ in 0..overlap.facts.len().min(32) {
            let sides = || {
                overlap
                    .facts
                    .iter()
                    .filter_map(Term::as_equation)
                    .flat_map(|(a, b)| [(a, b), (b, a)])
            };
            let Some((unknown, value)) = sides().find(is_solved) else {
                break;
            };
            let replacement = Bindings::from_iter([(unknown.clone(), value.clone())]);
            overlap = overlap.map(|term| signature.replace(term, &replacement));
        }
        overlap
    }

    /// Whether the two results are equal where the facts hold, in both cases of up to `splits` tests of an `if`.
    fn is_harmless(&self, overlap: &Peak, splits: u32) -> bool {
        let signature = self.signature();
        if overlap.results[0] == overlap.results[1] {
            return true;
        }
        let [a, b] = [0, 1].map(|at| {
            self.rewritten(
                &signature.with_functions(&overlap.results[at]),
                &overlap.facts,
                &mut 0,
            )
        });
        let ([a_fails, a_holds], [b_fails, b_holds]) = ((self.outcomes)(&a), (self.outcomes)(&b));
        if self.follows(
            &overlap.facts,
            &Term::or([
                Term::equal(&a, &b),
                Term::and([a_fails, b_fails]),
                Term::and([a_holds, b_holds]),
            ]),
        ) {
            return true;
        }
        let mut choices = Vec::new();
        [&a, &b].iter().for_each(|side| {
            side.collect(&mut choices, Term::has_call, |part| self.is_branching(part))
        });
        let Some([yes, no]) = choices
            .first()
            .filter(|_| splits > 0)
            .and_then(|choice| self.branches(choice))
        else {
            return false;
        };
        let case = |fact: &Term| Peak {
            call: overlap.call.clone(),
            facts: [&overlap.facts[..], std::slice::from_ref(fact)].concat(),
            results: vec![a.clone(), b.clone()],
        };
        self.follows(&[], &Term::or([yes.clone(), no.clone()]))
            && [yes, no]
                .iter()
                .all(|fact| self.is_harmless(&case(fact), splits - 1))
    }

    /// A term with unknowns, after some steps by equations whose conditions follow from the facts.
    fn rewritten(&self, term: &Term, facts: &[Term], steps: &mut u32) -> Term {
        let (theory, signature) = (self.theory(), self.signature());
        let taken = self
            .branches(term)
            .and_then(|branch| branch.iter().position(|fact| self.follows(facts, fact)));
        if let Some(branch) = taken.map(|at| &term.arguments()[1 + at]) {
            return self.rewritten(branch, facts, steps);
        }
        let below = term.has_call().then(|| {
            signature.map_arguments(term, |argument| {
                Some(self.rewritten(argument, facts, steps))
            })
        });
        let term = below.flatten().unwrap_or_else(|| term.clone());
        // An equation that clashes with another may not be the one that is taken.
        let is_confluent = |&op: &Op| {
            matches!(
                signature.operator(op).role,
                Role::Function {
                    confluent: true,
                    ..
                }
            )
        };
        let function = term.op().filter(is_confluent);
        for (at, equation) in function.into_iter().flat_map(|op| theory.equations_of(op)) {
            if *steps < MAX_REWRITES
                && !equation.owise
                && let Some(found) = signature
                    .matches(theory.index.equation_left(at), &term, Strictness::Exact, 1)
                    .pop()
                && found.bindings.unbound(&equation.variables).is_empty()
                && equation.conditions.iter().all(|condition| {
                    self.follows(facts, &signature.substitute(condition, &found.bindings))
                })
            {
                *steps += 1;
                let next = signature.substitute(&equation.right, &found.bindings);
                let keeps_sort = next.is_numeric() || !term.is_numeric();
                return if keeps_sort && next.size() < MAX_SIZE {
                    self.rewritten(&next, facts, steps)
                } else {
                    term
                };
            }
        }
        term
    }

    /// A call with two values.
    fn clash(&self, function: Op, suspects: &[Term]) -> Option<(Term, [Value; 2])> {
        let literals = self.literals(function);
        let instances = |suspect| self.instances(suspect, &literals, 400 / suspects.len().min(8));
        let mut calls: Vec<Term> = suspects
            .iter()
            .flat_map(instances)
            .filter(|call| call.op() == Some(function))
            .collect();
        for (_, equation) in self.theory().equations_of(function).take(MAX_SUSPECTS) {
            for overlap in self.inner_overlaps(&equation.left) {
                let instances = self.instances(&overlap, &literals, INNER_INSTANCES);
                calls.extend(
                    instances
                        .into_iter()
                        .filter(|call| call.op() == Some(function)),
                );
            }
        }
        calls.sort_by_key(|call| (call.size(), call.clone()));
        calls.dedup();
        self.search(calls, |evaluator, call, meter| {
            let is_normal = evaluator
                .on_normal_arguments(&call, meter)
                .is_ok_and(|argument| argument == call);
            let mut values = Vec::new();
            for (at, reduct) in evaluator.reducts(&call, 24, meter)? {
                if is_normal || !self.theory().equations[at].owise {
                    // Two equations that give different stuck terms clash all the same.
                    let value = evaluator
                        .normalise(&reduct, meter)
                        .or_else(|halt| evaluator.undefined.take().ok_or(halt));
                    values.extend(value.ok().map(|value| (Some(at), value)));
                }
            }
            if !is_normal {
                values.push((None, evaluator.normalise(&call, meter)?));
            }
            let other = values.iter().find(|(_, value)| *value != values[0].1);
            Ok(other.map(|other| (call, [values[0].clone(), other.clone()])))
        })
    }
}
