//! Theories, statements and proofs in the wire format.

use crate::prove::{Counterexample, Derived, Goals};
use crate::solve::{Encode, Inference, Names, Proof};
use crate::term::{Head, Operator, Role, Term};
use crate::theory::{Problem, Statement, StatementKind, Theory};
use rayon::prelude::*;
use reachproof_check::wire::written::Evidence;
use reachproof_check::wire::{self, NodeId};
use rustc_hash::FxHashMap;

/// The goals whose nodes are numbered together. A node that two such parts share is stored twice.
const GOALS_PER_PART: usize = 512;

/// A table of nodes, with each term once.
#[derive(Clone, Default)]
struct Nodes {
    ids: FxHashMap<Term, NodeId>,
    nodes: Vec<wire::Node>,
}

/// The numbers of a part's nodes, once those of the earlier parts have come before them.
struct Shifted<'n> {
    table: &'n Nodes,
    /// The nodes of the subject, which keep their numbers.
    shared: NodeId,
    offset: NodeId,
}

impl Shifted<'_> {
    fn id(&self, id: NodeId) -> NodeId {
        if id < self.shared {
            id
        } else {
            id + self.offset
        }
    }
}

impl Names for Shifted<'_> {
    fn node(&mut self, term: &Term) -> NodeId {
        self.id(self.table.ids[term])
    }
}

impl Names for Nodes {
    fn node(&mut self, term: &Term) -> NodeId {
        if let Some(&id) = self.ids.get(term) {
            return id;
        }
        let arguments = term
            .arguments()
            .iter()
            .map(|argument| self.node(argument))
            .collect();
        let id = self.ids.len() as NodeId;
        self.nodes.push(wire::Node {
            head: head(term),
            arguments,
        });
        self.ids.insert(term.clone(), id);
        id
    }
}

fn head(term: &Term) -> wire::Head {
    match term.head() {
        &Head::Variable(index) => wire::Head::Variable {
            index,
            sort: term.sort().0,
        },
        &Head::Unknown(index) => wire::Head::Unknown {
            index,
            sort: term.sort().0,
        },
        Head::Apply(op) => wire::Head::Apply(op.0),
        Head::Number(number) => number.to_i64().map(wire::Head::Integer).unwrap_or_else(|| {
            let big = number.to_big();
            wire::Head::Fraction {
                numerator: big.numer().to_signed_bytes_le(),
                denominator: big.denom().to_signed_bytes_le(),
            }
        }),
        Head::Qid(name) => wire::Head::Qid(name.to_string()),
        Head::String(text) => wire::Head::String(text.to_string()),
        Head::Add => wire::Head::Add,
        Head::Multiply => wire::Head::Multiply,
        Head::Quotient => wire::Head::Quotient,
        Head::Inverse => wire::Head::Inverse,
        Head::Size => wire::Head::Size,
        Head::Length(op) => wire::Head::Length(op.0),
        Head::Count(op) => wire::Head::Count(op.0),
        Head::Equal => wire::Head::Equal,
        Head::NonNegative => wire::Head::NonNegative,
        Head::Not => wire::Head::Not,
        Head::And => wire::Head::And,
        Head::Exists => wire::Head::Exists,
        Head::Predicate => wire::Head::Predicate,
        Head::Deadlock => wire::Head::Deadlock,
        Head::Endless => wire::Head::Endless,
        &Head::Bad { later } => wire::Head::Bad { later },
    }
}

fn operator(operator: &Operator, nodes: &mut Nodes) -> wire::Operator {
    let declarations = operator
        .declarations
        .iter()
        .map(|declaration| wire::Declaration {
            arguments: declaration.arguments.encode(nodes),
            result: declaration.result.0,
            total: declaration.total,
        });
    wire::Operator {
        name: operator.name.clone(),
        declarations: declarations.collect(),
        argument_kinds: operator.argument_kinds.encode(nodes),
        kind: operator.kind.0,
        assoc: operator.assoc,
        comm: operator.comm,
        identity: operator.identity.map(|identity| identity.0),
        role: match operator.role {
            Role::Free => wire::Role::Free,
            Role::Phantom => wire::Role::Phantom,
            Role::Stuck { function } => wire::Role::Stuck {
                function: function.0,
            },
            Role::Function {
                stuck,
                exhaustive,
                confluent,
                lazy,
            } => wire::Role::Function {
                stuck: stuck.0,
                exhaustive,
                confluent,
                lazy,
            },
        },
    }
}

