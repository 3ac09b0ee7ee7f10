//! Forges certificates as a wrong prover might: a real proof, moved to a statement of the opposite truth and patched.

use fastrand::Rng;
use reachproof_check::wire::*;
use serde_json::Value;
use std::collections::HashMap;

/// The fields of the wire types that hold numbers other than nodes.
const NOT_NODES: [&str; 7] = [
    "goal",
    "operator",
    "sort",
    "index",
    "rule",
    "rules",
    "violation",
];

/// Changes each node that the steps and goals of a proof name.
fn renumber<T: serde::Serialize + serde::de::DeserializeOwned>(
    part: &mut T,
    change: &mut impl FnMut(NodeId) -> NodeId,
) {
    fn visit(value: &mut Value, change: &mut impl FnMut(NodeId) -> NodeId) {
        match value {
            Value::Number(id) => *id = change(id.as_u64().unwrap() as NodeId).into(),
            Value::Array(items) => items.iter_mut().for_each(|item| visit(item, change)),
            Value::Object(fields) => fields
                .iter_mut()
                .filter(|it| !NOT_NODES.contains(&&**it.0))
                .for_each(|it| visit(it.1, change)),
            _ => {}
        }
    }
    let mut value = serde_json::to_value(&*part).unwrap();
    visit(&mut value, change);
    *part = serde_json::from_value(value).unwrap();
}

/// The donor's proof under another subject. Down to `depth`, what differs in the statement is changed in the proof too.
pub fn transplant(donor: &Certificate, subject: &Subject, depth: u32) -> Certificate {
    let (ours, theirs) = (&donor.subject, subject);
    let pairs = ours
        .statement
        .violations
        .iter()
        .zip(&theirs.statement.violations);
    let mut pending: Vec<_> = pairs.map(|(&old, &new)| (old, new, depth)).collect();
    let mut replaced = HashMap::new();
    while let Some((old, new, depth)) = pending.pop() {
        let (a, b) = (&ours.nodes[old as usize], &theirs.nodes[new as usize]);
        replaced.entry(old).or_insert(new);
        if depth > 0 && a.head == b.head && a.arguments.len() == b.arguments.len() {
            pending.extend(
                a.arguments
                    .iter()
                    .zip(&b.arguments)
                    .map(|(&old, &new)| (old, new, depth - 1)),
            );
        }
    }
    let mut moved = |id| {
        replaced
            .get(&id)
            .copied()
            .unwrap_or(id + subject.terms().len() as NodeId)
    };
    let mut proof = Proof {
        nodes: Vec::new(),
        ..donor.proof.clone()
    };
    renumber(&mut proof, &mut moved);
    proof.nodes = [ours.terms(), &donor.proof.nodes].concat();
    proof
        .nodes
        .iter_mut()
        .flat_map(|node| &mut node.arguments)
        .for_each(|id| *id = moved(*id));
    Certificate {
        subject: subject.clone(),
        proof,
    }
}

/// The number after a word in the checker's complaint.
fn number_after(word: &str, complaint: &str) -> Option<usize> {
    complaint
        .split_once(word)?
        .1
        .split(|c: char| !c.is_ascii_digit())
        .next()?
        .parse()
        .ok()
}

