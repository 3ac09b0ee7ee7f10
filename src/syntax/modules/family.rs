//! An operator as the module system knows it, and how two declarations of one operator combine.

use super::notation::Layout;
use crate::diagnostic::{Diagnostic, Place};
use crate::syntax::limits;
use crate::syntax::text::{Result, quote};
use crate::theory::surface::{Builtin, Declaration, Notation, Operator, Origin, Type};

/// What makes a declaration.
#[derive(Clone, PartialEq)]
pub enum Owner {
    Module,
    Theory,
    /// The theory of this parameter. A view replaces such declarations.
    Parameter(String),
}

/// The operators that the syntax layer looks for.
#[derive(Clone, Copy, PartialEq)]
pub enum Tag {
    /// `<_:_|_>`
    Object,
    /// `_,_` on the attributes of an object.
    Attributes,
    /// The constant of a class that Full Maude declares.
    FullMaudeClass,
    ModelCheck,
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
    /// A constant whose name follows the parameters: `c` of a theory is `X$c` under `X`, and `c{X}`
    /// is instantiated as a sort is.
    pub pconst: bool,
    /// The positions that `poly` lists: arguments from 1, and 0 for the result.
    pub poly: Vec<usize>,
    /// Whether it stays apart from a user's operator with its name and kinds, which terms then mean.
    pub yields: bool,
    pub tag: Option<Tag>,
    /// For an attribute, the classes that declare it, each with the type of its value there.
    pub attribute_of: Vec<(usize, Type)>,
}

impl Family {
    pub fn new(notation: Notation, declaration: Declaration, owner: Owner) -> Self {
        Self {
            operator: Operator::new(notation, declaration),
            owners: vec![owner],
            layout: Layout::default(),
            has_identity: false,
            pconst: false,
            poly: Vec::new(),
            yields: false,
            tag: None,
            attribute_of: Vec::new(),
        }
    }

    pub fn name(&self) -> &str {
        &self.operator.notation.name
    }

    pub fn first(&self) -> &Declaration {
        &self.operator.declarations[0]
    }

    /// Whether it is one of those that every module gets anew for its own kinds and sorts.
    pub fn is_generated(&self) -> bool {
        use Builtin::{Equal, HasSort, IfThenElse, NotEqual};
        matches!(
            self.operator.builtin,
            Some(Equal | NotEqual | IfThenElse | HasSort(_))
        )
    }

    /// Whether it only carries literals, and has no syntax.
    pub fn is_carrier(&self) -> bool {
        self.operator.builtin == Some(Builtin::Literal) && !self.operator.is_primitive("0")
    }

    /// Makes an operator of the library one that may be written, but has no meaning here.
    pub fn refuse_in_library(&mut self, what: &str) {
        let reason = Diagnostic::error(&self.first().place, format!("{what} is not supported"));
        self.operator.unsupported = Some(reason);
        self.operator.builtin = Some(Builtin::Unsupported);
    }

    /// What all the declarations of one operator must agree on.
    fn axioms(&self) -> impl PartialEq + use<> {
        let Operator {
            assoc,
            comm,
            idem,
            identity_side,
            ..
        } = self.operator;
        let is_frozen = !self.operator.frozen.is_empty();
        (
            assoc,
            comm,
            idem,
            self.has_identity,
            identity_side,
            is_frozen,
        )
    }

    /// Takes the attributes that `ditto` stands for.
    pub fn copy_axioms(&mut self, known: &Family) {
        let (new, old) = (&mut self.operator, &known.operator);
        (new.assoc, new.comm, new.idem) = (old.assoc, old.comm, old.idem);
        new.identity_side = old.identity_side;
        new.frozen.clone_from(&old.frozen);
        new.strategy.clone_from(&old.strategy);
        self.has_identity = known.has_identity;
    }

    /// Adds the declarations of a family with the same name and kinds.
    pub fn merge(&mut self, other: Family) -> Result<()> {
        let builtins = self.operator.builtin.zip(other.operator.builtin);
        if self.axioms() != other.axioms() || builtins.is_some_and(|(a, b)| a != b) {
            return Err(self.clash(&other.first().place, "its attributes"));
        }
        let earliest = |family: &Family| {
            family
                .operator
                .declarations
                .iter()
                .map(|declaration| declaration.rank)
                .min()
        };
        let comes_first = earliest(&other) < earliest(self);
        let (known, new) = (&mut self.operator, other.operator);
        // Of two lists of positions, Maude keeps the one that it meets first.
        if comes_first {
            (known.strategy, known.frozen) = (new.strategy, new.frozen);
        }
        known.builtin = known.builtin.or(new.builtin);
        known.library |= new.library;
        known.iter |= new.iter;
        known.primitive = known.primitive.take().or(new.primitive);
        known.unsupported = known.unsupported.take().or(new.unsupported);
        self.tag = self.tag.or(other.tag);
        for class in other.attribute_of {
            if !self.attribute_of.contains(&class) {
                self.attribute_of.push(class);
            }
        }
        for (declaration, owner) in new.declarations.into_iter().zip(other.owners) {
            if self.owners.len() == limits::OVERLOADS {
                let message = format!(
                    "an operator may have at most {} declarations",
                    limits::OVERLOADS
                );
                return Err(Diagnostic::error(&declaration.place, message));
            }
            self.declare(declaration, owner);
        }
        Ok(())
    }

    fn declare(&mut self, new: Declaration, owner: Owner) {
        let is_exact = |declaration: &Declaration| declaration.origin == Origin::Exact;
        for (old, old_owner) in self.operator.declarations.iter_mut().zip(&self.owners) {
            if old.result == new.result
                && old.arguments == new.arguments
                && *old_owner == owner
                && is_exact(old) == is_exact(&new)
            {
                old.ctor |= new.ctor;
                old.rank = old.rank.min(new.rank);
                return;
            }
        }
        self.operator.declarations.push(new);
        self.owners.push(owner);
    }

    /// The error for a declaration that disagrees with this operator.
    pub fn clash(&self, place: &Place, what: &str) -> Diagnostic {
        let name = quote(&self.operator.notation.tokens.concat());
        let other = if self.operator.library {
            "in the library".to_owned()
        } else {
            format!("at {:?}", self.first().place)
        };
        let message = format!("this declaration of {name} differs in {what} from the one {other}");
        Diagnostic::error(place, message).with_help(
            "declarations with one name and the same kinds make one operator, and must agree",
        )
    }
}
