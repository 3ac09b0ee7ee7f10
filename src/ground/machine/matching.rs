//! Runs the instructions of a compiled pattern or condition.
//!
//! A frame is a stretch of the machine's stack. The parts of the sums that are being matched lie
//! above it, and an element of a bag has its top bit set while it is taken.

use super::build::Parts;
use super::{Doubt, Machine, NONE, Outcome, Words, shielded};
use crate::ground::compile::code::{Clause, End, Instruction, Register, Span};
use crate::ground::store::Term;
use num_bigint::BigUint;
use reachproof_check::wire::SortId;
use reachproof_check::wire::written::{NodeId, SymbolId};
use std::ops::Range;

const TAKEN: u32 = 1 << 31;

/// Where a frame's registers start.
#[derive(Clone, Copy)]
pub struct Frame(usize);

/// What is done with each match.
pub type OnMatch<'k, 'm> = &'k mut dyn FnMut(&mut Machine<'m>, Frame) -> Outcome;

/// The rest of a program.
struct Rest<'r, 'm> {
    code: &'m [Instruction],
    frame: Frame,
    on_match: OnMatch<'r, 'm>,
}

impl<'m> Machine<'m> {
    #[inline]
    pub(super) fn run_clause(
        &mut self,
        clause: &'m Clause,
        inputs: &[Term],
        on_match: OnMatch<'_, 'm>,
    ) -> Outcome {
        self.run_program(&clause.code, clause.registers, inputs, on_match)
    }

    #[inline]
    pub(super) fn run_program(
        &mut self,
        code: &'m [Instruction],
        registers: usize,
        inputs: &[Term],
        on_match: OnMatch<'_, 'm>,
    ) -> Outcome {
        let stack = &mut self.memory.stack;
        let frame = Frame(stack.len());
        stack.extend(inputs.iter().copied());
        stack.resize(frame.0 + registers, 0);
        let outcome = self.run(code, frame, on_match);
        self.memory.stack.truncate(frame.0);
        outcome
    }

    #[inline]
    pub(super) fn get(&self, frame: Frame, register: Register) -> u32 {
        self.memory.stack[frame.0 + register as usize]
    }

    #[inline]
    fn set(&mut self, frame: Frame, register: Register, value: u32) {
        self.memory.stack[frame.0 + register as usize] = value;
    }

    #[inline]
    fn range(&self, frame: Frame, span: Span) -> Range<usize> {
        self.get(frame, span.0) as usize..self.get(frame, span.0 + 1) as usize
    }

    /// The term that a span's parts come from.
    #[inline]
    pub(super) fn source(&self, frame: Frame, span: Span) -> Term {
        self.get(frame, span.0 + 2)
    }

    #[inline]
    fn set_span(&mut self, frame: Frame, span: Span, range: Range<usize>, source: Term) {
        let registers = &mut self.memory.stack[frame.0 + span.0 as usize..][..3];
        registers.copy_from_slice(&[range.start as u32, range.end as u32, source]);
    }

    /// The parts of a span that are not taken.
    #[inline]
    pub(super) fn parts(&self, frame: Frame, span: Span) -> impl Iterator<Item = Term> + Clone {
        let parts = self.memory.stack[self.range(frame, span)].iter();
        parts.copied().filter(|part| part & TAKEN == 0)
    }

    /// Goes on with one choice, and frees what that put on the stack.
    #[inline]
    fn choose(&mut self, rest: &mut Rest<'_, 'm>) -> Outcome {
        self.tick(1)?;
        let top = self.memory.stack.len();
        let outcome = self.run(rest.code, rest.frame, rest.on_match);
        self.memory.stack.truncate(top);
        outcome
    }

