//! Each statement as the question whether there is a bad path.

use super::Result;
use super::nodes::Nodes;
use super::symbols::Symbols;
use crate::diagnostic::{Diagnostic, Place};
use crate::theory::patterns::{Meet, distributed, each_variable};
use crate::theory::surface::{
    Arrow, Assertion, Block, Condition, Expr, Formula, Module, Predicate, Statement, Type, Variable,
};
use reachproof_check::wire::written::{Case, Head, NodeId, Question};
use rustc_hash::FxHashSet;

/// A set of states, as a case's `goal` or `end`.
#[derive(Clone, Copy)]
enum States<'b> {
    None,
    Deadlocks,
    Within(&'b Predicate),
    Outside(&'b Predicate),
    /// The block's `terminal`, which shares no variable with a statement.
    Terminal(&'b Predicate),
}

/// The variables that have one value throughout a case.
#[derive(Clone, Copy)]
enum Parameters<'b> {
    Listed(&'b [Variable]),
    /// Those that the start shares with this predicate.
    SharedWith(&'b Predicate),
}

struct Builder<'a, 'b> {
    module: &'b Module,
    symbols: &'a mut Symbols,
    nodes: &'a mut Nodes<'b>,
    place: &'b Place,
}

pub fn question<'b>(
    block: &'b Block,
    statement: &'b Statement,
    symbols: &mut Symbols,
    nodes: &mut Nodes<'b>,
) -> Result<Question> {
    use Parameters::{Listed, SharedWith};
    use States::{Deadlocks, Outside, Terminal, Within};
    let mut builder = Builder {
        module: &block.module,
        symbols,
        nodes,
        place: &statement.place,
    };
    let mut question = Question {
        every_equation: !statement.assertion.is_command(),
        ..Question::default()
    };
    question.cases = match &statement.assertion {
        Assertion::Claim { pre, post } | Assertion::Assume { pre, post } => {
            let end = block.terminal.as_ref().map_or(Deadlocks, Terminal);
            builder.cases(pre, SharedWith(post), Within(post), end)?
        }
        Assertion::Never {
            parameters,
            states,
            start,
        } => builder.cases(start, Listed(parameters), States::None, Within(states))?,
        Assertion::Invariant {
            parameters,
            states,
            start,
        } => builder.cases(start, Listed(parameters), States::None, Outside(states))?,
        Assertion::Subset {
            parameters,
            left,
            right,
        } => {
            question.most_steps = Some(0);
            builder.cases(left, Listed(parameters), States::None, Outside(right))?
        }
        Assertion::Lemma(formula) => vec![builder.lemma(formula)],
        Assertion::Eventually {
            parameters,
            states,
            start,
        } => {
            question.endless = true;
            builder.cases(start, Listed(parameters), Within(states), Deadlocks)?
        }
        Assertion::Terminates { start } => {
            question.endless = true;
            builder.cases(start, Listed(&[]), States::None, States::None)?
        }
        Assertion::Ltl { formula, start } => {
            let first = distributed(start, builder.place)?
                .first()
                .map(|meet| meet[0].0);
            question.temporal = Some(builder.negation(formula, first)?);
            builder.cases(start, Listed(&[]), States::None, States::None)?
        }
        Assertion::ModelCheck { start, formula } => {
            question.temporal = Some(builder.negation(formula, Some(start))?);
            vec![builder.starting_at(start)]
        }
        Assertion::Search {
            start,
            arrow,
            pattern,
            conditions,
            depth,
            narrowing,
            ..
        } => {
            question.must_step = matches!(arrow, Arrow::One | Arrow::Plus);
            question.most_steps = if *arrow == Arrow::One {
                Some(1)
            } else {
                *depth
            };
            let mut case = builder.search(start, pattern, conditions, *narrowing)?;
            if *arrow == Arrow::Final {
                let deadlock = builder.nodes.add(Head::Deadlock, Vec::new());
                case.end = builder.nodes.add(Head::And, vec![case.end, deadlock]);
            }
            vec![case]
        }
    };
    Ok(question)
}

fn conjuncts<'b>(formula: &'b Formula, found: &mut Vec<&'b Formula>) {
    match formula {
        Formula::And(parts) => parts.iter().for_each(|part| conjuncts(part, found)),
        _ => found.push(formula),
    }
}

/// The nodes in the order of their first occurrence.
fn distinct(mut nodes: Vec<NodeId>) -> Vec<NodeId> {
    let mut seen = FxHashSet::default();
    nodes.retain(|&node| seen.insert(node));
    nodes
}

impl<'b> Builder<'_, 'b> {
    /// A case with no start, in which no state is in `goal` or in `end`.
    fn new_case(&mut self) -> Case {
        self.nodes.start_scope();
        let nothing = self.nodes.add(Head::Or, Vec::new());
        Case {
            variables: Vec::new(),
            constraint: self.nodes.add(Head::And, Vec::new()),
            start: None,
            goal: nothing,
            end: nothing,
            shown: Vec::new(),
        }
    }

    fn variables(&mut self, term: &'b Expr, found: &mut Vec<NodeId>) {
        term.each_variable(&mut |variable| found.push(self.nodes.variable(variable)));
    }

    fn lemma(&mut self, formula: &'b Formula) -> Case {
        let (case, mut variables) = (self.new_case(), Vec::new());
        formula.each_term(&mut |term| self.variables(term, &mut variables));
        let formula = self.nodes.formula(formula);
        Case {
            variables: distinct(variables),
            constraint: self.nodes.not(formula),
            ..case
        }
    }

    fn starting_at(&mut self, start: &'b Expr) -> Case {
        let (case, mut variables) = (self.new_case(), Vec::new());
        self.variables(start, &mut variables);
        Case {
            variables: distinct(variables),
            start: Some(self.nodes.value(start)),
            ..case
        }
    }

    fn search(
        &mut self,
        start: &'b Expr,
        pattern: &'b Expr,
        conditions: &'b [Condition],
        narrowing: bool,
    ) -> Result<Case> {
        self.symbols
            .guard_patterns(self.module, pattern, conditions)?;
        let mut case = self.starting_at(start);
        let parts = vec![self.nodes.term(pattern), self.nodes.conditions(conditions)];
        if narrowing {
            case.end = self.nodes.add(Head::Instance, parts);
            return Ok(case);
        }
        case.end = self.nodes.add(Head::Pattern, parts);
        let mut shown = Vec::new();
        self.variables(pattern, &mut shown);
        for term in conditions.iter().flat_map(Condition::terms) {
            self.variables(term, &mut shown);
        }
        Ok(Case {
            shown: distinct(shown),
            ..case
        })
    }

    /// One case for each pattern of the start.
    fn cases(
        &mut self,
        start: &'b Predicate,
        parameters: Parameters<'b>,
        goal: States<'b>,
        end: States<'b>,
    ) -> Result<Vec<Case>> {
        let mut shared = FxHashSet::default();
        if let Parameters::SharedWith(target) = parameters {
            for meet in distributed(target, self.place)? {
                each_variable(&meet, &mut |variable| _ = shared.insert(variable));
            }
        }
        let mut cases = Vec::new();
        for meet in distributed(start, self.place)? {
            let mut fixed = Vec::new();
            match parameters {
                Parameters::Listed(listed) => fixed.extend(listed),
                Parameters::SharedWith(_) => {
                    each_variable(&meet, &mut |variable| fixed.push(variable));
                    fixed.retain(|variable| shared.contains(variable));
                }
            }
            let mut case = self.start(&meet, &fixed);
            (case.goal, case.end) = (self.states(goal)?, self.states(end)?);
            cases.push(case);
        }
        Ok(cases)
    }

    /// The case of the states that match all of some patterns. It leaves the parameters in scope.
    fn start(&mut self, meet: &Meet<'b>, parameters: &[&'b Variable]) -> Case {
        let mut case = self.new_case();
        let mut variables: Vec<NodeId> = parameters
            .iter()
            .map(|parameter| self.nodes.variable(parameter))
            .collect();
        let (outer, mut constraints) = (self.nodes.scope.clone(), Vec::new());
        for &(term, formula) in meet {
            each_variable(&[(term, formula)], &mut |variable| {
                variables.push(self.nodes.variable(variable));
            });
            let term = self.nodes.value(term);
            match case.start {
                None => case.start = Some(term),
                Some(start) => constraints.push(self.nodes.add(Head::Equal, vec![start, term])),
            }
            let mut parts = Vec::new();
            conjuncts(formula, &mut parts);
            constraints.extend(parts.into_iter().map(|part| self.nodes.formula(part)));
            self.nodes.scope.clone_from(&outer);
        }
        Case {
            variables: distinct(variables),
            constraint: self.nodes.add(Head::And, constraints),
            ..case
        }
    }

    fn states(&mut self, states: States<'b>) -> Result<NodeId> {
        Ok(match states {
            States::None => self.nodes.add(Head::Or, Vec::new()),
            States::Deadlocks => self.nodes.add(Head::Deadlock, Vec::new()),
            States::Within(predicate) => self.predicate(predicate)?,
            States::Outside(predicate) => {
                let inside = self.predicate(predicate)?;
                self.nodes.not(inside)
            }
            States::Terminal(predicate) => {
                let parameters = std::mem::take(&mut self.nodes.scope);
                let terminal = self.predicate(predicate)?;
                self.nodes.scope = parameters;
                terminal
            }
        })
    }

    fn predicate(&mut self, predicate: &'b Predicate) -> Result<NodeId> {
        let (head, parts) = match predicate {
            Predicate::Pattern(term, formula) => return self.instance(term, formula),
            Predicate::Union(parts) => (Head::Or, parts),
            Predicate::Intersection(parts) => (Head::And, parts),
        };
        let parts = parts.iter().map(|part| self.predicate(part));
        let parts = parts.collect::<Result<_>>()?;
        Ok(self.nodes.add(head, parts))
    }

    /// An equation that gives a new variable its value becomes a match, which needs no witness.
    fn instance(&mut self, term: &'b Expr, formula: &'b Formula) -> Result<NodeId> {
        self.symbols.guard_patterns(self.module, term, &[])?;
        let outer = self.nodes.scope.clone();
        let mut bound: FxHashSet<&Variable> = outer.keys().copied().collect();
        term.each_variable(&mut |variable| _ = bound.insert(variable));
        let term = self.nodes.term(term);
        let (mut parts, mut conditions) = (Vec::new(), Vec::new());
        conjuncts(formula, &mut parts);
        for part in parts {
            conditions.push(match definition(part, &mut bound) {
                Some((variable, value)) => self.nodes.pair(Head::Match, variable, value),
                None => self.nodes.formula(part),
            });
        }
        self.nodes.scope = outer;
        let formula = self.nodes.add(Head::And, conditions);
        Ok(self.nodes.add(Head::Instance, vec![term, formula]))
    }

    /// The term `~ formula`. It also names the symbols of the model checker for the formula's kind.
    fn negation(&mut self, formula: &'b Expr, state: Option<&Expr>) -> Result<NodeId> {
        let kind = |of: Type| self.nodes.kind(of);
        let formulas = kind(self.nodes.type_of(formula));
        let states = state.map(|state| kind(self.nodes.type_of(state)));
        let mut named = Vec::new();
        for (at, operator) in self.module.operators.iter().enumerate() {
            let first = &operator.declarations[0];
            let is_in_use = |name: &str| match name {
                "ltl _|=_" => {
                    kind(first.arguments[1]) == formulas
                        && states.is_none_or(|states| kind(first.arguments[0]) == states)
                }
                _ => name.starts_with("ltl ") && kind(first.result) == formulas,
            };
            if let Some(name) = operator.primitive.as_ref().filter(|name| is_in_use(name)) {
                if let Some(reason) = &self.symbols.unsupported[at] {
                    return Err(reason.clone());
                }
                self.symbols.list[at].builtin.clone_from(name);
                named.push(name);
            }
        }
        if named.len() != TEMPORAL_SYMBOLS || FxHashSet::from_iter(&named).len() != named.len() {
            let message =
                "this needs exactly one copy of MODEL-CHECKER for its states and formulas";
            return Err(Diagnostic::error(self.place, message));
        }
        let not = self.nodes.primitive("ltl ~_", self.nodes.type_of(formula));
        let formula = self.nodes.term(formula);
        Ok(self.nodes.apply(not, vec![formula]))
    }
}

/// The eight constructors of formulas, and `_|=_`.
const TEMPORAL_SYMBOLS: usize = 9;

/// The sides of `X = t` or `t = X`, if `X` is not bound and all of `t` is. Then `X` is bound too.
fn definition<'b>(
    formula: &'b Formula,
    bound: &mut FxHashSet<&'b Variable>,
) -> Option<(&'b Expr, &'b Expr)> {
    let Formula::Equal(left, right) = formula else {
        return None;
    };
    for (side, value) in [(left, right), (right, left)] {
        let mut is_known = true;
        value.each_variable(&mut |variable| is_known &= bound.contains(variable));
        if let Expr::Variable(variable) = side
            && is_known
            && bound.insert(variable)
        {
            return Some((side, value));
        }
    }
    None
}
