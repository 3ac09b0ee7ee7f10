//! Lemmas for going backward through the recursive functions on collections that rules call: broadcasts, searches and
//! updates. Each is an instance of a template, and is proved here by induction.

use super::Variables;
use crate::budget::Limit;
use crate::prove::Derived;
use crate::prove::counterexample::decided;
use crate::prove::lemma::deduce;
use crate::prove::method::CLOSE;
use crate::prove::step::OPEN;
use crate::solve::{Attempt, Context, Effort, Fact, Solver};
use crate::term::{Bindings, Op, Signature, Sort, Term};
use std::sync::Arc;

/// A call on variables, one of which is a collection.
#[derive(Clone)]
struct Fold {
    call: Term,
    at: usize,
    sum: Op,
}

enum Template {
    /// An element of the result is the image of an element of the argument, and so are the parts around it.
    Image { element: Term, around: Vec<Term> },
    /// A result other than the one for the empty collection is due to some element.
    Witness { neutral: Term },
    /// A search that finds nothing in a list finds nothing in either half. In a multiset, evaluation shows as much.
    Halves { neutral: Term, halves: Vec<Term> },
    /// Where a search finds nothing, the function only adds to its argument.
    Frame { search: Term, neutral: Term },
}

pub struct Inversion {
    fold: Fold,
    template: Template,
    pub lemma: Arc<Derived>,
}

impl Fold {
    fn of(signature: &Signature, function: Op, variables: &mut Variables) -> Option<Fold> {
        let declaration = signature.operator(function).declarations.first()?;
        let sum = |sort: &Sort| signature.collection(*sort).filter(|_| signature.numerals(*sort).is_none());
        let (at, sum) = declaration.arguments.iter().enumerate().find_map(|(at, sort)| Some((at, sum(sort)?)))?;
        let call = signature.apply(function, declaration.arguments.iter().map(|&sort| variables.fresh(sort)));
        let fits = !signature.operator(function).assoc && !signature.operator(function).comm;
        (fits && signature.leq(signature.sort_of_identity(sum), declaration.arguments[at])).then_some(Fold {
            call,
            at,
            sum,
        })
    }

    fn collection(&self) -> &Term {
        &self.call.arguments()[self.at]
    }

    fn on(&self, signature: &Signature, collection: &Term) -> Term {
        signature.substitute(&self.call, &[(self.collection().clone(), collection.clone())].into_iter().collect())
    }

    /// The result for the empty collection and small values of the other arguments.
    fn neutral(&self, solver: &mut Solver) -> Result<Option<Term>, Limit> {
        let (theory, signature) = (solver.knowledge.theory, solver.signature);
        let call = self.on(signature, &signature.identity(self.sum));
        let small = |variable: Term| Some((variable.clone(), theory.small_values(variable.sort(), 1).pop()?));
        let Some(values) = call.variables().into_iter().map(small).collect() else { return Ok(None) };
        decided(solver.evaluator.normalise(&signature.substitute(&call, &values), &mut solver.meter))
    }

    /// Variables for an element and for what lies around it: the rest of a multiset, or both sides in a list.
    fn cut(&self, signature: &Signature, variables: &mut Variables) -> (Term, Vec<Term>) {
        let (sort, operator) = (self.collection().sort(), signature.operator(self.sum));
        let holds_all = |&element: &Sort| {
            let mut shapes =
                signature.shapes(sort).iter().filter(|(op, _)| *op != self.sum && Some(*op) != operator.identity);
            signature.leq(element, sort)
                && signature.is_element(&Term::unknown(0, element), self.sum)
                && shapes.all(|shape| signature.shapes(element).contains(shape))
                && signature.literal_sorts(element) == signature.literal_sorts(sort)
        };
        let element = variables.fresh(signature.all_sorts().find(holds_all).unwrap_or(sort));
        (element, (0..if operator.comm { 1 } else { 2 }).map(|_| variables.fresh(sort)).collect())
    }

