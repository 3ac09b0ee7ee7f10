//! Declarations of classes. A class is a sort below `Cid` with a constant of the same name, and an
//! attribute `a` is an operator `a :_`.

use super::bindings::Bindings;
use super::declarations::{self, Home};
use super::family::{Family, Owner, Tag};
use super::import::Image;
use super::notation::{self, Gather, Layout};
use super::signature::Signature;
use super::sorts::{Sorts, TypeName};
use super::{instance, order};
use crate::diagnostic::Place;
use crate::syntax::text::{Result, Words};
use crate::theory::surface::{Declaration, Notation, Type};

/// A sort that an object-oriented module takes from CONFIGURATION.
fn standard_sort(name: &str, sorts: &Sorts, words: Words) -> Result<usize> {
    sorts
        .find(name)
        .ok_or_else(|| words.error("a class needs the sorts of CONFIGURATION"))
}

/// Takes what follows `class`.
pub fn declare_sort(mut words: Words, sorts: &mut Sorts, home: &Home) -> Result<()> {
    let (top, place) = (standard_sort("Cid", sorts, words)?, words.place());
    let class = declarations::add_sort(TypeName::read_sort(&mut words)?, sorts, home)?;
    sorts.add_subsort(class, top, &place)
}

fn constructor(
    notation: Notation,
    arguments: Vec<Type>,
    result: usize,
    place: Place,
    home: &Home,
) -> Family {
    let declaration = Declaration {
        arguments,
        result: Type::Sort(result),
        ctor: true,
        origin: home.origin(),
        container: None,
        rank: order::rank(home.turn, place.start as usize),
        place,
    };
    Family::new(notation, declaration, home.owner.clone())
}

fn attribute_syntax(name: &str) -> (Notation, Layout) {
    let layout = Layout {
        precedence: None,
        gather: Some(vec![Gather::Any]),
    };
    (notation::fit(notation::named([name, ":_"]), 1), layout)
}

/// Takes what follows `class`: its name, and then perhaps `| a : S, b : T`.
pub fn declare_operators(
    mut words: Words,
    signature: &mut Signature,
    home: &Home,
    is_full_maude: bool,
) -> Result<()> {
    let attributes = standard_sort("Attribute", &signature.sorts, words)?;
    let name = TypeName::read_sort(&mut words)?;
    let class = signature.sorts.resolve_sort(&name)?;
    let mut constant = constructor(
        notation::fit(notation::named([name.sort.as_str()]), 0),
        Vec::new(),
        class,
        name.place,
        home,
    );
    constant.pconst = home.owner == Owner::Theory || name.sort.contains('{');
    constant.tag = Some(Tag::FullMaudeClass).filter(|_| is_full_maude);
    signature.add(constant)?;
    if !words.is_empty() {
        words.expect("|")?;
    }
    while !words.is_empty() {
        let place = words.place_of(0);
        let (notation, layout) = attribute_syntax(words.name("an attribute")?);
        words.expect(":")?;
        let value = signature.sorts.resolve(&TypeName::read(&mut words)?)?;
        let mut attribute = constructor(notation, vec![value], attributes, place, home);
        (attribute.layout, attribute.attribute_of) = (layout, vec![(class, value)]);
        signature.add(attribute)?;
        if !words.is_empty() {
            words.expect(",")?;
        }
    }
    Ok(())
}

/// The constant of the class with this name.
pub fn constant(signature: &Signature, class: &str) -> Option<usize> {
    let sort = Type::Sort(signature.sorts.find(class)?);
    signature.find(&notation::named([class]).name, &[], sort)
}

/// Takes what follows `attr` in a renaming or a view: `a to b`, `a : S to b` or `a . C to b`.
pub fn read_attribute_map(
    mut words: Words,
    signature: &Signature,
    bound: &Bindings,
) -> Result<Vec<(usize, Image)>> {
    let (old, _) = attribute_syntax(words.name("an attribute")?);
    let mut operators = signature.named(&old.name).to_vec();
    if matches!(words.peek(), ":" | ".") {
        let is_class = words.take(1).peek() == ".";
        let mut name = TypeName::read(&mut words)?;
        name.sort = instance::sort_name(&name.sort, bound);
        let (sorts, of) = (&signature.sorts, signature.sorts.resolve(&name)?);
        operators.retain(|&operator| {
            let family = &signature.families[operator];
            if is_class {
                family
                    .attribute_of
                    .iter()
                    .any(|&(class, _)| Type::Sort(class) == of)
            } else {
                sorts.kind(family.first().arguments[0]) == sorts.kind(of)
            }
        });
    }
    words.expect("to")?;
    let (notation, layout) = attribute_syntax(words.name("an attribute")?);
    words.finish()?;
    let image = |operator| (operator, Image::Renamed(notation.clone(), layout.clone()));
    Ok(operators.into_iter().map(image).collect())
}
