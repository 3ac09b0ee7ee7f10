//! Writing lengths and counts in the claims language, which has none: as calls of functions in a module of their own.
//!
//! A module with naturals of its own cannot import the library's. Its sums are then written in its own numerals, and
//! `a >= b` as `a = b + slack`.

use crate::number::Number;
use crate::prove::{element_patterns, patterns};
use crate::term::{Head, Numerals, Polynomial, Signature, Sort, Term};
use crate::theory::{END_OF_VARIABLES, Problem};

pub struct Measures<'m> {
    problem: &'m Problem,
    signature: &'m Signature,
    /// The author's own naturals, if they stand in the way of the library's.
    naturals: Option<Sort>,
    /// A measure of a variable for each function, and the function's name.
    functions: Vec<(Term, String)>,
    adds: bool,
    slacks: u32,
}

impl<'m> Measures<'m> {
    pub fn new(problem: &'m Problem) -> Self {
        let signature = &problem.theory.signature;
        let clashes = |&sort: &Sort| {
            signature.sort_name(sort) == "Nat"
                || signature
                    .shapes(sort)
                    .iter()
                    .any(|(op, _)| signature.operator(*op).name == "0")
        };
        let naturals = signature.numeral_sorts().iter().copied().find(clashes);
        Measures {
            problem,
            signature,
            naturals,
            functions: Vec::new(),
            adds: false,
            slacks: 0,
        }
    }

    /// A linear fact as equations between the author's naturals: as terms where they can be, and else as measures.
    pub fn in_numerals(&mut self, fact: &Term) -> Term {
        let (signature, Some(sort)) = (self.signature, self.naturals) else {
            return fact.clone();
        };
        let atom = fact.as_negation().unwrap_or(fact);
        let form = match (atom.head(), atom.arguments()) {
            (Head::And, parts) if atom == fact => {
                return Term::and(parts.iter().map(|part| self.in_numerals(part)));
            }
            (Head::And, _) => {
                return Term::or(fact.disjuncts().iter().map(|case| self.in_numerals(case)));
            }
            (Head::Equal, [a, b]) if a.is_numeric() => Polynomial::difference(a, b),
            (Head::NonNegative, [form]) if atom != fact => {
                return self.in_numerals(&Term::at_least(&Term::integer(-1), form));
            }
            (Head::NonNegative, [form]) if form.negated().sort().is_natural() => {
                Polynomial::of(form)
            }
            (Head::NonNegative, [form]) => {
                self.slacks += 1;
                let slack = Term::variable(3 * END_OF_VARIABLES + self.slacks, sort);
                Polynomial::difference(form, &signature.measure(sort, &slack))
            }
            _ => return fact.clone(),
        };
        let equation = match form
            .sides()
            .map(|side| (signature.numeral(sort, &side), side.to_term()))
        {
            [(Some(a), _), (Some(b), _)] | [(_, a), (_, b)] => Term::equal(&a, &b),
        };
        if atom == fact {
            equation
        } else {
            equation.not()
        }
    }

    /// Like [`Problem::show_with`], and notes the functions that the text calls.
    pub fn show(&mut self, terms: &[Term], names: &[(Term, String)]) -> Vec<String> {
        let mut found = Vec::new();
        let is_sum = |part: &Term| {
            part.is_numeric() && (measured(part).is_some() || self.naturals.is_some())
        };
        terms
            .iter()
            .for_each(|term| term.collect(&mut found, |part| !is_sum(part), is_sum));
        // The variables get their names first, since the text of a sum is put together apart from the rest.
        let variables: Vec<Term> = terms.iter().flat_map(Term::variables).collect();
        let mut names: Vec<_> = variables
            .iter()
            .cloned()
            .zip(self.problem.show_with(&variables, names))
            .collect();
        for sum in found {
            let text = self.sum(&Polynomial::of(&sum), &names);
            names.push((sum, text));
        }
        self.problem.show_with(terms, &names)
    }