    /// Gives the variables of a cut their values at the first element of a sum, if it has one.
    fn place(&self, signature: &Signature, sum: &Term, element: &Term, around: &[Term], terms: &mut Bindings) -> bool {
        let parts = signature.parts(self.sum, sum);
        let Some(first) = parts.iter().position(|part| signature.is_element(part, self.sum)) else { return false };
        let (before, after) = (parts[..first].to_vec(), parts[first + 1..].to_vec());
        let sides = if around.len() == 1 { vec![[before, after].concat()] } else { vec![before, after] };
        terms.push(element.clone(), parts[first].clone());
        terms.0.extend(around.iter().cloned().zip(sides.into_iter().map(|side| signature.apply(self.sum, side))));
        true
    }

    fn splits(&self, signature: &Signature, whole: &Term, element: &Term, around: &[Term]) -> Term {
        let parts = [&around[0], element].into_iter().chain(around.get(1)).cloned();
        let single = Term::equal(&signature.length(self.sum, element), &Term::integer(1));
        Term::and([Term::equal(whole, &signature.apply(self.sum, parts)), single])
    }
}

/// The lemmas that hold of the functions in the rules and in the given formulas.
pub fn inversions(
    solver: &mut Solver,
    formulas: &[Term],
    proof: Effort,
    variables: &mut Variables,
) -> Result<Vec<Inversion>, Limit> {
    let (theory, signature, mut functions) = (solver.knowledge.theory, solver.signature, Vec::new());
    let in_rules = theory.rules.iter().flat_map(|rule| rule.conditions.iter().chain([&rule.right]));
    let mut pending: Vec<&Term> = in_rules.chain(formulas).collect();
    while let Some(term) = pending.pop() {
        term.walk(&mut |part| {
            if let Some(op) = part.op().filter(|op| signature.is_call(part) && !functions.contains(op)) {
                functions.push(op);
                pending.extend(theory.functions[op.0 as usize].equations.iter().map(|&at| &theory.equations[at].right));
            }
            part.has_call()
        });
    }
    let (mut searches, mut updates, mut found) = (Vec::new(), Vec::new(), Vec::new());
    for function in functions.into_iter().filter(|&function| solver.knowledge.is_recursive(function)) {
        let Some(fold) = Fold::of(signature, function, variables) else { continue };
        match fold.neutral(solver)? {
            Some(neutral) if fold.call.sort() == fold.collection().sort() => updates.push((fold, neutral)),
            Some(neutral) if solver.as_number(&neutral).is_none() && neutral.arguments().is_empty() => {
                searches.push((fold, neutral))
            }
            _ => {}
        }
    }
    let mut attempt = |fold: &Fold, template: Template, mut variables: Vec<Term>, violation: Term| {
        variables.extend(fold.call.arguments().iter().filter(|argument| violation.contains(argument)).cloned());
        let lemma = deduce(solver, &Term::exists(&variables, &violation), proof)?;
        found.extend(lemma.map(|lemma| Inversion { fold: fold.clone(), template, lemma: Arc::new(lemma) }));
        Ok::<_, Limit>(())
    };
    for (fold, neutral) in &searches {
        let (source, around) = fold.cut(signature, variables);
        let cause = [
            fold.splits(signature, fold.collection(), &source, &around),
            Term::equal(&fold.on(signature, &source), neutral).not(),
        ];
        let caused = Term::exists(&[&around[..], &[source]].concat(), &Term::and(cause));
        let violation = Term::and([Term::equal(&fold.call, neutral).not(), caused.not()]);
        attempt(fold, Template::Witness { neutral: neutral.clone() }, Vec::new(), violation)?;
        if !signature.operator(fold.sum).comm {
            let (_, halves) = fold.cut(signature, variables);
            let empty = |list: &Term| Term::equal(&fold.on(signature, list), neutral);
            let violation =
                [empty(&signature.apply(fold.sum, halves.clone())), Term::and(halves.iter().map(empty)).not()];
            attempt(
                fold,
                Template::Halves { neutral: neutral.clone(), halves: halves.clone() },
                halves,
                Term::and(violation),
            )?;
        }
    }
    for (fold, neutral) in &updates {
        let empty = signature.identity(fold.sum);
        if *neutral == empty {
            let [(element, around), (source, others)] = [(); 2].map(|()| fold.cut(signature, variables));
            let (sources, images) = (
                [&others[..], std::slice::from_ref(&source)].concat(),
                [&around[..], std::slice::from_ref(&element)].concat(),
            );
            let maps = sources.iter().zip(&images).map(|(from, to)| Term::equal(&fold.on(signature, from), to));
            let origin = Term::and(maps.chain([fold.splits(signature, fold.collection(), &source, &others)]));
            let violation = Term::and([
                fold.splits(signature, &fold.call, &element, &around),
                Term::exists(&sources, &origin).not(),
            ]);
            attempt(fold, Template::Image { element, around }, images, violation)?;
            continue;
        }
        for (search, neutral) in &searches {
            let alike = |own: &Term| {
                Some((
                    own.clone(),
                    fold.call.arguments().iter().find(|argument| argument.sort() == own.sort())?.clone(),
                ))
            };
            let Some(arguments) = search.call.arguments().iter().map(alike).collect() else { continue };
            let (search, neutral) = (signature.substitute(&search.call, &arguments), neutral.clone());
            let added = signature.apply(fold.sum, [fold.collection().clone(), fold.on(signature, &empty)]);
            let violation = Term::and([Term::equal(&search, &neutral), Term::equal(&fold.call, &added).not()]);
            if signature.is_proper(search.sort()) {
                attempt(fold, Template::Frame { search, neutral }, Vec::new(), violation)?;
            }
        }
    }
    Ok(found)
}

