//! Declarations of sorts, subsorts, operators and variables. Each function takes what follows the keyword.

use super::attributes::{self, Deferred};
use super::family::{Family, Owner};
use super::library;
use super::notation;
use super::order;
use super::recovery::Recovery;
use super::signature::Signature;
use super::sorts::{Sorts, TypeName};
use crate::diagnostic::Diagnostic;
use crate::syntax::text::{Result, Words, quote};
use crate::theory::surface::{Container, Declaration, Origin, Sort, Type, Variable};
use rustc_hash::{FxHashMap, FxHashSet};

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

pub fn sort_names(mut words: Words) -> Result<Vec<TypeName>> {
    let mut names = Vec::new();
    loop {
        names.push(TypeName::read_sort(&mut words)?);
        if matches!(words.peek(), "" | ".") {
            return words.finish().map(|()| names);
        }
    }
}

pub fn add_sort(name: TypeName, sorts: &mut Sorts, home: &Home) -> Result<usize> {
    let sort = Sort {
        builtin: library::builtin_sort(&name.sort).filter(|_| home.library),
        auxiliary: home.library && library::is_auxiliary_sort(&name.sort),
        name: name.sort,
        place: name.place,
    };
    sorts.add(sort, home.owner == Owner::Theory)
}

/// The sorts that a declaration of subsorts, operators or variables names, from its keyword on.
pub fn sorts_used(sentence: Words) -> Vec<TypeName> {
    let mut names = Vec::new();
    if sentence.peek().starts_with("sub") {
        let mut words = sentence.slice(1..);
        while let Ok(name) = TypeName::read_sort(&mut words) {
            names.push(name);
            words.eat("<");
        }
    } else if sentence.peek().starts_with("var") {
        if let Some(colon) = sentence.iter().position(|word| word == ":") {
            names.extend(TypeName::read(&mut sentence.slice(colon + 1..)));
        }
    } else if let Ok(Operators { profile, poly, .. }) = Operators::read(sentence.slice(1..)) {
        let types = [profile.result]
            .into_iter()
            .chain(profile.arguments)
            .enumerate();
        names.extend(
            types
                .filter(|(at, _)| !poly.contains(at))
                .map(|(_, name)| name),
        );
    }
    names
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
        if !words.eat(",") && !words.eat(".") {
            names.push(words.name("`:`, with a blank before it,")?);
        }
    }
    let of = sorts.resolve(&TypeName::read(&mut words)?)?;
    variables.extend(names.into_iter().map(|name| Variable {
        name: name.to_owned(),
        of,
    }));
    words.finish()
}

/// The variables of a module.
#[derive(Default)]
pub struct Variables {
    pub list: Vec<Variable>,
    types: FxHashMap<String, Type>,
}

impl Variables {
    pub fn read(&mut self, words: Words, sorts: &Sorts, recovery: &mut Recovery) -> Result<()> {
        let mut declared = Vec::new();
        read_variables(words, sorts, &mut declared)?;
        let mut names = words.iter().take_while(|&word| word != ":");
        if let Some(comma) = names.position(|word| word == ",") {
            let mistake = words
                .slice(comma..)
                .error("variables need no commas between them");
            recovery.warn(mistake, "it is skipped");
        }
        for variable in declared {
            match self.types.get(&variable.name) {
                None => {
                    self.types.insert(variable.name.clone(), variable.of);
                    self.list.push(variable);
                }
                Some(&first) if first == variable.of => {}
                Some(&first) => {
                    let mistake =
                        words.error(format!("{} is declared twice", quote(&variable.name)));
                    recovery.warn(
                        mistake,
                        &format!(
                            "as in Maude, it keeps the sort {}",
                            quote(&sorts.name(first))
                        ),
                    );
                }
            }
        }
        Ok(())
    }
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

/// The parts of a declaration of operators.
struct Operators<'a> {
    names: Words<'a>,
    profile: Profile,
    attributes: Words<'a>,
    /// The positions that `poly` lists.
    poly: Vec<usize>,
    /// What follows the attributes, which should be nothing.
    rest: Words<'a>,
}

