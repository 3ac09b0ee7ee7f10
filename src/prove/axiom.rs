//! Using other goals: to close a branch that they subsume, or to summarise many steps (the paper's Axiom rule).

use super::goal::{Goal, subjects};
use super::method::{Hypothesis, PRUNE};
use super::step::{Expander, Trail, may_meet, view};
use crate::budget::Limit;
use crate::solve::{Attempt, Choice, Context, Fact, Failure, Solver, step};
use crate::term::{Bad, Bindings, Strictness, Term};
use std::ops::ControlFlow;

/// How many claims are used in a row with no step between them.
const SUMMARIES: usize = 3;

/// How many guesses at a claim's hidden parameters are tried.
const GUESSES: usize = 4;

/// A hypothesis, and the formula that says that the current state is an instance of it.
struct Cover<'c> {
    hypothesis: &'c Hypothesis,
    formula: Term,
}

impl<'e> Expander<'e> {
    pub fn use_hypotheses(
        &mut self,
        solver: &mut Solver,
        context: Context,
        trail: &Trail,
    ) -> Attempt {
        let (signature, Some(fact)) = (solver.signature, context.bad().cloned()) else {
            return self.proceed(solver, context, trail);
        };
        let bad = view(&fact);
        let fitting = self
            .usable(&bad)
            .filter_map(|hypothesis| Some((hypothesis, Goal::of(&hypothesis.goal)?)))
            .filter(|(_, goal)| {
                goal.bad.ends_in_deadlock() == bad.ends_in_deadlock()
                    && goal
                        .variables
                        .iter()
                        .all(|variable| signature.is_inhabited(variable.sort()))
                    && signature.kind(goal.bad.state.sort()) == signature.kind(bad.state.sort())
                    && may_meet(signature, goal.bad.state, bad.state, &Bindings::default())
            });
        let fitting: Vec<(&Hypothesis, Goal)> = fitting.collect();
        if fitting.is_empty() {
            return self.proceed(solver, context, trail);
        }
        solver.meter.spend(fitting.len() as u64)?;
        let alike = |goal: &Goal| goal.bad.post == bad.post && goal.bad.end == bad.end;
        if trail.steps == 0 && !trail.last {
            // What is proved already may leave nothing to do, however hard our own invariant would be.
            let settled = fitting.iter().filter(|(hypothesis, goal)| {
                !alike(goal) && covers_only_ends(&hypothesis.goal, &bad)
            });
            let covers: Vec<Cover> = settled
                .map(|(hypothesis, goal)| Cover {
                    hypothesis,
                    formula: cover(goal, &bad, false),
                })
                .collect();
            if let Some(contradiction) =
                self.axiom_on_whole(solver, &context, &fact, &covers, trail)?
            {
                return Ok(contradiction);
            }
        }
        let mut outside = context.clone();
        for (hypothesis, _) in fitting.iter().filter(|(_, goal)| alike(goal)) {
            self.link(&hypothesis.goal, trail);
            if let Some(contradiction) = instance_of(solver, &context, &fact, &hypothesis.goal) {
                return Ok(contradiction);
            }
            outside.extend(exclusion(solver, &context, &fact, &hypothesis.goal));
        }
        if fitting.iter().any(|(_, goal)| alike(goal))
            && let Some(contradiction) = solver.refute(&outside, self.plan.effort)?
        {
            return Ok(contradiction);
        }
        // A goal with the same aim says nothing more unless its parameters can differ from ours.
        let adds = |goal: &Goal| {
            !alike(goal) || !bad.post.arguments()[0].is_false() && !bad.parameters.is_empty()
        };
        let recent = &trail.claims[trail.claims.len() - trail.summaries..];
        let covers = fitting.iter().filter(|(hypothesis, goal)| {
            adds(goal) && !recent.contains(&hypothesis.statement) && recent.len() < SUMMARIES
        });
        let covers = covers.flat_map(|(hypothesis, goal)| {
            let formulas = std::iter::once(cover(goal, &bad, false))
                .chain(guessed_covers(solver, &context, goal, &bad));
            formulas.map(|formula| Cover {
                hypothesis,
                formula,
            })
        });
        let covers: Vec<Cover> = covers.collect();
        if let Some(contradiction) = self.axiom_on_whole(solver, &context, &fact, &covers, trail)? {
            return Ok(contradiction);
        }
        let covers: Vec<Cover> = covers
            .into_iter()
            .filter(|cover| !covers_only_ends(&cover.hypothesis.goal, &bad) || !self.plan.splits)
            .collect();
        let mut rest = outside.clone();
        covers
            .iter()
            .for_each(|cover| rest.add(solver.given(&cover.formula.not())));
        let several = covers.len() + usize::from(fitting.iter().any(|(_, goal)| alike(goal))) > 1;
        if self.plan.splits
            || several && !covers.is_empty() && solver.refute(&rest, self.plan.effort)?.is_some()
        {
            match self.axiom_on_parts(solver, outside, &fact, &covers, trail) {
                Err(Failure::Open { .. }) if !self.may_end => {}
                attempt => return attempt,
            }
        }
        self.proceed(solver, context, trail)
    }

