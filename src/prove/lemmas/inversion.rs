//! Lemmas for going backward through recursive functions on collections: their instances, and their proof by induction.

use super::stated::{deduce, measure};
use crate::budget::Limit;
use crate::prove::Derived;
use crate::prove::counterexample::decided;
use crate::prove::method::CLOSE;
use crate::prove::step::OPEN;
use crate::prove::variables::Variables;
use crate::solve::{Attempt, Choice, Context, Effort, Fact, Failure, Solver};
use crate::term::{Bindings, Op, Signature, Sort, Strictness, Term};
use crate::theory::Dice;
use std::sync::Arc;

const GLANCE: Effort = Effort {
    depth: 0,
    fuel: 300,
};
const LOOK: Effort = Effort {
    depth: 1,
    fuel: 1_000,
};
/// How many further calls an induction unfolds on one branch.
const UNFOLDINGS: u32 = 2;
/// How many tuples of small arguments a conjecture is tested on.
const TESTS: usize = 16;

/// Variables for some elements of a collection and for what lies around them: the rest of a multiset, or the gaps of a
/// list.
#[derive(Clone)]
pub struct Cut {
    pub sum: Op,
    pub elements: Vec<Term>,
    pub around: Vec<Term>,
}

/// When a lemma has something to say about a call.
#[derive(Clone)]
pub enum Trigger {
    Always,
    /// The result has elements, and the lemma says where the first ones come from and what makes the rest.
    Origin(Cut),
    /// The result has elements, and the lemma speaks of any of them.
    Members(Cut),
    /// The result is not this one.
    Differs(Term),
    /// The result is `neutral`, and the argument is a list of several parts.
    Halves {
        neutral: Term,
        sum: Op,
        halves: Vec<Term>,
    },
    /// The result is `neutral`, and the argument is a multiset of an element and more.
    Parts {
        neutral: Term,
        cut: Cut,
    },
    /// Another call on the same arguments has this result.
    Beside {
        search: Term,
        neutral: Term,
    },
    /// The call is an argument of another, like this.
    Beneath {
        search: Term,
    },
}

/// A lemma about a call on variables.
#[derive(Clone)]
pub struct Conjecture {
    pub call: Term,
    /// The argument that the function recurs on.
    pub at: usize,
    /// If it counts another argument up to that one: a variable that exceeds the steps that are left.
    pub countdown: Option<Term>,
    pub trigger: Trigger,
    pub violation: Term,
}

#[derive(Clone)]
pub struct Inversion {
    pub conjecture: Conjecture,
    pub lemma: Arc<Derived>,
}

/// Whether the term is known to be one element.
pub fn is_single(signature: &Signature, context: &Context, sum: Op, term: &Term) -> bool {
    signature.is_element(term, sum)
        || context
            .find(&Term::equal(
                &signature.length(sum, term),
                &Term::integer(1),
            ))
            .is_some()
}

impl Cut {
    pub fn variables(&self) -> Vec<Term> {
        [&self.around[..], &self.elements[..]].concat()
    }

    /// That the collection consists of these parts.
    pub fn splits(&self, signature: &Signature, whole: &Term) -> Term {
        let single =
            |element: &Term| Term::equal(&signature.length(self.sum, element), &Term::integer(1));
        let parts = (0..=self.elements.len())
            .flat_map(|at| self.around.get(at).into_iter().chain(self.elements.get(at)));
        let joined = Term::equal(whole, &signature.apply(self.sum, parts.cloned()));
        Term::and(self.elements.iter().map(single).chain([joined]))
    }

