//! How a character is built at rest: what is outermost, how thick it is beneath that, and what lies on what.

use glam::DVec3;
use parry3d_f64::bounding_volume::Aabb;
use parry3d_f64::partitioning::{Bvh, BvhBuildStrategy};
use parry3d_f64::query::{PointProjection, Ray, RayCast};
use parry3d_f64::shape::Triangle;
use rayon::prelude::*;

use super::parameters::LAYERING;
use super::sampling::{Points, Samples};
use crate::geometry::normals::area_normal;
use crate::geometry::spatial::dipoles::WindingNumbers;
use crate::geometry::{Lists, Mesh};

/// The winding number halfway between outside and inside.
const INSIDE: f64 = 0.5;

pub(crate) struct Layers {
    /// For each sample, whether nothing covers it.
    pub is_outer: Vec<bool>,
    /// For each sample, how many surfaces coincide there.
    pub multiplicities: Vec<f32>,
    /// For each sample, half the thickness beneath it; 0 on a sheet, and where it is covered.
    pub radii: Vec<f64>,
    /// Points that belong together though no edge joins them: across a thin part, or from layer to layer.
    pub ties: Vec<[u32; 2]>,
    /// For each point, the place on the outside that it moves with.
    pub anchors: Vec<DVec3>,
}

struct RestSurface<'a> {
    mesh: &'a Mesh,
    points: &'a Points,
    samples: &'a Samples,
    spacing: f64,
    winding: WindingNumbers,
    /// For each sample, a point inside its largest triangle, and that triangle's normal.
    centres: Vec<(DVec3, DVec3)>,
    normals: Vec<DVec3>,
}

impl Layers {
    /// Unless `is_layered`, every piece is taken by itself, whatever it overlaps.
    pub fn new(mesh: &Mesh, points: &Points, samples: &Samples, spacing: f64, is_layered: bool) -> Self {
        let surface = RestSurface::new(mesh, points, samples, spacing);
        let is_outer: Vec<bool> = (surface.centres.par_iter())
            .map(|&(centre, normal)| {
                !is_layered || surface.winding.at(centre + normal * LAYERING.probe_offset * spacing) < INSIDE
            })
            .collect();
        let (radii, mut ties) = surface.thicknesses(&is_outer, is_layered);
        let multiplicity = |(&(centre, normal), &is_outer): (&(DVec3, DVec3), &bool)| {
            let at = |side: f64| surface.winding.at(centre + normal * side * LAYERING.coincident * spacing);
            if is_outer && is_layered { (at(-1.0) - at(1.0)).round().max(1.0) as f32 } else { 1.0 }
        };
        let multiplicities = surface.centres.par_iter().zip(&is_outer).map(multiplicity).collect();
        let mut anchors = points.positions.clone();
        if is_layered {
            ties.extend(surface.lying_on_each_other());
            ties.extend(surface.lift(&is_outer, &mut anchors));
        }
        Self { radii: surface.evened(radii, &is_outer), is_outer, multiplicities, ties, anchors }
    }
}

impl<'a> RestSurface<'a> {
    fn new(mesh: &'a Mesh, points: &'a Points, samples: &'a Samples, spacing: f64) -> Self {
        let centres = samples.thirds.iter().map(|parts| {
            let faces = parts.iter().map(|&part| points.triangles[part as usize].0);
            let faces = faces.map(|face| (face, area_normal(&points.positions, face)));
            let largest = faces.clone().max_by(|a, b| a.1.length_squared().total_cmp(&b.1.length_squared()));
            let (face, normal) = largest.unwrap_or_default();
            let middle = face.iter().map(|&point| points.positions[point as usize]).sum::<DVec3>() / 3.0;
            ((middle, normal.normalize_or_zero()), faces.map(|face| face.1).sum::<DVec3>().normalize_or(DVec3::Y))
        });
        let (centres, normals) = centres.unzip();
        Self { mesh, points, samples, spacing, winding: WindingNumbers::new(mesh), centres, normals }
    }

    fn position(&self, sample: usize) -> DVec3 {
        self.points.positions[self.samples.seeds[sample] as usize]
    }

    fn piece(&self, sample: usize) -> u32 {
        let triangle = self.points.places[self.samples.seeds[sample] as usize].triangle;
        self.mesh.topology().piece_of()[self.mesh.triangles()[triangle as usize][0] as usize]
    }

    fn tree_of(&self, samples: impl Iterator<Item = usize>) -> Bvh {
        Bvh::from_iter(BvhBuildStrategy::Binned, samples.map(|s| (s, Aabb::new(self.position(s), self.position(s)))))
    }

