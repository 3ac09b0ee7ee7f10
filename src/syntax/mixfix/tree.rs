//! Parse trees, and the surface forms that they stand for.

use super::grammar::Action;
use super::vocabulary::{Entry, Lexeme, Vocabulary};
use crate::number::Number;
use crate::syntax::modules::signature::Signature;
use crate::theory::GROUPED_PARTS;
use crate::theory::surface::{Condition, Expr, Formula, Literal, Predicate, Type};
use smallvec::SmallVec;

/// The worst ambiguity within a tree, with the two trees concerned.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Doubt {
    None,
    /// The first is what Maude takes, and the only one that has a sort.
    Settled(u32, u32),
    /// The first is what Maude takes.
    Regrouped(u32, u32),
    /// Which of them Maude takes is not known.
    Ambiguous(u32, u32),
}

#[derive(Clone)]
pub struct Tree {
    pub action: Action,
    pub parts: SmallVec<[u32; 3]>,
    /// The lexemes that it covers.
    pub start: u32,
    pub end: u32,
    /// Where the last symbol of its production starts.
    pub split: u32,
    /// Where each run of its own tokens starts, and each gap between two of its parts.
    pub marks: SmallVec<[u32; 2]>,
    /// Whether it is the list of arguments in the prefix form of an associative operator.
    pub is_list: bool,
    pub depth: usize,
    pub cost: u32,
    pub doubt: Doubt,
}

/// The trees of one run of tokens.
pub struct Trees<'a> {
    pub signature: &'a Signature,
    pub vocabulary: &'a Vocabulary<'a>,
    pub input: Vec<Lexeme>,
    pub list: Vec<Tree>,
}

