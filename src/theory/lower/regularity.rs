//! The conditions on a signature under which every term has a least sort that the axioms do not change.

use super::operators::Origin;
use super::{Lowering, Refusal, quoted};
use crate::diagnostic::Diagnostic;
use crate::term::{Declaration, Op, Operator, Role, Signature, Sort};

/// The most combinations of argument sorts that are tried for two declarations.
const MAX_COMBINATIONS: usize = 10_000;

impl Lowering<'_> {
    pub(super) fn check_regularity(&self) -> Result<(), Refusal> {
        let mut errors: Vec<Diagnostic> = Vec::new();
        let (mut reported, mut is_malformed) = (None, false);
        for (op, &origin) in self.signature.ops().zip(&self.operators.origins) {
            let Some(at) = origin.index().filter(|&at| reported != Some(at)) else {
                continue;
            };
            let (source, signature) = (&self.module.operators[at], self.signature);
            if source.builtin.is_some() && origin != Origin::Stuck(at) {
                continue;
            }
            // Maude warns of these too. An identity that raises a sort is only beyond the calculus.
            let mistake = without_least_sort(signature, op).or_else(|| regrouped(signature, op));
            is_malformed |= mistake.is_some();
            let found = mistake.or_else(|| raised(signature, op));
            if let Some((fault, help)) = found {
                let place = &source.declarations[source.declarations.len() - 1].place;
                errors.push(
                    Diagnostic::error(
                        place,
                        format!("the declarations of {} {fault}", quoted(source)),
                    )
                    .with_help(help),
                );
                reported = Some(at);
            }
        }
        if errors.is_empty() {
            Ok(())
        } else {
            Err(Refusal {
                errors,
                is_malformed,
            })
        }
    }
}

type Fault = Option<(&'static str, String)>;

fn names(signature: &Signature, sorts: &[Sort]) -> String {
    sorts
        .iter()
        .map(|&sort| format!("`{}`", signature.sort_name(sort)))
        .collect::<Vec<_>>()
        .join(", ")
}

fn fits(signature: &Signature, sorts: &[Sort], declaration: &Declaration) -> bool {
    sorts
        .iter()
        .zip(&declaration.arguments)
        .all(|(&given, &asked)| signature.leq(given, asked))
}

/// Where two declarations apply, a third must apply whose result is below both.
fn without_least_sort(signature: &Signature, op: Op) -> Fault {
    let declarations = &signature.operator(op).declarations;
    for (a, b) in declarations
        .iter()
        .enumerate()
        .flat_map(|(at, a)| declarations[..at].iter().map(move |b| (a, b)))
    {
        crate::watch::step(1);
        let pairs = || a.arguments.iter().zip(&b.arguments);
        let comparable = signature.leq(a.result, b.result) || signature.leq(b.result, a.result);
        if comparable || !pairs().all(|(&p, &q)| signature.overlap(p, q)) {
            continue;
        }
        let mut combinations = vec![Vec::new()];
        for (&p, &q) in pairs() {
            let meet = signature.meet(p, q);
            let longer = combinations
                .iter()
                .flat_map(|start| meet.iter().map(move |&sort| [&start[..], &[sort]].concat()));
            combinations = longer.take(MAX_COMBINATIONS + 1).collect();
        }
        if combinations.len() > MAX_COMBINATIONS {
            return Some((
                "overlap in too many ways",
                format!("the limit is {MAX_COMBINATIONS} combinations of sorts"),
            ));
        }
        let is_lower = |declaration: &&Declaration| {
            signature.leq(declaration.result, a.result)
                && signature.leq(declaration.result, b.result)
        };
        let settled = |sorts: &&Vec<Sort>| {
            declarations
                .iter()
                .filter(is_lower)
                .any(|declaration| fits(signature, sorts, declaration))
        };
        if let Some(sorts) = combinations.iter().find(|sorts| !settled(sorts)) {
            let with = if sorts.is_empty() {
                String::new()
            } else {
                format!("with arguments of {} ", names(signature, sorts))
            };
            let help = format!(
                "{with}it has the sorts {}, and none below both",
                names(signature, &[b.result, a.result])
            );
            return Some(("are not preregular: a term has no least sort", help));
        }
    }
    None
}

/// The sort of a pair, by all declarations.
fn pair(signature: &Signature, operator: &Operator, sorts: [Sort; 2]) -> Sort {
    let fitting = operator
        .declarations
        .iter()
        .filter(|declaration| fits(signature, &sorts, declaration));
    fitting.fold(operator.kind, |least, fitted| {
        if signature.leq(fitted.result, least) {
            fitted.result
        } else {
            least
        }
    })
}

fn regrouped(signature: &Signature, op: Op) -> Fault {
    let operator = Some(signature.operator(op)).filter(|operator| operator.assoc)?;
    // Sorts that lie below the same argument sorts behave alike.
    let asked = || {
        operator
            .declarations
            .iter()
            .flat_map(|declaration| &declaration.arguments)
    };
    let mut sorts: Vec<Sort> = Vec::new();
    for sort in signature
        .all_sorts()
        .filter(|&sort| signature.leq(sort, operator.kind))
    {
        if !sorts.iter().any(|&known| {
            asked().all(|&upper| signature.leq(known, upper) == signature.leq(sort, upper))
        }) {
            sorts.push(sort);
        }
    }
    let of = |a, b| pair(signature, operator, [a, b]);
    let mut triples = sorts
        .iter()
        .flat_map(|&a| sorts.iter().map(move |&b| (a, b)))
        .flat_map(|(a, b)| sorts.iter().map(move |&c| [a, b, c]));
    let [a, b, c] = triples.find(|&[a, b, c]| of(of(a, b), c) != of(a, of(b, c)))?;
    let results = names(signature, &[of(of(a, b), c), of(a, of(b, c))]);
    let help = format!(
        "the two groupings of arguments of {} have the sorts {results}",
        names(signature, &[a, b, c])
    );
    Some(("are not associative, which is not supported", help))
}

fn raised(signature: &Signature, op: Op) -> Fault {
    let operator = signature.operator(op);
    operator
        .identity
        .filter(|&identity| signature.operator(identity).role == Role::Free)?;
    let identity = signature.sort_of_identity(op);
    if operator
        .argument_kinds
        .iter()
        .any(|&kind| kind != operator.kind)
    {
        return Some((
            "have an identity on one side only, which is not supported",
            "its arguments are of different kinds".into(),
        ));
    }
    let mut sides = operator
        .declarations
        .iter()
        .flat_map(|declaration| [(declaration, 0), (declaration, 1)]);
    let (declared, side) = sides.find(|(declared, side)| {
        signature.leq(identity, declared.arguments[*side])
            && !signature.leq(declared.arguments[1 - side], declared.result)
    })?;
    let (result, left) = (
        names(signature, &[declared.result]),
        names(signature, &[declared.arguments[1 - side]]),
    );
    let help = format!("without the identity, a term of {result} becomes one of {left}");
    Some((
        "let the removal of the identity raise a sort, which is not supported",
        help,
    ))
}
