//! Whether several parses mean the same: modulo `assoc` and `comm`, and as built-in sums and products.

use super::grammar::Action;
use super::tree::{Doubt, Trees};
use crate::theory::surface::{Builtin, BuiltinSort, Declaration, Expr, Literal, Notation, Type};
use smallvec::SmallVec;

/// How the other parses compare with the first.
pub enum Choice {
    Same,
    /// This one differs, but like all that differ it has only a kind, while the first has a sort.
    OnlyWellSorted(u32),
    Differs(u32),
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Meaning {
    /// With the token's entry, for a leaf or a power.
    Node(Action, Option<u32>, Vec<Meaning>),
    /// A sum or a product, whose operands may be inverted.
    Group(bool, Vec<(bool, Meaning)>),
}

/// The order in which Maude finds two parses, where that [`is_order_known`]. It takes the first.
pub fn groups_further_left(trees: &Trees, one: u32, other: u32) -> bool {
    let (mut one, mut other) = (trees.get(one), trees.get(other));
    while (one.start, one.split) == (other.start, other.split) {
        let Some((&left, &right)) = one
            .parts
            .iter()
            .rev()
            .zip(other.parts.iter().rev())
            .find(|(a, b)| a != b)
        else {
            break;
        };
        (one, other) = (trees.get(left), trees.get(right));
    }
    (one.start, one.split) > (other.start, other.split)
}

/// Whether Maude is known to take the first of the parses. Beyond these two cases, its choice
/// depends on the workings of its parser.
pub fn is_order_known(trees: &Trees, candidates: &[u32]) -> bool {
    are_regroupings(trees, candidates)
        || candidates[1..]
            .iter()
            .all(|&other| extends_last_argument(trees, candidates[0], other))
}

/// Whether each token, and each gap between two arguments, belongs to the same operator in all, and
/// only simple operators have different extents.
fn are_regroupings(trees: &Trees, candidates: &[u32]) -> bool {
    let first = roles(trees, candidates[0]);
    candidates[1..]
        .iter()
        .all(|&other| roles(trees, other) == first)
}

/// Whether it is a prefix, postfix or infix operator that takes no argument of a greater precedence.
fn is_simple(trees: &Trees, action: Action) -> bool {
    let Action::Apply(operator) = action else {
        return true;
    };
    let Notation {
        tokens,
        precedence,
        gather,
        ..
    } = &trees.signature.operator(operator).notation;
    let ends = [tokens.first(), tokens.last()];
    let bare_ends = ends.iter().flatten().filter(|token| **token == "_").count();
    bare_ends == gather.len() && gather.iter().all(|bound| bound <= precedence)
}

/// Whether both end with a token, before which the other has a longer argument that ends with the
/// last one of the first: `f(a, b)` against `f((a, b))`.
fn extends_last_argument(trees: &Trees, first: u32, other: u32) -> bool {
    let last_argument = |index| {
        let tree = trees.get(index);
        let last = trees.get(*tree.parts.last()?);
        let ends_with_token = tree.marks.last().is_some_and(|&mark| mark >= last.end);
        (ends_with_token && last.doubt == Doubt::None).then_some(last)
    };
    let (Some(short), Some(mut long)) = (last_argument(first), last_argument(other)) else {
        return false;
    };
    while let Some(&part) = long.parts.last() {
        long = trees.get(part);
        if (long.start, long.end, long.action) == (short.start, short.end, short.action) {
            return true;
        }
    }
    false
}

fn roles(trees: &Trees, root: u32) -> Vec<(SmallVec<[u32; 2]>, Action)> {
    let (mut roles, mut pending) = (Vec::new(), vec![root]);
    while let Some(index) = pending.pop() {
        let tree = trees.get(index);
        let mut marks = tree.marks.clone();
        if !is_simple(trees, tree.action) {
            marks.extend([tree.start, tree.end]);
        }
        roles.push((marks, tree.action));
        pending.extend(&tree.parts);
    }
    roles.sort_unstable();
    roles
}

pub fn compare(trees: &Trees, candidates: &[u32]) -> Choice {
    let first = meaning(trees, candidates[0]);
    let others: Vec<u32> = candidates[1..]
        .iter()
        .copied()
        .filter(|&other| meaning(trees, other) != first)
        .collect();
    let Some(&other) = others.first() else {
        return Choice::Same;
    };
    match others.iter().find(|&&other| sorts(trees, other).is_some()) {
        None if sorts(trees, candidates[0]).is_some() => Choice::OnlyWellSorted(other),
        rival => Choice::Differs(rival.copied().unwrap_or(other)),
    }
}

/// Whether an operator is a product rather than a sum, and whether it inverts its second argument.
fn arithmetic(trees: &Trees, action: Action) -> Option<(bool, bool)> {
    let Action::Apply(operator) = action else {
        return None;
    };
    match trees.signature.operator(operator).builtin? {
        Builtin::Add => Some((false, false)),
        Builtin::Subtract => Some((false, true)),
        Builtin::Multiply => Some((true, false)),
        Builtin::Divide => Some((true, true)),
        _ => None,
    }
}

fn meaning(trees: &Trees, index: u32) -> Meaning {
    let tree = trees.get(index);
    let mut parts: Vec<Meaning> = trees
        .arguments(tree)
        .into_iter()
        .map(|part| meaning(trees, part))
        .collect();
    if let Some((product, inverts)) = arithmetic(trees, tree.action) {
        let mut operands = Vec::new();
        for (at, part) in parts.into_iter().enumerate() {
            match (inverts && at == 1, part) {
                // A divisor stays whole, so that both parses divide by zero in the same cases.
                (false, Meaning::Group(inner, more)) if inner == product => operands.extend(more),
                operand => operands.push(operand),
            }
        }
        operands.sort();
        return Meaning::Group(product, operands);
    }
    if matches!(tree.action, Action::Apply(operator) if trees.signature.operator(operator).comm) {
        parts.sort();
    }
    let by_token = matches!(tree.action, Action::Leaf(_) | Action::Iterate(_));
    Meaning::Node(
        tree.action,
        by_token.then(|| trees.input[tree.start as usize].entry),
        parts,
    )
}

/// The sorts that the declarations give a term, or `None` if some term in the tree has only a kind.
fn sorts(trees: &Trees, index: u32) -> Option<Vec<Type>> {
    let (tree, signature) = (trees.get(index), trees.signature);
    let parts: Vec<_> = trees
        .arguments(tree)
        .into_iter()
        .map(|part| sorts(trees, part))
        .collect::<Option<_>>()?;
    let operator = match tree.action {
        Action::Apply(operator) | Action::Iterate(operator) => signature.operator(operator),
        Action::BareObject(object, _) => signature.operator(object),
        Action::Leaf(kind) => return Some(vec![leaf_type(trees, trees.leaf(tree, kind))?]),
        _ => return Some(Vec::new()),
    };
    let results = |arguments: &[&Vec<Type>]| {
        let fits = |(sorts, &wanted): (&&Vec<Type>, &Type)| {
            sorts.iter().any(|&of| signature.sorts.within(of, wanted))
        };
        let applies = |declaration: &&Declaration| {
            arguments.iter().zip(&declaration.arguments).all(fits)
                || operator.comm && arguments.iter().rev().zip(&declaration.arguments).all(fits)
        };
        operator
            .declarations
            .iter()
            .filter(applies)
            .map(|declaration| declaration.result)
            .collect::<Vec<_>>()
    };
    let sorts = match operator.assoc {
        true => parts[1..]
            .iter()
            .fold(parts[0].clone(), |left, right| results(&[&left, right])),
        false => results(&parts.iter().collect::<Vec<_>>()),
    };
    Some(sorts).filter(|sorts| !sorts.is_empty())
}

fn leaf_type(trees: &Trees, leaf: &Expr) -> Option<Type> {
    let literal = match leaf {
        Expr::Variable(variable) => return Some(variable.of),
        Expr::Literal(_, literal) => literal,
        Expr::Apply(..) => return None,
    };
    let builtin = match literal {
        Literal::Integer(number) if number.is_negative() => BuiltinSort::NzInt,
        Literal::Integer(_) => BuiltinSort::NzNat,
        Literal::Fraction(parts) if parts[0].is_positive() => BuiltinSort::PosRat,
        Literal::Fraction(_) => BuiltinSort::NzRat,
        Literal::Float(bits) if f64::from_bits(*bits).is_finite() => BuiltinSort::FiniteFloat,
        Literal::Float(_) => BuiltinSort::Float,
        Literal::String(bytes) if bytes.len() == 1 => BuiltinSort::Char,
        Literal::String(_) => BuiltinSort::String,
        Literal::Qid(_) => BuiltinSort::Qid,
    };
    let (sorts, kind) = (&trees.signature.sorts, trees.signature.kind(leaf));
    let is_it = |&sort: &usize| {
        sorts.list[sort].builtin == Some(builtin) && sorts.kind(Type::Sort(sort)) == kind
    };
    (0..sorts.list.len()).find(is_it).map(Type::Sort)
}
