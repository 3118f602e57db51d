use crate::geometry::Mesh;
use crate::node::{Context, Error, Node, Result, Scalars, node};

node! {
    /// Blurs a scalar field along its surface.
    ///
    /// The result does not depend on the mesh's resolution, and nothing leaks across a gap or into another body.
    #[kind = "field.blur"]
    pub struct Blur {
        /// The values to blur.
        field: Scalars = 0.0,
        /// The standard deviation of the blur. With none, 2% of the mesh's diagonal.
        #[range(0.0..)]
        radius: Option<f64>,
    }
    pub struct BlurOutputs {
        /// The blurred values.
        #[bypass(field)]
        field: Scalars,
    }
}

impl Node for Blur {
    fn run(self, _: &Context) -> Result<BlurOutputs> {
        let Some((mesh, values)) = self.field.mesh().zip(self.field.values()).filter(|_| self.radius != Some(0.0))
        else {
            return Ok(BlurOutputs { field: self.field });
        };
        let mut values = values.to_vec();
        blur_on(mesh, self.radius, false)?.numbers::<1>(values.as_chunks_mut().0);
        Ok(BlurOutputs { field: Scalars::on(mesh, values) })
    }
}

/// The blur for a node's `radius` port.
pub(crate) fn blur_on(mesh: &Mesh, radius: Option<f64>, hold_border: bool) -> Result<crate::geometry::Blur<'_>> {
    let [low, high] = mesh.bounds();
    let blur = crate::geometry::Blur::new(mesh, radius.unwrap_or(0.02 * low.distance(high)), hold_border);
    blur.ok_or_else(|| Error::new("the mesh's triangles are too degenerate to blur on"))
}