    fn run(
        &mut self,
        mut code: &'m [Instruction],
        frame: Frame,
        on_match: OnMatch<'_, 'm>,
    ) -> Outcome {
        use Instruction::*;
        while let Some((instruction, later)) = code.split_first() {
            code = later;
            let passed = match *instruction {
                Open {
                    term,
                    symbol,
                    first,
                } => {
                    let node = self.node(self.get(frame, term));
                    if node.symbol() != symbol {
                        return Ok(());
                    }
                    let registers = &mut self.memory.stack[frame.0 + first as usize..];
                    for (register, &argument) in registers.iter_mut().zip(node.words) {
                        *register = argument;
                    }
                    true
                }
                Is { term, constant } => self.constant(constant)? == self.get(frame, term),
                IsLeaf {
                    term,
                    symbol,
                    ref data,
                } => {
                    let node = self.node(self.get(frame, term));
                    node.symbol() == symbol && node.words == data
                }
                Same(one, other) => self.get(frame, one) == self.get(frame, other),
                HasSort(term, sort) => self
                    .signature
                    .leq(self.node(self.get(frame, term)).sort(), sort),
                Load { constant, out } => {
                    let term = self.constant(constant)?;
                    self.set(frame, out, term);
                    true
                }
                Evaluate(ref expression, out) => {
                    let value = self.evaluate(expression, frame)?;
                    self.set(frame, out, value);
                    true
                }
                Peel {
                    term,
                    symbol,
                    ref height,
                    out,
                } => {
                    let inner = self.peel(self.get(frame, term), symbol, height)?;
                    self.set(frame, out, inner);
                    inner != NONE
                }
                Spread { term, symbol, span } => {
                    self.spread(frame, term, symbol, span).map(|()| true)?
                }
                IsEmpty(span) => self.parts(frame, span).next().is_none(),
                Covers(after, before) => {
                    let spans = [after].into_iter().chain(before);
                    let left: usize = spans.map(|span| self.parts(frame, span).count()).sum();
                    self.node(self.source(frame, after)).words.len() >= left + 2
                }
                Fits {
                    span,
                    symbol,
                    sort,
                    hereditary,
                } => self.fits(frame, span, symbol, sort, hereditary)?,
                Collect { span, symbol, out } => {
                    let sum = self.collect(frame, span, symbol)?;
                    self.set(frame, out, sum);
                    sum != NONE
                }
                Split {
                    span,
                    end,
                    out,
                    rest,
                } => self.split(frame, span, end, out, rest),
                Strip {
                    span,
                    symbol,
                    end,
                    term,
                    rest,
                } => {
                    let mut parts = Parts::new();
                    self.add_summand(symbol, self.get(frame, term), &mut parts)?;
                    self.strip(frame, span, end, &parts, rest)
                }
                Not(ref inner) => !self.has_match(|it, on_match| it.run(inner, frame, on_match))?,
                Deadlock(state) => self.is_deadlocked(self.get(frame, state))?,
                _ => {
                    return self.branch(
                        instruction,
                        &mut Rest {
                            code,
                            frame,
                            on_match,
                        },
                    );
                }
            };
            if !passed {
                return Ok(());
            }
        }
        on_match(self, frame)
    }

    /// Runs an instruction that goes on any number of times.
    fn branch(&mut self, instruction: &'m Instruction, rest: &mut Rest<'_, 'm>) -> Outcome {
        use Instruction::*;
        let frame = rest.frame;
        match *instruction {
            Shield => shielded(self.run(rest.code, frame, rest.on_match)),
            Pick {
                span,
                top,
                identity,
                out,
            } => self.pick(span, top, identity, out, rest),
            Remove { span, symbol, term } => self.remove(span, symbol, term, rest),
            Share {
                span,
                symbol,
                copies,
                all_first,
                out,
            } => {
                if let Some(sort) = all_first
                    && self.fits(frame, span, symbol, sort, false)?
                {
                    return self.take_share(span, &self.places(frame, span), out, rest);
                }
                self.share(span, copies, out, rest)
            }
            Cut {
                span,
                most,
                reserved,
                out,
                rest: after,
            } => {
                let (Range { start, end }, source) =
                    (self.range(frame, span), self.source(frame, span));
                let Some(longest) = (end - start).checked_sub(reserved) else {
                    return Ok(());
                };
                for cut in start..=start + longest.min(most) {
                    self.set_span(frame, out, start..cut, source);
                    self.set_span(frame, after, cut..end, source);
                    self.choose(rest)?;
                }
                Ok(())
            }
            Pair {
                term,
                symbol,
                first,
            } => {
                for (left, right) in self.readings(self.get(frame, term), symbol)? {
                    self.set(frame, first, left);
                    self.set(frame, first + 1, right);
                    self.choose(rest)?;
                }
                Ok(())
            }
            Inner { term, out, outer } => self.inner(self.get(frame, term), out, outer, rest),
            Reach { term, out } => self.reach(self.get(frame, term), &mut |it, reached| {
                it.set(frame, out, reached);
                it.choose(rest)
            }),
            Guess { variable, out } => {
                self.doubt.get_or_insert(Doubt::Guessed(variable));
                for value in self.values_to_guess(variable)? {
                    self.set(frame, out, value);
                    self.guesses.push((variable, value));
                    let outcome = self.choose(rest);
                    self.guesses.pop();
                    shielded(outcome)?;
                }
                Ok(())
            }
            Or(ref branches) => branches.iter().try_for_each(|branch| {
                shielded(self.run(branch, frame, &mut |it, _| it.choose(rest)))
            }),
            _ => unreachable!("it makes no choice"),
        }
    }

