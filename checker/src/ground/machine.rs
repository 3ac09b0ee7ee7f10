//! The state of the interpreter on one thread, and how it builds terms and gives them sorts.

use super::module::Module;
use super::store::{DECLARED, HEADER, Store};
use crate::error::{Error, Outcome, ensure, invalid, undecided};
use crate::hash::Map;
use crate::limits::{GROUND_NUMBER, RECURSION, WIDTH, Work};
use crate::wire::SortId;
use crate::wire::written::{Head, NodeId, SymbolId};
use num_bigint::BigUint;
use smallvec::{SmallVec, smallvec};

pub use crate::wire::written::TermId as Term;

pub type Terms = SmallVec<[Term; 24]>;

/// What a slot holds while its variable is not bound.
pub const UNBOUND: Term = Term::MAX;

pub struct Machine<'m> {
    pub module: &'m Module<'m>,
    pub work: &'m Work<'m>,
    pub store: Store<'m>,
    /// Whether all the equations that apply must agree, and not only the matches of the first.
    pub every_equation: bool,
    pub normal_forms: Map<Term, Term>,
    /// Terms with the sorts that memberships give them.
    pub refined: Map<Term, Term>,
    /// By node, a ground term as it stands and its normal form, once they are built.
    constants: Vec<Term>,
    pub ground_values: Vec<Term>,
    /// The slots that matching has bound, the latest last.
    pub trail: Vec<u32>,
    /// Why a branch was given up, since the last test that needs them all began.
    pub doubt: Option<Box<Error>>,
    /// The last state that was found to have a successor.
    pub moving: Term,
    depth: u64,
}

/// The values of the variables of one axiom or case.
#[derive(Clone)]
pub struct Frame {
    pub slots: Terms,
    /// Whether a value may be a term that is still to be evaluated.
    pub unevaluated: bool,
    /// The state that predicates speak of.
    pub state: Term,
}

impl Frame {
    pub fn new(slots: usize) -> Self {
        Frame {
            slots: smallvec![UNBOUND; slots],
            unevaluated: false,
            state: UNBOUND,
        }
    }
}

impl<'m> Machine<'m> {
    pub fn new(module: &'m Module, store: Store<'m>, work: &'m Work, every_equation: bool) -> Self {
        Machine {
            module,
            work,
            store,
            every_equation,
            normal_forms: Map::default(),
            refined: Map::default(),
            constants: vec![UNBOUND; module.nodes.len()],
            ground_values: vec![UNBOUND; module.nodes.len()],
            trail: Vec::new(),
            doubt: None,
            moving: UNBOUND,
            depth: 0,
        }
    }

    pub fn frame(&self, nodes: &[NodeId]) -> Frame {
        let shapes = || nodes.iter().map(|&node| self.module.shape(node));
        Frame {
            unevaluated: shapes().any(|shape| shape.lazy),
            ..Frame::new(shapes().map(|it| it.slots).max().unwrap_or(0))
        }
    }

    /// Runs one level of a recursion.
    #[inline]
    pub fn deeper<T>(&mut self, level: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.work.spend(1)?;
        RECURSION.admit(self.depth + 1)?;
        self.depth += 1;
        let outcome = level(self);
        self.depth -= 1;
        outcome
    }

    /// Notes a failure to decide as a doubt, so that the other branches go on.
    pub fn tolerate(&mut self, outcome: Outcome) -> Outcome {
        if let Err(reason) = undecided(outcome)? {
            self.doubt.get_or_insert(reason);
        }
        Ok(())
    }

    /// Runs a search, and gives the reason why it may have missed something.
    pub fn doubt_of(
        &mut self,
        search: impl FnOnce(&mut Self) -> Outcome,
    ) -> Outcome<Option<Box<Error>>> {
        let outer = self.doubt.take();
        let outcome = search(self);
        self.tolerate(outcome)?;
        Ok(std::mem::replace(&mut self.doubt, outer))
    }

