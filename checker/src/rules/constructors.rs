//! Rules that take apart an equation between constructor terms, modulo the axioms.

use crate::vocabulary::*;

impl<'a> Kernel<'a> {
    /// From an equation between applications of a constructor that is not associative, equations between arguments.
    pub(super) fn decompose(&mut self, left: NodeId, right: NodeId) -> Outcome<Term> {
        let (left, right) = self.equal_sides(left, right)?;
        let shared = self
            .constructor(left)
            .filter(|&id| self.constructor(right) == Some(id) && !self.operator(id).assoc);
        let mut cases = Vec::new();
        if let Some(id) = shared {
            if !self.has_axioms(id) {
                return self.equations(&self.disagreements(left, right)?);
            }
            let (ours, theirs) = (self.arguments(left), self.arguments(right));
            cases.push([(ours[0], theirs[0]), (ours[1], theirs[1])]);
            if self.operator(id).comm {
                cases.push([(ours[0], theirs[1]), (ours[1], theirs[0])]);
            }
        }
        for (side, other) in [(left, right), (right, left)] {
            if let Some(id) = self.constructor(side)
                && self.operator(id).identity.is_some()
                && !self.operator(id).assoc
                && (shared.is_some() || self.is(other, RIGID))
            {
                let (arguments, identity) = (self.view(side), self.identity(id));
                cases.extend(
                    [0, 1].map(|gone| [(arguments[gone], identity), (arguments[1 - gone], other)]),
                );
            }
        }
        ensure(
            !cases.is_empty(),
            "the two sides have no constructor to decompose",
        )?;
        let cases = self.each(&cases, |k, pairs| k.equations(pairs))?;
        self.or(&cases)
    }

    fn has_axioms(&self, id: OperatorId) -> bool {
        self.operator(id).comm || self.operator(id).identity.is_some()
    }

    /// The pairs of subterms at which two terms stop having the same constructor without axioms.
    fn disagreements(&self, left: Term, right: Term) -> Outcome<Vec<(Term, Term)>> {
        let (mut pairs, mut pending, mut seen) = (Vec::new(), vec![(left, right)], Set::default());
        while let Some((a, b)) = pending.pop() {
            self.work.spend(32)?;
            if a == b || !seen.insert((a, b)) {
                continue;
            }
            match self
                .constructor(a)
                .filter(|&id| self.constructor(b) == Some(id) && !self.has_axioms(id))
            {
                Some(_) => pending.extend(
                    self.view(a)
                        .iter()
                        .copied()
                        .zip(self.view(b).iter().copied()),
                ),
                None => pairs.push((a, b)),
            }
        }
        Ok(pairs)
    }

    /// The parts of the two sides of a known equation.
    fn equal_sums(
        &mut self,
        operator: OperatorId,
        left: NodeId,
        right: NodeId,
    ) -> Outcome<(Vec<Term>, Vec<Term>)> {
        let (left, right) = self.equal_sides(left, right)?;
        Ok((
            self.checked_parts(operator, left)?.to_vec(),
            self.checked_parts(operator, right)?.to_vec(),
        ))
    }

    /// The conjunction of equations between sums, each given by its parts.
    fn sum_equations(
        &mut self,
        operator: OperatorId,
        pairs: &[(&[Term], &[Term])],
    ) -> Outcome<Term> {
        let pairs = self.each(pairs, |k, (left, right)| {
            Ok((k.apply(operator, left)?, k.apply(operator, right)?))
        })?;
        self.equations(&pairs)
    }

    /// From an equation between sums, the same without what the sides have in common.
    pub(super) fn cancel(
        &mut self,
        operator: OperatorId,
        left: NodeId,
        right: NodeId,
    ) -> Outcome<Term> {
        let (mut left, mut right) = self.equal_sums(operator, left, right)?;
        let mut pairs = Vec::new();
        if self.operator(operator).comm {
            (left, right) = (difference(&left, &right), difference(&right, &left));
        } else {
            for _end in ["front", "back"] {
                left.reverse();
                right.reverse();
                while let (Some(&a), Some(&b)) = (left.last(), right.last())
                    && (a == b || self.is_element(operator, a) && self.is_element(operator, b))
                {
                    pairs.extend(left.pop().zip(right.pop()));
                }
            }
        }
        if left.is_empty() || right.is_empty() {
            pairs.extend(
                left.iter()
                    .chain(&right)
                    .map(|&part| (part, self.identity(operator))),
            );
        } else {
            pairs.push((self.apply(operator, &left)?, self.apply(operator, &right)?));
        }
        self.equations(&pairs)
    }

