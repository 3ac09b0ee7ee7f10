//! A context as a union of linear problems, for methods that guess by linear programming. What is not
//! arithmetic is left out, so the union may hold more than the context does.

use super::context::Kind;
use super::{Choice, Context, Failure, Solver, Stop};
use crate::term::{Head, Polynomial, Term};

/// The most splits on the way to one case.
const SPLITS: u32 = 12;

/// Takes the polynomials that are not negative, and those that are zero.
type Visitor<'v> = &'v mut dyn FnMut(Vec<Polynomial>, Vec<Polynomial>) -> Result<(), Failure>;

impl Solver<'_> {
    pub fn each_linear_case(&mut self, context: Context, visit: Visitor) -> Result<(), Failure> {
        self.linear_cases(context, SPLITS, visit)
    }

    fn linear_cases(
        &mut self,
        mut context: Context,
        splits: u32,
        visit: Visitor,
    ) -> Result<(), Failure> {
        let choice = match self.next_linear_split(&mut context) {
            Err(Stop::Refuted(_)) => return Ok(()),
            Err(Stop::Limit(limit)) => return Err(limit.into()),
            Ok(choice) => choice.filter(|_| splits > 0),
        };
        let Some(choice) = choice else {
            let (inequalities, equations) = self.linear_forms(&context);
            return visit(inequalities, equations);
        };
        let cases = self.alternatives(choice);
        for case in &cases {
            let mut inner = context.clone();
            inner.add(self.given(case));
            self.linear_cases(inner, splits - u32::from(cases.len() > 1), visit)?;
        }
        Ok(())
    }

    fn next_linear_split(&mut self, context: &mut Context) -> Result<Option<Choice>, Stop> {
        if let Some(cases) = self.solve_equations(context)? {
            return Ok(Some(Choice::Cases(cases)));
        }
        let model = self.check_arithmetic(context)?;
        for atom in model.monomials.iter().flat_map(Polynomial::factors) {
            if !matches!(atom.head(), Head::Length(_))
                && !context.tried.contains(atom)
                && let Some(definition) = self.definition(atom, &model)
            {
                context.tried.push(atom.clone());
                context.add(definition);
                return Ok(Some(Choice::Again));
            }
        }
        if let Some(choice) = self.flatten(context) {
            return Ok(Some(choice));
        }
        let unequal = context.of_kind(Kind::Disequation).find_map(|fact| {
            let (a, b) = fact.formula().as_negation()?.as_equation()?;
            Some((
                fact.formula().clone(),
                self.as_number(a)?,
                self.as_number(b)?,
            ))
        });
        Ok(unequal.map(|(formula, a, b)| {
            context.remove(&formula);
            let either = Term::or([Term::above(&a, &b), Term::above(&b, &a)]);
            Choice::Cases(self.given(&either))
        }))
    }
}
