//! Takes the detail out of a deformation wherever it would crush skin that can be seen.

use glam::{DVec3, Vec4};

use super::depths::Depths;
use super::ramp::ramp;
use crate::geometry::normals::area_normal;

/// The share of its area that a face loses, seen along its old normal, over which easing sets in. At 1 it flips.
/// With less, creases stay sunk; with more, straps and hems fold.
const CRUSHED: [f32; 2] = [0.6, 1.6];
/// The cover over which a face counts as hidden. A crease has to turn the faces at its bottom.
const HIDDEN: [f32; 2] = [0.05, 0.2];
/// The share of a face that is not hidden, over which it counts in full.
const SHOWING: [f32; 2] = [0.0, 0.6];
/// A face that skinning has shrunk counts as this share of its size at rest, or its normal would decide too much.
const LEAST_AREA: f64 = 0.22;

/// Blends the move from the skinned pose to `now` towards its own blur. Skin is seen if it was in that pose, or is
/// by the later `cover`.
pub(super) fn ease(depths: &Depths, cover: &[f32], now: &mut [DVec3]) {
    let (hull, start) = (&depths.hull, depths.mesh.positions());
    let (finest, needs) = (&hull.lattice.maps[0], needs(depths, cover, now));
    if needs.iter().all(|&need| need == Vec4::ZERO) {
        return;
    }
    let steps: Vec<DVec3> = now.iter().zip(start).map(|(now, start)| (now - start) / depths.unit()).collect();
    let weighted = steps.iter().zip(&hull.vertex_areas).map(|(step, area)| step.as_vec3().extend(0.0) * area);
    let mut levels = hull.lattice.gather(&weighted.collect::<Vec<_>>(), 2);
    levels[0].fill(Vec4::ZERO);
    levels[1].iter_mut().zip(&hull.reaches[1]).for_each(|(sum, reach)| *sum /= reach.whole_area.max(1e-20));
    let blurred = hull.lattice.summed(levels);
    for (vertex, position) in now.iter_mut().enumerate() {
        let need = f64::from(finest.blend(vertex, &needs).x);
        if need > 0.0 {
            *position += (finest.blend(vertex, &blurred).truncate().as_dvec3() - steps[vertex]) * need * depths.unit();
        }
    }
}

/// For each node of the finest level, the most that any face within its reach needs easing, from 0 to 1.
fn needs(depths: &Depths, cover: &[f32], now: &[DVec3]) -> Vec<Vec4> {
    let (hull, start) = (&depths.hull, depths.mesh.positions());
    let mut seen = None;
    let (finest, growth) = (&hull.lattice.maps[0], (depths.unit() / hull.spacing()).powi(2));
    let has_moved: Vec<bool> = start.iter().zip(now).map(|(start, now)| start != now).collect();
    let mut needs = vec![Vec4::ZERO; finest.column_count];
    let triangles = hull.rest.triangles().iter().copied().enumerate();
    for (triangle, corners) in triangles.filter(|(_, corners)| corners.iter().any(|&v| has_moved[v as usize])) {
        let [before, after] = [start, now].map(|pose| area_normal(pose, corners));
        let (loss, squared) = ((before - after).dot(before), before.length_squared());
        if loss <= f64::from(CRUSHED[0]) * squared {
            continue;
        }
        let least = (LEAST_AREA * growth).powi(2) * area_normal(hull.rest.positions(), corners).length_squared();
        let seen =
            seen.get_or_insert_with(|| hull.on_triangles(|s| 1.0 - ramp(HIDDEN, depths.cover[s].abs().min(cover[s]))));
        let need = ramp(CRUSHED, (loss / squared.max(least)) as f32) * ramp(SHOWING, seen[triangle]);
        for &(node, _) in corners.iter().flat_map(|&vertex| finest.row(vertex as usize)) {
            needs[node as usize].x = needs[node as usize].x.max(need);
        }
    }
    needs
}
