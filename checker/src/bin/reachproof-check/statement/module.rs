//! A module and its terms in Maude's syntax, with the author's names.

use crate::text::printable;
use num_bigint::BigUint;
use reachproof_check::Error;
use reachproof_check::wire::SortId;
use reachproof_check::wire::written::{Axiom, Head, NodeId, Role, Symbol, Written};
use std::cell::Cell;
use std::collections::{HashMap, HashSet};

/// Terms that share structure may be far longer in print than in the certificate. Each piece
/// counts again in each term above it.
const BYTES: usize = 256 << 20;
const LEVELS: usize = 60_000;
const LINE: usize = 90;

pub type Text = Result<String, Error>;

pub struct Printer<'w> {
    written: &'w Written,
    sorts: Vec<String>,
    symbols: Vec<String>,
    /// How many symbols have each name.
    namesakes: HashMap<String, usize>,
    bytes: Cell<usize>,
}

/// A heading and its text, on one line if they fit.
pub fn lines(heading: &str, text: &str) -> String {
    if heading.len() + text.len() < LINE && !text.contains('\n') {
        return format!("{heading} {text}");
    }
    format!("{heading}\n{text}").replace('\n', "\n    ")
}

fn join(parts: &[String], separator: &str) -> String {
    let short = parts
        .iter()
        .map(|part| part.len() + separator.len())
        .sum::<usize>()
        < LINE;
    parts.join(&format!("{separator}{}", if short { " " } else { "\n" }))
}

/// A name as one token that no other has taken within its scope.
fn distinct(name: &str, scope: Vec<SortId>, taken: &mut HashSet<(String, Vec<SortId>)>) -> String {
    let mut name = printable(name).replace([' ', '"'], "?");
    if name.is_empty() || name == "." || name.contains("---") || name.contains("***") {
        name = format!("?{}", name.replace("--", "-?").replace("**", "*?"));
    }
    while !taken.insert((name.clone(), scope.clone())) {
        name.insert_str(
            name.trim_end_matches('_').len(),
            &format!("#{}", taken.len()),
        );
    }
    name
}

impl<'w> Printer<'w> {
    pub fn new(written: &'w Written) -> Self {
        let (taken, mut namesakes) = (&mut HashSet::new(), HashMap::new());
        let sorts = written
            .sorts
            .iter()
            .map(|it| distinct(&it.name, vec![], taken));
        let (sorts, mut symbols) = (sorts.collect(), Vec::new());
        for symbol in &written.symbols {
            let first = &symbol.declarations[0];
            let profile = first.arguments.iter().chain([&first.result]);
            let kinds = profile.map(|&sort| written.sorts[sort as usize].kind);
            let name = distinct(&symbol.name, kinds.collect(), taken);
            *namesakes.entry(name.clone()).or_default() += 1;
            symbols.push(name);
        }
        let bytes = Cell::new(0);
        Printer {
            written,
            sorts,
            symbols,
            namesakes,
            bytes,
        }
    }

    fn counted(&self, text: String, level: usize) -> Text {
        self.bytes.set(self.bytes.get() + text.len());
        if self.bytes.get() > BYTES || level > LEVELS {
            let limit = format!("size of a printed statement ({BYTES} bytes, {LEVELS} levels)");
            return Err(Error::Limit(limit));
        }
        Ok(text)
    }

    /// A proper sort of the kind, by which Maude can name it.
    fn member(&self, kind: SortId) -> &str {
        let mut sorts = (0..).zip(&self.written.sorts);
        let member = sorts.find(|(id, sort)| sort.kind == kind && *id != kind);
        &self.sorts[member.map_or(kind, |it| it.0) as usize]
    }

    fn sort(&self, sort: SortId) -> String {
        match self.written.sorts[sort as usize].kind == sort {
            true => format!("[{}]", self.member(sort)),
            false => self.sorts[sort as usize].clone(),
        }
    }

