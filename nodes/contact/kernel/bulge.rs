//! The swelling that gives a dent's volume back.

use glam::{DVec3, Vec3, Vec4};
use rayon::prelude::*;

use super::hull::{Hull, LEAST_DIVISOR, LEAST_TOTAL, Reach};
use super::material::Flesh;
use super::ramp::ramp;
use crate::geometry::swept_volume::Cubic;
use crate::geometry::{SHARE, tabulated};

/// The cover over which a sample counts as pressed, and the share of such around a vertex that stops it swelling.
const PRESSED: [f32; 2] = [0.1, 0.5];
const CROWDED: [f32; 2] = [-0.2, 0.8];
/// A node keeps the volume if the dent fills less of it than this, and else hands it to the next coarser level.
const FILLED: [f32; 2] = [0.4, 0.8];
/// It also needs this share of its skin to be free, or the bulge would be a spike,
const FREE: [f32; 2] = [0.05, 0.3];
/// and a cell of this many of the mesh's edges.
const RESOLVED: [f32; 2] = [0.5, 1.5];
/// Where an extent is set, the cells in that extent over which a level comes to keep the volume.
const OF_EXTENT: [f32; 2] = [0.12, 0.3];
/// The power of the lean towards the push, for each unit of ω.
const LEAN: f32 = 0.12;
/// How much of the base of that power a way loses that points straight against the push. At 1 a flat body could not
/// swell at all.
const MOST_LEAN: f32 = 0.9;
/// The mean push, in spacings, under which it has no direction to lean towards.
const FAINT_PUSH: f32 = 1e-6;
/// In spacings. It keeps the sums of extents finite.
const WIDEST_EXTENT: f32 = 1e6;
/// The least share of a node's skin that its volume is spread over. With less, the last free skin rises in a spike;
/// with more, crowded places get too little back.
const LEAST_ROOM: f32 = 0.1;

/// For each vertex, the way in which it would swell, times how free it is to.
fn room(flesh: &Flesh) -> Vec<Vec3> {
    let (hull, cloud, cover) = (&flesh.depths.hull, &flesh.depths.cloud, &flesh.depths.cover);
    let sample = |s: usize| cloud.normal(s).extend(ramp(PRESSED, cover[s])) * hull.at_rest.areas[s] * hull.outer[s];
    let values = hull.sampling.corners.distribute(&(0..cover.len()).map(sample).collect::<Vec<_>>());
    // Normals are averaged finely, so that a finger keeps its own, and the rest broadly, so that the bulge has no rim.
    let mut levels = hull.broad.gather(&values, 2);
    for ((sums, reaches), kept) in levels.iter_mut().zip(&hull.reaches[1..]).zip([Vec4::ONE - Vec4::W, Vec4::W]) {
        sums.iter_mut().zip(reaches).for_each(|(sum, reach)| *sum *= kept / reach.area.max(LEAST_DIVISOR));
    }
    let way = |(vertex, mean): (usize, Vec4)| {
        mean.truncate() * (1.0 - ramp(CROWDED, mean.w)) * flesh.mobility(vertex).min(1.0)
    };
    hull.broad.at_vertices(levels).into_iter().enumerate().map(way).collect()
}

/// For each vertex, the mean of the pushes nearby, and of their lengths. In a crease the two pushes cancel.
fn mean_pushes(hull: &Hull, pushes: &[Vec4]) -> Vec<Vec4> {
    let mut levels = hull.lattice.gather(pushes, hull.reaches.len());
    for (sums, reaches) in levels.iter_mut().zip(&hull.reaches) {
        sums.iter_mut().zip(reaches).for_each(|(sum, reach)| *sum /= reach.area.max(LEAST_DIVISOR));
    }
    hull.lattice.at_vertices(levels)
}

/// Weakens the ways that point against the push nearby, as Eq. 7 does.
fn lean(ways: &mut [Vec3], mean_pushes: &[Vec4], omega: f32) {
    ways.par_iter_mut().zip(mean_pushes).with_min_len(SHARE).for_each(|(way, sum)| {
        let along = way.dot(sum.truncate());
        if along < 0.0 {
            let cosine = along / (way.length() * (sum.w + FAINT_PUSH)).max(f32::MIN_POSITIVE);
            *way *= (1.0 + MOST_LEAN * cosine.max(-1.0)).powf(LEAN * omega);
        }
    });
}

