//! An inferred invariant or loop claim as text in the claims language, which verifies when it is pasted.
//!
//! The language has no way to count elements, so an invariant that does comes with a module of counting functions.

use super::measures::Measures;
use crate::prove::{Goal, patterns};
use crate::term::{Bindings, Head, Polynomial, Signature, Term};
use crate::theory::{Problem, Statement};

/// A term and what holds of its variables.
struct Pattern {
    state: Term,
    facts: Vec<Term>,
}

/// Patterns for the state and the parameters, and constraints.
type Case = (Vec<Term>, Vec<Term>);

struct Writer<'w> {
    problem: &'w Problem,
    signature: &'w Signature,
    /// The statement's parameters. They are named alike in every pattern.
    parameters: &'w [Term],
    /// The author's names for those.
    names: Vec<(Term, String)>,
    measures: Measures<'w>,
}

/// `None` if the proof needed nothing that the statement does not say.
pub fn show(problem: &Problem, index: usize, invariant: &[Term]) -> Option<String> {
    let (statement, signature) = (&problem.statements[index], &problem.theory.signature);
    let goals: Vec<Goal> = invariant.iter().filter_map(Goal::of).collect();
    let parameters = &goals.first()?.bad.post.arguments()[2..];
    let stated = Goal::of(statement.violations.first()?)?.bad.parameters;
    let name = |(parameter, stated): (&Term, &Term)| {
        Some((
            parameter.clone(),
            statement
                .names
                .iter()
                .find(|name| name.0 == *stated)?
                .1
                .clone(),
        ))
    };
    let names = parameters.iter().zip(stated).filter_map(name).collect();
    let mut writer = Writer {
        problem,
        signature,
        parameters,
        names,
        measures: Measures::new(problem),
    };
    let text = match statement.kind.is_safety() {
        true => writer.safety(statement, &goals)?,
        false => {
            let claims = goals
                .iter()
                .zip(1..)
                .map(|(goal, number)| writer.claim(&statement.name, number, goal));
            claims.collect::<Option<Vec<_>>>()?.join("\n")
        }
    };
    Some(writer.measures.around(&statement.name, text))
}

impl Writer<'_> {
    fn safety(&mut self, statement: &Statement, goals: &[Goal]) -> Option<String> {
        let (region, excluded) = match goals {
            [goal] if goal.bad.state.is_variable() => confined(goal),
            _ => None,
        }
        .unwrap_or_else(|| (goals.iter().map(location).collect(), Vec::new()));
        let parts = [("invariant", region), ("never", excluded)]
            .into_iter()
            .filter(|(_, cases)| !cases.is_empty());
        let texts = parts
            .zip(["", "-2"])
            .map(|((word, cases), suffix)| self.statement(statement, word, suffix, cases));
        Some(texts.collect::<Vec<_>>().join("\n"))
    }

    fn statement(
        &mut self,
        statement: &Statement,
        word: &str,
        suffix: &str,
        cases: Vec<Case>,
    ) -> String {
        let cases = cases
            .into_iter()
            .map(|(tuple, facts)| self.over_parameters(&tuple, facts));
        let cases: Vec<Pattern> = cases.collect();
        let starts = statement
            .violations
            .iter()
            .filter_map(Goal::of)
            .map(|goal| location(&goal));
        let starts: Vec<Pattern> = starts
            .map(|(tuple, facts)| self.over_parameters(&tuple, facts))
            .collect();
        let mut union = |patterns: &[Pattern]| {
            let mut texts: Vec<String> = patterns
                .chunks(1)
                .flat_map(|chunk| self.texts(chunk))
                .collect();
            texts.sort_by_key(|text| (text.len(), text.clone()));
            texts.join("\n  \\/ ")
        };
        let (cases, starts) = (union(&cases), union(&starts));
        let names = self
            .problem
            .show_with(self.parameters, &self.names)
            .join(" ");
        let (name, names) = (
            &statement.name,
            if names.is_empty() {
                names
            } else {
                format!(" for {names}")
            },
        );
        format!("{word} [{name}-inferred{suffix}]{names} :\n     {cases}\n  from {starts} .")
    }

    fn claim(&mut self, name: &str, number: usize, goal: &Goal) -> Option<String> {
        let (tuple, facts) = location(goal);
        let [body, subject, ..] = goal.bad.post.arguments() else {
            return None;
        };
        let after = patterns(body, subject)?
            .into_iter()
            .map(|(_, state, facts)| Pattern {
                state,
                facts: facts.conjuncts().to_vec(),
            });
        let all: Vec<Pattern> = std::iter::once(self.over_parameters(&tuple, facts))
            .chain(after)
            .collect();
        let texts = self.texts(&all);
        Some(format!(
            "claim [{name}-loop-{number}] :\n     {}\n  => {} .",
            texts[0],
            texts[1..].join("\n  \\/ ")
        ))
    }

    /// The pattern for a state and parameters, with the statement's variables for those and equal variables merged.
    fn over_parameters(&mut self, tuple: &[Term], mut facts: Vec<Term>) -> Pattern {
        let (signature, mut state) = (self.signature, tuple[0].clone());
        facts.extend(
            self.parameters
                .iter()
                .zip(&tuple[1..])
                .map(|(parameter, value)| Term::equal(parameter, value)),
        );
        loop {
            facts = readable(&facts)
                .iter()
                .map(|fact| self.measures.in_numerals(fact))
                .collect();
            let sides = facts
                .iter()
                .filter_map(Term::as_equation)
                .flat_map(|(a, b)| [(a, b), (b, a)]);
            let solves = |(variable, value): &(&Term, &Term)| {
                variable.is_variable()
                    && !self.parameters.contains(variable)
                    && !(value.has_call() || value.has_arithmetic() || value.contains(variable))
                    && signature.leq(value.sort(), variable.sort())
            };
            let Some((variable, value)) = sides.into_iter().find(solves) else {
                facts.retain(|fact| !signature.plainly(fact, true));
                return Pattern { state, facts };
            };
            let solved: Bindings = [(variable.clone(), value.clone())].into_iter().collect();
            state = signature.substitute(&state, &solved);
            facts = facts
                .iter()
                .map(|fact| signature.substitute(fact, &solved))
                .collect();
        }
    }

    /// Patterns that share their variables.
    fn texts(&mut self, patterns: &[Pattern]) -> Vec<String> {
        let parts = patterns.iter().flat_map(|pattern| {
            [
                pattern.state.clone(),
                Term::and(pattern.facts.iter().cloned()),
            ]
        });
        let terms: Vec<Term> = self.parameters.iter().cloned().chain(parts).collect();
        let (shown, skipped) = (
            self.measures.show(&terms, &self.names),
            self.parameters.len(),
        );
        let text = |(texts, terms): (&[String], &[Term])| match terms[1].disjuncts().len() {
            _ if terms[1].is_true() => texts[0].clone(),
            1 => format!("{} such that {}", texts[0], texts[1]),
            _ => format!("{} such that ({})", texts[0], texts[1]),
        };
        shown[skipped..]
            .chunks(2)
            .zip(terms[skipped..].chunks(2))
            .map(text)
            .collect()
    }
}

