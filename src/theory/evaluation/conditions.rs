//! Ground evaluation of formulas and of rules. Variables that are still open get their values by matching.

use super::rewrite::{Evaluator, Halt};
use crate::budget::Meter;
use crate::term::{Bindings, Head, Sort, Strictness, Term};
use smallvec::SmallVec;
use std::ops::ControlFlow::{Break, Continue};

/// Whether the search may stop.
type Found = Result<bool, Halt>;

/// What to do with each solution.
type Then<'k, 't> = &'k mut dyn FnMut(&mut Evaluator<'t>, &Bindings, &mut Meter) -> Found;

/// What to do where only the choice of a value for this variable can help.
type Choose<'k> = &'k dyn Fn(&Term) -> Option<Vec<Term>>;

type Parts = SmallVec<[Term; 4]>;

/// Variables above this index stand in for the parts of a pattern that matching cannot take apart.
const STAND_INS: u32 = u32::MAX - (1 << 24);

/// Whether it is `X` or `X + c`.
fn is_simple(term: &Term) -> bool {
    let shifted = matches!(term.arguments(), [variable, by] if variable.is_variable() && by.as_number().is_some());
    term.is_variable() || shifted && *term.head() == Head::Add
}

/// The first free variable that has no value.
fn open_variable<'f>(
    term: &'f Term,
    bindings: &Bindings,
    bound: &mut Vec<&'f Term>,
) -> Option<&'f Term> {
    match term.head() {
        _ if term.is_fixed() => None,
        Head::Variable(_) => {
            (bindings.get(term).is_none() && !bound.contains(&term)).then_some(term)
        }
        Head::Exists => {
            let ((variables, body), outer) = (term.unquantified(), bound.len());
            bound.extend(variables);
            let found = open_variable(body, bindings, bound);
            bound.truncate(outer);
            found
        }
        _ => term
            .arguments()
            .iter()
            .find_map(|argument| open_variable(argument, bindings, bound)),
    }
}

fn is_closed(term: &Term, bindings: &Bindings) -> bool {
    open_variable(term, bindings, &mut Vec::new()).is_none()
}

impl<'t> Evaluator<'t> {
    /// Whether a closed formula without unknowns is true.
    pub fn holds(&mut self, formula: &Term, meter: &mut Meter) -> Result<bool, Halt> {
        self.truth(formula, &Bindings::default(), meter)
    }

    /// The same with values, in normal form, for its free variables.
    pub fn holds_of(&mut self, formula: &Term, values: &Bindings, meter: &mut Meter) -> Found {
        self.truth(formula, values, meter)
    }

    /// Whether a predicate is true of a state and parameters, all in normal form.
    pub fn satisfies(
        &mut self,
        predicate: &Term,
        state: &Term,
        parameters: &[Term],
        meter: &mut Meter,
    ) -> Found {
        let (body, variables) = predicate.arguments().split_first().ok_or(Halt::Undecided)?;
        let values = std::iter::once(state).chain(parameters).cloned();
        self.truth(
            body,
            &variables.iter().cloned().zip(values).collect(),
            meter,
        )
    }

    /// Visits each rule that applies to a normal state, with its bindings and the next state.
    /// The result is false if `choices` had to supply a value, in which case there may be more successors.
    pub fn successors(
        &mut self,
        state: &Term,
        meter: &mut Meter,
        choices: &dyn Fn(Sort) -> Vec<Term>,
        visit: &mut dyn FnMut(usize, &Bindings, Term),
    ) -> Result<bool, Halt> {
        let (theory, complete) = (self.theory, std::cell::Cell::new(true));
        let choose = |variable: &Term| {
            complete.set(false);
            Some(choices(variable.sort()))
        };
        for index in theory.rules_for(state) {
            let rule = &theory.rules[index];
            let mut step = |this: &mut Self, bindings: &Bindings, meter: &mut Meter| {
                visit(index, bindings, this.value(&rule.right, bindings, meter)?);
                Ok(false)
            };
            self.each_match(
                theory.index.rule_left(index),
                state,
                &Bindings::default(),
                meter,
                &mut |this, values, meter| {
                    this.solve(
                        &rule.conditions,
                        values,
                        &choose,
                        meter,
                        &mut |this, values, meter| {
                            this.complete(&rule.variables, values, &choose, meter, &mut step)
                        },
                    )
                },
            )?;
        }
        Ok(complete.get())
    }

