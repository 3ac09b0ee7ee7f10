//! The sorts of the lowered signature: the numbers first, and each kind that matters followed by its raw sort.
//!
//! The calculus takes a number sort to hold numbers alone, and formulas need a sort that holds just `true` and `false`.
//! Where the author puts more into a built-in sort, it is *mixed*: it becomes an ordinary sort, above a *pure* one.

use super::Result;
use super::constructors::above;
use super::needs::Needs;
use crate::diagnostic::Diagnostic;
use crate::term::{Sort, SortEntry, TextSorts};
use crate::theory::surface::{Builtin, BuiltinSort, Module, Type};

/// In the order of [`Sort`]'s constants, each with its direct supersorts.
const NUMBERS: [(BuiltinSort, &[Sort]); 8] = [
    (BuiltinSort::Zero, &[Sort::NAT]),
    (
        BuiltinSort::NzNat,
        &[Sort::NAT, Sort::NZ_INT, Sort::POS_RAT],
    ),
    (BuiltinSort::Nat, &[Sort::INT]),
    (BuiltinSort::NzInt, &[Sort::INT, Sort::NZ_RAT]),
    (BuiltinSort::Int, &[Sort::RAT]),
    (BuiltinSort::PosRat, &[Sort::NZ_RAT]),
    (BuiltinSort::NzRat, &[Sort::RAT]),
    (BuiltinSort::Rat, &[]),
];

pub(super) struct Sorts {
    pub entries: Vec<SortEntry>,
    pub text: TextSorts,
    /// The sort of `true` and `false` alone, if their kind matters.
    pub truth: Sort,
    /// The greatest number sort that the module imports.
    pub numbers: Sort,
    pub has_mixed_numbers: bool,
    pub has_mixed_truth: bool,
    /// By sort of the module: the sort, its pure part, and its kind.
    lowered: Vec<[Sort; 3]>,
}

fn number_sort(module: &Module, sort: usize) -> Option<Sort> {
    NUMBERS
        .iter()
        .position(|&(builtin, _)| module.sorts[sort].builtin == Some(builtin))
        .map(|at| Sort(at as u32))
}

fn is_number_below(lower: Sort, upper: Sort) -> bool {
    lower == upper
        || NUMBERS[lower.0 as usize]
            .1
            .iter()
            .any(|&between| is_number_below(between, upper))
}

/// By sort, whether it may hold more than the library puts there.
fn mixed_sorts(module: &Module, needs: &Needs) -> Result<Vec<bool>> {
    let mut sources = Vec::new();
    for &(lower, upper) in needs
        .subsorts
        .iter()
        .filter(|&&(lower, _)| needs.matters(Type::Sort(lower)))
    {
        match (number_sort(module, lower), number_sort(module, upper)) {
            (Some(a), Some(b)) if !is_number_below(a, b) => {
                let (a, b) = (&module.sorts[lower].name, &module.sorts[upper].name);
                let message = format!("a subsort that puts `{a}` below `{b}` is not supported");
                return Err(Diagnostic::error(&module.sorts[lower].place, message));
            }
            (Some(_), Some(_)) => {}
            _ => sources.push(upper),
        }
    }
    for (at, operator) in module
        .operators
        .iter()
        .enumerate()
        .filter(|&(at, _)| needs.operators[at])
    {
        let free = operator.builtin.is_none() && needs.roles.equations[at].is_empty();
        for (declaration, &marked) in operator
            .declarations
            .iter()
            .zip(&needs.roles.constructors[at])
        {
            let number = (free || marked)
                && !matches!(operator.builtin, Some(Builtin::True | Builtin::False));
            sources.extend(
                if let (Type::Sort(sort), true) = (declaration.result, number) {
                    Some(sort)
                } else {
                    None
                },
            );
        }
    }
    let mut mixed = vec![false; module.sorts.len()];
    while let Some(sort) = sources.pop() {
        for upper in if mixed[sort] {
            Vec::new()
        } else {
            above(&needs.supersorts, sort)
        } {
            mixed[upper] = true;
            // The successor of something that is not a number is not one either.
            if number_sort(module, upper) == Some(Sort::NAT) {
                sources.extend(
                    module
                        .sorts
                        .iter()
                        .position(|sort| sort.builtin == Some(BuiltinSort::NzNat)),
                );
            }
        }
    }
    Ok(mixed)
}

