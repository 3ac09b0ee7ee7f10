//! Normal forms: innermost evaluation with strategies and `owise`.
//!
//! The first equation that applies is taken, as in Maude. Which of its matches Maude takes is not
//! specified, so all are evaluated and must agree. The later equations are tried too, to learn
//! whether the order mattered.

use super::build::Parts;
use super::cache::CallKey;
use super::matching::Frame;
use super::{Doubt, Halt, Machine, NONE, Outcome, Overlap, Words};
use crate::ground::compile::Clauses;
use crate::ground::compile::code::{Clause, Expression, Summand};
use crate::ground::signature::{Meaning, Theory};
use crate::ground::store::Term;
use reachproof_check::wire::written::{NodeId, SymbolId};
use smallvec::SmallVec;

/// The steps that another equation may take before it is held not to end.
const PROBE_STEPS: u64 = 200_000;
/// The most matches of one equation.
const GREATEST_MATCHES: usize = 1 << 16;

/// The result of one step at the top of a term.
#[derive(Clone, PartialEq)]
pub(super) enum Reduct {
    Normal(Term),
    /// A symbol with arguments that are evaluated.
    Call(SymbolId, Words),
}

type Reducts = SmallVec<[(u32, Reduct); 1]>;

/// A term whose top is being rewritten. That of a free symbol is built only if it has to be.
struct Redex<'r> {
    symbol: SymbolId,
    words: &'r [u32],
    term: Term,
}

impl<'m> Machine<'m> {
    #[inline]
    pub(super) fn evaluate(&mut self, expression: &Expression, frame: Frame) -> Outcome<Term> {
        match *expression {
            Expression::Register(register) => self.normalise(self.get(frame, register)),
            Expression::Ground(node) => self.ground_value(node),
            _ => self.evaluate_compound(expression, frame),
        }
    }

    #[inline]
    pub fn ground_value(&mut self, node: NodeId) -> Outcome<Term> {
        if self.memory.constants[node as usize][1] == NONE {
            let term = self.constant(node)?;
            self.memory.constants[node as usize][1] = self.normalise(term)?;
        }
        Ok(self.memory.constants[node as usize][1])
    }

    fn evaluate_compound(&mut self, expression: &Expression, frame: Frame) -> Outcome<Term> {
        match *expression {
            Expression::Apply(symbol, ref arguments) if !self.signature.operator(symbol).lazy => {
                let values = self.evaluate_all(arguments, frame)?;
                self.apply(symbol, &values)
            }
            Expression::Sum(symbol, ref summands) if !self.signature.operator(symbol).lazy => {
                self.evaluate_sum(symbol, summands, frame)
            }
            _ => {
                let reduct = self.begin(expression, frame)?;
                self.finish(reduct)
            }
        }
    }

    #[inline]
    fn evaluate_all(&mut self, arguments: &[Expression], frame: Frame) -> Outcome<Words> {
        let mut values = Words::new();
        for argument in arguments {
            values.push(self.evaluate(argument, frame)?);
        }
        Ok(values)
    }

    fn evaluate_sum(
        &mut self,
        symbol: SymbolId,
        summands: &[Summand],
        frame: Frame,
    ) -> Outcome<Term> {
        let operator = self.signature.operator(symbol);
        match *summands {
            [Summand::Parts(span)] => {
                let sum = self.collect(frame, span, symbol)?;
                return self.normalise(sum);
            }
            // Arithmetic and the connectives are found in the cache before any sum is built.
            [Summand::One(ref left), Summand::One(ref right)] if operator.computes => {
                let values = [self.evaluate(left, frame)?, self.evaluate(right, frame)?];
                return self.apply(symbol, &values);
            }
            _ => {}
        }
        let mut parts = Parts::new();
        for summand in summands {
            match *summand {
                Summand::One(ref expression) => {
                    let value = self.evaluate(expression, frame)?;
                    self.add_summand(symbol, value, &mut parts)?;
                }
                Summand::Parts(span) if self.node(self.source(frame, span)).is_normal() => {
                    parts.extend(self.parts(frame, span));
                }
                Summand::Parts(span) => {
                    for part in self.parts(frame, span).collect::<Parts>() {
                        let value = self.normalise(part)?;
                        self.add_summand(symbol, value, &mut parts)?;
                    }
                }
            }
        }
        let sum = self.build_sum(symbol, &mut parts)?;
        self.normalise(sum)
    }

