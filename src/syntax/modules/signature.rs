//! The sorts and operators of a flattened module.

use super::family::{Family, Owner, Tag};
use super::notation::{self, Gather, Layout};
use super::sorts::Sorts;
use crate::diagnostic::{Diagnostic, Place};
use crate::syntax::limits;
use crate::syntax::text::Result;
use crate::theory::surface::{Builtin, BuiltinSort, Declaration, Expr, Operator, Origin, Type};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// What tells operators apart.
#[derive(PartialEq, Eq, Hash)]
struct Key {
    /// The first operator with the name.
    name: usize,
    /// Those of the arguments, and then that of the result.
    kinds: SmallVec<[u32; 4]>,
    yields: bool,
}

#[derive(Default)]
pub struct Signature {
    pub sorts: Sorts,
    pub families: Vec<Family>,
    /// Whether `_==_`, `_=/=_` and `if_then_else_fi` exist at every kind.
    pub polymorphic: bool,
    /// Whether Maude may parse something that has no parse here.
    pub may_lack_syntax: bool,
    by_name: FxHashMap<String, SmallVec<[usize; 2]>>,
    by_key: FxHashMap<Key, usize>,
    by_primitive: FxHashMap<String, Vec<usize>>,
    /// For each sort, its tests `_:: S` and `_::: S`.
    sort_tests: FxHashMap<usize, [usize; 2]>,
}

impl Signature {
    pub fn operator(&self, index: usize) -> &Operator {
        &self.families[index].operator
    }

    /// The kind of an operator's result.
    pub fn result(&self, operator: usize) -> usize {
        self.sorts.kind(self.families[operator].first().result)
    }

    /// The kind of a term.
    pub fn kind(&self, expr: &Expr) -> usize {
        match expr {
            Expr::Variable(variable) => self.sorts.kind(variable.of),
            Expr::Apply(operator, _) | Expr::Literal(operator, _) => self.result(*operator),
        }
    }

    pub fn named(&self, name: &str) -> &[usize] {
        self.by_name.get(name).map_or(&[], SmallVec::as_slice)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.by_name.keys().map(String::as_str)
    }

