//! Cubes: sets of states given by a linear pattern and literals about its variables.

use super::Variables;
use super::projection::project;
use crate::budget::Limit;
use crate::number::Number;
use crate::prove::counterexample::decided;
use crate::prove::goal::subjects;
use crate::solve::{Context, Effort, Solver};
use crate::term::{Bindings, Head, Polynomial, Signature, Sort, Strictness, Term};
use std::ops::ControlFlow;

const COMPARE: Effort = Effort { depth: 0, fuel: 1_000 };
/// The most forms in which a literal with calls is kept.
const FORMS: usize = 4;
/// The most numbers in a cube that is split by their order.
const ORDERED: usize = 8;

#[derive(Clone, PartialEq)]
pub struct Cube {
    /// A pattern for the state and for each parameter. No variable occurs twice.
    pub patterns: Vec<Term>,
    pub literals: Vec<Term>,
}

struct Linearisation<'l, 's> {
    solver: &'l Solver<'s>,
    variables: &'l mut Variables,
    /// The variable at the first place of each unknown that is not a number.
    renaming: Bindings,
    /// Each number that is an unknown, with the variable at each of its places.
    numbers: Bindings,
    literals: Vec<Term>,
}

impl Linearisation<'_, '_> {
    fn pattern(&mut self, term: &Term, place: Sort) -> Term {
        let signature = self.solver.signature;
        if let Some(number) = self.solver.as_number(term) {
            let variable = self.variables.fresh(number_sort(signature, term, place));
            self.literals.extend(self.solver.as_number(&variable).map(|own| Term::equal(&own, &number)));
            self.numbers.0.extend(term.is_unknown().then(|| (term.clone(), variable.clone())));
            return variable;
        }
        if let Some(op) = signature.constructor(term) {
            let places = signature.argument_sorts(op, place, term.arguments().len());
            return signature
                .apply(op, term.arguments().iter().zip(places).map(|(argument, place)| self.pattern(argument, place)));
        }
        if term.is_rigid() {
            return term.clone();
        }
        let variable = self.variables.fresh(term.sort());
        match self.renaming.get(term) {
            Some(first) => self.literals.push(Term::equal(first, &variable)),
            None if term.is_unknown() => self.renaming.push(term.clone(), variable.clone()),
            None => {}
        }
        variable
    }

    /// A literal with calls over the variables. It comes once for each place of a number, since any may be given up.
    fn with_calls(&self, literal: &Term) -> Vec<Term> {
        let signature = self.solver.signature;
        let mut forms = vec![literal.clone()];
        for unknown in literal.unknowns() {
            let places = self.numbers.0.iter().filter(|(own, variable)| *own == unknown && variable.sort() == own.sort());
            let renamed = |place: &(Term, Term)| {
                let renaming = Bindings::from_iter([place.clone()]);
                forms.iter().map(move |form| signature.replace(form, &renaming))
            };
            forms = places.flat_map(renamed).take(FORMS).collect();
        }
        forms
    }
}

/// The widest sort of numbers or numerals that holds the term and fits its place.
pub fn number_sort(signature: &Signature, term: &Term, place: Sort) -> Sort {
    let wide = signature
        .literal_sorts(place)
        .into_iter()
        .chain(signature.numeral_sorts().iter().copied().filter(|&sort| signature.leq(sort, place)));
    let narrow = signature.numeral_sorts().iter().any(|&sort| signature.leq(place, sort)).then_some(place);
    narrow.into_iter().chain(wide).find(|&sort| signature.leq(term.sort(), sort)).unwrap_or(term.sort())
}

impl Cube {
    /// A cube that holds every state that the context allows. Constraints that it cannot express are dropped, and so
    /// are those with calls, unless `keeps_calls`.
    pub fn around(
        solver: &Solver,
        context: &Context,
        tuple: &[Term],
        places: &[Sort],
        keeps_calls: bool,
        variables: &mut Variables,
    ) -> Cube {
        let signature = solver.signature;
        let mut linear = Linearisation { solver, variables, renaming: Bindings::default(), numbers: Bindings::default(), literals: Vec::new() };
        let patterns = tuple.iter().zip(places).map(|(term, &place)| linear.pattern(term, place)).collect();
        for formula in context.constraints().map(|fact| fact.formula()) {
            let atom = formula.as_negation().unwrap_or(formula);
            let numerals =
                atom.as_equation().and_then(|(a, b)| Some(Term::equal(&solver.as_number(a)?, &solver.as_number(b)?)));
            let literal = numerals.map_or(formula.clone(), |equal| if atom == formula { equal } else { equal.not() });
            if matches!(atom.head(), Head::Equal | Head::NonNegative) {
                linear.literals.push(signature.replace(&literal, &linear.renaming));
            }
        }
        let mut literals = project(&linear.literals, |term| term.has_unknown() || term.has_call());
        let calls = linear.literals.iter().filter(|literal| keeps_calls && literal.has_call());
        literals.extend(calls.filter(|literal| !literal.has_stuck_form()).flat_map(|literal| linear.with_calls(literal)));
        literals.retain(|literal| !signature.plainly(literal, true));
        Cube { patterns, literals }
    }