    /// What is under the top of a tower, or `NONE` if the tower is lower.
    fn peel(&mut self, term: Term, symbol: SymbolId, height: &[u32]) -> Outcome<Term> {
        let node = self.node(term);
        if node.symbol() != symbol {
            return Ok(NONE);
        }
        let (base, whole) = (node.words[0], &node.words[1..]);
        let mut words = Words::from_slice(&[base]);
        match (whole, height) {
            _ if whole == height => return Ok(base),
            ([whole], [height]) if whole < height => return Ok(NONE),
            ([whole], [height]) => words.push(whole - height),
            _ => {
                let (whole, height) = (BigUint::from_slice(whole), BigUint::from_slice(height));
                if whole < height {
                    return Ok(NONE);
                }
                words.extend((whole - height).iter_u32_digits());
            }
        }
        let inner = self.intern(symbol, &words)?;
        self.refine(inner)
    }

    fn inner(
        &mut self,
        tower: Term,
        out: Register,
        outer: Register,
        rest: &mut Rest<'_, 'm>,
    ) -> Outcome {
        let (symbol, base) = (self.node(tower).symbol(), self.node(tower).words[0]);
        let (mut portion, mut above) = (tower, NONE);
        while portion != base {
            self.set(rest.frame, out, portion);
            self.set(rest.frame, outer, above);
            self.choose(rest)?;
            portion = self.peel(portion, symbol, &[1])?;
            above = self.build_tower(symbol, if above == NONE { base } else { above }, &[1])?;
        }
        Ok(())
    }

    /// The ways to read a term as an application of a symbol with `comm`, `idem` or an identity.
    fn readings(
        &mut self,
        term: Term,
        id: SymbolId,
    ) -> Outcome<smallvec::SmallVec<[(Term, Term); 5]>> {
        let (symbol, node) = (self.signature.symbol(id), self.node(term));
        let mut readings = smallvec::SmallVec::new();
        let mut add = |reading| {
            if !readings.contains(&reading) {
                readings.push(reading);
            }
        };
        if node.symbol() == id {
            add((node.words[0], node.words[1]));
            if symbol.comm {
                add((node.words[1], node.words[0]));
            }
        }
        if let Some(identity) = symbol.left_identity {
            add((self.constant(identity)?, term));
        }
        if let Some(identity) = symbol.right_identity {
            add((term, self.constant(identity)?));
        }
        if symbol.idem {
            add((term, term));
        }
        Ok(readings)
    }

    #[inline]
    fn spread(&mut self, frame: Frame, term: Register, symbol: SymbolId, span: Span) -> Outcome {
        let term = self.get(frame, term);
        let (node, identity) = (self.node(term), self.identity(symbol)?);
        self.tick(node.words.len() / 32)?;
        let start = self.memory.stack.len();
        if node.symbol() == symbol {
            self.memory.stack.extend_from_slice(node.words);
        } else if term != identity {
            self.memory.stack.push(term);
        }
        self.set_span(frame, span, start..self.memory.stack.len(), term);
        Ok(())
    }

    #[inline]
    fn fits(
        &mut self,
        frame: Frame,
        span: Span,
        symbol: SymbolId,
        sort: SortId,
        hereditary: bool,
    ) -> Outcome<bool> {
        let signature = self.signature;
        let least = if self.parts(frame, span).next().is_none() {
            match self.identity(symbol)? {
                NONE => return Ok(false),
                identity => self.node(identity).sort(),
            }
        } else if hereditary && signature.leq(self.node(self.source(frame, span)).sort(), sort) {
            return Ok(true);
        } else if self.program.clauses(symbol).memberships.is_empty() {
            self.sort_of_sum(
                symbol,
                self.parts(frame, span).map(|part| self.node(part).sort()),
            )
        } else {
            let sum = self.collect(frame, span, symbol)?;
            self.node(sum).sort()
        };
        Ok(signature.leq(least, sort))
    }

    /// The sum of a span's parts, or `NONE` if there are none and no identity.
    pub(super) fn collect(&mut self, frame: Frame, span: Span, symbol: SymbolId) -> Outcome<Term> {
        let mut parts: Parts = self.parts(frame, span).collect();
        let source = self.node(self.source(frame, span));
        if parts.len() < 2 {
            return self.build_sum(symbol, &mut parts);
        }
        if parts.len() == source.words.len() {
            return Ok(self.source(frame, span));
        }
        self.tick(parts.len() / 16)?;
        let sum = self.intern(symbol, &parts)?;
        let sum = self.refine(sum)?;
        if source.is_normal() {
            // An equation that applies to a part of a sum applies to the whole.
            self.node(sum).set_normal();
        }
        Ok(sum)
    }