    fn sum(&mut self, form: &Polynomial, names: &[(Term, String)]) -> String {
        let (problem, mut summands) = (self.problem, Vec::new());
        let show = |term: &Term| {
            problem
                .show_with(std::slice::from_ref(term), names)
                .remove(0)
        };
        for (atom, coefficient) in &form.monomials {
            let text = match measured(atom) {
                Some(argument)
                    if self
                        .naturals
                        .is_none_or(|sort| !self.signature.leq(argument.sort(), sort)) =>
                {
                    format!("{}({})", self.function(atom), show(argument))
                }
                argument => show(argument.unwrap_or(atom)),
            };
            summands.extend(std::iter::repeat_n(
                text,
                coefficient.to_i64().map_or(1, |times| times.clamp(1, 1000)) as usize,
            ));
        }
        if summands.is_empty() || !form.constant.is_zero() {
            summands.push(self.number(form.constant.clone()));
        }
        self.adds |= summands.len() > 1;
        summands
            .into_iter()
            .reduce(|a, b| format!("#plus({a}, {b})"))
            .unwrap_or_default()
    }

    fn number(&self, number: Number) -> String {
        let converted = self.naturals.and_then(|sort| {
            self.signature
                .numeral(sort, &Polynomial::constant(number.clone()))
        });
        converted.map_or(number.to_string(), |numeral| self.problem.show(&numeral))
    }

    /// The name of the function that computes a measure.
    fn function(&mut self, measure: &Term) -> String {
        let argument = measured(measure).expect("the term is a measure");
        let variable = Term::variable(END_OF_VARIABLES, self.signature.top(argument.sort()));
        let general = self.signature.map_arguments(measure, |taken| {
            (taken == argument).then(|| variable.clone())
        });
        let general = general.expect("the measure has its argument");
        if let Some((_, name)) = self.functions.iter().find(|(taken, _)| *taken == general) {
            return name.clone();
        }
        let stem = match counted(measure) {
            Some((patterns, true)) => {
                let mut words = Vec::new();
                patterns[0].collect(&mut words, |_| true, |part| part.op().is_some());
                let letters = words.iter().filter_map(Term::op).map(|op| {
                    self.signature
                        .operator(op)
                        .name
                        .replace(|c: char| !c.is_alphanumeric(), "")
                });
                letters
                    .filter(|word| !word.is_empty())
                    .collect::<Vec<_>>()
                    .join("-")
            }
            Some(_) => "others".to_owned(),
            None => "size".to_owned(),
        };
        let names = std::iter::once(format!("#{stem}"))
            .chain((2..).map(|number| format!("#{stem}-{number}")));
        let is_free = |name: &String| {
            self.functions.iter().all(|(_, taken)| taken != name)
                && self
                    .signature
                    .operators
                    .iter()
                    .all(|operator| operator.name != *name)
        };
        let name = names
            .into_iter()
            .find(is_free)
            .expect("there is no end to the names");
        self.functions.push((general, name.clone()));
        name
    }

    /// The statement as it is if it calls no function, and else in a block of its own after a module that defines them.
    pub fn around(&self, statement: &str, text: String) -> String {
        if self.functions.is_empty() && !self.adds {
            return text;
        }
        let (declared, name) = (&self.problem.variable_names, &self.problem.theory.name);
        let module = format!(
            "{name}-{}",
            statement
                .to_uppercase()
                .replace(|c: char| !c.is_alphanumeric(), "-")
        );
        let in_force = declared
            .iter()
            .enumerate()
            .filter(|(at, candidate)| declared[..*at].iter().all(|other| other.0 != candidate.0));
        let variables: Vec<String> = in_force
            .map(|(_, (name, sort))| format!("var {name} : {} .", self.signature.sort_name(*sort)))
            .collect();
        let mut lines = vec![format!("including {name} .")];
        if self.naturals.is_none() {
            lines.push("protecting NAT .".to_owned());
        }
        lines.extend(variables.chunks(6).map(|line| line.join("  ")));
        lines.extend(
            self.naturals
                .into_iter()
                .flat_map(|sort| self.addition(sort)),
        );
        lines.extend(
            self.functions
                .iter()
                .flat_map(|(measure, name)| self.definition(measure, name)),
        );
        let (lines, text) = (lines.join("\n  "), text.replace('\n', "\n  "));
        format!("mod {module} is\n  {lines}\nendm\nverify {module} is\n  {text}\nendverify")
    }

