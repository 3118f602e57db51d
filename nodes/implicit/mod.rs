//! Implicit fields, and what is built on them.
//!
//! Every field here is 0.5 on its surface, more inside, and 0 beyond a finite reach.

mod field;
mod flesh;
mod isosurface;
mod meshing;
mod skin;
mod slice;

use crate::node::{Context, Registry};

pub(super) fn register(registry: &mut Registry) {
    registry.add::<isosurface::Isosurface>();
    registry.add::<slice::Slice>();
    skin::register(registry);
    flesh::register(registry);
}

/// The engine gives a simulation no state before its start.
fn warn_if_early(context: &Context, start_frame: i64) {
    if context.exact_frame() < start_frame as f64 {
        context.warn(format!("nothing is simulated before `start_frame`, which is {start_frame}"));
    }
}
