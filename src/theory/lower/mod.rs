//! From the surface form of a block to the terms of the calculus.
//!
//! `needs` decides what to keep and what the constructors are, `sorts` and `operators` make the signature, which
//! `regularity` checks. `terms`, `formulas` and `builtins` translate expressions, from which `axioms` and `statements`
//! make the rest, and `completion` brings every rule to the top of the state.

mod abbreviations;
mod axioms;
mod builtins;
mod completion;
pub(super) mod constructors;
mod contexts;
mod formulas;
mod needs;
mod nonempty;
mod operators;
mod regularity;
mod sets;
mod sorts;
mod statements;
mod terms;
mod unsupported;

use super::assumptions::{Author, Checks, Distrust};
use super::{END_OF_VARIABLES, Problem, Theory, surface};
use crate::diagnostic::{Diagnostic, Severity};
use crate::term::{Signature, Sort, Term};
use needs::Needs;
use operators::Operators;
use sorts::Sorts;
use terms::Scope;

type Result<T> = std::result::Result<T, Diagnostic>;
type Results<T> = std::result::Result<T, Vec<Diagnostic>>;

/// The rounds in which a function becomes partial only if its own equations give cause.
const CAREFUL_ROUNDS: u32 = 8;

/// What the translation of terms refers to.
struct Lowering<'l> {
    module: &'l surface::Module,
    needs: &'l Needs,
    sorts: &'l Sorts,
    operators: &'l Operators,
    signature: &'l Signature,
}

/// The block in the terms of the calculus, or `None` if `diagnostics` has gained an error.
pub fn lower(block: &surface::Block, diagnostics: &mut Vec<Diagnostic>) -> Option<Problem> {
    let mut findings = Vec::new();
    let problem = checked(block, &mut findings)
        .map_err(|errors| findings.extend(errors))
        .ok();
    diagnostics.append(&mut findings);
    problem
}

/// Terms carry their sorts, so whenever the checks find a declaration false, everything is translated again.
fn checked(block: &surface::Block, diagnostics: &mut Vec<Diagnostic>) -> Results<Problem> {
    let (module, needs) = (&*block.module, &Needs::of(block)?);
    let refusals = unsupported::features(block, needs);
    if !refusals.is_empty() {
        return Err(refusals);
    }
    let sorts = &Sorts::new(module, needs).map_err(|error| vec![error])?;
    let (mut distrust, mut round) = (Distrust::default(), 0);
    loop {
        let (operators, signature) = &Operators::new(module, needs, sorts, &distrust);
        let lowering = Lowering {
            module,
            needs,
            sorts,
            operators,
            signature,
        };
        let (mut problem, authors) = translate(block, &lowering)?;
        let outcomes = &|test: &Term| match sorts.truth != Sort::NONE
            && signature.overlap(test.sort(), sorts.truth)
        {
            true => lowering.outcomes(test, &mut Scope::from(END_OF_VARIABLES / 8)),
            false => [Term::truth(false), Term::truth(false)],
        };
        let checks = Checks::new(&problem, &authors, outcomes, &mut distrust, diagnostics);
        let assumptions = checks.run(round >= CAREFUL_ROUNDS);
        if diagnostics
            .iter()
            .any(|diagnostic| diagnostic.severity == Severity::Error)
        {
            return Err(Vec::new());
        }
        if let Some(assumptions) = assumptions {
            problem.theory.assumptions = assumptions;
            abbreviations::write_out(&mut problem);
            sets::spell_out(&mut problem, diagnostics);
            return Ok(problem);
        }
        round += 1;
    }
}

/// The problem, and the author of each of its equations.
fn translate(block: &surface::Block, lowering: &Lowering) -> Results<(Problem, Vec<Author>)> {
    let &Lowering {
        module,
        needs,
        sorts,
        operators,
        signature,
    } = lowering;
    let mut errors = lowering.irregularities();
    if !errors.is_empty() {
        return Err(errors);
    }
    let mut equations = lowering.generated_equations();
    let mut authors = vec![Author::Generated; equations.len()];
    for &at in &needs.equations {
        equations.extend(
            lowering
                .equation(at)
                .map_err(|error| errors.push(error))
                .unwrap_or_default(),
        );
        authors.resize(
            equations.len(),
            if module.equations[at].origin != surface::Origin::User {
                Author::Library
            } else {
                Author::User
            },
        );
    }
    let rules = successes(lowering.rules(), &mut errors).concat();
    let statements = successes(
        block
            .statements
            .iter()
            .map(|own| lowering.statement(own, block)),
        &mut errors,
    );
    if !errors.is_empty() {
        return Err(errors);
    }
    let rules = lowering
        .complete(rules, &equations, &statements)
        .map_err(|error| vec![error])?;
    let named = block
        .variables
        .iter()
        .filter(|variable| needs.matters(variable.of));
    let problem = Problem {
        variable_names: named
            .map(|variable| (variable.name.clone(), sorts.of(variable.of)))
            .collect(),
        notation: operators
            .origins
            .iter()
            .map(|origin| origin.notation(module))
            .collect(),
        theory: Theory::new(module.name.clone(), signature.clone(), equations, rules),
        statements,
    };
    Ok((problem, authors))
}

fn successes<T>(results: impl Iterator<Item = Result<T>>, errors: &mut Vec<Diagnostic>) -> Vec<T> {
    results
        .filter_map(|result| result.map_err(|error| errors.push(error)).ok())
        .collect()
}

/// An operator's name, for a message.
fn quoted(operator: &surface::Operator) -> String {
    format!("`{}`", operator.notation.name.replace('`', ""))
}