    fn addition(&self, sort: Sort) -> Vec<String> {
        let (signature, name) = (self.signature, self.signature.sort_name(sort));
        let [x, y] = [0, 1].map(|index| Term::variable(END_OF_VARIABLES + index, sort));
        let mut lines = vec![format!("op #plus : {name} {name} -> {name} .")];
        match signature.numerals(sort) {
            Some(Numerals::Peano { zero, successor }) => {
                let [after_x, after_y] =
                    [&x, &y].map(|operand| signature.apply(successor, [operand.clone()]));
                let shown =
                    self.problem
                        .show_all(&[x, y, signature.constant(zero), after_x, after_y]);
                let [x, y, zero, after_x, after_y] = &shown[..] else {
                    return lines;
                };
                lines.extend([
                    format!("eq #plus({x}, {zero}) = {x} ."),
                    format!("eq #plus({x}, {after_y}) = #plus({after_x}, {y}) ."),
                ]);
            }
            Some(Numerals::Sums { plus, .. }) => {
                let shown =
                    self.problem
                        .show_all(&[x.clone(), y.clone(), signature.apply(plus, [x, y])]);
                lines.push(format!(
                    "eq #plus({}, {}) = {} .",
                    shown[0], shown[1], shown[2]
                ));
            }
            None => {}
        }
        lines
    }

    fn definition(&self, measure: &Term, name: &str) -> Vec<String> {
        let (signature, rest) = (
            self.signature,
            measured(measure).expect("the term is a measure"),
        );
        let empty = |value: Term| {
            format!(
                "eq {name}({}) = {} .",
                self.problem.show(&value),
                self.number(Number::ZERO)
            )
        };
        let step = |argument: Term, counts: bool, attribute: &str| {
            let shown = self.problem.show_all(&[rest.clone(), argument]);
            let left = if shown[1].contains(',') {
                format!("({})", shown[1])
            } else {
                shown[1].clone()
            };
            let right = match (format!("{name}({})", shown[0]), counts, self.naturals) {
                (call, false, _) => call,
                (call, true, None) => format!("{call} + 1"),
                (call, true, Some(_)) => format!("#plus({call}, {})", self.number(Number::ONE)),
            };
            format!("eq {name}({left}) = {right}{attribute} .")
        };
        let result = self
            .naturals
            .map_or("Nat", |sort| signature.sort_name(sort));
        let mut lines = vec![format!(
            "op {name} : {} -> {result} .",
            signature.sort_name(rest.sort())
        )];
        if let Head::Length(op) | Head::Count(op) = *measure.head() {
            let partition = element_patterns(signature, op, rest.sort());
            let with = |element: &Term| signature.apply(op, [element.clone(), rest.clone()]);
            let (patterns, matching) = counted(measure).unwrap_or((Vec::new(), false));
            let attribute = if patterns.iter().all(|pattern| partition.contains(pattern)) {
                ""
            } else {
                " [owise]"
            };
            lines.push(empty(signature.identity(op)));
            lines.extend(patterns.iter().map(|case| step(with(case), matching, "")));
            lines.extend(
                partition
                    .iter()
                    .filter(|case| !patterns.contains(case))
                    .map(|case| step(with(case), !matching, attribute)),
            );
        } else if let Some(Numerals::Peano { zero, successor }) = signature.numerals(rest.sort()) {
            lines.extend([
                empty(signature.constant(zero)),
                step(signature.apply(successor, [rest.clone()]), true, ""),
            ]);
        }
        lines
    }
}

/// What a length, a size or a count is taken of.
fn measured(term: &Term) -> Option<&Term> {
    term.arguments()
        .last()
        .filter(|_| matches!(term.head(), Head::Size | Head::Length(_) | Head::Count(_)))
}

/// For a count: some patterns, and whether the elements that match one count or the others.
fn counted(measure: &Term) -> Option<(Vec<Term>, bool)> {
    let [body, element] = measure
        .arguments()
        .first()
        .filter(|_| matches!(measure.head(), Head::Count(_)))?
        .arguments()
    else {
        return None;
    };
    let matching = body.unquantified().1.as_equation().is_some();
    let all = patterns(&if matching { body.clone() } else { body.not() }, element)?;
    Some((
        all.into_iter().map(|(_, pattern, _)| pattern).collect(),
        matching,
    ))
}
