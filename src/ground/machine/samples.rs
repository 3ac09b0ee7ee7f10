//! Small values of a sort: its constructor terms in normal form, by size.

use super::{Machine, Outcome, Words};
use crate::ground::signature::Theory;
use crate::ground::store::Term;
use reachproof_check::wire::SortId;
use reachproof_check::wire::written::{Head, NodeId, SymbolId};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// The most values of one size that a declaration gives, and that a sort keeps.
const PER_DECLARATION: usize = 48;
const PER_SIZE: usize = 192;
/// The values that are tried for a variable that nothing binds, and the size up to which they are sought.
const GUESSES: usize = 6;
const GUESSED_SIZE: usize = 8;
/// The size that the module's own literals count as, since they are likely to matter.
const LITERAL_SIZE: usize = 4;

#[derive(Default)]
pub struct Samples {
    by_size: FxHashMap<(SortId, usize), Arc<[Term]>>,
    seen: FxHashSet<(SortId, Term)>,
}

impl Machine<'_> {
    pub(super) fn values_to_guess(&mut self, variable: NodeId) -> Outcome<Vec<Term>> {
        let sort = self
            .signature
            .sort_of_variable(variable)
            .expect("it is a variable");
        // A certificate cannot give values for a rule that a rewrite condition uses.
        if self.nested > 0 {
            return Ok(Vec::new());
        }
        let fits = |hint: &&Term| self.signature.leq(self.node(**hint).sort(), sort);
        let mut values: Vec<Term> = self.hints.iter().filter(fits).copied().collect();
        for size in 1..=GUESSED_SIZE {
            let room = GUESSES.saturating_sub(values.len());
            if room > 0 {
                values.extend(self.values(sort, size)?.iter().take(room));
            }
        }
        Ok(values)
    }

    /// The values of a sort that have this many symbols. A numeral has one for each successor.
    pub fn values(&mut self, sort: SortId, size: usize) -> Outcome<Arc<[Term]>> {
        if let Some(known) = self.memory.samples.by_size.get(&(sort, size)) {
            return Ok(known.clone());
        }
        if size > 1 {
            // A value counts at the least size at which it is found.
            self.values(sort, size - 1)?;
        }
        let mut values = Vec::new();
        for (symbol, words) in self.candidates(sort, size)? {
            let normal = self.probe(0, |it| {
                let term = it.construct(symbol, &words)?;
                Ok((it.normalise(term)? == term).then_some(term))
            })?;
            if let Some(Some(term)) = normal
                && self.signature.leq(self.node(term).sort(), sort)
                && values.len() < PER_SIZE
                && !self.memory.samples.seen.contains(&(sort, term))
                && !values.contains(&term)
            {
                values.push(term);
            }
        }
        let (samples, values) = (&mut self.memory.samples, Arc::<[Term]>::from(values));
        samples
            .seen
            .extend(values.iter().map(|&value| (sort, value)));
        samples.by_size.insert((sort, size), values.clone());
        Ok(values)
    }

    fn candidates(&mut self, sort: SortId, size: usize) -> Outcome<Vec<(SymbolId, Words)>> {
        let (signature, mut candidates) = (self.signature, Vec::new());
        for (id, symbol) in (0..).zip(&signature.written.symbols) {
            if !signature.may_head(id, sort) {
                continue;
            }
            if matches!(symbol.builtin.as_str(), "string" | "qid" | "float") {
                candidates.extend(small_literal(&symbol.builtin, size).map(|data| (id, data)));
                continue;
            }
            let has_memberships = !self.program.clauses(id).memberships.is_empty();
            for declaration in symbol
                .declarations
                .iter()
                .filter(|declaration| declaration.constructor)
            {
                if !has_memberships && !signature.leq(declaration.result, sort) {
                    continue;
                }
                // A sum costs no more than its parts.
                let budget = size - usize::from(!symbol.assoc);
                for mut words in self.tuples(&declaration.arguments, budget, PER_DECLARATION)? {
                    if signature.operator(id).theory == Theory::Tower {
                        words.push(1);
                    }
                    candidates.push((id, words));
                }
            }
        }
        if size == LITERAL_SIZE {
            self.add_literals(sort, &mut candidates)?;
        }
        Ok(candidates)
    }

    fn add_literals(&mut self, sort: SortId, candidates: &mut Vec<(SymbolId, Words)>) -> Outcome {
        let signature = self.signature;
        for (id, node) in (0..).zip(&signature.written.nodes) {
            let Head::Apply { symbol, ref data } = node.head else {
                continue;
            };
            let is_literal = node
                .arguments
                .iter()
                .all(|&argument| signature.top(argument) == Some(signature.zero));
            if is_literal && !data.is_empty() && signature.may_head(symbol, sort) {
                let literal = self.constant(id)?;
                candidates.push((symbol, self.node(literal).words.into()));
            }
        }
        Ok(())
    }

    /// Up to `most` tuples of values of these sorts whose sizes add up to `size`.
    pub fn tuples(&mut self, sorts: &[SortId], size: usize, most: usize) -> Outcome<Vec<Words>> {
        let Some((&first, later)) = sorts.split_first() else {
            return Ok(vec![Words::new(); usize::from(size == 0)]);
        };
        self.tick(8)?;
        let mut tuples = Vec::new();
        let least = if later.is_empty() { size.max(1) } else { 1 };
        for first_size in least..=size.saturating_sub(later.len()) {
            let values = self.deeper(|it| it.values(first, first_size))?;
            if values.is_empty() || tuples.len() >= most {
                continue;
            }
            for tail in self.tuples(later, size - first_size, most - tuples.len())? {
                for &value in values.iter().take(most - tuples.len()) {
                    tuples.push([value].into_iter().chain(tail.iter().copied()).collect());
                }
            }
        }
        Ok(tuples)
    }
}

/// The data of the one string, quoted identifier or float that has a size.
fn small_literal(kind: &str, size: usize) -> Option<Words> {
    let letter = u32::from(b'a') + size as u32 - 1;
    match kind {
        _ if size > 26 => None,
        "float" => {
            let bits = [0.0, 1.0, -1.0, 0.5, 2.0]
                .get(size - 1)
                .copied()
                .map(f64::to_bits)?;
            Some(Words::from_slice(&[bits as u32, (bits >> 32) as u32]))
        }
        "string" if size == 1 => Some(Words::new()),
        "string" => Some(Words::from_slice(&[letter - 1])),
        _ => Some(Words::from_slice(&[letter])),
    }
}
