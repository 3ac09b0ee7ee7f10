//! Completes the objects in the statements of an object-oriented module.
//!
//! An object in a left side stands for any object of its class or a subclass, with any further
//! attributes. Where its name recurs in the rest of the statement, the attributes that are left out
//! keep their values. Maude and Full Maude differ in the details, and each is followed.

use super::family::Tag;
use super::signature::Signature;
use super::{Axiom, Role, classes};
use crate::syntax::visit;
use crate::theory::surface::{Condition, Expr, Type, Variable};
use rustc_hash::{FxHashMap, FxHashSet};

/// The operators and sorts that objects are made of.
struct Objects<'s> {
    signature: &'s Signature,
    object: usize,
    union: usize,
    none: Expr,
    attribute_set: Type,
    /// The names of the statement's variables.
    taken: FxHashSet<String>,
}

/// An object as it is written.
struct Object {
    name: Expr,
    class: Expr,
    /// Its attributes, and whatever else is in their place.
    parts: Vec<Expr>,
}

/// What becomes of the objects with one name.
struct Plan {
    written_class: Expr,
    class: Expr,
    /// What the pattern gains.
    added: Vec<Expr>,
    /// All that the pattern has once it is completed.
    parts: Vec<Expr>,
}

pub fn complete(axiom: &mut Axiom, signature: &Signature, is_full_maude: bool) {
    let mut terms = vec![&axiom.left, &axiom.right];
    terms.extend(axiom.conditions.iter().flat_map(Condition::terms));
    let Some(mut objects) = Objects::new(signature, &terms) else {
        return;
    };
    let patterns = objects.within(&terms[..1]);
    // A membership has its term in both places.
    let is_membership = matches!(axiom.role, Role::Membership { .. });
    let subjects = objects.within(&terms[if is_membership { 2 } else { 1 }..]);
    let is_plain = |object: &Object| {
        objects
            .attributes(&object.parts)
            .is_some_and(|(_, rest)| rest.is_none())
    };
    let plans = if is_full_maude && patterns.iter().all(is_plain) {
        Some(objects.plan_as_full_maude(&patterns))
    } else {
        objects.plan_as_maude(
            &patterns,
            &subjects,
            &axiom.conditions,
            &terms[usize::from(is_membership)..],
        )
    };
    let Some(plans) = plans else {
        return;
    };
    let mut by_name = FxHashMap::default();
    objects.complete_patterns(&mut axiom.left, &mut plans.into_iter(), &mut by_name);
    if is_membership {
        axiom.right = axiom.left.clone();
    } else {
        objects.complete_subjects(&mut axiom.right, &by_name);
    }
    for condition in &mut axiom.conditions {
        visit::condition(condition, &mut |term| {
            objects.complete_subjects(term, &by_name)
        });
    }
}

/// Full Maude also lets an object in the pattern of a search be of a subclass, with more attributes.
pub fn complete_search(pattern: &mut Expr, conditions: &[Condition], signature: &Signature) {
    let mut terms = vec![&*pattern];
    terms.extend(conditions.iter().flat_map(Condition::terms));
    let Some(mut objects) = Objects::new(signature, &terms) else {
        return;
    };
    let mut plans = Vec::new();
    for object in objects.within(&terms[..1]) {
        let is_declared = matches!(object.class, Expr::Apply(constant, _) if signature.families[constant].tag == Some(Tag::FullMaudeClass));
        let class = objects
            .class_of_constant(&object.class)
            .filter(|_| is_declared);
        plans.push(class.map(|class| objects.plan(&object, class, Vec::new(), false)));
    }
    objects.complete_patterns(pattern, &mut plans.into_iter(), &mut FxHashMap::default());
}

impl<'s> Objects<'s> {
    fn new(signature: &'s Signature, terms: &[&Expr]) -> Option<Self> {
        let object = signature.tagged(Tag::Object).next()?;
        let union = signature.tagged(Tag::Attributes).next()?;
        let mut taken = FxHashSet::default();
        for term in terms {
            term.each_variable(&mut |variable| _ = taken.insert(variable.name.clone()));
        }
        Some(Self {
            signature,
            object,
            union,
            none: signature.operator(union).identity.clone()?,
            attribute_set: signature.families[object].first().arguments[2],
            taken,
        })
    }

