//! Matching modulo associativity, commutativity and identity, against terms that may hold unknowns and calls.
//!
//! The search is depth first over a stack of pending problems. Where it cannot tell whether a pattern fits, it goes on
//! with a *doubt* instead of failing. If no branch ends with a doubt, the matches found are all the solutions of the
//! equation, and no unification is needed.

use super::{Bindings, Head, Op, Polynomial, Signature, Term};
use smallvec::SmallVec;
use std::ops::ControlFlow::{self, Break, Continue};

/// The most problems that one search takes up.
const MAX_STEPS: u32 = 100_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Strictness {
    /// Only substitutions that make the two identical. Parts of unknown length count as single parts.
    Exact,
    /// Every branch that is not plainly hopeless, as the certificate format defines it.
    Doubting,
    /// Like `Exact`, but lets parts differ that are not apart. For guessing instances.
    Hopeful,
}

#[derive(Clone, Default)]
pub struct Match {
    pub bindings: Bindings,
    /// Pairs of a part of the pattern and a part of the subject that were not shown to be identical.
    pub doubts: SmallVec<[(Term, Term); 2]>,
}

/// Borrowed, since counting references would be much of the cost of a match.
type Parts<'t> = SmallVec<[&'t Term; 8]>;

/// What remains to be matched: a linked list on the call stack.
enum Pending<'p> {
    Nothing,
    Pairs(&'p [Term], &'p [Term], &'p Pending<'p>),
    /// With a flag for a multiset whose parts of unknown length have taken some of the pattern.
    Sum(Op, &'p [&'p Term], &'p [&'p Term], bool, &'p Pending<'p>),
}

struct Matcher<'m> {
    signature: &'m Signature,
    strictness: Strictness,
    found: Match,
    steps: u32,
    visit: &'m mut dyn FnMut(&Match) -> ControlFlow<()>,
}

impl Signature {
    /// Visits the matches that extend `start`, and says whether the search ran to its end.
    pub fn each_match(
        &self,
        (patterns, subjects): (&[Term], &[Term]),
        start: &Bindings,
        strictness: Strictness,
        visit: &mut dyn FnMut(&Match) -> ControlFlow<()>,
    ) -> bool {
        let found = Match {
            bindings: start.clone(),
            doubts: SmallVec::new(),
        };
        let mut matcher = Matcher {
            signature: self,
            strictness,
            found,
            steps: 0,
            visit,
        };
        let flow = matcher.resume(&Pending::Pairs(patterns, subjects, &Pending::Nothing));
        crate::budget::tick(matcher.steps as usize);
        flow.is_continue()
    }

    /// Up to `most` matches.
    pub fn matches(
        &self,
        pattern: &Term,
        subject: &Term,
        strictness: Strictness,
        most: usize,
    ) -> Vec<Match> {
        let mut all: Vec<Match> = Vec::new();
        self.each_match(
            one(pattern, subject),
            &Bindings::default(),
            strictness,
            &mut |found| {
                all.push(found.clone());
                if all.len() < most {
                    Continue(())
                } else {
                    Break(())
                }
            },
        );
        all
    }

    /// All solutions of `pattern = subject`, if matching alone finds them.
    pub fn decide_match(&self, pattern: &Term, subject: &Term) -> Option<Vec<Bindings>> {
        let mut all = Vec::new();
        let decided = self.each_match(
            one(pattern, subject),
            &Bindings::default(),
            Strictness::Doubting,
            &mut |found| {
                all.push(found.bindings.clone());
                if found.doubts.is_empty() {
                    Continue(())
                } else {
                    Break(())
                }
            },
        );
        decided.then_some(all)
    }

    /// Whether `pattern = subject` plainly has no solution.
    pub fn cannot_match(&self, pattern: &Term, subject: &Term) -> bool {
        self.each_match(
            one(pattern, subject),
            &Bindings::default(),
            Strictness::Doubting,
            &mut |_| Break(()),
        )
    }
}

fn one<'t>(pattern: &'t Term, subject: &'t Term) -> (&'t [Term], &'t [Term]) {
    (std::slice::from_ref(pattern), std::slice::from_ref(subject))
}

fn without<'t>(parts: &[&'t Term], at: usize) -> Parts<'t> {
    let mut rest = Parts::from_slice(parts);
    rest.remove(at);
    rest
}

