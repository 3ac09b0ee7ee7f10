//! Earley's recogniser, which leaves a shared forest of all parses.
//!
//! Predicted items are never stored: a position only records which categories it wants, up to which precedence.
//! Items that the next token cannot continue are dropped. Leo's memo of deterministic chains of completions, kept
//! for each lookahead, makes right recursion linear.

use super::grammar::{Grammar, Symbol};
use super::vocabulary::{Lexeme, Lookahead, Vocabulary};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::rc::Rc;

pub const NONE: u32 = u32::MAX;

/// A production that is read up to `dot`.
#[derive(Clone, Copy)]
pub struct Item {
    pub dot: u32,
    origin: u32,
    pub links: u32,
}

/// The category, precedence and start of a phrase.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Head {
    pub category: u32,
    precedence: u8,
    pub origin: u32,
}

/// A complete phrase.
#[derive(Clone, Copy)]
pub struct Node {
    pub head: Head,
    pub end: u32,
    pub links: u32,
}

/// One way to derive an item or a node. Those of one item or node form a list.
#[derive(Clone, Copy)]
pub struct Link {
    pub by: Step,
    /// The node that is read last, or `NONE` for a terminal.
    pub child: u32,
    pub next: u32,
}

#[derive(Clone, Copy)]
pub enum Step {
    /// From an item (`NONE` at the start of a production) to this dot.
    Advance { from: u32, dot: u32 },
    /// By all the completions of this chain.
    Chain(u32),
}

/// A completion that is the only way on, and those that follow it.
#[derive(Clone, Copy)]
struct Chain {
    item: u32,
    next: u32,
    top: Head,
}

pub enum Failure {
    /// No parse continues with this lexeme. These categories could have come there.
    Stuck(usize, Vec<u32>),
    OutOfSteps,
}

/// For each category, one more than the greatest precedence that is wanted, or zero.
type Wanted = Rc<[u8]>;

/// What is wanted, by the phrases that items wait for. It is worth keeping from one statement to the next.
#[derive(Default)]
pub struct Predictions(FxHashMap<SmallVec<[(u32, u8); 4]>, Wanted>);

pub struct Chart<'a> {
    grammar: &'a Grammar,
    pub items: Vec<Item>,
    pub nodes: Vec<Node>,
    pub links: Vec<Link>,
    pub steps_left: usize,
    chains: Vec<Chain>,
    /// For each position, its first item and what it wants.
    positions: Vec<(usize, Wanted)>,
    chain_memo: FxHashMap<(Head, u32), u32>,
    new_items: FxHashMap<(u32, u32), u32>,
    new_nodes: FxHashMap<Head, u32>,
}

/// The item that advances (`NONE` at the start of a production), its new dot and its origin.
type Moves = SmallVec<[(u32, u32, u32); 8]>;

impl Predictions {
    fn wanted(&mut self, grammar: &Grammar, mut phrases: SmallVec<[(u32, u8); 4]>) -> Wanted {
        phrases.sort_unstable();
        phrases.dedup();
        let closure = |phrases: &SmallVec<[(u32, u8); 4]>| {
            let (mut wanted, mut pending) = (vec![0; grammar.categories.len()], phrases.to_vec());
            while let Some((category, bound)) = pending.pop() {
                if wanted[category as usize] <= bound {
                    wanted[category as usize] = bound + 1;
                    let corners = grammar.categories[category as usize].corners.iter();
                    pending.extend(
                        corners
                            .filter(|corner| corner.0 <= bound)
                            .map(|corner| (corner.1, corner.2)),
                    );
                }
            }
            wanted.into()
        };
        self.0.entry(phrases).or_insert_with_key(closure).clone()
    }
}

impl<'a> Chart<'a> {
    pub fn new(grammar: &'a Grammar, steps_left: usize) -> Self {
        let (items, nodes, links, chains, positions, chain_memo, new_items, new_nodes) =
            Default::default();
        Self {
            grammar,
            items,
            nodes,
            links,
            steps_left,
            chains,
            positions,
            chain_memo,
            new_items,
            new_nodes,
        }
    }

