//! Substitution and its relatives. What is put in has no variables, or goes under no binder, so nothing is captured.

use crate::vocabulary::*;

/// A replacement under way, with what all its targets have in common: a term that lacks it holds none of them.
struct Replacement<'p> {
    pairs: &'p [(Term, Term)],
    done: Map<Term, Term>,
    open: bool,
    leaves: Option<u32>,
    least: Term,
}

impl Kernel<'_> {
    /// Rebuilds a node from changed arguments. Those of a polynomial are its atoms.
    pub fn map(
        &mut self,
        term: Term,
        mut change: impl FnMut(&mut Self, Term) -> Outcome<Term>,
    ) -> Outcome<Term> {
        let (head, arguments) = (self.head(term), self.arguments(term));
        self.work.spend(1 + arguments.len())?;
        if head == Head::Polynomial {
            let summands = self.each(self.monomials(term)?, |k, (monomial, coefficient)| {
                let atoms = k.each(k.atoms(&monomial).to_vec(), &mut change)?;
                Ok((k.multiply(&atoms)?, coefficient))
            })?;
            return self.combine(summands);
        }
        let changed = self.each(arguments.iter().copied(), change)?;
        if *changed == *arguments {
            Ok(term)
        } else {
            self.build(head, &changed)
        }
    }

    /// Replaces each outermost free occurrence of the first of a pair by the second, all at once.
    pub fn replace(&mut self, term: Term, pairs: &[(Term, Term)]) -> Outcome<Term> {
        let targets = pairs.iter().map(|pair| pair.0);
        let Some(least) = targets.clone().min() else {
            return Ok(term);
        };
        self.work.spend(4 * pairs.len())?;
        let open = targets.clone().all(|target| self.is_variable(target));
        let leaves = targets
            .map(|target| self.entry(target).leaves)
            .try_fold(0, |all, one| (one != 0).then_some(all | one));
        let mut done = Map::with_capacity_and_hasher(pairs.len() + 16, Default::default());
        done.extend(pairs.iter().rev().copied());
        self.replace_in(
            term,
            &mut Replacement {
                pairs,
                done,
                open,
                leaves,
                least,
            },
        )
    }

    fn replace_in(&mut self, term: Term, job: &mut Replacement) -> Outcome<Term> {
        let disjoint = job
            .leaves
            .is_some_and(|leaves| leaves & self.entry(term).leaves == 0);
        if term < job.least
            || disjoint
            || job.open && !self.is(term, OPEN)
            || self.head(term) == Head::Predicate
        {
            return Ok(term);
        }
        if let Some(&result) = job.done.get(&term) {
            return Ok(result);
        }
        let binders = if self.head(term) == Head::Exists {
            &self.view(term)[1..]
        } else {
            &[]
        };
        let free = |pair: &&(Term, Term)| binders.binary_search(&pair.0).is_err();
        let result = if binders.is_empty() || job.pairs.iter().all(|pair| free(&pair)) {
            self.map(term, |k, argument| k.replace_in(argument, job))?
        } else {
            let pairs: Vec<_> = job.pairs.iter().filter(free).copied().collect();
            self.deeper(4 * pairs.len(), |k| k.replace(term, &pairs))?
        };
        job.done.insert(term, result);
        Ok(result)
    }

    /// Pairs the variables of a predicate with a subject and parameters.
    pub fn bind_predicate(
        &self,
        predicate: Term,
        subject: Term,
        parameters: &[Term],
    ) -> Vec<(Term, Term)> {
        self.view(predicate)[1..]
            .iter()
            .copied()
            .zip([subject].into_iter().chain(parameters.iter().copied()))
            .collect()
    }

    /// `predicate(subject; parameters)`
    pub fn instantiate(
        &mut self,
        predicate: Term,
        subject: Term,
        parameters: &[Term],
    ) -> Outcome<Term> {
        self.replace(
            self.view(predicate)[0],
            &self.bind_predicate(predicate, subject, parameters),
        )
    }

    /// The term with functions for stuck forms. It denotes the normal form of what the term denotes.
    pub fn thaw(&mut self, term: Term) -> Outcome<Term> {
        let (Head::Apply(id), true) = (self.head(term), self.is(term, RAW)) else {
            return Ok(term);
        };
        if let Some(&thawed) = self.memo.thawed.get(&term) {
            return Ok(thawed);
        }
        let arguments = self.each(self.arguments(term).iter(), |k, &argument| k.thaw(argument))?;
        let id = if let Role::Stuck { function } = self.operator(id).role {
            function
        } else {
            id
        };
        let thawed = self.apply(id, &arguments)?;
        self.memo.thawed.insert(term, thawed);
        Ok(thawed)
    }

    pub fn free_variables(&mut self, term: Term) -> Outcome<Rc<[Term]>> {
        if let Some(variables) = self.memo.free_variables.get(&term) {
            return Ok(variables.clone());
        }
        let mut variables = Vec::new();
        for leaf in self.frontier(term, OPEN, |head| {
            matches!(head, Head::Variable(..) | Head::Exists)
        })? {
            match *self.arguments(leaf) {
                [body, ref binders @ ..] => variables.extend(
                    self.free_variables(body)?
                        .iter()
                        .filter(|x| binders.binary_search(x).is_err()),
                ),
                [] => variables.push(leaf),
            }
            self.work.spend(variables.len() / 8)?;
        }
        variables.sort_unstable();
        variables.dedup();
        self.store.reserve(4 * variables.len() as u64)?;
        Ok(self
            .memo
            .free_variables
            .entry(term)
            .or_insert(variables.into())
            .clone())
    }

    /// The outermost subterms with a wanted head, among those with a flag that is passed up from arguments.
    pub fn frontier(
        &self,
        term: Term,
        flag: u16,
        wanted: impl Fn(Head) -> bool,
    ) -> Outcome<Vec<Term>> {
        let (mut found, mut pending, mut seen) = (Vec::new(), vec![term], Set::default());
        while let Some(term) = pending.pop() {
            self.work.spend(2)?;
            if self.is(term, flag) && seen.insert(term) {
                if wanted(self.head(term)) {
                    found.push(term)
                } else {
                    pending.extend(self.view(term))
                }
            }
        }
        Ok(found)
    }
}
