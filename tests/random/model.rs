//! Small theories and statements, and their text.

use std::fmt::{self, Display, Formatter};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    /// The constants `a` and `b`.
    Low,
    /// Those and `c`.
    Elt,
    Pair,
    Bag,
    List,
    Nat,
    /// Numerals over `z` and `next`.
    Peano,
    /// Numerals over `zero`, `one` and an associative and commutative `++`.
    Tally,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Variable(pub Sort, pub u32);

/// A term or a formula.
#[derive(Clone, PartialEq)]
pub enum Term {
    Variable(Variable),
    Number(u32),
    Element(u32),
    Apply(&'static str, Vec<Term>),
}

/// The arguments of the state's constructor, and conditions on their variables.
#[derive(Clone, Default)]
pub struct Pattern {
    pub fields: Vec<Term>,
    pub conditions: Vec<Term>,
}

#[derive(Clone)]
pub struct Rule {
    pub left: Pattern,
    pub right: Vec<Term>,
    /// Whether each side is one multiset, which may be part of any in the state.
    pub local: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Claim,
    Invariant,
    Never,
    Subset,
    Eventually,
    /// It ignores its target.
    Terminates,
    /// Its start is one pattern with no fields, whose conditions imply those of its target.
    Lemma,
}

#[derive(Clone)]
pub struct Statement {
    pub kind: Kind,
    pub parameters: Vec<Variable>,
    pub start: Vec<Pattern>,
    pub target: Vec<Pattern>,
}

#[derive(Clone)]
pub struct Theory {
    pub fields: Vec<Sort>,
    pub commutative_pairs: bool,
    /// Whether multisets have the identity `mt`.
    pub empty_bag: bool,
    pub empty_list: bool,
    /// Whether an equation makes multisets sets.
    pub idempotent: bool,
    /// The function `f` on elements.
    pub table: [u32; 3],
    pub rules: Vec<Rule>,
    pub terminal: Option<Pattern>,
}

pub const ELEMENTS: [&str; 3] = ["a", "b", "c"];

impl Term {
    /// Adds the variables that are not there yet.
    pub fn gather(&self, found: &mut Vec<Variable>) {
        match self {
            Term::Variable(variable) if !found.contains(variable) => found.push(*variable),
            Term::Apply(_, arguments) => {
                arguments.iter().for_each(|argument| argument.gather(found))
            }
            _ => {}
        }
    }
}

pub fn variables<'t>(terms: impl IntoIterator<Item = &'t Term>) -> Vec<Variable> {
    let mut found = Vec::new();
    terms.into_iter().for_each(|term| term.gather(&mut found));
    found
}

impl Pattern {
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.fields.iter().chain(&self.conditions)
    }
}

fn joined(items: &[impl Display], separator: &str) -> String {
    items
        .iter()
        .map(ToString::to_string)
        .collect::<Vec<_>>()
        .join(separator)
}

impl Display for Variable {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{:?}{}", self.0, self.1)
    }
}

impl Display for Term {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Term::Variable(variable) => write!(out, "{variable}"),
            Term::Number(number) => write!(out, "{number}"),
            Term::Element(index) => out.write_str(ELEMENTS[*index as usize]),
            Term::Apply(name, arguments) if arguments.is_empty() => out.write_str(name),
            Term::Apply(name, arguments) if !name.contains('_') => {
                write!(out, "{name}({})", joined(arguments, ", "))
            }
            Term::Apply(name, arguments) => {
                let text = arguments.iter().fold(name.to_string(), |text, it| {
                    text.replacen('_', &format!(" {it} "), 1)
                });
                // The conditions of a rule take no parentheses.
                let bare = ["_=_", "_: Low"].contains(name);
                if bare {
                    out.write_str(text.trim())
                } else {
                    write!(out, "({})", text.trim())
                }
            }
        }
    }
}

impl Display for Pattern {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let keyword = if self.conditions.is_empty() {
            ""
        } else {
            " such that "
        };
        write!(
            out,
            "st({}){keyword}{}",
            joined(&self.fields, ", "),
            joined(&self.conditions, " /\\ ")
        )
    }
}

impl Display for Rule {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let Pattern { fields, conditions } = &self.left;
        let side = |terms: &[Term]| {
            format!(
                "{}({})",
                if self.local { "" } else { "st" },
                joined(terms, ", ")
            )
        };
        let (keyword, condition) = if conditions.is_empty() {
            ("rl", "")
        } else {
            ("crl", " if ")
        };
        let chooses =
            variables(self.left.terms().chain(&self.right)).len() > variables(fields).len();
        let (conditions, attribute) = (
            joined(conditions, " /\\ "),
            if chooses { " [nonexec]" } else { "" },
        );
        write!(
            out,
            "{keyword} {} => {}{condition}{conditions}{attribute} .",
            side(fields),
            side(&self.right)
        )
    }
}

