//! Bringing rules to the top of the state: one rule for each context in which the author's rule can apply.

use super::axioms::{End, Sides};
use super::contexts::{Layout, MAX_CONTEXTS, Slot};
use super::{Lowering, Result};
use crate::diagnostic::Diagnostic;
use crate::term::{Operator, Sort, Term};
use crate::theory::surface::Type;
use crate::theory::{Equation, Rule, Statement, StatementKind};
use rustc_hash::{FxHashMap, FxHashSet};

impl Lowering<'_> {
    pub(super) fn complete(
        &self,
        rules: Vec<Rule>,
        equations: &[Equation],
        statements: &[Statement],
    ) -> Result<Vec<Rule>> {
        let Some(state) = self.needs.state.map(|kind| self.sorts.of(Type::Kind(kind))) else {
            return Ok(rules);
        };
        let signature = self.signature;
        let on_paths = statements
            .iter()
            .filter(|statement| statement.kind != StatementKind::Subset);
        let starts = on_paths
            .flat_map(|statement| &statement.starts)
            .map(|(start, _)| start);
        let built = || rules.iter().map(|rule| &rule.right).chain(starts.clone());
        let mut layout = Layout::new(
            self,
            state,
            built().chain(equations.iter().map(|equation| &equation.right)),
        );
        layout.well_sorted = built().all(|term| signature.is_proper(term.sort()));
        let is_wild = |variable: &Term| !signature.is_proper(variable.sort());
        // Such a constructor gives a sort to a term whose parts may have none.
        let takes_kinds = |operator: &Operator| {
            let mut arguments = operator
                .declarations
                .iter()
                .flat_map(|declaration| &declaration.arguments);
            !operator.is_function() && arguments.any(|&sort| !signature.is_proper(sort))
        };
        if signature.operators.iter().any(takes_kinds)
            || starts
                .clone()
                .any(|start| start.variables().iter().any(is_wild))
            || rules.iter().any(|rule| {
                rule.variables
                    .iter()
                    .any(|variable| is_wild(variable) && !rule.left.contains(variable))
            })
        {
            layout.admit_all();
        }
        // Left sides that the same sorts may hold have the same contexts.
        let mut inner;
        let habitat = |layout: &Layout, inner: &[Sort], left: &Term| {
            let sorts: Vec<Sort> = inner
                .iter()
                .copied()
                .filter(|&sort| layout.may_hold(sort, left))
                .collect();
            (
                sorts,
                left.op().filter(|&op| signature.operator(op).assoc),
                signature.kind(left.sort()),
            )
        };
        loop {
            inner = Vec::from_iter(layout.inner_sorts());
            let (mut seen, mut changed) = (FxHashSet::default(), false);
            for Rule { left, right, .. } in &rules {
                let (sorts, ..) = habitat(&layout, &inner, left);
                let top = right.op().filter(|_| !signature.is_proper(right.sort()));
                changed |= !sorts.is_empty()
                    && seen.insert((sorts, right.sort(), top))
                    && layout.admit(left, right);
            }
            if !changed {
                break;
            }
        }
        let has_numbers = inner
            .iter()
            .chain([&state])
            .any(|&sort| signature.overlap(sort, Sort::RAT));
        let (mut known, mut completed) = (FxHashMap::default(), Vec::new());
        for rule in rules {
            let unbounded = |under: &str| {
                let message = format!(
                    "a rule that can apply below the top at any depth, here under `{under}`, is not supported"
                );
                let help = format!(
                    "rules must apply in at most {MAX_CONTEXTS} contexts: mark operators `frozen`, or wrap the state in an \
                    operator of a sort of its own and write the rules on that"
                );
                Diagnostic::error(&rule.place, message).with_help(help)
            };
            if has_numbers
                && layout.may_hold(Sort::RAT, &rule.left)
                && signature.may_have(&rule.left, Sort::RAT)
            {
                return Err(unbounded("s_"));
            }
            let contexts = known
                .entry(habitat(&layout, &inner, &rule.left))
                .or_insert_with(|| layout.contexts(&rule.left));
            let contexts = contexts
                .as_ref()
                .map_err(|(op, _)| unbounded(&signature.operator(*op).name.replace('`', "")))?;
            let Rule {
                label,
                variables,
                left,
                conditions,
                right,
                place,
            } = rule;
            let (plain, mut all) = (
                Sides {
                    variables,
                    left,
                    conditions,
                    right,
                },
                Vec::new(),
            );
            for context in contexts {
                if !contexts.iter().any(|other| {
                    other.len() > context.len()
                        && self.subsumes(&layout, other, context, &plain.left)
                }) {
                    let wrap = |inner: Vec<Sides>, &slot| {
                        inner
                            .iter()
                            .flat_map(|candidate| self.wrapped(&layout, candidate, slot))
                            .collect()
                    };
                    for sides in context.iter().rev().fold(vec![plain.clone()], wrap) {
                        if !all.contains(&sides) {
                            all.push(sides);
                        }
                    }
                }
            }
            completed.extend(all.into_iter().map(|sides| sides.into_rule(&label, &place)));
        }
        Ok(completed)
    }

    /// Whether the rest of the sum can be its identity.
    fn is_optional(&self, layout: &Layout, slot @ (op, _): Slot) -> bool {
        self.signature.operator(op).assoc
            && self
                .signature
                .leq(self.signature.sort_of_identity(op), layout.contents(slot))
    }

    /// Whether the longer context is the shorter where some of its sums have just one part.
    fn subsumes(&self, layout: &Layout, longer: &[Slot], shorter: &[Slot], left: &Term) -> bool {
        let Some((&slot, rest)) = longer.split_first() else {
            return shorter.is_empty();
        };
        let vanishes =
            self.is_optional(layout, slot) && !(rest.is_empty() && self.can_vanish(left, slot.0));
        shorter.first() == Some(&slot) && self.subsumes(layout, rest, &shorter[1..], left)
            || vanishes && self.subsumes(layout, rest, shorter, left)
    }

    /// The rule, applied in a slot.
    fn wrapped(&self, layout: &Layout, inner: &Sides, slot @ (op, hole): Slot) -> Vec<Sides> {
        let (signature, operator, mut sides) =
            (self.signature, self.signature.operator(op), inner.clone());
        if self.can_vanish(&sides.left, op) {
            // Maude finds an identity only where it is written.
            sides
                .conditions
                .insert(0, Term::equal(&sides.left, &signature.identity(op)).not());
            if sides.conditions[0].is_false() {
                return Vec::new();
            }
        }
        if !operator.assoc {
            let arity = operator.argument_kinds.len();
            let others: Vec<_> = (0..arity)
                .map(|at| (at != hole).then(|| sides.fresh(layout.contents(layout.slot(op, at)))))
                .collect();
            let around = |op, term: &Term| {
                signature.apply(
                    op,
                    others
                        .iter()
                        .map(|other| other.as_ref().unwrap_or(term).clone()),
                )
            };
            (sides.left, sides.right) = (
                around(op, &sides.left),
                around(self.function(op), &sides.right),
            );
            return vec![sides];
        }
        let choices: &[&[End]] = match (operator.comm, self.is_optional(layout, slot)) {
            (true, _) => &[&[End::Back]],
            (false, true) => &[&[End::Front, End::Back]],
            (false, false) => &[&[End::Front], &[End::Back], &[End::Front, End::Back]],
        };
        let extended = |ends: &&[End]| {
            let mut sides = sides.clone();
            ends.iter()
                .for_each(|&end| self.extend(&mut sides, op, end, layout.contents(slot)));
            sides
        };
        choices.iter().map(extended).collect()
    }
}
