use glam::{DMat3, Mat3A};

use crate::geometry::tensors::{Elements, widened};
use crate::geometry::{DVec3, Mesh};
use crate::node::{Context, Field, MemoKey, Node, Result, Vectors, node};
use crate::nodes::kernel::frames::Frames;
use crate::nodes::kernel::same_mesh::rest_pose;

node! {
    /// Gives each vertex a tangent frame that moves with the skin: x is the tangent, y the bitangent and z the normal.
    ///
    /// Take a vector into one pose's frames and out of another's to carry it from pose to pose.
    #[kind = "field.frames"]
    pub(super) struct TangentFrames {
        /// The mesh.
        mesh: Mesh,
        /// Where the tangent points at rest. With none, the way that u grows; with no UVs either, any way.
        #[on(mesh)]
        direction: Option<Vectors>,
        /// The mesh at rest. Unless set, it is as its file has it, or as it was made.
        #[role(RestPose)]
        rest: Option<Mesh>,
    }
    pub(super) struct Framed {
        /// The frames.
        frames: Frames,
        /// Their x axes.
        tangent: Vectors,
        /// Their y axes.
        bitangent: Vectors,
    }
}

impl Node for TangentFrames {
    fn run(self, context: &Context) -> Result<Framed> {
        let Self { mesh, direction, rest } = self;
        let rest = rest_pose(&mesh, rest)?;
        let prepare = || Ok((Elements::new(&rest), Vectors::on(&rest, u_directions(&rest))));
        let (elements, along_u) = &*context.memo(MemoKey::new().pose(&rest), prepare)?;
        let direction = direction.as_ref().unwrap_or(along_u);
        let frame = |(vertex, gradient): (usize, Mat3A)| {
            let [old, normal] = [&rest, &mesh].map(|pose| pose.normals()[vertex].normalize_or(DVec3::Z));
            let tangent = tangent_near(widened(gradient) * tangent_near(direction.at(vertex), old), normal);
            DMat3::from_cols(tangent, normal.cross(tangent), normal)
        };
        let mut frames: Vec<DMat3> =
            elements.deformation_gradients(mesh.positions()).into_iter().enumerate().map(frame).collect();
        mesh.topology().copy_across_seams(&mut frames);
        let frames = Field::on(&mesh, frames);
        Ok(Framed {
            tangent: frames.map(|own| own.x_axis),
            bitangent: frames.map(|own| own.y_axis),
            frames: frames.map(|own| own.as_mat3().into()),
        })
    }
}

fn tangent_near(direction: DVec3, normal: DVec3) -> DVec3 {
    let tangent = direction.normalize_or_zero().reject_from_normalized(normal);
    // A shorter one is rounding, and need not be a tangent.
    if tangent.length() > 1e-6 { tangent.normalize() } else { normal.any_orthonormal_vector() }
}

/// The derivative of the position by u, summed over the faces at each vertex; zero where there are no UVs.
fn u_directions(mesh: &Mesh) -> Vec<DVec3> {
    let (polygons, originals) = (mesh.topology().polygons(), mesh.topology().originals());
    let mut sums = vec![DVec3::ZERO; mesh.vertex_count()];
    for span in (0..polygons.faces.len()).map(|face| polygons.faces.span(face)) {
        for corners in (span.start + 2..span.end).map(|last| [span.start, last - 1, last]) {
            let uvs = corners.map(|corner| Some(polygons.uvs.values[polygons.uvs.index(corner)? as usize]));
            let [Some(first), Some(second), Some(third)] = uvs else { continue };
            let vertices = corners.map(|corner| originals[polygons.faces.items()[corner] as usize] as usize);
            let ([a, b, c], second, third) =
                (vertices.map(|vertex| mesh.positions()[vertex]), second - first, third - first);
            let along_u = ((b - a) * third.y - (c - a) * second.y) * second.cross(third).z.signum();
            vertices.into_iter().for_each(|vertex| sums[vertex] += along_u);
        }
    }
    sums
}
