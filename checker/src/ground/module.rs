//! The module as written, with the tables that the interpreter looks things up in.

use super::sorts::sort_order;
use super::store::HEADER;
use crate::error::{Outcome, ensure, entry, within};
use crate::hash::Map;
use crate::limits::{NESTING, WIDTH, Work};
use crate::wire::SortId;
use crate::wire::written::{Axiom, Head, Node, NodeId, Role, Symbol, SymbolId, Written};

pub struct Module<'w> {
    pub written: &'w Written,
    /// The module's nodes, and then those of the skeletons.
    pub nodes: Vec<Node>,
    pub shapes: Vec<Shape>,
    /// By symbol.
    pub traits: Vec<Traits<'w>>,
    /// By kind, whether a term of it can hold a place at which a rule applies.
    pub rewritable: Vec<bool>,
    /// For the term of an `Instance`, a pattern that matches the normal forms of its instances.
    pub skeletons: Map<NodeId, NodeId>,
    order: Vec<Vec<u64>>,
    builtins: Map<&'w str, Vec<SymbolId>>,
    /// The sorts that memberships give.
    pub member_sorts: Vec<SortId>,
}

/// What is looked up about a symbol, with the axioms that may apply to a term that it heads.
#[derive(Default)]
pub struct Traits<'w> {
    pub memberships: Vec<&'w Axiom>,
    /// Those marked `owise` come last.
    pub equations: Vec<Clause<'w>>,
    pub rules: Vec<Clause<'w>>,
    /// The slots that any of them needs.
    pub slots: usize,
    /// The most arguments of a term.
    arity: usize,
    /// Whether a term may differ from the application that it is built from.
    pub has_axioms: bool,
    pub is_conditional: bool,
    pub is_unsupported: bool,
    /// Whether it has a built-in meaning that may rewrite a term.
    pub is_operation: bool,
    /// If its only equation makes a set of a multiset, the sort of the parts that it applies to.
    pub idempotent_on: Option<SortId>,
}

#[derive(Clone, Copy)]
pub struct Clause<'w> {
    /// Its place among the module's axioms.
    pub index: u32,
    pub axiom: &'w Axiom,
    /// Whether it has a symbol with a strategy.
    pub lazy: bool,
    /// Whether the last part of its left side is a variable that is only handed on to the right.
    pub collects: bool,
}

/// What is known of a node and all below it.
#[derive(Clone, Default)]
pub struct Shape {
    /// One more than the greatest slot; 0 for a ground term.
    pub slots: usize,
    /// Whether some symbol has a strategy, so that a variable can match an unevaluated term.
    pub lazy: bool,
    /// Whether it is matched part by part, and not built: it has a variable, an unsupported symbol, or
    /// a part whose sort may still be falling while a membership is tried.
    pub open: bool,
    /// Whether it holds a predicate on the state, and whether one under a negation.
    has_predicate: bool,
    pub denies_predicate: bool,
    /// Whether matching it takes more than a comparison of symbols and arguments.
    pub branches: bool,
    /// Whether it can match a term that its own symbol does not head.
    collapses: bool,
    /// The symbol that heads whatever it matches, if there is one.
    pub top: Option<SymbolId>,
    depth: u64,
    /// The arguments in the order in which they are matched.
    pub parts: Vec<Part>,
}

#[derive(Clone, Copy)]
pub struct Part {
    pub position: usize,
    pub node: NodeId,
    /// Whether it may match the identity of the symbol above it, and whether a sum of that symbol.
    pub optional: bool,
    pub many: bool,
}

