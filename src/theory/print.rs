//! Terms and formulas in the user's own syntax, with the parentheses that they need to parse back.

use super::Problem;
use super::text::{MAX_SYMBOLS, Text, application, constant, prefix, string_literal};
use crate::term::{Head, Op, Polynomial, Signature, Term};
use rustc_hash::{FxHashMap, FxHashSet};

/// The precedences of the library's arithmetic, and of the connectives above all operators.
const PRODUCT: u32 = 31;
const SUM: u32 = 33;
const COMPARISON: u32 = 37;
const RELATION: u32 = 200;
const CONJUNCTION: u32 = 202;
const DISJUNCTION: u32 = 203;
const QUANTIFIER: u32 = 204;

struct Printer<'p> {
    problem: &'p Problem,
    signature: &'p Signature,
    names: FxHashMap<Term, String>,
    taken: FxHashSet<String>,
    symbols: usize,
}

impl Problem {
    /// Shows terms and formulas, giving each variable and unknown the same name in all of them.
    pub fn show_all(&self, terms: &[Term]) -> Vec<String> {
        self.show_with(terms, &[])
    }

    /// The same, with given texts for some variables and other terms.
    pub fn show_with(&self, terms: &[Term], given: &[(Term, String)]) -> Vec<String> {
        let names: FxHashMap<Term, String> = given.iter().cloned().collect();
        let taken = names
            .values()
            .filter_map(|name| name.split(':').next())
            .map(str::to_owned)
            .collect();
        let mut printer = Printer {
            problem: self,
            signature: &self.theory.signature,
            names,
            taken,
            symbols: 0,
        };
        let show = |term| {
            printer.symbols = 0;
            printer.text(term).text
        };
        terms.iter().map(show).collect()
    }

    pub fn show(&self, term: &Term) -> String {
        self.show_all(std::slice::from_ref(term)).remove(0)
    }
}