    pub fn module(&self) -> Text {
        let name = distinct(&self.written.name, vec![], &mut HashSet::new());
        let mut text = format!(
            "mod {} is\n",
            name.replace(['(', ')', '{', '}', '[', ']', ','], "-")
        );
        for (id, sort) in (0..)
            .zip(&self.written.sorts)
            .filter(|it| it.1.kind != it.0)
        {
            text += &self.counted(format!("  sort {} .\n", self.sort(id)), 0)?;
            for &above in &sort.supersorts {
                let line = format!("  subsort {} < {} .\n", self.sort(id), self.sort(above));
                text += &self.counted(line, 0)?;
            }
        }
        for (symbol, name) in self.written.symbols.iter().zip(&self.symbols) {
            let attributes = self.attributes(symbol)?;
            for declaration in &symbol.declarations {
                text += &format!("  op {name} : ");
                for &sort in &declaration.arguments {
                    text += &self.counted(self.sort(sort) + " ", 0)?;
                }
                let constructor = if declaration.constructor { " ctor" } else { "" };
                let attributes = format!("[{}]", format!("{constructor}{attributes}").trim());
                let rest = format!("-> {} {attributes} .\n", self.sort(declaration.result));
                text += &self.counted(rest.replace(" [] .", " ."), 0)?;
            }
        }
        for axiom in &self.written.axioms {
            text += &self.axiom(axiom)?;
        }
        Ok(text + "endm\n")
    }

    fn attributes(&self, symbol: &Symbol) -> Text {
        let flags = [symbol.assoc, symbol.comm, symbol.idem, symbol.iter];
        let flags = flags.iter().zip([" assoc", " comm", " idem", " iter"]);
        let mut text: String = flags.filter(|it| *it.0).map(|it| it.1).collect();
        let both = symbol.left_identity == symbol.right_identity;
        let sides = match both {
            true => [("", symbol.left_identity), ("", None)],
            false => [
                (" left", symbol.left_identity),
                (" right", symbol.right_identity),
            ],
        };
        for (side, identity) in sides {
            if let Some(identity) = identity {
                text += &format!("{side} id: {}", self.operand(identity, 0)?);
            }
        }
        for (keyword, list, shift) in [
            ("strat", &symbol.strategy, 0),
            ("frozen", &symbol.frozen, 1),
        ] {
            let numbers =
                Vec::from_iter(list.iter().map(|&it| (u64::from(it) + shift).to_string()));
            if !numbers.is_empty() {
                text += &format!(" {keyword} ({})", numbers.join(" "));
            }
        }
        // Maude reads literals only in a module that has these hooks.
        let zero = self.written.symbols.iter().position(|it| it.builtin == "0");
        let hook = match (symbol.builtin.as_str(), zero) {
            ("", _) => return Ok(text),
            ("s", Some(zero)) => format!("SuccSymbol term-hook zeroTerm ({})", self.symbols[zero]),
            ("float", _) => "FloatSymbol".into(),
            ("string", _) => "StringSymbol".into(),
            ("qid", _) => "QuotedIdentifierSymbol".into(),
            (meaning, _) => return Ok(format!("{text} metadata {meaning:?}")),
        };
        Ok(format!("{text} special (id-hook {hook})"))
    }

    /// One whose condition Maude cannot say is a comment.
    fn axiom(&self, axiom: &Axiom) -> Text {
        let (left, right) = (self.operand(axiom.left, 0)?, self.operand(axiom.right, 0)?);
        let (keyword, mut body, mut attribute) = match &axiom.role {
            Role::Membership { sort } => (
                "mb",
                format!("{left} : {}", self.sort(*sort)),
                String::new(),
            ),
            Role::Equation { owise } => (
                "eq",
                join(&[left, right], " ="),
                " [owise]".repeat((*owise).into()),
            ),
            Role::Rule { label } => {
                let label = distinct(label, vec![], &mut HashSet::new());
                (
                    "rl",
                    join(&[left, right], " =>"),
                    format!(" [label {label}]"),
                )
            }
        };
        attribute = attribute.replace(" [label ?]", "");
        let condition = &self.written.nodes[axiom.condition as usize];
        let parts = match condition.head {
            Head::And => &condition.arguments[..],
            _ => &[axiom.condition],
        };
        if !parts.is_empty() {
            body = join(
                &[body, format!("if {}", self.node(axiom.condition, 0)?)],
                "",
            );
        }
        let is_plain = |&part: &NodeId| {
            let head = &self.written.nodes[part as usize].head;
            matches!(
                head,
                Head::Equal | Head::HasSort(_) | Head::Match | Head::Rewrite
            )
        };
        let keyword = format!("  {}{keyword}", if parts.is_empty() { "" } else { "c" });
        let text = lines(&keyword, &body) + &attribute + " .\n";
        Ok(if parts.iter().all(is_plain) {
            text
        } else {
            super::comment(&text)
        })
    }

