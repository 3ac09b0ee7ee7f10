//! The tree of case splits: depth first, jumping back over a split whose case a contradiction does not use.

use super::choice::Next;
use super::{Context, Fact, Solver, Stop};
use crate::budget::Limit;
use crate::term::{Head, Term};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Failure {
    /// A branch stays open. More depth may close it, unless it is `saturated`.
    Open {
        saturated: bool,
    },
    Limit(Limit),
}

impl From<Limit> for Failure {
    fn from(limit: Limit) -> Self {
        Failure::Limit(limit)
    }
}

/// A contradiction, or why there is none.
pub type Attempt = Result<Fact, Failure>;

pub enum Choice {
    /// One branch for each case of a disjunction.
    Cases(Fact),
    /// The same, with the negations of earlier cases known in later ones.
    Clause(Fact),
    /// A formula, and then its negation.
    Cut(Term),
    /// No split: facts have been added.
    Again,
}

/// How hard to look for a contradiction.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    pub depth: u32,
    pub fuel: u64,
}

/// What to do on each branch.
type Continuation<'c, 's> = &'c mut dyn FnMut(&mut Solver<'s>, Context) -> Attempt;
type Supply<'c, 's> = &'c mut dyn FnMut(&mut Solver<'s>, &mut Context) -> Result<(), Limit>;

impl Stop {
    fn into_attempt(self) -> Attempt {
        match self {
            Stop::Refuted(contradiction) => Ok(contradiction),
            Stop::Limit(limit) => Err(limit.into()),
        }
    }
}

impl<'s> Solver<'s> {
    /// Solves the equations, and goes on with `leaf` for each way to do so.
    pub fn branch(&mut self, mut context: Context, leaf: Continuation<'_, 's>) -> Attempt {
        match self.solve_equations(&mut context) {
            Err(stop) => stop.into_attempt(),
            Ok(Some(cases)) => self.split(context, Choice::Cases(cases), &mut |solver, context| {
                solver.branch(context, leaf)
            }),
            Ok(None) => leaf(self, context),
        }
    }

    /// Settles the context, and gives the next split that solving it needs.
    pub(super) fn solve_equations(&mut self, context: &mut Context) -> Result<Option<Fact>, Stop> {
        loop {
            self.settle(context)?;
            let Some(cases) = context
                .splits
                .pop()
                .or_else(|| self.split_sums(context, false))
            else {
                return Ok(None);
            };
            let cases = self.without_false_cases(context, &cases);
            if cases.formula().disjuncts().len() > 1 {
                return Ok(Some(cases));
            }
            context.add(cases);
        }
    }

    /// The cases of a disjunction that are not plainly false, simplest first.
    pub(super) fn ordered_cases(&self, disjunction: &Term) -> Vec<Term> {
        let mut cases = disjunction.disjuncts();
        cases.retain(|case| !self.signature.plainly(case, false));
        cases.sort_by_key(Term::size);
        cases
    }

    pub fn split(
        &mut self,
        mut context: Context,
        choice: Choice,
        then: Continuation<'_, 's>,
    ) -> Attempt {
        let learns = matches!(choice, Choice::Clause(_));
        let disjunction = match choice {
            Choice::Again => return then(self, context),
            Choice::Cut(formula) => {
                return match self.case(&context, &formula, then)? {
                    Ok(negation) => {
                        context.add(negation);
                        then(self, context)
                    }
                    Err(contradiction) => Ok(contradiction),
                };
            }
            Choice::Cases(fact) | Choice::Clause(fact) => fact,
        };
        let (cases, mut closed) = (self.ordered_cases(disjunction.formula()), Vec::new());
        let Some((last, cases)) = cases.split_last() else {
            return Ok(self.contradiction(&disjunction, &[]));
        };
        for case in cases {
            match self.case(&context, case, then)? {
                Ok(negation) => closed.push(negation),
                Err(contradiction) => return Ok(contradiction),
            }
            // The negation of an equation only matters if it recurs, and is then cheap to refute again.
            if learns && case.as_negation().unwrap_or(case).head() == &Head::NonNegative {
                context.add(closed[closed.len() - 1].clone());
            }
        }
        context.add(self.narrow(&disjunction, last, &closed));
        then(self, context)
    }

    /// The negation of a case, or as `Err` a contradiction that holds without it.
    pub fn case(
        &mut self,
        context: &Context,
        case: &Term,
        then: Continuation<'_, 's>,
    ) -> Result<Result<Fact, Fact>, Failure> {
        self.meter.spend(1 + context.stored.len() as u64 / 8)?;
        let supposition = self.suppose(case, context.level);
        let mut inner = context.clone();
        inner.level += 1;
        inner.add(supposition.clone());
        let contradiction = then(self, inner)?;
        Ok(match contradiction.depends_on(context.level) {
            true => Ok(self.discharge(&supposition, &contradiction, context.level)),
            false => Err(contradiction),
        })
    }

    /// Looks for a contradiction down to the depth. Before each move, `supply` may add facts.
    pub fn deepen(&mut self, context: Context, depth: u32, supply: Supply<'_, 's>) -> Attempt {
        self.branch(context, &mut |solver, mut context| {
            supply(solver, &mut context)?;
            if !context.queue.is_empty() {
                return solver.deepen(context, depth, supply);
            }
            let (choice, depth) = match solver.next_move(&mut context, depth) {
                Err(stop) => return stop.into_attempt(),
                Ok(Next::Free(choice)) => (choice, depth),
                Ok(Next::Costly(choice)) => (choice, depth - 1),
                Ok(Next::TooDeep) => return Err(Failure::Open { saturated: false }),
                Ok(Next::Nothing) => return Err(Failure::Open { saturated: true }),
            };
            solver.split(context, choice, &mut |solver, context| {
                solver.deepen(context, depth, supply)
            })
        })
    }

    /// Looks for a contradiction, by iterative deepening. Running out of the effort's own fuel is no error.
    pub fn refute(&mut self, context: &Context, effort: Effort) -> Result<Option<Fact>, Limit> {
        let found = self.within(effort.fuel, |solver| {
            for depth in 0..=effort.depth {
                match solver.deepen(context.clone(), depth, &mut |_, _| Ok(())) {
                    Ok(contradiction) => return Ok(Some(contradiction)),
                    Err(Failure::Open { saturated: false }) => {}
                    Err(Failure::Open { saturated: true }) => break,
                    Err(Failure::Limit(limit)) => return Err(limit),
                }
            }
            Ok(None)
        });
        Ok(found?.flatten())
    }

    /// The formula as a fact, if its negation can be refuted.
    pub fn prove(
        &mut self,
        context: &Context,
        formula: &Term,
        effort: Effort,
    ) -> Result<Option<Fact>, Limit> {
        self.disprove(context, &formula.not(), |solver, denial| {
            let mut inner = context.clone();
            inner.level += 1;
            inner.add(denial.clone());
            solver.refute(&inner, effort)
        })
    }

    /// Runs `work` with part of the fuel, and gives `None` if that part runs out.
    pub fn within<T>(
        &mut self,
        fuel: u64,
        work: impl FnOnce(&mut Self) -> Result<T, Limit>,
    ) -> Result<Option<T>, Limit> {
        let outer = self.meter.fuel();
        self.meter
            .set_fuel(outer.min(self.meter.used().saturating_add(fuel)));
        let result = work(self);
        self.meter.set_fuel(outer);
        match result {
            Err(Limit::Fuel) if self.meter.used() < outer => Ok(None),
            result => result.map(Some),
        }
    }
}
