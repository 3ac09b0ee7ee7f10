//! From the surface form of a block to the terms of the calculus.
//!
//! `needs` decides what to keep and what the constructors are, `sorts` and `operators` make the signature, which
//! `regularity` checks. `terms`, `formulas` and `builtins` translate expressions, from which `axioms` and `statements`
//! make the rest, and `completion` brings every rule to the top of the state.

mod axioms;
mod builtins;
mod completion;
mod constructors;
mod contexts;
mod formulas;
mod needs;
mod operators;
mod regularity;
mod sorts;
mod statements;
mod terms;

use super::{Problem, Theory, surface};
use crate::diagnostic::Diagnostic;
use crate::term::{Op, Signature};
use needs::Needs;
use operators::Operators;
use rustc_hash::FxHashSet;
use sorts::Sorts;

type Result<T> = std::result::Result<T, Diagnostic>;

/// What the checks have found to be false of the functions.
#[derive(Default)]
pub(super) struct Distrust {
    /// Functions, each with the index of a declaration that is not total.
    pub partial: FxHashSet<(Op, usize)>,
    pub not_confluent: FxHashSet<Op>,
}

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
    checked(block).map_err(|errors| diagnostics.extend(errors)).ok()
}

fn checked(block: &surface::Block) -> std::result::Result<Problem, Vec<Diagnostic>> {
    let needs = Needs::of(block)?;
    let sorts = Sorts::new(&block.module, &needs).map_err(|error| vec![error])?;
    translate(block, &needs, &sorts, &Distrust::default())
}

fn translate(
    block: &surface::Block,
    needs: &Needs,
    sorts: &Sorts,
    distrust: &Distrust,
) -> std::result::Result<Problem, Vec<Diagnostic>> {
    let module = &block.module;
    let (operators, signature) = Operators::new(module, needs, sorts, distrust);
    let lowering = Lowering { module, needs, sorts, operators: &operators, signature: &signature };
    let mut errors = lowering.irregularities();
    if !errors.is_empty() {
        return Err(errors);
    }
    let mut equations = lowering.generated_equations();
    equations.extend(successes(needs.equations.iter().map(|&at| lowering.equation(at)), &mut errors).concat());
    let rules = successes(lowering.rules(), &mut errors).concat();
    let statements = successes(block.statements.iter().map(|own| lowering.statement(own, block)), &mut errors);
    if !errors.is_empty() {
        return Err(errors);
    }
    let rules = lowering.complete(rules, &equations, &statements).map_err(|error| vec![error])?;
    let named = block.variables.iter().filter(|variable| needs.matters(variable.of));
    Ok(Problem {
        variable_names: named.map(|variable| (variable.name.clone(), sorts.of(variable.of))).collect(),
        notation: operators.origins.iter().map(|origin| origin.notation(module)).collect(),
        theory: Theory::new(module.name.clone(), signature, equations, rules),
        statements,
    })
}

fn successes<T>(results: impl Iterator<Item = Result<T>>, errors: &mut Vec<Diagnostic>) -> Vec<T> {
    results.filter_map(|result| result.map_err(|error| errors.push(error)).ok()).collect()
}

/// An operator's name, for a message.
fn quoted(operator: &surface::Operator) -> String {
    format!("`{}`", operator.notation.name.replace('`', ""))
}
