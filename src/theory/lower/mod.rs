//! From the surface form of a block to the terms of the calculus.
//!
//! `needs` decides what to keep and what the constructors are, `sorts` and `operators` make the signature, which
//! `regularity` checks. `terms`, `formulas` and `builtins` translate expressions, from which `axioms` and `statements`
//! make the rest, and `completion` brings every rule to the top of the state.

mod abbreviations;
mod axioms;
mod builtins;
mod carriers;
mod completion;
pub(super) mod constructors;
mod containers;
mod contexts;
mod exactness;
mod formulas;
mod memberships;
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
use rustc_hash::FxHashSet;
use sorts::Sorts;
use std::cell::RefCell;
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
    /// The operators with identity equations that have been applied to a term of no fitting sort.
    ill_sorted: RefCell<FxHashSet<usize>>,
}

/// Why a block has no lowered form.
#[derive(Debug)]
pub struct Refusal {
    pub errors: Vec<Diagnostic>,
    /// Whether the module is at fault, and not merely beyond the calculus.
    pub is_malformed: bool,
}

impl From<Vec<Diagnostic>> for Refusal {
    fn from(errors: Vec<Diagnostic>) -> Self {
        let is_malformed = false;
        Refusal {
            errors,
            is_malformed,
        }
    }
}

/// The block in the terms of the calculus. `warnings` gains what there is to say of its equations.
pub fn lower(
    block: &surface::Block,
    warnings: &mut Vec<Diagnostic>,
) -> std::result::Result<Problem, Refusal> {
    if !needs_memberships(block) {
        return with_containers(block, &[], warnings);
    }
    let plain = memberships::as_functions(block).map_err(|error| vec![error])?;
    // Warnings would speak of functions and sorts that the author has not written.
    let widened = &memberships::widened(&block.module);
    let mut problem = with_containers(&plain, widened, &mut Vec::new())?;
    let written = block.module.operators.len() as u32;
    for symbol in &mut problem.symbols {
        *symbol = symbol.filter(|&symbol| symbol < written);
    }
    Ok(problem)
}

fn with_containers(
    block: &surface::Block,
    partial: &[usize],
    warnings: &mut Vec<Diagnostic>,
) -> std::result::Result<Problem, Refusal> {
    let exact = containers::with_exact_equations(&block.module).map(|module| surface::Block {
        module: module.into(),
        ..block.clone()
    });
    checked(exact.as_ref().unwrap_or(block), &[], partial, warnings)
}

fn needs_memberships(block: &surface::Block) -> bool {
    let (module, mut memberships) = (&block.module, block.module.memberships.iter());
    !module.memberships.is_empty()
        && Needs::of(block, &[]).is_ok_and(|needs| {
            memberships.any(|membership| needs.matters(surface::Type::Sort(membership.sort)))
        })
}

/// Terms carry their sorts, so whenever the checks find a declaration false, everything is
/// translated again. The operators in `plain` keep their identity equations as equations, and
/// those in `partial` are never taken to cover their arguments.
fn checked(
    block: &surface::Block,
    plain: &[usize],
    partial: &[usize],
    diagnostics: &mut Vec<Diagnostic>,
) -> std::result::Result<Problem, Refusal> {
    let (module, needs) = (&*block.module, &Needs::of(block, plain)?);
    let refusals = unsupported::features(block, needs);
    if !refusals.is_empty() {
        return Err(refusals.into());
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
            ill_sorted: RefCell::default(),
        };
        let known = distrust.partial.len();
        for op in partial.iter().filter_map(|&at| operators.general[at]) {
            let operator = signature.operator(op);
            if operator.is_function() {
                distrust
                    .partial
                    .extend((0..operator.declarations.len()).map(|index| (op, index)));
            }
        }
        if distrust.partial.len() > known {
            continue;
        }
        lowering.check_regularity()?;
        let (mut problem, authors) = translate(block, &lowering)?;
        let unsound = lowering.unsound_identities(&problem);
        if !unsound.is_empty() {
            diagnostics.clear();
            return checked(block, &[plain, &unsound].concat(), partial, diagnostics);
        }
        let known = distrust.hiding_rules.len();
        distrust
            .hiding_rules
            .extend(lowering.calls_that_hide_rules(&problem));
        if distrust.hiding_rules.len() > known {
            continue;
        }
        let outcomes = &|test: &Term| match sorts.truth != Sort::NONE
            && signature.overlap(test.sort(), sorts.truth)
        {
            true => lowering.outcomes(test, &mut Scope::from(END_OF_VARIABLES / 8)),
            false => [Term::truth(false), Term::truth(false)],
        };
        let checks = Checks::new(&problem, &authors, outcomes, &mut distrust, diagnostics);
        let assumptions = checks.run(round >= CAREFUL_ROUNDS);
        let errors = diagnostics
            .iter()
            .filter(|diagnostic| diagnostic.severity == Severity::Error);
        let errors: Vec<_> = errors.cloned().collect();
        if !errors.is_empty() {
            return Err(errors.into());
        }
        if let Some(assumptions) = assumptions {
            if let Some(error) = lowering.inexactness(&problem) {
                return Err(vec![error].into());
            }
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
        ..
    } = lowering;
    let mut errors = Vec::new();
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
            .map(|statement| lowering.statement(statement, block)),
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
    crate::watch::expect_bytes(signature.table_bytes());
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
        questions: Vec::new(),
        has_mixed_sorts: sorts.has_mixed_numbers || sorts.has_mixed_truth,
        symbols: operators
            .origins
            .iter()
            .map(|origin| origin.index().map(|at| at as u32))
            .collect(),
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
