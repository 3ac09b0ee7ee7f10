//! Refuting one goal: Step and Subsumption, with the successors handed over as new goals.

use super::goal::hand_over;
use super::memo::Memo;
use super::method::{Hypothesis, PRUNE};
use super::plan::Plan;
use super::{Derived, Link};
use crate::solve::{Attempt, Choice, Context, Expansion, Fact, Failure, Solver, step};
use crate::term::{Bad, Bindings, Head, Signature, Strictness, Term};
use reachproof_check::wire::Candidate;
use std::ops::ControlFlow;

/// How many steps with a single successor are taken within one goal.
const CHAIN: u32 = 48;

pub struct Expander<'e> {
    pub plan: &'e Plan,
    pub memo: &'e Memo,
    pub level: usize,
    pub goal: &'e Term,
    /// How many more branches may be followed within this goal, where the memo table is not worth its cost.
    pub spare: usize,
    /// The goals that have been used, some perhaps on branches that were given up.
    pub links: Vec<Link>,
    /// Whether the goal's state may be one where a path ends, and the claims used on the way to a failure.
    pub may_end: bool,
    pub blamed: Vec<usize>,
}

/// How the current state was reached from the goal's own.
#[derive(Clone, Default)]
pub struct Trail {
    pub rule: Option<usize>,
    pub claims: Vec<usize>,
    /// How many of those claims were used since the last step.
    pub summaries: usize,
    pub steps: u32,
    /// Whether constraints have been added that are not yet known to be satisfiable.
    pub constrained: bool,
    /// Whether the branch must close here, with no new goal.
    pub last: bool,
}

/// The conclusion of Step, in parts.
pub struct Moves {
    end: Term,
    pub successors: Vec<(usize, Term)>,
    candidates: Vec<Candidate>,
}

impl Moves {
    /// The disjunction as a fact, and its cases, each with its rule unless the path ends.
    pub fn conclude(self, solver: &mut Solver, bad: &Fact) -> (Fact, Vec<(Option<usize>, Term)>) {
        let ends = self.end.disjuncts().into_iter().map(|case| (None, case));
        let cases: Vec<_> = ends
            .chain(
                self.successors
                    .into_iter()
                    .map(|(rule, case)| (Some(rule), case)),
            )
            .collect();
        let all = Term::or(cases.iter().map(|(_, case)| case.clone()));
        (
            solver.derive(
                all,
                step!(Step {
                    bad: bad.formula(),
                    rules: self.candidates
                }),
                [bad],
            ),
            cases,
        )
    }
}

pub const OPEN: Failure = Failure::Open { saturated: true };

impl<'e> Expander<'e> {
    /// With `is_root`, the goal is a violation of the statement, which others may close before any step.
    pub fn expand(&mut self, solver: &mut Solver, is_root: bool) -> Result<Derived, Failure> {
        let context = Context::with(solver.given(self.goal));
        let trail = Trail {
            constrained: true,
            ..Trail::default()
        };
        let contradiction = match is_root {
            true => self.arrive(solver, context, &trail)?,
            false => solver.branch(context, &mut |solver, context| {
                self.subsumption(solver, context, &mut |this, solver, context, _| {
                    this.step(solver, context, &trail)
                })
            })?,
        };
        let proof = contradiction.proof();
        let mut links = std::mem::take(&mut self.links);
        links.retain(|link| proof.uses().any(|(goal, _)| *goal == link.target));
        Ok(Derived {
            goal: self.goal.clone(),
            proof,
            links,
        })
    }

    pub fn link(&mut self, target: &Term, trail: &Trail) {
        if self.links.iter().all(|link| link.target != *target) {
            self.links.push(Link {
                target: target.clone(),
                rule: trail.rule,
                claims: trail.claims.clone(),
            });
        }
    }

    /// Closes a branch that has come to a new state: by the postcondition, a claim, the memo table, or a new goal.
    pub fn arrive(&mut self, solver: &mut Solver, context: Context, trail: &Trail) -> Attempt {
        solver.branch(context, &mut |solver, mut context| {
            let Some(bad) = context.bad().cloned() else {
                return solver.refute(&context, self.plan.effort)?.ok_or(OPEN);
            };
            if let Some(cases) = solver.split_state(&mut context, view(&bad).state) {
                let trail = Trail {
                    constrained: true,
                    ..trail.clone()
                };
                return solver.split(context, Choice::Cases(cases), &mut |solver, context| {
                    self.arrive(solver, context, &trail)
                });
            }
            self.subsumption(solver, context, &mut |this, solver, context, near_post| {
                let effort = if near_post {
                    Some(this.plan.effort)
                } else {
                    trail.constrained.then_some(PRUNE)
                };
                if let Some(contradiction) = effort
                    .map(|effort| solver.refute(&context, effort))
                    .transpose()?
                    .flatten()
                {
                    return Ok(contradiction);
                }
                this.use_hypotheses(solver, context, trail)
            })
        })
    }

