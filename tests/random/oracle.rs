//! Decides statements by listing states. It shares no code with the prover or the checker, and matches a pattern by
//! trying every value that its variables could have.

use crate::model::*;
use std::collections::HashSet;

/// The elements of a collection or a pair; or one number, element or truth value.
type Value = Vec<u32>;
type State = Vec<Value>;
type Assignment = Vec<(Variable, Value)>;

/// A start's numbers are tried up to this, and its collections up to this length.
const NUMBERS: u32 = 4;
const LENGTH: u32 = 2;
/// The search gives up past this many states, and does not go on from a state with a greater number or length.
const STATES: usize = 300;
const GREATEST: u32 = 12;
const LONGEST: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Truth {
    True,
    False,
    /// No violation was found, but some values or states were not tried.
    Open,
}

impl Theory {
    pub fn decide(&self, statement: &Statement) -> Truth {
        let Statement {
            kind,
            start,
            target,
            ..
        } = statement;
        let (mut complete, mut seen) = (true, HashSet::new());
        let in_target = variables(target.iter().flat_map(Pattern::terms));
        for pattern in start {
            let mut own = variables(pattern.terms());
            let parameters = match kind {
                Kind::Claim => own
                    .iter()
                    .copied()
                    .filter(|variable| in_target.contains(variable))
                    .collect(),
                Kind::Lemma => in_target.clone(),
                _ => statement.parameters.clone(),
            };
            parameters
                .iter()
                .for_each(|&parameter| Term::Variable(parameter).gather(&mut own));
            complete &= own
                .iter()
                .all(|&variable| self.is_bounded(variable, pattern));
            // The states seen under one pattern's parameters say nothing about another's.
            seen.clear();
            let mut steps = Vec::new();
            for mut assignment in extend(Vec::new(), &own, |sort| self.values(sort)) {
                if !self.all_hold(&pattern.conditions, &assignment) {
                    continue;
                }
                let mut pending = vec![self.state(&pattern.fields, &assignment)];
                assignment.retain(|(variable, _)| parameters.contains(variable));
                while let Some(state) = pending.pop() {
                    let large = state
                        .iter()
                        .any(|it| it.len() > LONGEST || it.iter().any(|&n| n > GREATEST));
                    if large || seen.len() > STATES * (1 + parameters.len()) {
                        complete = false;
                    } else if seen.insert((assignment.clone(), state.clone())) {
                        let Some(onward) = self.visit(statement, &state, &assignment) else {
                            return Truth::False;
                        };
                        let node = |state: &State| (assignment.clone(), state.clone());
                        if matches!(kind, Kind::Eventually | Kind::Terminates) {
                            steps.extend(onward.iter().map(|next| (node(&state), node(next))));
                        }
                        pending.splice(..0, onward);
                    }
                }
            }
            if has_cycle(steps) {
                return Truth::False;
            }
        }
        if complete { Truth::True } else { Truth::Open }
    }

    /// The states to go on with, or none if this one violates the statement.
    fn visit(
        &self,
        statement: &Statement,
        state: &State,
        parameters: &Assignment,
    ) -> Option<Vec<State>> {
        let inside = statement
            .target
            .iter()
            .any(|pattern| self.contains(pattern, state, parameters));
        match statement.kind {
            Kind::Subset | Kind::Lemma => inside.then(Vec::new),
            Kind::Invariant => inside.then(|| self.successors(state)),
            Kind::Never => (!inside).then(|| self.successors(state)),
            Kind::Terminates => Some(self.successors(state)),
            Kind::Claim | Kind::Eventually if inside => Some(Vec::new()),
            Kind::Eventually => Some(self.successors(state)).filter(|it| !it.is_empty()),
            Kind::Claim => {
                let onward = self.successors(state);
                let ends = self.terminal.as_ref().map_or(onward.is_empty(), |it| {
                    self.contains(it, state, &Vec::new())
                });
                (!ends).then_some(onward)
            }
        }
    }

    /// Whether `values` has all that the pattern allows for the variable.
    fn is_bounded(&self, variable: Variable, pattern: &Pattern) -> bool {
        let limit = if matches!(variable.0, Sort::Bag | Sort::List) {
            LENGTH
        } else {
            NUMBERS
        };
        matches!(variable.0, Sort::Low | Sort::Elt | Sort::Pair)
            || variable.0 == Sort::Bag && self.idempotent
            || (0..=limit).any(|most| {
                bound(variable, most).is_some_and(|bound| pattern.conditions.contains(&bound))
            })
    }

