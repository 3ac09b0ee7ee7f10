//! Normal forms and least sorts: equations innermost, with strategies and `owise`, and memberships.
//!
//! Maude takes one match of an equation, and which one is not specified. So every match is
//! evaluated here, and the results must agree.

use super::machine::{Frame, Machine, Term, Terms, UNBOUND};
use super::matching::Around;
use super::module::Clause;
use crate::error::{Outcome, ensure, invalid};
use crate::limits::{STORAGE, WIDTH};
use crate::wire::written::{Head, NodeId, Role, SymbolId};

/// A term on its way to its normal form.
#[derive(Clone, Copy)]
pub enum Progress {
    Normal(Term),
    /// Its arguments are evaluated, and its top is not.
    Call(Term),
}

/// An equation with one of its matches.
struct Application<'m> {
    equation: &'m Clause<'m>,
    frame: Frame,
    /// What is before and after the portion that matched, and the height of the tower above it.
    around: [Vec<u32>; 3],
}

impl<'m> Machine<'m> {
    /// The normal form of a node, with the frame's values for its variables.
    #[inline]
    pub fn value(&mut self, node: NodeId, frame: &Frame) -> Outcome<Term> {
        let known = match self.module.node(node).head {
            Head::Variable { slot, .. } if !frame.unevaluated => frame.slots[slot as usize],
            _ => self.ground_values[node as usize],
        };
        if known == UNBOUND {
            return self.deeper(|it| it.evaluate(node, frame));
        }
        Ok(known)
    }

    fn evaluate(&mut self, node: NodeId, frame: &Frame) -> Outcome<Term> {
        let progress = self.begin(node, frame)?;
        let value = self.finish(progress)?;
        if self.module.shape(node).slots == 0 {
            self.ground_values[node as usize] = value;
        }
        Ok(value)
    }

    fn begin(&mut self, node: NodeId, frame: &Frame) -> Outcome<Progress> {
        let (module, mut values) = (self.module, Terms::new());
        let arguments = &module.node(node).arguments;
        let Head::Apply { symbol, data } = &module.node(node).head else {
            let value = self.binding(node, frame)?;
            let value = if frame.unevaluated {
                self.normalise(value)?
            } else {
                value
            };
            return Ok(Progress::Normal(value));
        };
        if !module.symbol(*symbol).strategy.is_empty() {
            let term = self.instance(node, frame)?;
            return self.normalise(term).map(Progress::Normal);
        }
        for &argument in arguments {
            values.push(self.value(argument, frame)?);
            if let Some(branch) = self.branch(*symbol, values[0]) {
                return self.deeper(|it| it.begin(arguments[branch], frame));
            }
        }
        self.call(*symbol, &values, data)
    }

    /// The argument that a conditional stands for, where its test is a truth value.
    fn branch(&self, symbol: SymbolId, test: Term) -> Option<usize> {
        if !self.module.traits(symbol).is_conditional {
            return None;
        }
        match self.builtin_name(test) {
            "true" => Some(1),
            "false" => Some(2),
            _ => None,
        }
    }

    /// Applies a symbol to arguments that are evaluated as far as it evaluates them.
    pub fn call(&mut self, symbol: SymbolId, values: &[Term], data: &[u32]) -> Outcome<Progress> {
        if let Some(branch) = values.first().and_then(|&test| self.branch(symbol, test)) {
            return Ok(Progress::Normal(values[branch]));
        }
        let term = self.build(symbol, values, data)?;
        if !self.module.symbol(symbol).strategy.is_empty() {
            return self.normalise(term).map(Progress::Normal);
        }
        // A term that collapses is one of its arguments.
        let collapsed = self.store.symbol(term) != symbol;
        Ok(if collapsed {
            Progress::Normal(term)
        } else {
            Progress::Call(term)
        })
    }

    pub fn apply(&mut self, symbol: SymbolId, values: &[Term], data: &[u32]) -> Outcome<Term> {
        let progress = self.call(symbol, values, data)?;
        self.finish(progress)
    }

    /// Rewrites at the top until nothing applies. A tail call takes no stack.
    pub fn finish(&mut self, mut progress: Progress) -> Outcome<Term> {
        let mut calls = Terms::new();
        loop {
            progress = match progress {
                Progress::Call(call) if !self.module.computes(self.store.symbol(call)) => {
                    Progress::Normal(self.refine(call)?)
                }
                Progress::Call(call) => match self.normal_forms.get(&call) {
                    Some(&known) => Progress::Normal(known),
                    None => {
                        calls.push(call);
                        match self.deeper(|it| it.rewrite(call, true))? {
                            Some(progress) => progress,
                            None => Progress::Normal(self.refine(call)?),
                        }
                    }
                },
                Progress::Normal(result) => {
                    self.normal_forms
                        .extend(calls.iter().map(|&call| (call, result)));
                    return Ok(result);
                }
            };
            STORAGE.admit(64 * calls.len() as u64)?;
        }
    }

    /// The normal form of any term.
    pub fn normalise(&mut self, term: Term) -> Outcome<Term> {
        if let Some(&known) = self.normal_forms.get(&term) {
            return Ok(known);
        }
        let progress = self.deeper(|it| it.follow_strategy(term))?;
        let result = self.finish(progress)?;
        self.normal_forms.insert(term, result);
        Ok(result)
    }

