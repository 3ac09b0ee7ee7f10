//! Declarations that the others imply for sorts of non-empty collections.
//!
//! With `NeList NeList -> NeList` and every element a `NeList`, a non-empty list joined to any list is a `NeList`. No
//! ground term gains a sort by saying so, but `A ; Rest` gets its sort without an induction on `Rest`.

use crate::term::{Declaration, Role, Signature};

pub(super) fn with_implied_declarations(signature: Signature) -> Signature {
    let mut operators = None;
    for op in signature
        .ops()
        .filter(|&op| signature.operator(op).assoc && signature.operator(op).role == Role::Free)
    {
        let operator = signature.operator(op);
        let closed = || {
            operator
                .declarations
                .iter()
                .filter(|d| d.arguments == [d.result; 2])
                .map(|d| d.result)
        };
        for (some, any) in closed().flat_map(|some| closed().map(move |any| (some, any))) {
            let is_element =
                |(other, _): &&(_, Vec<_>)| *other != op && Some(*other) != operator.identity;
            let implied = signature.leq(some, any)
                && !signature.leq(signature.sort_of_identity(op), some)
                && signature.part(op, any) == any
                && signature.literal_sorts(any) == signature.literal_sorts(some)
                && signature
                    .shapes(any)
                    .iter()
                    .filter(is_element)
                    .all(|shape| signature.shapes(some).contains(shape));
            for arguments in [[some, any], [any, some]] {
                if implied && !signature.leq(signature.result(op, arguments.into_iter()), some) {
                    let operators: &mut Vec<_> =
                        operators.get_or_insert_with(|| signature.operators.clone());
                    let declaration = Declaration {
                        arguments: arguments.to_vec(),
                        result: some,
                        total: true,
                    };
                    operators[op.0 as usize].declarations.push(declaration);
                }
            }
        }
    }
    match operators {
        Some(operators) => Signature::new(signature.sorts, operators, signature.text_sorts),
        None => signature,
    }
}
