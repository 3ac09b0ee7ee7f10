//! Parameters and their instantiation.

use super::bindings::{Argument, Bindings};
use super::family::{Family, Owner};
use super::import::{self, Image, Import, Morphism};
use super::notation::{self, Layout};
use super::{Flat, Parameter};
use crate::diagnostic::{Diagnostic, Place};
use crate::syntax::text::{Result, quote};
use crate::theory::surface::Type;
use std::sync::Arc;

pub fn constant(name: &str) -> Image {
    Image::Renamed(notation::named([name]), Layout::default())
}

/// The name under a parameter of a sort of its theory.
fn parameter_sort(parameter: &str, theory: &Flat, sort: usize) -> String {
    let name = &theory.signature.sorts.list[sort].name;
    if theory.signature.sorts.of_theory[sort] {
        format!("{parameter}${name}")
    } else {
        name.clone()
    }
}

/// The theory of a parameter, as a module with that parameter sees it.
pub fn parameter_copy(Parameter { name, theory }: &Parameter, place: &Place) -> Import {
    let sorts = (0..theory.signature.sorts.list.len())
        .map(|sort| (sort, parameter_sort(name, theory, sort)));
    let constants = theory
        .signature
        .families
        .iter()
        .enumerate()
        .filter(|(_, family)| family.pconst);
    let morphism = Morphism {
        sorts: sorts.collect(),
        operators: constants
            .map(|(at, family)| (at, constant(&format!("{name}${}", family.name()))))
            .collect(),
        owners: vec![(Owner::Theory, Some(Owner::Parameter(name.clone())))],
        ..Morphism::default()
    };
    Import {
        morphism,
        ..Import::plain(theory.clone(), place)
    }
}

impl Argument {
    fn name(&self) -> &str {
        match self {
            Argument::Parameter(parameter) => &parameter.name,
            Argument::View(view) => &view.name,
        }
    }

    /// Whether the parameter stays free, with another theory.
    fn is_theory_view(&self) -> bool {
        matches!(self, Argument::View(view) if view.target.is_theory)
    }
}

/// `LIST{Nat}`
pub fn applied(name: &str, arguments: &[Argument]) -> String {
    let names: Vec<&str> = arguments.iter().map(Argument::name).collect();
    if names.is_empty() {
        name.to_owned()
    } else {
        format!("{name}{{{}}}", names.join(","))
    }
}

/// Pairs parameters with arguments of their theories.
pub fn bind(
    name: &str,
    parameters: &[Parameter],
    arguments: &[Argument],
    at: &Place,
) -> Result<Vec<(String, Argument)>> {
    if parameters.len() != arguments.len() {
        let (wanted, given) = (parameters.len(), arguments.len());
        return Err(Diagnostic::error(
            at,
            format!("{} has {wanted} parameters, not {given}", quote(name)),
        ));
    }
    let pair = |(parameter, argument): (&Parameter, &Argument)| {
        let theory = match argument {
            Argument::Parameter(other) => &other.theory.name,
            Argument::View(view) => &view.source.name,
        };
        if *theory != parameter.theory.name {
            let [argument, theory, wanted] =
                [argument.name(), theory, &parameter.theory.name].map(quote);
            return Err(Diagnostic::error(
                at,
                format!("{argument} is for the theory {theory}, but {wanted} is needed"),
            ));
        }
        Ok((parameter.name.clone(), argument.clone()))
    };
    parameters.iter().zip(arguments).map(pair).collect()
}

/// The name of a sort once parameters are instantiated: `X$Elt` becomes `Nat`, and `List{X}` becomes `List{Nat}`.
pub fn sort_name(name: &str, bound: &Bindings) -> String {
    let argument = |parameter: &str| {
        bound
            .iter()
            .find(|binding| binding.0 == parameter)
            .map(|binding| &binding.1)
    };
    if let Some((parameter, sort)) = name.split_once('$') {
        match argument(parameter) {
            Some(Argument::Parameter(other)) => return format!("{}${sort}", other.name),
            Some(Argument::View(view)) => {
                let image = view.target.signature.sorts.find(view.sort(sort));
                return image.map_or_else(
                    || name.to_owned(),
                    |image| parameter_sort(parameter, &view.target, image),
                );
            }
            None => {}
        }
    }
    // For each open brace, the parameters in it that stay free. They follow in braces of their own.
    let (mut result, mut open) = (String::new(), Vec::<Vec<&str>>::new());
    for piece in name.split_inclusive(['{', '}', ',']) {
        let word = piece.trim_end_matches(['{', '}', ',']);
        match (argument(word), open.last_mut()) {
            (Some(argument), Some(free)) if !piece.ends_with('{') => {
                result.push_str(argument.name());
                if argument.is_theory_view() {
                    free.push(word);
                }
            }
            _ => result.push_str(word),
        }
        result.push_str(&piece[word.len()..]);
        if piece.ends_with('{') {
            open.push(Vec::new());
        } else if let Some(free) = piece
            .ends_with('}')
            .then(|| open.pop())
            .flatten()
            .filter(|free| !free.is_empty())
        {
            result.push_str(&format!("{{{}}}", free.join(",")));
        }
    }
    result
}

