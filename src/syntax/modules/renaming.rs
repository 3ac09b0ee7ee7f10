//! Renamings, and the maps of operators that views share with them.

use super::attributes;
use super::bindings::Bindings;
use super::declarations::Profile;
use super::family::Owner;
use super::import::{self, Image, Import, Morphism};
use super::notation::{self, Layout};
use super::signature::Signature;
use super::sorts::TypeName;
use super::{Flat, classes, instance};
use crate::diagnostic::Place;
use crate::syntax::text::{Result, Words};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// What has been mapped so far. Maude chooses between two different mappings by rules of its own.
#[derive(Default)]
pub struct Mapped {
    sorts: FxHashMap<String, String>,
    /// With whether the mapping names the operator's sorts.
    operators: FxHashMap<usize, (String, bool)>,
}

impl Mapped {
    pub fn sort(&mut self, item: Words, from: &str, to: &str) -> Result<()> {
        match self.sorts.insert(from.to_owned(), to.to_owned()) {
            Some(earlier) if earlier != to => Err(item.error("this sort is mapped twice")),
            _ => Ok(()),
        }
    }

    /// A mapping that names the sorts may follow one that does not, and replaces it as in Maude.
    pub fn operator(&mut self, operator: usize, is_typed: bool, to: Words) -> Result<()> {
        let target: String = to.iter().collect();
        match self.operators.insert(operator, (target.clone(), is_typed)) {
            Some((earlier, was_typed)) if earlier != target && (was_typed || !is_typed) => {
                Err(to.error("this operator is mapped twice"))
            }
            _ => Ok(()),
        }
    }
}

/// `bound` gives the parameters in the names of sorts their meaning.
pub fn rename(flat: &Arc<Flat>, mut words: Words, bound: &Bindings, place: &Place) -> Result<Flat> {
    let (signature, mut morphism) = (&flat.signature, Morphism::default());
    let mut mapped = Mapped::default();
    while !words.is_empty() {
        let is_end = |&at: &usize| {
            words.get(at) == ","
                && matches!(
                    words.get(at + 1),
                    "sort" | "op" | "msg" | "label" | "class" | "attr" | "strat"
                )
        };
        let mut item = words.take((0..words.len()).find(is_end).unwrap_or(words.len()));
        words.eat(",");
        if matches!(item.peek(), "sort" | "class") {
            let is_class = item.take(1).peek() == "class";
            let (from, to) = read_sort_map(item)?;
            let [from, to] = [from, to].map(|name| instance::sort_name(&name.sort, bound));
            mapped.sort(item, &from, &to)?;
            if is_class && let Some(constant) = classes::constant(signature, &from) {
                morphism.operators.insert(constant, instance::constant(&to));
            }
            morphism
                .sorts
                .extend(signature.sorts.find(&from).map(|sort| (sort, to)));
        } else if item.eat("attr") {
            morphism
                .operators
                .extend(classes::read_attribute_map(item, signature, bound)?);
        } else if item.eat("label") {
            let from = item.name("a label")?;
            item.expect("to")?;
            morphism
                .labels
                .insert(from.to_owned(), item.name("a label")?.to_owned());
            item.finish()?;
        } else if item.eat("op") || item.eat("msg") {
            let (from, to) = split_at_to(item)?;
            for operator in matching_operators(from, signature, bound)? {
                let family = &signature.families[operator];
                if family
                    .owners
                    .iter()
                    .all(|owner| !matches!(owner, Owner::Parameter(_)))
                {
                    let is_typed = from.iter().any(|word| word == ":");
                    mapped.operator(operator, is_typed, to)?;
                    morphism
                        .operators
                        .insert(operator, read_new_name(to, family.first().arguments.len())?);
                }
            }
        } else if item.peek() != "strat" {
            return Err(item.expected("`sort`, `op` or `label`"));
        }
    }
    let renamed = import::union(&[Import {
        morphism,
        ..Import::plain(flat.clone(), place)
    }])?;
    Ok(Flat {
        name: flat.name.clone(),
        is_theory: flat.is_theory,
        parameters: flat.parameters.clone(),
        ..renamed
    })
}

pub fn read_sort_map(mut words: Words) -> Result<(TypeName, TypeName)> {
    let from = TypeName::read_sort(&mut words)?;
    words.expect("to")?;
    let to = TypeName::read_sort(&mut words)?;
    words.finish().map(|()| (from, to))
}

pub fn split_at_to(words: Words) -> Result<(Words, Words)> {
    let to = (1..words.len().saturating_sub(1)).find(|&at| words.get(at) == "to");
    let to = to.ok_or_else(|| words.error("expected `to` and a new name after this"))?;
    Ok((words.slice(..to), words.slice(to + 1..)))
}

/// The operators that `f` or `f : A -> B` stands for.
pub fn matching_operators(
    mut words: Words,
    signature: &Signature,
    bound: &Bindings,
) -> Result<Vec<usize>> {
    let name = notation::read(words.take(Profile::colon(words).unwrap_or(words.len()))).name;
    let mut operators = if words.is_empty() {
        signature.named(&name).to_vec()
    } else {
        let mut profile = Profile::read(&mut words)?;
        for name in profile.arguments.iter_mut().chain([&mut profile.result]) {
            name.sort = instance::sort_name(&name.sort, bound);
        }
        let (arguments, result) = profile.resolve(&signature.sorts, &[])?;
        signature
            .find(&name, &arguments, result)
            .into_iter()
            .collect()
    };
    operators.retain(|&operator| !signature.families[operator].is_generated());
    words.finish().map(|()| operators)
}

/// As in Maude, a renamed operator has the default precedence and gathering unless new ones are given.
pub fn read_new_name(mut words: Words, arity: usize) -> Result<Image> {
    let starts_attributes = |&at: &usize| {
        words.get(at) == "["
            && matches!(
                words.get(at + 1),
                "prec" | "precedence" | "gather" | "format" | "latex"
            )
    };
    let name = words.take(
        (1..words.len())
            .find(starts_attributes)
            .unwrap_or(words.len()),
    );
    let (notation, mut layout) = (notation::read(name), Layout::default());
    if matches!(notation.name.as_str(), "" | "_") {
        return Err(name.expected("the name of an operator"));
    }
    if !words.is_empty() {
        let mut list = words.group("[")?;
        while !list.is_empty() {
            attributes::layout_attribute(&mut list, &mut layout, arity)?;
        }
    }
    words.finish().map(|()| Image::Renamed(notation, layout))
}