    #[inline]
    pub fn arguments(&self, term: Term) -> &'m [Term] {
        self.module.split(self.store.node(term)).0
    }

    pub fn data(&self, term: Term) -> &'m [u32] {
        self.module.split(self.store.node(term)).1
    }

    pub fn height(&self, tower: Term) -> BigUint {
        BigUint::from_slice(self.data(tower))
    }

    pub fn builtin_name(&self, term: Term) -> &'m str {
        &self.module.symbol(self.store.symbol(term)).builtin
    }

    #[inline]
    pub fn has_sort(&self, term: Term, sort: SortId) -> bool {
        self.module.leq(self.store.sort(term), sort)
    }

    #[inline]
    pub fn identity(&mut self, node: Option<NodeId>) -> Outcome<Option<Term>> {
        node.map(|node| self.constant(node)).transpose()
    }

    /// A ground node as a term, not evaluated.
    #[inline]
    pub fn constant(&mut self, node: NodeId) -> Outcome<Term> {
        match self.constants[node as usize] {
            UNBOUND => self.instance(node, &self.frame(&[node])),
            term => Ok(term),
        }
    }

    /// A node with the frame's values for its variables, not evaluated.
    pub fn instance(&mut self, node: NodeId, frame: &Frame) -> Outcome<Term> {
        let module = self.module;
        let Head::Apply { symbol, data } = &module.node(node).head else {
            return self.binding(node, frame);
        };
        let mut arguments = Terms::new();
        for &argument in &module.node(node).arguments {
            arguments.push(self.deeper(|it| it.instance(argument, frame))?);
        }
        let term = self.deeper(|it| it.build(*symbol, &arguments, data))?;
        if module.shape(node).slots > 0 {
            return self.refine(term);
        }
        // The memberships that apply to an identity may need that identity to match.
        self.constants[node as usize] = term;
        let refined = self.refine(term);
        self.constants[node as usize] = *refined.as_ref().unwrap_or(&UNBOUND);
        refined
    }

    #[inline]
    pub fn binding(&self, variable: NodeId, frame: &Frame) -> Outcome<Term> {
        let Head::Variable { slot, name, .. } = &self.module.node(variable).head else {
            return Err(invalid("a formula stands where a term should"));
        };
        match frame.slots[*slot as usize] {
            UNBOUND => Err(invalid(format!("nothing gives {name} a value"))),
            term => Ok(term),
        }
    }

    /// An application that is not evaluated, with its least sort.
    pub fn construct(&mut self, symbol: SymbolId, parts: &[Term], data: &[u32]) -> Outcome<Term> {
        let term = self.build(symbol, parts, data)?;
        self.refine(term)
    }

    /// An application in canonical form, with the sort that the declarations give it.
    pub fn build(&mut self, id: SymbolId, arguments: &[Term], data: &[u32]) -> Outcome<Term> {
        let (symbol, traits) = (self.module.symbol(id), self.module.traits(id));
        let mut node: SmallVec<[u32; 36]> = smallvec![id, DECLARED, 0];
        if !traits.has_axioms {
            node.extend(arguments.iter().chain(data).copied());
            return self.intern(&mut node);
        }
        let left = self.identity(symbol.left_identity)?;
        let right = self.identity(symbol.right_identity)?;
        let mut height = None;
        for &argument in arguments {
            let inner = self.store.node(argument);
            if symbol.assoc && inner[0] == id {
                node.extend(inner[HEADER..].iter().copied());
            } else if symbol.iter && inner[0] == id {
                node.push(inner[HEADER]);
                let total = self.height(argument) + BigUint::from_slice(data);
                GROUND_NUMBER.admit(total.bits())?;
                height = Some(total.to_u32_digits());
            } else if !symbol.assoc || Some(argument) != left {
                node.push(argument);
            }
        }
        match node[HEADER..] {
            [] if symbol.assoc => return left.ok_or_else(|| invalid("a sum has no parts")),
            [only] if symbol.assoc => return Ok(only),
            [first, second] if Some(first) == left => return Ok(second),
            [first, second] if Some(second) == right => return Ok(first),
            [first, second] if symbol.idem && first == second => return Ok(first),
            _ => {}
        }
        if symbol.comm {
            // The parts come as a few sorted runs, which the stable sort merges.
            node[HEADER..].sort();
        }
        node.extend(height.as_deref().unwrap_or(data).iter().copied());
        self.intern(&mut node)
    }

    /// Fills in the header of a node, and gives its term.
    fn intern(&mut self, node: &mut [u32]) -> Outcome<Term> {
        let (module, work, id) = (self.module, self.work, node[0]);
        if module.traits(id).is_unsupported {
            let name = &module.symbol(id).name;
            return Err(invalid(format!("`{name}` is not supported")));
        }
        work.spend(node.len())?;
        WIDTH.admit(node.len() as u64)?;
        node[2] = (node.len() - HEADER) as u32;
        let sort = |store: &Store, node: &[u32]| {
            let (arguments, data) = module.split(node);
            let sorts: Terms = arguments.iter().map(|&part| store.sort(part)).collect();
            module.declared_sort(id, &sorts, data, false, work)
        };
        if module.has_memberships(id) {
            node[1] = sort(&self.store, node)?;
        }
        self.store.intern(node, |store| sort(store, node))
    }

    /// Admits a term of the evidence as the value of a variable: a constructor term in normal
    /// form, of the variable's sort.
    pub fn assign(&mut self, variable: NodeId, value: Term, frame: &mut Frame) -> Outcome {
        let node = crate::error::entry(&self.module.nodes, variable, "node")?;
        let Head::Variable { slot, sort, .. } = node.head else {
            return Err(invalid("a value is given for what is not a variable"));
        };
        let least = self.constructor_sort(self.store.table.admit(value)?)?;
        let fits = self.module.leq(least, sort) && self.normalise(value)? == value;
        ensure(fits, "a value is no constructor term of its sort")?;
        let slot = frame
            .slots
            .get_mut(slot as usize)
            .filter(|it| **it == UNBOUND);
        *slot.ok_or_else(|| invalid("a value is given for a variable that is not free"))? = value;
        Ok(())
    }

    /// The sort that constructors and memberships give a term, which must be built rightly.
    fn constructor_sort(&mut self, term: Term) -> Outcome<SortId> {
        let (symbol, data) = (self.store.symbol(term), self.data(term));
        let (arguments, mut sorts) = (self.arguments(term), Terms::new());
        for &argument in arguments {
            sorts.push(self.deeper(|it| it.constructor_sort(argument))?);
        }
        let declared = self.build(symbol, arguments, data)?;
        ensure(self.refine(declared)? == term, "a value is not canonical")?;
        if declared != term {
            return Ok(self.store.sort(term));
        }
        self.module
            .declared_sort(symbol, &sorts, data, true, self.work)
    }
}
