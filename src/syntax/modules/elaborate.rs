//! From the tokens of a module to its flattened form. Declarations may come in any order, so this takes passes.

use super::declarations::{self, Home};
use super::expression::{self, Argument};
use super::family::Owner;
use super::import::{Draft, Import};
use super::signature::Signature;
use super::{Definition, Flat, Outcome, Parameter, Scope, axioms, instance, library};
use crate::diagnostic::Diagnostic;
use crate::syntax::limits;
use crate::syntax::text::{Bubble, Result, Words, quote};
use crate::theory::surface::{Container, Side};

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Import,
    Sorts,
    Subsorts,
    Operators,
    Variables,
    Statement,
}

fn part(words: Words) -> Option<Part> {
    Some(match words.peek() {
        "pr" | "protecting" | "ex" | "extending" | "inc" | "including" | "us" | "using"
        | "generated-by" => Part::Import,
        "sort" | "sorts" => Part::Sorts,
        "subsort" | "subsorts" => Part::Subsorts,
        "op" | "ops" => Part::Operators,
        "msg" | "msgs" if words.starts_line(0) && words.get(1) != "(" => Part::Operators,
        "var" | "vars" => Part::Variables,
        "eq" | "ceq" | "cq" | "rl" | "crl" | "mb" | "cmb" => Part::Statement,
        _ => return None,
    })
}

/// The likely cause of an error in a declaration that runs on into a line with a keyword at its start.
fn missing_period(words: Words) -> Option<Diagnostic> {
    let next =
        (1..words.len()).find(|&at| words.starts_line(at) && part(words.slice(at..)).is_some())?;
    let error = Diagnostic::error(&words.place_of(next - 1), "a period is missing after this");
    (part(words) != Some(Part::Statement)).then_some(error)
}

/// The sentences of a module, and the errors in them so far.
struct Body<'a> {
    sentences: &'a [Bubble],
    errors: Vec<Diagnostic>,
}

