//! The state of the interpreter on one thread, and how it builds terms and gives them sorts.

use super::module::Module;
use super::store::{HEADER, Store, Table, split};
use crate::error::{Error, Outcome, ensure, invalid, undecided};
use crate::hash::Map;
use crate::limits::{GROUND_NUMBER, RECURSION, WIDTH, Work};
use crate::wire::SortId;
use crate::wire::written::{Head, NodeId, SymbolId};
use num_bigint::BigUint;
use num_traits::ToPrimitive;
use smallvec::{SmallVec, smallvec};

pub use crate::wire::written::TermId as Term;

pub type Terms = SmallVec<[Term; 24]>;

/// What a slot holds while its variable is not bound.
pub const UNBOUND: Term = Term::MAX;

/// The words of terms after which a thread starts afresh, between two checks.
const SCRATCH_WORDS: usize = 1 << 20;

pub struct Machine<'m> {
    pub module: &'m Module<'m>,
    pub work: &'m Work<'m>,
    pub store: Store<'m>,
    /// Whether all the equations that apply must agree, and not only the matches of the first.
    pub every_equation: bool,
    pub normal_forms: Map<Term, Term>,
    /// Terms with the sorts that memberships give them.
    pub refined: Map<Term, Term>,
    /// By node, a ground term as it stands, once it is built.
    constants: Vec<Term>,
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

impl<'m> Machine<'m> {
    pub fn new(module: &'m Module, table: &'m Table, work: &'m Work, every_equation: bool) -> Self {
        Machine {
            module,
            work,
            store: Store::new(table),
            every_equation,
            normal_forms: Map::default(),
            refined: Map::default(),
            constants: vec![UNBOUND; module.nodes.len()],
            doubt: None,
            moving: UNBOUND,
            depth: 0,
        }
    }

    /// Forgets this thread's terms if they are many, and says whether it did.
    pub fn tidy(&mut self) -> bool {
        let crowded = self.store.words() > SCRATCH_WORDS;
        if crowded {
            let table = self.store.table;
            *self = Machine::new(self.module, table, self.work, self.every_equation);
        }
        crowded
    }

    pub fn frame(&self, nodes: &[NodeId]) -> Frame {
        let shapes = || nodes.iter().map(|&node| self.module.shape(node));
        Frame {
            slots: smallvec![UNBOUND; shapes().map(|it| it.slots).max().unwrap_or(0)],
            unevaluated: shapes().any(|shape| shape.lazy),
            state: UNBOUND,
        }
    }

    /// Runs one level of a recursion.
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

    pub fn arguments(&self, term: Term) -> Terms {
        Terms::from_slice(split(self.module, self.store.node(term)).0)
    }

    pub fn data(&self, term: Term) -> &[u32] {
        split(self.module, self.store.node(term)).1
    }

    pub fn height(&self, tower: Term) -> BigUint {
        BigUint::from_slice(self.data(tower))
    }

