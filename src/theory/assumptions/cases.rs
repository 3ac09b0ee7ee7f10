//! The cases of an unknown of a sort, for the analysis of patterns. Together they cover every value of the sort.

use crate::term::{Op, Signature, Sort, Term};

pub(super) struct Splitter<'s> {
    pub signature: &'s Signature,
    pub next: u32,
    /// Whether a list is split into its last element and the rest, and not its first.
    pub from_end: bool,
}

impl Splitter<'_> {
    pub fn unknown(&mut self, sort: Sort) -> Term {
        self.next += 1;
        Term::unknown(self.next, sort)
    }

    /// `None` where the sort cannot be taken apart.
    pub fn cases(&mut self, sort: Sort) -> Option<Vec<Term>> {
        let signature = self.signature;
        if !signature.is_proper(sort) || signature.literal_sorts(sort).contains(&sort) {
            return None;
        }
        let Some(sum) = signature.collection(sort) else {
            return Some(self.elements(sort, None));
        };
        let part = signature.part(sum, sort);
        let is_closed = signature.is_proper(part)
            && signature.leq(signature.result(sum, [part, part].into_iter()), part);
        if !is_closed || signature.collection(part) != Some(sum) {
            return None;
        }
        let identity = signature.identity(sum);
        let mut cases = Vec::from_iter(
            signature
                .leq(identity.sort(), sort)
                .then(|| identity.clone()),
        );
        if part != sort || cases.is_empty() {
            cases.extend(self.elements(sort, Some(sum)));
        }
        for element in self.elements(part, Some(sum)) {
            let rest = self.unknown(part);
            cases.push(signature.apply(
                sum,
                if self.from_end {
                    [rest, element]
                } else {
                    [element, rest]
                },
            ));
        }
        Some(cases)
    }

    /// The values other than sums and their identity. A subsort that has only such values stays whole.
    fn elements(&mut self, sort: Sort, sum: Option<Op>) -> Vec<Term> {
        let signature = self.signature;
        let is_whole = |other: Sort| {
            signature.leq(other, sort)
                && sum.is_some_and(|op| signature.is_element(&Term::unknown(0, other), op))
        };
        let mut whole: Vec<Sort> = signature
            .all_sorts()
            .filter(|&sort| is_whole(sort))
            .collect();
        whole.extend(
            signature
                .literal_sorts(sort)
                .into_iter()
                .filter(|&sort| !is_whole(sort)),
        );
        let is_inside = |sort: Sort| whole.iter().any(|&upper| signature.leq(sort, upper));
        let is_greatest = |sort: &&Sort| {
            whole
                .iter()
                .all(|upper| upper == *sort || !signature.leq(**sort, *upper))
        };
        let mut cases: Vec<Term> = whole
            .iter()
            .filter(is_greatest)
            .map(|&inner| self.unknown(inner))
            .collect();
        for (op, arguments) in signature.shapes(sort) {
            let is_sum =
                sum.is_some_and(|sum| sum == *op || signature.operator(sum).identity == Some(*op));
            if !is_sum && !is_inside(signature.result(*op, arguments.iter().copied())) {
                cases.push(
                    signature.apply(
                        *op,
                        arguments
                            .iter()
                            .map(|&argument| self.unknown(argument))
                            .collect::<Vec<_>>(),
                    ),
                );
            }
        }
        cases
    }
}