    /// Evaluates all of an expression but its top, so that a tail call takes no stack.
    fn begin(&mut self, expression: &Expression, frame: Frame) -> Outcome<Reduct> {
        let is_lazy = |symbol| self.signature.operator(symbol).lazy;
        Ok(match *expression {
            Expression::Raw(register) => Reduct::Normal(self.get(frame, register)),
            Expression::Apply(symbol, _)
            | Expression::Sum(symbol, _)
            | Expression::Tower(symbol, ..)
            | Expression::Below(symbol, ..)
                if is_lazy(symbol) =>
            {
                let term = self.instantiate(expression, frame)?;
                Reduct::Normal(self.normalise(term)?)
            }
            Expression::Apply(symbol, ref arguments) => {
                Reduct::Call(symbol, self.evaluate_all(arguments, frame)?)
            }
            Expression::If(symbol, ref arguments) => {
                let test = self.evaluate(&arguments[0], frame)?;
                if let Some(truth) = self.truth_of(test) {
                    return self.begin(&arguments[if truth { 1 } else { 2 }], frame);
                }
                Reduct::Call(symbol, self.evaluate_all(arguments, frame)?)
            }
            Expression::Tower(symbol, ref base, ref height) => {
                let mut words = Words::from_slice(&[self.evaluate(base, frame)?]);
                words.extend_from_slice(height);
                Reduct::Call(symbol, words)
            }
            Expression::Below(symbol, ref inner, outer) => match self.get(frame, outer) {
                NONE => return self.begin(inner, frame),
                outer => {
                    let mut words = Words::from_slice(self.node(outer).words);
                    words[0] = self.evaluate(inner, frame)?;
                    Reduct::Call(symbol, words)
                }
            },
            Expression::Register(_) | Expression::Ground(_) | Expression::Sum(..) => {
                Reduct::Normal(self.evaluate(expression, frame)?)
            }
        })
    }

    /// The term that an expression stands for, not evaluated.
    pub(super) fn instantiate(&mut self, expression: &Expression, frame: Frame) -> Outcome<Term> {
        let mut words = Words::new();
        let symbol = match *expression {
            Expression::Register(register) | Expression::Raw(register) => {
                return Ok(self.get(frame, register));
            }
            Expression::Ground(node) => return self.constant(node),
            Expression::Apply(symbol, ref arguments) | Expression::If(symbol, ref arguments) => {
                for argument in arguments {
                    words.push(self.instantiate(argument, frame)?);
                }
                symbol
            }
            Expression::Sum(symbol, ref summands) => {
                for summand in summands {
                    match *summand {
                        Summand::One(ref part) => words.push(self.instantiate(part, frame)?),
                        Summand::Parts(span) => words.extend(self.parts(frame, span)),
                    }
                }
                symbol
            }
            Expression::Tower(symbol, ref base, ref height) => {
                words.push(self.instantiate(base, frame)?);
                words.extend_from_slice(height);
                symbol
            }
            Expression::Below(symbol, ref inner, outer) => {
                words.push(self.instantiate(inner, frame)?);
                match self.get(frame, outer) {
                    NONE => return Ok(words[0]),
                    outer => words.extend_from_slice(&self.node(outer).words[1..]),
                }
                symbol
            }
        };
        self.construct(symbol, &words)
    }

    #[inline]
    pub(super) fn finish(&mut self, reduct: Reduct) -> Outcome<Term> {
        match reduct {
            Reduct::Normal(term) => Ok(term),
            Reduct::Call(symbol, words) => self.apply(symbol, &words),
        }
    }

    /// The normal form of a symbol applied to arguments that are evaluated as far as it asks.
    #[inline]
    pub fn apply(&mut self, symbol: SymbolId, words: &[u32]) -> Outcome<Term> {
        let operator = self.signature.operator(symbol);
        if !operator.active && !operator.lazy {
            return self.build(symbol, words);
        }
        if let Some(result) = self.quick_builtin(operator.meaning, words)? {
            return Ok(result);
        }
        let key = CallKey::new(symbol, words);
        if let Some(result) = key.and_then(|key| self.memory.calls.get(key)) {
            return Ok(result);
        }
        let result = self.deeper(|it| it.reduce(symbol, words))?;
        if let Some(key) = key {
            self.memory.calls.put(key, result);
        }
        Ok(result)
    }

    /// The same for arguments alone, of which there may be the wrong number.
    pub fn application(&mut self, symbol: SymbolId, arguments: &[Term]) -> Outcome<Term> {
        let operator = self.signature.operator(symbol);
        if arguments.len() != self.argument_count(symbol, arguments.len())
            || arguments.len() < operator.arity
        {
            return Err(Halt::Undecided);
        }
        match operator.theory {
            Theory::Tower => self.apply(symbol, &[arguments[0], 1]),
            _ => self.apply(symbol, arguments),
        }
    }

