//! Works out what a symbolic proof takes for granted about the functions that it uses.
//!
//! A function is *used* if the proof, the statement or a rule names it, or if the equations of a
//! used function do. The proof may rely on any flag of such a function, so each is listed.

use crate::vocabulary::*;
use crate::wire::{self, Node};

/// By function, the functions that its equations call.
type Calls = Map<OperatorId, Set<OperatorId>>;

pub fn claims(certificate: &Certificate, work: &Work) -> Outcome<Vec<String>> {
    let (subject, theory) = (&certificate.subject, &certificate.subject.theory);
    let nodes: Vec<&Node> = subject
        .terms()
        .iter()
        .chain(certificate.proof.terms())
        .collect();
    let mut calls = Calls::default();
    for equation in &theory.equations {
        let wire::Head::Apply(stuck) = nodes[equation.left as usize].head else {
            continue;
        };
        let roots = [&equation.conditions[..], &[equation.right]].concat();
        let called = functions(theory, &nodes, roots, work)?;
        calls
            .entry(function(theory, stuck))
            .or_default()
            .extend(called);
    }
    // One application of each operator stands for the others.
    let applications = (0..).zip(&nodes).skip(subject.terms().len());
    let applications = applications.filter_map(|(id, node)| match node.head {
        wire::Head::Apply(operator) => Some((operator, id)),
        _ => None,
    });
    let mut roots = Vec::from_iter(Map::from_iter(applications).into_values());
    let inner = certificate
        .proof
        .terms()
        .iter()
        .flat_map(|node| &node.arguments);
    roots.extend(inner.filter(|&&id| (id as usize) < subject.terms().len()));
    let goals = certificate.proof.goals.iter().map(|goal| goal.formula);
    roots.extend(goals.filter(|&id| (id as usize) < subject.terms().len()));
    roots.extend(&subject.statement.violations);
    for rule in &theory.rules {
        roots.extend(rule.conditions.iter().chain([&rule.left, &rule.right]));
    }
    for step in steps(certificate) {
        match step {
            Step::Equation { index, .. } => roots.push(theory.equations[*index as usize].left),
            Step::Unfold { call: term, .. } | Step::Evaluate { term } => roots.push(*term),
            _ => {}
        }
    }
    let mut used = Vec::from_iter(closure(
        &calls,
        functions(theory, &nodes, roots, work)?,
        work,
    )?);
    used.sort_unstable();
    let mut lists = [const { Vec::new() }; 4];
    for id in used {
        let operator = &theory.operators[id as usize];
        let Role::Function {
            exhaustive,
            confluent,
            ..
        } = operator.role
        else {
            continue;
        };
        let callees = calls.get(&id).cloned().unwrap_or_default();
        let recursive = closure(&calls, callees, work)?.contains(&id);
        let total = operator.declarations.iter().any(|it| it.total);
        for (list, claimed) in lists
            .iter_mut()
            .zip([recursive, confluent, total, exhaustive])
        {
            let name = format!("`{}`", operator.name.replace('`', ""));
            if claimed && !list.contains(&name) {
                list.push(name);
            }
        }
    }
    let properties = [
        "terminate",
        "are confluent",
        "cover their arguments and keep to their sorts",
        "are all that apply",
    ];
    let lists = lists.iter().zip(properties).filter(|it| !it.0.is_empty());
    let say = |(names, property): (&Vec<_>, _)| {
        format!("the equations of {} {property}", names.join(", "))
    };
    Ok(lists.map(say).collect())
}

fn steps(certificate: &Certificate) -> impl Iterator<Item = &Step> {
    let proof = &certificate.proof;
    let goals = proof.goals.iter().filter_map(|goal| goal.steps.as_ref());
    goals
        .chain(proof.counterexample.iter().map(|it| &it.steps))
        .flatten()
}

/// The function of a stuck form. Any other operator is its own.
fn function(theory: &Theory, operator: OperatorId) -> OperatorId {
    match theory.operators[operator as usize].role {
        Role::Stuck { function } => function,
        _ => operator,
    }
}

/// The operators at or below some nodes, with functions for stuck forms.
fn functions(
    theory: &Theory,
    nodes: &[&Node],
    mut pending: Vec<NodeId>,
    work: &Work,
) -> Outcome<Set<OperatorId>> {
    let (mut seen, mut found) = (Set::default(), Set::default());
    while let Some(id) = pending.pop() {
        work.spend(1)?;
        if seen.insert(id) {
            let node = entry(nodes, id, "node")?;
            if let wire::Head::Apply(operator) = node.head {
                entry(&theory.operators, operator, "operator")?;
                found.insert(function(theory, operator));
            }
            pending.extend(&node.arguments);
        }
    }
    Ok(found)
}

/// The functions, with all that they call however indirectly.
fn closure(calls: &Calls, mut found: Set<OperatorId>, work: &Work) -> Outcome<Set<OperatorId>> {
    let mut pending = Vec::from_iter(found.iter().copied());
    while let Some(caller) = pending.pop() {
        let callees = calls.get(&caller).into_iter().flatten();
        work.spend(1 + callees.size_hint().0)?;
        pending.extend(callees.filter(|&&callee| found.insert(callee)));
    }
    Ok(found)
}