    /// The Subsumption rule. Adds that the state is not in the postcondition, where it may be, and tells `then` whether so.
    fn subsumption<'s>(
        &mut self,
        solver: &mut Solver<'s>,
        mut context: Context,
        then: &mut dyn FnMut(&mut Self, &mut Solver<'s>, Context, bool) -> Attempt,
    ) -> Attempt {
        let fact = context.bad().cloned().ok_or(OPEN)?;
        let bad = view(&fact);
        if is_remote(solver.signature, bad.post, &bad) {
            return then(self, solver, context, false);
        }
        let post = solver
            .signature
            .instantiate(bad.post, bad.state, bad.parameters);
        context.add(solver.derive(
            post.not(),
            step!(Avoid {
                bad: fact.formula()
            }),
            [&fact],
        ));
        solver.branch(context, &mut |solver, context| {
            then(self, solver, context, true)
        })
    }

    /// Goes on from a state that nothing closes or summarises.
    pub fn proceed(&mut self, solver: &mut Solver, context: Context, trail: &Trail) -> Attempt {
        let fact = context.bad().cloned().filter(|_| !trail.last).ok_or(OPEN)?;
        if trail.steps == 0 && trail.claims.is_empty() {
            return self.step(solver, context, trail);
        }
        if self.plan.chains && trail.steps < CHAIN {
            let moves = moves(solver, &view(&fact));
            let is_single = matches!(&moves.successors[..], [(_, only)] if only.as_bad().is_some());
            let is_single = is_single && solver.signature.plainly(&moves.end, false);
            if let Some(spare) = self.spare.checked_sub(if is_single {
                0
            } else {
                moves.successors.len().max(1)
            }) {
                self.spare = spare;
                return self.follow(solver, context, &fact, moves, trail);
            }
        }
        let (goal, contradiction) = hand_over(solver, &context, &fact);
        if goal == *self.goal && !view(&fact).later {
            return self.step(solver, context, trail);
        }
        if self.memo.contains(&goal, self.level) {
            solver.meter.count_memo_hit();
        } else if view(&fact).later {
            for general in
                self.memo
                    .generalisations(solver.signature, view(&fact).state, self.level)
            {
                if let Some(contradiction) =
                    self.close_by_memo(solver, &context, &fact, &general)?
                {
                    solver.meter.count_memo_hit();
                    self.link(&general, trail);
                    return Ok(contradiction);
                }
            }
        }
        self.link(&goal, trail);
        Ok(contradiction)
    }

    /// The Step rule.
    fn step(&mut self, solver: &mut Solver, mut context: Context, trail: &Trail) -> Attempt {
        let fact = context.bad().cloned().ok_or(OPEN)?;
        let bad = view(&fact);
        if !solver.signature.is_clean(bad.state) {
            // A stuck call may lie in the state, unless the context is contradictory or gives the state a sort.
            return match solver.split_state(&mut context, bad.state) {
                Some(cases) => {
                    solver.split(context, Choice::Cases(cases), &mut |solver, context| {
                        solver.branch(context, &mut |solver, context| {
                            self.step(solver, context, trail)
                        })
                    })
                }
                None => solver.refute(&context, self.plan.effort)?.ok_or(OPEN),
            };
        }
        let moves = moves(solver, &bad);
        self.follow(solver, context, &fact, moves, trail)
    }

    fn follow(
        &mut self,
        solver: &mut Solver,
        mut context: Context,
        bad: &Fact,
        moves: Moves,
        trail: &Trail,
    ) -> Attempt {
        let (stepped, mut cases) = moves.conclude(solver, bad);
        cases.retain(|(_, case)| !solver.signature.plainly(case, false));
        context.remove_bad();
        let mut closed = Vec::new();
        for (at, (rule, case)) in cases.iter().enumerate() {
            let trail = Trail {
                rule: trail.rule.or(*rule),
                steps: trail.steps + 1,
                summaries: 0,
                constrained: case.as_bad().is_none(),
                ..trail.clone()
            };
            let mut close = |solver: &mut Solver, context: Context| match rule {
                Some(_) => self.arrive(solver, context, &trail),
                None => self.rule_out_end(solver, &context, &trail),
            };
            if at + 1 == cases.len() && !stepped.formula().is_true() {
                context.add(solver.narrow(&stepped, case, &closed));
                return close(solver, context);
            }
            match solver.case(&context, case, &mut close)? {
                Ok(negation) => closed.push(negation),
                Err(contradiction) => return Ok(contradiction),
            }
        }
        Ok(solver.contradiction(&stepped, &closed))
    }

