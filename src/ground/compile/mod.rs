//! Compiles a written module and its question, once, for all the searches of one statement.

pub mod code;
mod formulas;
mod patterns;

use super::signature::{Signature, Theory};
use code::{Clause, Expression, Instruction, Summand, Test};
use patterns::{Compiler, Location, OpenSum};
use reachproof_check::wire::SortId;
use reachproof_check::wire::written::{Axiom, Case, Head, NodeId, Role, SymbolId, Written};
use std::sync::{Arc, OnceLock};

pub struct Program {
    pub signature: Signature,
    /// By symbol, the axioms that may apply to a term that it heads.
    candidates: Vec<Vec<u32>>,
    /// Compiled when they are first needed, since most of the library never is.
    clauses: Vec<OnceLock<Clauses>>,
    /// By symbol, whether a rule may apply at its top, and whether within an argument.
    pub has_rules: Vec<bool>,
    pub holds_redexes: Vec<bool>,
    pub cases: Vec<CaseTests>,
}

#[derive(Default)]
pub struct Clauses {
    pub memberships: Vec<Clause>,
    /// Those marked `owise` come last.
    pub equations: Vec<Clause>,
    pub rules: Vec<Clause>,
    /// Where the only equation removes repeats from a multiset, the sort that it asks of them.
    pub idempotent_on: Option<SortId>,
}

pub struct CaseTests {
    /// It gives the start, if there is one.
    pub constraint: Test,
    pub goal: Test,
    pub has_goal: bool,
    /// It gives the values of the shown variables.
    pub end: Test,
    /// Whether telling the end needs the state's successors.
    pub ends_in_deadlock: bool,
    /// For each of the case's variables, whether the goal or the end speaks of it.
    pub parameters: Vec<bool>,
}

impl Program {
    pub fn new(written: Arc<Written>) -> Self {
        let mut signature = Signature::new(written.clone());
        let mut candidates = vec![Vec::new(); written.symbols.len()];
        let mut rewritable = vec![false; written.sorts.len()];
        let mut has_rules = vec![false; written.symbols.len()];
        for (index, axiom) in (0..).zip(&written.axioms) {
            for symbol in subjects(&signature, axiom.left) {
                candidates[symbol as usize].push(index);
                let operator = &mut signature.operators[symbol as usize];
                match axiom.role {
                    Role::Rule { .. } => {
                        has_rules[symbol as usize] = true;
                        rewritable[operator.kind as usize] = true;
                    }
                    Role::Equation { .. } => (operator.active, operator.computes) = (true, true),
                    Role::Membership { .. } => operator.active = true,
                }
            }
        }
        spread_upward(&signature, &mut rewritable);
        let holds_redexes = written.symbols.iter().map(|symbol| {
            let mut arguments = symbol.declarations[0].arguments.iter();
            arguments.any(|&sort| rewritable[signature.kind(sort) as usize])
        });
        let cases = written.question.cases.iter();
        Program {
            cases: cases.map(|case| case_tests(&signature, case)).collect(),
            clauses: candidates.iter().map(|_| OnceLock::new()).collect(),
            holds_redexes: holds_redexes.collect(),
            has_rules,
            signature,
            candidates,
        }
    }

    #[inline]
    pub fn clauses(&self, symbol: SymbolId) -> &Clauses {
        self.clauses[symbol as usize].get_or_init(|| {
            let mut clauses = Clauses::default();
            for &index in &self.candidates[symbol as usize] {
                let clause = clause(&self.signature, index, symbol);
                match self.signature.written.axioms[index as usize].role {
                    Role::Membership { .. } => clauses.memberships.push(clause),
                    Role::Equation { .. } => clauses.equations.push(clause),
                    Role::Rule { .. } => clauses.rules.push(clause),
                }
            }
            clauses.equations.sort_by_key(|clause| clause.owise);
            if let [only] = &clauses.equations[..] {
                clauses.idempotent_on = idempotence(&self.signature, only.axiom, symbol);
            }
            clauses
        })
    }
}

/// The symbols that can head a term that a left side matches.
fn subjects(signature: &Signature, left: NodeId) -> Vec<SymbolId> {
    match signature.top(left) {
        Some(top) if !signature.collapses(left) => vec![top],
        _ => {
            let all = 0..signature.operators.len() as SymbolId;
            all.filter(|&symbol| signature.may_match(left, symbol))
                .collect()
        }
    }
}

