//! The order of sorts, and the sort that declarations give an application.

use super::machine::{Terms, UNBOUND};
use super::module::Module;
use crate::error::{Outcome, entry};
use crate::limits::{SORTS, Work};
use crate::wire::SortId;
use crate::wire::written::{SymbolId, Written};
use num_bigint::BigUint;
use num_traits::ToPrimitive;
use smallvec::smallvec;

/// By sort, a bit for each sort at or above it.
pub fn sort_order(written: &Written, work: &Work) -> Outcome<Vec<Vec<u64>>> {
    let sorts = &written.sorts;
    SORTS.admit(sorts.len() as u64)?;
    let mut order = vec![vec![0; sorts.len().div_ceil(64)]; sorts.len()];
    for (sort, above) in (0..).zip(&mut order) {
        let mut pending = vec![sort];
        while let Some(upper) = pending.pop() {
            let declared = entry(sorts, upper, "sort")?;
            let (word, bit) = (&mut above[upper as usize / 64], 1 << (upper % 64));
            if *word & bit == 0 {
                *word |= bit;
                work.spend(1 + declared.supersorts.len())?;
                pending.extend(&declared.supersorts);
                pending.push(declared.kind);
            }
        }
    }
    Ok(order)
}

impl Module<'_> {
    /// The sort that a symbol's declarations, or only those of constructors, give an application.
    pub fn declared_sort(
        &self,
        id: SymbolId,
        sorts: &[SortId],
        data: &[u32],
        constructors_only: bool,
        work: &Work,
    ) -> Outcome<SortId> {
        let symbol = self.symbol(id);
        let result = |sorts: &[SortId]| {
            work.spend(symbol.declarations.len() / 4)?;
            let mut least = self.result_kind(id);
            for declaration in &symbol.declarations {
                let fits = |(&sort, &bound)| self.leq(sort, bound);
                let bounds = || declaration.arguments.iter();
                if (declaration.constructor || !constructors_only)
                    && self.leq(declaration.result, least)
                    && (sorts.iter().zip(bounds()).all(fits)
                        || symbol.comm && sorts.iter().rev().zip(bounds()).all(fits))
                {
                    least = declaration.result;
                }
            }
            Outcome::Ok(least)
        };
        let narrow = match (symbol.builtin.as_str(), data) {
            _ if symbol.iter => return tower_sort(sorts[0], data, result),
            _ if symbol.assoc => return sum_sort(sorts, result),
            ("string", _) => data.len() == 1,
            ("float", &[_, high]) => high >> 20 & 0x7ff != 0x7ff,
            _ => return result(sorts),
        };
        let last = symbol.declarations.len() - 1;
        Ok(symbol.declarations[if narrow { 0 } else { last }].result)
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