impl<'w> Module<'w> {
    pub fn new(written: &'w Written, work: &Work) -> Outcome<Self> {
        let mut module = Module {
            written,
            nodes: Vec::new(),
            shapes: Vec::new(),
            traits: Vec::new(),
            rewritable: vec![false; written.sorts.len()],
            skeletons: Map::default(),
            order: sort_order(written, work)?,
            builtins: Map::default(),
            member_sorts: Vec::new(),
        };
        for (id, symbol) in (0..).zip(&written.symbols) {
            within(admit_symbol(written, symbol), || format!("symbol {id}"))?;
            module.builtins.entry(&symbol.builtin).or_default().push(id);
            module.traits.push(Traits::of(symbol));
        }
        for axiom in &written.axioms {
            for node in [axiom.left, axiom.right, axiom.condition] {
                entry(&written.nodes, node, "node")?;
            }
            if let Role::Membership { sort } = axiom.role {
                entry(&written.sorts, sort, "sort")?;
                module.member_sorts.push(sort);
            }
        }
        for (id, node) in written.nodes.iter().enumerate() {
            within(module.add(node.clone(), work), || format!("node {id}"))?;
        }
        module.index_axioms(work)?;
        module.find_rewritable_kinds(work)?;
        let mut slots = module.shapes.iter().map(|it| it.slots).max().unwrap_or(0);
        for node in written.nodes.iter().filter(|it| it.head == Head::Instance) {
            let term = *entry(&node.arguments, 0, "argument")?;
            let skeleton = module.skeleton(term, &mut slots, work)?;
            module.skeletons.insert(term, skeleton);
        }
        Ok(module)
    }

