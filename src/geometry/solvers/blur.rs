//! Blurs values on a surface by implicit steps of diffusion, so that the radius does not depend on the resolution:
//!
//! `(M + t L) x′ = M x`, with `t = radius² / (2 · steps)`

use glam::DVec3;

use super::cholesky::{Cholesky, Pattern};
use super::laplacian::Clamps;
use crate::geometry::{Lists, Mesh, Topology};

/// Implicit steps. One leaves a spike at a point source; four are close to a Gaussian.
pub(super) const STEPS: usize = 4;
/// Bounds the stiffness that a sliver or a huge radius brings, so that masses are not lost in rounding.
const MAX_STIFFNESS: f64 = 1e3;
/// The masses tie every vertex down, so an edge may weigh nothing, as a quad's diagonal must for the radius to be
/// exact.
pub(super) const CLAMPS: Clamps = Clamps { steepest: MAX_STIFFNESS, lightest: 0.0 };

/// The mass of a vertex that keeps its value.
pub(super) const HELD: f64 = 1e20;

/// A blur of one radius on one pose. It keeps the integral of the values, and stays within their range.
pub(crate) struct Blur<'a> {
    topology: &'a Topology,
    masses: Vec<f64>,
    factor: Cholesky,
}

struct Edges {
    /// For each vertex, its neighbours of lower number.
    lower: Lists,
    pattern: Option<Pattern>,
}

impl Edges {
    fn new(topology: &Topology) -> Self {
        let mut lower = Lists::default();
        for (ring, vertex) in topology.neighbours().iter().zip(0..) {
            lower.push(ring.iter().copied().filter(|&other| other < vertex));
        }
        let pairs = lower.iter().zip(0..).flat_map(|(others, vertex)| others.iter().map(move |&other| [other, vertex]));
        Self { pattern: Pattern::new(lower.len(), pairs), lower }
    }

    fn index(&self, a: u32, b: u32) -> usize {
        let upper = a.max(b) as usize;
        self.lower.span(upper).start + self.lower[upper].partition_point(|&other| other < a.min(b))
    }
}

impl<'a> Blur<'a> {
    /// `radius` is the standard deviation. With `hold_border`, the values on open borders stay.
    pub fn new(mesh: &'a Mesh, radius: f64, hold_border: bool) -> Option<Self> {
        Self::varying(mesh, |_| radius, hold_border)
    }

    /// With a radius for each vertex. Values then spread from where it is small, and the integral is not kept.
    pub fn varying(mesh: &'a Mesh, radius: impl Fn(usize) -> f64, hold_border: bool) -> Option<Self> {
        let topology = mesh.topology();
        let edges = topology.derived(|| Edges::new(topology));
        let corners_of = |triangle: &[u32; 3]| triangle.map(|v| mesh.positions()[v as usize]);
        let area = |[a, b, c]: [DVec3; 3]| 0.5 * (b - a).cross(c - a).length();
        let piece_of = |triangle: &[u32; 3]| topology.piece_of()[triangle[0] as usize] as usize;
        let mut piece_areas = vec![0.0; topology.piece_count()];
        mesh.triangles().iter().for_each(|triangle| piece_areas[piece_of(triangle)] += area(corners_of(triangle)));

        let mut masses = vec![0.0; mesh.vertex_count()];
        let mut weights = vec![0.0; edges.lower.items().len()];
        for triangle in mesh.triangles() {
            let (corners, piece_area) = (corners_of(triangle), piece_areas[piece_of(triangle)]);
            let area = area(corners);
            if area > 0.0 {
                let halves = CLAMPS.half_cotangents_at(corners);
                for [a, b, c] in [[0, 1, 2], [1, 2, 0], [2, 0, 1]] {
                    weights[edges.index(triangle[b], triangle[c])] += halves[a];
                    // In units of the piece's area, so that pieces of any size are equally well conditioned.
                    let time = 0.5 * radius(triangle[a] as usize).powi(2) / STEPS as f64 / piece_area;
                    masses[triangle[a] as usize] += area / piece_area / 3.0 / time.clamp(1e-30, MAX_STIFFNESS);
                }
            }
        }
        for (mass, &on_border) in masses.iter_mut().zip(topology.on_border()) {
            if *mass == 0.0 || (hold_border && on_border) {
                *mass = HELD;
            }
        }
        let factor =
            edges.pattern.as_ref()?.factorize_laplacian(weights.iter().map(|&sum| CLAMPS.weight(sum)), &masses)?;
        Some(Self { topology, masses, factor })
    }

    pub fn numbers<const N: usize>(&self, values: &mut [[f64; N]]) {
        for _ in 0..STEPS {
            values.iter_mut().zip(&self.masses).for_each(|(value, mass)| *value = value.map(|number| number * mass));
            self.factor.solve(values);
        }
        self.topology.copy_across_seams(values);
    }

    pub fn vectors(&self, vectors: &[DVec3]) -> Vec<DVec3> {
        let mut numbers: Vec<_> = vectors.iter().map(DVec3::to_array).collect();
        self.numbers(&mut numbers);
        numbers.into_iter().map(DVec3::from_array).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::shapes;

    #[test]
    fn a_spot_spreads_to_the_radius_at_any_resolution_and_scale() {
        for (cells, unit) in [(20, 1.0), (60, 1.0), (20, 1e-6)] {
            let sheet = shapes::grid([2.0 * unit; 2], [cells; 2]);
            let mut values = vec![[0.0]; sheet.vertex_count()];
            values[sheet.vertex_count() / 2] = [1.0];
            Blur::new(&sheet, 0.1 * unit, false).unwrap().numbers(&mut values);
            let variance: f64 = values.iter().zip(sheet.positions()).map(|([value], p)| value * p.x * p.x).sum();
            assert!((variance.sqrt() / unit - 0.1).abs() < 1e-4, "{variance}");
            assert!((values.as_flattened().iter().sum::<f64>() - 1.0).abs() < 1e-4);
        }
    }

    #[test]
    fn a_huge_radius_gives_each_piece_its_mean() {
        let point = shapes::icosphere(0.0, 0);
        let all = Mesh::merged([&shapes::icosphere(1.0, 2), &shapes::icosphere(1e-9, 1), &point]);
        let mut values: Vec<_> = all.normals().iter().map(|normal| [3.0 + normal.x]).collect();
        Blur::new(&all, 1e300, false).unwrap().numbers(&mut values);
        assert!(values.iter().all(|[value]| (value - 3.0).abs() < 1e-6));
    }
}
