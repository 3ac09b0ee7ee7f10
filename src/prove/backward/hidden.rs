//! Values for the variables of a cube that its patterns do not bind, such as the index in `get(A, I) = critical`.

use crate::term::{Bindings, Signature, Term};

/// The most ways in which one match is completed.
const COMPLETIONS: usize = 24;

/// The calls that some formulas mention, and the values that they give them.
#[derive(Default)]
pub struct Calls {
    calls: Vec<Term>,
    values: Bindings,
}

impl Calls {
    pub fn of<'f>(signature: &Signature, formulas: impl Iterator<Item = &'f Term>) -> Calls {
        let mut found = Calls::default();
        for formula in formulas.filter(|formula| formula.has_call()) {
            formula.collect(&mut found.calls, Term::has_call, |term| {
                term.is_fixed() && signature.is_call(term)
            });
            for (call, value) in formula
                .as_equation()
                .into_iter()
                .flat_map(|(a, b)| [(a, b), (b, a)])
            {
                if signature.is_call(call) && value.is_rigid() {
                    found.values.0.push((call.clone(), value.clone()));
                }
            }
        }
        found
    }

    /// Ways to go on from a match, with the arguments of these calls for the cube's hidden variables.
    pub fn completions(
        &self,
        signature: &Signature,
        (hidden, literals): (&[Term], &[Term]),
        bindings: &Bindings,
    ) -> Vec<Bindings> {
        let (mut partial, mut observed) = (vec![bindings.clone()], Vec::new());
        literals.iter().for_each(|literal| {
            literal.collect(&mut observed, Term::has_call, |term| {
                signature.is_call(term)
            })
        });
        for variable in hidden {
            let mut candidates = self.candidates(signature, literals, &observed, variable);
            // The call may have been evaluated away.
            if candidates.is_empty() {
                let values = bindings.0.iter().map(|(_, value)| value);
                candidates.extend(
                    values
                        .filter(|value| signature.leq(value.sort(), variable.sort()))
                        .cloned(),
                );
            }
            let longer = partial.iter().flat_map(|bindings| {
                let with = |value: &Term| {
                    bindings
                        .0
                        .iter()
                        .cloned()
                        .chain([(variable.clone(), value.clone())])
                        .collect()
                };
                candidates.iter().map(with)
            });
            let possible = |bindings: &Bindings| {
                let literals = literals.iter().filter(|literal| literal.contains(variable));
                let mut bound = literals
                    .map(|literal| signature.substitute(literal, bindings))
                    .filter(Term::is_fixed);
                bound.all(|literal| self.allows(signature, &literal))
            };
            partial = longer.filter(possible).take(COMPLETIONS).collect();
        }
        partial
    }

    /// The terms that stand where the variable does: as an argument, or as the value of a call.
    fn candidates(
        &self,
        signature: &Signature,
        literals: &[Term],
        observed: &[Term],
        variable: &Term,
    ) -> Vec<Term> {
        let mut found = Vec::new();
        for (ours, theirs) in observed
            .iter()
            .flat_map(|ours| self.calls.iter().map(move |theirs| (ours, theirs)))
        {
            let is_value = literals.contains(&Term::equal(ours, variable));
            let places = ours
                .arguments()
                .iter()
                .zip(theirs.arguments())
                .filter(|(argument, _)| *argument == variable);
            let value = is_value.then(|| self.values.get(theirs).unwrap_or(theirs));
            for term in places
                .map(|(_, term)| term)
                .chain(value)
                .filter(|_| ours.head() == theirs.head())
            {
                let fits = signature.leq(term.sort(), variable.sort());
                if fits && !found.contains(term) {
                    found.push(term.clone());
                }
            }
        }
        found
    }

    fn allows(&self, signature: &Signature, literal: &Term) -> bool {
        !signature.plainly(&signature.replace(literal, &self.values), false)
    }
}

/// The values that a hidden variable is given in a ground state: those that occur there, and one that may not.
pub fn keys(
    signature: &Signature,
    variable: &Term,
    tuple: &[Term],
    other: Option<Term>,
) -> Vec<Term> {
    let mut found = Vec::new();
    tuple.iter().for_each(|term| {
        term.collect(
            &mut found,
            |_| true,
            |part| signature.leq(part.sort(), variable.sort()),
        )
    });
    found.extend(other.filter(|other| !found.contains(other)));
    found
}
