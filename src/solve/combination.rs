//! What linear arithmetic cannot see, added only where its model is wrong: disequations, the meaning of quotients and
//! counts, and equal calls.

use super::assignment::Model;
use super::context::Kind;
use super::{Choice, Context, Fact, Solver, step};
use crate::term::{Head, Polynomial, Sort, Term};

impl Solver<'_> {
    /// Splits a disequation that the model breaks into its two inequalities.
    pub(super) fn separate(&mut self, context: &mut Context, model: &Model) -> Option<Choice> {
        let zero = Term::integer(0);
        let same = |a: &Term, b: &Term| {
            model
                .value(a)
                .is_some_and(|value| Some(value) == model.value(b))
        };
        let broken = context.of_kind(Kind::Disequation).find_map(|fact| {
            let (a, b) = fact.formula().as_negation()?.as_equation()?;
            let numerals = self.signature.common_numerals(a, b);
            let (x, y) = (self.as_number(a)?, self.as_number(b)?);
            (same(&x, &y) && (numerals.is_some() || a.is_numeric() && b.is_numeric())).then(|| {
                match numerals {
                    Some(sort) => (self.distinct_measures(fact, sort, a, b), x, y),
                    None => (fact.clone(), x, y),
                }
            })
        });
        let (reason, a, b) = broken.or_else(|| {
            let atom = model
                .monomials
                .iter()
                .find(|atom| atom.sort().is_nonzero() && same(atom, &zero))?;
            Some((
                self.given(&Term::equal(atom, &zero).not()),
                atom.clone(),
                zero.clone(),
            ))
        })?;
        let either = Term::or([Term::above(&a, &b), Term::above(&b, &a)]);
        let order = self.trichotomy(&a, &b);
        Some(Choice::Cases(self.narrow(&order, &either, &[reason])))
    }

    pub(super) fn trichotomy(&mut self, a: &Term, b: &Term) -> Fact {
        let cases = Term::or([Term::above(a, b), Term::above(b, a), Term::equal(a, b)]);
        self.derive(cases, step!(Antisymmetry { left: a, right: b }), [])
    }

    /// Adds the defining facts of the atoms that have some, and says whether there were any.
    pub(super) fn define_atoms(&mut self, context: &mut Context, model: &Model) -> bool {
        let queued = context.queue.len();
        for atom in model.monomials.iter().flat_map(Polynomial::factors) {
            if let Some(definition) = (!context.tried.contains(atom))
                .then(|| self.definition(atom, model))
                .flatten()
            {
                context.tried.push(atom.clone());
                context.add(definition);
            }
        }
        context.queue.len() > queued
    }

    pub(super) fn definition(&mut self, atom: &Term, model: &Model) -> Option<Fact> {
        let (signature, zero, one) = (self.signature, Term::integer(0), Term::integer(1));
        let formula = match (atom.head(), atom.arguments()) {
            (Head::Quotient, [a, b]) => {
                let floor = b.times(atom);
                Term::above(b, &zero).implies(&Term::and([
                    Term::at_least(a, &floor),
                    Term::above(&floor.plus(b), a),
                ]))
            }
            (Head::Inverse, [a]) => {
                Term::or([Term::equal(a, &zero), Term::equal(&a.times(atom), &one)])
            }
            (&Head::Length(op), [sum])
                if model.value(atom)?.is_zero()
                    && signature.common_numerals(sum, sum).is_none() =>
            {
                Term::equal(atom, &zero).implies(&Term::equal(sum, &signature.identity(op)))
            }
            (&Head::Count(op), [predicate, part]) if signature.is_element(part, op) => {
                let counts = signature.instantiate(predicate, part, &[]);
                Term::or([
                    Term::and([counts.clone(), Term::equal(atom, &one)]),
                    Term::and([counts.not(), Term::equal(atom, &zero)]),
                ])
            }
            _ => return None,
        };
        Some(self.derive(formula, step!(Define { term: atom }), []))
    }

    /// That a sum in which the model counts something has such a part. With `hopeless`, only where it cannot have.
    pub(super) fn counted_part(
        &mut self,
        context: &mut Context,
        model: &Model,
        hopeless: bool,
    ) -> Option<Choice> {
        let (signature, one) = (self.signature, Term::integer(1));
        let positive = |atom: &&Term| {
            matches!(atom.head(), Head::Count(_))
                && model.value(atom).is_some_and(|count| count.is_positive())
        };
        let atom = model.monomials.iter().filter(positive).find(|atom| {
            let (&Head::Count(op), [predicate, sum]) = (atom.head(), atom.arguments()) else {
                return false;
            };
            let part = Term::unknown(0, signature.part(op, sum.sort()));
            !context.tried.contains(atom)
                && (!hopeless
                    || signature.plainly(&signature.instantiate(predicate, &part, &[]), false))
        })?;
        let (&Head::Count(op), [predicate, sum]) = (atom.head(), atom.arguments()) else {
            return None;
        };
        context.tried.push(atom.clone());
        let sort = signature.part(op, sum.sort());
        let rest = if signature.leq(signature.sort_of_identity(op), sort) {
            sort
        } else {
            signature.raw(sort)
        };
        let part = Term::variable(0, sort);
        let before = (!signature.operator(op).comm).then(|| Term::variable(2, rest));
        let parts: Vec<Term> = before
            .into_iter()
            .chain([part.clone(), Term::variable(1, rest)])
            .collect();
        let placed = Term::equal(sum, &signature.apply(op, parts.iter().cloned()));
        let body = [
            placed,
            Term::equal(&signature.length(op, &part), &one),
            Term::equal(&signature.count(op, predicate, &part), &one),
        ];
        let formula =
            Term::above(atom, &Term::integer(0)).implies(&Term::exists(&parts, &Term::and(body)));
        Some(Choice::Cases(self.derive(
            formula,
            step!(Define { term: atom }),
            [],
        )))
    }

    /// Two calls whose arguments the model makes equal: either those are, and so are the calls, or they are not.
    pub(super) fn merge_calls(
        &mut self,
        context: &mut Context,
        model: &Model,
        calls: &[Term],
    ) -> Option<Choice> {
        let signature = self.signature;
        let value = |term: &Term| model.value(&self.as_number(term)?);
        let alike =
            |(a, b): (&Term, &Term)| a == b || value(a).is_some_and(|left| Some(left) == value(b));
        let atoms: Vec<&Term> = calls
            .iter()
            .chain(
                model
                    .monomials
                    .iter()
                    .filter(|atom| *atom.head() == Head::Quotient),
            )
            .collect();
        let pairs = atoms
            .iter()
            .enumerate()
            .flat_map(|(at, &f)| atoms[..at].iter().map(move |&g| (f, g)));
        let mut mergeable = pairs
            .filter(|(f, g)| f.head() == g.head() && f.arguments().len() == g.arguments().len());
        let (f, g) = mergeable.find(|(f, g)| {
            let opaque = f.op().is_none_or(|op| {
                self.knowledge.is_recursive(op) && !self.knowledge.interpreted.contains(&op)
            });
            opaque
                && f.arguments().iter().zip(g.arguments()).all(alike)
                && !context.tried.contains(&Term::equal(f, g))
        })?;
        let at = (0..f.arguments().len()).find(|&at| f.arguments()[at] != g.arguments()[at])?;
        let (a, b) = (&f.arguments()[at], &g.arguments()[at]);
        let equal = Term::equal(a, b);
        if context.find(&equal).is_none() && context.first_try(&equal) {
            return Some(Choice::Cut(equal));
        }
        context.tried.push(Term::equal(f, g));
        // An equation between numerals may have gone over to arithmetic.
        let is_numeral =
            signature.common_numerals(a, b).is_some() && context.find(&equal.not()).is_none();
        let known = context.find(&equal).cloned();
        let Some(equation) =
            known.or_else(|| is_numeral.then(|| self.equal_by_measure(context, a, b))?)
        else {
            return Some(Choice::Again);
        };
        let hole = Term::variable(
            0,
            if a.is_numeric() {
                Sort::RAT
            } else {
                signature.raw(a.sort())
            },
        );
        let mut arguments: smallvec::SmallVec<_> = f.arguments().into();
        arguments[at] = hole.clone();
        context.add(self.congruence(&equation, a, b, &signature.rebuild(f, arguments), &hole));
        Some(Choice::Again)
    }

    /// That two numerals are equal, if linear arithmetic shows their measures to be.
    fn equal_by_measure(&mut self, context: &Context, a: &Term, b: &Term) -> Option<Fact> {
        let sort = self.signature.common_numerals(a, b)?;
        let [x, y] = [a, b].map(|side| self.signature.measure(sort, side));
        let bounds = [
            self.entailed(context, &x.minus(&y))?,
            self.entailed(context, &y.minus(&x))?,
        ];
        let order = self.trichotomy(&x, &y);
        let (measures, injective) = (
            self.narrow(&order, &Term::equal(&x, &y), &bounds),
            self.injectivity(sort, a, b),
        );
        Some(self.narrow(&injective, &Term::equal(a, b), &[measures]))
    }

    /// That the term is not negative, by linear arithmetic.
    pub(super) fn entailed(&mut self, context: &Context, term: &Term) -> Option<Fact> {
        let shown = self.disprove(
            context,
            &Term::non_negative(term).not(),
            |solver, denial| {
                let mut inner = context.clone();
                inner.level += 1;
                inner.store(denial.clone(), Kind::Arithmetic);
                match solver.check_arithmetic(&mut inner) {
                    Err(super::Stop::Refuted(contradiction)) => Ok::<_, ()>(Some(contradiction)),
                    _ => Ok(None),
                }
            },
        );
        shown.ok().flatten()
    }
}
