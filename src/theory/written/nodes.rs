//! Terms, conditions and formulas as shared nodes.

use super::sorts::sort_id;
use crate::number::Number;
use crate::theory::patterns::{grouped, row};
use crate::theory::surface::{
    Condition, Expr, Formula, Literal, Module, Operator, Origin, Type, Variable,
};
use reachproof_check::wire::written::{Head, Node, NodeId, SymbolId};
use reachproof_check::wire::{Sort, SortId};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone)]
pub struct Nodes<'b> {
    module: &'b Module,
    sorts: Vec<Sort>,
    /// The operators with a built-in meaning, by its name and the kind of their result.
    primitives: FxHashMap<(&'b str, SortId), usize>,
    /// By operator, whether it is associative, has no strategy, and meets equations that may not be confluent:
    /// the author's, or those for fractions.
    groups: Vec<bool>,
    pub list: Vec<Node>,
    known: FxHashMap<Node, NodeId>,
    /// The variables in scope.
    pub scope: FxHashMap<&'b Variable, NodeId>,
    next_slot: u32,
}

impl<'b> Nodes<'b> {
    pub fn new(module: &'b Module, sorts: &[Sort]) -> Self {
        let mut nodes = Self {
            module,
            sorts: sorts.to_vec(),
            primitives: FxHashMap::default(),
            groups: Vec::new(),
            list: Vec::new(),
            known: FxHashMap::default(),
            scope: FxHashMap::default(),
            next_slot: 0,
        };
        for (at, operator) in module.operators.iter().enumerate() {
            if let Some(name) = &operator.primitive {
                let kind = nodes.kind(operator.declarations[0].result);
                nodes.primitives.entry((name, kind)).or_insert(at);
            }
        }
        nodes.groups = nodes.grouped_operators();
        nodes
    }

    fn grouped_operators(&self) -> Vec<bool> {
        let operators = &self.module.operators;
        let kind = |operator: &Operator| self.kind(operator.declarations[0].result);
        // An equation that can collapse may apply to any sum of its kind.
        let (mut heads, mut collapsing) = (FxHashSet::default(), FxHashSet::default());
        for equation in &self.module.equations {
            let Expr::Apply(top, _) = equation.left else {
                continue;
            };
            let (operator, is_users) = (&operators[top], equation.origin == Origin::User);
            if is_users || operator.is_on_numbers() {
                heads.insert(top);
            }
            if is_users && (operator.identity.is_some() || operator.idem) {
                collapsing.insert(kind(operator));
            }
        }
        let is_grouped = |(at, operator): (usize, &Operator)| {
            let may_clash = heads.contains(&at) || collapsing.contains(&kind(operator));
            may_clash && operator.assoc && operator.strategy.is_empty()
        };
        operators.iter().enumerate().map(is_grouped).collect()
    }

    pub fn kind(&self, of: Type) -> SortId {
        self.sorts[sort_id(&self.sorts, of) as usize].kind
    }

    /// A sort or the kind of a term.
    pub fn type_of(&self, term: &Expr) -> Type {
        match term {
            Expr::Variable(variable) => variable.of,
            Expr::Apply(operator, _) | Expr::Literal(operator, _) => {
                self.module.operators[*operator].declarations[0].result
            }
        }
    }

    /// The operator with a built-in meaning, in a kind where the parser has found that there is one.
    pub fn primitive(&self, name: &str, result: Type) -> usize {
        self.primitives[&(name, self.kind(result))]
    }

    pub fn add(&mut self, head: Head, arguments: Vec<NodeId>) -> NodeId {
        crate::watch::step(1 + arguments.len());
        let entry = self.known.entry(Node { head, arguments });
        *entry.or_insert_with_key(|node| {
            self.list.push(node.clone());
            self.list.len() as NodeId - 1
        })
    }

    /// Starts an axiom or a case.
    pub fn start_scope(&mut self) {
        self.scope.clear();
        self.next_slot = 0;
    }

    /// A variable with a slot of its own.
    pub fn fresh(&mut self, name: &str, of: Type) -> NodeId {
        let head = Head::Variable {
            name: name.to_owned(),
            slot: self.next_slot,
            sort: sort_id(&self.sorts, of),
        };
        self.next_slot += 1;
        self.add(head, Vec::new())
    }

    pub fn variable(&mut self, variable: &'b Variable) -> NodeId {
        if let Some(&known) = self.scope.get(variable) {
            return known;
        }
        let node = self.fresh(&variable.name, variable.of);
        self.scope.insert(variable, node);
        node
    }

    pub fn apply(&mut self, operator: usize, arguments: Vec<NodeId>) -> NodeId {
        self.with_data(operator, Vec::new(), arguments)
    }

    fn with_data(&mut self, operator: usize, data: Vec<u32>, arguments: Vec<NodeId>) -> NodeId {
        let symbol = operator as SymbolId;
        self.add(Head::Apply { symbol, data }, arguments)
    }

    /// A term that is to be evaluated, with its sums grouped as they are written.
    pub fn value(&mut self, term: &'b Expr) -> NodeId {
        let Expr::Apply(at, arguments) = term else {
            return self.term(term);
        };
        let operator = &self.module.operators[*at];
        if operator.iter {
            return self.term(term);
        }
        let (arguments, is_whole) = match operator.assoc {
            true => row(arguments),
            false => (&arguments[..], true),
        };
        let mut parts = Vec::new();
        for argument in arguments {
            let part = self.value(argument);
            let Node { head, arguments } = &self.list[part as usize];
            let is_sum = matches!(*head, Head::Apply { symbol, .. } if symbol as usize == *at);
            if is_sum && operator.assoc && !self.groups[*at] {
                parts.extend(arguments);
            } else {
                parts.push(part);
            }
        }
        match self.groups[*at] {
            true => grouped(parts, is_whole, |pair| self.apply(*at, pair)),
            false => self.apply(*at, parts),
        }
    }

