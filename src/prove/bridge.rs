//! Carries ground terms between the lowered theory and the module as it is written.

use crate::ground::{self, Halt, Machine, Outcome};
use crate::term::{Head, Op, Role, Term};
use crate::theory::Problem;
use rustc_hash::FxHashMap;

pub struct Bridge<'b> {
    problem: &'b Problem,
    /// By symbol, the function or the constructor that stands for it.
    operators: FxHashMap<u32, Op>,
    raised: FxHashMap<Term, ground::Term>,
    lowered: FxHashMap<ground::Term, Option<Term>>,
}

impl<'b> Bridge<'b> {
    pub fn new(problem: &'b Problem) -> Self {
        let signature = &problem.theory.signature;
        let mut operators = FxHashMap::default();
        for (op, symbol) in signature.ops().zip(&problem.symbols) {
            // The general form of a built-in operator comes after its pure form.
            if let Some(symbol) = symbol
                && !matches!(signature.operator(op).role, Role::Stuck { .. })
            {
                operators.insert(*symbol, op);
            }
        }
        Bridge {
            problem,
            operators,
            raised: FxHashMap::default(),
            lowered: FxHashMap::default(),
        }
    }

    /// The function or the constructor that stands for a symbol on all its arguments.
    pub fn operator(&self, symbol: u32) -> Option<Op> {
        self.operators.get(&symbol).copied()
    }

    /// The normal form, in the written module, of a ground term of constructors, functions and
    /// literals.
    pub fn raise(&mut self, term: &Term, machine: &mut Machine) -> Outcome<ground::Term> {
        if let Some(&known) = self.raised.get(term) {
            return Ok(known);
        }
        let raised = match term.head() {
            Head::Number(number) => machine.rational_term(&number.to_big())?,
            Head::Qid(name) => machine.text_term("qid", name.as_bytes())?,
            Head::String(text) => machine.text_term("string", text.as_bytes())?,
            Head::Apply(op) => {
                let symbol = self.problem.symbols[op.0 as usize].ok_or(Halt::Undecided)?;
                let arguments = term
                    .arguments()
                    .iter()
                    .map(|argument| self.raise(argument, machine));
                let arguments = arguments.collect::<Outcome<Vec<_>>>()?;
                machine.application(symbol, &arguments)?
            }
            _ => return Err(Halt::Undecided),
        };
        self.raised.insert(term.clone(), raised);
        Ok(raised)
    }

    /// A normal form of the written module, if the lowered theory has all its operators and it holds
    /// no stuck call of a built-in function, which the two write differently.
    pub fn lower(&mut self, term: ground::Term, machine: &Machine) -> Option<Term> {
        if let Some(known) = self.lowered.get(&term) {
            return known.clone();
        }
        let lowered = self
            .lower_anew(term, machine)
            .filter(Term::is_within_limits);
        self.lowered.insert(term, lowered.clone());
        lowered
    }

    fn lower_anew(&mut self, term: ground::Term, machine: &Machine) -> Option<Term> {
        let (node, signature) = (machine.node(term), &self.problem.theory.signature);
        if let Some(number) = machine.rational(term) {
            return Some(Term::number(number.into()));
        }
        let symbol = machine.signature.symbol(node.symbol());
        let text = || String::from_utf8(node.words.iter().map(|&byte| byte as u8).collect()).ok();
        match symbol.builtin.as_str() {
            "qid" => {
                return signature
                    .text_sorts
                    .qid
                    .and(text())
                    .map(|it| signature.qid(&it));
            }
            "string" => {
                return signature
                    .text_sorts
                    .string
                    .and(text())
                    .map(|it| signature.string(&it));
            }
            _ if self.problem.questions[0].is_arithmetic_or_logic[node.symbol() as usize] => {
                return None;
            }
            _ => {}
        }
        let op = self.operator(node.symbol())?;
        let count = machine.argument_count(node.symbol(), node.words.len());
        let arguments = node.words[..count]
            .iter()
            .map(|&word| self.lower(word, machine));
        let mut lowered = signature.apply(op, arguments.collect::<Option<Vec<_>>>()?);
        match node.words[count..] {
            [] => {}
            [height @ ..=1000] => {
                (1..height).for_each(|_| lowered = signature.apply(op, [lowered.clone()]))
            }
            _ => return None,
        }
        Some(lowered)
    }
}
