//! Functions by cases: one for each equation that may apply to a call, and one where none does.

use super::context::Kind;
use super::{Context, Fact, Solver, Stop, step};
use crate::term::{Bindings, Op, Role, Signature, Strictness, Term};
use reachproof_check::wire::Candidate;

/// The ways in which a left side may equal a subject.
pub struct Expansion<'e> {
    left: &'e Term,
    subject: &'e Term,
    variables: &'e [Term],
    /// All the solutions, where matching finds them.
    pub matches: Option<Vec<Bindings>>,
}

impl<'e> Expansion<'e> {
    /// `None` if there is plainly no way.
    pub fn new(
        signature: &Signature,
        left: &'e Term,
        subject: &'e Term,
        variables: &'e [Term],
    ) -> Option<Self> {
        let matches = signature.decide_match(left, subject);
        matches
            .as_ref()
            .is_none_or(|matches| !matches.is_empty())
            .then_some(Expansion {
                left,
                subject,
                variables,
                matches,
            })
    }

    pub fn candidate(&self, index: usize) -> Candidate {
        Candidate {
            index: index as u32,
            matched: self.matches.is_some(),
        }
    }

    /// That the left side equals the subject with the body true.
    pub fn with(&self, signature: &Signature, body: &Term) -> Term {
        let Some(matches) = &self.matches else {
            return Term::exists(
                self.variables,
                &Term::and([Term::equal(self.left, self.subject), body.clone()]),
            );
        };
        Term::or(matches.iter().map(|found| {
            Term::exists(
                &found.unbound(self.variables),
                &signature.substitute(body, found),
            )
        }))
    }
}

