//! Termination, by the size-change principle (Lee, Jones and Ben-Amram) on the calls between mutually recursive
//! functions. A call has several measures: the weight of each argument, their sum, and differences of numeric
//! arguments. The conditions on the way to a call may show that a measure falls and is bounded below.

use super::samples::FUEL_EACH;
use super::{Author, Checks, unknowns_for};
use crate::diagnostic::Diagnostic;
use crate::term::{Bindings, Head, Op, Role, Sort, Strictness, Term};
use crate::theory::Equation;
use std::collections::{BTreeMap, BTreeSet};

const MAX_GRAPHS: usize = 500;
const MAX_ARGUMENTS: usize = 12;
/// The most equations of one function whose instances are evaluated.
const MAX_TESTED: usize = 200;
/// A small call that runs out of steps with fewer calls of its own group under way is only costly, as `fact(7)` in unary.
const SUSPICIOUS_NESTING: usize = 12;

/// A call, with what is known where it is made.
struct Site {
    call: Term,
    facts: Vec<Term>,
    /// Whether it is made whenever the equation's left side matches.
    certain: bool,
}

/// A caller, a callee, and the measures of the callee that are at most, or with the flag below, one of the caller's.
type Graph = (Op, Op, BTreeMap<(usize, usize), bool>);

fn compose(first: &Graph, second: &Graph) -> Graph {
    let mut arcs = BTreeMap::new();
    for (&(from, between), &strict) in &first.2 {
        for (&(_, to), &also) in second.2.range((between, 0)..(between + 1, 0)) {
            *arcs.entry((from, to)).or_default() |= strict || also;
        }
    }
    (first.0, second.1, arcs)
}

/// Whether every endless sequence of the calls makes some measure fall for ever.
fn descends(graphs: &BTreeSet<Graph>) -> bool {
    if graphs
        .iter()
        .all(|graph| graph.2.get(&(0, 0)) == Some(&true))
    {
        return true;
    }
    let (mut closure, mut pending) = (graphs.clone(), Vec::from_iter(graphs.iter().cloned()));
    while let Some(graph) = pending.pop() {
        let falls = graph
            .2
            .iter()
            .any(|(&(from, to), &strict)| from == to && strict);
        if closure.len() > MAX_GRAPHS
            || graph.0 == graph.1 && !falls && compose(&graph, &graph) == graph
        {
            return false;
        }
        let longer = graphs
            .iter()
            .filter(|next| next.0 == graph.1)
            .map(|next| compose(&graph, next));
        pending.extend(longer.filter(|composed| closure.insert(composed.clone())));
    }
    true
}

