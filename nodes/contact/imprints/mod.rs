//! Imprints: dents that stay after a contact ends, and the material that heaps up beside them.

mod heap;
mod imprint;
pub(super) mod kernel;

use crate::node::Registry;

pub(super) fn register(registry: &mut Registry) {
    registry.add::<imprint::Imprint>();
    registry.add::<heap::Heap>();
}
