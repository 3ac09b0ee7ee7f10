//! Ground evaluation: innermost rewriting with the equations, formulas by matching, and the successors of a state.
//!
//! Normal forms have functions in place of stuck forms, so that they keep their sorts. Terms are evaluated under
//! bindings whose values are normal already and are not visited again. Whatever the checker's evaluation cannot decide
//! is [`Halt::Undecided`] here too.

use crate::budget::{Budget, Limit, Limits, Meter, Progress};
use crate::number::Number;
use crate::term::{Bindings, Head, Op, Role, Signature, Term};
use crate::theory::Theory;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::sync::Arc;

/// The deepest recursion, in frames of under a kilobyte.
const MAX_DEPTH: u32 = 250_000;
const MAX_CACHED_CALLS: usize = 1 << 16;

/// Why an evaluation has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    Undecided,
    Limit(Limit),
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Self {
        Halt::Limit(limit)
    }
}

/// Ground calls with their normal forms.
pub type Calls = FxHashMap<Term, Term>;

pub struct Evaluator<'t> {
    pub theory: &'t Theory,
    pub signature: &'t Signature,
    calls: Calls,
    /// What earlier evaluators have found, which several may consult at once.
    inherited: Option<Arc<Calls>>,
    depth: u32,
    /// The associative function whose equation is in use. A variable may hold a part of its call that is not normal.
    pub dividing: Option<Op>,
    /// The last call that was left undecided because no equation applies to it.
    pub undefined: Option<Term>,
    /// The functions of the calls that were under way when a limit was hit.
    pub abandoned: Vec<Op>,
}

/// Runs work under a limit on steps alone, so that its outcome is the same on every machine.
pub fn with_fuel<T>(fuel: u64, work: impl FnOnce(&mut Meter) -> T) -> T {
    let progress = Progress::default();
    let budget = Budget::new(Limits::NONE, &progress);
    work(&mut budget.meter(fuel))
}

impl<'t> Evaluator<'t> {
    pub fn new(theory: &'t Theory) -> Self {
        let (signature, calls) = (&theory.signature, FxHashMap::default());
        Evaluator {
            theory,
            signature,
            calls,
            inherited: None,
            depth: 0,
            dividing: None,
            undefined: None,
            abandoned: Vec::new(),
        }
    }

    pub fn inherit(&mut self, calls: Arc<Calls>) {
        self.inherited = Some(calls);
    }

    /// Hands over the calls that it has evaluated itself.
    pub fn bequeath(&mut self) -> Calls {
        std::mem::take(&mut self.calls)
    }

    /// The normal form of a ground term.
    pub fn normalise(&mut self, term: &Term, meter: &mut Meter) -> Result<Term, Halt> {
        self.value(term, &Bindings::default(), meter)
    }

    /// Runs work that takes about `frames` frames of the stack.
    #[inline]
    pub fn deeper<T>(
        &mut self,
        frames: u32,
        work: impl FnOnce(&mut Self) -> Result<T, Halt>,
    ) -> Result<T, Halt> {
        if self.depth > MAX_DEPTH {
            return Err(Limit::TermSize.into());
        }
        self.depth += frames;
        let result = work(self);
        self.depth -= frames;
        result
    }

    /// The normal form of an instance.
    pub fn value(
        &mut self,
        term: &Term,
        bindings: &Bindings,
        meter: &mut Meter,
    ) -> Result<Term, Halt> {
        match *term.head() {
            Head::Variable(_) => match bindings.get(term) {
                Some(value) if self.dividing.is_some() && value.op() == self.dividing => {
                    self.call(value.clone(), meter)
                }
                value => value.cloned().ok_or(Halt::Undecided),
            },
            _ if term.is_value() && !term.has_stuck_form() => Ok(term.clone()),
            Head::Apply(op) => self.deeper(1, |this| {
                this.application(op, term.arguments(), bindings, meter)
            }),
            _ => self.number(term, bindings, meter).map(Term::number),
        }
    }

    fn application(
        &mut self,
        op: Op,
        given: &[Term],
        bindings: &Bindings,
        meter: &mut Meter,
    ) -> Result<Term, Halt> {
        let (signature, role) = (self.signature, self.signature.operator(op).role);
        if let Role::Function {
            lazy: true,
            confluent: true,
            ..
        } = role
        {
            let test = self.value(&given[0], bindings, meter)?;
            if let Some(branch) = self.branch(op, &test) {
                return self.value(&given[branch], bindings, meter);
            }
        }
        let mut arguments: SmallVec<[Term; 4]> = SmallVec::with_capacity(given.len());
        for argument in given {
            let part = if self.dividing == Some(op) {
                bindings.get(argument)
            } else {
                None
            };
            arguments.push(if let Some(part) = part {
                part.clone()
            } else {
                self.value(argument, bindings, meter)?
            });
        }
        let function = if let Role::Stuck { function } = role {
            function
        } else {
            op
        };

        let term = signature.apply(function, arguments);
        meter.spend(1 + term.arguments().len() as u64 / 16)?;
        match role {
            _ if !term.is_within_limits() => Err(Limit::TermSize.into()),
            Role::Function { .. } if term.op() == Some(op) => self.call(term, meter),
            Role::Stuck { .. } if term.op() == Some(function) => {
                Some(self.call(term.clone(), meter)?)
                    .filter(|normal| *normal == term)
                    .ok_or(Halt::Undecided)
            }
            _ => Ok(term),
        }
    }

    /// The argument that a lazy function selects for this value of its first.
    fn branch(&self, function: Op, test: &Term) -> Option<usize> {
        self.theory
            .equations_of(function)
            .find_map(|(_, equation)| {
                let arguments = equation.left.arguments();
                arguments
                    .iter()
                    .position(|argument| *argument == equation.right)
                    .filter(|_| arguments[0] == *test)
            })
    }

