//! Guessing facts that tie numbers to the presence of elements: "once there is a leader, its tally is a majority", or
//! "memory is stale only while some cache owns the line".

use crate::budget::Limit;
use crate::number::Number;
use crate::prove::samples::cone::Vector;
use crate::prove::samples::features::{Feature, relations};
use crate::prove::step::moves;
use crate::solve::{Context, Failure, Solver};
use crate::term::{Bindings, Head, Polynomial, Term};

/// The most comparisons that are taken from the rules.
const GUARDS: usize = 16;
/// The most facts of each form.
const FACTS: usize = 24;

/// The comparisons among a location's numbers that its rules and the statement make.
pub fn guards(solver: &mut Solver, location: &Term) -> Result<Vec<Term>, Limit> {
    let (signature, variables) = (solver.signature, location.variables());
    let unknowns: Vec<Term> = variables
        .iter()
        .map(|variable| solver.fresh(variable.sort()))
        .collect();
    let named = signature.substitute(location, &Bindings::zip(&variables, &unknowns));
    let Some(bad) = named.as_bad() else {
        return Ok(Vec::new());
    };
    let (mut cases, mut found) = (Vec::new(), Vec::new());
    if !bad.ends_in_deadlock() && !bad.is_endless() {
        cases.push(signature.instantiate(bad.end, bad.state, bad.parameters));
    }
    cases.extend(
        moves(solver, &bad)
            .successors
            .into_iter()
            .map(|(_, case)| case),
    );
    for case in &cases {
        let context = Context::with(solver.given(case));
        let visited = solver.branch(context, &mut |solver, context| {
            let is_guard = |atom: &Term| {
                *atom.head() == Head::NonNegative
                    && !atom.has_call()
                    && atom.is_fixed()
                    && atom
                        .unknowns()
                        .iter()
                        .all(|unknown| unknowns.contains(unknown))
            };
            context.constraints().for_each(|fact| {
                fact.formula()
                    .collect(&mut found, Term::has_unknown, is_guard)
            });
            Ok(solver.pretend(u32::MAX))
        });
        if let Err(Failure::Limit(limit)) = visited {
            return Err(limit);
        }
    }
    let renaming = Bindings::zip(&unknowns, &variables);
    Ok(found
        .iter()
        .take(GUARDS)
        .map(|guard| signature.replace(guard, &renaming))
        .collect())
}

/// Facts that hold on all the rows.
pub fn implications(features: &[Feature], rows: &[Vector], guards: &[Term]) -> Vec<Term> {
    let columns: Vec<Term> = features
        .iter()
        .map(|feature| feature.term.clone())
        .collect();
    let varying = (0..columns.len()).filter(|&at| rows.iter().any(|row| row[at] != rows[0][at]));
    let (counts, plain): (Vec<usize>, Vec<usize>) =
        varying.partition(|&at| features[at].counts.is_some());
    let table = Table {
        columns,
        rows,
        counts,
        plain,
    };
    let forms = [
        table.limits(),
        table.consequences(guards),
        table.excuses(),
        table.phases(),
    ];
    forms
        .into_iter()
        .flat_map(|facts| facts.into_iter().take(FACTS))
        .collect()
}

struct Table<'t> {
    columns: Vec<Term>,
    rows: &'t [Vector],
    /// The columns that vary: counts of elements, and other numbers.
    counts: Vec<usize>,
    plain: Vec<usize>,
}