    fn read(&self, term: &Expr) -> Option<Object> {
        let Expr::Apply(operator, arguments) = term else {
            return None;
        };
        if *operator != self.object {
            return None;
        }
        let (mut parts, mut pending) = (Vec::new(), vec![&arguments[2]]);
        while let Some(part) = pending.pop() {
            match part {
                Expr::Apply(operator, more) if *operator == self.union => {
                    pending.extend(more.iter().rev())
                }
                _ if *part == self.none => {}
                _ => parts.push(part.clone()),
            }
        }
        Some(Object {
            name: arguments[0].clone(),
            class: arguments[1].clone(),
            parts,
        })
    }

    fn write(
        &self,
        Object {
            name,
            class,
            mut parts,
        }: Object,
    ) -> Expr {
        let attributes = match parts.len() {
            0 => self.none.clone(),
            1 => parts.remove(0),
            _ => Expr::Apply(self.union, parts),
        };
        Expr::Apply(self.object, vec![name, class, attributes])
    }

    /// The objects of some terms, each before those inside it.
    fn within(&self, terms: &[&Expr]) -> Vec<Object> {
        let mut found = Vec::new();
        for term in terms {
            term.walk(&mut |part| found.extend(self.read(part)));
        }
        found
    }

    fn fresh(&mut self, of: Type) -> Expr {
        let mut number = self.taken.len();
        while !self.taken.insert(format!("V#{number}")) {
            number += 1;
        }
        Expr::Variable(Variable {
            name: format!("V#{number}"),
            of,
        })
    }

    /// Whether a sort lies below `Cid`, and has a constructor with its name.
    fn is_class(&self, of: Type) -> bool {
        let (sorts, top) = (
            &self.signature.sorts,
            self.signature.families[self.object].first().arguments[1],
        );
        let Type::Sort(sort) = of else {
            return false;
        };
        let constant = classes::constant(self.signature, &sorts.list[sort].name);
        let declared = constant
            .iter()
            .flat_map(|&constant| &self.signature.operator(constant).declarations);
        of != top
            && sorts.within(of, top)
            && declared.into_iter().any(|it| it.ctor && it.result == of)
    }

    fn class_of_constant(&self, class: &Expr) -> Option<Type> {
        let Expr::Apply(constant, arguments) = class else {
            return None;
        };
        let declaration = self.signature.families[*constant].first();
        Some(declaration.result)
            .filter(|&of| arguments.is_empty() && declaration.ctor && self.is_class(of))
    }

    fn is_attribute(&self, operator: usize) -> bool {
        let operator = self.signature.operator(operator);
        matches!(&operator.notation.tokens[..], [_, colon, hole] if colon == ":" && hole == "_")
            && operator
                .declarations
                .iter()
                .any(|declaration| declaration.ctor)
    }