impl<'a> Operators<'a> {
    fn read(mut words: Words<'a>) -> Result<Self> {
        let form = "an operator is declared as `op name : Argument -> Result .`, with blanks around `:` and `->`";
        let colon = Profile::colon(words).ok_or_else(|| {
            words
                .error("expected `:` and `->` after this")
                .with_help(form)
        })?;
        let names = words.take(colon);
        let profile = Profile::read(&mut words)?;
        let attributes = if words.peek() == "[" {
            words.group("[")?
        } else {
            words.slice(..0)
        };
        let poly = attributes::polymorphic_positions(attributes, profile.arguments.len())?;
        Ok(Self {
            names,
            profile,
            attributes,
            poly,
            rest: words,
        })
    }
}

/// The operators of an `op`, an `ops` or their like, from its keyword on.
pub fn read_operators<'a>(
    sentence: Words<'a>,
    sorts: &Sorts,
    home: &Home,
    recovery: &mut Recovery,
) -> Result<Vec<(Family, Deferred<'a>)>> {
    let Operators {
        names,
        profile,
        attributes,
        poly,
        rest,
    } = Operators::read(sentence.slice(1..))?;
    let (arguments, result) = profile.resolve(sorts, &poly)?;
    rest.finish()?;
    let mut operators = Vec::new();
    let several = sentence.peek().ends_with('s');
    for name in if several {
        split_names(names, recovery)
    } else {
        vec![names]
    } {
        let notation = notation::fit(notation::read(name), arguments.len());
        if matches!(notation.name.as_str(), "" | "_") {
            let error = name.error("an operator needs a token of its own, or two arguments");
            recovery.tolerate(error, "as in Maude, no term has it")?;
            continue;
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
        let deferred = attributes::apply(attributes, &mut family, sorts, recovery)?;
        operators.push((family, deferred));
    }
    Ok(operators)
}

/// A name in a list is a group in parentheses, or runs to the next blank. To Maude it is one token,
/// which its author can hardly mean where the tokens are those of a mixfix name such as `<_,_>`.
fn split_names<'a>(mut words: Words<'a>, recovery: &mut Recovery) -> Vec<Words<'a>> {
    let mut names = Vec::new();
    while !words.is_empty() {
        if words.peek() == "("
            && let Some(close) = words.closing()
        {
            names.push(words.take(close + 1));
            continue;
        }
        if words.peek() == ","
            && (words.len() == 1 || !words.touches_previous(1) || !words.get(1).contains('_'))
        {
            let mistake = words.take(1).error("operators need no commas between them");
            recovery.warn(mistake, "it is skipped");
            continue;
        }
        let run = (1..words.len())
            .find(|&at| !words.touches_previous(at))
            .unwrap_or(words.len());
        let is_list = words.get(1) == "," && !words.slice(..run).joined().contains('_');
        if run > 1 && !is_list && recovery.is_lenient {
            let mistake = words.error("a name of several tokens needs parentheses in a list");
            recovery.warn(mistake, "as in Maude, each token is an operator");
        }
        names.push(words.take(if is_list || recovery.is_lenient {
            1
        } else {
            run
        }));
    }
    names
}

/// Gives a declaration that says `ditto` the attributes of its operator.
pub fn ditto(mut family: Family, signature: &Signature, recovery: &mut Recovery) -> Result<Family> {
    let first = family.first();
    match signature.find(family.name(), &first.arguments, first.result) {
        Some(known) => family.copy_axioms(&signature.families[known]),
        None => {
            let message = format!(
                "`ditto` needs another declaration of {} in these kinds",
                quote(family.name())
            );
            recovery.tolerate(
                Diagnostic::error(&first.place, message),
                "as in Maude, it is ignored",
            )?;
        }
    }
    Ok(family)
}
