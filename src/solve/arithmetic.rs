//! The arithmetic facts of a context as a linear problem over monomials, and its refutation as proof steps.

use super::assignment::Model;
use super::context::Kind;
use super::linear::{self, Answer, Constraint, Refutation, Relation};
use super::{Context, Encode, Fact, Names, Solver, Stop, step};
use crate::number::Number;
use crate::term::{Head, Polynomial, Term};
use reachproof_check::wire;
use std::rc::Rc;

/// A premise of a Farkas combination, with its multiplier.
#[derive(Clone)]
struct Summand(Term, Number);

impl Encode for Summand {
    type Wire = wire::Summand;

    fn encode(&self, names: &mut dyn Names) -> wire::Summand {
        let (Summand(formula, multiplier), zero) = (self, Term::integer(0));
        let (left, relation, right) = match (formula.as_equation(), formula.as_negation()) {
            (Some((left, right)), _) => (left, wire::Relation::Equal, right),
            (_, Some(denied)) => (&zero, wire::Relation::Above, &denied.arguments()[0]),
            _ => (&formula.arguments()[0], wire::Relation::AtLeast, &zero),
        };
        let multiplier = names.node(&Term::number(multiplier.clone()));
        wire::Summand {
            left: names.node(left),
            relation,
            right: names.node(right),
            multiplier,
        }
    }
}

/// Why a row of a linear problem holds.
enum Origin {
    Fact(Fact),
    /// The sort of the monomial with this index.
    Sign(usize),
}

#[derive(Default)]
struct System {
    monomials: Vec<Term>,
    rows: Vec<Constraint>,
    origins: Vec<Origin>,
}

impl System {
    fn column(&mut self, monomial: &Term) -> usize {
        if let Some(at) = self.monomials.iter().position(|other| other == monomial) {
            return at;
        }
        let (at, alone) = (self.monomials.len(), Polynomial::of(monomial));
        self.monomials.push(monomial.clone());
        if alone.is_non_negative() {
            let relation = if alone.is_positive() {
                Relation::Above
            } else {
                Relation::AtLeast
            };
            self.rows.push(Constraint {
                terms: vec![(at, Number::ONE)],
                constant: Number::ZERO,
                relation,
            });
            self.origins.push(Origin::Sign(at));
        }
        at
    }

    fn add(&mut self, fact: Fact) {
        let formula = fact.formula();
        let (form, relation) = match (formula.as_equation(), formula.as_negation()) {
            (Some((left, right)), _) => (Polynomial::difference(left, right), Relation::Equal),
            (_, Some(denied)) => (
                Polynomial::of(&denied.arguments()[0]).scaled(&Number::MINUS_ONE),
                Relation::Above,
            ),
            _ => (Polynomial::of(&formula.arguments()[0]), Relation::AtLeast),
        };
        let terms = form
            .monomials
            .into_iter()
            .map(|(monomial, coefficient)| (self.column(&monomial), coefficient))
            .collect();
        self.rows.push(Constraint {
            terms,
            constant: form.constant,
            relation,
        });
        self.origins.push(Origin::Fact(fact));
    }

    /// Gives the monomials of a number columns, so that the model has a value for it.
    fn mention(&mut self, number: &Term) {
        Polynomial::of(number)
            .monomials
            .iter()
            .for_each(|(monomial, _)| _ = self.column(monomial));
    }

    fn solve(&self) -> Answer {
        let integer: Vec<bool> = self
            .monomials
            .iter()
            .map(|monomial| monomial.sort().is_integral())
            .collect();
        linear::solve(&integer, &self.rows)
    }
}