impl<'a> Body<'a> {
    /// Takes a step for each sentence of a part, from its keyword on.
    fn each(&mut self, wanted: Part, mut step: impl FnMut(Words<'a>) -> Result<()>) {
        for words in self
            .sentences
            .iter()
            .map(Bubble::words)
            .filter(|&words| part(words) == Some(wanted))
        {
            if self.errors.len() < limits::ERRORS {
                let error = step(words).err();
                self.errors
                    .extend(error.map(|error| missing_period(words).unwrap_or(error)));
            }
        }
    }

    /// Ends a pass. After an error in a declaration, later passes would only report its consequences.
    fn check(&mut self, scope: &mut Scope) -> Outcome<()> {
        let sound = self.errors.is_empty();
        scope.diagnostics.append(&mut self.errors);
        if sound { Ok(()) } else { Err(None) }
    }
}

pub fn module(scope: &mut Scope, definition: &Definition) -> Outcome<Flat> {
    let refuse = |what| {
        Err(Some(Diagnostic::error(
            &definition.place,
            format!("{what} are not supported"),
        )))
    };
    let is_theory = match definition.keyword.as_str() {
        "fmod" | "mod" => false,
        "fth" | "th" => true,
        "smod" | "sth" => return refuse("strategy modules"),
        _ => return refuse("object-oriented modules (`omod`)"),
    };
    let mut errors = Vec::new();
    let sentences = definition
        .body
        .sentences(|words| part(words).is_some(), &mut errors);
    let stray = sentences
        .first()
        .map(Bubble::words)
        .filter(|&words| part(words).is_none());
    errors.extend(stray.map(|words| words.expected("a declaration or a statement")));
    let mut body = Body {
        sentences: &sentences,
        errors,
    };
    let mut header = definition.header.words();
    let parameters = read_parameters(scope, &mut header)?;
    if !header.is_empty() {
        return Err(Some(header.expected("`is`")));
    }
    let imports = imports(scope, definition, &parameters, is_theory, &mut body)?;

    let mut home = Home {
        owner: if is_theory {
            Owner::Theory
        } else {
            Owner::Module
        },
        library: definition.library,
        container: None,
        turn: imports.len(),
    };
    let mut draft = Draft::new(&imports)?;
    draft.signature.polymorphic |= definition.library && definition.name == "TRUTH";
    let sorts = &mut draft.signature.sorts;
    body.each(Part::Sorts, |words| {
        declarations::read_sorts(words.slice(1..), sorts, &home)
    });
    body.each(Part::Subsorts, |words| {
        declarations::read_subsorts(words.slice(1..), sorts, &home)
    });
    if definition.library
        && let Some((module, sort)) = library::container(&definition.name)
    {
        home.container = sorts.find(sort).map(|sort| Container { module, sort });
    }
    body.check(scope)?;
    draft.import_operators()?;
    let identities = declare_operators(&mut draft.signature, &home, &mut body);
    let (sorts, mut variables) = (&draft.signature.sorts, Vec::new());
    body.each(Part::Variables, |words| {
        declarations::read_variables(words.slice(1..), sorts, &mut variables)
    });
    body.check(scope)?;

    let variables = declarations::visible(variables, &[]);
    let mut flat = Flat {
        name: definition.name.clone(),
        is_theory,
        parameters,
        variables,
        ..draft.finish()?
    };
    warn_of_hidden_polymorphs(&flat.signature, scope);
    for (operator, words) in identities {
        body.errors
            .extend(set_identity(&mut flat, operator, words).err());
    }
    // The statements of a theory are obligations on its views, and no part of any model.
    if !is_theory
        && sentences
            .iter()
            .any(|sentence| part(sentence.words()) == Some(Part::Statement))
    {
        let (mut parser, mut axioms) = (flat.parser(&flat.variables), Vec::new());
        body.each(Part::Statement, |words| {
            if definition.keyword == "fmod" && matches!(words.peek(), "rl" | "crl") {
                return Err(words
                    .error("a functional module cannot have rules")
                    .with_help("use `mod` and `endm`"));
            }
            axioms::read(words, &mut parser, &home).map(|axiom| axioms.extend(axiom))
        });
        scope.diagnostics.append(&mut parser.warnings);
        flat.own_axioms = axioms.len();
        for mut axiom in axioms {
            axiom.rank = flat.axioms.len();
            flat.axioms.push(axiom);
        }
    }
    flat.broken |= body.check(scope).is_err();
    Ok(flat)
}

fn set_identity(flat: &mut Flat, operator: usize, words: Words) -> Result<()> {
    let family = &flat.signature.families[operator];
    let side = usize::from(family.operator.identity_side == Side::Right);
    let kind = flat.signature.sorts.kind(family.first().arguments[side]);
    let identity = flat.parser(&[]).term(words, Some(kind))?;
    let mut is_ground = true;
    identity.each_variable(&mut |_| is_ground = false);
    if !is_ground {
        return Err(Diagnostic::error(
            &words.place(),
            "an identity cannot have variables",
        ));
    }
    let family = &mut flat.signature.families[operator];
    if *family
        .operator
        .identity
        .get_or_insert_with(|| identity.clone())
        != identity
    {
        return Err(family.clash(&words.place(), "its identity"));
    }
    Ok(())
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
        let theory = expression::evaluate(scope, &mut list, &[])?;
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

fn imports(
    scope: &mut Scope,
    definition: &Definition,
    parameters: &[Parameter],
    is_theory: bool,
    body: &mut Body,
) -> Outcome<Vec<Import>> {
    let (place, mut imports, mut failed) = (&definition.place, Vec::new(), false);
    for name in &definition.included {
        // A file may define its own BOOL, which cannot include itself.
        if !scope.in_progress(name) {
            imports.push(Import::plain(scope.module(name, place)?, place));
        }
    }
    imports.extend(
        parameters
            .iter()
            .map(|parameter| instance::parameter_copy(parameter, place)),
    );
    let bound: Vec<_> = parameters
        .iter()
        .map(|it| (it.name.clone(), Argument::Parameter(it.clone())))
        .collect();
    body.each(Part::Import, |words| {
        let (place, mut rest) = (words.slice(1..).place(), words.slice(1..));
        let flat = match expression::evaluate(scope, &mut rest, &bound) {
            Ok(flat) => flat,
            Err(error) => {
                failed = true;
                return error.map_or(Ok(()), Err);
            }
        };
        expression::check_instantiated(&flat, &place)?;
        if flat.is_theory && !is_theory {
            let message = format!(
                "{} is a theory, which a module can have only as a parameter",
                quote(&flat.name)
            );
            return Err(Diagnostic::error(&place, message));
        }
        imports.push(Import::plain(flat, &place));
        rest.finish()
    });
    body.check(scope)?;
    if failed { Err(None) } else { Ok(imports) }
}

/// Returns the identities, which are still to be parsed.
fn declare_operators<'a>(
    signature: &mut Signature,
    home: &Home,
    body: &mut Body<'a>,
) -> Vec<(usize, Words<'a>)> {
    let (mut identities, mut dittos) = (Vec::new(), Vec::new());
    body.each(Part::Operators, |words| {
        let several = words.peek().ends_with('s');
        for (family, deferred) in
            declarations::read_operators(words.slice(1..), several, &signature.sorts, home)?
        {
            if deferred.ditto {
                dittos.push(family);
            } else {
                let operator = signature.add(family)?;
                identities.extend(deferred.identity.map(|words| (operator, words)));
            }
        }
        Ok(())
    });
    if body.errors.is_empty() {
        let declare = |family| signature.add(declarations::ditto(family, signature)?);
        body.errors.extend(
            dittos
                .into_iter()
                .map(declare)
                .filter_map(Result::err)
                .take(limits::ERRORS),
        );
    }
    identities
}

fn warn_of_hidden_polymorphs(signature: &Signature, scope: &mut Scope) {
    let generated =
        (0..signature.families.len()).filter(|&at| signature.families[at].is_generated());
    for operator in generated.filter_map(|polymorph| signature.hides(polymorph)) {
        let family = &signature.families[operator];
        let message = format!(
            "this hides the {} of BOOL, and has only its own equations",
            quote(family.name())
        );
        scope
            .diagnostics
            .push(Diagnostic::warning(&family.first().place, message));
    }
}
