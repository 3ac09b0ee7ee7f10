//! The names that nearly every module of the checker's logic speaks in.

pub(crate) use crate::error::{Error, Outcome, ensure, entry, invalid, undecided, within};
pub(crate) use crate::hash::{Map, Set};
pub(crate) use crate::index::{Clause, Clauses};
pub(crate) use crate::matching::{Bindings, Branch, Next, lookup};
pub(crate) use crate::number::Number::{self, Small};
pub(crate) use crate::term::{FALSE, Head, NOUGHT, ONE, TRUE, Term, UNIT, flag::*};
pub(crate) use crate::wire::{
    Candidate, Certificate, Declaration, Move, NodeId, Operator, OperatorId, Relation, Role,
};
pub(crate) use crate::wire::{Sort, SortId, Step, Substitution, Summand, Theory};
pub(crate) use crate::{
    kernel::Kernel, kernel::Visit, limits::*, rules::Place, signature::Signature, sorts::*,
};
pub(crate) use std::rc::Rc;
