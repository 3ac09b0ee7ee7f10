//! The order on sorts: proper sorts, below their kind, below its raw sort.

use crate::vocabulary::*;

pub const ZERO: SortId = 0;
pub const NZ_NAT: SortId = 1;
pub const NAT: SortId = 2;
pub const NZ_INT: SortId = 3;
pub const INT: SortId = 4;
pub const POS_RAT: SortId = 5;
pub const NZ_RAT: SortId = 6;
pub const RAT: SortId = 7;
/// In place of a sort, for a formula. It is below nothing.
pub const FORMULA: SortId = u32::MAX;
/// In place of a sort, for what is neither a term nor a formula.
pub const NO_SORT: SortId = u32::MAX - 1;

/// For each number sort, the number sorts at or above it, as bits.
const NUMBER_ORDER: [u8; 8] = [
    0b1001_0101,
    0b1111_1110,
    0b1001_0100,
    0b1101_1000,
    0b1001_0000,
    0b1110_0000,
    0b1100_0000,
    0b1000_0000,
];

pub struct Sorts {
    kinds: Vec<SortId>,
    /// A row of `words` words for each sort, with a bit for each sort at or above it.
    above: Vec<u64>,
    words: usize,
}

impl Sorts {
    pub fn new(table: &[Sort], work: &Work) -> Outcome<Sorts> {
        SORTS.admit(table.len() as u64)?;
        let words = table.len().div_ceil(64);
        let kinds = table.iter().map(|sort| sort.kind).collect();
        let mut sorts = Sorts {
            kinds,
            above: vec![0; words * table.len()],
            words,
        };
        for (
            sort,
            Sort {
                kind, supersorts, ..
            },
        ) in (0..).zip(table)
        {
            ensure(
                entry(table, *kind, "sort")?.kind == *kind,
                "the kind of a sort is not a kind",
            )?;
            ensure(
                sorts.kind(kind + 1) == *kind,
                "a kind is not followed by its raw sort",
            )?;
            let related = |&above: &SortId| sorts.is_proper(above) && sorts.kind(above) == *kind;
            let ordered =
                supersorts.is_empty() || sorts.is_proper(sort) && supersorts.iter().all(related);
            ensure(
                ordered,
                "a subsort declaration is not between proper sorts of one kind",
            )?;
            work.spend(supersorts.len() * words)?;
        }
        let mut entered = vec![false; table.len()];
        sorts
            .all()
            .try_for_each(|sort| sorts.close(sort, table, &mut entered))?;
        let numbers_above = |sort| {
            (ZERO..=RAT)
                .map(|number| u8::from(sorts.leq(sort, number)) << number)
                .sum::<u8>()
        };
        let as_in_maude =
            |sort| numbers_above(sort) == *NUMBER_ORDER.get(sort as usize).unwrap_or(&0);
        let numbers =
            (ZERO..=RAT).all(|sort| sorts.is_proper(sort)) && sorts.all().all(as_in_maude);
        ensure(
            numbers,
            "the number sorts are not the first eight, in their order, with nothing below them",
        )?;
        Ok(sorts)
    }

    /// Fills in the row of a sort. Its own bit comes last and marks the row as complete.
    fn close(&mut self, sort: SortId, table: &[Sort], entered: &mut [bool]) -> Outcome {
        if std::mem::replace(&mut entered[sort as usize], true) {
            return ensure(self.leq(sort, sort), "the subsorts form a cycle");
        }
        let row = sort as usize * self.words;
        let next_level = if self.is_proper(sort) {
            self.kind(sort)
        } else {
            self.raw(sort)
        };
        for &above in table[sort as usize]
            .supersorts
            .iter()
            .chain([&next_level])
            .filter(|&&above| above != sort)
        {
            self.close(above, table, entered)?;
            for word in 0..self.words {
                self.above[row + word] |= self.above[above as usize * self.words + word];
            }
        }
        self.above[row + sort as usize / 64] |= 1 << (sort % 64);
        Ok(())
    }

    pub fn all(&self) -> std::ops::Range<SortId> {
        0..self.kinds.len() as SortId
    }

    pub fn leq(&self, lower: SortId, upper: SortId) -> bool {
        let (lower, upper) = (lower as usize, upper as usize);
        lower.max(upper) < self.kinds.len()
            && self.above[lower * self.words + upper / 64] >> (upper % 64) & 1 == 1
    }

    pub fn all_leq(&self, lower: &[SortId], upper: &[SortId]) -> bool {
        lower
            .iter()
            .zip(upper)
            .all(|(&lower, &upper)| self.leq(lower, upper))
    }

    /// The kind of a sort, and `NO_SORT` for anything else.
    pub fn kind(&self, sort: SortId) -> SortId {
        self.kinds.get(sort as usize).copied().unwrap_or(NO_SORT)
    }

    pub fn raw(&self, sort: SortId) -> SortId {
        self.kind(sort) + 1
    }

    pub fn is_kind(&self, sort: SortId) -> bool {
        self.all().contains(&sort) && self.kind(sort) == sort
    }

    pub fn is_proper(&self, sort: SortId) -> bool {
        self.all().contains(&sort) && sort != self.kind(sort) && sort != self.raw(sort)
    }

    /// Those of the sorts that are below no other.
    pub fn greatest(&self, sorts: &[SortId], work: &Work) -> Outcome<Vec<SortId>> {
        work.spend(sorts.len() * sorts.len())?;
        Ok(sorts
            .iter()
            .copied()
            .filter(|&a| !sorts.iter().any(|&b| a != b && self.leq(a, b)))
            .collect())
    }

    /// The greatest common subsorts.
    pub fn meets(&self, a: SortId, b: SortId, work: &Work) -> Outcome<Vec<SortId>> {
        if self.leq(a, b) || self.leq(b, a) {
            return Ok(vec![if self.leq(a, b) { a } else { b }]);
        }
        work.spend(self.kinds.len())?;
        self.greatest(
            &self
                .all()
                .filter(|&sort| self.leq(sort, a) && self.leq(sort, b))
                .collect::<Vec<_>>(),
            work,
        )
    }
}
