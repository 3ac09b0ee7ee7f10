//! Solving one equation, as far as that needs no guess.

use super::context::Kind;
use super::{Context, Fact, Solver, Stop, step};
use crate::number::Number;
use crate::term::{Head, Polynomial, Signature, Sort, Term};

impl Solver<'_> {
    pub(super) fn equation(&mut self, context: &mut Context, fact: Fact) -> Result<(), Stop> {
        let (signature, formula) = (self.signature, fact.formula().clone());
        let (a, b) = formula.as_equation().expect("the fact is an equation");
        if a.is_numeric() && b.is_numeric() {
            return self.numeric_equation(context, fact, a, b);
        }
        // Newer unknowns go first, so that the goal keeps its own; then calls by precedence and size.
        let sides = if self.elimination_rank(a) >= self.elimination_rank(b) {
            [(a, b), (b, a)]
        } else {
            [(b, a), (a, b)]
        };
        let replaceable = |(key, value): &(&Term, &Term)| {
            signature.leq(value.sort(), key.sort()) && !value.contains(key)
        };
        if let Some((unknown, value)) = sides
            .into_iter()
            .find(|side| side.0.is_unknown() && replaceable(side))
        {
            context.bind(signature, unknown, value, fact);
            return Ok(());
        }
        if let Some(through) = self.through_definition(context, &fact) {
            context.add(through);
            return Ok(());
        }
        if let Some(sort) = signature
            .common_numerals(a, b)
            .filter(|_| self.has_interpreted_call(&formula))
        {
            let image = self.image(&fact, |side| signature.measure(sort, side));
            context.add(image);
            return Ok(());
        }
        if let Some((call, value)) = sides
            .into_iter()
            .find(|side| signature.is_call(side.0) && replaceable(side))
        {
            return self.bind_call(context, call, value, fact);
        }
        let atom = sides
            .into_iter()
            .find(|(side, _)| side.is_unknown() || signature.is_call(side));
        let sum = [a, b]
            .into_iter()
            .filter_map(|side| signature.constructor(side))
            .find(|&op| signature.operator(op).assoc);
        match (atom, sum) {
            (Some((atom, other)), Some(op)) if other.arguments().contains(atom) => {
                self.sums(context, fact, op)
            }
            (Some((atom, other)), _) => self.sort_mismatch(context, fact, atom, other),
            (None, Some(op)) => self.sums(context, fact, op),
            (None, None) => self.decompose(context, fact, a, b),
        }
        Ok(())
    }

    fn elimination_rank(&self, term: &Term) -> (bool, u32, u32) {
        match term.head() {
            Head::Unknown(index) => (true, *index, 0),
            _ => (false, self.knowledge.precedence(term), term.size()),
        }
    }

    /// The fact with the value of a defined call in place of that call, if the call is one of its sides.
    pub(super) fn through_definition(&mut self, context: &Context, fact: &Fact) -> Option<Fact> {
        let sides = fact
            .formula()
            .as_negation()
            .unwrap_or(fact.formula())
            .arguments();
        context.stored.iter().find_map(|stored| match &stored.kind {
            Kind::Definition(call, value) if sides.contains(call) && !value.contains(call) => {
                let inside = sides.iter().any(|side| side != call && side.contains(call));
                (!inside).then(|| self.rewrite_one(fact, call, value, &stored.fact))
            }
            _ => None,
        })
    }

    pub(super) fn has_interpreted_call(&self, formula: &Term) -> bool {
        let mut found = false;
        formula.walk(&mut |term| {
            found |= term
                .op()
                .is_some_and(|op| self.knowledge.interpreted.contains(&op));
            term.has_call() && !self.knowledge.interpreted.is_empty()
        });
        found
    }

    /// Eliminates an unknown or a call whose sort allows it, or else leaves the equation to linear arithmetic.
    fn numeric_equation(
        &mut self,
        context: &mut Context,
        fact: Fact,
        a: &Term,
        b: &Term,
    ) -> Result<(), Stop> {
        let signature = self.signature;
        let difference = Polynomial::difference(a, b);
        let atoms = difference
            .monomials
            .iter()
            .filter(|(atom, _)| atom.is_unknown() || signature.is_call(atom));
        let solutions = atoms.filter_map(|(atom, _)| {
            let value = difference.solved_for(atom)?.to_term();
            // A call that is put into a structure may come to lie within its own argument.
            let waits = atom.is_unknown() && value.has_call() && context.is_being_placed(atom);
            (signature.leq(value.sort(), atom.sort()) && !value.contains(atom) && !waits)
                .then_some((atom, value))
        });
        let Some((atom, value)) = solutions.max_by_key(|(atom, ..)| self.elimination_rank(atom))
        else {
            match self.equal_numerals(&fact, a, b) {
                Some(numerals) => context.add(numerals),
                None => context.store(fact, Kind::Arithmetic),
            }
            return Ok(());
        };
        let solved = self.isolate(&fact, a, b, atom);
        context.bind(signature, atom, &value, solved);
        Ok(())
    }

    /// The equation `a = b` between numbers, with one of its monomials alone on a side.
    fn isolate(&mut self, fact: &Fact, a: &Term, b: &Term, atom: &Term) -> Fact {
        if [(a, b), (b, a)]
            .iter()
            .any(|(one, other)| *one == atom && !other.contains(atom))
        {
            return fact.clone();
        }
        let slope = &Number::ONE
            / Polynomial::difference(a, b)
                .coefficient(atom)
                .expect("the atom is a monomial");
        let hole = Term::variable(0, Sort::RAT);
        let template =
            Polynomial::combination([(atom, &Number::ONE), (&hole, &-&slope), (b, &slope)])
                .to_term();
        self.congruence(fact, a, b, &template, &hole)
    }

    /// The value of an unknown numeral, if an equation between measures gives it.
    fn equal_numerals(&mut self, fact: &Fact, a: &Term, b: &Term) -> Option<Fact> {
        let (signature, difference) = (self.signature, Polynomial::difference(a, b));
        let solutions = difference.monomials.iter().filter_map(|(atom, _)| {
            let unknown = atom
                .arguments()
                .first()
                .filter(|unknown| unknown.is_unknown())?;
            let sort = signature
                .common_numerals(unknown, unknown)
                .filter(|&sort| signature.measure(sort, unknown) == *atom)?;
            let value = signature.numeral(sort, &difference.solved_for(atom)?)?;
            let fits = signature.leq(value.sort(), unknown.sort())
                && !value.contains(unknown)
                && value.size() < 64;
            fits.then_some((unknown, atom, sort, value))
        });
        let (unknown, atom, sort, value) =
            solutions.max_by_key(|(unknown, ..)| self.elimination_rank(unknown))?;
        let (measures, numerals) = (self.isolate(fact, a, b, atom), Term::equal(unknown, &value));
        let injective = self.injectivity(sort, unknown, &value);
        Some(self.narrow(&injective, &numerals, &[measures]))
    }

    /// That numerals with the same measure are the same.
    pub(super) fn injectivity(&mut self, sort: Sort, a: &Term, b: &Term) -> Fact {
        let same = Term::equal(
            &self.signature.measure(sort, a),
            &self.signature.measure(sort, b),
        );
        self.derive(
            same.implies(&Term::equal(a, b)),
            step!(Numerals {
                sort: sort,
                left: a,
                right: b
            }),
            [],
        )
    }

    fn decompose(&mut self, context: &mut Context, fact: Fact, a: &Term, b: &Term) {
        let signature = self.signature;
        let unital = |side: &Term| {
            signature
                .constructor(side)
                .filter(|&op| signature.operator(op).identity.is_some())
        };
        let comparable = |side: &Term, other: &Term| {
            unital(side).is_none() || other.is_rigid() || other.head() == side.head()
        };
        if [a, b]
            .iter()
            .any(|side| signature.constructor(side).is_none() && !side.is_rigid())
            || !comparable(a, b)
            || !comparable(b, a)
        {
            return context.store(fact, Kind::Equation);
        }
        let mut cases = Vec::new();
        match a
            .op()
            .filter(|_| a.head() == b.head())
            .map(|op| signature.operator(op))
        {
            Some(operator) if operator.comm || operator.identity.is_some() => {
                let (ours, theirs) = (a.arguments(), b.arguments());
                let pairing = |first: usize| {
                    Term::and([
                        Term::equal(&ours[0], &theirs[first]),
                        Term::equal(&ours[1], &theirs[1 - first]),
                    ])
                };
                cases.extend((0..=usize::from(operator.comm)).map(pairing));
            }
            Some(_) => {
                let mut equations = Vec::new();
                argumentwise(signature, a, b, &mut equations);
                cases.push(Term::and(equations));
            }
            None => {}
        }
        for (side, other) in [(a, b), (b, a)] {
            let Some(identity) = unital(side).map(|op| signature.identity(op)) else {
                continue;
            };
            let collapse = |gone: usize| {
                Term::and([
                    Term::equal(&side.arguments()[gone], &identity),
                    Term::equal(&side.arguments()[1 - gone], other),
                ])
            };
            cases.extend([collapse(0), collapse(1)]);
        }
        let several = cases.len() > 1;
        let parts = self.derive(
            Term::or(cases),
            step!(Decompose { left: a, right: b }),
            [&fact],
        );
        if several {
            context.add_split(parts)
        } else {
            context.queue.push_front(parts)
        }
    }
}

fn argumentwise(signature: &Signature, a: &Term, b: &Term, equations: &mut Vec<Term>) {
    let free = signature
        .constructor(a)
        .map(|op| signature.operator(op))
        .is_some_and(|top| !top.comm && top.identity.is_none());
    if free && a != b && a.head() == b.head() {
        a.arguments()
            .iter()
            .zip(b.arguments())
            .for_each(|(a, b)| argumentwise(signature, a, b, equations));
    } else {
        equations.push(Term::equal(a, b));
    }
}
