//! Surface forms as text, with every operator in prefix form, so that tests can see how terms group.

use crate::diagnostic::Diagnostic;
use crate::syntax::Parsed;
use crate::theory::surface::{
    Assertion, Block, Condition, Expr, Formula, Literal, Module, Origin, Predicate, Type, Variable,
};

fn list<T>(parts: &[T], show: impl Fn(&T) -> String, separator: &str) -> String {
    parts.iter().map(show).collect::<Vec<_>>().join(separator)
}

pub fn of_type(module: &Module, of: Type) -> String {
    match of {
        Type::Sort(sort) => module.sorts[sort].name.clone(),
        Type::Kind(sort) => format!("[{}]", module.sorts[sort].name),
    }
}

fn variable(module: &Module, variable: &Variable) -> String {
    format!("{}:{}", variable.name, of_type(module, variable.of))
}

pub fn expr(module: &Module, term: &Expr) -> String {
    match term {
        Expr::Variable(it) => variable(module, it),
        Expr::Apply(operator, arguments) if arguments.is_empty() => {
            module.operators[*operator].notation.name.clone()
        }
        Expr::Apply(operator, arguments) => {
            format!(
                "{}({})",
                module.operators[*operator].notation.name,
                list(arguments, |it| expr(module, it), ", ")
            )
        }
        Expr::Literal(_, Literal::Integer(number)) => number.to_string(),
        Expr::Literal(_, Literal::Fraction(parts)) => format!("{}/{}", parts[0], parts[1]),
        Expr::Literal(_, Literal::Float(bits)) => format!("{:?}", f64::from_bits(*bits)),
        Expr::Literal(_, Literal::Qid(name)) => format!("'{name}"),
        Expr::Literal(_, Literal::String(bytes)) => format!("\"{}\"", bytes.escape_ascii()),
    }
}

fn formula(module: &Module, whole: &Formula) -> String {
    match whole {
        Formula::Equal(left, right) => format!("{} = {}", expr(module, left), expr(module, right)),
        Formula::HasSort(term, of) => format!("{} : {}", expr(module, term), of_type(module, *of)),
        Formula::Not(inner) => format!("not({})", formula(module, inner)),
        Formula::And(parts) => format!("and({})", list(parts, |it| formula(module, it), ", ")),
        Formula::Or(parts) => format!("or({})", list(parts, |it| formula(module, it), ", ")),
    }
}

fn predicate(module: &Module, whole: &Predicate) -> String {
    match whole {
        Predicate::Pattern(term, Formula::And(parts)) if parts.is_empty() => expr(module, term),
        Predicate::Pattern(term, constraint) => {
            format!("{} | {}", expr(module, term), formula(module, constraint))
        }
        Predicate::Union(parts) => {
            format!("union({})", list(parts, |it| predicate(module, it), "; "))
        }
        Predicate::Intersection(parts) => {
            format!("meet({})", list(parts, |it| predicate(module, it), "; "))
        }
    }
}

fn axiom(
    module: &Module,
    left: &Expr,
    arrow: &str,
    right: &Expr,
    conditions: &[Condition],
) -> String {
    let pair = |left, word, right| format!("{} {word} {}", expr(module, left), expr(module, right));
    let conditions = conditions.iter().map(|condition| match condition {
        Condition::Equal(left, right) => pair(left, "=", right),
        Condition::Unequal(left, right) => pair(left, "=/=", right),
        Condition::Match(left, right) => pair(left, ":=", right),
        Condition::Rewrite(left, right) => pair(left, "=>", right),
        Condition::HasSort(term, of) => {
            format!("{} : {}", expr(module, term), of_type(module, *of))
        }
    });
    [pair(left, arrow, right)]
        .into_iter()
        .chain(conditions)
        .collect::<Vec<_>>()
        .join(" if ")
}

