//! The sorts and kinds of the module as written.

use crate::theory::surface::{Module, Type};
use reachproof_check::wire::{Sort, SortId};

pub fn sort_id(sorts: &[Sort], of: Type) -> SortId {
    match of {
        Type::Sort(sort) => sort as SortId,
        Type::Kind(sort) => sorts[sort].kind,
    }
}

/// The sorts of the module, and then its kinds, each named after its first greatest sort.
pub fn sorts(module: &Module) -> Vec<Sort> {
    let proper = module.sorts.iter().map(|sort| Sort {
        name: sort.name.clone(),
        kind: 0,
        supersorts: Vec::new(),
    });
    let mut sorts: Vec<Sort> = proper.collect();
    let mut neighbours = vec![Vec::new(); sorts.len()];
    for &(lower, upper) in &module.subsorts {
        sorts[lower].supersorts.push(upper as SortId);
        neighbours[lower].push(upper);
        neighbours[upper].push(lower);
    }
    let mut has_kind = vec![false; sorts.len()];
    for top in 0..module.sorts.len() {
        if has_kind[top] || !sorts[top].supersorts.is_empty() {
            continue;
        }
        let (name, kind) = (format!("[{}]", sorts[top].name), sorts.len() as SortId);
        sorts.push(Sort {
            name,
            kind,
            supersorts: Vec::new(),
        });
        let mut pending = vec![top];
        while let Some(sort) = pending.pop() {
            (sorts[sort].kind, has_kind[sort]) = (kind, true);
            pending.append(&mut neighbours[sort]);
        }
    }
    sorts
}
