//! The steps that rules take, and the tests of a question.

use super::matching::OnMatch;
use super::{Halt, Machine, NONE, Outcome, Words, shielded};
use crate::ground::compile::code::Test;
use crate::ground::store::Term;
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Successor {
    /// An index into the module's axioms.
    pub rule: u32,
    pub term: Term,
    /// A place in the machine's log of guesses, or 0.
    pub guesses: u32,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Truth {
    Yes,
    No,
    Unknown,
}

impl<'m> Machine<'m> {
    /// Lists the successors of a state. If some may be missing, the machine has a doubt afterwards.
    pub fn successors(&mut self, state: Term, found: &mut Vec<Successor>) -> Outcome {
        found.clear();
        let earlier = self.doubt.take();
        let outcome = shielded(self.step(state, true, found));
        if outcome.is_ok() && (self.doubt.is_none() || !found.is_empty()) {
            self.known_state = (state, found.is_empty());
        }
        if earlier.is_some() {
            self.doubt = earlier;
        }
        outcome
    }

    /// The same, where a state with no successor repeats by a step that is given this rule.
    pub fn infinite_steps(
        &mut self,
        state: Term,
        rule: u32,
        found: &mut Vec<Successor>,
    ) -> Outcome {
        self.successors(state, found)?;
        if self.known_state == (state, true) {
            let (term, guesses) = (state, 0);
            found.push(Successor {
                rule,
                term,
                guesses,
            });
        }
        Ok(())
    }

    pub(super) fn is_deadlocked(&mut self, state: Term) -> Outcome<bool> {
        if self.known_state.0 != state {
            // What a successor was guessed from is not part of the match that asks.
            let guesses = std::mem::take(&mut self.guesses);
            let outcome = self.successors(state, &mut Vec::new());
            self.guesses = guesses;
            outcome?;
        }
        match self.known_state {
            (known, deadlocked) if known == state => Ok(deadlocked),
            _ => Err(Halt::Undecided),
        }
    }

    /// Adds what a term becomes by one rule at any place that is not frozen. It is `eager` if all
    /// the symbols above it evaluate its place before their top.
    fn step(&mut self, term: Term, eager: bool, found: &mut Vec<Successor>) -> Outcome {
        let (node, signature, program) = (self.node(term), self.signature, self.program);
        let (id, symbol) = (node.symbol(), signature.symbol(node.symbol()));
        for clause in &program.clauses(id).rules {
            if clause
                .guard
                .is_some_and(|(at, top)| self.node(node.words[at]).symbol() != top)
            {
                continue;
            }
            self.run_clause(clause, &[term], &mut |it, frame| {
                let term = match eager {
                    true => it.evaluate(&clause.right, frame)?,
                    false => it.instantiate(&clause.right, frame)?,
                };
                let mut guesses = 0;
                if !it.guesses.is_empty() {
                    it.guess_log.push(it.guesses.clone());
                    guesses = it.guess_log.len() as u32;
                }
                found.push(Successor {
                    rule: clause.axiom,
                    term,
                    guesses,
                });
                Ok(())
            })?;
        }
        if !program.holds_redexes[id as usize] {
            return Ok(());
        }
        for at in 0..self.argument_count(id, node.words.len()) {
            let (argument, position) = (node.words[at], if symbol.assoc { 0 } else { at as u32 });
            let inner = self.node(argument).symbol() as usize;
            if !program.has_rules[inner] && !program.holds_redexes[inner]
                || symbol.frozen.contains(&position)
                || symbol.comm && at > 0 && node.words[at - 1] == argument
            {
                continue;
            }
            let mut before_top = symbol.strategy.iter().take_while(|&&step| step != 0);
            let evaluated = symbol.strategy.is_empty() || before_top.any(|&it| it == position + 1);
            let first = found.len();
            let outcome = self.deeper(|it| it.step(argument, eager && evaluated, found));
            self.put_back(term, at, eager, first, found)?;
            shielded(outcome)?;
        }
        Ok(())
    }

    /// Turns the successors of an argument, from `first` on, into those of the term.
    fn put_back(
        &mut self,
        term: Term,
        at: usize,
        eager: bool,
        first: usize,
        found: &mut Vec<Successor>,
    ) -> Outcome {
        if found.len() == first {
            return Ok(());
        }
        let (node, mut kept) = (self.node(term), first);
        let mut words = super::build::Parts::from_slice(node.words);
        for next in first..found.len() {
            words[at] = found[next].term;
            let whole = match eager {
                true => self.apply(node.symbol(), &words),
                false => self.construct(node.symbol(), &words),
            };
            match whole {
                Ok(term) => {
                    found[kept] = Successor {
                        term,
                        ..found[next]
                    };
                    kept += 1;
                }
                Err(Halt::Undecided) => {}
                Err(halt) => return Err(halt),
            }
        }
        found.truncate(kept);
        Ok(())
    }

    /// Visits each term that the start rewrites to, in zero or more steps.
    pub(super) fn reach(
        &mut self,
        start: Term,
        visit: &mut dyn FnMut(&mut Self, Term) -> Outcome,
    ) -> Outcome {
        let (mut reached, mut seen) = (vec![start], FxHashSet::from_iter([start]));
        let (mut next, mut found) = (0, Vec::new());
        while let Some(&term) = reached.get(next) {
            next += 1;
            shielded(visit(self, term))?;
            self.nested += 1;
            let outcome = self.deeper(|it| it.step(term, true, &mut found));
            self.nested -= 1;
            outcome?;
            let terms = found.drain(..).map(|successor| successor.term);
            reached.extend(terms.filter(|&term| seen.insert(term)));
        }
        Ok(())
    }

    /// Whether a search finds a match. It fails if it finds none and may have missed one.
    pub(super) fn has_match(
        &mut self,
        search: impl FnOnce(&mut Self, OnMatch<'_, 'm>) -> Outcome,
    ) -> Outcome<bool> {
        let (earlier, guesses) = (self.doubt.take(), self.guesses.len());
        let mut guessed = false;
        let outcome = search(self, &mut |it, _| {
            guessed = it.guesses.len() > guesses;
            Err(Halt::Enough)
        });
        let found = outcome == Err(Halt::Enough);
        // The checker does not guess, so a match that was guessed stays a doubt.
        if found && !guessed {
            self.doubt = None;
        }
        let certain = self.doubt.is_none();
        if earlier.is_some() {
            self.doubt = earlier;
        }
        match outcome {
            _ if found => Ok(true),
            Ok(()) if !certain => Err(Halt::Undecided),
            outcome => outcome.map(|()| false),
        }
    }

    /// `inputs` are the state and the values of the case's variables.
    pub fn holds(&mut self, test: &'m Test, inputs: &[Term]) -> Outcome<Truth> {
        let run = |it: &mut Self, on_match: OnMatch<'_, 'm>| {
            it.run_program(&test.code, test.registers, inputs, on_match)
        };
        match self.has_match(run) {
            Ok(true) => Ok(Truth::Yes),
            Ok(false) => Ok(Truth::No),
            Err(Halt::Undecided) => Ok(Truth::Unknown),
            Err(halt) => Err(halt),
        }
    }

    /// The start that values give, as a list of one state or none for a lemma, if they satisfy the
    /// case's constraint.
    pub fn start(&mut self, case: u32, values: &[Term]) -> Outcome<Option<Words>> {
        let (inputs, mut start) = ([&[NONE], values].concat(), None);
        self.outputs(
            &self.program.cases[case as usize].constraint,
            &inputs,
            true,
            |_, state| {
                start = Some(state);
                Err(Halt::Enough)
            },
        )?;
        Ok(start)
    }

    /// Visits what a test gives for each of its matches, until `visit` has had enough.
    pub fn outputs(
        &mut self,
        test: &'m Test,
        inputs: &[Term],
        evaluated: bool,
        mut visit: impl FnMut(&mut Self, Words) -> Outcome,
    ) -> Outcome {
        let outcome = self.run_program(&test.code, test.registers, inputs, &mut |it, frame| {
            let mut values = Words::new();
            for output in &test.outputs {
                values.push(match evaluated {
                    true => it.evaluate(output, frame)?,
                    false => it.instantiate(output, frame)?,
                });
            }
            visit(it, values)
        });
        if outcome == Err(Halt::Enough) {
            Ok(())
        } else {
            shielded(outcome)
        }
    }
}
