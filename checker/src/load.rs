//! Turns the nodes, rules, equations and statements of a certificate into terms, and refuses ill-formed ones.

use crate::vocabulary::*;
use crate::wire;
use num_bigint::BigInt;

fn no_node(id: NodeId) -> Box<crate::Error> {
    invalid(format!("there is no node {id}"))
}

impl<'a> Kernel<'a> {
    /// A kernel with the subject's nodes and theory. The proof's nodes are loaded as they are named.
    pub fn load(
        certificate: &'a Certificate,
        signature: &'a Signature,
        work: &'a Work,
    ) -> Outcome<Self> {
        let (mut kernel, subject) = (Kernel::new(signature, work)?, certificate.subject.terms());
        kernel.tables[0] = subject;
        kernel.each(0..subject.len() as NodeId, Self::node)?;
        kernel.load_theory()?;
        kernel.tables[1] = certificate.proof.terms();
        Ok(kernel)
    }

    pub fn node(&mut self, id: NodeId) -> Outcome<Term> {
        if let Some(&term) = self.nodes.get(&id) {
            return Ok(term);
        }
        let node = match id.checked_sub(self.tables[0].len() as NodeId) {
            None => &self.tables[0][id as usize],
            Some(place) => self.tables[1]
                .get(place as usize)
                .ok_or_else(|| no_node(id))?,
        };
        if let Some(&later) = node.arguments.iter().find(|&&argument| argument >= id) {
            return Err(no_node(later));
        }
        let arguments = self.deeper(0, |k| k.each(&node.arguments, |k, &it| k.node(it)))?;
        let term = within(self.load_node(node, &arguments), || format!("node {id}"))?;
        self.nodes.insert(id, term);
        Ok(term)
    }

    fn load_node(&mut self, node: &'a wire::Node, arguments: &[Term]) -> Outcome<Term> {
        let head = match node.head {
            wire::Head::Variable { index, sort } => Head::Variable(index, sort),
            wire::Head::Unknown { index, sort } => Head::Unknown(index, sort),
            wire::Head::Apply(operator) => Head::Apply(operator),
            wire::Head::Integer(value) => Head::Integer(value),
            wire::Head::Fraction {
                ref numerator,
                ref denominator,
            } => {
                ensure(arguments.is_empty(), "a literal has arguments")?;
                let [numerator, denominator] =
                    [numerator, denominator].map(|bytes| BigInt::from_signed_bytes_le(bytes));
                NUMBER.admit(numerator.bits().max(denominator.bits()))?;
                return self.literal(&Number::fraction(numerator, denominator, self.work)?);
            }
            wire::Head::Qid(ref text) => Head::Qid(self.text_id(text)),
            wire::Head::String(ref text) => Head::String(self.text_id(text)),
            wire::Head::Add => return self.add(arguments),
            wire::Head::Multiply => return self.multiply(arguments),
            wire::Head::Quotient => Head::Quotient,
            wire::Head::Inverse => Head::Inverse,
            wire::Head::Size => Head::Size,
            wire::Head::Length(operator) => Head::Length(operator),
            wire::Head::Count(operator) => Head::Count(operator),
            wire::Head::Equal => Head::Equal,
            wire::Head::NonNegative => Head::NonNegative,
            wire::Head::Not => Head::Not,
            wire::Head::And => Head::And,
            wire::Head::Exists => Head::Exists,
            wire::Head::Predicate => Head::Predicate,
            wire::Head::Deadlock => Head::Deadlock,
            wire::Head::Endless => Head::Endless,
            wire::Head::Bad { later } => Head::Bad(later),
            wire::Head::Written(_) | wire::Head::Evidence(_) => Err(invalid("it is no term"))?,
        };
        self.build(head, arguments)
    }

