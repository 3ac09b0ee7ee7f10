//! Rules that use the equations of the theory.

use crate::vocabulary::*;

/// A rule or an equation that may apply to a term, with all the matches if matching is to decide them.
pub(super) struct Expansion<'c> {
    pub clause: &'c Clause,
    subject: Term,
    matches: Option<Vec<Bindings>>,
}

impl Kernel<'_> {
    /// An instance of an equation.
    pub(super) fn equation(&mut self, index: u32, values: &[NodeId]) -> Outcome<Term> {
        let left = self.node(entry(&self.signature.theory.equations, index, "equation")?.left)?;
        let stuck = self
            .constructor(left)
            .ok_or_else(|| invalid("the equation has no head"))?;
        let equations = self.equations_of(stuck);
        let equation = equations
            .get(index)
            .filter(|equation| !equation.owise)
            .ok_or_else(|| invalid("the equation is owise"))?;
        let confluent = matches!(self.operator(stuck).role, Role::Stuck { function }
            if matches!(self.operator(function).role, Role::Function { confluent: true, .. }));
        self.demand(confluent, "the function is not confluent", left)?;
        let values = self.each(values, |k, &value| k.fixed(value))?;
        self.demand_sorts(&equation.variables, &values)?;
        let call = self.thaw(left)?;
        let (conditions, sides) = (
            self.and(&equation.conditions)?,
            self.equal(call, equation.right)?,
        );
        let law = self.implies(conditions, sides)?;
        self.replace(
            law,
            &equation
                .variables
                .iter()
                .copied()
                .zip(values)
                .collect::<Vec<_>>(),
        )
    }

    /// A call is rewritten by one of its function's equations, or by none and is stuck.
    pub(super) fn unfold(&mut self, call: NodeId, candidates: &[Candidate]) -> Outcome<Term> {
        let call = self.fixed(call)?;
        let role = if let Head::Apply(id) = self.head(call) {
            self.operator(id).role
        } else {
            Role::Free
        };
        let Role::Function {
            stuck,
            exhaustive: true,
            ..
        } = role
        else {
            return Err(self.complaint("this is not a call of an exhaustive function", call));
        };
        let arguments = self.arguments(call);
        self.demand(!self.is(call, RAW), "an argument of this call is raw", call)?;
        arguments
            .iter()
            .try_for_each(|&argument| self.demand_clean(argument))?;
        let (unevaluated, equations) = (self.apply(stuck, &arguments)?, self.equations_of(stuck));
        let expansions = self.expansions(&equations, unevaluated, candidates)?;
        let (mut cases, mut none_applies) = (Vec::new(), TRUE);
        for owise in [false, true] {
            let group = || {
                expansions
                    .iter()
                    .filter(|expansion| expansion.clause.owise == owise)
            };
            for expansion in group() {
                let rewritten = self.equal(call, expansion.clause.right)?;
                let case = self.expand(expansion, rewritten)?;
                cases.push(self.and(&[none_applies, case])?);
            }
            let none = self.none_applies(group())?;
            none_applies = self.and(&[none_applies, none])?;
        }
        let is_stuck = self.equal(call, unevaluated)?;
        // A call that collapses has a proper sort with no help from an equation or a declaration.
        let must_reduce =
            self.operator(stuck).declarations.is_empty() && self.is(unevaluated, RIGID);
        if !(must_reduce && self.sorts.is_proper(self.sort(call))) {
            cases.push(self.and(&[none_applies, is_stuck])?);
        }
        let cases = self.or(&cases)?;
        if self.facts.contains(is_stuck) {
            self.and(&[cases, none_applies])
        } else {
            Ok(cases)
        }
    }

    /// A ground term equals its normal form.
    pub(super) fn evaluate(&mut self, term: NodeId) -> Outcome<Term> {
        let term = self.ground(term)?;
        let normal = self.normal_value(term, &[])?;
        let thawed = self.thaw(normal)?;
        self.equations(&[(term, thawed), (thawed, normal)])
    }

    pub(super) fn ground(&mut self, node: NodeId) -> Outcome<Term> {
        let term = self.node(node)?;
        self.demand_term(term)?;
        self.demand(self.is_ground(term), "this is not ground", term)?;
        Ok(term)
    }

    pub(super) fn demand_clean(&self, term: Term) -> Outcome {
        self.demand(
            self.signature.all_total || self.is(term, CLEAN),
            "this is not clean",
            term,
        )
    }

    /// The listed candidates, once it is sure that no other clause can apply to the subject.
    pub(super) fn expansions<'c>(
        &mut self,
        clauses: &'c Clauses,
        subject: Term,
        listed: &[Candidate],
    ) -> Outcome<Vec<Expansion<'c>>> {
        let indices: Set<u32> = listed.iter().map(|candidate| candidate.index).collect();
        for &position in clauses.candidates(self, subject)?.iter() {
            let Clause { index, left, .. } = clauses.all[position];
            if !indices.contains(&index)
                && self
                    .decided_matches(left, subject)?
                    .is_none_or(|matches| !matches.is_empty())
            {
                return Err(self.complaint(
                    &format!("candidate {index}, {}, is missing for", self.show(left)),
                    subject,
                ));
            }
        }
        self.each(listed, |k, &Candidate { index, matched }| {
            let clause = clauses
                .get(index)
                .ok_or_else(|| invalid(format!("there is no candidate {index}")))?;
            let matches = if matched {
                k.decided_matches(clause.left, subject)?
            } else {
                None
            };
            if matched && matches.is_none() {
                return Err(k.complaint(
                    &format!("matching {} is not decided against", k.show(clause.left)),
                    subject,
                ));
            }
            Ok(Expansion {
                clause,
                subject,
                matches,
            })
        })
    }

    /// Says that the clause applies, with values of its variables for which `outcome` holds.
    pub(super) fn expand(&mut self, expansion: &Expansion, outcome: Term) -> Outcome<Term> {
        let Expansion {
            clause,
            subject,
            matches,
        } = expansion;
        let mut parts = [&clause.conditions[..], &[outcome]].concat();
        let Some(matches) = matches else {
            parts.push(self.equal(*subject, clause.left)?);
            let body = self.and(&parts)?;
            return self.exists(&clause.variables, body);
        };
        let matched = self.free_variables(clause.left)?;
        let others: Vec<_> = clause
            .variables
            .iter()
            .copied()
            .filter(|variable| matched.binary_search(variable).is_err())
            .collect();
        let body = self.and(&parts)?;
        let cases = self.each(matches, |k, bindings| {
            let instance = k.replace(body, bindings)?;
            k.exists(&others, instance)
        })?;
        self.or(&cases)
    }

    pub(super) fn none_applies<'e>(
        &mut self,
        expansions: impl Iterator<Item = &'e Expansion<'e>>,
    ) -> Outcome<Term> {
        let applies = self.each(expansions, |k, expansion| k.expand(expansion, TRUE))?;
        let some_applies = self.or(&applies)?;
        self.not(some_applies)
    }
}
