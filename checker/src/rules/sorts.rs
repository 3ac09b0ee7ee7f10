//! Rules that say what follows from the sort of a term.

use crate::vocabulary::*;

impl Kernel<'_> {
    /// A term of a proper sort is a literal, or is built by one of the sort's constructors.
    pub(super) fn cases(&mut self, term: NodeId) -> Outcome<Term> {
        let term = self.fixed(term)?;
        let sort = self.sort(term);
        self.demand(self.sorts.is_proper(sort), "this has no proper sort", term)?;
        let mut literals = self.signature.literal_sorts.clone();
        literals.retain(|&literals| self.sorts.leq(literals, sort));
        let mut cases = self.each(self.sorts.greatest(&literals, self.work)?, |k, sort| {
            k.membership(term, sort)
        })?;
        for declarations in self
            .signature
            .constructors(sort)?
            .chunk_by(|a, b| a.0 == b.0)
        {
            let id = declarations[0].0;
            cases.extend(
                self.each(self.signature.ways_to_build(id, sort)?, |k, sorts| {
                    k.built_by(term, id, sorts)
                })?,
            );
        }
        self.or(&cases)
    }

    /// Says that the term is an application to arguments of these sorts, which does not collapse.
    fn built_by(&mut self, term: Term, id: OperatorId, sorts: &[SortId]) -> Outcome<Term> {
        let variables = self.each((0..).zip(sorts), |k, (index, &sort)| {
            k.variable(index, sort)
        })?;
        let (application, identity) = (self.apply(id, &variables)?, self.identity(id));
        let mut parts = vec![self.equal(term, application)?];
        if self.operator(id).assoc {
            let length = self.length(id, variables[0])?;
            parts.extend([
                self.equal(length, ONE)?,
                self.unequal(variables[1], identity)?,
            ]);
        } else if self.operator(id).identity.is_some() {
            parts.extend([
                self.unequal(variables[0], identity)?,
                self.unequal(variables[1], identity)?,
            ]);
        }
        let body = self.and(&parts)?;
        self.exists(&variables, body)
    }

    /// From `term = operator(arguments)`: the arguments fit a declaration that gives the term's sort, or one vanishes.
    pub(super) fn invert(
        &mut self,
        term: NodeId,
        id: OperatorId,
        arguments: &[NodeId],
    ) -> Outcome<Term> {
        let (term, arguments) = (
            self.fixed(term)?,
            self.each(arguments, |k, &argument| k.fixed(argument))?,
        );
        let operator = entry(&self.signature.theory.operators, id, "operator")?;
        ensure(
            operator.is_constructor(),
            "the operator is not a constructor",
        )?;
        ensure(
            arguments.len() == operator.argument_kinds.len(),
            "the operator has the wrong number of arguments",
        )?;
        self.demand(!self.is(term, RAW), "the sort of this is raw", term)?;
        let application = self.build(Head::Apply(id), &arguments)?;
        self.demand_equal(term, application)?;
        let (sort, identity) = (self.sort(term), self.identity(id));
        let ways = self.signature.ways_to_build(id, sort)?;
        let mut cases = self.each(&ways, |k, &sorts| {
            let open: Vec<_> = arguments
                .iter()
                .zip(sorts)
                .filter(|&(&argument, &sort)| !k.has_sort(argument, sort))
                .collect();
            let memberships = k.each(open, |k, (&argument, &sort)| k.membership(argument, sort))?;
            k.and(&memberships)
        })?;
        for gone in (0..2).filter(|_| operator.identity.is_some()) {
            if !ways.iter().any(|sorts| {
                self.has_sort(identity, sorts[gone]) && self.sorts.leq(sort, sorts[1 - gone])
            }) {
                cases.push(self.equal(arguments[gone], identity)?);
            }
        }
        self.or(&cases)
    }

    /// From `left = right`: their value has a sort below both of theirs.
    pub(super) fn meet(&mut self, left: NodeId, right: NodeId) -> Outcome<Term> {
        let (left, right) = self.equal_sides(left, right)?;
        let meets = self
            .sorts
            .meets(self.sort(left), self.sort(right), self.work)?;
        let cases = self.each(meets, |k, sort| k.membership(left, sort))?;
        self.or(&cases)
    }

    /// From `left = right` with `left` in normal form: evaluating the stuck forms of `right` changes nothing.
    pub(super) fn normal(&mut self, left: NodeId, right: NodeId) -> Outcome<Term> {
        let (left, right) = self.equal_sides(left, right)?;
        self.demand(!self.is(left, RAW), "the sort of this is raw", left)?;
        let thawed = self.thaw(right)?;
        self.equal(left, thawed)
    }
}