    /// The values of the variables, for each choice among the elements of a collection.
    fn placements(&self, signature: &Signature, context: &Context, whole: &Term) -> Vec<Bindings> {
        let parts = signature.parts(self.sum, whole);
        let elements: Vec<usize> = (0..parts.len())
            .filter(|&at| is_single(signature, context, self.sum, &parts[at]))
            .collect();
        let mut choices: Vec<Vec<usize>> = vec![Vec::new()];
        for _ in &self.elements {
            let longer = choices.iter().flat_map(|chosen| {
                let later = elements
                    .iter()
                    .filter(move |&at| chosen.last().is_none_or(|last| last < at));
                later.map(move |&at| [&chosen[..], &[at]].concat())
            });
            choices = longer.collect();
        }
        let placement = |chosen: &Vec<usize>| {
            let mut gaps = vec![Vec::new(); self.around.len()];
            for at in (0..parts.len()).filter(|at| !chosen.contains(at)) {
                gaps[chosen
                    .partition_point(|&position| position < at)
                    .min(self.around.len() - 1)]
                .push(parts[at].clone());
            }
            let gaps = gaps.into_iter().map(|gap| signature.apply(self.sum, gap));
            self.variables()
                .into_iter()
                .zip(gaps.chain(chosen.iter().map(|&at| parts[at].clone())))
                .collect()
        };
        choices.iter().map(placement).collect()
    }
}

impl Conjecture {
    /// Values for the lemma's variables that are new on this branch, at a call that it says something about.
    fn values(&self, solver: &Solver, context: &mut Context) -> Option<Bindings> {
        let (signature, mut calls) = (solver.signature, Vec::new());
        context
            .constraints()
            .for_each(|fact| solver.calls_in(fact.formula(), &mut calls));
        let is_instance = |call: &&Term| {
            let mut pairs = self.call.arguments().iter().zip(call.arguments());
            call.head() == self.call.head()
                && pairs.all(|(ours, theirs)| ours.is_variable() || ours == theirs)
        };
        for call in calls.iter().filter(is_instance) {
            let arguments = Bindings::zip(self.call.arguments(), call.arguments());
            for parts in self.occasions(signature, context, call, &arguments) {
                let mut terms: Bindings = arguments.0.iter().chain(&parts.0).cloned().collect();
                terms.0.retain(|(variable, _)| {
                    variable.is_variable() && self.violation.contains(variable)
                });
                terms.0.extend(
                    self.countdown
                        .clone()
                        .map(|steps| (steps, call.arguments()[self.at].plus(&Term::integer(1)))),
                );
                let elements = match &self.trigger {
                    Trigger::Members(cut) => cut
                        .elements
                        .iter()
                        .filter_map(|element| parts.get(element))
                        .collect(),
                    Trigger::Beneath { .. } => parts.0.iter().map(|(_, key)| key).collect(),
                    _ => Vec::new(),
                };
                let subject = elements
                    .into_iter()
                    .chain([call])
                    .map(|element| Term::equal(element, &self.call));
                let fits = terms
                    .0
                    .iter()
                    .all(|(variable, term)| signature.leq(term.sort(), variable.sort()));
                if fits && context.first_try(&Term::and(subject.chain([self.violation.clone()]))) {
                    return Some(terms);
                }
            }
        }
        None
    }

