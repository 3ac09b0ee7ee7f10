//! Algebraic laws of the user's recursive functions, which loop proofs need and authors seldom state: identities,
//! associativity, distribution over a join, involution, invariance, accumulation, totals, and reading after a write. Each is tested on small
//! values, and then proved.

use super::meaning::{establish, widest};
use crate::budget::{Budget, Limit};
use crate::prove::Derived;
use crate::prove::counterexample::decided;
use crate::prove::variables::Variables;
use crate::solve::{Knowledge, Solver};
use crate::term::{Bindings, Declaration, Op, Role, Sort, Term};
use crate::theory::{Dice, Theory};
use rustc_hash::FxHashSet;

const TESTS: usize = 48;
/// The most that each generated element is guessed to add to a sum.
const GREATEST_SHARE: i64 = 3;

/// Adds to the knowledge the laws that can be proved, and gives their proofs.
pub fn explore(knowledge: &mut Knowledge, budget: &Budget, persistence: u32) -> Vec<Derived> {
    let mut conjectures = Conjectures {
        knowledge,
        variables: Variables::default(),
        found: Vec::new(),
    };
    conjectures.propose();
    let mut laws = conjectures.found;
    let mut solver = Solver::new(knowledge, budget.meter(100_000));
    // One right side is enough for each left side.
    let mut settled = FxHashSet::default();
    laws.retain(|law| {
        let key = (law.guard.clone(), law.left.clone());
        law.left != law.right
            && !settled.contains(&key)
            && survives(&mut solver, law) == Ok(true)
            && settled.insert(key)
    });
    drop(solver);
    let guess = |law: Law| {
        let violation = Term::exists(&law.left.variables(), &law.formula().not());
        (law, violation)
    };
    establish(
        knowledge,
        budget,
        laws.into_iter().map(guess).collect(),
        persistence,
        |knowledge, law, violation| {
            knowledge.add_law(
                violation,
                law.guard.clone(),
                (law.left.clone(), law.right.clone()),
            );
        },
    )
}

/// An equation, to be used from left to right where the guard holds.
struct Law {
    guard: Term,
    left: Term,
    right: Term,
}

impl Law {
    fn new(left: Term, right: Term) -> Self {
        Law {
            guard: Term::truth(true),
            left,
            right,
        }
    }

    fn formula(&self) -> Term {
        self.guard.implies(&Term::equal(&self.left, &self.right))
    }
}

struct Conjectures<'c> {
    knowledge: &'c Knowledge<'c>,
    variables: Variables,
    found: Vec<Law>,
}

impl<'c> Conjectures<'c> {
    fn functions(&self) -> Vec<(Op, Declaration)> {
        let (knowledge, signature) = (self.knowledge, &self.knowledge.theory.signature);
        let opaque = signature
            .ops()
            .filter(|&op| knowledge.is_recursive(op) && !knowledge.is_interpreted(op));
        // A function into a kind, such as a map's lookup, has no declaration. Its equations show what it takes.
        let implied = |op: Op| {
            let operator = Some(signature.operator(op)).filter(|operator| !operator.assoc)?;
            let taken = |at: usize| {
                let sorts = knowledge
                    .theory
                    .equations_of(op)
                    .filter_map(|(_, equation)| equation.left.arguments().get(at));
                signature.widest(sorts.map(Term::sort))
            };
            let arguments = (0..operator.argument_kinds.len())
                .map(taken)
                .collect::<Option<_>>()?;
            Some(Declaration {
                arguments,
                result: operator.kind,
                total: true,
            })
        };
        opaque
            .filter_map(|op| Some((op, widest(signature, op).cloned().or_else(|| implied(op))?)))
            .collect()
    }

    /// The binary operators on a sort: associative constructors, and functions.
    fn joins(&self, sort: Sort) -> Vec<Op> {
        let signature = &self.knowledge.theory.signature;
        let closed = |op: &Op| {
            let operator = signature.operator(*op);
            let is_binary = operator.argument_kinds == [signature.kind(sort); 2];
            is_binary
                && !(sort.is_numeric() && operator.assoc && !self.knowledge.is_recursive(*op))
                && (operator.assoc || !operator.is_constructor())
                && signature.leq(signature.result(*op, [sort; 2].into_iter()), sort)
        };
        signature
            .ops()
            .filter(closed)
            .filter(|&op| !matches!(signature.operator(op).role, Role::Stuck { .. }))
            .collect()
    }

