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
mod queries;
mod ramp;
mod sphere_mask;
mod surface;
#[cfg(test)]
mod tests;
mod vector_expression;

pub use blur::{Blur, BlurOutputs};
pub use blur_vectors::{BlurVectors, BlurVectorsOutputs};
pub use box_mask::{BoxMask, BoxMaskOutputs};
pub use color_mask::{Channel, ColorMask, ColorMaskOutputs};
pub use expression::{Expression, ExpressionOutputs};
pub use group_mask::{GroupMask, GroupMaskOutputs};
#[cfg(feature = "editor")]
pub(crate) use kernel::formula::help as formula_help;
pub use mix::{Mix, MixOutputs};
pub use mix_vectors::{MixVectors, MixVectorsOutputs};
pub use normals::{Normals, NormalsOutputs};
#[cfg(feature = "editor")]
pub(crate) use painted::Stamps;
pub use painted::{Painted, PaintedOutputs, VertexValue};
pub use per_body::{PerBody, PerBodyOutputs};
pub use ramp::{Ramp, RampOutputs, RampShape};
pub use sphere_mask::{SphereMask, SphereMaskOutputs};
pub use vector_expression::{VectorExpression, VectorExpressionOutputs};

use crate::node::{Declared, Registry};

pub(super) fn register(registry: &mut Registry) {
    registry.add::<Blur>();
    registry.add::<BlurVectors>();
    registry.add::<BoxMask>();
    registry.add::<ColorMask>();
    registry.add_kind(Expression::declaration().with_formula(kernel::formula::names_in));
    registry.add::<GroupMask>();
    registry.add::<Mix>();
    registry.add::<MixVectors>();
    registry.add::<Normals>();
    registry.add::<painted::StampedPaint>();
    registry.add::<PerBody>();
    registry.add::<Ramp>();
    registry.add::<SphereMask>();
    registry.add_kind(VectorExpression::declaration().with_formula(kernel::formula::names_in));
    queries::register(registry);
    surface::register(registry);
}
