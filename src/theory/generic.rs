//! Narrowing over sorts that have no ground term.
//!
//! Maude narrows with variables whether or not they can be instantiated, so to say that there is no
//! instance would contradict it. Such a sort gets a constant, which stands for the variable.

use super::lower::constructors::Roles;
use super::surface::{
    Arrow, Assertion, Block, Declaration, Module, Notation, Operator, Origin, Type,
};
use crate::diagnostic::Diagnostic;

/// If the block is a narrowing whose start has no ground instance, the same with a constant in
/// each empty sort.
pub fn with_generic_constants(block: &Block) -> Result<Option<Block>, Diagnostic> {
    let [statement] = &block.statements[..] else {
        return Ok(None);
    };
    let Assertion::Search {
        start,
        arrow,
        narrowing: true,
        ..
    } = &statement.assertion
    else {
        return Ok(None);
    };
    let inhabited = Roles::of(&block.module).inhabited;
    let mut empty = None;
    start.each_variable(&mut |variable| {
        let (Type::Sort(sort) | Type::Kind(sort)) = variable.of;
        if !inhabited[sort] {
            empty = Some(sort);
        }
    });
    let Some(empty) = empty else {
        return Ok(None);
    };
    // A term with a constant may be final where the same term with a variable narrows further.
    if *arrow == Arrow::Final {
        let message = format!(
            "a narrowing with `=>!` over `{}`, which has no ground term, is not supported",
            block.module.sorts[empty].name
        );
        return Err(Diagnostic::error(&statement.place, message));
    }
    let mut module = (*block.module).clone();
    for sort in (0..inhabited.len()).filter(|&sort| !inhabited[sort]) {
        module.operators.push(constant(&module, sort));
    }
    Ok(Some(Block {
        module: module.into(),
        ..block.clone()
    }))
}

fn constant(module: &Module, sort: usize) -> Operator {
    let name = format!(
        "#any-{}",
        module.sorts[sort].name.replace(['{', '}', ',', '_'], "-")
    );
    let notation = Notation {
        tokens: vec![name.clone()],
        name,
        ..Notation::default()
    };
    let declaration = Declaration {
        arguments: Vec::new(),
        result: Type::Sort(sort),
        ctor: true,
        origin: Origin::User,
        container: None,
        rank: 0,
        place: module.sorts[sort].place.clone(),
    };
    Operator::new(notation, declaration)
}
