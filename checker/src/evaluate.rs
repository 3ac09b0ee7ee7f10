//! Evaluates ground terms and formulas. What it cannot decide is an error, never a guess.
//!
//! Variables are looked up in bindings, so that instances of right sides and conditions are never built. A variable
//! is bound to a value, which is in normal form unless the variable's sort is raw.

use crate::vocabulary::*;

type Scope<'s> = &'s [(Term, Term)];
type Instance = (Term, Bindings);

impl Kernel<'_> {
    /// The value that a term denotes. A stuck form that is under no function stays as it is.
    pub fn value(&mut self, term: Term, scope: Scope) -> Outcome<Term> {
        match self.head(term) {
            _ if self.is(term, VALUE) => Ok(term),
            Head::Variable(..) => {
                lookup(scope, term).ok_or_else(|| self.complaint("matching does not bind", term))
            }
            _ if self.is(term, RAW) && self.constructor(term).is_some() => self
                .deeper(self.view(term).len(), |k| {
                    k.map(term, |k, argument| k.value(argument, scope))
                }),
            _ => self.normal_form(term, scope),
        }
    }

    /// The value of a term, which must be in normal form.
    pub fn normal_value(&mut self, term: Term, scope: Scope) -> Outcome<Term> {
        let value = self.value(term, scope)?;
        let normal = !self.is(term, RAW) || self.normal_form(value, &[])? == value;
        self.demand(normal, "this is not in normal form", value)?;
        Ok(value)
    }

    /// The normal form of the value of a term.
    pub fn normal_form(&mut self, term: Term, scope: Scope) -> Outcome<Term> {
        if self.is(term, VALUE) && !self.is(term, RAW) {
            return Ok(term);
        }
        if let Some(normal) = self.remembered_normal_form(term) {
            return Ok(normal);
        }
        if self.is_variable(term) {
            let value = self.value(term, scope)?;
            return if self.is(term, RAW) {
                self.normal_form(value, &[])
            } else {
                Ok(value)
            };
        }
        let normal = self.deeper(self.view(term).len() + scope.len(), |k| {
            match k.head(term) {
                Head::Apply(id) => k.evaluate_application(id, term, scope),
                _ => k.evaluate_arithmetic(term, scope),
            }
        })?;
        if !self.is(term, OPEN) {
            self.remember_normal_form(term, normal);
        }
        Ok(normal)
    }

    fn evaluate_application(&mut self, id: OperatorId, term: Term, scope: Scope) -> Outcome<Term> {
        let (arguments, mut role) = (self.arguments(term), self.operator(id).role);
        if let Role::Stuck { function } = role {
            role = self.operator(function).role;
        }
        if let Role::Function {
            stuck,
            lazy: true,
            confluent: true,
            ..
        } = role
            && let Some(right) = self.rewrite_lazily(stuck, &arguments, scope)?
        {
            return self.normal_form(right, scope);
        }
        let values = self.each(arguments.iter(), |k, &argument| {
            k.normal_form(argument, scope)
        })?;
        let Role::Function {
            stuck,
            exhaustive,
            confluent,
            ..
        } = role
        else {
            return self.apply(id, &values);
        };
        let call = self.apply(stuck, &values)?;
        if self.head(call) != Head::Apply(stuck) {
            return Ok(call);
        }
        if let Some(normal) = self.remembered_normal_form(call) {
            return Ok(normal);
        }
        self.demand(
            exhaustive || confluent,
            "the function of this call is not exhaustive",
            call,
        )?;
        let instances = self.find_equations(stuck, call, confluent, exhaustive)?;
        let results = self.each(&instances, |k, (right, bindings)| {
            k.normal_form(*right, bindings)
        })?;
        let normal = match results[..] {
            [] if exhaustive && !self.signature.partial[stuck as usize] => call,
            [] => {
                return Err(self.complaint(
                    "no equation applies to this call of a partial function",
                    call,
                ));
            }
            [first, ..]
                if (confluent || !self.operator(stuck).assoc)
                    && results.iter().all(|&r| r == first) =>
            {
                first
            }
            _ => return Err(self.complaint("the function is not confluent", call)),
        };
        self.remember_normal_form(call, normal);
        Ok(normal)
    }

    /// The right side of an equation that applies whatever the arguments after the first are.
    fn rewrite_lazily(
        &mut self,
        stuck: OperatorId,
        arguments: &[Term],
        scope: Scope,
    ) -> Outcome<Option<Term>> {
        let equations = self.equations_of(stuck);
        self.work
            .spend(equations.all.len() / 8 + arguments.len() / 8)?;
        for equation in equations.all.iter().filter(|equation| equation.lazy) {
            let (patterns, first) = (
                self.arguments(equation.left),
                self.normal_form(arguments[0], scope)?,
            );
            let mut branch = Branch {
                normal: true,
                ..Branch::default()
            };
            let others = patterns[1..]
                .iter()
                .copied()
                .zip(arguments[1..].iter().copied());
            if others
                .clone()
                .all(|(variable, argument)| self.has_sort(argument, self.sort(variable)))
                && self.match_term(patterns[0], first, &mut branch, &mut |_, branch| {
                    Ok(branch.doubts.is_empty())
                })?
            {
                branch.bindings.extend(others);
                let chosen = lookup(&branch.bindings, equation.right);
                return chosen
                    .map_or_else(|| self.replace(equation.right, &branch.bindings), Ok)
                    .map(Some);
            }
        }
        Ok(None)
    }

    /// The right sides of the equations that apply to a call with normal arguments, each with the values of its
    /// variables. With `one`, the first is enough. `owise` equations apply only if `all` the others are listed.
    fn find_equations(
        &mut self,
        stuck: OperatorId,
        call: Term,
        one: bool,
        all: bool,
    ) -> Outcome<Vec<Instance>> {
        let (equations, assoc) = (self.equations_of(stuck), self.operator(stuck).assoc);
        let (candidates, mut found) = (equations.candidates(self, call)?, Vec::new());
        for owise in [false, true] {
            let applicable = found.is_empty() && (all || !owise);
            let tier = candidates
                .iter()
                .map(|&at| &equations.all[at])
                .filter(|candidate| applicable && candidate.owise == owise);
            for equation in tier {
                let branch = &mut Branch {
                    normal: true,
                    ..Branch::default()
                };
                if self.match_term(equation.left, call, branch, &mut |k, branch| {
                    // Part of an associative call may be reducible. Then an equation applies within that part.
                    let reducible = |k: &mut Kernel, &(variable, value): &(Term, Term)| {
                        Ok(!k.is(variable, RAW) && k.normal_form(value, &[])? != value)
                    };
                    Ok(!(assoc && k.any(&branch.bindings, reducible)?)
                        && k.solve(
                            &equation.variables,
                            &equation.conditions,
                            branch,
                            &mut |k, branch| {
                                found.push((equation.right, branch.bindings.clone()));
                                // All that are found are held at once, so each costs more than the last.
                                k.work
                                    .spend(found.len() * branch.bindings.len())
                                    .map(|()| one)
                            },
                        )?)
                })? {
                    break;
                }
            }
        }
        Ok(found)
    }

    /// Calls `next` for each way in which a rule applies to a state in normal form.
    pub fn apply_rule(
        &mut self,
        rule: &Clause,
        state: Term,
        branch: &mut Branch,
        next: Next,
    ) -> Outcome<bool> {
        Ok(self.kind(rule.left) == self.kind(state)
            && self.match_term(rule.left, state, branch, &mut |k, branch| {
                k.solve(&rule.variables, &rule.conditions, branch, next)
            })?)
    }

    #[inline(never)]
    fn evaluate_arithmetic(&mut self, term: Term, scope: Scope) -> Outcome<Term> {
        match (self.head(term), &*self.arguments(term)) {
            (Head::Polynomial, _) => {
                let number = self.number_value(term, scope)?;
                self.literal(&number)
            }
            (Head::Count(id), &[predicate, sum, ref parameters @ ..]) => {
                let sum = self.normal_value(sum, scope)?;
                let parameters =
                    self.each(parameters, |k, &parameter| k.value(parameter, scope))?;
                let answers = self.each(self.parts(id, sum).iter(), |k, &part| {
                    k.satisfies(predicate, part, &parameters)
                })?;
                self.literal(&Small(answers.into_iter().map(i64::from).sum()))
            }
            (Head::Quotient | Head::Inverse | Head::Size | Head::Length(_), _) => {
                self.map(term, |k, argument| k.value(argument, scope))
            }
            _ => Err(self.complaint("this has no value", term)),
        }
    }

    fn number_value(&mut self, term: Term, scope: Scope) -> Outcome<Number> {
        let (arguments, work) = (self.arguments(term), self.work);
        match self.head(term) {
            Head::Polynomial => arguments.chunks(2).try_fold(Small(0), |sum, pair| {
                let (monomial, coefficient) = (
                    self.number_value(pair[0], scope)?,
                    self.number_value(pair[1], scope)?,
                );
                sum.plus(&monomial.times(&coefficient, self.work)?, self.work)
            }),
            Head::Monomial => arguments.iter().try_fold(Small(1), |n, &x| {
                n.times(&self.number_value(x, scope)?, work)
            }),
            _ => {
                self.work.spend(1)?;
                let value = self.value(term, scope)?;
                self.number(value)
                    .ok_or_else(|| self.complaint("this is not a number", value))
            }
        }
    }

    /// Whether a value in normal form satisfies a predicate.
    pub fn satisfies(
        &mut self,
        predicate: Term,
        value: Term,
        parameters: &[Term],
    ) -> Outcome<bool> {
        self.holds(
            self.view(predicate)[0],
            &self.bind_predicate(predicate, value, parameters),
        )
    }

    /// The truth of a formula whose free variables are all in scope.
    pub fn holds(&mut self, formula: Term, scope: Scope) -> Outcome<bool> {
        self.deeper(scope.len(), |k| {
            match (k.head(formula), &*k.arguments(formula)) {
                (Head::Equal, &[a, b]) => Ok(k.value(a, scope)? == k.value(b, scope)?),
                (Head::NonNegative, &[a]) => Ok(k.number_value(a, scope)?.sign() >= 0),
                (Head::Not, &[negated]) => Ok(!k.holds(negated, scope)?),
                (Head::And, parts) => {
                    // A conjunction has no order, so a false part settles it even if another cannot be decided.
                    let mut truth = Ok(true);
                    for &part in parts {
                        match undecided(k.holds(part, scope))? {
                            Ok(true) => {}
                            Ok(false) => return Ok(false),
                            doubt => truth = doubt,
                        }
                    }
                    truth
                }
                (Head::Exists, &[body, ref variables @ ..]) => {
                    let mut branch = Branch {
                        normal: true,
                        ..Branch::default()
                    };
                    branch.bindings.extend(
                        scope
                            .iter()
                            .filter(|binding| variables.binary_search(&binding.0).is_err()),
                    );
                    let possible = variables
                        .iter()
                        .all(|&variable| k.signature.possible[k.sort(variable) as usize]);
                    Ok(possible
                        && k.solve(variables, &[body], &mut branch, &mut |_, _| Ok(true))?)
                }
                _ => Err(k.complaint("this cannot be evaluated", formula)),
            }
        })
    }

    /// Calls `next` for each way to bind variables that makes all the goals true. It takes the first goal that it can:
    /// one whose variables are bound, or an equation with one such side, which the other is matched against.
    fn solve(
        &mut self,
        variables: &[Term],
        goals: &[Term],
        branch: &mut Branch,
        next: Next,
    ) -> Outcome<bool> {
        if !branch.doubts.is_empty() {
            // What matching has passed over, such as a call in a pattern, waits for its variables.
            let doubts = std::mem::take(&mut branch.doubts);
            let equations = self.each(&doubts, |k, &(pattern, value)| k.equal(pattern, value))?;
            let stopped = self.solve_rest(variables, &[goals, &equations].concat(), branch, next);
            branch.doubts = doubts;
            return stopped;
        }
        for (position, &goal) in goals.iter().enumerate() {
            self.work.spend(1 + goals.len() / 8)?;
            let rest = || match position {
                0 => std::borrow::Cow::Borrowed(&goals[1..]),
                _ => [&goals[..position], &goals[position + 1..]].concat().into(),
            };
            if self.is_bound(goal, &branch.bindings)? {
                return match undecided(self.holds(goal, &branch.bindings))? {
                    Ok(truth) => Ok(truth && self.solve_rest(variables, &rest(), branch, next)?),
                    Err(doubt) => {
                        self.solve_rest(variables, &rest(), branch, &mut |_, _| Err(doubt.clone()))
                    }
                };
            }
            if self.head(goal) == Head::And {
                return self.solve_rest(
                    variables,
                    &[self.view(goal), &rest()].concat(),
                    branch,
                    next,
                );
            }
            if let Some((pattern, value)) = self.as_matching(goal, &branch.bindings)? {
                let mut then = |k: &mut Kernel, branch: &mut Branch| {
                    k.solve_rest(variables, &rest(), branch, next)
                };
                return self.match_term(pattern, value, branch, &mut then);
            }
        }
        let unbound = |&&variable: &&Term| {
            !self.signature.inhabited[self.sort(variable) as usize]
                && lookup(&branch.bindings, variable).is_none()
        };
        match goals.first().or(variables.iter().find(unbound)) {
            Some(&culprit) => {
                Err(self.complaint("matching does not bind the variables of", culprit))
            }
            None => next(self, branch),
        }
    }

    fn solve_rest(
        &mut self,
        variables: &[Term],
        goals: &[Term],
        branch: &mut Branch,
        next: Next,
    ) -> Outcome<bool> {
        self.deeper(goals.len(), |k| k.solve(variables, goals, branch, next))
    }

    fn is_bound(&mut self, term: Term, scope: Scope) -> Outcome<bool> {
        let variables = self.free_variables(term)?;
        self.work.spend(variables.len() * scope.len() / 8)?;
        Ok(variables
            .iter()
            .all(|&variable| lookup(scope, variable).is_some()))
    }

    /// An equation as a pattern and a value, if one side is bound and matching can take the other apart.
    fn as_matching(&mut self, goal: Term, scope: Scope) -> Outcome<Option<(Term, Term)>> {
        let (Head::Equal, &[a, b]) = (self.head(goal), self.view(goal)) else {
            return Ok(None);
        };
        for (pattern, subject) in [(a, b), (b, a)] {
            if self.is_bound(subject, scope)? {
                let pattern = self.evaluate_calls(pattern, scope)?;
                if self.is(pattern, PATTERN) || self.constructor(pattern).is_some() {
                    return Ok(Some((pattern, self.normal_value(subject, scope)?)));
                }
            }
        }
        Ok(None)
    }

    /// Puts values for those subterms that keep a term from being a pattern, where their variables are bound.
    fn evaluate_calls(&mut self, term: Term, scope: Scope) -> Outcome<Term> {
        if self.is(term, PATTERN) && !self.is_variable(term) || self.head(term) == Head::Predicate {
            return Ok(term);
        }
        if self.is_bound(term, scope)? {
            return self.value(term, scope);
        }
        let plain = self.constructor(term).is_some() || self.head(term) == Head::Polynomial;
        let within = |k: &mut Self| k.map(term, |k, argument| k.evaluate_calls(argument, scope));
        if plain {
            self.deeper(self.view(term).len(), within)
        } else {
            Ok(term)
        }
    }
}
