//! What the parameters of a module stand for.

use super::import::Image;
use super::{Flat, Parameter};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// What a parameter is instantiated with.
#[derive(Clone)]
pub enum Argument {
    /// A parameter of the enclosing module.
    Parameter(Parameter),
    View(Arc<View>),
}

/// The parameters in scope, by name.
pub type Bindings = [(String, Argument)];

pub struct View {
    /// With its own arguments, as it appears in the names of sorts.
    pub name: String,
    pub source: Arc<Flat>,
    pub target: Arc<Flat>,
    /// By name. The other sorts and operators of the source keep their names.
    pub sorts: FxHashMap<String, String>,
    /// Their terms are in the signature of the target.
    pub operators: Vec<(usize, Image)>,
}
