//! The sorts and symbols of a written module, as the engine looks them up.

use reachproof_check::wire::SortId;
use reachproof_check::wire::written::{Head, NodeId, Role, Symbol, SymbolId, Written};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The axioms of a symbol, which decide how its terms are built and matched.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Theory {
    Free,
    /// Two arguments, with `comm`, `idem` or an identity.
    Pair,
    List,
    Bag,
    Tower,
}

/// The built-in meanings that are dispatched without a look at their names.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Meaning {
    None,
    /// `true`, `false`, zero, the successor and the literals, which are values as they stand.
    Value,
    If,
    Equal(bool),
    Integer(IntegerOp),
    /// Any other that computes.
    Named,
    Unsupported,
}

/// The operations that have a fast path for numbers of one word.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum IntegerOp {
    Add,
    Subtract,
    Multiply,
    Quotient,
    Remainder,
    Distance,
    Min,
    Max,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

pub struct Operator {
    pub theory: Theory,
    pub meaning: Meaning,
    pub arity: usize,
    pub kind: SortId,
    pub comm: bool,
    pub lazy: bool,
    /// Whether an equation or a built-in meaning may apply at its top.
    pub computes: bool,
    /// Whether one of those or a membership may.
    pub active: bool,
}

pub struct Signature {
    pub written: Arc<Written>,
    pub operators: Vec<Operator>,
    /// A row of bits for each sort, with the sorts at or above it.
    above: Vec<u64>,
    row: usize,
    by_meaning: FxHashMap<String, Vec<SymbolId>>,
    /// By node.
    ground: Vec<bool>,
    grouped: Vec<bool>,
    /// The sorts that memberships give.
    given_sorts: Vec<SortId>,
    /// The symbols of `0`, `s_` and `-_`, or a number that no symbol has.
    pub zero: SymbolId,
    pub successor: SymbolId,
    pub minus: SymbolId,
    /// Those of `false` and `true`.
    pub truths: [SymbolId; 2],
}

fn meaning(symbol: &Symbol) -> Meaning {
    use IntegerOp::*;
    Meaning::Integer(match symbol.builtin.as_str() {
        "number _+_" => Add,
        "number _-_" => Subtract,
        "number _*_" => Multiply,
        "number _quo_" => Quotient,
        "number _rem_" => Remainder,
        "number sd" => Distance,
        "number min" => Min,
        "number max" => Max,
        "number _<_" => Less,
        "number _<=_" => AtMost,
        "number _>_" => Greater,
        "number _>=_" => AtLeast,
        "if" => return Meaning::If,
        "==" => return Meaning::Equal(true),
        "=/=" => return Meaning::Equal(false),
        "unsupported" => return Meaning::Unsupported,
        name if name.is_empty() || name.starts_with("ltl ") => return Meaning::None,
        name if name.contains(' ') => return Meaning::Named,
        _ => return Meaning::Value,
    })
}

fn theory(symbol: &Symbol) -> Theory {
    let has_identity = symbol.left_identity.or(symbol.right_identity).is_some();
    match (symbol.assoc, symbol.comm) {
        (true, true) => Theory::Bag,
        (true, false) => Theory::List,
        _ if symbol.comm || symbol.idem || has_identity => Theory::Pair,
        _ if symbol.iter => Theory::Tower,
        _ => Theory::Free,
    }
}

impl Signature {
    pub fn new(written: Arc<Written>) -> Self {
        let row = written.sorts.len().div_ceil(64);
        let mut signature = Signature {
            operators: Vec::new(),
            above: vec![0; row * written.sorts.len()],
            row,
            by_meaning: FxHashMap::default(),
            ground: Vec::new(),
            grouped: grouped_sums(&written),
            given_sorts: Vec::new(),
            zero: SymbolId::MAX,
            successor: SymbolId::MAX,
            minus: SymbolId::MAX,
            truths: [SymbolId::MAX; 2],
            written: written.clone(),
        };
        for sort in 0..written.sorts.len() {
            signature.close_order(sort);
        }
        for (id, symbol) in (0..).zip(&written.symbols) {
            let (first, meaning) = (&symbol.declarations[0], meaning(symbol));
            signature.operators.push(Operator {
                theory: theory(symbol),
                meaning,
                arity: first.arguments.len(),
                kind: written.sorts[first.result as usize].kind,
                comm: symbol.comm,
                lazy: !symbol.strategy.is_empty(),
                computes: !matches!(meaning, Meaning::None | Meaning::Value),
                active: !matches!(meaning, Meaning::None | Meaning::Value),
            });
            if !symbol.builtin.is_empty() {
                let copies = signature.by_meaning.entry(symbol.builtin.clone());
                copies.or_default().push(id);
            }
        }
        for node in &written.nodes {
            let ground = matches!(node.head, Head::Apply { .. })
                && node
                    .arguments
                    .iter()
                    .all(|&argument| signature.is_ground(argument));
            signature.ground.push(ground);
        }
        for axiom in &written.axioms {
            if let Role::Membership { sort } = axiom.role {
                signature.given_sorts.push(sort);
            }
        }
        signature.given_sorts.sort_unstable();
        signature.given_sorts.dedup();
        let named = |name| signature.named(name, 0).unwrap_or(SymbolId::MAX);
        let (numbers, truths) = (
            ["0", "s", "number -_"].map(named),
            ["false", "true"].map(named),
        );
        [signature.zero, signature.successor, signature.minus] = numbers;
        signature.truths = truths;
        signature
    }