    /// Returns the node for the whole input.
    pub fn recognise(
        &mut self,
        goal: u32,
        input: &[Lexeme],
        vocabulary: &Vocabulary,
        predictions: &mut Predictions,
    ) -> Result<u32, Failure> {
        self.positions.push((
            0,
            predictions.wanted(self.grammar, smallvec::smallvec![(goal, 0)]),
        ));
        for (at, pair) in input.windows(2).enumerate() {
            let (first_item, mut node) = (self.items.len(), self.nodes.len());
            let moves = self.scan(at, &vocabulary.entry(pair[0]).terminals);
            if moves.is_empty() {
                return Err(Failure::Stuck(
                    at,
                    self.awaited(at).iter().map(|phrase| phrase.0).collect(),
                ));
            }
            let number = vocabulary.entry(pair[1]).lookahead;
            let lookahead = &vocabulary.lookaheads[number as usize];
            self.new_items.clear();
            self.new_nodes.clear();
            self.positions
                .push((first_item, self.positions[at].1.clone()));
            for step in moves {
                if self.viable(step.1, lookahead) {
                    self.advance(step, NONE);
                }
            }
            while node < self.nodes.len() {
                self.complete(node as u32, number, lookahead);
                node += 1;
                crate::watch::step(4);
                if self.steps_left == 0 {
                    return Err(Failure::OutOfSteps);
                }
            }
            self.positions[at + 1].1 = predictions.wanted(self.grammar, self.awaited(at + 1));
        }
        let end = input.len() - 1;
        let root = self.new_nodes.get(&Head {
            category: goal,
            precedence: 0,
            origin: 0,
        });
        root.copied().ok_or(Failure::Stuck(end, Vec::new()))
    }

    /// The items at a position, each with its index and its next symbol.
    fn items_at(&self, position: usize) -> impl Iterator<Item = (u32, Item, Symbol)> {
        let end = self
            .positions
            .get(position + 1)
            .map_or(self.items.len(), |next| next.0);
        (self.positions[position].0..end).map(|index| {
            (
                index as u32,
                self.items[index],
                self.grammar.symbols[self.items[index].dot as usize],
            )
        })
    }

    fn awaited(&self, position: usize) -> SmallVec<[(u32, u8); 4]> {
        let phrase = |(_, _, symbol)| {
            if let Symbol::Phrase(of, bound) = symbol {
                Some((of, bound))
            } else {
                None
            }
        };
        self.items_at(position).filter_map(phrase).collect()
    }

    /// The first dots of those of the productions that a position wants.
    fn predicted(&self, position: usize, productions: &'a [u32]) -> impl Iterator<Item = u32> {
        let wanted = &self.positions[position].1;
        let productions = productions
            .iter()
            .map(|&number| &self.grammar.productions[number as usize]);
        productions
            .filter(|production| production.precedence < wanted[production.category as usize])
            .map(|production| production.start)
    }

    fn scan(&self, at: usize, terminals: &[u32]) -> Moves {
        let mut moves = Moves::new();
        for (index, item, symbol) in self.items_at(at) {
            if matches!(symbol, Symbol::Terminal(terminal) if terminals.contains(&terminal)) {
                moves.push((index, item.dot + 1, item.origin));
            }
        }
        for &terminal in terminals {
            let starts = &self.grammar.terminals[terminal as usize].starts;
            moves.extend(
                self.predicted(at, starts)
                    .map(|dot| (NONE, dot + 1, at as u32)),
            );
        }
        moves
    }

    fn viable(&self, dot: u32, lookahead: &Lookahead) -> bool {
        match self.grammar.symbols[dot as usize] {
            Symbol::Terminal(terminal) => lookahead.terminal == Some(terminal),
            Symbol::Phrase(category, _) => lookahead.starts[category as usize],
            Symbol::End(_) => true,
        }
    }

    /// The ways on over a complete phrase.
    fn moves(&mut self, head: Head, lookahead: &Lookahead) -> Moves {
        let (origin, mut moves) = (head.origin as usize, Moves::new());
        let takes = |dot: u32| {
            matches!(self.grammar.symbols[dot as usize], Symbol::Phrase(of, bound)
                if of == head.category && head.precedence <= bound)
                && self.viable(dot + 1, lookahead)
        };
        let waiting = self.items_at(origin).filter(|(_, item, _)| takes(item.dot));
        moves.extend(waiting.map(|(index, item, _)| (index, item.dot + 1, item.origin)));
        let starts = &self.grammar.categories[head.category as usize].starts;
        moves.extend(
            self.predicted(origin, starts)
                .filter(|&dot| takes(dot))
                .map(|dot| (NONE, dot + 1, head.origin)),
        );
        let looked_at = self.positions[origin + 1].0 - self.positions[origin].0;
        self.steps_left = self
            .steps_left
            .saturating_sub(1 + moves.len() + looked_at / 16);
        moves
    }

