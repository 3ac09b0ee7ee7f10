//! The order on sorts, and the operators with their declarations.

use crate::watch;

/// An index into the signature's sorts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Sort(pub u32);

impl Sort {
    pub const ZERO: Sort = Sort(0);
    pub const NZ_NAT: Sort = Sort(1);
    pub const NAT: Sort = Sort(2);
    pub const NZ_INT: Sort = Sort(3);
    pub const INT: Sort = Sort(4);
    pub const POS_RAT: Sort = Sort(5);
    pub const NZ_RAT: Sort = Sort(6);
    pub const RAT: Sort = Sort(7);
    /// Stands where a formula or a predicate would have a sort.
    pub const NONE: Sort = Sort(u32::MAX);

    pub fn is_numeric(self) -> bool {
        self.0 <= Sort::RAT.0
    }

    pub fn is_integral(self) -> bool {
        self.0 <= Sort::INT.0
    }

    pub fn is_natural(self) -> bool {
        self.0 <= Sort::NAT.0
    }

    pub fn is_positive(self) -> bool {
        self == Sort::NZ_NAT || self == Sort::POS_RAT
    }

    pub fn is_nonzero(self) -> bool {
        self.is_positive() || self == Sort::NZ_INT || self == Sort::NZ_RAT
    }
}

/// An index into the signature's operators.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Op(pub u32);

#[derive(Clone, Debug)]
pub struct SortEntry {
    pub name: String,
    /// A kind names itself, and the entry after it is its raw sort.
    pub kind: Sort,
    pub supersorts: Vec<Sort>,
}

/// The sorts of the literals that are not numbers.
#[derive(Clone, Copy, Debug, Default)]
pub struct TextSorts {
    pub qid: Option<Sort>,
    pub char: Option<Sort>,
    pub string: Option<Sort>,
}

#[derive(Clone, Debug)]
pub struct Operator {
    pub name: String,
    pub argument_kinds: Vec<Sort>,
    pub kind: Sort,
    /// Those of a commutative operator come in both orders.
    pub declarations: Vec<Declaration>,
    pub assoc: bool,
    pub comm: bool,
    /// A constant. Every associative operator has one, if only a phantom.
    pub identity: Option<Op>,
    pub role: Role,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Declaration {
    pub arguments: Vec<Sort>,
    pub result: Sort,
    pub total: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Free,
    Phantom,
    Stuck {
        function: Op,
    },
    Function {
        stuck: Op,
        exhaustive: bool,
        confluent: bool,
        lazy: bool,
    },
}

impl Operator {
    pub fn is_constructor(&self) -> bool {
        !matches!(self.role, Role::Function { .. })
    }
}

/// How a sort that is a copy of the naturals is built.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Numerals {
    Peano { zero: Op, successor: Op },
    Sums { one: Op, plus: Op },
}

#[derive(Clone, Debug)]
pub struct Signature {
    pub sorts: Vec<SortEntry>,
    pub operators: Vec<Operator>,
    pub text_sorts: TextSorts,
    /// `order[a * sorts.len() + b]` says that `a` is at or below `b`.
    order: Vec<bool>,
    overlap: Vec<bool>,
    inhabited: Vec<bool>,
    possible: Vec<bool>,
    /// For each operator with an identity, `part` of every sort.
    parts: Vec<Vec<Sort>>,
    shapes: Vec<Vec<(Op, Vec<Sort>)>>,
    numerals: Vec<Option<Numerals>>,
    numeral_sorts: Vec<Sort>,
    has_partial_function: bool,
}

impl Operator {
    pub fn is_function(&self) -> bool {
        matches!(self.role, Role::Function { .. })
    }
}

