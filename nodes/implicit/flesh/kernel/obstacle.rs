//! A rigid mesh that flesh presses on.

use glam::DVec3;
use parry3d_f64::bounding_volume::{Aabb, BoundingVolume};

use crate::geometry::Mesh;
use crate::geometry::normals::clearance;
use crate::geometry::spatial::triangle_tree::TriangleTrees;

#[derive(Clone)]
pub(crate) struct Obstacle {
    pub mesh: Mesh,
    trees: TriangleTrees,
    /// For each vertex; empty if it holds still.
    velocities: Vec<DVec3>,
}

/// An obstacle's tangent plane near some point.
#[derive(Clone, Copy)]
pub(crate) struct TangentPlane {
    pub point: DVec3,
    pub outward: DVec3,
    pub velocity: DVec3,
}

impl Obstacle {
    pub fn still(mesh: &Mesh) -> Self {
        Self { trees: TriangleTrees::new(mesh), mesh: mesh.clone(), velocities: Vec::new() }
    }

    /// On its way from one frame's pose to the next, which takes `seconds`.
    pub fn between(from: &Mesh, to: &Mesh, share: f64, seconds: f64) -> Self {
        let pairs = || from.positions().iter().zip(to.positions());
        let mesh = to.with_positions(pairs().map(|(from, to)| from.lerp(*to, share)).collect());
        Self { velocities: pairs().map(|(from, to)| (to - from) / seconds).collect(), ..Self::still(&mesh) }
    }

    /// The pieces whose boxes meet a box.
    pub fn pieces_near(&self, bounds: Aabb) -> impl Iterator<Item = usize> {
        (0..self.mesh.topology().piece_count()).filter(move |&piece| self.trees.bounds(piece).intersects(&bounds))
    }

    /// None beside an open border.
    pub fn tangent_plane(&self, piece: usize, point: DVec3) -> Option<TangentPlane> {
        let nearest = self.trees.nearest(self.mesh.positions(), piece, point, None);
        let at = clearance(self.mesh.topology(), self.mesh.positions(), point, nearest)?;
        let velocity =
            nearest.blend(self.mesh.triangles(), |vertex| self.velocities.get(vertex).copied().unwrap_or_default());
        Some(TangentPlane { point: point - at.distance * at.outward, outward: at.outward, velocity })
    }
}
