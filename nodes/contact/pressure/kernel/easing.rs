//! Takes the detail out of a deformation wherever it would crush skin that can be seen.

use glam::{DVec3, Vec4};

use super::hull::LEAST_TOTAL;
use super::parameters::EASING;
use super::ramp::ramp;
use super::self_contact::Depths;
use crate::geometry::normals::area_normal;

/// Blends the move from the skinned pose to `now` towards its own blur. Skin is seen if it was in that pose, or is
/// by the later `cover`.
pub(crate) fn ease(depths: &Depths, cover: &[f32], now: &mut [DVec3]) {
    let (hull, start) = (&depths.hull, depths.mesh.positions());
    let Some(needs) = needs(depths, cover, &crushed(depths, now)) else { return };
    let needs = hull.lattice.splines.nonzero(&needs, |_, need| need.x);
    let scale = depths.unit().recip();
    let step = |now: DVec3, vertex: usize| (now - start[vertex]) * scale;
    let mut means = hull.broad.distribute_around(
        needs.iter().map(|need| need.0),
        #[inline(always)]
        |v| step(now[v], v).as_vec3().extend(0.0) * hull.vertex_areas[v],
    );
    hull.weigh(1, std::slice::from_mut(&mut means), |_, reach| reach.whole_area.max(LEAST_TOTAL).recip());
    for (vertex, need) in needs {
        let (smooth, position) = (hull.broad.blend(vertex, &means).truncate().as_dvec3(), &mut now[vertex as usize]);
        *position += (smooth - step(*position, vertex as usize)) * f64::from(need) * depths.unit();
    }
}

/// The faces that the move crushes, and how much, from 0 to 1.
fn crushed(depths: &Depths, now: &[DVec3]) -> Vec<(usize, f32)> {
    let (rest, start) = (&depths.hull.rest, depths.mesh.positions());
    let growth = (depths.unit() / depths.hull.spacing()).powi(2);
    let loss = |before: DVec3, after: DVec3| (before - after).dot(before);
    let is_crushed =
        |before: DVec3, after| loss(before, after) > f64::from(EASING.crushed[0]) * before.length_squared();
    let of_face = |triangle: u32| {
        let corners = rest.triangles()[triangle as usize];
        let [at_rest, before, after] = [rest.positions(), start, now].map(|pose| area_normal(pose, corners));
        let squared = before.length_squared().max((EASING.least_area * growth).powi(2) * at_rest.length_squared());
        (triangle as usize, ramp(EASING.crushed, (loss(before, after) / squared) as f32))
    };
    depths.changed_triangles(now, is_crushed).into_iter().map(of_face).collect()
}

/// For each node of the finest level, the most that any face within its reach needs easing. None if no face does.
fn needs(depths: &Depths, cover: &[f32], crushed: &[(usize, f32)]) -> Option<Vec<Vec4>> {
    let (hull, finest, mut needs) = (&depths.hull, &depths.hull.lattice.splines, None);
    for &(triangle, amount) in crushed {
        let seen = hull.on_triangle(triangle, |s| 1.0 - ramp(EASING.hidden, depths.cover[s].abs().min(cover[s])));
        let need = amount * ramp(EASING.showing, seen);
        if need > 0.0 {
            let needs = needs.get_or_insert_with(|| vec![Vec4::ZERO; finest.node_count]);
            for &node in hull.rest.triangles()[triangle].iter().flat_map(|&v| finest.nodes_around(v)) {
                needs[node as usize].x = needs[node as usize].x.max(need);
            }
        }
    }
    needs
}
