//! Declarations of sorts, subsorts, operators and variables. Each function takes what follows the keyword.

use super::attributes::{self, Deferred};
use super::library;
use super::notation;
use super::signature::{Family, Owner, Signature};
use super::sorts::{Sorts, TypeName};
use crate::diagnostic::Diagnostic;
use crate::syntax::text::{Result, Words, quote};
use crate::theory::surface::{BuiltinSort, Declaration, Operator, Sort, Type, Variable};
use rustc_hash::FxHashSet;

/// Where declarations are made.
pub struct Origin {
    pub owner: Owner,
    pub library: bool,
}

pub fn read_sorts(mut words: Words, sorts: &mut Sorts, origin: &Origin) -> Result<()> {
    loop {
        let TypeName {
            sort: name, place, ..
        } = TypeName::read_sort(&mut words)?;
        let builtin = library::builtin_sort(&name).filter(|_| origin.library);
        sorts.add(
            Sort {
                name,
                builtin,
                place,
            },
            origin.owner == Owner::Theory,
        )?;
        if matches!(words.peek(), "" | ".") {
            return words.finish();
        }
    }
}

pub fn read_subsorts(mut words: Words, sorts: &mut Sorts) -> Result<()> {
    let (place, mut lower) = (words.place(), Vec::new());
    loop {
        let mut level = Vec::new();
        while level.is_empty() || !matches!(words.peek(), "" | "." | "<") {
            level.push(sorts.resolve_sort(&TypeName::read_sort(&mut words)?)?);
        }
        for &below in &lower {
            level
                .iter()
                .try_for_each(|&above| sorts.add_subsort(below, above, &place))?;
        }
        if !lower.is_empty() && words.peek() != "<" {
            return words.finish();
        }
        words.expect("<")?;
        lower = level;
    }
}

pub fn read_variables(
    mut words: Words,
    sorts: &Sorts,
    variables: &mut Vec<Variable>,
) -> Result<()> {
    let mut names = vec![words.name("a variable")?];
    while !words.eat(":") {
        names.push(words.name("`:`, with a blank before it,")?);
    }
    let of = sorts.resolve(&TypeName::read(&mut words)?)?;
    variables.extend(names.into_iter().map(|name| Variable {
        name: name.to_owned(),
        of,
    }));
    words.finish()
}

/// The variables in scope, one for each name: the last declared of the inner ones, then the outer ones.
pub fn visible(mut inner: Vec<Variable>, outer: &[Variable]) -> Vec<Variable> {
    let mut names = FxHashSet::default();
    inner.reverse();
    inner.retain(|variable| names.insert(variable.name.clone()));
    inner.reverse();
    inner.extend(
        outer
            .iter()
            .filter(|variable| !names.contains(&variable.name))
            .cloned(),
    );
    inner
}

/// The sorts of an operator's arguments and result, as written.
pub struct Profile {
    pub arguments: Vec<TypeName>,
    pub result: TypeName,
}

impl Profile {
    /// Where the colon before the profile is. The name may hold colons and arrows too.
    pub fn colon(words: Words) -> Option<usize> {
        let name = words.closing().filter(|_| words.peek() == "(").unwrap_or(0) + 1;
        let first = (name..words.len()).find(|&at| words.get(at) == ":")?;
        let arrow = (first..words.len()).find(|&at| matches!(words.get(at), "->" | "~>"))?;
        (first..arrow).rfind(|&at| words.get(at) == ":")
    }

    pub fn read(words: &mut Words) -> Result<Self> {
        let mut arguments = Vec::new();
        words.expect(":")?;
        while !matches!(words.peek(), "->" | "~>") {
            arguments.push(TypeName::read(words)?);
        }
        let partial = words.take(1).peek() == "~>";
        let mut result = TypeName::read(words)?;
        arguments
            .iter_mut()
            .chain([&mut result])
            .for_each(|name| name.kind |= partial);
        Ok(Self { arguments, result })
    }

    pub fn resolve(&self, sorts: &Sorts) -> Result<(Vec<Type>, Type)> {
        let arguments = self
            .arguments
            .iter()
            .map(|name| sorts.resolve(name))
            .collect::<Result<_>>()?;
        Ok((arguments, sorts.resolve(&self.result)?))
    }
}

/// The operators of an `op` or, with `several`, of an `ops`.
pub fn read_operators<'a>(
    mut words: Words<'a>,
    several: bool,
    sorts: &Sorts,
    origin: &Origin,
) -> Result<Vec<(Family, Deferred<'a>)>> {
    let form = "an operator is declared as `op name : Argument -> Result .`, with blanks around `:` and `->`";
    let colon = Profile::colon(words).ok_or_else(|| {
        words
            .error("expected `:` and `->` after this")
            .with_help(form)
    })?;
    let mut names = words.take(colon);
    let (arguments, result) = Profile::read(&mut words)?.resolve(sorts)?;
    let attributes = if words.peek() == "[" {
        words.group("[")?
    } else {
        words.slice(..0)
    };
    words.finish()?;
    let mut operators = Vec::new();
    while !names.is_empty() {
        let name = names.take(if several {
            name_length(names)
        } else {
            names.len()
        });
        let notation = notation::fit(notation::read(name), arguments.len());
        if matches!(notation.name.as_str(), "" | "_") {
            return Err(name.error("an operator needs a token of its own, or two arguments"));
        }
        let declaration = Declaration {
            arguments: arguments.clone(),
            result,
            ctor: false,
            place: name.place(),
        };
        let mut family = Family::new(notation, declaration, origin.owner.clone());
        family.operator.library = origin.library;
        family.zero =
            origin.library && sorts.builtin(BuiltinSort::Zero).map(Type::Sort) == Some(result);
        let deferred = attributes::apply(attributes, &mut family, sorts)?;
        operators.push((family, deferred));
    }
    Ok(operators)
}

/// A name in a list is a group in parentheses, or runs to the next blank.
fn name_length(names: Words) -> usize {
    let group = Some(names)
        .filter(|names| names.peek() == "(")
        .and_then(|names| names.closing());
    group
        .map(|close| close + 1)
        .or_else(|| (1..names.len()).find(|&at| !names.touches_previous(at)))
        .unwrap_or(names.len())
}

/// Gives a declaration that says `ditto` the attributes of its operator.
pub fn ditto(family: Family, signature: &Signature) -> Result<Family> {
    let Declaration {
        arguments,
        result,
        place,
        ..
    } = family.first();
    let known = signature
        .find(family.name(), arguments, *result)
        .ok_or_else(|| {
            Diagnostic::error(
                place,
                format!(
                    "`ditto` needs another declaration of {} in these kinds",
                    quote(family.name())
                ),
            )
        })?;
    let Family {
        operator:
            Operator {
                assoc,
                comm,
                frozen,
                ..
            },
        has_identity,
        ..
    } = &signature.families[known];
    let operator = Operator {
        assoc: *assoc,
        comm: *comm,
        frozen: frozen.clone(),
        ..family.operator
    };
    Ok(Family {
        operator,
        has_identity: *has_identity,
        ..family
    })
}