/// The sort of `X` in `X X = X` or `X X S = X S`.
fn idempotence(signature: &Signature, index: u32, symbol: SymbolId) -> Option<SortId> {
    let (axiom, operator) = (
        &signature.written.axioms[index as usize],
        signature.operator(symbol),
    );
    let parts = |node: &NodeId| match signature.top(*node) == Some(symbol) {
        true => signature.arguments(*node).to_vec(),
        false => vec![*node],
    };
    let (mut left, mut right) = (parts(&axiom.left), parts(&axiom.right));
    left.sort_unstable();
    right.sort_unstable();
    let repeated = left.windows(2).position(|pair| pair[0] == pair[1])?;
    let repeated = left.remove(repeated);
    let is_collector =
        |&part: &NodeId| signature.top(part).is_none() && signature.may_vanish(part, symbol, 0);
    let is_law = operator.theory == Theory::Bag
        && !operator.lazy
        && !signature.has_memberships()
        && signature.arguments(axiom.condition).is_empty()
        && left == right
        && left.len() <= 2
        && left.iter().filter(|it| is_collector(it)).count() == left.len() - 1
        && !is_collector(&repeated);
    signature.sort_of_variable(repeated).filter(|_| is_law)
}

/// Marks the kinds whose terms can have an argument of a marked kind.
fn spread_upward(signature: &Signature, marked: &mut [bool]) {
    let mut holders = vec![Vec::new(); marked.len()];
    for (symbol, operator) in signature.written.symbols.iter().zip(&signature.operators) {
        for &argument in &symbol.declarations[0].arguments {
            holders[signature.kind(argument) as usize].push(operator.kind as usize);
        }
    }
    let mut pending: Vec<usize> = (0..marked.len()).filter(|&kind| marked[kind]).collect();
    while let Some(kind) = pending.pop() {
        marked[kind] = true;
        pending.append(&mut holders[kind]);
    }
}

fn clause(signature: &Signature, index: u32, symbol: SymbolId) -> Clause {
    let axiom = &signature.written.axioms[index as usize];
    let (operator, left) = (signature.operator(symbol), axiom.left);
    let is_membership = matches!(axiom.role, Role::Membership { .. });
    let is_equation = matches!(axiom.role, Role::Equation { .. });
    let takes_arguments = is_equation
        && operator.theory == Theory::Free
        && operator.arity > 0
        && signature.top(left) == Some(symbol);
    let compiler = &mut Compiler::new(signature, if takes_arguments { operator.arity } else { 1 });
    // The parts of a term that an equation is rewriting at its top need not be in normal form.
    compiler.subject_is_normal = !is_equation || takes_arguments;
    compiler.raw = is_membership.then_some(0);
    let mut surroundings = Surroundings::None;
    match operator.theory {
        _ if takes_arguments => {
            compiler.begin_arguments(signature.arguments(left), 0);
            compiler.complete();
        }
        Theory::Bag | Theory::List if !is_membership => {
            surroundings = portion_of_sum(compiler, axiom, symbol);
        }
        Theory::Tower if !is_membership => {
            let (out, outer) = (compiler.fresh(1), compiler.fresh(1));
            compiler.code.push(Instruction::Inner {
                term: 0,
                out,
                outer,
            });
            compiler.pattern(left, out);
            surroundings = Surroundings::Tower(outer);
        }
        _ => compiler.pattern(left, 0),
    }
    if !is_equation && !is_membership {
        compiler.code.push(Instruction::Shield);
    }
    compiler.formula(axiom.condition);
    let inner = compiler.term(axiom.right);
    let right = match surroundings {
        Surroundings::None => inner,
        Surroundings::Tower(outer) => Expression::Below(symbol, Box::new(inner), outer),
        Surroundings::Sum(before, after) => {
            let before = before.map(Summand::Parts).into_iter();
            compiler.sum(
                symbol,
                before.chain([Summand::One(inner), Summand::Parts(after)]),
            )
        }
    };
    Clause {
        axiom: index,
        owise: axiom.role == Role::Equation { owise: true },
        takes_arguments,
        is_constant: matches!(right, Expression::Ground(_)),
        guard: guard(signature, left, symbol),
        registers: compiler.registers as usize,
        code: std::mem::take(&mut compiler.code),
        right,
    }
}