    fn reduce(&mut self, symbol: SymbolId, words: &[u32]) -> Outcome<Term> {
        let mut reduct = self.reduce_once(symbol, words)?;
        loop {
            let (symbol, words) = match reduct {
                Reduct::Normal(term) => return Ok(term),
                Reduct::Call(symbol, words) => (symbol, words),
            };
            let operator = self.signature.operator(symbol);
            if !operator.active || operator.meaning != Meaning::None {
                return self.apply(symbol, &words);
            }
            if let Some(result) =
                CallKey::new(symbol, &words).and_then(|key| self.memory.calls.get(key))
            {
                return Ok(result);
            }
            self.tick(1)?;
            reduct = self.reduce_once(symbol, &words)?;
        }
    }

    fn reduce_once(&mut self, symbol: SymbolId, words: &[u32]) -> Outcome<Reduct> {
        let operator = self.signature.operator(symbol);
        let mut redex = Redex {
            symbol,
            words,
            term: NONE,
        };
        if operator.theory != Theory::Free || operator.lazy {
            redex.term = self.build(symbol, words)?;
            let node = self.node(redex.term);
            if node.is_normal() || node.symbol() != symbol || operator.lazy {
                return self.normalise(redex.term).map(Reduct::Normal);
            }
            redex.words = node.words;
        }
        match self.rewrite(&mut redex, true)? {
            Some(reduct) => Ok(reduct),
            None => self.settle(&mut redex).map(Reduct::Normal),
        }
    }

    fn term_of(&mut self, redex: &mut Redex) -> Outcome<Term> {
        if redex.term == NONE {
            redex.term = self.build(redex.symbol, redex.words)?;
        }
        Ok(redex.term)
    }

    /// Nothing applies at the top, so the term is a normal form.
    fn settle(&mut self, redex: &mut Redex) -> Outcome<Term> {
        let term = self.term_of(redex)?;
        let term = self.refine(term)?;
        self.node(term).set_normal();
        Ok(term)
    }

    #[inline]
    pub fn normalise(&mut self, term: Term) -> Outcome<Term> {
        if self.node(term).is_normal() {
            return Ok(term);
        }
        let key = CallKey::new(NONE - 1, &[term]).expect("one word fits");
        if let Some(result) = self.memory.calls.get(key) {
            return Ok(result);
        }
        let result = self.deeper(|it| it.follow_strategy(term))?;
        if result == term {
            self.node(term).set_normal();
        } else {
            self.memory.calls.put(key, result);
        }
        Ok(result)
    }

    fn follow_strategy(&mut self, term: Term) -> Outcome<Term> {
        let (node, signature) = (self.node(term), self.signature);
        let (id, mut words) = (node.symbol(), Parts::from_slice(node.words));
        let (symbol, count) = (signature.symbol(id), self.argument_count(id, words.len()));
        if symbol.strategy.is_empty() {
            for position in 0..count {
                words[position] = self.normalise(words[position])?;
                if signature.operator(id).meaning == Meaning::If
                    && let Some(truth) = self.truth_of(words[0])
                {
                    return self.normalise(words[if truth { 1 } else { 2 }]);
                }
            }
            return self.apply(id, &words);
        }
        for (done, &step) in (1..).zip(&symbol.strategy) {
            if step > 0 {
                let positions = if symbol.assoc {
                    0..count
                } else {
                    step as usize - 1..step as usize
                };
                for position in positions {
                    words[position] = self.normalise(words[position])?;
                }
                continue;
            }
            let term = self.build(id, &words)?;
            if self.node(term).symbol() != id {
                return self.normalise(term);
            }
            let (words, is_last) = (self.node(term).words, done == symbol.strategy.len());
            let redex = &mut Redex {
                symbol: id,
                words,
                term,
            };
            match self.rewrite(redex, is_last)? {
                Some(reduct) => return self.finish(reduct),
                None if is_last => return self.settle(redex),
                None => {}
            }
        }
        unreachable!("a strategy ends at the top")
    }