impl Signature {
    /// The first eight sorts must be the number sorts, in the order of [`Sort`]'s constants.
    pub fn new(sorts: Vec<SortEntry>, operators: Vec<Operator>, text_sorts: TextSorts) -> Self {
        let count = sorts.len();
        watch::expect_bytes(2 * (count * count) as u64);
        let mut order = vec![false; count * count];
        for (start, entry) in sorts.iter().enumerate() {
            watch::step(count / 16);
            let mut pending = vec![Sort(start as u32), Sort(entry.kind.0 + 1)];
            if start as u32 != entry.kind.0 + 1 {
                pending.push(entry.kind);
            }
            while let Some(sort) = pending.pop() {
                if !std::mem::replace(&mut order[start * count + sort.0 as usize], true) {
                    pending.extend(&sorts[sort.0 as usize].supersorts);
                }
            }
        }
        let mut overlap = vec![false; count * count];
        // What is above a sort is above its subsorts too, so the least sorts show every overlap.
        let mut is_least = vec![true; count];
        for upper in sorts.iter().flat_map(|entry| &entry.supersorts) {
            is_least[upper.0 as usize] = false;
        }
        for (row, _) in order
            .chunks(count)
            .zip(is_least)
            .filter(|&(_, is_least)| is_least)
        {
            let above: Vec<usize> = (0..count).filter(|&sort| row[sort]).collect();
            watch::step(above.len().pow(2) / 16);
            above
                .iter()
                .for_each(|a| above.iter().for_each(|b| overlap[a * count + b] = true));
        }
        let has_partial_function = operators
            .iter()
            .any(|operator| operator.declarations.iter().any(|d| !d.total));
        let mut signature = Signature {
            sorts,
            operators,
            text_sorts,
            order,
            overlap,
            inhabited: Vec::new(),
            possible: Vec::new(),
            parts: Vec::new(),
            shapes: Vec::new(),
            numerals: Vec::new(),
            numeral_sorts: Vec::new(),
            has_partial_function,
        };
        signature.inhabited =
            signature.generated(|operator| !matches!(operator.role, Role::Stuck { .. }));
        signature.possible = signature.generated(|_| true);
        signature.parts = signature.ops().map(|op| signature.parts_of(op)).collect();
        signature.shapes = signature
            .all_sorts()
            .map(|sort| signature.shapes_of(sort))
            .collect();
        signature.numerals = signature
            .all_sorts()
            .map(|sort| signature.numerals_of(sort))
            .collect();
        let numeral_sorts = signature
            .all_sorts()
            .filter(|&sort| signature.numerals(sort).is_some());
        signature.numeral_sorts = signature.greatest(numeral_sorts.collect());
        signature
    }

    /// About how much memory its tables take.
    pub fn table_bytes(&self) -> u64 {
        let shapes: usize = self.shapes.iter().map(Vec::len).sum();
        (2 * self.order.len() + shapes * size_of::<(Op, Vec<Sort>)>()) as u64
    }

    pub fn operator(&self, op: Op) -> &Operator {
        &self.operators[op.0 as usize]
    }

    pub fn ops(&self) -> impl Iterator<Item = Op> + use<> {
        (0..self.operators.len() as u32).map(Op)
    }

    pub fn all_sorts(&self) -> impl Iterator<Item = Sort> + use<> {
        (0..self.sorts.len() as u32).map(Sort)
    }

    pub fn sort_name(&self, sort: Sort) -> &str {
        &self.sorts[sort.0 as usize].name
    }

    #[inline]
    pub fn leq(&self, lower: Sort, upper: Sort) -> bool {
        self.order[lower.0 as usize * self.sorts.len() + upper.0 as usize]
    }

    /// Whether the two have a common subsort.
    pub fn overlap(&self, a: Sort, b: Sort) -> bool {
        self.overlap[a.0 as usize * self.sorts.len() + b.0 as usize]
    }

    pub fn kind(&self, sort: Sort) -> Sort {
        self.sorts[sort.0 as usize].kind
    }

    pub fn raw(&self, sort: Sort) -> Sort {
        Sort(self.kind(sort).0 + 1)
    }

    pub fn is_raw(&self, sort: Sort) -> bool {
        sort == self.raw(sort)
    }

    pub fn is_proper(&self, sort: Sort) -> bool {
        sort != self.kind(sort) && !self.is_raw(sort)
    }

    /// Whether the sort surely has a value.
    pub fn is_inhabited(&self, sort: Sort) -> bool {
        self.inhabited[sort.0 as usize]
    }

    /// Whether the sort surely has no value.
    pub fn is_empty(&self, sort: Sort) -> bool {
        !self.possible[sort.0 as usize]
    }

    pub fn has_partial_function(&self) -> bool {
        self.has_partial_function
    }

    /// A sort that every part of a sum of the given sort has. The operator must have an identity.
    pub fn part(&self, op: Op, sort: Sort) -> Sort {
        self.parts[op.0 as usize][sort.0 as usize]
    }

