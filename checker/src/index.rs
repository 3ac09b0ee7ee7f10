//! Rules and equations, with a path index that finds the few whose left side may match a term.
//!
//! Each is filed under the rarest rigid symbol of its left side, at its path. A term can match only if it has that
//! symbol there, or something flexible on the way. Paths do not tell apart the arguments of an operator with axioms.

use crate::vocabulary::*;
use std::borrow::Cow;

/// Up to this many clauses, trying them all is quicker.
const FEW: usize = 8;
/// How many symbols of one left side are considered.
const SYMBOLS: usize = 256;
/// In place of the position of an argument: the symbol itself.
const ITSELF: usize = usize::MAX;

/// A rule or an equation.
pub struct Clause {
    /// Its index in the theory.
    pub index: u32,
    pub variables: Vec<Term>,
    pub left: Term,
    pub conditions: Vec<Term>,
    pub right: Term,
    pub owise: bool,
    /// Whether it looks at the first argument only.
    pub lazy: bool,
}

#[derive(Default)]
pub struct Clauses {
    /// In the order of the theory.
    pub all: Vec<Clause>,
    /// The positions of those that are filed nowhere.
    unfiled: Vec<usize>,
    paths: Vec<Path>,
    edges: Map<(usize, Head, usize), usize>,
}

#[derive(Default)]
struct Path {
    parent: usize,
    uses: usize,
    /// The positions of the clauses that are filed here or further down.
    filed: Vec<usize>,
    /// The paths to the parts of a sum here.
    sums: Vec<(OperatorId, usize)>,
}

impl Clauses {
    pub fn new(kernel: &mut Kernel, all: Vec<Clause>) -> Outcome<Clauses> {
        if all.len() <= FEW {
            return Ok(Clauses {
                unfiled: (0..all.len()).collect(),
                all,
                ..Clauses::default()
            });
        }
        let mut clauses = Clauses {
            paths: vec![Path::default()],
            ..Clauses::default()
        };
        let symbols = kernel.each(&all, |k, clause| clauses.symbols(k, clause.left))?;
        for (position, symbols) in symbols.into_iter().enumerate() {
            let mut path = symbols
                .into_iter()
                .min_by_key(|&symbol| clauses.paths[symbol].uses);
            if path.is_none() {
                clauses.unfiled.push(position);
            }
            while let Some(here) = path {
                clauses.paths[here].filed.push(position);
                path = (here != 0).then_some(clauses.paths[here].parent);
            }
        }
        Ok(Clauses { all, ..clauses })
    }

    /// The clause that has this index in the theory.
    pub fn get(&self, index: u32) -> Option<&Clause> {
        self.all
            .binary_search_by_key(&index, |clause| clause.index)
            .ok()
            .map(|position| &self.all[position])
    }

    fn extend(&mut self, parent: usize, head: Head, argument: usize) -> usize {
        *self
            .edges
            .entry((parent, head, argument))
            .or_insert_with(|| {
                self.paths.push(Path {
                    parent,
                    ..Path::default()
                });
                self.paths.len() - 1
            })
    }

    /// Enters the symbols that every instance of a pattern has.
    fn symbols(&mut self, kernel: &mut Kernel, pattern: Term) -> Outcome<Vec<usize>> {
        let (mut symbols, mut pending) =
            (Vec::new(), std::collections::VecDeque::from([(0, pattern)]));
        let (known, mut visited) = (self.paths.len(), 0);
        while let Some((path, pattern)) = pending.pop_front() {
            visited += 1;
            let room = SYMBOLS - visited - pending.len();
            let (head, arguments) = (
                kernel.head(pattern),
                kernel.view(pattern).iter().copied().take(room),
            );
            if let Some(id) = kernel
                .constructor(pattern)
                .filter(|&id| kernel.operator(id).assoc)
            {
                let parts = self.extend(path, head, 0);
                if !self.paths[path].sums.contains(&(id, parts)) {
                    self.paths[path].sums.push((id, parts));
                }
                pending.extend(
                    arguments
                        .filter(|&part| kernel.is_element(id, part))
                        .map(|part| (parts, part)),
                );
            } else if kernel.is(pattern, RIGID) {
                let symbol = self.extend(path, head, ITSELF);
                self.paths[symbol].uses += 1;
                symbols.push(symbol);
                for (position, argument) in arguments.enumerate() {
                    pending.push_back((
                        self.extend(path, head, slot(kernel, head, position)),
                        argument,
                    ));
                }
            }
        }
        kernel
            .store
            .reserve(32 * visited as u64 + 256 * (self.paths.len() - known) as u64)
            .map(|()| symbols)
    }

    /// The positions, in order, of the clauses that the term may match.
    pub fn candidates(&self, kernel: &Kernel, term: Term) -> Outcome<Cow<'_, [usize]>> {
        if self.paths.is_empty() {
            return Ok(Cow::Borrowed(&self.unfiled));
        }
        let (mut reached, mut pending) = (Vec::new(), vec![(0, term)]);
        while let Some((path, term)) = pending.pop() {
            kernel
                .work
                .spend(2 + kernel.view(term).len() + self.paths[path].sums.len())?;
            if !kernel.is(term, RIGID) {
                reached.push(path);
                continue;
            }
            let head = kernel.head(term);
            let edge = |slot| {
                self.edges
                    .get(&(path, head, slot))
                    .copied()
                    .filter(|&to| !self.paths[to].filed.is_empty())
            };
            if let Some(&symbol) = self.edges.get(&(path, head, ITSELF)) {
                reached.push(symbol);
                let arguments = kernel.view(term).iter().enumerate();
                pending.extend(
                    arguments.filter_map(|(at, &argument)| {
                        Some((edge(slot(kernel, head, at))?, argument))
                    }),
                );
            }
            for &(id, parts) in self.paths[path]
                .sums
                .iter()
                .filter(|sum| !self.paths[sum.1].filed.is_empty())
            {
                pending.extend(kernel.parts(id, term).iter().map(|&part| (parts, part)));
            }
        }
        reached.sort_unstable();
        reached.dedup();
        let mut found: Vec<_> = reached
            .iter()
            .flat_map(|&path| &self.paths[path].filed)
            .chain(&self.unfiled)
            .copied()
            .collect();
        kernel.work.spend(found.len())?;
        found.sort_unstable();
        found.dedup();
        Ok(Cow::Owned(found))
    }
}

fn slot(kernel: &Kernel, head: Head, position: usize) -> usize {
    if matches!(head, Head::Apply(id) if kernel.operator(id).comm) {
        0
    } else {
        position
    }
}
