//! The shape of a state without its data, which tells control locations apart.
//!
//! In a soup of objects or components, an element that every sample has exactly once is part of the shape, so that its
//! numbers can be related to the counts of the others.

use crate::prove::variables::Variables;
use crate::solve::Solver;
use crate::term::{Op, Signature, Sort, Term};
use rustc_hash::FxHashMap;

/// The most classes of element that are counted in one collection.
const CLASSES: usize = 24;

#[derive(Clone, Copy, PartialEq)]
enum Detail {
    /// Collections are spelt out.
    Whole,
    /// Collections are placeholders, but for their fixtures.
    Counted,
    /// Within an element: sets of attributes are spelt out, and other values that can grow are placeholders.
    Class,
    /// The same, with placeholders for enumerations too.
    Role,
}

pub struct Shapes<'s, 't> {
    solver: &'s Solver<'t>,
    /// The roles of the elements that hold data and that every sample has once.
    fixtures: Vec<Term>,
    /// The classes of the elements in the samples, each between the operator of its collection and its role.
    classes: Vec<(Op, Term, Term)>,
}

impl<'s, 't> Shapes<'s, 't> {
    pub fn of<'a>(solver: &'s Solver<'t>, states: impl Iterator<Item = &'a Term>) -> Self {
        let mut shapes = Shapes {
            solver,
            fixtures: Vec::new(),
            classes: Vec::new(),
        };
        let (mut roles, mut fixtures): (FxHashMap<Term, Term>, Option<Vec<Term>>) =
            Default::default();
        for state in states {
            let (mut elements, mut present) = (Vec::new(), Vec::new());
            shapes.elements(state, solver.signature.top(state.sort()), &mut elements);
            for (op, element, place) in elements {
                let role = roles.entry(element.clone()).or_insert_with(|| {
                    let (class, role) = (
                        shapes.class(element, place),
                        shapes.element(element, place, Detail::Role),
                    );
                    let entry = (op, class, role.clone());
                    if shapes.classes.iter().all(|class| class.1 != entry.1) {
                        shapes.classes.push(entry);
                    }
                    role
                });
                if solver.signature.operator(op).comm && role.op().is_some() && !role.is_fixed() {
                    present.push(role.clone());
                }
            }
            fixtures
                .get_or_insert_with(|| present.clone())
                .retain(|role| present.iter().filter(|other| *other == role).count() == 1);
        }
        Shapes {
            fixtures: fixtures.unwrap_or_default(),
            ..shapes
        }
    }

    /// The elements of the outermost collections.
    fn elements<'a>(&self, term: &'a Term, place: Sort, found: &mut Vec<(Op, &'a Term, Sort)>) {
        let signature = self.solver.signature;
        if let Some(op) = collection(signature, place) {
            found.extend(
                signature
                    .parts(op, term)
                    .iter()
                    .map(|part| (op, part, place)),
            );
        } else if let Some(op) = signature
            .constructor(term)
            .filter(|_| !grows(signature, place))
        {
            let places = signature.argument_sorts(op, place, term.arguments().len());
            term.arguments()
                .iter()
                .zip(places)
                .for_each(|(argument, place)| self.elements(argument, place, found));
        }
    }

    /// The term with a placeholder for each number, and with `coarse` for each value that can grow without bound.
    pub fn skeleton(&self, term: &Term, place: Sort, coarse: bool) -> Term {
        self.shape(
            term,
            place,
            if coarse {
                Detail::Counted
            } else {
                Detail::Whole
            },
        )
    }

    fn shape(&self, term: &Term, place: Sort, detail: Detail) -> Term {
        let signature = self.solver.signature;
        let unbounded = signature.leq(term.sort(), place)
            && signature.numerals(place).is_none()
            && grows(signature, place);
        let multiset = collection(signature, place).filter(|&op| signature.operator(op).comm);
        match (detail, multiset) {
            (Detail::Counted, Some(op)) if unbounded => {
                let parts = signature
                    .parts(op, term)
                    .iter()
                    .filter(|_| !self.fixtures.is_empty());
                let fixed = parts.filter(|part| {
                    self.fixtures
                        .contains(&self.element(part, place, Detail::Role))
                });
                signature.apply(
                    op,
                    fixed
                        .map(|part| self.element(part, place, Detail::Class))
                        .chain([Term::variable(0, place)]),
                )
            }
            (Detail::Class | Detail::Role, Some(op)) if is_record(signature.parts(op, term)) => {
                signature.apply(
                    op,
                    signature
                        .parts(op, term)
                        .iter()
                        .map(|part| self.element(part, place, detail)),
                )
            }
            (Detail::Role, _) if signature.is_enumeration(place) => Term::variable(0, place),
            _ if unbounded && detail != Detail::Whole => Term::variable(0, place),
            _ => self.element(term, place, detail),
        }
    }

    fn element(&self, term: &Term, place: Sort, detail: Detail) -> Term {
        let signature = self.solver.signature;
        match signature.constructor(term) {
            _ if self.solver.as_number(term).is_some()
                && (collection(signature, place).is_none() || term.is_numeric()) =>
            {
                Term::variable(0, number_sort(signature, term, place))
            }
            Some(op) => {
                let arguments = term.arguments().iter().zip(signature.argument_sorts(
                    op,
                    place,
                    term.arguments().len(),
                ));
                signature.apply(
                    op,
                    arguments.map(|(argument, place)| self.shape(argument, place, detail)),
                )
            }
            None => term.clone(),
        }
    }

    /// The first of several arguments is taken for a name, which tells no classes apart. Nor does it in a message that
    /// holds nothing else.
    fn class(&self, element: &Term, place: Sort) -> Term {
        let (signature, class) = (
            self.solver.signature,
            self.element(element, place, Detail::Class),
        );
        let Some(op) = signature
            .constructor(&class)
            .filter(|_| !class.arguments().is_empty())
        else {
            return class;
        };
        let name = signature.argument_sorts(op, place, class.arguments().len())[0];
        let has_name = |(_, sorts): &(Op, Vec<Sort>)| sorts.len() > 1 && sorts[0] == name;
        if signature.is_enumeration(name)
            || class.arguments().len() == 1 && !signature.shapes(place).iter().any(has_name)
        {
            return class;
        }
        signature.apply(
            op,
            [Term::variable(0, name)]
                .into_iter()
                .chain(class.arguments()[1..].iter().cloned()),
        )
    }

    /// The classes of a collection's elements, where they have more structure than the signature's constructors tell.
    pub fn classes(&self, sum: Op) -> Option<Vec<&Term>> {
        let classes: Vec<&Term> = self
            .classes
            .iter()
            .filter(|(op, _, role)| *op == sum && !self.fixtures.contains(role))
            .map(|class| &class.1)
            .collect();
        let is_nested = |class: &&Term| {
            class
                .arguments()
                .iter()
                .any(|argument| !argument.arguments().is_empty())
        };
        (classes.len() <= CLASSES && classes.iter().any(is_nested)).then_some(classes)
    }
}