impl Matcher<'_> {
    fn resume(&mut self, pending: &Pending) -> ControlFlow<()> {
        self.steps += 1;
        match *pending {
            _ if self.steps > MAX_STEPS => Break(()),
            Pending::Nothing => (self.visit)(&self.found),
            Pending::Pairs([], _, next) => self.resume(next),
            Pending::Pairs([pattern], subjects, next) => self.pair(pattern, &subjects[0], next),
            Pending::Pairs([pattern, patterns @ ..], subjects, next) => self.pair(
                pattern,
                &subjects[0],
                &Pending::Pairs(patterns, &subjects[1..], next),
            ),
            Pending::Sum(op, patterns, subjects, open, next)
                if self.signature.operator(op).comm =>
            {
                self.multiset(op, patterns, subjects, open, next)
            }
            Pending::Sum(op, patterns, subjects, _, next) => {
                self.list(op, patterns, subjects, next)
            }
        }
    }

    fn doubt(&mut self, pattern: &Term, subject: &Term, next: &Pending) -> ControlFlow<()> {
        if self.strictness == Strictness::Exact {
            return Continue(());
        }
        self.found.doubts.push((pattern.clone(), subject.clone()));
        let flow = self.resume(next);
        self.found.doubts.pop();
        flow
    }

    /// Goes on past a sum that cannot be taken apart.
    fn give_up(&mut self, op: Op, subjects: &[&Term], next: &Pending) -> ControlFlow<()> {
        let sum = self.signature.apply(op, subjects.iter().copied().cloned());
        self.doubt(&sum, &sum, next)
    }

    fn pair(&mut self, pattern: &Term, subject: &Term, next: &Pending) -> ControlFlow<()> {
        let signature = self.signature;
        if pattern == subject && pattern.is_fixed() {
            return self.resume(next);
        }
        if pattern.is_variable() {
            return self.variable(pattern, subject, next);
        }
        if pattern.is_fixed()
            && (self.strictness == Strictness::Exact || pattern.is_value() && subject.is_value())
        {
            return Continue(());
        }
        if self.strictness == Strictness::Hopeful
            && signature.common_numerals(pattern, subject).is_some()
        {
            // Arithmetic guesses better than structure does.
            return self.doubt(pattern, subject, next);
        }
        let same = pattern.head() == subject.head();
        if let Some(op) = pattern.op() {
            let operator = signature.operator(op);
            let free = operator.is_constructor();
            let (patterns, subjects) = (pattern.arguments(), subject.arguments());
            if operator.assoc && (free || self.strictness != Strictness::Doubting) {
                let [patterns, subjects] =
                    [patterns, signature.parts(op, subject)].map(Parts::from_iter);
                return self.resume(&Pending::Sum(op, &patterns, &subjects, false, next));
            }
            let definite = free && (operator.identity.is_none() || subject.is_value());
            if !operator.assoc && (definite || self.strictness != Strictness::Doubting) {
                if same && !signature.differ_at_once(patterns, subjects, operator.comm || !free) {
                    self.resume(&Pending::Pairs(patterns, subjects, next))?;
                    if operator.comm && subjects[0] != subjects[1] {
                        self.resume(&Pending::Pairs(
                            patterns,
                            &[subjects[1].clone(), subjects[0].clone()],
                            next,
                        ))?;
                    }
                }
                if operator.identity.is_some() {
                    let identity = signature.identity(op);
                    self.resume(&Pending::Pairs(
                        patterns,
                        &[subject.clone(), identity.clone()],
                        next,
                    ))?;
                    return self.resume(&Pending::Pairs(
                        patterns,
                        &[identity, subject.clone()],
                        next,
                    ));
                }
                if same && (free || self.strictness == Strictness::Exact) {
                    return Continue(());
                }
            }
        } else if pattern.is_numeric() && subject.is_numeric() && !pattern.is_fixed() {
            if let (Head::Add, [variable, constant]) = (pattern.head(), pattern.arguments())
                && variable.is_variable()
                && constant.as_number().is_some()
            {
                let rest = Polynomial::difference(subject, constant);
                let below = variable.sort().is_natural() && rest.is_negative();
                return if below {
                    Continue(())
                } else {
                    self.variable(variable, &rest.to_term(), next)
                };
            }
            if self.strictness == Strictness::Exact {
                return self.polynomial(pattern, subject, next);
            }
        }
        if self.strictness == Strictness::Exact || signature.apart(pattern, subject) {
            return Continue(());
        }
        self.doubt(pattern, subject, next)
    }

    /// Solves for the one variable that is still unbound, or else matches products factor by factor.
    fn polynomial(&mut self, pattern: &Term, subject: &Term, next: &Pending) -> ControlFlow<()> {
        let rest = Polynomial::difference(
            &self.signature.substitute(pattern, &self.found.bindings),
            subject,
        );
        let mut open = rest
            .monomials
            .iter()
            .filter(|(monomial, _)| !monomial.is_fixed());
        match (open.next(), open.next()) {
            (None, _) if rest.monomials.is_empty() && rest.constant.is_zero() => self.resume(next),
            (Some((variable, _)), None) if variable.is_variable() => {
                let value = rest
                    .solved_for(variable)
                    .expect("the variable is a monomial")
                    .to_term();
                self.variable(variable, &value, next)
            }
            _ if *pattern.head() == Head::Multiply
                && pattern.head() == subject.head()
                && pattern.arguments().len() == subject.arguments().len() =>
            {
                self.resume(&Pending::Pairs(
                    pattern.arguments(),
                    subject.arguments(),
                    next,
                ))
            }
            _ => Continue(()),
        }
    }

    fn variable(&mut self, variable: &Term, subject: &Term, next: &Pending) -> ControlFlow<()> {
        let signature = self.signature;
        let bound = self.found.bindings.get(variable);
        if bound == Some(subject) {
            return self.resume(next);
        }
        if bound.is_none() && signature.leq(subject.sort(), variable.sort()) {
            self.found.bindings.push(variable.clone(), subject.clone());
            let flow = self.resume(next);
            self.found.bindings.0.pop();
            return flow;
        }
        if self.strictness == Strictness::Exact {
            return Continue(());
        }
        let mut taken = self
            .found
            .bindings
            .0
            .iter()
            .chain(&self.found.doubts)
            .filter(|(doubted, _)| doubted == variable);
        let hopeless = bound.is_none() && !signature.may_have(subject, variable.sort());
        if hopeless || taken.any(|(_, term)| signature.apart(term, subject)) {
            return Continue(());
        }
        self.doubt(variable, subject, next)
    }

    fn multiset(
        &mut self,
        op: Op,
        patterns: &[&Term],
        subjects: &[&Term],
        open: bool,
        next: &Pending,
    ) -> ControlFlow<()> {
        let signature = self.signature;
        // Larger patterns first: they fail sooner, and bind the variables of the smaller.
        let elements = (0..patterns.len()).filter(|&at| self.is_single(patterns[at], op));
        let Some(first) = elements.max_by_key(|&at| (patterns[at].is_fixed(), patterns[at].size()))
        else {
            return if open {
                self.resume(next)
            } else {
                self.share(op, patterns, subjects, next)
            };
        };
        let (pattern, others) = (patterns[first], without(patterns, first));
        let mut may_lie_inside = false;
        for (at, subject) in subjects.iter().enumerate() {
            if at > 0 && subjects[at - 1] == *subject {
                continue;
            }
            if self.strictness == Strictness::Doubting && !signature.is_element(subject, op) {
                may_lie_inside |= signature.may_have(pattern, signature.part(op, subject.sort()));
            } else if self.may_take(pattern, subject, op) {
                self.pair(
                    pattern,
                    subject,
                    &Pending::Sum(op, &others, &without(subjects, at), open, next),
                )?;
            }
        }
        if may_lie_inside {
            self.give_up(
                op,
                subjects,
                &Pending::Sum(op, &others, subjects, true, next),
            )
        } else {
            Continue(())
        }
    }

    /// Whether the part of a pattern takes exactly one part of the subject.
    fn is_single(&self, pattern: &Term, op: Op) -> bool {
        let signature = self.signature;
        let lenient =
            self.strictness == Strictness::Exact || !signature.operator(op).is_constructor();
        signature.is_element(pattern, op)
            || lenient && !pattern.is_variable() && signature.constructor(pattern).is_none()
    }

    /// A quick filter, ahead of copying the rest of a sum.
    fn may_take(&self, pattern: &Term, subject: &Term, op: Op) -> bool {
        let signature = self.signature;
        if pattern.is_rigid() && subject.is_rigid() {
            let fixed_arity = || {
                pattern
                    .op()
                    .map(|top| signature.operator(top))
                    .is_none_or(|top| !top.assoc && !top.comm)
            };
            return pattern.head() == subject.head()
                && !(fixed_arity()
                    && signature.differ_at_once(pattern.arguments(), subject.arguments(), false));
        }
        self.strictness != Strictness::Hopeful
            || !signature.operator(op).is_constructor()
            || signature.is_element(subject, op)
    }

    fn list(
        &mut self,
        op: Op,
        patterns: &[&Term],
        subjects: &[&Term],
        next: &Pending,
    ) -> ControlFlow<()> {
        let lenient = self.strictness != Strictness::Doubting;
        for from_end in [false, true] {
            fn split<T>(parts: &[T], from_end: bool) -> Option<(&T, &[T])> {
                if from_end {
                    parts.split_last()
                } else {
                    parts.split_first()
                }
            }
            let Some((pattern, others)) =
                split(patterns, from_end).filter(|(end, _)| self.is_single(end, op))
            else {
                continue;
            };
            let Some((subject, rest)) = split(subjects, from_end) else {
                return Continue(());
            };
            if lenient || self.signature.is_element(subject, op) {
                let fits = self.may_take(pattern, subject, op);
                return if fits {
                    self.pair(
                        pattern,
                        subject,
                        &Pending::Sum(op, others, rest, false, next),
                    )
                } else {
                    Continue(())
                };
            }
        }
        self.share(op, patterns, subjects, next)
    }

    /// Gives the first pattern each possible share of the subject's parts.
    fn share(
        &mut self,
        op: Op,
        patterns: &[&Term],
        subjects: &[&Term],
        next: &Pending,
    ) -> ControlFlow<()> {
        let signature = self.signature;
        let sum = |parts: &[&Term]| signature.apply(op, parts.iter().copied().cloned());
        let elementary = |parts: &[&Term]| parts.iter().all(|part| signature.is_element(part, op));
        match patterns {
            [] if subjects.is_empty() => return self.resume(next),
            [] if self.strictness == Strictness::Exact => return Continue(()),
            [] if subjects.iter().any(|part| signature.is_element(part, op)) => return Continue(()),
            [] => return self.doubt(&signature.identity(op), &sum(subjects), next),
            [only] => return self.pair(only, &sum(subjects), next),
            _ if self.strictness == Strictness::Doubting && !elementary(subjects) => {
                return self.give_up(op, subjects, next);
            }
            _ => {}
        }
        let comm = signature.operator(op).comm;
        let settled =
            |pattern: &&Term| pattern.is_fixed() || self.found.bindings.get(pattern).is_some();
        let first = patterns
            .iter()
            .position(settled)
            .filter(|_| comm)
            .unwrap_or(0);
        let (pattern, others) = (patterns[first], without(patterns, first));
        if !comm {
            for length in 0..=subjects.len() {
                let (share, rest) = subjects.split_at(length);
                self.pair(
                    pattern,
                    &sum(share),
                    &Pending::Sum(op, &others, rest, false, next),
                )?;
            }
            return Continue(());
        }
        let known = self.found.bindings.get(pattern).unwrap_or(pattern).clone();
        if known.is_fixed()
            && (self.strictness != Strictness::Doubting
                || known.is_value() && subjects.iter().all(|part| part.is_value()))
        {
            let mut rest = Parts::from_slice(subjects);
            for part in signature.parts(op, &known) {
                let Some(at) = rest.iter().position(|&candidate| candidate == part) else {
                    return Continue(());
                };
                rest.remove(at);
            }
            return self.resume(&Pending::Sum(op, &others, &rest, false, next));
        }
        let runs: SmallVec<[&[&Term]; 8]> = subjects.chunk_by(|a, b| a == b).collect();
        let mut counts: SmallVec<[usize; 8]> = SmallVec::from_elem(0, runs.len());
        loop {
            let share: Parts = runs
                .iter()
                .zip(&counts)
                .flat_map(|(run, &count)| &run[..count])
                .copied()
                .collect();
            let rest: Parts = runs
                .iter()
                .zip(&counts)
                .flat_map(|(run, &count)| &run[count..])
                .copied()
                .collect();
            self.steps += subjects.len() as u32;
            self.pair(
                pattern,
                &sum(&share),
                &Pending::Sum(op, &others, &rest, false, next),
            )?;
            let Some(at) = (0..runs.len()).find(|&at| counts[at] < runs[at].len()) else {
                return Continue(());
            };
            if self.steps > MAX_STEPS {
                return Break(());
            }
            counts[at] += 1;
            counts[..at].fill(0);
        }
    }
}

impl Signature {
    /// Whether some pair of arguments has different rigid tops, which saves descending into the others.
    fn differ_at_once(&self, patterns: &[Term], subjects: &[Term], unordered: bool) -> bool {
        !unordered
            && patterns
                .iter()
                .zip(subjects)
                .any(|(p, s)| p.is_rigid() && s.is_rigid() && p.head() != s.head())
    }
}
