//! Coverage: whether some equation applies to every call that a declaration admits.
//!
//! The arguments start as unknowns, and are split into cases where a left side asks for more. A case is covered when the
//! conditions of the equations that match it cannot all fail. The cases that remain are where witnesses are sought.

use super::cases::Splitter;
use super::guards::{counting_sum, sort_condition};
use super::{Checks, stuck_parts};
use crate::number::Number;
use crate::term::{Bindings, Declaration, Head, Match, Op, Polynomial, Role, Strictness, Term};
use crate::theory::Equation;
use rustc_hash::FxHashMap;

const MAX_DEPTH: u32 = 12;
const MAX_GAPS: usize = 12;
const MAX_MATCHES: usize = 64;
/// The matches that may be tried for a declaration, beside a share for each equation.
const FUEL: usize = 5_000;

struct Analysis<'a> {
    checks: &'a Checks<'a>,
    splitter: Splitter<'a>,
    declaration: &'a Declaration,
    stuck: Op,
    fuel: usize,
    /// The arguments of the cases that are not shown to be covered.
    gaps: Vec<Vec<Term>>,
}

impl Checks<'_> {
    pub(super) fn coverage(&mut self, function: Op) {
        let (signature, operator) = (self.signature(), self.signature().operator(function));
        let Role::Function { stuck, .. } = operator.role else {
            return;
        };
        let equations: Vec<&Equation> = self
            .theory()
            .equations_of(function)
            .map(|(_, equation)| equation)
            .collect();
        for (index, declaration) in self.declarations_to_check(function) {
            let gaps = |from_end| {
                let (splitter, fuel) = (
                    Splitter {
                        signature,
                        next: 0,
                        from_end,
                    },
                    FUEL + 50 * equations.len(),
                );
                let mut analysis = Analysis {
                    checks: self,
                    splitter,
                    declaration,
                    stuck,
                    fuel,
                    gaps: Vec::new(),
                };
                let arguments: Vec<Term> = declaration
                    .arguments
                    .iter()
                    .map(|&sort| analysis.splitter.unknown(sort))
                    .collect();
                analysis.cover(&arguments, &equations, 0);
                analysis.gaps
            };
            let found = gaps(false);
            if found.is_empty() || gaps(true).is_empty() {
                continue;
            }
            let Some((call, is_own)) = self.stuck_call(function, declaration, &found) else {
                self.assume(function, "cover all arguments");
                continue;
            };
            self.distrust.partial.insert((function, index));
            if is_own {
                let message = format!("the equations of {} miss a case", self.name(function));
                let help = format!(
                    "none applies to `{}`, so a proof must show that it is called only where it is defined",
                    self.problem.show(&call)
                );
                self.warn(
                    &self.users_equation(function).unwrap_or(equations[0]).place,
                    message,
                    help,
                );
            }
        }
    }

    /// A call without a value, and whether that is for want of an equation, and not of a value in some condition.
    fn stuck_call(
        &self,
        function: Op,
        declaration: &Declaration,
        gaps: &[Vec<Term>],
    ) -> Option<(Term, bool)> {
        let (signature, literals) = (self.signature(), self.literals(function));
        let Role::Function { stuck, .. } = signature.operator(function).role else {
            return None;
        };
        let assignments = |gap: &'_ Vec<Term>| {
            let mut unknowns = Vec::new();
            gap.iter().for_each(|argument| {
                argument.collect(&mut unknowns, Term::has_unknown, Term::is_unknown)
            });
            self.assignments(&unknowns, &literals, 600 / gaps.len().min(6))
        };
        let cases = gaps.iter().flat_map(|gap| {
            assignments(gap)
                .into_iter()
                .map(move |values| (gap, values))
        });
        self.search(cases, |evaluator, (gap, values), meter| {
            let arguments = gap.iter().map(|part| {
                evaluator.normalise(
                    &signature.with_functions(&signature.replace(part, &values)),
                    meter,
                )
            });
            let arguments = arguments.collect::<Result<Vec<_>, _>>()?;
            let sorts = || arguments.iter().map(Term::sort);
            let is_admitted = sorts()
                .zip(&declaration.arguments)
                .all(|(given, &asked)| signature.leq(given, asked));
            let call = signature.apply(function, arguments.iter().cloned());
            if !is_admitted
                || call.op() != Some(function)
                || signature.leq(signature.result(stuck, sorts()), declaration.result)
            {
                return Ok(None);
            }
            match evaluator.reducts(&call, 1, meter) {
                Err(_) if evaluator.undefined.is_some() => Ok(Some((call, false))),
                reducts => Ok(reducts?.is_empty().then_some((call, true))),
            }
        })
    }
}