    pub fn load_theory(&mut self) -> Outcome {
        let theory = self.signature.theory;
        let rules = self.each((0..).zip(&theory.rules), |k, (index, rule)| {
            let clause = k.clause(
                index,
                &rule.variables,
                [rule.left, rule.right],
                &rule.conditions,
            );
            within(clause, || format!("rule {index} [{}]", rule.label))
        })?;
        self.rules = Rc::new(Clauses::new(self, rules)?);
        let mut equations = Map::<OperatorId, Vec<Clause>>::default();
        for (index, equation) in (0..).zip(&theory.equations) {
            let (stuck, clause) = within(self.load_equation(index, equation), || {
                format!("equation {index}")
            })?;
            equations.entry(stuck).or_default().push(clause);
        }
        let indexed = self.each(equations, |k, (stuck, all)| {
            Ok((stuck, Rc::new(Clauses::new(k, all)?)))
        })?;
        self.equations = indexed.into_iter().collect();
        Ok(())
    }

    pub fn equations_of(&self, stuck: OperatorId) -> Rc<Clauses> {
        self.equations.get(&stuck).cloned().unwrap_or_default()
    }

    fn clause(
        &mut self,
        index: u32,
        variables: &[u32],
        sides: [u32; 2],
        conditions: &[u32],
    ) -> Outcome<Clause> {
        let variables = self.each(variables, |k, &variable| k.node(variable))?;
        let conditions = self.each(conditions, |k, &condition| k.node(condition))?;
        let (left, right) = (self.node(sides[0])?, self.node(sides[1])?);
        self.demand_variables(&variables)?;
        self.demand(
            self.is(left, PATTERN),
            "the left side is not a pattern",
            left,
        )?;
        self.demand_kind(right, self.kind(left))?;
        conditions
            .iter()
            .try_for_each(|&condition| self.demand_formula(condition))?;
        for &part in conditions.iter().chain([&left, &right]) {
            self.demand(
                self.fresh(part) == 0 && !self.is(part, BAD),
                "this has an unknown or a Bad",
                part,
            )?;
            for &variable in self.free_variables(part)?.iter() {
                self.work.spend(variables.len() / 8)?;
                self.demand(
                    variables.contains(&variable),
                    "this variable is not listed",
                    variable,
                )?;
            }
        }
        // With these two conditions the right side denotes a normal form where the left side does.
        let thawed = self.thaw(right)?;
        self.demand(thawed == right, "the right side has a stuck form", right)?;
        let matched = self.free_variables(left)?;
        for &variable in variables.iter().filter(|&&variable| self.is(variable, RAW)) {
            self.demand(
                matched.binary_search(&variable).is_ok(),
                "the left side lacks this raw variable",
                variable,
            )?;
        }
        Ok(Clause {
            index,
            variables,
            left,
            conditions,
            right,
            owise: false,
            lazy: false,
        })
    }

    /// An equation, with the stuck form that heads it.
    fn load_equation(
        &mut self,
        index: u32,
        equation: &wire::Equation,
    ) -> Outcome<(OperatorId, Clause)> {
        let clause = self.clause(
            index,
            &equation.variables,
            [equation.left, equation.right],
            &equation.conditions,
        )?;
        let left = clause.left;
        let head = self
            .constructor(left)
            .map(|id| (id, self.operator(id).role));
        let Some((stuck, Role::Stuck { function })) = head else {
            return Err(self.complaint("no stuck form heads the left side", left));
        };
        // A left side that collapses would rewrite terms with other heads, which the rules take to be free.
        let lasting = self.each(self.arguments(left).iter(), |k, &part| {
            k.is_lasting(part, stuck, &clause.conditions)
        })?;
        let rigid =
            self.is(left, RIGID) || lasting.into_iter().filter(|&lasting| lasting).count() >= 2;
        self.demand(rigid, "the left side may collapse", left)?;
        self.check_extensions(stuck, function, &clause)?;
        let operator = self.operator(stuck);
        let lazy = !equation.owise
            && !operator.comm
            && operator.identity.is_none()
            && self.is_lazy(&clause)?;
        Ok((
            stuck,
            Clause {
                owise: equation.owise,
                lazy,
                ..clause
            },
        ))
    }

