//! The sorts and operators of a flattened module.

use super::notation::{self, Gather, Layout};
use super::sorts::Sorts;
use crate::diagnostic::{Diagnostic, Place};
use crate::syntax::text::{Result, quote};
use crate::syntax::visit;
use crate::theory::surface::{Builtin, BuiltinSort, Declaration, Expr, Notation, Operator, Type};
use rustc_hash::FxHashMap;

/// What makes a declaration.
#[derive(Clone, PartialEq)]
pub enum Owner {
    Module,
    Theory,
    /// The theory of this parameter. A view replaces such declarations.
    Parameter(String),
}

/// An operator, with what the module system needs to know beyond its surface form.
#[derive(Clone)]
pub struct Family {
    pub operator: Operator,
    /// For each declaration.
    pub owners: Vec<Owner>,
    pub layout: Layout,
    /// The identity itself is known only once there is a grammar to parse it with.
    pub has_identity: bool,
    pub iter: bool,
    /// A constant of a theory that is called `X$c` under the parameter `X`.
    pub pconst: bool,
    /// The library's `0`, which views and renamings treat as an operator and later layers as a number.
    pub zero: bool,
}

#[derive(Default)]
pub struct Signature {
    pub sorts: Sorts,
    pub families: Vec<Family>,
    /// Whether `_==_`, `_=/=_` and `if_then_else_fi` exist at every kind.
    pub polymorphic: bool,
    by_name: FxHashMap<String, Vec<usize>>,
    polymorphs: FxHashMap<(Builtin, usize), usize>,
}

impl Family {
    pub fn new(notation: Notation, declaration: Declaration, owner: Owner) -> Self {
        let operator = Operator {
            notation,
            declarations: vec![declaration],
            assoc: false,
            comm: false,
            identity: None,
            frozen: Vec::new(),
            builtin: None,
            library: false,
        };
        let (owners, layout) = (vec![owner], Layout::default());
        Self {
            operator,
            owners,
            layout,
            has_identity: false,
            iter: false,
            pconst: false,
            zero: false,
        }
    }

    pub fn name(&self) -> &str {
        &self.operator.notation.name
    }

    pub fn first(&self) -> &Declaration {
        &self.operator.declarations[0]
    }

    pub fn is_polymorphic(&self) -> bool {
        use Builtin::{Equal, HasSort, IfThenElse, NotEqual};
        matches!(
            self.operator.builtin,
            Some(Equal | NotEqual | IfThenElse | HasSort(_))
        )
    }
}

impl Signature {
    pub fn operator(&self, index: usize) -> &Operator {
        &self.families[index].operator
    }

    pub fn named(&self, name: &str) -> &[usize] {
        self.by_name.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.by_name.keys().map(String::as_str)
    }

