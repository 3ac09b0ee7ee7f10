//! Flattening: the union of modules, each under a morphism, with their statements translated into it.

use super::notation::{self, Layout};
use super::signature::{Family, Owner, Signature};
use super::{Axiom, Flat, Role};
use crate::diagnostic::{Diagnostic, Place};
use crate::syntax::limits;
use crate::syntax::text::{Result, quote};
use crate::syntax::visit;
use crate::theory::surface::{Builtin, Condition, Declaration, Expr, Notation, Sort, Type};
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Clone)]
pub enum Image {
    Renamed(Notation, Layout),
    /// A term over the named arguments, in the signature of the earlier import with this index.
    Term(Vec<String>, Expr, usize),
}

/// What changes in a module as it is imported. Whatever is not listed stays.
#[derive(Default)]
pub struct Morphism {
    pub sorts: FxHashMap<usize, String>,
    pub operators: FxHashMap<usize, Image>,
    pub labels: FxHashMap<String, String>,
    /// The declarations of an owner pass to another, or are dropped in favour of a view's target.
    pub owners: Vec<(Owner, Option<Owner>)>,
}

pub struct Import {
    pub flat: Arc<Flat>,
    pub morphism: Morphism,
    pub place: Place,
}

impl Import {
    pub fn plain(flat: Arc<Flat>, place: &Place) -> Self {
        Self {
            flat,
            morphism: Morphism::default(),
            place: place.clone(),
        }
    }

    fn owner(&self, old: &Owner) -> Option<Owner> {
        let change = self.morphism.owners.iter().find(|change| change.0 == *old);
        change.map_or(Some(old.clone()), |change| change.1.clone())
    }
}

/// The union of modules that has nothing of its own.
pub fn union(imports: &[Import]) -> Result<Flat> {
    let mut draft = Draft::new(imports)?;
    draft.import_operators()?;
    draft.finish()
}

/// A module under construction. Its own sorts are added after `new`, and its own operators before `finish`.
pub struct Draft<'a> {
    pub signature: Signature,
    imports: &'a [Import],
    /// For each import, where its sorts go.
    sorts: Vec<Vec<usize>>,
}

impl<'a> Draft<'a> {
    pub fn new(imports: &'a [Import]) -> Result<Self> {
        let (mut signature, mut images) = (Signature::default(), Vec::new());
        for import in imports {
            let (from, mut image) = (&import.flat.signature, Vec::new());
            signature.polymorphic |= from.polymorphic;
            let stays_theory = import.owner(&Owner::Theory) == Some(Owner::Theory);
            for (index, sort) in from.sorts.list.iter().enumerate() {
                let name = import
                    .morphism
                    .sorts
                    .get(&index)
                    .unwrap_or(&sort.name)
                    .clone();
                let sort = Sort {
                    name,
                    builtin: sort.builtin,
                    place: sort.place.clone(),
                };
                image.push(
                    signature
                        .sorts
                        .add(sort, from.sorts.of_theory[index] && stays_theory)?,
                );
            }
            for &(lower, upper) in from
                .sorts
                .subsorts
                .iter()
                .filter(|pair| image[pair.0] != image[pair.1])
            {
                signature
                    .sorts
                    .add_subsort(image[lower], image[upper], &import.place)?;
            }
            images.push(image);
        }
        Ok(Self {
            signature,
            imports,
            sorts: images,
        })
    }

