//! The places inside a state at which a rule can apply.
//!
//! A *slot* is an argument of a constructor. What it can hold follows from the declarations, and from the terms outside
//! them that rules, equations and start states build, since Maude rewrites those too.

use super::Lowering;
use crate::term::{Op, Role, Sort, Term};
use std::collections::{BTreeMap, BTreeSet};

/// The most contexts of one rule.
pub(super) const MAX_CONTEXTS: usize = 1000;

/// A constructor and an argument. The arguments of an associative or commutative constructor are one slot.
pub(super) type Slot = (Op, usize);
type Holdings = BTreeMap<Slot, BTreeSet<Sort>>;

pub(super) struct Layout<'l> {
    lowering: &'l Lowering<'l>,
    state: Sort,
    /// By sort, the slots of its values, with what they hold.
    slots: Vec<Holdings>,
    /// What slots hold beyond their declarations.
    strays: Holdings,
    /// Whether every reachable state keeps to the declarations.
    pub well_sorted: bool,
}

impl<'l> Layout<'l> {
    /// `built` are the terms that become parts of states.
    pub fn new<'t>(
        lowering: &'l Lowering<'l>,
        state: Sort,
        built: impl Iterator<Item = &'t Term>,
    ) -> Self {
        let signature = lowering.signature;
        let slots = vec![Holdings::new(); signature.sorts.len()];
        let mut layout = Layout {
            lowering,
            state,
            slots,
            strays: Holdings::new(),
            well_sorted: true,
        };
        for sort in signature.all_sorts() {
            for (op, arguments) in signature.shapes(sort) {
                layout.add_shape(sort, *op, arguments);
                if signature.sorts[sort.0 as usize].supersorts.is_empty() {
                    layout.add_shape(signature.kind(sort), *op, arguments);
                }
            }
        }
        for op in signature
            .ops()
            .filter(|&op| signature.operator(op).role == Role::Free)
        {
            layout.add_if_undeclared(op);
        }
        for term in built {
            term.walk(&mut |part| {
                let is_stray = !signature.is_proper(part.sort());
                part.op()
                    .filter(|_| is_stray)
                    .into_iter()
                    .for_each(|op| layout.add_application(op, part));
                true
            });
        }
        layout
    }

    pub fn slot(&self, op: Op, at: usize) -> Slot {
        let operator = self.lowering.signature.operator(op);
        (
            op,
            if operator.assoc || operator.comm {
                0
            } else {
                at
            },
        )
    }

    fn add_shape(&mut self, sort: Sort, op: Op, arguments: &[Sort]) {
        for (at, &argument) in arguments.iter().enumerate() {
            let slot = self.slot(op, at);
            self.slots[sort.0 as usize]
                .entry(slot)
                .or_default()
                .insert(argument);
        }
    }

    /// An operator that is declared on kinds alone. It is as much a constructor as any, unless it is built in.
    fn add_if_undeclared(&mut self, op: Op) {
        let (lowering, operator) = (self.lowering, self.lowering.signature.operator(op));
        let source = lowering.operators.origins[op.0 as usize]
            .index()
            .map(|at| &lowering.module.operators[at]);
        for declaration in source
            .iter()
            .filter(|source| source.builtin.is_none())
            .flat_map(|source| &source.declarations)
        {
            if lowering.sorts.of(declaration.result) == operator.kind {
                let arguments: Vec<Sort> = declaration
                    .arguments
                    .iter()
                    .map(|&of| lowering.sorts.of(of))
                    .collect();
                self.add_shape(operator.kind, lowering.stuck(op), &arguments);
            }
        }
    }

    fn add_application(&mut self, op: Op, term: &Term) {
        self.add_if_undeclared(op);
        for (at, argument) in term.arguments().iter().enumerate() {
            self.add_stray(self.slot(self.lowering.stuck(op), at), argument);
        }
    }

    /// Lets a slot hold a term, and says whether that is new. A term without a sort is taken by its operator's results.
    fn add_stray(&mut self, slot: Slot, term: &Term) -> bool {
        let (signature, mut sorts) = (self.lowering.signature, vec![term.sort()]);
        if let Some(op) = term.op().filter(|_| !signature.is_proper(term.sort())) {
            let (operator, source) = (
                signature.operator(op),
                self.lowering.operators.origins[op.0 as usize].index(),
            );
            let mut declared = source
                .iter()
                .flat_map(|&at| &self.lowering.module.operators[at].declarations);
            let keeps_head = operator.role == Role::Free && operator.identity.is_none();
            if keeps_head
                && declared
                    .all(|candidate| self.lowering.sorts.of(candidate.result) != operator.kind)
            {
                sorts = operator
                    .declarations
                    .iter()
                    .map(|declaration| declaration.result)
                    .collect();
            }
        }
        let strays = self.strays.entry(slot).or_default();
        let known = strays.len();
        strays.extend(sorts);
        strays.len() > known
    }

    /// Lets every slot hold anything of its kind.
    pub fn admit_all(&mut self) {
        let signature = self.lowering.signature;
        for &(op, at) in self.slots.iter().flat_map(Holdings::keys) {
            self.strays
                .entry((op, at))
                .or_default()
                .insert(signature.operator(op).argument_kinds[at]);
        }
        self.well_sorted = false;
    }

    /// Accounts for what a rule leaves in the slots where it applies, and says whether that changes the layout.
    pub fn admit(&mut self, left: &Term, right: &Term) -> bool {
        let mut overflowing = Vec::new();
        for sort in self.inner_sorts().into_iter().chain([self.state]) {
            for (slot, held) in self.open_slots(&BTreeSet::from([sort])) {
                if held.iter().any(|&inner| {
                    self.may_hold(inner, left) && !self.lowering.signature.leq(right.sort(), inner)
                }) {
                    overflowing.push(slot);
                }
            }
        }
        self.well_sorted &= overflowing.is_empty();
        overflowing
            .into_iter()
            .filter(|&slot| self.add_stray(slot, right))
            .count()
            > 0
    }

    pub fn is_frozen(&self, (op, at): Slot) -> bool {
        let source = self.lowering.operators.origins[op.0 as usize].index();
        source.is_some_and(|source| self.lowering.module.operators[source].frozen.contains(&at))
    }

    /// The slots of the values of these sorts. A frozen sum is among them, since a rule can match a part of it.
    fn open_slots(&self, sorts: &BTreeSet<Sort>) -> Holdings {
        let mut open = Holdings::new();
        for (&slot, held) in sorts.iter().flat_map(|sort| &self.slots[sort.0 as usize]) {
            if !self.is_frozen(slot) || self.lowering.signature.operator(slot.0).assoc {
                open.entry(slot).or_default().extend(
                    held.iter()
                        .chain(self.strays.get(&slot).into_iter().flatten()),
                );
            }
        }
        open
    }

    /// The sorts held anywhere below the given ones.
    fn below(&self, sorts: &BTreeSet<Sort>) -> BTreeSet<Sort> {
        let (mut found, mut new) = (BTreeSet::new(), sorts.clone());
        while !new.is_empty() {
            new = self
                .open_slots(&new)
                .into_values()
                .flatten()
                .filter(|&sort| found.insert(sort))
                .collect();
        }
        found
    }

    /// The sorts held anywhere below the top of a state.
    pub fn inner_sorts(&self) -> BTreeSet<Sort> {
        self.below(&BTreeSet::from([self.state]))
    }

    pub fn may_hold(&self, sort: Sort, left: &Term) -> bool {
        let signature = self.lowering.signature;
        let declared = |op| {
            signature
                .operator(op)
                .declarations
                .iter()
                .any(|declaration| signature.leq(declaration.result, sort))
        };
        signature.kind(sort) == signature.kind(left.sort())
            && (signature.may_have(left, sort)
                || !signature.is_proper(left.sort()) && left.op().is_some_and(declared))
    }

    /// The sort of a variable that stands for whatever a slot holds.
    pub fn contents(&self, (op, at): Slot) -> Sort {
        let (signature, operator) = (
            self.lowering.signature,
            self.lowering.signature.operator(op),
        );
        let (kind, top) = (
            operator.argument_kinds[at],
            &self.slots[operator.kind.0 as usize],
        );
        let held = || top.get(&(op, at)).into_iter().flatten().copied();
        held()
            .find(|&upper| self.well_sorted && held().all(|sort| signature.leq(sort, upper)))
            .unwrap_or(kind)
    }

    /// The paths of slots from the top of a state to where the pattern may match, or the slot in which they nest
    /// without bound.
    pub fn contexts(&self, left: &Term) -> Result<Vec<Vec<Slot>>, Slot> {
        let mut found = Vec::new();
        self.descend(
            left,
            &BTreeSet::from([self.state]),
            &mut Vec::new(),
            &mut found,
        )
        .map(|()| found)
    }

    fn descend(
        &self,
        left: &Term,
        sorts: &BTreeSet<Sort>,
        path: &mut Vec<(Slot, BTreeSet<Sort>)>,
        found: &mut Vec<Vec<Slot>>,
    ) -> Result<(), Slot> {
        let signature = self.lowering.signature;
        let holds = |sorts: &BTreeSet<Sort>| sorts.iter().any(|&sort| self.may_hold(sort, left));
        let last = path.last().map(|(slot, _)| *slot);
        let frozen = last.filter(|&slot| self.is_frozen(slot));
        if holds(sorts) && frozen.is_none_or(|(op, _)| left.op() == Some(op)) {
            found.push(path.iter().map(|(slot, _)| *slot).collect());
        }
        for (slot, mut held) in self
            .open_slots(sorts)
            .into_iter()
            .filter(|_| frozen.is_none())
        {
            let assoc = signature.operator(slot.0).assoc;
            while let Some(more) = assoc
                .then(|| self.open_slots(&held).remove(&slot))
                .flatten()
                .filter(|more| !more.is_subset(&held))
            {
                held.extend(more);
            }
            if assoc && last == Some(slot) || !holds(&held) && !holds(&self.below(&held)) {
                continue;
            }
            let step = (slot, held.clone());
            if path.contains(&step) || found.len() > MAX_CONTEXTS {
                return Err(slot);
            }
            path.push(step);
            self.descend(left, &held, path, found)?;
            path.pop();
        }
        Ok(())
    }
}
