//! Cheap, conservative tests that the checker makes too, so that their results need no proof.

use super::{Head, Op, Polynomial, Role, Signature, Sort, Term};

impl Signature {
    /// Whether the term may be the identity of the operator.
    pub fn may_be_identity(&self, term: &Term, op: Op) -> bool {
        let Some(identity) = self.operator(op).identity else {
            return false;
        };
        if term.is_rigid() {
            return term.op() == Some(identity);
        }
        match self.constructor(term) {
            Some(_) => term
                .arguments()
                .iter()
                .any(|argument| self.may_be_identity(argument, op)),
            None => self.leq(self.sort_of_identity(op), term.sort()),
        }
    }

    pub fn sort_of_identity(&self, op: Op) -> Sort {
        let identity = self
            .operator(op)
            .identity
            .expect("the operator has an identity");
        match self.operator(identity).role {
            Role::Free => self.result(identity, std::iter::empty()),
            _ => self.raw(self.operator(op).kind),
        }
    }

    /// Whether the term can be neither a sum of the operator nor its identity.
    pub fn is_element(&self, term: &Term, op: Op) -> bool {
        let operator = self.operator(op);
        if term.is_rigid() {
            return term
                .op()
                .is_none_or(|top| top != op && Some(top) != operator.identity);
        }
        let sort = term.sort();
        self.is_proper(sort)
            && !self.leq(self.sort_of_identity(op), sort)
            && !operator
                .declarations
                .iter()
                .any(|declaration| self.leq(declaration.result, sort))
    }

    pub fn may_have(&self, term: &Term, sort: Sort) -> bool {
        if self.leq(term.sort(), sort) || !self.is_proper(sort) {
            return true;
        }
        let Some(op) = self.constructor(term) else {
            return !term.is_rigid() && self.overlap(term.sort(), sort);
        };
        let (operator, arguments) = (self.operator(op), term.arguments());
        let mut declarations = operator
            .declarations
            .iter()
            .filter(|declaration| self.leq(declaration.result, sort));
        if operator.identity.is_none() {
            return declarations.any(|d| {
                arguments
                    .iter()
                    .zip(&d.arguments)
                    .all(|(term, &sort)| self.may_have(term, sort))
            });
        }
        let part = self.part(op, sort);
        (!term.is_rigid() || declarations.next().is_some())
            && arguments
                .iter()
                .all(|argument| self.may_be_identity(argument, op) || self.may_have(argument, part))
    }

    /// Whether the two differ whatever the variables and unknowns are.
    pub fn apart(&self, a: &Term, b: &Term) -> bool {
        if a == b {
            return false;
        }
        if a.is_value() && b.is_value() {
            return true;
        }
        if a.is_numeric() && b.is_numeric() && Polynomial::difference(a, b).is_nonzero() {
            return true;
        }
        if !a.is_rigid() || !b.is_rigid() {
            return [(a, b), (b, a)]
                .iter()
                .any(|(one, other)| !one.is_rigid() && !self.may_have(other, one.sort()));
        }
        let Some(op) = a.op().filter(|_| a.head() == b.head()) else {
            return true;
        };
        let (operator, ours, theirs) = (self.operator(op), a.arguments(), b.arguments());
        !operator.assoc
            && ours.iter().zip(theirs).any(|(a, b)| self.apart(a, b))
            && (!operator.comm
                || ours
                    .iter()
                    .zip(theirs.iter().rev())
                    .any(|(a, b)| self.apart(a, b)))
    }

    /// Whether the formula is plainly true, or with `value` false, plainly false.
    pub fn plainly(&self, formula: &Term, value: bool) -> bool {
        let arguments = formula.arguments();
        match (formula.head(), value) {
            // Its numbers may be stand-ins for results that were too large to compute.
            (Head::NonNegative | Head::Equal, _) if !formula.is_within_limits() => false,
            (Head::Not, _) => self.plainly(&arguments[0], !value),
            (Head::And, true) => arguments.iter().all(|part| self.plainly(part, true)),
            (Head::And, false) => arguments.iter().any(|part| self.plainly(part, false)),
            (Head::NonNegative, true) => Polynomial::of(&arguments[0]).is_non_negative(),
            (Head::NonNegative, false) => Polynomial::of(&arguments[0]).is_negative(),
            (Head::Equal, false) => {
                let (a, b) = (&arguments[0], &arguments[1]);
                self.apart(a, b)
                    || !a.is_fixed() && b.is_fixed() && self.cannot_match(a, b)
                    || a.is_fixed() && !b.is_fixed() && self.cannot_match(b, a)
            }
            (Head::Exists, false) => {
                arguments[1..]
                    .iter()
                    .any(|variable| self.is_empty(variable.sort()))
                    || self.plainly(&arguments[0], false)
            }
            _ => false,
        }
    }

    /// Whether no stuck call that Maude would give a sort can lie in the term's value.
    pub fn is_clean(&self, term: &Term) -> bool {
        let harmless = |op: Op| match self.operator(op).role {
            Role::Stuck { function } => {
                self.operator(function).declarations.iter().all(|d| d.total)
            }
            _ => true,
        };
        !self.has_partial_function()
            || self.is_proper(term.sort())
            || self.constructor(term).is_some_and(harmless)
                && term.arguments().iter().all(|part| self.is_clean(part))
    }
}
