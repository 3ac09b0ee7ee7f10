//! Chooses one tree from the forest of all parses, bottom up and without recursion.

use super::ambiguity::{self, Choice};
use super::earley::{Chart, NONE};
use super::grammar::{Action, Category, Grammar, Production, Symbol};
use super::tree::{Doubt, Tree, Trees};
use crate::syntax::limits;
use smallvec::SmallVec;

pub enum Overflow {
    Nesting,
    Steps,
}

/// A production and the nodes of its parts.
type Derivation<'a> = (&'a Production, Parts);
type Parts = SmallVec<[u32; 3]>;

/// Adds the trees of a node to `trees`, and returns the one chosen.
pub fn choose(
    grammar: &Grammar,
    chart: &mut Chart,
    root: u32,
    trees: &mut Trees,
) -> Result<u32, Overflow> {
    let (mut chosen, mut pending) = (Vec::new(), vec![(root, None)]);
    while let Some((node, known)) = pending.pop() {
        if chosen.get(node as usize).is_some_and(|&tree| tree != NONE) {
            continue;
        }
        let Some(derivations): Option<SmallVec<[Derivation; 1]>> = known else {
            let derivations = derivations(grammar, chart, node)?;
            let parts: SmallVec<[u32; 8]> = derivations
                .iter()
                .flat_map(|(_, parts)| parts)
                .copied()
                .collect();
            pending.push((node, Some(derivations)));
            pending.extend(parts.into_iter().map(|part| (part, None)));
            continue;
        };
        chosen.resize(chart.nodes.len(), NONE);
        let mut candidates = SmallVec::<[u32; 2]>::new();
        for derivation in &derivations {
            candidates.push(build(grammar, chart, node, derivation, &chosen, trees)?);
        }
        let least = candidates.iter().map(|&tree| trees.get(tree).cost).min();
        candidates.retain(|tree| Some(trees.get(*tree).cost) == least);
        chosen[node as usize] = if candidates.len() == 1 {
            candidates[0]
        } else {
            settle(chart, &mut candidates, trees)?
        };
    }
    Ok(chosen[root as usize])
}

fn spend(chart: &mut Chart, steps: usize) -> Result<(), Overflow> {
    crate::watch::step(steps);
    chart.steps_left = chart.steps_left.checked_sub(steps).ok_or(Overflow::Steps)?;
    Ok(())
}

fn derivations<'a>(
    grammar: &'a Grammar,
    chart: &mut Chart,
    node: u32,
) -> Result<SmallVec<[Derivation<'a>; 1]>, Overflow> {
    let mut found = SmallVec::<[Derivation; 1]>::new();
    let mut pending: SmallVec<[_; 2]> =
        smallvec::smallvec![(chart.nodes[node as usize].links, NONE, Parts::new())];
    while let Some((link, mut production, mut parts)) = pending.pop() {
        spend(chart, 1)?;
        let next = chart.links[link as usize].next;
        if next != NONE {
            pending.push((next, production, parts.clone()));
        }
        let (from, dot, child) = chart.unfold(link);
        if let Symbol::End(number) = grammar.symbols[dot as usize] {
            production = number;
        }
        parts.extend(Some(child).filter(|&child| child != NONE));
        if from == NONE {
            parts.reverse();
            found.push((&grammar.productions[production as usize], parts));
        } else {
            pending.push((chart.items[from as usize].links, production, parts));
        }
    }
    Ok(found)
}

fn build(
    grammar: &Grammar,
    chart: &Chart,
    node: u32,
    (production, parts): &Derivation,
    chosen: &[u32],
    trees: &mut Trees,
) -> Result<u32, Overflow> {
    let (action, node) = (production.action, chart.nodes[node as usize]);
    if action == Action::Pass {
        return Ok(chosen[parts[0] as usize]);
    }
    // `none` is a state where it can be: as a term it costs one.
    let cost = if action == Action::Union && parts.is_empty() {
        2
    } else {
        0
    };
    let (start, end) = (node.head.origin, node.end);
    let last = parts
        .last()
        .map(|&part| chart.nodes[part as usize])
        .filter(|last| last.end == end);
    let split = last.map_or(end - 1, |last| last.head.origin);
    let mut tree = Tree {
        action,
        parts: SmallVec::new(),
        start,
        split,
        marks: SmallVec::new(),
        end,
        is_list: matches!(
            grammar.categories[node.head.category as usize].category,
            Category::Arguments(_)
        ),
        depth: 0,
        cost,
        doubt: Doubt::None,
    };
    let mut covered = start;
    for &part in parts {
        let (node, index) = (chart.nodes[part as usize], chosen[part as usize]);
        if node.head.origin > start {
            tree.marks.push(covered);
        }
        covered = node.end;
        let part = trees.get(index);
        let is_term = matches!(
            grammar.categories[node.head.category as usize].category,
            Category::Term(_)
        );
        tree.cost += part.cost
            + if production.costly && is_term {
                node.end - node.head.origin
            } else {
                0
            };
        tree.depth = tree.depth.max(part.depth + trees.levels(&tree, part));
        tree.doubt = tree.doubt.max(part.doubt);
        tree.parts.push(index);
    }
    if covered < end {
        tree.marks.push(covered);
    }
    if tree.depth > limits::NESTING {
        return Err(Overflow::Nesting);
    }
    Ok(trees.push(tree))
}

fn settle(chart: &mut Chart, candidates: &mut [u32], trees: &mut Trees) -> Result<u32, Overflow> {
    let first = trees.get(candidates[0]);
    spend(chart, candidates.len() * (first.end - first.start) as usize)?;
    for at in 1..candidates.len() {
        if ambiguity::groups_further_left(trees, candidates[at], candidates[0]) {
            candidates.swap(0, at);
        }
    }
    let mut doubt = candidates
        .iter()
        .map(|&tree| trees.get(tree).doubt)
        .fold(Doubt::None, Doubt::max);
    let first = candidates[0];
    doubt = doubt.max(match ambiguity::compare(trees, candidates) {
        Choice::Same => Doubt::None,
        Choice::OnlyWellSorted(other) | Choice::Differs(other)
            if !ambiguity::is_order_known(trees, candidates) =>
        {
            Doubt::Ambiguous(first, other)
        }
        Choice::OnlyWellSorted(other) => Doubt::Settled(first, other),
        Choice::Differs(other) => Doubt::Regrouped(first, other),
    });
    Ok(trees.push(Tree {
        doubt,
        ..trees.get(candidates[0]).clone()
    }))
}
