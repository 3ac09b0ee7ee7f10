//! From patterns to instructions.
//!
//! All the sums of a pattern are open at once, and the next instruction is the one among them that
//! is likely to make the fewest choices. So tests come before choices, and a variable that one part
//! binds narrows the choice for another.

use super::code::{End, Instruction, Register, Span};
use crate::ground::signature::{Signature, Theory};
use reachproof_check::wire::written::{Head, NodeId, SymbolId};
use rustc_hash::FxHashMap;

/// Where the value of a variable is.
#[derive(Clone, Copy)]
pub enum Location {
    Register(Register),
    /// The parts of a sum, which become a term only if one is needed.
    Span(Span, SymbolId),
}

/// A sum whose parts are still to be matched.
pub struct OpenSum {
    pub symbol: SymbolId,
    pub span: Span,
    pub parts: Vec<NodeId>,
    /// Whether it is the top of a left side, which may leave parts over.
    pub extended: bool,
    /// A variable that is only handed on, so that it may as well take all that is left.
    pub collector: Option<NodeId>,
}

pub struct Compiler<'s> {
    pub signature: &'s Signature,
    pub code: Vec<Instruction>,
    pub registers: Register,
    /// By slot.
    pub locations: FxHashMap<u32, Location>,
    sums: Vec<OpenSum>,
    /// Patterns with `comm`, `idem` or an identity, each with the register that it is to match.
    pairs: Vec<(NodeId, Register)>,
    /// What the extended sum leaves over.
    pub leftover: Option<Span>,
    /// Whether the parts of the sums that are matched are in normal form together.
    pub subject_is_normal: bool,
    /// The register of a term whose sort is being found, and that must not be evaluated.
    pub raw: Option<Register>,
    /// Whether a call in a pattern matches anything.
    pub ignores_calls: bool,
}

/// How to match a part of a sum, from the best to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Way {
    Known,
    /// An element at an end of a list.
    Split,
    /// The last part takes all that is left.
    Rest,
    /// An element with its top symbol. The number falls with how much of it is known.
    PickShaped(usize),
    PickAny,
    Share,
}

impl<'s> Compiler<'s> {
    pub fn new(signature: &'s Signature, inputs: usize) -> Self {
        Compiler {
            signature,
            code: Vec::new(),
            registers: inputs as Register,
            locations: FxHashMap::default(),
            sums: Vec::new(),
            pairs: Vec::new(),
            leftover: None,
            subject_is_normal: true,
            raw: None,
            ignores_calls: false,
        }
    }

    pub fn fresh(&mut self, count: usize) -> Register {
        self.registers += count as Register;
        self.registers - count as Register
    }

    pub fn fresh_span(&mut self) -> Span {
        Span(self.fresh(3))
    }

    pub fn location(&self, node: NodeId) -> Option<Location> {
        match self.signature.head(node) {
            Head::Variable { slot, .. } => self.locations.get(slot).copied(),
            _ => None,
        }
    }

    pub fn bind(&mut self, variable: NodeId, location: Location) {
        if let Head::Variable { slot, .. } = self.signature.head(variable) {
            self.locations.insert(*slot, location);
        }
    }

    fn is_known(&self, node: NodeId) -> bool {
        let is_rigid = || !self.ignores_calls || self.signature.is_inert(node);
        let is_one_term = || self.signature.is_ground(node) && !self.signature.may_be_refined(node);
        self.location(node).is_some() || is_one_term() && is_rigid()
    }

    fn is_wild(&self, node: NodeId) -> bool {
        self.ignores_calls && self.signature.is_call(node)
    }

    /// Whether a part may match a sum of the symbol.
    fn may_be_many(&self, part: NodeId, symbol: SymbolId) -> bool {
        self.is_wild(part) || self.signature.may_match(part, symbol)
    }

    fn may_collapse(&self, part: NodeId) -> bool {
        let has_axioms = |top| self.signature.operator(top).theory != Theory::Free;
        self.signature.collapses(part)
            || self.ignores_calls && self.signature.top(part).is_some_and(has_axioms)
    }

    fn may_be_none(&self, part: NodeId, symbol: SymbolId) -> bool {
        self.is_wild(part) || self.signature.may_vanish(part, symbol, 0)
    }

    /// A register with the term of a ground pattern or of a bound variable.
    fn known(&mut self, node: NodeId) -> Register {
        if let Some(Location::Register(register)) = self.location(node) {
            return register;
        }
        let out = self.fresh(1);
        self.code.push(match self.location(node) {
            Some(Location::Span(span, symbol)) => Instruction::Collect { span, symbol, out },
            _ => Instruction::Load {
                constant: node,
                out,
            },
        });
        out
    }