    /// One step at the top, by a built-in meaning or else by an equation.
    fn rewrite(&mut self, redex: &mut Redex, with_owise: bool) -> Outcome<Option<Reduct>> {
        let symbol = redex.symbol;
        if self.signature.operator(symbol).meaning != Meaning::None
            && let Some(reduct) = self.builtin(symbol, redex.words)?
        {
            return Ok(Some(reduct));
        }
        if self.memory.has_branched[symbol as usize]
            && let Some(&result) = self.memory.branched.get(&(symbol, redex.words.into()))
        {
            return Ok(Some(Reduct::Normal(result)));
        }
        let Clauses {
            equations,
            idempotent_on,
            ..
        } = self.program.clauses(symbol);
        if let Some(sort) = *idempotent_on
            && redex
                .words
                .iter()
                .all(|&part| self.signature.leq(self.node(part).sort(), sort))
        {
            let mut parts = Words::from_slice(redex.words);
            parts.dedup();
            return Ok((parts.len() < redex.words.len()).then_some(Reduct::Call(symbol, parts)));
        }
        let mut clauses = &equations[..];
        let mut found = Reducts::new();
        let owise = loop {
            let Some((clause, later)) =
                clauses.split_first().filter(|it| with_owise || !it.0.owise)
            else {
                return Ok(None);
            };
            self.add_reducts(clause, redex, &mut found)?;
            clauses = later;
            if !found.is_empty() {
                break clause.owise;
            }
        };
        let rivals = clauses.iter().take_while(|clause| clause.owise == owise);
        let mut others = Reducts::new();
        let mut unfinished = None;
        for rival in rivals
            .filter(|_| self.memory.overlap.is_none())
            .collect::<SmallVec<[_; 8]>>()
        {
            if self
                .probe(0, |it| it.add_reducts(rival, redex, &mut others))?
                .is_none()
            {
                unfinished = Some(rival.axiom);
            }
        }
        others.retain(|(_, other)| *other != found[0].1);
        if found.len() == 1 && others.is_empty() && unfinished.is_none() {
            return Ok(found.pop().map(|(_, reduct)| reduct));
        }
        let steps = self.steps;
        let (axiom, result) = (found[0].0, self.agreed_result(redex, found)?);
        let mut clash = unfinished.map(|rival| (rival, None));
        for (rival, reduct) in others {
            let other = self.probe(4 * (self.steps - steps), |it| it.finish(reduct))?;
            if other != Some(result) {
                clash = Some((rival, other));
                break;
            }
        }
        if let Some((rival, other)) = clash {
            let call = self.term_of(redex)?;
            self.memory.overlap.get_or_insert(Overlap {
                call,
                axioms: [axiom, rival],
                results: (result, other),
            });
        }
        Ok(Some(Reduct::Normal(result)))
    }

    /// Adds what each match of an equation makes of the redex.
    #[inline]
    fn add_reducts(
        &mut self,
        clause: &'m Clause,
        redex: &mut Redex,
        found: &mut Reducts,
    ) -> Outcome {
        if let Some((position, top)) = clause.guard
            && self.node(redex.words[position]).symbol() != top
        {
            return Ok(());
        }
        let whole = [if clause.takes_arguments {
            NONE
        } else {
            self.term_of(redex)?
        }];
        let inputs = if clause.takes_arguments {
            redex.words
        } else {
            &whole
        };
        let outcome = self.run_clause(clause, inputs, &mut |it, frame| {
            let reduct = (clause.axiom, it.begin(&clause.right, frame)?);
            if found.last() != Some(&reduct) {
                found.push(reduct);
            }
            if found.len() > GREATEST_MATCHES {
                return it.undecided(Doubt::TooLarge);
            }
            if clause.is_constant {
                Err(Halt::Enough)
            } else {
                Ok(())
            }
        });
        if outcome == Err(Halt::Enough) {
            Ok(())
        } else {
            outcome
        }
    }

    /// The one normal form of all the matches of an equation.
    fn agreed_result(&mut self, redex: &mut Redex, found: Reducts) -> Outcome<Term> {
        let mut result = NONE;
        for (axiom, reduct) in found {
            let other = self.finish(reduct)?;
            if result != NONE && other != result {
                let call = self.term_of(redex)?;
                let mut both = [result, other];
                both.sort_by_key(|&term| self.node(term).hash());
                return self.undecided(Doubt::Ambiguous(Overlap {
                    call,
                    axioms: [axiom; 2],
                    results: (both[0], Some(both[1])),
                }));
            }
            result = other;
        }
        self.memory.has_branched[redex.symbol as usize] = true;
        self.memory
            .branched
            .insert((redex.symbol, redex.words.into()), result);
        Ok(result)
    }

    /// Runs what Maude would not, and gives `None` if it does not come to a result soon.
    #[inline]
    pub(super) fn probe<T>(
        &mut self,
        more_steps: u64,
        work: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<Option<T>> {
        let (last_step, had_doubt) = (self.last_step, self.doubt.is_some());
        self.last_step = last_step.min(self.steps + PROBE_STEPS + more_steps);
        let outcome = work(self);
        self.last_step = last_step;
        match outcome {
            Ok(value) => Ok(Some(value)),
            Err(Halt::OutOfSteps) if self.steps < last_step => Ok(None),
            Err(Halt::Undecided) => {
                if !had_doubt {
                    self.doubt = None;
                }
                Ok(None)
            }
            Err(halt) => Err(halt),
        }
    }
}
