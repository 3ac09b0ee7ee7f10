//! The operators of the lowered signature.
//!
//! An operator with equations becomes a function and its stuck form. A built-in operator that Maude evaluates in part
//! where some argument is stuck (`x + 1 + 1`, `p or not p`) comes twice: a *pure* function for numbers or truth values,
//! and a general one that is not exhaustive, so that nothing follows about its stuck calls.

use super::constructors::{is_added, is_polymorphic};
use super::needs::Needs;
use super::sorts::Sorts;
use crate::term::{Declaration, Op, Operator, Role, Signature, Sort};
use crate::theory::assumptions::Distrust;
use crate::theory::surface::{self, Builtin, Expr, Module, Notation, Type};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    /// An operator of the module, as a constructor or a function.
    Declared(usize),
    Stuck(usize),
    Pure(usize),
    Phantom,
    /// The identity function on a kind, which has no value for a stuck call of a partial function. Maude would give
    /// such a call a sort, so a condition must not be found false of it.
    Guard,
}

/// Whether it becomes an `if`. So do `and-then` and `or-else`, with a constant for one branch.
pub(super) fn is_branch(builtin: Builtin) -> bool {
    matches!(
        builtin,
        Builtin::IfThenElse | Builtin::AndThen | Builtin::OrElse
    )
}

impl Origin {
    pub fn index(self) -> Option<usize> {
        if let Origin::Declared(at) | Origin::Stuck(at) | Origin::Pure(at) = self {
            Some(at)
        } else {
            None
        }
    }

    pub fn notation(self, module: &Module) -> Notation {
        let words = match self.index().map(|at| &module.operators[at]) {
            Some(source) if source.builtin.is_some_and(is_branch) => "if _ then _ else _ fi",
            Some(source) => return source.notation.clone(),
            None if self == Origin::Phantom => "#nothing",
            None => "_",
        };
        let tokens: Vec<String> = words.split(' ').map(str::to_owned).collect();
        Notation {
            name: tokens.concat(),
            tokens,
            precedence: 0,
            gather: vec![127; 3],
        }
    }
}

pub(super) struct Operators {
    /// By lowered operator.
    pub origins: Vec<Origin>,
    /// By operator of the module.
    pub general: Vec<Option<Op>>,
    pub pure: Vec<Option<Op>>,
    /// `false` and `true`.
    pub truth: [Option<Op>; 2],
    /// With their kinds.
    pub guards: Vec<(Sort, Op)>,
}

struct Builder<'b> {
    module: &'b Module,
    needs: &'b Needs,
    sorts: &'b Sorts,
    distrust: &'b Distrust,
    list: Vec<Operator>,
    origins: Vec<Origin>,
}

impl Operators {
    pub fn new(
        module: &Module,
        needs: &Needs,
        sorts: &Sorts,
        distrust: &Distrust,
    ) -> (Self, Signature) {
        let mut builder = Builder {
            module,
            needs,
            sorts,
            distrust,
            list: Vec::new(),
            origins: Vec::new(),
        };
        let (mut general, mut pure) = (
            vec![None; module.operators.len()],
            vec![None; module.operators.len()],
        );
        for at in (0..general.len()).filter(|&at| needs.operators[at]) {
            (general[at], pure[at]) = match module.operators[at].builtin {
                None => (Some(builder.ordinary(at)), None),
                Some(builtin) => builder.builtin(at, builtin),
            };
        }
        builder.identities(&general);
        let mut guards = Vec::new();
        if builder.list.iter().any(|operator| {
            operator
                .declarations
                .iter()
                .any(|declaration| !declaration.total)
        }) {
            for kind in needs.tested.iter().map(|&kind| sorts.of(Type::Kind(kind))) {
                let guard = plain("#defined", vec![kind], kind, Role::Free);
                guards.push((
                    kind,
                    builder.function(guard, Vec::new(), Origin::Guard, true),
                ));
            }
        }
        let constant = |builtin| {
            general[module
                .operators
                .iter()
                .position(|operator| operator.builtin == Some(builtin))?]
        };
        let truth = [Builtin::False, Builtin::True].map(constant);
        let signature = super::nonempty::with_implied_declarations(Signature::new(
            sorts.entries.clone(),
            builder.list,
            sorts.text,
        ));
        (
            Operators {
                origins: builder.origins,
                general,
                pure,
                truth,
                guards,
            },
            signature,
        )
    }
}

