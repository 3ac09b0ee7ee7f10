//! Views: how a module, or another theory, interprets a theory.

use super::elaborate::read_parameters;
use super::expression::{self, Argument, Bindings};
use super::family::Owner;
use super::import::Image;
use super::{Definition, Flat, Outcome, Scope, instance, library, read_variables, renaming};
use crate::diagnostic::{Diagnostic, Place};
use crate::syntax::text::{Result, Words, quote};
use crate::syntax::visit;
use crate::theory::surface::{Expr, Type, Variable};
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub struct View {
    /// With its own arguments, as it appears in the names of sorts.
    pub name: String,
    pub source: Arc<Flat>,
    pub target: Arc<Flat>,
    /// By name. The other sorts and operators of the source keep their names.
    sorts: FxHashMap<String, String>,
    /// Their terms are in the signature of the target.
    pub operators: Vec<(usize, Image)>,
}

impl View {
    pub fn elaborate(
        scope: &mut Scope,
        definition: &Definition,
        own: Vec<Argument>,
        at: &Place,
    ) -> Outcome<Self> {
        if definition.library && !scope.is_library {
            return library::with(
                |_| true,
                |library| Self::elaborate(library, definition, own, at),
            );
        }
        let mut header = definition.header.words();
        let parameters = read_parameters(scope, &mut header)?;
        let bound = instance::bind(&definition.name, &parameters, &own, at)?;
        header.expect("from")?;
        let source = expression::evaluate(scope, &mut header, &[])?;
        header.expect("to")?;
        let target = expression::evaluate(scope, &mut header, &bound)?;
        expression::check_instantiated(&target, &definition.place)?;
        if !header.is_empty() {
            return Err(Some(header.expected("`is`")));
        }
        if !source.is_theory {
            return Err(Some(Diagnostic::error(
                &definition.place,
                "a view must be from a theory",
            )));
        }
        let name = instance::applied(&definition.name, &own);
        let mut view = Self {
            name,
            source,
            target,
            sorts: FxHashMap::default(),
            operators: Vec::new(),
        };
        view.read_body(definition, &bound)?;
        Ok(view)
    }

    /// The name of the image of a sort of the source.
    pub fn sort<'a>(&'a self, name: &'a str) -> &'a str {
        self.sorts.get(name).map_or(name, String::as_str)
    }

    fn image(&self, of: Type, place: &Place) -> Result<Type> {
        let (Type::Sort(sort) | Type::Kind(sort)) = of;
        let (name, sorts) = (
            self.sort(&self.source.signature.sorts.list[sort].name),
            &self.target.signature.sorts,
        );
        let missing = || {
            format!(
                "the target {} of this view has no sort {}",
                quote(&self.target.name),
                quote(name)
            )
        };
        let image = Type::Sort(
            sorts
                .find(name)
                .ok_or_else(|| Diagnostic::error(place, missing()))?,
        );
        Ok(if matches!(of, Type::Kind(_)) {
            Type::Kind(sorts.kind(image))
        } else {
            image
        })
    }

    fn read_body(&mut self, definition: &Definition, bound: &Bindings) -> Result<()> {
        let (mut errors, mut variables, source) = (Vec::new(), Vec::new(), self.source.clone());
        let is_keyword = |words: Words| matches!(words.peek(), "sort" | "op" | "var" | "vars");
        let sentences = definition.body.sentences(is_keyword, &mut errors);
        errors.pop().map_or(Ok(()), Err)?;
        for mut words in sentences.iter().map(|sentence| sentence.words()) {
            if words.eat("sort") {
                let (from, to) = renaming::read_sort_map(words)?;
                source.signature.sorts.resolve_sort(&from)?;
                self.sorts
                    .insert(from.sort, instance::sort_name(&to.sort, bound));
            } else if words.eat("var") || words.eat("vars") {
                read_variables(words, &source.signature.sorts, &mut variables)?;
            } else if words.peek() != "op" {
                return Err(words.expected("`sort`, `op` or `var`"));
            }
        }
        for sort in 0..source.signature.sorts.list.len() {
            self.image(Type::Sort(sort), &definition.place)?;
        }
        for words in sentences
            .iter()
            .map(|sentence| sentence.words())
            .filter(|words| words.peek() == "op")
        {
            let (from, mut to) = renaming::split_at_to(words.slice(1..))?;
            if to.len() > 1 && to.eat("term") {
                self.read_term_map(from, to, &variables)?;
                continue;
            }
            let mut operators = renaming::matching_operators(from, &source.signature, &[])?;
            operators.retain(|&operator| {
                source.signature.families[operator]
                    .owners
                    .contains(&Owner::Theory)
            });
            if operators.is_empty() {
                return Err(from.error(format!(
                    "the theory {} declares no such operator",
                    quote(&source.name)
                )));
            }
            for operator in operators {
                let arity = source.signature.families[operator].first().arguments.len();
                self.operators
                    .push((operator, renaming::read_new_name(to, arity)?));
            }
        }
        Ok(())
    }

    fn read_term_map(&mut self, from: Words, to: Words, variables: &[Variable]) -> Result<()> {
        let malformed =
            || from.error("expected an operator of the theory, applied to distinct variables");
        let Expr::Apply(operator, arguments) = self.source.parser(variables).term(from, None)?
        else {
            return Err(malformed());
        };
        let (family, mut names) = (&self.source.signature.families[operator], Vec::new());
        for argument in arguments {
            match argument {
                Expr::Variable(variable) if !names.contains(&variable.name) => {
                    names.push(variable.name)
                }
                _ => return Err(malformed()),
            }
        }
        if !family.owners.contains(&Owner::Theory) || names.len() != family.first().arguments.len()
        {
            return Err(malformed());
        }
        let image = |variable: &Variable| {
            Ok(Variable {
                of: self.image(variable.of, &to.place())?,
                ..variable.clone()
            })
        };
        let variables = variables.iter().map(image).collect::<Result<Vec<_>>>()?;
        let kind = self
            .target
            .signature
            .sorts
            .kind(self.image(family.first().result, &to.place())?);
        let mut term = self.target.parser(&variables).term(to, Some(kind))?;
        let mut fits = true;
        visit::variables(&mut term, &mut |variable| {
            let argument = names.iter().position(|name| *name == variable.name);
            let of =
                argument.and_then(|at| self.image(family.first().arguments[at], &to.place()).ok());
            let sorts = &self.target.signature.sorts;
            fits &= of.is_some_and(|of| sorts.kind(of) == sorts.kind(variable.of));
        });
        if !fits {
            return Err(
                to.error("this term has a variable that is not an argument of the operator")
            );
        }
        self.operators.push((operator, Image::Term(names, term, 0)));
        Ok(())
    }
}