    pub fn variables(&self) -> Vec<Term> {
        self.patterns.iter().flat_map(Term::variables).collect()
    }

    /// That the terms, a state and the parameters, lie in the cube.
    pub fn formula(&self, tuple: &[Term]) -> Term {
        let equations = self.patterns.iter().zip(tuple).map(|(pattern, term)| Term::equal(pattern, term));
        Term::exists(&self.variables(), &Term::and(equations.chain(self.literals.iter().cloned())))
    }

    /// Visits each way to match the tuple, with the literals that would have to hold.
    pub fn each_match(
        &self,
        signature: &Signature,
        tuple: &[Term],
        visit: &mut dyn FnMut(&Bindings, Term) -> ControlFlow<()>,
    ) -> bool {
        signature.each_match((&self.patterns, tuple), &Bindings::default(), Strictness::Exact, &mut |found| {
            let mut literals = Vec::new();
            for literal in self.literals.iter().map(|literal| signature.substitute(literal, &found.bindings)) {
                if signature.plainly(&literal, false) {
                    return ControlFlow::Continue(());
                }
                literals.extend((!signature.plainly(&literal, true)).then_some(literal));
            }
            visit(&found.bindings, Term::and(literals))
        })
    }

    /// Whether a ground `Bad` formula is about a state of the cube. In doubt it is.
    pub fn contains(&self, solver: &mut Solver, sample: &Term) -> Result<bool, Limit> {
        let (sides, mut outcome) = ((&self.patterns[..], subjects(sample)), Ok(false));
        let complete = solver.signature.each_match(sides, &Bindings::default(), Strictness::Exact, &mut |found| {
            let mut holds = |literal: &Term| match glance(literal, &found.bindings) {
                Some(truth) => Ok(truth),
                None => decided(solver.evaluator.holds_of(literal, &found.bindings, &mut solver.meter))
                    .map(|truth| truth != Some(false)),
            };
            outcome = self.literals.iter().map(&mut holds).find(|truth| *truth != Ok(true)).unwrap_or(Ok(true));
            if outcome == Ok(false) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        outcome.map(|found| found || !complete)
    }

    /// How much the cube says: the symbols of its patterns, and then its bounds that are more than an order.
    pub fn weight(&self) -> (usize, usize) {
        let mut symbols = 0;
        for pattern in &self.patterns {
            pattern.walk(&mut |part| {
                symbols += usize::from(!part.is_variable());
                true
            });
        }
        (symbols, self.literals.iter().filter(|literal| has_offset(literal)).count())
    }

    /// The most arguments other than variables that an operator has, which for a sum are its elements.
    pub fn elements(&self) -> u64 {
        let mut most = 0;
        for pattern in &self.patterns {
            pattern.walk(&mut |part| {
                most = most.max(part.arguments().iter().filter(|own| own.is_rigid()).count());
                true
            });
        }
        most as u64
    }

    /// The largest constant in a bound.
    pub fn drift(&self) -> u64 {
        let bounds = self.literals.iter().filter(|literal| *literal.head() == Head::NonNegative);
        let constants = bounds.filter_map(|bound| Polynomial::of(&bound.arguments()[0]).constant.to_i64());
        constants.map(|constant| constant.unsigned_abs().saturating_sub(1).min(1 << 32)).max().unwrap_or(0)
    }

    pub fn subsumes(&self, solver: &mut Solver, other: &Cube) -> Result<bool, Limit> {
        other.is_within(solver, &[self])
    }

    /// Whether matching and arithmetic show that every state of the cube lies in one of the others.
    pub fn is_within(&self, solver: &mut Solver, others: &[&Cube]) -> Result<bool, Limit> {
        let (_, outside, context) = self.without(solver, others)?;
        Ok(outside.is_false() || !outside.is_true() && solver.refute(&context, COMPARE)?.is_some())
    }

    /// Unknowns for the variables, that these lie in none of the others, and a context where they also lie in the cube.
    fn without(&self, solver: &mut Solver, others: &[&Cube]) -> Result<(Bindings, Term, Context), Limit> {
        let signature = solver.signature;
        let unknowns: Bindings =
            self.variables().into_iter().map(|own| (own.clone(), solver.fresh(own.sort()))).collect();
        let tuple: Vec<Term> = self.patterns.iter().map(|pattern| signature.substitute(pattern, &unknowns)).collect();
        let mut outside = Vec::new();
        solver.meter.spend(1)?;
        for other in others {
            other.each_match(signature, &tuple, &mut |_, rest| {
                outside.push(rest.not());
                if outside.len() < 48 && !rest.is_true() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            });
        }
        let outside = Term::and(outside);
        let inside = self.literals.iter().map(|literal| signature.substitute(literal, &unknowns));
        let context = Context::with(solver.given(&Term::and(inside.chain([outside.clone()]))));
        Ok((unknowns, outside, context))
    }

    /// The part of the cube where the numbers are ordered as at some point that lies in none of the others.
    pub fn region(&self, solver: &mut Solver, others: &[&Cube]) -> Result<Option<Cube>, Limit> {
        let (unknowns, _, context) = self.without(solver, others)?;
        let numbers =
            unknowns.0.iter().filter_map(|(variable, unknown)| Some((solver.as_number(variable)?, unknown.clone())));
        let (numbers, wanted): (Vec<Term>, Vec<Term>) =
            numbers.filter(|(number, _)| number.sort().is_integral()).unzip();
        if !(2..=ORDERED).contains(&numbers.len()) {
            return Ok(None);
        }
        let mut point: Option<Vec<Number>> = None;
        solver.within(COMPARE.fuel * 2, |solver| {
            solver.models(context, &wanted, (0, 1), &mut |solver, values| {
                point = values.iter().map(|value| solver.as_number(value)?.as_number().cloned()).collect();
                Ok(true)
            })
        })?;
        let Some(point) = point else { return Ok(None) };
        let mut literals = self.literals.clone();
        for (a, b) in (0..numbers.len()).flat_map(|a| (0..numbers.len()).map(move |b| (a, b))) {
            if a != b && point[a] >= point[b] {
                let compare = if point[a] == point[b] { Term::at_least } else { Term::above };
                literals.push(compare(&numbers[a], &numbers[b]));
            }
        }
        Ok(Some(Cube { patterns: self.patterns.clone(), literals: project(&literals, |_| false) }))
    }
}

/// The truth of a linear comparison or of an equation between variables, under ground values. No term is built.
fn glance(literal: &Term, values: &Bindings) -> Option<bool> {
    fn number(term: &Term, values: &Bindings) -> Option<Number> {
        let mut arguments = term.arguments().iter().map(|argument| number(argument, values));
        match term.head() {
            Head::Add => arguments.try_fold(Number::ZERO, |sum, next| Some(&sum + &next?)),
            Head::Multiply => arguments.try_fold(Number::ONE, |product, next| Some(&product * &next?)),
            _ => values.get(term).unwrap_or(term).as_number().cloned(),
        }
    }
    match (literal.head(), literal.arguments()) {
        (Head::Not, [atom]) => glance(atom, values).map(|truth| !truth),
        (Head::NonNegative, [form]) => Some(!number(form, values)?.is_negative()),
        (Head::Equal, [a, b]) if a.is_numeric() && b.is_numeric() => Some(number(a, values)? == number(b, values)?),
        (Head::Equal, [a, b]) => Some(values.get(a)? == values.get(b).or(b.is_value().then_some(b))?),
        _ => None,
    }
}

/// Whether the literal bounds the distance between integers by more than their order does.
pub fn has_offset(literal: &Term) -> bool {
    let (Head::NonNegative, [bounded]) = (literal.head(), literal.arguments()) else { return false };
    let Polynomial { constant, monomials } = Polynomial::of(bounded);
    monomials.len() > 1 && bounded.sort().is_integral() && !constant.is_zero() && constant != Number::MINUS_ONE
}
