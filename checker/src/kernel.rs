//! The state of one check. The other modules add their operations to it.

use crate::facts::Facts;
use crate::term::Store;
use crate::vocabulary::*;

pub struct Kernel<'a> {
    pub signature: &'a Signature<'a>,
    pub sorts: &'a Sorts,
    pub work: &'a Work<'a>,
    pub store: Store<'a>,
    /// The nodes of the subject and of the proof, and those of them that are loaded so far.
    pub tables: [&'a [crate::wire::Node]; 2],
    pub nodes: Map<NodeId, Term>,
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

/// An operation on one item, which may make terms.
pub trait Visit<'a, T, R>: FnMut(&mut Kernel<'a>, T) -> Outcome<R> {}
impl<'a, T, R, F: FnMut(&mut Kernel<'a>, T) -> Outcome<R>> Visit<'a, T, R> for F {}

impl<'a> Kernel<'a> {
    pub fn new(signature: &'a Signature<'a>, work: &'a Work) -> Outcome<Self> {
        let (store, tables, nodes, rules, equations, facts, memo) = Default::default();
        let sorts = &signature.sorts;
        let mut kernel = Kernel {
            signature,
            sorts,
            work,
            store,
            tables,
            nodes,
            rules,
            equations,
            facts,
            memo,
            depth: 0,
        };
        kernel.intern_constants()?;
        Ok(kernel)
    }

    pub fn operator(&self, id: OperatorId) -> &'a Operator {
        self.signature.operator(id)
    }

    /// Runs one level of a recursion that the nesting of terms does not bound. It may hold a copy of `width` terms, and
    /// then counts for more, so that the limit on depth bounds memory too.
    pub fn deeper<T>(
        &mut self,
        width: usize,
        level: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        self.work.spend(2 + width / 16)?;
        let levels = 1 + width as u64 / 512;
        RECURSION.admit(self.depth + levels)?;
        self.depth += levels;
        let outcome = level(self);
        self.depth -= levels;
        outcome
    }

    /// Applies an operation to each item.
    pub fn each<T, R>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut job: impl Visit<'a, T, R>,
    ) -> Outcome<Vec<R>> {
        let items = items.into_iter();
        let mut results = Vec::with_capacity(items.size_hint().0);
        for item in items {
            results.push(job(self, item)?);
        }
        Ok(results)
    }

    /// Whether some item passes a test.
    pub fn any<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut test: impl Visit<'a, T, bool>,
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
    pub fn all<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut test: impl Visit<'a, T, bool>,
    ) -> Outcome<bool> {
        Ok(!self.any(items, |kernel, item| Ok(!test(kernel, item)?))?)
    }
}
