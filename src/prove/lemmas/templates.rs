//! What may hold of the recursive functions that rules and starts call: searches, broadcasts, updates and generators.

use super::generators::{is_generator, members};
use super::inversion::Lookup;
use super::inversion::cut;
use super::inversion::{Conjecture, Cut, Inversion, Trigger};
use crate::budget::Limit;
use crate::prove::counterexample::decided;
use crate::prove::samples::skeleton::collection;
use crate::prove::variables::Variables;
use crate::solve::{Effort, Solver};
use crate::term::{Bindings, Op, Role, Signature, Sort, Term};
use crate::theory::Theory;

/// A call on variables, one of which is a collection.
struct Fold {
    call: Term,
    at: usize,
    sum: Op,
    /// The result for the empty collection and small values of the other arguments.
    neutral: Term,
}

/// The lemmas that hold of the functions in the rules and in the given formulas, and the lookups in sets.
pub fn find_inversions(
    solver: &mut Solver,
    formulas: &[Term],
    effort: Effort,
    variables: &mut Variables,
) -> Result<(Vec<Inversion>, Vec<Lookup>), Limit> {
    let (signature, mut folds, mut generators, mut conjectures) =
        (solver.signature, Vec::new(), Vec::new(), Vec::new());
    for call in recursive_calls(solver, formulas, variables) {
        match is_generator(solver, &call) {
            true => generators.extend(members(solver, &call, variables)?),
            false => folds.extend(Fold::of(solver, call)?),
        }
    }
    let (updates, mut searches): (Vec<Fold>, Vec<Fold>) = folds
        .into_iter()
        .partition(|fold| collection(signature, fold.call.sort()).is_some());
    searches.retain(|fold| {
        solver.as_number(&fold.neutral).is_none() && fold.neutral.arguments().is_empty()
    });
    // The elements of a set cannot be drawn out one by one, since its operator has equations.
    let is_set = |fold: &Fold| signature.operator(fold.sum).role != Role::Free;
    let lookups: Vec<Lookup> = searches
        .iter()
        .filter(|fold| is_set(fold))
        .filter_map(Fold::lookup)
        .collect();
    for update in updates.iter().filter(|fold| is_set(fold)) {
        conjectures.extend(
            lookups
                .iter()
                .filter_map(|lookup| Some(vec![update.read_over_write(signature, lookup)?])),
        );
    }
    for search in searches.iter().filter(|fold| !is_set(fold)) {
        conjectures.push(vec![search.witness(signature, variables)]);
        if !signature.operator(search.sum).comm {
            conjectures.push(vec![search.halves(signature, variables)]);
        } else if search.has_default(solver.knowledge.theory) {
            conjectures.push(vec![search.parts(signature, variables)]);
        }
    }
    for update in updates.iter().filter(|fold| !is_set(fold)) {
        let result =
            collection(signature, update.call.sort()).expect("an update gives a collection");
        if update.neutral == signature.identity(result) {
            conjectures.extend(
                update
                    .image(signature, result, variables)
                    .map(|image| vec![image]),
            );
        } else if result == update.sum {
            conjectures.extend(
                searches
                    .iter()
                    .filter_map(|search| Some(vec![update.frame(signature, search)?])),
            );
            if signature.operator(result).comm && signature.is_element(&update.neutral, result) {
                conjectures
                    .extend([2, 1].map(|count| vec![update.survivor(signature, count, variables)]));
            }
        }
    }
    // Each entry lists the forms of one lemma, the strongest first.
    let mut proved: Vec<Inversion> = Vec::new();
    for forms in conjectures.into_iter().chain(generators) {
        for form in forms {
            if let Some(inversion) = form.prove(solver, &proved, effort)? {
                proved.push(inversion);
                break;
            }
        }
    }
    Ok((proved, lookups))
}

