//! Matching modulo the axioms. Each function finds every match, and hands each to `next` with the
//! frame's variables bound.

use super::machine::{Frame, Machine, Term, Terms, UNBOUND};
use super::module::{Clause, Part};
use super::store::HEADER;
use crate::error::{Outcome, ensure, invalid};
use crate::wire::written::{Head, NodeId, SymbolId};
use num_bigint::BigUint;

pub type Next<'n, 'm> = &'n mut dyn FnMut(&mut Machine<'m>, &mut Frame) -> Outcome;
/// It also gets the parts of a sum that are left over.
type NextWithRest<'n, 'm> = &'n mut dyn FnMut(&mut Machine<'m>, &mut Frame, &[Term]) -> Outcome;
pub type NextInContext<'n, 'm> = &'n mut dyn FnMut(&mut Machine<'m>, &mut Frame, Around) -> Outcome;

/// What stands around the portion of a sum or a tower that a left side matches.
#[derive(Clone, Copy, Default)]
pub struct Around<'a> {
    pub before: &'a [Term],
    pub after: &'a [Term],
    pub height: &'a [u32],
}

impl Around<'_> {
    pub fn is_empty(self) -> bool {
        self.before.is_empty() && self.after.is_empty() && self.height.is_empty()
    }

    /// The arguments of the whole, with a term in place of the portion.
    pub fn with(self, inner: Term) -> Terms {
        let mut parts = Terms::from_slice(self.before);
        parts.push(inner);
        parts.extend(self.after.iter().copied());
        parts
    }
}

/// A sum that is being matched.
#[derive(Clone, Copy)]
struct Sum {
    symbol: SymbolId,
    /// Whether parts may be left over.
    open: bool,
    /// Whether the last variable is only handed on, so that what it takes does not matter.
    collects: bool,
}

impl<'m> Machine<'m> {
    /// Matches a left side against a term, or against any portion of it if it is a sum or a tower.
    /// A portion of a sum has at least two parts.
    pub fn match_portions(
        &mut self,
        clause: &Clause,
        term: Term,
        frame: &mut Frame,
        next: NextInContext<'_, 'm>,
    ) -> Outcome {
        let (module, id, left) = (self.module, self.store.symbol(term), clause.axiom.left);
        let (symbol, whole) = (module.symbol(id), Around::default());
        if symbol.iter {
            let (base, total) = (self.arguments(term), self.height(term));
            let mut outer = BigUint::ZERO;
            while outer < total {
                let portion = self.construct(id, base, &(&total - &outer).to_u32_digits())?;
                let height = &outer.to_u32_digits();
                self.matches(left, portion, frame, &mut |it, frame| {
                    next(it, frame, Around { height, ..whole })
                })?;
                outer += 1u32;
            }
            return Ok(());
        }
        if !symbol.assoc {
            return self.matches(left, term, frame, &mut |it, frame| next(it, frame, whole));
        }
        let alone = [Part::alone(left)];
        let same_top = module.top(left) == Some(id);
        let parts = if same_top {
            &module.shape(left).parts[..]
        } else {
            &alone
        };
        let sum = Sum {
            symbol: id,
            open: true,
            collects: same_top && clause.collects,
        };
        let terms = self.arguments(term);
        for skipped in 0..if symbol.comm { 1 } else { terms.len() } {
            let (before, rest) = terms.split_at(skipped);
            self.match_sum(sum, parts, rest, frame, &mut |it, frame, after| {
                if rest.len() - after.len() < 2 {
                    return Ok(());
                }
                next(
                    it,
                    frame,
                    Around {
                        before,
                        after,
                        ..whole
                    },
                )
            })?;
        }
        Ok(())
    }

    #[inline]
    pub fn matches(
        &mut self,
        pattern: NodeId,
        term: Term,
        frame: &mut Frame,
        next: Next<'_, 'm>,
    ) -> Outcome {
        let shape = self.module.shape(pattern);
        if shape.top.is_some_and(|top| top != self.store.symbol(term)) {
            return Ok(());
        }
        if shape.branches {
            return self.match_top(pattern, term, frame, next);
        }
        self.match_arguments(&[Part::alone(pattern)], &[term], frame, next)
    }

