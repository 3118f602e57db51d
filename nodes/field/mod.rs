//! Nodes that make and edit values on the vertices of a mesh.

mod blur;
mod blur_vectors;
mod box_mask;
mod color_mask;
mod expression;
mod group_mask;
mod kernel;
mod mix;
mod mix_vectors;
mod normals;
mod painted;
mod per_body;
mod ramp;
mod sphere_mask;
#[cfg(test)]
mod tests;
mod vector_expression;

pub use blur::*;
pub use blur_vectors::*;
pub use box_mask::*;
pub use color_mask::*;
pub use expression::*;
pub use group_mask::*;
pub use mix::*;
pub use mix_vectors::*;
pub use normals::*;
pub use painted::*;
pub use per_body::*;
pub use ramp::*;
pub use sphere_mask::*;
pub use vector_expression::*;

use crate::node::Registry;

pub(super) fn register(registry: &mut Registry) {
    registry.add::<Blur>();
    registry.add::<BlurVectors>();
    registry.add::<BoxMask>();
    registry.add::<ColorMask>();
    registry.add::<Expression>();
    registry.add::<GroupMask>();
    registry.add::<Mix>();
    registry.add::<MixVectors>();
    registry.add::<Normals>();
    registry.add::<StampedPaint>();
    registry.add::<PerBody>();
    registry.add::<Ramp>();
    registry.add::<SphereMask>();
    registry.add::<VectorExpression>();
}