/// The operator of a sort of collections that are not numerals.
pub fn collection(signature: &Signature, sort: Sort) -> Option<Op> {
    signature
        .collection(sort)
        .filter(|_| signature.numerals(sort).is_none())
}

/// The widest sort of numbers or numerals that holds the term and fits its place.
pub fn number_sort(signature: &Signature, term: &Term, place: Sort) -> Sort {
    let wide = signature.literal_sorts(place).into_iter().chain(
        signature
            .numeral_sorts()
            .iter()
            .copied()
            .filter(|&sort| signature.leq(sort, place)),
    );
    let narrow = signature
        .numeral_sorts()
        .iter()
        .any(|&sort| signature.leq(place, sort))
        .then_some(place);
    narrow
        .into_iter()
        .chain(wide)
        .find(|&sort| signature.leq(term.sort(), sort))
        .unwrap_or(term.sort())
}

/// Whether the parts are fields with different names.
pub fn is_record(parts: &[Term]) -> bool {
    let is_field = |(at, part): (usize, &Term)| {
        !part.arguments().is_empty() && parts[..at].iter().all(|other| other.head() != part.head())
    };
    !parts.is_empty() && parts.iter().enumerate().all(is_field)
}

pub fn grows(signature: &Signature, place: Sort) -> bool {
    signature
        .shapes(place)
        .iter()
        .any(|(_, sorts)| sorts.iter().any(|&sort| signature.leq(place, sort)))
}

/// The skeleton with a variable of its own for each placeholder.
pub fn named(signature: &Signature, skeleton: &Term, variables: &mut Variables) -> Term {
    match skeleton.is_variable() {
        true => variables.fresh(skeleton.sort()),
        false if skeleton.is_fixed() => skeleton.clone(),
        false => signature.rebuild(
            skeleton,
            skeleton
                .arguments()
                .iter()
                .map(|argument| named(signature, argument, variables))
                .collect(),
        ),
    }
}