fn theory(theory: &Theory, nodes: &mut Nodes) -> wire::Theory {
    let signature = &theory.signature;
    let sorts = signature.sorts.iter().map(|sort| wire::Sort {
        name: sort.name.clone(),
        kind: sort.kind.0,
        supersorts: sort.supersorts.encode(nodes),
    });
    let sorts = sorts.collect();
    let equations = theory.equations.iter().map(|equation| wire::Equation {
        variables: equation.variables.encode(nodes),
        left: nodes.node(&equation.left),
        conditions: equation.conditions.encode(nodes),
        right: nodes.node(&equation.right),
        owise: equation.owise,
    });
    let equations = equations.collect();
    let rules = theory.rules.iter().map(|rule| wire::Rule {
        // A rule with no label goes by its line, which a comment can move.
        label: if rule.label.contains(' ') {
            String::new()
        } else {
            rule.label.clone()
        },
        variables: rule.variables.encode(nodes),
        left: nodes.node(&rule.left),
        conditions: rule.conditions.encode(nodes),
        right: nodes.node(&rule.right),
    });
    wire::Theory {
        name: theory.name.clone(),
        sorts,
        qid_sort: signature.text_sorts.qid.map(|sort| sort.0),
        char_sort: signature.text_sorts.char.map(|sort| sort.0),
        string_sort: signature.text_sorts.string.map(|sort| sort.0),
        equations,
        rules: rules.collect(),
        operators: signature
            .operators
            .iter()
            .map(|other| operator(other, nodes))
            .collect(),
        assumptions: theory.assumptions.clone(),
    }
}

/// The subject of a statement. Where it has no lowered form, the lowered theory is empty, so that no
/// symbolic proof can be about it.
fn subject_with(problem: &Problem, index: usize, nodes: &mut Nodes) -> wire::Subject {
    let question = &problem.questions[index];
    let mut subject = match question.declined {
        None => Term::with_exact_equality(|| lowered_subject(problem, index, nodes)),
        Some(_) => wire::Subject {
            nodes: Vec::new(),
            theory: wire::Theory::default(),
            statement: wire::Statement {
                name: problem.statements[index].name.clone(),
                violations: Vec::new(),
            },
            trusted: Vec::new(),
        },
    };
    subject.nodes.push(wire::Node {
        head: wire::Head::Written(Box::new((*question.written).clone())),
        arguments: Vec::new(),
    });
    subject
}

fn lowered_subject(problem: &Problem, index: usize, nodes: &mut Nodes) -> wire::Subject {
    let theory = theory(&problem.theory, nodes);
    let mut statement = |statement: &Statement| wire::Statement {
        name: statement.name.clone(),
        violations: statement.obligations().encode(nodes),
    };
    let assumed = problem
        .statements
        .iter()
        .enumerate()
        .filter(|(other, other_statement)| {
            *other != index && other_statement.kind == StatementKind::Assume
        });
    let trusted = assumed
        .map(|(_, other_statement)| statement(other_statement))
        .collect();
    wire::Subject {
        theory,
        statement: statement(&problem.statements[index]),
        trusted,
        nodes: std::mem::take(&mut nodes.nodes),
    }
}

pub fn subject(problem: &Problem, index: usize) -> wire::Subject {
    subject_with(problem, index, &mut Nodes::default())
}

/// A goal, and its proof unless it is taken on trust.
pub type Entry<'e> = (&'e Term, Option<&'e Derived>);

