//! The port type of a rotation at each vertex.

use glam::Mat3A;

use crate::geometry::DVec3;
use crate::geometry::tensors::widened;
use crate::node::{Field, PortType, Result, Vectors, View};

/// Three unit axes at each vertex, as the columns of a matrix.
pub(crate) type Frames = Field<Mat3A>;

impl PortType for Frames {
    const NAME: &'static str = "frames";

    fn heap_size(&self) -> usize {
        self.values().map_or(0, size_of_val)
    }

    fn view(&self) -> View {
        let Some((mesh, frames)) = self.mesh().zip(self.values()) else { return View::new() };
        ["x", "y", "z"].into_iter().enumerate().fold(View::new().surface(mesh), |view, (axis, name)| {
            view.vectors(name, frames.iter().map(|frame| frame.col(axis).as_dvec3()).collect::<Vec<DVec3>>())
        })
    }

    fn neutral() -> Option<Self> {
        Some(Self::constant(Mat3A::IDENTITY))
    }
}

/// Applies a matrix that is made of each vertex's frame to the vectors on the port `field`.
pub(crate) fn turned(field: &Vectors, frames: &Frames, matrix: impl Fn(Mat3A) -> Mat3A) -> Result<Vectors> {
    let at = |vertex: usize| widened(matrix(frames.at(vertex))) * field.at(vertex);
    let Some(mesh) = frames.mesh().or(field.mesh()) else { return Ok(at(0).into()) };
    field.check_on(mesh, "field")?;
    Ok(Vectors::on(mesh, (0..mesh.vertex_count()).map(at).collect::<Vec<_>>()))
}