    /// Uses a hypothesis that covers the state, by preference one after which the branch closes.
    fn axiom_on_whole(
        &mut self,
        solver: &mut Solver,
        context: &Context,
        bad: &Fact,
        covers: &[Cover],
        trail: &Trail,
    ) -> Result<Option<Fact>, Failure> {
        let mut onward = None;
        for cover in covers {
            let Some(covered) = solver.prove(context, &cover.formula, self.plan.effort)? else {
                continue;
            };
            let last = Trail {
                last: true,
                ..trail.clone()
            };
            match self.axiom(solver, context.clone(), bad, cover, &covered, &last) {
                Err(Failure::Open { .. })
                    if covers_only_ends(&cover.hypothesis.goal, &view(bad)) => {}
                Err(Failure::Open { .. }) => _ = onward.get_or_insert((cover, covered)),
                attempt => return attempt.map(Some),
            }
        }
        let onward = onward.filter(|_| !trail.last);
        onward
            .map(|(cover, covered)| {
                self.axiom(solver, context.clone(), bad, cover, &covered, trail)
            })
            .transpose()
    }

    /// Uses each hypothesis on the part of the state that it covers.
    fn axiom_on_parts(
        &mut self,
        solver: &mut Solver,
        mut context: Context,
        bad: &Fact,
        covers: &[Cover],
        trail: &Trail,
    ) -> Attempt {
        for cover in covers {
            let (level, supposition) =
                (context.level, solver.suppose(&cover.formula, context.level));
            let mut inner = context.clone();
            inner.level += 1;
            let contradiction = self.axiom(solver, inner, bad, cover, &supposition, trail)?;
            if !contradiction.depends_on(level) {
                return Ok(contradiction);
            }
            context.add(solver.discharge(&supposition, &contradiction, level));
        }
        match solver.refute(&context, self.plan.effort)? {
            Some(contradiction) => Ok(contradiction),
            None => solver.branch(context, &mut |solver, context| {
                self.proceed(solver, context, trail)
            }),
        }
    }

