//! For a command, a statement of the claims language that implies that it has no solution.
//!
//! The statement may say more than the command asks: it ignores bounds and the difference between
//! `=>*` and `=>+`. So a proof of it counts, and a counterexample only once it has been replayed.

use super::surface::{
    Arrow, Assertion, Block, Builtin, Condition, Expr, Formula, Module, Origin, Predicate,
    Statement, Type, Variable,
};
use super::{Problem, Theory};
use crate::diagnostic::Diagnostic;
use crate::term::Term;

/// How many named formulas are written out, one within another.
const NESTED_NAMES: usize = 16;

const UNPROVABLE: &str = "only `[] p`, `<> p` and `p |-> q` are proved for infinitely many states";

/// The statement that lowering is to take in place of this one.
pub fn symbolic_form(statement: &Statement, module: &Module) -> Result<Statement, Diagnostic> {
    let decline = |reason: &str| Err(Diagnostic::error(&statement.place, reason));
    let from = |start: &Expr| Predicate::Pattern(start.clone(), Formula::And(Vec::new()));
    let assertion = match &statement.assertion {
        Assertion::Search {
            narrowing: false,
            arrow,
            depth,
            ..
        } if depth.is_some() || *arrow == Arrow::One => {
            return decline("a search of bounded depth needs none");
        }
        Assertion::Search {
            start,
            pattern,
            conditions,
            ..
        } => {
            let (mut parameters, mut mentioned) = (Vec::new(), Vec::new());
            for term in conditions
                .iter()
                .flat_map(Condition::terms)
                .chain([pattern])
            {
                term.each_variable(&mut |variable| mentioned.push(variable));
            }
            start.each_variable(&mut |variable| {
                if mentioned.contains(&variable) && !parameters.contains(variable) {
                    parameters.push(variable.clone());
                }
            });
            let Some(conditions) = conditions.iter().map(formula_of).collect() else {
                return decline("a rewrite condition in a search is not supported");
            };
            Assertion::Never {
                parameters,
                states: Predicate::Pattern(pattern.clone(), Formula::And(conditions)),
                start: from(start),
            }
        }
        Assertion::ModelCheck { start, formula } => {
            match temporal_form(formula, from(start), module) {
                Some(assertion) => assertion,
                None => {
                    return decline(UNPROVABLE);
                }
            }
        }
        Assertion::Ltl { formula, start } => match temporal_form(formula, start.clone(), module) {
            Some(assertion) => assertion,
            None => return decline(UNPROVABLE),
        },
        Assertion::Terminates { start } => Assertion::Eventually {
            parameters: Vec::new(),
            states: Predicate::Union(Vec::new()),
            start: start.clone(),
        },
        other => other.clone(),
    };
    Ok(Statement {
        assertion,
        name: statement.name.clone(),
        place: statement.place.clone(),
    })
}

fn formula_of(condition: &Condition) -> Option<Formula> {
    let equal = |left: &Expr, right: &Expr| Formula::Equal(left.clone(), right.clone());
    Some(match condition {
        Condition::Equal(left, right) | Condition::Match(left, right) => equal(left, right),
        Condition::Unequal(left, right) => Formula::Not(Box::new(equal(left, right))),
        Condition::HasSort(term, of) => Formula::HasSort(term.clone(), *of),
        Condition::Rewrite(..) => return None,
    })
}

/// Reads the formulas of the model checker that a module uses.
struct Temporal<'m> {
    module: &'m Module,
    relation: usize,
    truth: usize,
    state: Variable,
}

/// For `[] p` and `~ <> p` a `never`, and for `<> p` an `eventually`. For `p |-> q`, that `q` follows
/// from every state with `p`, whether it can be reached or not.
fn temporal_form(formula: &Expr, start: Predicate, module: &Module) -> Option<Assertion> {
    let operators = module.operators.iter().enumerate();
    let mut relations = operators.filter(|(_, operator)| operator.is_primitive("ltl _|=_"));
    let (relation, _) = relations.next()?;
    if relations.next().is_some() || redefines_a_connective(module) {
        return None;
    }
    let (Type::Sort(states) | Type::Kind(states)) =
        module.operators[relation].declarations[0].arguments[0];
    let temporal = Temporal {
        module,
        relation,
        truth: module
            .operators
            .iter()
            .position(|operator| operator.builtin == Some(Builtin::True))?,
        state: Variable {
            name: "#state".into(),
            of: Type::Kind(states),
        },
    };
    let such_that = |formula| Predicate::Pattern(Expr::Variable(temporal.state.clone()), formula);
    let within = |formula| Some(such_that(temporal.propositional(formula, 0)?));
    let eventually = |states, start| Assertion::Eventually {
        parameters: Vec::new(),
        states,
        start,
    };
    let never = |states, start| Assertion::Never {
        parameters: Vec::new(),
        states,
        start,
    };
    Some(match temporal.connective(formula, 0)? {
        ("<>_", [goal]) => eventually(within(goal)?, start),
        ("_|->_", [cause, effect]) => eventually(within(effect)?, within(cause)?),
        ("`[`]_", [body]) => match temporal.response(body) {
            Some((cause, effect)) => eventually(within(effect)?, within(cause)?),
            None => {
                let violated = Formula::Not(Box::new(temporal.propositional(body, 0)?));
                never(such_that(violated), start)
            }
        },
        ("~_", [inner]) => match temporal.connective(inner, 0)? {
            ("<>_", [body]) => never(within(body)?, start),
            _ => return None,
        },
        _ => return None,
    })
}