    /// Makes sure that an equation has the extension variables that its operator needs, and does nothing with them but
    /// hand them on. Otherwise a normal sum could have a reducible part, or a call could rewrite to a phantom.
    fn check_extensions(
        &mut self,
        stuck: OperatorId,
        function: OperatorId,
        equation: &Clause,
    ) -> Outcome {
        let (&Operator { assoc, comm, .. }, &Clause { left, right, .. }) =
            (self.operator(stuck), equation);
        let (before, after) = (self.arguments(left), self.parts(function, right));
        let raw = |parts: &[Term]| -> (Vec<Term>, Vec<Term>) {
            parts
                .iter()
                .partition(|&&part| self.is_variable(part) && self.is(part, RAW))
        };
        let ((ends, patterns), (handed_on, results)) = (raw(&before), raw(&after));
        let placed = |parts: &[Term]| match ends[..] {
            [first, last] => {
                assoc
                    && !comm
                    && first != last
                    && [parts[0], parts[parts.len() - 1]] == [first, last]
            }
            _ => ends.len() == usize::from(assoc) && (comm || !assoc),
        };
        self.demand(
            placed(&before),
            "the left side lacks an extension variable, or has one too many",
            left,
        )?;
        let kept = handed_on == ends && placed(&after) && !(self.is_variable(right) && assoc);
        self.demand(
            kept,
            "the right side does not hand on the extension variables",
            right,
        )?;
        let empty = results.is_empty() && self.is(self.identity(stuck), RAW);
        let phantom = empty || results.iter().any(|&part| self.is(part, RAW));
        self.demand(!phantom, "the right side may be a phantom", right)?;
        for &part in patterns.iter().chain(&results).chain(&equation.conditions) {
            let constrained = self
                .free_variables(part)?
                .iter()
                .any(|&variable| self.is(variable, RAW));
            self.demand(
                !constrained,
                "this has an extension variable, or another of raw sort",
                part,
            )?;
        }
        Ok(())
    }

    /// Whether an argument of the operator cannot be its identity, by its form or by one of the conditions.
    fn is_lasting(
        &mut self,
        argument: Term,
        operator: OperatorId,
        conditions: &[Term],
    ) -> Outcome<bool> {
        let identity = self.identity(operator);
        self.work.spend(conditions.len())?;
        Ok(!self.may_be(argument, identity)?
            || conditions.contains(&self.unequal(argument, identity)?))
    }

    /// Whether an equation is unconditional, and has for all arguments but the first new variables that occur once.
    fn is_lazy(&mut self, equation: &Clause) -> Outcome<bool> {
        let [first, ref others @ ..] = *self.arguments(equation.left) else {
            return Ok(false);
        };
        let count = self.free_variables(first)?.len() + others.len();
        Ok(equation.conditions.is_empty()
            && others.iter().all(|&other| self.is_variable(other))
            && count == self.free_variables(equation.left)?.len()
            && count == equation.variables.len())
    }

    pub fn load_statement(&mut self, statement: &wire::Statement) -> Outcome<Vec<Term>> {
        let violations = self.each(&statement.violations, |k, &violation| {
            // The digest must cover all that the subject refers to.
            entry(k.tables[0], violation, "node")?;
            let violation = k.node(violation)?;
            k.demand_formula(violation)?;
            k.demand(
                k.is_ground(violation),
                "a violation has an unknown or a free variable",
                violation,
            )?;
            k.bad_of(violation)?;
            Ok(violation)
        });
        within(violations, || format!("statement {}", statement.name))
    }

    /// The `Bad` of a goal, if it has one. It may occur only where longer paths make the goal no less true.
    pub fn bad_of(&self, goal: Term) -> Outcome<Option<Term>> {
        let body = if self.head(goal) == Head::Exists {
            self.view(goal)[0]
        } else {
            goal
        };
        let parts = self.conjuncts(body);
        self.work.spend(parts.len())?;
        let mut bad = parts.iter().copied().filter(|&part| self.is(part, BAD));
        match (bad.next(), bad.next()) {
            (None, _) => Ok(None),
            (Some(bad), None) if self.head(bad) == Head::Bad(false) => Ok(Some(bad)),
            _ => Err(invalid(format!(
                "this is not of the form ∃xs. A ∧ Bad: {}",
                self.show(goal)
            ))),
        }
    }
}
