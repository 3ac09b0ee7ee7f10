//! Whether the sort of a sum depends on how it is grouped or ordered.
//!
//! Maude then gives it a sort by the accidents of its own representation. Sorts that fit the same
//! declarations behave alike, so one of each class is tried.

use reachproof_check::wire::written::{Declaration, Symbol};
use reachproof_check::wire::{Sort, SortId};
use rustc_hash::FxHashMap;

/// The most classes of sorts, and the most declarations, that are tried for one symbol.
const MAX_CLASSES: usize = 256;

pub struct Order {
    /// By sort, the sorts and the kind at or above it, as bits.
    above: Vec<Vec<u64>>,
    /// By kind, its sorts and itself.
    members: Vec<Vec<SortId>>,
    kinds: Vec<SortId>,
}

impl Order {
    pub fn new(sorts: &[Sort]) -> Self {
        let mut order = Self {
            above: vec![Vec::new(); sorts.len()],
            members: vec![Vec::new(); sorts.len()],
            kinds: sorts.iter().map(|sort| sort.kind).collect(),
        };
        for (index, sort) in sorts.iter().enumerate() {
            order.close(sorts, index);
            order.members[sort.kind as usize].push(index as SortId);
        }
        order
    }

    fn close(&mut self, sorts: &[Sort], sort: usize) {
        if !self.above[sort].is_empty() {
            return;
        }
        let mut above = vec![0; sorts.len().div_ceil(64)];
        for upper in [sort, sorts[sort].kind as usize] {
            above[upper / 64] |= 1 << (upper % 64);
        }
        for &upper in &sorts[sort].supersorts {
            self.close(sorts, upper as usize);
            for (bits, more) in above.iter_mut().zip(&self.above[upper as usize]) {
                *bits |= more;
            }
        }
        self.above[sort] = above;
    }

    fn leq(&self, lower: SortId, upper: SortId) -> bool {
        self.above[lower as usize][upper as usize / 64] >> (upper % 64) & 1 == 1
    }

    /// What is wrong with a symbol's declarations, if anything.
    pub fn fault(&self, symbol: &Symbol) -> Option<&'static str> {
        if !symbol.assoc && !symbol.comm {
            return None;
        }
        let too_many = Some("depends on too many declarations");
        if symbol.declarations.len() > MAX_CLASSES {
            return too_many;
        }
        let kind = self.kinds[symbol.declarations[0].arguments[0] as usize];
        let (mut classes, mut class_of) = (Vec::new(), FxHashMap::default());
        let mut by_fits = FxHashMap::default();
        for &sort in &self.members[kind as usize] {
            let asked = symbol
                .declarations
                .iter()
                .flat_map(|declaration| &declaration.arguments);
            let fits: Vec<bool> = asked.map(|&upper| self.leq(sort, upper)).collect();
            let class = *by_fits.entry(fits).or_insert(classes.len());
            if class == classes.len() {
                classes.push(sort);
            }
            class_of.insert(sort, class);
        }
        if classes.len() > MAX_CLASSES {
            return too_many;
        }
        let mut table = Vec::new();
        for &left in &classes {
            let row = classes
                .iter()
                .map(|&right| self.result(symbol, left, right));
            let Some(row) = row.collect::<Option<Vec<SortId>>>() else {
                return Some("depends on the order of its arguments");
            };
            table.push(row);
        }
        if !symbol.assoc {
            return None;
        }
        for (first, row) in table.iter().enumerate() {
            for (second, front) in row.iter().enumerate() {
                let grouped_left = &table[class_of[front]];
                for (third, back) in table[second].iter().enumerate() {
                    if grouped_left[third] != table[first][class_of[back]] {
                        return Some("depends on how it is grouped");
                    }
                }
            }
        }
        None
    }

    /// The sort of an application, unless it could change with the order of commuting arguments.
    fn result(&self, symbol: &Symbol, left: SortId, right: SortId) -> Option<SortId> {
        let fits = |declaration: &Declaration, left, right| {
            self.leq(left, declaration.arguments[0]) && self.leq(right, declaration.arguments[1])
        };
        let mut results = Vec::new();
        let mut is_symmetric = true;
        for declaration in &symbol.declarations {
            let (straight, mirrored) = (
                fits(declaration, left, right),
                fits(declaration, right, left),
            );
            if straight || symbol.comm && mirrored {
                results.push(declaration.result);
                is_symmetric &= straight == mirrored;
            }
        }
        let is_below =
            |lower, uppers: &[SortId]| uppers.iter().all(|&upper| self.leq(lower, upper));
        // Maude takes the last result that is at or below all those before it.
        let taken = (0..results.len()).rfind(|&at| is_below(results[at], &results[..at]));
        let Some(taken) = taken else {
            return Some(self.kinds[symbol.declarations[0].result as usize]);
        };
        let is_settled = !symbol.comm || is_symmetric || is_below(results[taken], &results);
        is_settled.then_some(results[taken])
    }
}
