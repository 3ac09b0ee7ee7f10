//! The modules that any file may import. Each is elaborated when first needed, once for the whole process.

use super::{Flat, Scope};
use crate::diagnostic::{Place, Source};
use crate::syntax::text::Lexer;
use crate::syntax::unit;
use crate::theory::surface::{Builtin, BuiltinSort};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

static SOURCE: LazyLock<Arc<Source>> = LazyLock::new(|| {
    Arc::new(Source {
        path: "<library>".into(),
        text: include_str!("library.maude").into(),
    })
});

static LIBRARY: LazyLock<Mutex<Scope>> = LazyLock::new(|| {
    let (mut scope, mut lexer) = (Scope::default(), Lexer::new(&SOURCE));
    scope.is_library = true;
    while let Some(keyword) = lexer.next() {
        let mut definition = unit::read(&mut lexer, keyword).expect("the library is well formed");
        definition.library = true;
        scope.define(definition);
    }
    Mutex::new(scope)
});

pub fn with<T>(step: impl FnOnce(&mut Scope) -> T) -> T {
    step(&mut LIBRARY.lock().unwrap_or_else(PoisonError::into_inner))
}

pub fn module(name: &str) -> Option<Arc<Flat>> {
    with(|library| {
        let module = library.module(
            name,
            &Place {
                source: SOURCE.clone(),
                start: 0,
                end: 0,
            },
        );
        debug_assert!(library.diagnostics.is_empty(), "{:?}", library.diagnostics);
        module.ok()
    })
}

/// What a module of Maude's own library is for, if it is not in this one.
pub fn missing_feature(name: &str) -> Option<&'static str> {
    Some(match name {
        "FLOAT" => "floating-point numbers",
        "SAT-SOLVER" => "temporal logic",
        "LIST*" | "SET*" => "nested containers",
        _ if name.contains("SORTABLE-LIST") => "sorting",
        "BOOLEAN" | "INTEGER" | "REAL" | "REAL-INTEGER" => "Maude's SMT interface",
        "LOOP-MODE" | "STD-STREAM" | "FILE" | "SOCKET" | "PROCESS" | "TIME" | "LEXICAL" => {
            "input and output"
        }
        "COUNTER" => "a counter outside the state",
        _ if name.starts_with("META-") => "reflection",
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
        _ => return None,
    })
}

/// The meaning of an operator that the library marks `special`.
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