    pub fn builtin_name(&self, term: Term) -> &'m str {
        &self.module.symbol(self.store.symbol(term)).builtin
    }

    pub fn has_sort(&self, term: Term, sort: SortId) -> bool {
        self.module.leq(self.store.sort(term), sort)
    }

    pub fn identity(&mut self, node: Option<NodeId>) -> Outcome<Option<Term>> {
        node.map(|node| self.constant(node)).transpose()
    }

    /// A ground node as a term, not evaluated.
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
        let symbol = self.module.symbol(id);
        if symbol.builtin == "unsupported" {
            return Err(invalid(format!("`{}` is not supported", symbol.name)));
        }
        let left = self.identity(symbol.left_identity)?;
        let right = self.identity(symbol.right_identity)?;
        let mut node: SmallVec<[u32; 36]> = smallvec![id, 0, 0];
        let mut data = SmallVec::<[u32; 4]>::from_slice(data);
        for &argument in arguments {
            let inner = self.store.node(argument);
            if symbol.assoc && inner[0] == id {
                node.extend_from_slice(&inner[HEADER..]);
            } else if symbol.iter && inner[0] == id {
                node.push(inner[HEADER]);
                let height = self.height(argument) + BigUint::from_slice(&data);
                GROUND_NUMBER.admit(height.bits())?;
                data = height.iter_u32_digits().collect();
            } else if !symbol.assoc || Some(argument) != left {
                node.push(argument);
            }
        }
        self.work.spend(node.len() + data.len())?;
        WIDTH.admit(node.len() as u64)?;
        match node[HEADER..] {
            [] if symbol.assoc => return left.ok_or_else(|| invalid("a sum has no parts")),
            [only] if symbol.assoc => return Ok(only),
            [first, second] if Some(first) == left => return Ok(second),
            [first, second] if Some(second) == right => return Ok(first),
            [first, second] if symbol.idem && first == second => return Ok(first),
            _ => {}
        }
        if symbol.comm {
            node[HEADER..].sort_unstable();
        }
        let sorts = node[HEADER..].iter().map(|&part| self.store.sort(part));
        node[1] = self.declared_sort(id, &sorts.collect::<Terms>(), &data, false)?;
        node.extend_from_slice(&data);
        node[2] = (node.len() - HEADER) as u32;
        self.store.intern(&node)
    }

    /// The sort that a symbol's declarations, or only those of constructors, give an application.
    fn declared_sort(
        &self,
        id: SymbolId,
        sorts: &[SortId],
        data: &[u32],
        constructors_only: bool,
    ) -> Outcome<SortId> {
        let (module, symbol) = (self.module, self.module.symbol(id));
        let result = |sorts: &[SortId]| {
            self.work.spend(symbol.declarations.len() / 4)?;
            let mut least = module.result_kind(id);
            for declaration in &symbol.declarations {
                let fits = |(&sort, &bound)| module.leq(sort, bound);
                let bounds = || declaration.arguments.iter();
                if (declaration.constructor || !constructors_only)
                    && module.leq(declaration.result, least)
                    && (sorts.iter().zip(bounds()).all(fits)
                        || symbol.comm && sorts.iter().rev().zip(bounds()).all(fits))
                {
                    least = declaration.result;
                }
            }
            Outcome::Ok(least)
        };
        let narrow = match (symbol.builtin.as_str(), data) {
            ("string", _) => data.len() == 1,
            ("float", &[_, high]) => high >> 20 & 0x7ff != 0x7ff,
            _ if symbol.iter => return tower_sort(sorts[0], data, result),
            _ if symbol.assoc => return sum_sort(sorts, result),
            _ => return result(sorts),
        };
        let last = symbol.declarations.len() - 1;
        Ok(symbol.declarations[if narrow { 0 } else { last }].result)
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
        let (symbol, data) = (self.store.symbol(term), self.data(term).to_vec());
        let (arguments, mut sorts) = (self.arguments(term), Terms::new());
        for &argument in &arguments {
            sorts.push(self.deeper(|it| it.constructor_sort(argument))?);
        }
        let declared = self.build(symbol, &arguments, &data)?;
        ensure(self.refine(declared)? == term, "a value is not canonical")?;
        if declared != term {
            return Ok(self.store.sort(term));
        }
        self.declared_sort(symbol, &sorts, &data, true)
    }
}

/// Folds the sorts of the parts of a sum from the left.
fn sum_sort(sorts: &[SortId], result: impl Fn(&[SortId]) -> Outcome<SortId>) -> Outcome<SortId> {
    let (mut sort, mut last) = (sorts[0], [UNBOUND; 2]);
    for &next in &sorts[1..] {
        // The same pair again means that it left the sort as it was.
        if [sort, next] != last {
            last = [sort, next];
            sort = result(&last)?;
        }
    }
    Ok(sort)
}

/// The sorts up a tower repeat, since there are only so many.
fn tower_sort(
    base: SortId,
    height: &[u32],
    result: impl Fn(&[SortId]) -> Outcome<SortId>,
) -> Outcome<SortId> {
    let mut sorts: Terms = smallvec![base];
    loop {
        let next = result(&sorts[sorts.len() - 1..])?;
        if height == [sorts.len() as u32] {
            return Ok(next);
        }
        if let Some(first) = sorts.iter().position(|&sort| sort == next) {
            let phase = (BigUint::from_slice(height) - first) % (sorts.len() - first);
            return Ok(sorts[first + phase.to_usize().unwrap_or(0)]);
        }
        sorts.push(next);
    }
}
