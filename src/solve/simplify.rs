//! Rewriting a fact with the solved unknowns, the values of calls, the theory's equations and lemmas.

use super::context::{Kind, Solved};
use super::{Context, Fact, Solver, step};
use crate::budget::Limit;
use crate::term::{Bindings, Head, Role, Strictness, Term};
use crate::theory::Halt;
use std::ops::ControlFlow;

/// How many matches of one left side are tried for one that meets the conditions.
const MATCHES: usize = 8;
/// How deeply conditions are simplified within conditions.
const NESTING: u32 = 3;

impl Solver<'_> {
    pub fn simplify(&mut self, context: &Context, fact: Fact) -> Result<Fact, Limit> {
        self.simplify_at(context, fact, 0)
    }

    /// `nesting` counts the suppositions made since the context's own.
    fn simplify_at(
        &mut self,
        context: &Context,
        mut fact: Fact,
        nesting: u32,
    ) -> Result<Fact, Limit> {
        loop {
            if !fact.formula().is_within_limits() {
                return Err(Limit::TermSize);
            }
            let mut found = solved_in(context, fact.formula());
            if found.is_empty() {
                self.redexes(context, fact.formula(), nesting, &mut found)?;
            }
            if found.is_empty() {
                return Ok(fact);
            }
            self.meter
                .spend(1 + u64::from(fact.formula().size().min(4096) / 16))?;
            let replacements = found
                .iter()
                .map(|solved| (solved.key.clone(), solved.value.clone()))
                .collect();
            let equations: Vec<Fact> = found.into_iter().map(|solved| solved.fact).collect();
            fact = self.rewrite(&fact, &replacements, &equations);
        }
    }

    /// Collects the innermost calls that can be replaced, and says whether there are any.
    fn redexes(
        &mut self,
        context: &Context,
        term: &Term,
        nesting: u32,
        found: &mut Vec<Solved>,
    ) -> Result<bool, Limit> {
        if !term.has_call() && !term.has_tally() {
            return Ok(false);
        }
        if !term.has_call() && matches!(term.head(), Head::Count(_)) {
            let known = found.iter().any(|solved| solved.key == *term);
            found.extend(if known {
                None
            } else {
                self.tally(context, term)?
            });
            return Ok(found.iter().any(|solved| solved.key == *term));
        }
        let call = self.signature.is_call(term);
        let reducible = term.is_fixed()
            && (call || matches!(term.head(), Head::Size | Head::Length(_) | Head::Count(_)));
        if reducible && found.iter().any(|solved| solved.key == *term) {
            return Ok(true);
        }
        let mut reduct = if call && reducible {
            bound_value(context, term)
        } else {
            None
        };
        if reduct.is_none() && call && term.is_ground() && !self.irreducible.contains(term) {
            reduct = self.evaluate(term)?;
        }
        if reduct.is_none() {
            let mut below = false;
            for argument in self.eager_arguments(term) {
                below |= self.redexes(context, argument, nesting, found)?;
            }
            if below || !reducible || self.irreducible.contains(term) {
                return Ok(below);
            }
            reduct = self.reduce(context, term, nesting)?;
        }
        let reduced = reduct.is_some();
        found.extend(reduct);
        Ok(reduced)
    }

    /// The arguments that are evaluated before the term is. The others may not terminate.
    pub(super) fn eager_arguments<'t>(&self, term: &'t Term) -> &'t [Term] {
        match term.op().map(|op| self.signature.operator(op).role) {
            Some(Role::Function { lazy: true, .. }) => &term.arguments()[..1],
            _ => term.arguments(),
        }
    }

    fn evaluate(&mut self, call: &Term) -> Result<Option<Solved>, Limit> {
        match self.evaluator.normalise(call, &mut self.meter) {
            Ok(value) if value == *call => _ = self.irreducible.insert(value),
            Ok(value) if self.may_replace(call, &value) => {
                let fact = self.derive(
                    Term::equal(call, &value),
                    step!(Evaluate { term: call }),
                    [],
                );
                return Ok(Some(Solved {
                    key: call.clone(),
                    value,
                    fact,
                }));
            }
            Ok(_) | Err(Halt::Undecided) => {}
            Err(Halt::Limit(limit)) => return Err(limit),
        }
        Ok(None)
    }

    /// The count of one element, if its shape alone decides the predicate.
    fn tally(&mut self, context: &Context, count: &Term) -> Result<Option<Solved>, Limit> {
        if count.is_ground() {
            return self.evaluate(count);
        }
        let [predicate, part] = count.arguments() else {
            return Ok(None);
        };
        if !part.is_fixed() || self.irreducible.contains(count) {
            return Ok(None);
        }
        let counts = self.signature.instantiate(predicate, part, &[]);
        let Some(definition) = self.definition(count, &Default::default()) else {
            return Ok(None);
        };
        let [none, one] = [0, 1].map(Term::integer);
        if self.signature.plainly(&counts, false) {
            let equation = Term::equal(count, &none);
            let decided = self.narrow(
                &definition,
                &Term::and([counts.not(), equation.clone()]),
                &[],
            );
            return Ok(Some(Solved {
                key: count.clone(),
                fact: self.part_of(&decided, &equation),
                value: none,
            }));
        }
        // The mark also keeps the proofs below from coming back here.
        self.irreducible.insert(count.clone());
        let defined = Context {
            level: context.level,
            ..Context::with(definition)
        };
        for value in [none, one] {
            if let Some(fact) = self.prove(
                &defined,
                &Term::equal(count, &value),
                super::Effort {
                    depth: 0,
                    fuel: 300,
                },
            )? {
                self.irreducible.remove(count);
                return Ok(Some(Solved {
                    key: count.clone(),
                    fact,
                    value,
                }));
            }
        }
        Ok(None)
    }

    /// Whether rewriting loses nothing that matters about the term's sort.
    fn may_replace(&self, term: &Term, result: &Term) -> bool {
        let signature = self.signature;
        (signature.leq(result.sort(), term.sort())
            || !term.is_numeric() && !signature.is_raw(result.sort()))
            && !result.contains(term)
    }

    fn reduce(
        &mut self,
        context: &Context,
        term: &Term,
        nesting: u32,
    ) -> Result<Option<Solved>, Limit> {
        let (signature, knowledge) = (self.signature, self.knowledge);
        let mut conditional = false;
        for (index, equation) in knowledge.theory.equations_for(term) {
            let Some(left) = &knowledge.redexes[index] else {
                continue;
            };
            self.meter.spend(1)?;
            let most = if equation.conditions.is_empty() {
                1
            } else {
                MATCHES
            };
            for found in signature.matches(left, term, Strictness::Exact, most) {
                let value = signature.substitute(&equation.right, &found.bindings);
                let condition = signature.substitute(
                    &Term::and(equation.conditions.iter().cloned()),
                    &found.bindings,
                );
                if !self.may_replace(term, &value) || signature.plainly(&condition, false) {
                    continue;
                }
                conditional = true;
                // The context may have solved this very equation the other way round.
                if context
                    .bound_calls()
                    .any(|(call, bound)| bound.contains(term) && value.contains(call))
                {
                    continue;
                }
                let Some(reasons) = self.readily(context, &condition, nesting)? else {
                    continue;
                };
                let values: Vec<Term> = equation
                    .variables
                    .iter()
                    .map(|v| signature.substitute(v, &found.bindings))
                    .collect();
                let conclusion = Term::equal(term, &value);
                let instance = self.derive(
                    condition.implies(&conclusion),
                    step!(Equation {
                        index: index,
                        values: values
                    }),
                    [],
                );
                return Ok(Some(Solved {
                    key: term.clone(),
                    value,
                    fact: self.narrow(&instance, &conclusion, &reasons),
                }));
            }
        }
        if let Some(solved) = self
            .reduce_by_lemma(context, term, &mut conditional)
            .or_else(|| self.reduce_otherwise(term))
        {
            return Ok(Some(solved));
        }
        if !conditional {
            self.irreducible.insert(term.clone());
        }
        Ok(None)
    }

    /// Sets `conditional` if a lemma would apply in a context that knows more.
    fn reduce_by_lemma(
        &mut self,
        context: &Context,
        term: &Term,
        conditional: &mut bool,
    ) -> Option<Solved> {
        let signature = self.signature;
        for lemma in &self.knowledge.lemmas {
            let Some((left, right)) = lemma
                .rewrites
                .as_ref()
                .filter(|(left, _)| left.head() == term.head())
            else {
                continue;
            };
            let (patterns, subjects) = (left.arguments(), term.arguments());
            let mut result: Option<(Bindings, Term)> = None;
            let sides = if term.op().is_some() {
                (std::slice::from_ref(left), std::slice::from_ref(term))
            } else {
                (patterns, subjects)
            };
            signature.each_match(
                sides,
                &Bindings::default(),
                Strictness::Exact,
                &mut |found| {
                    let value = signature.substitute(right, &found.bindings);
                    let fits = self.may_replace(term, &value)
                        || term.op().is_none() && value.is_numeric() && !value.contains(term);
                    if !fits || signature.substitute(left, &found.bindings) != *term {
                        return ControlFlow::Continue(());
                    }
                    result = Some((found.bindings.clone(), value));
                    ControlFlow::Break(())
                },
            );
            let Some((bindings, value)) = result else {
                continue;
            };
            let guard = signature.substitute(&lemma.guard, &bindings);
            let reason = context.find(&guard);
            if reason.is_none() && !signature.plainly(&guard, true) {
                *conditional = true;
                continue;
            }
            let universal = self.use_goal(&lemma.violation, false);
            let instance = self.instance(&universal, &bindings);
            let fact = self.narrow(
                &instance,
                &Term::equal(term, &value),
                reason.cloned().as_slice(),
            );
            return Some(Solved {
                key: term.clone(),
                value,
                fact,
            });
        }
        None
    }

    /// Applies an `owise` equation, or one that may clash, where it is plain that no other applies.
    fn reduce_otherwise(&mut self, call: &Term) -> Option<Solved> {
        let clashes = matches!(
            self.signature.operator(call.op()?).role,
            Role::Function {
                confluent: false,
                ..
            }
        );
        self.knowledge
            .theory
            .equations_of(call.op()?)
            .find(|(_, equation)| equation.owise || clashes)?;
        let cases = self.unfold(call, true)?;
        let mut live = cases
            .formula()
            .disjuncts()
            .into_iter()
            .filter(|case| !self.signature.plainly(case, false));
        let case = live.next().filter(|_| live.next().is_none())?;
        let equation = case.conjuncts().iter().find(|part| {
            part.as_equation()
                .is_some_and(|(a, b)| a == call || b == call)
        })?;
        let value = equation
            .arguments()
            .iter()
            .find(|side| *side != call)
            .filter(|value| self.may_replace(call, value))?;
        let chosen = self.narrow(&cases, &case, &[]);
        Some(Solved {
            key: call.clone(),
            value: value.clone(),
            fact: self.part_of(&chosen, equation),
        })
    }

    /// Facts that show a condition, if simplification alone does.
    fn readily(
        &mut self,
        context: &Context,
        condition: &Term,
        nesting: u32,
    ) -> Result<Option<Vec<Fact>>, Limit> {
        let mut reasons = Vec::new();
        for part in condition
            .conjuncts()
            .iter()
            .filter(|part| !self.signature.plainly(part, true))
        {
            if let Some(fact) = context.find(part) {
                reasons.push(fact.clone());
                continue;
            }
            if !part.has_call() || nesting >= NESTING {
                return Ok(None);
            }
            let level = context.level + 1 + nesting;
            let denial = self.suppose(&part.not(), level);
            let simplified = self.simplify_at(context, denial.clone(), nesting + 1)?;
            let rest = self.without_false_cases(context, &simplified);
            if !rest.formula().is_false() {
                return Ok(None);
            }
            reasons.push(self.discharge(&denial, &rest, level));
        }
        Ok(Some(reasons))
    }
}

fn solved_in(context: &Context, formula: &Term) -> Vec<Solved> {
    let mut found: Vec<Solved> = Vec::new();
    formula.walk(&mut |term| {
        let enter = term.unknown_mask() & context.solved_mask != 0;
        if enter && term.is_unknown() && found.iter().all(|solved| solved.key != *term) {
            found.extend(
                context
                    .solved
                    .iter()
                    .rev()
                    .find(|solved| solved.key == *term)
                    .cloned(),
            );
        }
        enter
    });
    found
}

fn bound_value(context: &Context, call: &Term) -> Option<Solved> {
    context.stored.iter().find_map(|stored| match &stored.kind {
        Kind::Binding(key, value) if key == call => Some(Solved {
            key: key.clone(),
            value: value.clone(),
            fact: stored.fact.clone(),
        }),
        _ => None,
    })
}