    /// The phrase that is complete at a dot, if the dot ends a production.
    fn head(&self, dot: u32, origin: u32) -> Option<Head> {
        let Symbol::End(number) = self.grammar.symbols[dot as usize] else {
            return None;
        };
        let production = &self.grammar.productions[number as usize];
        Some(Head {
            category: production.category,
            precedence: production.precedence,
            origin,
        })
    }

    /// The item that a phrase completes, and the resulting phrase, where nothing else can follow.
    fn only_completion(&self, moves: &Moves) -> Option<(u32, Head)> {
        match moves[..] {
            [(item, dot, origin)] if item != NONE => Some((item, self.head(dot, origin)?)),
            _ => None,
        }
    }

    fn complete(&mut self, node: u32, number: u32, lookahead: &Lookahead) {
        let moves = self.moves(self.nodes[node as usize].head, lookahead);
        let Some((item, mut head)) = self.only_completion(&moves) else {
            return moves.into_iter().for_each(|step| self.advance(step, node));
        };
        let mut path: SmallVec<[(Option<Head>, u32); 4]> = smallvec::smallvec![(None, item)];
        let mut next = loop {
            if let Some(&known) = self.chain_memo.get(&(head, number)) {
                break known;
            }
            let moves = self.moves(head, lookahead);
            let Some((item, above)) = self.only_completion(&moves) else {
                break NONE;
            };
            path.push((Some(head), item));
            head = above;
        };
        let top = self
            .chains
            .get(next as usize)
            .map_or(head, |chain| chain.top);
        for (below, item) in path.into_iter().rev() {
            self.chains.push(Chain { item, next, top });
            next = self.chains.len() as u32 - 1;
            self.chain_memo
                .extend(below.map(|below| ((below, number), next)));
        }
        self.derive(top, Step::Chain(next), node);
    }

    fn advance(&mut self, (from, dot, origin): (u32, u32, u32), child: u32) {
        let by = Step::Advance { from, dot };
        if let Some(head) = self.head(dot, origin) {
            return self.derive(head, by, child);
        }
        let index = *self.new_items.entry((dot, origin)).or_insert_with(|| {
            self.items.push(Item {
                dot,
                origin,
                links: NONE,
            });
            self.items.len() as u32 - 1
        });
        let next = std::mem::replace(
            &mut self.items[index as usize].links,
            self.links.len() as u32,
        );
        self.links.push(Link { by, child, next });
    }

    fn derive(&mut self, head: Head, by: Step, child: u32) {
        let index = *self.new_nodes.entry(head).or_insert_with(|| {
            self.nodes.push(Node {
                head,
                end: self.positions.len() as u32 - 1,
                links: NONE,
            });
            self.nodes.len() as u32 - 1
        });
        let next = std::mem::replace(
            &mut self.nodes[index as usize].links,
            self.links.len() as u32,
        );
        self.links.push(Link { by, child, next });
    }

    /// Makes the nodes that a link skips by a chain. Returns the item, the dot and the child of its last step.
    pub fn unfold(&mut self, link: u32) -> (u32, u32, u32) {
        loop {
            let Link { by, child, .. } = self.links[link as usize];
            let chain = match by {
                Step::Advance { from, dot } => return (from, dot, child),
                Step::Chain(chain) => self.chains[chain as usize],
            };
            let item = self.items[chain.item as usize];
            let by = Step::Advance {
                from: chain.item,
                dot: item.dot + 1,
            };
            self.links[link as usize].by = by;
            if let Some(head) = self
                .head(item.dot + 1, item.origin)
                .filter(|_| chain.next != NONE)
            {
                self.links[link as usize].by = Step::Chain(chain.next);
                self.links[link as usize].child = self.nodes.len() as u32;
                self.nodes.push(Node {
                    head,
                    end: self.nodes[child as usize].end,
                    links: self.links.len() as u32,
                });
                self.links.push(Link {
                    by,
                    child,
                    next: NONE,
                });
                self.steps_left = self.steps_left.saturating_sub(1);
            }
        }
    }
}
