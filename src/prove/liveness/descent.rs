//! The proof that no path is infinite, from a ranking: among the states at the locations from which
//! one is, take one of least rank, and follow its path to a state of lesser rank.

use super::walk::{Arrival, Walk};
use crate::prove::Derived;
use crate::prove::evidence::Ranked;
use crate::prove::goal::{Goal, subjects};
use crate::prove::method::CLOSE;
use crate::prove::step::OPEN;
use crate::prove::variables::Variables;
use crate::solve::{Attempt, Context, Effort, Fact, Failure, Solver};
use crate::term::{Bindings, Sort, Term};

/// For showing that an arrival meets its invariant, and that its rank is less.
const ARRIVAL: Effort = Effort {
    depth: CLOSE.depth,
    fuel: 10 * CLOSE.fuel,
};

struct Descent<'d> {
    ranked: &'d [Ranked],
    locations: Vec<Term>,
    /// The state, the parameters, and then a variable for each component of the rank.
    variables: Vec<Term>,
    bad: Term,
    /// That the state is at a location, meets its invariant and has that rank.
    membership: Term,
}

/// The goals that refute the violations.
pub fn prove(
    solver: &mut Solver,
    violations: &[Term],
    ranked: &[Ranked],
) -> Result<Vec<Derived>, Failure> {
    let descent = Descent::new(violations, ranked, solver).ok_or(OPEN)?;
    let goal = descent.formula(Term::truth(true));
    let derived = |goal: &Term, contradiction: Fact| Derived {
        goal: goal.clone(),
        proof: contradiction.proof(),
        links: Vec::new(),
    };
    let mut goals = Vec::new();
    if !ranked.is_empty() {
        goals.push(derived(&goal, descent.descend(solver, &goal)?));
    }
    for violation in violations {
        let arrive = &mut |solver: &mut Solver, arrival: Arrival| {
            let none = solver.use_goal(&goal, false);
            descent.close(solver, arrival, &[(none, Term::truth(true))])
        };
        let (context, locations) = (Context::with(solver.given(violation)), &descent.locations);
        let contradiction = Walk { locations, arrive }.enter(solver, context)?;
        goals.push(derived(violation, contradiction));
    }
    Ok(goals)
}

impl<'d> Descent<'d> {
    fn new(violations: &[Term], ranked: &'d [Ranked], solver: &Solver) -> Option<Self> {
        let first = violations.iter().find_map(Goal::of)?.bad;
        let (supply, mut variables) = (&mut Variables::default(), Vec::new());
        variables.push(supply.fresh(solver.signature.kind(first.state.sort())));
        for parameter in &first.post.arguments()[2..] {
            variables.push(supply.fresh(parameter.sort()));
        }
        let bad = Term::bad(first.post, first.end, &variables[0], &variables[1..], false);
        let components = ranked.first().map_or(0, |first| first.rank.len());
        variables.extend((0..components).map(|_| supply.fresh(Sort::INT)));
        let mut cases = Vec::new();
        for Ranked { location, rank } in ranked {
            let goal = Goal::of(location)?;
            let pattern = goal.bad.at(goal.bad.state, false);
            let values = subjects(&pattern).iter().chain(rank);
            let equations = variables.iter().zip(values).map(|(a, b)| Term::equal(a, b));
            let body = Term::and(equations.chain([goal.constraint()]));
            cases.push(Term::exists(goal.variables, &body));
        }
        Some(Descent {
            ranked,
            locations: ranked.iter().map(|it| it.location.clone()).collect(),
            variables,
            bad,
            membership: Term::or(cases),
        })
    }

    /// That an infinite path starts at a location, with a rank that meets the condition.
    fn formula(&self, condition: Term) -> Term {
        let body = Term::and([self.bad.clone(), self.membership.clone(), condition]);
        Term::exists(&self.variables, &body)
    }

    /// Takes the least value of each component in turn, among the states that have no more of the
    /// earlier ones.
    fn descend(&self, solver: &mut Solver, goal: &Term) -> Attempt {
        let (signature, zero) = (solver.signature, Term::integer(0));
        let ranks = &self.variables[subjects(&self.bad).len()..];
        let (mut some, mut no_more) = (solver.given(goal), Term::truth(true));
        let (mut hypotheses, mut context) = (Vec::new(), Context::default());
        for (position, rank) in ranks.iter().enumerate() {
            let (least, unknowns) = solver.induct(&some, rank);
            let value = signature.substitute(rank, &unknowns);
            let less = [Term::above(&value, rank), Term::above(&value, &zero)];
            let less = Term::and(less.into_iter().chain([no_more.clone()]));
            let hypothesis = solver.part_of(&least, &self.formula(less.clone()).not());
            hypotheses.push((hypothesis, less));
            if position + 1 == ranks.len() {
                let body = signature.substitute(some.formula().unquantified().1, &unknowns);
                context.add(solver.part_of(&least, &body));
                break;
            }
            let within = Term::or([Term::at_least(&value, rank), Term::at_least(&zero, rank)]);
            no_more = Term::and([no_more, within]);
            let denial = solver.suppose(&self.formula(no_more.clone()).not(), 0);
            let instance = solver.instance(&denial, &unknowns);
            let contradiction = solver.contradiction(&instance, &[least]);
            some = solver.discharge(&denial, &contradiction, 0);
        }
        if ranks.is_empty() {
            context.add(some);
        }
        let locations = &self.locations;
        let arrive = &mut |solver: &mut Solver, arrival| self.close(solver, arrival, &hypotheses);
        solver.branch(context, &mut |solver, mut context| {
            let mut walk = Walk { locations, arrive };
            let state = context.bad().map(|bad| subjects(bad.formula())[0].clone());
            let cases = state.filter(|_| locations.len() > 1);
            match cases.and_then(|state| context.take_clause_about(&state)) {
                Some(cases) => solver.split(
                    context,
                    crate::solve::Choice::Cases(cases),
                    &mut |solver, context| walk.leave(solver, context),
                ),
                None => walk.leave(solver, context),
            }
        })
    }

    /// Each hypothesis denies [`Descent::formula`] of its condition.
    fn close(&self, solver: &mut Solver, arrival: Arrival, hypotheses: &[(Fact, Term)]) -> Attempt {
        let (signature, mut context) = (solver.signature, arrival.context);
        let rank = self.ranked[arrival.location].rank.iter();
        let rank = rank.map(|component| signature.substitute(component, &arrival.values));
        let values: Vec<Term> = subjects(arrival.bad.formula())
            .iter()
            .cloned()
            .chain(rank)
            .collect();
        let mut pairs = values.iter().zip(&self.variables);
        let fits = pairs.all(|(value, variable)| signature.leq(value.sort(), variable.sort()));
        let values = Bindings::zip(&self.variables, &values);
        let membership = signature.substitute(&self.membership, &values);
        context.remove_bad();
        if fits && let Some(member) = solver.prove(&context, &membership, ARRIVAL)? {
            for (hypothesis, condition) in hypotheses {
                let instance = solver.instance(hypothesis, &values);
                let denied = signature.substitute(condition, &values).not();
                context.add(solver.narrow(
                    &instance,
                    &denied,
                    &[arrival.bad.clone(), member.clone()],
                ));
            }
        }
        solver.refute(&context, ARRIVAL)?.ok_or(OPEN)
    }
}