    /// The Axiom rule. Goes on from the postcondition of a hypothesis whose precondition holds.
    fn axiom(
        &mut self,
        solver: &mut Solver,
        mut context: Context,
        fact: &Fact,
        cover: &Cover,
        covered: &Fact,
        trail: &Trail,
    ) -> Attempt {
        let (signature, bad, open) = (
            solver.signature,
            view(fact),
            Failure::Open { saturated: true },
        );
        let (named, unknowns) = solver.witness(covered);
        let safe = apply(solver, &named, &unknowns, &cover.hypothesis.goal, fact, 1).ok_or(open)?;
        let (other, state) = (
            safe.formula().not(),
            solver.fresh(signature.kind(bad.state.sort())),
        );
        let theirs = other.as_bad().ok_or(open)?;
        let holds =
            |predicate: &Term, of: &Bad| signature.instantiate(predicate, &state, of.parameters);
        let mut cases = vec![Term::and([
            holds(theirs.post, &theirs),
            bad.at(&state, bad.later),
        ])];
        if !bad.ends_in_deadlock() && holds(bad.end, &bad) != holds(theirs.end, &theirs) {
            cases.push(Term::and([
                holds(bad.end, &bad),
                holds(bad.post, &bad).not(),
                holds(theirs.end, &theirs).not(),
            ]));
        }
        let onward = Term::or(cases);
        let chain = step!(Chain {
            bad: fact.formula(),
            other: &other,
            unknown: &state
        });
        let either = solver.derive(Term::or([other, onward.clone()]), chain, [fact]);
        let onward = solver.narrow(&either, &onward, &[safe]);
        let mut trail = Trail {
            summaries: trail.summaries + 1,
            constrained: true,
            ..trail.clone()
        };
        trail.claims.push(cover.hypothesis.statement);
        self.link(&cover.hypothesis.goal, &trail);
        context.remove_bad();
        context.add(named);
        solver.split(context, Choice::Cases(onward), &mut |solver, context| {
            solver.branch(context, &mut |solver, mut context| match context
                .take_clause_about(&state)
            {
                Some(patterns) => {
                    solver.split(context, Choice::Cases(patterns), &mut |solver, context| {
                        self.arrive(solver, context, &trail)
                    })
                }
                None => self.arrive(solver, context, &trail),
            })
        })
    }

    /// Closes a branch by one goal of the memo table.
    pub fn close_by_memo(
        &mut self,
        solver: &mut Solver,
        context: &Context,
        bad: &Fact,
        general: &Term,
    ) -> Result<Option<Fact>, Limit> {
        solver.meter.spend(1)?;
        let Some(goal) = Goal::of(general) else {
            return Ok(None);
        };
        let pattern = goal.bad.at(goal.bad.state, false);
        let same_aim = pattern.arguments()[..2] == bad.formula().arguments()[..2];
        let sides = (subjects(&pattern), subjects(bad.formula()));
        if !same_aim
            || solver.signature.each_match(
                sides,
                &Bindings::default(),
                Strictness::Exact,
                &mut |_| ControlFlow::Break(()),
            )
        {
            return Ok(None);
        }
        if let Some(contradiction) = instance_of(solver, context, bad, general) {
            return Ok(Some(contradiction));
        }
        let mut outside = context.clone();
        outside.extend(exclusion(solver, context, bad, general));
        solver.refute(&outside, PRUNE)
    }
}

/// Whether the hypothesis has no postcondition to go on from, so that it either closes the branch or is of no use.
fn covers_only_ends(hypothesis: &Term, bad: &Bad) -> bool {
    Goal::of(hypothesis)
        .is_some_and(|goal| goal.bad.end != bad.end && goal.bad.post.arguments()[0].is_false())
}

/// That the state is an instance of the goal's. Parameters are tied to ours all (`tied`), or where the state leaves them open.
fn cover(goal: &Goal, bad: &Bad, tied: bool) -> Term {
    let mut parts = vec![Term::equal(goal.bad.state, bad.state), goal.constraint()];
    let defined = |parameter: &Term| {
        goal.constraints().any(|part| {
            part.as_equation()
                .is_some_and(|(a, b)| a == parameter || b == parameter)
        })
    };
    for (theirs, ours) in goal.bad.parameters.iter().zip(bad.parameters) {
        let open =
            !goal.bad.state.contains(theirs) && !defined(theirs) && theirs.sort() == ours.sort();
        if tied || open {
            parts.push(Term::equal(theirs, ours));
        }
    }
    Term::exists(goal.variables, &Term::and(parts))
}