    fn occasions(
        &self,
        signature: &Signature,
        context: &Context,
        call: &Term,
        arguments: &Bindings,
    ) -> Vec<Bindings> {
        let argument = &call.arguments()[self.at];
        let is_single = signature
            .collection(self.call.arguments()[self.at].sort())
            .is_some_and(|sum| is_single(signature, context, sum, argument));
        let mut values = context.constraints().filter_map(|fact| {
            let (a, b) = fact.formula().as_equation()?;
            if a == call {
                Some(b)
            } else {
                (b == call).then_some(a)
            }
        });
        let once = |applies: bool| Vec::from_iter(applies.then(Bindings::default));
        match &self.trigger {
            Trigger::Always => once(true),
            Trigger::Origin(_) if is_single => Vec::new(),
            Trigger::Origin(cut) => values
                .flat_map(|value| cut.placements(signature, context, value))
                .take(1)
                .collect(),
            Trigger::Members(cut) => values
                .flat_map(|value| cut.placements(signature, context, value))
                .collect(),
            Trigger::Differs(neutral) => {
                let differs = context.find(&Term::equal(call, neutral).not()).is_some()
                    || values.any(|value| signature.apart(value, neutral));
                once(!is_single && argument.is_unknown() && differs)
            }
            Trigger::Beside { search, neutral } => once(
                context
                    .find(&Term::equal(
                        &signature.substitute(search, arguments),
                        neutral,
                    ))
                    .is_some(),
            ),
            Trigger::Parts { neutral, cut }
                if !is_single && values.any(|value| value == neutral) =>
            {
                cut.placements(signature, context, argument)
                    .into_iter()
                    .take(1)
                    .collect()
            }
            Trigger::Parts { .. } => Vec::new(),
            Trigger::Beneath { search } => {
                let (search, mut calls) = (signature.substitute(search, arguments), Vec::new());
                let is_alike = |term: &Term| term.head() == search.head() && term.is_fixed();
                context
                    .constraints()
                    .for_each(|fact| fact.formula().collect(&mut calls, Term::has_call, is_alike));
                let found = calls
                    .iter()
                    .flat_map(|call| signature.matches(&search, call, Strictness::Exact, 1));
                found.map(|found| found.bindings).collect()
            }
            Trigger::Halves {
                neutral,
                sum,
                halves,
            } => match signature.parts(*sum, argument) {
                [first, rest @ ..] if !rest.is_empty() && values.any(|value| value == neutral) => {
                    vec![Bindings::zip(
                        halves,
                        &[first.clone(), signature.apply(*sum, rest.to_vec())],
                    )]
                }
                _ => Vec::new(),
            },
        }
    }

    /// The lemma, if it can be proved with the help of the known ones.
    pub fn prove(
        self,
        solver: &mut Solver,
        known: &[Inversion],
        effort: Effort,
    ) -> Result<Option<Inversion>, Limit> {
        if self.has_counterexample(solver)? {
            return Ok(None);
        }
        let unfolded = match self.trigger {
            Trigger::Differs(_) | Trigger::Halves { .. } | Trigger::Beside { .. } => None,
            _ => solver
                .within(effort.fuel, |solver| {
                    self.by_unfolding(solver, known, effort)
                })?
                .flatten(),
        };
        let lemma = match unfolded {
            None if !matches!(self.trigger, Trigger::Members(_)) => solver
                .within(2 * effort.fuel, |solver| {
                    deduce(solver, &self.violation, effort)
                })?
                .flatten(),
            lemma => lemma,
        };
        Ok(lemma.map(|lemma| Inversion {
            conjecture: self,
            lemma: Arc::new(lemma),
        }))
    }

