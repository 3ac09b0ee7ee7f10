//! From the tokens of a module to its flattened form. Declarations may come in any order, so this takes passes.

use super::bindings::Argument;
use super::declarations::{self, Home};
use super::expression::{self, read_parameters};
use super::family::Owner;
use super::import::{Draft, Import};
use super::recovery::Recovery;
use super::sentences::{self, Part, Sentences};
use super::signature::{Signature, too_many_operators};
use super::{
    Definition, Flat, Outcome, Parameter, Scope, axioms, classes, completion, instance, library,
    unreadable,
};
use crate::diagnostic::Diagnostic;
use crate::syntax::limits;
use crate::syntax::text::{Result, Words, quote};
use crate::theory::surface::{Container, Side, Variable};

/// The sentences of a module, and the mistakes in them so far.
struct Body<'a> {
    definition: &'a Definition,
    sentences: &'a Sentences,
    errors: Vec<Diagnostic>,
    recovery: Recovery,
}

impl<'a> Body<'a> {
    /// Takes a step for each sentence of some parts, from its keyword on.
    fn each(
        &mut self,
        wanted: &[Part],
        mut step: impl FnMut(Words<'a>, &mut Recovery) -> Result<()>,
    ) {
        for (part, sentence) in self.sentences {
            crate::watch::step(16);
            if wanted.contains(part)
                && self.errors.len() < limits::ERRORS
                && let Err(error) = step(sentence.words(), &mut self.recovery)
            {
                let cause = sentences::missing_period(sentence.words(), &self.definition.keyword);
                self.errors
                    .push(cause.filter(|_| *part != Part::Statement).unwrap_or(error));
            }
        }
    }

    /// Ends a pass. After an error in a declaration, later passes would only report its consequences.
    fn check(&mut self, scope: &mut Scope) -> Outcome<()> {
        let sound = self.errors.is_empty();
        scope.diagnostics.append(&mut self.recovery.warnings);
        scope.diagnostics.append(&mut self.errors);
        if sound { Ok(()) } else { Err(None) }
    }
}

pub fn module(scope: &mut Scope, definition: &Definition) -> Outcome<Flat> {
    let mut header = definition.header.words();
    let parameters = read_parameters(scope, &mut header)?;
    if !header.is_empty() {
        return Err(Some(header.expected("`is`")));
    }
    if definition.keyword == "make" {
        return made(scope, definition, parameters);
    }
    let mut recovery = Recovery::new(scope.is_lenient && !definition.library);
    let mut errors = Vec::new();
    // Full Maude parses a module as a whole, and has no use for it after a mistake.
    let sentences = if recovery.is_lenient && !definition.is_full_maude {
        sentences::leniently(&definition.body, &mut recovery)?
    } else {
        sentences::strictly(
            &definition.body,
            &definition.keyword,
            &mut recovery,
            &mut errors,
        )
    };
    let mut body = Body {
        definition,
        sentences: &sentences,
        errors,
        recovery,
    };
    let imports = imports(scope, &parameters, &mut body)?;
    let mut home = Home {
        owner: if definition.is_theory() {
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
    declare_sorts(&mut draft.signature, &mut home, &mut body);
    body.check(scope)?;
    draft.import_operators()?;
    let imported = draft.signature.families.len();
    let identities = declare_operators(&mut draft.signature, &home, &mut body);
    if definition.library && library::is_reflective(&definition.name) {
        // Each release of Maude adds to these modules.
        draft.signature.may_lack_syntax = true;
        for family in &mut draft.signature.families[imported..] {
            family.refuse_in_library("reflection");
        }
    }
    let variables = declare_variables(&mut draft.signature, &mut body);
    body.check(scope)?;

    let mut flat = Flat {
        name: definition.name.clone(),
        is_theory: definition.is_theory(),
        is_functional: definition.is_functional(),
        parameters,
        variables,
        ..draft.finish()?
    };
    if definition.library {
        flat.library_modules.push(definition.name.clone());
    }
    warn_of_hidden_polymorphs(&flat.signature, scope);
    for (operator, words) in identities {
        let error = set_identity(&mut flat, operator, words, &mut body.recovery).err();
        body.errors.extend(error);
    }
    // The statements of a theory are obligations on its views, and no part of any model.
    if !flat.is_theory && sentences.iter().any(|(part, _)| *part == Part::Statement) {
        read_statements(&mut flat, &home, &mut body);
    }
    flat.broken |= body.check(scope).is_err();
    Ok(flat)
}

/// `make M is E endm` gives a name to a module expression.
fn made(scope: &mut Scope, definition: &Definition, parameters: Vec<Parameter>) -> Outcome<Flat> {
    let (mut words, place) = (definition.body.words(), &definition.place);
    let flat = expression::evaluate(scope, &mut words, &bindings(&parameters))?;
    expression::check_instantiated(&flat, place)?;
    words.eat(".");
    if !words.is_empty() {
        return Err(Some(words.expected("`endm`")));
    }
    let mut imports: Vec<_> = parameters
        .iter()
        .map(|parameter| instance::parameter_copy(parameter, place))
        .collect();
    imports.push(Import::plain(flat.clone(), place));
    Ok(Flat {
        name: definition.name.clone(),
        is_theory: flat.is_theory,
        parameters,
        ..super::import::union(&imports)?
    })
}

fn bindings(parameters: &[Parameter]) -> Vec<(String, Argument)> {
    let binding = |parameter: &Parameter| {
        (
            parameter.name.clone(),
            Argument::Parameter(parameter.clone()),
        )
    };
    parameters.iter().map(binding).collect()
}

fn imports(scope: &mut Scope, parameters: &[Parameter], body: &mut Body) -> Outcome<Vec<Import>> {
    let definition = body.definition;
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
    let bound = bindings(parameters);
    body.each(&[Part::Import], |words, recovery| {
        let (place, mut rest) = (words.slice(1..).place(), words.slice(1..));
        let flat = match expression::evaluate(scope, &mut rest, &bound) {
            Ok(flat) => flat,
            Err(error) => {
                failed = true;
                return error.map_or(Ok(()), Err);
            }
        };
        expression::check_instantiated(&flat, &place)?;
        let misfit = |what| Diagnostic::error(&place, format!("{} is {what}", quote(&flat.name)));
        if flat.is_theory && !definition.is_theory() {
            let error = misfit("a theory, which a module can have only as a parameter");
            return recovery.tolerate(error, "as in Maude, the import is ignored");
        }
        if recovery.is_lenient
            && definition.is_functional()
            && !flat.is_functional
            && !definition.is_full_maude
        {
            let error = misfit("a system module, which a functional one cannot import");
            return recovery.tolerate(error, "as in Maude, the import is ignored");
        }
        imports.push(Import::plain(flat, &place));
        rest.finish()
    });
    body.check(scope)?;
    if failed { Err(None) } else { Ok(imports) }
}

/// Goes on without a declaration that cannot be read. Maude may have kept some of it.
fn skip(error: Diagnostic, signature: &mut Signature, recovery: &mut Recovery) -> Result<()> {
    signature.may_lack_syntax = true;
    recovery.tolerate(error, "the declaration is skipped")
}

fn declare_sorts(signature: &mut Signature, home: &mut Home, body: &mut Body) {
    body.each(&[Part::Sorts, Part::Class], |words, recovery| {
        if words.peek() == "class" {
            return classes::declare_sort(words.slice(1..), &mut signature.sorts, home);
        }
        match declarations::sort_names(words.slice(1..)) {
            Ok(names) => names.into_iter().try_for_each(|name| {
                declarations::add_sort(name, &mut signature.sorts, home).map(drop)
            }),
            Err(error) => skip(error, signature, recovery),
        }
    });
    let sorts = &mut signature.sorts;
    if body.recovery.is_lenient {
        body.each(
            &[Part::Subsorts, Part::Operators, Part::Variables],
            |words, recovery| {
                for name in declarations::sorts_used(words) {
                    if let Err(error) = sorts.resolve_sort(&name) {
                        recovery.warn(error, "as in Maude, it is declared here");
                        declarations::add_sort(name, sorts, home)?;
                    }
                }
                Ok(())
            },
        );
    }
    body.each(&[Part::Subsorts], |words, _| {
        declarations::read_subsorts(words.slice(1..), sorts, home)
    });
    if home.library
        && let Some((module, sort)) = library::container(&body.definition.name)
    {
        home.container = sorts.find(sort).map(|sort| Container { module, sort });
    }
}

/// Returns the identities, which are still to be parsed.
fn declare_operators<'a>(
    signature: &mut Signature,
    home: &Home,
    body: &mut Body<'a>,
) -> Vec<(usize, Words<'a>)> {
    let (mut identities, mut dittos, mut lost) = (Vec::new(), Vec::new(), Vec::new());
    let is_full_maude = body.definition.is_full_maude;
    body.each(&[Part::Operators, Part::Class], |words, recovery| {
        if words.peek() == "class" {
            return classes::declare_operators(words.slice(1..), signature, home, is_full_maude);
        }
        // So many are not worth reading.
        if words.len() > 2 * limits::OPERATORS {
            return Err(too_many_operators(&words.place_of(0)));
        }
        let families = match declarations::read_operators(words, &signature.sorts, home, recovery) {
            Ok(families) => families,
            Err(error) => {
                lost.push((words, error.clone()));
                return skip(error, signature, recovery);
            }
        };
        for (family, deferred) in families {
            // Maude's own operators have more syntax than their names, such as literals.
            signature.may_lack_syntax |= deferred.is_special;
            if deferred.ditto {
                dittos.push(family);
            } else {
                let operator = signature.add(family)?;
                identities.extend(deferred.identity.map(|words| (operator, words)));
            }
        }
        Ok(())
    });
    if !body.errors.is_empty() {
        return identities;
    }
    for family in dittos {
        let declared = declarations::ditto(family, signature, &mut body.recovery)
            .and_then(|family| signature.add(family));
        if let Err(error) = declared
            && body.errors.len() < limits::ERRORS
        {
            body.errors.push(error);
        }
    }
    for (words, error) in lost {
        unreadable::declaration(words, &error, signature);
    }
    identities
}

fn declare_variables(signature: &mut Signature, body: &mut Body) -> Vec<Variable> {
    let mut variables = declarations::Variables::default();
    body.each(&[Part::Variables], |words, recovery| {
        variables
            .read(words.slice(1..), &signature.sorts, recovery)
            .or_else(|error| skip(error, signature, recovery))
    });
    variables.list
}

fn set_identity(
    flat: &mut Flat,
    operator: usize,
    words: Words,
    recovery: &mut Recovery,
) -> Result<()> {
    let family = &flat.signature.families[operator];
    let side = usize::from(family.operator.identity_side == Side::Right);
    let kind = flat.signature.sorts.kind(family.first().arguments[side]);
    let identity = flat.parser(&[]).term(words, Some(kind))?;
    if identity.first_variable().is_some() {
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
        return recovery.tolerate(
            family.clash(&words.place(), "its identity"),
            "as in Maude, the first is kept",
        );
    }
    Ok(())
}

fn read_statements(flat: &mut Flat, home: &Home, body: &mut Body) {
    let definition = body.definition;
    let (mut parser, mut axioms, mut unknown) =
        (flat.parser(&flat.variables), Vec::new(), Vec::new());
    parser.is_lenient = body.recovery.is_lenient;
    let is_sure = !flat.signature.may_lack_syntax && !definition.is_full_maude;
    body.each(&[Part::Statement], |words, recovery| {
        if definition.is_functional() && matches!(words.peek(), "rl" | "crl") {
            let error = words
                .error("a functional module cannot have rules")
                .with_help("use `mod` and `endm`");
            recovery.tolerate(error, "as in Maude, the rule is used")?;
        }
        match axioms::read(words, &mut parser, home, recovery) {
            Ok(axiom) => axioms.extend(axiom),
            Err(error) if is_sure && !parser.is_unsure => {
                recovery.tolerate(error, "as in Maude, the statement is left out")?;
            }
            Err(error) => {
                recovery.tolerate(
                    error.clone(),
                    "a command that needs the statement is refused",
                )?;
                let stand_ins = unreadable::stand_ins(words, &error, &mut parser, home);
                if stand_ins.is_empty() {
                    unknown.push((words, error));
                }
                axioms.extend(stand_ins);
            }
        }
        Ok(())
    });
    body.recovery.warnings.append(&mut parser.warnings);
    for (words, error) in unknown {
        unreadable::statement(words, error, flat);
    }
    flat.own_axioms = axioms.len();
    for mut axiom in axioms {
        if definition.keyword == "omod" && !axiom.is_verbatim {
            completion::complete(&mut axiom, &flat.signature, definition.is_full_maude);
        }
        axiom.rank = flat.axioms.len();
        flat.axioms.push(axiom);
    }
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
