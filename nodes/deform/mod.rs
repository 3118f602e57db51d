//! The everyday deformers.

mod bend;
mod blend_shapes;
mod kernel;
mod lattice;
mod poisson;
mod relax;
mod taper;
mod twist;
mod wire;

use crate::node::Registry;

pub(super) fn register(registry: &mut Registry) {
    registry.add::<bend::Bend>();
    registry.add::<blend_shapes::BlendShapes>();
    registry.add::<lattice::Lattice>();
    registry.add::<poisson::Poisson>();
    registry.add::<relax::Relax>();
    registry.add::<taper::Taper>();
    registry.add::<twist::Twist>();
    registry.add::<wire::Wire>();
}