/// The calls of recursive functions that the rules or the formulas depend on, with variables for their arguments. Only
/// those that are constants of an enumeration stay.
pub fn recursive_calls(solver: &Solver, formulas: &[Term], variables: &mut Variables) -> Vec<Term> {
    let (theory, signature, mut calls) = (
        solver.knowledge.theory,
        solver.signature,
        Vec::<Term>::new(),
    );
    let equations = |function: Op| theory.equations_of(function).map(|(_, equation)| equation);
    let stays =
        |argument: &Term, place: Sort| argument.is_value() && signature.is_enumeration(place);
    let constants = |call: &Term| {
        let constant = |argument: &Term| {
            stays(argument, signature.top(argument.sort())).then(|| argument.clone())
        };
        (
            call.op(),
            call.arguments().iter().map(constant).collect::<Vec<_>>(),
        )
    };
    let in_rules = theory
        .rules
        .iter()
        .flat_map(|rule| rule.conditions.iter().chain([&rule.right]));
    let mut pending: Vec<(&Term, Option<Op>)> =
        in_rules.chain(formulas).map(|term| (term, None)).collect();
    while let Some((term, caller)) = pending.pop() {
        term.walk(&mut |part| {
            let is_new = signature.is_call(part)
                && calls.iter().all(|call| constants(call) != constants(part));
            if let Some(op) = part.op().filter(|&op| is_new && Some(op) != caller) {
                calls.push(part.clone());
                pending.extend(equations(op).map(|equation| (&equation.right, Some(op))));
            }
            part.has_call()
        });
    }
    let general = |call: Term| {
        let (function, operator) = call.op().map(|op| (op, signature.operator(op)))?;
        (solver.knowledge.is_recursive(function) && !operator.assoc && !operator.comm)
            .then_some(())?;
        let argument = |(at, given): (usize, &Term)| {
            // A function whose result has only a kind keeps no declaration.
            let declared = operator
                .declarations
                .first()
                .map(|declaration| declaration.arguments[at]);
            let variable = equations(function)
                .filter_map(|equation| equation.left.arguments().get(at))
                .find(|given| given.is_variable());
            let place = declared
                .or(variable.map(Term::sort))
                .unwrap_or(signature.top(given.sort()));
            signature.is_inhabited(place).then(|| {
                if stays(given, place) {
                    given.clone()
                } else {
                    variables.fresh(place)
                }
            })
        };
        Some(
            signature.apply(
                function,
                call.arguments()
                    .iter()
                    .enumerate()
                    .map(argument)
                    .collect::<Option<Vec<_>>>()?,
            ),
        )
    };
    calls.into_iter().filter_map(general).collect()
}

impl Fold {
    fn of(solver: &mut Solver, call: Term) -> Result<Option<Fold>, Limit> {
        let (theory, signature) = (solver.knowledge.theory, solver.signature);
        let summed = |(at, argument): (usize, &Term)| {
            let sum = collection(signature, argument.sort())?;
            signature
                .leq(signature.sort_of_identity(sum), argument.sort())
                .then_some((at, sum))
        };
        let Some((at, sum)) = call.arguments().iter().enumerate().find_map(summed) else {
            return Ok(None);
        };
        let small = |(place, variable): (usize, &Term)| {
            let value = if place == at {
                signature.identity(sum)
            } else {
                theory.small_values(variable.sort(), 1).pop()?
            };
            Some((variable.clone(), value))
        };
        let Some(values) = call
            .arguments()
            .iter()
            .enumerate()
            .filter(|(_, candidate)| candidate.is_variable())
            .map(small)
            .collect()
        else {
            return Ok(None);
        };
        let neutral = decided(
            solver
                .evaluator
                .normalise(&signature.substitute(&call, &values), &mut solver.meter),
        )?;
        Ok(neutral.map(|neutral| Fold {
            call,
            at,
            sum,
            neutral,
        }))
    }

    fn collection(&self) -> &Term {
        &self.call.arguments()[self.at]
    }

    fn on(&self, signature: &Signature, collection: &Term) -> Term {
        signature.substitute(
            &self.call,
            &[(self.collection().clone(), collection.clone())]
                .into_iter()
                .collect(),
        )
    }

