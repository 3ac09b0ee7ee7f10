//! The facts on one branch of a refutation, sorted by what can be done with them.

use super::Fact;
use super::assignment::Model;
use crate::term::{Op, Signature, Term};
use std::collections::VecDeque;
use std::rc::Rc;

#[derive(Clone, PartialEq)]
pub(super) enum Kind {
    Bad,
    /// A call and the term that replaces it everywhere.
    Binding(Term, Term),
    /// A call and its value, which cannot replace it because that would lose the call's sort.
    Definition(Term, Term),
    /// An equation between sums of the operator.
    Sums(Op),
    /// Any other equation that cannot be solved.
    Equation,
    Disequation,
    /// An equation or an inequality between numbers.
    Arithmetic,
    Clause,
    Universal,
}

#[derive(Clone)]
pub(super) struct Stored {
    pub fact: Fact,
    pub kind: Kind,
}

#[derive(Clone)]
pub(super) struct Solved {
    pub key: Term,
    pub value: Term,
    pub fact: Fact,
}

#[derive(Clone, Default)]
pub struct Context {
    /// Facts not yet looked at. Equations go to the front, as they simplify the rest.
    pub(super) queue: VecDeque<Fact>,
    /// Disjunctions that must be split before the equations are solved.
    pub(super) splits: Vec<Fact>,
    /// Values of calls whose consequences are in the queue. Once those are known, an equation may make them trivial.
    pub(super) explained: Vec<Fact>,
    pub(super) stored: Vec<Stored>,
    /// Unknowns with their values, which may mention unknowns that were solved later.
    pub(super) solved: Vec<Solved>,
    pub(super) solved_mask: u32,
    /// The subjects of the moves made on this branch, so that none is made twice.
    pub(super) tried: Vec<Term>,
    /// Values that satisfy the arithmetic, until that changes.
    pub(super) model: Option<Rc<Model>>,
    /// The number of open suppositions.
    pub level: u32,
    /// Splits made while branching that need not come to an end.
    pub(super) spins: u32,
    /// Rounds of speculative instances.
    pub(super) rounds: u32,
    /// An unknown to split before others, such as the one that an induction is on.
    pub(super) preferred: Option<Term>,
}

impl Context {
    pub fn with(fact: Fact) -> Self {
        Context {
            queue: [fact].into(),
            ..Context::default()
        }
    }

    pub fn add(&mut self, fact: Fact) {
        if fact.formula().as_equation().is_some() {
            self.queue.push_front(fact)
        } else {
            self.queue.push_back(fact)
        }
    }

    /// Adds a disjunction whose cases become separate branches.
    pub fn add_split(&mut self, fact: Fact) {
        self.splits.push(fact);
    }

    pub fn extend(&mut self, facts: impl IntoIterator<Item = Fact>) {
        facts.into_iter().for_each(|fact| self.add(fact));
    }

    pub fn prefer(&mut self, unknown: &Term) {
        self.preferred = Some(unknown.clone());
    }

    /// Removes a stored clause that mentions the unknown, to be split.
    pub fn take_clause_about(&mut self, unknown: &Term) -> Option<Fact> {
        let clause = self
            .of_kind(Kind::Clause)
            .find(|clause| clause.formula().contains(unknown))?
            .clone();
        self.remove(clause.formula());
        Some(clause)
    }

    pub fn bad(&self) -> Option<&Fact> {
        self.stored
            .iter()
            .find(|stored| stored.kind == Kind::Bad)
            .map(|stored| &stored.fact)
    }

    pub fn remove_bad(&mut self) {
        self.stored.retain(|stored| stored.kind != Kind::Bad);
    }

    /// What is known besides `Bad` and the values of solved unknowns.
    pub fn constraints(&self) -> impl Iterator<Item = &Fact> {
        self.stored
            .iter()
            .filter(|stored| stored.kind != Kind::Bad)
            .map(|stored| &stored.fact)
    }

    /// The term with the values of solved unknowns in it.
    pub fn resolve(&self, signature: &Signature, term: &Term) -> Term {
        self.solved.iter().fold(term.clone(), |term, solved| {
            match term.unknown_mask() & solved.key.unknown_mask() {
                0 => term,
                _ => signature.replace(
                    &term,
                    &[(solved.key.clone(), solved.value.clone())]
                        .into_iter()
                        .collect(),
                ),
            }
        })
    }

    /// The calls whose values are known, with those.
    pub fn bound_calls(&self) -> impl Iterator<Item = (&Term, &Term)> {
        self.stored.iter().filter_map(|stored| {
            if let Kind::Binding(call, value) = &stored.kind {
                Some((call, value))
            } else {
                None
            }
        })
    }

    pub fn find(&self, formula: &Term) -> Option<&Fact> {
        self.stored
            .iter()
            .map(|stored| &stored.fact)
            .find(|fact| fact.formula() == formula)
    }

    /// Whether an unsolved equation between structures has the unknown.
    pub(super) fn is_being_placed(&self, unknown: &Term) -> bool {
        let sums = self
            .stored
            .iter()
            .filter(|stored| matches!(stored.kind, Kind::Sums(_)))
            .map(|stored| &stored.fact);
        let mut sides = sums
            .chain(&self.queue)
            .filter_map(|fact| fact.formula().as_equation())
            .flat_map(<[_; 2]>::from);
        sides.any(|side| !side.is_numeric() && !side.has_call() && side.contains(unknown))
    }

    pub(super) fn of_kind(&self, kind: Kind) -> impl Iterator<Item = &Fact> {
        self.stored
            .iter()
            .filter(move |stored| stored.kind == kind)
            .map(|stored| &stored.fact)
    }

    pub(super) fn store(&mut self, fact: Fact, kind: Kind) {
        if !matches!(kind, Kind::Bad | Kind::Clause | Kind::Universal) {
            self.model = None;
        }
        self.stored.push(Stored { fact, kind });
    }

    pub(super) fn remove(&mut self, formula: &Term) {
        self.stored
            .retain(|stored| stored.fact.formula() != formula);
    }

    /// Notes a move, and says whether it is new.
    pub fn first_try(&mut self, subject: &Term) -> bool {
        let new = !self.tried.contains(subject);
        if new {
            self.tried.push(subject.clone());
        }
        new
    }

    /// Makes `value` replace `key`, an unknown or a call, and sends the facts that mention it back to the queue.
    pub(super) fn bind(&mut self, signature: &Signature, key: &Term, value: &Term, fact: Fact) {
        let Context { stored, queue, .. } = self;
        stored.retain(|stored| {
            let touched = stored.fact.formula().contains(key);
            if touched {
                queue.push_back(stored.fact.clone());
            }
            !touched
        });
        self.model = None;
        if !key.is_unknown() {
            return self.store(fact, Kind::Binding(key.clone(), value.clone()));
        }
        for subject in self
            .tried
            .iter_mut()
            .filter(|subject| subject.contains(key))
        {
            *subject = signature.replace(
                subject,
                &[(key.clone(), value.clone())].into_iter().collect(),
            );
        }
        self.solved_mask |= key.unknown_mask();
        self.solved.push(Solved {
            key: key.clone(),
            value: value.clone(),
            fact,
        });
    }
}
