use super::kernel::blend::blend;
use crate::node::{Context, Node, Result, Scalars, node};

node! {
    /// Blends two scalar fields.
    #[kind = "field.mix"]
    pub struct Mix {
        /// The value where `factor` is 0.
        a: Scalars = 0.0,
        /// The value where `factor` is 1.
        b: Scalars = 1.0,
        /// The share of `b`, often a mask. Values outside 0 to 1 extrapolate.
        factor: Scalars = 0.5,
    }
    pub struct MixOutputs {
        /// The blend.
        #[bypass(a)]
        field: Scalars,
    }
}

impl Node for Mix {
    fn run(self, _: &Context) -> Result<MixOutputs> {
        Ok(MixOutputs { field: blend(&self.a, &self.b, &self.factor)? })
    }
}
