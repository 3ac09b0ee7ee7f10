//! Module expressions: names, sums, renamings and instances.

use super::import::{self, Import};
use super::view::View;
use super::{Flat, Outcome, Parameter, Scope, instance, renaming};
use crate::diagnostic::{Diagnostic, Place};
use crate::syntax::text::{Result, Words, quote};
use std::sync::Arc;

/// What a parameter is instantiated with.
#[derive(Clone)]
pub enum Argument {
    /// A parameter of the enclosing module.
    Parameter(Parameter),
    View(Arc<View>),
}

/// The parameters in scope, by name.
pub type Bindings = [(String, Argument)];

/// Reads and evaluates the longest expression at the start of the words.
pub fn evaluate(scope: &mut Scope, words: &mut Words, bound: &Bindings) -> Outcome<Arc<Flat>> {
    let place = words.place();
    let mut summands = vec![Import::plain(summand(scope, words, bound)?, &place)];
    while words.eat("+") {
        summands.push(Import::plain(summand(scope, words, bound)?, &place));
    }
    if let [only] = &summands[..] {
        return Ok(only.flat.clone());
    }
    summands
        .iter()
        .try_for_each(|summand| check_instantiated(&summand.flat, &place))?;
    let name = summands
        .iter()
        .map(|summand| summand.flat.name.as_str())
        .collect::<Vec<_>>()
        .join(" + ");
    let is_theory = summands.iter().any(|summand| summand.flat.is_theory);
    Ok(Arc::new(Flat {
        name,
        is_theory,
        ..import::union(&summands)?
    }))
}

fn summand(scope: &mut Scope, words: &mut Words, bound: &Bindings) -> Outcome<Arc<Flat>> {
    let place = words.place_of(0);
    let mut flat = if words.peek() == "(" {
        let mut inside = words.group("(")?;
        let flat = scope.nested(&place, |scope| evaluate(scope, &mut inside, bound))?;
        if inside.is_empty() {
            flat
        } else {
            Err(inside.expected("`)`"))?
        }
    } else {
        scope.module(words.name("a module")?, &place)?
    };
    loop {
        flat = Arc::new(match words.peek() {
            "{" => {
                instance::instantiate(&flat, &arguments(scope, words.group("{")?, bound)?, &place)?
            }
            "*" => {
                words.take(1);
                renaming::rename(&flat, words.group("(")?, bound, &place)?
            }
            _ => return Ok(flat),
        });
    }
}

fn arguments(scope: &mut Scope, mut words: Words, bound: &Bindings) -> Outcome<Vec<Argument>> {
    let mut list = Vec::new();
    loop {
        let (place, name) = (words.place_of(0), words.name("a view")?);
        list.push(match bound.iter().find(|binding| binding.0 == name) {
            Some((_, argument)) if words.peek() != "{" => argument.clone(),
            _ => scope.nested(&place, |scope| {
                let own = if words.peek() == "{" {
                    arguments(scope, words.group("{")?, bound)?
                } else {
                    Vec::new()
                };
                let definition = scope.view(name, &place)?;
                Ok(Argument::View(Arc::new(View::elaborate(
                    scope,
                    &definition,
                    own,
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
