//! Flattening: the union of modules, each under a morphism, with their statements translated into it.

use super::family::Owner;
use super::notation::{self, Layout};
use super::signature::Signature;
use super::{Axiom, Flat, Role, order};
use crate::diagnostic::{Diagnostic, Place};
use crate::syntax::limits;
use crate::syntax::text::{Result, quote};
use crate::syntax::visit;
use crate::theory::surface::{
    Builtin, Condition, Container, Declaration, Expr, Notation, Sort, Type,
};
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
    /// Maude takes imports with a lower turn first, and those with the same in the written order.
    pub turn: usize,
    pub place: Place,
}

impl Import {
    pub fn plain(flat: Arc<Flat>, place: &Place) -> Self {
        Self {
            flat,
            morphism: Morphism::default(),
            turn: 0,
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

/// A term of a module in the signature of a union of just that module.
pub fn translate(flat: &Arc<Flat>, term: &Expr, union: &Signature, place: &Place) -> Result<Expr> {
    let import = Import::plain(flat.clone(), place);
    let sorts = (0..flat.signature.sorts.list.len()).collect();
    Translation::new(&import, sorts, union, &[])?.expr(term, union)
}

/// A module under construction. Its own sorts are added after `new`, and its own operators before `finish`.
pub struct Draft<'a> {
    pub signature: Signature,
    imports: &'a [Import],
    /// For each import, where its sorts go.
    sorts: Vec<Vec<usize>>,
    /// For each import, its place in Maude's order.
    turns: Vec<usize>,
}

impl<'a> Draft<'a> {
    pub fn new(imports: &'a [Import]) -> Result<Self> {
        let (mut signature, mut images) = (Signature::default(), Vec::new());
        for import in imports {
            let (from, mut image) = (&import.flat.signature, Vec::new());
            signature.polymorphic |= from.polymorphic;
            signature.may_lack_syntax |= from.may_lack_syntax;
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
                    ..sort.clone()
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
        let mut turns: Vec<usize> = imports.iter().map(|import| import.turn).collect();
        order::renumber(turns.iter_mut());
        Ok(Self {
            signature,
            imports,
            turns,
            sorts: images,
        })
    }

    pub fn import_operators(&mut self) -> Result<()> {
        for ((import, sorts), &turn) in self.imports.iter().zip(&self.sorts).zip(&self.turns) {
            for (index, family) in import.flat.signature.families.iter().enumerate() {
                let image = import.morphism.operators.get(&index);
                if family.is_generated() || matches!(image, Some(Image::Term(..))) {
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
                for declaration in &mut copy.operator.declarations {
                    declaration.rank = order::rank(turn, declaration.rank);
                }
                for (class, value) in &mut copy.attribute_of {
                    (*class, *value) = (
                        sorts[*class],
                        translate_type(&self.signature, sorts, *value),
                    );
                }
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
            is_functional: self.imports.iter().all(|import| import.flat.is_functional),
            ..Flat::default()
        };
        flat.signature.complete()?;
        let mut translations = Vec::<Translation>::new();
        for (import, sorts) in self.imports.iter().zip(self.sorts) {
            translations.push(Translation::new(
                import,
                sorts,
                &flat.signature,
                &translations,
            )?);
            flat.broken |= import.flat.broken;
            flat.lost_rule = flat.lost_rule.or_else(|| import.flat.lost_rule.clone());
            flat.library_modules
                .extend_from_slice(&import.flat.library_modules);
        }
        flat.library_modules.sort_unstable();
        flat.library_modules.dedup();
        import_axioms(&mut flat, &translations, &self.turns)?;
        translations.sort_by_key(|translation| translation.import.turn);
        for translation in &translations {
            import_identities(&mut flat.signature, translation)?;
        }
        Ok(flat)
    }
}

/// As in Maude, an operator that two imports give different identities keeps the first.
fn import_identities(signature: &mut Signature, translation: &Translation) -> Result<()> {
    let import = translation.import;
    for (family, target) in import
        .flat
        .signature
        .families
        .iter()
        .zip(&translation.operators)
    {
        if let (Some(identity), &Target::Operator(operator)) = (&family.operator.identity, target)
            && signature.families[operator].has_identity
            && signature.operator(operator).identity.is_none()
            && family
                .owners
                .iter()
                .any(|owner| import.owner(owner).is_some())
        {
            let identity = translation.expr(identity, signature)?;
            signature.families[operator].operator.identity = Some(identity);
        }
    }
    Ok(())
}

fn import_axioms(flat: &mut Flat, translations: &[Translation], turns: &[usize]) -> Result<()> {
    let mut by_place = FxHashMap::<_, Vec<usize>>::default();
    let mut symbols = 0;
    for (translation, &turn) in translations.iter().zip(turns) {
        for axiom in &translation.import.flat.axioms {
            let mut axiom = translation.axiom(axiom, &flat.signature)?;
            axiom.rank = order::rank(turn, axiom.rank);
            // A module that is imported along two paths counts once.
            let twins = by_place
                .entry((Arc::as_ptr(&axiom.place.source), axiom.place.start))
                .or_default();
            if let Some(&twin) = twins.iter().find(|&&twin| same(&flat.axioms[twin], &axiom)) {
                flat.axioms[twin].rank = flat.axioms[twin].rank.min(axiom.rank);
                continue;
            }
            symbols +=
                visit::extent(&axiom.left).0 + visit::extent(&axiom.right).0 + 100 * twins.len();
            twins.push(flat.axioms.len());
            flat.axioms.push(axiom);
            translation.check_extent((symbols, 0))?;
        }
    }
    order::renumber(flat.axioms.iter_mut().map(|axiom| &mut axiom.rank));
    Ok(())
}

fn same(one: &Axiom, other: &Axiom) -> bool {
    one.left == other.left
        && one.right == other.right
        && one.conditions == other.conditions
        && one.role == other.role
}

fn translate_container(sorts: &[usize], container: Option<Container>) -> Option<Container> {
    container.map(|Container { module, sort }| Container {
        module,
        sort: sorts[sort],
    })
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
        origin: declaration.origin,
        container: translate_container(sorts, declaration.container),
        rank: declaration.rank,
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
    fn new(
        import: &'a Import,
        sorts: Vec<usize>,
        signature: &Signature,
        earlier: &[Translation],
    ) -> Result<Self> {
        let mut translation = Self {
            import,
            sorts,
            operators: Vec::new(),
        };
        for index in 0..import.flat.signature.families.len() {
            let target = translation.target(index, signature, earlier)?;
            translation.operators.push(target);
        }
        Ok(translation)
    }

    fn target(
        &self,
        index: usize,
        signature: &Signature,
        earlier: &[Translation],
    ) -> Result<Target<'a>> {
        let family = &self.import.flat.signature.families[index];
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
        let found = match family.operator.builtin {
            Some(Builtin::HasSort(sort)) => {
                signature.sort_test(self.sorts[sort], !family.operator.is_eager())
            }
            _ => signature.find_exactly(name, &arguments, result, family.yields),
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
                Condition::Rewrite(subject, pattern) => {
                    Condition::Rewrite(expr(subject)?, expr(pattern)?)
                }
            })
        };
        let mut role = axiom.role.clone();
        match &mut role {
            Role::Membership { sort } => *sort = self.sorts[*sort],
            Role::Equation { container, .. } => {
                *container = translate_container(&self.sorts, *container)
            }
            Role::Rule { label, .. } => {
                let labels = &self.import.morphism.labels;
                if let Some(new) = label.as_ref().and_then(|label| labels.get(label)) {
                    *label = Some(new.clone());
                }
            }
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
            rank: axiom.rank,
            is_verbatim: axiom.is_verbatim,
            doubt: axiom.doubt.clone(),
            place: axiom.place.clone(),
        })
    }

    fn expr(&self, expr: &Expr, signature: &Signature) -> Result<Expr> {
        let (operator, arguments) = match expr {
            Expr::Apply(operator, arguments) => (operator, arguments),
            Expr::Variable(variable) => {
                let mut variable = variable.clone();
                variable.of = translate_type(signature, &self.sorts, variable.of);
                return Ok(Expr::Variable(variable));
            }
            Expr::Literal(carrier, literal) => {
                let Target::Operator(carrier) = self.operators[*carrier] else {
                    let message = "a view cannot map a built-in constructor to a term";
                    return Err(Diagnostic::error(&self.import.place, message));
                };
                return Ok(Expr::Literal(carrier, literal.clone()));
            }
        };
        let target = &self.operators[*operator];
        // A view may send an associative operator to one that is not declared so.
        let needs_pairs = self.import.flat.signature.operator(*operator).assoc
            && !matches!(*target, Target::Operator(operator) if signature.operator(operator).assoc);
        let (arguments, is_prefix_form) = match &arguments[..] {
            [Expr::Apply(_, parts)] if needs_pairs => (parts, true),
            _ => (arguments, false),
        };
        // Maude would pair the arguments in an order of its own.
        if is_prefix_form && self.import.flat.signature.operator(*operator).comm {
            let message = "the prefix form of an `assoc comm` operator is not supported where a view sends it to one that is not `assoc`";
            return Err(Diagnostic::error(&self.import.place, message));
        }
        let mut arguments = arguments
            .iter()
            .map(|argument| self.expr(argument, signature))
            .collect::<Result<Vec<_>>>()?;
        if needs_pairs {
            self.check_extent((0, arguments.len()))?;
            while arguments.len() > 2 {
                let at = if is_prefix_form {
                    0
                } else {
                    arguments.len() - 2
                };
                let pair = arguments.drain(at..at + 2).collect();
                arguments.insert(at, self.apply(target, pair)?);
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
