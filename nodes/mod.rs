//! The node library: a module for each family, and a file for each node.

mod contact;
mod deform;
pub mod field;
mod implicit;
mod kernel;
pub(crate) mod measure;
mod pose;
pub mod scene;
pub mod skin;
mod untangle;

#[cfg(feature = "editor")]
pub(crate) use contact::trace_bulge;

pub(crate) use kernel::span::Span;
pub(crate) use measure::Verdict;

use crate::node::Registry;

/// A registry of all stock nodes.
pub fn registry() -> Registry {
    let families: &[fn(&mut Registry)] = &[
        // Each family lists its nodes in `pub(super) fn register(registry: &mut Registry)`.
        field::register,
        scene::register,
        deform::register,
        contact::register,
        skin::register,
        measure::register,
        untangle::register,
        implicit::register,
        pose::register,
    ];
    let mut registry = Registry::new();
    families.iter().for_each(|register| register(&mut registry));
    registry
}
