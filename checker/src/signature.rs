//! Operators and their declarations: the conditions that the rules need of them, and what they imply about sorts.

use crate::vocabulary::*;

pub struct Signature<'a> {
    pub theory: &'a Theory,
    pub sorts: Sorts,
    work: &'a Work<'a>,
    /// The number, Qid and string sorts.
    pub literal_sorts: Vec<SortId>,
    /// For each operator, whether it or its function has a declaration that is not total.
    pub partial: Vec<bool>,
    pub all_total: bool,
    /// For each sort, whether it surely has a value.
    pub inhabited: Vec<bool>,
    /// For each sort, false if it surely has none.
    pub possible: Vec<bool>,
}

impl Operator {
    pub(crate) fn is_constructor(&self) -> bool {
        !matches!(self.role, Role::Function { .. })
    }
}

impl<'a> Signature<'a> {
    pub fn new(theory: &'a Theory, work: &'a Work) -> Outcome<Self> {
        let sorts = Sorts::new(&theory.sorts, work)?;
        let texts = [theory.qid_sort, theory.char_sort, theory.string_sort]
            .into_iter()
            .flatten();
        ensure(
            texts
                .clone()
                .all(|sort| sorts.is_proper(sort) && sort > RAT),
            "a sort of literals is unfit for them",
        )?;
        let strings = theory
            .char_sort
            .zip(theory.string_sort)
            .is_none_or(|(a, b)| a != b && sorts.leq(a, b));
        let qids = theory
            .qid_sort
            .is_none_or(|qids| ![theory.char_sort, theory.string_sort].contains(&Some(qids)));
        ensure(
            strings && qids,
            "the sorts of literals are not related as in Maude",
        )?;
        let literal_sorts = (ZERO..=RAT).chain(texts).collect();
        let (partial, inhabited, possible) = Default::default();
        let mut signature = Signature {
            theory,
            sorts,
            work,
            literal_sorts,
            partial,
            all_total: true,
            inhabited,
            possible,
        };
        for check in [Self::check_shape, Self::check_role, Self::check_constructor] {
            for (id, operator) in (0..).zip(&theory.operators) {
                within(check(&signature, id, operator), || {
                    format!("operator {}", operator.name)
                })?;
            }
        }
        for operator in &theory.operators {
            let source = if let Role::Stuck { function } = operator.role {
                signature.operator(function)
            } else {
                operator
            };
            signature.partial.push(
                source
                    .declarations
                    .iter()
                    .any(|declaration| !declaration.total),
            );
        }
        signature.all_total = !signature.partial.contains(&true);
        // A stuck form may be reducible whatever its arguments are, so it proves nothing inhabited.
        signature.inhabited =
            signature.generated(|operator| !matches!(operator.role, Role::Stuck { .. }))?;
        signature.possible = signature.generated(Operator::is_constructor)?;
        // A constructor over a phantom has a raw sort, even where its kind is empty.
        signature
            .sorts
            .all()
            .for_each(|sort| signature.possible[signature.sorts.raw(sort) as usize] = true);
        Ok(signature)
    }

