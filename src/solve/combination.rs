//! What linear arithmetic cannot see, added only where its model is wrong: disequations, the meaning of quotients and
//! counts, equal calls, and products.

use super::arithmetic::Model;
use super::context::Kind;
use super::{Choice, Context, Fact, Solver, step};
use crate::number::Number;
use crate::term::{Head, Polynomial, Sort, Term};

impl Solver<'_> {
    /// Splits a disequation that the model breaks into its two inequalities.
    pub(super) fn separate(&mut self, context: &mut Context, model: &Model) -> Option<Choice> {
        let zero = Term::integer(0);
        let same = |a: &Term, b: &Term| model.value(a).is_some_and(|value| Some(value) == model.value(b));
        let broken = context.of_kind(Kind::Disequation).find_map(|fact| {
            let (a, b) = fact.formula().as_negation()?.as_equation()?;
            let numerals = self.signature.common_numerals(a, b);
            let (x, y) = (self.as_number(a)?, self.as_number(b)?);
            (same(&x, &y) && (numerals.is_some() || a.is_numeric() && b.is_numeric())).then(|| match numerals {
                Some(sort) => (self.distinct_measures(fact, sort, a, b), x, y),
                None => (fact.clone(), x, y),
            })
        });
        let (reason, a, b) = broken.or_else(|| {
            let atom = model.monomials.iter().find(|atom| atom.sort().is_nonzero() && same(atom, &zero))?;
            Some((self.given(&Term::equal(atom, &zero).not()), atom.clone(), zero.clone()))
        })?;
        let either = Term::or([Term::above(&a, &b), Term::above(&b, &a)]);
        let order = self.derive(
            Term::or([either.clone(), Term::equal(&a, &b)]),
            step!(Antisymmetry { left: &a, right: &b }),
            [],
        );
        Some(Choice::Cases(self.narrow(&order, &either, &[reason])))
    }

    /// Adds the defining facts of the atoms that have some, and says whether there were any.
    pub(super) fn define_atoms(&mut self, context: &mut Context, model: &Model) -> bool {
        let queued = context.queue.len();
        for atom in model.monomials.iter().flat_map(Polynomial::factors) {
            if let Some(definition) = (!context.tried.contains(atom)).then(|| self.definition(atom, model)).flatten() {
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
                Term::above(b, &zero).implies(&Term::and([Term::at_least(a, &floor), Term::above(&floor.plus(b), a)]))
            }
            (Head::Inverse, [a]) => Term::or([Term::equal(a, &zero), Term::equal(&a.times(atom), &one)]),
            (&Head::Length(op), [sum])
                if model.value(atom)?.is_zero() && signature.common_numerals(sum, sum).is_none() =>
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
    pub(super) fn counted_part(&mut self, context: &mut Context, model: &Model, hopeless: bool) -> Option<Choice> {
        let (signature, one) = (self.signature, Term::integer(1));
        let positive = |atom: &&Term| {
            matches!(atom.head(), Head::Count(_)) && model.value(atom).is_some_and(|count| count.is_positive())
        };
        let atom = model.monomials.iter().filter(positive).find(|atom| {
            let (&Head::Count(op), [predicate, sum]) = (atom.head(), atom.arguments()) else { return false };
            let part = Term::unknown(0, signature.part(op, sum.sort()));
            !context.tried.contains(atom)
                && (!hopeless || signature.plainly(&signature.instantiate(predicate, &part, &[]), false))
        })?;
        let (&Head::Count(op), [predicate, sum]) = (atom.head(), atom.arguments()) else { return None };
        context.tried.push(atom.clone());
        let sort = signature.part(op, sum.sort());
        let rest = if signature.leq(signature.sort_of_identity(op), sort) { sort } else { signature.raw(sort) };
        let part = Term::variable(0, sort);
        let before = (!signature.operator(op).comm).then(|| Term::variable(2, rest));
        let parts: Vec<Term> = before.into_iter().chain([part.clone(), Term::variable(1, rest)]).collect();
        let placed = Term::equal(sum, &signature.apply(op, parts.iter().cloned()));
        let body = [
            placed,
            Term::equal(&signature.length(op, &part), &one),
            Term::equal(&signature.count(op, predicate, &part), &one),
        ];
        let formula = Term::above(atom, &Term::integer(0)).implies(&Term::exists(&parts, &Term::and(body)));
        Some(Choice::Cases(self.derive(formula, step!(Define { term: atom }), [])))
    }

    /// Two calls whose arguments the model makes equal: either those are, and so are the calls, or they are not.
    pub(super) fn merge_calls(&mut self, context: &mut Context, model: &Model, calls: &[Term]) -> Option<Choice> {
        let signature = self.signature;
        let value = |term: &Term| model.value(&self.as_number(term)?);
        let alike = |(a, b): (&Term, &Term)| a == b || value(a).is_some_and(|own| Some(own) == value(b));
        let atoms: Vec<&Term> =
            calls.iter().chain(model.monomials.iter().filter(|atom| *atom.head() == Head::Quotient)).collect();
        let pairs = atoms.iter().enumerate().flat_map(|(at, &f)| atoms[..at].iter().map(move |&g| (f, g)));
        let mut mergeable = pairs.filter(|(f, g)| f.head() == g.head() && f.arguments().len() == g.arguments().len());
        let (f, g) = mergeable.find(|(f, g)| {
            let opaque =
                f.op().is_none_or(|op| self.knowledge.is_recursive(op) && !self.knowledge.interpreted.contains(&op));
            opaque && f.arguments().iter().zip(g.arguments()).all(alike) && !context.tried.contains(&Term::equal(f, g))
        })?;
        let at = (0..f.arguments().len()).find(|&at| f.arguments()[at] != g.arguments()[at])?;
        let (a, b) = (&f.arguments()[at], &g.arguments()[at]);
        let Some(equation) = context.find(&Term::equal(a, b)).cloned() else {
            if !context.first_try(&Term::equal(a, b)) {
                context.tried.push(Term::equal(f, g));
                return Some(Choice::Again);
            }
            return Some(Choice::Cut(Term::equal(a, b)));
        };
        context.tried.push(Term::equal(f, g));
        let hole = Term::variable(0, if a.is_numeric() { Sort::RAT } else { signature.raw(a.sort()) });
        let mut arguments: smallvec::SmallVec<_> = f.arguments().into();
        arguments[at] = hole.clone();
        context.add(self.congruence(&equation, a, b, &signature.rebuild(f, arguments), &hole));
        Some(Choice::Again)
    }

    /// Where the model gets a product wrong: an equation that the inequalities imply, or else products of facts.
    pub(super) fn multiply(&mut self, context: &mut Context, model: &Model) -> Option<Choice> {
        let wrong = |monomial: &&Term| {
            let product = Polynomial::factors(monomial)
                .iter()
                .try_fold(Number::ONE, |product, atom| Some(&product * &model.value(atom)?));
            product != model.value(monomial)
        };
        let factors: Vec<&Term> = model.monomials.iter().filter(wrong).flat_map(Polynomial::factors).collect();
        if factors.is_empty() {
            return None;
        }
        let bounds = self.bounds_on(context, &factors);
        for (bound, _) in bounds.iter().filter(|(bound, _)| model.value(bound).is_some_and(|value| value.is_zero())) {
            let tight = Term::equal(bound, &Term::integer(0));
            if !context.tried.contains(&tight) && self.excludes(context, &Term::above(bound, &Term::integer(0))) {
                context.tried.push(tight.clone());
                return Some(Choice::Cut(tight));
            }
        }
        if self.add_products(context, model, &factors, &bounds) {
            return Some(Choice::Again);
        }
        let mut guesses = factors.iter().flat_map(|atom| quotient_values(atom, &model.monomials));
        guesses.find(|equation| context.first_try(equation)).map(Choice::Cut)
    }

    /// Terms known not to be negative that mention the atoms, each with the fact, if it says just that.
    fn bounds_on(&mut self, context: &Context, atoms: &[&Term]) -> Vec<(Term, Option<Fact>)> {
        let mut bounds = Vec::new();
        for fact in
            context.of_kind(Kind::Arithmetic).filter(|fact| atoms.iter().any(|atom| fact.formula().contains(atom)))
        {
            match (fact.formula().head(), fact.formula().arguments()) {
                (Head::NonNegative, [bound]) => bounds.push((bound.clone(), Some(fact.clone()))),
                (Head::Not, [denied]) => {
                    let positive = denied.arguments()[0].negated();
                    bounds.push((positive.minus(&Term::integer(positive.sort().is_integral().into())), None));
                }
                _ => {}
            }
        }
        for atom in atoms.iter().filter(|atom| Polynomial::of(atom).is_non_negative()) {
            let bound = atom.minus(&Term::integer((atom.sort() == Sort::NZ_NAT).into()));
            if bounds.iter().all(|(own, _)| *own != bound) {
                bounds.push((bound.clone(), (bound == **atom).then(|| self.given(&Term::non_negative(atom)))));
            }
        }
        bounds
    }

    /// Adds the products of two bounds, or of an equation and an atom, that the model breaks.
    fn add_products(
        &mut self,
        context: &mut Context,
        model: &Model,
        atoms: &[&Term],
        bounds: &[(Term, Option<Fact>)],
    ) -> bool {
        let equations: Vec<Fact> =
            context.of_kind(Kind::Arithmetic).filter(|fact| fact.formula().as_equation().is_some()).cloned().collect();
        for (equation, atom) in equations.iter().flat_map(|equation| atoms.iter().map(move |atom| (equation, atom))) {
            let (a, b) = equation.formula().as_equation().expect("only equations were kept");
            let scaled = a.minus(b).times(atom);
            if model.value(&scaled).is_some_and(|value| !value.is_zero())
                && context.first_try(&Term::non_negative(&scaled))
            {
                let hole = Term::variable(0, Sort::RAT);
                context.add(self.congruence(equation, a, b, &hole.times(atom), &hole));
                return true;
            }
        }
        for (at, (left, first)) in bounds.iter().enumerate() {
            for (right, second) in &bounds[..=at] {
                let product = Term::non_negative(&left.times(right));
                if model.truth(&product) != Some(false) || !context.first_try(&product) {
                    continue;
                }
                let premises = [(left, first), (right, second)]
                    .map(|(bound, fact)| fact.clone().or_else(|| self.entailed(context, bound)));
                if let [Some(first), Some(second)] = &premises {
                    context.add(self.derive(product, step!(Product { left: left, right: right }), [first, second]));
                    return true;
                }
            }
        }
        false
    }

    /// That the term is not negative, by linear arithmetic.
    fn entailed(&mut self, context: &Context, term: &Term) -> Option<Fact> {
        let shown = self.disprove(context, &Term::non_negative(term).not(), |solver, denial| {
            let mut inner = context.clone();
            inner.level += 1;
            inner.store(denial.clone(), Kind::Arithmetic);
            match solver.check_arithmetic(&mut inner) {
                Err(super::Stop::Refuted(contradiction)) => Ok::<_, ()>(Some(contradiction)),
                _ => Ok(None),
            }
        });
        shown.ok().flatten()
    }
}

/// Equations that a quotient by an unknown may well satisfy. Where one is false, the product of the difference and the
/// divisor shows that.
fn quotient_values(atom: &Term, monomials: &[Term]) -> Vec<Term> {
    let (Head::Quotient, [dividend, divisor]) = (atom.head(), atom.arguments()) else { return Vec::new() };
    let beside_divisor = |monomial: &Term| match Polynomial::factors(monomial) {
        [a, b] => [(a, b), (b, a)].into_iter().find(|(own, _)| *own == divisor).map(|(_, other)| other.clone()),
        _ => None,
    };
    let shifted = |other: Term| match (other.head(), other.arguments()) {
        (Head::Quotient, [theirs, _]) => {
            let shift = Polynomial::difference(dividend, theirs).coefficient(divisor).cloned();
            other.plus(&Term::number(shift.unwrap_or(Number::ZERO)))
        }
        _ => other,
    };
    let others = monomials.iter().filter_map(beside_divisor).filter(|other| other != atom).map(shifted);
    others.chain([Term::integer(0)]).map(|value| Term::equal(atom, &value)).collect()
}
