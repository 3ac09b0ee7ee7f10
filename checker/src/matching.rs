//! Matching modulo the axioms, against a term that may have unknowns.
//!
//! It follows the structure of the pattern and calls a continuation at the end of each branch. Every solution of
//! `pattern = term` lies on some branch. A branch that passes something it cannot decide goes on with a doubt, so a
//! branch that ends without one is a match, and if none ends with one the matches are all the solutions.

use crate::vocabulary::*;

pub type Bindings = Vec<(Term, Term)>;

#[derive(Default)]
pub struct Branch {
    pub bindings: Bindings,
    /// The pairs of a pattern and a term that the branch has passed without deciding them.
    pub doubts: Vec<(Term, Term)>,
    /// Whether the term is a value in normal form, so that its stuck forms have their declared sorts.
    pub normal: bool,
}

/// What to do at the end of a branch. True stops the matching, and leaves the branch as it is.
pub type Next<'n> = &'n mut dyn FnMut(&mut Kernel, &mut Branch) -> Stop;
/// Whether the matching was stopped.
type Stop = Outcome<bool>;

pub fn lookup(bindings: &[(Term, Term)], variable: Term) -> Option<Term> {
    bindings
        .iter()
        .find(|binding| binding.0 == variable)
        .map(|binding| binding.1)
}

/// The sum that a pattern is, and the term that it is matched against.
#[derive(Clone, Copy)]
struct Sum {
    operator: OperatorId,
    problem: (Term, Term),
}