    pub fn operator(&self, id: OperatorId) -> &'a Operator {
        &self.theory.operators[id as usize]
    }

    /// Whether a value of a proper sort can hold a stuck call of a partial function. Maude gives
    /// such a call a sort and the logic does not, so a proper sort then fails to make a term clean.
    pub fn hides_partial_calls(&self) -> Outcome<bool> {
        let operators = || self.theory.operators.iter().zip(&self.partial);
        let constructors = || operators().filter(|(operator, _)| operator.is_constructor());
        let (mut tainted, mut changed) = (Set::default(), !self.all_total);
        while std::mem::take(&mut changed) {
            self.work.spend(self.partial.len())?;
            for (operator, &partial) in constructors() {
                if partial
                    || operator
                        .argument_kinds
                        .iter()
                        .any(|it| tainted.contains(it))
                {
                    changed |= tainted.insert(operator.kind);
                }
            }
        }
        Ok(constructors().any(|(operator, &partial)| {
            let mut proper = operator
                .declarations
                .iter()
                .filter(|it| it.result != operator.kind);
            proper.any(|it| partial || it.arguments.iter().any(|sort| tainted.contains(sort)))
        }))
    }

    fn check_shape(&self, _: OperatorId, operator: &Operator) -> Outcome {
        let Operator {
            argument_kinds: kinds,
            kind,
            ..
        } = operator;
        ensure(
            kinds
                .iter()
                .chain([kind])
                .all(|&kind| self.sorts.is_kind(kind)),
            "a sort stands for a kind",
        )?;
        for Declaration {
            arguments,
            result,
            total,
        } in &operator.declarations
        {
            let fits = arguments.len() == kinds.len() && self.sorts.all_leq(arguments, kinds);
            ensure(
                fits && self.sorts.leq(*result, *kind),
                "a declaration does not fit its kinds",
            )?;
            ensure(
                *total || !operator.is_constructor(),
                "a constructor declaration is not total",
            )?;
        }
        ensure(
            !operator.comm || matches!(kinds[..], [a, b] if a == b),
            "comm needs two arguments of one kind",
        )?;
        let Some(identity) = operator.identity else {
            return ensure(!operator.assoc, "assoc needs an identity");
        };
        let identity = entry(&self.theory.operators, identity, "operator")?;
        ensure(
            *kinds == [*kind; 2] && identity.kind == *kind,
            "an identity needs two arguments and one kind",
        )?;
        let free = identity.role == Role::Free || identity.role == Role::Phantom && operator.assoc;
        ensure(
            free && identity.argument_kinds.is_empty(),
            "its identity is not a free constant",
        )
    }

    fn check_role(&self, id: OperatorId, operator: &Operator) -> Outcome {
        let (Role::Stuck { function: other } | Role::Function { stuck: other, .. }) = operator.role
        else {
            let bare = operator.argument_kinds.is_empty() && operator.declarations.is_empty();
            return ensure(
                bare || operator.role == Role::Free,
                "a phantom has arguments or declarations",
            );
        };
        let other = entry(&self.theory.operators, other, "operator")?;
        let mutual = match other.role {
            Role::Stuck { function } => function == id && !operator.is_constructor(),
            Role::Function { stuck, .. } => stuck == id && operator.is_constructor(),
            Role::Free | Role::Phantom => false,
        };
        let axioms = |operator: &Operator| {
            (
                operator.kind,
                operator.assoc,
                operator.comm,
                operator.identity,
            )
        };
        let alike =
            axioms(operator) == axioms(other) && operator.argument_kinds == other.argument_kinds;
        ensure(
            mutual && alike,
            "a function and its stuck form do not agree",
        )
    }

    /// Makes sure that every value has a least sort, which does not depend on how the value is written.
    fn check_constructor(&self, _: OperatorId, operator: &Operator) -> Outcome {
        if !operator.is_constructor() {
            return Ok(());
        }
        let identity = operator.identity.map(|identity| self.operator(identity));
        for (position, declaration) in operator.declarations.iter().enumerate() {
            let Declaration {
                arguments, result, ..
            } = declaration;
            self.work
                .spend(operator.declarations.len() * (arguments.len() + 1))?;
            ensure(
                !self.sorts.leq(*result, RAT),
                "a constructor has a number sort",
            )?;
            for other in &operator.declarations[..position] {
                if !self.sorts.leq(*result, other.result) && !self.sorts.leq(other.result, *result)
                {
                    self.check_preregular(operator, [declaration, other], &mut Vec::new())?;
                }
            }
            let &[a, b] = &arguments[..] else { continue };
            let mirrors =
                |other: &Declaration| other.arguments == [b, a] && other.result == *result;
            ensure(
                !operator.comm || operator.declarations.iter().any(mirrors),
                "comm needs both orders",
            )?;
            if let Some(identity) = identity.filter(|identity| identity.role == Role::Free) {
                let unit = self.result(identity, &[])?;
                let raises =
                    |dropped, kept| self.sorts.leq(unit, dropped) && !self.sorts.leq(kept, *result);
                ensure(
                    !raises(a, b) && !raises(b, a),
                    "dropping its identity raises a sort",
                )?;
            }
        }
        if operator.assoc {
            self.check_associative(operator)
        } else {
            Ok(())
        }
    }

    /// Wherever both declarations fit, so must one with a result below both. `common` fits both so far.
    fn check_preregular(
        &self,
        operator: &Operator,
        pair: [&Declaration; 2],
        common: &mut Vec<SortId>,
    ) -> Outcome {
        let position = common.len();
        NESTING.admit(position as u64)?;
        if position == operator.argument_kinds.len() {
            let least = self.result(operator, common)?;
            return ensure(
                pair.iter().all(|other| self.sorts.leq(least, other.result)),
                "it is not preregular",
            );
        }
        for sort in self.sorts.meets(
            pair[0].arguments[position],
            pair[1].arguments[position],
            self.work,
        )? {
            common.push(sort);
            self.check_preregular(operator, pair, common)?;
            common.pop();
        }
        Ok(())
    }

    fn check_associative(&self, operator: &Operator) -> Outcome {
        // Sorts that fit the same places behave alike, so one of each class is enough.
        let places = || {
            operator
                .declarations
                .iter()
                .flat_map(|declaration| &declaration.arguments)
        };
        self.work
            .spend(self.sorts.all().len() * (1 + 2 * operator.declarations.len()))?;
        let mut seen = Set::default();
        let new_class = |&sort: &SortId| {
            seen.insert(
                places()
                    .map(|&up| self.sorts.leq(sort, up))
                    .collect::<Vec<_>>(),
            )
        };
        let classes: Vec<_> = self
            .sorts
            .all()
            .filter(|&sort| self.sorts.leq(sort, operator.kind))
            .filter(new_class)
            .collect();
        let sum = |a, b| self.result(operator, &[a, b]);
        for &a in &classes {
            for &b in &classes {
                for &c in &classes {
                    ensure(
                        sum(sum(a, b)?, c)? == sum(a, sum(b, c)?)?,
                        "the sort of a sum depends on its grouping",
                    )?;
                }
            }
        }
        Ok(())
    }

    /// The sort that the total declarations give for arguments of these sorts.
    pub fn result(&self, operator: &Operator, arguments: &[SortId]) -> Outcome<SortId> {
        self.work
            .spend(1 + operator.declarations.len() * (arguments.len() + 1) / 2)?;
        Ok(operator
            .declarations
            .iter()
            .fold(operator.kind, |least, declaration| {
                let fits =
                    declaration.total && self.sorts.all_leq(arguments, &declaration.arguments);
                if fits && self.sorts.leq(declaration.result, least) {
                    declaration.result
                } else {
                    least
                }
            }))
    }

    /// The least set of sorts that has those of the literals and is closed under the chosen operators.
    fn generated(&self, chosen: impl Fn(&Operator) -> bool) -> Outcome<Vec<bool>> {
        let mut found = vec![false; self.sorts.all().len()];
        let mut new = self.literal_sorts.clone();
        while !new.is_empty() {
            for sort in new.drain(..) {
                if !found[sort as usize] {
                    self.work.spend(found.len())?;
                    self.sorts
                        .all()
                        .for_each(|above| found[above as usize] |= self.sorts.leq(sort, above));
                }
            }
            for operator in self
                .theory
                .operators
                .iter()
                .filter(|operator| chosen(operator))
            {
                self.work.spend(
                    (operator.declarations.len() + 1) * (operator.argument_kinds.len() + 1),
                )?;
                let kind = operator.kind + u32::from(operator.role == Role::Phantom);
                let total = operator
                    .declarations
                    .iter()
                    .filter(|declaration| declaration.total);
                let declared =
                    total.map(|declaration| (&declaration.arguments, declaration.result));
                for (arguments, result) in declared.chain([(&operator.argument_kinds, kind)]) {
                    if !found[result as usize] && arguments.iter().all(|&sort| found[sort as usize])
                    {
                        new.push(result);
                    }
                }
            }
        }
        Ok(found)
    }

    /// A sort that every part of a sum of the given sort has.
    pub fn part(&self, operator: OperatorId, sort: SortId) -> Outcome<SortId> {
        let declarations = &self.operator(operator).declarations;
        let (mut members, mut next) = (vec![sort], 0);
        while let Some(&member) = members.get(next).filter(|_| self.sorts.is_proper(sort)) {
            self.work.spend(declarations.len() * members.len())?;
            for declaration in declarations
                .iter()
                .filter(|declaration| self.sorts.leq(declaration.result, member))
            {
                for argument in &declaration.arguments {
                    if !members.contains(argument) {
                        members.push(*argument);
                    }
                }
            }
            next += 1;
        }
        let top = members
            .iter()
            .find(|&&top| members.iter().all(|&member| self.sorts.leq(member, top)));
        Ok(top.copied().unwrap_or(self.sorts.kind(sort)))
    }

    /// The constructor declarations with a result at or below the sort.
    pub fn constructors(&self, sort: SortId) -> Outcome<Vec<(OperatorId, &'a Declaration)>> {
        let mut found = Vec::new();
        for (id, operator) in (0..)
            .zip(&self.theory.operators)
            .filter(|(_, operator)| operator.is_constructor())
        {
            self.work.spend(1 + operator.declarations.len())?;
            let below = operator
                .declarations
                .iter()
                .filter(|declaration| self.sorts.leq(declaration.result, sort));
            found.extend(below.map(|declaration| (id, declaration)));
        }
        Ok(found)
    }

    /// The greatest argument sorts from which a constructor builds values of the sort.
    pub fn ways_to_build(&self, operator: OperatorId, sort: SortId) -> Outcome<Vec<&'a [SortId]>> {
        let operator = self.operator(operator);
        if self.sorts.is_kind(sort) {
            return Ok(vec![&operator.argument_kinds]);
        }
        self.work
            .spend(operator.declarations.len().pow(2) * (operator.argument_kinds.len() + 1))?;
        let below = operator
            .declarations
            .iter()
            .filter(|declaration| self.sorts.leq(declaration.result, sort));
        let ways = below.map(|declaration| &declaration.arguments[..]);
        let covered = |way| {
            ways.clone()
                .any(|other| way != other && self.sorts.all_leq(way, other))
        };
        Ok(ways.clone().filter(|&way| !covered(way)).collect())
    }

    pub fn has_literals(&self, sort: SortId) -> bool {
        self.literal_sorts
            .iter()
            .any(|&literals| self.sorts.leq(literals, sort))
    }
}