/// The goal's state and parameters, and its constraints.
fn location(goal: &Goal) -> Case {
    (
        std::iter::once(goal.bad.state)
            .chain(goal.bad.parameters)
            .cloned()
            .collect(),
        goal.constraints().cloned().collect(),
    )
}

/// The same for a formula that equates the goal's state and parameters with patterns.
fn cube(formula: &Term, goal: &Goal) -> Option<Case> {
    let mut facts = formula.unquantified().1.conjuncts().to_vec();
    let mut pattern = |subject: &Term| {
        let equation = facts.remove(facts.iter().position(|fact| fact.contains(subject))?);
        equation
            .as_equation()
            .map(|(a, b)| if a == subject { b.clone() } else { a.clone() })
    };
    Some((
        location(goal)
            .0
            .iter()
            .map(&mut pattern)
            .collect::<Option<_>>()?,
        facts,
    ))
}

/// Backward reachability gives one goal: a state that is none of several patterns, and perhaps one of several others.
fn confined(goal: &Goal) -> Option<(Vec<Case>, Vec<Case>)> {
    let (mut region, mut excluded) = (Vec::new(), Vec::new());
    for part in goal.constraints() {
        match cube(&part.not(), goal) {
            Some(case) => excluded.push(case),
            None => {
                region = part
                    .disjuncts()
                    .iter()
                    .map(|case| cube(case, goal))
                    .collect::<Option<_>>()?
            }
        }
    }
    (region.len() + excluded.len() > 0).then_some((region, excluded))
}

/// With two opposite bounds as one equation, and no subtraction in an equation.
fn readable(facts: &[Term]) -> Vec<Term> {
    let balanced = |form: Polynomial| {
        let [left, right] = form.sides().map(|side| side.to_term());
        Term::equal(&left, &right)
    };
    let tidy = |fact: &Term| {
        let atom = fact.as_negation().unwrap_or(fact);
        let tidied = match (atom.head(), atom.arguments()) {
            (Head::Equal, [a, b]) if a.is_numeric() && b.is_numeric() => {
                balanced(Polynomial::difference(a, b))
            }
            (Head::NonNegative, [form])
                if atom == fact && facts.contains(&Term::non_negative(&form.negated())) =>
            {
                balanced(Polynomial::of(form))
            }
            (Head::NonNegative, [form]) if atom == fact && form.negated().sort().is_natural() => {
                balanced(Polynomial::of(form))
            }
            _ => atom.clone(),
        };
        if atom == fact { tidied } else { tidied.not() }
    };
    Term::and(facts.iter().map(tidy)).conjuncts().to_vec()
}
