//! The methods by name, and where the work on a statement has gone.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum MethodName {
    /// Visits the states of the module as it is written
    Ground,
    /// The proof that the statement suggests
    Direct,
    /// Visits states of the lowered theory, with values that the solver chooses
    Explicit,
    /// Searches forward over goals
    Symbolic,
    /// Infers an invariant backward from the bad states
    Backward,
    /// Infers an invariant from linear guesses
    Linear,
    /// Proves a lemma or a subset, by induction if need be
    Deduction,
    /// Refutes a lemma or a subset by small values
    Falsification,
    /// Finds a ranking that shows that no path is infinite
    Ranking,
    /// Finds a set of states that a path need never leave
    Recurrence,
}

/// Some of the methods.
#[derive(Clone, Copy)]
pub struct Methods(u16);

impl Methods {
    /// With no names, all of them.
    pub fn named(names: &[MethodName]) -> Self {
        let bits = names.iter().map(|&name| 1 << name as u8);
        Methods(bits.reduce(|a, b| a | b).unwrap_or(u16::MAX))
    }

    pub fn contains(self, name: MethodName) -> bool {
        self.0 & 1 << name as u8 != 0
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Statistics {
    /// The method that gave the verdict.
    pub method: Option<MethodName>,
    /// Methods run side by side, so their times can add up to more than the statement's.
    pub methods: Vec<MethodTime>,
    /// Of the ground engine.
    pub states: u64,
    pub transitions: u64,
    /// The goals that the symbolic methods have worked on, and those that the memo table closed.
    pub goals: u64,
    pub memo_hits: u64,
    pub lowering_seconds: f64,
    pub checking_seconds: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MethodTime {
    pub method: MethodName,
    pub seconds: f64,
}

impl Statistics {
    pub fn add_time(&mut self, method: MethodName, seconds: f64) {
        match self.methods.iter_mut().find(|known| known.method == method) {
            Some(known) => known.seconds += seconds,
            None => self.methods.push(MethodTime { method, seconds }),
        }
    }
}

impl std::fmt::Display for MethodName {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}", format!("{self:?}").to_lowercase())
    }
}