    fn cut(&self, signature: &Signature, count: usize, variables: &mut Variables) -> Cut {
        cut(
            signature,
            self.sum,
            self.collection().sort(),
            count,
            variables,
        )
    }

    fn conjecture(
        &self,
        trigger: Trigger,
        mut variables: Vec<Term>,
        parts: impl IntoIterator<Item = Term>,
    ) -> Conjecture {
        let body = Term::and(parts);
        variables.extend(
            self.call
                .variables()
                .into_iter()
                .filter(|argument| body.contains(argument)),
        );
        Conjecture {
            call: self.call.clone(),
            at: self.at,
            countdown: None,
            trigger,
            violation: Term::exists(&variables, &body),
        }
    }

    /// A result other than the one for the empty collection is due to some element.
    fn witness(&self, signature: &Signature, variables: &mut Variables) -> Conjecture {
        let source = self.cut(signature, 1, variables);
        let finds =
            |collection: &Term| Term::equal(&self.on(signature, collection), &self.neutral).not();
        let cause = Term::and([
            source.splits(signature, self.collection()),
            finds(&source.elements[0]),
        ]);
        let uncaused = [
            finds(self.collection()),
            Term::exists(&source.variables(), &cause).not(),
        ];
        self.conjecture(Trigger::Differs(self.neutral.clone()), Vec::new(), uncaused)
    }

    /// A search that finds nothing in a list finds nothing in either half.
    fn halves(&self, signature: &Signature, variables: &mut Variables) -> Conjecture {
        let halves = self.cut(signature, 1, variables).around;
        let empty = |list: &Term| Term::equal(&self.on(signature, list), &self.neutral);
        let parts = [
            empty(&signature.apply(self.sum, halves.clone())),
            Term::and(halves.iter().map(empty)).not(),
        ];
        let trigger = Trigger::Halves {
            neutral: self.neutral.clone(),
            sum: self.sum,
            halves: halves.clone(),
        };
        self.conjecture(trigger, halves, parts)
    }

    /// Whether some result is given by `owise`, which evaluation cannot use on a multiset with an unknown rest.
    fn has_default(&self, theory: &Theory) -> bool {
        let mut equations = self
            .call
            .op()
            .into_iter()
            .flat_map(|op| theory.equations_of(op));
        equations.any(|(_, equation)| equation.owise && equation.right != self.neutral)
    }

    /// A search that finds nothing in a multiset finds nothing in an element, nor in the rest.
    fn parts(&self, signature: &Signature, variables: &mut Variables) -> Conjecture {
        let cut = self.cut(signature, 1, variables);
        let empty = |part: &Term| Term::equal(&self.on(signature, part), &self.neutral);
        let found = Term::and(cut.variables().iter().map(empty)).not();
        let parts = [
            cut.splits(signature, self.collection()),
            empty(self.collection()),
            found,
        ];
        self.conjecture(
            Trigger::Parts {
                neutral: self.neutral.clone(),
                cut: cut.clone(),
            },
            cut.variables(),
            parts,
        )
    }

    /// An element of the result is the image of an element of the argument, and so are the parts around it.
    fn image(
        &self,
        signature: &Signature,
        result: Op,
        variables: &mut Variables,
    ) -> Option<Conjecture> {
        let (source, image) = (
            self.cut(signature, 1, variables),
            cut(signature, result, self.call.sort(), 1, variables),
        );
        let (sources, images) = (source.variables(), image.variables());
        let maps = sources
            .iter()
            .zip(&images)
            .map(|(from, to)| Term::equal(&self.on(signature, from), to));
        let origin = Term::and(maps.chain([source.splits(signature, self.collection())]));
        let parts = [
            image.splits(signature, &self.call),
            Term::exists(&sources, &origin).not(),
        ];
        (sources.len() == images.len())
            .then(|| self.conjecture(Trigger::Origin(image), images, parts))
    }