impl Inversion {
    /// A new instance of the lemma, for a call in the context that it says something about.
    pub fn instance(&self, solver: &mut Solver, context: &mut Context) -> Option<Fact> {
        let (signature, Fold { call: pattern, at, sum }) = (solver.signature, &self.fold);
        let mut calls = Vec::new();
        context.constraints().for_each(|fact| solver.calls_in(fact.formula(), &mut calls));
        for call in calls.iter().filter(|call| call.head() == pattern.head()) {
            let (collection, mut terms) =
                (&call.arguments()[*at], Bindings::zip(pattern.arguments(), call.arguments()));
            let is_single = signature.is_element(collection, *sum)
                || context.find(&Term::equal(&signature.length(*sum, collection), &Term::integer(1))).is_some();
            let mut values = context.constraints().filter_map(|fact| {
                let (a, b) = fact.formula().as_equation()?;
                if a == call { Some(b) } else { (b == call).then_some(a) }
            });
            let applies = match &self.template {
                Template::Witness { neutral } => {
                    let differs = context.find(&Term::equal(call, neutral).not()).is_some();
                    !is_single
                        && collection.is_unknown()
                        && (differs || values.any(|value| signature.apart(value, neutral)))
                }
                Template::Frame { search, neutral } => {
                    context.find(&Term::equal(&signature.substitute(search, &terms), neutral)).is_some()
                }
                Template::Image { element, around } => {
                    !is_single
                        && values
                            .next()
                            .is_some_and(|value| self.fold.place(signature, value, element, around, &mut terms))
                }
                Template::Halves { neutral, halves } => {
                    let [first, rest @ ..] = signature.parts(*sum, collection) else { continue };
                    terms.0.extend(halves.iter().cloned().zip([first.clone(), signature.apply(*sum, rest.to_vec())]));
                    !rest.is_empty() && values.any(|value| value == neutral)
                }
            };
            drop(values);
            terms.0.retain(|(variable, _)| self.lemma.goal.contains(variable));
            let fits = terms.0.iter().all(|(variable, term)| signature.leq(term.sort(), variable.sort()));
            if applies && fits && context.first_try(&Term::and([self.lemma.goal.clone(), Term::equal(call, pattern)])) {
                let lemma = solver.use_goal(&self.lemma.goal, false);
                return Some(solver.instance(&lemma, &terms));
            }
        }
        None
    }
}

/// Refutes the context, with the help of the lemmas.
pub fn close(solver: &mut Solver, inversions: &[Inversion], context: Context) -> Attempt {
    solver.branch(context, &mut |solver, mut context| {
        let images =
            inversions.iter().filter(|own| matches!(own.template, Template::Image { .. } | Template::Halves { .. }));
        match images.into_iter().find_map(|inversion| inversion.instance(solver, &mut context)) {
            Some(origin) => {
                context.add(origin);
                close(solver, inversions, context)
            }
            None => solver.refute(&context, CLOSE)?.ok_or(OPEN),
        }
    })
}
