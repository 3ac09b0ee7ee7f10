//! Universal facts, `¬∃xs. A`: which instances to take.
//!
//! Equations in `A` give values by matching, and by arithmetic where matching has doubts. Variables that they leave open
//! are guessed, while deepening, from the calls in the context and from the bounds in `A`.

use super::context::Kind;
use super::{Context, Fact, Solver, step};
use crate::number::Number;
use crate::term::{Bindings, Head, Polynomial, Sort, Strictness, Term};
use std::ops::ControlFlow;

/// The most instances that are taken of one universal at a time.
const INSTANCES: usize = 48;

/// A search for instances of one universal.
pub(super) struct Guesses<'g> {
    context: &'g Context,
    variables: &'g [Term],
    body: &'g Term,
    /// The calls in the context, if speculation is allowed.
    calls: Option<&'g [Term]>,
    pub instances: Vec<Bindings>,
    /// Numbers that would give an instance, if a term of the sort were known to stand for them.
    pub wanted: Vec<(Term, Sort)>,
    steps: u32,
}

type Pairs = Vec<(Term, Term)>;

/// The sides of an equation that has a pattern on one and a fixed term on the other.
fn oriented<'t>(a: &'t Term, b: &'t Term) -> Option<(&'t Term, &'t Term)> {
    (a.is_fixed() != b.is_fixed()).then_some(if b.is_fixed() { (a, b) } else { (b, a) })
}

