//! What is computed once from a theory for the sake of speed: discrimination trees over the left sides of the rules
//! and of long tables of equations, and all left sides in the form in which evaluation matches them.

use crate::term::{Head, Op, Role, Signature, Sort, Term};
use crate::theory::{Equation, Function, Rule, Theory};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::sync::Mutex;

/// The most symbols of a left side that the tree looks at.
const MAX_SYMBOLS: usize = 200;

/// A function with more equations than this gets a tree. Fewer are tried in turn.
const FEW_EQUATIONS: usize = 16;

pub struct Index {
    equation_lefts: Vec<Term>,
    rule_lefts: Vec<Term>,
    rules: Tree,
    tables: FxHashMap<Op, Tree>,
    pub small_values: Mutex<FxHashMap<(Sort, usize), Vec<Term>>>,
}

/// A trie of rows of patterns in preorder, each with a number.
struct Tree {
    /// The first is the root.
    nodes: Vec<Node>,
    edges: FxHashMap<(usize, Head), usize>,
}

type Found = SmallVec<[usize; 16]>;

#[derive(Default)]
struct Node {
    /// The rows that end here or below.
    rows: Vec<usize>,
    /// Where a flexible subterm leads.
    wildcard: Option<usize>,
    /// Where each rigid head leads, with the number of arguments that follow it.
    children: Vec<(usize, usize)>,
}

/// The arguments that lie at fixed positions.
fn positions<'t>(signature: &Signature, term: &'t Term) -> &'t [Term] {
    let has_axioms = |op| signature.operator(op).comm || signature.operator(op).identity.is_some();
    if term.op().is_some_and(has_axioms) {
        &[]
    } else {
        term.arguments()
    }
}

impl Tree {
    fn new<'t>(signature: &Signature, rows: impl Iterator<Item = (usize, &'t [Term])>) -> Self {
        let mut tree = Tree {
            nodes: vec![Node::default()],
            edges: FxHashMap::default(),
        };
        for (row, patterns) in rows {
            tree.insert(signature, row, patterns);
        }
        tree
    }

    /// In ascending order, the rows that may match the terms.
    fn find(&self, signature: &Signature, terms: &[Term]) -> Found {
        let (mut pending, mut found) = (terms.iter().rev().map(Some).collect(), Found::new());
        self.search(signature, 0, &mut pending, &mut found);
        found.sort_unstable();
        found
    }

    fn insert(&mut self, signature: &Signature, row: usize, patterns: &[Term]) {
        let (mut pending, mut node) = (Vec::from_iter(patterns.iter().rev()), 0);
        self.nodes[0].rows.push(row);
        for _ in 0..MAX_SYMBOLS {
            let (Some(term), fresh) = (pending.pop(), self.nodes.len()) else {
                return;
            };
            node = if term.is_rigid() {
                let arguments = positions(signature, term);
                pending.extend(arguments.iter().rev());
                *self
                    .edges
                    .entry((node, term.head().clone()))
                    .or_insert_with(|| {
                        self.nodes[node].children.push((fresh, arguments.len()));
                        fresh
                    })
            } else {
                *self.nodes[node].wildcard.get_or_insert(fresh)
            };
            if node == fresh {
                self.nodes.push(Node::default());
            }
            self.nodes[node].rows.push(row);
        }
    }

    /// `pending` holds the subterms that are still to be read, with `None` for one that may be anything.
    fn search(
        &self,
        signature: &Signature,
        at: usize,
        pending: &mut SmallVec<[Option<&Term>; 16]>,
        found: &mut Found,
    ) {
        let node = &self.nodes[at];
        if node.rows.len() <= 1 || node.wildcard.is_none() && node.children.is_empty() {
            return found.extend_from_slice(&node.rows);
        }
        let Some(next) = pending.pop() else {
            return found.extend_from_slice(&node.rows);
        };
        let rest = pending.len();
        if let Some(child) = node.wildcard {
            self.search(signature, child, pending, found);
        }
        if let Some(term) = next.filter(|term| term.is_rigid()) {
            if let Some(&child) = self.edges.get(&(at, term.head().clone())) {
                pending.extend(positions(signature, term).iter().rev().map(Some));
                self.search(signature, child, pending, found);
            }
        } else {
            for &(child, arity) in &node.children {
                pending.resize(rest + arity, None);
                self.search(signature, child, pending, found);
            }
        }
        pending.truncate(rest);
        pending.push(next);
    }
}

impl Index {
    fn new(
        signature: &Signature,
        functions: &[Function],
        equations: &[Equation],
        rules: &[Rule],
    ) -> Self {
        let mut tables = FxHashMap::default();
        for (op, function) in signature.ops().zip(functions) {
            let operator = signature.operator(op);
            let is_free = !operator.assoc && !operator.comm && operator.identity.is_none();
            if is_free && function.equations.len() > FEW_EQUATIONS {
                let row = |&at: &usize| (at, equations[at].left.arguments());
                tables.insert(op, Tree::new(signature, function.equations.iter().map(row)));
            }
        }
        let lefts = rules.iter().map(|rule| std::slice::from_ref(&rule.left));
        Index {
            equation_lefts: equations
                .iter()
                .map(|equation| signature.with_functions(&equation.left))
                .collect(),
            rule_lefts: rules
                .iter()
                .map(|rule| signature.with_functions(&rule.left))
                .collect(),
            rules: Tree::new(signature, lefts.enumerate()),
            tables,
            small_values: Mutex::default(),
        }
    }

