//! What the solver may use in every context: the theory's equations and proved lemmas, prepared for rewriting.

use crate::term::{Head, Op, Role, Signature, Term};
use crate::theory::{Equation, Theory};
use std::sync::Arc;

#[derive(Clone)]
pub struct Knowledge<'k> {
    pub theory: &'k Theory,
    /// For each equation that can rewrite symbolic calls, its left side with functions for stuck forms.
    pub(super) redexes: Arc<[Option<Term>]>,
    /// For each operator, how many functions its evaluation may call.
    ranks: Arc<[u32]>,
    pub(super) lemmas: Vec<Lemma>,
    /// Functions whose lemmas say all there is to say in arithmetic, so that unfolding them is of no use.
    pub(super) interpreted: Vec<Op>,
    /// For those of them that go by cases: a call on variables, and the violation of the lemma that gives its cases.
    pub(super) meanings: Vec<(Term, Term)>,
}

#[derive(Clone)]
pub(super) struct Lemma {
    /// The existential that has been refuted.
    pub violation: Term,
    /// Its sides, if it is an equation that simplifies terms.
    pub rewrites: Option<(Term, Term)>,
    /// What must hold for that equation to.
    pub guard: Term,
}

impl<'k> Knowledge<'k> {
    pub fn new(theory: &'k Theory) -> Self {
        let redexes = theory
            .equations
            .iter()
            .map(|equation| redex(theory, equation))
            .collect();
        Knowledge {
            theory,
            redexes,
            ranks: ranks(theory),
            lemmas: Vec::new(),
            interpreted: Vec::new(),
            meanings: Vec::new(),
        }
    }

    pub fn add_lemma(&mut self, violation: &Term) {
        let signature = &self.theory.signature;
        let (variables, body) = violation.unquantified();
        let sides = body.as_negation().and_then(Term::as_equation);
        let rewrites = sides.and_then(|(a, b)| {
            let fits = |(left, right): &(&Term, &Term)| {
                simplifies(signature, left, right) && variables.iter().all(|v| left.contains(v))
            };
            let key = |(left, right): &(&Term, &Term)| {
                let nested = left
                    .arguments()
                    .iter()
                    .filter(|argument| signature.is_call(argument))
                    .count();
                (
                    !signature.is_call(right),
                    self.precedence(left),
                    nested,
                    left.size(),
                    leftmost_depth(left),
                )
            };
            [(a, b), (b, a)]
                .into_iter()
                .filter(fits)
                .max_by_key(key)
                .map(|(left, right)| (left.clone(), right.clone()))
        });
        self.lemmas.push(Lemma {
            violation: violation.clone(),
            rewrites,
            guard: Term::truth(true),
        });
    }

    /// Adds a lemma that is an equation, to be used from left to right where the guard holds.
    pub fn add_law(&mut self, violation: &Term, guard: Term, sides: (Term, Term)) {
        self.lemmas.push(Lemma {
            violation: violation.clone(),
            rewrites: Some(sides),
            guard,
        });
    }

    /// Of two equal calls, the one that is higher is replaced by the other, as equations would replace it.
    pub(super) fn precedence(&self, term: &Term) -> u32 {
        term.op().map_or(0, |op| self.ranks[op.0 as usize])
    }

    pub fn has_lemma(&self, violation: &Term) -> bool {
        self.lemmas
            .iter()
            .any(|lemma| lemma.violation == *violation)
    }

    pub fn is_interpreted(&self, function: Op) -> bool {
        self.interpreted.contains(&function)
    }

    /// Adds a lemma that gives the value of a call on variables in terms of arithmetic.
    pub fn interpret(&mut self, call: &Term, violation: &Term) {
        self.interpreted.extend(call.op());
        match violation.unquantified().1.not().as_equation() {
            Some(_) => self.add_lemma(violation),
            None => self.meanings.push((call.clone(), violation.clone())),
        }
    }

    /// Whether splitting a call into its cases may go on for ever.
    pub fn is_recursive(&self, function: Op) -> bool {
        self.theory.functions[function.0 as usize].recursive
            && self
                .meanings
                .iter()
                .all(|(call, _)| call.op() != Some(function))
    }

    /// Whether the function has an `owise` equation.
    pub fn has_default(&self, function: Op) -> bool {
        self.theory
            .equations_of(function)
            .any(|(_, equation)| equation.owise)
    }
}

fn ranks(theory: &Theory) -> Arc<[u32]> {
    let rank = |function: Op| {
        let (mut reached, mut next) = (vec![function], 0);
        while let Some(&caller) = reached.get(next).filter(|_| next < 32) {
            for (_, equation) in theory.equations_of(caller) {
                equation.right.walk(&mut |term| {
                    reached.extend(
                        term.op()
                            .filter(|op| theory.signature.is_call(term) && !reached.contains(op)),
                    );
                    term.has_call()
                });
            }
            next += 1;
        }
        reached.len() as u32
    };
    theory
        .signature
        .ops()
        .map(|op| {
            if theory.signature.operator(op).is_constructor() {
                0
            } else {
                rank(op)
            }
        })
        .collect()
}

fn redex(theory: &Theory, equation: &Equation) -> Option<Term> {
    let signature = &theory.signature;
    let confluent = matches!(
        signature.operator(equation.function).role,
        Role::Function {
            confluent: true,
            ..
        }
    );
    let bound = equation
        .variables
        .iter()
        .all(|variable| equation.left.contains(variable));
    // A recursion that neither takes apart nor tests anything would unfold for ever on an unknown.
    let (component, mut recurs) = (|op: Op| theory.functions[op.0 as usize].component, false);
    equation.right.walk(&mut |term| {
        recurs |= term
            .op()
            .is_some_and(|op| component(op) == component(equation.function));
        term.has_call()
    });
    let endless = recurs
        && equation.conditions.is_empty()
        && equation.left.arguments().iter().all(Term::is_variable);
    let shrinks =
        signature.operator(equation.function).assoc && equation.right.size() < equation.left.size();
    (confluent && !equation.owise && bound && (!endless || shrinks))
        .then(|| signature.with_functions(&equation.left))
}

/// Whether `left` is a call, or the measure of one, and is not just `right` with its variables in another order.
fn simplifies(signature: &Signature, left: &Term, right: &Term) -> bool {
    let measured = matches!(left.head(), Head::Size | Head::Length(_) | Head::Count(_));
    let call = if measured {
        left.arguments().last().unwrap_or(left)
    } else {
        left
    };
    let defines =
        || measured || !call.arguments().iter().all(Term::is_variable) || !right.has_call();
    signature.is_call(call) && left.shape() != right.shape() && !right.contains(left) && defines()
}

fn leftmost_depth(term: &Term) -> usize {
    std::iter::successors(Some(term), |term| term.arguments().first()).count()
}