    /// A proof that fails costs far more than a few tests.
    fn has_counterexample(&self, solver: &mut Solver) -> Result<bool, Limit> {
        let (theory, dice) = (solver.knowledge.theory, &mut Dice(1));
        let mut arguments = self.call.variables();
        arguments.retain(|argument| self.violation.contains(argument));
        let pool = |argument: &Term| {
            theory.small_values(argument.sort(), if argument.is_numeric() { 3 } else { 12 })
        };
        let pools: Vec<Vec<Term>> = arguments.iter().map(pool).collect();
        for values in (0..TESTS).filter_map(|_| dice.pick(&pools)) {
            let instance =
                solver.instance_formula(&self.violation, &Bindings::zip(&arguments, &values));
            let truth = solver.within(200, |solver| {
                decided(solver.evaluator.holds(&instance, &mut solver.meter))
            })?;
            if truth.flatten() == Some(true) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Induction along the function's own recursion. The hypothesis is used just as the lemma will be.
    fn by_unfolding(
        &self,
        solver: &mut Solver,
        known: &[Inversion],
        effort: Effort,
    ) -> Result<Option<Derived>, Limit> {
        let signature = solver.signature;
        let Some(measure) = measure(
            signature,
            self.countdown
                .as_ref()
                .unwrap_or(&self.call.arguments()[self.at]),
        ) else {
            return Ok(None);
        };
        let given = solver.given(&self.violation);
        let (least, unknowns) = solver.induct(&given, &measure);
        let body = signature.substitute(self.violation.unquantified().1, &unknowns);
        let hypothesis = least
            .formula()
            .conjuncts()
            .iter()
            .find(|part| !body.conjuncts().contains(part));
        let (Some(hypothesis), Some(cases)) = (
            hypothesis,
            solver.unfold(&signature.substitute(&self.call, &unknowns), false),
        ) else {
            return Ok(None);
        };
        let (hypothesis, mut context) = (solver.part_of(&least, hypothesis), Context::default());
        body.conjuncts()
            .iter()
            .for_each(|part| context.add(solver.part_of(&least, part)));
        let induction = Induction {
            conjecture: self,
            hypothesis,
            measure: signature.substitute(&measure, &unknowns),
            known,
            effort,
        };
        match solver.split(context, Choice::Cases(cases), &mut |solver, context| {
            induction.close(solver, context, UNFOLDINGS)
        }) {
            Ok(end) => Ok(Some(Derived {
                goal: self.violation.clone(),
                proof: end.proof(),
                links: Vec::new(),
            })),
            Err(Failure::Open { .. }) => Ok(None),
            Err(Failure::Limit(limit)) => Err(limit),
        }
    }
}

struct Induction<'i> {
    conjecture: &'i Conjecture,
    hypothesis: Fact,
    measure: Term,
    known: &'i [Inversion],
    effort: Effort,
}

impl Induction<'_> {
    fn close(&self, solver: &mut Solver, context: Context, unfoldings: u32) -> Attempt {
        solver.branch(context, &mut |solver, mut context| {
            if let Some(contradiction) = solver.refute(&context, GLANCE)? {
                return Ok(contradiction);
            }
            let instance = (self.smaller(solver, &mut context)?).or_else(|| {
                self.known
                    .iter()
                    .find_map(|lemma| lemma.instance(solver, &mut context))
            });
            if let Some(choice) = instance
                .map(Choice::Cases)
                .or_else(|| solver.flatten(&mut context))
            {
                return solver.split(context, choice, &mut |solver, context| {
                    self.close(solver, context, unfoldings)
                });
            }
            if let Some(contradiction) = solver.refute(&context, LOOK)? {
                return Ok(contradiction);
            }
            let mut disputed = self
                .disputed(&context)
                .into_iter()
                .filter(|_| unfoldings > 0);
            match disputed.find_map(|call| solver.split_call(&mut context, &call)) {
                Some(cases) => {
                    solver.split(context, Choice::Cases(cases), &mut |solver, context| {
                        self.close(solver, context, unfoldings - 1)
                    })
                }
                None => {
                    let found = solver.refute(&context, self.effort)?;
                    found.ok_or(OPEN)
                }
            }
        })
    }

    /// A new instance of the hypothesis.
    fn smaller(&self, solver: &mut Solver, context: &mut Context) -> Result<Option<Fact>, Limit> {
        let Some(mut values) = self.conjecture.values(solver, context) else {
            return Ok(None);
        };
        if let Some(steps) = &self.conjecture.countdown {
            let fewer = Term::has_sort(&self.measure.minus(&Term::integer(1)), steps.sort());
            let Some(fewer) = solver.prove(context, &fewer, self.effort)? else {
                return Ok(None);
            };
            let (named, name) = solver.witness(&fewer);
            context.add(named);
            values.0.retain(|(variable, _)| variable != steps);
            values.0.extend(
                name.0
                    .into_iter()
                    .map(|(_, unknown)| (steps.clone(), unknown)),
            );
        }
        Ok(Some(solver.instance(&self.hypothesis, &values)))
    }

