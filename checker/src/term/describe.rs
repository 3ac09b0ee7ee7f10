//! Works out the sort and the flags of a new term from those of its arguments.

use super::Entry;
use crate::vocabulary::*;

impl Kernel<'_> {
    pub(super) fn describe(&mut self, head: Head, arguments: &[Term]) -> Outcome<Entry> {
        let (mut some, mut every, mut fresh, mut leaves, mut depth) = (0, u16::MAX, 0, 0, 0);
        for entry in arguments.iter().map(|&argument| self.entry(argument)) {
            (some, every) = (some | entry.flags, every & entry.flags);
            (fresh, leaves, depth) = (
                fresh.max(entry.fresh),
                leaves | entry.leaves,
                depth.max(entry.depth),
            );
        }
        depth += u16::from(head != Head::Monomial);
        NESTING.admit(depth.into())?;
        let mut flags = some & (OPEN | BAD | UNFOUNDED);
        let (declared, more) = match head {
            Head::Apply(operator) => self.describe_apply(operator, arguments, some, every)?,
            Head::Polynomial => self.describe_polynomial(arguments)?,
            Head::Integer(_) | Head::Fraction(_) | Head::Qid(_) | Head::String(_) => {
                (self.literal_sort(head)?, VALUE | PATTERN | RIGID)
            }
            Head::Variable(index, sort) => {
                leaves = 1 << (index % 32);
                (sort, OPEN | PATTERN)
            }
            Head::Unknown(index, sort) => {
                (leaves, fresh) = (1 << (index % 32), index + 1);
                (
                    sort,
                    only_if(!self.signature.inhabited[sort as usize], UNFOUNDED),
                )
            }
            Head::Quotient => (if every & NON_NEGATIVE != 0 { NAT } else { INT }, 0),
            Head::Inverse => (
                [POS_RAT, NZ_RAT]
                    .into_iter()
                    .find(|&s| self.has_sort(arguments[0], s))
                    .unwrap_or(RAT),
                0,
            ),
            Head::Size => (
                if self.has_only_compounds(self.sort(arguments[0]))? {
                    NZ_NAT
                } else {
                    NAT
                },
                0,
            ),
            Head::Length(sum) => (
                if self.may_be(arguments[0], self.identity(sum))? {
                    NAT
                } else {
                    NZ_NAT
                },
                0,
            ),
            Head::Count(_) => (NAT, 0),
            Head::Exists | Head::Predicate => {
                let free = self.free_variables(arguments[0])?;
                self.work.spend(free.len() * arguments.len() / 8)?;
                flags &= !OPEN;
                let open = free
                    .iter()
                    .any(|variable| !arguments[1..].contains(variable));
                (
                    if head == Head::Exists {
                        FORMULA
                    } else {
                        NO_SORT
                    },
                    only_if(open, OPEN),
                )
            }
            Head::Bad(_) => (FORMULA, BAD),
            Head::Equal | Head::NonNegative | Head::Not | Head::And => (FORMULA, 0),
            Head::Monomial | Head::Deadlock | Head::Endless => (NO_SORT, 0),
        };
        flags |= more
            | only_if(
                declared < NO_SORT && declared == self.sorts.raw(declared),
                RAW,
            );
        if flags & RAW == 0 {
            flags |= only_if(self.sorts.is_proper(declared), CLEAN);
            flags |= only_if(
                self.sorts.leq(declared, NAT) || self.sorts.leq(declared, POS_RAT),
                NON_NEGATIVE,
            );
        }
        Ok(Entry {
            head,
            arguments: arguments.into(),
            declared,
            fresh,
            leaves,
            depth,
            flags,
            normal: TRUE,
        })
    }

    fn literal_sort(&self, head: Head) -> Outcome<SortId> {
        let theory = self.signature.theory;
        let sort = match (head, self.number_at(head)) {
            (_, Some(Number::Small(0))) => Some(ZERO),
            (_, Some(number)) => Some(number_sort(
                number.is_integer(),
                number.sign() > 0,
                number.sign() > 0,
                true,
            )),
            (Head::Qid(_), _) => theory.qid_sort,
            (Head::String(id), _) if self.store.texts[id as usize].len() == 1 => {
                theory.char_sort.or(theory.string_sort)
            }
            _ => theory.string_sort,
        };
        sort.ok_or_else(|| invalid("the theory has no sort for this literal"))
    }

    /// `some` and `every` are the flags that some and that every argument has.
    fn describe_apply(
        &self,
        id: OperatorId,
        arguments: &[Term],
        some: u16,
        every: u16,
    ) -> Outcome<(SortId, u16)> {
        let operator = self.operator(id);
        let mut flags = some & RAW | only_if(matches!(operator.role, Role::Stuck { .. }), RAW);
        if operator.is_constructor() {
            flags |=
                every & (VALUE | PATTERN | only_if(!self.signature.partial[id as usize], CLEAN));
            let mut lasting = if operator.identity.is_some() { 0 } else { 2 };
            for &argument in arguments {
                lasting += usize::from(lasting < 2 && !self.may_be(argument, self.identity(id))?);
            }
            flags |= only_if(lasting >= 2, RIGID);
        }
        let mut sorts = arguments
            .iter()
            .map(|&argument| self.declared_sort(argument));
        let beyond_kind = || {
            operator.role == Role::Phantom || sorts.clone().any(|sort| sort == self.sorts.raw(sort))
        };
        if flags & (RAW | VALUE) == RAW
            || beyond_kind()
            || operator.identity.is_some() && arguments.len() == 1
        {
            return Ok((operator.kind + 1, flags));
        }
        if !operator.assoc {
            return Ok((
                self.signature
                    .result(operator, &sorts.collect::<Vec<_>>())?,
                flags,
            ));
        }
        // Long sums repeat the same pair of sorts.
        let (mut sum, mut last) = (sorts.next().unwrap_or(operator.kind), [NO_SORT; 2]);
        for sort in sorts {
            if last != [sum, sort] {
                last = [sum, sort];
                sum = self.signature.result(operator, &last)?;
            }
        }
        Ok((sum, flags))
    }

    fn describe_polynomial(&self, arguments: &[Term]) -> Outcome<(SortId, u16)> {
        let (mut integral, mut squares, mut strict) = (true, true, false);
        let mut non_zero = arguments.len() == 2;
        for pair in arguments.chunks(2) {
            let atoms = self.atoms(&pair[0]);
            self.work.spend(atoms.len())?;
            let all_have = |sort| atoms.iter().all(|&atom| self.has_sort(atom, sort));
            integral &= self.has_sort(pair[1], INT) && all_have(INT);
            squares &= atoms
                .chunk_by(Term::eq)
                .all(|power| power.len() % 2 == 0 || self.is(power[0], NON_NEGATIVE));
            strict |= all_have(POS_RAT);
            non_zero &= all_have(NZ_RAT);
        }
        let positives = arguments
            .chunks(2)
            .filter(|pair| self.has_sort(pair[1], POS_RAT))
            .count();
        let non_negative = squares && 2 * positives == arguments.len();
        let (positive, negative) = (non_negative && strict, squares && positives == 0 && strict);
        let linear = matches!(arguments, [x, _] | [UNIT, _, x, _] if self.is_variable(*x));
        let sort = number_sort(
            integral,
            non_negative,
            positive,
            non_zero || positive || negative,
        );
        Ok((
            sort,
            only_if(non_negative, NON_NEGATIVE) | only_if(linear, PATTERN),
        ))
    }

    /// Whether every value of the sort has a constructor at its top that `Size` counts.
    fn has_only_compounds(&self, sort: SortId) -> Outcome<bool> {
        let counted = |id| {
            self.operator(id).identity.is_none() && !self.operator(id).argument_kinds.is_empty()
        };
        Ok(self.sorts.is_proper(sort)
            && !self.signature.has_literals(sort)
            && self
                .signature
                .constructors(sort)?
                .iter()
                .all(|&(id, _)| counted(id)))
    }
}

fn only_if(condition: bool, flags: u16) -> u16 {
    if condition { flags } else { 0 }
}

fn number_sort(integral: bool, non_negative: bool, positive: bool, non_zero: bool) -> SortId {
    match integral {
        true if positive => NZ_NAT,
        true if non_negative => NAT,
        true if non_zero => NZ_INT,
        true => INT,
        false if positive => POS_RAT,
        false if non_zero => NZ_RAT,
        false => RAT,
    }
}