impl Solver<'_> {
    pub(super) fn universal(&mut self, context: &mut Context, fact: Fact) {
        let (signature, existential) = (self.signature, fact.formula().not());
        let (variables, body) = existential.unquantified();
        let equations = body
            .conjuncts()
            .iter()
            .filter_map(Term::as_equation)
            .filter_map(|(a, b)| oriented(a, b));
        if let Some(matches) = equations
            .into_iter()
            .find_map(|(pattern, subject)| signature.decide_match(pattern, subject))
        {
            return matches
                .iter()
                .for_each(|found| context.add(self.instance(&fact, found)));
        }
        if variables
            .iter()
            .any(|variable| signature.is_empty(variable.sort()))
        {
            return;
        }
        let instances = self.guess(context, &existential, None).instances;
        self.add_instances(context, &fact, &instances);
        context.store(fact, Kind::Universal);
    }

    /// Says whether any of the instances is new.
    pub(super) fn add_instances(
        &mut self,
        context: &mut Context,
        universal: &Fact,
        instances: &[Bindings],
    ) -> bool {
        let queued = context.queue.len();
        for bindings in instances {
            let instance = self.instance(universal, bindings);
            if !self.signature.plainly(instance.formula(), true)
                && context.first_try(instance.formula())
            {
                context.add(instance);
            }
        }
        context.queue.len() > queued
    }

    /// Values that may satisfy an existential, going by the calls in the context and in one more formula.
    pub fn likely_instances(
        &self,
        context: &Context,
        existential: &Term,
        nearby: &Term,
    ) -> Vec<Bindings> {
        let mut calls = Vec::new();
        context
            .constraints()
            .map(Fact::formula)
            .chain([nearby])
            .for_each(|formula| self.calls_in(formula, &mut calls));
        self.guess(context, existential, Some(&calls)).instances
    }

    pub(super) fn guess<'g>(
        &self,
        context: &'g Context,
        existential: &'g Term,
        calls: Option<&'g [Term]>,
    ) -> Guesses<'g> {
        let (variables, body) = existential.unquantified();
        let equations = body
            .conjuncts()
            .iter()
            .filter_map(Term::as_equation)
            .map(|(a, b)| (a.clone(), b.clone()));
        let mut guesses = Guesses {
            context,
            variables,
            body,
            calls,
            instances: Vec::new(),
            wanted: Vec::new(),
            steps: 0,
        };
        self.extend(&mut guesses, equations.collect(), Bindings::default());
        guesses
    }

    fn extend(&self, guesses: &mut Guesses, equations: Pairs, bindings: Bindings) {
        let signature = self.signature;
        guesses.steps += 1;
        if guesses.instances.len() >= INSTANCES || guesses.steps > 2000 {
            return;
        }
        if bindings.unbound(guesses.variables).is_empty() {
            if !guesses.instances.contains(&bindings) {
                guesses.instances.push(bindings);
            }
            return;
        }
        let bound = guesses
            .context
            .bound_calls()
            .map(|(call, value)| (call.clone(), value.clone()))
            .collect::<Bindings>();
        let known = |side: &Term| match signature.substitute(side, &bindings) {
            side if side.has_call() && !bound.0.is_empty() => signature.replace(&side, &bound),
            side => side,
        };
        let substituted = equations.iter().map(|(a, b)| (known(a), known(b)));
        let mut equations: Pairs = substituted.collect();
        if equations.iter().any(|(a, b)| signature.apart(a, b)) {
            return;
        }
        equations.retain(|(a, b)| !a.is_fixed() || !b.is_fixed());
        let structural = |(a, b): &(Term, Term)| {
            oriented(a, b).is_some_and(|(pattern, subject)| match pattern.is_variable() {
                true => signature.leq(subject.sort(), pattern.sort()),
                false => {
                    signature.constructor(pattern).is_some()
                        && signature.common_numerals(a, b).is_none()
                }
            })
        };
        if let Some(at) = equations.iter().position(structural) {
            let (a, b) = equations.remove(at);
            let (pattern, subject) = oriented(&a, &b).expect("the equation is oriented");
            for found in signature.matches(pattern, subject, Strictness::Hopeful, INSTANCES) {
                let countable = |(a, b): &&(Term, Term)| self.as_numbers(a, b).is_some();
                let stuck = |doubt: &(Term, Term)| {
                    !countable(&doubt)
                        && !doubt.0.has_call()
                        && !signature.substitute(&doubt.0, &found.bindings).is_fixed()
                };
                // Other equations may yet give values to the variables of a part that does not match.
                if !equations.is_empty() || !found.doubts.iter().any(stuck) {
                    let rest = equations
                        .iter()
                        .chain(found.doubts.iter().filter(countable))
                        .cloned()
                        .collect();
                    self.extend(guesses, rest, joined(&bindings, &found.bindings));
                }
            }
            return;
        }
        let numeric = equations.iter().filter_map(|(a, b)| self.as_numbers(a, b));
        if let Some((variable, value)) = numeric
            .into_iter()
            .find_map(|difference| self.solve_linear(&difference))
        {
            return self.try_number(guesses, &equations, &bindings, &variable, &value);
        }
        if guesses.calls.is_some() {
            self.speculate(guesses, &equations, &bindings);
        }
    }

    /// The difference between two numbers, or between the measures of two numerals.
    fn as_numbers(&self, a: &Term, b: &Term) -> Option<Polynomial> {
        if a.is_numeric() && b.is_numeric() {
            return Some(Polynomial::difference(a, b));
        }
        let sort = self.signature.common_numerals(a, b)?;
        Some(Polynomial::difference(
            &self.signature.measure(sort, a),
            &self.signature.measure(sort, b),
        ))
    }

    /// The one variable of a polynomial, and the number that makes the polynomial zero.
    fn solve_linear(&self, polynomial: &Polynomial) -> Option<(Term, Term)> {
        let mut open = polynomial
            .monomials
            .iter()
            .filter(|(monomial, _)| !monomial.is_fixed());
        let (atom, _) = open.next().filter(|_| open.next().is_none())?;
        let variable = if matches!(atom.head(), Head::Size | Head::Length(_)) {
            &atom.arguments()[0]
        } else {
            atom
        };
        let counted =
            variable == atom || self.signature.common_numerals(variable, variable).is_some();
        let value = polynomial
            .solved_for(atom)
            .filter(|_| variable.is_variable() && counted)?
            .to_term();
        let rounded = atom.sort().is_integral() && !value.sort().is_integral();
        Some((
            variable.clone(),
            if rounded {
                Term::quotient(&value, &Term::integer(1))
            } else {
                value
            },
        ))
    }

    fn try_number(
        &self,
        guesses: &mut Guesses,
        equations: &Pairs,
        bindings: &Bindings,
        variable: &Term,
        number: &Term,
    ) {
        let signature = self.signature;
        let (term, wanted) = match signature.common_numerals(variable, variable) {
            None => (
                self.name_of(guesses.context, number, variable.sort()),
                (number.clone(), variable.sort()),
            ),
            Some(sort) => {
                // A variable that cannot be zero is the successor of one that can.
                let offset = Term::integer(
                    signature
                        .measure(sort, variable)
                        .sort()
                        .is_positive()
                        .into(),
                );
                let below = number.minus(&offset);
                let named = self
                    .name_of(guesses.context, &below, sort)
                    .map(|name| signature.measure(sort, &name).plus(&offset));
                (
                    signature.numeral(sort, &Polynomial::of(named.as_ref().unwrap_or(number))),
                    (below, sort),
                )
            }
        };
        match term.filter(|term| signature.leq(term.sort(), variable.sort())) {
            Some(term) => self.try_value(guesses, equations, bindings, variable, &term),
            None => guesses.wanted.push(wanted),
        }
    }

    fn try_value(
        &self,
        guesses: &mut Guesses,
        equations: &Pairs,
        bindings: &Bindings,
        variable: &Term,
        value: &Term,
    ) {
        let mut bindings = bindings.clone();
        bindings.push(variable.clone(), value.clone());
        self.extend(guesses, equations.clone(), bindings);
    }

    /// A term of the sort that stands for the number: itself, or an unknown that an equation ties to it.
    fn name_of(&self, context: &Context, number: &Term, sort: Sort) -> Option<Term> {
        let (signature, sought) = (self.signature, Polynomial::of(number));
        let direct = if sort.is_numeric() {
            Some(number.clone())
        } else {
            signature.numeral(sort, &sought)
        };
        let equations = context
            .of_kind(Kind::Arithmetic)
            .filter_map(|fact| fact.formula().as_equation());
        let tied = equations.flat_map(|(a, b)| {
            let difference = Polynomial::difference(a, b);
            let atoms = difference
                .monomials
                .iter()
                .filter(|(atom, _)| difference.solved_for(atom).as_ref() == Some(&sought));
            atoms
                .filter_map(|(atom, _)| {
                    if sort.is_numeric() {
                        Some(atom.clone())
                    } else {
                        signature.numeral(sort, &Polynomial::of(atom))
                    }
                })
                .collect::<Vec<_>>()
        });
        direct
            .into_iter()
            .chain(tied)
            .find(|term| signature.leq(term.sort(), sort))
    }

    /// That a number is outside the sort's range, or some value of the sort stands for it.
    pub(super) fn name_number(&mut self, number: &Term, sort: Sort) -> Option<Fact> {
        let (signature, zero) = (self.signature, Term::integer(0));
        if !sort.is_numeric() {
            let value = Term::variable(0, sort);
            let measure = signature.measure(sort, &value);
            let in_range =
                Term::at_least(number, &Term::integer(measure.sort().is_positive().into()));
            let named = Term::exists(&[value], &Term::equal(&measure, number));
            return Some(self.derive(
                in_range.implies(&named),
                step!(Denote {
                    sort: sort,
                    number: number
                }),
                [],
            ));
        }
        let in_range = match sort {
            Sort::NAT => Term::non_negative(number),
            Sort::NZ_NAT | Sort::POS_RAT => Term::above(number, &zero),
            Sort::NZ_INT | Sort::NZ_RAT => Term::equal(number, &zero).not(),
            _ => return None,
        };
        Some(self.derive(
            in_range.implies(&Term::has_sort(number, sort)),
            step!(Classify {
                term: number,
                sort: sort
            }),
            [],
        ))
    }

    fn speculate(&self, guesses: &mut Guesses, equations: &Pairs, bindings: &Bindings) {
        let signature = self.signature;
        let (body, open) = (
            signature.substitute(guesses.body, bindings),
            bindings.unbound(guesses.variables),
        );
        let is_ours = |term: &Term| {
            !term.is_fixed()
                && term
                    .variables()
                    .iter()
                    .all(|variable| open.contains(variable))
        };
        let mut triggers = Vec::new();
        body.collect(
            &mut triggers,
            |term| term.has_call() && !term.is_fixed(),
            |term| signature.is_call(term) && is_ours(term),
        );
        // Connectives occur everywhere and tell nothing.
        let is_recursive =
            |call: &Term| call.op().is_some_and(|op| self.knowledge.is_recursive(op));
        let recursive = triggers.iter().any(is_recursive);
        if recursive {
            triggers.retain(is_recursive);
        }
        // Triggers with fewer variables get their turn only if those with more give nothing.
        triggers.sort_by_key(|trigger| std::cmp::Reverse(trigger.variables().len()));
        let (before, mut width) = (guesses.instances.len(), usize::MAX);
        for trigger in &triggers {
            if std::mem::replace(&mut width, trigger.variables().len()) > width
                && guesses.instances.len() > before
            {
                break;
            }
            for call in guesses
                .calls
                .unwrap_or_default()
                .iter()
                .filter(|call| call.head() == trigger.head())
            {
                let (sides, mut left) = (
                    (std::slice::from_ref(trigger), std::slice::from_ref(call)),
                    12,
                );
                signature.each_match(sides, bindings, Strictness::Exact, &mut |found| {
                    // `f(X)` beside `f(g(X))` would feed on the calls that its own instances bring.
                    let feeds = |(variable, value): &(Term, Term)| {
                        trigger.arguments().contains(variable)
                            && triggers.iter().any(|trigger| {
                                trigger.head() == value.head() && trigger.contains(variable)
                            })
                    };
                    if !found.bindings.0.iter().any(feeds) {
                        self.extend(guesses, equations.clone(), found.bindings.clone());
                    }
                    left -= 1;
                    if left > 0 {
                        ControlFlow::Continue(())
                    } else {
                        ControlFlow::Break(())
                    }
                });
            }
        }
        if !recursive || !equations.is_empty() && guesses.instances.is_empty() {
            self.try_bounds(guesses, equations, bindings, &body, &open[0]);
        }
    }

    /// Tries for a variable the values at which an atom of the body just holds, or else a small one.
    fn try_bounds(
        &self,
        guesses: &mut Guesses,
        equations: &Pairs,
        bindings: &Bindings,
        body: &Term,
        variable: &Term,
    ) {
        let signature = self.signature;
        let (mut atoms, mut numbers, mut values) = (Vec::new(), Vec::new(), Vec::new());
        body.collect(
            &mut atoms,
            |term| term.sort() == Sort::NONE,
            |term| matches!(term.head(), Head::Equal | Head::NonNegative),
        );
        for atom in atoms.iter().filter(|atom| atom.contains(variable)) {
            let difference = atom.as_equation().map_or_else(
                || Some(Polynomial::of(&atom.arguments()[0])),
                |(a, b)| self.as_numbers(a, b),
            );
            numbers.extend(
                difference
                    .and_then(|difference| self.solve_linear(&difference))
                    .map(|(_, number)| number),
            );
            if let Some((pattern, subject)) = atom.as_equation().and_then(|(a, b)| oriented(a, b)) {
                values.extend(
                    signature
                        .matches(pattern, subject, Strictness::Exact, 4)
                        .iter()
                        .filter_map(|found| found.bindings.get(variable).cloned()),
                );
            }
        }
        if let [low, high, ..] = &numbers[..]
            && variable.is_numeric()
            && !variable.sort().is_integral()
        {
            let half = &Number::ONE / &Number::from(2);
            numbers.push(Polynomial::combination([(low, &half), (high, &half)]).to_term());
        }
        for number in &numbers {
            for offset in [0, 1, -1] {
                self.try_number(
                    guesses,
                    equations,
                    bindings,
                    variable,
                    &number.plus(&Term::integer(offset)),
                );
            }
        }
        if self.as_number(variable).is_none() || numbers.is_empty() {
            let fits =
                |term: &Term| term.is_unknown() && signature.leq(term.sort(), variable.sort());
            guesses
                .context
                .constraints()
                .for_each(|fact| fact.formula().collect(&mut values, Term::has_unknown, fits));
            values.truncate(4);
        }
        if numbers.is_empty() {
            values.extend(self.knowledge.theory.small_values(variable.sort(), 2));
        }
        values
            .iter()
            .for_each(|value| self.try_value(guesses, equations, bindings, variable, value));
    }

    /// The unknowns whose shape keeps matching from deciding a universal.
    pub fn blockers(&self, universal: &Term, found: &mut Vec<Term>) {
        let (signature, existential) = (self.signature, universal.not());
        let equations = existential
            .unquantified()
            .1
            .conjuncts()
            .iter()
            .filter_map(Term::as_equation);
        for (pattern, subject) in equations.filter_map(|(a, b)| oriented(a, b)) {
            for (part, doubted) in signature
                .matches(pattern, subject, Strictness::Doubting, 4)
                .iter()
                .flat_map(|found| &found.doubts)
            {
                let sum = doubted
                    .op()
                    .filter(|&op| part == doubted && signature.operator(op).assoc);
                let blocks = |term: &Term| {
                    (term.is_unknown() || signature.is_call(term))
                        && self.has_cases(term)
                        && sum.is_none_or(|op| !signature.is_element(term, op))
                };
                if signature.common_numerals(part, doubted).is_none() {
                    doubted.collect(
                        found,
                        |term| !signature.is_call(term) && (sum.is_none() || term == doubted),
                        blocks,
                    );
                }
            }
        }
    }
}

fn joined(a: &Bindings, b: &Bindings) -> Bindings {
    a.0.iter().chain(&b.0).cloned().collect()
}