    fn propose(&mut self) {
        let (signature, functions) = (&self.knowledge.theory.signature, self.functions());
        for &(f, ref declaration) in functions
            .iter()
            .filter(|(_, declared)| declared.arguments == [declared.result; 2])
        {
            let [x, y, z] = [declaration.result; 3].map(|sort| self.variables.fresh(sort));
            let join = |a: &Term, b: &Term| signature.apply(f, [a.clone(), b.clone()]);
            for (constant, _) in signature
                .shapes(declaration.result)
                .iter()
                .filter(|(_, sorts)| sorts.is_empty())
            {
                let constant = signature.constant(*constant);
                self.found.extend(
                    [join(&x, &constant), join(&constant, &x)]
                        .map(|left| Law::new(left, x.clone())),
                );
            }
            self.found
                .push(Law::new(join(&join(&x, &y), &z), join(&x, &join(&y, &z))));
        }
        for &(function, ref declaration) in &functions {
            for at in 0..declaration.arguments.len() {
                self.propose_at(function, declaration, at, &functions);
            }
            self.propose_accumulation(function, declaration, &functions);
            self.propose_totals(function, declaration, &functions);
        }
    }

    /// That the last argument only gathers what another function gives: `f(X, Y) = g(X) + Y`.
    fn propose_accumulation(
        &mut self,
        function: Op,
        declaration: &Declaration,
        functions: &[(Op, Declaration)],
    ) {
        let signature = &self.knowledge.theory.signature;
        let [subject, gathered] = declaration.arguments[..] else {
            return;
        };
        if gathered != declaration.result || signature.numerals(gathered).is_some() {
            return;
        }
        let [x, y] = [subject, gathered].map(|sort| self.variables.fresh(sort));
        let left = signature.apply(function, [x.clone(), y.clone()]);
        for (plain, other) in functions {
            if other.arguments != [subject] || !signature.leq(other.result, gathered) {
                continue;
            }
            let whole = signature.apply(*plain, [x.clone()]);
            let mut rights = Vec::new();
            for join in self
                .joins(gathered)
                .into_iter()
                .filter(|&join| join != function)
            {
                rights.push(signature.apply(join, [whole.clone(), y.clone()]));
                rights.push(signature.apply(join, [y.clone(), whole.clone()]));
            }
            if y.is_numeric() {
                rights.extend([whole.plus(&y), whole.times(&y)]);
            }
            self.found.extend(
                rights
                    .into_iter()
                    .map(|right| Law::new(left.clone(), right)),
            );
        }
    }

    /// What a sum over a collection is, where a function builds the collection from a number.
    fn propose_totals(
        &mut self,
        function: Op,
        declaration: &Declaration,
        functions: &[(Op, Declaration)],
    ) {
        let signature = &self.knowledge.theory.signature;
        let [collection] = declaration.arguments[..] else {
            return;
        };
        for (generator, other) in functions.iter().filter(|_| declaration.result.is_numeric()) {
            if other.arguments == [Sort::NAT] && signature.leq(other.result, collection) {
                let count = self.variables.fresh(Sort::NAT);
                let total =
                    signature.apply(function, [signature.apply(*generator, [count.clone()])]);
                for each in 0..=GREATEST_SHARE {
                    self.found
                        .push(Law::new(total.clone(), count.times(&Term::integer(each))));
                }
            }
        }
    }

