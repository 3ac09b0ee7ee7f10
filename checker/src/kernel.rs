//! The state of one check. The other modules add their operations to it.

use crate::error::Outcome;
use crate::facts::Facts;
use crate::hash::Map;
use crate::index::Clauses;
use crate::limits::{RECURSION, Work};
use crate::signature::Signature;
use crate::sorts::Sorts;
use crate::term::{Store, Term};
use crate::wire::{Operator, OperatorId, SortId};
use std::rc::Rc;

pub struct Kernel<'a> {
    pub signature: &'a Signature<'a>,
    pub sorts: &'a Sorts,
    pub work: &'a Work,
    pub store: Store<'a>,
    /// The certificate's nodes that are loaded so far.
    pub nodes: Vec<Term>,
    pub rules: Rc<Clauses>,
    /// The equations of each function, under its stuck form.
    pub equations: Map<OperatorId, Rc<Clauses>>,
    pub facts: Facts,
    pub memo: Memo,
    depth: u64,
}

/// Answers that do not depend on the facts. They keep the work on shared terms linear.
#[derive(Default)]
pub struct Memo {
    pub apart: Map<(Term, Term), bool>,
    pub may_have: Map<(Term, SortId), bool>,
    pub free_variables: Map<Term, Rc<[Term]>>,
    pub size: Map<Term, Term>,
    pub thawed: Map<Term, Term>,
    pub part: Map<(OperatorId, SortId), SortId>,
}

impl<'a> Kernel<'a> {
    pub fn new(signature: &'a Signature<'a>, work: &'a Work) -> Outcome<Self> {
        let (store, nodes, rules, equations, facts, memo) = Default::default();
        let sorts = &signature.sorts;
        let mut kernel = Kernel { signature, sorts, work, store, nodes, rules, equations, facts, memo, depth: 0 };
        kernel.intern_constants()?;
        Ok(kernel)
    }

    #[inline]
    pub fn operator(&self, id: OperatorId) -> &'a Operator {
        self.signature.operator(id)
    }

    /// Runs one level of a recursion that the nesting of terms does not bound.
    #[inline]
    pub fn deeper<T>(&mut self, level: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.work.spend(2)?;
        RECURSION.admit(self.depth + 1)?;
        self.depth += 1;
        let outcome = level(self);
        self.depth -= 1;
        outcome
    }

    /// Applies an operation to each item.
    #[inline]
    pub fn each<I: IntoIterator, T>(
        &mut self,
        items: I,
        mut operation: impl FnMut(&mut Self, I::Item) -> Outcome<T>,
    ) -> Outcome<Vec<T>> {
        let items = items.into_iter();
        let mut results = Vec::with_capacity(items.size_hint().0);
        for item in items {
            results.push(operation(self, item)?);
        }
        Ok(results)
    }

    /// Whether some item passes a test.
    #[inline]
    pub fn any<I: IntoIterator>(
        &mut self,
        items: I,
        mut test: impl FnMut(&mut Self, I::Item) -> Outcome<bool>,
    ) -> Outcome<bool> {
        for item in items {
            self.work.spend(1)?;
            if test(self, item)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether every item passes a test.
    #[inline]
    pub fn all<I: IntoIterator>(
        &mut self,
        items: I,
        mut test: impl FnMut(&mut Self, I::Item) -> Outcome<bool>,
    ) -> Outcome<bool> {
        Ok(!self.any(items, |kernel, item| Ok(!test(kernel, item)?))?)
    }
}