    /// The calls of the function that are said not to have some value.
    fn disputed(&self, context: &Context) -> Vec<Term> {
        let sides = context
            .constraints()
            .filter_map(|fact| fact.formula().as_negation()?.as_equation());
        sides
            .flat_map(|(a, b)| [a, b])
            .filter(|side| side.head() == self.conjecture.call.head())
            .cloned()
            .collect()
    }
}

impl Inversion {
    /// A new instance of the lemma, for a call in the context that it says something about.
    pub fn instance(&self, solver: &mut Solver, context: &mut Context) -> Option<Fact> {
        let values = self.conjecture.values(solver, context)?;
        let lemma = solver.use_goal(&self.lemma.goal, false);
        Some(solver.instance(&lemma, &values))
    }
}

/// The only form of an unknown element on which a call waits, such as an entry of a map.
pub fn open_element(solver: &mut Solver, context: &Context) -> Option<Fact> {
    let (signature, mut calls) = (solver.signature, Vec::new());
    context
        .constraints()
        .for_each(|fact| solver.calls_in(fact.formula(), &mut calls));
    calls.retain(|call| {
        call.op()
            .is_some_and(|op| solver.knowledge.is_recursive(op))
    });
    let waits = |argument: &Term| {
        let sum = signature.collection(signature.top(argument.sort()))?;
        let is_record = |part: &&Term| {
            let has_one_form = signature.shapes(part.sort()).len() == 1
                && signature.literal_sorts(part.sort()).is_empty();
            part.is_unknown() && signature.is_element(part, sum) && has_one_form
        };
        signature
            .parts(sum, argument)
            .iter()
            .find(is_record)
            .cloned()
    };
    let element = calls.iter().flat_map(Term::arguments).find_map(waits)?;
    Some(solver.cases_of(&element))
}

/// Refutes the context, with the help of the lemmas.
pub fn close(solver: &mut Solver, inversions: &[Inversion], context: Context) -> Attempt {
    solver.branch(context, &mut |solver, mut context| {
        let mut on_parts = (inversions.iter()).filter(|lemma| {
            !matches!(
                lemma.conjecture.trigger,
                Trigger::Differs(_) | Trigger::Beside { .. }
            )
        });
        let element = open_element(solver, &context);
        match element
            .or_else(|| on_parts.find_map(|inversion| inversion.instance(solver, &mut context)))
        {
            Some(origin) => solver.split(context, Choice::Cases(origin), &mut |solver, context| {
                close(solver, inversions, context)
            }),
            None => solver.refute(&context, CLOSE)?.ok_or(OPEN),
        }
    })
}

/// A cut at `count` elements of a collection of the sort.
pub fn cut(
    signature: &Signature,
    sum: Op,
    sort: Sort,
    count: usize,
    variables: &mut Variables,
) -> Cut {
    let operator = signature.operator(sum);
    let holds_all = |&element: &Sort| {
        let mut shapes = signature
            .shapes(sort)
            .iter()
            .filter(|(op, _)| *op != sum && Some(*op) != operator.identity);
        signature.leq(element, sort)
            && signature.is_element(&Term::unknown(0, element), sum)
            && shapes.all(|shape| signature.shapes(element).contains(shape))
            && signature.literal_sorts(element) == signature.literal_sorts(sort)
    };
    let element = signature.all_sorts().find(holds_all).unwrap_or(sort);
    let elements = (0..count).map(|_| variables.fresh(element)).collect();
    let around = (0..if operator.comm { 1 } else { count + 1 })
        .map(|_| variables.fresh(sort))
        .collect();
    Cut {
        sum,
        elements,
        around,
    }
}

/// A search for a key in a collection, on variables, and its result if the collection is empty.
#[derive(Clone)]
pub struct Lookup {
    pub call: Term,
    pub key: Term,
    pub collection: Term,
    pub neutral: Term,
}