impl Sorts {
    pub fn new(module: &Module, needs: &Needs) -> Result<Self> {
        let mixed = mixed_sorts(module, needs)?;
        let find = |builtin| {
            module
                .sorts
                .iter()
                .position(|sort| sort.builtin == Some(builtin))
        };
        let entry = |(at, &(builtin, supersorts)): (usize, &(BuiltinSort, &[Sort]))| {
            let name = format!("{builtin:?}");
            let is_other =
                |sort: usize| mixed[sort] || number_sort(module, sort) != Some(Sort(at as u32));
            let taken = module
                .sorts
                .iter()
                .enumerate()
                .any(|(sort, declared)| declared.name == name && is_other(sort));
            let name = match find(builtin).filter(|&sort| !mixed[sort]) {
                Some(sort) => module.sorts[sort].name.clone(),
                None => format!("{}{name}", if taken { "#" } else { "" }),
            };
            SortEntry {
                name,
                kind: Sort::NONE,
                supersorts: supersorts.to_vec(),
            }
        };
        let imported = [(BuiltinSort::Rat, Sort::RAT), (BuiltinSort::Int, Sort::INT)];
        let mut sorts = Sorts {
            entries: NUMBERS.iter().enumerate().map(entry).collect(),
            text: TextSorts::default(),
            truth: Sort::NONE,
            has_mixed_numbers: (0..mixed.len())
                .any(|sort| mixed[sort] && number_sort(module, sort).is_some()),
            has_mixed_truth: find(BuiltinSort::Bool).is_some_and(|sort| mixed[sort]),
            numbers: imported
                .iter()
                .find(|(builtin, _)| find(*builtin).is_some())
                .map_or(Sort::NAT, |declared| declared.1),
            lowered: vec![[Sort::NONE; 3]; module.sorts.len()],
        };
        let mut members = vec![Vec::new(); module.sorts.len()];
        for sort in (0..members.len()).filter(|&sort| needs.matters(Type::Sort(sort))) {
            members[needs.kind(Type::Sort(sort))].push(sort);
        }
        let numbers = find(BuiltinSort::Nat)
            .map(|sort| std::mem::take(&mut members[needs.kind(Type::Sort(sort))]));
        sorts.add_kind(module, needs, &numbers.unwrap_or_default(), &mixed, 0);
        for kind in members.iter().filter(|kind| !kind.is_empty()) {
            sorts.add_kind(module, needs, kind, &mixed, sorts.entries.len());
        }
        for &(lower, upper) in needs
            .subsorts
            .iter()
            .filter(|&&(lower, _)| needs.matters(Type::Sort(lower)))
        {
            let (lower, upper) = (sorts.lowered[lower][0], sorts.lowered[upper][0]);
            if !upper.is_numeric() {
                sorts.entries[lower.0 as usize].supersorts.push(upper);
            }
        }
        let kept = |builtin, part: usize| {
            find(builtin)
                .map(|sort| sorts.lowered[sort][part])
                .filter(|&declared| declared != Sort::NONE)
        };
        let text = TextSorts {
            qid: kept(BuiltinSort::Qid, 0),
            char: kept(BuiltinSort::Char, 0),
            string: kept(BuiltinSort::String, 0),
        };
        (sorts.truth, sorts.text) = (kept(BuiltinSort::Bool, 1).unwrap_or(Sort::NONE), text);
        Ok(sorts)
    }

    /// Adds the sorts of a kind, whose entries start at `first`.
    fn add_kind(
        &mut self,
        module: &Module,
        needs: &Needs,
        members: &[usize],
        mixed: &[bool],
        first: usize,
    ) {
        let mut add = |name: String| {
            self.entries.push(SortEntry {
                name,
                kind: Sort::NONE,
                supersorts: Vec::new(),
            });
            Sort(self.entries.len() as u32 - 1)
        };
        for &sort in members {
            let name = &module.sorts[sort].name;
            let is_bool = module.sorts[sort].builtin == Some(BuiltinSort::Bool);
            let pure = number_sort(module, sort)
                .or_else(|| (is_bool && mixed[sort]).then(|| add(format!("#{name}"))));
            let declared = pure
                .filter(|_| !mixed[sort])
                .unwrap_or_else(|| add(name.clone()));
            self.lowered[sort] = [declared, pure.unwrap_or(declared), Sort::NONE];
        }
        let is_top = |sort: &&usize| needs.supersorts[**sort].is_empty();
        let top = members
            .iter()
            .find(is_top)
            .map_or("#Rat", |&sort| &module.sorts[sort].name);
        let kind = add(format!("[{top}]"));
        add(format!("[[{top}]]"));
        self.entries[first..]
            .iter_mut()
            .for_each(|entry| entry.kind = kind);
        for &sort in members {
            let [declared, pure, _] = self.lowered[sort];
            self.lowered[sort][2] = kind;
            if declared != pure {
                self.entries[pure.0 as usize].supersorts.push(declared);
            }
        }
    }

    pub fn of(&self, of: Type) -> Sort {
        match of {
            Type::Sort(sort) => self.lowered[sort][0],
            Type::Kind(sort) => self.lowered[sort][2],
        }
    }

    /// The part of a built-in sort that holds only what the library puts there.
    pub fn pure(&self, of: Type) -> Sort {
        if let Type::Sort(sort) = of {
            self.lowered[sort][1]
        } else {
            self.of(of)
        }
    }

    pub fn kind(&self, of: Type) -> Sort {
        self.entries[self.of(of).0 as usize].kind
    }

    /// The proper sorts of a kind, without the number sorts that the module does not import.
    pub fn within(&self, kind: Sort) -> impl Iterator<Item = Sort> {
        let is_imported = |sort: &Sort| !sort.is_numeric() || is_number_below(*sort, self.numbers);
        (0..kind.0)
            .map(Sort)
            .filter(is_imported)
            .filter(move |sort| self.entries[sort.0 as usize].kind == kind)
    }
}
