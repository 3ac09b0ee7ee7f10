//! Disequations: two terms with a common top differ somewhere below it.

use super::context::Kind;
use super::sums::{Cancelled, cancel};
use super::{Context, Fact, Solver};
use crate::term::{Bindings, Op, Signature, Sort, Term};

/// Finds what two terms share. The places where they differ become holes.
struct Differences<'d> {
    signature: &'d Signature,
    holes: Vec<(Term, Term, Term)>,
}

impl Differences<'_> {
    fn hole(&mut self, a: &Term, b: &Term) -> Term {
        let hole = Term::variable(self.holes.len() as u32, self.signature.raw(a.sort()));
        self.holes.push((hole.clone(), a.clone(), b.clone()));
        hole
    }

    /// A template that gives either term, such that they are equal exactly when they are at every hole.
    fn template(&mut self, a: &Term, b: &Term) -> Term {
        let signature = self.signature;
        if a == b {
            return a.clone();
        }
        let top = signature
            .constructor(a)
            .map(|op| (op, signature.operator(op)));
        if let Some((op, operator)) = top
            && a.head() == b.head()
            && !operator.comm
            && operator.identity.is_none()
        {
            return signature.apply(
                op,
                a.arguments()
                    .iter()
                    .zip(b.arguments())
                    .map(|(a, b)| self.template(a, b)),
            );
        }
        match sum_operator(signature, a, b) {
            Some(op) => self.sum_template(op, a, b),
            None => self.hole(a, b),
        }
    }

    fn sum_template(&mut self, op: Op, a: &Term, b: &Term) -> Term {
        let signature = self.signature;
        let Cancelled {
            mut left,
            mut right,
            mut front,
            back,
        } = cancel(signature, op, a, b);
        if signature.operator(op).comm && right.iter().all(|part| signature.is_element(part, op)) {
            left.retain(|part| {
                let mut partners =
                    (0..right.len()).filter(|&at| !signature.apart(part, &right[at]));
                let only = partners
                    .next()
                    .filter(|_| partners.next().is_none() && signature.is_element(part, op));
                front.extend(only.map(|at| (part.clone(), right.remove(at))));
                only.is_none()
            });
        }
        if front.is_empty() && back.is_empty() {
            return self.hole(a, b);
        }
        front.push((signature.apply(op, left), signature.apply(op, right)));
        signature.apply(
            op,
            front
                .iter()
                .chain(back.iter().rev())
                .map(|(a, b)| self.template(a, b)),
        )
    }
}

fn sum_operator(signature: &Signature, a: &Term, b: &Term) -> Option<Op> {
    [a, b]
        .into_iter()
        .filter_map(|side| signature.constructor(side))
        .find(|&op| signature.operator(op).assoc)
}

