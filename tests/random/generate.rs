//! Random theories and statements, and their neighbours: the same with one small change.

use crate::model::{Sort::*, *};
use crate::oracle::{Truth, bound};
use fastrand::Rng;

fn apply<const N: usize>(name: &'static str, arguments: [Term; N]) -> Term {
    Term::Apply(name, arguments.into())
}

pub struct Generator {
    random: Rng,
    pub theory: Theory,
    /// The variables that the pattern under way has so far, or may share.
    scope: Vec<Variable>,
    /// The least index of a new variable. Targets start higher, so that they share only on purpose.
    first: u32,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let sorts = [
            Elt, Elt, Low, Pair, Bag, Bag, Bag, List, List, Nat, Nat, Nat, Peano, Tally,
        ];
        let theory = Theory {
            fields: (0..[1, 2, 2, 2, 3][random.usize(..5)])
                .map(|_| random.choice(sorts).unwrap())
                .collect(),
            commutative_pairs: random.u8(..3) > 0,
            empty_bag: random.u8(..4) > 0,
            empty_list: random.u8(..4) > 0,
            idempotent: random.u8(..6) == 0,
            table: [(); 3].map(|()| random.u32(..3)),
            rules: Vec::new(),
            terminal: None,
        };
        let mut generator = Generator {
            random,
            theory,
            scope: Vec::new(),
            first: 0,
        };
        generator.theory.rules = generator.several(3, Self::rule);
        generator.theory.terminal = generator.chance(25).then(|| generator.predicate(&[], 0));
        generator
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.random.u8(..100) < percent
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.random.usize(..items.len())]
    }

    fn several<T>(&mut self, most: usize, mut make: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..self.random.usize(1..=most))
            .map(|_| make(self))
            .collect()
    }

    fn known(&mut self, sort: Sort) -> Option<Term> {
        let fits = self
            .scope
            .iter()
            .filter(|it| it.0 == sort || (it.0, sort) == (Low, Elt));
        self.random
            .choice(fits.copied().collect::<Vec<_>>())
            .map(Term::Variable)
    }

    /// Mostly a new variable. A pattern has at most four, which keeps the oracle quick.
    fn variable(&mut self, sort: Sort) -> Term {
        let own = self
            .scope
            .iter()
            .filter(|variable| variable.1 >= self.first)
            .count() as u32;
        let reuse = self.chance(if self.first == 0 { 15 } else { 35 });
        match self.known(sort) {
            Some(known) if reuse || own >= 4 => known,
            None if own >= 4 => self.constant(sort),
            _ => {
                let sort = if sort == Elt && self.chance(25) {
                    Low
                } else {
                    sort
                };
                self.scope.push(Variable(sort, self.first + own));
                Term::Variable(Variable(sort, self.first + own))
            }
        }
    }

    fn constant(&mut self, sort: Sort) -> Term {
        match sort {
            Low => Term::Element(self.random.u32(..2)),
            Nat => Term::Number(self.random.u32(..4)),
            Pair => apply("p", [self.constant(Elt), self.constant(Elt)]),
            Bag if self.theory.empty_bag && self.chance(50) => apply("mt", []),
            List if self.theory.empty_list && self.chance(50) => apply("nil", []),
            Elt | Bag | List => Term::Element(self.random.u32(..3)),
            Peano => apply("z", []),
            Tally => apply(self.pick(&["zero", "one"]), []),
        }
    }

    /// A constructor of the sort, over what `part` makes.
    fn compound(&mut self, sort: Sort, mut part: impl FnMut(&mut Self, Sort) -> Term) -> Term {
        match sort {
            Low | Elt => part(self, sort),
            Pair => apply("p", [part(self, Elt), part(self, Elt)]),
            Bag | List => {
                let sorts = self.pick(&[
                    [Elt, sort],
                    [Elt, sort],
                    [sort, Elt],
                    [Elt, Elt],
                    [sort, sort],
                ]);
                apply(
                    if sort == Bag { "_&_" } else { "_;_" },
                    sorts.map(|sort| part(self, sort)),
                )
            }
            Nat => apply("s_", [part(self, Nat)]),
            Peano => apply("next", [part(self, Peano)]),
            Tally if self.chance(70) => apply("_++_", [apply("one", []), part(self, Tally)]),
            Tally => apply("_++_", [part(self, Tally), part(self, Tally)]),
        }
    }

    fn pattern(&mut self, sort: Sort, depth: u32) -> Term {
        match self.random.u8(..100) {
            0..45 if depth == 2 => self.compound(sort, |it, sort| it.pattern(sort, 1)),
            0..15 if depth == 1 => self.compound(sort, |it, sort| it.pattern(sort, 0)),
            0..80 => self.variable(sort),
            _ => self.constant(sort),
        }
    }

    /// A term over the variables in scope.
    fn term(&mut self, sort: Sort, depth: u32) -> Term {
        if depth == 0 || self.chance(45) {
            return self
                .known(sort)
                .filter(|_| self.chance(85))
                .unwrap_or_else(|| self.constant(sort));
        }
        let (depth, choice) = (depth - 1, self.random.u8(..12));
        match (sort, choice) {
            (_, 0) => apply(
                "if_then_else_fi",
                [self.test(0), self.term(sort, depth), self.term(sort, depth)],
            ),
            (Elt, 1..8) => apply("f", [self.term(Elt, depth)]),
            (List, 1..3) => apply("rev", [self.term(List, depth)]),
            (Nat, 1..5) => {
                let name = self.pick(&["_+_", "_+_", "_+_", "sd", "min", "max", "_*_"]);
                apply(name, [self.term(Nat, depth), self.term(Nat, 0)])
            }
            (Nat, 5..7) => apply(
                self.pick(&["_rem_", "_quo_"]),
                [self.term(Nat, depth), Term::Number(self.random.u32(2..4))],
            ),
            (Nat, 7..10) => self.measure().unwrap_or_else(|| self.constant(Nat)),
            _ => self.compound(sort, |it, sort| it.term(sort, depth)),
        }
    }

    /// The size of a variable in scope.
    fn measure(&mut self) -> Option<Term> {
        let variable = self.random.choice(self.scope.clone())?;
        let Term::Apply(_, mut sides) = self.limit(variable)? else {
            return None;
        };
        Some(sides.swap_remove(0))
    }

    fn limit(&mut self, variable: Variable) -> Option<Term> {
        let most = self.random.u32(
            1..if matches!(variable.0, Bag | List) {
                3
            } else {
                5
            },
        );
        // Sets have no `size`.
        bound(variable, most).filter(|_| variable.0 != Bag || !self.theory.idempotent)
    }

    fn sides(&mut self) -> [Term; 2] {
        let sort = self
            .random
            .choice(self.scope.clone())
            .map_or(Elt, |variable| variable.0);
        [self.term(sort, 0), self.term(sort, 1)]
    }

    /// A term of sort `Bool`.
    fn test(&mut self, depth: u32) -> Term {
        match (
            self.random.u8(..12),
            self.measure(),
            self.known(Bag),
            self.known(Elt),
        ) {
            (0, ..) if depth > 0 => {
                apply(self.pick(&["_and_", "_or_"]), [self.test(0), self.test(0)])
            }
            (1, ..) if depth > 0 => apply("not_", [self.test(0)]),
            (2..5, _, Some(bag), _) => apply("has", [self.term(Elt, 0), bag]),
            (5, _, _, Some(element)) => apply("_:: Low", [element]),
            (2..9, Some(measure), ..) => {
                let mut sides = [measure, self.term(Nat, 1)];
                self.random.shuffle(&mut sides);
                apply(self.pick(&["_<_", "_<=_"]), sides)
            }
            _ => apply(self.pick(&["_==_", "_=/=_", "_=/=_"]), self.sides()),
        }
    }

    /// A condition that a rule may have too.
    fn condition(&mut self) -> Term {
        match (self.random.u8(..10), self.known(Elt)) {
            (0..2, _) => apply("_=_", self.sides()),
            (2, Some(element)) => apply("_: Low", [element]),
            _ => self.test(1),
        }
    }

    fn formula(&mut self) -> Term {
        match self.random.u8(..12) {
            0 => apply("~_", [self.test(0)]),
            1 => apply(
                self.pick(&["_\\/_", "_==>_"]),
                [self.condition(), self.condition()],
            ),
            _ => self.condition(),
        }
    }

    fn fields(&mut self, shared: &[Variable], first: u32) -> Vec<Term> {
        (self.scope, self.first) = (shared.to_vec(), first);
        self.theory
            .fields
            .clone()
            .into_iter()
            .map(|sort| self.pattern(sort, 2))
            .collect()
    }

    /// A variable of a finite sort that no pattern binds.
    fn maybe_choose(&mut self) {
        if self.chance(12)
            && self
                .scope
                .iter()
                .all(|variable| variable.1 != self.first + 3)
        {
            self.scope.push(Variable(Elt, self.first + 3));
        }
    }

    fn rule(&mut self) -> Rule {
        let local = self.theory.fields.contains(&Bag) && self.chance(20);
        let (fields, sorts) = if local {
            (self.scope, self.first) = (Vec::new(), 0);
            (
                vec![apply("_&_", [self.pattern(Elt, 0), self.pattern(Elt, 0)])],
                vec![Bag],
            )
        } else {
            (self.fields(&[], 0), self.theory.fields.clone())
        };
        self.maybe_choose();
        let conditions = if self.chance(55) {
            self.several(2, Self::condition)
        } else {
            Vec::new()
        };
        let right = sorts.into_iter().map(|sort| self.term(sort, 2)).collect();
        Rule {
            left: Pattern { fields, conditions },
            right,
            local,
        }
    }

    fn predicate(&mut self, shared: &[Variable], first: u32) -> Pattern {
        let fields = self.fields(shared, first);
        self.maybe_choose();
        Pattern {
            fields,
            conditions: if self.chance(50) {
                vec![self.formula()]
            } else {
                Vec::new()
            },
        }
    }

    /// Most starts are finite, so that the oracle can confirm a refutation.
    fn start(&mut self, bounded: bool) -> Pattern {
        let mut pattern = self.predicate(&[], 0);
        let limits = variables(pattern.terms())
            .into_iter()
            .filter_map(|variable| self.limit(variable));
        pattern
            .conditions
            .extend(limits.filter(|_| bounded).collect::<Vec<_>>());
        pattern
    }

    fn any_statement(&mut self, kind: Kind) -> Statement {
        let bounded = self.chance(65);
        let count = self.pick(&[1, 1, 1, 2]);
        let mut start: Vec<_> = (0..if kind == Kind::Lemma { 1 } else { count })
            .map(|_| self.start(bounded))
            .collect();
        let mut shared = variables(start[0].terms());
        shared.retain(|variable| {
            start
                .iter()
                .all(|other| variables(other.terms()).contains(variable))
        });
        if kind == Kind::Lemma {
            (start[0].fields, self.scope) = (Vec::new(), shared);
            let target = vec![Pattern {
                fields: Vec::new(),
                conditions: vec![self.formula()],
            }];
            return Statement {
                kind,
                parameters: Vec::new(),
                start,
                target,
            };
        }
        if kind != Kind::Claim {
            shared = self
                .random
                .choice(shared)
                .filter(|_| self.chance(35))
                .into_iter()
                .collect();
        }
        let target = self.several(if kind == Kind::Never { 1 } else { 3 }, |it| {
            it.predicate(&shared, VARIABLES / 2)
        });
        Statement {
            kind,
            parameters: if kind == Kind::Claim {
                Vec::new()
            } else {
                shared
            },
            start,
            target,
        }
    }

    /// Most random statements are false at their first state, so this looks for one that is not.
    pub fn statement(&mut self) -> Statement {
        let kinds = [
            Kind::Claim,
            Kind::Claim,
            Kind::Invariant,
            Kind::Invariant,
            Kind::Never,
            Kind::Never,
            Kind::Eventually,
            Kind::Terminates,
        ];
        let kind = if self.chance(20) {
            self.pick(&[Kind::Subset, Kind::Lemma])
        } else {
            self.pick(&kinds)
        };
        let at_rest = Theory {
            rules: Vec::new(),
            terminal: None,
            ..self.theory.clone()
        };
        let mut statement = self.any_statement(kind);
        for _ in 0..6 {
            let probed = if matches!(kind, Kind::Claim | Kind::Eventually | Kind::Terminates) {
                &self.theory
            } else {
                &at_rest
            };
            if probed.decide(&statement) != Truth::False {
                break;
            }
            statement = self.any_statement(kind);
        }
        statement
    }

    /// Changes a constant or drops a condition.
    fn nudge(&mut self, pattern: &mut Pattern) {
        if !pattern.conditions.is_empty() && self.chance(40) {
            pattern
                .conditions
                .remove(self.random.usize(..pattern.conditions.len()));
        } else {
            let terms = pattern.fields.iter_mut().chain(&mut pattern.conditions);
            self.change_constant(terms.collect());
        }
    }

    fn change_constant(&mut self, mut pending: Vec<&mut Term>) {
        let mut constants = Vec::new();
        while let Some(term) = pending.pop() {
            match term {
                Term::Apply(_, arguments) => pending.extend(arguments),
                Term::Variable(_) => {}
                constant => constants.push(constant),
            }
        }
        // A divisor stays positive, and a `Low` stays one.
        match self.random.choice(constants) {
            Some(Term::Number(number)) => *number += 1,
            Some(Term::Element(index)) => *index = u32::from(*index == 0),
            _ => {}
        }
    }

    /// The statement with a wider start or another target; where that can be found, of the opposite truth.
    pub fn neighbour(&mut self, original: &Statement) -> Statement {
        let (holds, mut statement) = (
            self.theory.decide(original) != Truth::False,
            original.clone(),
        );
        for _ in 0..4 {
            statement = original.clone();
            let at = self.random.usize(..statement.target.len());
            match self.random.u8(..5) {
                0 if statement.kind != Kind::Lemma => drop(statement.target.remove(at)),
                1 => {
                    self.scope = variables(&statement.target[at].fields);
                    let formula = self.formula();
                    statement.target[at].conditions.push(formula);
                }
                2 => self.nudge(&mut statement.target[at]),
                _ => {
                    let before = variables(statement.start[0].terms());
                    self.nudge(&mut statement.start[0]);
                    // A parameter that the start loses would be existential in the target.
                    if variables(statement.start[0].terms()).len() < before.len() {
                        statement = original.clone();
                    }
                }
            }
            if holds == (self.theory.decide(&statement) == Truth::False) {
                break;
            }
        }
        statement
    }

    /// The theory with one more rule, or with a change to one.
    pub fn neighbouring_theory(&mut self) -> Theory {
        let mut theory = self.theory.clone();
        let at = self.random.usize(..theory.rules.len());
        match self.random.u8(..6) {
            0 => theory.table[2] = (theory.table[2] + 1) % 3,
            1 => self.nudge(&mut theory.rules[at].left),
            2 => self.change_constant(theory.rules[at].right.iter_mut().collect()),
            _ => theory.rules.push(self.rule()),
        }
        theory
    }
}
