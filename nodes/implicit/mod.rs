//! Implicit fields, and what is built on them.
//!
//! Every field here is 0.5 on its surface, more inside, and 0 beyond a finite reach.

mod flesh;
mod isosurface;
mod kernel;
mod skin;
mod slice;

use crate::node::Registry;

pub(super) fn register(registry: &mut Registry) {
    registry.add::<isosurface::Isosurface>();
    registry.add::<slice::Slice>();
    skin::register(registry);
    flesh::register(registry);
}