    /// Visits the matches that satisfy the conditions, until `visit` says that it has enough.
    pub fn each_instance(
        &mut self,
        pattern: &Term,
        conditions: &[Term],
        subject: &Term,
        meter: &mut Meter,
        visit: &mut dyn FnMut(&Bindings) -> bool,
    ) -> Found {
        self.each_match(
            pattern,
            subject,
            &Bindings::default(),
            meter,
            &mut |this, bindings, meter| {
                this.solve(
                    conditions,
                    bindings,
                    &|_| None,
                    meter,
                    &mut |_, bindings, _| Ok(visit(bindings)),
                )
            },
        )
    }

    fn each_match(
        &mut self,
        pattern: &Term,
        subject: &Term,
        start: &Bindings,
        meter: &mut Meter,
        then: Then<'_, 't>,
    ) -> Found {
        meter.spend(1)?;
        self.deeper(8 + 2 * pattern.size().min(50_000), |this| {
            let mut outcome = Ok(false);
            let problem = (std::slice::from_ref(pattern), std::slice::from_ref(subject));
            let ended =
                this.signature
                    .each_match(problem, start, Strictness::Exact, &mut |found| {
                        outcome = meter
                            .spend(1)
                            .map_err(Halt::from)
                            .and_then(|()| then(this, &found.bindings, meter));
                        if outcome == Ok(false) {
                            Continue(())
                        } else {
                            Break(())
                        }
                    });
            if !ended && outcome == Ok(false) {
                Err(Halt::Undecided)
            } else {
                outcome
            }
        })
    }

    pub fn truth(&mut self, formula: &Term, bindings: &Bindings, meter: &mut Meter) -> Found {
        let arguments = formula.arguments();
        self.deeper(1, |this| match formula.head() {
            Head::Not => Ok(!this.truth(&arguments[0], bindings, meter)?),
            Head::And => {
                let mut truth = Ok(true);
                for part in arguments {
                    if !this.may_hold(part, bindings, &mut truth, meter)? {
                        return Ok(false);
                    }
                }
                truth
            }
            Head::NonNegative => Ok(!this.number(&arguments[0], bindings, meter)?.is_negative()),
            Head::Equal => {
                // A stuck form stands for itself even where it is not normal, as in a pattern.
                let (a, b) = (&arguments[0], &arguments[1]);
                Ok(this.pattern_value(a, bindings, meter)?
                    == this.pattern_value(b, bindings, meter)?)
            }
            Head::Exists => this.witness(formula, bindings, meter),
            _ => Err(Halt::Undecided),
        })
    }

    /// Whether a closed part of a conjunction is not false. One that is undecided is noted in `so_far`, and matters only
    /// if no other part is false.
    fn may_hold(
        &mut self,
        part: &Term,
        bindings: &Bindings,
        so_far: &mut Found,
        meter: &mut Meter,
    ) -> Found {
        let truth = self.truth(part, bindings, meter);
        if truth == Err(Halt::Undecided) {
            *so_far = truth;
            return Ok(true);
        }
        truth
    }

    fn pattern_value(
        &mut self,
        term: &Term,
        bindings: &Bindings,
        meter: &mut Meter,
    ) -> Result<Term, Halt> {
        match self
            .signature
            .constructor(term)
            .filter(|_| term.has_stuck_form())
        {
            Some(op) => self.deeper(1, |this| {
                let arguments = term
                    .arguments()
                    .iter()
                    .map(|argument| this.pattern_value(argument, bindings, meter));
                let arguments = arguments.collect::<Result<Vec<_>, _>>()?;
                Ok(this.signature.apply(this.theory.evaluated(op), arguments))
            }),
            None => self.value(term, bindings, meter),
        }
    }

    fn witness(&mut self, formula: &Term, outer: &Bindings, meter: &mut Meter) -> Found {
        let (variables, body) = formula.unquantified();
        let bindings: Bindings = outer
            .0
            .iter()
            .filter(|(bound, _)| !variables.contains(bound))
            .cloned()
            .collect();
        self.solve_unordered(
            body.conjuncts(),
            &bindings,
            &|_| None,
            meter,
            &mut |this, found, _| {
                let has_value = |variable| {
                    found.get(variable).is_some() || this.signature.is_inhabited(variable.sort())
                };
                if variables.iter().all(has_value) {
                    Ok(true)
                } else {
                    Err(Halt::Undecided)
                }
            },
        )
    }