    /// Matches a pattern that leaves no choice, and notes what it binds on the trail.
    fn bind(&mut self, pattern: NodeId, term: Term, frame: &mut Frame) -> Outcome<bool> {
        let node = self.module.node(pattern);
        match node.head {
            Head::Variable { slot, sort, .. } => {
                let value = &mut frame.slots[slot as usize];
                if *value == UNBOUND && self.has_sort(term, sort) {
                    *value = term;
                    self.trail.push(slot);
                }
                Ok(*value == term)
            }
            _ if !self.module.shape(pattern).open => Ok(self.constant(pattern)? == term),
            Head::Apply { symbol, ref data } => {
                let stored = self.store.node(term);
                if stored[0] != symbol || node.arguments.is_empty() && stored[HEADER..] != *data {
                    return Ok(false);
                }
                self.work.spend(node.arguments.len())?;
                for (&part, &argument) in node.arguments.iter().zip(&stored[HEADER..]) {
                    if !self.bind(part, argument, frame)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            _ => Err(invalid("a formula stands where a pattern should")),
        }
    }

    /// Takes even a ground pattern apart, so that the sort of the term itself does not count.
    pub fn match_top(
        &mut self,
        pattern: NodeId,
        term: Term,
        frame: &mut Frame,
        next: Next<'_, 'm>,
    ) -> Outcome {
        let module = self.module;
        let &Head::Apply {
            symbol: id,
            ref data,
        } = &module.node(pattern).head
        else {
            let is_variable = matches!(module.node(pattern).head, Head::Variable { .. });
            ensure(is_variable, "a formula stands where a pattern should")?;
            return self.matches(pattern, term, frame, next);
        };
        let (symbol, parts) = (module.symbol(id), &module.shape(pattern).parts[..]);
        if symbol.assoc {
            let sum = Sum {
                symbol: id,
                open: false,
                collects: false,
            };
            let terms = self.summands(id, &term)?;
            return self.match_sum(sum, parts, terms, frame, &mut |it, frame, _| {
                next(it, frame)
            });
        }
        if self.store.symbol(term) == id && (symbol.iter || self.data(term) == data) {
            let terms = self.arguments(term);
            if symbol.iter && self.data(term) != data {
                let (height, wanted) = (self.height(term), BigUint::from_slice(data));
                if height < wanted {
                    return Ok(());
                }
                let inner = self.construct(id, terms, &(height - wanted).to_u32_digits())?;
                return self.match_arguments(parts, &[inner], frame, next);
            }
            self.match_arguments(parts, terms, frame, next)?;
            if symbol.comm && terms[0] != terms[1] {
                self.match_arguments(parts, &[terms[1], terms[0]], frame, next)?;
            }
        }
        if let Some(identity) = self.identity(symbol.left_identity)? {
            self.match_arguments(parts, &[identity, term], frame, next)?;
        }
        if let Some(identity) = self.identity(symbol.right_identity)? {
            self.match_arguments(parts, &[term, identity], frame, next)?;
        }
        if symbol.idem {
            self.match_arguments(parts, &[term, term], frame, next)?;
        }
        Ok(())
    }

    /// The term that a pattern is, if it is ground or a bound variable.
    fn known(&mut self, pattern: NodeId, frame: &Frame) -> Outcome<Option<Term>> {
        if let Head::Variable { slot, .. } = self.module.node(pattern).head {
            return Ok(Some(frame.slots[slot as usize]).filter(|&it| it != UNBOUND));
        }
        if self.module.shape(pattern).open {
            return Ok(None);
        }
        self.constant(pattern).map(Some)
    }

    fn match_arguments(
        &mut self,
        parts: &[Part],
        terms: &[Term],
        frame: &mut Frame,
        next: Next<'_, 'm>,
    ) -> Outcome {
        let mark = self.trail.len();
        let outcome = self.deeper(|it| {
            for (at, part) in parts.iter().enumerate() {
                let term = terms[part.position];
                if it.module.shape(part.node).branches {
                    return it.matches(part.node, term, frame, &mut |it, frame| {
                        it.match_arguments(&parts[at + 1..], terms, frame, next)
                    });
                } else if !it.bind(part.node, term, frame)? {
                    return Ok(());
                }
            }
            next(it, frame)
        });
        for slot in self.trail.drain(mark..) {
            frame.slots[slot as usize] = UNBOUND;
        }
        outcome
    }

    /// Any term read as a sum of no, one or more parts.
    fn summands<'t>(&mut self, symbol: SymbolId, term: &'t Term) -> Outcome<&'t [Term]>
    where
        'm: 't,
    {
        if self.store.symbol(*term) == symbol {
            return Ok(self.arguments(*term));
        }
        let identity = self.identity(self.module.symbol(symbol).left_identity)?;
        Ok(&std::slice::from_ref(term)[usize::from(identity == Some(*term))..])
    }

    fn match_sum(
        &mut self,
        sum: Sum,
        parts: &[Part],
        terms: &[Term],
        frame: &mut Frame,
        next: NextWithRest<'_, 'm>,
    ) -> Outcome {
        let Some((part, later)) = parts.split_first() else {
            let done = sum.open || terms.is_empty();
            return if done {
                next(self, frame, terms)
            } else {
                Ok(())
            };
        };
        self.work.spend(terms.len())?;
        let comm = self.module.symbol(sum.symbol).comm;
        if let Some(known) = self.known(part.node, frame)? {
            let mut rest = Terms::from_slice(terms);
            for &summand in self.summands(sum.symbol, &known)? {
                match rest.iter().position(|&term| term == summand) {
                    Some(position) if comm || position == 0 => rest.remove(position),
                    _ => return Ok(()),
                };
            }
            return self.deeper(|it| it.match_sum(sum, later, &rest, frame, next));
        }
        let mut matched = false;
        // Lets the part take a share, and leaves the others to the later parts.
        let mut take = |it: &mut Self, share: &[Term], others: [&[Term]; 2]| {
            let share = match share {
                [] if !part.optional => return Ok(matched),
                [_, _, ..] if !part.many => return Ok(matched),
                &[element] => element,
                // To build the whole sum while its memberships are tried would never end.
                _ if share.len() == terms.len() && later.iter().any(|it| !it.optional) => {
                    return Ok(matched);
                }
                _ => it.deeper(|it| it.construct(sum.symbol, share, &[]))?,
            };
            it.matches(part.node, share, frame, &mut |it, frame| {
                matched = true;
                let mut rest = Terms::from_slice(others[0]);
                rest.extend(others[1].iter().copied());
                it.deeper(|it| it.match_sum(sum, later, &rest, frame, next))
            })?;
            Outcome::Ok(matched)
        };
        if later.is_empty() && (!sum.open || sum.collects && comm) {
            let took_all = take(self, terms, [&[], &[]])?;
            if took_all || !sum.open {
                return Ok(());
            }
        }
        if !comm {
            let rigid = !sum.open && later.iter().all(|it| !it.many && !it.optional);
            let least = if rigid {
                terms.len().saturating_sub(later.len())
            } else {
                0
            };
            for length in least..=if rigid { least } else { terms.len() } {
                take(self, &terms[..length], [&terms[length..], &[]])?;
            }
        } else if part.many {
            let copies = parts.iter().filter(|it| it.node == part.node).count();
            let mut shares = Shares::new(terms, copies);
            while let Some((share, others)) = shares.next() {
                self.work.spend(terms.len())?;
                take(self, &share, [&others, &[]])?;
            }
        } else {
            take(self, &[], [terms, &[]])?;
            let top = self.module.shape(part.node).top;
            for (at, &term) in terms.iter().enumerate() {
                let is_new = at == 0 || terms[at - 1] != term;
                if is_new && top.is_none_or(|top| top == self.store.symbol(term)) {
                    take(self, &[term], [&terms[..at], &terms[at + 1..]])?;
                }
            }
        }
        Ok(())
    }
}

/// The multisets of which a sorted one holds a given number of copies.
struct Shares<'t> {
    /// Each run of equal terms, with how many of it the next share takes.
    runs: Vec<(&'t [Term], usize)>,
    copies: usize,
    done: bool,
}

impl<'t> Shares<'t> {
    fn new(terms: &'t [Term], copies: usize) -> Self {
        let runs = terms.chunk_by(|a, b| a == b).map(|run| (run, 0)).collect();
        let done = false;
        Shares { runs, copies, done }
    }

    /// A share, and what it leaves.
    fn next(&mut self) -> Option<(Terms, Terms)> {
        if self.done {
            return None;
        }
        let (mut share, mut others, mut carry) = (Terms::new(), Terms::new(), true);
        for (run, taken) in &mut self.runs {
            share.extend_from_slice(&run[..*taken]);
            others.extend_from_slice(&run[*taken..]);
            if carry {
                *taken = (*taken + 1) % (run.len() / self.copies + 1);
                carry = *taken == 0;
            }
        }
        self.done = carry;
        Some((share, others))
    }
}
