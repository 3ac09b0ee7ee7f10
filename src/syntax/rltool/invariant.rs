//! The command `inv`: a claim from a predicate to its stopped copy.

use crate::syntax::mixfix::{Goal, Parser};
use crate::syntax::modules::signature::Signature;
use crate::syntax::modules::{Flat, notation};
use crate::syntax::text::{Result, Words, quote, suggest};
use crate::syntax::visit;
use crate::theory::surface::{Assertion, Expr, Type, Variable};
use rustc_hash::FxHashSet;

/// Reads `name to 'op with (X) U (Y) on P`, where the name and the `with` may be missing.
pub fn read(
    mut words: Words,
    flat: &Flat,
    known: &[Variable],
    parser: &mut Parser,
) -> Result<(String, Assertion)> {
    let to =
        (0..words.len()).find(|&at| words.get(at) == "to" && words.get(at + 1).starts_with('\''));
    let name = words
        .take(to.ok_or_else(|| words.error("expected `inv name to 'operator on predicate`"))?)
        .joined();
    words.expect("to")?;
    let quoted = words.take(
        (1..words.len())
            .find(|&at| !words.touches_previous(at))
            .unwrap_or(words.len()),
    );
    let stop = notation::named([&quoted.joined()[1..]]).name;
    let mut parameters = Vec::new();
    if words.eat("with") {
        let list = words.take(
            words
                .find(|at| words.get(at) == "on")
                .unwrap_or(words.len()),
        );
        parameters = super::read_variables(list, flat, known)?;
    }
    words.expect("on")?;
    let pre = parser.predicate(words, Goal::ScriptPredicate)?;

    let (mut post, mut fits) = (pre.clone(), true);
    let mut used: FxHashSet<String> = parameters
        .iter()
        .map(|variable| variable.name.clone())
        .collect();
    visit::predicate(&mut post, &mut |term| {
        visit::variables(term, &mut |it| used.extend([it.name.clone()]))
    });
    let mut primes = "'".to_owned();
    while used
        .iter()
        .any(|name| used.contains(&format!("{name}{primes}")))
    {
        primes.push('\'');
    }
    let rename = &mut |variable: &mut Variable| {
        if !parameters.contains(variable) {
            variable.name.push_str(&primes);
        }
    };
    visit::predicate(&mut post, &mut |term| visit::variables(term, rename));
    visit::patterns(
        &mut post,
        &mut |term, _| match stopped(&flat.signature, &stop, term) {
            Some(copy) => *term = copy,
            None => fits = false,
        },
    );
    if !fits {
        let error = quoted.error(format!(
            "no operator {} can replace or wrap the top of this pattern",
            quote(&stop)
        ));
        return Err(suggest(error, &stop, flat.signature.names()));
    }
    Ok((name, Assertion::Claim { pre, post }))
}

/// The term with its top operator replaced by the named one, or else wrapped in it.
fn stopped(signature: &Signature, name: &str, term: &Expr) -> Option<Expr> {
    let apply = |arguments: &[Expr]| {
        let kind = |expr| Type::Kind(signature.kind(expr));
        let kinds: Vec<Type> = arguments.iter().map(kind).collect();
        Some(Expr::Apply(
            signature.find(name, &kinds, kind(term))?,
            arguments.to_vec(),
        ))
    };
    let replaced = if let Expr::Apply(_, arguments) = term {
        apply(arguments)
    } else {
        None
    };
    replaced.or_else(|| apply(std::slice::from_ref(term)))
}