/// For each node of each level, the area on which an extent is set, and that times the extent. Empty if none is.
fn extents(hull: &Hull, patches: &[Vec4], extent: impl Fn(usize) -> f32) -> Vec<Vec<Vec4>> {
    if (0..patches.len()).all(|vertex| extent(vertex) == 0.0) {
        return Vec::new();
    }
    let of_vertex = |(v, patch): (usize, &Vec4)| {
        Vec4::new(f32::from(extent(v) > 0.0), extent(v).min(WIDEST_EXTENT), 0.0, 0.0) * patch.w
    };
    hull.lattice.gather(&patches.iter().enumerate().map(of_vertex).collect::<Vec<_>>(), hull.reaches.len())
}

/// Gives back about the volume that `dent` takes, near where it takes it.
pub(super) fn bulge(flesh: &Flesh, dent: &[DVec3], extent: impl Fn(usize) -> f32, omega: f32) -> Vec<DVec3> {
    let (hull, cloud) = (&flesh.depths.hull, &flesh.depths.cloud);
    let sample = |s: usize| cloud.moments[s].extend(cloud.areas[s]) * hull.outer[s];
    let step = |vertex: usize| (dent[vertex] * cloud.unit.recip()).as_vec3();
    let pushed = || {
        let patches = hull.sampling.corners.distribute(&(0..cloud.areas.len()).map(sample).collect::<Vec<_>>());
        let pushes = tabulated(dent.len(), |v| step(v).extend(step(v).length()) * patches[v].w);
        (mean_pushes(hull, &pushes), patches)
    };
    let (mut ways, (pushes, patches)) = rayon::join(|| room(flesh), pushed);
    lean(&mut ways, &pushes, omega);
    let values = tabulated(dent.len(), |vertex| {
        let (patch, step, way) = (patches[vertex], step(vertex), ways[vertex]);
        let lost = -patch.truncate().dot(step);
        let depth = lost.max(0.0) / patch.w.max(LEAST_DIVISOR);
        Vec4::new(lost, patch.w * depth, patch.w * depth * depth, patch.truncate().dot(way).max(0.0))
    });
    let (mut sums, mut heights) = (hull.broad.splines.distribute(&values), Vec::new());
    let extents = extents(hull, &patches, extent);
    for (level, reaches) in hull.reaches.iter().enumerate().skip(1) {
        let (cell, coarser) = (hull.cell_of(level), hull.lattice.octets.get(level));
        let keep = |(node, (sum, reach)): (usize, (&mut Vec4, &Reach))| {
            if sum.x == 0.0 {
                return Vec4::ZERO;
            }
            let filled = sum.y * sum.y / (sum.z * reach.area).max(LEAST_TOTAL);
            let is_wide = match extents.get(level).map(|extents| extents[node]).filter(|sum| sum.x > 0.0) {
                Some(sum) => ramp(OF_EXTENT, cell * sum.x / sum.y),
                None => 1.0 - ramp(FILLED, filled),
            };
            let has_room = ramp(FREE, sum.w / reach.area.max(LEAST_DIVISOR))
                * ramp(RESOLVED, cell / reach.edge.max(LEAST_DIVISOR));
            let kept = if coarser.is_some() { is_wide * has_room } else { 1.0 };
            let height = kept * sum.x / sum.w.max(LEAST_ROOM * reach.area).max(LEAST_DIVISOR);
            sum.x *= 1.0 - kept;
            Vec4::splat(height)
        };
        heights.push(sums.iter_mut().zip(reaches).enumerate().map(keep).collect());
        sums = coarser.map_or_else(Vec::new, |map| map.distribute(&sums));
    }
    let heights = hull.broad.at_vertices(heights);
    tabulated(dent.len(), |v| (ways[v] * heights[v].x.max(0.0)).as_dvec3() * cloud.unit)
}

/// Scales `bulge` on each group, within `limits`, so that it makes up for the volume swept from `start` to `now`.
pub(super) fn fit_volume(hull: &Hull, [start, now]: [&[DVec3]; 2], bulge: &mut [DVec3], limits: [f64; 2]) {
    let ([vertices, triangles], all) = (&hull.groups, hull.rest.triangles());
    let is_moved = tabulated(start.len(), |v| start[v] != now[v] || bulge[v] != DVec3::ZERO);
    for (vertices, triangles) in vertices.iter().zip(triangles.iter()) {
        let swept = |triangles: &[u32]| {
            let faces = triangles.iter().map(|&triangle| all[triangle as usize]);
            let moved = faces.filter(|corners| corners.iter().any(|&corner| is_moved[corner as usize]));
            Cubic::swept(moved, |v| [start[v], now[v] - start[v], bulge[v]])
        };
        let mut total = Cubic::default();
        triangles.par_chunks(SHARE).map(swept).collect::<Vec<_>>().into_iter().for_each(|share| total += share);
        let amount = total.descend(limits);
        vertices.iter().for_each(|&vertex| bulge[vertex as usize] *= amount);
    }
}