impl Checks<'_> {
    pub(super) fn termination(&mut self, functions: &[Op]) {
        let component: Vec<usize> = self
            .theory()
            .functions
            .iter()
            .map(|function| function.component)
            .collect();
        let mut groups: BTreeMap<usize, Vec<Op>> = BTreeMap::new();
        for &function in functions
            .iter()
            .filter(|op| self.theory().functions[op.0 as usize].recursive)
        {
            groups
                .entry(component[function.0 as usize])
                .or_default()
                .push(function);
        }
        for group in groups
            .values()
            .filter(|group| group.iter().any(|&op| self.users_equation(op).is_some()))
            .collect::<Vec<_>>()
        {
            let is_inner = |site: &Site| {
                site.call
                    .op()
                    .is_some_and(|op| component[op.0 as usize] == component[group[0].0 as usize])
            };
            let mut graphs = BTreeSet::new();
            for (at, equation) in group
                .iter()
                .flat_map(|&function| self.problem.theory.equations_of(function))
            {
                let equation = self.without_extension(equation);
                for site in self
                    .sites(&equation)
                    .iter()
                    .filter(|site| self.authors[at] != Author::Generated && is_inner(site))
                {
                    if self.is_plain_loop(&equation, site) {
                        let message = format!(
                            "this equation never terminates: it rewrites a call of {} to one that it applies to again",
                            self.name(equation.function)
                        );
                        return self
                            .diagnostics
                            .push(Diagnostic::error(&equation.place, message));
                    }
                    if !self.contradictory(site.facts.clone()) {
                        graphs.insert(self.graph(&equation, site));
                    }
                }
            }
            if !self.distrust.divergent.contains(&group[0])
                && !descends(&graphs)
                && self.diverges(group)
            {
                return;
            }
        }
    }

    /// The equation on a sum with no further parts. If the sum is never a value, the call that takes up those parts has
    /// fewer arguments, and so need not be looked at.
    fn without_extension(&self, equation: &Equation) -> Equation {
        let signature = self.signature();
        let is_constructor = equation
            .left
            .op()
            .is_some_and(|stuck| !signature.operator(stuck).declarations.is_empty());
        if is_constructor {
            equation.clone()
        } else {
            self.unextended(equation)
        }
    }

    pub(super) fn unextended(&self, equation: &Equation) -> Equation {
        let signature = self.signature();
        let rests = equation
            .variables
            .iter()
            .filter(|variable| signature.is_raw(variable.sort()));
        let removal: Bindings = rests
            .map(|rest| (rest.clone(), signature.identity(equation.function)))
            .collect();
        let [left, right] =
            [&equation.left, &equation.right].map(|side| signature.substitute(side, &removal));
        Equation {
            left,
            right,
            ..equation.clone()
        }
    }

    fn sites(&self, equation: &Equation) -> Vec<Site> {
        let (mut sites, mut facts) = (Vec::new(), Vec::new());
        for term in equation.conditions.iter().chain([&equation.right]) {
            self.add_sites(
                term,
                &mut facts,
                equation.conditions.is_empty() && !equation.owise,
                &mut sites,
            );
            facts.push(term.clone());
        }
        sites
    }

    fn add_sites(&self, term: &Term, facts: &mut Vec<Term>, certain: bool, sites: &mut Vec<Site>) {
        let branches = self.branches(term);
        if self.signature().is_call(term) {
            sites.push(Site {
                call: term.clone(),
                facts: facts.clone(),
                certain,
            });
        }
        for (at, argument) in term
            .arguments()
            .iter()
            .enumerate()
            .filter(|(_, argument)| argument.has_call())
        {
            let (known, guard) = (
                facts.len(),
                branches
                    .as_ref()
                    .filter(|_| at > 0)
                    .map(|branch| branch[at - 1].clone()),
            );
            facts.extend(guard);
            self.add_sites(argument, facts, certain && facts.len() == known, sites);
            facts.truncate(known);
        }
    }

    pub(super) fn is_branching(&self, term: &Term) -> bool {
        term.op().is_some_and(|op| {
            matches!(
                self.signature().operator(op).role,
                Role::Function { lazy: true, .. }
            )
        })
    }

    /// For an `if`, when it takes its first branch and when its second.
    pub(super) fn branches(&self, term: &Term) -> Option<[Term; 2]> {
        self.is_branching(term)
            .then(|| (self.outcomes)(&term.arguments()[0]))
            .map(|[no, yes]| [yes, no])
    }

    fn is_plain_loop(&self, equation: &Equation, site: &Site) -> bool {
        let signature = self.signature();
        let is_settled = |argument: &Term| !argument.has_call();
        site.certain
            && site.call.op() == Some(equation.function)
            && site.call.arguments().iter().all(is_settled)
            && {
                let call = signature.substitute(&site.call, &unknowns_for(&equation.variables, 0));
                !signature
                    .matches(
                        &signature.with_functions(&equation.left),
                        &call,
                        Strictness::Exact,
                        1,
                    )
                    .is_empty()
            }
    }

    fn graph(&self, equation: &Equation, site: &Site) -> Graph {
        let callee = site.call.op().unwrap_or(equation.function);
        let mut graph = (equation.function, callee, BTreeMap::new());
        let sum = self.signature().operator(callee);
        let is_free_sum = sum.assoc
            && equation.variables.iter().all(|variable| {
                !self.signature().is_raw(variable.sort()) || !site.call.contains(variable)
            });
        if is_free_sum
            && callee == equation.function
            && site.call.arguments().len() > equation.left.arguments().len()
        {
            return graph;
        }
        let mut facts = site.facts.clone();
        for (a, b) in site
            .facts
            .iter()
            .filter_map(Term::as_equation)
            .filter(|(a, _)| !a.is_numeric())
        {
            facts.extend(
                self.weight(a, &site.facts)
                    .zip(self.weight(b, &site.facts))
                    .map(|(a, b)| Term::equal(&a, &b)),
            );
        }
        let (before, after) = (
            self.measures(&equation.left, &site.facts),
            self.measures(&site.call, &site.facts),
        );
        let (one, floor) = (Term::integer(1), Term::integer(-(1 << 60)));
        for (from, old) in before
            .iter()
            .enumerate()
            .filter_map(|(at, measure)| Some((at, measure.as_ref()?)))
        {
            for (to, new) in after
                .iter()
                .enumerate()
                .filter_map(|(at, measure)| Some((at, measure.as_ref()?)))
            {
                // Only a measure against itself is worth the refuter's time, or a pair that some fact relates.
                let is_plain = from.max(to) <= MAX_ARGUMENTS;
                let holds = |goal: Term| match from == to
                    || is_plain && (!facts.is_empty() || new.has_call())
                {
                    true => self.follows(&facts, &goal),
                    false => self.signature().plainly(&goal, true),
                };
                if (is_plain || from == to) && holds(Term::at_least(old, new)) {
                    let falls = holds(Term::at_least(old, &new.plus(&one)))
                        && self.follows(&facts, &Term::at_least(old, &floor));
                    graph.2.insert((from, to), falls);
                }
            }
        }
        graph
    }

    /// The sum of the weights; each argument's weight, or value if it is a number; and their negations and differences.
    fn measures(&self, call: &Term, facts: &[Term]) -> Vec<Option<Term>> {
        let weigh = |(at, argument): (usize, &Term)| match self.own_sum(call, at) {
            Some(op) => Some(self.signature().length(op, argument)),
            None => self.weight(argument, facts),
        };
        let weights: Vec<Option<Term>> = call.arguments().iter().enumerate().map(weigh).collect();
        let mut measures = vec![
            weights
                .iter()
                .cloned()
                .collect::<Option<Vec<_>>>()
                .map(Term::sum),
        ];
        if call
            .op()
            .map(|op| self.signature().operator(op))
            .is_none_or(|operator| operator.assoc || operator.comm)
        {
            return measures;
        }
        let arguments = &call.arguments()[..weights.len().min(MAX_ARGUMENTS)];
        measures.extend((0..MAX_ARGUMENTS).map(|at| weights.get(at).cloned().flatten()));
        let zero = Term::integer(0);
        let numbers = || {
            [&zero]
                .into_iter()
                .chain(arguments)
                .map(|candidate| candidate.is_numeric().then_some(candidate))
        };
        measures.extend(numbers().flat_map(|a| {
            numbers().map(move |b| a.zip(b).filter(|(a, b)| a != b).map(|(a, b)| a.minus(b)))
        }));
        measures
    }

    /// The sum that builds an argument's declared sort, where several with identities share its kind, as in lists of the
    /// user's naturals. No weight adds up for them all, so the argument is measured by its length.
    fn own_sum(&self, call: &Term, at: usize) -> Option<Op> {
        let signature = self.signature();
        let function = signature.operator(self.theory().evaluated(call.op()?));
        let position = if function.assoc || function.comm {
            0
        } else {
            at
        };
        let declared = function
            .declarations
            .iter()
            .map(|declaration| declaration.arguments[position]);
        let sort = signature.widest(declared)?;
        signature
            .collection(sort)
            .filter(|_| self.identities(sort).len() > 1)
    }

    /// The identities of the constructors in a sort's kind.
    fn identities(&self, sort: Sort) -> Vec<Term> {
        let signature = self.signature();
        let is_sum = |op: &Op| {
            let operator = signature.operator(*op);
            operator.kind == signature.kind(sort)
                && operator.identity.is_some()
                && operator.is_constructor()
                && !operator.declarations.is_empty()
        };
        let mut identities: Vec<Term> = signature
            .ops()
            .filter(is_sum)
            .map(|op| signature.identity(op))
            .collect();
        identities.retain(|identity| !signature.is_raw(identity.sort()));
        identities.dedup();
        identities
    }

    /// A natural number that grows with the term's value. An identity weighs nothing, so that sums add up.
    fn weight(&self, term: &Term, facts: &[Term]) -> Option<Term> {
        let (signature, one) = (self.signature(), Term::integer(1));
        if term.is_numeric()
            && (term.sort().is_natural()
                || term.sort().is_integral() && self.follows(facts, &Term::non_negative(term)))
        {
            return Some(term.plus(&one));
        }
        let identities = self.identities(term.sort());
        // Beside a second identity, a sum of the one could weigh nothing for the other.
        let weightless = identities.first().filter(|_| identities.len() == 1);
        match term.head() {
            Head::Variable(index) => {
                let is_out = |identity| {
                    !signature.leq(Term::sort(identity), term.sort())
                        || facts.contains(&Term::equal(term, identity).not())
                };
                let solid = weightless.is_none_or(is_out) && !signature.is_raw(term.sort());
                Some(Term::unknown(
                    *index,
                    if solid { Sort::NZ_NAT } else { Sort::NAT },
                ))
            }
            Head::Apply(op) if signature.operator(*op).is_constructor() => {
                let identity = signature
                    .operator(*op)
                    .identity
                    .map(|constant| signature.constant(constant));
                if identity.as_ref().is_some_and(|constant| {
                    !signature.is_raw(constant.sort()) && Some(constant) != weightless
                }) {
                    return None;
                }
                let constant =
                    Term::integer((identity.is_none() && Some(term) != weightless).into());
                let parts = term
                    .arguments()
                    .iter()
                    .map(|argument| self.weight(argument, facts));
                parts
                    .chain([Some(constant)])
                    .collect::<Option<Vec<_>>>()
                    .map(Term::sum)
            }
            Head::Qid(_) | Head::String(_) => Some(one),
            _ => None,
        }
    }

    /// Looks for a small call that does not end soon.
    fn diverges(&mut self, group: &[Op]) -> bool {
        let theory = self.theory();
        let equations = group
            .iter()
            .flat_map(|&function| theory.equations_of(function).take(MAX_TESTED))
            .map(|(_, equation)| equation);
        let calls = equations.flat_map(|equation| {
            let mut literals = self.literals(equation.function);
            literals.retain(|literal| {
                literal
                    .as_number()
                    .is_none_or(|number| number.abs() <= 128.into())
            });
            self.instances(&equation.left, &literals, 40)
                .into_iter()
                .map(move |call| (equation, call))
        });
        let endless = self.search(calls, |evaluator, (equation, call), meter| {
            let call = evaluator.on_normal_arguments(&call, meter)?;
            evaluator.abandoned.clear();
            _ = evaluator.normalise(&call, meter);
            let nesting = evaluator
                .abandoned
                .iter()
                .filter(|function| group.contains(function))
                .count();
            Ok((nesting >= SUSPICIOUS_NESTING).then_some((equation, call)))
        });
        let Some((equation, call)) = endless else {
            group
                .iter()
                .for_each(|&function| self.assume(function, "terminate"));
            return false;
        };
        let message = format!(
            "the equations of {} do not seem to terminate",
            self.name(equation.function)
        );
        let help = format!(
            "`{}` has no normal form within {FUEL_EACH} steps, so proofs do not use them",
            self.problem.show(&call)
        );
        self.warn(&equation.place, message, help);
        for &function in group {
            self.distrust.divergent.insert(function);
            self.distrust_declarations(function);
        }
        true
    }
}
