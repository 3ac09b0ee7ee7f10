//! Gives each statement of a block its two forms: as it is written, and lowered where that is exact.

use super::commands::{self, with_deadlock};
use super::enumerations::with_ground_starts;
use super::generic::with_generic_constants;
use super::lower::lower;
use super::surface::{Assertion, Block, Builtin, Module, Operator};
use super::written::{Exported, Exporter};
use super::{Problem, Question, Statement, StatementKind};
use crate::diagnostic::Diagnostic;
use crate::term::Term;
use crate::watch;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The block's problem, or `None` if `diagnostics` has gained an error. If a watch ends the lowering, every
/// statement is declined.
pub fn prepare(block: &Block, diagnostics: &mut Vec<Diagnostic>) -> Option<Problem> {
    let generic = with_generic_constants(block).map_err(|error| diagnostics.push(error));
    let generic = generic.ok()?;
    let generic = generic.or_else(|| with_ground_starts(block));
    let block = generic.as_ref().unwrap_or(block);
    let exported = Exporter::new(&block.module).and_then(|exporter| {
        let statements = 0..block.statements.len();
        statements
            .inspect(|_| watch::checkpoint())
            .map(|index| exporter.export(block, index))
            .collect::<Result<Vec<_>, _>>()
    });
    let exported = exported.map_err(|error| diagnostics.push(error)).ok()?;
    let lowered = watch::attempt(|| Term::with_exact_equality(|| lower_what_can_be(block)))
        .unwrap_or_else(|overrun| {
            let cause = format!("lowering and checking the equations passed {overrun}");
            let cause = Diagnostic::warning(&block.place, cause);
            let help = "only statements that running the module decides can get a verdict";
            diagnostics.push(cause.clone().with_help(help));
            without_lowering(block, vec![Some(cause); block.statements.len()])
        });
    let lowered = lowered.map_err(|errors| diagnostics.extend(errors));
    let (mut problem, declined, warnings) = lowered.ok()?;
    // A command means what Maude makes of it, whatever the calculus has to say of the equations.
    if !is_command(block) {
        diagnostics.extend(warnings);
    }
    let mut lowered = std::mem::take(&mut problem.statements).into_iter();
    for ((source, exported), declined) in block.statements.iter().zip(exported).zip(declined) {
        let statement = match declined {
            None => lowered
                .next()
                .expect("each statement that is not declined is lowered"),
            Some(_) => Statement {
                name: source.name.clone(),
                kind: kind_of(&source.assertion),
                violations: Vec::new(),
                starts: Vec::new(),
                names: Vec::new(),
                place: source.place.clone(),
            },
        };
        let mut statement = with_deadlock(statement, &source.assertion, &problem.theory);
        if matches!(source.assertion, Assertion::Terminates { .. }) {
            statement.kind = StatementKind::Terminates;
        }
        problem.statements.push(statement);
        problem.questions.push(Arc::new(question(
            exported,
            &block.module,
            &source.assertion,
            declined,
        )));
    }
    Some(problem)
}

/// A problem with the statements that can be lowered, the reason for each of the others, and the
/// warnings about the equations.
type Lowered = (Problem, Vec<Option<Diagnostic>>, Vec<Diagnostic>);

fn lower_what_can_be(block: &Block) -> Result<Lowered, Vec<Diagnostic>> {
    let forms: Vec<_> = block
        .statements
        .iter()
        .map(|statement| commands::symbolic_form(statement, &block.module))
        .collect();
    let mut declined: Vec<_> = forms
        .iter()
        .map(|form| form.as_ref().err().cloned())
        .collect();
    let mut part = Block {
        statements: Vec::new(),
        ..block.clone()
    };
    while declined.iter().any(Option::is_none) {
        let kept = forms
            .iter()
            .zip(&declined)
            .filter(|(_, declined)| declined.is_none());
        part.statements = kept.filter_map(|(form, _)| form.clone().ok()).collect();
        let mut warnings = Vec::new();
        let findings = match lower(&part, &mut warnings) {
            Ok(problem) => match commands::unseen_instances(block, &problem) {
                Some(error) => vec![error],
                None => return Ok((problem, declined, warnings)),
            },
            Err(refusal) if refusal.is_malformed && !is_command(block) => {
                return Err(refusal.errors);
            }
            Err(refusal) => refusal.errors,
        };
        // Where the faults are those of some statements, the others are tried without them.
        let is_at = |error: &Diagnostic, index: usize| {
            let place = &block.statements[index].place;
            Arc::ptr_eq(&error.place.source, &place.source) && error.place.start == place.start
        };
        let open: Vec<usize> = (0..declined.len())
            .filter(|&index| declined[index].is_none())
            .collect();
        let general = findings
            .iter()
            .find(|error| !open.iter().any(|&index| is_at(error, index)));
        for index in open {
            declined[index] = findings
                .iter()
                .find(|error| is_at(error, index))
                .or(general)
                .cloned();
        }
    }
    without_lowering(block, declined)
}

fn without_lowering(
    block: &Block,
    declined: Vec<Option<Diagnostic>>,
) -> Result<Lowered, Vec<Diagnostic>> {
    let part = Block {
        module: Arc::new(Module::named(&block.module.name)),
        variables: Vec::new(),
        terminal: None,
        statements: Vec::new(),
        place: block.place.clone(),
    };
    let empty = lower(&part, &mut Vec::new()).map_err(|refusal| refusal.errors)?;
    Ok((empty, declined, Vec::new()))
}

fn is_command(block: &Block) -> bool {
    block
        .statements
        .iter()
        .any(|statement| statement.assertion.is_command())
}

fn kind_of(assertion: &Assertion) -> StatementKind {
    match assertion {
        Assertion::Claim { .. } => StatementKind::Claim,
        Assertion::Eventually { .. } => StatementKind::Eventually,
        Assertion::Terminates { .. } => StatementKind::Terminates,
        Assertion::Assume { .. } => StatementKind::Assume,
        Assertion::Invariant { .. } => StatementKind::Invariant,
        Assertion::Subset { .. } => StatementKind::Subset,
        Assertion::Lemma(_) => StatementKind::Lemma,
        _ => StatementKind::Never,
    }
}

fn question(
    exported: Exported,
    module: &Module,
    assertion: &Assertion,
    declined: Option<Diagnostic>,
) -> Question {
    let Exported {
        written,
        notation,
        unsupported,
        places,
    } = exported;
    let constants = written
        .symbols
        .iter()
        .filter(|symbol| symbol.declarations[0].arguments.is_empty());
    let mut namesakes = FxHashMap::<&str, usize>::default();
    for constant in constants {
        *namesakes.entry(&constant.name).or_default() += 1;
    }
    let shares_name = written
        .symbols
        .iter()
        .map(|symbol| namesakes.get(&*symbol.name).is_some_and(|&count| count > 1));
    let (is_search, solutions) = match *assertion {
        Assertion::Search {
            narrowing: false,
            solutions,
            ..
        } => (true, solutions.unwrap_or(usize::MAX)),
        _ => (false, 1),
    };
    let is_special = |operator: &Operator| {
        !matches!(
            operator.builtin,
            None | Some(Builtin::True | Builtin::False)
        )
    };
    Question {
        is_arithmetic_or_logic: module.operators.iter().map(is_special).collect(),
        shares_name: shares_name.collect(),
        written: Arc::new(written),
        notation,
        unsupported,
        places,
        is_search,
        solutions,
        declined,
    }
}