/// A formula is negated and unfolded before it is checked, so it can meet the author's equations for
/// connectives that it does not show.
fn redefines_a_connective(module: &Module) -> bool {
    const CONNECTIVES: &str = "True False ~_ _/\\_ _\\/_ O_ _U_ _R_ _->_ <>_ `[`]_";
    module.equations.iter().any(|equation| {
        let Expr::Apply(top, _) = equation.left else {
            return false;
        };
        let operator = &module.operators[top];
        equation.origin == Origin::User
            && operator.library
            && CONNECTIVES
                .split(' ')
                .any(|name| name == operator.declared_name)
    })
}

impl<'m> Temporal<'m> {
    /// The name and the arguments of a library operator that has only the library's equations. A
    /// proposition has no name. A constant that has one equation stands for its right side.
    fn connective(&self, formula: &'m Expr, depth: usize) -> Option<(&'m str, &'m [Expr])> {
        let Expr::Apply(top, arguments) = formula else {
            return Some(("", &[]));
        };
        let (module, operator) = (self.module, &self.module.operators[*top]);
        let heads = |equation: &&super::surface::Equation| matches!(equation.left, Expr::Apply(at, _) if at == *top);
        let added: Vec<_> = module
            .equations
            .iter()
            .filter(heads)
            .filter(|equation| equation.origin == Origin::User)
            .collect();
        match added[..] {
            [] if operator.library => Some((&operator.declared_name, arguments)),
            [] => Some(("", arguments)),
            [only]
                if arguments.is_empty() && only.conditions.is_empty() && depth < NESTED_NAMES =>
            {
                self.connective(&only.right, depth + 1)
                    .filter(|(name, _)| !name.is_empty())
            }
            _ => None,
        }
    }

    /// The `p` and `q` of `p -> <> q`.
    fn response(&self, formula: &'m Expr) -> Option<(&'m Expr, &'m Expr)> {
        let ("_->_", [cause, later]) = self.connective(formula, 0)? else {
            return None;
        };
        match self.connective(later, 0)? {
            ("<>_", [effect]) => Some((cause, effect)),
            _ => None,
        }
    }

    fn propositional(&self, formula: &'m Expr, depth: usize) -> Option<Formula> {
        if depth > NESTED_NAMES {
            return None;
        }
        let part = |part| self.propositional(part, depth + 1);
        let not = |formula| Formula::Not(Box::new(formula));
        Some(match self.connective(formula, 0)? {
            ("True", []) => Formula::And(Vec::new()),
            ("False", []) => Formula::Or(Vec::new()),
            ("~_", [inner]) => not(part(inner)?),
            ("_/\\_", [left, right]) => Formula::And(vec![part(left)?, part(right)?]),
            ("_\\/_", [left, right]) => Formula::Or(vec![part(left)?, part(right)?]),
            ("_->_", [left, right]) => Formula::Or(vec![not(part(left)?), part(right)?]),
            ("", _) => {
                let state = Expr::Variable(self.state.clone());
                let test = Expr::Apply(self.relation, vec![state, formula.clone()]);
                Formula::Equal(test, Expr::Apply(self.truth, Vec::new()))
            }
            _ => return None,
        })
    }
}

/// Why a proof would not cover all the instances of a narrowing's start, if so. Maude's variables also
/// stand for the stuck calls of a partial function, and those of the calculus do not.
pub fn unseen_instances(block: &Block, problem: &Problem) -> Option<Diagnostic> {
    let [
        Statement {
            assertion: Assertion::Search {
                narrowing: true, ..
            },
            place,
            ..
        },
    ] = &block.statements[..]
    else {
        return None;
    };
    let signature = &problem.theory.signature;
    let variables = problem.statements[0]
        .starts
        .iter()
        .flat_map(|start| start.0.variables());
    let mut kinds: Vec<_> = variables
        .map(|variable| signature.kind(variable.sort()))
        .collect();
    for position in 0.. {
        let kind = *kinds.get(position)?;
        for op in signature
            .ops()
            .filter(|&op| signature.operator(op).kind == kind)
        {
            let (operator, symbol) = (signature.operator(op), problem.symbols[op.0 as usize]);
            let is_users = symbol.is_some_and(|at| !block.module.operators[at as usize].library);
            if is_users
                && operator
                    .declarations
                    .iter()
                    .any(|declaration| !declaration.total)
            {
                let message = "a variable of this narrowing can stand for a call that has no value";
                return Some(Diagnostic::error(place, message));
            }
            for argument in operator
                .argument_kinds
                .iter()
                .filter(|_| operator.is_constructor())
            {
                if !kinds.contains(argument) {
                    kinds.push(*argument);
                }
            }
        }
    }
    None
}

/// For a search with `=>!`, makes a path end only where no rule applies.
pub fn with_deadlock(
    mut lowered: super::Statement,
    source: &Assertion,
    theory: &Theory,
) -> super::Statement {
    if !matches!(
        source,
        Assertion::Search {
            arrow: Arrow::Final,
            ..
        }
    ) {
        return lowered;
    }
    for violation in &mut lowered.violations {
        let (variables, body) = violation.unquantified();
        let narrowed = body.conjuncts().iter().map(|part| {
            let Some(bad) = part.as_bad() else {
                return part.clone();
            };
            let [inside, state, parameters @ ..] = bad.end.arguments() else {
                unreachable!("the end of a `never` is a predicate");
            };
            let blocked = theory.rules.iter().map(|rule| rule.is_blocked_at(state));
            let end = Term::predicate(
                &Term::and(blocked.chain([inside.clone()])),
                state,
                parameters,
            );
            Term::bad(bad.post, &end, bad.state, bad.parameters, false)
        });
        *violation = Term::exists(variables, &Term::and(narrowed));
    }
    lowered
}
