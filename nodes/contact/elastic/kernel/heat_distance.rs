//! The distance to the zones on a patch, by the heat method (Crane et al. 2013).

use std::ops::AddAssign;

use glam::{DVec3, Vec3A, Vec3Swizzles, Vec4};

use super::diffusion::Diffusion;
use super::patch::Patch;
use crate::geometry::add_at;

/// The gradient of the heat's logarithm, which is about 1 for a lone front, from which it is made a unit vector. With
/// less, the ridge between two contacts is sharp; with more, distances come out short.
const FULL_GRADIENT: f32 = 0.3;
/// The coldness over which a vertex gains its say in an edge's direction. With a lower end, the distance jumps as the
/// boundary passes a vertex; with a higher one, the vertices beside the zone count too little.
const SAY: [f32; 2] = [1e-12, 0.1];
/// The weights, in that of all of a vertex's edges, that keep its gradient in the tangent plane, and solvable if its
/// edges lie in a line. More of the first costs digits; more of the second shortens the gradient.
const FLATNESS: f64 = 100.0;
const REGULARITY: f64 = 1e-6;

/// For each free vertex. `lengths` is how far heat spreads around each, `√t`.
pub(crate) fn heat_distances(
    patch: &Patch,
    [heat, harmonic]: [&Diffusion; 2],
    coldness: &[f32],
    lengths: &[f64],
) -> Vec<f64> {
    // No free vertex is many lengths from the next, so in this unit single precision can't overflow.
    let unit = lengths.iter().fold(0.0, |most, &length| if length > most { length } else { most });
    let scaled = |step: DVec3| (step * unit.recip()).as_vec3a();
    let step = |&[a, b]: &[u32; 2]| scaled(patch.positions[b as usize] - patch.positions[a as usize]);
    let steps: Vec<Vec3A> = patch.edges.iter().map(step).collect();
    let edges = || patch.edges.iter().zip(&steps).zip(&patch.weights);

    let mut fits = vec![GradientFit::default(); patch.free_count()];
    for ((&[a, b], &step), &weight) in edges() {
        add_at(&mut fits, [a, b], [GradientFit::of(step, coldness[b as usize] - coldness[a as usize], weight); 2]);
    }
    for (tie, &weight) in patch.ties.iter().zip(heat.tie_weights()).filter(|(tie, _)| tie.point.is_some()) {
        // A tie's weight grows as it shortens; its say in the gradient should not.
        let say = weight * (tie.offset.length() / patch.areas[tie.vertex].sqrt()).min(1.0) as f32;
        fits[tie.vertex] += GradientFit::of(scaled(tie.offset), -coldness[tie.vertex], say);
    }
    let gradients = fits.iter().zip(&patch.normals).zip(lengths);
    let gradients: Vec<Vec3A> = gradients.map(|((fit, &normal), length)| scaled(fit.solve(normal) * length)).collect();
    // The way from the zones times the vertex's say in it, and that say.
    let away = gradients.into_iter().zip(coldness).map(|(gradient, coldness)| {
        // Left short where fronts meet, which rounds off the ridge between two contacts.
        let way = gradient / gradient.length().max(FULL_GRADIENT);
        // A vertex has no say as the boundary reaches it, since it is about to leave the system.
        way.extend(1.0) * coldness.clamp(SAY[0], SAY[1])
    });
    let away: Vec<Vec4> = away.collect();
    let along = |sum: Vec4, step: Vec3A| Vec3A::from_vec4(sum).dot(step) / sum.w;

    // Least squares along the edges: unlike the cotangent divergence, it stays exact where weights were floored.
    let mut sides = vec![Vec4::ZERO; patch.free_count()];
    for ((&[a, b], &step), &weight) in edges() {
        let flow = Vec4::splat(weight * along(away[a as usize] + away[b as usize], step));
        add_at(&mut sides, [a, b], [-flow, flow]);
    }
    let distances = harmonic.solve(patch, sides, |tie| Vec4::splat(-along(away[tie.vertex], scaled(tie.offset))));
    distances.into_iter().map(|distance| f64::from(distance.x.max(0.0)) * unit).collect()
}

/// The normal equations of a gradient that is known along several directions.
#[derive(Clone, Copy, Default)]
struct GradientFit {
    squares: Vec3A,
    /// The products `xy`, `yz` and `zx`.
    products: Vec3A,
    side: Vec3A,
}

impl AddAssign for GradientFit {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.squares += other.squares;
        self.products += other.products;
        self.side += other.side;
    }
}

impl GradientFit {
    #[inline]
    fn of(step: Vec3A, change: f32, weight: f32) -> Self {
        let weighted = step * weight / (step.dot_into_vec(step) + f32::MIN_POSITIVE);
        Self { squares: weighted * step, products: weighted * step.yzx(), side: weighted * change }
    }

    /// The best gradient in the plane across `normal`. It runs for every vertex on every frame, so it uses Cramer's rule
    /// and no decomposition; the added terms bound the condition number.
    #[inline]
    fn solve(&self, normal: DVec3) -> DVec3 {
        let [squares, products, side] = [self.squares.as_dvec3(), self.products.as_dvec3(), self.side.as_dvec3()];
        let total = squares.element_sum();
        if total <= 0.0 {
            return DVec3::ZERO;
        }
        // A stiff term along the normal keeps the gradient in the plane.
        let flat = normal * (FLATNESS * total);
        let [xx, yy, zz] = (squares + REGULARITY * total + flat * normal).to_array();
        let [xy, yz, zx] = (products + flat * DVec3::new(normal.y, normal.z, normal.x)).to_array();
        let (x, y, z) = (DVec3::new(xx, xy, zx), DVec3::new(xy, yy, yz), DVec3::new(zx, yz, zz));
        let across = y.cross(z);
        DVec3::new(across.dot(side), z.cross(x).dot(side), x.cross(y).dot(side)) * x.dot(across).recip()
    }
}