fn plain(name: &str, argument_kinds: Vec<Sort>, kind: Sort, role: Role) -> Operator {
    let declarations = Vec::new();
    Operator {
        name: name.into(),
        argument_kinds,
        kind,
        declarations,
        assoc: false,
        comm: false,
        identity: None,
        role,
    }
}

/// Adds a declaration, in both orders if commutative. One on kinds says nothing new.
fn declare(
    list: &mut Vec<Declaration>,
    source: &surface::Operator,
    kind: Sort,
    declaration: Declaration,
) {
    let swapped = source
        .comm
        .then(|| declaration.arguments.iter().rev().copied().collect());
    let swapped = swapped.map(|arguments| Declaration {
        arguments,
        ..declaration
    });
    for ordered in [Some(declaration), swapped]
        .into_iter()
        .flatten()
        .filter(|ordered| ordered.result != kind)
    {
        if !list
            .iter()
            .any(|known| known.arguments == ordered.arguments && known.result == ordered.result)
        {
            list.push(ordered);
        }
    }
}

impl Builder<'_> {
    fn push(&mut self, operator: Operator, origin: Origin) -> Op {
        self.list.push(operator);
        self.origins.push(origin);
        Op(self.list.len() as u32 - 1)
    }

    /// Adds a function, and after it its stuck form with the given declarations.
    fn function(
        &mut self,
        mut operator: Operator,
        stuck: Vec<Declaration>,
        origin: Origin,
        exhaustive: bool,
    ) -> Op {
        let function = Op(self.list.len() as u32);
        let lazy = origin
            .index()
            .is_some_and(|at| self.module.operators[at].builtin.is_some_and(is_branch));
        let stuck = Operator {
            declarations: stuck,
            role: Role::Stuck { function },
            ..operator.clone()
        };
        let declared = operator.declarations.clone();
        for (index, distrusted) in declared.iter().enumerate() {
            if !self.distrust.partial.contains(&(function, index)) {
                continue;
            }
            // A commutative operator has each declaration in both orders, and they are one claim.
            let mirror: Vec<Sort> = distrusted.arguments.iter().rev().copied().collect();
            for declaration in &mut operator.declarations {
                let is_mirror = operator.comm
                    && declaration.result == distrusted.result
                    && declaration.arguments == mirror;
                declaration.total &= !is_mirror;
            }
            operator.declarations[index].total = false;
        }
        if self.distrust.hiding_rules.contains(&function)
            && operator
                .declarations
                .iter()
                .all(|declaration| declaration.total)
        {
            operator.declarations.push(Declaration {
                arguments: operator.argument_kinds.clone(),
                result: operator.kind,
                total: false,
            });
        }
        let ends = !self.distrust.divergent.contains(&function);
        let (exhaustive, confluent) = (
            exhaustive && ends,
            ends && !self.distrust.not_confluent.contains(&function),
        );
        operator.role = Role::Function {
            stuck: Op(function.0 + 1),
            exhaustive,
            confluent,
            lazy,
        };
        self.push(operator, origin);
        self.push(stuck, origin.index().map_or(origin, Origin::Stuck));
        function
    }

    /// The operator without declarations or axioms.
    fn bare(&self, source: &surface::Operator) -> Operator {
        let first = &source.declarations[0];
        let kinds = first
            .arguments
            .iter()
            .map(|&of| self.sorts.kind(of))
            .collect();
        plain(
            &source.notation.name,
            kinds,
            self.sorts.kind(first.result),
            Role::Free,
        )
    }

    fn lowered(
        &self,
        declaration: &surface::Declaration,
        sort: fn(&Sorts, Type) -> Sort,
        total: bool,
    ) -> Declaration {
        let arguments = declaration
            .arguments
            .iter()
            .map(|&of| sort(self.sorts, of))
            .collect();
        Declaration {
            arguments,
            result: sort(self.sorts, declaration.result),
            total,
        }
    }

    fn ordinary(&mut self, at: usize) -> Op {
        let source = &self.module.operators[at];
        let (mut operator, mut stuck) = (
            Operator {
                assoc: source.assoc,
                comm: source.comm,
                ..self.bare(source)
            },
            Vec::new(),
        );
        for (declaration, &constructor) in source
            .declarations
            .iter()
            .zip(&self.needs.roles.constructors[at])
        {
            let declaration = self.lowered(declaration, Sorts::of, true);
            if constructor {
                declare(&mut stuck, source, operator.kind, declaration.clone());
            }
            declare(
                &mut operator.declarations,
                source,
                operator.kind,
                declaration,
            );
        }
        if self.needs.roles.equations[at].is_empty() {
            return self.push(operator, Origin::Declared(at));
        }
        self.function(operator, stuck, Origin::Declared(at), true)
    }

    /// The general operator and the pure one.
    fn builtin(&mut self, at: usize, builtin: Builtin) -> (Option<Op>, Option<Op>) {
        use Builtin::*;
        let (module, source) = (self.module, &self.module.operators[at]);
        let (mut operator, mut stuck) = (self.bare(source), Vec::new());
        let kind = operator.kind;
        let (added, library): (Vec<_>, Vec<_>) = (source
            .declarations
            .iter()
            .zip(&self.needs.roles.constructors[at]))
        .filter(|(declaration, _)| declaration.origin != surface::Origin::Exact)
        .partition(|(declaration, _)| !is_polymorphic(source) && is_added(declaration));
        if is_branch(builtin) {
            if builtin != IfThenElse {
                operator.name = format!("#{builtin:?}");
                operator.argument_kinds.push(kind);
            }
            let (truth, bool) = (
                self.sorts.truth,
                self.sorts.of(source.declarations[0].arguments[0]),
            );
            for (sort, test) in self
                .sorts
                .within(kind)
                .flat_map(|sort| [(sort, truth), (sort, bool)])
            {
                let declaration = Declaration {
                    arguments: vec![test, sort, sort],
                    result: sort,
                    total: test == truth,
                };
                declare(&mut operator.declarations, source, kind, declaration);
            }
            return (
                Some(self.function(operator, stuck, Origin::Declared(at), true)),
                None,
            );
        }
        for (declaration, _) in &library {
            declare(
                &mut operator.declarations,
                source,
                kind,
                self.lowered(declaration, Sorts::pure, true),
            );
        }
        let pure = match builtin {
            True | False => return (Some(self.push(operator, Origin::Declared(at))), None),

            Not | And | Or | Xor | Implies | Distance | Min | Max | Gcd | Lcm => {
                let mut pure = operator.clone();
                if builtin == Gcd {
                    // Its equations pass through terms that are only known to be integers.
                    let wider = Declaration {
                        arguments: vec![Sort::INT; 2],
                        result: Sort::NAT,
                        total: true,
                    };
                    declare(&mut pure.declarations, source, kind, wider);
                }
                Some(self.function(pure, Vec::new(), Origin::Pure(at), true))
            }
            _ => None,
        };
        let mixed = library
            .iter()
            .map(|&(declared, _)| (declared, builtin == Successor))
            .filter(|(declared, _)| {
                declared
                    .arguments
                    .iter()
                    .any(|&of| self.sorts.of(of) != self.sorts.pure(of))
            });
        for (declaration, constructor) in mixed.chain(
            added
                .iter()
                .map(|&(declared, &constructor)| (declared, constructor)),
        ) {
            // What the author declares of numbers is not what Maude computes with.
            let numeric = declaration
                .arguments
                .iter()
                .all(|&of| self.sorts.of(of).is_numeric());
            let total = !numeric && (constructor || is_added(declaration));
            let declaration = self.lowered(declaration, Sorts::of, total);
            if constructor && !declaration.result.is_numeric() {
                declare(
                    &mut stuck,
                    source,
                    kind,
                    Declaration {
                        total: true,
                        ..declaration.clone()
                    },
                );
            }
            declare(&mut operator.declarations, source, kind, declaration);
        }
        let extended = self.needs.is_extended(module, at);
        if extended {
            (operator.assoc, operator.comm) = (source.assoc, source.comm);
        }
        let exhaustive = extended || pure.is_none() && !source.assoc;
        (
            Some(self.function(operator, stuck, Origin::Declared(at), exhaustive)),
            pure,
        )
    }

    /// Gives operators their identities, once all have their numbers.
    fn identities(&mut self, general: &[Option<Op>]) {
        for (at, op) in general
            .iter()
            .enumerate()
            .filter_map(|(at, op)| Some((at, op.as_ref()?.0 as usize)))
        {
            let identity = match (
                &self.module.operators[at].identity,
                self.needs.roles.identities[at],
            ) {
                (&Some(Expr::Apply(constant, _)), _) | (_, Some(constant)) => general[constant],
                _ if self.list[op].assoc => {
                    let phantom = plain("#nothing", Vec::new(), self.list[op].kind, Role::Phantom);
                    Some(self.push(phantom, Origin::Phantom))
                }
                _ => None,
            };
            self.list[op].identity = identity;
            if let Role::Function { stuck, .. } = self.list[op].role {
                self.list[stuck.0 as usize].identity = identity;
            }
        }
    }
}
