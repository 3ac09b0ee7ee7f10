//! Prints what a valid certificate is about, as a Maude module in prefix form.
//!
//! Each name ends in `#` and its index, so it clashes with no other and with nothing in Maude's library. A function
//! and its stuck form are one operator again, marked `stuck#` outside a left side. Each kind gets a top sort, by which
//! Maude can name it.

use crate::text::printable;
use num_bigint::BigInt;
use num_rational::BigRational;
use reachproof_check::Error;
use reachproof_check::wire::{
    Equation, Head, Node, NodeId, Operator, OperatorId, Role, SortId, Statement, Subject,
};
use std::cell::Cell;
use std::collections::HashSet;

/// Terms that share structure may be far longer in print than in the certificate.
const BYTES: usize = 64 << 20;
const LEVELS: usize = 200_000;
const NUMBER_SORTS: [&str; 8] = [
    "Zero", "NzNat", "Nat", "NzInt", "Int", "PosRat", "NzRat", "Rat",
];
/// The logic's own symbols that axioms use. They have no equations.
const LOGIC: &str = "  op exists# : Universal Bool -> Bool [poly (1)] .
  op stuck# : Universal -> Universal [poly (0 1)] .
";
const READING: &str = "\
--- A statement holds when each of its violations is false. Bad(post, end, state, parameters) says that some finite
--- path from the state meets no state in post, and stops in one that is in end (Deadlock: to which no rule applies).
--- predicate#(x, with#(ps, F)) is the set of the x for which F holds, given the parameters ps.
--- stuck#(f(ts)) is that term as it stands, unevaluated. A variable R ranges also over such terms, and the empty sum.
";

type Text = Result<String, Error>;

/// Where a term stands.
#[derive(Clone, Copy, Default)]
struct Place {
    level: usize,
    /// Whether it is matched, so that an operator with equations is not evaluated.
    pattern: bool,
    /// Whether it is a side of an equation, to which Maude itself adds the extension variables.
    extended: bool,
}

struct Printer<'s> {
    subject: &'s Subject,
    written: Cell<usize>,
}

pub fn module(subject: &Subject, digest: &str) -> Text {
    let (printer, theory) = (
        Printer {
            subject,
            written: Cell::new(0),
        },
        &subject.theory,
    );
    let mut text = format!(
        "--- digest: {digest}\nmod {} is\n  including RAT .\n",
        safe(&theory.name, 0)
    );
    text.extend(
        theory
            .qid_sort
            .or(theory.char_sort)
            .or(theory.string_sort)
            .map(|_| "  including QID .\n"),
    );
    text += LOGIC;
    text += &(0..theory.sorts.len() as SortId)
        .map(|sort| printer.declare_sort(sort))
        .collect::<Text>()?;
    text += &(0..theory.operators.len() as OperatorId)
        .map(|id| printer.declare_operator(id))
        .collect::<Text>()?;
    for Equation {
        variables,
        left,
        conditions,
        right,
        owise,
    } in &theory.equations
    {
        text += &printer.axiom("eq", variables, [*left, *right], conditions, *owise)?;
    }
    for rule in &theory.rules {
        text.extend(
            (!rule.label.is_empty()).then(|| format!("  --- rule {}\n", printable(&rule.label))),
        );
        text += &printer.axiom(
            "rl",
            &rule.variables,
            [rule.left, rule.right],
            &rule.conditions,
            false,
        )?;
    }
    text += "endm\n";
    text += READING;
    let trusted = subject
        .trusted
        .iter()
        .map(|statement| ("trusted statement", statement));
    for (role, Statement { name, violations }) in [("statement", &subject.statement)]
        .into_iter()
        .chain(trusted)
    {
        text += &format!("--- {role}: {}\n", printable(name));
        for &violation in violations {
            text += &format!(
                "---   violation: {}\n",
                printer.term(violation, Place::default())?
            );
        }
    }
    text.extend(
        theory
            .assumptions
            .iter()
            .map(|assumption| format!("--- assumption: {}\n", printable(assumption))),
    );
    Ok(text)
}

/// A single token of Maude that resembles the name.
fn safe(name: &str, index: u32) -> String {
    let plain = |c: char| match c {
        '_' => '~',
        '(' | '[' | '{' => '<',
        ')' | ']' | '}' => '>',
        ',' => ';',
        _ if c.is_alphanumeric() || "<>|+-*=/&@!?~^$;%".contains(c) => c,
        _ => '?',
    };
    let name: String = name.chars().take(200).map(plain).collect();
    format!(
        "{}{name}#{index}",
        if name.starts_with(['-', '*']) {
            "#"
        } else {
            ""
        }
    )
}