    /// Where a search finds nothing, the function only adds to its argument.
    fn frame(&self, signature: &Signature, search: &Fold) -> Option<Conjecture> {
        let alike = |term: &Term| {
            Some((
                term.clone(),
                self.call
                    .arguments()
                    .iter()
                    .find(|argument| argument.sort() == term.sort())?
                    .clone(),
            ))
        };
        let arguments: Bindings = search
            .call
            .variables()
            .iter()
            .map(alike)
            .collect::<Option<_>>()?;
        let (search, neutral) = (
            signature.substitute(&search.call, &arguments),
            search.neutral.clone(),
        );
        let added = signature.apply(self.sum, [self.collection().clone(), self.added(signature)]);
        let parts = [
            Term::equal(&search, &neutral),
            Term::equal(&self.call, &added).not(),
        ];
        let is_proper = signature.is_proper(search.sort());
        is_proper.then(|| self.conjecture(Trigger::Beside { search, neutral }, Vec::new(), parts))
    }

    fn lookup(&self) -> Option<Lookup> {
        let key = self
            .call
            .arguments()
            .get(1usize.checked_sub(self.at)?)
            .filter(|key| key.is_variable())?
            .clone();
        let (call, collection, neutral) = (
            self.call.clone(),
            self.collection().clone(),
            self.neutral.clone(),
        );
        (call.arguments().len() == 2).then_some(Lookup {
            call,
            key,
            collection,
            neutral,
        })
    }

    /// An update at one key decides the lookup of that key, and leaves the others as they were.
    fn read_over_write(&self, signature: &Signature, lookup: &Lookup) -> Option<Conjecture> {
        let written = self
            .call
            .arguments()
            .iter()
            .find(|argument| argument.sort() == lookup.key.sort())?;
        let read = |from: &Term| {
            signature.substitute(
                &lookup.call,
                &Bindings::from_iter([(lookup.collection.clone(), from.clone())]),
            )
        };
        let (search, same) = (read(&self.call), Term::equal(&lookup.key, written));
        let differs = |from: &Term| Term::equal(&search, &read(from)).not();
        let cases = [
            (same.clone(), self.added(signature)),
            (same.not(), self.collection().clone()),
        ];
        let wrong = Term::or(cases.map(|(case, from)| Term::and([case, differs(&from)])));
        let fits = [&self.call, self.collection()]
            .iter()
            .all(|candidate| candidate.sort() == lookup.collection.sort());
        let trigger = Trigger::Beneath {
            search: search.clone(),
        };
        fits.then(|| self.conjecture(trigger, vec![lookup.key.clone()], [wrong]))
    }

    fn added(&self, signature: &Signature) -> Term {
        self.on(signature, &signature.identity(self.sum))
    }

    /// For a function that adds one element to a multiset: of `count` elements of the result, one has come through from
    /// the argument, unless it is the only one and the added one.
    fn survivor(
        &self,
        signature: &Signature,
        count: usize,
        variables: &mut Variables,
    ) -> Conjecture {
        let (result, added) = (self.cut(signature, count, variables), self.added(signature));
        let mut cases =
            Vec::from_iter((count == 1).then(|| Term::equal(&result.elements[0], &added)));
        for element in &result.elements {
            let source = self.cut(signature, 1, variables);
            let rest = signature.apply(
                self.sum,
                result
                    .variables()
                    .into_iter()
                    .filter(|variable| variable != element),
            );
            let kept = signature.apply(self.sum, [element.clone(), added.clone()]);
            let origin = [
                source.splits(signature, self.collection()),
                Term::equal(&self.on(signature, &source.elements[0]), &kept),
                Term::equal(&self.on(signature, &source.around[0]), &rest),
            ];
            cases.push(Term::exists(&source.variables(), &Term::and(origin)));
        }
        let parts = [result.splits(signature, &self.call), Term::or(cases).not()];
        self.conjecture(Trigger::Origin(result.clone()), result.variables(), parts)
    }
}
