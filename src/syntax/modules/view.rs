//! Views: how a module, or another theory, interprets a theory.

use super::bindings::{Argument, Bindings, View};
use super::expression::{self, read_parameters};
use super::family::Owner;
use super::import::{self, Image, Import};
use super::{
    Axiom, Definition, Flat, Outcome, Parameter, Role, Scope, classes, instance, library,
    read_variables, renaming,
};
use crate::diagnostic::{Diagnostic, Place};
use crate::syntax::text::{Result, Words, quote};
use crate::syntax::visit;
use crate::theory::surface::{Expr, Type, Variable};
use rustc_hash::FxHashMap;
use std::sync::Arc;

impl View {
    pub fn elaborate(
        scope: &mut Scope,
        definition: &Definition,
        arguments: Vec<Argument>,
        at: &Place,
    ) -> Outcome<Self> {
        if definition.library && !scope.is_library && !scope.is_lenient {
            return library::with(
                |_| true,
                |library| Self::elaborate(library, definition, arguments, at),
            );
        }
        let mut header = definition.header.words();
        let parameters = read_parameters(scope, &mut header)?;
        let bound = instance::bind(&definition.name, &parameters, &arguments, at)?;
        let is_view = |argument: &Argument| matches!(argument, Argument::View(_));
        let maps_operators = |argument: &Argument| matches!(argument, Argument::View(view) if !view.operators.is_empty());
        let has_terms = definition.body.words().iter().any(|word| word == "term");
        if arguments.iter().any(maps_operators) || has_terms && arguments.iter().any(is_view) {
            let formal = parameters
                .iter()
                .cloned()
                .map(Argument::Parameter)
                .collect();
            let generic = Self::elaborate(scope, definition, formal, at)?;
            let name = instance::applied(&definition.name, &arguments);
            return Ok(generic.instance(name, parameters, &arguments, &bound, at)?);
        }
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
        let name = instance::applied(&definition.name, &arguments);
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

    /// The instance of a view that is elaborated for its own parameters. Its target may use their
    /// operators, which the arguments map in turn. So the image of each operator is put into the
    /// target as a rule, and read back once the target is instantiated.
    fn instance(
        &self,
        name: String,
        parameters: Vec<Parameter>,
        arguments: &[Argument],
        bound: &Bindings,
        place: &Place,
    ) -> Result<Self> {
        let mut generic = import::union(&[Import::plain(self.target.clone(), place)])?;
        let mut mapped = Vec::new();
        for (operator, family) in self.source.signature.families.iter().enumerate() {
            if family.owners.contains(&Owner::Theory) {
                let (names, image) = self.image_as_term(operator, place)?;
                let left = import::translate(&self.target, &image, &generic.signature, place)?;
                let label = Some(format!("image {}", mapped.len()));
                generic.axioms.push(Axiom {
                    role: Role::Rule {
                        label,
                        nonexec: true,
                        narrowing: false,
                    },
                    right: left.clone(),
                    left,
                    conditions: Vec::new(),
                    rank: generic.axioms.len(),
                    is_verbatim: true,
                    doubt: None,
                    place: family.first().place.clone(),
                });
                mapped.push((operator, names));
            }
        }
        let generic = Flat {
            name: self.target.name.clone(),
            parameters,
            ..generic
        };
        let mut target = instance::instantiate(&Arc::new(generic), arguments, place)?;
        let images = target.axioms.split_off(target.axioms.len() - mapped.len());
        let operators = mapped
            .into_iter()
            .zip(images)
            .map(|((operator, names), image)| (operator, Image::Term(names, image.left, 0)));
        let sorts = self
            .sorts
            .iter()
            .map(|(from, to)| (from.clone(), instance::sort_name(to, bound)));
        Ok(Self {
            name,
            source: self.source.clone(),
            target: Arc::new(Flat {
                is_theory: self.target.is_theory,
                ..target
            }),
            sorts: sorts.collect(),
            operators: operators.collect(),
        })
    }

    /// The image of an operator as a term of the target, with the names of its arguments.
    fn image_as_term(&self, operator: usize, place: &Place) -> Result<(Vec<String>, Expr)> {
        let family = &self.source.signature.families[operator];
        let name = match self
            .operators
            .iter()
            .rfind(|(mapped, _)| *mapped == operator)
        {
            Some((_, Image::Term(names, term, _))) => return Ok((names.clone(), term.clone())),
            Some((_, Image::Renamed(notation, _))) => &notation.name,
            None => family.name(),
        };
        let types = family
            .first()
            .arguments
            .iter()
            .map(|&of| self.image(of, place));
        let types = types.collect::<Result<Vec<Type>>>()?;
        let found =
            self.target
                .signature
                .find(name, &types, self.image(family.first().result, place)?);
        let missing = || {
            Diagnostic::error(
                place,
                format!("the target of the view has no operator {}", quote(name)),
            )
        };
        let names: Vec<String> = (0..types.len()).map(|at| at.to_string()).collect();
        let variable = |(name, of): (&String, Type)| {
            Expr::Variable(Variable {
                name: name.clone(),
                of,
            })
        };
        let variables = names.iter().zip(types).map(variable).collect();
        Ok((names, Expr::Apply(found.ok_or_else(missing)?, variables)))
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
        let is_keyword = |words: Words| {
            matches!(
                words.peek(),
                "sort" | "op" | "var" | "vars" | "class" | "attr" | "msg" | "strat"
            )
        };
        let mut mapped = renaming::Mapped::default();
        let sentences = definition.body.sentences(is_keyword, &mut errors);
        errors.pop().map_or(Ok(()), Err)?;
        for mut words in sentences.iter().map(|sentence| sentence.words()) {
            if words.eat("sort") {
                let (from, to) = renaming::read_sort_map(words)?;
                source.signature.sorts.resolve_sort(&from)?;
                let target = instance::sort_name(&to.sort, bound);
                mapped.sort(words, &from.sort, &target)?;
                self.sorts.insert(from.sort, target);
            } else if words.eat("class") {
                let (from, to) = renaming::read_sort_map(words)?;
                source.signature.sorts.resolve_sort(&from)?;
                let to = instance::sort_name(&to.sort, bound);
                let constant = classes::constant(&source.signature, &from.sort);
                self.operators
                    .extend(constant.map(|constant| (constant, instance::constant(&to))));
                self.sorts.insert(from.sort, to);
            } else if words.eat("attr") {
                self.operators
                    .extend(classes::read_attribute_map(words, &source.signature, &[])?);
            } else if words.eat("var") || words.eat("vars") {
                read_variables(words, &source.signature.sorts, &mut variables)?;
            } else if !matches!(words.peek(), "op" | "msg" | "strat") {
                return Err(words.expected("`sort`, `op` or `var`"));
            }
        }
        for sort in 0..source.signature.sorts.list.len() {
            self.image(Type::Sort(sort), &definition.place)?;
        }
        for words in sentences
            .iter()
            .map(|sentence| sentence.words())
            .filter(|words| matches!(words.peek(), "op" | "msg"))
        {
            let (from, mut to) = renaming::split_at_to(words.slice(1..))?;
            if to.len() > 1 && to.eat("term") {
                self.read_term_map(from, to, &variables, &mut mapped)?;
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
                mapped.operator(operator, false, to)?;
                self.operators
                    .push((operator, renaming::read_new_name(to, arity)?));
            }
        }
        Ok(())
    }

    fn read_term_map(
        &mut self,
        from: Words,
        to: Words,
        variables: &[Variable],
        mapped: &mut renaming::Mapped,
    ) -> Result<()> {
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
        mapped.operator(operator, false, to)?;
        self.operators.push((operator, Image::Term(names, term, 0)));
        Ok(())
    }
}