impl Solver<'_> {
    pub(super) fn disequation(&mut self, context: &mut Context, fact: Fact) {
        let (signature, equation) = (self.signature, fact.formula().not());
        let (a, b) = equation.as_equation().expect("the fact is a disequation");
        if let Some(through) = self.through_definition(context, &fact) {
            return context.add(through);
        }
        if let Some(sort) = signature
            .common_numerals(a, b)
            .filter(|_| self.has_interpreted_call(&equation))
        {
            let measures = self.distinct_measures(&fact, sort, a, b);
            return context.add(measures);
        }
        let mut differences = Differences {
            signature,
            holes: Vec::new(),
        };
        let template = differences.template(a, b);
        if !template.is_variable()
            && self.differ_at_holes(context, &fact, &template, &differences.holes)
        {
            return;
        }
        if self.differ_in_every_pairing(context, &fact, a, b) {
            return;
        }
        let binary = |side: &Term| {
            signature.shapes(side.sort()).len() <= 2 && signature.is_enumeration(side.sort())
        };
        if let Some((side, _)) = [(a, b), (b, a)]
            .into_iter()
            .find(|(side, other)| other.is_rigid() && binary(side))
        {
            let cases = self.cases_of(side);
            let others = Term::or(
                cases
                    .formula()
                    .disjuncts()
                    .into_iter()
                    .filter(|case| *case != equation),
            );
            return context.add(self.narrow(&cases, &others, &[fact]));
        }
        context.store(fact, Kind::Disequation);
    }

    /// Adds a clause for each partner of one element, and says whether these say all that the disequation does.
    fn differ_in_every_pairing(
        &mut self,
        context: &mut Context,
        fact: &Fact,
        a: &Term,
        b: &Term,
    ) -> bool {
        let signature = self.signature;
        let Some(op) = [a, b]
            .into_iter()
            .filter_map(|side| signature.constructor(side))
            .find(|&op| signature.operator(op).comm)
        else {
            return false;
        };
        let (ours, theirs) = (signature.parts(op, a), signature.parts(op, b));
        let assoc = signature.operator(op).assoc;
        let single = |part: &Term| !assoc || signature.is_element(part, op);
        if !assoc && a.head() != b.head() || signature.common_numerals(a, b).is_some() {
            return false;
        }
        let mut complete =
            theirs.iter().all(single) && (assoc || signature.operator(op).identity.is_none());
        let Some(first) = ours.iter().position(single) else {
            return false;
        };
        if ours.len() < 2 || theirs.len() < 2 {
            return complete && ours.iter().filter(|part| single(part)).count() > theirs.len();
        }
        let others = |parts: &[Term], at: usize| match assoc {
            true => signature.apply(op, parts[..at].iter().chain(&parts[at + 1..]).cloned()),
            false => parts[1 - at].clone(),
        };
        for at in (0..theirs.len())
            .filter(|&at| single(&theirs[at]) && !signature.apart(&ours[first], &theirs[at]))
        {
            let mut differences = Differences {
                signature,
                holes: Vec::new(),
            };
            let parts = [
                differences.template(&ours[first], &theirs[at]),
                differences.template(&others(ours, first), &others(theirs, at)),
            ];
            complete &= self.differ_at_holes(
                context,
                fact,
                &signature.apply(op, parts),
                &differences.holes,
            );
        }
        complete
    }

    /// Adds that the two fillings differ at some hole, by turning one into the other a hole at a time.
    fn differ_at_holes(
        &mut self,
        context: &mut Context,
        fact: &Fact,
        template: &Term,
        holes: &[(Term, Term, Term)],
    ) -> bool {
        let signature = self.signature;
        let agreement = Term::and(holes.iter().map(|(_, a, b)| Term::equal(a, b)));
        if signature.plainly(&agreement, false) {
            return true;
        }
        let supposition = self.suppose(&agreement, context.level);
        let mut rest = fact.clone();
        for (at, (hole, a, b)) in holes.iter().enumerate() {
            let others = holes.iter().enumerate().filter(|(other, _)| *other != at);
            let filling: Bindings = others
                .map(|(other, (hole, a, b))| (hole.clone(), if other < at { b } else { a }.clone()))
                .collect();
            let template = signature.substitute(template, &filling);
            let filled = |value: &Term| {
                signature.substitute(
                    &template,
                    &[(hole.clone(), value.clone())].into_iter().collect(),
                )
            };
            let equal = self.congruence(&supposition, a, b, &template, hole);
            rest = self.rewrite_one(&rest, &filled(a), &filled(b), &equal);
        }
        let done = rest.formula().is_false();
        if done {
            context.add(self.discharge(&supposition, &rest, context.level));
        }
        done
    }

    /// Different numerals have different measures.
    pub(super) fn distinct_measures(
        &mut self,
        fact: &Fact,
        sort: Sort,
        a: &Term,
        b: &Term,
    ) -> Fact {
        let same = Term::equal(
            &self.signature.measure(sort, a),
            &self.signature.measure(sort, b),
        );
        let injective = self.injectivity(sort, a, b);
        self.narrow(&injective, &same.not(), std::slice::from_ref(fact))
    }
}
