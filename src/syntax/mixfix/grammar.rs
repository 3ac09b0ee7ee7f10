//! A context-free grammar with precedences, on plain integers. No production is empty.

use crate::theory::surface::Arrow;
use rustc_hash::FxHashMap;

/// A nonterminal. Most exist once for each kind.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Category {
    Term(usize),
    Sort(usize),
    /// The `.S` after a term in parentheses.
    Qualifier(usize),
    /// Two or more arguments of this associative operator in prefix form.
    Arguments(usize),
    Condition,
    Formula,
    Predicate(usize),
    ScriptFormula,
    ScriptPredicate(usize),
    Goal(Goal),
}

/// What a whole run of tokens may be parsed as.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Goal {
    /// A term of the given kind, or of any.
    Term(Option<usize>),
    Equation,
    ConditionalEquation,
    Rule,
    ConditionalRule,
    Membership,
    ConditionalMembership,
    /// `start =>* pattern`, with any arrow, and with a condition or without.
    Search,
    Formula,
    /// A predicate of the given kind, or of any.
    Predicate(Option<usize>),
    /// `A => B`
    Claim,
    /// `P from S`
    Safety,
    /// `A =< B`
    Subset,
    /// `F from S`, for a temporal formula.
    Temporal,
    ScriptPredicate,
    ScriptClaim,
    ScriptSubset,
}

/// What a production builds from its parts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Action {
    /// The first part, unchanged.
    Pass,
    Apply(usize),
    /// `f^n(t)`
    Iterate(usize),
    /// `< O : C | >`, with the operators of the object and of the empty set of attributes.
    BareObject(usize, usize),
    /// A variable or a literal of this kind.
    Leaf(usize),
    Sort(usize),
    Equal,
    Unequal,
    Match,
    Rewrite,
    HasSort,
    /// A term of sort `Bool`, as a condition or a formula.
    Holds,
    Not,
    And,
    Or,
    Implies,
    Pattern,
    Union,
    Intersection,
    /// The parts of a statement.
    Parts,
    Search(Arrow),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Terminal {
    /// Any variable or literal of this kind.
    Leaf(usize),
    /// Any `f^n` for this operator.
    Iterated(usize),
}

/// A symbol of a production as it is written.
#[derive(Clone, Copy)]
pub enum Element<'a> {
    Word(&'a str),
    Any(&'a Terminal),
    /// A phrase of at most the given precedence.
    Phrase(Category, u32),
}

#[derive(Clone, Copy)]
pub enum Symbol {
    Terminal(u32),
    Phrase(u32, u8),
    /// The end of this production.
    End(u32),
}

pub struct Production {
    pub category: u32,
    pub precedence: u8,
    pub action: Action,
    /// Whether the tokens inside its terms count against a parse. This makes the connectives of the claims language
    /// bind more loosely than operators of the same name.
    pub costly: bool,
    /// Where its symbols start.
    pub start: u32,
}

#[derive(Default)]
pub struct TerminalUses {
    /// The productions that start with it.
    pub starts: Vec<u32>,
    /// Whether it occurs after the start of any production.
    pub inner: bool,
}

pub struct CategoryUses {
    pub category: Category,
    /// The productions that start with it.
    pub starts: Vec<u32>,
    /// For its own productions that start with a phrase: their precedence, and that phrase's category and bound.
    pub corners: Vec<(u8, u32, u8)>,
}

#[derive(Default)]
pub struct Grammar {
    /// The symbols of all productions in a row, so that an index is a dotted production.
    pub symbols: Vec<Symbol>,
    pub productions: Vec<Production>,
    pub terminals: Vec<TerminalUses>,
    pub categories: Vec<CategoryUses>,
    pub words: FxHashMap<Box<str>, u32>,
    pub classes: FxHashMap<Terminal, u32>,
    pub category_numbers: FxHashMap<Category, u32>,
}

impl Grammar {
    pub fn add(
        &mut self,
        category: Category,
        precedence: u32,
        action: Action,
        elements: &[Element],
    ) {
        let (number, precedence) = (self.productions.len() as u32, precedence as u8);
        let costly = matches!(category, Category::Formula | Category::Predicate(_));
        let (category, start) = (self.category(category), self.symbols.len() as u32);
        for (at, &element) in elements.iter().enumerate() {
            let symbol = self.symbol(element);
            match symbol {
                Symbol::Terminal(terminal) if at == 0 => {
                    self.terminals[terminal as usize].starts.push(number)
                }
                Symbol::Terminal(terminal) => self.terminals[terminal as usize].inner = true,
                Symbol::Phrase(first, bound) if at == 0 => {
                    self.categories[first as usize].starts.push(number);
                    let corners = &mut self.categories[category as usize].corners;
                    if corners.last() != Some(&(precedence, first, bound)) {
                        corners.push((precedence, first, bound));
                    }
                }
                _ => {}
            }
            self.symbols.push(symbol);
        }
        self.symbols.push(Symbol::End(number));
        self.productions.push(Production {
            category,
            precedence,
            action,
            costly,
            start,
        });
    }

    fn symbol(&mut self, element: Element) -> Symbol {
        let fresh = self.terminals.len() as u32;
        let terminal = match element {
            Element::Phrase(category, bound) => {
                return Symbol::Phrase(self.category(category), bound as u8);
            }
            Element::Any(class) => *self.classes.entry(class.clone()).or_insert(fresh),
            Element::Word(word) => match self.words.get(word) {
                Some(&known) => known,
                None => *self.words.entry(word.into()).or_insert(fresh),
            },
        };
        if terminal == fresh {
            self.terminals.push(TerminalUses::default());
        }
        Symbol::Terminal(terminal)
    }

    fn category(&mut self, category: Category) -> u32 {
        *self.category_numbers.entry(category).or_insert_with(|| {
            self.categories.push(CategoryUses {
                category,
                starts: Vec::new(),
                corners: Vec::new(),
            });
            self.categories.len() as u32 - 1
        })
    }
}