    /// The median of the balls that a cone of rays finds beneath each outer sample, and a tie to the far side.
    fn thicknesses(&self, is_outer: &[bool], is_layered: bool) -> (Vec<f64>, Vec<[u32; 2]>) {
        let Self { points, samples, .. } = self;
        let owner = |part: u32| samples.owners[points.triangles[part as usize].0[0] as usize] as usize;
        let triangle =
            |part: u32| Triangle::from(points.triangles[part as usize].0.map(|p| points.positions[p as usize]));
        let outer = (0..points.triangles.len() as u32).filter(|&part| is_outer[owner(part)]);
        // A leaf for each sample's triangles. One for each triangle would take more memory than all the rest.
        let leaves = Lists::grouped(is_outer.len(), outer.map(|part| (owner(part) as u32, part)));
        let bounds = |parts: &[u32]| Aabb::from_points(parts.iter().flat_map(|&part| *triangle(part).vertices()));
        let boxes = leaves.iter().enumerate().filter(|leaf| !leaf.1.is_empty());
        let tree = Bvh::from_iter(BvhBuildStrategy::Binned, boxes.map(|(leaf, parts)| (leaf, bounds(parts))));
        let beneath = |sample: usize| {
            let (centre, normal) = (self.centres[sample].0, self.normals[sample]);
            let cast = |way: DVec3, cosine: f64| {
                let ray = Ray::new(centre, way);
                let in_leaf = |leaf: u32, nearest: f64| {
                    let counts = is_layered || self.piece(leaf as usize) == self.piece(sample);
                    let parts = leaves[leaf as usize].iter().copied();
                    let exits = parts.filter(|&part| counts && triangle(part).scaled_normal().dot(ray.dir) > 0.0);
                    let hits =
                        exits.filter_map(|part| Some((triangle(part).cast_local_ray(&ray, nearest, false)?, part)));
                    hits.min_by(|a, b| a.0.total_cmp(&b.0))
                };
                let exit = tree.find_best(f64::MAX, |node, nearest| node.cast_ray(&ray, nearest), in_leaf);
                exit.map(|(_, (length, part))| (length / (2.0 * cosine), ray.point_at(length / 2.0), part))
            };
            let median = LAYERING.cone.median(-normal, cast, |ball| ball.map_or(f64::MAX, |ball| ball.0));
            // From behind a sheet, a ray may well land on some other part.
            let (radius, _, part) = median.filter(|ball| self.winding.at(ball.1) > INSIDE || ball.0 < self.spacing)?;
            Some((radius, [samples.seeds[sample], points.triangles[part as usize].0[0]]))
        };
        let found: Vec<_> = (0..is_outer.len()).into_par_iter().map(|s| is_outer[s].then(|| beneath(s))?).collect();
        (
            found.iter().map(|ball| ball.map_or(0.0, |ball| ball.0)).collect(),
            found.iter().flatten().map(|b| b.1).collect(),
        )
    }

    /// Rays are noisy, and the noise would show in the direction of a push.
    fn evened(&self, radii: Vec<f64>, is_outer: &[bool]) -> Vec<f64> {
        let owner = |point: &u32| self.samples.owners[*point as usize] as usize;
        let mut roots: Vec<f64> = radii.iter().map(|radius| radius.sqrt()).collect();
        for _ in 0..LAYERING.radius_sweeps {
            let mean = |(sample, parts): (usize, &[u32])| {
                let around = parts.iter().flat_map(|&part| &self.points.triangles[part as usize].0).map(owner);
                let (sum, count) =
                    around.filter(|&s| is_outer[s]).fold((0.0, 0.0), |(sum, n), s| (sum + roots[s], n + 1.0));
                if is_outer[sample] { sum / count } else { 0.0 }
            };
            roots = self.samples.thirds.iter().enumerate().map(mean).collect();
        }
        roots.iter().map(|root| root * root).collect()
    }

    /// Ties each sample to the nearest of another piece that is straight above or below it, and faces the same way.
    fn lying_on_each_other(&self) -> Vec<[u32; 2]> {
        let (count, reach) = (self.samples.seeds.len(), LAYERING.layer_gap * self.spacing);
        let tree = self.tree_of(0..count);
        let tie = |sample: usize| {
            let (position, normal) = (self.position(sample), self.normals[sample]);
            let around = Aabb::new(position - reach, position + reach);
            let layers = tree.intersect_aabb(&around).map(|other| other as usize).filter(|&other| {
                self.piece(other) != self.piece(sample)
                    && self.normals[other].dot(normal) > LAYERING.alike_cosine
                    && (self.position(other) - position).cross(normal).length()
                        < LAYERING.lateral_distance * self.spacing
            });
            let gap = |other: &usize| self.position(*other).distance_squared(position);
            let nearest = layers.min_by(|a, b| gap(a).total_cmp(&gap(b)))?;
            Some([sample, nearest].map(|end| self.samples.seeds[end]))
        };
        (0..count).into_par_iter().filter_map(tie).collect()
    }

    /// Anchors what is covered at the nearest of the outside, so that no dent there can leave it behind.
    fn lift(&self, is_outer: &[bool], anchors: &mut [DVec3]) -> Vec<[u32; 2]> {
        let tree = self.tree_of((0..is_outer.len()).filter(|&sample| is_outer[sample]));
        let above = |sample: usize| {
            let onto = |other: u32, _| Some(PointProjection::new(false, self.position(other as usize)));
            tree.project_point(self.position(sample), f64::MAX, onto).map_or(sample, |nearest| nearest.0 as usize)
        };
        let above: Vec<usize> =
            (0..is_outer.len()).into_par_iter().map(|s| if is_outer[s] { s } else { above(s) }).collect();
        let lift =
            |&owner: &u32| above.get(owner as usize).map(|&top| self.position(top) - self.position(owner as usize));
        let mut lifts: Vec<DVec3> = self.samples.owners.iter().map(|owner| lift(owner).unwrap_or_default()).collect();
        let covered: Vec<usize> = (0..lifts.len()).filter(|&point| lifts[point] != DVec3::ZERO).collect();
        for &point in covered.iter().cycle().take(LAYERING.anchor_sweeps * covered.len()) {
            let around = &self.points.neighbours[point];
            lifts[point] = around.iter().map(|&next| lifts[next as usize]).sum::<DVec3>() / around.len() as f64;
        }
        anchors.iter_mut().zip(lifts).for_each(|(anchor, lift)| *anchor += lift);
        let tied = above.iter().enumerate().filter(|(sample, top)| sample != *top);
        tied.map(|(sample, &top)| [sample, top].map(|end| self.samples.seeds[end])).collect()
    }
}
