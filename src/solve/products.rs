//! Non-linear arithmetic. Linear arithmetic takes a product for an atom; where its model gets one wrong, facts are
//! multiplied until it is right or no product is left to try. This is incomplete.

use super::assignment::Model;
use super::context::Kind;
use super::{Choice, Context, Fact, Solver, step};
use crate::number::Number;
use crate::term::{Head, Polynomial, Sort, Term};

impl Solver<'_> {
    /// Where the model gets a product wrong: an equation that the inequalities imply, or else products of facts.
    pub(super) fn multiply(&mut self, context: &mut Context, model: &Model) -> Option<Choice> {
        let wrong = |monomial: &&Term| {
            let product = Polynomial::factors(monomial)
                .iter()
                .try_fold(Number::ONE, |product, atom| {
                    Some(&product * &model.value(atom)?)
                });
            product != model.value(monomial)
        };
        let factors: Vec<&Term> = model
            .monomials
            .iter()
            .filter(wrong)
            .flat_map(Polynomial::factors)
            .collect();
        if factors.is_empty() {
            return None;
        }
        let bounds = self.bounds_on(context, &factors);
        for (bound, _) in bounds
            .iter()
            .filter(|(bound, _)| model.value(bound).is_some_and(|value| value.is_zero()))
        {
            let tight = Term::equal(bound, &Term::integer(0));
            if !context.tried.contains(&tight)
                && self.excludes(context, &Term::above(bound, &Term::integer(0)))
            {
                context.tried.push(tight.clone());
                return Some(Choice::Cut(tight));
            }
        }
        // On either side of this cut, the root times itself is a product of two bounds.
        for root in bounds.iter().flat_map(|(bound, _)| roots_of_squares(bound)) {
            let cut = Term::non_negative(&root);
            if model
                .value(&root.times(&root))
                .is_some_and(|square| square.is_negative())
                && context.first_try(&cut)
            {
                return Some(Choice::Cut(cut));
            }
        }
        let is_broken = |zero: &Term| model.value(zero).is_some_and(|value| !value.is_zero());
        if self.scale_equation(context, &factors, is_broken)
            || self.add_products(context, model, &bounds)
        {
            return Some(Choice::Again);
        }
        for &atom in &factors {
            let is_new = |value: &Term| context.first_try(&Term::above(atom, value));
            if let Some(value) = quotient_values(atom, &model.monomials)
                .into_iter()
                .find(is_new)
            {
                return Some(Choice::Cases(self.trichotomy(atom, &value)));
            }
        }
        // An equation that could not eliminate an atom, for its sort, still rewrites a product of two.
        let rewrites = |zero: &Term| {
            let monomials = Polynomial::of(zero).monomials;
            monomials
                .iter()
                .all(|(candidate, _)| Polynomial::factors(candidate).len() <= 2)
                && monomials
                    .iter()
                    .any(|(candidate, _)| model.monomials.contains(candidate) && wrong(&candidate))
        };
        self.scale_equation(context, &factors, rewrites)
            .then_some(Choice::Again)
    }

    /// Terms known not to be negative that mention the atoms, each with the fact, if it says just that.
    fn bounds_on(&mut self, context: &Context, atoms: &[&Term]) -> Vec<(Term, Option<Fact>)> {
        let mut bounds = Vec::new();
        for fact in context
            .of_kind(Kind::Arithmetic)
            .filter(|fact| atoms.iter().any(|atom| fact.formula().contains(atom)))
        {
            match (fact.formula().head(), fact.formula().arguments()) {
                (Head::NonNegative, [bound]) => bounds.push((bound.clone(), Some(fact.clone()))),
                (Head::Not, [denied]) => {
                    let positive = denied.arguments()[0].negated();
                    bounds.push((
                        positive.minus(&Term::integer(positive.sort().is_integral().into())),
                        None,
                    ));
                }
                _ => {}
            }
        }
        for atom in atoms
            .iter()
            .filter(|atom| Polynomial::of(atom).is_non_negative())
        {
            let bound = atom.minus(&Term::integer((atom.sort() == Sort::NZ_NAT).into()));
            if bounds.iter().all(|(known, _)| *known != bound) {
                bounds.push((
                    bound.clone(),
                    (bound == **atom).then(|| self.given(&Term::non_negative(atom))),
                ));
            }
        }
        bounds
    }

    /// Adds a product of an equation and an atom, if the difference of its sides is wanted.
    fn scale_equation(
        &mut self,
        context: &mut Context,
        atoms: &[&Term],
        wanted: impl Fn(&Term) -> bool,
    ) -> bool {
        let equations: Vec<Fact> = context
            .of_kind(Kind::Arithmetic)
            .filter(|fact| fact.formula().as_equation().is_some())
            .cloned()
            .collect();
        for (equation, atom) in equations
            .iter()
            .flat_map(|equation| atoms.iter().map(move |atom| (equation, atom)))
        {
            let (a, b) = equation
                .formula()
                .as_equation()
                .expect("only equations were kept");
            let scaled = a.minus(b).times(atom);
            if wanted(&scaled) && context.first_try(&Term::non_negative(&scaled)) {
                let hole = Term::variable(0, Sort::RAT);
                context.add(self.congruence(equation, a, b, &hole.times(atom), &hole));
                return true;
            }
        }
        false
    }

    /// Adds a product of two bounds that the model breaks.
    fn add_products(
        &mut self,
        context: &mut Context,
        model: &Model,
        bounds: &[(Term, Option<Fact>)],
    ) -> bool {
        for (at, (left, first)) in bounds.iter().enumerate() {
            for (right, second) in &bounds[..=at] {
                let product = Term::non_negative(&left.times(right));
                if model.truth(&product) != Some(false) || !context.first_try(&product) {
                    continue;
                }
                let premises = [(left, first), (right, second)]
                    .map(|(bound, fact)| fact.clone().or_else(|| self.entailed(context, bound)));
                if let [Some(first), Some(second)] = &premises {
                    context.add(self.derive(
                        product,
                        step!(Product {
                            left: left,
                            right: right
                        }),
                        [first, second],
                    ));
                    return true;
                }
            }
        }
        false
    }
}

