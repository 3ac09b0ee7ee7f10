//! The built-in operators: polynomials where their arguments allow it, and otherwise functions whose equations are
//! generated here over the primitives of the calculus.

use super::Lowering;
use super::operators::Origin;
use crate::term::{Op, Role, Sort, Term};
use crate::theory::surface::{Builtin, Type};
use crate::theory::{Equation, FIRST_VARIABLE};

/// The greatest exponent that is multiplied out.
const MAX_EXPONENT: i64 = 16;

/// The arguments, the conditions and the right side of an equation.
type Case = (Vec<Term>, Vec<Term>, Term);

fn variable(index: u32, sort: Sort) -> Term {
    Term::variable(FIRST_VARIABLE + index, sort)
}

fn power(base: &Term, exponent: i64) -> Term {
    if exponent > MAX_EXPONENT {
        let root = power(base, exponent / 2);
        return root.times(&root).times(&power(base, exponent % 2));
    }
    (0..exponent).fold(Term::integer(1), |product, _| product.times(base))
}

/// The result as a numeric term, where that is defined and keeps the sort that Maude gives it.
fn polynomial(builtin: Builtin, arguments: &[Term]) -> Option<Term> {
    use Builtin::*;
    let one = || Term::integer(1);
    Some(match (builtin, arguments) {
        _ if !arguments.iter().all(Term::is_numeric) => return None,
        (Add, _) => Term::sum(arguments.iter().cloned()),
        (Multiply, _) => arguments
            .iter()
            .fold(one(), |product, factor| product.times(factor)),
        (Subtract, [a, b]) => a.minus(b),
        (Negate, [a]) => a.negated(),
        (Successor, [a]) if a.sort().is_natural() => a.plus(&one()),
        (Divide, [a, b]) if b.sort().is_nonzero() => a.times(&Term::inverse(b)),
        (Quo, [a, b])
            if (a.sort().is_natural() || a.sort().is_positive()) && b.sort().is_positive() =>
        {
            Term::quotient(a, b)
        }
        (Floor, [a]) if a.sort().is_integral() => a.clone(),
        (Floor, [a]) => Term::quotient(a, &one()),
        (Power, [a, b]) => {
            let most = if a.as_number().is_some() {
                64 * MAX_EXPONENT
            } else {
                MAX_EXPONENT
            };
            let exponent = b
                .as_number()?
                .to_i64()
                .filter(|exponent| (0..=most).contains(exponent))?;
            power(a, exponent)
        }
        _ => return None,
    })
}