    /// A node, in parentheses unless its ends are plain to see.
    fn operand(&self, id: NodeId, level: usize) -> Text {
        let (node, text) = (&self.written.nodes[id as usize], self.node(id, level)?);
        let is_open = match node.head {
            Head::Apply { symbol, .. } => {
                let name = &self.symbols[symbol as usize];
                name.starts_with('_') || name.ends_with('_')
            }
            _ => node.arguments.len() > 1,
        };
        Ok(if is_open && text.contains([' ', '\n']) {
            format!("({})", text.replace('\n', "\n "))
        } else {
            text
        })
    }

    pub fn node(&self, id: NodeId, level: usize) -> Text {
        self.counted(String::new(), level)?;
        let node = &self.written.nodes[id as usize];
        let parts = node.arguments.iter().map(|&part| {
            match (&node.head, &self.written.nodes[part as usize].head) {
                (Head::And, Head::Equal | Head::Match | Head::Rewrite) => {
                    self.node(part, level + 1)
                }
                _ => self.operand(part, level + 1),
            }
        });
        let parts = &parts.collect::<Result<Vec<_>, _>>()?;
        let text = match &node.head {
            Head::Variable { name, sort, .. } => {
                format!(
                    "{}:{}",
                    distinct(name, vec![], &mut HashSet::new()),
                    self.sort(*sort)
                )
            }
            Head::Apply { symbol, data } => self.application(*symbol as usize, parts, data),
            Head::And if parts.is_empty() => "true".into(),
            Head::Or if parts.is_empty() => "false".into(),
            Head::And => join(parts, " /\\"),
            Head::Or => join(parts, " \\/"),
            Head::Equal => join(parts, " ="),
            Head::Match => join(parts, " :="),
            Head::Rewrite => join(parts, " =>"),
            Head::HasSort(sort) => format!("{} : {}", parts.concat(), self.sort(*sort)),
            Head::Not => format!("not {}", parts.concat()),
            Head::Pattern => lines("a match of", &join(parts, " such that")),
            Head::Instance => lines("an instance of", &join(parts, " such that")),
            Head::Deadlock => "deadlock".into(),
        };
        self.counted(text, level)
    }

    fn application(&self, id: usize, parts: &[String], data: &[u32]) -> String {
        let (symbol, name) = (&self.written.symbols[id], &self.symbols[id]);
        let bytes = || Vec::from_iter(data.iter().map(|&byte| byte as u8));
        let escape = |byte: u8| match byte {
            b' '..=b'~' if byte != b'"' && byte != b'\\' => char::from(byte).to_string(),
            _ => format!("\\{byte:03o}"),
        };
        let tokens = Vec::from_iter(name.split('_').map(|it| it.replace('`', " ")));
        let text = match (symbol.builtin.as_str(), data) {
            ("string", _) => {
                return format!("\"{}\"", String::from_iter(bytes().into_iter().map(escape)));
            }
            ("qid", _) => return format!("'{}", printable(&String::from_utf8_lossy(&bytes()))),
            ("float", &[low, high]) => {
                let number = f64::from_bits(u64::from(high) << 32 | u64::from(low));
                return format!("{number:?}").replace("inf", "Infinity");
            }
            ("s", _) if parts[0] == "0" || parts[0].starts_with("(0).") => {
                return BigUint::from_slice(data).to_string();
            }
            (_, [_, ..]) if data != [1] => {
                format!("{name}^{}({})", BigUint::from_slice(data), parts[0])
            }
            _ if parts.is_empty() => name.clone(),
            _ if symbol.assoc
                && matches!(&tokens[..], [a, _, b] if a.is_empty() && b.is_empty()) =>
            {
                join(parts, format!(" {}", tokens[1].trim()).trim_end())
            }
            _ if tokens.len() != parts.len() + 1 => {
                format!("{name}({})", join(parts, ",").replace('\n', "\n  "))
            }
            _ => {
                let pieces = tokens
                    .iter()
                    .zip(parts)
                    .map(|(token, part)| format!("{} {part}", token.trim()));
                let pieces = Vec::from_iter(pieces.map(|piece| piece.trim().to_owned()));
                format!("{} {}", join(&pieces, ""), tokens[parts.len()].trim())
                    .trim_end()
                    .into()
            }
        };
        if !parts.is_empty() || self.namesakes[name] == 1 {
            return text;
        }
        let kind = self.written.sorts[symbol.declarations[0].result as usize].kind;
        let sort = symbol.declarations[0].result;
        format!(
            "({text}).{}",
            if sort == kind {
                self.member(kind).into()
            } else {
                self.sort(sort)
            }
        )
    }
}