    /// The most general constructor declarations that give a proper sort: each operator with its argument sorts.
    pub fn shapes(&self, sort: Sort) -> &[(Op, Vec<Sort>)] {
        &self.shapes[sort.0 as usize]
    }

    pub fn numerals(&self, sort: Sort) -> Option<Numerals> {
        self.numerals[sort.0 as usize]
    }

    /// The widest sorts that the arguments of a constructor can have in a term of the sort.
    pub fn argument_sorts(&self, op: Op, sort: Sort, count: usize) -> Vec<Sort> {
        let declared = self
            .shapes(sort)
            .iter()
            .find(|(listed, _)| *listed == op)
            .map(|(_, sorts)| sorts);
        match self.operator(op).assoc {
            true => vec![self.part(op, sort); count],
            false => declared
                .unwrap_or(&self.operator(op).argument_kinds)
                .clone(),
        }
    }

    /// A greatest proper sort at or above a proper sort.
    pub fn top(&self, sort: Sort) -> Sort {
        self.greatest(
            self.all_sorts()
                .filter(|&above| self.is_proper(above) && self.leq(sort, above))
                .collect(),
        )
        .first()
        .copied()
        .unwrap_or(sort)
    }

    /// The greatest of some sorts that are comparable.
    pub fn widest(&self, sorts: impl Iterator<Item = Sort>) -> Option<Sort> {
        sorts.reduce(|widest, next| if self.leq(widest, next) { next } else { widest })
    }

    /// The associative constructor that builds the sort. In a list of sums, it is the list's.
    pub fn collection(&self, sort: Sort) -> Option<Op> {
        let sums = self
            .shapes(sort)
            .iter()
            .filter(|(op, _)| self.operator(*op).assoc);
        let encloses =
            |outer: &[Sort], inner: &[Sort]| outer[0] != inner[0] && self.leq(inner[0], outer[0]);
        sums.reduce(|best, next| {
            if encloses(&next.1, &best.1) {
                next
            } else {
                best
            }
        })
        .map(|(op, _)| *op)
    }

    /// The greatest sorts that are copies of the naturals.
    pub fn numeral_sorts(&self) -> &[Sort] {
        &self.numeral_sorts
    }

    /// Whether the values of the sort are just some free constants.
    pub fn is_enumeration(&self, sort: Sort) -> bool {
        let constant = |(op, arguments): &(Op, Vec<Sort>)| {
            arguments.is_empty() && self.operator(*op).role == Role::Free
        };
        let shapes = self.shapes(sort);
        !shapes.is_empty()
            && shapes.iter().all(constant)
            && !self
                .all_literal_sorts()
                .any(|literal| self.leq(literal, sort))
    }

    /// The greatest sorts of literals at or below the sort.
    pub fn literal_sorts(&self, sort: Sort) -> Vec<Sort> {
        self.greatest(
            self.all_literal_sorts()
                .filter(|&literal| self.leq(literal, sort))
                .collect(),
        )
    }

    /// The greatest common subsorts.
    pub fn meet(&self, a: Sort, b: Sort) -> Vec<Sort> {
        self.greatest(
            self.all_sorts()
                .filter(|&sort| self.leq(sort, a) && self.leq(sort, b))
                .collect(),
        )
    }

    fn greatest(&self, sorts: Vec<Sort>) -> Vec<Sort> {
        watch::step(sorts.len().pow(2) / 16);
        sorts
            .iter()
            .copied()
            .filter(|&a| !sorts.iter().any(|&b| a != b && self.leq(a, b)))
            .collect()
    }

    fn all_literal_sorts(&self) -> impl Iterator<Item = Sort> + use<> {
        let TextSorts { qid, char, string } = self.text_sorts;
        (0..=Sort::RAT.0)
            .map(Sort)
            .chain([qid, char, string].into_iter().flatten())
    }

    /// The sort of an application to arguments of these sorts, which are not raw.
    pub fn result(&self, op: Op, arguments: impl Iterator<Item = Sort> + Clone) -> Sort {
        let operator = self.operator(op);
        watch::step(operator.declarations.len() / 4);
        operator
            .declarations
            .iter()
            .fold(operator.kind, |least, declaration| {
                let fits = || {
                    arguments
                        .clone()
                        .zip(&declaration.arguments)
                        .all(|(given, &asked)| self.leq(given, asked))
                };
                if declaration.total && self.leq(declaration.result, least) && fits() {
                    declaration.result
                } else {
                    least
                }
            })
    }