/// The user's equations and rules, the terminal states and the statements, one on each line.
pub fn block(
    Block {
        module,
        terminal,
        statements,
        ..
    }: &Block,
) -> Vec<String> {
    let equations = module
        .equations
        .iter()
        .filter(|equation| equation.origin == Origin::User)
        .map(|it| {
            format!(
                "{} {}",
                if it.owise { "owise" } else { "eq" },
                axiom(module, &it.left, "=", &it.right, &it.conditions)
            )
        });
    let memberships = module.memberships.iter().map(|it| {
        let sort = &module.sorts[it.sort].name;
        format!(
            "mb {sort} {}",
            axiom(module, &it.term, ":", &it.term, &it.conditions)
        )
    });
    let rules = module.rules.iter().map(|it| {
        let label = it.label.as_deref().unwrap_or_default();
        format!(
            "rl [{label}] {}",
            axiom(module, &it.left, "=>", &it.right, &it.conditions)
        )
    });
    let terminal = terminal
        .iter()
        .map(|terminal| format!("terminal {}", predicate(module, terminal)));
    let statements = statements.iter().map(|statement| {
        let (keyword, parameters, one, word, other) = match &statement.assertion {
            Assertion::Lemma(lemma) => {
                return format!("lemma [{}] {}", statement.name, formula(module, lemma));
            }
            Assertion::Terminates { start } => {
                return format!(
                    "terminates [{}] {}",
                    statement.name,
                    predicate(module, start)
                );
            }
            Assertion::Ltl { formula, start } => {
                let (formula, start) = (expr(module, formula), predicate(module, start));
                return format!("ltl [{}] {formula} from {start}", statement.name);
            }
            Assertion::ModelCheck { start, formula } => {
                let (start, formula) = (expr(module, start), expr(module, formula));
                return format!("{} {start} |= {formula}", statement.name);
            }
            Assertion::Search {
                start,
                arrow,
                pattern,
                conditions,
                solutions,
                depth,
                narrowing,
            } => {
                let search = axiom(module, start, &format!("{arrow:?}"), pattern, conditions);
                let narrowing = if *narrowing { " narrowing" } else { "" };
                let bounds = match (solutions, depth) {
                    (None, None) => String::new(),
                    _ => format!(" [{solutions:?}, {depth:?}]"),
                };
                return format!("{}{narrowing}{bounds} {search}", statement.name);
            }
            Assertion::Eventually {
                parameters,
                states,
                start,
            } => ("eventually", parameters, states, "from", start),
            Assertion::Claim { pre, post } => ("claim", &Vec::new(), pre, "=>", post),
            Assertion::Assume { pre, post } => ("assume", &Vec::new(), pre, "=>", post),
            Assertion::Invariant {
                parameters,
                states,
                start,
            } => ("invariant", parameters, states, "from", start),
            Assertion::Never {
                parameters,
                states,
                start,
            } => ("never", parameters, states, "from", start),
            Assertion::Subset {
                parameters,
                left,
                right,
            } => ("subset", parameters, left, "=<", right),
        };
        let parameters = list(
            parameters,
            |it| format!(" for {}", variable(module, it)),
            "",
        );
        let (one, other) = (predicate(module, one), predicate(module, other));
        format!(
            "{keyword} [{}]{parameters} {one} {word} {other}",
            statement.name
        )
    });
    memberships
        .chain(equations)
        .chain(rules)
        .chain(terminal)
        .chain(statements)
        .collect()
}

pub fn diagnostic(
    Diagnostic {
        severity,
        place,
        message,
        help,
    }: &Diagnostic,
) -> String {
    let ((line, column), help) = (
        place.line_and_column(),
        help.as_ref().map(|help| format!(" ({help})")),
    );
    format!(
        "{severity:?} {line}:{column} {message}{}",
        help.unwrap_or_default()
    )
}

pub fn parsed(parsed: &Parsed) -> Vec<String> {
    parsed
        .diagnostics
        .iter()
        .map(diagnostic)
        .chain(parsed.blocks.iter().flat_map(block))
        .collect()
}
