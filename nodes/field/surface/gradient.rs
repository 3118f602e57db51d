use crate::geometry::DVec3;
use crate::geometry::tensors::Elements;
use crate::node::{Context, MemoKey, Node, Result, Scalars, Vectors, node};

node! {
    /// Gives the direction along the surface in which a field rises fastest, with the slope as its length.
    #[kind = "field.gradient"]
    pub(super) struct Gradient {
        /// The numbers.
        field: Scalars = 0.0,
    }
    pub(super) struct Slopes {
        /// The gradient, in the tangent plane.
        field: Vectors,
    }
}

impl Node for Gradient {
    fn run(self, context: &Context) -> Result<Slopes> {
        let Some(mesh) = self.field.mesh() else { return Ok(Slopes { field: DVec3::ZERO.into() }) };
        let elements = context.memo(MemoKey::new().pose(mesh), || Ok(Elements::new(mesh)))?;
        let means = elements
            .mean_at_vertices::<_, f64>(DVec3::ZERO, |element| element.gradient(|vertex| self.field.at(vertex)));
        let tangents = means.into_iter().zip(mesh.normals()).map(|(mean, normal)| mean - normal * normal.dot(mean));
        Ok(Slopes { field: Vectors::on(mesh, tangents.collect::<Vec<_>>()) })
    }
}
