//! The modules that any file may import. Each is elaborated when first needed, once for the whole
//! process. They have the names, sorts and normal forms of those that come with Maude.
//!
//! Their text has attributes of its own:
//!
//! | Attribute | Meaning |
//! | --- | --- |
//! | `means NAME` | In the module as written, the operator has the built-in meaning of that name. |
//! | `among GROUP` | Likewise, for the name of the group followed by that of the operator. |
//! | `refused "WHAT"` | It may be written, but no state or equation that is used may hold it. |
//! | `builtin` | Lowering gives it the meaning that [`builtin`] lists for its name. |
//! | `opaque` | Lowering cannot reason about it. |
//! | `yields` | A user's operator with the same name and kinds replaces it. |
//! | `tag NAME` | The syntax layer looks for it, under whatever name. |
//! | `exact`, `simplified` | A declaration or an equation is for one reading of the module. |

use super::{Definition, Flat, Scope};
use crate::diagnostic::{Place, Source};
use crate::syntax::text::Lexer;
use crate::syntax::unit;
use crate::theory::surface::{Builtin, BuiltinSort, ContainerModule};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

/// Each imports only from itself and from those before it. Most files need only the first few.
pub const TEXTS: &[&str] = &[
    include_str!("data.maude"),
    include_str!("containers.maude"),
    include_str!("temporal.maude"),
    include_str!("collections.maude"),
    include_str!("system.maude"),
    include_str!("meta.maude"),
];

const PATH: &str = "<library>";

struct Library {
    scope: Scope,
    unread: std::slice::Iter<'static, &'static str>,
}

static LIBRARY: LazyLock<Mutex<Library>> = LazyLock::new(|| {
    let mut scope = Scope::default();
    scope.is_library = true;
    let unread = TEXTS.iter();
    Mutex::new(Library { scope, unread })
});

/// Takes a step in the library's scope, once that `is_enough` or has all of the library.
pub fn with<T>(is_enough: impl Fn(&Scope) -> bool, step: impl FnOnce(&mut Scope) -> T) -> T {
    // All files share the library, so the limits of one must not leave it half read.
    crate::watch::unwatched(|| with_lock(is_enough, step))
}

fn with_lock<T>(is_enough: impl Fn(&Scope) -> bool, step: impl FnOnce(&mut Scope) -> T) -> T {
    let mut library = LIBRARY.lock().unwrap_or_else(PoisonError::into_inner);
    while !is_enough(&library.scope)
        && let Some(&text) = library.unread.next()
    {
        let source = Arc::new(Source {
            path: PATH.into(),
            text: text.into(),
        });
        let mut lexer = Lexer::new(&source);
        while let Some(keyword) = lexer.next() {
            let definition = unit::read(&mut lexer, keyword).expect("the library is well formed");
            library.scope.define(Definition {
                library: true,
                ..definition
            });
        }
    }
    step(&mut library.scope)
}

pub fn definition(name: &str) -> Option<Arc<Definition>> {
    with(
        |library| library.definition(name).is_some(),
        |library| library.definition(name).cloned(),
    )
}

pub fn module(name: &str) -> Option<Arc<Flat>> {
    let place = definition(name)?.place.clone();
    with(
        |_| true,
        |library| {
            let module = library.module(name, &place);
            debug_assert!(library.diagnostics.is_empty(), "{:?}", library.diagnostics);
            module.ok()
        },
    )
}

pub fn holds(place: &Place) -> bool {
    place.source.path.as_os_str() == PATH
}

/// The container that a module of the library is, with the name of its sort.
pub fn container(module: &str) -> Option<(ContainerModule, &'static str)> {
    Some(match module {
        "LIST" => (ContainerModule::List, "List{X}"),
        "SET" => (ContainerModule::Set, "Set{X}"),
        "LIST-AND-SET" => (ContainerModule::ListAndSet, "Set{X}"),
        "MAP" => (ContainerModule::Map, "Map{X,Y}"),
        "ARRAY" => (ContainerModule::Array, "Array{X,Y}"),
        _ => return None,
    })
}

/// Whether all the operators that a module of the library introduces are refused.
pub fn is_reflective(module: &str) -> bool {
    module.starts_with("META-") || module == "TERM-ORDER"
}

pub fn is_auxiliary_sort(name: &str) -> bool {
    matches!(
        name,
        "FindResult"
            | "RuleName"
            | "ModelCheckResult"
            | "PE-Formula"
            | "PU-Formula"
            | "PureFormula"
            | "TrueFormula"
            | "FalseFormula"
    )
}

/// What a module of Maude's own library is for, if it is not in this one.
pub fn missing_feature(name: &str) -> Option<&'static str> {
    Some(match name {
        "BOOLEAN" | "INTEGER" | "REAL" | "REAL-INTEGER" => "Maude's SMT interface",
        "PROCESS" | "PRNG" => "external objects",
        "META-INTERPRETER" => "reflection",
        _ => return None,
    })
}

pub fn builtin_sort(name: &str) -> Option<BuiltinSort> {
    Some(match name {
        "Zero" => BuiltinSort::Zero,
        "NzNat" => BuiltinSort::NzNat,
        "Nat" => BuiltinSort::Nat,
        "NzInt" => BuiltinSort::NzInt,
        "Int" => BuiltinSort::Int,
        "PosRat" => BuiltinSort::PosRat,
        "NzRat" => BuiltinSort::NzRat,
        "Rat" => BuiltinSort::Rat,
        "Bool" => BuiltinSort::Bool,
        "Qid" => BuiltinSort::Qid,
        "Char" => BuiltinSort::Char,
        "String" => BuiltinSort::String,
        "FiniteFloat" => BuiltinSort::FiniteFloat,
        "Float" => BuiltinSort::Float,
        _ => return None,
    })
}

/// The meaning of an operator that the library marks `builtin`.
pub fn builtin(name: &str) -> Builtin {
    match name {
        "true" => Builtin::True,
        "false" => Builtin::False,
        "not_" => Builtin::Not,
        "_and_" => Builtin::And,
        "_or_" => Builtin::Or,
        "_xor_" => Builtin::Xor,
        "_implies_" => Builtin::Implies,
        "_and-then_" => Builtin::AndThen,
        "_or-else_" => Builtin::OrElse,
        "0" | "<Floats>" | "<Strings>" | "<Qids>" => Builtin::Literal,
        "s_" => Builtin::Successor,
        "-_" => Builtin::Negate,
        "_+_" => Builtin::Add,
        "_-_" => Builtin::Subtract,
        "_*_" => Builtin::Multiply,
        "_/_" => Builtin::Divide,
        "_quo_" => Builtin::Quo,
        "_rem_" => Builtin::Rem,
        "_^_" => Builtin::Power,
        "sd" => Builtin::Distance,
        "min" => Builtin::Min,
        "max" => Builtin::Max,
        "abs" => Builtin::Abs,
        "floor" => Builtin::Floor,
        "ceiling" => Builtin::Ceiling,
        "trunc" => Builtin::Trunc,
        "frac" => Builtin::Frac,
        "gcd" => Builtin::Gcd,
        "lcm" => Builtin::Lcm,
        "_divides_" => Builtin::Divides,
        "_<_" => Builtin::Less,
        "_<=_" => Builtin::LessOrEqual,
        "_>_" => Builtin::Greater,
        "_>=_" => Builtin::GreaterOrEqual,
        _ => Builtin::Unsupported,
    }
}