    /// The operator with this name whose arguments and result are in the same kinds as those given.
    pub fn find(&self, name: &str, arguments: &[Type], result: Type) -> Option<usize> {
        let kinds = |types: &'_ [Type], result: Type| {
            types
                .iter()
                .chain([&result])
                .map(|&of| self.sorts.kind(of))
                .collect::<smallvec::SmallVec<[usize; 8]>>()
        };
        let wanted = kinds(arguments, result);
        self.named(name).iter().copied().find(|&index| {
            let first = self.families[index].first();
            kinds(&first.arguments, first.result) == wanted
        })
    }

    /// The constant `true` of the sort `Bool`, be it the library's or the user's.
    pub fn truth(&self) -> Option<usize> {
        let builtin = self
            .families
            .iter()
            .position(|family| family.operator.builtin == Some(Builtin::True));
        builtin.or_else(|| self.find("true", &[], Type::Sort(self.sorts.find("Bool")?)))
    }

    /// The kind of a term.
    pub fn kind(&self, expr: &Expr) -> Option<usize> {
        let literal = |sort| self.sorts.builtin(sort).map(Type::Sort);
        let of = match expr {
            Expr::Variable(variable) => variable.of,
            Expr::Apply(operator, _) => self.families[*operator].first().result,
            Expr::Number(_) => literal(BuiltinSort::NzNat)?,
            Expr::Qid(_) => literal(BuiltinSort::Qid)?,
            Expr::String(_) => literal(BuiltinSort::String)?,
        };
        Some(self.sorts.kind(of))
    }

    /// Adds declarations to the operator that has their name and kinds, which is new if there is none.
    pub fn add(&mut self, family: Family) -> Result<usize> {
        let Declaration {
            arguments,
            result,
            place,
            ..
        } = family.first();
        let Some(index) = self.find(family.name(), arguments, *result) else {
            self.by_name
                .entry(family.name().to_owned())
                .or_default()
                .push(self.families.len());
            self.families.push(family);
            return Ok(self.families.len() - 1);
        };
        let known = &mut self.families[index];
        let axioms = |family: &Family| {
            (
                family.operator.assoc,
                family.operator.comm,
                family.has_identity,
            )
        };
        let meanings_differ = known
            .operator
            .builtin
            .zip(family.operator.builtin)
            .is_some_and(|(a, b)| a != b);
        if axioms(known) != axioms(&family)
            || known.operator.frozen != family.operator.frozen
            || meanings_differ
        {
            return Err(clash(known, place, "its attributes"));
        }
        known.operator.builtin = known.operator.builtin.or(family.operator.builtin);
        known.operator.library |= family.operator.library;
        known.zero |= family.zero;
        known.iter |= family.iter;
        for (new, owner) in family.operator.declarations.into_iter().zip(family.owners) {
            let same = |(old, by): &(&mut Declaration, &Owner)| {
                old.arguments == new.arguments && old.result == new.result && **by == owner
            };
            if let Some((old, _)) = known
                .operator
                .declarations
                .iter_mut()
                .zip(&known.owners)
                .find(same)
            {
                old.ctor |= new.ctor;
            } else {
                known.operator.declarations.push(new);
                known.owners.push(owner);
            }
        }
        Ok(index)
    }

    pub fn set_identity(&mut self, operator: usize, identity: Expr, place: &Place) -> Result<()> {
        let family = &mut self.families[operator];
        let mut ground = true;
        visit::variables(&mut identity.clone(), &mut |_| ground = false);
        if !ground {
            return Err(Diagnostic::error(
                place,
                "an identity cannot have variables",
            ));
        }
        if *family
            .operator
            .identity
            .get_or_insert_with(|| identity.clone())
            != identity
        {
            return Err(clash(family, place, "its identity"));
        }
        Ok(())
    }

    /// Adds the polymorphic operators and computes the notations, once every declaration is in.
    pub fn complete(&mut self) {
        if let Some(bool) = self.sorts.builtin(BuiltinSort::Bool) {
            self.add_polymorphs(bool);
        }
        for family in &mut self.families {
            notation::lay_out(&mut family.operator, &family.layout, &self.sorts);
        }
    }

    fn add_polymorphs(&mut self, bool: usize) {
        let (place, bool) = (self.sorts.list[bool].place.clone(), Type::Sort(bool));
        let declare = |arguments, result| Declaration {
            arguments,
            result,
            ctor: false,
            place: place.clone(),
        };
        let kinds: Vec<usize> = self.sorts.kinds().filter(|_| self.polymorphic).collect();
        for kind in kinds {
            let any = Type::Kind(kind);
            for (name, builtin) in [("_==_", Builtin::Equal), ("_=/=_", Builtin::NotEqual)] {
                let layout = Layout {
                    precedence: Some(51),
                    gather: None,
                };
                self.add_polymorph(
                    &[name],
                    builtin,
                    layout,
                    vec![declare(vec![any, any], bool)],
                );
            }
            let sorts = (0..self.sorts.list.len())
                .map(Type::Sort)
                .filter(|&sort| self.sorts.kind(sort) == kind);
            let branches = sorts
                .map(|sort| declare(vec![bool, sort, sort], sort))
                .collect();
            self.add_polymorph(
                &["if_then_else_fi"],
                Builtin::IfThenElse,
                Layout::default(),
                branches,
            );
        }
        for sort in 0..self.sorts.list.len() {
            let (name, any) = (
                self.sorts.list[sort].name.clone(),
                Type::Kind(self.sorts.kind(Type::Sort(sort))),
            );
            let layout = Layout {
                precedence: Some(0),
                gather: Some(vec![Gather::Any]),
            };
            if !name.contains('_') {
                self.add_polymorph(
                    &["_::", &name],
                    Builtin::HasSort(sort),
                    layout,
                    vec![declare(vec![any], bool)],
                );
            }
        }
    }

    fn add_polymorph(
        &mut self,
        name: &[&str],
        builtin: Builtin,
        layout: Layout,
        declarations: Vec<Declaration>,
    ) {
        let mut family = Family::new(
            notation::named(name.iter().copied()),
            declarations[0].clone(),
            Owner::Module,
        );
        family.owners = vec![Owner::Module; declarations.len()];
        family.operator = Operator {
            declarations,
            builtin: Some(builtin),
            library: true,
            ..family.operator
        };
        family.layout = layout;
        let kind = self
            .sorts
            .kind(family.first().arguments[family.first().arguments.len() - 1]);
        self.polymorphs.insert((builtin, kind), self.families.len());
        self.by_name
            .entry(family.name().to_owned())
            .or_default()
            .push(self.families.len());
        self.families.push(family);
    }

    /// The user's own operator with the name and kinds of a polymorphic one. Terms mean the user's, as in Maude.
    pub fn hides(&self, polymorph: usize) -> Option<usize> {
        let family = Some(&self.families[polymorph]).filter(|family| family.is_polymorphic())?;
        self.find(
            family.name(),
            &family.first().arguments,
            family.first().result,
        )
        .filter(|&own| own != polymorph)
    }

    /// The instance of a polymorphic operator whose last argument is in the kind of the given type.
    pub fn polymorph(&self, builtin: Builtin, at: Type) -> Option<usize> {
        self.polymorphs
            .get(&(builtin, self.sorts.kind(at)))
            .copied()
    }
}

fn clash(known: &Family, place: &Place, what: &str) -> Diagnostic {
    let (name, first) = (
        quote(&known.operator.notation.tokens.concat()),
        &known.first().place,
    );
    let other = if known.operator.library {
        "in the library".to_owned()
    } else {
        format!("at {first:?}")
    };
    Diagnostic::error(
        place,
        format!("this declaration of {name} differs in {what} from the one {other}"),
    )
    .with_help("declarations with one name and the same kinds make one operator, and must agree")
}