    /// A pattern, whose sums are flat.
    pub fn term(&mut self, term: &'b Expr) -> NodeId {
        match term {
            Expr::Variable(variable) => self.variable(variable),
            Expr::Literal(carrier, literal) => self.literal(*carrier, literal),
            Expr::Apply(operator, _) if self.module.operators[*operator].iter => {
                self.tower(*operator, term)
            }
            Expr::Apply(operator, arguments) => {
                let mut operands = Vec::new();
                self.operands(*operator, arguments, &mut operands);
                self.apply(*operator, operands)
            }
        }
    }

    /// The arguments, with nested applications of an associative operator opened.
    fn operands(&mut self, operator: usize, arguments: &'b [Expr], found: &mut Vec<NodeId>) {
        for argument in arguments {
            match argument {
                Expr::Apply(inner, parts)
                    if *inner == operator && self.module.operators[operator].assoc =>
                {
                    self.operands(operator, parts, found);
                }
                _ => found.push(self.term(argument)),
            }
        }
    }

    fn tower(&mut self, operator: usize, mut base: &'b Expr) -> NodeId {
        let mut levels = 0;
        while let Expr::Apply(inner, arguments) = base
            && *inner == operator
        {
            (base, levels) = (&arguments[0], levels + 1);
        }
        let height = Number::from(levels);
        if let Expr::Literal(carrier, Literal::Integer(number)) = base
            && *carrier == operator
            && number.is_positive()
        {
            return self.integer(operator, &(number + &height));
        }
        let base = self.term(base);
        self.with_data(operator, digits(&height), vec![base])
    }

    fn literal(&mut self, carrier: usize, literal: &Literal) -> NodeId {
        let widened = |bytes: &[u8]| bytes.iter().copied().map(u32::from).collect();
        let data = match literal {
            Literal::Integer(number) => return self.integer(carrier, number),
            Literal::Fraction(parts) => {
                let parts = parts
                    .iter()
                    .map(|part| self.integer(carrier, part))
                    .collect();
                return self.apply(self.beside(carrier, "number _/_"), parts);
            }
            Literal::Float(bits) => vec![*bits as u32, (bits >> 32) as u32],
            Literal::Qid(name) => widened(name.as_bytes()),
            Literal::String(bytes) => widened(bytes),
        };
        self.with_data(carrier, data, Vec::new())
    }

    /// The built-in operator that belongs to the same copy of the numbers as another.
    fn beside(&self, operator: usize, name: &str) -> usize {
        self.primitive(name, self.module.operators[operator].declarations[0].result)
    }

    fn integer(&mut self, carrier: usize, number: &Number) -> NodeId {
        let mut node = self.apply(self.beside(carrier, "0"), Vec::new());
        if !number.is_zero() {
            node = self.with_data(carrier, digits(number), vec![node]);
        }
        if number.is_negative() {
            node = self.apply(self.beside(carrier, "number -_"), vec![node]);
        }
        node
    }

    pub fn pair(&mut self, head: Head, first: &'b Expr, second: &'b Expr) -> NodeId {
        let arguments = match head {
            Head::Match => vec![self.term(first), self.value(second)],
            Head::Rewrite => vec![self.value(first), self.term(second)],
            _ => vec![self.value(first), self.value(second)],
        };
        self.add(head, arguments)
    }

    fn has_sort(&mut self, term: &'b Expr, of: Type) -> NodeId {
        let term = self.value(term);
        self.add(Head::HasSort(sort_id(&self.sorts, of)), vec![term])
    }

    pub fn not(&mut self, formula: NodeId) -> NodeId {
        self.add(Head::Not, vec![formula])
    }

    pub fn conditions(&mut self, conditions: &'b [Condition]) -> NodeId {
        let fragment = |condition: &'b Condition| match condition {
            Condition::Equal(left, right) => self.pair(Head::Equal, left, right),
            Condition::Unequal(left, right) => {
                let equal = self.pair(Head::Equal, left, right);
                self.not(equal)
            }
            Condition::Match(pattern, subject) => self.pair(Head::Match, pattern, subject),
            Condition::Rewrite(subject, pattern) => self.pair(Head::Rewrite, subject, pattern),
            Condition::HasSort(term, of) => self.has_sort(term, *of),
        };
        let fragments = conditions.iter().map(fragment).collect();
        self.add(Head::And, fragments)
    }

    pub fn formula(&mut self, formula: &'b Formula) -> NodeId {
        let (head, parts) = match formula {
            Formula::Equal(left, right) => return self.pair(Head::Equal, left, right),
            Formula::HasSort(term, of) => return self.has_sort(term, *of),
            Formula::Not(inner) => (Head::Not, std::slice::from_ref(&**inner)),
            Formula::And(parts) => (Head::And, &parts[..]),
            Formula::Or(parts) => (Head::Or, &parts[..]),
        };
        let parts = parts.iter().map(|part| self.formula(part)).collect();
        self.add(head, parts)
    }
}

/// The magnitude of an integer in base 2^32, lowest digit first.
fn digits(number: &Number) -> Vec<u32> {
    number.to_big().numer().magnitude().to_u32_digits()
}
