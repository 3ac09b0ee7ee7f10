//! Module expressions: names, sums, renamings and instances.

use super::bindings::{Argument, Bindings, View};
use super::import::{self, Import};
use super::{Flat, Outcome, Parameter, Scope, instance, renaming};
use crate::diagnostic::{Diagnostic, Place};
use crate::syntax::text::{Result, Words, quote};
use std::sync::Arc;

/// Reads and evaluates the longest expression at the start of the words.
pub fn evaluate(scope: &mut Scope, words: &mut Words, bound: &Bindings) -> Outcome<Arc<Flat>> {
    let place = words.place();
    let summands = sum(scope, words, bound)?;
    union(scope, summands, &place)
}

/// A part of a sum.
struct Summand {
    flat: Arc<Flat>,
    /// Whether it is just the name of a module.
    is_named: bool,
}

fn sum(scope: &mut Scope, words: &mut Words, bound: &Bindings) -> Outcome<Vec<Summand>> {
    let mut summands = summand(scope, words, bound)?;
    while words.eat("+") {
        summands.extend(summand(scope, words, bound)?);
    }
    Ok(summands)
}

fn union(scope: &mut Scope, summands: Vec<Summand>, place: &Place) -> Outcome<Arc<Flat>> {
    if let [only] = &summands[..] {
        return Ok(only.flat.clone());
    }
    // Maude makes a name for a renaming or an instance only when it has read the whole module.
    let import = |Summand { flat, is_named }| Import {
        turn: if is_named {
            scope.mentions.position(&flat.name)
        } else {
            usize::MAX
        },
        ..Import::plain(flat, place)
    };
    let summands: Vec<Import> = summands.into_iter().map(import).collect();
    summands
        .iter()
        .try_for_each(|summand| check_instantiated(&summand.flat, place))?;
    let name = summands
        .iter()
        .map(|summand| summand.flat.name.as_str())
        .collect::<Vec<_>>()
        .join(" + ");
    let is_theory = summands.iter().any(|summand| summand.flat.is_theory);
    scope.keep(
        Flat {
            name,
            is_theory,
            ..import::union(&summands)?
        },
        place,
    )
}

/// There are several where it is a sum in parentheses.
fn summand(scope: &mut Scope, words: &mut Words, bound: &Bindings) -> Outcome<Vec<Summand>> {
    let place = words.place_of(0);
    let mut summands = if words.peek() == "(" {
        let mut inside = words.group("(")?;
        let summands = scope.nested(&place, |scope| sum(scope, &mut inside, bound))?;
        if !inside.is_empty() {
            return Err(Some(inside.expected("`)`")));
        }
        summands
    } else {
        let flat = scope.module(words.name("a module")?, &place)?;
        vec![Summand {
            flat,
            is_named: true,
        }]
    };
    while matches!(words.peek(), "{" | "*") {
        let base = union(scope, summands, &place)?;
        let flat = if words.eat("*") {
            renaming::rename(&base, words.group("(")?, bound, &place)?
        } else {
            instance::instantiate(&base, &arguments(scope, words.group("{")?, bound)?, &place)?
        };
        summands = vec![Summand {
            flat: scope.keep(flat, &place)?,
            is_named: false,
        }];
    }
    Ok(summands)
}

fn arguments(scope: &mut Scope, mut words: Words, bound: &Bindings) -> Outcome<Vec<Argument>> {
    let mut list = Vec::new();
    loop {
        let (place, name) = (words.place_of(0), words.name("a view")?);
        list.push(match bound.iter().find(|binding| binding.0 == name) {
            Some((_, argument)) if words.peek() != "{" => argument.clone(),
            _ => scope.nested(&place, |scope| {
                let given = if words.peek() == "{" {
                    arguments(scope, words.group("{")?, bound)?
                } else {
                    Vec::new()
                };
                let definition = scope.view(name, &place)?;
                Ok(Argument::View(Arc::new(View::elaborate(
                    scope,
                    &definition,
                    given,
                    &place,
                )?)))
            })?,
        });
        if words.is_empty() {
            return Ok(list);
        }
        words.expect(",")?;
    }
}

pub fn check_instantiated(flat: &Flat, place: &Place) -> Result<()> {
    let Some(parameter) = flat.parameters.first() else {
        return Ok(());
    };
    let message = format!(
        "the parameter {} of {} is not instantiated",
        quote(&parameter.name),
        quote(&flat.name)
    );
    Err(Diagnostic::error(place, message)
        .with_help("give a view for each parameter, as in `LIST{Nat}`"))
}

/// Reads `{X :: T, Y :: U}`, if it is there.
pub fn read_parameters(scope: &mut Scope, header: &mut Words) -> Outcome<Vec<Parameter>> {
    let mut parameters = Vec::<Parameter>::new();
    if header.peek() != "{" {
        return Ok(parameters);
    }
    let mut list = header.group("{")?;
    loop {
        let at = list;
        let name = list.name("a parameter")?.to_owned();
        list.expect("::")?;
        let theory = evaluate(scope, &mut list, &[])?;
        if !theory.is_theory || parameters.iter().any(|other| other.name == name) {
            return Err(Some(
                at.error("a parameter needs a name of its own and a theory"),
            ));
        }
        parameters.push(Parameter { name, theory });
        if list.is_empty() {
            return Ok(parameters);
        }
        list.expect(",")?;
    }
}
