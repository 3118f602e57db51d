//! The solves on a patch: harmonic diffusion, and distance by the heat method (Crane et al. 2013).

use glam::DVec3;

use super::patch::{Patch, Tie};
use crate::geometry::frontal::{Factor, Fronts};

/// Keeps a part that hangs on a vanishing tie from being singular. Less is lost in the diagonal's rounding; more draws
/// diffused values towards 0.
const TRACE_OF_MASS: f64 = 1e-13;
/// The gradient of the heat's logarithm, which is about 1 for a lone front, from which it is made a unit vector. With
/// less, the ridge between two contacts is sharp; with more, distances come out short.
const FULL_GRADIENT: f64 = 0.3;
/// The coldness over which a vertex gains its say in an edge's direction. With a lower end, the distance jumps as the
/// boundary passes a vertex; with a higher one, the vertices beside the zone count too little.
const SAY: [f64; 2] = [1e-12, 0.1];
/// The weights, in that of all of a vertex's edges, that keep its gradient in the tangent plane, and solvable if its
/// edges lie in a line. More of the first costs digits; more of the second shortens the gradient.
const FLATNESS: f64 = 100.0;
const REGULARITY: f64 = 1e-6;

/// An operator on a patch's free vertices, with the zones as its boundary.
pub(crate) struct Operator {
    tie_weights: Vec<f64>,
    /// For each free vertex, how much it keeps of its own value.
    masses: Vec<f64>,
}

impl Operator {
    /// The Laplacian, with each tie weighted by `strength`, plus `masses` on the diagonal.
    pub fn new(patch: &Patch, masses: Vec<f64>, strength: impl Fn(&Tie) -> f64) -> Self {
        Self { tie_weights: patch.ties.iter().map(|tie| tie.weight * strength(tie)).collect(), masses }
    }
}

/// A factorised [`Operator`].
pub(crate) struct Diffusion {
    factor: Factor,
    tie_weights: Vec<f64>,
    masses: Vec<f64>,
}

impl Diffusion {
    /// Two at once cost little more than one.
    pub(crate) fn factorize<const M: usize>(
        patch: &Patch,
        fronts: &Fronts,
        operators: [Operator; M],
    ) -> Option<[Self; M]> {
        let mut degrees: Vec<f64> = patch.presences.iter().map(|presence| TRACE_OF_MASS * presence).collect();
        patch.for_each_edge(|ends, weight| ends.into_iter().for_each(|end| degrees[end] += weight));
        let mut diagonals: Vec<[f64; M]> = degrees
            .iter()
            .enumerate()
            .map(|(v, degree)| std::array::from_fn(|m| degree + operators[m].masses[v]))
            .collect();
        for (m, operator) in operators.iter().enumerate() {
            patch.ties.iter().zip(&operator.tie_weights).for_each(|(tie, weight)| diagonals[tie.vertex][m] += weight);
        }
        let has_mass = operators.each_ref().map(|operator| operator.masses.iter().any(|&mass| mass > 0.0));
        let pairs = fronts.factorize(&diagonals, &patch.weights, has_mass)?.into_iter().zip(operators);
        let all = pairs.map(|(factor, Operator { tie_weights, masses })| Self { factor, tie_weights, masses });
        all.collect::<Vec<_>>().try_into().ok()
    }

    /// Spreads the values at the ties over the free vertices.
    pub fn spread<const N: usize>(&self, patch: &Patch, at_tie: impl Fn(&Tie) -> [f64; N]) -> Vec<[f64; N]> {
        self.solve(patch, vec![[0.0; N]; patch.free_count()], at_tie)
    }

    /// Blurs the free vertices' values, with given ones at the ties.
    pub fn blur(&self, patch: &Patch, values: &[DVec3], at_tie: impl Fn(&Tie) -> DVec3) -> Vec<DVec3> {
        // Four sides fill a vector register, and are faster than three.
        let sides = values.iter().zip(&self.masses).map(|(value, mass)| (value * mass).extend(0.0).to_array());
        let blurred = self.solve(patch, sides.collect(), |tie| at_tie(tie).extend(0.0).to_array());
        blurred.iter().map(|&[x, y, z, _]| DVec3::new(x, y, z)).collect()
    }

    fn solve<const N: usize>(
        &self,
        patch: &Patch,
        mut sides: Vec<[f64; N]>,
        at_tie: impl Fn(&Tie) -> [f64; N],
    ) -> Vec<[f64; N]> {
        for (tie, weight) in patch.ties.iter().zip(&self.tie_weights) {
            sides[tie.vertex].iter_mut().zip(at_tie(tie)).for_each(|(side, value)| *side += weight * value);
        }
        self.factor.solve(&mut sides);
        sides
    }

