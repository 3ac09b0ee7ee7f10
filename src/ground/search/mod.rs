//! Answers a question by visiting states: from its start if that is ground, and otherwise from
//! small instances of it, the smallest first.

mod cycles;
mod evidence;
mod expand;
mod frontier;
mod garbage;
mod routes;
mod starts;
mod tableau;

use super::compile::Program;
use super::growth::{self, Growth};
use super::machine::{Doubt, Halt, Machine, Memory, Outcome, Overlap};
use super::show::Printer;
use super::store::{Store, Term};
use crate::budget::{Limit, Meter};
use crate::diagnostic::Diagnostic;
use crate::theory::Question;
use cycles::Cycles;
use evidence::{Copier, Route};
use expand::{Ending, Labelled, Rules, Visitor};
use frontier::{Frontier, Graph, Means, Record, with_visitor};
use reachproof_check::wire::written::Evidence;
use starts::Starts;
use std::sync::{Arc, PoisonError};
use tableau::{MOST_EVENTUALITIES, Tableau};

/// The steps of the machine that one state may take: at least, and for each unit of a turn's fuel.
const LEAST_STEPS: u64 = 50_000;
const STEPS_PER_FUEL: u64 = 16;
/// A search lists solutions until they have this many symbols, with their states.
pub const SOLUTION_SYMBOLS: usize = 10_000_000;
/// Cycles are sought when this many states are expanded, and whenever that has grown by this factor.
const FIRST_CYCLE_CHECK: usize = 32;
const CYCLE_CHECK_GROWTH: usize = 4;

