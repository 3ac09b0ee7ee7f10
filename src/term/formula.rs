//! Building and taking apart formulas. The only connectives are negation, conjunction and the existential.

use super::node::Arguments;
use super::{Head, Sort, Term};
use smallvec::smallvec;

fn formula(head: Head, arguments: Arguments) -> Term {
    Term::node(head, Sort::NONE, 0, arguments)
}

impl Term {
    pub fn truth(value: bool) -> Term {
        // Built once on each thread, so that threads do not contend for one reference count.
        thread_local! {
            static CONSTANTS: [Term; 2] = [formula(Head::And, smallvec![]).not(), formula(Head::And, smallvec![])];
        }
        CONSTANTS.with(|constants| constants[usize::from(value)].clone())
    }

    pub fn is_true(&self) -> bool {
        *self.head() == Head::And && self.arguments().is_empty()
    }

    pub fn is_false(&self) -> bool {
        self.as_negation().is_some_and(Term::is_true)
    }

    pub fn equal(left: &Term, right: &Term) -> Term {
        match left.cmp(right) {
            std::cmp::Ordering::Equal => Term::truth(true),
            std::cmp::Ordering::Less => {
                formula(Head::Equal, smallvec![left.clone(), right.clone()])
            }
            std::cmp::Ordering::Greater => Term::equal(right, left),
        }
    }

    pub fn non_negative(term: &Term) -> Term {
        match term.as_number() {
            Some(number) => Term::truth(!number.is_negative()),
            None => formula(Head::NonNegative, smallvec![term.clone()]),
        }
    }

    pub fn at_least(left: &Term, right: &Term) -> Term {
        Term::non_negative(&left.minus(right))
    }

    pub fn above(left: &Term, right: &Term) -> Term {
        Term::at_least(right, left).not()
    }

    /// `∃v0:sort. term = v0`. The term must not contain that variable.
    pub fn has_sort(term: &Term, sort: Sort) -> Term {
        let variable = Term::variable(0, sort);
        Term::exists(
            std::slice::from_ref(&variable),
            &Term::equal(term, &variable),
        )
    }

    pub fn not(&self) -> Term {
        self.as_negation()
            .cloned()
            .unwrap_or_else(|| formula(Head::Not, smallvec![self.clone()]))
    }

    pub fn and(given: impl IntoIterator<Item = Term>) -> Term {
        let mut parts = Arguments::new();
        for part in given {
            match part.head() {
                Head::And => parts.extend(part.arguments().iter().cloned()),
                _ if part.is_false() => return part,
                _ => parts.push(part),
            }
        }
        parts.sort();
        parts.dedup();
        if parts.len() == 1 {
            parts.remove(0)
        } else {
            formula(Head::And, parts)
        }
    }

    pub fn or(parts: impl IntoIterator<Item = Term>) -> Term {
        Term::and(parts.into_iter().map(|part| part.not())).not()
    }

    pub fn implies(&self, conclusion: &Term) -> Term {
        Term::and([self.clone(), conclusion.not()]).not()
    }

    pub fn exists(variables: &[Term], body: &Term) -> Term {
        if variables.is_empty() || body.is_false() {
            return body.clone();
        }
        let mut arguments: Arguments = variables.iter().cloned().collect();
        arguments.sort();
        arguments.dedup();
        arguments.insert(0, body.clone());
        formula(Head::Exists, arguments)
    }

    /// A closed abstraction over a subject, which is a variable of a kind, and parameters.
    pub fn predicate(body: &Term, subject: &Term, parameters: &[Term]) -> Term {
        formula(
            Head::Predicate,
            [body, subject]
                .into_iter()
                .chain(parameters)
                .cloned()
                .collect(),
        )
    }

    /// The end of a path where no rule applies.
    pub fn deadlock() -> Term {
        formula(Head::Deadlock, smallvec![])
    }

    /// In place of an end, for a path that has none.
    pub fn endless() -> Term {
        formula(Head::Endless, smallvec![])
    }

    /// Some path from the state avoids `post` and ends in `end`.
    pub fn bad(post: &Term, end: &Term, state: &Term, parameters: &[Term], later: bool) -> Term {
        formula(
            Head::Bad { later },
            [post, end, state]
                .into_iter()
                .chain(parameters)
                .cloned()
                .collect(),
        )
    }

    pub fn as_negation(&self) -> Option<&Term> {
        (*self.head() == Head::Not).then(|| &self.arguments()[0])
    }

    pub fn as_equation(&self) -> Option<(&Term, &Term)> {
        (*self.head() == Head::Equal).then(|| (&self.arguments()[0], &self.arguments()[1]))
    }

    /// The bound variables and the body. Any other formula is its own body.
    pub fn unquantified(&self) -> (&[Term], &Term) {
        if *self.head() == Head::Exists {
            (&self.arguments()[1..], &self.arguments()[0])
        } else {
            (&[], self)
        }
    }

    pub fn conjuncts(&self) -> &[Term] {
        if *self.head() == Head::And {
            self.arguments()
        } else {
            std::slice::from_ref(self)
        }
    }

    pub fn disjuncts(&self) -> Vec<Term> {
        match self.as_negation() {
            Some(inner) if *inner.head() == Head::And => {
                inner.arguments().iter().map(Term::not).collect()
            }
            _ => vec![self.clone()],
        }
    }
}

/// The parts of a `Bad` formula.
#[derive(Clone, Copy)]
pub struct Bad<'b> {
    pub post: &'b Term,
    pub end: &'b Term,
    pub state: &'b Term,
    pub parameters: &'b [Term],
    pub later: bool,
}

impl Bad<'_> {
    /// The same about another state.
    pub fn at(&self, state: &Term, later: bool) -> Term {
        Term::bad(self.post, self.end, state, self.parameters, later)
    }

    pub fn ends_in_deadlock(&self) -> bool {
        *self.end.head() == Head::Deadlock
    }

    pub fn is_endless(&self) -> bool {
        *self.end.head() == Head::Endless
    }

    /// Whether it only asks which states can be reached.
    pub fn is_safety(&self) -> bool {
        self.post.arguments()[0].is_false() && !self.is_endless()
    }
}

impl Term {
    pub fn as_bad(&self) -> Option<Bad<'_>> {
        match (self.head(), self.arguments()) {
            (&Head::Bad { later }, [post, end, state, parameters @ ..]) => Some(Bad {
                post,
                end,
                state,
                parameters,
                later,
            }),
            _ => None,
        }
    }

    /// A `Bad` formula with the given mark. Any other formula stays as it is.
    pub fn marked(&self, later: bool) -> Term {
        self.as_bad()
            .map_or_else(|| self.clone(), |bad| bad.at(bad.state, later))
    }
}
