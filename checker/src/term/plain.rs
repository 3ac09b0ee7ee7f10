//! Syntactic tests of what a term can denote. Each errs only on the side of knowing less.

use crate::vocabulary::*;

impl Kernel<'_> {
    /// A sort that every part of a sum of the given sort has.
    pub fn part_sort(&mut self, operator: OperatorId, sort: SortId) -> Outcome<SortId> {
        if let Some(&part) = self.memo.part.get(&(operator, sort)) {
            return Ok(part);
        }
        Ok(*self
            .memo
            .part
            .entry((operator, sort))
            .or_insert(self.signature.part(operator, sort)?))
    }

    /// As `part_sort`, for a part that may be empty.
    pub fn optional_part_sort(&mut self, operator: OperatorId, sort: SortId) -> Outcome<SortId> {
        let part = self.part_sort(operator, sort)?;
        Ok(if self.has_sort(self.identity(operator), part) {
            part
        } else {
            self.sorts.raw(part)
        })
    }

    /// Whether the term may denote this identity.
    pub fn may_be(&self, term: Term, identity: Term) -> Outcome<bool> {
        self.work.spend(1)?;
        if term == identity || self.is(term, RIGID) {
            return Ok(term == identity);
        }
        if self.constructor(term).is_none() {
            return Ok(self.has_sort(identity, self.sort(term)));
        }
        self.view(term).iter().try_fold(false, |found, &argument| {
            Ok(found || self.may_be(argument, identity)?)
        })
    }

    /// Whether the term can denote neither a sum nor the identity.
    pub fn is_element(&self, operator: OperatorId, term: Term) -> bool {
        let identity = self.identity(operator);
        if self.is(term, RIGID) {
            return term != identity && self.head(term) != Head::Apply(operator);
        }
        let sort = self.sort(term);
        let sums = &self.operator(operator).declarations;
        // Past the limit, the next thing that spends work ends the check.
        self.work.spend(sums.len() / 8).ok();
        self.sorts.is_proper(sort)
            && !self.has_sort(identity, sort)
            && !sums
                .iter()
                .any(|declaration| self.sorts.leq(declaration.result, sort))
    }

    pub fn may_have(&mut self, term: Term, sort: SortId) -> Outcome<bool> {
        if self.is(term, VALUE) || self.has_sort(term, sort) {
            return Ok(self.sorts.leq(self.declared_sort(term), sort));
        }
        if !self.sorts.is_proper(sort) {
            return Ok(true);
        }
        if let Some(&answer) = self.memo.may_have.get(&(term, sort)) {
            return Ok(answer);
        }
        let answer = match self.constructor(term) {
            Some(id) => self.application_may_have(id, term, sort)?,
            None => !self
                .sorts
                .meets(self.sort(term), sort, self.work)?
                .is_empty(),
        };
        self.memo.may_have.insert((term, sort), answer);
        Ok(answer)
    }

    fn application_may_have(&mut self, id: OperatorId, term: Term, sort: SortId) -> Outcome<bool> {
        let (operator, arguments, sorts) = (self.operator(id), self.arguments(term), self.sorts);
        self.work.spend(operator.declarations.len())?;
        let mut declarations = operator
            .declarations
            .iter()
            .filter(|declaration| sorts.leq(declaration.result, sort));
        if operator.identity.is_none() {
            return self.any(declarations, |k, declaration| {
                k.all(
                    arguments.iter().zip(&declaration.arguments),
                    |k, (&argument, &sort)| k.may_have(argument, sort),
                )
            });
        }
        let (part, identity) = (self.part_sort(id, sort)?, self.identity(id));
        Ok((!self.is(term, RIGID) || declarations.next().is_some())
            && self.all(arguments.iter(), |k, &argument| {
                Ok(k.may_be(argument, identity)? || k.may_have(argument, part)?)
            })?)
    }

    /// Whether two terms differ by their heads, their sorts or their numeric difference.
    pub fn clash(&mut self, a: Term, b: Term) -> Outcome<bool> {
        if self.kind(a) != self.kind(b)
            || self.is(a, RIGID) && self.is(b, RIGID) && self.head(a) != self.head(b)
        {
            return Ok(true);
        }
        if self.has_sort(a, RAT) && self.has_sort(b, RAT) {
            let difference = self.subtract(a, b)?;
            if self.has_sort(difference, NZ_RAT) {
                return Ok(true);
            }
        }
        Ok(!self.may_have(a, self.sort(b))? || !self.may_have(b, self.sort(a))?)
    }
}