pub fn instantiate(flat: &Arc<Flat>, arguments: &[Argument], place: &Place) -> Result<Flat> {
    let bound = bind(&flat.name, &flat.parameters, arguments, place)?;
    let sorts = flat
        .signature
        .sorts
        .list
        .iter()
        .map(|sort| sort_name(&sort.name, &bound));
    let mut morphism = Morphism {
        sorts: sorts.enumerate().collect(),
        ..Morphism::default()
    };
    let (mut imports, mut parameters) = (Vec::new(), Vec::new());
    for (name, argument) in &bound {
        // What is put before the name of a parameter constant, unless a view maps it.
        let mut prefix = String::new();
        match argument {
            Argument::Parameter(other) => {
                morphism.owners.push((
                    Owner::Parameter(name.clone()),
                    Some(Owner::Parameter(other.name.clone())),
                ));
                prefix = format!("{}$", other.name);
            }
            Argument::View(view) => {
                morphism.owners.push((Owner::Parameter(name.clone()), None));
                if view.target.is_theory {
                    parameters.push(Parameter {
                        name: name.clone(),
                        theory: view.target.clone(),
                    });
                    imports.push(parameter_copy(&parameters[parameters.len() - 1], place));
                    prefix = format!("{name}$");
                } else {
                    imports.push(Import::plain(view.target.clone(), place));
                }
                for (operator, image) in &view.operators {
                    let copy = copy_of(
                        &view.source.signature.families[*operator],
                        &view.source,
                        name,
                        flat,
                    );
                    let lost = || {
                        Diagnostic::error(
                            place,
                            "this view maps an operator that the parameter lacks",
                        )
                    };
                    let mut image = image.clone();
                    match &mut image {
                        Image::Term(_, _, home) => *home = imports.len() - 1,
                        Image::Renamed(notation, _) => {
                            let (target, name) = (&view.target.signature, &notation.name);
                            if target
                                .named(name)
                                .iter()
                                .any(|&at| target.families[at].pconst)
                            {
                                image = constant(&format!("{prefix}{name}"));
                            }
                        }
                    }
                    morphism.operators.insert(copy.ok_or_else(lost)?, image);
                }
            }
        }
        for (index, family) in flat
            .signature
            .families
            .iter()
            .enumerate()
            .filter(|(_, family)| family.pconst)
        {
            if let Some(suffix) = family.name().strip_prefix(&format!("{name}$")) {
                morphism
                    .operators
                    .entry(index)
                    .or_insert_with(|| constant(&format!("{prefix}{suffix}")));
            }
        }
    }
    for (index, family) in flat.signature.families.iter().enumerate() {
        if family.pconst && family.name().contains('{') {
            let name = sort_name(&family.name().replace('`', ""), &bound);
            morphism
                .operators
                .entry(index)
                .or_insert_with(|| constant(&name));
        }
    }
    imports.push(Import {
        morphism,
        ..Import::plain(flat.clone(), place)
    });
    Ok(Flat {
        name: applied(&flat.name, arguments),
        parameters,
        ..import::union(&imports)?
    })
}

/// The operator of a parameterised module that is a parameter's copy of one in its theory.
fn copy_of(family: &Family, theory: &Flat, parameter: &str, flat: &Flat) -> Option<usize> {
    let copy = |&(Type::Sort(sort) | Type::Kind(sort))| {
        flat.signature
            .sorts
            .find(&parameter_sort(parameter, theory, sort))
            .map(Type::Sort)
    };
    let arguments = family
        .first()
        .arguments
        .iter()
        .map(copy)
        .collect::<Option<Vec<_>>>()?;
    let name = if family.pconst {
        format!("{parameter}${}", family.name())
    } else {
        family.name().to_owned()
    };
    flat.signature
        .find(&name, &arguments, copy(&family.first().result)?)
}