impl Printer<'_> {
    /// Counts a piece of the output towards the limits.
    fn admit(&self, bytes: usize, level: usize) -> Result<(), Error> {
        self.written.set(self.written.get() + bytes);
        let past = || {
            Error::Limit(format!(
                "size of a printed statement ({BYTES} bytes, {LEVELS} levels)"
            ))
        };
        if self.written.get() > BYTES || level > LEVELS {
            Err(past())
        } else {
            Ok(())
        }
    }

    fn counted(&self, piece: String) -> Text {
        self.admit(piece.len(), 0).map(|()| piece)
    }

    fn node(&self, id: NodeId) -> &Node {
        &self.subject.nodes[id as usize]
    }

    fn kind(&self, sort: SortId) -> SortId {
        self.subject.theory.sorts[sort as usize].kind
    }

    fn library_sort(&self, sort: SortId) -> Option<&'static str> {
        let theory = &self.subject.theory;
        let texts = [
            (theory.qid_sort, "Qid"),
            (theory.string_sort, "String"),
            (theory.char_sort, "Char"),
        ];
        NUMBER_SORTS.get(sort as usize).copied().or(texts
            .iter()
            .find(|text| text.0 == Some(sort))
            .map(|text| text.1))
    }

    fn sort(&self, sort: SortId) -> String {
        match (self.library_sort(sort), self.kind(sort)) {
            (Some(name), _) => name.into(),
            (_, kind) if sort == kind || sort == kind + 1 => format!("[Kind#{kind}]"),
            _ => safe(&self.subject.theory.sorts[sort as usize].name, sort),
        }
    }

    fn declare_sort(&self, sort: SortId) -> Text {
        let (name, kind, library) = (
            self.sort(sort),
            self.kind(sort),
            self.library_sort(sort).is_some(),
        );
        if sort == kind || sort == kind + 1 {
            return Ok(if sort == kind {
                format!("  sort Kind#{kind} .\n")
            } else {
                String::new()
            });
        }
        let supersorts = &self.subject.theory.sorts[sort as usize].supersorts;
        let own = supersorts
            .iter()
            .filter(|&&above| above as usize >= NUMBER_SORTS.len());
        let above = own
            .map(|&above| self.sort(above))
            .chain(supersorts.is_empty().then(|| format!("Kind#{kind}")));
        let declaration = (!library).then(|| format!("  sort {name} .\n"));
        let subsorts = above.map(|above| format!("  subsort {name} < {above} .\n"));
        declaration
            .into_iter()
            .chain(subsorts)
            .map(|line| self.counted(line))
            .collect()
    }

    fn operator(&self, id: OperatorId) -> &Operator {
        &self.subject.theory.operators[id as usize]
    }

    fn name(&self, id: OperatorId) -> String {
        let id = if let Role::Stuck { function } = self.operator(id).role {
            function
        } else {
            id
        };
        safe(&self.operator(id).name, id)
    }

    fn declare_operator(&self, id: OperatorId) -> Text {
        let operator @ &Operator { assoc, comm, .. } = self.operator(id);
        let (constructors, mut text) = match operator.role {
            Role::Free => (&operator.declarations, String::new()),
            Role::Function {
                stuck,
                exhaustive,
                confluent,
                ..
            } => {
                let doubts = [(exhaustive, "exhaustive"), (confluent, "confluent")]
                    .into_iter()
                    .filter(|flag| !flag.0);
                (
                    &self.operator(stuck).declarations,
                    doubts
                        .map(|flag| format!("  --- not {}:\n", flag.1))
                        .collect(),
                )
            }
            Role::Stuck { .. } | Role::Phantom => return Ok(String::new()),
        };
        let identity = operator
            .identity
            .filter(|&identity| self.operator(identity).role == Role::Free);
        let lazy = matches!(operator.role, Role::Function { lazy: true, .. })
            && operator.argument_kinds.len() == 3;
        let mut declare = |arguments: &[SortId], result, constructor, note| {
            let flags = [
                (constructor, "ctor"),
                (assoc, "assoc"),
                (comm, "comm"),
                (lazy, "strat (1 0 2 3 0)"),
            ];
            let attributes = attributes(
                &flags,
                identity.map(|identity| format!("id: {}", self.name(identity))),
            );
            text += &self.counted(format!("  op {} : ", self.name(id)))?;
            text += &arguments
                .iter()
                .map(|&sort| self.counted(self.sort(sort) + " "))
                .collect::<Text>()?;
            self.counted(format!("-> {}{attributes} .{note}\n", self.sort(result)))
                .map(|rest| text += &rest)
        };
        constructors
            .iter()
            .try_for_each(|own| declare(&own.arguments, own.result, true, ""))?;
        for own in operator
            .declarations
            .iter()
            .filter(|own| !constructors.contains(own))
        {
            declare(
                &own.arguments,
                own.result,
                false,
                if own.total { "" } else { " --- partial" },
            )?;
        }
        if operator.declarations.is_empty() && constructors.is_empty() {
            declare(&operator.argument_kinds, operator.kind, false, "")?;
        }
        Ok(text)
    }

    fn axiom(
        &self,
        keyword: &str,
        listed: &[NodeId],
        sides: [NodeId; 2],
        tests: &[NodeId],
        owise: bool,
    ) -> Text {
        let (extended, matched) = (keyword == "eq", self.variables(vec![sides[0]]));
        let side = |node, pattern| {
            self.term(
                node,
                Place {
                    level: 0,
                    pattern,
                    extended,
                },
            )
        };
        let (left, arrow, right) = (
            side(sides[0], true)?,
            if extended { "=" } else { "=>" },
            side(sides[1], false)?,
        );
        let (prefix, condition) = if tests.is_empty() {
            ("", "")
        } else {
            ("c", " if ")
        };
        let condition = condition.to_owned() + &self.terms(tests, " /\\ ")?;
        let unbound = !self.variables([&sides, tests].concat()).is_subset(&matched);
        let attributes = attributes(&[(unbound, "nonexec"), (owise, "owise")], None);
        // A variable that occurs nowhere still needs a value.
        let note = format!(" --- for all {}", self.terms(listed, " ")?);
        let note = if listed.len() == matched.len() {
            ""
        } else {
            &note
        };
        Ok(format!(
            "  {prefix}{keyword} {left} {arrow} {right}{condition}{attributes} .{note}\n"
        ))
    }

    fn variables(&self, mut pending: Vec<NodeId>) -> HashSet<(u32, SortId)> {
        let (mut seen, mut variables) = (HashSet::new(), HashSet::new());
        while let Some(id) = pending.pop() {
            if let Head::Variable { index, sort } = self.node(id).head {
                variables.insert((index, sort));
            } else if seen.insert(id) {
                pending.extend(&self.node(id).arguments);
            }
        }
        variables
    }

    fn is_raw_variable(&self, id: NodeId) -> bool {
        matches!(self.node(id).head, Head::Variable { sort, .. } if sort == self.kind(sort) + 1)
    }

    fn terms(&self, ids: &[NodeId], separator: &str) -> Text {
        Ok(ids
            .iter()
            .map(|&id| self.term(id, Place::default()))
            .collect::<Result<Vec<_>, _>>()?
            .join(separator))
    }

    fn term(&self, id: NodeId, place: Place) -> Text {
        let mut text = String::new();
        self.write(id, place, &mut text).map(|()| text)
    }

    fn write(&self, id: NodeId, place: Place, text: &mut String) -> Result<(), Error> {
        let (opening, arguments, separator, closing) = self.layout(id, place);
        self.admit(
            1 + opening.len() + closing.len() + separator.len() * arguments.len(),
            place.level,
        )?;
        text.push_str(&opening);
        let pattern = place.pattern && matches!(self.node(id).head, Head::Apply(_));
        for (position, &argument) in arguments.iter().enumerate() {
            text.extend(
                (position > 0).then_some(if position + 1 == arguments.len() {
                    ", "
                } else {
                    separator
                }),
            );
            self.write(
                argument,
                Place {
                    level: place.level + 1,
                    pattern,
                    extended: false,
                },
                text,
            )?;
        }
        text.push_str(&closing);
        Ok(())
    }

    /// What comes before the arguments, the arguments, what comes before each inner one, and what comes after.
    #[inline(never)]
    fn layout(&self, id: NodeId, place: Place) -> (String, Vec<NodeId>, &'static str, String) {
        let (node, letter) = (
            self.node(id),
            if self.is_raw_variable(id) { 'R' } else { 'V' },
        );
        let mut arguments = node.arguments.clone();
        let call = |name: &str, arguments: Vec<NodeId>| match arguments.is_empty() {
            true => (name.into(), arguments, "", String::new()),
            false => (format!("{name}("), arguments, ", ", ")".into()),
        };
        let sum = |name: &str, identity: &str, arguments: Vec<NodeId>| match arguments.len() {
            0 => call(identity, arguments),
            1 => (String::new(), arguments, "", String::new()),
            _ => call(name, arguments),
        };
        let nest = |name: &str, inner, arguments: Vec<NodeId>| {
            let closing = ")".repeat(arguments.len() - 1);
            (format!("{name}("), arguments, inner, closing)
        };
        let successors =
            |count, position: usize| call(&format!("s_^{count}"), vec![node.arguments[position]]);
        let heads: Vec<_> = arguments
            .iter()
            .map(|&argument| &self.node(argument).head)
            .collect();
        match (&node.head, &heads[..]) {
            (&Head::Variable { index, sort }, _) => {
                call(&format!("{letter}{index}:{}", self.sort(sort)), arguments)
            }
            (Head::Unknown { .. }, _) => call("Unknown", arguments),
            (&Head::Apply(id), _) => match *self.operator(id) {
                Operator {
                    role: Role::Stuck { .. },
                    ..
                } if !place.pattern => {
                    let (opening, arguments, separator, closing) = call(&self.name(id), arguments);
                    (
                        format!("stuck#({opening}"),
                        arguments,
                        separator,
                        closing + ")",
                    )
                }
                Operator {
                    identity: Some(identity),
                    ..
                } if place.extended => {
                    arguments.retain(|&part| !self.is_raw_variable(part));
                    sum(&self.name(id), &self.name(identity), arguments)
                }
                _ => call(&self.name(id), arguments),
            },
            (Head::Integer(value), _) => call(&value.to_string(), arguments),
            (
                Head::Fraction {
                    numerator,
                    denominator,
                },
                _,
            ) => {
                let [numerator, denominator] =
                    [numerator, denominator].map(|bytes| BigInt::from_signed_bytes_le(bytes));
                call(
                    &BigRational::new(numerator, denominator).to_string(),
                    arguments,
                )
            }
            (Head::Qid(name), _) if name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-') => {
                call(&format!("'{name}"), arguments)
            }
            (Head::Qid(name), _) => call(&format!("qid({})", quoted(name)), arguments),
            (Head::String(text), _) => call(&quoted(text), arguments),
            // Maude matches successors, not sums.
            (
                Head::Add,
                [
                    Head::Integer(count @ 1..),
                    Head::Variable { sort: 1 | 2, .. },
                ],
            ) => successors(count, 1),
            (
                Head::Add,
                [
                    Head::Variable { sort: 1 | 2, .. },
                    Head::Integer(count @ 1..),
                ],
            ) => successors(count, 0),
            (Head::Multiply, [Head::Integer(-1), _]) => call("-_", vec![arguments[1]]),
            (Head::Add, _) => sum("_+_", "0", arguments),
            (Head::Multiply, _) => sum("_*_", "1", arguments),
            (Head::And, _) => sum("_and_", "true", arguments),
            (Head::Quotient, _) => ("floor(_/_(".into(), arguments, "", "))".into()),
            (Head::Inverse, _) => ("_/_(1, ".into(), arguments, "", ")".into()),
            (Head::NonNegative, _) => ("_>=_(".into(), arguments, "", ", 0)".into()),
            (Head::Size, _) => call("size#", arguments),
            (Head::Length(operator), _) => call(&format!("length##{operator}"), arguments),
            (Head::Count(operator), _) => {
                nest(&format!("count##{operator}"), ", with#(", arguments)
            }
            (Head::Equal, _) => call("_==_", arguments),
            (Head::Not, _) => call("not_", arguments),
            (Head::Exists, [_]) => sum("", "", arguments),
            (Head::Exists, _) => nest(
                "exists#",
                ", exists#(",
                [&arguments[1..], &arguments[..1]].concat(),
            ),
            (Head::Predicate, _) => nest(
                "predicate#",
                ", with#(",
                [&arguments[1..], &arguments[..1]].concat(),
            ),
            (Head::Deadlock, _) => call("Deadlock", arguments),
            (Head::Bad { .. }, _) => call("Bad", arguments),
        }
    }
}

fn attributes(flags: &[(bool, &str)], more: Option<String>) -> String {
    let words: Vec<_> = flags
        .iter()
        .filter(|flag| flag.0)
        .map(|flag| flag.1)
        .chain(more.as_deref())
        .collect();
    if words.is_empty() {
        String::new()
    } else {
        format!(" [{}]", words.join(" "))
    }
}

/// A string literal of Maude, which reads bytes in octal.
fn quoted(text: &str) -> String {
    let plain = |byte: u8| matches!(byte, b' '..=b'~') && !b"\"\\".contains(&byte);
    let bytes = text.bytes().map(|byte| {
        if plain(byte) {
            char::from(byte).to_string()
        } else {
            format!("\\{byte:03o}")
        }
    });
    format!("\"{}\"", bytes.collect::<String>())
}