    #[inline]
    pub fn symbol(&self, symbol: SymbolId) -> &'w Symbol {
        &self.written.symbols[symbol as usize]
    }

    #[inline]
    pub fn node(&self, node: NodeId) -> &Node {
        &self.nodes[node as usize]
    }

    #[inline]
    pub fn shape(&self, node: NodeId) -> &Shape {
        &self.shapes[node as usize]
    }

    #[inline]
    pub fn traits(&self, symbol: SymbolId) -> &Traits<'w> {
        &self.traits[symbol as usize]
    }

    pub fn has_memberships(&self, symbol: SymbolId) -> bool {
        !self.traits(symbol).memberships.is_empty()
    }

    /// The arguments and the data of a term.
    #[inline]
    pub fn split<'n>(&self, node: &'n [u32]) -> (&'n [u32], &'n [u32]) {
        let body = &node[HEADER..];
        body.split_at(body.len().min(self.traits(node[0]).arity))
    }

    /// The symbol at the top of a node that is an application.
    pub fn top(&self, node: NodeId) -> Option<SymbolId> {
        match self.written.nodes.get(node as usize)?.head {
            Head::Apply { symbol, .. } => Some(symbol),
            _ => None,
        }
    }

    pub fn kind(&self, sort: SortId) -> SortId {
        self.written.sorts[sort as usize].kind
    }

    pub fn result_kind(&self, symbol: SymbolId) -> SortId {
        self.kind(self.symbol(symbol).declarations[0].result)
    }

    #[inline]
    pub fn leq(&self, lower: SortId, upper: SortId) -> bool {
        self.order[lower as usize][upper as usize / 64] >> (upper % 64) & 1 == 1
    }

    /// The symbol with a built-in meaning. Of several copies, it is the one that takes or gives
    /// the kind.
    pub fn builtin(&self, name: &str, kind: SortId) -> Outcome<SymbolId> {
        let copies = self.builtins.get(name).map_or(&[][..], Vec::as_slice);
        let fits = |&&symbol: &&SymbolId| {
            let declaration = &self.symbol(symbol).declarations[0];
            self.kind(*declaration.arguments.first().unwrap_or(&declaration.result)) == kind
        };
        let found = copies.iter().find(fits).or(copies.first());
        let missing = || crate::error::invalid(format!("the module has no `{name}`"));
        found.copied().ok_or_else(missing)
    }

    /// Whether a term that the symbol heads can differ from its normal form at the top.
    #[inline]
    pub fn computes(&self, symbol: SymbolId) -> bool {
        self.traits(symbol).is_operation || !self.traits(symbol).equations.is_empty()
    }

    /// Whether a symbol can have this many arguments and this data.
    pub fn admits(&self, symbol: SymbolId, arguments: usize, data: &[u32]) -> bool {
        let Some(symbol) = self.written.symbols.get(symbol as usize) else {
            return false;
        };
        let arity = symbol.declarations[0].arguments.len();
        let data_fits = match symbol.builtin.as_str() {
            _ if symbol.iter => data.last().is_some_and(|&digit| digit != 0),
            "float" => data.len() == 2,
            "string" | "qid" => data.iter().all(|&byte| byte < 256),
            _ => data.is_empty(),
        };
        data_fits && (arguments == arity || symbol.assoc && arguments > arity)
    }

    /// False only if the pattern matches no term that the symbol heads.
    pub fn may_match(&self, pattern: NodeId, symbol: SymbolId, work: &Work) -> Outcome<bool> {
        work.spend(1 + self.member_sorts.len())?;
        if let Head::Variable { sort, .. } = self.node(pattern).head {
            let results = self.symbol(symbol).declarations.iter().map(|it| it.result);
            let mut sorts = results.chain(self.member_sorts.iter().copied());
            let same_kind = self.kind(sort) == self.result_kind(symbol);
            return Ok(same_kind && sorts.any(|result| self.leq(result, sort)));
        }
        if self.shape(pattern).collapses {
            for &argument in &self.node(pattern).arguments {
                if self.may_match(argument, symbol, work)? {
                    return Ok(true);
                }
            }
        }
        Ok(self.top(pattern) == Some(symbol))
    }

    fn add(&mut self, node: Node, work: &Work) -> Outcome<NodeId> {
        let mut shape = Shape::default();
        for &argument in &node.arguments {
            let below = entry(&self.shapes, argument, "earlier node")?;
            shape.slots = shape.slots.max(below.slots);
            shape.depth = shape.depth.max(below.depth + 1);
            shape.lazy |= below.lazy;
            shape.open |= below.open;
            shape.branches |= below.branches;
            shape.has_predicate |= below.has_predicate;
            shape.denies_predicate |= below.denies_predicate;
        }
        NESTING.admit(shape.depth)?;
        match &node.head {
            &Head::Variable { slot, sort, .. } => {
                entry(&self.written.sorts, sort, "sort")?;
                WIDTH.admit(slot.into())?;
                (shape.slots, shape.open) = (slot as usize + 1, true);
            }
            &Head::HasSort(sort) => _ = entry(&self.written.sorts, sort, "sort")?,
            Head::Apply { symbol, data } => {
                let fits = self.admits(*symbol, node.arguments.len(), data);
                ensure(fits, "the symbol does not take these arguments")?;
                self.plan_matching(self.symbol(*symbol), *symbol, &node, &mut shape, work)?;
            }
            Head::Pattern | Head::Instance => shape.has_predicate = true,
            Head::Not => shape.denies_predicate = shape.has_predicate,
            _ => {}
        }
        self.nodes.push(node);
        self.shapes.push(shape);
        Ok(self.nodes.len() as NodeId - 1)
    }

    fn plan_matching(
        &self,
        symbol: &Symbol,
        id: SymbolId,
        node: &Node,
        shape: &mut Shape,
        work: &Work,
    ) -> Outcome {
        let identities = [symbol.left_identity, symbol.right_identity];
        for (position, &node) in node.arguments.iter().enumerate() {
            let mut optional = false;
            if let Some(identity) = identities[position.min(1)].and_then(|it| self.top(it)) {
                optional = self.may_match(node, identity, work)?;
            }
            let many = symbol.assoc && self.may_match(node, id, work)?;
            shape.parts.push(Part {
                position,
                node,
                optional,
                many,
            });
        }
        let required = shape.parts.iter().filter(|part| !part.optional).count();
        shape.collapses = symbol.idem || identities != [None, None] && required < 2;
        let mut member_kinds = self.member_sorts.iter().map(|&sort| self.kind(sort));
        shape.open |= member_kinds.any(|kind| kind == self.result_kind(id));
        shape.open |= self.traits(id).is_unsupported;
        shape.branches |= self.traits(id).has_axioms && shape.open;
        shape.top = Some(id).filter(|_| !shape.collapses);
        shape.lazy |= !symbol.strategy.is_empty();
        if symbol.comm || !symbol.assoc {
            // What is settled without a choice comes first, since it prunes the choices.
            shape.parts.sort_by_key(|part| {
                let below = self.shape(part.node);
                let open = below.slots > 0;
                let is_variable = self.top(part.node).is_none();
                let chooses = if symbol.assoc {
                    is_variable
                } else {
                    below.branches
                };
                (open, part.many, chooses)
            });
        }
        Ok(())
    }

    fn index_axioms(&mut self, work: &Work) -> Outcome {
        let written = self.written;
        for (index, axiom) in (0..).zip(&written.axioms) {
            let shapes = [axiom.left, axiom.right, axiom.condition].map(|it| self.shape(it));
            let slots = shapes.iter().map(|it| it.slots).fold(0, usize::max);
            let clause = Clause {
                index,
                axiom,
                lazy: shapes.iter().any(|it| it.lazy),
                collects: self.hands_on(axiom, work)?,
            };
            let all = 0..written.symbols.len() as SymbolId;
            for symbol in self.shape(axiom.left).top.map_or(all, |top| top..top + 1) {
                if !self.may_match(axiom.left, symbol, work)? {
                    continue;
                }
                let traits = &mut self.traits[symbol as usize];
                traits.slots = traits.slots.max(slots);
                match axiom.role {
                    Role::Membership { .. } => traits.memberships.push(axiom),
                    Role::Equation { .. } => traits.equations.push(clause),
                    Role::Rule { .. } => traits.rules.push(clause),
                }
            }
        }
        for symbol in 0..self.traits.len() {
            self.traits[symbol].equations.sort_by_key(Clause::is_owise);
            self.traits[symbol].idempotent_on = self.idempotence(symbol as SymbolId);
        }
        Ok(())
    }

    /// Whether the last part of the left side is a variable that occurs only once more, as a part
    /// of the same sum on the right, however that is grouped.
    fn hands_on(&self, axiom: &Axiom, work: &Work) -> Outcome<bool> {
        let last = self.shape(axiom.left).parts.last();
        let Some(part) = last.filter(|part| part.many && self.top(part.node).is_none()) else {
            return Ok(false);
        };
        // Each node comes with whether it is the right side, or a part of the sum that is.
        let mut pending = vec![
            (axiom.left, false),
            (axiom.right, true),
            (axiom.condition, false),
        ];
        let (mut count, mut is_handed_on) = (0, false);
        while let Some((node, is_in_sum)) = pending.pop() {
            work.spend(1)?;
            count += usize::from(self.node(node) == self.node(part.node));
            let is_sum = is_in_sum && self.top(node) == self.top(axiom.left);
            let arguments = &self.node(node).arguments;
            is_handed_on |= is_sum && arguments.contains(&part.node);
            pending.extend(arguments.iter().map(|&argument| (argument, is_sum)));
        }
        Ok(count == 2 && is_handed_on)
    }

    /// The sort of `X`, if the only equation of a multiset is `X X = X` or `X X S = X S`.
    fn idempotence(&self, id: SymbolId) -> Option<SortId> {
        let (&[Clause { axiom, .. }], symbol) = (&self.traits(id).equations[..], self.symbol(id))
        else {
            return None;
        };
        let (right, condition) = (self.node(axiom.right), self.node(axiom.condition));
        let repeated = match self.shape(axiom.left).parts[..] {
            [a, b] if a.node == b.node && axiom.right == a.node => a,
            [a, b, rest] if a.node == b.node && rest.optional && self.top(rest.node).is_none() => {
                let keeps = right.arguments == [a.node, rest.node]
                    || right.arguments == [rest.node, a.node];
                Some(a).filter(|_| keeps && self.top(axiom.right) == Some(id))?
            }
            _ => return None,
        };
        let is_law = symbol.assoc
            && symbol.comm
            && symbol.strategy.is_empty()
            && self.top(axiom.left) == Some(id)
            && !repeated.optional
            && self.member_sorts.is_empty()
            && (&condition.head, condition.arguments.len()) == (&Head::And, 0);
        match self.node(repeated.node).head {
            Head::Variable { sort, .. } if is_law => Some(sort),
            _ => None,
        }
    }

    fn find_rewritable_kinds(&mut self, work: &Work) -> Outcome {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            work.spend(self.traits.len())?;
            for (id, symbol) in (0..).zip(&self.written.symbols) {
                let mut arguments = symbol.declarations[0].arguments.iter();
                let below = arguments.any(|&sort| self.rewritable[self.kind(sort) as usize]);
                if below || !self.traits(id).rules.is_empty() {
                    let kind = self.result_kind(id) as usize;
                    changed |= !std::mem::replace(&mut self.rewritable[kind], true);
                }
            }
        }
        Ok(())
    }

    /// The term with a new variable in place of each part that evaluation may change.
    fn skeleton(&mut self, term: NodeId, slots: &mut usize, work: &Work) -> Outcome<NodeId> {
        work.spend(64)?;
        let Some(symbol) = self.top(term) else {
            return Ok(term);
        };
        let mut node = self.node(term).clone();
        if self.computes(symbol) || !self.symbol(symbol).strategy.is_empty() {
            node.arguments.clear();
            node.head = Head::Variable {
                name: String::new(),
                slot: *slots as u32,
                sort: self.result_kind(symbol),
            };
            *slots += 1;
        }
        for argument in &mut node.arguments {
            *argument = self.skeleton(*argument, slots, work)?;
        }
        if node == *self.node(term) {
            return Ok(term);
        }
        WIDTH.admit(self.nodes.len().saturating_sub(self.written.nodes.len()) as u64)?;
        self.add(node, work)
    }
}

