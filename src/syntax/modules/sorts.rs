//! Sorts: their names as written, the subsort order and the kinds.

use crate::diagnostic::{Diagnostic, Place};
use crate::syntax::limits;
use crate::syntax::text::{Result, Words, quote, suggest};
use crate::theory::surface::{BuiltinSort, Sort, Type};
use rustc_hash::FxHashMap;

/// A sort or a kind as written.
#[derive(Clone)]
pub struct TypeName {
    pub sort: String,
    pub kind: bool,
    pub place: Place,
}

impl TypeName {
    pub fn read(words: &mut Words) -> Result<Self> {
        if words.peek() != "[" {
            return Self::read_sort(words);
        }
        let mut inside = words.group("[")?;
        let first = Self::read_sort(&mut inside)?;
        while !inside.is_empty() {
            inside.expect(",")?;
            Self::read_sort(&mut inside)?;
        }
        Ok(Self {
            kind: true,
            ..first
        })
    }

    /// Reads `Nat` or `Map{Qid, List{Nat}}`.
    pub fn read_sort(words: &mut Words) -> Result<Self> {
        let start = *words;
        if matches!(words.peek(), "<" | "->" | "~>") {
            return Err(words.expected("a sort"));
        }
        words.name("a sort")?;
        while words.peek() == "{" {
            words.group("{")?;
        }
        let name = start.slice(..start.len() - words.len());
        Ok(Self {
            sort: name.joined().replace('`', ""),
            kind: false,
            place: name.place(),
        })
    }
}

#[derive(Default)]
pub struct Sorts {
    pub list: Vec<Sort>,
    /// For each sort, whether a theory declares it, so that a view may map it.
    pub of_theory: Vec<bool>,
    pub subsorts: Vec<(usize, usize)>,
    by_name: FxHashMap<String, usize>,
    /// For each sort, the set of those at or above it, as bits.
    above: Vec<Vec<u64>>,
    /// For each sort, the first sort of its kind.
    kinds: Vec<usize>,
}

impl Sorts {
    /// As in Maude, sorts of one name are one sort, wherever they are declared.
    pub fn add(&mut self, sort: Sort, of_theory: bool) -> Result<usize> {
        if let Some(known) = self.find(&sort.name) {
            self.list[known].builtin = self.list[known].builtin.or(sort.builtin);
            self.list[known].auxiliary &= sort.auxiliary;
            self.of_theory[known] &= of_theory;
            return Ok(known);
        }
        let index = self.list.len();
        if index == limits::SORTS {
            return Err(Diagnostic::error(
                &sort.place,
                format!("a module may have at most {} sorts", limits::SORTS),
            ));
        }
        let mut above = vec![0; index / 64 + 1];
        above[index / 64] = 1 << (index % 64);
        self.by_name.insert(sort.name.clone(), index);
        self.list.push(sort);
        self.of_theory.push(of_theory);
        self.above.push(above);
        self.kinds.push(index);
        Ok(index)
    }

    pub fn add_subsort(&mut self, lower: usize, upper: usize, place: &Place) -> Result<()> {
        if self.leq(upper, lower) {
            let (lower, upper) = (quote(&self.list[lower].name), quote(&self.list[upper].name));
            return Err(Diagnostic::error(
                place,
                format!("making {lower} a subsort of {upper} closes a cycle"),
            ));
        }
        if self.leq(lower, upper) {
            return Ok(());
        }
        if self.subsorts.len() == limits::SUBSORTS {
            let message = format!(
                "a module may have at most {} pairs of subsorts",
                limits::SUBSORTS
            );
            return Err(Diagnostic::error(place, message));
        }
        self.subsorts.push((lower, upper));
        let mut added: Vec<(usize, u64)> = self.above[upper].iter().copied().enumerate().collect();
        let length = added.len();
        added.retain(|&(_, bits)| bits != 0);
        let kinds = [self.kinds[lower], self.kinds[upper]];
        for sort in 0..self.list.len() {
            if !kinds.contains(&self.kinds[sort]) {
                continue;
            }
            self.kinds[sort] = kinds[0].min(kinds[1]);
            if self.leq(sort, lower) && !self.leq(sort, upper) {
                let above = &mut self.above[sort];
                above.resize(above.len().max(length), 0);
                for &(word, bits) in &added {
                    above[word] |= bits;
                }
            }
        }
        Ok(())
    }

    pub fn leq(&self, lower: usize, upper: usize) -> bool {
        self.above[lower]
            .get(upper / 64)
            .is_some_and(|bits| bits >> (upper % 64) & 1 == 1)
    }

    pub fn within(&self, inner: Type, outer: Type) -> bool {
        match (inner, outer) {
            (Type::Sort(lower), Type::Sort(upper)) => self.leq(lower, upper),
            (Type::Kind(_), Type::Sort(_)) => false,
            (_, Type::Kind(_)) => self.kind(inner) == self.kind(outer),
        }
    }

    pub fn kind(&self, of: Type) -> usize {
        let (Type::Sort(sort) | Type::Kind(sort)) = of;
        self.kinds[sort]
    }

    pub fn kinds(&self) -> impl Iterator<Item = usize> {
        (0..self.list.len()).filter(|&sort| self.kinds[sort] == sort)
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.by_name.get(name).copied()
    }

    pub fn builtin(&self, builtin: BuiltinSort) -> Option<usize> {
        self.list
            .iter()
            .position(|sort| sort.builtin == Some(builtin))
    }

    pub fn resolve_sort(&self, name: &TypeName) -> Result<usize> {
        self.find(&name.sort).ok_or_else(|| {
            let error = Diagnostic::error(
                &name.place,
                format!("the sort {} is not declared", quote(&name.sort)),
            );
            suggest(error, &name.sort, self.by_name.keys().map(String::as_str))
        })
    }

    pub fn resolve(&self, name: &TypeName) -> Result<Type> {
        let sort = self.resolve_sort(name)?;
        Ok(if name.kind {
            Type::Kind(self.kinds[sort])
        } else {
            Type::Sort(sort)
        })
    }

    pub fn name(&self, of: Type) -> String {
        match of {
            Type::Sort(sort) => self.list[sort].name.clone(),
            Type::Kind(sort) => {
                let top =
                    (0..self.list.len()).fold(
                        sort,
                        |top, next| if self.leq(top, next) { next } else { top },
                    );
                format!("[{}]", self.list[top].name)
            }
        }
    }
}
