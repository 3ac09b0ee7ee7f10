//! Building applications and measures in canonical form.

use super::node::{ARITHMETIC, Arguments, CALL, RIGID, STUCK, TALLY};
use super::{Head, Numerals, Op, Polynomial, Role, Signature, Sort, Term};
use crate::number::Number;
use smallvec::smallvec;
use std::sync::Arc;

impl Signature {
    pub fn constant(&self, op: Op) -> Term {
        self.apply(op, [])
    }

    /// The identity of an operator that has one.
    pub fn identity(&self, op: Op) -> Term {
        self.constant(
            self.operator(op)
                .identity
                .expect("the operator has an identity"),
        )
    }

    pub fn qid(&self, name: &str) -> Term {
        let sort = self
            .text_sorts
            .qid
            .expect("a theory with Qids has their sort");
        Term::node(Head::Qid(Arc::new(name.into())), sort, RIGID, smallvec![])
    }

    pub fn string(&self, text: &str) -> Term {
        let sort = self
            .text_sorts
            .char
            .filter(|_| text.len() == 1)
            .or(self.text_sorts.string);
        let sort = sort.expect("a theory with strings has their sort");
        Term::node(
            Head::String(Arc::new(text.into())),
            sort,
            RIGID,
            smallvec![],
        )
    }

    /// An application. An associative operator takes any number of arguments.
    pub fn apply(&self, op: Op, given: impl IntoIterator<Item = Term>) -> Term {
        self.application(op, given, true)
    }

    /// An application whose arguments are evaluated first, even those that call the same function.
    pub fn apply_grouped(&self, op: Op, given: impl IntoIterator<Item = Term>) -> Term {
        self.application(op, given, false)
    }

    /// Without `regroups`, an argument that is a call of the same function stays whole.
    fn application(&self, op: Op, given: impl IntoIterator<Item = Term>, regroups: bool) -> Term {
        let operator = self.operator(op);
        let stuck = if let Role::Function { stuck, .. } = operator.role {
            Some(stuck)
        } else {
            None
        };
        let given = given.into_iter();
        let mut arguments = Arguments::with_capacity(given.size_hint().0);
        if let Some(identity) = operator.identity {
            let opens = |inner: Op| {
                inner == identity
                    || operator.assoc && (inner == op && regroups || Some(inner) == stuck)
            };
            given.for_each(|argument| flatten(argument, &opens, &mut arguments));
            match arguments.as_slice() {
                [] => return self.constant(identity),
                [only] if stuck.is_none() || !self.is_raw(only.sort()) => return only.clone(),
                _ => {}
            }
        } else {
            arguments.extend(given);
        }
        if operator.comm {
            arguments.sort();
        }
        let unevaluated = matches!(operator.role, Role::Stuck { .. } | Role::Phantom);
        let sort = if unevaluated
            || arguments
                .iter()
                .any(|argument| self.is_raw(argument.sort()))
        {
            self.raw(operator.kind)
        } else if operator.assoc {
            self.sort_of_sum(op, &arguments)
        } else {
            self.result(op, arguments.iter().map(Term::sort))
        };
        let solid = || {
            arguments
                .iter()
                .filter(|argument| !self.may_be_identity(argument, op))
                .nth(1)
                .is_some()
        };
        let flags = match operator.role {
            Role::Function { .. } => CALL,
            role => {
                let rigid = if operator.identity.is_none() || solid() {
                    RIGID
                } else {
                    0
                };
                rigid
                    | if matches!(role, Role::Stuck { .. }) {
                        STUCK
                    } else {
                        0
                    }
            }
        };
        Term::node(Head::Apply(op), sort, flags, arguments)
    }

    fn sort_of_sum(&self, op: Op, parts: &[Term]) -> Sort {
        let (mut sort, mut last) = (parts[0].sort(), (Sort::NONE, Sort::NONE));
        for part in &parts[1..] {
            // Long sums repeat one step, with the same result.
            if last != (sort, part.sort()) {
                last = (sort, part.sort());
                sort = self.result(op, [sort, part.sort()].into_iter());
            }
        }
        sort
    }

