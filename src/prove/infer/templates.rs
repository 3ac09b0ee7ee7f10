//! What may hold of the recursive functions that rules and starts call: searches, broadcasts, updates and generators.

use super::Variables;
use super::generators::{is_generator, members};
use super::inversion::{Conjecture, Cut, Inversion, Trigger};
use crate::budget::Limit;
use crate::prove::counterexample::decided;
use crate::solve::{Effort, Solver};
use crate::term::{Bindings, Op, Signature, Sort, Term};

/// A call on variables, one of which is a collection.
struct Fold {
    call: Term,
    at: usize,
    sum: Op,
    /// The result for the empty collection and small values of the other arguments.
    neutral: Term,
}

/// The lemmas that hold of the functions in the rules and in the given formulas.
pub fn find_inversions(
    solver: &mut Solver,
    formulas: &[Term],
    effort: Effort,
    variables: &mut Variables,
) -> Result<Vec<Inversion>, Limit> {
    let (signature, mut folds, mut generators, mut conjectures) = (solver.signature, Vec::new(), Vec::new(), Vec::new());
    for call in recursive_calls(solver, formulas, variables) {
        match is_generator(solver, &call) {
            true => generators.extend(members(solver, &call, variables)?),
            false => folds.extend(Fold::of(solver, call)?),
        }
    }
    let (updates, mut searches): (Vec<Fold>, Vec<Fold>) =
        folds.into_iter().partition(|fold| collection(signature, fold.call.sort()).is_some());
    searches.retain(|fold| solver.as_number(&fold.neutral).is_none() && fold.neutral.arguments().is_empty());
    for search in &searches {
        conjectures.push(vec![search.witness(signature, variables)]);
        conjectures.extend((!signature.operator(search.sum).comm).then(|| vec![search.halves(signature, variables)]));
    }
    for update in &updates {
        let result = collection(signature, update.call.sort()).expect("an update gives a collection");
        if update.neutral == signature.identity(result) {
            conjectures.extend(update.image(signature, result, variables).map(|image| vec![image]));
        } else if result == update.sum {
            conjectures.extend(searches.iter().filter_map(|search| Some(vec![update.frame(signature, search)?])));
            if signature.operator(result).comm && signature.is_element(&update.neutral, result) {
                conjectures.extend([2, 1].map(|count| vec![update.survivor(signature, count, variables)]));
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
    Ok(proved)
}

/// A call on variables of each recursive function that the rules or the formulas depend on.
pub fn recursive_calls(solver: &Solver, formulas: &[Term], variables: &mut Variables) -> Vec<Term> {
    let (theory, signature, mut calls) = (solver.knowledge.theory, solver.signature, Vec::<Term>::new());
    let in_rules = theory.rules.iter().flat_map(|rule| rule.conditions.iter().chain([&rule.right]));
    let mut pending: Vec<&Term> = in_rules.chain(formulas).collect();
    while let Some(term) = pending.pop() {
        term.walk(&mut |part| {
            let is_new = signature.is_call(part) && calls.iter().all(|own| own.head() != part.head());
            if let Some(op) = part.op().filter(|_| is_new) {
                calls.push(part.clone());
                pending.extend(theory.functions[op.0 as usize].equations.iter().map(|&at| &theory.equations[at].right));
            }
            part.has_call()
        });
    }
    let general = |call: Term| {
        let (function, operator) = call.op().map(|op| (op, signature.operator(op)))?;
        // A function whose result has only a kind keeps no declaration.
        let place = |at: usize| {
            let lefts = theory.functions[function.0 as usize].equations.iter().map(|&own| &theory.equations[own].left);
            let variable = lefts.filter_map(|left| left.arguments().get(at)).find(|argument| argument.is_variable());
            variable.map_or(signature.top(call.arguments()[at].sort()), Term::sort)
        };
        let tops = || (0..call.arguments().len()).map(place).collect();
        let sorts: Vec<Sort> = operator.declarations.first().map_or_else(tops, |own| own.arguments.to_vec());
        let fits = solver.knowledge.is_recursive(function) && !operator.assoc && !operator.comm;
        let inhabited = sorts.iter().all(|&sort| signature.is_inhabited(sort));
        (fits && inhabited).then(|| signature.apply(function, sorts.into_iter().map(|sort| variables.fresh(sort))))
    };
    calls.into_iter().filter_map(general).collect()
}

/// The operator of a sort of collections that are not numerals.
pub fn collection(signature: &Signature, sort: Sort) -> Option<Op> {
    signature.collection(sort).filter(|_| signature.numerals(sort).is_none())
}

/// A cut at `count` elements of a collection of the sort.
pub fn cut(signature: &Signature, sum: Op, sort: Sort, count: usize, variables: &mut Variables) -> Cut {
    let operator = signature.operator(sum);
    let holds_all = |&element: &Sort| {
        let mut shapes = signature.shapes(sort).iter().filter(|(op, _)| *op != sum && Some(*op) != operator.identity);
        signature.leq(element, sort)
            && signature.is_element(&Term::unknown(0, element), sum)
            && shapes.all(|shape| signature.shapes(element).contains(shape))
            && signature.literal_sorts(element) == signature.literal_sorts(sort)
    };
    let element = signature.all_sorts().find(holds_all).unwrap_or(sort);
    let elements = (0..count).map(|_| variables.fresh(element)).collect();
    let around = (0..if operator.comm { 1 } else { count + 1 }).map(|_| variables.fresh(sort)).collect();
    Cut { sum, elements, around }
}

impl Fold {
    fn of(solver: &mut Solver, call: Term) -> Result<Option<Fold>, Limit> {
        let (theory, signature) = (solver.knowledge.theory, solver.signature);
        let summed = |(at, argument): (usize, &Term)| {
            let sum = collection(signature, argument.sort())?;
            signature.leq(signature.sort_of_identity(sum), argument.sort()).then_some((at, sum))
        };
        let Some((at, sum)) = call.arguments().iter().enumerate().find_map(summed) else { return Ok(None) };
        let small = |(place, variable): (usize, &Term)| {
            let value =
                if place == at { signature.identity(sum) } else { theory.small_values(variable.sort(), 1).pop()? };
            Some((variable.clone(), value))
        };
        let Some(values) = call.arguments().iter().enumerate().map(small).collect() else { return Ok(None) };
        let neutral = decided(solver.evaluator.normalise(&signature.substitute(&call, &values), &mut solver.meter))?;
        Ok(neutral.map(|neutral| Fold { call, at, sum, neutral }))
    }

    fn collection(&self) -> &Term {
        &self.call.arguments()[self.at]
    }

    fn on(&self, signature: &Signature, collection: &Term) -> Term {
        signature.substitute(&self.call, &[(self.collection().clone(), collection.clone())].into_iter().collect())
    }

    fn cut(&self, signature: &Signature, count: usize, variables: &mut Variables) -> Cut {
        cut(signature, self.sum, self.collection().sort(), count, variables)
    }

    fn conjecture(&self, trigger: Trigger, mut variables: Vec<Term>, parts: [Term; 2]) -> Conjecture {
        let body = Term::and(parts);
        variables.extend(self.call.arguments().iter().filter(|argument| body.contains(argument)).cloned());
        Conjecture { call: self.call.clone(), at: self.at, countdown: None, trigger, violation: Term::exists(&variables, &body) }
    }

    /// A result other than the one for the empty collection is due to some element.
    fn witness(&self, signature: &Signature, variables: &mut Variables) -> Conjecture {
        let source = self.cut(signature, 1, variables);
        let finds = |collection: &Term| Term::equal(&self.on(signature, collection), &self.neutral).not();
        let cause = Term::and([source.splits(signature, self.collection()), finds(&source.elements[0])]);
        let uncaused = [finds(self.collection()), Term::exists(&source.variables(), &cause).not()];
        self.conjecture(Trigger::Differs(self.neutral.clone()), Vec::new(), uncaused)
    }

    /// A search that finds nothing in a list finds nothing in either half. In a multiset, evaluation shows as much.
    fn halves(&self, signature: &Signature, variables: &mut Variables) -> Conjecture {
        let halves = self.cut(signature, 1, variables).around;
        let empty = |list: &Term| Term::equal(&self.on(signature, list), &self.neutral);
        let parts = [empty(&signature.apply(self.sum, halves.clone())), Term::and(halves.iter().map(empty)).not()];
        let trigger = Trigger::Halves { neutral: self.neutral.clone(), sum: self.sum, halves: halves.clone() };
        self.conjecture(trigger, halves, parts)
    }

    /// An element of the result is the image of an element of the argument, and so are the parts around it.
    fn image(&self, signature: &Signature, result: Op, variables: &mut Variables) -> Option<Conjecture> {
        let (source, image) = (self.cut(signature, 1, variables), cut(signature, result, self.call.sort(), 1, variables));
        let (sources, images) = (source.variables(), image.variables());
        let maps = sources.iter().zip(&images).map(|(from, to)| Term::equal(&self.on(signature, from), to));
        let origin = Term::and(maps.chain([source.splits(signature, self.collection())]));
        let parts = [image.splits(signature, &self.call), Term::exists(&sources, &origin).not()];
        (sources.len() == images.len()).then(|| self.conjecture(Trigger::Origin(image), images, parts))
    }

    /// Where a search finds nothing, the function only adds to its argument.
    fn frame(&self, signature: &Signature, search: &Fold) -> Option<Conjecture> {
        let alike = |own: &Term| {
            Some((own.clone(), self.call.arguments().iter().find(|argument| argument.sort() == own.sort())?.clone()))
        };
        let arguments: Bindings = search.call.arguments().iter().map(alike).collect::<Option<_>>()?;
        let (search, neutral) = (signature.substitute(&search.call, &arguments), search.neutral.clone());
        let added = signature.apply(self.sum, [self.collection().clone(), self.added(signature)]);
        let parts = [Term::equal(&search, &neutral), Term::equal(&self.call, &added).not()];
        let is_proper = signature.is_proper(search.sort());
        is_proper.then(|| self.conjecture(Trigger::Beside { search, neutral }, Vec::new(), parts))
    }

    fn added(&self, signature: &Signature) -> Term {
        self.on(signature, &signature.identity(self.sum))
    }

    /// For a function that adds one element to a multiset: of `count` elements of the result, one has come through from
    /// the argument, unless it is the only one and the added one.
    fn survivor(&self, signature: &Signature, count: usize, variables: &mut Variables) -> Conjecture {
        let (result, added) = (self.cut(signature, count, variables), self.added(signature));
        let mut cases = Vec::from_iter((count == 1).then(|| Term::equal(&result.elements[0], &added)));
        for element in &result.elements {
            let source = self.cut(signature, 1, variables);
            let rest = signature.apply(self.sum, result.variables().into_iter().filter(|own| own != element));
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
