//! Rules about `Bad`: some finite path from a state avoids `post` and stops in a state that satisfies `end`.
//! With the end `Endless`, some infinite path avoids `post`.

use crate::vocabulary::*;

/// A `Bad` formula, taken apart.
struct Bad {
    formula: Term,
    later: bool,
    post: Term,
    /// None for `Deadlock`.
    end: Option<Term>,
    endless: bool,
    state: Term,
    parameters: Vec<Term>,
}

impl Kernel<'_> {
    fn bad(&mut self, node: NodeId) -> Outcome<Bad> {
        let formula = self.fixed(node)?;
        let (Head::Bad(later), &[post, end, state, ref parameters @ ..]) =
            (self.head(formula), self.view(formula))
        else {
            return Err(self.complaint("this is not a Bad", formula));
        };
        let endless = self.head(end) == Head::Endless;
        let end = (self.head(end) != Head::Deadlock).then_some(end);
        Ok(Bad {
            endless,
            formula,
            later,
            post,
            end,
            state,
            parameters: parameters.to_vec(),
        })
    }

    fn known_bad(&mut self, node: NodeId) -> Outcome<Bad> {
        self.premise(node)?;
        self.bad(node)
    }

    fn ground_bad(&mut self, node: NodeId) -> Outcome<Bad> {
        let bad = self.bad(node)?;
        self.demand(
            self.is_ground(bad.formula),
            "this is not ground",
            bad.formula,
        )?;
        Ok(bad)
    }

    /// The same `Bad`, of another state.
    fn bad_at(&mut self, bad: &Bad, state: Term, later: bool) -> Outcome<Term> {
        let mut arguments = self.view(bad.formula).to_vec();
        arguments[2] = state;
        self.build(Head::Bad(later), &arguments)
    }

    /// `¬post(state)`
    fn outside(&mut self, bad: &Bad, state: Term) -> Outcome<Term> {
        let inside = self.instantiate(bad.post, state, &bad.parameters)?;
        self.not(inside)
    }

    /// The first state of the path is not in `post`.
    pub(super) fn avoid(&mut self, bad: NodeId) -> Outcome<Term> {
        let bad = self.known_bad(bad)?;
        self.outside(&bad, bad.state)
    }

    /// The path stops at its first state, or a rule leads to a state with a shorter one.
    pub(super) fn step(&mut self, bad: NodeId, candidates: &[Candidate]) -> Outcome<Term> {
        let (bad, rules) = (self.known_bad(bad)?, self.rules.clone());
        self.demand_clean(bad.state)?;
        let expansions = self.expansions(&rules, bad.state, candidates)?;
        let mut cases = self.each(&expansions, |k, expansion| {
            let onward = k.bad_at(&bad, expansion.clause.right, !bad.endless)?;
            k.expand(expansion, onward)
        })?;
        cases.push(match bad.end {
            _ if bad.endless => FALSE,
            Some(end) => self.instantiate(end, bad.state, &bad.parameters)?,
            None => self.none_applies(expansions.iter())?,
        });
        self.or(&cases)
    }

    /// The path is bad for `other` too, or meets the postcondition of `other`, or stops where `other` does not.
    pub(super) fn chain(&mut self, bad: NodeId, other: NodeId, unknown: NodeId) -> Outcome<Term> {
        let (bad, other) = (self.known_bad(bad)?, self.bad(other)?);
        ensure(!bad.endless && !other.endless, "the path has no end")?;
        ensure(
            (bad.state, bad.later) == (other.state, other.later),
            "the two differ in state or mark",
        )?;
        let state = self.name_witness(unknown, self.kind(bad.state), other.formula)?;
        let met = [
            self.instantiate(other.post, state, &other.parameters)?,
            self.bad_at(&bad, state, bad.later)?,
        ];
        let mut cases = vec![other.formula, self.and(&met)?];
        ensure(
            bad.end.is_some() == other.end.is_some(),
            "only one of the two ends is Deadlock",
        )?;
        if let Some((end, other_end)) = bad.end.zip(other.end) {
            let end = self.instantiate(end, state, &bad.parameters)?;
            let other_end = self.instantiate(other_end, state, &other.parameters)?;
            if end != other_end {
                let stops = [end, self.outside(&bad, state)?, self.not(other_end)?];
                cases.push(self.and(&stops)?);
            }
        }
        self.or(&cases)
    }

    /// No path is bad within a set of states that paths leave only through `post`, and in which none stops.
    pub(super) fn explore(&mut self, bad: NodeId, states: &[NodeId]) -> Outcome<Term> {
        let (bad, rules) = (self.ground_bad(bad)?, self.rules.clone());
        ensure(!bad.endless, "the path has no end")?;
        let parameters = self.each(&bad.parameters, |k, &parameter| k.value(parameter, &[]))?;
        let states = self.each(states, |k, &state| {
            let state = k.ground(state)?;
            k.demand_kind(state, k.kind(bad.state))?;
            k.normal_value(state, &[])
        })?;
        let (listed, start): (Set<Term>, _) = (
            states.iter().copied().collect(),
            self.normal_form(bad.state, &[])?,
        );
        self.demand(
            listed.contains(&start),
            "the first state is not listed",
            start,
        )?;
        let mut branch = Branch {
            normal: true,
            ..Branch::default()
        };
        for state in states {
            if self.satisfies(bad.post, state, &parameters)? {
                continue;
            }
            let mut deadlock = true;
            for &position in rules.candidates(self, state)?.iter() {
                let rule = &rules.all[position];
                self.apply_rule(rule, state, &mut branch, &mut |k, branch| {
                    let successor = k.normal_form(rule.right, &branch.bindings)?;
                    deadlock = false;
                    k.demand(
                        listed.contains(&successor),
                        "this successor is not listed",
                        successor,
                    )
                    .map(|()| false)
                })?;
            }
            let stops = bad
                .end
                .map_or(Ok(deadlock), |end| self.satisfies(end, state, &parameters))?;
            self.demand(!stops, "a bad path stops at", state)?;
        }
        self.not(bad.formula)
    }

    /// `Bad`, from a concrete path. It says nothing of the path's length, so it is only for counterexamples.
    pub(super) fn trace(&mut self, bad: NodeId, moves: &[Move], place: Place) -> Outcome<Term> {
        ensure(
            place.position.is_none(),
            "a trace may stand only in a counterexample",
        )?;
        let (bad, rules) = (self.ground_bad(bad)?, self.rules.clone());
        let mut state = self.normal_value(bad.state, &[])?;
        for (position, Move { rule, values }) in moves.iter().enumerate() {
            let moved = self
                .visit(&bad, state)
                .and_then(|_| self.make_move(entry(&rules.all, *rule, "rule")?, values, state));
            state = within(moved, || format!("move {position}"))?;
        }
        let last = self.visit(&bad, state)?;
        if bad.endless {
            let goes_on = self.bad_at(&bad, last, false)?;
            return self.demand_known(goes_on).map(|()| bad.formula);
        }
        if let Some(end) = bad.end {
            let stops = self.instantiate(end, last, &bad.parameters)?;
            return self.demand_true(stops).map(|()| bad.formula);
        }
        for &position in rules.candidates(self, state)?.iter() {
            let rule = &rules.all[position];
            if self.kind(rule.left) == self.kind(state) {
                let matched = self.equal(last, rule.left)?;
                let body = self.and(&[&rule.conditions[..], &[matched]].concat())?;
                let applies = self.exists(&rule.variables, body)?;
                let blocked = self.not(applies)?;
                self.demand_true(blocked)?;
            }
        }
        Ok(bad.formula)
    }

    /// An infinite path, from a set of states outside `post` in each of which some rule leads into the set.
    pub(super) fn recur(&mut self, bad: NodeId, set: NodeId, rules: &[u32]) -> Outcome<Term> {
        let (bad, set, all) = (self.bad(bad)?, self.fixed(set)?, self.rules.clone());
        ensure(bad.endless, "the path has an end")?;
        let state = self.variable(0, self.kind(bad.state))?;
        self.demand_sorts(&[state], &[bad.state])?;
        self.demand_applicable(set, state, &[])?;
        let entered = self.instantiate(set, bad.state, &[])?;
        self.demand_known(entered)?;
        let blocked = self.each(rules, |k, &index| {
            let rule = entry(&all.all, index, "rule")?;
            k.demand_clean(rule.left)?;
            ensure(
                !rule.variables.contains(&state),
                "the rule has the variable v0",
            )?;
            let stays = [
                k.equal(state, rule.left)?,
                k.instantiate(set, rule.right, &[])?,
            ];
            let body = k.and(&[&rule.conditions[..], &stays].concat())?;
            let goes_on = k.exists(&rule.variables, body)?;
            k.not(goes_on)
        })?;
        let stops = [
            self.instantiate(bad.post, state, &bad.parameters)?,
            self.and(&blocked)?,
        ];
        let exit = [self.instantiate(set, state, &[])?, self.or(&stops)?];
        let exit = self.and(&exit)?;
        let some_exit = self.exists(&[state], exit)?;
        let no_exit = self.not(some_exit)?;
        self.demand_known(no_exit).map(|()| bad.formula)
    }

    /// Checks that a path may pass through a state, and gives the state with functions for stuck forms.
    fn visit(&mut self, bad: &Bad, state: Term) -> Outcome<Term> {
        self.demand(
            self.sorts.leq(self.declared_sort(state), self.kind(state)),
            "this state has a phantom",
            state,
        )?;
        let thawed = self.thaw(state)?;
        let outside = self.outside(bad, thawed)?;
        self.demand_true(outside).map(|()| thawed)
    }

    /// The state to which a rule leads, with these values of its variables.
    fn make_move(&mut self, rule: &Clause, values: &[NodeId], state: Term) -> Outcome<Term> {
        ensure(
            values.len() == rule.variables.len(),
            "the number of terms is not that of the variables",
        )?;
        let bindings = self.each(
            rule.variables.iter().zip(values),
            |k, (&variable, &value)| {
                let value = k.ground(value)?;
                let value = k.normal_value(value, &[])?;
                let fits = k.may_have(value, k.sort(variable))?;
                k.demand(fits, "this lacks the sort of its variable", value)?;
                Ok((variable, value))
            },
        )?;
        let left = self.value(rule.left, &bindings)?;
        self.demand(
            left == state,
            "the left side is not the current state",
            state,
        )?;
        for &condition in &rule.conditions {
            let holds = self.holds(condition, &bindings)?;
            self.demand(holds, "this condition is false", condition)?;
        }
        self.normal_form(rule.right, &bindings)
    }

    /// Each conjunct of a ground formula must be known, or evaluate to true.
    fn demand_true(&mut self, formula: Term) -> Outcome {
        for &part in self.conjuncts(formula).iter() {
            if !self.facts.contains(part) {
                match undecided(self.holds(part, &[]))? {
                    Ok(truth) => self.demand(truth, "this is false", part)?,
                    Err(doubt) if !self.is_known(part)? => {
                        return within(Err(doubt), || self.show(part));
                    }
                    Err(_) => {}
                }
            }
        }
        Ok(())
    }
}