    /// The term as a sum of no, one or more parts.
    pub fn parts<'t>(&self, op: Op, term: &'t Term) -> &'t [Term] {
        match term.op() {
            Some(top) if top == op => term.arguments(),
            top if top.is_some() && top == self.operator(op).identity => &[],
            _ => std::slice::from_ref(term),
        }
    }

    pub fn is_call(&self, term: &Term) -> bool {
        term.has_call()
            && term
                .op()
                .is_some_and(|op| !self.operator(op).is_constructor())
    }

    /// The constructor at the top of the term, if it is one.
    pub fn constructor(&self, term: &Term) -> Option<Op> {
        term.op().filter(|&op| self.operator(op).is_constructor())
    }

    /// The term with functions in place of stuck forms.
    pub fn with_functions(&self, term: &Term) -> Term {
        if !term.has_stuck_form() {
            return term.clone();
        }
        let arguments = term
            .arguments()
            .iter()
            .map(|argument| self.with_functions(argument));
        match term.op().map(|op| self.operator(op).role) {
            Some(Role::Stuck { function }) => self.apply(function, arguments),
            _ => self.rebuild(term, arguments.collect()),
        }
    }

    /// A normal form as the value that it is: with stuck forms in place of functions.
    pub fn with_stuck_forms(&self, term: &Term) -> Term {
        let arguments = term
            .arguments()
            .iter()
            .map(|argument| self.with_stuck_forms(argument));
        match term
            .op()
            .filter(|_| term.has_call())
            .map(|op| (op, self.operator(op).role))
        {
            Some((_, Role::Function { stuck: op, .. }) | (op, _)) => self.apply(op, arguments),
            None => term.clone(),
        }
    }

    pub fn size(&self, term: &Term) -> Term {
        if term.is_numeric() || term.is_rigid() && term.arguments().is_empty() {
            return Term::integer(0);
        }
        if let Some(op) = self.constructor(term) {
            let weight = Term::integer(self.operator(op).identity.is_none().into());
            return Term::sum(
                term.arguments()
                    .iter()
                    .map(|argument| self.size(argument))
                    .chain([weight]),
            );
        }
        let weighs = |(op, arguments): &(Op, Vec<Sort>)| {
            !arguments.is_empty() && self.operator(*op).identity.is_none()
        };
        let sort = term.sort();
        let positive = self.is_proper(sort)
            && self.shapes(sort).iter().all(weighs)
            && self.literal_sorts(sort).is_empty();
        Term::node(
            Head::Size,
            if positive { Sort::NZ_NAT } else { Sort::NAT },
            ARITHMETIC,
            smallvec![term.clone()],
        )
    }

    pub fn length(&self, op: Op, term: &Term) -> Term {
        Term::sum(self.parts(op, term).iter().map(|part| {
            if self.is_element(part, op) {
                return Term::integer(1);
            }
            let sort = if self.may_be_identity(part, op) {
                Sort::NAT
            } else {
                Sort::NZ_NAT
            };
            Term::node(Head::Length(op), sort, ARITHMETIC, smallvec![part.clone()])
        }))
    }

    /// A sort of numerals that both terms have.
    pub fn common_numerals(&self, a: &Term, b: &Term) -> Option<Sort> {
        self.numeral_sorts()
            .iter()
            .copied()
            .find(|&sort| self.leq(a.sort(), sort) && self.leq(b.sort(), sort))
    }

    /// The natural number that a term of a numeral sort stands for.
    pub fn measure(&self, sort: Sort, term: &Term) -> Term {
        match self.numerals(sort) {
            Some(Numerals::Sums { plus, .. }) => self.length(plus, term),
            _ => self.size(term),
        }
    }

    /// The numeral with a given measure, if that is a short sum of measures of numerals.
    pub fn numeral(&self, sort: Sort, measure: &Polynomial) -> Option<Term> {
        let count = |number: &Number| {
            number
                .to_i64()
                .and_then(|count| usize::try_from(count).ok())
                .filter(|&count| count <= 10_000)
        };
        let mut parts = Vec::new();
        for (atom, coefficient) in &measure.monomials {
            let inner = atom
                .arguments()
                .first()
                .filter(|_| !matches!(atom.head(), Head::Count(_)))
                .filter(|inner| {
                    self.leq(inner.sort(), sort) && self.measure(sort, inner) == *atom
                })?;
            parts.extend(std::iter::repeat_n(inner.clone(), count(coefficient)?));
        }
        let units = count(&measure.constant)?;
        match self.numerals(sort)? {
            Numerals::Sums { one, plus } => Some(
                self.apply(
                    plus,
                    parts
                        .into_iter()
                        .chain(std::iter::repeat_n(self.constant(one), units)),
                ),
            ),
            Numerals::Peano { .. } if parts.len() > 1 => None,
            Numerals::Peano { zero, successor } => {
                let base = parts.pop().unwrap_or_else(|| self.constant(zero));
                Some((0..units).fold(base, |numeral, _| self.apply(successor, [numeral])))
            }
        }
    }

    /// The number of parts that satisfy a predicate.
    pub fn count(&self, op: Op, predicate: &Term, term: &Term) -> Term {
        let count = |part: &Term| {
            let flags = if part.is_rigid() {
                ARITHMETIC | TALLY
            } else {
                ARITHMETIC
            };
            Term::node(
                Head::Count(op),
                Sort::NAT,
                flags,
                smallvec![predicate.clone(), part.clone()],
            )
        };
        Term::sum(self.parts(op, term).iter().map(count))
    }

    /// The term's head over other arguments.
    pub fn rebuild(&self, term: &Term, arguments: Arguments) -> Term {
        match *term.head() {
            Head::Apply(op) => {
                // Where equations clash, it matters that a call which is put in is evaluated first.
                let clashes = matches!(
                    self.operator(op).role,
                    Role::Function {
                        confluent: false,
                        ..
                    }
                );
                self.application(op, arguments, !clashes)
            }
            Head::Add => Term::sum(arguments),
            Head::Multiply => {
                let product = arguments
                    .iter()
                    .map(Polynomial::of)
                    .reduce(|a, b| a.times(&b));
                product.expect("a product has factors").to_term()
            }
            Head::Quotient => Term::quotient(&arguments[0], &arguments[1]),
            Head::Inverse => Term::inverse(&arguments[0]),
            Head::Size => self.size(&arguments[0]),
            Head::Length(op) => self.length(op, &arguments[0]),
            Head::Count(op) => self.count(op, &arguments[0], &arguments[1]),
            Head::Equal => Term::equal(&arguments[0], &arguments[1]),
            Head::NonNegative => Term::non_negative(&arguments[0]),
            Head::Not => arguments[0].not(),
            Head::And => Term::and(arguments),
            Head::Exists => Term::exists(&arguments[1..], &arguments[0]),
            Head::Bad { .. } => Term::node(term.head().clone(), Sort::NONE, 0, arguments),
            _ => term.clone(),
        }
    }
}

/// Adds the term, or its arguments if its operator is one that `opens`. A stuck form may hold a call that opens too.
#[inline]
fn flatten(term: Term, opens: &impl Fn(Op) -> bool, parts: &mut Arguments) {
    if term.op().is_some_and(opens) {
        parts.reserve(term.arguments().len());
        term.arguments()
            .iter()
            .for_each(|argument| flatten(argument.clone(), opens, parts));
    } else {
        parts.push(term);
    }
}