impl Statement {
    fn text(&self, name: usize) -> String {
        let union = |patterns: &[Pattern]| {
            if patterns.is_empty() {
                "none".into()
            } else {
                joined(patterns, " \\/ ")
            }
        };
        let (start, target) = (union(&self.start), union(&self.target));
        let listed: String = self
            .parameters
            .iter()
            .map(|parameter| format!(" for {parameter}"))
            .collect();
        let all = |patterns: &[Pattern]| match &patterns[0].conditions[..] {
            [] => "true".into(),
            conditions => joined(conditions, " /\\ "),
        };
        match self.kind {
            Kind::Claim => format!("claim [s{name}] : {start} => {target} ."),
            Kind::Invariant => format!("invariant [s{name}]{listed} : {target} from {start} ."),
            Kind::Never => format!("never [s{name}]{listed} : {target} from {start} ."),
            Kind::Eventually => format!("eventually [s{name}]{listed} : {target} from {start} ."),
            Kind::Terminates => format!("terminates [s{name}] : {start} ."),
            Kind::Subset => format!("subset [s{name}]{listed} : {start} =< {target} ."),
            Kind::Lemma => format!(
                "lemma [s{name}] : {} ==> {} .",
                all(&self.start),
                all(&self.target)
            ),
        }
    }
}

const SIGNATURE: &str = "\
mod RANDOM is
  protecting NAT .
  sorts Low Elt Pair Bag List Peano Tally State .
  subsorts Low < Elt < Bag List .
  ops a b : -> Low [ctor] .
  op c : -> Elt [ctor] .
  op z : -> Peano [ctor] .
  op next : Peano -> Peano [ctor] .
  ops zero one : -> Tally [ctor] .
  op _++_ : Tally Tally -> Tally [ctor assoc comm id: zero] .
  op f : Elt -> Elt .
  op has : Elt Bag -> Bool .
  op size : Bag -> Nat .
  op len : List -> Nat .
  op rev : List -> List .
  op depth : Peano -> Nat .
  eq has(Elt0, Elt0 & Bag0) = true .
  eq has(Elt0, Bag0) = false [owise] .
  eq len(Elt0 ; List0) = s len(List0) .
  eq rev(Elt0 ; List0) = rev(List0) ; Elt0 .
  eq depth(z) = 0 .
  eq depth(next(Peano0)) = s depth(Peano0) .
";

/// The variables of each sort are numbered from 0 to below this.
pub const VARIABLES: u32 = 8;

impl Theory {
    /// A file with this theory, and these statements named `s0`, `s1` and so on.
    pub fn text(&self, statements: &[Statement]) -> String {
        let mut lines = Vec::new();
        for sort in [
            Sort::Low,
            Sort::Elt,
            Sort::Pair,
            Sort::Bag,
            Sort::List,
            Sort::Nat,
            Sort::Peano,
            Sort::Tally,
        ] {
            let names: Vec<_> = (0..VARIABLES).map(|index| Variable(sort, index)).collect();
            lines.push(format!("vars {} : {sort:?} .", joined(&names, " ")));
        }
        let fields: Vec<_> = self.fields.iter().map(|sort| format!("{sort:?}")).collect();
        lines.push(format!("op st : {} -> State [ctor] .", fields.join(" ")));
        lines.push(format!(
            "op p : Elt Elt -> Pair [ctor{}] .",
            if self.commutative_pairs { " comm" } else { "" }
        ));
        let bags = match self.empty_bag {
            true => {
                "op mt : -> Bag [ctor] . op _&_ : Bag Bag -> Bag [ctor assoc comm id: mt] . eq size(mt) = 0 ."
            }
            false => {
                "op _&_ : Bag Bag -> Bag [ctor assoc comm] . eq size(Elt0) = 1 . eq has(Elt0, Elt0) = true ."
            }
        };
        let lists = match self.empty_list {
            true => {
                "op nil : -> List [ctor] . op _;_ : List List -> List [ctor assoc id: nil] . eq rev(nil) = nil ."
            }
            false => "op _;_ : List List -> List [ctor assoc] . eq rev(Elt0) = Elt0 .",
        };
        let shortest = if self.empty_list {
            "eq len(nil) = 0 ."
        } else {
            "eq len(Elt0) = 1 ."
        };
        let repeats = if self.idempotent {
            "eq Elt0 & Elt0 = Elt0 ."
        } else {
            "eq size(Elt0 & Bag0) = s size(Bag0) ."
        };
        lines.extend([bags, lists, shortest, repeats].map(String::from));
        let [a, b, c] = self.table.map(|index| ELEMENTS[index as usize]);
        lines.push(match a == b {
            true => format!("eq f(Low0) = {a} . eq f(c) = {c} ."),
            false => format!("eq f(a) = {a} . eq f(b) = {b} . eq f(Elt0) = {c} [owise] ."),
        });
        lines.extend(self.rules.iter().map(Rule::to_string));
        let terminal = self
            .terminal
            .iter()
            .map(|terminal| format!("terminal {terminal} ."));
        let block: Vec<_> = terminal
            .chain(
                statements
                    .iter()
                    .enumerate()
                    .map(|(name, it)| it.text(name)),
            )
            .collect();
        format!(
            "{SIGNATURE}  {}\nendm\nverify RANDOM is\n  {}\nendverify\n",
            lines.join("\n  "),
            block.join("\n  ")
        )
    }
}
