//! Goals, `∃xs. F ∧ Bad(t)`: taking them apart, and making them from contexts in a canonical form.

use crate::solve::{Context, Fact, Solver};
use crate::term::{Bad, Bindings, Signature, Term};
use crate::theory::END_OF_VARIABLES;

#[derive(Clone, Copy)]
pub struct Goal<'g> {
    pub variables: &'g [Term],
    pub bad: Bad<'g>,
    conjuncts: &'g [Term],
}

impl<'g> Goal<'g> {
    pub fn of(formula: &'g Term) -> Option<Self> {
        let (variables, body) = formula.unquantified();
        let conjuncts = body.conjuncts();
        Some(Goal {
            variables,
            bad: conjuncts.iter().find_map(Term::as_bad)?,
            conjuncts,
        })
    }

    pub fn constraints(&self) -> impl Iterator<Item = &'g Term> + use<'g> {
        self.conjuncts.iter().filter(|part| part.as_bad().is_none())
    }

    pub fn constraint(&self) -> Term {
        Term::and(self.constraints().cloned())
    }

    /// The goal's constraint as a context, with fresh unknowns for its variables.
    pub fn open(&self, solver: &mut Solver) -> Option<(Context, Bindings)> {
        let signature = solver.signature;
        let named = |variable: &Term| {
            signature
                .is_inhabited(variable.sort())
                .then(|| (variable.clone(), solver.fresh(variable.sort())))
        };
        let unknowns: Bindings = self.variables.iter().map(named).collect::<Option<_>>()?;
        Some((
            Context::with(solver.given(&signature.substitute(&self.constraint(), &unknowns))),
            unknowns,
        ))
    }
}

/// The state and then the parameters.
pub fn subjects(bad: &Term) -> &[Term] {
    &bad.arguments()[2..]
}

/// The goal that says what the context knows about a `Bad` formula, and the contradiction that using it gives.
pub fn hand_over(solver: &mut Solver, context: &Context, bad: &Fact) -> (Term, Fact) {
    let mut unknowns = bad.formula().unknowns();
    let mut rest: Vec<&Fact> = context.constraints().collect();
    rest.sort_by_key(|fact| fact.formula());
    let mut kept = vec![bad.clone()];
    // Constraints that share no unknown with the state, even through others, say nothing about it.
    while let Some(at) = rest.iter().position(|fact| {
        unknowns
            .iter()
            .any(|unknown| fact.formula().contains(unknown))
    }) {
        let fact = rest.remove(at);
        fact.formula()
            .collect(&mut unknowns, Term::has_unknown, Term::is_unknown);
        kept.push(fact.clone());
    }
    let body = Term::and(kept.iter().map(|fact| fact.formula().marked(false)));
    let (goal, variables) = generalise(solver.signature, &unknowns, &body);
    let universal = solver.use_goal(&goal, bad.formula().as_bad().is_some_and(|bad| bad.later));
    let instance = solver.instance(&universal, &Bindings::zip(&variables, &unknowns));
    (goal, solver.contradiction(&instance, &kept))
}

/// The existential over the unknowns, and its variables in their order.
pub fn generalise(signature: &Signature, unknowns: &[Term], body: &Term) -> (Term, Vec<Term>) {
    let variables: Vec<Term> = (END_OF_VARIABLES..)
        .zip(unknowns)
        .map(|(index, unknown)| Term::variable(index, unknown.sort()))
        .collect();
    let body = if unknowns.is_empty() {
        body.clone()
    } else {
        signature.replace(body, &Bindings::zip(unknowns, &variables))
    };
    (Term::exists(&variables, &body), variables)
}

/// The patterns of a predicate's body, each with its variables, its term and its constraint.
pub fn patterns(body: &Term, subject: &Term) -> Option<Vec<(Vec<Term>, Term, Term)>> {
    let pattern = |case: &Term| {
        let (variables, body) = case.unquantified();
        let (equations, constraints): (Vec<_>, Vec<_>) = body
            .conjuncts()
            .iter()
            .cloned()
            .partition(|part| part.contains(subject));
        let [equation] = &equations[..] else {
            return None;
        };
        let term = equation
            .as_equation()
            .map(|(a, b)| if a == subject { b } else { a })?;
        Some((variables.to_vec(), term.clone(), Term::and(constraints)))
    };
    body.disjuncts().iter().map(pattern).collect()
}
