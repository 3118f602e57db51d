//! The swelling that gives a dent's volume back.
//!
//! Each node of the lattice hands the volume that its skin has lost to coarser ones, until one has enough free skin to
//! take it. The whole is then scaled by the root `h` of the cubic `volume(dent + h·bulge) = volume(0)`.

use glam::{DVec3, Vec3, Vec4};

use super::bulge_profile::shape;
use super::hull::{Hull, LEAST_DIVISOR, LEAST_TOTAL, Support};
use super::lattice::Levels;
use super::material::Flesh;
use super::parameters::BULGE;
use super::pressing::{ByBody, Pressing};
use super::ramp::ramp;
use crate::geometry::tabulated;
use crate::node::{Scalars, Vectors};
use crate::nodes::contact::kernel::profile_curve::ProfileCurve;

/// The mean push, in spacings, under which it has no direction to lean towards.
const FAINT_PUSH: f32 = 1e-6;
/// In spacings. It keeps the sums of extents finite.
const WIDEST_EXTENT: f32 = 1e6;

/// How an artist directs the bulge. The fields are on the whole scene.
pub(crate) struct Direction {
    /// 0 where it is automatic.
    pub extent: Scalars,
    pub omega: f32,
    pub map: Scalars,
    pub profile: Option<ProfileCurve>,
}

/// For each vertex of the scene, the swelling that gives back the volume of `dent`.
pub(crate) fn bulge(pressing: &Pressing, dent: &Vectors, direction: &Direction) -> Vectors {
    let dents: Vec<_> = pressing.soft.iter().filter_map(|flesh| Some((flesh, flesh.part_of(dent)?))).collect();
    let (mut dented, mut all) = (pressing.contacts.pose(), ByBody::new());
    for (flesh, dent) in &dents {
        dented.of_mut(flesh.body).iter_mut().zip(dent).for_each(|(position, step)| *position += step);
    }
    let confinement = pressing.contacts.between.confinement(&dented);
    for (flesh, dent) in &dents {
        let depths = &flesh.depths;
        let by_others = |sample: usize| confinement[flesh.body].get(sample).copied().unwrap_or(0.0);
        let pressed = depths.cover.iter().enumerate().map(|(s, &cover)| ramp(BULGE.pressed, cover).max(by_others(s)));
        let (pressed, start): (Vec<f32>, _) = (pressed.collect(), depths.mesh.positions());
        let (mut bulge, volumes) =
            rayon::join(|| swelling(flesh, dent, &pressed, direction), || depths.hull.groups.volumes(start));
        if let Some(curve) = &direction.profile {
            shape(depths, &pressed, &mut bulge, |u| curve.at(u, 0.0, 0.0).bulge);
        }
        let amount = volumes.amounts(dented.of(flesh.body), &bulge, [0.0, BULGE.most_scale]);
        bulge.iter_mut().enumerate().for_each(|(vertex, step)| *step *= amount(vertex));
        all.insert(flesh.body, bulge);
    }
    pressing.field(all)
}

/// A vertex that places samples, and so stands for skin.
struct Corner {
    vertex: u32,
    /// That skin's normal times its area, and the area.
    patch: Vec4,
    /// Its move in the dent.
    step: Vec3,
}

fn corners(flesh: &Flesh, dent: &[DVec3]) -> Vec<Corner> {
    let (hull, cloud) = (&flesh.depths.hull, &flesh.depths.cloud);
    let sample = |s: usize| cloud.moments[s].extend(cloud.areas[s]) * hull.outer[s];
    let (samples, scale): (Vec<Vec4>, _) = ((0..cloud.areas.len()).map(sample).collect(), cloud.unit.recip());
    let corner = |&vertex: &u32| Corner {
        vertex,
        patch: hull.samples_at.blend(vertex as usize, &samples),
        step: (dent[vertex as usize] * scale).as_vec3(),
    };
    hull.sample_corners.iter().map(corner).collect()
}

/// For each vertex, the mean normal around it, and the share of the skin there that is pressed.
fn surroundings(flesh: &Flesh, pressed: &[f32]) -> Vec<Vec4> {
    let (hull, cloud) = (&flesh.depths.hull, &flesh.depths.cloud);
    let sample = |s: usize| cloud.normal(s).extend(pressed[s]) * hull.at_rest.areas[s] * hull.outer[s];
    let samples: Vec<Vec4> = (0..pressed.len()).map(sample).collect();
    let values = hull.sample_corners.iter().map(|&vertex| (vertex, hull.samples_at.blend(vertex as usize, &samples)));
    // Normals are averaged finely, so that a finger keeps its own, and the rest broadly, so that the bulge has no rim.
    let mut levels = hull.lattice.handed_up(1, hull.broad.distribute_from(values), 2);
    for ((sums, supports), kept) in levels.iter_mut().zip(&hull.supports[1..]).zip([Vec4::ONE - Vec4::W, Vec4::W]) {
        sums.iter_mut().zip(supports).for_each(|(sum, reach)| *sum *= kept / reach.area.max(LEAST_DIVISOR));
    }
    hull.broad.interpolate(&hull.lattice.summed(1, levels))
}

/// For each vertex, the mean of the pushes nearby, and of their lengths. In a crease the two pushes cancel.
fn mean_pushes(hull: &Hull, corners: &[Corner]) -> Vec<Vec4> {
    let pushed = corners.iter().filter(|own| own.step != Vec3::ZERO);
    let mut levels =
        hull.lattice.gather_from(pushed.map(|own| (own.vertex, own.step.extend(own.step.length()) * own.patch.w)));
    hull.weigh(0, &mut levels, |_, reach| 1.0 / reach.area.max(LEAST_DIVISOR));
    let [fine, broad] = hull.lattice.fine_and_broad(levels);
    let mut means = hull.broad.interpolate(&broad);
    hull.lattice
        .splines
        .nonzero(&fine, |_, mean| mean)
        .into_iter()
        .for_each(|(vertex, mean)| means[vertex as usize] += mean);
    means
}

