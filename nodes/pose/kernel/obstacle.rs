//! Contact with a rigid mesh, by its signed distance (§5.1).

use glam::DVec3;
use rayon::prelude::*;

use super::contact::{Contact, rounded};
use crate::geometry::Mesh;
use crate::geometry::normals::{Clearance, clearance};
use crate::geometry::spatial::triangle_tree::TriangleTrees;

pub(crate) struct Obstacle<'a> {
    mesh: &'a Mesh,
    trees: TriangleTrees,
    /// How far off the shape is kept.
    margin: f64,
}

/// A ball that is known to be clear of the obstacle, so that a vertex need not ask again while it is inside.
#[derive(Clone, Copy, Default)]
pub(crate) struct ClearBall {
    centre: DVec3,
    radius: f64,
    /// The piece and triangle that were nearest.
    hint: Option<(usize, u32)>,
}

impl<'a> Obstacle<'a> {
    pub fn new(mesh: &'a Mesh, margin: f64) -> Self {
        Self { mesh, trees: TriangleTrees::new(mesh), margin }
    }

    /// The piece that a point is deepest in or nearest to. Beside an open border a point is outside.
    fn measure(&self, point: DVec3, reach: f64, ball: &mut ClearBall) -> Option<Clearance> {
        let (positions, mut least) = (self.mesh.positions(), None::<Clearance>);
        (ball.centre, ball.radius) = (point, f64::INFINITY);
        for piece in 0..self.mesh.topology().piece_count() {
            let bounds = self.trees.bounds(piece);
            let to_box = point.distance(point.clamp(bounds.mins, bounds.maxs));
            if to_box > 2.0 * (reach + self.margin) && self.trees.is_closed(piece) {
                ball.radius = ball.radius.min(to_box - self.margin);
                continue;
            }
            let nearest = self.trees.nearest(
                positions,
                piece,
                point,
                ball.hint.filter(|hint| hint.0 == piece).map(|hint| hint.1),
            );
            let normals =
                self.mesh.triangles()[nearest.triangle as usize].map(|corner| self.mesh.normals()[corner as usize]);
            let found = clearance(self.mesh.topology(), positions, point, nearest).map(|at| Clearance {
                distance: at.distance - self.margin,
                outward: rounded(at.outward, normals, nearest.weights),
            });
            let unsigned =
                || nearest.blend(self.mesh.triangles(), |vertex| positions[vertex]).distance(point) - self.margin;
            let distance = found.map_or_else(unsigned, |at| at.distance);
            if distance < ball.radius {
                (ball.radius, ball.hint, least) = (distance, Some((piece, nearest.triangle)), found.or(least));
            }
        }
        least
    }

    /// The vertices that are inside it, or within `reach` of it.
    pub fn contacts(&self, positions: &[DVec3], vertices: &[u32], balls: &mut [ClearBall], reach: f64) -> Vec<Contact> {
        let contacts = vertices.par_iter().zip(balls).with_min_len(256).filter_map(|(&vertex, ball)| {
            let point = positions[vertex as usize];
            let at =
                (ball.radius - ball.centre.distance(point) < reach).then(|| self.measure(point, reach, ball))??;
            (at.distance < reach).then_some(Contact { vertex, partner: None, normal: at.outward, gap: at.distance })
        });
        contacts.collect()
    }

    /// The nearest place that is not inside.
    pub fn way_out(&self, point: DVec3) -> DVec3 {
        (0..4).fold(point, |point, _| {
            self.measure(point, 0.0, &mut ClearBall::default())
                .map_or(point, |at| point - at.distance.min(0.0) * at.outward)
        })
    }
}
