use crate::node::{Context, Node, Result, Scalars, node};
use crate::nodes::kernel::blur::blur_on;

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
