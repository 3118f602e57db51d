use super::kernel::blend::blend;
use crate::geometry::DVec3;
use crate::node::{Context, Node, Result, Scalars, Vectors, node};

node! {
    /// Blends two vector fields.
    #[kind = "field.mix_vectors"]
    pub struct MixVectors {
        /// The vector where `factor` is 0.
        a: Vectors = DVec3::ZERO,
        /// The vector where `factor` is 1.
        b: Vectors = DVec3::Y,
        /// How far to go from `a` to `b`.
        factor: Scalars = 0.5,
        /// Whether to give the results unit length, as directions need. Zero stays zero.
        normalize: bool = false,
    }
    pub struct MixVectorsOutputs {
        /// The blend.
        #[bypass(a)]
        field: Vectors,
    }
}

impl Node for MixVectors {
    fn run(self, _: &Context) -> Result<MixVectorsOutputs> {
        let field = blend(&self.a, &self.b, &self.factor)?;
        Ok(MixVectorsOutputs { field: if self.normalize { field.map(DVec3::normalize_or_zero) } else { field } })
    }
}
