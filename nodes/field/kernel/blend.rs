//! The mix of two fields.

use std::ops::{Add, Mul};

use crate::node::{Field, Result, Scalars};

pub(crate) fn blend<T>(a: &Field<T>, b: &Field<T>, factor: &Scalars) -> Result<Field<T>>
where
    T: Copy + Add<Output = T> + Mul<f64, Output = T>,
{
    let at = |vertex: usize| a.at(vertex) * (1.0 - factor.at(vertex)) + b.at(vertex) * factor.at(vertex);
    let Some(mesh) = a.mesh().or(b.mesh()).or(factor.mesh()) else { return Ok(Field::constant(at(0))) };
    b.check_on(mesh, "b")?;
    factor.check_on(mesh, "factor")?;
    Ok(Field::on(mesh, (0..mesh.vertex_count()).map(at).collect::<Vec<_>>()))
}
