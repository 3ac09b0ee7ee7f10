//! A small refuter for conditions: case splits, clashes of constants, and Fourier-Motzkin elimination.
//!
//! It is sound and far from complete. Free variables and unknowns are alike to it, and a call is an opaque value,
//! except that built-in arithmetic is taken apart by its cases.

use super::{Author, Checks};
use crate::number::Number;
use crate::term::{Bindings, Head, Numerals, Op, Polynomial, Role, Signature, Sort, Term};

const MAX_FACTS: usize = 100;
const MAX_SPLITS: u32 = 400;
const MAX_INEQUALITIES: usize = 200;

/// The sum of a sort that is a copy of the naturals and holds all the terms.
pub(super) fn counting_sum(signature: &Signature, terms: &[Term]) -> Option<Op> {
    signature
        .all_sorts()
        .find_map(|sort| match signature.numerals(sort) {
            Some(Numerals::Sums { plus, .. })
                if terms.iter().all(|term| signature.leq(term.sort(), sort)) =>
            {
                Some(plus)
            }
            _ => None,
        })
}

/// What it takes for a numeric term to have a number sort, if arithmetic can say so.
pub(super) fn sort_condition(term: &Term, sort: Sort) -> Option<Term> {
    let zero = Term::integer(0);
    Some(match sort {
        _ if !term.is_numeric()
            || !sort.is_numeric()
            || sort.is_integral() && !term.sort().is_integral() =>
        {
            return None;
        }
        Sort::ZERO => Term::equal(term, &zero),
        Sort::NAT => Term::non_negative(term),
        _ if sort.is_positive() => Term::above(term, &zero),
        _ if sort.is_nonzero() => Term::equal(term, &zero).not(),
        _ => Term::truth(true),
    })
}

impl Checks<'_> {
    pub(super) fn follows(&self, facts: &[Term], goal: &Term) -> bool {
        self.signature().plainly(goal, true)
            || self.contradictory(facts.iter().cloned().chain([goal.not()]).collect())
    }

    pub(super) fn contradictory(&self, mut facts: Vec<Term>) -> bool {
        if self.splits_left.get() == 0 {
            return facts.iter().any(Term::is_false);
        }
        facts.truncate(MAX_FACTS);
        let (mut defined, mut next) = (Vec::new(), 0);
        while let Some(fact) = facts.get(next).filter(|_| defined.len() < 16) {
            let known = defined.len();
            let is_defined = |part: &Term| {
                part.is_numeric() && (*part.head() == Head::Quotient || part.op().is_some())
            };
            fact.collect(
                &mut defined,
                |part| *part.head() != Head::Exists,
                is_defined,
            );
            facts.extend(
                defined[known..]
                    .iter()
                    .filter_map(|term| self.definition(term)),
            );
            next += 1;
        }
        let mut splits = 0;
        let refuted = refutes(self.signature(), facts, Vec::new(), &mut splits);
        self.splits_left
            .set(self.splits_left.get().saturating_sub(1 + splits as usize));
        refuted
    }

    fn definition(&self, term: &Term) -> Option<Term> {
        let (signature, arguments, zero) = (self.signature(), term.arguments(), Term::integer(0));
        let Some(function) = term.op() else {
            let rest = arguments[0].minus(&arguments[1].times(term));
            let bounds = Term::and([Term::non_negative(&rest), Term::above(&arguments[1], &rest)]);
            return Some(Term::above(&arguments[1], &zero).implies(&bounds));
        };
        let mut cases = Vec::new();
        for (at, equation) in self.theory().equations_of(function) {
            let parameters = equation.left.arguments();
            let fits = |(variable, argument): (&Term, &Term)| {
                variable.is_variable() && variable.is_numeric() && argument.is_numeric()
            };
            if self.authors[at] != Author::Generated
                || !parameters.iter().zip(arguments).all(fits)
                || equation.right.has_call()
            {
                return None;
            }
            let instance = |part| signature.substitute(part, &Bindings::zip(parameters, arguments));
            cases.push(Term::and(
                equation
                    .conditions
                    .iter()
                    .map(instance)
                    .chain([Term::equal(term, &instance(&equation.right))]),
            ));
        }
        (!cases.is_empty()).then(|| Term::or(cases))
    }
}