    /// The sorts that have a term made of literals and the admitted operators.
    fn generated(&self, admit: impl Fn(&Operator) -> bool) -> Vec<bool> {
        let mut has = vec![false; self.sorts.len()];
        let mut found: Vec<Sort> = self.all_literal_sorts().collect();
        loop {
            watch::step(self.operators.len());
            for sort in found.drain(..) {
                if !has[sort.0 as usize] {
                    self.all_sorts()
                        .for_each(|above| has[above.0 as usize] |= self.leq(sort, above));
                }
            }
            for operator in self.operators.iter().filter(|operator| admit(operator)) {
                let kind = if operator.role == Role::Phantom {
                    self.raw(operator.kind)
                } else {
                    operator.kind
                };
                let total = operator
                    .declarations
                    .iter()
                    .filter(|d| d.total)
                    .map(|d| (&d.arguments, d.result));
                for (arguments, result) in total.chain([(&operator.argument_kinds, kind)]) {
                    if !has[result.0 as usize] && arguments.iter().all(|sort| has[sort.0 as usize])
                    {
                        found.push(result);
                    }
                }
            }
            if found.is_empty() {
                return has;
            }
        }
    }

    fn parts_of(&self, op: Op) -> Vec<Sort> {
        let operator = self.operator(op);
        let part = |sort: Sort| {
            let mut members = vec![sort];
            let mut next = 0;
            while let Some(&member) = members.get(next).filter(|_| self.is_proper(sort)) {
                watch::step(1 + operator.declarations.len());
                for declaration in operator
                    .declarations
                    .iter()
                    .filter(|d| self.leq(d.result, member))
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
                .find(|&&top| members.iter().all(|&member| self.leq(member, top)));
            top.copied().unwrap_or(self.kind(sort))
        };
        if operator.identity.is_some() {
            self.all_sorts().map(part).collect()
        } else {
            Vec::new()
        }
    }

    fn shapes_of(&self, sort: Sort) -> Vec<(Op, Vec<Sort>)> {
        let mut shapes: Vec<(Op, Vec<Sort>)> = Vec::new();
        watch::step(self.operators.len());
        for op in self
            .ops()
            .filter(|&op| self.is_proper(sort) && self.operator(op).is_constructor())
        {
            let fitting = || {
                self.operator(op)
                    .declarations
                    .iter()
                    .filter(|d| self.leq(d.result, sort))
            };
            let first = shapes.len();
            for Declaration { arguments, .. } in fitting() {
                watch::step(self.operator(op).declarations.len() / 4);
                let within = |other: &Declaration| {
                    arguments
                        .iter()
                        .zip(&other.arguments)
                        .all(|(&a, &b)| self.leq(a, b))
                };
                let covered = fitting().any(|other| other.arguments != *arguments && within(other));
                if !covered && shapes[first..].iter().all(|(_, taken)| taken != arguments) {
                    shapes.push((op, arguments.clone()));
                }
            }
        }
        shapes
    }

    fn numerals_of(&self, sort: Sort) -> Option<Numerals> {
        let shapes = self.shapes(sort);
        let closed = |(op, arguments): &(Op, Vec<Sort>)| {
            self.operator(*op).role == Role::Free
                && arguments.iter().all(|&argument| self.leq(argument, sort))
        };
        if shapes.len() > 4 || !shapes.iter().all(closed) || !self.literal_sorts(sort).is_empty() {
            return None;
        }
        let (op, _) = shapes.iter().find(|(_, arguments)| {
            arguments.contains(&sort) && arguments.iter().all(|&a| a == sort)
        })?;
        let operator = self.operator(*op);
        let mut others = shapes
            .iter()
            .filter(|(other, _)| other != op && Some(*other) != operator.identity);
        let (constant, _) = others
            .next()
            .filter(|(_, arguments)| arguments.is_empty() && others.next().is_none())?;
        match operator.argument_kinds.len() {
            1 => Some(Numerals::Peano {
                zero: *constant,
                successor: *op,
            }),
            _ => (operator.assoc && operator.comm).then_some(Numerals::Sums {
                one: *constant,
                plus: *op,
            }),
        }
    }
}