impl Trees<'_> {
    pub fn get(&self, index: u32) -> &Tree {
        &self.list[index as usize]
    }

    pub fn push(&mut self, tree: Tree) -> u32 {
        self.list.push(tree);
        self.list.len() as u32 - 1
    }

    pub fn first_entry(&self, tree: &Tree) -> &Entry {
        self.vocabulary.entry(self.input[tree.start as usize])
    }

    fn is_associative(&self, action: Action) -> bool {
        match action {
            Action::Apply(operator) => self.signature.operator(operator).assoc,
            _ => matches!(
                action,
                Action::And | Action::Or | Action::Union | Action::Intersection
            ),
        }
    }

    /// The `n` of `f^n(t)`, as many levels of nesting as it can be.
    fn power(&self, tree: &Tree) -> usize {
        let Some(power) = &self.first_entry(tree).power else {
            return 0;
        };
        power.to_i64().map_or(u32::MAX as usize, |power| {
            power.min(u32::MAX.into()) as usize
        })
    }

    /// The value of `s_^n(k)` for a number `k`.
    fn successors(&self, tree: &Tree, operator: usize, argument: &Tree) -> Option<Number> {
        let power = self.first_entry(tree).power.as_ref()?;
        if !self.signature.operator(operator).is_primitive("s") {
            return None;
        }
        match argument.action {
            Action::Apply(constant) if self.signature.operator(constant).is_primitive("0") => {
                Some(power.clone())
            }
            Action::Leaf(kind) => match self.leaf(argument, kind) {
                Expr::Literal(_, Literal::Integer(number)) if !number.is_negative() => {
                    Some(number + power)
                }
                _ => None,
            },
            _ => None,
        }
    }

    /// How much deeper than a part a tree is, once associative operators are flattened.
    pub fn levels(&self, tree: &Tree, part: &Tree) -> usize {
        match tree.action {
            action if action == part.action && self.is_associative(action) => 0,
            Action::Iterate(operator) if self.successors(tree, operator, part).is_none() => {
                self.power(tree)
            }
            Action::Apply(_) | Action::BareObject(..) | Action::Not | Action::Implies => 1,
            Action::And | Action::Or | Action::Union | Action::Intersection => 1,
            _ => 0,
        }
    }

    /// The parts of a tree, with those of an associative operator flattened.
    pub fn arguments(&self, tree: &Tree) -> SmallVec<[u32; 3]> {
        self.flattened(tree, |_, _| true)
    }

    /// The same, but a part that its author has set in parentheses stays whole. Maude evaluates it first.
    fn row(&self, tree: &Tree) -> SmallVec<[u32; 3]> {
        self.flattened(tree, |whole, part| {
            part.is_list == whole.is_list && (part.start == whole.start || part.end == whole.end)
        })
    }

    /// `opens` is asked about each nested application of the operator, with the tree that holds it.
    fn flattened(&self, tree: &Tree, opens: impl Fn(&Tree, &Tree) -> bool) -> SmallVec<[u32; 3]> {
        if !self.is_associative(tree.action) {
            return tree.parts.clone();
        }
        let (mut flat, mut pending) = (SmallVec::new(), Vec::new());
        pending.extend(tree.parts.iter().rev().map(|&part| (tree, part)));
        while let Some((whole, next)) = pending.pop() {
            match self.get(next) {
                part if part.action == tree.action && opens(whole, part) => {
                    pending.extend(part.parts.iter().rev().map(|&inner| (part, inner)));
                }
                _ => flat.push(next),
            }
        }
        flat
    }

    pub fn leaf(&self, tree: &Tree, kind: usize) -> &Expr {
        let mut leaves = self.first_entry(tree).leaves.iter();
        &leaves
            .find(|leaf| leaf.0 == kind)
            .expect("the token is scanned as a leaf of this kind")
            .1
    }

    fn each<T>(&self, tree: &Tree, convert: fn(&Self, u32) -> T) -> Vec<T> {
        self.arguments(tree)
            .into_iter()
            .map(|part| convert(self, part))
            .collect()
    }

    /// The grouping of a row is settled here, since a renaming may change the operator's notation.
    fn application(&self, tree: &Tree, operator: usize, parts: Vec<Expr>) -> Expr {
        let apply = |arguments| Expr::Apply(operator, arguments);
        if !self.is_associative(tree.action) || parts.len() <= 2 {
            return apply(parts);
        }
        if tree.is_list {
            return apply(vec![apply(parts)]);
        }
        let notation = &self.signature.operator(operator).notation;
        let nests_left = notation.tokens[0] == "_" && notation.gather[0] >= notation.precedence;
        if !nests_left || parts.len() > GROUPED_PARTS {
            return apply(parts);
        }
        let pairs = parts.into_iter().reduce(|sum, part| apply(vec![sum, part]));
        pairs.expect("a row has parts")
    }

    pub fn expr(&self, index: u32) -> Expr {
        crate::watch::step(1);
        let tree = self.get(index);
        match tree.action {
            Action::Apply(operator) => {
                let parts = self.row(tree).into_iter();
                self.application(tree, operator, parts.map(|part| self.expr(part)).collect())
            }
            Action::BareObject(object, none) => {
                let mut arguments = self.each(tree, Self::expr);
                arguments.push(Expr::Apply(none, Vec::new()));
                Expr::Apply(object, arguments)
            }
            Action::Leaf(kind) => self.leaf(tree, kind).clone(),
            Action::Iterate(operator) => {
                match self.successors(tree, operator, self.get(tree.parts[0])) {
                    Some(number) => Expr::Literal(operator, Literal::Integer(number)),
                    None => (0..self.power(tree)).fold(self.expr(tree.parts[0]), |inner, _| {
                        Expr::Apply(operator, vec![inner])
                    }),
                }
            }
            _ => unreachable!("the grammar has no other terms"),
        }
    }

    /// The two sides of an equation, where a Boolean term `b` is `b = true`.
    fn sides(&self, tree: &Tree) -> (Expr, Expr) {
        let truth = || {
            Expr::Apply(
                self.signature
                    .truth()
                    .expect("the grammar has Boolean terms"),
                Vec::new(),
            )
        };
        (
            self.expr(tree.parts[0]),
            tree.parts
                .get(1)
                .map_or_else(truth, |&right| self.expr(right)),
        )
    }

    fn sort_test(&self, tree: &Tree) -> (Expr, Type) {
        let Action::Sort(sort) = self.get(tree.parts[1]).action else {
            unreachable!("a sort follows the colon")
        };
        (self.expr(tree.parts[0]), Type::Sort(sort))
    }

    /// The fragments of the condition of a statement, which is its third part if it has one.
    pub fn conditions(&self, statement: &Tree) -> Vec<Condition> {
        let Some(&index) = statement.parts.get(2) else {
            return Vec::new();
        };
        let tree = self.get(index);
        let fragments = if tree.action == Action::And {
            self.arguments(tree)
        } else {
            smallvec::smallvec![index]
        };
        let condition = |index: u32| {
            let tree = self.get(index);
            if tree.action == Action::HasSort {
                let (term, sort) = self.sort_test(tree);
                return Condition::HasSort(term, sort);
            }
            match (tree.action, self.sides(tree)) {
                (Action::Rewrite, (subject, pattern)) => Condition::Rewrite(subject, pattern),
                (Action::Match, (pattern, subject)) => Condition::Match(pattern, subject),
                (_, (left, right)) => Condition::Equal(left, right),
            }
        };
        fragments.into_iter().map(condition).collect()
    }

    pub fn formula(&self, index: u32) -> Formula {
        let tree = self.get(index);
        let not = |formula| Formula::Not(Box::new(formula));
        match tree.action {
            Action::And => Formula::And(self.each(tree, Self::formula)),
            Action::Or => Formula::Or(self.each(tree, Self::formula)),
            Action::Not => not(self.formula(tree.parts[0])),
            Action::Implies => Formula::Or(vec![
                not(self.formula(tree.parts[0])),
                self.formula(tree.parts[1]),
            ]),
            Action::HasSort => {
                let (term, sort) = self.sort_test(tree);
                Formula::HasSort(term, sort)
            }
            action => {
                let (left, right) = self.sides(tree);
                if action == Action::Unequal {
                    not(Formula::Equal(left, right))
                } else {
                    Formula::Equal(left, right)
                }
            }
        }
    }

    pub fn predicate(&self, index: u32) -> Predicate {
        let tree = self.get(index);
        match tree.action {
            Action::Union => Predicate::Union(self.each(tree, Self::predicate)),
            Action::Intersection => Predicate::Intersection(self.each(tree, Self::predicate)),
            _ => {
                let formula = tree
                    .parts
                    .get(1)
                    .map_or(Formula::And(Vec::new()), |&formula| self.formula(formula));
                Predicate::Pattern(self.expr(tree.parts[0]), formula)
            }
        }
    }
}