/// For each `a·x² + a·k²·y²` in the term, `x - k·y` and `x + k·y`, whose squares complete it.
fn roots_of_squares(term: &Term) -> Vec<Term> {
    let (polynomial, mut squares) = (Polynomial::of(term), Vec::new());
    for (monomial, coefficient) in &polynomial.monomials {
        if let [atom, other] = Polynomial::factors(monomial)
            && atom == other
        {
            squares.push((atom, coefficient));
        }
    }
    let mut roots = Vec::new();
    for (at, &(x, a)) in squares.iter().enumerate() {
        for &(y, b) in &squares[..at] {
            if let Some(k) = (b / a).square_root() {
                let scaled = y.times(&Term::number(k));
                roots.extend([x.minus(&scaled), x.plus(&scaled)]);
            }
        }
    }
    roots
}

/// What a quotient by an unknown may well equal. Where it does not, the product of the difference and the divisor
/// gives a contradiction.
fn quotient_values(atom: &Term, monomials: &[Term]) -> Vec<Term> {
    let (Head::Quotient, [dividend, divisor]) = (atom.head(), atom.arguments()) else {
        return Vec::new();
    };
    let beside_divisor = |monomial: &Term| match Polynomial::factors(monomial) {
        [a, b] => [(a, b), (b, a)]
            .into_iter()
            .find(|(known, _)| *known == divisor)
            .map(|(_, other)| other.clone()),
        _ => None,
    };
    let shifted = |other: Term| match (other.head(), other.arguments()) {
        (Head::Quotient, [theirs, _]) => {
            let shift = Polynomial::difference(dividend, theirs)
                .coefficient(divisor)
                .cloned();
            other.plus(&Term::number(shift.unwrap_or(Number::ZERO)))
        }
        _ => other,
    };
    let others = monomials
        .iter()
        .filter_map(beside_divisor)
        .filter(|other| other != atom)
        .map(shifted);
    others.chain([Term::integer(0)]).collect()
}
