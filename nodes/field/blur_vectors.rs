use crate::geometry::DVec3;
use crate::node::{Context, Node, Result, Vectors, node};
use crate::nodes::kernel::blur::blur_on;

node! {
    /// Blurs a vector field along its surface, as `field.blur` does for numbers.
    #[kind = "field.blur_vectors"]
    pub struct BlurVectors {
        /// The vectors to blur.
        field: Vectors = DVec3::ZERO,
        /// The standard deviation of the blur. With none, 2% of the mesh's diagonal.
        #[range(0.0..)]
        radius: Option<f64>,
        /// Whether to give the results unit length, as directions need. Zero stays zero.
        normalize: bool = false,
    }
    pub struct BlurVectorsOutputs {
        /// The blurred vectors.
        #[bypass(field)]
        field: Vectors,
    }
}

impl Node for BlurVectors {
    fn run(self, _: &Context) -> Result<BlurVectorsOutputs> {
        let field = match self.field.mesh().zip(self.field.values()).filter(|_| self.radius != Some(0.0)) {
            Some((mesh, vectors)) => Vectors::on(mesh, blur_on(mesh, self.radius, false)?.vectors(vectors)),
            None => self.field,
        };
        Ok(BlurVectorsOutputs { field: if self.normalize { field.map(DVec3::normalize_or_zero) } else { field } })
    }
}
