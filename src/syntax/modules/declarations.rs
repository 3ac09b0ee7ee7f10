//! Declarations of sorts, subsorts, operators and variables. Each function takes what follows the keyword.

use super::attributes::{self, Deferred};
use super::family::{Family, Owner};
use super::library;
use super::notation;
use super::order;
use super::signature::Signature;
use super::sorts::{Sorts, TypeName};
use crate::diagnostic::Diagnostic;
use crate::syntax::text::{Result, Words, quote};
use crate::theory::surface::{Container, Declaration, Origin, Sort, Type, Variable};
use rustc_hash::FxHashSet;

/// Where declarations are made.
pub struct Home {
    pub owner: Owner,
    pub library: bool,
    pub container: Option<Container>,
    /// The turn of the module's own declarations, after those of its imports.
    pub turn: usize,
}

impl Home {
    pub fn origin(&self) -> Origin {
        if self.library {
            Origin::Library
        } else {
            Origin::User
        }
    }
}

pub fn read_sorts(mut words: Words, sorts: &mut Sorts, home: &Home) -> Result<()> {
    loop {
        let TypeName {
            sort: name, place, ..
        } = TypeName::read_sort(&mut words)?;
        let builtin = library::builtin_sort(&name).filter(|_| home.library);
        let auxiliary = home.library && library::is_auxiliary_sort(&name);
        sorts.add(
            Sort {
                name,
                builtin,
                auxiliary,
                place,
            },
            home.owner == Owner::Theory,
        )?;
        if matches!(words.peek(), "" | ".") {
            return words.finish();
        }
    }
}

pub fn read_subsorts(mut words: Words, sorts: &mut Sorts, home: &Home) -> Result<()> {
    let (place, mut lower) = (words.place(), Vec::new());
    loop {
        let mut level = Vec::new();
        while level.is_empty() || !matches!(words.peek(), "" | "." | "<") {
            let sort = sorts.resolve_sort(&TypeName::read_sort(&mut words)?)?;
            sorts.list[sort].auxiliary &= home.library;
            level.push(sort);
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

    /// What stands at a position of `poly` does not count. It becomes the first kind.
    pub fn resolve(&self, sorts: &Sorts, poly: &[usize]) -> Result<(Vec<Type>, Type)> {
        let resolve = |(position, name)| {
            if poly.contains(&position) && !sorts.list.is_empty() {
                Ok(Type::Kind(0))
            } else {
                sorts.resolve(name)
            }
        };
        let arguments = (1..).zip(&self.arguments).map(resolve);
        Ok((
            arguments.collect::<Result<_>>()?,
            resolve((0, &self.result))?,
        ))
    }
}

/// The operators of an `op` or, with `several`, of an `ops`.
pub fn read_operators<'a>(
    mut words: Words<'a>,
    several: bool,
    sorts: &Sorts,
    home: &Home,
) -> Result<Vec<(Family, Deferred<'a>)>> {
    let form = "an operator is declared as `op name : Argument -> Result .`, with blanks around `:` and `->`";
    let colon = Profile::colon(words).ok_or_else(|| {
        words
            .error("expected `:` and `->` after this")
            .with_help(form)
    })?;
    let mut names = words.take(colon);
    let profile = Profile::read(&mut words)?;
    let attributes = if words.peek() == "[" {
        words.group("[")?
    } else {
        words.slice(..0)
    };
    let poly = attributes::polymorphic_positions(attributes, profile.arguments.len())?;
    let (arguments, result) = profile.resolve(sorts, &poly)?;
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
            origin: home.origin(),
            container: home.container,
            rank: order::rank(home.turn, name.place().start as usize),
            place: name.place(),
        };
        let mut family = Family::new(notation, declaration, home.owner.clone());
        family.operator.poly = !poly.is_empty();
        family.poly.clone_from(&poly);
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
pub fn ditto(mut family: Family, signature: &Signature) -> Result<Family> {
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
    family.copy_axioms(&signature.families[known]);
    Ok(family)
}