impl Printer<'_> {
    fn name(&mut self, variable: &Term) -> String {
        if !self.names.contains_key(variable) {
            let declared = &self.problem.variable_names;
            // The first declaration of a name is the one in force.
            let in_force = |at: usize| {
                declared[..at]
                    .iter()
                    .all(|(name, _)| *name != declared[at].0)
            };
            let preferred =
                (0..declared.len()).filter(|&at| declared[at].1 == variable.sort() && in_force(at));
            let sort = self.signature.sort_name(variable.sort());
            let made = (1..).map(|number| format!("X{number}:{sort}"));
            let name = preferred
                .map(|at| declared[at].0.clone())
                .chain(made)
                .find(|name| !self.taken.contains(name.split(':').next().unwrap_or(name)));
            let name = name.expect("there is no end to the made names");
            self.taken.extend(name.split(':').next().map(str::to_owned));
            self.names.insert(variable.clone(), name);
        }
        self.names[variable].clone()
    }

    fn all(&mut self, terms: &[Term]) -> Vec<Text> {
        let mut texts = Vec::new();
        for term in terms {
            let was_cut = self.symbols > MAX_SYMBOLS;
            texts.push(self.text(term));
            if was_cut && terms.len() > 8 {
                break;
            }
        }
        texts
    }

    fn call(&mut self, name: &str, arguments: &[Term]) -> Text {
        let arguments = self.all(arguments);
        prefix(name, arguments)
    }

    fn text(&mut self, term: &Term) -> Text {
        self.symbols += 1;
        let arguments = term.arguments();
        if let Some(text) = self.names.get(term) {
            return Text::atom(text.clone());
        }
        match term.head() {
            _ if self.symbols > MAX_SYMBOLS => Text::atom("...".into()),
            Head::Variable(_) | Head::Unknown(_) => Text::atom(self.name(term)),
            Head::Apply(op) => self.application(*op, arguments),
            Head::Number(number) => Text::atom(number.to_string()),
            Head::Qid(name) => Text::atom(format!("'{name}")),
            Head::String(text) => Text::atom(string_literal(text.as_bytes())),
            Head::Add | Head::Multiply => self.polynomial(&Polynomial::of(term)),
            Head::Quotient => {
                let (a, b) = (
                    self.text(&arguments[0]).within(PRODUCT - 1),
                    self.text(&arguments[1]).within(PRODUCT - 1),
                );
                match term.sort().is_natural() {
                    true => Text::infix(vec![a, b], " quo ", PRODUCT),
                    false => Text::atom(format!("floor({a} / {b})")),
                }
            }
            Head::Inverse => Text::infix(
                vec!["1".into(), self.text(&arguments[0]).within(PRODUCT - 1)],
                " / ",
                PRODUCT,
            ),
            Head::Size => self.call("#size", arguments),
            Head::Length(_) => self.call("#length", arguments),
            Head::Count(_) => {
                let (part, sum) = (
                    self.name(&arguments[0].arguments()[1]),
                    self.text(&arguments[1]).text,
                );
                let test = self.signature.instantiate(
                    &arguments[0],
                    &arguments[0].arguments()[1],
                    &arguments[2..],
                );
                Text::atom(format!(
                    "#count({part} in {sum} such that {})",
                    self.text(&test).text
                ))
            }
            Head::Predicate => Text::atom(format!(
                "{{{} such that {}}}",
                self.name(&arguments[1]),
                self.text(&arguments[0]).text
            )),
            Head::Deadlock => Text::atom("#deadlock".into()),
            Head::Endless => Text::atom("#endless".into()),
            Head::Bad { .. } => self.call("#bad", &arguments[2..]),
            Head::Not => self.formula(&arguments[0], false),
            Head::Equal | Head::NonNegative | Head::And | Head::Exists => self.formula(term, true),
        }
    }

    fn formula(&mut self, formula: &Term, positive: bool) -> Text {
        let arguments = formula.arguments();
        match formula.head() {
            Head::And if arguments.is_empty() => Text::atom(positive.to_string()),
            Head::And => {
                let (between, precedence) = if positive {
                    (" /\\ ", CONJUNCTION)
                } else {
                    (" \\/ ", DISJUNCTION)
                };
                let parts: Vec<Term> = arguments
                    .iter()
                    .map(|part| if positive { part.clone() } else { part.not() })
                    .collect();
                let mut parts: Vec<String> = self
                    .all(&parts)
                    .into_iter()
                    .map(|part| part.within(precedence))
                    .collect();
                parts.sort();
                Text::infix(parts, between, precedence)
            }
            Head::Equal => {
                // A call or an unknown reads best on the left of what it equals.
                let mut sides = arguments.to_vec();
                sides.sort_by_key(|side| (side.is_rigid(), !side.has_call()));
                let sides = self.all(&sides).into_iter().map(|side| side.text).collect();
                Text::infix(sides, if positive { " = " } else { " =/= " }, RELATION)
            }
            Head::NonNegative => {
                let [upper, lower] = Polynomial::of(&arguments[0]).sides();
                let (sides, between) = match (upper.monomials.is_empty(), positive) {
                    (true, _) => ([lower, upper], if positive { " <= " } else { " > " }),
                    (false, _) => ([upper, lower], if positive { " >= " } else { " < " }),
                };
                Text::infix(
                    sides
                        .map(|side| self.polynomial(&side).within(COMPARISON - 1))
                        .into(),
                    between,
                    COMPARISON,
                )
            }
            _ if !positive => Text {
                precedence: RELATION + 1,
                ..Text::atom(format!("~ {}", self.text(formula).within(0)))
            },
            _ => {
                let (variables, body) = formula.unquantified();
                if let ([variable], Some((a, b))) = (variables, body.as_equation())
                    && let Some((_, term)) =
                        [(a, b), (b, a)].into_iter().find(|(candidate, other)| {
                            *candidate == variable && !other.contains(variable)
                        })
                {
                    return Text::infix(
                        vec![
                            self.text(term).text,
                            self.signature.sort_name(variable.sort()).into(),
                        ],
                        " : ",
                        RELATION,
                    );
                }
                let names: Vec<String> = variables
                    .iter()
                    .map(|variable| self.name(variable))
                    .collect();
                Text::infix(
                    vec![format!("exists {}", names.join(" ")), self.text(body).text],
                    " . ",
                    QUANTIFIER,
                )
            }
        }
    }

    fn polynomial(&mut self, polynomial: &Polynomial) -> Text {
        let mut summands: Vec<(bool, Text)> = Vec::new();
        for (monomial, coefficient) in polynomial.monomials.iter().take(MAX_SYMBOLS) {
            let mut factors = self.all(Polynomial::factors(monomial));
            factors.sort_by(|a, b| a.text.cmp(&b.text));
            if !coefficient.abs().is_one() {
                factors.insert(0, Text::atom(coefficient.abs().to_string()));
            }
            let product = match factors.len() {
                1 => factors.remove(0),
                _ => Text::infix(
                    factors
                        .into_iter()
                        .map(|factor| factor.within(PRODUCT - 1))
                        .collect(),
                    " * ",
                    PRODUCT,
                ),
            };
            summands.push((coefficient.is_negative(), product));
        }
        summands.sort_by(|a, b| (a.0, &a.1.text).cmp(&(b.0, &b.1.text)));
        if summands.is_empty() {
            return Text::atom(polynomial.constant.to_string());
        }
        if !polynomial.constant.is_zero() {
            let negative = polynomial.constant.is_negative();
            let at = summands
                .iter()
                .position(|(summand, _)| *summand && !negative)
                .unwrap_or(summands.len());
            summands.insert(
                at,
                (negative, Text::atom(polynomial.constant.abs().to_string())),
            );
        }
        let (negative, mut first) = summands.remove(0);
        if negative {
            first = Text {
                precedence: 15,
                open: true,
                ..Text::atom(format!("- {}", first.within(0)))
            };
        }
        if summands.is_empty() {
            return first;
        }
        let rest = summands.into_iter().map(|(negative, summand)| {
            format!(
                "{} {}",
                if negative { '-' } else { '+' },
                summand.within(SUM - 1)
            )
        });
        Text::infix(
            [first.within(SUM - 1)].into_iter().chain(rest).collect(),
            " ",
            SUM,
        )
    }

    fn application(&mut self, op: Op, arguments: &[Term]) -> Text {
        let (operator, notation) = (
            self.signature.operator(op),
            &self.problem.notation[op.0 as usize],
        );
        // The identity that lowering gives to an associative operator without one has no name in the source.
        if operator.role == crate::term::Role::Phantom {
            return Text::atom("(empty)".into());
        }
        let mut parts = self.all(arguments);
        if notation.tokens == ["_"] || operator.assoc && parts.len() == 1 {
            return parts.remove(0);
        }
        if !arguments.is_empty() {
            let axioms = (operator.assoc, operator.comm);
            return application(notation, parts, operator.argument_kinds.len(), axioms);
        }
        let shared = self.signature.operators.iter().any(|other| {
            other.name == operator.name
                && other.kind != operator.kind
                && other.argument_kinds.is_empty()
        });
        let sort = self
            .signature
            .constant(self.problem.theory.evaluated(op))
            .sort();
        let qualified = shared && self.signature.is_proper(sort);
        constant(notation, qualified.then(|| self.signature.sort_name(sort)))
    }
}
