//! The logical rules of the calculus, each as a function from premises to a conclusion.

use super::{Context, Fact, Inference, Solver, step};
use crate::term::{Bindings, Head, Term};

impl Solver<'_> {
    /// Drops the cases of a disjunction that are not in `keep`. Their negations are plain, or among `reasons`.
    pub fn narrow(&mut self, fact: &Fact, keep: &Term, reasons: &[Fact]) -> Fact {
        if fact.formula() == keep {
            return fact.clone();
        }
        self.derive(
            keep.clone(),
            step!(Propagate {
                fact: fact.formula(),
                keep: keep
            }),
            reasons.iter().chain([fact]),
        )
    }

    pub fn contradiction(&mut self, fact: &Fact, reasons: &[Fact]) -> Fact {
        self.narrow(fact, &Term::truth(false), reasons)
    }

    /// In the order of their indices, so that a goal's unknowns tend to be those of the goal before it.
    fn name_all(&mut self, variables: &[Term]) -> Bindings {
        let mut ordered: Vec<&Term> = variables.iter().collect();
        ordered.sort_by_key(|variable| {
            if let Head::Variable(index) = variable.head() {
                *index
            } else {
                0
            }
        });
        ordered
            .into_iter()
            .map(|variable| (variable.clone(), self.fresh(variable.sort())))
            .collect()
    }

    /// Names the values of an existential's variables. Their sorts must be inhabited.
    pub fn witness(&mut self, fact: &Fact) -> (Fact, Bindings) {
        let (variables, body) = fact.formula().unquantified();
        if variables.is_empty() {
            return (fact.clone(), Bindings::default());
        }
        let unknowns = self.name_all(variables);
        let named = self.signature.substitute(body, &unknowns);
        (
            self.derive(
                named,
                step!(Witness {
                    fact: fact.formula(),
                    unknowns: unknowns
                }),
                [fact],
            ),
            unknowns,
        )
    }

    /// Names values that are least by the measure, which gives the induction hypothesis as well.
    pub fn induct(&mut self, fact: &Fact, measure: &Term) -> (Fact, Bindings) {
        let (variables, body) = fact.formula().unquantified();
        let unknowns = self.name_all(variables);
        let value = self.signature.substitute(measure, &unknowns);
        let mut smaller = Term::above(&value, measure);
        if !measure.sort().is_natural() {
            smaller = Term::and([smaller, Term::above(&value, &Term::integer(0))]);
        }
        let hypothesis = Term::exists(variables, &Term::and([body.clone(), smaller])).not();
        let least = Term::and([self.signature.substitute(body, &unknowns), hypothesis]);
        (
            self.derive(
                least,
                step!(Induct {
                    fact: fact.formula(),
                    unknowns: unknowns,
                    measure: measure
                }),
                [fact],
            ),
            unknowns,
        )
    }

    pub fn instance(&mut self, fact: &Fact, terms: &Bindings) -> Fact {
        if terms.0.is_empty() {
            return fact.clone();
        }
        let formula = self.instance_formula(&fact.formula().not(), terms).not();
        self.derive(
            formula,
            step!(Instance {
                fact: fact.formula(),
                terms: terms
            }),
            [fact],
        )
    }

    /// An existential with values for some of its variables.
    pub fn instance_formula(&self, existential: &Term, terms: &Bindings) -> Term {
        let (variables, body) = existential.unquantified();
        Term::exists(
            &terms.unbound(variables),
            &self.signature.substitute(body, terms),
        )
    }

    /// Replaces terms by equal ones. `equations` holds the fact for each replacement.
    pub fn rewrite(&mut self, fact: &Fact, replacements: &Bindings, equations: &[Fact]) -> Fact {
        let formula = self.signature.replace(fact.formula(), replacements);
        let inference = step!(Rewrite {
            fact: fact.formula(),
            equations: replacements
        });
        self.derive(formula, inference, equations.iter().chain([fact]))
    }

    pub fn rewrite_one(&mut self, fact: &Fact, from: &Term, to: &Term, equation: &Fact) -> Fact {
        self.rewrite(
            fact,
            &[(from.clone(), to.clone())].into_iter().collect(),
            std::slice::from_ref(equation),
        )
    }

    /// From `left = right`, that the template is the same with either in its hole.
    pub(super) fn congruence(
        &mut self,
        equation: &Fact,
        left: &Term,
        right: &Term,
        template: &Term,
        hole: &Term,
    ) -> Fact {
        let filled = |value: &Term| {
            self.signature.substitute(
                template,
                &[(hole.clone(), value.clone())].into_iter().collect(),
            )
        };
        let formula = Term::equal(&filled(left), &filled(right));
        self.derive(
            formula,
            step!(Congruence {
                template: template,
                hole: hole,
                left: left,
                right: right
            }),
            [equation],
        )
    }

    /// From an equation, that both sides have the same image under a measure.
    pub(super) fn image(&mut self, equation: &Fact, measure: impl Fn(&Term) -> Term) -> Fact {
        let (left, right) = equation
            .formula()
            .as_equation()
            .expect("only equations have images");
        let hole = Term::variable(0, self.signature.raw(left.sort()));
        self.congruence(equation, left, right, &measure(&hole), &hole)
    }

    /// The negation of another goal. With `later`, it speaks of paths that remain after a step.
    pub fn use_goal(&mut self, goal: &Term, later: bool) -> Fact {
        let (variables, body) = goal.unquantified();
        let marked = body.conjuncts().iter().map(|part| part.marked(later));
        let formula = if later {
            Term::exists(variables, &Term::and(marked))
        } else {
            goal.clone()
        };
        self.derive(
            formula.not(),
            Inference::Use {
                goal: goal.clone(),
                later,
            },
            [],
        )
    }

    /// The negation of a formula, if `refute` gets a contradiction from supposing it.
    pub fn disprove<E>(
        &mut self,
        context: &Context,
        formula: &Term,
        refute: impl FnOnce(&mut Self, &Fact) -> Result<Option<Fact>, E>,
    ) -> Result<Option<Fact>, E> {
        let supposition = self.suppose(formula, context.level);
        Ok(refute(self, &supposition)?
            .map(|contradiction| self.discharge(&supposition, &contradiction, context.level)))
    }
}