fn refutes(
    signature: &Signature,
    mut pending: Vec<Term>,
    mut literals: Vec<Term>,
    splits: &mut u32,
) -> bool {
    let mut disjunctions = Vec::new();
    while let Some(fact) = pending.pop() {
        let (atom, positive) = fact
            .as_negation()
            .map_or((&fact, true), |atom| (atom, false));
        let sides = atom
            .as_equation()
            .filter(|(a, b)| a.is_numeric() && b.is_numeric());
        match (atom.head(), sides) {
            _ if signature.plainly(&fact, false) || literals.contains(&fact.not()) => return true,
            _ if literals.len() + disjunctions.len() > 2 * MAX_FACTS
                || signature.plainly(&fact, true) => {}
            (Head::And, _) if positive => pending.extend(fact.arguments().iter().cloned()),
            (Head::And, _) => disjunctions.push(fact),
            (_, Some((a, b))) => {
                let both = Term::and([Term::at_least(a, b), Term::at_least(b, a)]);
                pending.push(if positive { both } else { both.not() });
                literals.push(fact);
            }
            (Head::Equal, _) if counting_sum(signature, atom.arguments()).is_some() => {
                let lengths = counting_sum(signature, atom.arguments())
                    .map(|plus| [0, 1].map(|at| signature.length(plus, &atom.arguments()[at])));
                pending.extend(lengths.map(|[a, b]| {
                    if positive {
                        Term::equal(&a, &b)
                    } else {
                        Term::equal(&a, &b).not()
                    }
                }));
                literals.push(fact);
            }
            _ => {
                let sum = atom.as_equation().filter(|_| positive).and_then(|(a, b)| {
                    let op = [a, b]
                        .iter()
                        .filter_map(|side| signature.constructor(side))
                        .find(|&op| signature.operator(op).assoc)?;
                    Some(Term::equal(
                        &signature.length(op, a),
                        &signature.length(op, b),
                    ))
                });
                pending.extend(sum);
                literals.push(fact);
            }
        }
    }
    *splits += 1;
    if clash(signature, &literals) || infeasible(&literals) {
        return true;
    }
    disjunctions.retain(|disjunction| {
        !disjunction
            .disjuncts()
            .iter()
            .any(|part| literals.contains(part))
    });
    let is_live = |part: &Term| !literals.contains(&part.not());
    disjunctions.sort_by_cached_key(|disjunction| {
        std::cmp::Reverse(disjunction.disjuncts().into_iter().filter(is_live).count())
    });
    let Some(first) = disjunctions.pop() else {
        return false;
    };
    first.disjuncts().into_iter().all(|case| {
        *splits < MAX_SPLITS
            && refutes(
                signature,
                disjunctions.iter().cloned().chain([case]).collect(),
                literals.clone(),
                splits,
            )
    })
}

/// Whether a term equals two that are apart, or differs from all the values of its sort.
fn clash(signature: &Signature, literals: &[Term]) -> bool {
    let sides = |(a, b)| [(a, b), (b, a)];
    let equal = || {
        literals
            .iter()
            .filter_map(Term::as_equation)
            .flat_map(sides)
    };
    let mut unequal = literals
        .iter()
        .filter_map(|literal| literal.as_negation()?.as_equation())
        .flat_map(sides);
    let has_no_value = |term: &Term| {
        let is_excluded = |(op, arguments): &(Op, Vec<Sort>)| {
            arguments.is_empty()
                && signature.operator(*op).role == Role::Free
                && literals.contains(&Term::equal(term, &signature.constant(*op)).not())
        };
        let sort = term.sort();
        signature.is_proper(sort)
            && signature.shapes(sort).iter().all(is_excluded)
            && signature.literal_sorts(sort).is_empty()
    };
    equal().any(|(a, b)| equal().any(|(c, d)| a == c && signature.apart(b, d)))
        || unequal.any(|(term, _)| has_no_value(term))
}

fn infeasible(literals: &[Term]) -> bool {
    // Each says that a polynomial is at least zero, or with the flag, above it.
    let mut rows: Vec<(Polynomial, bool)> = Vec::new();
    let positive = |term: &Term| match term.sort().is_integral() {
        true => (Polynomial::difference(term, &Term::integer(1)), false),
        false => (Polynomial::of(term), true),
    };
    for literal in literals {
        match literal.as_negation() {
            Some(atom) if *atom.head() == Head::NonNegative => {
                rows.push(positive(&atom.arguments()[0].negated()))
            }
            None if *literal.head() == Head::NonNegative => {
                rows.push((Polynomial::of(&literal.arguments()[0]), false))
            }
            _ => {}
        }
    }
    let mut monomials: Vec<Term> = rows
        .iter()
        .flat_map(|(row, _)| &row.monomials)
        .map(|(key, _)| key.clone())
        .collect();
    monomials.sort();
    monomials.dedup();
    for monomial in &monomials {
        if monomial.sort().is_positive() {
            rows.push(positive(monomial));
        } else if monomial.sort().is_natural() {
            rows.push((Polynomial::of(monomial), false));
        }
    }
    for monomial in &monomials {
        let (mut lower, mut upper, mut others) = (Vec::new(), Vec::new(), Vec::new());
        for (row, strict) in rows {
            match row.coefficient(monomial) {
                None => others.push((row, strict)),
                Some(key) => {
                    let side = if key.is_positive() {
                        &mut lower
                    } else {
                        &mut upper
                    };
                    side.push((row.scaled(&(&Number::ONE / &key.abs())).to_term(), strict));
                }
            }
        }
        let sums = lower.iter().flat_map(|(a, p)| {
            upper
                .iter()
                .map(move |(b, q)| (Polynomial::of(&a.plus(b)), *p || *q))
        });
        rows = others
            .into_iter()
            .chain(sums)
            .take(MAX_INEQUALITIES)
            .collect();
    }
    rows.iter().any(|(row, strict)| {
        row.monomials.is_empty()
            && (row.constant.is_negative() || *strict && row.constant.is_zero())
    })
}
