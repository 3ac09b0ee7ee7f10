//! The facts in scope, and what is known from them without a step.

use crate::vocabulary::*;

#[derive(Default)]
pub struct Facts {
    /// For each term, whether it is a fact.
    member: Vec<bool>,
    trail: Vec<Term>,
    /// The sorts that facts show to be inhabited, where the signature does not.
    witnessed: Vec<SortId>,
    /// The least index that is above those of the unknowns in the facts.
    fresh: u32,
    scopes: Vec<Scope>,
}

/// An open assumption, and the state of the facts before it.
struct Scope {
    assumed: Term,
    trail: usize,
    witnessed: usize,
    fresh: u32,
}

impl Facts {
    pub fn contains(&self, formula: Term) -> bool {
        self.member.get(formula.index()) == Some(&true)
    }

    pub fn open_assumptions(&self) -> usize {
        self.scopes.len()
    }

    pub fn enter(&mut self, assumed: Term) {
        let (trail, witnessed, fresh) = (self.trail.len(), self.witnessed.len(), self.fresh);
        self.scopes.push(Scope {
            assumed,
            trail,
            witnessed,
            fresh,
        });
    }

    /// Leaves the innermost scope, which must be contradictory, and gives what it assumed.
    pub fn leave(&mut self) -> Outcome<Term> {
        ensure(self.contains(FALSE), "false is not known")?;
        let scope = self
            .scopes
            .pop()
            .ok_or_else(|| invalid("no assumption is open"))?;
        self.trail
            .drain(scope.trail..)
            .for_each(|fact| self.member[fact.index()] = false);
        self.witnessed.truncate(scope.witnessed);
        self.fresh = scope.fresh;
        Ok(scope.assumed)
    }
}

impl Kernel<'_> {
    pub fn add_fact(&mut self, fact: Term) -> Outcome {
        if self.facts.contains(fact) {
            return Ok(());
        }
        self.demand(
            !self.is(fact, OPEN),
            "the conclusion has a free variable",
            fact,
        )?;
        if self.facts.member.len() <= fact.index() {
            self.facts.member.resize(2 * fact.index() + 1, false);
        }
        self.facts.member[fact.index()] = true;
        self.facts.trail.push(fact);
        self.facts.fresh = self.facts.fresh.max(self.fresh(fact));
        if self.head(fact) == Head::And {
            self.work.spend(self.view(fact).len())?;
            self.arguments(fact)
                .iter()
                .try_for_each(|&part| self.add_fact(part))?;
        }
        Ok(())
    }

    /// Takes a node as the name of a value that a premise says exists. It must be an unknown of the sort, and new both
    /// to the facts and to `context`.
    pub fn name_witness(&mut self, node: NodeId, sort: SortId, context: Term) -> Outcome<Term> {
        let unknown = self.node(node)?;
        let fresh = self.facts.fresh.max(self.fresh(context));
        let Head::Unknown(index, given) = self.head(unknown) else {
            return Err(self.complaint("this is not an unknown", unknown));
        };
        self.demand(given == sort, "this unknown has the wrong sort", unknown)?;
        self.demand(index >= fresh, "this unknown is not fresh", unknown)?;
        if self.is(unknown, UNFOUNDED) && !self.facts.witnessed.contains(&sort) {
            self.facts.witnessed.push(sort);
        }
        Ok(unknown)
    }

    /// A node that a step names. Its unknowns must have something to stand for.
    pub fn founded(&mut self, node: NodeId) -> Outcome<Term> {
        let term = self.node(node)?;
        if self.is(term, UNFOUNDED) {
            for unknown in
                self.frontier(term, UNFOUNDED, |head| matches!(head, Head::Unknown(..)))?
            {
                let witnessed = self
                    .facts
                    .witnessed
                    .iter()
                    .any(|&sort| self.sorts.leq(sort, self.sort(unknown)));
                self.demand(witnessed, "the sort of this unknown may be empty", unknown)?;
            }
        }
        Ok(term)
    }

    /// As `founded`, with no free variable.
    pub fn fixed(&mut self, node: NodeId) -> Outcome<Term> {
        let term = self.founded(node)?;
        self.demand(!self.is(term, OPEN), "this has a free variable", term)?;
        Ok(term)
    }

    /// A node that a step names as its premise.
    pub fn premise(&mut self, node: NodeId) -> Outcome<Term> {
        let formula = self.fixed(node)?;
        self.demand_known(formula)?;
        Ok(formula)
    }

    /// Two nodes that a step needs to be equal.
    pub fn equal_sides(&mut self, left: NodeId, right: NodeId) -> Outcome<(Term, Term)> {
        let (left, right) = (self.fixed(left)?, self.fixed(right)?);
        self.demand_equal(left, right)?;
        Ok((left, right))
    }

    pub fn demand_equal(&mut self, left: Term, right: Term) -> Outcome {
        let equation = self.equal(left, right)?;
        self.demand_known(equation)
    }

    pub fn demand_known(&mut self, formula: Term) -> Outcome {
        let known = self.is_known(formula)?;
        self.demand(known, "this is not known", formula)
    }

    /// Whether a formula is a fact or plainly true, whatever its free variables are.
    pub fn is_known(&mut self, formula: Term) -> Outcome<bool> {
        // Telling terms apart may be costly, so first see whether the facts are enough.
        Ok(self.follows(formula, false)? || self.follows(formula, true)?)
    }

    fn follows(&mut self, formula: Term, by_matching: bool) -> Outcome<bool> {
        if self.facts.contains(formula) {
            return Ok(true);
        }
        let negation_follows = |k: &mut Self, &part: &Term| {
            let negation = k.not(part)?;
            k.follows(negation, by_matching)
        };
        match (self.head(formula), &*self.arguments(formula)) {
            (Head::And, parts) => self.all(parts, |k, &part| k.follows(part, by_matching)),
            (Head::NonNegative, &[a]) => Ok(self.is(a, NON_NEGATIVE)),
            (Head::Not, &[denied]) => match (self.head(denied), &*self.arguments(denied)) {
                (Head::And, parts) => self.any(parts, negation_follows),
                (Head::Equal, &[a, b]) => Ok(by_matching && self.apart(a, b)?),
                (Head::NonNegative, &[a]) => self
                    .subtract(NOUGHT, a)
                    .map(|negation| self.has_sort(negation, POS_RAT)),
                (Head::Exists, [body, variables @ ..]) => {
                    let empty = variables
                        .iter()
                        .any(|&variable| !self.signature.possible[self.sort(variable) as usize]);
                    Ok(empty || negation_follows(self, body)?)
                }
                _ => Ok(false),
            },
            _ => Ok(false),
        }
    }
}
