//! Algebraic laws of the user's recursive functions, which loop proofs need and authors seldom state: identities,
//! associativity, distribution over a join, involution and invariance. Each is tested on small values, and then proved.

use super::Variables;
use super::meaning::{establish, widest};
use crate::budget::{Budget, Limit};
use crate::prove::Derived;
use crate::prove::counterexample::decided;
use crate::prove::ground::Dice;
use crate::solve::{Knowledge, Solver};
use crate::term::{Bindings, Declaration, Op, Role, Sort, Term};

const TESTS: usize = 24;

/// Adds to the knowledge the laws that can be proved, and gives their proofs.
pub fn explore(knowledge: &mut Knowledge, budget: &Budget) -> Vec<Derived> {
    let mut conjectures = Conjectures { knowledge, variables: Variables::default(), found: Vec::new() };
    conjectures.propose();
    let mut laws = conjectures.found;
    let mut solver = Solver::new(knowledge, budget.meter(50_000));
    laws.dedup();
    laws.retain(|(left, right)| left != right && survives(&mut solver, left, right) == Ok(true));
    drop(solver);
    let guess = |(left, right): (Term, Term)| {
        let violation = Term::exists(&left.variables(), &Term::equal(&left, &right).not());
        ((left, right), violation)
    };
    establish(knowledge, budget, laws.into_iter().map(guess).collect(), |knowledge, sides, violation| {
        knowledge.add_law(violation, sides.clone());
    })
}

struct Conjectures<'c> {
    knowledge: &'c Knowledge<'c>,
    variables: Variables,
    /// Equations, to be used from left to right.
    found: Vec<(Term, Term)>,
}

impl<'c> Conjectures<'c> {
    fn functions(&self) -> Vec<(Op, &'c Declaration)> {
        let (knowledge, signature) = (self.knowledge, &self.knowledge.theory.signature);
        let opaque = signature.ops().filter(|&op| knowledge.is_recursive(op) && !knowledge.is_interpreted(op));
        opaque.filter_map(|op| Some((op, widest(signature, op)?))).collect()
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
        for &(f, declaration) in functions.iter().filter(|(_, own)| own.arguments == [own.result; 2]) {
            let [x, y, z] = [declaration.result; 3].map(|sort| self.variables.fresh(sort));
            let join = |a: &Term, b: &Term| signature.apply(f, [a.clone(), b.clone()]);
            for (constant, _) in signature.shapes(declaration.result).iter().filter(|(_, sorts)| sorts.is_empty()) {
                let constant = signature.constant(*constant);
                self.found.extend([(join(&x, &constant), x.clone()), (join(&constant, &x), x.clone())]);
            }
            self.found.push((join(&join(&x, &y), &z), join(&x, &join(&y, &z))));
        }
        for &(function, declaration) in &functions {
            for at in 0..declaration.arguments.len() {
                self.propose_at(function, declaration, at, &functions);
            }
        }
    }

    /// What the function may do to a join, or to the result of a unary function, in one of its arguments.
    fn propose_at(&mut self, function: Op, declaration: &Declaration, at: usize, functions: &[(Op, &Declaration)]) {
        let (signature, sort) = (&self.knowledge.theory.signature, declaration.arguments[at]);
        let arguments: Vec<Term> = declaration.arguments.iter().map(|&sort| self.variables.fresh(sort)).collect();
        let of = |term: &Term| {
            signature.apply(
                function,
                arguments.iter().enumerate().map(|(own, other)| if own == at { term } else { other }.clone()),
            )
        };
        let (x, y) = (&arguments[at], &self.variables.fresh(sort));
        if sort.is_numeric() || signature.numerals(sort).is_some() {
            return;
        }
        for join in self
            .joins(sort)
            .into_iter()
            .filter(|&join| join != function && (signature.operator(join).assoc || self.knowledge.is_recursive(join)))
        {
            let (whole, [a, b]) = (of(&signature.apply(join, [x.clone(), y.clone()])), [of(x), of(y)]);
            let combined = self.joins(declaration.result).into_iter().flat_map(|op| {
                [signature.apply(op, [a.clone(), b.clone()]), signature.apply(op, [b.clone(), a.clone()])]
            });
            let numeric = a.is_numeric().then(|| [a.plus(&b), a.times(&b)]).into_iter().flatten();
            self.found.extend(numeric.chain(combined).map(|right| (whole.clone(), right)));
        }
        for (inner, _) in functions.iter().filter(|(_, own)| own.arguments == [sort] && signature.leq(own.result, sort))
        {
            let left = of(&signature.apply(*inner, [x.clone()]));
            self.found.extend((declaration.result == sort).then(|| (left.clone(), x.clone())));
            self.found.push((left, of(x)));
        }
    }
}

fn survives(solver: &mut Solver, left: &Term, right: &Term) -> Result<bool, Limit> {
    let (theory, variables, dice) = (solver.knowledge.theory, left.variables(), &mut Dice(1));
    let pools: Vec<Vec<Term>> = variables.iter().map(|variable| theory.small_values(variable.sort(), 12)).collect();
    for _ in 0..TESTS {
        let Some(values) = dice.pick(&pools) else { return Ok(false) };
        let instance = theory.signature.substitute(&Term::equal(left, right), &Bindings::zip(&variables, &values));
        if decided(solver.evaluator.holds(&instance, &mut solver.meter))? != Some(true) {
            return Ok(false);
        }
    }
    Ok(true)
}
