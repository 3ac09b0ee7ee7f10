//! Rules about numbers, and about the measures that turn terms into numbers.

use crate::vocabulary::*;

impl Kernel<'_> {
    /// False, from a linear combination of known relations that is a false relation between constants.
    pub(super) fn farkas(&mut self, summands: &[Summand]) -> Outcome<Term> {
        let mut strict = false;
        let multiples = self.each(
            summands,
            |k,
             &Summand {
                 left,
                 relation,
                 right,
                 multiplier,
             }| {
                let (left, right, multiplier) =
                    (k.fixed(left)?, k.fixed(right)?, k.node(multiplier)?);
                let factor = k
                    .number(multiplier)
                    .filter(|factor| relation == Relation::Equal || factor.sign() > 0);
                let factor = factor.ok_or_else(|| {
                    k.complaint(
                        "this multiplier is not a literal, or not positive",
                        multiplier,
                    )
                })?;
                let premise = match relation {
                    Relation::Equal => k.equal(left, right)?,
                    Relation::AtLeast => k.at_least(left, right)?,
                    Relation::Above => k.above(left, right)?,
                };
                k.demand_known(premise)?;
                let difference = k.subtract(left, right)?;
                let rounded = if relation == Relation::Equal {
                    None
                } else {
                    k.round(difference, relation == Relation::Above)?
                };
                strict |= relation == Relation::Above && rounded.is_none();
                Ok((rounded.unwrap_or(difference), factor))
            },
        )?;
        let sum = self.combine(multiples)?;
        let absurd = self
            .number(sum)
            .is_some_and(|sum| sum.sign() < 0 || strict && sum.sign() == 0);
        self.demand(absurd, "the sum is no contradiction", sum)?;
        Ok(FALSE)
    }

    /// Given `polynomial ≥ 0`, or `> 0`, over integer atoms: the same with the least constant that keeps it `≥ 0`.
    fn round(&mut self, polynomial: Term, strict: bool) -> Outcome<Option<Term>> {
        let (mut monomials, work) = (self.monomials(polynomial)?, self.work);
        let constant = if matches!(monomials[..], [(UNIT, _), ..]) {
            monomials.remove(0).1
        } else {
            Small(0)
        };
        let integral = |(monomial, _): &(Term, Number)| {
            self.atoms(monomial)
                .iter()
                .all(|&atom| self.has_sort(atom, INT))
        };
        if monomials.is_empty() || !monomials.iter().all(integral) {
            return Ok(None);
        }
        let step = monomials
            .iter()
            .try_fold(Small(0), |gcd, (_, coefficient)| gcd.gcd(coefficient, work))?;
        let mut rounded = constant.quotient(&step, work)?.times(&step, work)?;
        if strict && rounded.parts() == constant.parts() {
            rounded = rounded.plus(&step.times(&Small(-1), work)?, work)?;
        }
        monomials.push((UNIT, rounded));
        self.polynomial(monomials).map(Some)
    }

    /// Two numbers, each at least the other, are equal.
    pub(super) fn antisymmetry(&mut self, left: NodeId, right: NodeId) -> Outcome<Term> {
        let (left, right) = (self.fixed(left)?, self.fixed(right)?);
        let parts = [
            self.at_least(left, right)?,
            self.at_least(right, left)?,
            self.unequal(left, right)?,
        ];
        self.not_all(&parts)
    }

    /// From `left ≥ 0` and `right ≥ 0`, `left · right ≥ 0`.
    pub(super) fn product(&mut self, left: NodeId, right: NodeId) -> Outcome<Term> {
        let factors = [self.fixed(left)?, self.fixed(right)?];
        for factor in factors {
            let premise = self.at_least(factor, NOUGHT)?;
            self.demand_known(premise)?;
        }
        let product = self.multiply(&factors)?;
        self.at_least(product, NOUGHT)
    }

    /// A number of the right sign has the sort.
    pub(super) fn classify(&mut self, term: NodeId, sort: SortId) -> Outcome<Term> {
        let term = self.fixed(term)?;
        self.numeric(term)?;
        let sign = match sort {
            NAT => self.at_least(term, NOUGHT)?,
            NZ_NAT | POS_RAT => self.above(term, NOUGHT)?,
            NZ_INT | NZ_RAT => self.unequal(term, NOUGHT)?,
            _ => return Err(invalid("no sign defines this sort")),
        };
        self.demand(
            !self.sorts.leq(sort, INT) || self.has_sort(term, INT),
            "this is not integral",
            term,
        )?;
        let membership = self.membership(term, sort)?;
        self.implies(sign, membership)
    }

    /// What defines a quotient, an inverse, a length or a count.
    pub(super) fn define(&mut self, term: NodeId) -> Outcome<Term> {
        let term = self.fixed(term)?;
        let (premise, conclusion) = match (self.head(term), &*self.arguments(term)) {
            (Head::Quotient, &[a, b]) => {
                let floor = self.multiply(&[b, term])?;
                let ceiling = self.add(&[floor, b])?;
                let bounds = [self.at_least(a, floor)?, self.above(ceiling, a)?];
                (self.above(b, NOUGHT)?, self.and(&bounds)?)
            }
            (Head::Inverse, &[a]) => {
                let product = self.multiply(&[a, term])?;
                (self.unequal(a, NOUGHT)?, self.equal(product, ONE)?)
            }
            (Head::Length(operator), &[sum]) => (
                self.equal(term, NOUGHT)?,
                self.equal(sum, self.identity(operator))?,
            ),
            (Head::Count(operator), arguments) => {
                return self.define_count(term, operator, arguments);
            }
            _ => return Err(self.complaint("this has no definition", term)),
        };
        self.implies(premise, conclusion)
    }

    fn define_count(&mut self, count: Term, id: OperatorId, arguments: &[Term]) -> Outcome<Term> {
        let (predicate, sum, parameters) = (arguments[0], arguments[1], &arguments[2..]);
        self.demand(!self.is(sum, RAW), "the sort of this is raw", sum)?;
        let length = self.length(id, sum)?;
        let bounded = self.at_least(length, count)?;

        let satisfied = self.instantiate(predicate, sum, parameters)?;
        let (yes, no) = (
            [satisfied, self.equal(count, ONE)?],
            [self.not(satisfied)?, self.equal(count, NOUGHT)?],
        );
        let answers = [self.and(&yes)?, self.and(&no)?];
        let (single, answer) = (self.equal(length, ONE)?, self.or(&answers)?);
        let of_element = self.implies(single, answer)?;

        let (part, optional) = (
            self.part_sort(id, self.sort(sum))?,
            self.optional_part_sort(id, self.sort(sum))?,
        );
        let element = self.variable(0, part)?;
        let mut variables = vec![element, self.variable(1, optional)?];
        if !self.operator(id).comm {
            variables.insert(0, self.variable(2, optional)?);
        }
        let split = (sum, self.apply(id, &variables)?);
        let pairs = [
            split,
            (self.length(id, element)?, ONE),
            (self.count(id, predicate, element, parameters)?, ONE),
        ];
        let body = self.equations(&pairs)?;
        let (positive, found) = (self.above(count, NOUGHT)?, self.exists(&variables, body)?);
        let witnessed = self.implies(positive, found)?;
        self.and(&[bounded, of_element, witnessed])
    }

    /// Numerals of the same measure are equal.
    pub(super) fn numerals(&mut self, sort: SortId, left: NodeId, right: NodeId) -> Outcome<Term> {
        let ((_, measure), left, right) = (
            self.numeral_sort(sort)?,
            self.fixed(left)?,
            self.fixed(right)?,
        );
        let measures = self.each([left, right], |k, numeral| {
            k.demand(
                k.has_sort(numeral, sort),
                "this lacks the numeral sort",
                numeral,
            )?;
            k.build(measure, &[numeral])
        })?;
        let (same_measure, same) = (
            self.equal(measures[0], measures[1])?,
            self.equal(left, right)?,
        );
        self.implies(same_measure, same)
    }

    /// Every integer from the least on is the measure of a numeral.
    pub(super) fn denote(&mut self, sort: SortId, number: NodeId) -> Outcome<Term> {
        let ((id, measure), number) = (self.numeral_sort(sort)?, self.fixed(number)?);
        let closed = self
            .signature
            .ways_to_build(id, sort)?
            .iter()
            .any(|sorts| sorts.iter().all(|&other| other == sort));
        ensure(closed, "no declaration closes the sort under its operator")?;
        self.demand(self.has_sort(number, INT), "this is not integral", number)?;
        let least = if measure == Head::Size || self.has_sort(self.identity(id), sort) {
            NOUGHT
        } else {
            ONE
        };
        let numeral = self.variable(0, sort)?;
        let measured = self.build(measure, &[numeral])?;
        let body = self.equal(measured, number)?;
        let (large_enough, denoted) = (
            self.at_least(number, least)?,
            self.exists(&[numeral], body)?,
        );
        self.implies(large_enough, denoted)
    }

    /// The operator and the measure of a numeral sort.
    fn numeral_sort(&self, sort: SortId) -> Outcome<(OperatorId, Head)> {
        let refusal = || invalid("this is not a numeral sort");
        let declarations = self.signature.constructors(sort)?;
        let within_sort = declarations.iter().all(|&(id, declaration)| {
            self.operator(id).role == Role::Free
                && declaration
                    .arguments
                    .iter()
                    .all(|&other| self.sorts.leq(other, sort))
        });
        let operators = declarations
            .chunk_by(|a, b| a.0 == b.0)
            .map(|declarations| declarations[0].0);
        let (constants, builders): (Vec<_>, Vec<_>) =
            operators.partition(|&id| self.operator(id).argument_kinds.is_empty());
        let [id] = builders[..] else {
            return Err(refusal());
        };
        let operator = self.operator(id);
        let one_constant = constants
            .iter()
            .filter(|&&constant| Some(constant) != operator.identity)
            .count()
            == 1;
        match self.sorts.is_proper(sort)
            && !self.signature.has_literals(sort)
            && within_sort
            && one_constant
        {
            true if operator.argument_kinds.len() == 1 => Ok((id, Head::Size)),
            true if operator.assoc && operator.comm => Ok((id, Head::Length(id))),
            _ => Err(refusal()),
        }
    }
}
