//! Polynomials in normal form, and comparisons between them.

use crate::vocabulary::*;

/// Monomials with their coefficients.
pub type Monomials = Vec<(Term, Number)>;

impl Kernel<'_> {
    /// Demands a numeric term, and gives its value if it is a literal.
    pub fn numeric(&self, term: Term) -> Outcome<Option<Number>> {
        self.demand(self.has_sort(term, RAT), "this is not numeric", term)?;
        Ok(self.number(term))
    }

    pub fn atoms<'t>(&'t self, monomial: &'t Term) -> &'t [Term] {
        if self.head(*monomial) == Head::Monomial {
            self.view(*monomial)
        } else {
            std::slice::from_ref(monomial)
        }
    }

    /// The monomials of a numeric term, in order.
    pub fn monomials(&self, term: Term) -> Outcome<Monomials> {
        self.work.spend(self.view(term).len() / 8)?;
        Ok(match self.numeric(term)? {
            Some(Small(0)) => Vec::new(),
            Some(constant) => vec![(UNIT, constant)],
            None if self.head(term) == Head::Polynomial => self
                .view(term)
                .chunks(2)
                .filter_map(|pair| Some((pair[0], self.number(pair[1])?)))
                .collect(),
            None => vec![(term, Small(1))],
        })
    }

    /// The sum of monomials that may come in any order, and more than once.
    pub fn polynomial(&mut self, mut monomials: Monomials) -> Outcome<Term> {
        monomials.sort_by_key(|&(monomial, _)| monomial);
        let mut arguments = Vec::new();
        for like in monomials.chunk_by(|a, b| a.0 == b.0) {
            let coefficient = like[1..]
                .iter()
                .try_fold(like[0].1.clone(), |sum, (_, more)| {
                    sum.plus(more, self.work)
                })?;
            if coefficient.sign() != 0 {
                arguments.extend([like[0].0, self.literal(&coefficient)?]);
            }
        }
        match arguments[..] {
            [] => Ok(NOUGHT),
            [UNIT, constant] => Ok(constant),
            [atom, ONE] if self.head(atom) != Head::Monomial => Ok(atom),
            _ => self.intern(Head::Polynomial, &arguments),
        }
    }

    /// The sum of numeric terms, each times its factor.
    pub fn combine(&mut self, summands: impl IntoIterator<Item = (Term, Number)>) -> Outcome<Term> {
        let mut monomials = Vec::new();
        for (term, factor) in summands {
            for (monomial, coefficient) in self.monomials(term)? {
                self.work.spend(2)?;
                monomials.push((monomial, coefficient.times(&factor, self.work)?));
            }
            WIDTH.admit(monomials.len() as u64)?;
        }
        self.polynomial(monomials)
    }

    pub fn add(&mut self, terms: &[Term]) -> Outcome<Term> {
        self.combine(terms.iter().map(|&term| (term, Small(1))))
    }

    pub fn subtract(&mut self, a: Term, b: Term) -> Outcome<Term> {
        self.combine([(a, Small(1)), (b, Small(-1))])
    }

    pub fn multiply(&mut self, factors: &[Term]) -> Outcome<Term> {
        let Some((&first, others)) = factors.split_first() else {
            return Ok(ONE);
        };
        self.numeric(first)?;
        others.iter().try_fold(first, |product, &factor| {
            let (left, right) = (self.monomials(product)?, self.monomials(factor)?);
            WIDTH.admit((left.len() * right.len()) as u64)?;
            let mut monomials = Vec::new();
            for ((a, c), (b, d)) in left.iter().flat_map(|a| right.iter().map(move |b| (a, b))) {
                let mut atoms = [self.atoms(a), self.atoms(b)].concat();
                atoms.sort();
                let monomial = if let [atom] = atoms[..] {
                    atom
                } else {
                    self.intern(Head::Monomial, &atoms)?
                };
                monomials.push((monomial, c.times(d, self.work)?));
            }
            self.polynomial(monomials)
        })
    }

    /// `a - b ≥ 0`
    pub fn at_least(&mut self, a: Term, b: Term) -> Outcome<Term> {
        let difference = self.subtract(a, b)?;
        self.build(Head::NonNegative, &[difference])
    }

    /// `a - b > 0`
    pub fn above(&mut self, a: Term, b: Term) -> Outcome<Term> {
        let converse = self.at_least(b, a)?;
        self.not(converse)
    }
}