    /// What the function may do to a join, or to the result of a unary function, in one of its arguments.
    fn propose_at(
        &mut self,
        function: Op,
        declaration: &Declaration,
        at: usize,
        functions: &[(Op, Declaration)],
    ) {
        let (signature, sort) = (&self.knowledge.theory.signature, declaration.arguments[at]);
        let arguments: Vec<Term> = declaration
            .arguments
            .iter()
            .map(|&sort| self.variables.fresh(sort))
            .collect();
        let of = |term: &Term| {
            signature.apply(
                function,
                arguments
                    .iter()
                    .enumerate()
                    .map(|(position, other)| if position == at { term } else { other }.clone()),
            )
        };
        let (x, y) = (&arguments[at], &self.variables.fresh(sort));
        if sort.is_numeric() || signature.numerals(sort).is_some() {
            return;
        }
        for join in self.joins(sort).into_iter().filter(|&join| {
            join != function
                && (signature.operator(join).assoc || self.knowledge.is_recursive(join))
        }) {
            let (whole, [a, b]) = (
                of(&signature.apply(join, [x.clone(), y.clone()])),
                [of(x), of(y)],
            );
            let combined = self.joins(declaration.result).into_iter().flat_map(|op| {
                [
                    signature.apply(op, [a.clone(), b.clone()]),
                    signature.apply(op, [b.clone(), a.clone()]),
                ]
            });
            let numeric = a
                .is_numeric()
                .then(|| [a.plus(&b), a.times(&b)])
                .into_iter()
                .flatten();
            self.found.extend(
                numeric
                    .chain(combined)
                    .map(|right| Law::new(whole.clone(), right)),
            );
        }
        for (inner, _) in functions
            .iter()
            .filter(|(_, unary)| unary.arguments == [sort] && signature.leq(unary.result, sort))
        {
            let left = of(&signature.apply(*inner, [x.clone()]));
            if declaration.result == sort {
                self.found.push(Law::new(left.clone(), x.clone()));
            }
            self.found.push(Law::new(left, of(x)));
        }
        let writes = |declaration: &Declaration| {
            declaration.arguments.len() > 1 && signature.leq(declaration.result, sort)
        };
        for &(writer, ref written) in functions
            .iter()
            .filter(|(writer, written)| *writer != function && writes(written))
        {
            let given: Vec<Term> = written
                .arguments
                .iter()
                .map(|&sort| self.variables.fresh(sort))
                .collect();
            let (stores, data): (Vec<_>, Vec<_>) =
                given.iter().partition(|argument| argument.sort() == sort);
            let [store] = stores[..] else { continue };
            let read = of(&signature.apply(writer, given.iter().cloned()));
            self.found.extend(
                self.additions(store, &data)
                    .iter()
                    .map(|grown| Law::new(read.clone(), of(grown))),
            );
            let keys = arguments
                .iter()
                .flat_map(|ours| data.iter().map(move |&theirs| (ours, theirs)));
            for (ours, theirs) in keys.filter(|(ours, theirs)| ours.sort() == theirs.sort()) {
                self.found.push(Law {
                    guard: Term::equal(ours, theirs).not(),
                    left: read.clone(),
                    right: of(store),
                });
                let same = signature.substitute(
                    &read,
                    &Bindings::from_iter([(ours.clone(), theirs.clone())]),
                );
                let constants = signature
                    .shapes(declaration.result)
                    .iter()
                    .filter(|(_, sorts)| sorts.is_empty());
                let values = constants
                    .map(|(op, _)| signature.constant(*op))
                    .chain(data.iter().copied().cloned());
                let fitting = values.filter(|value| signature.leq(value.sort(), read.sort()));
                self.found
                    .extend(fitting.map(|value| Law::new(same.clone(), value)));
            }
        }
    }

    /// The store with the data put in by a constructor, which an observer may not tell from a write.
    fn additions(&self, store: &Term, data: &[&Term]) -> Vec<Term> {
        let signature = &self.knowledge.theory.signature;
        let built = |(op, sorts): &(Op, Vec<Sort>)| {
            let mut unused: Vec<&Term> = data.iter().copied().chain([store]).collect();
            let mut take = |&sort: &Sort| {
                let at = unused
                    .iter()
                    .position(|argument| signature.leq(argument.sort(), sort))?;
                Some(unused.remove(at).clone())
            };
            let arguments: Vec<Term> = sorts.iter().map(&mut take).collect::<Option<_>>()?;
            unused
                .is_empty()
                .then(|| signature.with_functions(&signature.apply(*op, arguments)))
        };
        signature
            .shapes(store.sort())
            .iter()
            .filter_map(built)
            .collect()
    }
}

fn survives(solver: &mut Solver, law: &Law) -> Result<bool, Limit> {
    let (theory, variables, dice) = (solver.knowledge.theory, law.left.variables(), &mut Dice(1));
    let telling = law
        .left
        .op()
        .map(|function| matched_values(theory, function, dice))
        .unwrap_or_default();
    let pool = |variable: &Term| {
        let fitting = telling
            .iter()
            .filter(|value| theory.signature.leq(value.sort(), variable.sort()));
        fitting
            .cloned()
            .chain(theory.small_values(variable.sort(), 12))
            .collect()
    };
    let pools: Vec<Vec<Term>> = variables.iter().map(pool).collect();
    for _ in 0..TESTS {
        let Some(values) = dice.pick(&pools) else {
            return Ok(false);
        };
        let instance = theory
            .signature
            .substitute(&law.formula(), &Bindings::zip(&variables, &values));
        if decided(solver.evaluator.holds(&instance, &mut solver.meter))? != Some(true) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Values that the function's patterns match, which the smallest of a sort may all fail to.
fn matched_values(theory: &Theory, function: Op, dice: &mut Dice) -> Vec<Term> {
    let patterns = theory
        .equations_of(function)
        .flat_map(|(_, equation)| equation.left.arguments());
    let patterns =
        patterns.filter(|pattern| !pattern.arguments().is_empty() && !pattern.has_stuck_form());
    let instance = |pattern: &Term| {
        let variables = pattern.variables();
        let pools: Vec<Vec<Term>> = variables
            .iter()
            .map(|variable| theory.small_values(variable.sort(), 4))
            .collect();
        Some(
            theory
                .signature
                .substitute(pattern, &Bindings::zip(&variables, &dice.pick(&pools)?)),
        )
    };
    patterns
        .take(4)
        .flat_map(|pattern| [pattern; 4])
        .filter_map(instance)
        .collect()
}
