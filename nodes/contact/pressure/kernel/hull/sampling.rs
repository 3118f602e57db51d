//! Even samples of a surface, however fine or coarse its triangles are.

use glam::{DVec3, Vec3};
use rustc_hash::FxHashMap;

use super::parameters::SAMPLING;
use crate::geometry::normals::area_normal;
use crate::geometry::spatial::triangle_tree::sort_spatially;
use crate::geometry::{Lists, Mesh, smoothstep};

/// A mesh whose triangles are split until no edge is longer than the spacing. Its points begin with the vertices.
pub(crate) struct Points {
    pub positions: Vec<DVec3>,
    pub places: Vec<Place>,
    /// Each with the mesh's triangle that it is a part of.
    pub triangles: Vec<([u32; 3], u32)>,
    pub neighbours: Lists,
}

/// A triangle of the mesh, and the weights of its corners.
#[derive(Clone, Copy, Default)]
pub(crate) struct Place {
    pub triangle: u32,
    pub weights: Vec3,
}

impl Points {
    pub fn new(mesh: &Mesh, spacing: f64) -> Self {
        let mut positions = mesh.positions().to_vec();
        let mut places = vec![Place::default(); positions.len()];
        let (mut middles, mut triangles) = (FxHashMap::default(), Vec::new());
        for (&corners, triangle) in mesh.triangles().iter().zip(0..) {
            let place = |weights: DVec3| Place { triangle, weights: weights.as_vec3() };
            let mut waiting = vec![[0, 1, 2].map(|corner| (corners[corner], DVec3::AXES[corner]))];
            waiting[0].iter().for_each(|&(vertex, weights)| places[vertex as usize] = place(weights));
            while let Some(mut part) = waiting.pop() {
                let at = |corner: usize| positions[part[corner % 3].0 as usize];
                let sides = DVec3::from([0, 1, 2].map(|side| at(side).distance(at(side + 1))));
                if sides.max_element() <= SAMPLING.longest_edge * spacing {
                    triangles.push((part.map(|corner| corner.0), triangle));
                    continue;
                }
                part.rotate_left(sides.max_position());
                let [a, b, c] = part;
                let weights = a.1.midpoint(b.1);
                let middle = *middles.entry([a.0.min(b.0), a.0.max(b.0)]).or_insert_with(|| {
                    positions.push(positions[a.0 as usize].midpoint(positions[b.0 as usize]));
                    places.push(place(weights));
                    positions.len() as u32 - 1
                });
                waiting.extend([[a, (middle, weights), c], [(middle, weights), b, c]]);
            }
        }
        drop(middles);
        positions.shrink_to_fit();
        places.shrink_to_fit();
        triangles.shrink_to_fit();
        Self { neighbours: neighbours(positions.len(), &triangles), positions, places, triangles }
    }
}

/// For each point, ascending.
fn neighbours(count: usize, triangles: &[([u32; 3], u32)]) -> Lists {
    let corners = triangles.iter().zip(0..).flat_map(|(part, index)| part.0.map(|point| (point, index)));
    let (mut all, mut ring) = (Lists::default(), Vec::new());
    for (around, point) in Lists::grouped(count, corners).iter().zip(0..) {
        ring.extend(around.iter().flat_map(|&part| triangles[part as usize].0).filter(|&other| other != point));
        ring.sort_unstable();
        ring.dedup();
        all.push(ring.drain(..));
    }
    all
}

/// Points about a spacing apart, each of which stands for the surface that is nearest to it.
pub(crate) struct Samples {
    /// The point of each sample, in the order of a k-d tree.
    pub seeds: Vec<u32>,
    /// For each point; `u32::MAX` if it is in no triangle.
    pub owners: Vec<u32>,
    /// For each sample, the triangles of [`Points`] of which it has a third, once for each third.
    pub thirds: Lists,
}

impl Samples {
    pub fn new(mesh: &Mesh, points: &Points, spacing: f64) -> Self {
        let normal = |(place, ring): (&Place, &[u32])| match ring {
            [] => DVec3::ZERO,
            _ => {
                let ([a, b, c], weights) = (mesh.triangles()[place.triangle as usize], place.weights.as_dvec3());
                let at = |vertex: u32| mesh.normals()[vertex as usize];
                (at(a) * weights.x + at(b) * weights.y + at(c) * weights.z).normalize_or_zero()
            }
        };
        let normals: Vec<DVec3> = points.places.iter().zip(points.neighbours.iter()).map(normal).collect();
        let count = points.positions.len();
        let (mut owners, mut gaps, mut visits) = (vec![u32::MAX; count], vec![f64::MAX; count], vec![u32::MAX; count]);
        let (mut seeds, mut waiting) = (Vec::new(), Vec::new());
        for seed in (0..count).filter(|&point| !points.neighbours[point].is_empty()) {
            if gaps[seed] < 1.0 {
                continue;
            }
            let sample = seeds.len() as u32;
            seeds.push((points.positions[seed], seed as u32));
            (owners[seed], gaps[seed], visits[seed]) = (seed as u32, 0.0, sample);
            waiting.push(seed);
            while let Some(point) = waiting.pop() {
                for next in points.neighbours[point].iter().map(|&next| next as usize) {
                    if std::mem::replace(&mut visits[next], sample) == sample {
                        continue;
                    }
                    let reach = SAMPLING.tightest_spacing
                        + (1.0 - SAMPLING.tightest_spacing)
                            * smoothstep(
                                SAMPLING.turning_cosines[0],
                                SAMPLING.turning_cosines[1],
                                normals[next].dot(normals[seed]),
                            );
                    let gap = points.positions[next].distance(points.positions[seed]) / (reach * spacing);
                    if gap < gaps[next] {
                        (owners[next], gaps[next]) = (seed as u32, gap);
                    }
                    waiting.extend((gap < 1.0).then_some(next));
                }
            }
        }
        sort_spatially(&mut seeds);
        seeds.iter().zip(0..).for_each(|(seed, sample)| visits[seed.1 as usize] = sample);
        owners.iter_mut().filter(|owner| **owner != u32::MAX).for_each(|owner| *owner = visits[*owner as usize]);
        let thirds = points.triangles.iter().zip(0..).flat_map(|(part, t)| part.0.map(|p| (owners[p as usize], t)));
        Self { thirds: Lists::grouped(seeds.len(), thirds), seeds: seeds.iter().map(|seed| seed.1).collect(), owners }
    }

    /// The mesh's triangles that a sample has a share of, with that share.
    pub fn shares(&self, mesh: &Mesh, points: &Points, sample: usize) -> Vec<(u32, f32)> {
        let parts = &self.thirds[sample];
        let by_triangle = parts.chunk_by(|&a, &b| points.triangles[a as usize].1 == points.triangles[b as usize].1);
        let shares = by_triangle.map(|parts| {
            let area = |&part: &u32| area_normal(&points.positions, points.triangles[part as usize].0).length();
            let triangle = points.triangles[parts[0] as usize].1;
            let whole = area_normal(mesh.positions(), mesh.triangles()[triangle as usize]).length();
            (triangle, (parts.iter().map(area).sum::<f64>() / 3.0 / whole.max(f64::MIN_POSITIVE)).min(1.0) as f32)
        });
        shares.collect()
    }
}
