//! Facts with their derivations, and the proofs that are read off them.

use super::Solver;
use crate::term::{Bindings, Op, Sort, Term};
use reachproof_check::wire::{self, NodeId};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use std::rc::Rc;
use std::sync::Arc;

/// Gives terms their numbers in a certificate.
pub trait Names {
    fn node(&mut self, term: &Term) -> NodeId;
}

/// A value that has a form in certificates.
pub trait Encode {
    type Wire;

    fn encode(&self, names: &mut dyn Names) -> Self::Wire;
}

macro_rules! encode {
    ($($local:ty => $wire:ty, |$value:ident, $names:pat_param| $body:expr;)*) => {$(
        impl Encode for $local {
            type Wire = $wire;

            fn encode(&self, $names: &mut dyn Names) -> $wire {
                let $value = self;
                $body
            }
        }
    )*};
}

encode! {
    Term => NodeId, |term, names| names.node(term);
    [Term; 2] => [NodeId; 2], |pair, names| [names.node(&pair[0]), names.node(&pair[1])];
    Bindings => wire::Substitution, |bindings, names| bindings.0.iter().map(|(a, b)| (names.node(a), names.node(b))).collect();
    Op => u32, |op, _| op.0;
    Sort => u32, |sort, _| sort.0;
    usize => u32, |index, _| *index as u32;
    bool => bool, |flag, _| *flag;
    wire::Candidate => wire::Candidate, |candidate, _| *candidate;
}

impl<T: Encode> Encode for Vec<T> {
    type Wire = Vec<T::Wire>;

    fn encode(&self, names: &mut dyn Names) -> Self::Wire {
        self.iter().map(|item| item.encode(names)).collect()
    }
}

type Recipe = dyn Fn(&mut dyn Names) -> wire::Step + Send + Sync;

/// A step whose terms are numbered only if it ends up in a certificate.
#[derive(Clone)]
pub enum Inference {
    Step(Arc<Recipe>),
    Use { goal: Term, later: bool },
}

/// `step!(Meet { left: a, right: b })` is the inference that becomes that wire step.
macro_rules! step {
    ($rule:ident { $($field:ident: $value:expr),* $(,)? }) => {{
        let ($($field,)*) = ($($value.to_owned(),)*);
        $crate::solve::Inference::Step(std::sync::Arc::new(move |names| {
            reachproof_check::wire::Step::$rule { $($field: $crate::solve::Encode::encode(&$field, names)),* }
        }))
    }};
}
pub(crate) use step;

/// The steps that refute one goal.
#[derive(Clone, Default)]
pub struct Proof(pub Vec<Inference>);

impl Proof {
    /// The goals that it uses, and whether after a step.
    pub fn uses(&self) -> impl Iterator<Item = (&Term, bool)> {
        self.0.iter().filter_map(|inference| match inference {
            Inference::Use { goal, later } => Some((goal, *later)),
            Inference::Step(_) => None,
        })
    }
}

struct Derivation {
    formula: Term,
    /// None for what the checker knows without a step.
    inference: Option<Inference>,
    premises: SmallVec<[Fact; 2]>,
    serial: u32,
    /// A bit for each open assumption that it depends on, by level. The last bit stands for all deeper levels too.
    levels: u128,
}

#[derive(Clone)]
pub struct Fact(Rc<Derivation>);

const DEEPEST: u32 = u128::BITS - 1;

impl Fact {
    pub fn formula(&self) -> &Term {
        &self.0.formula
    }

    pub fn depends_on(&self, level: u32) -> bool {
        self.0.levels >> level.min(DEEPEST) & 1 == 1
    }

    /// The steps that lead to this fact, and no others.
    pub fn proof(&self) -> Proof {
        let (mut seen, mut pending, mut steps) = (FxHashSet::default(), vec![self], Vec::new());
        while let Some(Fact(derivation)) = pending.pop() {
            if seen.insert(derivation.serial) {
                steps.extend(
                    derivation
                        .inference
                        .as_ref()
                        .map(|inference| (derivation.serial, inference)),
                );
                pending.extend(&derivation.premises);
            }
        }
        steps.sort_unstable_by_key(|&(serial, _)| serial);
        Proof(
            steps
                .into_iter()
                .map(|(_, inference)| inference.clone())
                .collect(),
        )
    }
}

impl Solver<'_> {
    fn fact(
        &mut self,
        formula: Term,
        inference: Option<Inference>,
        premises: SmallVec<[Fact; 2]>,
        toggle: u128,
    ) -> Fact {
        self.facts += 1;
        let levels = premises
            .iter()
            .fold(0, |levels, premise| levels | premise.0.levels)
            ^ toggle;
        Fact(Rc::new(Derivation {
            formula,
            inference,
            premises,
            serial: self.facts,
            levels,
        }))
    }

    pub fn derive<'f>(
        &mut self,
        formula: Term,
        inference: Inference,
        premises: impl IntoIterator<Item = &'f Fact>,
    ) -> Fact {
        self.fact(
            formula,
            Some(inference),
            premises.into_iter().cloned().collect(),
            0,
        )
    }

    /// The goal's own formula, or one that is plainly true.
    pub fn given(&mut self, formula: &Term) -> Fact {
        self.fact(formula.clone(), None, SmallVec::new(), 0)
    }

    /// A conjunct of a fact, or of the formulas that its step adds.
    pub fn part_of(&mut self, fact: &Fact, part: &Term) -> Fact {
        self.fact(
            part.clone(),
            None,
            std::iter::once(fact.clone()).collect(),
            0,
        )
    }

    /// A contradiction with no proof, for searches that only want to see every branch.
    pub fn pretend(&mut self, level: u32) -> Fact {
        self.fact(
            Term::truth(false),
            None,
            SmallVec::new(),
            u128::MAX
                .checked_shr(u128::BITS.saturating_sub(level))
                .unwrap_or(0),
        )
    }

    /// Opens a scope. Nothing derived from now on may outlive the matching [`Solver::discharge`].
    pub fn suppose(&mut self, formula: &Term, level: u32) -> Fact {
        self.fact(
            formula.clone(),
            Some(step!(Assume { formula: formula })),
            SmallVec::new(),
            1 << level.min(DEEPEST),
        )
    }

    /// The negation of a supposition that led to a contradiction.
    pub fn discharge(&mut self, supposition: &Fact, contradiction: &Fact, level: u32) -> Fact {
        let close = Inference::Step(Arc::new(|_| wire::Step::Close));
        let premises = [supposition.clone(), contradiction.clone()].into();
        self.fact(
            supposition.formula().not(),
            Some(close),
            premises,
            if level <= DEEPEST { 1 << level } else { 0 },
        )
    }
}