impl Analysis<'_> {
    fn cover(&mut self, arguments: &[Term], equations: &[&Equation], depth: u32) {
        let signature = self.splitter.signature;
        let call = signature.apply(self.stuck, arguments.iter().cloned());
        let sorts = arguments
            .iter()
            .map(|argument| signature.with_functions(argument).sort())
            .collect::<Vec<_>>();
        let is_value = signature.leq(
            signature.result(self.stuck, sorts.into_iter()),
            self.declaration.result,
        );
        let collapses = call.op() != Some(self.stuck);
        if is_value
            || collapses
            || self.gaps.len() >= MAX_GAPS
            || arguments.iter().any(|argument| self.is_reducible(argument))
        {
            return;
        }
        if self.fuel < equations.len() {
            return self.gaps.push(arguments.to_vec());
        }
        self.fuel -= equations.len();
        let (mut guards, mut live, mut wanted) = (Vec::new(), Vec::new(), None);
        for &equation in equations {
            let mut matches =
                signature.matches(&equation.left, &call, Strictness::Doubting, MAX_MATCHES);
            // An equation that matches in one way only is of use just in the cases that have the heads it asks for.
            let demands = if let [only] = &matches[..] {
                only.doubts.to_vec()
            } else {
                Vec::new()
            };
            if !matches.is_empty() {
                live.push((equation, demands));
            }
            if matches.iter().any(|found| !found.doubts.is_empty()) {
                matches.extend(signature.matches(
                    &equation.left,
                    &call,
                    Strictness::Exact,
                    MAX_MATCHES,
                ));
                guards.extend(self.counted(equation, arguments));
            }
            for found in &matches {
                match self.guard(equation, found) {
                    Ok(guard) if guard.is_true() => return,
                    Ok(guard) => guards.push(guard),
                    Err(subject) => wanted = wanted.filter(Term::is_unknown).or(Some(subject)),
                }
            }
        }

        if !guards.is_empty()
            && self
                .checks
                .contradictory(guards.iter().map(Term::not).collect())
        {
            return;
        }
        let is_sum = |unknown: &Term| signature.collection(unknown.sort()).is_some();
        let sum = |within: &Term| {
            within
                .unknowns()
                .into_iter()
                .filter(is_sum)
                .min_by_key(|unknown| {
                    if let Head::Unknown(index) = unknown.head() {
                        *index
                    } else {
                        0
                    }
                })
        };
        let target = wanted.filter(|_| depth < MAX_DEPTH).and_then(|blocker| {
            if blocker.is_unknown() {
                Some(blocker)
            } else {
                sum(&blocker).or_else(|| sum(&call))
            }
        });
        let Some((cases, target)) =
            target.and_then(|blocker| Some((self.splitter.cases(blocker.sort())?, blocker)))
        else {
            return self.gaps.push(arguments.to_vec());
        };
        let mut by_head: FxHashMap<Option<&Head>, Vec<&Equation>> = FxHashMap::default();
        for (equation, demands) in &live {
            let demand = demands
                .iter()
                .find(|(pattern, subject)| *subject == target && pattern.is_rigid());
            by_head
                .entry(demand.map(|(pattern, _)| pattern.head()))
                .or_default()
                .push(equation);
        }
        for case in cases {
            let fitting = |head| by_head.get(&head).into_iter().flatten().copied();
            let equations: Vec<&Equation> = match case.is_rigid() {
                true => fitting(None).chain(fitting(Some(case.head()))).collect(),
                false => live.iter().map(|(equation, _)| *equation).collect(),
            };
            let replacement = Bindings::from_iter([(target.clone(), case.clone())]);
            let arguments: Vec<Term> = arguments
                .iter()
                .map(|argument| signature.replace(argument, &replacement))
                .collect();
            self.cover(&arguments, &equations, depth + 1);
        }
    }

    /// Whether an equation surely applies inside, so that the case stands for no normal form.
    fn is_reducible(&self, argument: &Term) -> bool {
        stuck_parts(self.checks.theory(), argument)
            .iter()
            .any(|(function, part)| self.checks.surely_applies(*function, part))
    }

    /// What else it takes for the equation to apply in this way, or the part of the call that must be split to tell.
    fn guard(&self, equation: &Equation, found: &Match) -> Result<Term, Term> {
        let (signature, mut bindings, mut parts) =
            (self.splitter.signature, found.bindings.clone(), Vec::new());
        for (pattern, subject) in &found.doubts {
            let is_literal = pattern.is_value() && pattern.op().is_none();
            match bindings.get(pattern) {
                _ if pattern == subject => return Err(Term::truth(true)),
                Some(taken) => parts.push(Term::equal(taken, subject)),
                None if is_literal && (subject.is_numeric() || !pattern.is_numeric()) => {
                    parts.push(Term::equal(pattern, subject))
                }
                None if pattern.is_variable() => {
                    if !signature.leq(signature.with_functions(subject).sort(), pattern.sort()) {
                        parts.push(
                            sort_condition(subject, pattern.sort())
                                .ok_or_else(|| subject.clone())?,
                        );
                    }
                    bindings.push(pattern.clone(), subject.clone());
                }
                None => return Err(subject.clone()),
            }
        }
        for condition in &equation.conditions {
            let condition = signature.substitute(condition, &bindings);
            let sides = condition
                .as_equation()
                .into_iter()
                .flat_map(|(a, b)| [(a, b), (b, a)]);
            let is_named = |(name, value): &(&Term, &Term)| {
                name.is_variable() && value.is_fixed() && signature.leq(value.sort(), name.sort())
            };
            match sides.clone().find(is_named) {
                Some((name, value)) => bindings.push(name.clone(), value.clone()),
                None if !signature.plainly(&condition, true) => parts.push(condition.clone()),
                None => {}
            }
        }
        // With variables left, the guard is an existential, of which the refuter knows only that it is true or false.
        let guard = Term::and(parts);
        Ok(Term::exists(
            &bindings
                .unbound(&equation.variables)
                .into_iter()
                .filter(|unknown| guard.contains(unknown))
                .collect::<Vec<_>>(),
            &guard,
        ))
    }

    /// For an unconditional equation on naturals that are sums of ones, the inequalities under which it matches.
    fn counted(&self, equation: &Equation, arguments: &[Term]) -> Option<Term> {
        let (signature, patterns) = (self.splitter.signature, equation.left.arguments());
        let plus = counting_sum(signature, &[patterns, arguments].concat())?;
        let is_plain = equation.conditions.is_empty() && patterns.len() == arguments.len();
        let one = signature.numeral(
            signature.common_numerals(&patterns[0], &patterns[0])?,
            &Polynomial::constant(Number::ONE),
        )?;
        let has_all_positives = |variable: &Term| {
            let sort = variable.sort();
            signature.leq(one.sort(), sort)
                && signature.leq(signature.result(plus, [sort; 2].into_iter()), sort)
        };
        if !is_plain || !equation.variables.iter().all(has_all_positives) {
            return None;
        }
        let length = |term| signature.length(plus, term);
        let mut zeros: Vec<Term> = patterns
            .iter()
            .zip(arguments)
            .map(|(a, b)| length(a).minus(&length(b)))
            .collect();
        let least = |variable| Term::integer((!signature.may_be_identity(variable, plus)).into());
        let mut bounds: Vec<Term> = equation
            .variables
            .iter()
            .map(|variable| length(variable).minus(&least(variable)))
            .collect();
        for atom in equation.variables.iter().map(length) {
            let row = zeros.iter().map(Polynomial::of).find(|row| {
                row.coefficient(&atom)
                    .is_some_and(|candidate| candidate.abs().is_one())
            })?;
            let shift = row.solved_for(&atom)?.to_term().minus(&atom);
            for term in zeros.iter_mut().chain(&mut bounds) {
                if let Some(factor) = Polynomial::of(term).coefficient(&atom) {
                    *term = term.plus(&shift.times(&Term::number(factor.clone())));
                }
            }
        }
        let zero = Term::integer(0);
        Some(Term::and(
            zeros
                .iter()
                .map(|other| Term::equal(other, &zero))
                .chain(bounds.iter().map(Term::non_negative)),
        ))
    }
}