    /// Matches a pattern in full.
    pub fn pattern(&mut self, pattern: NodeId, term: Register) {
        self.begin(pattern, term);
        self.complete();
    }

    /// Emits what needs no choice, and leaves the rest open.
    pub fn begin(&mut self, pattern: NodeId, term: Register) {
        let signature = self.signature;
        let arguments = signature.arguments(pattern);
        match *signature.head(pattern) {
            Head::Variable { .. } if self.is_known(pattern) => {
                let earlier = self.known(pattern);
                self.code.push(Instruction::Same(term, earlier));
            }
            Head::Variable { sort, .. } => {
                if signature.kind(sort) != sort {
                    self.code.push(Instruction::HasSort(term, sort));
                }
                self.bind(pattern, Location::Register(term));
            }
            _ if self.is_wild(pattern) => {}
            // A term whose sort is being found is not yet the term that a ground pattern stands for.
            Head::Apply { symbol, ref data }
                if arguments.is_empty() && (self.raw == Some(term) || !self.is_known(pattern)) =>
            {
                let data = data.clone();
                self.code.push(Instruction::IsLeaf { term, symbol, data });
            }
            _ if self.is_known(pattern) && self.raw != Some(term) => {
                let constant = pattern;
                self.code.push(Instruction::Is { term, constant });
            }
            Head::Apply { symbol, ref data } => match signature.operator(symbol).theory {
                Theory::Free => {
                    let first = self.fresh(arguments.len());
                    self.code.push(Instruction::Open {
                        term,
                        symbol,
                        first,
                    });
                    self.begin_arguments(arguments, first);
                }
                Theory::Tower => {
                    let (height, out) = (data.clone(), self.fresh(1));
                    self.code.push(Instruction::Peel {
                        term,
                        symbol,
                        height,
                        out,
                    });
                    self.begin(arguments[0], out);
                }
                Theory::Pair => self.pairs.push((pattern, term)),
                Theory::List | Theory::Bag => {
                    let span = self.spread(term, symbol);
                    self.open(OpenSum {
                        symbol,
                        span,
                        parts: arguments.to_vec(),
                        extended: false,
                        collector: None,
                    });
                }
            },
            _ => unreachable!("a formula is no pattern"),
        }
    }

    /// The arguments that can fail on their top symbol go first.
    pub fn begin_arguments(&mut self, arguments: &[NodeId], first: Register) {
        let mut order: Vec<_> = arguments.iter().copied().zip(first..).collect();
        order.sort_by_key(|&(argument, _)| match self.signature.top(argument) {
            _ if self.is_known(argument) => 0,
            Some(top) if self.signature.operator(top).theory == Theory::Free => 1,
            None => 2,
            Some(_) => 3,
        });
        for (argument, register) in order {
            self.begin(argument, register);
        }
    }

    pub fn spread(&mut self, term: Register, symbol: SymbolId) -> Span {
        let span = self.fresh_span();
        self.code.push(Instruction::Spread { term, symbol, span });
        span
    }

    pub fn open(&mut self, sum: OpenSum) {
        self.sums.push(sum);
    }

    /// Matches all that is open.
    pub fn complete(&mut self) {
        loop {
            let ways = self.sums.iter().enumerate().flat_map(|(index, sum)| {
                let positions = self.candidates(sum);
                positions.map(move |position| (index, sum, position))
            });
            let best =
                ways.map(|(index, sum, position)| (self.way(sum, position), index, position));
            let best = best.min();
            if best.is_none_or(|(way, ..)| way >= Way::PickAny)
                && let Some((pattern, term)) = self.pairs.pop()
            {
                let (symbol, first) = (self.signature.top(pattern), self.fresh(2));
                let symbol = symbol.expect("a pair is an application");
                self.code.push(Instruction::Pair {
                    term,
                    symbol,
                    first,
                });
                self.begin_arguments(self.signature.arguments(pattern), first);
                continue;
            }
            let Some((way, index, position)) = best else {
                return;
            };
            let mut sum = self.sums.remove(index);
            self.take(&mut sum, position, way);
            if !sum.parts.is_empty() {
                self.sums.insert(index, sum);
            } else if sum.extended {
                self.leftover = Some(sum.span);
            } else if way != Way::Rest {
                self.code.push(Instruction::IsEmpty(sum.span));
            }
        }
    }

