//! Checks of rules and statements: coherence with the equations, and sorts that have no values.

use super::{Checks, stuck_parts, unknowns_for};
use crate::term::{Sort, Term};
use crate::theory::Rule;

/// The most rules whose coherence is tested.
const MAX_TESTED: usize = 64;

impl Checks<'_> {
    /// Rules apply to normal forms, so one can miss a state that its left side describes.
    pub(super) fn coherence(&mut self) {
        let (theory, mut tested) = (self.theory(), 0);
        for rule in theory
            .rules
            .iter()
            .filter(|rule| rule.left.has_stuck_form())
        {
            let left = theory
                .signature
                .substitute(&rule.left, &unknowns_for(&rule.variables, 0));
            let message = format!(
                "the rule `{}` is not coherent with the equations",
                rule.label
            );
            if let Some((function, _)) = stuck_parts(theory, &left)
                .iter()
                .find(|(index, part)| self.surely_applies(*index, part))
            {
                let help = format!(
                    "an equation of {} always applies to its left side, so it never fires",
                    self.name(*function)
                );
                self.warn(&rule.place, message, help);
            } else if self.may_reduce(&left) {
                tested += 1;
                match (tested <= MAX_TESTED)
                    .then(|| self.missed_step(rule))
                    .flatten()
                {
                    Some(step) => {
                        let [from, to] = step.map(|term| self.problem.show(&term));
                        let help = format!(
                            "it leads from `{from}` to `{to}`, but no rule does from the normal form, and only that counts"
                        );
                        self.warn(&rule.place, message, help);
                    }
                    None => self.assumptions.push(format!(
                        "the rule `{}` is coherent with the equations",
                        rule.label
                    )),
                }
            }
        }
    }

    fn missed_step(&self, rule: &Rule) -> Option<[Term; 2]> {
        let signature = self.signature();
        let left = signature.with_functions(&rule.left);
        self.search(
            self.assignments(&rule.variables, &[], 60),
            |evaluator, values, meter| {
                let state = signature.substitute(&left, &values);
                let normal = evaluator.normalise(&state, meter)?;
                if normal == state
                    || !evaluator.truth(
                        &Term::and(rule.conditions.iter().cloned()),
                        &values,
                        meter,
                    )?
                {
                    return Ok(None);
                }
                let (next, mut reached) = (evaluator.value(&rule.right, &values, meter)?, false);
                let complete = evaluator.successors(
                    &normal,
                    meter,
                    &|_| Vec::new(),
                    &mut |_, _, successor| reached |= successor == next,
                )?;
                Ok((complete && !reached).then_some([state, next]))
            },
        )
    }

    pub(super) fn empty_sorts(&mut self) {
        let signature = self.signature();
        if !signature.all_sorts().any(|sort| signature.is_empty(sort)) {
            return;
        }
        let rules = self
            .theory()
            .rules
            .iter()
            .map(|rule| (&rule.variables, &rule.place));
        for (terms, place) in rules.chain(
            self.problem
                .statements
                .iter()
                .map(|statement| (&statement.violations, &statement.place)),
        ) {
            if let Some(sort) = terms.iter().find_map(|term| self.empty_sort(term)) {
                let message = format!("the sort `{}` has no values", signature.sort_name(sort));
                self.warn(
                    place,
                    message,
                    "no constructor builds one, so a pattern or rule with a variable of it stands for nothing".into(),
                );
            }
        }
    }

    fn empty_sort(&self, term: &Term) -> Option<Sort> {
        let normal_part =
            Some(term.sort()).filter(|&sort| term.is_variable() && self.signature().is_empty(sort));
        normal_part.or_else(|| {
            term.arguments()
                .iter()
                .find_map(|argument| self.empty_sort(argument))
        })
    }
}