    fn follow_strategy(&mut self, term: Term) -> Outcome<Progress> {
        let (id, data) = (self.store.symbol(term), self.data(term));
        let (symbol, mut arguments) = (self.module.symbol(id), Terms::from(self.arguments(term)));
        if symbol.strategy.is_empty() {
            for at in 0..arguments.len() {
                arguments[at] = self.normalise(arguments[at])?;
                if let Some(branch) = self.branch(id, arguments[0]) {
                    return self.normalise(arguments[branch]).map(Progress::Normal);
                }
            }
            return self.call(id, &arguments, data);
        }
        let mut current = term;
        for (position, &step) in (1..).zip(&symbol.strategy) {
            if step == 0 {
                current = self.build(id, &arguments, data)?;
                if self.store.symbol(current) != id {
                    return self.normalise(current).map(Progress::Normal);
                }
                if let Some(progress) = self.rewrite(current, position == symbol.strategy.len())? {
                    return Ok(progress);
                }
            }
            for (at, argument) in (1..).zip(&mut arguments) {
                if at == step || symbol.assoc && step > 0 {
                    *argument = self.normalise(*argument)?;
                }
            }
        }
        self.refine(current).map(Progress::Normal)
    }

    /// One step at the top of a term, by a built-in meaning or else by an equation.
    fn rewrite(&mut self, term: Term, with_owise: bool) -> Outcome<Option<Progress>> {
        let (module, id) = (self.module, self.store.symbol(term));
        let (traits, arguments) = (module.traits(id), self.arguments(term));
        if traits.is_operation
            && let Some(progress) = self.builtin(term)?
        {
            return Ok(Some(progress));
        }
        // The many matches of `X X = X` all end in the same set, in whatever order.
        if let Some(sort) = traits.idempotent_on
            && arguments.iter().all(|&part| self.has_sort(part, sort))
        {
            let mut parts = Terms::from(arguments);
            parts.dedup();
            let is_set = parts.len() == arguments.len();
            return (!is_set).then(|| self.call(id, &parts, &[])).transpose();
        }
        let (mut found, frame) = (Vec::<Application>::new(), &mut Frame::new(traits.slots));
        // A portion of a term that is not yet in normal form need not be in normal form.
        let has_portions = module.symbol(id).assoc || module.symbol(id).iter;
        for equation in &traits.equations {
            let overruled = found.first().is_some_and(|first| {
                !self.every_equation || first.equation.is_owise() != equation.is_owise()
            });
            if overruled || equation.is_owise() && !with_owise {
                break;
            }
            let (axiom, earlier) = (equation.axiom, found.len());
            frame.unevaluated = equation.lazy || has_portions || module.top(axiom.left) != Some(id);
            self.match_portions(equation, term, frame, &mut |it, frame, around| {
                let is_constant = module.shape(axiom.right).slots == 0 && !has_portions;
                if is_constant && found.len() > earlier {
                    return Ok(());
                }
                it.solve(axiom.condition, frame, &mut |_, frame| {
                    found.push(Application {
                        equation,
                        frame: frame.clone(),
                        around: [around.before, around.after, around.height].map(Vec::from),
                    });
                    WIDTH.admit(found.len() as u64)
                })
            })?;
        }
        if found.len() < 2 {
            return found.first().map(|only| self.replace(id, only)).transpose();
        }
        let mut results = Terms::new();
        for application in &found {
            let progress = self.replace(id, application)?;
            results.push(self.finish(progress)?);
            if results[0] != results[results.len() - 1] {
                let name = &module.symbol(id).name;
                return Err(invalid(format!("a call of `{name}` has two results")));
            }
        }
        Ok(Some(Progress::Normal(results[0])))
    }

    fn replace(&mut self, symbol: SymbolId, application: &Application) -> Outcome<Progress> {
        let [before, after, height] = &application.around;
        let progress = self.begin(application.equation.axiom.right, &application.frame)?;
        self.surround(
            symbol,
            progress,
            Around {
                before,
                after,
                height,
            },
        )
    }

    /// Puts the replacement for a portion back among the rest of its sum or tower.
    pub fn surround(&mut self, id: SymbolId, inner: Progress, around: Around) -> Outcome<Progress> {
        if around.is_empty() {
            return Ok(inner);
        }
        let parts = around.with(self.finish(inner)?);
        self.call(id, &parts, around.height)
    }

    /// The term with the least sort that memberships give it. While their conditions are evaluated,
    /// it has the sort found so far.
    pub fn refine(&mut self, term: Term) -> Outcome<Term> {
        let module = self.module;
        let memberships = &module.traits(self.store.symbol(term)).memberships;
        if memberships.is_empty() {
            return Ok(term);
        }
        if let Some(&known) = self.refined.get(&term) {
            return Ok(known);
        }
        let (current, mut lower) = (self.store.sort(term), Terms::new());
        for &axiom in memberships {
            let Role::Membership { sort } = axiom.role else {
                continue;
            };
            if sort != current && module.leq(sort, current) {
                let mut frame = self.frame(&[axiom.left, axiom.condition]);
                frame.unevaluated = module.top(axiom.left).is_some();
                self.match_top(axiom.left, term, &mut frame, &mut |it, frame| {
                    it.solve(axiom.condition, frame, &mut |_, _| {
                        lower.push(sort);
                        Ok(())
                    })
                })?;
            }
        }
        let mut result = term;
        if let Some(&first) = lower.first() {
            let lesser = |least, &sort| if module.leq(sort, least) { sort } else { least };
            let mut node = self.store.node(term).to_vec();
            node[1] = lower.iter().fold(first, lesser);
            let lowered = self.store.intern(&node, |_| Ok(node[1]))?;
            result = self.deeper(|it| it.refine(lowered))?;
        }
        let is_least = lower.iter().all(|&sort| self.has_sort(result, sort));
        ensure(is_least, "memberships give a term no least sort")?;
        let is_only = self
            .refined
            .insert(term, result)
            .is_none_or(|it| it == result);
        ensure(is_only, "the sort of a term depends on itself").map(|()| result)
    }
}
