//! The states that a search starts from.
//!
//! Where a start has variables, their values are taken by growing total size. The next size is
//! added when the states of the earlier ones have run out, or have had their share of fuel.

use super::evidence::Route;
use super::expand::{Labelled, Visitor};
use super::frontier::Record;
use crate::ground::compile::Program;
use crate::ground::machine::Outcome;
use crate::ground::store::Term;
use reachproof_check::wire::SortId;
use rustc_hash::FxHashMap;

/// How much larger than the smallest the values may be together.
const GREATEST_EXCESS: usize = 40;
/// The most tuples of one size that are tested against the constraint, and that are kept.
const TESTED_PER_SIZE: usize = 1500;
const KEPT_PER_SIZE: usize = 48;
/// The sizes are gone through this often, each time with so many times as many tuples.
const PASSES: usize = 3;
const WIDENING: usize = 16;
/// The fuel that the states of the first size get. Each size doubles it.
const FIRST_PATIENCE: u64 = 500;

pub struct Starts {
    /// For each case, the sorts of its variables.
    sorts: Vec<Vec<SortId>>,
    /// The sizes that have been added.
    sizes: usize,
    patience: u64,
    /// By the visit of a root, its case and values.
    roots: FxHashMap<u32, (u32, Vec<Term>)>,
    /// Values that refute a lemma.
    pub refutation: Option<Route>,
}

impl Starts {
    pub fn new(program: &Program) -> Self {
        let signature = &program.signature;
        let sorts_of = |variables: &[u32]| {
            variables
                .iter()
                .filter_map(|&variable| signature.sort_of_variable(variable))
                .collect()
        };
        let cases = signature.written.question.cases.iter();
        Starts {
            sorts: cases.map(|case| sorts_of(&case.variables)).collect(),
            sizes: 0,
            patience: 0,
            roots: FxHashMap::default(),
            refutation: None,
        }
    }

    pub fn are_ground(&self) -> bool {
        self.sorts.iter().all(Vec::is_empty)
    }

    pub fn are_all_added(&self) -> bool {
        self.sizes
            > if self.are_ground() {
                0
            } else {
                PASSES * GREATEST_EXCESS - 1
            }
    }

    pub fn are_due(&self, waiting: usize) -> bool {
        !self.are_all_added() && (waiting == 0 || self.patience == 0)
    }

    pub fn count(&mut self, fuel: u64) {
        self.patience = self.patience.saturating_sub(fuel);
    }

    /// Adds the starts of the next size, and gives the fuel that this stands for.
    pub fn add_next(&mut self, record: &mut Record, visitor: &mut Visitor) -> Outcome<u64> {
        let (mut fuel, excess) = (1, self.sizes % GREATEST_EXCESS);
        let width = WIDENING.pow((self.sizes / GREATEST_EXCESS) as u32);
        let must_step = visitor.machine.signature.written.question.must_step;
        for (case, sorts) in (0..).zip(&self.sorts) {
            let tuples =
                visitor
                    .machine
                    .tuples(sorts, sorts.len() + excess, TESTED_PER_SIZE * width)?;
            let kept = self.roots.len();
            for values in tuples {
                fuel += 2 + values.len() as u64;
                let start = visitor.machine.start(case, &values)?;
                if record.doubt.is_none() {
                    record.doubt = visitor.machine.doubt.take();
                }
                let (values, Some(start)) = (values.to_vec(), start) else {
                    continue;
                };
                let Some(&state) = start.first() else {
                    self.refutation = Some(Route {
                        case,
                        values,
                        ..Route::default()
                    });
                    return Ok(fuel);
                };
                let (label, is_before) = (visitor.label(case, &values)?, must_step);
                let key = Labelled {
                    state,
                    label,
                    is_before,
                }
                .key(&mut visitor.machine)?;
                if record.add_root(key, visitor)? {
                    self.roots
                        .insert(record.visits.len() as u32 - 1, (case, values));
                }
                if self.roots.len() >= kept + KEPT_PER_SIZE * width {
                    break;
                }
            }
        }
        self.patience = FIRST_PATIENCE << excess;
        self.sizes += 1;
        Ok(fuel)
    }

    /// The values from which the roots were made.
    pub fn values(&mut self) -> impl Iterator<Item = &mut Term> {
        self.roots.values_mut().flat_map(|(_, values)| values)
    }

    /// The route, with the case and the values of its root.
    pub fn rooted(&self, route: Route, root: u32) -> Route {
        let (case, values) = self.roots[&root].clone();
        Route {
            case,
            values,
            ..route
        }
    }
}