impl Solver<'_> {
    fn system(&mut self, context: &Context) -> System {
        let (signature, mut system) = (self.signature, System::default());
        for stored in &context.stored {
            let formula = stored.fact.formula();
            match stored.kind {
                Kind::Arithmetic => system.add(stored.fact.clone()),
                Kind::Sums(op) => {
                    let lengths = self.image(&stored.fact, |side| signature.length(op, side));
                    if !lengths.formula().is_true() {
                        system.add(lengths);
                    }
                }
                Kind::Definition(_, ref value) => {
                    if let Some(op) = signature
                        .constructor(value)
                        .filter(|&op| signature.operator(op).assoc)
                    {
                        system.add(self.image(&stored.fact, |side| signature.length(op, side)));
                    }
                }
                Kind::Disequation => {
                    let sides = formula.arguments()[0].arguments();
                    sides
                        .iter()
                        .filter_map(|side| self.as_number(side))
                        .for_each(|number| system.mention(&number));
                }
                _ => {}
            }
            if formula.has_call() && stored.kind != Kind::Bad {
                let mut calls = Vec::new();
                self.calls_in(formula, &mut calls);
                let arguments = calls.iter().flat_map(Term::arguments);
                arguments
                    .filter_map(|argument| self.as_number(argument))
                    .for_each(|number| system.mention(&number));
            }
        }
        for at in 0..system.monomials.len() {
            let monomial = system.monomials[at].clone();
            if matches!(
                monomial.head(),
                Head::Multiply | Head::Quotient | Head::Inverse
            ) {
                monomial
                    .arguments()
                    .iter()
                    .for_each(|argument| system.mention(argument));
            }
        }
        system
    }

    /// The arithmetic facts as polynomials that are not negative, and polynomials that are zero.
    pub(super) fn linear_forms(&mut self, context: &Context) -> (Vec<Polynomial>, Vec<Polynomial>) {
        let (system, mut inequalities, mut equations) = (self.system(context), vec![], vec![]);
        for row in &system.rows {
            let terms = row.terms.iter();
            let mut form =
                Polynomial::combination(terms.map(|term| (&system.monomials[term.0], &term.1)));
            form.constant = row.constant.clone();
            if row.relation == Relation::Above && form.to_term().sort().is_integral() {
                form.constant = &form.constant - &Number::ONE;
            }
            match row.relation {
                Relation::Equal => equations.push(form),
                _ => inequalities.push(form),
            }
        }
        (inequalities, equations)
    }

    /// A number itself, or the measure of a numeral.
    pub fn as_number(&self, term: &Term) -> Option<Term> {
        let numeral = || {
            self.signature
                .common_numerals(term, term)
                .map(|sort| self.signature.measure(sort, term))
        };
        if term.is_numeric() {
            Some(term.clone())
        } else {
            numeral()
        }
    }

    /// Refutes the context by linear arithmetic, or gives a model.
    pub(super) fn check_arithmetic(&mut self, context: &mut Context) -> Result<Rc<Model>, Stop> {
        if let Some(model) = &context.model {
            return Ok(model.clone());
        }
        let mut system = self.system(context);
        self.meter
            .spend(1 + (system.rows.len() * system.monomials.len() / 16) as u64)?;
        let values = match if system.monomials.is_empty() && system.rows.is_empty() {
            Answer::Unknown
        } else {
            system.solve()
        } {
            Answer::Unsatisfiable(refutation) => {
                return Err(Stop::Refuted(self.replay(
                    &mut system,
                    &refutation,
                    context.level,
                )));
            }
            Answer::Satisfiable(values) => values,
            Answer::Unknown => Vec::new(),
        };
        Ok(context
            .model
            .insert(Rc::new(Model {
                monomials: system.monomials,
                values,
            }))
            .clone())
    }

    /// Whether linear arithmetic rules out the inequality.
    pub(super) fn excludes(&mut self, context: &Context, inequality: &Term) -> bool {
        let mut system = self.system(context);
        system.add(self.given(inequality));
        matches!(system.solve(), Answer::Unsatisfiable(_))
    }

    fn replay(&mut self, system: &mut System, refutation: &Refutation, level: u32) -> Fact {
        let (terms, bound, below, above) = match refutation {
            Refutation::Farkas(multipliers) => return self.farkas(system, multipliers),
            Refutation::Branch {
                terms,
                bound,
                below,
                above,
            } => (terms, bound, below, above),
        };
        let form = Polynomial::combination(
            terms
                .iter()
                .map(|(at, coefficient)| (&system.monomials[*at], coefficient)),
        );
        let at_most = self.suppose(
            &Term::at_least(&Term::number(bound.clone()), &form.to_term()),
            level,
        );
        let mut with = |solver: &mut Self, fact: &Fact, refutation, level| {
            system.origins.push(Origin::Fact(fact.clone()));
            let contradiction = solver.replay(system, refutation, level);
            system.origins.pop();
            contradiction
        };
        let contradiction = with(self, &at_most, below, level + 1);
        let greater = self.discharge(&at_most, &contradiction, level);
        with(self, &greater, above, level)
    }

    fn farkas(&mut self, system: &System, multipliers: &[(usize, Number)]) -> Fact {
        let (mut summands, mut premises) = (Vec::new(), Vec::new());
        for (row, multiplier) in multipliers {
            let formula = match &system.origins[*row] {
                Origin::Fact(fact) => {
                    premises.push(fact);
                    fact.formula().clone()
                }
                Origin::Sign(at) if system.monomials[*at].sort().is_positive() => {
                    Term::above(&system.monomials[*at], &Term::integer(0))
                }
                Origin::Sign(at) => Term::non_negative(&system.monomials[*at]),
            };
            summands.push(Summand(formula, multiplier.clone()));
        }
        self.derive(
            Term::truth(false),
            step!(Farkas { summands: summands }),
            premises,
        )
    }
}