    /// Fills a sort's row from the rows of its supersorts.
    fn close_order(&mut self, sort: usize) {
        if self.leq(sort as SortId, sort as SortId) {
            return;
        }
        self.above[sort * self.row + sort / 64] |= 1 << (sort % 64);
        let written = self.written.clone();
        let declared = &written.sorts[sort];
        for &upper in declared.supersorts.iter().chain([&declared.kind]) {
            self.close_order(upper as usize);
            for word in 0..self.row {
                self.above[sort * self.row + word] |= self.above[upper as usize * self.row + word];
            }
        }
    }

    #[inline]
    pub fn leq(&self, lower: SortId, upper: SortId) -> bool {
        self.above[lower as usize * self.row + upper as usize / 64] & 1 << (upper % 64) != 0
    }

    pub fn kind(&self, sort: SortId) -> SortId {
        self.written.sorts[sort as usize].kind
    }

    #[inline]
    pub fn argument_count(&self, symbol: SymbolId, words: usize) -> usize {
        let operator = self.operator(symbol);
        match operator.theory {
            Theory::List | Theory::Bag => words,
            _ => operator.arity,
        }
    }

    #[inline]
    pub fn operator(&self, symbol: SymbolId) -> &Operator {
        &self.operators[symbol as usize]
    }

    #[inline]
    pub fn symbol(&self, symbol: SymbolId) -> &Symbol {
        &self.written.symbols[symbol as usize]
    }

    pub fn head(&self, node: NodeId) -> &Head {
        &self.written.nodes[node as usize].head
    }

    pub fn arguments(&self, node: NodeId) -> &[NodeId] {
        &self.written.nodes[node as usize].arguments
    }

    pub fn top(&self, node: NodeId) -> Option<SymbolId> {
        match self.head(node) {
            Head::Apply { symbol, .. } => Some(*symbol),
            _ => None,
        }
    }

    pub fn kind_of(&self, term: NodeId) -> SortId {
        match *self.head(term) {
            Head::Apply { symbol, .. } => self.operator(symbol).kind,
            Head::Variable { sort, .. } => self.kind(sort),
            _ => unreachable!("a formula has no kind"),
        }
    }

    pub fn has_memberships(&self) -> bool {
        !self.given_sorts.is_empty()
    }

    pub fn is_ground(&self, node: NodeId) -> bool {
        self.ground[node as usize]
    }

    /// Whether the node holds a sum within a sum of the same symbol, which is evaluated first.
    pub fn has_grouped_sum(&self, node: NodeId) -> bool {
        self.grouped[node as usize]
    }

    /// Whether a part of the node is of a kind that has memberships.
    pub fn may_be_refined(&self, node: NodeId) -> bool {
        let has_memberships = |top: SymbolId| {
            let kind = self.kind(self.symbol(top).declarations[0].result);
            self.given_sorts.iter().any(|&sort| self.kind(sort) == kind)
        };
        !self.given_sorts.is_empty()
            && (self.top(node).is_some_and(has_memberships)
                || self
                    .arguments(node)
                    .iter()
                    .any(|&argument| self.may_be_refined(argument)))
    }

    pub fn sort_of_variable(&self, node: NodeId) -> Option<SortId> {
        match self.head(node) {
            Head::Variable { sort, .. } => Some(*sort),
            _ => None,
        }
    }

    /// Whether evaluation may change the top of a term that is an instance of the node.
    pub fn is_call(&self, node: NodeId) -> bool {
        let operator = self.top(node).map(|top| self.operator(top));
        operator.is_some_and(|operator| operator.computes || operator.lazy)
    }

    /// Whether its instances by normal forms are all normal forms.
    pub fn is_inert(&self, node: NodeId) -> bool {
        !self.is_call(node)
            && self
                .arguments(node)
                .iter()
                .all(|&argument| self.is_inert(argument))
    }