impl Lowering<'_> {
    fn helper(&self, at: usize, builtin: Builtin) -> usize {
        let result = self.module.operators[at].declarations[0].result;
        self.needs
            .builtin(self.module, builtin, result)
            .expect("a needed operator has its helper")
    }

    /// An application of a built-in operator.
    pub(super) fn builtin(&self, at: usize, builtin: Builtin, mut arguments: Vec<Term>) -> Term {
        if let Some(polynomial) = polynomial(builtin, &arguments) {
            return polynomial;
        }
        if let Builtin::AndThen | Builtin::OrElse = builtin {
            let settled = builtin == Builtin::OrElse;
            arguments.insert(if settled { 1 } else { 2 }, self.truth(settled));
            return self.signature.apply(self.op(at), arguments);
        }
        if self.module.operators[at].assoc && arguments.len() > 2 {
            let second = arguments.split_off(arguments.len() / 2);
            let half = |mut operands: Vec<Term>| {
                if operands.len() == 1 {
                    operands.remove(0)
                } else {
                    self.builtin(at, builtin, operands)
                }
            };
            return self.builtin(at, builtin, vec![half(arguments), half(second)]);
        }
        let is_pure = |_: &Op| {
            arguments
                .iter()
                .all(|argument| self.signature.leq(argument.sort(), self.domain(builtin)))
        };
        let op = self.operators.pure[at]
            .filter(is_pure)
            .unwrap_or_else(|| self.op(at));
        self.signature.apply(op, arguments)
    }

    /// The sort of the arguments that the operator computes with.
    fn domain(&self, builtin: Builtin) -> Sort {
        use Builtin::*;
        match builtin {
            Not | And | Or | Xor | Implies => self.sorts.truth,
            Successor | Distance => Sort::NAT,
            Gcd if self.sorts.numbers == Sort::NAT => Sort::INT,
            _ => self.sorts.numbers,
        }
    }

    pub(super) fn generated_equations(&self) -> Vec<Equation> {
        let mut equations = Vec::new();
        for (function, &origin) in self.signature.ops().zip(&self.operators.origins) {
            let operator = self.signature.operator(function);
            let Role::Function { stuck, .. } = operator.role else {
                continue;
            };
            let source = origin.index().map(|at| (at, &self.module.operators[at]));
            let (cases, otherwise) = match source.map(|(at, source)| (at, source.builtin)) {
                None => self.guard_cases(operator.kind),
                Some((_, None)) => continue,
                Some((at, Some(builtin))) => self.cases(at, builtin, function, origin),
            };
            let place = source.map_or(&self.module.sorts[0].place, |(_, source)| {
                &source.declarations[0].place
            });
            let ordinary = cases.len();
            for (index, (arguments, conditions, right)) in
                cases.into_iter().chain(otherwise).enumerate()
            {
                if !conditions
                    .iter()
                    .any(|condition| self.signature.plainly(condition, false))
                {
                    let conditions = conditions
                        .into_iter()
                        .filter(|condition| !self.signature.plainly(condition, true))
                        .collect();
                    let (left, owise) = (self.signature.apply(stuck, arguments), index == ordinary);
                    let (variables, place) = (left.variables(), place.clone());
                    equations.push(self.extended(Equation {
                        function,
                        variables,
                        left,
                        conditions,
                        right,
                        owise,
                        place,
                    }));
                }
            }
        }
        equations
    }

    fn guard_cases(&self, kind: Sort) -> (Vec<Case>, Option<Case>) {
        let case = |sort| (vec![variable(0, sort)], Vec::new(), variable(0, sort));
        let is_top = |sort: &Sort| {
            self.sorts
                .within(kind)
                .all(|upper| upper == *sort || !self.signature.leq(*sort, upper))
        };
        (
            self.sorts.within(kind).filter(is_top).map(case).collect(),
            Some(case(kind)),
        )
    }

    /// The ordinary equations, and the `owise` one.
    fn cases(
        &self,
        at: usize,
        builtin: Builtin,
        function: Op,
        origin: Origin,
    ) -> (Vec<Case>, Option<Case>) {
        use Builtin::*;
        let kinds = &self.signature.operator(function).argument_kinds;
        let (x, y) = (
            variable(0, kinds[kinds.len() - 1]),
            variable(1, kinds[kinds.len() - 1]),
        );
        let case = |arguments: &[&Term], right: &Term| {
            (
                arguments.iter().copied().cloned().collect(),
                Vec::new(),
                right.clone(),
            )
        };
        match builtin {
            Equal | NotEqual => (
                vec![case(&[&x, &x], &self.truth(builtin == Equal))],
                Some(case(&[&x, &y], &self.truth(builtin != Equal))),
            ),
            HasSort(sort) => {
                let member = variable(0, self.sorts.of(Type::Sort(sort)));
                (
                    vec![case(&[&member], &self.truth(true))],
                    Some(case(&[&x], &self.truth(false))),
                )
            }
            IfThenElse | AndThen | OrElse => (
                vec![
                    case(&[&self.truth(true), &x, &y], &x),
                    case(&[&self.truth(false), &x, &y], &y),
                ],
                None,
            ),
            Not | And | Or | Xor | Implies => {
                let bool = self.module.operators[at].declarations[0].result;
                let x = variable(
                    0,
                    if origin == Origin::Pure(at) {
                        self.sorts.truth
                    } else {
                        self.sorts.of(bool)
                    },
                );
                let (no, yes) = (&self.truth(false), &self.truth(true));
                let not = || self.builtin(self.helper(at, Not), Not, vec![x.clone()]);
                // The results with `false` and `true` on the left, then on the right.
                let results = match builtin {
                    Not => return (vec![case(&[no], yes), case(&[yes], no)], None),
                    And => [no, &x, no, &x].map(Term::clone),
                    Or => [&x, yes, &x, yes].map(Term::clone),
                    Xor => [x.clone(), not(), x.clone(), not()],
                    _ => [yes.clone(), x.clone(), not(), yes.clone()],
                };
                let lefts = [[no, &x], [yes, &x], [&x, no], [&x, yes]];
                (
                    lefts
                        .iter()
                        .zip(&results)
                        .map(|(left, right)| case(left, right))
                        .collect(),
                    None,
                )
            }
            _ => (self.arithmetic(at, builtin, function, origin), None),
        }
    }

    fn arithmetic(&self, at: usize, builtin: Builtin, function: Op, origin: Origin) -> Vec<Case> {
        use Builtin::*;
        let (x, y) = (
            &variable(0, self.domain(builtin)),
            &variable(1, self.domain(builtin)),
        );
        let arguments =
            &[x.clone(), y.clone()][..self.signature.operator(function).argument_kinds.len()];
        let case = |conditions: &[Term], right: &Term| {
            (arguments.to_vec(), conditions.to_vec(), right.clone())
        };
        let either = |test: Term, yes: &Term, no: &Term| {
            vec![
                case(std::slice::from_ref(&test), yes),
                case(&[test.not()], no),
            ]
        };
        let (zero, one) = (&Term::integer(0), &Term::integer(1));
        let call = |a: &Term, b: &Term| self.signature.apply(function, [a.clone(), b.clone()]);
        let compare = |test| either(test, &self.truth(true), &self.truth(false));
        // For each sign of the divisor and of the dividend: the conditions, and the quotient rounded toward zero.
        let signed = |a: &Term, b: &Term| {
            [(false, false), (true, false), (false, true), (true, true)].map(|(flip_a, flip_b)| {
                let flipped = |term: &Term, flip| if flip { term.negated() } else { term.clone() };
                let sign = if flip_a {
                    Term::above(zero, a)
                } else {
                    Term::non_negative(a)
                };
                let quotient = Term::quotient(&flipped(a, flip_a), &flipped(b, flip_b));
                (
                    [Term::above(&flipped(b, flip_b), zero), sign],
                    flipped(&quotient, flip_a != flip_b),
                )
            })
        };
        if origin == Origin::Declared(at) && self.operators.pure[at].is_some()
            || polynomial(builtin, arguments).is_some()
        {
            return vec![case(&[], &self.builtin(at, builtin, arguments.to_vec()))];
        }
        match builtin {
            Less => compare(Term::above(y, x)),
            LessOrEqual => compare(Term::at_least(y, x)),
            Greater => compare(Term::above(x, y)),
            GreaterOrEqual => compare(Term::at_least(x, y)),
            Min => either(Term::at_least(y, x), x, y),
            Max => either(Term::at_least(x, y), x, y),
            Distance => either(Term::at_least(x, y), &x.minus(y), &y.minus(x)),
            Abs => either(Term::non_negative(x), x, &x.negated()),
            Divide => vec![case(
                &[Term::equal(y, zero).not()],
                &x.times(&Term::inverse(y)),
            )],
            Quo => signed(x, y)
                .map(|(signs, quotient)| case(&signs, &quotient))
                .into(),
            Rem => signed(x, y)
                .map(|(signs, quotient)| case(&signs, &x.minus(&y.times(&quotient))))
                .into(),
            Trunc => signed(x, one)
                .map(|(signs, whole)| case(&signs, &whole))
                .into(),
            Frac => signed(x, one)
                .map(|(signs, whole)| case(&signs, &x.minus(&whole)))
                .into(),
            Ceiling => vec![case(&[], &Term::quotient(&x.negated(), one).negated())],
            Divides => {
                let by = |divisor: &Term| {
                    let (positive, exact) = (
                        Term::above(divisor, zero),
                        Term::equal(y, &divisor.times(&Term::quotient(y, divisor))),
                    );
                    [
                        case(&[positive.clone(), exact.clone()], &self.truth(true)),
                        case(&[positive, exact.not()], &self.truth(false)),
                    ]
                };
                [by(x), by(&x.negated())].concat()
            }
            Power => {
                let n = &variable(1, Sort::NAT);
                let step = (
                    vec![x.clone(), n.plus(one)],
                    Vec::new(),
                    x.times(&call(x, n)),
                );
                vec![
                    (vec![x.clone(), zero.clone()], Vec::new(), one.clone()),
                    step,
                ]
            }
            Gcd => vec![
                case(&[Term::equal(y, zero), Term::non_negative(x)], x),
                case(&[Term::equal(y, zero), Term::above(zero, x)], &x.negated()),
                case(
                    &[Term::above(y, zero)],
                    &call(y, &x.minus(&y.times(&Term::quotient(x, y)))),
                ),
                case(&[Term::above(zero, y)], &call(x, &y.negated())),
            ],
            _ => {
                let divisor = self.builtin(self.helper(at, Gcd), Gcd, arguments.to_vec());
                let (product, multiple) = (x.times(y), x.times(&Term::quotient(y, &divisor)));
                vec![
                    case(&[Term::equal(&product, zero)], zero),
                    case(&[Term::above(&product, zero)], &multiple),
                    case(&[Term::above(zero, &product)], &multiple.negated()),
                ]
            }
        }
    }
}
