//! Conditions, predicates on states, and the steps that rules take.

use super::machine::{Frame, Machine, Term, Terms, UNBOUND};
use super::matching::{Around, Next};
use crate::error::{Outcome, invalid};
use crate::hash::Set;
use crate::limits::STORAGE;
use crate::wire::written::{Case, Head, NodeId};

/// A rule, as an index into the axioms, and the term that it leads to.
pub type Successor = (u32, Term);

/// Only this rule is tried, with these values for the variables that it leaves to the environment.
pub type Choice<'c> = Option<(u32, &'c [(NodeId, Term)])>;

impl<'m> Machine<'m> {
    /// Whether a formula has a solution. It is an error if that cannot be told.
    pub fn holds(&mut self, formula: NodeId, frame: &mut Frame) -> Outcome<bool> {
        let mut found = false;
        let doubt = self.doubt_of(|it| {
            it.solve(formula, frame, &mut |_, _| {
                found = true;
                Ok(())
            })
        })?;
        doubt.filter(|_| !found).map_or(Ok(found), Err)
    }

    /// Finds every way to bind variables that makes a formula true.
    pub fn solve(&mut self, formula: NodeId, frame: &mut Frame, next: Next<'_, 'm>) -> Outcome {
        let node = self.module.node(formula);
        let truth = match (&node.head, &node.arguments[..]) {
            (Head::And, parts) => return self.solve_all(parts, frame, next),
            (Head::Equal, &[left, right]) => {
                self.value(left, frame)? == self.value(right, frame)?
            }
            (&Head::HasSort(sort), &[term]) => {
                let value = self.value(term, frame)?;
                self.has_sort(value, sort)
            }
            (Head::Match, &[pattern, term]) => {
                let value = self.value(term, frame)?;
                return self.matches(pattern, value, frame, next);
            }
            (Head::Rewrite, &[term, pattern]) => {
                let start = self.value(term, frame)?;
                return self.reach(start, pattern, frame, next);
            }
            (Head::Not, &[inner]) => !self.deeper(|it| it.holds(inner, frame))?,
            (Head::Or, parts) => {
                for &part in parts {
                    let outcome = self.deeper(|it| it.solve(part, frame, next));
                    self.tolerate(outcome)?;
                }
                return Ok(());
            }
            _ if frame.state == UNBOUND => return Err(invalid("no such condition")),
            (Head::Deadlock, []) => self.is_deadlocked(frame.state)?,
            (Head::Pattern, &[pattern, condition]) => {
                return self.match_state(pattern, frame, &mut |it, frame| {
                    it.solve(condition, frame, next)
                });
            }
            (Head::Instance, &[term, condition]) => {
                return self.match_instance(term, frame, &mut |it, frame| {
                    it.solve(condition, frame, next)
                });
            }
            _ => return Err(invalid("no such predicate")),
        };
        if truth { next(self, frame) } else { Ok(()) }
    }

    fn solve_all(&mut self, parts: &[NodeId], frame: &mut Frame, next: Next<'_, 'm>) -> Outcome {
        let Some((&first, later)) = parts.split_first() else {
            return next(self, frame);
        };
        self.deeper(|it| {
            it.solve(first, frame, &mut |it, frame| {
                it.solve_all(later, frame, next)
            })
        })
    }

    fn match_state(&mut self, pattern: NodeId, frame: &mut Frame, next: Next<'_, 'm>) -> Outcome {
        self.matches(pattern, frame.state, frame, &mut |it, frame| {
            let outcome = next(it, frame);
            it.tolerate(outcome)
        })
    }

    /// The state is in normal form, so it is the normal form of any term that it is. All other
    /// instances that lead to it show in a match of the skeleton.
    fn match_instance(&mut self, term: NodeId, frame: &mut Frame, next: Next<'_, 'm>) -> Outcome {
        self.match_state(term, frame, next)?;
        let skeleton = self.module.skeletons[&term];
        if skeleton == term {
            return Ok(());
        }
        let slots = frame.slots.len().max(self.module.shape(skeleton).slots);
        frame.slots.resize(slots, UNBOUND);
        self.match_state(skeleton, frame, &mut |it, frame| {
            let same = it.value(term, frame)? == frame.state;
            if same { next(it, frame) } else { Ok(()) }
        })
    }

