//! What became of a statement, ready to be reported.

use crate::diagnostic::Diagnostic;
use crate::prove::Statistics;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Proved,
    Refuted,
    Conditional,
    Assumed,
    Unknown,
}

pub struct Outcome {
    pub verdict: Verdict,
    /// Time spent on this statement, checking included.
    pub seconds: f64,
    /// The encoded certificate, which the checker has accepted.
    pub certificate: Option<Vec<u8>>,
    pub details: Details,
    pub warnings: Vec<Diagnostic>,
}

/// Terms are in the user's own syntax.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Details {
    /// For `conditional`: the `assume` statements that it rests on.
    pub rests_on: Vec<String>,
    /// What is taken for granted about the equations.
    pub assumptions: Vec<String>,
    /// For `refuted`: values of the statement's variables, as `X = value`.
    pub values: Vec<String>,
    /// For `refuted`: the path, if the statement is about paths.
    pub trace: Vec<TraceStep>,
    /// For a path that loops: the index of the state to which its last state returns.
    #[serde(rename = "loop", skip_serializing_if = "Option::is_none")]
    pub cycle: Option<usize>,
    /// For a path that never repeats: patterns of the states that it need never leave after its trace.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub recurrent: Vec<String>,
    /// For a `search` with a verdict: its solutions, and whether there are no others.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub solutions: Option<Vec<Solution>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub complete: Option<bool>,
    /// For `unknown` and `assumed`: why, with the limit that was hit and how deep no counterexample exists.
    pub reason: Option<String>,
    pub open_goals: Vec<String>,
    /// For an `unknown` safety statement: a step from a state that keeps it to one that breaks it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub counterexample_to_induction: Option<StepOut>,
    /// For `unknown`: lemmas that were found and proved on the way.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub lemmas: Vec<String>,
    /// A statement in the claims language that gives the inferred invariant. Only on request.
    pub invariant: Option<String>,
    /// The first goals of the proof, from its roots outward. Only on request.
    pub graph: Vec<GraphNode>,
    /// The number of goals in the proof.
    pub goals: usize,
    /// Only on request.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stats: Option<Statistics>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StepOut {
    pub state: String,
    pub rule: String,
    pub next: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Solution {
    pub state: String,
    /// The values of the pattern's variables, as `X = value`.
    pub values: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TraceStep {
    /// The rule that led here; none for the first state.
    pub rule: Option<String>,
    pub state: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct GraphNode {
    pub goal: String,
    pub edges: Vec<GraphEdge>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct GraphEdge {
    pub kind: EdgeKind,
    /// The rule's label, or the claim's name.
    pub label: String,
    /// An index into the graph; none for a claim or a goal that is not listed.
    pub target: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum EdgeKind {
    Step,
    Claim,
    Memo,
}