    /// From an equation between multisets: an element of the left is an element of the right, or lies in another part.
    pub(super) fn element(
        &mut self,
        operator: OperatorId,
        [left, right, element]: [NodeId; 3],
    ) -> Outcome<Term> {
        let ((left, right), element) = (
            self.equal_sums(operator, left, right)?,
            self.fixed(element)?,
        );
        ensure(
            self.operator(operator).comm,
            "the operator is not commutative",
        )?;
        let fits = left.contains(&element) && self.is_element(operator, element);
        self.demand(fits, "this is not an element of the left side", element)?;
        let left = difference(&left, &[element]);
        let cases = self.each(right.chunk_by(Term::eq), |k, run| {
            let (part, rest) = (run[0], difference(&right, &run[..1]));
            if k.is_element(operator, part) {
                return k.sum_equations(operator, &[(&[element], &[part]), (&left, &rest)]);
            }
            k.beside(operator, part, |k, z| {
                k.sum_equations(
                    operator,
                    &[
                        (&[part], &[element, z]),
                        (&left, &[&[z], &rest[..]].concat()),
                    ],
                )
            })
        })?;
        self.or(&cases)
    }

    /// Says that `claim` holds of some part of `whole`, which may be empty.
    fn beside(
        &mut self,
        operator: OperatorId,
        whole: Term,
        mut claim: impl Visit<'a, Term, Term>,
    ) -> Outcome<Term> {
        let (sort, identity) = (
            self.part_sort(operator, self.sort(whole))?,
            self.identity(operator),
        );
        let part = self.variable(0, sort)?;
        let body = claim(self, part)?;
        let some = self.exists(&[part], body)?;
        if self.has_sort(identity, sort) {
            return Ok(some);
        }
        let none = claim(self, identity)?;
        self.or(&[some, none])
    }

    /// From `a b = c d` between multisets, a common refinement of the two sides.
    pub(super) fn refine(
        &mut self,
        operator: OperatorId,
        left: [NodeId; 2],
        right: [NodeId; 2],
    ) -> Outcome<Term> {
        let [a, b, c, d] = [
            self.fixed(left[0])?,
            self.fixed(left[1])?,
            self.fixed(right[0])?,
            self.fixed(right[1])?,
        ];
        [a, b, c, d]
            .into_iter()
            .try_for_each(|part| self.checked_parts(operator, part).map(drop))?;
        ensure(
            self.operator(operator).comm,
            "the operator is not commutative",
        )?;
        let premise = self.sum_equations(operator, &[(&[a, b], &[c, d])])?;
        self.demand_known(premise)?;
        let v = self.each((0..).zip([a, a, b, b]), |k, (index, whole)| {
            let sort = k.optional_part_sort(operator, k.sort(whole))?;
            k.variable(index, sort)
        })?;
        let columns = [[v[0], v[2]], [v[1], v[3]]];
        let sums = [
            (&[a][..], &v[..2]),
            (&[b], &v[2..]),
            (&[c], &columns[0]),
            (&[d], &columns[1]),
        ];
        let body = self.sum_equations(operator, &sums)?;
        self.exists(&v, body)
    }

    /// From an equation between lists: of their first parts, or their last, one extends the other.
    pub(super) fn levi(
        &mut self,
        operator: OperatorId,
        left: NodeId,
        right: NodeId,
        from_end: bool,
    ) -> Outcome<Term> {
        let (left, right) = self.equal_sums(operator, left, right)?;
        ensure(!self.operator(operator).comm, "the operator is commutative")?;
        let split = if from_end {
            <[Term]>::split_last
        } else {
            <[Term]>::split_first
        };
        let ((&x, xs), (&y, ys)) = split(&left)
            .zip(split(&right))
            .ok_or_else(|| invalid("a side is empty"))?;
        let join = |outer: Term, inner: &[Term]| {
            if from_end {
                [inner, &[outer]].concat()
            } else {
                [&[outer], inner].concat()
            }
        };
        let extends = |k: &mut Self,
                       (long, after_long): (Term, &[Term]),
                       (short, after_short): (Term, &[Term])| {
            k.beside(operator, long, |k, z| {
                k.sum_equations(
                    operator,
                    &[
                        (&[long], &join(short, &[z])),
                        (after_short, &join(z, after_long)),
                    ],
                )
            })
        };
        let first = extends(self, (y, ys), (x, xs))?;
        let second = match self.is_element(operator, x) {
            true => self.sum_equations(operator, &[(&[y], &[]), (&left, ys)])?,
            false => extends(self, (x, xs), (y, ys))?,
        };
        self.or(&[first, second])
    }
}

/// The difference of two multisets, each in order.
fn difference(from: &[Term], taken: &[Term]) -> Vec<Term> {
    let mut taken = taken.iter().peekable();
    let stays = |part: &&Term| {
        while taken.next_if(|other| other < part).is_some() {}
        taken.next_if_eq(part).is_none()
    };
    from.iter().filter(stays).copied().collect()
}