    /// The operators of the attributes and the variable for the rest, unless one of them is
    /// repeated or there is something else.
    fn attributes<'e>(&self, parts: &'e [Expr]) -> Option<(Vec<usize>, Option<&'e Expr>)> {
        let (mut operators, mut rest) = (Vec::new(), None);
        for part in parts {
            match part {
                Expr::Apply(operator, _)
                    if self.is_attribute(*operator) && !operators.contains(operator) =>
                {
                    operators.push(*operator);
                }
                Expr::Variable(variable) if variable.of == self.attribute_set && rest.is_none() => {
                    rest = Some(part)
                }
                _ => return None,
            }
        }
        Some((operators, rest))
    }

    /// `wanted` has the attributes that the pattern must have, each with the type of its value.
    fn plan(
        &mut self,
        pattern: &Object,
        class: Type,
        wanted: Vec<(usize, Type)>,
        has_rest: bool,
    ) -> Plan {
        let mut added = Vec::new();
        for (operator, value) in wanted {
            if !has_attribute(&pattern.parts, operator) && !has_attribute(&added, operator) {
                added.push(Expr::Apply(operator, vec![self.fresh(value)]));
            }
        }
        if !has_rest {
            added.push(self.fresh(self.attribute_set));
        }
        let class = match pattern.class {
            Expr::Variable(_) => pattern.class.clone(),
            _ => self.fresh(class),
        };
        Plan {
            written_class: pattern.class.clone(),
            class,
            added,
            parts: Vec::new(),
        }
    }

    /// Each pattern with a class constant gets all the attributes of that class.
    fn plan_as_full_maude(&mut self, patterns: &[Object]) -> Vec<Option<Plan>> {
        let (signature, mut plans) = (self.signature, Vec::new());
        for pattern in patterns {
            plans.push(self.class_of_constant(&pattern.class).map(|class| {
                let mut wanted = Vec::new();
                for (operator, family) in signature.families.iter().enumerate() {
                    let is_inherited =
                        |it: &&(usize, Type)| signature.sorts.within(class, Type::Sort(it.0));
                    wanted.extend(
                        family
                            .attribute_of
                            .iter()
                            .find(is_inherited)
                            .map(|it| (operator, it.1)),
                    );
                }
                self.plan(pattern, class, wanted, false)
            }));
        }
        plans
    }

    /// Each pattern gets the attributes that its other occurrences have. If any object is out of
    /// the ordinary, Maude leaves the whole statement as it is.
    fn plan_as_maude(
        &mut self,
        patterns: &[Object],
        subjects: &[Object],
        conditions: &[Condition],
        terms: &[&Expr],
    ) -> Option<Vec<Option<Plan>>> {
        for condition in conditions {
            if let Condition::Match(pattern, _) | Condition::Rewrite(_, pattern) = condition
                && !self.within(&[pattern]).is_empty()
            {
                return None;
            }
        }
        let mut uses = FxHashMap::<&Variable, usize>::default();
        for term in terms {
            term.each_variable(&mut |variable| *uses.entry(variable).or_default() += 1);
        }
        let mut recurrences = FxHashMap::<&Expr, Vec<&Object>>::default();
        for subject in subjects {
            recurrences.entry(&subject.name).or_default().push(subject);
        }
        let (mut plans, mut names) = (Vec::new(), FxHashSet::default());
        for pattern in patterns {
            let class = match &pattern.class {
                Expr::Variable(variable) => Some(variable.of).filter(|&of| self.is_class(of))?,
                constant => self.class_of_constant(constant)?,
            };
            let (_, rest) = self.attributes(&pattern.parts)?;
            let (others, mut wanted) = (
                recurrences.remove(&pattern.name).unwrap_or_default(),
                Vec::new(),
            );
            for other in &others {
                let (operators, other_rest) = self.attributes(&other.parts)?;
                if other.class != pattern.class || other_rest != rest {
                    return None;
                }
                for operator in operators {
                    let value = self.signature.families[operator].first().arguments[0];
                    wanted.push((operator, Type::Kind(self.signature.sorts.kind(value))));
                }
            }
            let is_used_elsewhere =
                |term: &Expr| matches!(term, Expr::Variable(it) if uses[it] > 1 + others.len());
            if !names.insert(&pattern.name)
                || is_used_elsewhere(&pattern.class)
                || rest.is_some_and(is_used_elsewhere)
            {
                return None;
            }
            plans.push(Some(self.plan(pattern, class, wanted, rest.is_some())));
        }
        Some(plans)
    }

    /// The plans come in the order of [`Self::within`]. Each is kept for the subjects of its name.
    fn complete_patterns(
        &self,
        term: &mut Expr,
        plans: &mut impl Iterator<Item = Option<Plan>>,
        by_name: &mut FxHashMap<Expr, Plan>,
    ) {
        let name = self.read(term).map(|object| object.name);
        let plan = name.as_ref().and_then(|_| plans.next().flatten());
        if let Expr::Apply(_, arguments) = term {
            for argument in arguments {
                self.complete_patterns(argument, plans, by_name);
            }
        }
        if let (Some(name), Some(mut plan), Some(mut object)) = (name, plan, self.read(term)) {
            object.parts.append(&mut plan.added);
            object.class.clone_from(&plan.class);
            plan.parts.clone_from(&object.parts);
            *term = self.write(object);
            by_name.entry(name).or_insert(plan);
        }
    }

    fn complete_subjects(&self, term: &mut Expr, by_name: &FxHashMap<Expr, Plan>) {
        let plan = self.read(term).and_then(|object| {
            by_name
                .get(&object.name)
                .filter(|plan| plan.written_class == object.class)
        });
        if let Expr::Apply(_, arguments) = term {
            for argument in arguments {
                self.complete_subjects(argument, by_name);
            }
        }
        if let (Some(plan), Some(mut object)) = (plan, self.read(term)) {
            object.class.clone_from(&plan.class);
            for part in &plan.parts {
                let is_given = match part {
                    Expr::Apply(operator, _) => has_attribute(&object.parts, *operator),
                    _ => object.parts.contains(part),
                };
                if !is_given {
                    object.parts.push(part.clone());
                }
            }
            *term = self.write(object);
        }
    }
}

fn has_attribute(parts: &[Expr], operator: usize) -> bool {
    parts
        .iter()
        .any(|part| matches!(part, Expr::Apply(top, _) if *top == operator))
}