    /// The normal form of a call whose arguments are normal.
    fn call(&mut self, call: Term, meter: &mut Meter) -> Result<Term, Halt> {
        if let Some(known) = self
            .calls
            .get(&call)
            .or_else(|| self.inherited.as_ref()?.get(&call))
        {
            return Ok(known.clone());
        }
        let outer = self.dividing;
        let result = self.deeper(2, |this| this.reduce(&call, meter));
        self.dividing = outer;
        if matches!(result, Err(Halt::Limit(_))) && self.abandoned.len() < MAX_DEPTH as usize {
            self.abandoned.extend(call.op());
        }
        if self.calls.len() >= MAX_CACHED_CALLS {
            self.calls.clear();
        }
        self.calls.insert(call, result.clone()?);
        result
    }

    fn reduce(&mut self, call: &Term, meter: &mut Meter) -> Result<Term, Halt> {
        let (theory, function) = (self.theory, call.op().ok_or(Halt::Undecided)?);
        let operator = self.signature.operator(function);
        let Role::Function {
            stuck,
            exhaustive,
            confluent,
            ..
        } = operator.role
        else {
            return Err(Halt::Undecided);
        };
        if !exhaustive && !confluent {
            return Err(Halt::Undecided);
        }
        self.dividing = operator.assoc.then_some(function);
        for owise in [false, true]
            .into_iter()
            .filter(|&owise| exhaustive || !owise)
        {
            let mut agreed = None;
            for (index, equation) in theory
                .equations_for(call)
                .filter(|(_, equation)| equation.owise == owise)
            {
                let mut found: SmallVec<[Bindings; 1]> = SmallVec::new();
                self.each_instance(
                    theory.index.equation_left(index),
                    &equation.conditions,
                    call,
                    meter,
                    &mut |matched| {
                        found.push(matched.clone());
                        confluent
                    },
                )?;
                for bindings in &found {
                    let value = self.value(&equation.right, bindings, meter)?;
                    if confluent {
                        return Ok(value);
                    }
                    // Equations that clash elsewhere still give this call a value if all that apply agree.
                    if operator.assoc || *agreed.get_or_insert_with(|| value.clone()) != value {
                        return Err(Halt::Undecided);
                    }
                }
            }
            if let Some(value) = agreed {
                return Ok(value);
            }
        }
        let sortless = self.signature.operator(stuck).declarations.is_empty()
            && self.signature.is_proper(call.sort());
        if exhaustive
            && !sortless
            && operator
                .declarations
                .iter()
                .all(|declaration| declaration.total)
        {
            return Ok(call.clone());
        }
        self.undefined = Some(call.clone());
        Err(Halt::Undecided)
    }

    /// The value of a numeric instance, computed without building terms.
    pub fn number(
        &mut self,
        term: &Term,
        bindings: &Bindings,
        meter: &mut Meter,
    ) -> Result<Number, Halt> {
        match term.head() {
            Head::Number(number) => Ok(number.clone()),
            Head::Variable(_) | Head::Apply(_) => self
                .value(term, bindings, meter)?
                .as_number()
                .cloned()
                .ok_or(Halt::Undecided),
            _ => self.deeper(1, |this| this.arithmetic(term, bindings, meter)),
        }
    }

    fn arithmetic(
        &mut self,
        term: &Term,
        bindings: &Bindings,
        meter: &mut Meter,
    ) -> Result<Number, Halt> {
        let arguments = term.arguments();
        let over = |a: &Number, b: &Number| if b.is_zero() { Number::ZERO } else { a / b };
        match *term.head() {
            Head::Add | Head::Multiply | Head::Quotient => {
                let mut result = self.number(&arguments[0], bindings, meter)?;
                for argument in &arguments[1..] {
                    let next = self.number(argument, bindings, meter)?;
                    let is_integer_sum =
                        *term.head() == Head::Add && result.is_integer() && next.is_integer();
                    if !is_integer_sum && result.total_bits() + next.total_bits() > Number::MAX_BITS
                    {
                        return Err(Limit::TermSize.into());
                    }
                    result = match term.head() {
                        Head::Add => &result + &next,
                        Head::Multiply => &result * &next,
                        _ => over(&result, &next).floor(),
                    };
                    meter.spend(result.bits() / 256)?;
                }
                Ok(result)
            }
            Head::Inverse => Ok(over(
                &Number::ONE,
                &self.number(&arguments[0], bindings, meter)?,
            )),
            Head::Size => {
                let (value, mut size) = (self.value(&arguments[0], bindings, meter)?, 0);
                meter.spend(u64::from(value.size()) / 32)?;
                value.walk(&mut |part| {
                    let counts = |op| {
                        self.signature.operator(op).identity.is_none()
                            && !part.arguments().is_empty()
                    };
                    size += i64::from(part.op().is_some_and(counts));
                    true
                });
                Ok(size.into())
            }
            Head::Length(op) => {
                let value = self.value(&arguments[0], bindings, meter)?;
                Ok((self
                    .signature
                    .parts(self.theory.evaluated(op), &value)
                    .len() as i64)
                    .into())
            }
            Head::Count(op) => {
                let values = arguments[1..]
                    .iter()
                    .map(|argument| self.value(argument, bindings, meter));
                let (values, mut count) = (values.collect::<Result<Vec<_>, _>>()?, 0);
                for part in self.signature.parts(self.theory.evaluated(op), &values[0]) {
                    count += i64::from(self.satisfies(&arguments[0], part, &values[1..], meter)?);
                }
                Ok(count.into())
            }
            _ => Err(Halt::Undecided),
        }
    }
}