/// Weakens a way that points against the push nearby, as Eq. 7 does.
fn leaning(way: Vec3, mean_push: Vec4, omega: f32) -> Vec3 {
    let along = way.dot(mean_push.truncate());
    if along >= 0.0 {
        return way;
    }
    let cosine = along / (way.length() * (mean_push.w + FAINT_PUSH)).max(f32::MIN_POSITIVE);
    way * (1.0 + BULGE.most_lean * cosine.max(-1.0)).powf(BULGE.lean * omega)
}

/// For each node of each level, the area on which an extent is set, and that times the extent. Empty if none is.
fn extents(hull: &Hull, corners: &[Corner], extent: impl Fn(usize) -> f32) -> Levels {
    let set = corners.iter().map(|own| (own, extent(own.vertex as usize))).filter(|&(_, extent)| extent > 0.0);
    let values =
        set.map(|(own, extent)| (own.vertex, Vec4::new(1.0, extent.min(WIDEST_EXTENT), 0.0, 0.0) * own.patch.w));
    let mut values = values.peekable();
    if values.peek().is_some() { hull.lattice.gather_from(values) } else { Vec::new() }
}

/// Gives back about the volume that one body's dent takes, near where it takes it.
fn swelling(flesh: &Flesh, dent: &[DVec3], pressed: &[f32], direction: &Direction) -> Vec<DVec3> {
    let (hull, unit, first) = (&flesh.depths.hull, flesh.depths.unit(), flesh.vertices.start);
    let pushed = || {
        let corners = corners(flesh, dent);
        (mean_pushes(hull, &corners), corners)
    };
    let ((pushes, corners), around) = rayon::join(pushed, || surroundings(flesh, pressed));
    let highest = flesh.vertices.clone().map(|vertex| direction.map.at(vertex)).fold(f64::MIN_POSITIVE, f64::max);
    // For each vertex, its way times how free it is to go there.
    let ways = tabulated(around.len(), |v| {
        let free = (1.0 - ramp(BULGE.crowded, around[v].w)) * flesh.mobility(v).min(1.0);
        leaning(
            around[v].truncate() * free * (direction.map.at(first + v) / highest) as f32,
            pushes[v],
            direction.omega,
        )
    });
    let values = corners.iter().map(|&Corner { vertex, patch, step }| {
        let (lost, room) = (-patch.truncate().dot(step), patch.truncate().dot(ways[vertex as usize]));
        let depth = lost.max(0.0) / patch.w.max(LEAST_DIVISOR);
        (vertex, Vec4::new(lost, patch.w * depth, patch.w * depth * depth, room.max(0.0)))
    });
    let extents = extents(hull, &corners, |vertex| (direction.extent.at(first + vertex) / unit) as f32);
    let heights = heights(hull, hull.broad.distribute_from(values), &extents);
    let height = hull.broad.interpolator(&heights.iter().map(|height| height.x).collect::<Vec<_>>());
    tabulated(ways.len(), |v| (ways[v] * height(v as u32).max(0.0)).as_dvec3() * unit)
}

/// The bulge's height on the second level. `sums` has for each node there the lost volume, the first two moments of the
/// dent's depth, and the free area.
fn heights(hull: &Hull, mut sums: Vec<Vec4>, extents: &Levels) -> Vec<Vec4> {
    let mut heights = Levels::new();
    for (level, supports) in hull.supports.iter().enumerate().skip(1) {
        let (cell, coarser) = (hull.cell_of(level), hull.lattice.prolongations.get(level));
        let keep = |(node, (sum, reach)): (usize, (&mut Vec4, &Support))| {
            if sum.x == 0.0 {
                return Vec4::ZERO;
            }
            let filled = sum.y * sum.y / (sum.z * reach.area).max(LEAST_TOTAL);
            let is_wide = match extents.get(level).map(|extents| extents[node]).filter(|sum| sum.x > 0.0) {
                Some(sum) => ramp(BULGE.of_extent, cell * sum.x / sum.y),
                None => 1.0 - ramp(BULGE.filled, filled),
            };
            let has_room = ramp(BULGE.free, sum.w / reach.area.max(LEAST_DIVISOR))
                * ramp(BULGE.resolved, cell / reach.edge.max(LEAST_DIVISOR));
            let whole = sum.x / sum.w.max(BULGE.least_room * reach.area).max(LEAST_DIVISOR);
            let is_low = (1.0 + (whole / (BULGE.slope * cell)).powi(2)).sqrt().recip();
            let kept = is_low * if coarser.is_some() { is_wide * has_room } else { 1.0 };
            let height = kept * whole;
            sum.x *= 1.0 - kept;
            Vec4::splat(height)
        };
        heights.push(sums.iter_mut().zip(supports).enumerate().map(keep).collect());
        if let Some(map) = coarser {
            sums = map.distribute(&sums);
        }
    }
    // What no level keeps raises all free skin alike.
    let (left, area): (Vec4, f32) = (sums.iter().sum(), hull.supports[0].iter().map(|node| node.area).sum());
    let even = left.x / left.w.max(BULGE.least_room * area).max(LEAST_DIVISOR);
    heights.last_mut().into_iter().flatten().for_each(|height| *height += even);
    hull.lattice.summed(1, heights)
}
