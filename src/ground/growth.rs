//! Guesses whether the states from a ground start will run out.
//!
//! Infinitely many states must grow. A search breadth first is slow to show that, so this one goes
//! depth first, always on to the largest new successor. In a finite system it soon stops setting
//! records for size. Where processes arrive or a counter rises, it never does.

use super::machine::{Halt, Machine, Outcome};
use super::signature::Theory;
use super::store::Term;
use crate::budget::Limit;
use rustc_hash::{FxHashMap, FxHashSet};

/// States grow if the second half of a walk sets two records, and one in this many states.
const STATES_PER_RECORD: usize = 32;

pub struct Growth {
    pub is_growing: bool,
    /// Whether the walk was as long as was asked.
    pub is_complete: bool,
}

/// Walks through `length` states, or as many as the machine may.
pub fn probe(machine: &mut Machine, length: usize) -> Result<Growth, Limit> {
    let mut sizes = Vec::new();
    let is_complete = match walk(machine, length, &mut sizes) {
        Ok(()) => true,
        Err(Halt::Limit(limit)) => return Err(limit),
        Err(_) => false,
    };
    let (first, second) = sizes.split_at(sizes.len() / 2);
    let (mut record, mut records) = (first.iter().copied().max().unwrap_or(0), 0);
    for &size in second {
        records += usize::from(size > record);
        record = record.max(size);
    }
    let is_growing = records >= 2.max(second.len() / STATES_PER_RECORD);
    Ok(Growth {
        is_growing: is_growing || sizes.len() < STATES_PER_RECORD && !is_complete,
        is_complete,
    })
}

fn walk(machine: &mut Machine, length: usize, sizes: &mut Vec<u64>) -> Outcome {
    let mut pending = Vec::new();
    for case in 0..machine.program.cases.len() as u32 {
        pending.extend(machine.start(case, &[])?.into_iter().flatten());
    }
    let mut seen: FxHashSet<Term> = pending.iter().copied().collect();
    let (mut known, mut found) = (FxHashMap::default(), Vec::new());
    while sizes.len() < length
        && let Some(state) = pending.pop()
    {
        sizes.push(size(machine, state, &mut known)?);
        machine.successors(state, &mut found)?;
        let mut new = Vec::new();
        for successor in found.iter().filter(|it| seen.insert(it.term)) {
            new.push((size(machine, successor.term, &mut known)?, successor.term));
        }
        new.sort_unstable();
        pending.extend(new.into_iter().map(|(_, term)| term));
    }
    Ok(())
}

/// The symbols of a term, where a numeral counts as its value.
fn size(machine: &mut Machine, term: Term, known: &mut FxHashMap<Term, u64>) -> Outcome<u64> {
    if let Some(&size) = known.get(&term) {
        return Ok(size);
    }
    let node = machine.node(term);
    let count = machine.argument_count(node.symbol(), node.words.len());
    let (arguments, data) = node.words.split_at(count);
    machine.tick(1 + count / 4)?;
    let mut total = match machine.signature.operator(node.symbol()).theory {
        Theory::Tower => (data.len() as u64 - 1) << 32 | u64::from(data[data.len() - 1]),
        _ => 1 + data.len() as u64,
    };
    for &argument in arguments {
        total = total.saturating_add(size(machine, argument, known)?);
    }
    known.insert(term, total);
    Ok(total)
}
