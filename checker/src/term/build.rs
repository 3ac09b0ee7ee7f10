//! Builds terms and formulas in canonical form, and refuses ill-formed ones.

use crate::vocabulary::*;

impl Kernel<'_> {
    /// Any node but a polynomial, from any arguments.
    pub fn build(&mut self, head: Head, arguments: &[Term]) -> Outcome<Term> {
        match (head, arguments) {
            (Head::Variable(index, sort) | Head::Unknown(index, sort), []) => {
                entry(&self.signature.theory.sorts, sort, "sort")?;
                ensure(index < u32::MAX, "an index is too great")?;
                self.intern(head, &[])
            }
            (Head::Integer(_) | Head::Qid(_) | Head::String(_), []) => self.intern(head, &[]),
            (Head::Deadlock | Head::Endless, []) => self.intern(head, &[]),
            (Head::Apply(id), _) => {
                let operator = entry(&self.signature.theory.operators, id, "operator")?;
                let (given, arity) = (arguments.len(), operator.argument_kinds.len());
                let fits = given == arity
                    || operator.assoc
                    || operator.identity.is_some() && given < arity;
                ensure(fits, "an operator has the wrong number of arguments")?;
                for (&argument, &kind) in
                    arguments.iter().zip(operator.argument_kinds.iter().cycle())
                {
                    self.demand_kind(argument, kind)?;
                }
                self.apply(id, arguments)
            }
            (Head::Quotient, &[a, b]) => match (self.numeric(a)?, self.numeric(b)?) {
                (Some(a), Some(b)) => self.literal(&a.quotient(&b, self.work)?),
                _ => self.intern(head, arguments),
            },
            (Head::Inverse, &[a]) => match self.numeric(a)? {
                Some(a) => self.literal(&a.inverse(self.work)?),
                None => self.intern(head, arguments),
            },
            (Head::Size, &[term]) => self.size(term),
            (Head::Length(operator), &[term]) => self.length(operator, term),
            (Head::Count(operator), &[predicate, term, ref parameters @ ..]) => {
                self.count(operator, predicate, term, parameters)
            }
            (Head::Equal, &[a, b]) => self.equal(a, b),
            (Head::NonNegative, &[a]) => match self.numeric(a)? {
                Some(a) => Ok(if a.sign() >= 0 { TRUE } else { FALSE }),
                None => self.intern(head, arguments),
            },
            (Head::Not, &[formula]) => self.not(formula),
            (Head::And, _) => self.and(arguments),
            (Head::Exists, &[body, ref variables @ ..]) => self.exists(variables, body),
            (Head::Predicate, &[body, subject, ..]) => {
                self.demand_formula(body)?;
                self.demand_variables(&arguments[1..])?;
                self.demand(
                    self.sorts.is_kind(self.sort(subject)),
                    "this does not range over a kind",
                    subject,
                )?;
                let predicate = self.intern(head, arguments)?;
                let pure = self.fresh(body) == 0 && !self.is(predicate, OPEN | BAD);
                self.demand(
                    pure,
                    "this predicate has a free variable, an unknown or a Bad",
                    predicate,
                )?;
                Ok(predicate)
            }
            (Head::Bad(later), &[post, end, state, ref parameters @ ..]) => {
                self.demand_applicable(post, state, parameters)?;
                match self.head(end) {
                    Head::Deadlock => {}
                    Head::Endless => ensure(!later, "no infinite path is shorter than another")?,
                    _ => self.demand_applicable(end, state, parameters)?,
                }
                self.intern(head, arguments)
            }
            _ => Err(invalid(format!(
                "{head:?} has the wrong number of arguments"
            ))),
        }
    }

    pub fn variable(&mut self, index: u32, sort: SortId) -> Outcome<Term> {
        self.intern(Head::Variable(index, sort), &[])
    }

    /// An application, to arguments that are known to be of the right number and kinds.
    pub fn apply(&mut self, id: OperatorId, arguments: &[Term]) -> Outcome<Term> {
        let (operator, head, identity) = (self.operator(id), Head::Apply(id), self.identity(id));
        if operator.identity.is_none() && !operator.comm {
            return self.intern(head, arguments);
        }
        let stuck = if let Role::Function { stuck, .. } = operator.role {
            Head::Apply(stuck)
        } else {
            head
        };
        // Where equations clash, it matters that an inner call is evaluated first.
        let nested = if matches!(
            operator.role,
            Role::Function {
                confluent: false,
                ..
            }
        ) {
            stuck
        } else {
            head
        };
        let mut parts = Vec::with_capacity(arguments.len() + 8);
        for &argument in arguments.iter().filter(|&&argument| argument != identity) {
            self.flatten(argument, &mut parts, &|other| {
                operator.assoc && (other == nested || other == stuck)
            })?;
        }
        if operator.comm {
            // The stable sort merges runs that are in order already.
            parts.sort();
        }
        match parts[..] {
            [] => Ok(identity),
            [only] if operator.is_constructor() || !self.is(only, RAW) => Ok(only),
            _ => self.intern(head, &parts),
        }
    }

    fn flatten(&self, term: Term, parts: &mut Vec<Term>, opens: &impl Fn(Head) -> bool) -> Outcome {
        if opens(self.head(term)) {
            self.view(term)
                .iter()
                .try_for_each(|&part| self.flatten(part, parts, opens))
        } else {
            parts.push(term);
            WIDTH.admit(parts.len() as u64)
        }
    }

    pub fn size(&mut self, term: Term) -> Outcome<Term> {
        if let Some(&size) = self.memo.size.get(&term) {
            return Ok(size);
        }
        self.demand_term(term)?;
        let size = match self.constructor(term) {
            Some(id) if !self.view(term).is_empty() => {
                let mut sizes =
                    self.each(self.arguments(term).iter(), |k, &argument| k.size(argument))?;
                if self.operator(id).identity.is_none() {
                    sizes.push(ONE);
                }
                self.add(&sizes)?
            }
            _ if self.is(term, RIGID) || self.has_sort(term, RAT) => NOUGHT,
            _ => self.intern(Head::Size, &[term])?,
        };
        self.memo.size.insert(term, size);
        Ok(size)
    }

    pub fn length(&mut self, operator: OperatorId, term: Term) -> Outcome<Term> {
        let lengths = self.each(self.checked_parts(operator, term)?.iter(), |k, &part| {
            if k.is_element(operator, part) {
                Ok(ONE)
            } else {
                k.intern(Head::Length(operator), &[part])
            }
        })?;
        self.add(&lengths)
    }

    pub fn count(
        &mut self,
        operator: OperatorId,
        predicate: Term,
        term: Term,
        parameters: &[Term],
    ) -> Outcome<Term> {
        self.demand_applicable(predicate, term, parameters)?;
        let counts = self.each(self.checked_parts(operator, term)?.iter(), |k, &part| {
            k.intern(
                Head::Count(operator),
                &[&[predicate, part], parameters].concat(),
            )
        })?;
        self.add(&counts)
    }

    /// The parts of a term, for an operator that the certificate names.
    pub fn checked_parts(&self, id: OperatorId, term: Term) -> Outcome<Rc<[Term]>> {
        let operator = entry(&self.signature.theory.operators, id, "operator")?;
        ensure(
            operator.assoc && operator.is_constructor(),
            "the operator is not an associative constructor",
        )?;
        self.demand_kind(term, operator.kind)?;
        self.work.spend(self.view(term).len())?;
        Ok(self.parts(id, term))
    }

    pub fn equal(&mut self, a: Term, b: Term) -> Outcome<Term> {
        self.demand_term(a)?;
        self.demand_kind(b, self.kind(a))?;
        if a == b {
            Ok(TRUE)
        } else {
            self.intern(Head::Equal, &[a.min(b), a.max(b)])
        }
    }

    pub fn unequal(&mut self, a: Term, b: Term) -> Outcome<Term> {
        let equal = self.equal(a, b)?;
        self.not(equal)
    }

    /// The conjunction of the equations between these pairs.
    pub fn equations(&mut self, pairs: &[(Term, Term)]) -> Outcome<Term> {
        let equations = self.each(pairs, |k, &(a, b)| k.equal(a, b))?;
        self.and(&equations)
    }

    pub fn not(&mut self, formula: Term) -> Outcome<Term> {
        self.demand_formula(formula)?;
        if self.head(formula) == Head::Not {
            Ok(self.view(formula)[0])
        } else {
            self.intern(Head::Not, &[formula])
        }
    }

    pub fn and(&mut self, formulas: &[Term]) -> Outcome<Term> {
        let mut parts = Vec::with_capacity(formulas.len());
        for &formula in formulas {
            self.demand_formula(formula)?;
            self.flatten(formula, &mut parts, &|head| head == Head::And)?;
        }
        self.work.spend(parts.len())?;
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [only] | [only @ FALSE, ..] => Ok(only),
            _ => self.intern(Head::And, &parts),
        }
    }

    /// The formula, read as a conjunction. Its parts are in order.
    pub fn conjuncts(&self, formula: Term) -> Rc<[Term]> {
        if self.head(formula) == Head::And {
            self.arguments(formula)
        } else {
            [formula].into()
        }
    }

    pub fn not_all(&mut self, formulas: &[Term]) -> Outcome<Term> {
        let all = self.and(formulas)?;
        self.not(all)
    }

    pub fn or(&mut self, formulas: &[Term]) -> Outcome<Term> {
        let negations = self.each(formulas, |k, &formula| k.not(formula))?;
        self.not_all(&negations)
    }

    pub fn implies(&mut self, premise: Term, conclusion: Term) -> Outcome<Term> {
        let negation = self.not(conclusion)?;
        self.not_all(&[premise, negation])
    }

    pub fn exists(&mut self, variables: &[Term], body: Term) -> Outcome<Term> {
        self.demand_formula(body)?;
        let mut arguments = variables.to_vec();
        arguments.sort_unstable();
        arguments.dedup();
        self.demand_variables(&arguments)?;
        arguments.insert(0, body);
        if variables.is_empty() || body == FALSE {
            Ok(body)
        } else {
            self.intern(Head::Exists, &arguments)
        }
    }

    /// `∃v0:sort. term = v0`
    pub fn membership(&mut self, term: Term, sort: SortId) -> Outcome<Term> {
        let variable = self.variable(0, sort)?;
        let equation = self.equal(term, variable)?;
        self.exists(&[variable], equation)
    }

    pub fn demand_term(&self, term: Term) -> Outcome {
        self.demand(self.kind(term) != NO_SORT, "this is not a term", term)
    }

    pub fn demand_kind(&self, term: Term, kind: SortId) -> Outcome {
        self.demand(self.kind(term) == kind, "this is of the wrong kind", term)
    }

    pub fn demand_formula(&self, formula: Term) -> Outcome {
        self.demand(
            self.declared_sort(formula) == FORMULA,
            "this is not a formula",
            formula,
        )
    }

    pub fn demand_variables(&self, variables: &[Term]) -> Outcome {
        variables.iter().try_for_each(|&term| {
            self.demand(self.is_variable(term), "this is not a variable", term)
        })?;
        let mut sorted = variables.to_vec();
        sorted.sort_unstable();
        ensure(sorted.is_sorted_by(Term::lt), "a variable is listed twice")
    }

    /// One term for each variable, of its sort.
    pub fn demand_sorts(&self, variables: &[Term], terms: &[Term]) -> Outcome {
        ensure(
            variables.len() == terms.len(),
            "the number of terms is not that of the variables",
        )?;
        variables
            .iter()
            .zip(terms)
            .try_for_each(|(&variable, &term)| {
                self.demand(
                    self.has_sort(term, self.sort(variable)),
                    "this lacks the sort of its variable",
                    term,
                )
            })
    }

    pub fn demand_applicable(
        &self,
        predicate: Term,
        subject: Term,
        parameters: &[Term],
    ) -> Outcome {
        self.demand(
            self.head(predicate) == Head::Predicate,
            "this is not a predicate",
            predicate,
        )?;
        self.demand_kind(subject, self.kind(self.view(predicate)[1]))?;
        self.demand_sorts(&self.view(predicate)[2..], parameters)
    }
}