    fn values(&self, sort: Sort) -> Vec<Value> {
        let lengths = match sort {
            Sort::Nat | Sort::Peano | Sort::Tally => {
                return (0..=NUMBERS).map(|number| vec![number]).collect();
            }
            Sort::Low => return vec![vec![0], vec![1]],
            Sort::Elt => 1..=1,
            Sort::Pair => 2..=2,
            Sort::Bag if self.idempotent => 0..=3,
            Sort::Bag | Sort::List => 0..=LENGTH,
        };
        let words = |length| {
            (0..3u32.pow(length)).map(move |n| (0..length).map(|at| n / 3u32.pow(at) % 3).collect())
        };
        lengths
            .flat_map(words)
            .filter(|value| self.is_value(sort, value))
            .collect()
    }

    fn is_value(&self, sort: Sort, value: &Value) -> bool {
        match sort {
            Sort::Bag if value.is_empty() => self.empty_bag,
            Sort::Bag => value.is_sorted_by(|a, b| a < b || a == b && !self.idempotent),
            Sort::List => self.empty_list || !value.is_empty(),
            _ => sort != Sort::Pair || !self.commutative_pairs || value.is_sorted(),
        }
    }

    /// The values of the sort that could be part of this one.
    fn parts(&self, sort: Sort, whole: &Value) -> Vec<Value> {
        let mut parts: Vec<Value> = match sort {
            Sort::Low | Sort::Elt | Sort::Pair => return self.values(sort),
            Sort::Nat | Sort::Peano | Sort::Tally => {
                (0..=whole[0]).map(|number| vec![number]).collect()
            }
            Sort::Bag | Sort::List => {
                let chosen = |mask: u32| {
                    (0..whole.len())
                        .filter(|at| mask >> at & 1 == 1)
                        .map(|at| whole[at])
                        .collect()
                };
                (0..1 << whole.len())
                    .map(chosen)
                    .filter(|part| self.is_value(sort, part))
                    .collect()
            }
        };
        parts.sort();
        parts.dedup();
        parts
    }

    /// The assignments by which the pattern gives the state. A rule's left side is not normalised; a predicate is.
    fn matches(
        &self,
        pattern: &Pattern,
        state: &[Value],
        given: &Assignment,
        normalise: bool,
    ) -> Vec<Assignment> {
        let mut found = vec![given.clone()];
        for (field, value) in pattern.fields.iter().zip(state) {
            let own = variables([field]);
            found = found
                .into_iter()
                .flat_map(|it| extend(it, &own, |sort| self.parts(sort, value)))
                .collect();
            found.retain(|assignment| self.value(field, assignment, normalise) == *value);
        }
        found = self.choose(found, &pattern.conditions);
        found.retain(|assignment| self.all_hold(&pattern.conditions, assignment));
        found
    }

    /// Gives the other variables of the terms each of their values. They are of finite sorts.
    fn choose(&self, assignments: Vec<Assignment>, terms: &[Term]) -> Vec<Assignment> {
        let finite = |sort| {
            assert!(matches!(sort, Sort::Low | Sort::Elt | Sort::Pair));
            self.values(sort)
        };
        let others = variables(terms);
        assignments
            .into_iter()
            .flat_map(|assignment| extend(assignment, &others, finite))
            .collect()
    }

    fn contains(&self, pattern: &Pattern, state: &State, parameters: &Assignment) -> bool {
        !self.matches(pattern, state, parameters, true).is_empty()
    }

    fn successors(&self, state: &State) -> Vec<State> {
        let mut found = Vec::new();
        for Rule { left, right, local } in &self.rules {
            let results = |subject: &[Value]| {
                let assignments =
                    self.choose(self.matches(left, subject, &Vec::new(), false), right);
                assignments
                    .into_iter()
                    .map(|assignment| self.state(right, &assignment))
            };
            if !local {
                found.extend(results(state));
            }
            for at in (0..state.len()).filter(|&at| *local && self.fields[at] == Sort::Bag) {
                for part in self.parts(Sort::Bag, &state[at]) {
                    let mut rest = state.clone();
                    for element in &part {
                        let position = rest[at].binary_search(element).unwrap();
                        rest[at].remove(position);
                    }
                    found.extend(results(&[part]).map(|result| {
                        let mut next = rest.clone();
                        next[at] = self.bag(&rest[at], &result[0], true);
                        next
                    }));
                }
            }
        }
        found
    }