    pub fn heap_size(&self) -> usize {
        self.factor.heap_size() + size_of_val(self.masses.as_slice())
    }
}

/// The distance to the zones' boundary. `lengths` is how far heat spreads around each vertex, `√t`.
pub(crate) fn heat_distances(patch: &Patch, heat: &Diffusion, harmonic: &Diffusion, lengths: &[f64]) -> Vec<f64> {
    // Heat falls exponentially, so its logarithm has the same gradient directions and is nearly linear.
    let coldness: Vec<f64> = heat.spread(patch, |_| [1.0]).iter().map(|[v]| -v.max(f64::MIN_POSITIVE).ln()).collect();
    let mut fits = vec![GradientFit::default(); patch.free_count()];
    patch.for_each_edge(|[a, b], weight| {
        let fit = GradientFit::of(patch.positions[b] - patch.positions[a], coldness[b] - coldness[a], weight);
        fits[a].add(&fit);
        fits[b].add(&fit);
    });
    for (tie, weight) in patch.ties.iter().zip(&heat.tie_weights).filter(|(tie, _)| tie.point.is_some()) {
        // A tie's weight grows as it shortens; its say in the gradient should not.
        let say = weight * (tie.offset.length() / patch.areas[tie.vertex].sqrt()).min(1.0);
        fits[tie.vertex].add(&GradientFit::of(tie.offset, -coldness[tie.vertex], say));
    }
    let away: Vec<DVec3> = (fits.iter().zip(&patch.normals).zip(lengths))
        .map(|((fit, &normal), length)| {
            // Left short where fronts meet, which rounds off the ridge between two contacts.
            let gradient = fit.solve(normal) * length;
            gradient * gradient.length().max(FULL_GRADIENT).recip()
        })
        .collect();

    // Least squares along the edges: unlike the cotangent divergence, it stays exact where weights were floored.
    let mut sides = vec![[0.0]; patch.free_count()];
    // A vertex has no say as the boundary reaches it, since it is about to leave the system.
    let says: Vec<f64> = coldness.iter().map(|coldness| coldness.clamp(SAY[0], SAY[1])).collect();
    patch.for_each_edge(|[a, b], weight| {
        let sum = away[a] * says[a] + away[b] * says[b];
        let flow = weight * sum.dot(patch.positions[b] - patch.positions[a]) / (says[a] + says[b]);
        sides[a][0] -= flow;
        sides[b][0] += flow;
    });
    let distances = harmonic.solve(patch, sides, |tie| [-away[tie.vertex].dot(tie.offset)]);
    distances.into_iter().map(|[distance]| distance.max(0.0)).collect()
}

/// The normal equations of a gradient that is known along several directions.
#[derive(Clone, Copy, Default)]
struct GradientFit {
    squares: DVec3,
    /// The products `xy`, `yz` and `zx`.
    products: DVec3,
    side: DVec3,
}

impl GradientFit {
    #[inline]
    fn of(step: DVec3, change: f64, weight: f64) -> Self {
        let squared_length = step.length_squared();
        let weighted = if squared_length > 0.0 { step * (weight / squared_length) } else { DVec3::ZERO };
        Self {
            squares: weighted * step,
            products: weighted * DVec3::new(step.y, step.z, step.x),
            side: weighted * change,
        }
    }

    #[inline]
    fn add(&mut self, other: &Self) {
        self.squares += other.squares;
        self.products += other.products;
        self.side += other.side;
    }

    /// The best gradient in the plane across `normal`. It runs for every vertex on every frame, so it uses Cramer's rule
    /// and no decomposition; the added terms bound the condition number.
    #[inline]
    fn solve(&self, normal: DVec3) -> DVec3 {
        let total = self.squares.element_sum();
        if total <= 0.0 {
            return DVec3::ZERO;
        }
        // A stiff term along the normal keeps the gradient in the plane.
        let flat = normal * (FLATNESS * total);
        let [xx, yy, zz] = (self.squares + REGULARITY * total + flat * normal).to_array();
        let [xy, yz, zx] = (self.products + flat * DVec3::new(normal.y, normal.z, normal.x)).to_array();
        let (x, y, z) = (DVec3::new(xx, xy, zx), DVec3::new(xy, yy, yz), DVec3::new(zx, yz, zz));
        let across = y.cross(z);
        DVec3::new(across.dot(self.side), z.cross(x).dot(self.side), x.cross(y).dot(self.side)) * x.dot(across).recip()
    }
}
