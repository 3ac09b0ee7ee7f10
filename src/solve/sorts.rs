//! Reasoning by sorts: equations whose sides do not fit, and the cases of a sort.

use super::context::Kind;
use super::{Context, Fact, Solver, step};
use crate::term::{Op, Sort, Term};

impl Solver<'_> {
    /// An unknown or a call that equals a term which cannot replace it.
    pub(super) fn sort_mismatch(
        &mut self,
        context: &mut Context,
        fact: Fact,
        atom: &Term,
        other: &Term,
    ) {
        let signature = self.signature;
        if signature.is_call(atom) && other.has_stuck_form() {
            return self.define(context, fact, atom, other);
        }
        let normal = signature.with_functions(other);
        if normal != *other && signature.leq(normal.sort(), atom.sort()) && !normal.contains(atom) {
            let evaluated = self.derive(
                Term::equal(atom, &normal),
                step!(Normal {
                    left: atom,
                    right: other
                }),
                [&fact],
            );
            context.queue.push_back(fact);
            return context.add(evaluated);
        }
        if !context.first_try(fact.formula()) {
            return context.store(fact, Kind::Equation);
        }
        if signature.leq(other.sort(), atom.sort()) || signature.is_raw(atom.sort()) {
            // The atom occurs in the other side, which sizes may show to be impossible.
            let sizes = self.image(&fact, |side| signature.size(side));
            context.add(sizes);
            return context.store(fact, Kind::Equation);
        }
        let refined = match signature.constructor(other) {
            Some(op) => self.invert(&fact, atom, op, other),
            None => {
                let cases = signature
                    .meet(atom.sort(), other.sort())
                    .into_iter()
                    .map(|sort| Term::has_sort(atom, sort));
                self.derive(
                    Term::or(cases),
                    step!(Meet {
                        left: atom,
                        right: other
                    }),
                    [&fact],
                )
            }
        };
        // The equation is solved once the sorts are, so it waits beneath the split.
        context.add_split(fact);
        context.add_split(refined);
    }

    fn invert(&mut self, fact: &Fact, term: &Term, op: Op, application: &Term) -> Fact {
        let (signature, sort) = (self.signature, term.sort());
        let operator = signature.operator(op);
        let mut arguments = application.arguments().to_vec();
        if operator.assoc {
            // A part that does not fit goes first where the order is free, so that each split settles one.
            let misfit = arguments
                .iter()
                .position(|part| !signature.leq(part.sort(), sort));
            let first = arguments.remove(misfit.filter(|_| operator.comm).unwrap_or(0));
            arguments = vec![first, signature.apply(op, arguments)];
        }
        let declared: Vec<&[Sort]> = match signature.is_proper(sort) {
            true => signature
                .shapes(sort)
                .iter()
                .filter(|(shape, _)| *shape == op)
                .map(|(_, sorts)| &sorts[..])
                .collect(),
            false => vec![&operator.argument_kinds],
        };
        let fitting = |sorts: &&[Sort]| {
            let misfits = arguments
                .iter()
                .zip(*sorts)
                .filter(|(argument, sort)| !signature.leq(argument.sort(), **sort));
            Term::and(misfits.map(|(argument, &sort)| Term::has_sort(argument, sort)))
        };
        let mut cases: Vec<Term> = declared.iter().map(fitting).collect();
        for at in (0..2).filter(|_| operator.identity.is_some()) {
            let covers = |sorts: &&[Sort]| {
                signature.leq(signature.sort_of_identity(op), sorts[at])
                    && signature.leq(sort, sorts[1 - at])
            };
            if !declared.iter().any(covers) {
                cases.push(Term::equal(&arguments[at], &signature.identity(op)));
            }
        }
        self.derive(
            Term::or(cases),
            step!(Invert {
                term: term,
                operator: op,
                arguments: arguments
            }),
            [fact],
        )
    }

    /// The ways in which a value of the term's sort, which is proper, can be built.
    pub fn cases_of(&mut self, term: &Term) -> Fact {
        let signature = self.signature;
        let literals = signature
            .literal_sorts(term.sort())
            .into_iter()
            .map(|sort| Term::has_sort(term, sort));
        let built = signature.shapes(term.sort()).iter().map(|(op, sorts)| {
            let variables: Vec<Term> = (0..)
                .zip(sorts)
                .map(|(index, &sort)| Term::variable(index, sort))
                .collect();
            let mut parts = vec![Term::equal(
                term,
                &signature.apply(*op, variables.iter().cloned()),
            )];
            if signature.operator(*op).identity.is_some() {
                let present =
                    |variable: &Term| Term::equal(variable, &signature.identity(*op)).not();
                let single =
                    || Term::equal(&signature.length(*op, &variables[0]), &Term::integer(1));
                parts.extend([
                    if signature.operator(*op).assoc {
                        single()
                    } else {
                        present(&variables[0])
                    },
                    present(&variables[1]),
                ]);
            }
            Term::exists(&variables, &Term::and(parts))
        });
        self.derive(
            Term::or(literals.chain(built)),
            step!(Cases { term: term }),
            [],
        )
    }

    /// Whether the cases of the term's sort tell anything new.
    pub fn has_cases(&self, term: &Term) -> bool {
        let signature = self.signature;
        !term.is_rigid()
            && !signature.shapes(term.sort()).is_empty()
            && !signature.literal_sorts(term.sort()).contains(&term.sort())
    }
}