    /// The positions of the parts that can be matched next. In a list they are its ends.
    fn candidates(&self, sum: &OpenSum) -> impl Iterator<Item = usize> + use<> {
        let last = sum.parts.len() - 1;
        let is_bag = self.signature.operator(sum.symbol).theory == Theory::Bag;
        let end = sum.parts[last];
        let takes_back = !sum.extended && (self.is_known(end) || self.is_element(end, sum.symbol));
        // A long sum is taken in order, which keeps compiling it linear.
        let considered = if is_bag { last.min(64) } else { 0 };
        (0..=considered).chain((!is_bag && takes_back).then_some(last))
    }

    fn is_element(&self, part: NodeId, symbol: SymbolId) -> bool {
        !self.may_be_many(part, symbol) && !self.may_be_none(part, symbol)
    }

    fn way(&self, sum: &OpenSum, position: usize) -> Way {
        let (signature, part) = (self.signature, sum.parts[position]);
        let is_list = signature.operator(sum.symbol).theory == Theory::List;
        if self.is_known(part) {
            Way::Known
        } else if is_list && self.is_element(part, sum.symbol) {
            Way::Split
        } else if sum.parts.len() == 1 && !sum.extended && !self.is_element(part, sum.symbol) {
            Way::Rest
        } else if is_list || self.may_be_many(part, sum.symbol) {
            Way::Share
        } else if signature.top(part).is_none() || self.may_collapse(part) {
            Way::PickAny
        } else {
            let variables = signature.variables(part);
            let bound = variables
                .iter()
                .filter(|&&variable| self.is_known(variable))
                .count();
            Way::PickShaped(usize::MAX - bound)
        }
    }

    fn take(&mut self, sum: &mut OpenSum, position: usize, way: Way) {
        let (signature, symbol, span) = (self.signature, sum.symbol, sum.span);
        let part = sum.parts.remove(position);
        let is_list = signature.operator(symbol).theory == Theory::List;
        let end = if position == 0 { End::Front } else { End::Back };
        if is_list && way != Way::Rest {
            sum.span = self.fresh_span();
        }
        let rest = sum.span;
        match way {
            Way::Known => {
                let term = self.known(part);
                self.code.push(match is_list {
                    true => Instruction::Strip {
                        span,
                        symbol,
                        end,
                        term,
                        rest,
                    },
                    false => Instruction::Remove { span, symbol, term },
                });
            }
            Way::Split => {
                let out = self.fresh(1);
                self.code.push(Instruction::Split {
                    span,
                    end,
                    out,
                    rest,
                });
                self.begin(part, out);
            }
            Way::Rest => self.begin_parts(part, span, symbol),
            Way::PickShaped(_) | Way::PickAny => {
                let out = self.fresh(1);
                let vanishes = signature.may_vanish(part, symbol, 0);
                let identity = signature.symbol(symbol).left_identity.filter(|_| vanishes);
                let top = signature.top(part).filter(|_| way != Way::PickAny);
                self.code.push(Instruction::Pick {
                    span,
                    top,
                    identity,
                    out,
                });
                self.begin(part, out);
            }
            Way::Share => {
                let out = self.fresh_span();
                let instruction = if is_list {
                    let most = if self.may_be_many(part, symbol) {
                        usize::MAX
                    } else {
                        1
                    };
                    let later = sum.parts.iter();
                    let reserved = later.filter(|&&it| !self.may_be_none(it, symbol)).count();
                    Instruction::Cut {
                        span,
                        most,
                        reserved,
                        out,
                        rest,
                    }
                } else {
                    let copies = 1 + sum.parts.iter().filter(|&&other| other == part).count();
                    let collects = sum.collector == Some(part) && sum.parts.is_empty();
                    let all_first = signature.sort_of_variable(part).filter(|_| collects);
                    Instruction::Share {
                        span,
                        symbol,
                        copies,
                        all_first,
                        out,
                    }
                };
                self.code.push(instruction);
                self.begin_parts(part, out, symbol);
            }
        }
    }

    /// Matches a pattern against the sum of some parts.
    fn begin_parts(&mut self, pattern: NodeId, span: Span, symbol: SymbolId) {
        let Some(sort) = self.signature.sort_of_variable(pattern) else {
            let out = self.fresh(1);
            self.code.push(Instruction::Collect { span, symbol, out });
            return self.begin(pattern, out);
        };
        let hereditary = self.signature.is_hereditary(symbol, sort);
        self.code.push(Instruction::Fits {
            span,
            symbol,
            sort,
            hereditary,
        });
        self.bind(pattern, Location::Span(span, symbol));
    }
}