    /// The operators with a built-in meaning, of which renamings can make several.
    pub fn primitives(&self, name: &str) -> &[usize] {
        self.by_primitive.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn primitive(&self, name: &str, kind: usize) -> Option<usize> {
        let mut operators = self.primitives(name).iter().copied();
        operators.find(|&operator| self.result(operator) == kind)
    }

    pub fn tagged(&self, tag: Tag) -> impl Iterator<Item = usize> {
        (0..self.families.len()).filter(move |&index| self.families[index].tag == Some(tag))
    }

    fn key(&self, name: usize, arguments: &[Type], result: Type, yields: bool) -> Key {
        let types = arguments.iter().chain([&result]);
        let kinds = types.map(|&of| self.sorts.kind(of) as u32).collect();
        Key {
            name,
            kinds,
            yields,
        }
    }

    /// The operator with this name whose arguments and result are in the same kinds as those given.
    pub fn find(&self, name: &str, arguments: &[Type], result: Type) -> Option<usize> {
        self.find_exactly(name, arguments, result, false)
            .or_else(|| self.find_exactly(name, arguments, result, true))
    }

    /// The same, among either the operators that yield or those that do not.
    pub fn find_exactly(
        &self,
        name: &str,
        arguments: &[Type],
        result: Type,
        yields: bool,
    ) -> Option<usize> {
        let key = self.key(*self.named(name).first()?, arguments, result, yields);
        self.by_key.get(&key).copied()
    }

    /// The user's operator to which one of the library yields.
    pub fn hides(&self, operator: usize) -> Option<usize> {
        let family = Some(&self.families[operator]).filter(|family| family.yields)?;
        let first = family.first();
        self.find_exactly(family.name(), &first.arguments, first.result, false)
    }

    /// `_:: S`, or the `lazy` one, `_::: S`.
    pub fn sort_test(&self, sort: usize, lazy: bool) -> Option<usize> {
        Some(self.sort_tests.get(&sort)?[usize::from(lazy)])
    }

    /// The constant `true` of the sort `Bool`, be it the library's or the user's.
    pub fn truth(&self) -> Option<usize> {
        let builtin = self.primitives("true").first().copied();
        builtin.or_else(|| self.find("true", &[], Type::Sort(self.sorts.find("Bool")?)))
    }

    /// Adds declarations to the operator that has their name and kinds, which is new if there is none.
    pub fn add(&mut self, family: Family) -> Result<usize> {
        let first = family.first();
        match self.find_exactly(family.name(), &first.arguments, first.result, family.yields) {
            Some(known) => self.families[known].merge(family).map(|()| known),
            None if self.families.len() >= limits::OPERATORS => {
                Err(too_many_operators(&first.place))
            }
            None => Ok(self.push(family)),
        }
    }

    fn push(&mut self, family: Family) -> usize {
        let index = self.families.len();
        let namesakes = self.by_name.entry(family.name().to_owned()).or_default();
        namesakes.push(index);
        let (name, first) = (namesakes[0], family.first());
        let key = self.key(name, &first.arguments, first.result, family.yields);
        self.by_key.insert(key, index);
        self.families.push(family);
        index
    }

    /// Adds the polymorphic operators and computes what depends on all the declarations.
    pub fn complete(&mut self) -> Result<()> {
        self.instantiate_polymorphs()?;
        if let Some(bool) = self.sorts.builtin(BuiltinSort::Bool) {
            self.generate_polymorphs(bool);
        }
        for (index, family) in self.families.iter_mut().enumerate() {
            notation::lay_out(&mut family.operator, &family.layout, &self.sorts);
            if let Some(name) = &family.operator.primitive {
                self.by_primitive
                    .entry(name.clone())
                    .or_default()
                    .push(index);
            }
        }
        let operators = self.families.iter_mut().map(|family| &mut family.operator);
        let declarations = operators.flat_map(|operator| &mut operator.declarations);
        super::order::renumber(declarations.map(|declaration| &mut declaration.rank));
        Ok(())
    }

    /// Gives each operator that is declared with `poly` an instance at every kind.
    fn instantiate_polymorphs(&mut self) -> Result<()> {
        let kinds: Vec<usize> = self.sorts.kinds().collect();
        let mut done = FxHashSet::default();
        for index in 0..self.families.len() {
            if self.families[index].poly.is_empty() {
                continue;
            }
            let template = &self.families[index];
            let first = instance(template, 0).operator.declarations.swap_remove(0);
            if done.insert((template.name().to_owned(), first.arguments, first.result)) {
                for &kind in &kinds {
                    self.add(instance(&self.families[index], kind))?;
                }
            }
        }
        Ok(())
    }

    fn generate_polymorphs(&mut self, bool: usize) {
        let (place, bool) = (self.sorts.list[bool].place.clone(), Type::Sort(bool));
        let declare = |arguments, result| Declaration {
            arguments,
            result,
            ctor: false,
            origin: Origin::Library,
            container: None,
            rank: 0,
            place: place.clone(),
        };
        let mut members = vec![Vec::new(); self.sorts.list.len()];
        for sort in (0..self.sorts.list.len()).map(Type::Sort) {
            members[self.sorts.kind(sort)].push(sort);
        }
        for (kind, sorts) in members.into_iter().enumerate() {
            if sorts.is_empty() || !self.polymorphic {
                continue;
            }
            for (name, builtin) in [("==", Builtin::Equal), ("=/=", Builtin::NotEqual)] {
                let declarations = vec![declare(vec![Type::Kind(kind); 2], bool)];
                let mut family = generated(&[&format!("_{name}_")], builtin, declarations);
                family.layout.precedence = Some(51);
                family.operator.primitive = Some(name.to_owned());
                self.push(family);
            }
            let branches = sorts
                .iter()
                .map(|&sort| declare(vec![bool, sort, sort], sort));
            let mut family = generated(
                &["if_then_else_fi"],
                Builtin::IfThenElse,
                branches.collect(),
            );
            family.operator.primitive = Some("if".to_owned());
            self.push(family);
        }
        for sort in 0..self.sorts.list.len() {
            let name = self.sorts.list[sort].name.clone();
            if name.contains('_') {
                continue;
            }
            let any = Type::Kind(self.sorts.kind(Type::Sort(sort)));
            let tests = [("_::", Vec::new()), ("_:::", vec![0])].map(|(colons, strategy)| {
                let declarations = vec![declare(vec![any], bool)];
                let mut family = generated(&[colons, &name], Builtin::HasSort(sort), declarations);
                family.operator.strategy = strategy;
                family.layout = Layout {
                    precedence: Some(0),
                    gather: Some(vec![Gather::Any]),
                };
                self.push(family)
            });
            self.sort_tests.insert(sort, tests);
        }
    }
}

pub fn too_many_operators(place: &Place) -> Diagnostic {
    Diagnostic::error(
        place,
        format!("a module may have at most {} operators", limits::OPERATORS),
    )
}

/// A polymorphic operator at a kind.
fn instance(template: &Family, kind: usize) -> Family {
    let mut family = template.clone();
    for declaration in &mut family.operator.declarations {
        for &position in &template.poly {
            match position {
                0 => declaration.result = Type::Kind(kind),
                _ => declaration.arguments[position - 1] = Type::Kind(kind),
            }
        }
    }
    family
}

fn generated(name: &[&str], builtin: Builtin, declarations: Vec<Declaration>) -> Family {
    let notation = notation::named(name.iter().copied());
    let mut family = Family::new(notation, declarations[0].clone(), Owner::Module);
    family.owners = vec![Owner::Module; declarations.len()];
    family.operator.declarations = declarations;
    family.operator.builtin = Some(builtin);
    family.yields = true;
    family
}