    #[inline]
    fn split(&mut self, frame: Frame, span: Span, end: End, out: Register, rest: Span) -> bool {
        let mut range = self.range(frame, span);
        let Some(place) = (if end == End::Front {
            range.next()
        } else {
            range.next_back()
        }) else {
            return false;
        };
        self.set(frame, out, self.memory.stack[place]);
        self.set_span(frame, rest, range, self.source(frame, span));
        true
    }

    fn strip(&mut self, frame: Frame, span: Span, end: End, parts: &[Term], rest: Span) -> bool {
        let mut range = self.range(frame, span);
        let list = &self.memory.stack[range.clone()];
        match end {
            End::Front if list.starts_with(parts) => range.start += parts.len(),
            End::Back if list.ends_with(parts) => range.end -= parts.len(),
            _ => return false,
        }
        self.set_span(frame, rest, range, self.source(frame, span));
        true
    }

    fn pick(
        &mut self,
        span: Span,
        top: Option<SymbolId>,
        identity: Option<NodeId>,
        out: Register,
        rest: &mut Rest<'_, 'm>,
    ) -> Outcome {
        if let Some(identity) = identity {
            let identity = self.constant(identity)?;
            self.set(rest.frame, out, identity);
            self.choose(rest)?;
        }
        let (range, mut last) = (self.range(rest.frame, span), NONE);
        self.tick(range.len() / 32)?;
        for place in range {
            let element = self.memory.stack[place];
            if element & TAKEN != 0 || element == last {
                continue;
            }
            last = element;
            if top.is_none_or(|top| self.node(element).symbol() == top) {
                self.set(rest.frame, out, element);
                self.memory.stack[place] |= TAKEN;
                let outcome = self.choose(rest);
                self.memory.stack[place] = element;
                outcome?;
            }
        }
        Ok(())
    }

    fn remove(
        &mut self,
        span: Span,
        symbol: SymbolId,
        term: Register,
        rest: &mut Rest<'_, 'm>,
    ) -> Outcome {
        let mut wanted = Parts::new();
        self.add_summand(symbol, self.get(rest.frame, term), &mut wanted)?;
        // Both are sorted, so one pass finds them all.
        let mut range = self.range(rest.frame, span);
        self.tick(range.len() / 32)?;
        for part in &mut wanted {
            match range.find(|&place| self.memory.stack[place] == *part) {
                Some(place) => *part = place as u32,
                None => return Ok(()),
            }
        }
        self.with_taken(&wanted, rest)
    }

    fn with_taken(&mut self, places: &[u32], rest: &mut Rest<'_, 'm>) -> Outcome {
        for &place in places {
            self.memory.stack[place as usize] |= TAKEN;
        }
        let outcome = self.choose(rest);
        for &place in places {
            self.memory.stack[place as usize] &= !TAKEN;
        }
        outcome
    }

    /// Where the parts of a span that are not taken lie.
    fn places(&self, frame: Frame, span: Span) -> Parts {
        let places = self.range(frame, span);
        let free = places.filter(|&place| self.memory.stack[place] & TAKEN == 0);
        free.map(|place| place as u32).collect()
    }

    fn share(&mut self, span: Span, copies: usize, out: Span, rest: &mut Rest<'_, 'm>) -> Outcome {
        let places = self.places(rest.frame, span);
        let stack = &self.memory.stack;
        let runs = places.chunk_by(|&a, &b| stack[a as usize] == stack[b as usize]);
        let runs: Vec<&[u32]> = runs.filter(|run| run.len() >= copies).collect();
        let mut counts = vec![0; runs.len()];
        loop {
            let chosen = runs
                .iter()
                .zip(&counts)
                .flat_map(|(run, &count)| &run[..count]);
            self.take_share(span, &chosen.copied().collect::<Parts>(), out, rest)?;
            let Some(rising) = (0..runs.len()).find(|&at| counts[at] < runs[at].len() / copies)
            else {
                return Ok(());
            };
            counts[..rising].fill(0);
            counts[rising] += 1;
        }
    }

    fn take_share(
        &mut self,
        span: Span,
        places: &[u32],
        out: Span,
        rest: &mut Rest<'_, 'm>,
    ) -> Outcome {
        self.tick(places.len() / 8)?;
        let start = self.memory.stack.len();
        for &place in places {
            let element = self.memory.stack[place as usize];
            self.memory.stack.push(element);
        }
        let source = self.source(rest.frame, span);
        self.set_span(rest.frame, out, start..start + places.len(), source);
        let outcome = self.with_taken(places, rest);
        self.memory.stack.truncate(start);
        outcome
    }
}