impl Traits<'_> {
    fn of(symbol: &Symbol) -> Self {
        let arity = symbol.declarations[0].arguments.len();
        let has_identity = symbol.left_identity.or(symbol.right_identity).is_some();
        Traits {
            arity: if symbol.assoc { usize::MAX } else { arity },
            has_axioms: symbol.assoc || symbol.comm || symbol.idem || symbol.iter || has_identity,
            is_conditional: symbol.builtin == "if",
            is_unsupported: symbol.builtin == "unsupported",
            is_operation: arity > 0 && !["", "s"].contains(&&*symbol.builtin),
            ..Traits::default()
        }
    }
}

impl Part {
    /// A whole pattern, as the only part.
    pub fn alone(node: NodeId) -> Self {
        Part {
            position: 0,
            node,
            optional: false,
            many: true,
        }
    }
}

impl Clause<'_> {
    pub fn is_owise(&self) -> bool {
        matches!(self.axiom.role, Role::Equation { owise: true })
    }
}

fn admit_symbol(written: &Written, symbol: &Symbol) -> Outcome {
    let arity = entry(&symbol.declarations, 0, "declaration")?
        .arguments
        .len();
    for declaration in &symbol.declarations {
        ensure(declaration.arguments.len() == arity, "its arities differ")?;
        for &sort in declaration.arguments.iter().chain([&declaration.result]) {
            entry(&written.sorts, sort, "sort")?;
        }
    }
    let identities = [symbol.left_identity, symbol.right_identity];
    for &identity in identities.iter().flatten() {
        entry(&written.nodes, identity, "node")?;
    }
    let regroups = symbol.assoc || symbol.comm;
    let binary = regroups || symbol.idem || identities != [None, None];
    let fits = (!binary || arity == 2)
        && (!symbol.iter || arity == 1)
        && (symbol.builtin != "if" || arity == 3)
        && (!regroups || identities[0] == identities[1])
        && !(symbol.assoc && symbol.idem)
        && symbol.strategy.iter().all(|&step| step as usize <= arity)
        && symbol.strategy.last().is_none_or(|&step| step == 0);
    ensure(fits, "its attributes do not fit together")
}
