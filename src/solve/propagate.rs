//! Everything that follows without a case split: each new fact is simplified, then solved, taken apart or stored.

use super::context::Kind;
use super::{Context, Fact, Solver, Stop};
use crate::term::{Head, Term};

impl Solver<'_> {
    pub(super) fn settle(&mut self, context: &mut Context) -> Result<(), Stop> {
        while !context.queue.is_empty() {
            while let Some(fact) = context.queue.pop_front() {
                self.meter.spend(1)?;
                let compound = matches!(fact.formula().head(), Head::And | Head::Exists);
                let fact = if compound {
                    fact
                } else {
                    self.simplify(context, fact)?
                };
                self.absorb(context, fact)?;
            }
            for fact in std::mem::take(&mut context.explained) {
                if context.find(fact.formula()).is_some() {
                    context.remove(fact.formula());
                    context.add(fact);
                }
            }
            self.propagate_clauses(context);
        }
        Ok(())
    }

    fn absorb(&mut self, context: &mut Context, fact: Fact) -> Result<(), Stop> {
        let (signature, formula) = (self.signature, fact.formula().clone());
        if *formula.head() == Head::And {
            formula
                .arguments()
                .iter()
                .for_each(|part| context.add(self.part_of(&fact, part)));
            return Ok(());
        }
        if formula.as_bad().is_some() {
            context.store(fact, Kind::Bad);
            return Ok(());
        }
        if signature.plainly(&formula, false) {
            return Err(Stop::Refuted(self.contradiction(&fact, &[])));
        }
        if context.find(&formula).is_some() {
            return Ok(());
        }
        if let Some(opposite) = context
            .stored
            .iter()
            .find(|stored| opposed(stored.fact.formula(), &formula))
        {
            return Err(Stop::Refuted(
                self.contradiction(&fact, std::slice::from_ref(&opposite.fact)),
            ));
        }
        let inner = formula.as_negation().unwrap_or(&formula);
        match (inner.head(), formula.as_negation().is_none()) {
            (Head::Equal, true) => return self.equation(context, fact),
            (Head::Exists, true)
                if inner
                    .unquantified()
                    .0
                    .iter()
                    .all(|v| signature.is_inhabited(v.sort())) =>
            {
                let (named, _) = self.witness(&fact);
                context.queue.push_front(named);
            }
            (Head::Exists, false) => self.universal(context, fact),
            _ if signature.plainly(&formula, true) => {}
            (Head::Equal, false) => self.disequation(context, fact),
            (Head::NonNegative, _) => context.store(fact, Kind::Arithmetic),
            (Head::And, false) => context.store(fact, Kind::Clause),
            _ => context.store(fact, Kind::Equation),
        }
        Ok(())
    }

    /// Drops clauses that hold and cases that do not.
    fn propagate_clauses(&mut self, context: &mut Context) {
        let clauses: Vec<Fact> = context.of_kind(Kind::Clause).cloned().collect();
        for clause in clauses {
            let shorter = self.live_cases(context, &clause);
            if shorter
                .as_ref()
                .is_none_or(|shorter| shorter.formula() != clause.formula())
            {
                context.remove(clause.formula());
                context.queue.extend(shorter);
            }
        }
    }

    /// The disjunction without the cases known to be false, or `None` if one is known to be true.
    fn live_cases(&mut self, context: &Context, fact: &Fact) -> Option<Fact> {
        let cases = fact.formula().disjuncts();
        let holds = |case: &Term| {
            case.conjuncts()
                .iter()
                .all(|part| context.find(part).is_some())
        };
        (!cases.iter().any(holds)).then(|| self.without_false_cases(context, fact))
    }

    pub fn without_false_cases(&mut self, context: &Context, fact: &Fact) -> Fact {
        let (mut cases, mut reasons) = (fact.formula().disjuncts(), Vec::new());
        let before = cases.len();
        cases.retain(|case| {
            let facts = || context.stored.iter().map(|stored| &stored.fact);
            let reason = case
                .conjuncts()
                .iter()
                .find_map(|part| facts().find(|fact| opposed(fact.formula(), part)));
            reasons.extend(reason.cloned());
            reason.is_none() && !self.signature.plainly(case, false)
        });
        if cases.len() == before {
            fact.clone()
        } else {
            self.narrow(fact, &Term::or(cases), &reasons)
        }
    }
}

fn opposed(a: &Term, b: &Term) -> bool {
    a.as_negation() == Some(b) || b.as_negation() == Some(a)
}