pub type Meters<'m> = &'m (dyn Fn() -> Meter<'m> + Sync);

pub enum Finding {
    Evidence(Box<Evidence>),
    Unfinished,
    /// It can find no more, and what it has found decides nothing.
    Exhausted,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    Breadth,
    Depth,
}

/// What a search can say of itself.
#[derive(Clone, Default)]
pub struct Account {
    pub states: usize,
    pub transitions: u64,
    /// Why its states are no proof.
    pub obstacle: Option<String>,
    /// That the order of the equations has mattered.
    pub remark: Option<Diagnostic>,
}

pub struct Search {
    question: Arc<Question>,
    rules: Rules,
    frontier: Frontier,
    starts: Starts,
    next_cycle_check: usize,
    /// The endings that have been counted, and their solutions and symbols.
    counted: (usize, usize, usize),
    /// Why the question cannot be asked.
    refusal: Option<String>,
    is_stalled: bool,
    /// The terms that the last collection of garbage has kept.
    survivors: usize,
}

/// A path that another method has found. Its terms are made by a machine of the search.
pub struct Lead {
    pub case: u32,
    pub values: Vec<Term>,
    pub states: Vec<Term>,
    /// For each step, the values of its rule's variables.
    pub hints: Vec<Vec<Term>>,
    pub end: LeadEnd,
}

#[derive(Clone, Copy)]
pub enum LeadEnd {
    /// In a state in which a bad path ends.
    Bad,
    /// In the state at this position.
    Loop(u32),
    /// Anywhere, since the calculus shows that it can go on for ever.
    Open,
}

fn limit_of<T>(outcome: Outcome<T>, otherwise: T) -> Result<T, Limit> {
    match outcome {
        Ok(value) => Ok(value),
        Err(Halt::Limit(limit)) => Err(limit),
        Err(_) => Ok(otherwise),
    }
}

impl Search {
    pub fn new(question: &Arc<Question>, order: Order) -> Self {
        let program = Program::new(question.written.clone());
        let asked = &question.written.question;
        let record = Record {
            depths: asked.most_steps.map(|_| Vec::new()),
            graph: (asked.endless || asked.temporal.is_some()).then(Graph::default),
            stack: (order == Order::Depth).then(Vec::new),
            ..Record::default()
        };
        Search {
            starts: Starts::new(&program),
            rules: Rules {
                program,
                tableau: None,
                solutions: question.solutions,
            },
            question: question.clone(),
            frontier: Frontier::new(record),
            next_cycle_check: FIRST_CYCLE_CHECK,
            counted: (0, 0, 0),
            refusal: None,
            is_stalled: false,
            survivors: 0,
        }
    }

    pub fn has_ground_start(&self) -> bool {
        self.starts.are_ground()
    }

    /// Whether it has found a solution, and goes on for more.
    pub fn has_solution(&self) -> bool {
        !self.frontier.record.endings.is_empty()
    }

    /// Whether it has missed nothing so far.
    pub fn is_exact(&self) -> bool {
        self.has_ground_start() && self.frontier.record.doubt.is_none()
    }

    /// Whether it has stopped at a state that needs more steps than it was given.
    pub fn is_stalled(&self) -> bool {
        self.is_stalled
    }

    /// Walks through some states, apart from its own, to see whether they grow.
    pub fn probe(&self, meter: Meter, length: usize, fuel: u64) -> Result<Growth, Limit> {
        let (store, memory) = (&Store::default(), &mut Memory::default());
        let machine = &mut Machine::new(&self.rules.program, store, memory, meter);
        machine.allow(fuel.saturating_mul(STEPS_PER_FUEL));
        growth::probe(machine, length)
    }

    /// Works on for about `fuel` more units, of which one state may take `patience`. After it has
    /// given evidence it must not be used again.
    pub fn advance(
        &mut self,
        meter: Meters,
        fuel: u64,
        patience: u64,
        account: &mut Account,
    ) -> Result<Finding, Limit> {
        let steps = LEAST_STEPS.saturating_add(patience.saturating_mul(STEPS_PER_FUEL));
        let outcome = self.explore(meter, fuel, steps);
        self.is_stalled = matches!(outcome, Err(Halt::OutOfSteps));
        self.describe(account);
        match outcome {
            Ok(None) => Ok(Finding::Unfinished),
            Ok(Some(result)) => limit_of(
                self.conclude(&|| meter().certifying(), result),
                Finding::Exhausted,
            ),
            Err(Halt::Undecided) => Ok(Finding::Exhausted),
            Err(halt) => limit_of(Err(halt), Finding::Unfinished),
        }
    }

    /// The solutions so far, for a search that has to stop.
    pub fn stop(&mut self, meter: Meters) -> Result<Finding, Limit> {
        limit_of(self.conclude(meter, Close::Stopped), Finding::Exhausted)
    }

    fn with_visitor<T>(
        &self,
        meter: Meters,
        steps: u64,
        task: impl FnOnce(&mut Visitor) -> T,
    ) -> T {
        let (rules, Frontier { store, lanes, .. }) = (&self.rules, &self.frontier);
        with_visitor(
            store,
            lanes,
            &Means {
                rules,
                meter: &|| meter(),
                steps,
                is_serial: true,
            },
            task,
        )
    }

    fn prepare(&mut self, meter: Meters, steps: u64) -> Outcome {
        let written = &self.question.written;
        let (Some(formula), None) = (written.question.temporal, &self.rules.tableau) else {
            return Ok(());
        };
        let signature = &self.rules.program.signature;
        let start = written.question.cases.first().and_then(|case| case.start);
        let relation = signature.named(
            "ltl _|=_",
            start.map_or(0, |start| signature.kind_of(start)),
        );
        let relation = relation.expect("a temporal question has its relation");
        let (tableau, doubt) = self.with_visitor(meter, steps, |Visitor { machine, .. }| {
            let formula = machine.ground_value(formula);
            (
                formula.map(|it| Tableau::new(it, relation, machine)),
                machine.doubt.take(),
            )
        });
        self.frontier.record.doubt = doubt;
        let (tableau, store) = (tableau?, &self.frontier.store);
        let declarations = &signature.symbol(relation).declarations;
        let is_proposition = |term| {
            declarations
                .iter()
                .any(|declaration| signature.leq(store.node(term).sort(), declaration.arguments[1]))
        };
        if let Some(&stuck) = tableau
            .propositions
            .iter()
            .find(|&&proposition| !is_proposition(proposition))
        {
            let text = Printer::new(&self.question, store).term(stuck);
            self.refusal = Some(format!(
                "`{text}` is neither a proposition nor a temporal formula"
            ));
        } else if tableau.eventualities.len() > MOST_EVENTUALITIES {
            self.refusal = Some(format!(
                "the formula has more than {MOST_EVENTUALITIES} eventualities"
            ));
        } else {
            self.rules.tableau = Some(tableau);
            return Ok(());
        }
        Err(Halt::Undecided)
    }

    fn explore(&mut self, meter: Meters, fuel: u64, steps: u64) -> Outcome<Option<Close>> {
        self.prepare(meter, steps)?;
        let mut used = 0;
        loop {
            // One that can only refute runs beside the methods that can prove.
            let is_serial = !self.is_exact();
            let Search {
                rules,
                frontier,
                starts,
                ..
            } = self;
            let means = &Means {
                rules,
                meter: &|| meter(),
                steps,
                is_serial,
            };
            if starts.are_due(frontier.record.waiting()) {
                let Frontier {
                    store,
                    lanes,
                    record,
                    ..
                } = frontier;
                used += with_visitor(store, lanes, means, |visitor| {
                    starts.add_next(record, visitor)
                })?;
                if let Some(route) = starts.refutation.take() {
                    return Ok(Some(Close::Values(route)));
                }
            } else if frontier.record.waiting() > 0 {
                let spent = frontier.advance(means, fuel - used)?;
                starts.count(spent);
                used += spent;
            }
            if let Some(result) = self.result() {
                return Ok(Some(result));
            }
            self.collect_garbage()?;
            if used >= fuel {
                return Ok(None);
            }
        }
    }

    /// Why the search is over, if it is.
    fn result(&mut self) -> Option<Close> {
        let (record, store) = (&mut self.frontier.record, &self.frontier.store);
        let (endings, solutions, symbols) = &mut self.counted;
        while let Some(ending) = record.endings.get_mut(*endings) {
            let state = Labelled::of(record.visits[ending.visit as usize].key, store).state;
            let size = Printer::new(&self.question, store).size(state, SOLUTION_SYMBOLS);
            let room = (SOLUTION_SYMBOLS - *symbols) / size + 1;
            ending
                .solutions
                .truncate(room.min(self.question.solutions - *solutions));
            *endings += 1;
            *solutions += ending.solutions.len();
            *symbols += size * ending.solutions.len();
            if *solutions == self.question.solutions || *symbols >= SOLUTION_SYMBOLS {
                record.endings.truncate(*endings);
                return Some(Close::Stopped);
            }
        }
        let is_closed = record.waiting() == 0 && self.starts.are_all_added();
        let mut ranks = Vec::new();
        if record.graph.is_some() && (is_closed || record.expanded >= self.next_cycle_check) {
            self.next_cycle_check = record.expanded * CYCLE_CHECK_GROWTH;
            let eventualities = self
                .rules
                .tableau
                .as_ref()
                .map_or(0, |it| it.eventualities.len());
            match cycles::find(record, store, eventualities) {
                Cycles::Bad(cycle) => return Some(Close::Cycle(cycle)),
                Cycles::None(found) => ranks = found,
            }
        }
        is_closed.then(|| Close::Closed(record.depths.clone().unwrap_or(ranks)))
    }

    fn overlap(&self) -> Option<Overlap> {
        let lanes = self.frontier.lanes.iter();
        let overlaps = lanes.filter_map(|lane| {
            lane.lock()
                .unwrap_or_else(PoisonError::into_inner)
                .memory
                .overlap
                .clone()
        });
        overlaps.min_by_key(|overlap| overlap.axioms)
    }

    fn conclude(&mut self, meter: Meters, result: Close) -> Outcome<Finding> {
        let every_equation = self.question.written.question.every_equation;
        // Depths that a search depth first assigns are not the least.
        let record = &self.frontier.record;
        let is_proof = self.is_exact()
            && !(every_equation && self.overlap().is_some())
            && (record.stack.is_none() || record.depths.is_none());
        self.with_visitor(meter, u64::MAX, |visitor| {
            let (route, ranks) = match result {
                Close::Values(route) => (Some(route), None),
                Close::Cycle(cycle) => {
                    let route = routes::lasso(record, &cycle, &mut visitor.machine)?;
                    (
                        Some(self.starts.rooted(route, record.path_to(cycle[0])[0])),
                        None,
                    )
                }
                Close::Stopped => (self.route_to_endings(visitor)?, None),
                Close::Closed(ranks) => (
                    self.route_to_endings(visitor)?,
                    Some(ranks).filter(|_| is_proof),
                ),
            };
            if route.is_none() && ranks.is_none() {
                return Ok(Finding::Exhausted);
            }
            let mut copier = Copier::new(&visitor.machine);
            let closure =
                ranks.map(|ranks| copier.closure(record, &ranks, self.rules.tableau.as_ref()));
            let paths = route.map(|route| copier.paths(&route));
            Ok(Finding::Evidence(Box::new(copier.finish(paths, closure))))
        })
    }

    fn route_to_endings(&self, visitor: &mut Visitor) -> Outcome<Option<Route>> {
        let record = &self.frontier.record;
        let Some(first) = record.endings.first() else {
            return Ok(None);
        };
        let mut route = routes::tree(record, &record.endings, &mut visitor.machine)?;
        if self.rules.tableau.is_some() {
            routes::add_loop(&mut route, visitor)?;
        }
        Ok(Some(
            self.starts.rooted(route, record.path_to(first.visit)[0]),
        ))
    }

    /// Follows a path that another method has found, on the module as it is written. It gives
    /// nothing if the path is none, or is not bad. A test that it cannot decide is taken as passed,
    /// and then the second result is false.
    pub fn replay(
        mut self,
        meter: Meters,
        lead: impl FnOnce(&mut Machine) -> Outcome<Option<Lead>>,
    ) -> Result<Option<(Evidence, bool)>, Limit> {
        let outcome = self.prepare(meter, u64::MAX).and_then(|()| {
            self.with_visitor(meter, u64::MAX, |visitor| {
                let Some(lead) = lead(&mut visitor.machine)? else {
                    return Ok(None);
                };
                let Some((route, decided)) = follow(lead, visitor)? else {
                    return Ok(None);
                };
                let mut copier = Copier::new(&visitor.machine);
                let paths = copier.paths(&route);
                Ok(Some((copier.finish(Some(paths), None), decided)))
            })
        });
        limit_of(outcome, None)
    }

    fn describe(&self, account: &mut Account) {
        let (record, printer) = (
            &self.frontier.record,
            Printer::new(&self.question, &self.frontier.store),
        );
        (account.states, account.transitions) = (record.visits.len(), record.transitions);
        let overlap = self.overlap();
        account.obstacle = self
            .refusal
            .clone()
            .or(record.doubt.as_ref().map(|it| printer.doubt(it)));
        if let Some(overlap) = overlap {
            account.remark = Some(printer.remark(&overlap));
            if self.question.written.question.every_equation && account.obstacle.is_none() {
                account.obstacle = Some(printer.doubt(&Doubt::Ambiguous(overlap)));
            }
        }
    }

    /// No counterexample has fewer steps than this.
    pub fn safe_depth(&self) -> Option<usize> {
        let record = &self.frontier.record;
        let counts_steps = record.stack.is_none() && record.graph.is_none();
        let is_open = self.is_exact() && record.waiting() > 0 && record.endings.is_empty();
        (counts_steps && is_open).then(|| record.path_to(record.expanded as u32).len() - 1)
    }
}

/// How a search ends.
enum Close {
    /// Values refute a lemma.
    Values(Route),
    Cycle(Vec<u32>),
    /// It has the solutions that are wanted, or no more time.
    Stopped,
    /// No state is left. With the ranks of the visits, if they need any.
    Closed(Vec<u32>),
}

/// The route of a lead, and whether all its tests are decided.
fn follow(lead: Lead, visitor: &mut Visitor) -> Outcome<Option<(Route, bool)>> {
    let Lead {
        case,
        values,
        states,
        hints,
        end,
    } = lead;
    let Some(start) = visitor.machine.start(case, &values)? else {
        return Ok(None);
    };
    if start.first() != states.first() {
        return Ok(None);
    }
    let Some(&last) = states.last() else {
        return Ok(Some((
            Route {
                case,
                values,
                ..Route::default()
            },
            true,
        )));
    };
    let asked = &visitor.machine.signature.written.question;
    let steps = states.len() as u32 - 1;
    let counted =
        steps >= asked.must_step.into() && asked.most_steps.is_none_or(|most| steps <= most);
    let Some(mut route) =
        routes::through(&states, &hints, &mut visitor.machine)?.filter(|_| counted)
    else {
        return Ok(None);
    };
    let (label, mut decided) = (visitor.label(case, &values)?, true);
    (route.case, route.values, route.endings) = (case, values, vec![Ending::plain(steps)]);
    if visitor.rules.tableau.is_some() {
        if !visitor.is_bad_prefix(&states, label)? {
            return Ok(None);
        }
        routes::add_loop(&mut route, visitor)?;
        return Ok(Some((route, true)));
    }
    let labelled = |state| Labelled {
        state,
        label,
        is_before: false,
    };
    for &state in &states {
        visitor.machine.doubt = None;
        if visitor.is_in_goal(labelled(state))? && visitor.machine.doubt.is_none() {
            return Ok(None);
        }
        decided &= visitor.machine.doubt.is_none();
    }
    visitor.machine.doubt = None;
    if let LeadEnd::Loop(position) = end {
        route.cycle = Some(position);
    }
    if !matches!(end, LeadEnd::Bad) {
        route.endings.clear();
        let is_decided = decided && route.cycle.is_some();
        return Ok(Some((route, is_decided)));
    }
    match visitor.ending(labelled(last), steps)? {
        Some(ending) => route.endings = vec![ending],
        None if visitor.machine.doubt.is_some() => decided = false,
        None => return Ok(None),
    }
    Ok(Some((route, decided)))
}
