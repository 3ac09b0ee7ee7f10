//! What the question makes of one state: its successors, and whether a bad path ends in it.
//!
//! A state carries a *label* where the question needs one: the case and the values of its
//! parameters, or the temporal formulas that are still to be satisfied.

use super::tableau::{Tableau, Ways};
use crate::budget::Meter;
use crate::ground::compile::{CaseTests, Program};
use crate::ground::machine::{
    Doubt, Halt, Machine, Memory, NONE, Outcome, Successor, Tag, Truth, Words,
};
use crate::ground::store::{Store, Term};
use reachproof_check::wire::written::{NodeId, Question};

/// The most ways in which the pattern of a search may match one state.
const MATCHES_PER_STATE: usize = 1 << 20;

/// The rule of the step by which a deadlock repeats.
pub const NO_RULE: u32 = u32::MAX;

/// What is the same for every state of a search.
pub struct Rules {
    pub program: Program,
    pub tableau: Option<Tableau>,
    /// The most solutions that are wanted of one state.
    pub solutions: usize,
}

/// What a thread keeps between its tasks.
#[derive(Default)]
pub struct Lane {
    pub memory: Memory,
    ways: Ways,
}

#[derive(Clone, Copy)]
#[repr(Rust, packed(4))]
pub struct Edge {
    /// A bit for each eventuality that the step puts off.
    pub postponed: u64,
    pub target: Term,
}

/// A visit at which a bad path ends.
#[derive(Clone)]
pub struct Ending {
    pub visit: u32,
    pub solutions: Vec<Words>,
    pub witness: Vec<(NodeId, Term)>,
}

/// A key of the frontier, taken apart.
#[derive(Clone, Copy)]
pub struct Labelled {
    pub state: Term,
    /// `NONE` stands for the first case, with no parameters.
    pub label: Term,
    /// Whether it is the start of paths that must take a step, so that none ends in it.
    pub is_before: bool,
}

impl Labelled {
    #[inline]
    pub fn of(key: Term, store: &Store) -> Self {
        let node = store.node(key);
        let is_before = node.symbol() == Tag::Before as u32;
        match is_before || node.symbol() == Tag::Labelled as u32 {
            true => Labelled {
                state: node.words[0],
                label: node.words[1],
                is_before,
            },
            false => Labelled {
                state: key,
                label: NONE,
                is_before,
            },
        }
    }

    #[inline]
    pub fn key(self, machine: &mut Machine) -> Outcome<Term> {
        match self.is_before {
            false if self.label == NONE => Ok(self.state),
            false => machine.tag(Tag::Labelled, &[self.state, self.label], 2),
            true => machine.tag(Tag::Before, &[self.state, self.label], 2),
        }
    }

    pub fn case(self, store: &Store) -> u32 {
        match self.label {
            NONE => 0,
            label => *store
                .node(label)
                .words
                .last()
                .expect("a label ends in its case"),
        }
    }
}

pub struct Visitor<'v> {
    pub machine: Machine<'v>,
    pub rules: &'v Rules,
    question: &'v Question,
    ways: &'v mut Ways,
    successors: Vec<Successor>,
    /// Those of the state that was expanded last, each with its rule.
    pub edges: Vec<(Edge, u32)>,
}

impl<'v> Visitor<'v> {
    pub fn new(rules: &'v Rules, store: &'v Store, lane: &'v mut Lane, meter: Meter<'v>) -> Self {
        Visitor {
            machine: Machine::new(&rules.program, store, &mut lane.memory, meter),
            rules,
            question: &rules.program.signature.written.question,
            ways: &mut lane.ways,
            successors: Vec::new(),
            edges: Vec::new(),
        }
    }

    /// The label of the paths that start from these values of a case's variables.
    pub fn label(&mut self, case: u32, values: &[Term]) -> Outcome<Term> {
        if let Some(tableau) = &self.rules.tableau {
            return tableau.first_label(&mut self.machine);
        }
        let parameters = &self.rules.program.cases[case as usize].parameters;
        if case == 0 && !parameters.contains(&true) {
            return Ok(NONE);
        }
        let kept = values.iter().zip(parameters);
        let mut words: Words = kept
            .map(|(&value, &matters)| if matters { value } else { NONE })
            .collect();
        words.push(case);
        self.machine.tag(Tag::Label, &words, values.len())
    }

    /// The tests of a state's case, and their inputs.
    fn tests(&self, labelled: Labelled) -> (&'v CaseTests, Words) {
        let mut inputs = Words::new();
        inputs.push(labelled.state);
        if labelled.label == NONE {
            return (&self.rules.program.cases[0], inputs);
        }
        inputs.extend_from_slice(self.machine.node(labelled.label).words);
        let case = inputs.pop().expect("a label ends in its case");
        (&self.rules.program.cases[case as usize], inputs)
    }

