//! The rules of the calculus: one function for each, named as its step. It checks the premises and gives the conclusion.

mod arithmetic;
mod constructors;
mod functions;
mod logic;
mod paths;
mod sorts;

use crate::vocabulary::*;

/// Where in the proof a step stands.
#[derive(Clone, Copy)]
pub struct Place<'g> {
    pub goals: &'g [crate::wire::Goal],
    /// The goal being refuted, or none in the counterexample.
    pub position: Option<usize>,
}

impl Kernel<'_> {
    pub fn conclude(&mut self, step: &Step, place: Place) -> Outcome<Term> {
        match *step {
            Step::Assume { formula } => self.assume(formula),
            Step::Close => self.close(),
            Step::Propagate { fact, keep } => self.propagate(fact, keep),
            Step::Witness { fact, ref unknowns } => self.witness(fact, unknowns),
            Step::Induct {
                fact,
                ref unknowns,
                measure,
            } => self.induct(fact, unknowns, measure),
            Step::Instance { fact, ref terms } => self.instance(fact, terms),
            Step::Rewrite {
                fact,
                ref equations,
            } => self.rewrite(fact, equations),
            Step::Congruence {
                template,
                hole,
                left,
                right,
            } => self.congruence(template, hole, left, right),
            Step::Use { goal, later } => self.use_goal(goal, later, place),

            Step::Decompose { left, right } => self.decompose(left, right),
            Step::Cancel {
                operator,
                left,
                right,
            } => self.cancel(operator, left, right),
            Step::Element {
                operator,
                left,
                right,
                element,
            } => self.element(operator, [left, right, element]),
            Step::Refine {
                operator,
                left,
                right,
            } => self.refine(operator, left, right),
            Step::Levi {
                operator,
                left,
                right,
                from_end,
            } => self.levi(operator, left, right, from_end),

            Step::Cases { term } => self.cases(term),
            Step::Invert {
                term,
                operator,
                ref arguments,
            } => self.invert(term, operator, arguments),
            Step::Meet { left, right } => self.meet(left, right),
            Step::Normal { left, right } => self.normal(left, right),

            Step::Equation { index, ref values } => self.equation(index, values),
            Step::Unfold {
                call,
                ref equations,
            } => self.unfold(call, equations),
            Step::Evaluate { term } => self.evaluate(term),

            Step::Farkas { ref summands } => self.farkas(summands),
            Step::Antisymmetry { left, right } => self.antisymmetry(left, right),
            Step::Product { left, right } => self.product(left, right),
            Step::Classify { term, sort } => self.classify(term, sort),
            Step::Define { term } => self.define(term),
            Step::Numerals { sort, left, right } => self.numerals(sort, left, right),
            Step::Denote { sort, number } => self.denote(sort, number),

            Step::Avoid { bad } => self.avoid(bad),
            Step::Step { bad, ref rules } => self.step(bad, rules),
            Step::Chain {
                bad,
                other,
                unknown,
            } => self.chain(bad, other, unknown),
            Step::Explore { bad, ref states } => self.explore(bad, states),
            Step::Trace { bad, ref moves } => self.trace(bad, moves, place),
            Step::Recur {
                bad,
                set,
                ref rules,
            } => self.recur(bad, set, rules),
        }
    }
}
