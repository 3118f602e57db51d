//! Cloth that is caught where bodies pass through each other (§4.4).

use std::sync::OnceLock;

use glam::{DMat3, DVec3};
use rayon::prelude::*;

use super::kernel::tangle::Tangle;
use crate::geometry::Mesh;
use crate::geometry::normals::vertex_normal;
use crate::geometry::spatial::triangle_tree::{ASKEW, SurfacePoint, TriangleTrees};
use crate::node::{Context, Node, Result, Scalars, node};
use crate::nodes::kernel::same_mesh::check_pose;

node! {
    /// Finds cloth that is caught where the body passes through itself, as in a bent elbow, and so has nowhere to go.
    ///
    /// With both references it carries that cloth along with the skin that it lay on. Once the body parts, nothing is
    /// pinched, and the cloth is untangled like any other.
    #[kind = "untangle.pinch"]
    pub(super) struct Pinch {
        /// The cloth.
        cloth: Mesh,
        /// The body.
        body: Option<Mesh>,
        /// The cloth in a pose where nothing is pinched.
        reference: Option<Mesh>,
        /// The body in that pose.
        body_reference: Option<Mesh>,
    }
    pub(super) struct Pinched {
        /// The cloth, carried along where it is pinched.
        #[bypass(cloth)]
        cloth: Mesh,
        /// 1 where it is pinched, and fading out around that.
        #[shown(Mask)]
        pinched: Scalars,
    }
}

/// The weight of each ring of vertices from the pinched ones on.
const FADE: [f64; 5] = [1.0, 1.0, 0.85, 0.5, 0.15];

impl Node for Pinch {
    fn run(self, _: &Context) -> Result<Pinched> {
        let cloth = &self.cloth;
        let body = self.body.clone().map(|body| Tangle::find(body, |_, _| true)).filter(|body| body.count() > 0);
        let Some(body) = body else { return Ok(Pinched { cloth: self.cloth, pinched: 0.0.into() }) };
        let (mut weights, mut ring) = (vec![0.0; cloth.vertex_count()], caught(cloth, &body));
        for weight in FADE {
            ring.retain(|&vertex| {
                weights[vertex as usize] == 0.0 && {
                    weights[vertex as usize] = weight;
                    true
                }
            });
            ring = ring.iter().flat_map(|&vertex| &cloth.topology().neighbours()[vertex as usize]).copied().collect();
        }
        let mut positions = cloth.positions().to_vec();
        if let (Some(reference), Some(body_reference)) = (&self.reference, &self.body_reference) {
            check_pose(reference, cloth, "reference")?;
            check_pose(body_reference, &body.mesh, "body_reference")?;
            let before = body.mesh.with_positions(body_reference.positions().to_vec());
            let trees = TriangleTrees::new(&before);
            for vertex in (0..positions.len()).filter(|&vertex| weights[vertex] > 0.0) {
                let carried = carry(reference.positions()[vertex], &before, &trees, &body.mesh);
                positions[vertex] = positions[vertex].lerp(carried.unwrap_or(positions[vertex]), weights[vertex]);
            }
        }
        cloth.topology().copy_across_seams(&mut weights);
        let cloth = cloth.deformed(positions);
        Ok(Pinched { pinched: Scalars::on(&cloth, weights), cloth })
    }
}

fn nearest(mesh: &Mesh, trees: &TriangleTrees, point: DVec3) -> Option<SurfacePoint> {
    let all = (0..mesh.topology().piece_count()).map(|piece| trees.nearest(mesh.positions(), piece, point, None));
    let distance = |at: &SurfacePoint| at.blend(mesh.triangles(), |vertex| mesh.positions()[vertex]).distance(point);
    all.min_by(|a, b| distance(a).total_cmp(&distance(b)))
}

/// The vertices that are inside the body, and nearest to skin that is itself inside it.
fn caught(cloth: &Mesh, Tangle { mesh: body, trees, .. }: &Tangle) -> Vec<u32> {
    let is_inside = |point: DVec3, way: DVec3| {
        (0..body.topology().piece_count())
            .map(|piece| trees.exits_along(body.positions(), piece, point, way + ASKEW, f64::INFINITY))
            .sum::<i32>()
            > 0
    };
    let (buried, lift) = (vec![OnceLock::new(); body.vertex_count()], 1e-3 * body.usual_edge_length());
    let is_buried = |vertex: u32| {
        let normal = || vertex_normal(body.topology(), body.positions(), vertex);
        *buried[vertex as usize]
            .get_or_init(|| is_inside(body.positions()[vertex as usize] + lift * normal(), normal()))
    };
    let is_caught = |&vertex: &u32| {
        let point = cloth.positions()[vertex as usize];
        is_inside(point, DVec3::Z)
            && nearest(body, trees, point)
                .is_some_and(|at| body.triangles()[at.triangle as usize].into_iter().all(is_buried))
    };
    (0..cloth.vertex_count() as u32).into_par_iter().filter(is_caught).collect()
}

/// Where a point goes that keeps its place over the nearest skin.
fn carry(point: DVec3, before: &Mesh, trees: &TriangleTrees, now: &Mesh) -> Option<DVec3> {
    let at = nearest(before, trees, point)?;
    let [(from, old), (to, new)] = [before, now].map(|pose| {
        let [a, b, _] = pose.triangles()[at.triangle as usize].map(|corner| pose.positions()[corner as usize]);
        let up = at.blend(pose.triangles(), |vertex| pose.normals()[vertex]).normalize_or_zero();
        let across = up.cross(b - a).normalize_or_zero();
        (at.blend(pose.triangles(), |vertex| pose.positions()[vertex]), DMat3::from_cols(up, across, up.cross(across)))
    });
    Some(to + new * (old.transpose() * (point - from)))
}
