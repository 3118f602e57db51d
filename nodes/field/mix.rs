use std::ops::{Add, Mul};

use crate::node::{Context, Field, Node, Result, Scalars, node};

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

pub(super) fn blend<T>(a: &Field<T>, b: &Field<T>, factor: &Scalars) -> Result<Field<T>>
where
    T: Copy + Add<Output = T> + Mul<f64, Output = T>,
{
    let at = |vertex: usize| a.at(vertex) * (1.0 - factor.at(vertex)) + b.at(vertex) * factor.at(vertex);
    let Some(mesh) = a.mesh().or(b.mesh()).or(factor.mesh()) else { return Ok(Field::constant(at(0))) };
    b.check_on(mesh, "b")?;
    factor.check_on(mesh, "factor")?;
    Ok(Field::on(mesh, (0..mesh.vertex_count()).map(at).collect::<Vec<_>>()))
}