impl Solver<'_> {
    fn stuck_form(&self, call: &Term) -> Option<(Op, Term)> {
        let Role::Function { stuck, .. } = self.signature.operator(call.op()?).role else {
            return None;
        };
        Some((
            stuck,
            self.signature
                .apply(stuck, call.arguments().iter().cloned()),
        ))
    }

    /// The cases of a call, and that no equation applies to it. With `by_matching`, only if matching decides them.
    fn unfolding(&self, call: &Term, by_matching: bool) -> Option<(Term, Term, Vec<Candidate>)> {
        let (signature, function) = (self.signature, call.op()?);
        let usable =
            |argument: &Term| signature.is_clean(argument) && !signature.is_raw(argument.sort());
        let exhaustive = matches!(
            signature.operator(function).role,
            Role::Function {
                exhaustive: true,
                ..
            }
        );
        let (stuck, subject) = self
            .stuck_form(call)
            .filter(|_| exhaustive && call.arguments().iter().all(usable))?;
        let (mut cases, mut candidates, mut none) = (Vec::new(), Vec::new(), Vec::new());
        for owise in [false, true] {
            let no_earlier = Term::and(none.iter().cloned());
            for (index, equation) in self
                .knowledge
                .theory
                .equations_of(function)
                .filter(|(_, equation)| equation.owise == owise)
            {
                let Some(ways) =
                    Expansion::new(signature, &equation.left, &subject, &equation.variables)
                else {
                    continue;
                };
                if by_matching && ways.matches.is_none() {
                    return None;
                }
                let condition = Term::and(equation.conditions.iter().cloned());
                let applied = ways.with(
                    signature,
                    &Term::and([condition.clone(), Term::equal(call, &equation.right)]),
                );
                cases.push(Term::and([no_earlier.clone(), applied]));
                none.push(ways.with(signature, &condition).not());
                candidates.push(ways.candidate(index));
            }
        }
        let none = Term::and(none);
        if !signature.is_proper(call.sort())
            || !subject.is_rigid()
            || !signature.operator(stuck).declarations.is_empty()
        {
            cases.push(Term::and([none.clone(), Term::equal(call, &subject)]));
        }
        Some((Term::or(cases), none, candidates))
    }

    pub fn unfold(&mut self, call: &Term, by_matching: bool) -> Option<Fact> {
        let (cases, _, equations) = self.unfolding(call, by_matching)?;
        Some(self.derive(
            cases,
            step!(Unfold {
                call: call,
                equations: equations
            }),
            [],
        ))
    }

    /// The split that best gets a call evaluated, once on each branch.
    pub fn split_call(&mut self, context: &mut Context, call: &Term) -> Option<Fact> {
        if context.tried.contains(call) {
            return None;
        }
        if let Some(selector) = self.selector(call) {
            return Some(self.cases_of(selector));
        }
        if let Some(cases) = self.meaning(call) {
            context.tried.push(call.clone());
            return Some(cases);
        }
        let (cases, none, equations) = self.unfolding(call, false)?;
        context.tried.push(call.clone());
        let is_stuck = context.find(&Term::equal(call, &self.stuck_form(call)?.1));
        Some(self.derive(
            if is_stuck.is_some() { none } else { cases },
            step!(Unfold {
                call: call,
                equations: equations
            }),
            is_stuck,
        ))
    }

    /// The cases that a lemma gives for the call.
    fn meaning(&mut self, call: &Term) -> Option<Fact> {
        let (general, violation) = self
            .knowledge
            .meanings
            .iter()
            .find(|(general, _)| general.head() == call.head())?;
        let found = self
            .signature
            .matches(general, call, Strictness::Exact, 1)
            .pop()?;
        let lemma = self.use_goal(violation, false);
        Some(self.instance(&lemma, &found.bindings))
    }

    /// An argument with two possible values on which the equations branch. Its cases do not overlap as theirs may.
    fn selector<'t>(&self, call: &'t Term) -> Option<&'t Term> {
        let (signature, function) = (self.signature, call.op()?);
        let tested = |at: usize| {
            self.knowledge
                .theory
                .equations_of(function)
                .any(|(_, equation)| {
                    equation
                        .left
                        .arguments()
                        .get(at)
                        .is_some_and(Term::is_rigid)
                })
        };
        let binary = |argument: &Term| {
            !argument.is_rigid()
                && signature.shapes(argument.sort()).len() <= 2
                && signature.is_enumeration(argument.sort())
        };
        let found = self
            .eager_arguments(call)
            .iter()
            .enumerate()
            .find(|&(at, argument)| binary(argument) && tested(at));
        found
            .map(|(_, argument)| argument)
            .filter(|_| !self.knowledge.is_recursive(function))
    }

    /// Records the value of a call, and draws what follows about its arguments if only one case allows that value.
    pub(super) fn bind_call(
        &mut self,
        context: &mut Context,
        call: &Term,
        value: &Term,
        fact: Fact,
    ) -> Result<(), Stop> {
        let signature = self.signature;
        let function = call.op().expect("a call has an operator");
        if value.is_rigid()
            && !self.knowledge.is_recursive(function)
            && !context.tried.contains(call)
        {
            let consequence = match self.selector(call) {
                Some(selector) => self.excluded_value(context, &fact, selector)?,
                None => self.only_case(context, call, value, &fact),
            };
            if let Some(consequence) = consequence {
                context.tried.push(call.clone());
                context.queue.push_back(consequence);
                context.explained.push(fact.clone());
            }
        }
        context.bind(signature, call, value, fact);
        Ok(())
    }

    fn excluded_value(
        &mut self,
        context: &Context,
        fact: &Fact,
        selector: &Term,
    ) -> Result<Option<Fact>, Stop> {
        for (constant, _) in self.signature.shapes(selector.sort()) {
            let constant = self.signature.constant(*constant);
            let excluded = self.disprove(
                context,
                &Term::equal(selector, &constant),
                |solver, supposition| {
                    let case = solver.rewrite_one(fact, selector, &constant, supposition);
                    let case = solver.simplify(context, case)?;
                    Ok::<_, Stop>(
                        solver
                            .signature
                            .plainly(case.formula(), false)
                            .then(|| solver.contradiction(&case, &[])),
                    )
                },
            )?;
            if excluded.is_some() {
                return Ok(excluded);
            }
        }
        Ok(None)
    }

    fn only_case(
        &mut self,
        context: &Context,
        call: &Term,
        value: &Term,
        fact: &Fact,
    ) -> Option<Fact> {
        let cases = self.meaning(call).or_else(|| self.unfold(call, false))?;
        let cases = self.rewrite_one(&cases, call, value, fact);
        Some(self.without_false_cases(context, &cases))
            .filter(|live| live.formula().disjuncts().len() <= 1)
    }

    /// Records that a call equals a term with stuck forms.
    pub(super) fn define(&mut self, context: &mut Context, fact: Fact, call: &Term, value: &Term) {
        let is_own_form = self
            .stuck_form(call)
            .is_some_and(|(_, form)| form == *value);
        let Context { stored, queue, .. } = context;
        stored.retain(|stored| {
            let waits = stored.kind == Kind::Disequation
                && stored.fact.formula().not().arguments().contains(call);
            if waits {
                queue.push_back(stored.fact.clone());
            }
            !waits
        });
        context.store(fact, Kind::Definition(call.clone(), value.clone()));
        if !is_own_form && context.spins < 8 {
            context.spins += u32::from(!call.is_ground());
            let cases = self.split_call(context, call);
            context.splits.extend(cases);
        }
    }

    /// The calls in a term that have no variable, outermost first, leaving out those that may never be evaluated.
    pub fn calls_in(&self, term: &Term, found: &mut Vec<Term>) {
        if term.has_call() {
            if term.is_fixed() && self.signature.is_call(term) && !found.contains(term) {
                found.push(term.clone());
            }
            self.eager_arguments(term)
                .iter()
                .for_each(|argument| self.calls_in(argument, found));
        }
    }

    /// A split that brings a state nearer to a constructor term: on a call that a few cases remove, or that may be stuck.
    pub fn split_state(&mut self, context: &mut Context, state: &Term) -> Option<Fact> {
        let (signature, mut calls) = (self.signature, Vec::new());
        self.calls_in(state, &mut calls);
        calls.into_iter().find_map(|call| {
            let (stuck, _) = self.stuck_form(&call)?;
            let recursive = self.knowledge.is_recursive(call.op()?);
            let is_data = self.as_number(&call).is_some()
                || !signature.operator(stuck).declarations.is_empty();
            let wanted = if signature.is_proper(call.sort()) {
                !recursive && !is_data
            } else {
                context.spins < 8
            };
            let cases = wanted.then(|| self.split_call(context, &call))??;
            context.spins += u32::from(recursive);
            Some(cases)
        })
    }
}