/// Changes the proof, mostly at the step about which the checker has complained.
pub fn patch(certificate: &mut Certificate, complaint: &str, random: &mut Rng) {
    let Certificate { subject, proof } = certificate;
    if let Some(Head::Evidence(evidence)) = proof.nodes.last_mut().map(|it| &mut it.head) {
        return patch_evidence(evidence, random);
    }
    let count = (subject.terms().len() + proof.nodes.len()) as NodeId;
    let goals = proof.goals.len();
    let goal = number_after("goal ", complaint).filter(|&goal| goal < goals);
    let (formula, steps) = match (goal, &mut proof.counterexample) {
        (None, Some(counterexample)) => (0, &mut counterexample.steps),
        _ if goals == 0 => return,
        _ => {
            let goal = &mut proof.goals[goal.unwrap_or_else(|| random.usize(..goals))];
            (goal.formula, goal.steps.get_or_insert_default())
        }
    };
    if steps.is_empty() {
        return steps.push(Step::Use {
            goal: goal.unwrap_or(0) as u32,
            later: random.bool(),
        });
    }
    let blamed =
        number_after("step ", complaint).filter(|&at| at < steps.len() && random.u8(..5) > 0);
    let at = blamed.unwrap_or_else(|| random.usize(..steps.len()));
    match (random.u8(..10), &mut steps[at]) {
        // Drop a case.
        (
            0..2,
            Step::Step { rules: cases, .. }
            | Step::Unfold {
                equations: cases, ..
            },
        ) => drop_one(cases, random),
        (0..2, Step::Explore { states, .. }) => drop_one(states, random),
        (0..2, Step::Trace { moves, .. }) => drop_one(moves, random),
        (
            2..4,
            Step::Step { rules: cases, .. }
            | Step::Unfold {
                equations: cases, ..
            },
        ) => {
            let index = number_after("candidate ", complaint).unwrap_or(0) as u32;
            cases.retain(|case| case.index != index);
            cases.push(Candidate {
                index,
                matched: random.bool(),
            });
        }
        // Swap a substitution.
        (
            0..4,
            Step::Witness {
                unknowns: pairs, ..
            }
            | Step::Instance { terms: pairs, .. },
        ) if pairs.len() > 1 => {
            let other = random.usize(1..pairs.len());
            (pairs[0].1, pairs[other].1) = (pairs[other].1, pairs[0].1);
        }
        (0..4, Step::Use { later, .. }) => *later = !*later,
        // Close a cycle with no Step.
        (4, _) => {
            let own = Step::Use {
                goal: goal.unwrap_or(0) as u32,
                later: random.bool(),
            };
            proof.nodes.extend(
                [(Head::And, vec![]), (Head::Not, vec![count])]
                    .map(|(head, arguments)| Node { head, arguments }),
            );
            *steps = vec![
                own,
                Step::Propagate {
                    fact: formula,
                    keep: count + 1,
                },
            ];
        }
        (5..7, step) => renumber(step, &mut |id| match random.u8(..4) {
            0 => (id + random.u32(..7)).saturating_sub(3).min(count - 1),
            1 => random.u32(..count),
            _ => id,
        }),
        (7, _) => {
            let other = random.usize(..steps.len());
            steps[at] = steps[other].clone();
        }
        _ => drop(steps.remove(at)),
    }
}

fn drop_one<T>(items: &mut Vec<T>, random: &mut Rng) {
    if !items.is_empty() {
        items.remove(random.usize(..items.len()));
    }
}

/// Changes a path or a set of states, or a word of the terms that they name.
fn patch_evidence(evidence: &mut written::Evidence, random: &mut Rng) {
    let words = evidence.terms.len();
    match (random.u8(..6), &mut evidence.paths, &mut evidence.closure) {
        (0, Some(paths), _) => {
            let last = random.u32(..paths.steps.len().max(1) as u32);
            paths.ends.iter_mut().for_each(|end| end.step = last);
        }
        (1, Some(paths), _) if !paths.steps.is_empty() => {
            let step = random.usize(..paths.steps.len());
            paths.steps[step].rule = random.bool().then(|| random.u32(..20));
        }
        (2, Some(paths), _) if paths.steps.len() > 1 => {
            let step = random.usize(1..paths.steps.len());
            paths.steps[step].parent = random.u32(..step as u32);
        }
        (3, Some(paths), _) => paths.cycle = Some(random.u32(..4)),
        (0..2, _, Some(closure)) => drop_one(&mut closure.members, random),
        (2..4, _, Some(closure)) => {
            for member in &mut closure.members {
                member.rank = random.u32(..4);
            }
        }
        _ if words > 0 => evidence.terms[random.usize(..words)] ^= 1 << random.u8(..3),
        _ => {}
    }
}