    /// A state that may be in the goal counts as in it, since no path through it could be shown.
    pub fn is_in_goal(&mut self, labelled: Labelled) -> Outcome<bool> {
        let (tests, inputs) = self.tests(labelled);
        Ok(tests.has_goal && self.machine.holds(&tests.goal, &inputs)? != Truth::No)
    }

    /// Leaves the state's edges in `self.edges`. It gives an ending that needs them to be told.
    pub fn expand(&mut self, key: Term, visit: u32, depth: u32) -> Outcome<Option<Ending>> {
        let labelled = Labelled::of(key, self.machine.store);
        self.edges.clear();
        self.machine.guess_log.clear();
        if let Some(tableau) = &self.rules.tableau {
            return self.expand_product(labelled, tableau).map(|()| None);
        }
        if self.is_in_goal(labelled)? {
            return Ok(None);
        }
        if self.question.most_steps.is_none_or(|most| depth < most) {
            self.machine
                .successors(labelled.state, &mut self.successors)?;
            self.add_edges(labelled.label, 0)?;
        }
        if !self.tests(labelled).0.ends_in_deadlock {
            return Ok(None);
        }
        self.ending(labelled, visit)
    }

    fn expand_product(&mut self, labelled: Labelled, tableau: &Tableau) -> Outcome {
        let ways = match tableau.ways(labelled.label, labelled.state, &mut self.machine, self.ways)
        {
            Ok(ways) if !ways.is_empty() => ways,
            Ok(_) | Err(Halt::Undecided) => return Ok(()),
            Err(halt) => return Err(halt),
        };
        self.machine
            .infinite_steps(labelled.state, NO_RULE, &mut self.successors)?;
        ways.iter()
            .try_for_each(|&(label, postponed)| self.add_edges(label, postponed))
    }

    /// Whether every path that begins with these states satisfies the temporal formula.
    pub fn is_bad_prefix(&mut self, states: &[Term], first: Term) -> Outcome<bool> {
        let tableau = self
            .rules
            .tableau
            .as_ref()
            .expect("the question is temporal");
        let mut labels = vec![first];
        for &state in states {
            for label in std::mem::take(&mut labels) {
                let ways = tableau.ways(label, state, &mut self.machine, self.ways)?;
                labels.extend(ways.iter().map(|way| way.0));
            }
            labels.sort_unstable();
            labels.dedup();
        }
        Ok(labels
            .iter()
            .any(|&label| self.machine.node(label).words.is_empty()))
    }

    fn add_edges(&mut self, label: Term, postponed: u64) -> Outcome {
        for successor in &self.successors {
            let (state, is_before) = (successor.term, false);
            let target = Labelled {
                state,
                label,
                is_before,
            }
            .key(&mut self.machine)?;
            self.edges
                .push((Edge { postponed, target }, successor.rule));
        }
        Ok(())
    }

    /// Whether a bad path ends in a state that has just been found, where that needs no successors.
    pub fn ending_on_discovery(&mut self, key: Term, visit: u32) -> Outcome<Option<Ending>> {
        let labelled = Labelled::of(key, self.machine.store);
        if self.rules.tableau.is_some() {
            // With no formula left to satisfy, every path on from here is bad.
            let is_settled = self.machine.node(labelled.label).words.is_empty();
            return Ok(is_settled.then(|| Ending::plain(visit)));
        }
        if self.tests(labelled).0.ends_in_deadlock {
            return Ok(None);
        }
        match self.ending(labelled, visit)? {
            Some(ending) if !self.is_in_goal(labelled)? => Ok(Some(ending)),
            _ => Ok(None),
        }
    }

    pub fn ending(&mut self, labelled: Labelled, visit: u32) -> Outcome<Option<Ending>> {
        if labelled.is_before {
            return Ok(None);
        }
        let (tests, inputs) = self.tests(labelled);
        let (mut solutions, mut witness) = (Vec::new(), Vec::new());
        self.machine
            .outputs(&tests.end, &inputs, false, |machine, values| {
                solutions.push(values);
                witness.clone_from(&machine.guesses);
                if solutions.len() > MATCHES_PER_STATE {
                    machine.doubt.get_or_insert(Doubt::TooLarge);
                    return Err(Halt::Enough);
                }
                if tests.end.outputs.is_empty() {
                    Err(Halt::Enough)
                } else {
                    Ok(())
                }
            })?;
        if solutions.is_empty() {
            return Ok(None);
        }
        solutions.sort_by(|a, b| {
            let mut orders = a.iter().zip(b).map(|(&a, &b)| self.machine.compare(a, b));
            orders
                .find(|order| order.is_ne())
                .unwrap_or(std::cmp::Ordering::Equal)
        });
        solutions.dedup();
        solutions.truncate(self.rules.solutions);
        Ok(Some(Ending {
            visit,
            solutions,
            witness,
        }))
    }
}

impl Ending {
    /// One with no values to show.
    pub fn plain(visit: u32) -> Self {
        Ending {
            visit,
            solutions: vec![Words::new()],
            witness: Vec::new(),
        }
    }
}