/// What a left side leaves of the term that it is matched against.
enum Surroundings {
    None,
    Tower(code::Register),
    /// The parts before it, in a list, and the others.
    Sum(Option<code::Span>, code::Span),
}

fn portion_of_sum(compiler: &mut Compiler, axiom: &Axiom, symbol: SymbolId) -> Surroundings {
    let signature = compiler.signature;
    let (mut span, mut before) = (compiler.spread(0, symbol), None);
    if signature.operator(symbol).theory == Theory::List {
        let (out, rest) = (compiler.fresh_span(), compiler.fresh_span());
        let (most, reserved) = (usize::MAX, 2);
        compiler.code.push(Instruction::Cut {
            span,
            most,
            reserved,
            out,
            rest,
        });
        (span, before) = (rest, Some(out));
    }
    let same_top = signature.top(axiom.left) == Some(symbol);
    let parts = if same_top {
        signature.arguments(axiom.left)
    } else {
        &[axiom.left]
    };
    let is_handed_on = |&&part: &&NodeId| {
        let everywhere = [axiom.left, axiom.right, axiom.condition].into_iter();
        let occurrences = everywhere.flat_map(|node| signature.variables(node));
        is_part(signature, part, axiom.right, symbol)
            && occurrences.filter(|&variable| variable == part).count() == 2
    };
    compiler.open(OpenSum {
        symbol,
        span,
        parts: parts.to_vec(),
        extended: true,
        collector: parts
            .iter()
            .rfind(|part| same_top && signature.may_match(**part, symbol) && is_handed_on(part))
            .copied(),
    });
    compiler.complete();
    let after = compiler.leftover.expect("an extended sum leaves a span");
    if !same_top || signature.collapses(axiom.left) {
        compiler.code.push(Instruction::Covers(after, before));
    }
    Surroundings::Sum(before, after)
}

/// Whether a node is a part of a sum of this symbol, however that is grouped.
fn is_part(signature: &Signature, part: NodeId, sum: NodeId, symbol: SymbolId) -> bool {
    let holds = |&inner: &NodeId| inner == part || is_part(signature, part, inner, symbol);
    signature.top(sum) == Some(symbol) && signature.arguments(sum).iter().any(holds)
}

fn guard(signature: &Signature, left: NodeId, symbol: SymbolId) -> Option<(usize, SymbolId)> {
    if signature.top(left) != Some(symbol) || signature.operator(symbol).theory != Theory::Free {
        return None;
    }
    let mut arguments = signature.arguments(left).iter().enumerate();
    arguments.find_map(|(position, &argument)| {
        let top = signature
            .top(argument)
            .filter(|_| !signature.collapses(argument))?;
        Some((position, top))
    })
}

fn case_tests(signature: &Signature, case: &Case) -> CaseTests {
    let test = |formula: NodeId, outputs: &[NodeId]| {
        let compiler = &mut Compiler::new(signature, 1 + case.variables.len());
        for (&variable, register) in case.variables.iter().zip(1..) {
            compiler.bind(variable, Location::Register(register));
        }
        compiler.formula(formula);
        Test {
            outputs: outputs
                .iter()
                .map(|&output| compiler.term(output))
                .collect(),
            registers: compiler.registers as usize,
            code: std::mem::take(&mut compiler.code),
        }
    };
    let (mut ends_in_deadlock, mut mentioned) = (false, Vec::new());
    for formula in [case.goal, case.end] {
        signature.walk(formula, &mut |part| {
            ends_in_deadlock |= *signature.head(part) == Head::Deadlock
        });
        mentioned.extend(signature.variables(formula));
    }
    CaseTests {
        constraint: test(case.constraint, case.start.as_slice()),
        goal: test(case.goal, &[]),
        has_goal: *signature.head(case.goal) != Head::Or
            || !signature.arguments(case.goal).is_empty(),
        end: test(case.end, &case.shown),
        ends_in_deadlock,
        parameters: case
            .variables
            .iter()
            .map(|variable| mentioned.contains(variable))
            .collect(),
    }
}
