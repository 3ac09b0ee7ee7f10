//! Replacing variables, unknowns and whole subterms.

use super::node::Arguments;
use super::{Head, Signature, Term};
use smallvec::SmallVec;

/// Pairs of a term and what takes its place. They are few, so a list is the fastest map.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Bindings(pub SmallVec<[(Term, Term); 8]>);

impl Bindings {
    pub fn zip(from: &[Term], to: &[Term]) -> Self {
        from.iter().cloned().zip(to.iter().cloned()).collect()
    }

    pub fn get(&self, key: &Term) -> Option<&Term> {
        self.0
            .iter()
            .find(|(bound, _)| bound == key)
            .map(|(_, value)| value)
    }

    pub fn push(&mut self, key: Term, value: Term) {
        self.0.push((key, value));
    }

    /// Those of the variables that have no value.
    pub fn unbound(&self, variables: &[Term]) -> Vec<Term> {
        variables
            .iter()
            .filter(|variable| self.get(variable).is_none())
            .cloned()
            .collect()
    }
}

impl FromIterator<(Term, Term)> for Bindings {
    fn from_iter<I: IntoIterator<Item = (Term, Term)>>(pairs: I) -> Self {
        Bindings(pairs.into_iter().collect())
    }
}

impl Signature {
    /// Rebuilds the term over changed arguments, or gives `None` if `change` leaves them all.
    pub fn map_arguments(
        &self,
        term: &Term,
        mut change: impl FnMut(&Term) -> Option<Term>,
    ) -> Option<Term> {
        let old = term.arguments();
        let (first, new) = old
            .iter()
            .enumerate()
            .find_map(|(at, argument)| Some((at, change(argument)?)))?;
        let mut arguments = Arguments::with_capacity(old.len());
        arguments.extend(old[..first].iter().cloned());
        arguments.push(new);
        arguments.extend(
            old[first + 1..]
                .iter()
                .map(|argument| change(argument).unwrap_or_else(|| argument.clone())),
        );
        Some(self.rebuild(term, arguments))
    }

    /// Replaces free variables. No quantifier in the term may bind a variable of the values.
    pub fn substitute(&self, term: &Term, bindings: &Bindings) -> Term {
        self.substituted(term, bindings)
            .unwrap_or_else(|| term.clone())
    }

    fn substituted(&self, term: &Term, bindings: &Bindings) -> Option<Term> {
        match term.head() {
            _ if term.is_fixed() => None,
            Head::Variable(_) => bindings.get(term).cloned(),
            Head::Exists
                if term
                    .unquantified()
                    .0
                    .iter()
                    .any(|bound| bindings.get(bound).is_some()) =>
            {
                let free = bindings
                    .0
                    .iter()
                    .filter(|(variable, _)| !term.unquantified().0.contains(variable));
                self.substituted(term, &free.cloned().collect())
            }
            _ => self.map_arguments(term, |argument| self.substituted(argument, bindings)),
        }
    }

    /// Replaces each outermost occurrence of the keys, which are fixed terms, all at once.
    pub fn replace(&self, term: &Term, replacements: &Bindings) -> Term {
        let keys = || replacements.0.iter().map(|(key, _)| key);
        let mask = keys()
            .map(Term::unknown_mask)
            .fold(0, |all, mask| all | mask);
        let all_have_unknowns = keys().all(Term::has_unknown);
        let all_have_calls = keys().all(Term::has_call);
        let enter = |term: &Term| {
            (!all_have_unknowns || term.unknown_mask() & mask != 0)
                && (!all_have_calls || term.has_call())
        };
        self.replaced(term, replacements, &enter)
            .unwrap_or_else(|| term.clone())
    }

    fn replaced(
        &self,
        term: &Term,
        replacements: &Bindings,
        enter: &impl Fn(&Term) -> bool,
    ) -> Option<Term> {
        if !enter(term) || *term.head() == Head::Predicate {
            return None;
        }
        let below = || {
            self.map_arguments(term, |argument| {
                self.replaced(argument, replacements, enter)
            })
        };
        replacements.get(term).cloned().or_else(below)
    }

    /// What a predicate says of a subject.
    pub fn instantiate(&self, predicate: &Term, subject: &Term, parameters: &[Term]) -> Term {
        let (body, variables) = predicate
            .arguments()
            .split_first()
            .expect("a predicate has a body");
        let values = std::iter::once(subject).chain(parameters).cloned();
        self.substitute(body, &variables.iter().cloned().zip(values).collect())
    }
}