impl Kernel<'_> {
    /// All the solutions of `pattern = term`, if matching decides them.
    pub fn decided_matches(&mut self, pattern: Term, term: Term) -> Outcome<Option<Vec<Bindings>>> {
        let mut matches = Vec::new();
        let doubtful = self.kind(pattern) == self.kind(term)
            && self.match_term(pattern, term, &mut Branch::default(), &mut |k, branch| {
                WIDTH.admit(matches.len() as u64)?;
                k.work.spend(16 * branch.bindings.len())?;
                matches.push(branch.bindings.clone());
                Ok(!branch.doubts.is_empty())
            })?;
        Ok((!doubtful).then_some(matches))
    }

    /// Whether two terms differ, whatever their unknowns and variables are.
    pub fn apart(&mut self, a: Term, b: Term) -> Outcome<bool> {
        if a == b || self.is(a, VALUE) && self.is(b, VALUE) {
            return Ok(a != b);
        }
        let pair = (a.min(b), a.max(b));
        if let Some(&apart) = self.memo.apart.get(&pair) {
            return Ok(apart);
        }
        let apart = self.clash(a, b)?
            || self.any([(a, b), (b, a)], |k, (pattern, term)| {
                let fit = |k: &mut Self| {
                    k.match_structure(pattern, term, &mut Branch::default(), &mut |_, _| Ok(true))
                };
                Ok(!k.deeper(k.view(pattern).len(), fit)?)
            })?;
        // The table is only a cache, and the storage limit does not count it.
        if self.memo.apart.len() >= 1 << 22 {
            self.memo.apart.clear();
        }
        self.memo.apart.insert(pair, apart);
        Ok(apart)
    }

    /// Matches a pattern against a term of its kind, and says whether `next` stopped it.
    pub fn match_term(
        &mut self,
        pattern: Term,
        term: Term,
        branch: &mut Branch,
        next: Next,
    ) -> Stop {
        self.deeper(self.view(pattern).len(), |k| match k.is(pattern, OPEN) {
            true => k.match_structure(pattern, term, branch, next),
            false if pattern == term => next(k, branch),
            false => Ok(!k.apart(pattern, term)? && k.doubt((pattern, term), branch, next)?),
        })
    }

    fn doubt(&mut self, problem: (Term, Term), branch: &mut Branch, next: Next) -> Stop {
        branch.doubts.push(problem);
        let stopped = next(self, branch)?;
        if !stopped {
            branch.doubts.pop();
        }
        Ok(stopped)
    }

    fn match_structure(
        &mut self,
        pattern: Term,
        term: Term,
        branch: &mut Branch,
        next: Next,
    ) -> Stop {
        match (self.head(pattern), self.constructor(pattern)) {
            (Head::Variable(..), _) => self.match_variable(pattern, term, branch, next),
            (Head::Polynomial, _) if self.is(pattern, PATTERN) && self.has_sort(term, RAT) => {
                let (variable, solution) = self.solve_linear(pattern, term)?;
                if !branch.normal && self.has_sort(variable, NAT) {
                    let negation = self.combine([(solution, Small(-1))])?;
                    if self.has_sort(negation, POS_RAT) {
                        return Ok(false);
                    }
                }
                self.match_variable(variable, solution, branch, next)
            }
            (_, Some(id)) if self.operator(id).assoc => {
                self.match_sum(id, pattern, term, branch, next)
            }
            (_, Some(id)) if self.is(term, RIGID) => {
                self.match_arguments(id, pattern, term, branch, next)
            }
            _ => Ok(!self.clash(pattern, term)? && self.doubt((pattern, term), branch, next)?),
        }
    }

    /// `X` and `(term - c) / a`, for the pattern `a·X + c`.
    fn solve_linear(&mut self, pattern: Term, term: Term) -> Outcome<(Term, Term)> {
        let mut monomials = self.monomials(pattern)?;
        let (variable, slope) = monomials.pop().unwrap_or((UNIT, Small(1)));
        let factor = slope.inverse(self.work)?;
        let constant = monomials.pop().map_or(Small(0), |(_, constant)| constant);
        let offset = constant
            .times(&factor, self.work)?
            .times(&Small(-1), self.work)?;
        let solution = match self.number(term) {
            Some(number) => {
                self.literal(&number.times(&factor, self.work)?.plus(&offset, self.work)?)?
            }
            None => self.combine([(term, factor), (ONE, offset)])?,
        };
        Ok((variable, solution))
    }

    fn match_variable(
        &mut self,
        variable: Term,
        term: Term,
        branch: &mut Branch,
        next: Next,
    ) -> Stop {
        let (sort, taken) = (
            self.declared_sort(variable),
            lookup(&branch.bindings, variable),
        );
        self.work.spend(branch.bindings.len() / 8)?;
        if taken == Some(term) {
            return next(self, branch);
        }
        let rivals = branch
            .bindings
            .iter()
            .filter(|binding| binding.0 == variable);
        if !self.may_have(term, sort)?
            || taken.is_some() && self.any(rivals, |k, rival| k.apart(rival.1, term))?
        {
            return Ok(false);
        }
        branch.bindings.push((variable, term));
        let sure = taken.is_none() && (branch.normal || self.has_sort(term, sort));
        let stopped = if sure {
            next(self, branch)?
        } else {
            self.doubt((variable, term), branch, next)?
        };
        if !stopped {
            branch.bindings.pop();
        }
        Ok(stopped)
    }

    /// A constructor that is not associative, against a rigid term.
    fn match_arguments(
        &mut self,
        id: OperatorId,
        pattern: Term,
        term: Term,
        branch: &mut Branch,
        next: Next,
    ) -> Stop {
        let (operator, patterns, identity) = (
            self.operator(id),
            self.arguments(pattern),
            self.identity(id),
        );
        if self.head(term) == Head::Apply(id) {
            let terms = self.arguments(term);
            if self.match_each(&patterns, &terms, branch, next)?
                || operator.comm
                    && terms[0] != terms[1]
                    && self.match_each(&patterns, &[terms[1], terms[0]], branch, next)?
            {
                return Ok(true);
            }
        }
        Ok(operator.identity.is_some()
            && !self.is(pattern, RIGID)
            && (self.match_each(&patterns, &[term, identity], branch, next)?
                || term != identity
                    && self.match_each(&patterns, &[identity, term], branch, next)?))
    }

    fn match_each(
        &mut self,
        patterns: &[Term],
        terms: &[Term],
        branch: &mut Branch,
        next: Next,
    ) -> Stop {
        // Most attempts fail on a constant, which is cheaper to see before anything is bound.
        self.work.spend(patterns.len() / 2)?;
        let differ = |(&pattern, &term): (&Term, &Term)| {
            pattern != term && self.is(pattern, VALUE) && self.is(term, VALUE)
        };
        Ok(!patterns.iter().zip(terms).any(differ)
            && self.match_in_turn(patterns, terms, branch, next)?)
    }

    fn match_in_turn(
        &mut self,
        patterns: &[Term],
        terms: &[Term],
        branch: &mut Branch,
        next: Next,
    ) -> Stop {
        let same = patterns
            .iter()
            .zip(terms)
            .take_while(|&(&p, &t)| p == t && !self.is(p, OPEN))
            .count();
        match (&patterns[same..], &terms[same..]) {
            (&[pattern], &[term]) => self.match_term(pattern, term, branch, next),
            ([pattern, patterns @ ..], [term, terms @ ..]) => {
                self.match_term(*pattern, *term, branch, &mut |k, branch| {
                    k.match_in_turn(patterns, terms, branch, next)
                })
            }
            _ => next(self, branch),
        }
    }

    fn match_sum(
        &mut self,
        id: OperatorId,
        pattern: Term,
        term: Term,
        branch: &mut Branch,
        next: Next,
    ) -> Stop {
        let (patterns, terms) = (self.arguments(pattern), self.parts(id, term));
        let sum = Sum {
            operator: id,
            problem: (pattern, term),
        };
        self.work.spend(patterns.len() + terms.len() / 4)?;
        if !branch.normal && self.clash(pattern, term)? {
            return Ok(false);
        }
        if !self.operator(id).comm {
            return self.match_list(sum, &patterns, &terms, branch, next);
        }
        // Elements come first, and among them those that leave the least choice.
        let mut patterns = patterns.to_vec();
        patterns.sort_by_key(|&part| {
            (
                !self.is_element(id, part),
                !self.is(part, VALUE),
                !self.is(part, RIGID),
            )
        });
        let (elements, others) =
            patterns.split_at(patterns.partition_point(|&part| self.is_element(id, part)));
        let miscounted =
            elements.len() > terms.len() || others.is_empty() && elements.len() < terms.len();
        if miscounted && self.only_elements(id, &terms) {
            return Ok(false);
        }
        self.pick(sum, elements, Some(others), &terms, branch, next)
    }

    fn only_elements(&self, operator: OperatorId, terms: &[Term]) -> bool {
        terms.iter().all(|&term| self.is_element(operator, term))
    }

    /// Finds a place for each element of a pattern. Then `others` share what is left; if one of the elements lies
    /// inside a part of the term, what is left is not known, and there are no `others`.
    fn pick(
        &mut self,
        sum: Sum,
        elements: &[Term],
        others: Option<&[Term]>,
        terms: &[Term],
        branch: &mut Branch,
        next: Next,
    ) -> Stop {
        let Some((&element, elements)) = elements.split_first() else {
            return match others {
                Some(others) => self.share(sum, others, terms, branch, next),
                None => self.doubt(sum.problem, branch, next),
            };
        };
        let value = if self.is(element, VALUE) {
            Some(element)
        } else {
            lookup(&branch.bindings, element)
        };
        let places = match value.filter(|_| branch.normal) {
            Some(value) => terms
                .binary_search(&value)
                .map_or(0..0, |place| place..place + 1),
            None => 0..terms.len(),
        };
        let mut inside = false;
        for place in places
            .clone()
            .filter(|&place| place == places.start || terms[place] != terms[place - 1])
        {
            if !self.is_element(sum.operator, terms[place]) {
                let part = self.part_sort(sum.operator, self.sort(terms[place]))?;
                inside |= self.may_have(element, part)?;
            } else if self.match_term(element, terms[place], branch, &mut |k, branch| {
                let rest = [&terms[..place], &terms[place + 1..]].concat();
                k.deeper(rest.len(), |k| {
                    k.pick(sum, elements, others, &rest, branch, next)
                })
            })? {
                return Ok(true);
            }
        }
        Ok(inside && self.deeper(0, |k| k.pick(sum, elements, None, terms, branch, next))?)
    }

    /// Shares out the parts of a term among patterns.
    fn share(
        &mut self,
        sum: Sum,
        patterns: &[Term],
        terms: &[Term],
        branch: &mut Branch,
        next: Next,
    ) -> Stop {
        let (id, width) = (sum.operator, 2 * patterns.len() + 8 * terms.len());
        match *patterns {
            [] if terms.is_empty() => next(self, branch),
            [] if terms.iter().any(|&term| self.is_element(id, term)) => Ok(false),
            [pattern] => {
                let rest = self.apply(id, terms)?;
                self.match_term(pattern, rest, branch, next)
            }
            _ if !branch.normal && !self.only_elements(id, terms) => {
                let elements: Vec<_> = patterns
                    .iter()
                    .copied()
                    .filter(|&part| self.is_element(id, part))
                    .collect();
                self.pick(sum, &elements, None, terms, branch, next)
            }
            _ if self.operator(id).comm => {
                self.deeper(width, |k| k.split(sum, patterns, terms, branch, next))
            }
            // The front is matched last, so that it is built only where the rest fits.
            _ => self.any(0..=terms.len(), |k, length| {
                let (front, back) = terms.split_at(length);
                let mut then = |k: &mut Kernel, branch: &mut Branch| {
                    k.share(sum, &patterns[..1], front, branch, next)
                };
                k.deeper(0, |k| {
                    k.match_list(sum, &patterns[1..], back, branch, &mut then)
                })
            }),
        }
    }

    /// Tries each sub-multiset of the elements for one of several patterns.
    fn split(
        &mut self,
        sum: Sum,
        patterns: &[Term],
        terms: &[Term],
        branch: &mut Branch,
        next: Next,
    ) -> Stop {
        // Among values, equal means identical: a repeated pattern takes equal shares, and a bound one a known share.
        let values = terms.iter().all(|&term| self.is(term, VALUE));
        let known = |pattern| {
            lookup(&branch.bindings, pattern).filter(|&value| values && self.is(value, VALUE))
        };
        let groups = patterns.chunk_by(|a, b| values && a == b);
        let group = groups
            .max_by_key(|group| (known(group[0]).is_some(), group.len()))
            .unwrap_or(patterns);
        let (pattern, copies, known) = (
            group[0],
            group.len(),
            known(group[0]).map(|value| self.parts(sum.operator, value)),
        );
        let mut others = patterns.to_vec();
        let start = others
            .iter()
            .position(|&other| other == pattern)
            .unwrap_or(0);
        others.drain(start..start + copies);
        let sort = self.part_sort(sum.operator, self.sort(pattern))?;
        let other_sorts = self.each(&others, |k, &other| {
            k.part_sort(sum.operator, k.sort(other))
        })?;
        let runs: Vec<_> = terms.chunk_by(Term::eq).collect();
        let bounds = self.each(&runs, |k, run| {
            let most = if k.may_have(run[0], sort)? {
                run.len() / copies
            } else {
                0
            };
            let least = if k.any(&other_sorts, |k, &sort| k.may_have(run[0], sort))? {
                0
            } else {
                run.len().div_ceil(copies)
            };
            let exact = known.as_ref().map(|it| {
                it.partition_point(|&p| p <= run[0]) - it.partition_point(|&p| p < run[0])
            });
            Ok(exact.map_or((least, most), |exact| (least.max(exact), most.min(exact))))
        })?;
        let mut counts: Vec<_> = bounds.iter().map(|&(least, _)| least).collect();
        let mut more = bounds.iter().all(|(least, most)| least <= most);
        while more {
            self.work.spend(8 + terms.len())?;
            let shares = || runs.iter().zip(&counts);
            let taken: Vec<_> = shares()
                .flat_map(|(run, &count)| &run[..count])
                .copied()
                .collect();
            let left: Vec<_> = shares()
                .flat_map(|(run, &count)| &run[count * copies..])
                .copied()
                .collect();
            if self.share(sum, &[pattern], &taken, branch, &mut |k, branch| {
                k.share(sum, &others, &left, branch, next)
            })? {
                return Ok(true);
            }
            // Counts up as an odometer does.
            more = counts
                .iter_mut()
                .zip(&bounds)
                .any(|(count, &(least, most))| {
                    *count = if *count < most { *count + 1 } else { least };
                    *count > least
                });
        }
        Ok(false)
    }

    /// Pairs off elements at the front, then at the back, and shares out the rest.
    fn match_list(
        &mut self,
        sum: Sum,
        patterns: &[Term],
        terms: &[Term],
        branch: &mut Branch,
        next: Next,
    ) -> Stop {
        let ends = [
            (patterns.split_first(), terms.split_first()),
            (patterns.split_last(), terms.split_last()),
        ];
        for (pattern, term) in ends {
            let Some((&pattern, patterns)) =
                pattern.filter(|end| self.is_element(sum.operator, *end.0))
            else {
                continue;
            };
            let Some((&term, terms)) = term else {
                return Ok(false);
            };
            if self.is_element(sum.operator, term) {
                return self.match_term(pattern, term, branch, &mut |k, branch| {
                    k.match_list(sum, patterns, terms, branch, next)
                });
            }
        }
        self.share(sum, patterns, terms, branch, next)
    }
}
