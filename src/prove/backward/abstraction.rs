//! From the facts of a branch to a cube that holds all its states.

use super::cube::Cube;
use super::projection::project;
use crate::prove::lemmas::inversion::Lookup;
use crate::prove::samples::skeleton::{collection, grows, number_sort};
use crate::prove::variables::Variables;
use crate::solve::{Context, Solver};
use crate::term::{Bindings, Head, Sort, Term};

/// The most arguments of calls that a cube gives names to.
const HIDDEN: usize = 5;

struct Abstraction<'a, 's> {
    solver: &'a Solver<'s>,
    variables: &'a mut Variables,
    lookups: &'a [Lookup],
    /// The variable at the first place of each unknown that is not a number.
    renaming: Bindings,
    literals: Vec<Term>,
    /// Variables that stand for an empty collection, each with a way to look into it.
    emptied: Vec<(Term, &'a Lookup)>,
    /// Arguments of calls, each with its hidden variable.
    named: Bindings,
}

/// Constraints that a cube cannot express are dropped. So are those on calls, unless there are `lookups`.
pub fn around(
    solver: &Solver,
    context: &Context,
    (tuple, places): (&[Term], &[Sort]),
    lookups: Option<&[Lookup]>,
    variables: &mut Variables,
) -> Cube {
    let signature = solver.signature;
    let mut abstraction = Abstraction {
        solver,
        variables,
        lookups: lookups.unwrap_or_default(),
        renaming: Bindings::default(),
        literals: Vec::new(),
        emptied: Vec::new(),
        named: Bindings::default(),
    };
    let patterns = tuple
        .iter()
        .zip(places)
        .map(|(term, &place)| abstraction.pattern(term, place))
        .collect();
    let mut literals: Vec<Term> = context
        .constraints()
        .filter_map(|fact| literal(solver, fact.formula()))
        .collect();
    let mut observations = Vec::new();
    if lookups.is_some() {
        literals.extend(abstraction.absences(tuple, &literals));
        observations.extend(
            literals
                .iter()
                .filter_map(|literal| abstraction.observation(literal)),
        );
    }
    let Abstraction {
        renaming,
        literals: mut all,
        ..
    } = abstraction;
    all.extend(
        literals
            .iter()
            .map(|literal| signature.replace(literal, &renaming)),
    );
    let mut literals = project(&all, |term| term.has_unknown() || term.has_call());
    literals.extend(observations);
    literals.retain(|literal| !signature.plainly(literal, true));
    Cube::new(patterns, literals)
}

/// The formula if it is an equation or a comparison, with numerals as numbers.
fn literal(solver: &Solver, formula: &Term) -> Option<Term> {
    let atom = formula.as_negation().unwrap_or(formula);
    let numerals = atom
        .as_equation()
        .and_then(|(a, b)| Some(Term::equal(&solver.as_number(a)?, &solver.as_number(b)?)));
    let literal = numerals.map_or(formula.clone(), |equal| {
        if atom == formula { equal } else { equal.not() }
    });
    matches!(atom.head(), Head::Equal | Head::NonNegative).then_some(literal)
}

impl Abstraction<'_, '_> {
    fn pattern(&mut self, term: &Term, place: Sort) -> Term {
        let signature = self.solver.signature;
        if let Some(number) = self.solver.as_number(term) {
            let variable = self.variables.fresh(number_sort(signature, term, place));
            self.literals.extend(
                self.solver
                    .as_number(&variable)
                    .map(|measured| Term::equal(&measured, &number)),
            );
            return variable;
        }
        let is_empty = signature
            .collection(place)
            .is_some_and(|sum| signature.parts(sum, term).is_empty());
        if let Some(lookup) = self
            .lookups
            .iter()
            .find(|lookup| is_empty && lookup.collection.sort() == place)
        {
            let variable = self.variables.fresh(place);
            self.literals.push(Term::equal(&variable, term));
            self.emptied.push((variable.clone(), lookup));
            return variable;
        }
        if let Some(op) = signature.constructor(term) {
            let places = signature.argument_sorts(op, place, term.arguments().len());
            return signature.apply(
                op,
                term.arguments()
                    .iter()
                    .zip(places)
                    .map(|(argument, place)| self.pattern(argument, place)),
            );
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

    /// That no key in sight is in an empty collection. This may be all that matters about it.
    fn absences(&self, tuple: &[Term], literals: &[Term]) -> Vec<Term> {
        let (signature, mut keys, mut found) = (self.solver.signature, Vec::new(), Vec::new());
        let in_sight = tuple
            .iter()
            .chain(literals.iter().filter(|literal| literal.has_call()));
        in_sight.for_each(|term| term.collect(&mut keys, Term::has_unknown, Term::is_unknown));
        for (variable, lookup) in &self.emptied {
            for key in keys
                .iter()
                .filter(|key| signature.leq(key.sort(), lookup.key.sort()))
            {
                let arguments = [
                    (lookup.key.clone(), key.clone()),
                    (lookup.collection.clone(), variable.clone()),
                ];
                found.push(Term::equal(
                    &signature.substitute(&lookup.call, &Bindings::from_iter(arguments)),
                    &lookup.neutral,
                ));
            }
        }
        found
    }

    /// A literal on recursive calls that look into the state, with hidden variables for their other arguments.
    fn observation(&mut self, literal: &Term) -> Option<Term> {
        let (solver, signature, mut calls) = (self.solver, self.solver.signature, Vec::new());
        literal.collect(&mut calls, Term::has_call, |term| signature.is_call(term));
        let observes = |call: &Term| {
            call.op()
                .is_some_and(|op| solver.knowledge.is_recursive(op))
                && collection(signature, call.sort()).is_none()
                && !call.arguments().iter().any(Term::has_call)
        };
        if calls.is_empty() || !calls.iter().all(observes) || literal.has_stuck_form() {
            return None;
        }
        let sides = literal
            .as_negation()
            .unwrap_or(literal)
            .arguments()
            .iter()
            .filter(|side| !side.has_call());
        for argument in calls.iter().flat_map(Term::arguments).chain(sides) {
            if argument.has_unknown() && self.renaming.get(argument).is_none() {
                self.name(argument)?;
            }
        }
        let literal = signature.replace(
            literal,
            &self
                .named
                .0
                .iter()
                .chain(&self.renaming.0)
                .cloned()
                .collect(),
        );
        (!literal.has_unknown()).then_some(literal)
    }

    /// Gives a number, or an unknown that is no collection, a hidden variable.
    fn name(&mut self, term: &Term) -> Option<()> {
        if self.named.get(term).is_some() {
            return Some(());
        }
        let is_number = self.solver.as_number(term).is_some();
        let is_key = is_number || term.is_unknown() && !grows(self.solver.signature, term.sort());
        (is_key && self.named.0.len() < HIDDEN).then_some(())?;
        let variable = self.pattern(
            term,
            if term.sort().is_natural() {
                Sort::NAT
            } else {
                term.sort()
            },
        );
        self.named.push(term.clone(), variable);
        Some(())
    }
}