impl Table<'_> {
    /// That a number never exceeds a count, or a count a number.
    fn limits(&self) -> Vec<Term> {
        let pairs = self
            .plain
            .iter()
            .flat_map(|&a| self.counts.iter().flat_map(move |&b| [(a, b), (b, a)]));
        let meet = |a: usize, b: usize| {
            self.rows
                .iter()
                .any(|row| row[a] == row[b] && row[a].is_positive())
        };
        let tight =
            pairs.filter(|&(a, b)| self.rows.iter().all(|row| row[a] >= row[b]) && meet(a, b));
        tight
            .map(|(a, b)| Term::at_least(&self.columns[a], &self.columns[b]))
            .collect()
    }

    /// The guards and short equations that hold wherever there is an element of some class, though not everywhere.
    fn consequences(&self, guards: &[Term]) -> Vec<Term> {
        let mut facts = Vec::new();
        for &count in &self.counts {
            let present: Vec<&Vector> = self
                .rows
                .iter()
                .filter(|row| row[count].is_positive())
                .collect();
            let or_absent =
                |fact: Term| Term::or([Term::non_negative(&self.columns[count].negated()), fact]);
            for guard in guards {
                let form = Polynomial::of(&guard.arguments()[0]);
                let holds = |row: &Vector| self.value(&form, row).map(|value| !value.is_negative());
                for (truth, fact) in [(true, guard.clone()), (false, guard.not())] {
                    if present.iter().all(|row| holds(row) == Some(truth))
                        && self.rows.iter().any(|row| holds(row) != Some(truth))
                    {
                        facts.push(or_absent(fact));
                    }
                }
            }
            let columns: Vec<Term> = self
                .plain
                .iter()
                .map(|&at| self.columns[at].clone())
                .collect();
            let narrowed = present
                .iter()
                .map(|row| self.plain.iter().map(|&at| row[at].clone()).collect());
            for (_, zero) in relations(&columns, narrowed) {
                let is_new = self
                    .rows
                    .iter()
                    .any(|row| self.value(&zero, row) != Some(Number::ZERO));
                if is_new && zero.monomials.len() <= 3 {
                    facts.push(or_absent(Term::equal(&zero.to_term(), &Term::integer(0))));
                }
            }
        }
        facts
    }

    /// The equations that hold with, and those that hold without, an element of which there is never more than one.
    fn phases(&self) -> Vec<Term> {
        let mut facts = Vec::new();
        for &flag in self
            .counts
            .iter()
            .filter(|&&at| self.rows.iter().all(|row| row[at] <= Number::ONE))
        {
            let absent = Term::non_negative(&self.columns[flag].negated());
            for (is_present, otherwise) in [(false, absent.not()), (true, absent)] {
                let rows = self
                    .rows
                    .iter()
                    .filter(|row| row[flag].is_positive() == is_present);
                for (_, zero) in relations(&self.columns, rows.cloned()) {
                    let is_new = self
                        .rows
                        .iter()
                        .any(|row| self.value(&zero, row) != Some(Number::ZERO));
                    // That another class is absent is among the pairs of which one is zero.
                    if is_new && zero.monomials.len() > 1 {
                        facts.push(Term::or([
                            otherwise.clone(),
                            Term::equal(&zero.to_term(), &Term::integer(0)),
                        ]));
                    }
                }
            }
        }
        facts
    }

    /// That two numbers differ only in the presence of an element from as few classes as will do.
    fn excuses(&self) -> Vec<Term> {
        let pairs = self
            .plain
            .iter()
            .enumerate()
            .flat_map(|(at, &a)| self.plain[..at].iter().map(move |&b| (a, b)));
        let excuse = |(a, b): (usize, usize)| {
            let differing: Vec<&Vector> = self.rows.iter().filter(|row| row[a] != row[b]).collect();
            let explain = |classes: &[usize]| {
                differing
                    .iter()
                    .all(|row| classes.iter().any(|&at| row[at].is_positive()))
            };
            // Classes that are often present explain least, so they are the first to go.
            let mut order = self.counts.clone();
            order.sort_by_key(|&at| self.rows.iter().filter(|row| row[at].is_zero()).count());
            let mut classes = order.clone();
            for class in order {
                let others: Vec<usize> = classes
                    .iter()
                    .copied()
                    .filter(|&other| other != class)
                    .collect();
                if explain(&others) {
                    classes = others;
                }
            }
            let is_telling = self
                .rows
                .iter()
                .any(|row| classes.iter().all(|&at| row[at].is_zero()));
            let present = Term::sum(classes.iter().map(|&at| self.columns[at].clone()));
            let cases = [
                Term::equal(&self.columns[a], &self.columns[b]),
                Term::at_least(&present, &Term::integer(1)),
            ];
            (!differing.is_empty()
                && explain(&classes)
                && is_telling
                && 2 * classes.len() <= self.counts.len().max(2))
            .then(|| Term::or(cases))
        };
        pairs.filter_map(excuse).collect()
    }

    fn value(&self, form: &Polynomial, row: &Vector) -> Option<Number> {
        form.monomials
            .iter()
            .try_fold(form.constant.clone(), |sum, (monomial, coefficient)| {
                Some(
                    &sum + &(coefficient
                        * &row[self.columns.iter().position(|column| column == monomial)?]),
                )
            })
    }
}