    fn state(&self, fields: &[Term], assignment: &Assignment) -> State {
        fields
            .iter()
            .map(|field| self.value(field, assignment, true))
            .collect()
    }

    fn all_hold(&self, conditions: &[Term], assignment: &Assignment) -> bool {
        conditions
            .iter()
            .all(|condition| self.value(condition, assignment, true) == [1])
    }

    fn bag(&self, left: &[u32], right: &[u32], normalise: bool) -> Value {
        let mut bag = [left, right].concat();
        bag.sort();
        bag.dedup_by(|a, b| a == b && normalise && self.idempotent);
        bag
    }

    fn value(&self, term: &Term, assignment: &Assignment, normalise: bool) -> Value {
        let (name, arguments) = match term {
            Term::Variable(variable) => {
                return assignment
                    .iter()
                    .find(|it| it.0 == *variable)
                    .unwrap()
                    .1
                    .clone();
            }
            Term::Number(number) | Term::Element(number) => return vec![*number],
            Term::Apply(name, arguments) => (*name, arguments),
        };
        let values: Vec<_> = arguments
            .iter()
            .map(|argument| self.value(argument, assignment, normalise))
            .collect();
        let n = |at: usize| values[at][0];
        vec![match name {
            "mt" | "nil" => return Vec::new(),
            "_&_" => return self.bag(&values[0], &values[1], normalise),
            "p" if self.commutative_pairs => return self.bag(&values[0], &values[1], false),
            "p" | "_;_" => return values.concat(),
            "rev" => return values[0].iter().rev().copied().collect(),
            "if_then_else_fi" => return values[2 - n(0) as usize].clone(),
            "z" | "zero" => 0,
            "one" => 1,
            "s_" | "next" => n(0) + 1,
            "depth" => n(0),
            "_+_" | "_++_" => n(0) + n(1),
            "_*_" => n(0) * n(1),
            "_rem_" => n(0) % n(1),
            "_quo_" => n(0) / n(1),
            "sd" => n(0).abs_diff(n(1)),
            "min" | "_and_" => n(0).min(n(1)),
            "max" | "_or_" | "_\\/_" => n(0).max(n(1)),
            "not_" | "~_" => 1 - n(0),
            "size" | "len" => values[0].len() as u32,
            "f" => self.table[n(0) as usize],
            "has" => values[1].contains(&n(0)).into(),
            "_=_" | "_==_" => (values[0] == values[1]).into(),
            "_=/=_" => (values[0] != values[1]).into(),
            "_<_" => (n(0) < n(1)).into(),
            "_<=_" | "_==>_" => (n(0) <= n(1)).into(),
            "_: Low" | "_:: Low" => (n(0) < 2).into(),
            _ => panic!("no operator {name}"),
        }]
    }
}

/// The condition that limits a variable's size, where its sort has a measure.
pub fn bound(variable: Variable, most: u32) -> Option<Term> {
    let term = Term::Variable(variable);
    let measure = match variable.0 {
        Sort::Nat => term,
        Sort::Bag => Term::Apply("size", vec![term]),
        Sort::List => Term::Apply("len", vec![term]),
        Sort::Peano => Term::Apply("depth", vec![term]),
        _ => return None,
    };
    Some(Term::Apply("_<=_", vec![measure, Term::Number(most)]))
}

/// Each way to give values to those of the variables that have none.
fn extend(
    given: Assignment,
    variables: &[Variable],
    values: impl Fn(Sort) -> Vec<Value>,
) -> Vec<Assignment> {
    let open: Vec<_> = variables
        .iter()
        .filter(|&&variable| given.iter().all(|it| it.0 != variable))
        .collect();
    open.into_iter()
        .fold(vec![given], |assignments, &variable| {
            let values = values(variable.0);
            let with =
                |it: &Assignment, value: &Value| [&it[..], &[(variable, value.clone())]].concat();
            assignments
                .iter()
                .flat_map(|it| values.iter().map(move |value| with(it, value)))
                .collect()
        })
}

/// Whether any steps are left once those into a state with no step are dropped, again and again.
fn has_cycle<T: Clone + Eq + std::hash::Hash>(mut steps: Vec<(T, T)>) -> bool {
    loop {
        let (before, sources) = (steps.len(), steps.iter().map(|step| step.0.clone()));
        let sources: HashSet<T> = sources.collect();
        steps.retain(|step| sources.contains(&step.1));
        if steps.len() == before {
            return before > 0;
        }
    }
}