/// The goals that the roots need, each after those that it uses before a step.
pub fn ordered<'g>(roots: impl IntoIterator<Item = &'g Term>, goals: &Goals<'g>) -> Vec<Entry<'g>> {
    let (mut order, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
    let mut later: std::collections::VecDeque<&Term> = roots.into_iter().collect();
    while let Some(root) = later.pop_front() {
        let mut pending = vec![Ok(root)];
        while let Some(next) = pending.pop() {
            match next {
                Err(entry) => order.push(entry),
                Ok(goal) if seen.insert(goal) => {
                    let derived = goals.get(goal).copied();
                    pending.push(Err((goal, derived)));
                    for (used, after_step) in
                        derived.iter().flat_map(|derived| derived.proof.uses())
                    {
                        if after_step {
                            later.push_back(used)
                        } else {
                            pending.push(Ok(used))
                        }
                    }
                }
                Ok(_) => {}
            }
        }
    }
    order
}

pub fn certificate(
    problem: &Problem,
    index: usize,
    goals: &[Entry],
    counterexample: Option<&Counterexample>,
    evidence: Option<Evidence>,
) -> wire::Certificate {
    let nodes = &mut Nodes::default();
    let subject = subject_with(problem, index, nodes);
    let places: FxHashMap<&Term, u32> = goals.iter().map(|(goal, _)| *goal).zip(0..).collect();
    let steps = |proof: &Proof, nodes: &mut dyn Names| {
        let step = |inference: &Inference| match inference {
            Inference::Step(recipe) => recipe(nodes),
            Inference::Use { goal, later } => wire::Step::Use {
                goal: places[goal],
                later: *later,
            },
        };
        proof.0.iter().map(step).collect()
    };
    let part = |goals: &[Entry], nodes: &mut dyn Names| {
        let goals = goals.iter().map(|(goal, derived)| wire::Goal {
            formula: nodes.node(goal),
            steps: derived.map(|derived| steps(&derived.proof, nodes)),
        });
        goals.collect()
    };
    let (goals, counterexample) = match counterexample {
        None if goals.len() > 2 * GOALS_PER_PART => (in_parts(goals, nodes, part), None),
        _ => (
            part(goals, nodes),
            counterexample.map(|found| wire::Counterexample {
                violation: found.obligation(&problem.statements[index]) as u32,
                steps: steps(&found.proof, nodes),
            }),
        ),
    };
    nodes.nodes.extend(evidence.map(|evidence| wire::Node {
        head: wire::Head::Evidence(Box::new(evidence)),
        arguments: Vec::new(),
    }));
    wire::Certificate {
        subject,
        proof: wire::Proof {
            goals,
            counterexample,
            nodes: std::mem::take(&mut nodes.nodes),
        },
    }
}

/// Encodes many goals side by side. A first pass numbers each part's nodes, and a second writes its
/// steps with their final numbers.
fn in_parts(
    goals: &[Entry],
    nodes: &mut Nodes,
    encode: impl Fn(&[Entry], &mut dyn Names) -> Vec<wire::Goal> + Sync,
) -> Vec<wire::Goal> {
    let (shared, parts) = (nodes.ids.len() as NodeId, goals.par_chunks(GOALS_PER_PART));
    let number = |part| {
        let mut table = nodes.clone();
        encode(part, &mut table);
        table
    };
    let tables: Vec<Nodes> = parts.clone().map(number).collect();
    let mut offsets = vec![0];
    for table in &tables {
        offsets.push(offsets[offsets.len() - 1] + table.nodes.len() as NodeId);
    }
    let finish = |((part, mut table), offset): ((&[Entry], Nodes), NodeId)| {
        let mut stored = std::mem::take(&mut table.nodes);
        let names = &mut Shifted {
            table: &table,
            shared,
            offset,
        };
        for argument in stored.iter_mut().flat_map(|node| &mut node.arguments) {
            *argument = names.id(*argument);
        }
        (encode(part, names), stored)
    };
    let finished: Vec<_> = parts.zip(tables).zip(offsets).map(finish).collect();
    let mut encoded = Vec::new();
    for (goals, stored) in finished {
        encoded.extend(goals);
        nodes.nodes.extend(stored);
    }
    encoded
}