/// Covers with guessed values for the parameters that occur only in calls, as `I` does in `X = fib(I)`.
fn guessed_covers(solver: &Solver, context: &Context, goal: &Goal, bad: &Bad) -> Vec<Term> {
    let (signature, constraint) = (solver.signature, goal.constraint());
    let ghosts: Vec<&Term> = goal
        .bad
        .parameters
        .iter()
        .filter(|parameter| !goal.bad.state.contains(parameter) && constraint.contains(parameter))
        .collect();
    if ghosts.is_empty() || !constraint.has_call() {
        return Vec::new();
    }
    let body = Term::and([Term::equal(goal.bad.state, bad.state), constraint]);
    let nearby = Term::and([
        bad.at(bad.state, false),
        signature.instantiate(bad.post, bad.state, bad.parameters),
    ]);
    let mut covers: Vec<Term> = Vec::new();
    for guess in solver.likely_instances(context, &Term::exists(goal.variables, &body), &nearby) {
        let ties = ghosts
            .iter()
            .map(|ghost| Term::equal(ghost, &signature.substitute(ghost, &guess)));
        let formula = Term::exists(goal.variables, &Term::and(ties.chain([body.clone()])));
        if covers.len() < GUESSES && !covers.contains(&formula) {
            covers.push(formula);
        }
    }
    covers
}

/// The contradiction where matching alone shows the branch to be an instance of the goal.
fn instance_of(solver: &mut Solver, context: &Context, bad: &Fact, general: &Term) -> Option<Fact> {
    let (signature, goal) = (solver.signature, Goal::of(general)?);
    let (pattern, mut found, mut tries) = (goal.bad.at(goal.bad.state, false), None, 0);
    signature.each_match(
        (subjects(&pattern), subjects(bad.formula())),
        &Bindings::default(),
        Strictness::Exact,
        &mut |candidate| {
            let mut reasons = vec![bad.clone()];
            let holds = |constraint: &Term| {
                let constraint = signature.substitute(constraint, &candidate.bindings);
                context
                    .find(&constraint)
                    .map(|fact| reasons.push(fact.clone()))
                    .is_some()
                    || signature.plainly(&constraint, true)
            };
            if candidate.bindings.unbound(goal.variables).is_empty()
                && goal.constraints().all(holds)
            {
                found = Some((candidate.bindings.clone(), reasons));
            }
            tries += 1;
            if found.is_some() || tries > 64 {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        },
    );
    let (bindings, reasons) = found?;
    let universal = solver.use_goal(general, view(bad).later);
    let instance = solver.instance(&universal, &bindings);
    instance
        .formula()
        .not()
        .conjuncts()
        .contains(bad.formula())
        .then(|| solver.contradiction(&instance, &reasons))
}

/// That the branch's state is no instance of a goal with the same aim.
fn exclusion(solver: &mut Solver, context: &Context, bad: &Fact, general: &Term) -> Option<Fact> {
    let formula = cover(&Goal::of(general)?, &view(bad), true);
    let excluded = solver.disprove(context, &formula, |solver, covered| {
        let (named, unknowns) = solver.witness(covered);
        let safe = apply(solver, &named, &unknowns, general, bad, usize::MAX)
            .filter(|safe| safe.formula().not() == *bad.formula());
        Ok::<_, ()>(safe.map(|safe| solver.contradiction(bad, &[safe])))
    });
    excluded.ok().flatten()
}

/// From a named cover, the negation of the goal's `Bad`, with the first `count` of its subjects turned into ours.
fn apply(
    solver: &mut Solver,
    named: &Fact,
    unknowns: &Bindings,
    general: &Term,
    bad: &Fact,
    count: usize,
) -> Option<Fact> {
    let universal = solver.use_goal(general, view(bad).later);
    let instance = solver.instance(&universal, unknowns);
    let theirs = instance
        .formula()
        .not()
        .conjuncts()
        .iter()
        .find(|part| part.as_bad().is_some())?
        .clone();
    let safe = solver.narrow(&instance, &theirs.not(), std::slice::from_ref(named));
    let pairs = subjects(&theirs)
        .iter()
        .zip(subjects(bad.formula()))
        .take(count)
        .filter(|(a, b)| a != b);
    let mut replacements = Bindings::default();
    for (from, to) in pairs {
        if replacements.get(from).is_none() {
            replacements.push(from.clone(), to.clone());
        }
    }
    let safe = if replacements.0.is_empty() {
        safe
    } else {
        solver.rewrite(&safe, &replacements, std::slice::from_ref(named))
    };
    (safe.formula().not().as_bad()?.state == view(bad).state).then_some(safe)
}