    fn rule_out_end(&mut self, solver: &mut Solver, context: &Context, trail: &Trail) -> Attempt {
        if let Some(contradiction) = solver.refute(context, self.plan.effort)? {
            return Ok(contradiction);
        }
        self.may_end = true;
        self.blamed.clone_from(&trail.claims);
        // A search for counterexamples wants the other successors all the same. Its proof is void from here on.
        if self.plan.persists {
            Ok(solver.pretend(context.level))
        } else {
            Err(OPEN)
        }
    }

    /// The hypotheses that may be used at a state.
    pub fn usable(&self, bad: &Bad) -> impl Iterator<Item = &'e Hypothesis> + use<'e> {
        let (later, goal) = (bad.later, self.goal);
        self.plan
            .hypotheses
            .iter()
            .filter(move |hypothesis| later || hypothesis.settled && hypothesis.goal != *goal)
    }
}

pub fn view(fact: &Fact) -> Bad<'_> {
    fact.formula().as_bad().expect("the fact is about paths")
}

pub fn moves(solver: &mut Solver, bad: &Bad) -> Moves {
    let (theory, signature) = (solver.knowledge.theory, solver.signature);
    let (mut successors, mut candidates, mut blocked) = (Vec::new(), Vec::new(), Vec::new());
    for index in theory.rules_for(bad.state) {
        let rule = &theory.rules[index];
        let Some(ways) = Expansion::new(signature, &rule.left, bad.state, &rule.variables) else {
            continue;
        };
        let condition = Term::and(rule.conditions.iter().cloned());
        let onward = ways.with(
            signature,
            &Term::and([condition.clone(), bad.at(&rule.right, !bad.is_endless())]),
        );
        successors.extend(onward.disjuncts().into_iter().map(|case| (index, case)));
        if bad.ends_in_deadlock() {
            blocked.push(ways.with(signature, &condition).not());
        }
        candidates.push(ways.candidate(index));
    }
    let end = if bad.ends_in_deadlock() {
        Term::and(blocked)
    } else if bad.is_endless() {
        Term::truth(false)
    } else {
        signature.instantiate(bad.end, bad.state, bad.parameters)
    };
    Moves {
        end,
        successors,
        candidates,
    }
}

/// Whether the state surely does not satisfy the predicate. No proof rests on the answer.
fn is_remote(signature: &Signature, predicate: &Term, bad: &Bad) -> bool {
    let (body, subject) = (&predicate.arguments()[0], &predicate.arguments()[1]);
    let parameters = Bindings::zip(&predicate.arguments()[2..], bad.parameters);
    body.disjuncts().iter().all(|case| {
        let equations = case
            .unquantified()
            .1
            .conjuncts()
            .iter()
            .filter_map(Term::as_equation);
        let mut patterns = equations.filter_map(|(a, b)| {
            if a == subject {
                Some(b)
            } else {
                (b == subject).then_some(a)
            }
        });
        patterns.any(|pattern| !may_meet(signature, pattern, bad.state, &parameters))
    })
}

/// Whether a pattern and a state may have a common instance, by matching and the occurs check.
pub fn may_meet(signature: &Signature, pattern: &Term, state: &Term, given: &Bindings) -> bool {
    let within = |part: &Term, whole: &Term| {
        part.is_unknown() && whole.is_rigid() && lies_in(signature, part, whole)
    };
    let sides = (std::slice::from_ref(pattern), std::slice::from_ref(state));
    !signature.each_match(sides, given, Strictness::Doubting, &mut |found| {
        let hopeless = found.doubts.iter().any(|(part, subject)| {
            let part = found.bindings.get(part).unwrap_or(part);
            within(part, subject) || within(subject, part)
        });
        if hopeless {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    })
}

/// Whether the unknown is a proper part of the term, under constructors only.
fn lies_in(signature: &Signature, unknown: &Term, term: &Term) -> bool {
    let constructed =
        matches!(term.head(), Head::Apply(op) if signature.operator(*op).is_constructor());
    constructed
        && term.contains(unknown)
        && term
            .arguments()
            .iter()
            .any(|part| part == unknown || lies_in(signature, unknown, part))
}
