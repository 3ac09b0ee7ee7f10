//! Rules of first-order logic with equality, induction, and the use of one goal in another.

use crate::vocabulary::*;

impl Kernel<'_> {
    /// Opens a scope in which the formula is a fact.
    pub(super) fn assume(&mut self, formula: NodeId) -> Outcome<Term> {
        let formula = self.fixed(formula)?;
        self.demand_formula(formula)?;
        self.facts.enter(formula);
        Ok(formula)
    }

    /// From false, the negation of the innermost assumption. The outermost is the goal, which no step closes.
    pub(super) fn close(&mut self) -> Outcome<Term> {
        ensure(self.facts.open_assumptions() > 1, "no assumption is open")?;
        let assumed = self.facts.leave()?;
        self.not(assumed)
    }

    /// From a disjunction, another that lacks only disjuncts known to be false.
    pub(super) fn propagate(&mut self, fact: NodeId, keep: NodeId) -> Outcome<Term> {
        let (fact, keep) = (self.premise(fact)?, self.fixed(keep)?);
        let (all, kept) = (self.not(fact)?, self.not(keep)?);
        let kept = self.conjuncts(kept);
        self.work.spend(self.view(all).len())?;
        for &negation in self
            .conjuncts(all)
            .iter()
            .filter(|negation| keep != TRUE && kept.binary_search(negation).is_err())
        {
            self.demand_known(negation)?;
        }
        Ok(keep)
    }

    /// From `∃xs. A`, `A` of fresh unknowns.
    pub(super) fn witness(&mut self, fact: NodeId, unknowns: &Substitution) -> Outcome<Term> {
        let fact = self.premise(fact)?;
        let (body, names) = self.name_witnesses(fact, unknowns, fact)?;
        self.replace(body, &names)
    }

    /// From `∃xs. A`, `A` of fresh unknowns at which the measure is least. Negative values count as zero.
    pub(super) fn induct(
        &mut self,
        fact: NodeId,
        unknowns: &Substitution,
        measure: NodeId,
    ) -> Outcome<Term> {
        let (fact, measure) = (self.premise(fact)?, self.founded(measure)?);
        self.demand(
            self.has_sort(measure, INT),
            "the measure is not an integer",
            measure,
        )?;
        let (body, names) = self.name_witnesses(fact, unknowns, measure)?;
        let (instance, least) = (self.replace(body, &names)?, self.replace(measure, &names)?);
        self.demand(
            !self.is(least, OPEN),
            "the measure has another variable",
            measure,
        )?;
        let mut smaller = vec![body, self.above(least, measure)?];
        if !self.has_sort(measure, NAT) {
            let zero = self.add(&[])?;
            smaller.push(self.above(least, zero)?);
        }
        let smaller = self.and(&smaller)?;
        let smaller = self.exists(&self.arguments(fact)[1..], smaller)?;
        let minimal = self.not(smaller)?;
        self.and(&[instance, minimal])
    }

    /// The body of an existential fact, and a different fresh unknown for each of its variables.
    fn name_witnesses(
        &mut self,
        fact: Term,
        unknowns: &Substitution,
        context: Term,
    ) -> Outcome<(Term, Bindings)> {
        self.demand(
            self.head(fact) == Head::Exists,
            "this is not existential",
            fact,
        )?;
        let mut names = self.each(unknowns, |k, &(variable, unknown)| {
            let variable = k.node(variable)?;
            Ok((
                variable,
                k.name_witness(unknown, k.sort(variable), context)?,
            ))
        })?;
        names.sort_unstable();
        let complete = names.iter().map(|name| &name.0).eq(&self.view(fact)[1..]);
        self.demand(
            complete,
            "the unknowns are not one for each variable of",
            fact,
        )?;
        ensure(
            names.iter().map(|name| name.1).collect::<Set<_>>().len() == names.len(),
            "an unknown is given twice",
        )?;
        Ok((self.view(fact)[0], names))
    }

    /// From `¬∃xs. A`, the same with terms for some of the variables.
    pub(super) fn instance(&mut self, fact: NodeId, terms: &Substitution) -> Outcome<Term> {
        let fact = self.premise(fact)?;
        let denied = self.not(fact)?;
        self.demand(
            self.head(denied) == Head::Exists,
            "this is not universal",
            fact,
        )?;
        let mut others = self.view(denied)[1..].to_vec();
        let pairs = self.each(terms, |k, &(variable, term)| {
            let (variable, term) = (k.node(variable)?, k.fixed(term)?);
            k.work.spend(others.len() / 8)?;
            others.remove(
                others
                    .binary_search(&variable)
                    .map_err(|_| k.complaint("the fact does not bind", variable))?,
            );
            k.demand_sorts(&[variable], &[term])?;
            Ok((variable, term))
        })?;
        let body = self.replace(self.view(denied)[0], &pairs)?;
        let denied = self.exists(&others, body)?;
        self.not(denied)
    }

    /// From a fact and equations, the fact with equals for equals.
    pub(super) fn rewrite(
        &mut self,
        fact: NodeId,
        equations: &[(NodeId, NodeId)],
    ) -> Outcome<Term> {
        let fact = self.premise(fact)?;
        let pairs = self.each(equations, |k, &(left, right)| k.equal_sides(left, right))?;
        self.replace(fact, &pairs)
    }

    /// From `left = right`, `template[left] = template[right]`.
    pub(super) fn congruence(
        &mut self,
        template: NodeId,
        hole: NodeId,
        left: NodeId,
        right: NodeId,
    ) -> Outcome<Term> {
        let (template, hole, (left, right)) = (
            self.founded(template)?,
            self.node(hole)?,
            self.equal_sides(left, right)?,
        );
        self.demand_variables(&[hole])?;
        self.demand_kind(left, self.kind(hole))?;
        let (left, right) = (
            self.replace(template, &[(hole, left)])?,
            self.replace(template, &[(hole, right)])?,
        );
        self.equal(left, right)
    }

    /// The negation of an earlier goal; or of any goal about paths, for shorter paths.
    pub(super) fn use_goal(&mut self, goal: u32, later: bool, place: Place) -> Outcome<Term> {
        let (mut formula, bad) = self.goal(entry(place.goals, goal, "goal")?)?;
        match bad.filter(|_| later) {
            Some(bad) => {
                let shorter = self.build(Head::Bad(true), &self.arguments(bad))?;
                formula = self.replace(formula, &[(bad, shorter)])?;
            }
            None => ensure(
                place
                    .position
                    .is_none_or(|current| (goal as usize) < current),
                "the goal is not an earlier one",
            )?,
        }
        self.not(formula)
    }
}