    pub fn equation_left(&self, equation: usize) -> &Term {
        &self.equation_lefts[equation]
    }

    pub fn rule_left(&self, rule: usize) -> &Term {
        &self.rule_lefts[rule]
    }
}

/// The functions that the conditions and the right side call.
pub fn calls_of(signature: &Signature, equation: &Equation) -> Vec<Op> {
    let mut called = Vec::new();
    for term in equation.conditions.iter().chain([&equation.right]) {
        term.walk(&mut |part| {
            called.extend(part.op().filter(|_| signature.is_call(part)));
            part.has_call()
        });
    }
    called
}

/// For each node of a graph, a number that it shares with just the nodes on a cycle with it (Tarjan's algorithm).
/// A component has a greater number than those that it leads to.
fn components(edges: &[Vec<Op>]) -> Vec<usize> {
    const OPEN: usize = usize::MAX;
    fn visit(
        edges: &[Vec<Op>],
        node: usize,
        stack: &mut Vec<usize>,
        marks: &mut [(usize, usize)],
        count: &mut usize,
    ) {
        stack.push(node);
        let height = stack.len();
        marks[node].0 = height;
        for next in edges[node].iter().map(|op| op.0 as usize) {
            if marks[next].0 == 0 {
                visit(edges, next, stack, marks, count);
            }
            if marks[next].1 == OPEN {
                marks[node].0 = marks[node].0.min(marks[next].0);
            }
        }
        if marks[node].0 == height {
            stack
                .drain(height - 1..)
                .for_each(|member| marks[member].1 = *count);
            *count += 1;
        }
    }
    let (mut marks, mut count) = (vec![(0, OPEN); edges.len()], 0);
    for node in 0..edges.len() {
        if marks[node].0 == 0 {
            visit(edges, node, &mut Vec::new(), &mut marks, &mut count);
        }
    }
    marks.into_iter().map(|(_, component)| component).collect()
}

impl Theory {
    pub fn new(
        name: String,
        signature: Signature,
        equations: Vec<Equation>,
        rules: Vec<Rule>,
    ) -> Self {
        let mut functions = vec![Function::default(); signature.operators.len()];
        for (index, equation) in equations.iter().enumerate() {
            functions[equation.function.0 as usize]
                .equations
                .push(index);
        }
        let index = Index::new(&signature, &functions, &equations, &rules);
        let mut theory = Theory {
            name,
            signature,
            equations,
            rules,
            functions,
            assumptions: Vec::new(),
            index,
        };
        let calls = theory.call_graph();
        let component = components(&calls);
        for (at, function) in theory.functions.iter_mut().enumerate() {
            function.component = component[at];
            function.recursive = calls[at]
                .iter()
                .any(|callee| component[callee.0 as usize] == component[at]);
        }
        theory
    }

    /// Prepares the rules and equations for many threads that evaluate at once, at the cost of never freeing them.
    pub fn pin(&self) {
        let rules = self
            .rules
            .iter()
            .flat_map(|rule| rule.conditions.iter().chain([&rule.right]));
        let equations = self
            .equations
            .iter()
            .flat_map(|equation| equation.conditions.iter().chain([&equation.right]));
        let lefts = self
            .index
            .rule_lefts
            .iter()
            .chain(&self.index.equation_lefts);
        rules
            .chain(equations)
            .chain(lefts)
            .for_each(|term| term.pin_parts(u32::MAX));
    }

    /// For each operator, the functions that its equations call.
    pub fn call_graph(&self) -> Vec<Vec<Op>> {
        let calls = |op| {
            self.equations_of(op)
                .flat_map(|(_, equation)| calls_of(&self.signature, equation))
                .collect()
        };
        self.signature.ops().map(calls).collect()
    }

    /// The equations of a function, each with its index.
    pub fn equations_of(&self, function: Op) -> impl Iterator<Item = (usize, &Equation)> + Clone {
        self.functions[function.0 as usize]
            .equations
            .iter()
            .map(|&index| (index, &self.equations[index]))
    }

    /// In their order, the equations that may apply at the top of a call, which may be symbolic.
    pub fn equations_for(&self, call: &Term) -> impl Iterator<Item = (usize, &Equation)> + use<'_> {
        let all = call
            .op()
            .map_or(&[][..], |op| &self.functions[op.0 as usize].equations);
        let table = call.op().filter(|_| all.len() > FEW_EQUATIONS);
        let found = match table.and_then(|op| self.index.tables.get(&op)) {
            Some(tree) => tree.find(&self.signature, call.arguments()),
            None => Found::from_slice(all),
        };
        found.into_iter().map(|at| (at, &self.equations[at]))
    }

    /// The operators, each after those that it calls, but for mutual recursion.
    pub fn callees_first(&self) -> Vec<Op> {
        let mut ops: Vec<Op> = self.signature.ops().collect();
        ops.sort_by_key(|op| self.functions[op.0 as usize].component);
        ops
    }

    /// The function of a stuck form. Any other operator is its own.
    pub fn evaluated(&self, op: Op) -> Op {
        if let Role::Stuck { function } = self.signature.operator(op).role {
            function
        } else {
            op
        }
    }

    /// In ascending order, the rules that may apply to a state, which may be symbolic. Each of the others has a rigid
    /// head that differs from the state's, at a position under constructors without axioms.
    pub fn rules_for(&self, state: &Term) -> impl Iterator<Item = usize> + use<> {
        let state = std::slice::from_ref(state);
        self.index.rules.find(&self.signature, state).into_iter()
    }
}