    pub fn import_operators(&mut self) -> Result<()> {
        for (import, sorts) in self.imports.iter().zip(&self.sorts) {
            for (index, family) in import.flat.signature.families.iter().enumerate() {
                let image = import.morphism.operators.get(&index);
                if family.is_polymorphic() || matches!(image, Some(Image::Term(..))) {
                    continue;
                }
                let mut copy = family.clone();
                let kept = family
                    .operator
                    .declarations
                    .iter()
                    .zip(&family.owners)
                    .filter_map(|(declaration, owner)| {
                        Some((
                            translate_declaration(&self.signature, sorts, declaration),
                            import.owner(owner)?,
                        ))
                    });
                (copy.operator.declarations, copy.owners) = kept.unzip();
                copy.operator.identity = None;
                if let Some(Image::Renamed(notation, layout)) = image {
                    copy.operator.notation =
                        notation::fit(notation.clone(), family.first().arguments.len());
                    copy.layout = layout.clone();
                }
                if !copy.owners.is_empty() {
                    // The clash is the importer's doing where neither declaration is the user's.
                    let library = copy.operator.library;
                    let blame = |error: Diagnostic| Diagnostic {
                        place: import.place.clone(),
                        ..error
                    };
                    self.signature
                        .add(copy)
                        .map_err(|error| if library { blame(error) } else { error })?;
                }
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Flat> {
        let mut flat = Flat {
            signature: self.signature,
            ..Flat::default()
        };
        flat.signature.complete();
        let (mut done, mut symbols) = (Vec::<Translation>::new(), 0);
        let mut by_place = FxHashMap::<_, Vec<usize>>::default();
        for (import, sorts) in self.imports.iter().zip(self.sorts) {
            let mut translation = Translation {
                import,
                sorts,
                operators: Vec::new(),
            };
            for index in 0..import.flat.signature.families.len() {
                let target = translation.target(index, &flat.signature, &done)?;
                translation.operators.push(target);
            }
            for (family, target) in import
                .flat
                .signature
                .families
                .iter()
                .zip(&translation.operators)
            {
                if let (Some(identity), &Target::Operator(operator)) =
                    (&family.operator.identity, target)
                    && flat.signature.families[operator].has_identity
                    && family
                        .owners
                        .iter()
                        .any(|owner| import.owner(owner).is_some())
                {
                    let identity = translation.expr(identity, &flat.signature)?;
                    flat.signature
                        .set_identity(operator, identity, &import.place)?;
                }
            }
            for axiom in &import.flat.axioms {
                let axiom = translation.axiom(axiom, &flat.signature)?;
                // A module that is imported along two paths counts once.
                let twins = by_place
                    .entry((Arc::as_ptr(&axiom.place.source), axiom.place.start))
                    .or_default();
                if !twins.iter().any(|&twin| same(&flat.axioms[twin], &axiom)) {
                    symbols += visit::extent(&axiom.left).0
                        + visit::extent(&axiom.right).0
                        + 100 * twins.len();
                    twins.push(flat.axioms.len());
                    flat.axioms.push(axiom);
                }
                translation.check_extent((symbols, 0))?;
            }
            flat.broken |= import.flat.broken;
            done.push(translation);
        }
        Ok(flat)
    }
}

fn same(one: &Axiom, other: &Axiom) -> bool {
    one.left == other.left
        && one.right == other.right
        && one.conditions == other.conditions
        && one.role == other.role
}

fn translate_type(signature: &Signature, sorts: &[usize], of: Type) -> Type {
    match of {
        Type::Sort(sort) => Type::Sort(sorts[sort]),
        Type::Kind(sort) => Type::Kind(signature.sorts.kind(Type::Sort(sorts[sort]))),
    }
}

fn translate_declaration(
    signature: &Signature,
    sorts: &[usize],
    declaration: &Declaration,
) -> Declaration {
    let translate = |&of| translate_type(signature, sorts, of);
    let (arguments, result) = (
        declaration.arguments.iter().map(translate).collect(),
        translate(&declaration.result),
    );
    Declaration {
        arguments,
        result,
        ctor: declaration.ctor,
        place: declaration.place.clone(),
    }
}

enum Target<'a> {
    Operator(usize),
    Term(&'a [String], Expr),
}

/// Where the sorts and operators of an import are in the union.
struct Translation<'a> {
    import: &'a Import,
    sorts: Vec<usize>,
    operators: Vec<Target<'a>>,
}

impl<'a> Translation<'a> {
    fn target(
        &self,
        index: usize,
        signature: &Signature,
        earlier: &[Translation],
    ) -> Result<Target<'a>> {
        let family: &Family = &self.import.flat.signature.families[index];
        let Declaration {
            arguments, result, ..
        } = translate_declaration(signature, &self.sorts, family.first());
        let name = match self.import.morphism.operators.get(&index) {
            None => family.name(),
            Some(Image::Renamed(notation, _)) => &notation.name,
            Some(Image::Term(parameters, term, home)) => {
                return Ok(Target::Term(
                    parameters,
                    earlier[*home].expr(term, signature)?,
                ));
            }
        };
        let polymorph = |builtin| signature.polymorph(builtin, *arguments.last()?);
        let found = match family.operator.builtin.filter(|_| family.is_polymorphic()) {
            Some(Builtin::HasSort(sort)) => polymorph(Builtin::HasSort(self.sorts[sort])),
            Some(builtin) => polymorph(builtin),
            None => signature.find(name, &arguments, result),
        };
        found.map(Target::Operator).ok_or_else(|| {
            let sorts: Vec<String> = arguments
                .iter()
                .map(|&of| signature.sorts.name(of) + " ")
                .collect();
            let wanted = format!(
                "{name} : {}-> {}",
                sorts.concat(),
                signature.sorts.name(result)
            );
            Diagnostic::error(
                &self.import.place,
                format!("the target of the view has no operator {}", quote(&wanted)),
            )
        })
    }

    fn axiom(&self, axiom: &Axiom, signature: &Signature) -> Result<Axiom> {
        let expr = |expr| self.expr(expr, signature);
        let condition = |condition| {
            Ok(match condition {
                &Condition::HasSort(ref term, of) => {
                    Condition::HasSort(expr(term)?, translate_type(signature, &self.sorts, of))
                }
                Condition::Equal(left, right) => Condition::Equal(expr(left)?, expr(right)?),
                Condition::Unequal(left, right) => Condition::Unequal(expr(left)?, expr(right)?),
                Condition::Match(pattern, subject) => {
                    Condition::Match(expr(pattern)?, expr(subject)?)
                }
            })
        };
        let mut role = axiom.role.clone();
        if let Role::Rule { label: Some(label) } = &mut role
            && let Some(new) = self.import.morphism.labels.get(label)
        {
            label.clone_from(new);
        }
        let conditions = axiom
            .conditions
            .iter()
            .map(condition)
            .collect::<Result<_>>()?;
        Ok(Axiom {
            role,
            left: expr(&axiom.left)?,
            right: expr(&axiom.right)?,
            conditions,
            place: axiom.place.clone(),
        })
    }

    fn expr(&self, expr: &Expr, signature: &Signature) -> Result<Expr> {
        let Expr::Apply(operator, arguments) = expr else {
            let mut leaf = expr.clone();
            visit::variables(&mut leaf, &mut |variable| {
                variable.of = translate_type(signature, &self.sorts, variable.of)
            });
            return Ok(leaf);
        };
        let mut arguments = arguments
            .iter()
            .map(|it| self.expr(it, signature))
            .collect::<Result<Vec<_>>>()?;
        let target = &self.operators[*operator];
        // A view may send an associative operator to one that is not declared so.
        if self.import.flat.signature.operator(*operator).assoc
            && !matches!(*target, Target::Operator(operator) if signature.operator(operator).assoc)
        {
            self.check_extent((0, arguments.len()))?;
            while arguments.len() > 2 {
                let last = arguments.split_off(arguments.len() - 2);
                arguments.push(self.apply(target, last)?);
            }
        }
        self.apply(target, arguments)
    }

    fn apply(&self, target: &Target, arguments: Vec<Expr>) -> Result<Expr> {
        match target {
            Target::Operator(operator) => Ok(Expr::Apply(*operator, arguments)),
            Target::Term(parameters, term) => {
                let mut term = term.clone();
                let (mut symbols, sizes): (usize, Vec<_>) =
                    (0, arguments.iter().map(visit::extent).collect());
                visit::leaves(&mut term, &mut |leaf| {
                    if let Expr::Variable(variable) = leaf
                        && let Some(at) = parameters.iter().position(|name| *name == variable.name)
                    {
                        symbols += sizes[at].0;
                        if symbols <= limits::MODULE_SYMBOLS {
                            leaf.clone_from(&arguments[at]);
                        }
                    }
                });
                self.check_extent((symbols, visit::extent(&term).1))?;
                Ok(term)
            }
        }
    }

    fn check_extent(&self, (symbols, depth): (usize, usize)) -> Result<()> {
        if symbols > limits::MODULE_SYMBOLS || depth > limits::NESTING {
            return Err(Diagnostic::error(
                &self.import.place,
                "this import makes the module too large",
            ));
        }
        Ok(())
    }
}