    /// Matches a pattern against each term that the start rewrites to.
    fn reach(
        &mut self,
        start: Term,
        pattern: NodeId,
        frame: &mut Frame,
        next: Next<'_, 'm>,
    ) -> Outcome {
        let (mut seen, mut pending) = (Set::from_iter([start]), vec![start]);
        while let Some(term) = pending.pop() {
            self.matches(pattern, term, frame, next)?;
            let mut found = Vec::new();
            self.step(term, true, None, &mut found)?;
            let terms = found.into_iter().map(|(_, term)| term);
            pending.extend(terms.filter(|&term| seen.insert(term)));
        }
        Ok(())
    }

    /// Visits the values of the shown variables, for each way in which a path ends in the state.
    pub fn solutions(
        &mut self,
        case: &Case,
        frame: &mut Frame,
        mut visit: impl FnMut(&[Term]) -> Outcome,
    ) -> Outcome {
        self.solve(case.end, frame, &mut |it, frame| {
            let values = case.shown.iter().map(|&shown| it.binding(shown, frame));
            visit(&values.collect::<Outcome<Terms>>()?)
        })
    }

    pub fn is_deadlocked(&mut self, state: Term) -> Outcome<bool> {
        let mut found = Vec::new();
        if self.moving == state {
            return Ok(false);
        }
        let doubt = self.doubt_of(|it| it.step(state, true, None, &mut found))?;
        doubt
            .filter(|_| found.is_empty())
            .map_or(Ok(found.is_empty()), Err)
    }

    /// Lists all the successors of a state. It is an error if there may be others.
    pub fn successors(&mut self, state: Term, found: &mut Vec<Successor>) -> Outcome {
        found.clear();
        let doubt = self.doubt_of(|it| it.step(state, true, None, found))?;
        if !found.is_empty() {
            self.moving = state;
        }
        doubt.map_or(Ok(()), Err)
    }

    /// Adds what a term becomes by one rule at any place that is not frozen. The result is
    /// evaluated if the term is `eager`: if the symbols above it evaluate its place before their top.
    pub fn step(
        &mut self,
        term: Term,
        eager: bool,
        choice: Choice,
        found: &mut Vec<Successor>,
    ) -> Outcome {
        let (module, id) = (self.module, self.store.symbol(term));
        self.step_at_top(term, eager, choice, found)?;
        let (symbol, arguments) = (module.symbol(id), self.arguments(term));
        for (at, &argument) in arguments.iter().enumerate() {
            let position = if symbol.assoc { 0 } else { at as u32 };
            let repeated = symbol.comm && at > 0 && arguments[at - 1] == argument;
            let kind = module.kind(self.store.sort(argument));
            if !module.rewritable[kind as usize] || repeated || symbol.frozen.contains(&position) {
                continue;
            }
            let mut before_top = symbol.strategy.iter().take_while(|&&step| step != 0);
            let evaluated = symbol.strategy.is_empty() || before_top.any(|&it| it == position + 1);
            let first = found.len();
            self.deeper(|it| it.step(argument, eager && evaluated, choice, found))?;
            for (rule, inner) in found.split_off(first) {
                let around = Around {
                    before: &arguments[..at],
                    after: &arguments[at + 1..],
                    height: self.data(term),
                };
                let whole = self.rejoin(id, &around.with(inner), around.height, eager);
                self.tolerate(whole.map(|whole| found.push((rule, whole))))?;
            }
        }
        STORAGE.admit(64 * found.len() as u64)
    }

    fn step_at_top(
        &mut self,
        term: Term,
        eager: bool,
        choice: Choice,
        found: &mut Vec<Successor>,
    ) -> Outcome {
        let id = self.store.symbol(term);
        let traits = self.module.traits(id);
        let frame = &mut Frame::new(traits.slots);
        for clause in &traits.rules {
            let (index, rule) = (clause.index, clause.axiom);
            frame.unevaluated = clause.lazy || !eager;
            if let Some((chosen, values)) = choice {
                if chosen != index {
                    continue;
                }
                for &(variable, value) in values {
                    self.assign(variable, value, frame)?;
                }
            }
            self.match_portions(clause, term, frame, &mut |it, frame, around| {
                let outcome = it.solve(rule.condition, frame, &mut |it, frame| {
                    let mut result = match eager {
                        true => it.value(rule.right, frame)?,
                        false => it.instance(rule.right, frame)?,
                    };
                    if !around.is_empty() {
                        result = it.rejoin(id, &around.with(result), around.height, eager)?;
                    }
                    found.push((index, result));
                    Ok(())
                });
                it.tolerate(outcome)
            })?;
        }
        Ok(())
    }

    fn rejoin(&mut self, symbol: u32, parts: &[Term], data: &[u32], eager: bool) -> Outcome<Term> {
        match eager {
            true => self.apply(symbol, parts, data),
            false => self.construct(symbol, parts, data),
        }
    }
}
