//! What deepening does next. Moves that must run out are free; the others cost depth, and the oldest goes first.

use super::assignment::Model;
use super::context::Kind;
use super::{Choice, Context, Solver, Stop};
use crate::term::{Head, Signature, Strictness, Term};

/// Rounds of speculative instances on one branch, beyond one for each level of depth.
const ROUNDS: u32 = 2;

pub(super) enum Next {
    Free(Choice),
    Costly(Choice),
    /// There is a costly move, but no depth is left.
    TooDeep,
    Nothing,
}

impl Solver<'_> {
    pub(super) fn next_move(&mut self, context: &mut Context, depth: u32) -> Result<Next, Stop> {
        let model = self.check_arithmetic(context)?;
        self.meter.spend(1 + context.stored.len() as u64 / 2)?;
        let mut calls = Vec::new();
        context
            .constraints()
            .for_each(|fact| self.calls_in(fact.formula(), &mut calls));
        let mut blockers = Vec::new();
        let free = (self.define_atoms(context, &model).then_some(Choice::Again))
            .or_else(|| self.split_clause(context, &model))
            .or_else(|| self.separate(context, &model))
            .or_else(|| self.instantiate(context, None))
            .or_else(|| self.split_simple_call(context, &calls))
            .or_else(|| self.split_conditions(context, &calls))
            .or_else(|| self.split_element(context))
            .or_else(|| self.counted_part(context, &model, true))
            .or_else(|| self.split_enumeration(context, &mut blockers))
            .or_else(|| self.merge_calls(context, &model, &calls))
            .or_else(|| self.multiply(context, &model))
            .or_else(|| {
                (context.rounds < ROUNDS).then(|| self.instantiate(context, Some(&calls)))?
            });
        if let Some(choice) = free {
            return Ok(Next::Free(choice));
        }
        calls.retain(|call| {
            !context.tried.contains(call)
                && call
                    .op()
                    .is_some_and(|op| !self.knowledge.interpreted.contains(&op))
        });
        let unsolved = context
            .stored
            .iter()
            .any(|stored| matches!(stored.kind, Kind::Sums(_)));
        let counts = model
            .monomials
            .iter()
            .any(|atom| matches!(atom.head(), Head::Count(_)));
        if depth == 0 {
            let more = unsolved
                || counts
                || !calls.is_empty()
                || !blockers.is_empty()
                || context.rounds >= ROUNDS;
            return Ok(if more { Next::TooDeep } else { Next::Nothing });
        }
        let spent = context.rounds >= ROUNDS;
        context.rounds = context.rounds.saturating_sub(1);
        // A call that is half matched, and holds up another or may reduce to one, goes before those that split unknowns.
        let is_urgent = |call: &Term| {
            has_structure(self.signature, call)
                && calls.iter().any(|other| {
                    other != call && (other.contains(call) || other.head() == call.head())
                })
        };
        let mut subjects: Vec<Term> = blockers
            .into_iter()
            .filter(Term::is_unknown)
            .chain(calls.clone())
            .collect();
        let aside = |subject: &Term| {
            context.preferred.as_ref().is_none_or(|unknown| {
                !subject.arguments().iter().any(|argument| {
                    argument == unknown
                        || argument.arguments().first() == Some(unknown)
                            && self.signature.constructor(argument).is_some()
                })
            })
        };
        // An `owise` case says that no part of a collection matches, which taking parts off one by one never settles.
        let has_default = |call: &Term| call.op().is_some_and(|op| self.knowledge.has_default(op));
        let is_endless = |term: &Term| {
            term.is_unknown()
                && self.signature.collection(term.sort()).is_some()
                && calls.iter().any(has_default)
        };
        subjects.sort_by_cached_key(|subject| {
            (
                aside(subject),
                !is_urgent(subject),
                is_endless(subject),
                age(subject),
                subject.depth(),
            )
        });
        let costly = (self.counted_part(context, &model, false))
            .or_else(|| self.split_sums(context, true).map(Choice::Cases))
            .or_else(|| {
                let split = |subject: &Term| {
                    if subject.is_unknown() {
                        Some(self.cases_of(subject))
                    } else {
                        self.split_call(context, subject)
                    }
                };
                subjects.iter().find_map(split).map(Choice::Cases)
            });
        Ok(costly
            .or(spent.then_some(Choice::Again))
            .map_or(Next::Nothing, Next::Costly))
    }

    /// A split that brings the constraints nearer to a conjunction of literals without simple calls.
    pub fn flatten(&mut self, context: &mut Context) -> Option<Choice> {
        let mut calls = Vec::new();
        context
            .constraints()
            .for_each(|fact| self.calls_in(fact.formula(), &mut calls));
        (self.split_clause(context, &Model::default()))
            .or_else(|| self.instantiate(context, None))
            .or_else(|| self.split_simple_call(context, &calls))
    }

    fn split_clause(&mut self, context: &mut Context, model: &Model) -> Option<Choice> {
        let open = context
            .of_kind(Kind::Clause)
            .filter(|clause| model.truth(clause.formula()) != Some(true));
        // Of equally short clauses the newest, which is nearest to what is being proved.
        let clause = open
            .reduce(|best, clause| {
                if width(clause.formula()) <= width(best.formula()) {
                    clause
                } else {
                    best
                }
            })?
            .clone();
        context.remove(clause.formula());
        Some(Choice::Clause(clause))
    }

    /// New instances of the universals, or a name for a number that one needs. With `calls`, lemmas count too.
    fn instantiate(&mut self, context: &mut Context, calls: Option<&[Term]>) -> Option<Choice> {
        let universals: Vec<_> = context.of_kind(Kind::Universal).cloned().collect();
        let (mut added, mut wanted) = (false, Vec::new());
        for universal in &universals {
            let existential = universal.formula().not();
            let guesses = self.guess(context, &existential, calls);
            let instances = guesses.instances;
            wanted.extend(guesses.wanted);
            added |= self.add_instances(context, universal, &instances);
        }
        for lemma in
            self.knowledge.lemmas.iter().filter(|lemma| {
                (lemma.rewrites.is_none() || !lemma.guard.is_true()) && calls.is_some()
            })
        {
            let instances = self.guess(context, &lemma.violation, calls).instances;
            let universal = self.use_goal(&lemma.violation, false);
            added |= self.add_instances(context, &universal, &instances);
        }
        if added {
            context.rounds += u32::from(calls.is_some());
            return Some(Choice::Again);
        }
        let named = wanted.iter().find_map(|(number, sort)| {
            self.name_number(number, *sort)
                .filter(|cases| context.first_try(cases.formula()))
        })?;
        context.rounds += u32::from(calls.is_some());
        Some(Choice::Cases(named))
    }

    fn split_simple_call(&mut self, context: &mut Context, calls: &[Term]) -> Option<Choice> {
        let knowledge = self.knowledge;
        let mut simple = calls
            .iter()
            .filter(|call| call.op().is_some_and(|op| !knowledge.is_recursive(op)));
        simple
            .find_map(|call| self.split_call(context, call))
            .map(Choice::Cases)
    }

    /// The cases of a recursive call that differ only in their conditions. They take an argument apart, so they run out.
    fn split_conditions(&mut self, context: &mut Context, calls: &[Term]) -> Option<Choice> {
        let (signature, knowledge) = (self.signature, self.knowledge);
        let is_matched = |call: &&Term| {
            let Some(function) = call.op().filter(|&op| !knowledge.is_interpreted(op)) else {
                return false;
            };
            let mut conditional = knowledge
                .theory
                .equations_of(function)
                .filter(|(_, equation)| !equation.conditions.is_empty());
            !context.tried.contains(call)
                && conditional.any(|(_, equation)| {
                    let left = signature.with_functions(&equation.left);
                    has_structure(signature, &left)
                        && !signature
                            .matches(&left, call, Strictness::Exact, 1)
                            .is_empty()
                })
        };
        let (call, cases) = calls
            .iter()
            .filter(is_matched)
            .find_map(|call| Some((call, self.unfold(call, true)?)))?;
        context.tried.push(call.clone());
        Some(Choice::Cases(cases))
    }

    /// An unknown of length one is some element, which matching sees only once it has a constructor.
    fn split_element(&mut self, context: &mut Context) -> Option<Choice> {
        let unknown = context.of_kind(Kind::Arithmetic).find_map(|fact| {
            let (a, b) = fact.formula().as_equation()?;
            let (length, _) = [(a, b), (b, a)]
                .into_iter()
                .find(|(_, one)| one.as_number().is_some_and(|one| one.is_one()))?;
            let unknown = length
                .arguments()
                .first()
                .filter(|unknown| unknown.is_unknown() && self.has_cases(unknown))?;
            matches!(length.head(), Head::Length(_)).then(|| unknown.clone())
        })?;
        Some(Choice::Cases(self.cases_of(&unknown)))
    }

    /// Collects the terms whose shape matters, and splits one that has just a few values.
    fn split_enumeration(
        &mut self,
        context: &mut Context,
        blockers: &mut Vec<Term>,
    ) -> Option<Choice> {
        let signature = self.signature;
        context
            .of_kind(Kind::Universal)
            .for_each(|universal| self.blockers(universal.formula(), blockers));
        for disequation in context.of_kind(Kind::Disequation) {
            let sides = disequation.formula().arguments()[0].arguments();
            if signature.common_numerals(&sides[0], &sides[1]).is_none() {
                let atoms = sides.iter().flat_map(|side| {
                    if side.is_rigid() || signature.constructor(side).is_none() {
                        std::slice::from_ref(side)
                    } else {
                        side.arguments()
                    }
                });
                blockers.extend(
                    atoms
                        .filter(|atom| {
                            self.has_cases(atom) && signature.constructor(atom).is_none()
                        })
                        .cloned(),
                );
            }
        }
        let finite = blockers
            .iter()
            .filter(|term| signature.is_enumeration(term.sort()));
        let term = finite.min_by_key(|term| signature.shapes(term.sort()).len())?;
        Some(Choice::Cases(self.cases_of(term)))
    }
}

/// Whether some argument of the call is a constructor with arguments.
fn has_structure(signature: &Signature, call: &Term) -> bool {
    call.arguments().iter().any(|argument| {
        signature.constructor(argument).is_some() && !argument.arguments().is_empty()
    })
}

fn width(clause: &Term) -> usize {
    clause.arguments()[0].arguments().len()
}

/// The index of the newest unknown in the term.
fn age(term: &Term) -> u32 {
    let mut newest = 0;
    term.walk(&mut |part| {
        if let Head::Unknown(index) = part.head() {
            newest = newest.max(*index);
        }
        part.has_unknown()
    });
    newest
}
