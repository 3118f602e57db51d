//! Normals at single places, for work whose cost must not grow with the mesh.

use glam::DVec3;

use super::spatial::triangle_tree::SurfacePoint;
pub(crate) use super::topology::vertex_normal;
pub(crate) use super::triangle::area_normal;
use super::{Mesh, SparseMap, Topology, smoothstep};

/// Vertex normals, each computed when it is first asked for.
pub(crate) struct NormalCache<'a> {
    mesh: &'a Mesh,
    known: SparseMap<DVec3>,
}

impl<'a> NormalCache<'a> {
    pub fn new(mesh: &'a Mesh, known: SparseMap<DVec3>) -> Self {
        Self { mesh, known }
    }

    pub fn into_known(self) -> SparseMap<DVec3> {
        self.known
    }

    #[inline]
    pub fn at(&mut self, vertex: u32) -> DVec3 {
        *self.known.get_or(vertex, || vertex_normal(self.mesh.topology(), self.mesh.positions(), vertex))
    }
}

/// A vertex normal as one of its faces sees it: past 22° to 35° the vertex counts as a hard corner, so that the
/// side of a box stays flat.
#[inline]
pub(crate) fn corner_normal(vertex_normal: DVec3, face_normal: DVec3) -> DVec3 {
    face_normal.lerp(vertex_normal, smoothstep(0.82, 0.93, vertex_normal.dot(face_normal)))
}

/// How a point stands to the surface whose nearest point is known.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clearance {
    /// Negative behind the surface.
    pub distance: f64,
    /// The unit direction in which the distance grows.
    pub outward: DVec3,
}

/// The signed distance to `nearest`, by angle-weighted pseudo-normals (Bærentzen and Aanæs 2005). There is none
/// where the nearest point is on an open border, which has no inside.
pub(crate) fn clearance(
    topology: &Topology,
    positions: &[DVec3],
    point: DVec3,
    nearest: SurfacePoint,
) -> Option<Clearance> {
    let triangles = topology.triangles();
    let corners = triangles[nearest.triangle as usize];
    let offset = nearest.blend(triangles, |vertex| point - positions[vertex]);
    let mut support = (0..3).filter(|&corner| nearest.weights[corner] > 0.0).map(|corner| corners[corner]);
    let faces_at = |vertex: u32| topology.triangles_at()[vertex as usize].iter().map(|&t| triangles[t as usize]);
    let unit_normal = |face| area_normal(positions, face).normalize_or_zero();
    let pseudo_normal = match (support.next()?, support.next(), support.next()) {
        (_, _, Some(_)) => {
            let outward = area_normal(positions, corners).try_normalize()?;
            return Some(Clearance { distance: offset.dot(outward), outward });
        }
        (from, Some(to), _) => {
            let sides = faces_at(from).filter(|face| face.contains(&to));
            let (count, sum) = sides.fold((0, DVec3::ZERO), |(count, sum), face| (count + 1, sum + unit_normal(face)));
            (count > 1).then_some(sum)?
        }
        (vertex, ..) if topology.on_border()[vertex as usize] => return None,
        (vertex, ..) => {
            let wedge = |face: [u32; 3]| {
                let at = face.iter().position(|&corner| corner == vertex).unwrap_or(0);
                let [a, b] = [1, 2].map(|step| positions[face[(at + step) % 3] as usize] - positions[vertex as usize]);
                unit_normal(face) * a.cross(b).length().atan2(a.dot(b))
            };
            faces_at(vertex).map(wedge).sum()
        }
    };
    let pseudo_normal = pseudo_normal.try_normalize()?;
    let distance = offset.length().copysign(offset.dot(pseudo_normal));
    // Very near the surface the offset's direction is rounding noise.
    let size = positions[corners[0] as usize].distance(positions[corners[1] as usize]);
    Some(Clearance { distance, outward: if distance.abs() > 1e-6 * size { offset / distance } else { pseudo_normal } })
}