    /// The symbol with a built-in meaning. Of several copies, the one that takes or gives the kind.
    pub fn named(&self, meaning: &str, kind: SortId) -> Option<SymbolId> {
        let copies = self.by_meaning.get(meaning)?;
        let fitting = copies.iter().find(|&&symbol| {
            let first = &self.symbol(symbol).declarations[0];
            self.kind(first.arguments.first().copied().unwrap_or(first.result)) == kind
        });
        fitting.or(copies.first()).copied()
    }

    /// The result of the first declaration that fits, or of a later one that gives a lesser sort.
    #[inline]
    pub fn result(&self, symbol: SymbolId, sorts: &[SortId], constructors_only: bool) -> SortId {
        let operator = self.operator(symbol);
        let mut least = operator.kind;
        for declaration in &self.symbol(symbol).declarations {
            if constructors_only && !declaration.constructor {
                continue;
            }
            let bounds = &declaration.arguments;
            let fits = (0..sorts.len()).all(|at| self.leq(sorts[at], bounds[at]))
                || operator.comm && self.leq(sorts[0], bounds[1]) && self.leq(sorts[1], bounds[0]);
            if fits && self.leq(declaration.result, least) {
                least = declaration.result;
            }
        }
        least
    }

    /// Whether some term of the sort may have the symbol at its top.
    pub fn may_head(&self, symbol: SymbolId, sort: SortId) -> bool {
        let declared = self
            .symbol(symbol)
            .declarations
            .iter()
            .map(|declaration| declaration.result);
        self.operator(symbol).kind == self.kind(sort)
            && declared
                .chain(self.given_sorts.iter().copied())
                .any(|it| self.leq(it, sort))
    }

    /// Whether every part of a sum of this sort has the sort too.
    pub fn is_hereditary(&self, symbol: SymbolId, sort: SortId) -> bool {
        let declarations = &self.symbol(symbol).declarations;
        let within = || {
            declarations
                .iter()
                .filter(|declaration| self.leq(declaration.result, sort))
        };
        !self.given_sorts.iter().any(|&given| self.leq(given, sort))
            && within().all(|it| it.arguments.iter().all(|&part| self.leq(part, sort)))
            && within().any(|it| it.arguments == [sort, sort])
    }

    /// Whether a pattern may match a term with the symbol at its top.
    pub fn may_match(&self, pattern: NodeId, symbol: SymbolId) -> bool {
        match self.head(pattern) {
            Head::Variable { sort, .. } => self.may_head(symbol, *sort),
            _ if self.top(pattern) == Some(symbol) => true,
            _ => {
                let mut parts = self.arguments(pattern).iter();
                self.collapses(pattern) && parts.any(|&part| self.may_match(part, symbol))
            }
        }
    }

    /// Whether the argument at a position of the symbol may match its identity there.
    pub fn may_vanish(&self, pattern: NodeId, symbol: SymbolId, position: usize) -> bool {
        let symbol = self.symbol(symbol);
        let identity = if position == 0 {
            symbol.left_identity
        } else {
            symbol.right_identity
        };
        identity
            .and_then(|it| self.top(it))
            .is_some_and(|top| self.may_match(pattern, top))
    }

    /// Whether an application may match a term that its own symbol does not head.
    pub fn collapses(&self, pattern: NodeId) -> bool {
        let Some(top) = self.top(pattern) else {
            return false;
        };
        if matches!(self.operator(top).theory, Theory::Free | Theory::Tower) {
            return false;
        }
        let parts = self.arguments(pattern).iter().enumerate();
        let lasting = parts.filter(|&(position, &part)| !self.may_vanish(part, top, position));
        self.symbol(top).idem || lasting.count() < 2
    }

    /// Visits a node and all below it, once for each occurrence.
    pub fn walk(&self, node: NodeId, visit: &mut impl FnMut(NodeId)) {
        visit(node);
        for &argument in self.arguments(node) {
            self.walk(argument, visit);
        }
    }

    /// The occurrences of variables in a node.
    pub fn variables(&self, node: NodeId) -> Vec<NodeId> {
        let mut found = Vec::new();
        self.walk(node, &mut |part| {
            if matches!(self.head(part), Head::Variable { .. }) {
                found.push(part);
            }
        });
        found
    }
}

/// By node, [`Signature::has_grouped_sum`].
fn grouped_sums(written: &Written) -> Vec<bool> {
    let mut grouped = Vec::with_capacity(written.nodes.len());
    for node in &written.nodes {
        let is_sum = matches!(node.head, Head::Apply { symbol, .. } if written.symbols[symbol as usize].assoc);
        let is_grouped = |&part: &NodeId| {
            grouped[part as usize] || is_sum && written.nodes[part as usize].head == node.head
        };
        grouped.push(node.arguments.iter().any(is_grouped));
    }
    grouped
}
