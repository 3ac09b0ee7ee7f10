//! Ground values that seem to satisfy a context. They are only candidates: whoever asks must test them.
//!
//! The search makes the same splits as a refutation would, and where those end it tries small values.

use super::choice::Next;
use super::{Choice, Context, Solver, Stop};
use crate::budget::Limit;
use crate::term::{Polynomial, Term};
use crate::theory::Halt;

/// Takes the values of the wanted terms, and says whether the search is over.
type Visitor<'v, 's> = &'v mut dyn FnMut(&mut Solver<'s>, &[Term]) -> Result<bool, Limit>;

impl<'s> Solver<'s> {
    /// Makes up to `depth` costly splits, and tries `width` values for each unknown. Says whether `visit` ended it.
    pub fn models(
        &mut self,
        context: Context,
        wanted: &[Term],
        (depth, width): (u32, usize),
        visit: Visitor<'_, 's>,
    ) -> Result<bool, Limit> {
        let mut context = context;
        let next = self
            .solve_equations(&mut context)
            .and_then(|cases| match cases {
                Some(cases) => Ok(Next::Free(Choice::Cases(cases))),
                None => self.next_move(&mut context, depth),
            });
        let (cases, depth) = match next {
            Err(Stop::Refuted(_)) => return Ok(false),
            Err(Stop::Limit(limit)) => return Err(limit),
            Ok(Next::Free(choice)) => (self.alternatives(choice), depth),
            Ok(Next::Costly(choice)) => (self.alternatives(choice), depth - 1),
            Ok(Next::TooDeep | Next::Nothing) => return self.assign(context, wanted, width, visit),
        };
        for case in cases {
            let mut inner = context.clone();
            inner.add(self.given(&case));
            if self.models(inner, wanted, (depth, width), visit)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn alternatives(&self, choice: Choice) -> Vec<Term> {
        match choice {
            Choice::Cases(fact) | Choice::Clause(fact) => self.ordered_cases(fact.formula()),
            Choice::Cut(formula) => vec![formula.clone(), formula.not()],
            Choice::Again => vec![Term::truth(true)],
        }
    }

    fn assign(
        &mut self,
        context: Context,
        wanted: &[Term],
        width: usize,
        visit: Visitor<'_, 's>,
    ) -> Result<bool, Limit> {
        let wanted: Vec<Term> = wanted
            .iter()
            .map(|term| context.resolve(self.signature, term))
            .collect();
        // Structure first, since it may still constrain the numbers.
        let Some(unknown) = wanted
            .iter()
            .flat_map(Term::unknowns)
            .min_by_key(Term::is_numeric)
        else {
            return match wanted
                .iter()
                .map(|term| self.evaluator.normalise(term, &mut self.meter))
                .collect::<Result<Vec<_>, _>>()
            {
                Ok(values) => visit(self, &values),
                Err(Halt::Undecided) => Ok(false),
                Err(Halt::Limit(limit)) => Err(limit),
            };
        };
        let mut survivors = 0;
        for value in self.candidates(&context, &unknown, width) {
            let mut inner = context.clone();
            inner.add(self.given(&Term::equal(&unknown, &value)));
            match self
                .settle(&mut inner)
                .and_then(|()| self.check_arithmetic(&mut inner))
            {
                Err(Stop::Refuted(_)) => continue,
                Err(Stop::Limit(limit)) => return Err(limit),
                Ok(_) if self.models(inner, &wanted, (0, width), visit)? => return Ok(true),
                Ok(_) => survivors += 1,
            }
            if survivors >= width {
                break;
            }
        }
        Ok(false)
    }

    /// The model's value and its neighbours if there is one, then small values.
    fn candidates(&self, context: &Context, unknown: &Term, width: usize) -> Vec<Term> {
        let signature = self.signature;
        let modelled = self
            .as_number(unknown)
            .and_then(|number| context.model.as_ref()?.value(&number));
        let near = modelled.iter().flat_map(|value| {
            [0, 1, -1, 2, -2].map(|offset| Polynomial::constant(value + &offset.into()))
        });
        let mut values: Vec<Term> = match signature.common_numerals(unknown, unknown) {
            Some(sort) => near
                .filter_map(|measure| signature.numeral(sort, &measure))
                .collect(),
            None => near.map(|value| value.to_term()).collect(),
        };
        values.retain(|value| signature.leq(value.sort(), unknown.sort()));
        for value in self
            .knowledge
            .theory
            .small_values(unknown.sort(), width + 8)
        {
            if !values.contains(&value) {
                values.push(value);
            }
        }
        values
    }
}
