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
        // Newer unknowns go first, so that the goal keeps its own; then larger calls.
        let sides = if elimination_rank(a) >= elimination_rank(b) { [(a, b), (b, a)] } else { [(b, a), (a, b)] };
        let replaceable =
            |(key, value): &(&Term, &Term)| signature.leq(value.sort(), key.sort()) && !value.contains(key);
        if let Some((unknown, value)) = sides.into_iter().find(|side| side.0.is_unknown() && replaceable(side)) {
            context.bind(signature, unknown, value, fact);
            return Ok(());
        }
        if let Some(through) = self.through_definition(context, &fact) {
            context.add(through);
            return Ok(());
        }
        if let Some(sort) = signature.common_numerals(a, b).filter(|_| self.has_interpreted_call(&formula)) {
            let image = self.image(&fact, |side| signature.measure(sort, side));
            context.add(image);
            return Ok(());
        }
        if let Some((call, value)) = sides.into_iter().find(|side| signature.is_call(side.0) && replaceable(side)) {
            return self.bind_call(context, call, value, fact);
        }
        let atom = sides.into_iter().find(|(side, _)| side.is_unknown() || signature.is_call(side));
        let sum =
            [a, b].into_iter().filter_map(|side| signature.constructor(side)).find(|&op| signature.operator(op).assoc);
        match (atom, sum) {
            (Some((atom, other)), Some(op)) if other.arguments().contains(atom) => self.sums(context, fact, op),
            (Some((atom, other)), _) => self.sort_mismatch(context, fact, atom, other),
            (None, Some(op)) => self.sums(context, fact, op),
            (None, None) => self.decompose(context, fact, a, b),
        }
        Ok(())
    }

    /// The fact with the value of a defined call in place of that call, if the call is one of its sides.
    pub(super) fn through_definition(&mut self, context: &Context, fact: &Fact) -> Option<Fact> {
        let sides = fact.formula().as_negation().unwrap_or(fact.formula()).arguments();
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
            found |= term.op().is_some_and(|op| self.knowledge.interpreted.contains(&op));
            term.has_call() && !self.knowledge.interpreted.is_empty()
        });
        found
    }

    /// Eliminates an unknown or a call whose sort allows it, or else leaves the equation to linear arithmetic.
    fn numeric_equation(&mut self, context: &mut Context, fact: Fact, a: &Term, b: &Term) -> Result<(), Stop> {
        let signature = self.signature;
        let difference = Polynomial::difference(a, b);
        let atoms = difference.monomials.iter().filter(|(atom, _)| atom.is_unknown() || signature.is_call(atom));
        let solutions = atoms.filter_map(|(atom, coefficient)| {
            let value = difference.solved_for(atom)?.to_term();
            (signature.leq(value.sort(), atom.sort()) && !value.contains(atom)).then_some((atom, coefficient, value))
        });
        let Some((atom, coefficient, value)) = solutions.max_by_key(|(atom, ..)| elimination_rank(atom)) else {
            context.store(fact, Kind::Arithmetic);
            return Ok(());
        };
        let solved = if *fact.formula() == Term::equal(atom, &value) {
            fact
        } else {
            let (hole, slope) = (Term::variable(0, Sort::RAT), &Number::ONE / coefficient);
            let template = Polynomial::combination([(atom, &Number::ONE), (&hole, &-&slope), (b, &slope)]).to_term();
            self.congruence(&fact, a, b, &template, &hole)
        };
        context.bind(signature, atom, &value, solved);
        Ok(())
    }

    fn decompose(&mut self, context: &mut Context, fact: Fact, a: &Term, b: &Term) {
        let signature = self.signature;
        let unital = |side: &Term| signature.constructor(side).filter(|&op| signature.operator(op).identity.is_some());
        let comparable =
            |side: &Term, other: &Term| unital(side).is_none() || other.is_rigid() || other.head() == side.head();
        if [a, b].iter().any(|side| signature.constructor(side).is_none() && !side.is_rigid())
            || !comparable(a, b)
            || !comparable(b, a)
        {
            return context.store(fact, Kind::Equation);
        }
        let mut cases = Vec::new();
        match a.op().filter(|_| a.head() == b.head()).map(|op| signature.operator(op)) {
            Some(operator) if operator.comm || operator.identity.is_some() => {
                let (ours, theirs) = (a.arguments(), b.arguments());
                let pairing = |first: usize| {
                    Term::and([Term::equal(&ours[0], &theirs[first]), Term::equal(&ours[1], &theirs[1 - first])])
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
            let Some(identity) = unital(side).map(|op| signature.identity(op)) else { continue };
            let collapse = |gone: usize| {
                Term::and([
                    Term::equal(&side.arguments()[gone], &identity),
                    Term::equal(&side.arguments()[1 - gone], other),
                ])
            };
            cases.extend([collapse(0), collapse(1)]);
        }
        let several = cases.len() > 1;
        let parts = self.derive(Term::or(cases), step!(Decompose { left: a, right: b }), [&fact]);
        if several { context.add_split(parts) } else { context.queue.push_front(parts) }
    }
}

fn argumentwise(signature: &Signature, a: &Term, b: &Term, equations: &mut Vec<Term>) {
    let free = signature
        .constructor(a)
        .map(|op| signature.operator(op))
        .is_some_and(|top| !top.comm && top.identity.is_none());
    if free && a != b && a.head() == b.head() {
        a.arguments().iter().zip(b.arguments()).for_each(|(a, b)| argumentwise(signature, a, b, equations));
    } else {
        equations.push(Term::equal(a, b));
    }
}

fn elimination_rank(term: &Term) -> (bool, u32) {
    if let Head::Unknown(index) = term.head() { (true, *index) } else { (false, term.size()) }
}