    /// Takes conditions in order.
    fn solve(
        &mut self,
        conditions: &[Term],
        bindings: &Bindings,
        choose: Choose,
        meter: &mut Meter,
        then: Then<'_, 't>,
    ) -> Found {
        let mut so_far = Ok(true);
        for (at, condition) in conditions.iter().enumerate() {
            if !is_closed(condition, bindings) {
                return self.solve_unordered(
                    condition.conjuncts(),
                    bindings,
                    choose,
                    meter,
                    &mut |this, values, meter| {
                        this.solve(
                            &conditions[at + 1..],
                            values,
                            choose,
                            meter,
                            &mut |this, values, meter| {
                                so_far.and_then(|_| then(this, values, meter))
                            },
                        )
                    },
                );
            }
            if !self.may_hold(condition, bindings, &mut so_far, meter)? {
                return Ok(false);
            }
        }
        so_far.and_then(|_| then(self, bindings, meter))
    }

    /// Tests the closed parts of a conjunction, then matches an equation that has one closed side.
    fn solve_unordered(
        &mut self,
        parts: &[Term],
        bindings: &Bindings,
        choose: Choose,
        meter: &mut Meter,
        then: Then<'_, 't>,
    ) -> Found {
        let (mut open, mut so_far) = (Parts::new(), Ok(true));
        for part in parts {
            if !is_closed(part, bindings) {
                open.push(part.clone());
            } else if !self.may_hold(part, bindings, &mut so_far, meter)? {
                return Ok(false);
            }
        }
        let then: Then = &mut |this, values, meter| so_far.and_then(|_| then(this, values, meter));
        for at in 0..open.len() {
            let Some((a, b)) = open[at].as_equation() else {
                continue;
            };
            let (pattern, subject) = if is_closed(a, bindings) {
                (b, a)
            } else {
                (a, b)
            };
            if is_closed(subject, bindings)
                && (self.signature.constructor(pattern).is_some() || is_simple(pattern))
            {
                let (pattern, subject) = (pattern.clone(), self.value(subject, bindings, meter)?);
                open.remove(at);
                let pattern = self.as_pattern(&pattern, bindings, &mut open, meter)?;
                return self.each_match(
                    &pattern,
                    &subject,
                    bindings,
                    meter,
                    &mut |this, values, meter| {
                        this.solve_unordered(&open, values, choose, meter, then)
                    },
                );
            }
        }
        let Some(variable) = open
            .iter()
            .find_map(|part| open_variable(part, bindings, &mut Vec::new()))
        else {
            return then(self, bindings, meter);
        };
        self.complete(
            std::slice::from_ref(variable),
            bindings,
            choose,
            meter,
            &mut |this, values, meter| this.solve_unordered(&open, values, choose, meter, then),
        )
    }

    /// The term with its closed calls and sums evaluated. For an open one it has a new variable, and the equation of
    /// the two waits among the `open` parts.
    fn as_pattern(
        &mut self,
        term: &Term,
        bindings: &Bindings,
        open: &mut Parts,
        meter: &mut Meter,
    ) -> Result<Term, Halt> {
        if term.has_unknown() {
            return Err(Halt::Undecided);
        }
        if !term.has_call() && !term.has_arithmetic() || is_simple(term) {
            return Ok(self.signature.with_functions(term));
        }
        if let Some(op) = self.signature.constructor(term) {
            let mut arguments = Parts::new();
            for argument in term.arguments() {
                arguments
                    .push(self.deeper(1, |this| this.as_pattern(argument, bindings, open, meter))?);
            }
            return Ok(self.signature.apply(self.theory.evaluated(op), arguments));
        }
        if is_closed(term, bindings) {
            return self.value(term, bindings, meter);
        }
        let indices = bindings
            .0
            .iter()
            .map(|(bound, _)| bound)
            .chain(open.iter().flat_map(Term::arguments));
        let taken = indices.filter_map(|other| {
            if let Head::Variable(index) = other.head() {
                Some(*index)
            } else {
                None
            }
        });
        let index = taken
            .filter(|&index| index > STAND_INS)
            .min()
            .unwrap_or(u32::MAX)
            - 1;
        let stand_in = Term::variable(index, term.sort());
        open.push(Term::equal(&stand_in, term));
        Ok(stand_in)
    }

    /// Chooses values for those of the variables that have none.
    fn complete(
        &mut self,
        variables: &[Term],
        bindings: &Bindings,
        choose: Choose,
        meter: &mut Meter,
        then: Then<'_, 't>,
    ) -> Found {
        let Some(at) = variables
            .iter()
            .position(|variable| bindings.get(variable).is_none())
        else {
            return then(self, bindings, meter);
        };
        let mut extended = bindings.clone();
        for value in choose(&variables[at]).ok_or(Halt::Undecided)? {
            meter.spend(1)?;
            extended.push(variables[at].clone(), value);
            if self.deeper(4, |this| {
                this.complete(&variables[at + 1..], &extended, choose, meter, then)
            })? {
                return Ok(true);
            }
            extended.0.pop();
        }
        Ok(false)
    }
}
