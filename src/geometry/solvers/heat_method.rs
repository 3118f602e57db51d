//! Geodesic distance from a boundary, by the heat method (Crane et al. 2013):
//!
//! 1. `(L + M / t) u = 0`, with `u = 1` on the boundary
//! 2. `X = −∇u / |∇u|`
//! 3. `minimise ∫ |∇φ − X|²`, with `φ = 0` on the boundary
//!
//! [`heat_distances`] takes a [`Domain`] and its two factors, which the caller may reuse. [`Mesh::geodesic_distances`]
//! sets these up for a whole mesh.

use std::ops::AddAssign;
use std::sync::Arc;

use glam::{DVec3, Vec3A, Vec3Swizzles, Vec4};

use super::diffusion::{BoundaryLink, Diffusion, Domain, Operator};
use super::dijkstra::search;
use super::dissection::Dissection;
use super::frontal::Fronts;
use super::laplacian::Clamps;
use crate::geometry::{Mesh, add_at};

/// The tuning numbers of the heat method.
struct Parameters {
    /// The gradient of the heat's logarithm, which is about 1 for a lone front, from which it is made a unit vector.
    /// With less, the ridge between two sources is sharp; with more, distances come out short.
    full_gradient: f32,
    /// The values of `−ln u` over which a vertex gains its weight in an edge's direction. With a lower end, the
    /// distance jumps as the boundary passes a vertex; with a higher one, the vertices beside the boundary count too
    /// little.
    weight_ramp: [f32; 2],
    /// The weight, in that of all of a vertex's edges, that keeps its gradient in the tangent plane. More costs digits.
    tangent_penalty: f64,
    /// The weight that keeps it solvable if its edges lie in a line. More shortens the gradient.
    regularisation: f64,
    /// The most lengths `√t` to the farthest vertex, on a whole mesh. With more, the heat underflows in single
    /// precision; with fewer, the distance is blurred.
    max_lengths: f64,
}

const HEAT: Parameters = Parameters {
    full_gradient: 0.3,
    weight_ramp: [1e-12, 0.1],
    tangent_penalty: 100.0,
    regularisation: 1e-6,
    max_lengths: 40.0,
};

impl Mesh {
    /// The distance along the surface from each vertex to the nearest that `is_source`, by the heat method. It is
    /// infinite on pieces that have no source. None if the triangles are too degenerate to solve on.
    pub fn geodesic_distances(&self, is_source: impl Fn(usize) -> bool) -> Option<Vec<f64>> {
        let (topology, order) = (self.topology(), Dissection::of(self.topology()));
        let originals = topology.originals();
        let sources = (0..self.vertex_count()).filter(|&vertex| is_source(vertex)).map(|v| (originals[v], (0.0, 0)));
        // Paths along edges tell which vertices are reached, and bound their distance.
        let mut distances = vec![f64::INFINITY; self.vertex_count()];
        let neighbours = |vertex: u32| topology.neighbours()[vertex as usize].iter().copied();
        search(self.positions(), neighbours, sources, |vertex, (distance, _)| {
            let is_new = distances[vertex].is_infinite();
            distances[vertex] = distances[vertex].min(distance);
            is_new
        });
        let reached = order.vertex_at.iter().map(|&vertex| vertex as usize);
        let free: Vec<usize> =
            reached.filter(|&vertex| distances[vertex] > 0.0 && distances[vertex].is_finite()).collect();
        if !free.is_empty() {
            let farthest = free.iter().map(|&vertex| distances[vertex]).fold(0.0, f64::max);
            let solved = solve_on(self, &order, &free, self.usual_edge_length().max(farthest / HEAT.max_lengths))?;
            free.iter().zip(solved).for_each(|(&vertex, distance)| distances[vertex] = distance);
        }
        topology.copy_across_seams(&mut distances);
        Some(distances)
    }
}

/// The distances of the `free` vertices, which come in the order of elimination, from their other neighbours.
fn solve_on(mesh: &Mesh, order: &Dissection, free: &[usize], length: f64) -> Option<Vec<f64>> {
    let mut number_of = vec![None; mesh.vertex_count()];
    free.iter().enumerate().for_each(|(number, &vertex)| number_of[vertex] = Some(number));
    let (mut edges, mut weights, mut links) = (Vec::new(), Vec::new(), Vec::new());
    for (ranks, weight) in order.edges.iter().zip(Clamps::DIFFUSION.edge_weights(mesh, order)) {
        let [a, b] = ranks.map(|rank| order.vertex_at[rank as usize] as usize);
        let link = |vertex: usize, own: usize, source: usize| {
            let offset = mesh.positions()[source] - mesh.positions()[own];
            BoundaryLink { vertex, source, point: Some(source), offset, weight }
        };
        match (number_of[a], number_of[b]) {
            (Some(low), Some(high)) => {
                edges.push([low as u32, high as u32]);
                weights.push(weight as f32);
            }
            (Some(vertex), None) => links.push(link(vertex, a, b)),
            (None, Some(vertex)) => links.push(link(vertex, b, a)),
            (None, None) => {}
        }
    }
    let [positions, normals] =
        [mesh.positions(), mesh.normals()].map(|all| free.iter().map(|&vertex| all[vertex]).collect::<Vec<_>>());
    let (all_areas, edges) = (mesh.vertex_areas(), Arc::new(edges));
    let areas: Vec<f64> = free.iter().map(|&vertex| all_areas[vertex]).collect();
    let blocks: Vec<u32> = free.iter().map(|&vertex| order.block_at[order.rank_of[vertex] as usize]).collect();
    let domain = Domain {
        positions: &positions,
        normals: &normals,
        areas: &areas,
        fades: &vec![1.0; free.len()],
        edges: &edges,
        weights: &weights,
        links: &links,
    };
    let operators = [length.powi(-2), 0.0].map(|rate| Operator::new(domain, |vertex| rate * areas[vertex], |_| 1.0));
    let [heat, harmonic] = Diffusion::factorize(domain, &Fronts::new(edges.clone(), &blocks), operators)?;
    let neg_log_heat = heat.neg_log_heat_and_normals(domain).0;
    Some(heat_distances(domain, [&heat, &harmonic], &neg_log_heat, &vec![length; free.len()]))
}

/// For each free vertex. `lengths` is how far heat spreads around each, `√t`.
pub(crate) fn heat_distances(
    domain: Domain,
    [heat, harmonic]: [&Diffusion; 2],
    neg_log_heat: &[f32],
    lengths: &[f64],
) -> Vec<f64> {
    // No free vertex is many lengths from the next, so in this unit single precision can't overflow.
    let unit = lengths.iter().fold(0.0, |most, &length| if length > most { length } else { most });
    let scaled = |step: DVec3| (step * unit.recip()).as_vec3a();
    let step = |&[a, b]: &[u32; 2]| scaled(domain.positions[b as usize] - domain.positions[a as usize]);
    let steps: Vec<Vec3A> = domain.edges.iter().map(step).collect();
    let edges = || domain.edges.iter().zip(&steps).zip(domain.weights);

    let mut fits = vec![GradientFit::default(); domain.free_count()];
    for ((&[a, b], &step), &weight) in edges() {
        add_at(
            &mut fits,
            [a, b],
            [GradientFit::of(step, neg_log_heat[b as usize] - neg_log_heat[a as usize], weight); 2],
        );
    }
    for (link, &weight) in domain.links.iter().zip(heat.link_weights()).filter(|(link, _)| link.point.is_some()) {
        // A link's weight grows as it shortens; that in the gradient's fit should not.
        let fit_weight = weight * (link.offset.length() / domain.areas[link.vertex].sqrt()).min(1.0) as f32;
        fits[link.vertex] += GradientFit::of(scaled(link.offset), -neg_log_heat[link.vertex], fit_weight);
    }
    let gradients = fits.iter().zip(domain.normals).zip(lengths);
    let gradients: Vec<Vec3A> = gradients.map(|((fit, &normal), length)| scaled(fit.solve(normal) * length)).collect();
    // `X` times the vertex's weight, and that weight.
    let away = gradients.into_iter().zip(neg_log_heat).map(|(gradient, neg_log_heat)| {
        // Left short where fronts meet, which rounds off the ridge between two sources.
        let direction = gradient / gradient.length().max(HEAT.full_gradient);
        // A vertex has no weight as the boundary reaches it, since it is about to leave the system.
        direction.extend(1.0) * neg_log_heat.clamp(HEAT.weight_ramp[0], HEAT.weight_ramp[1])
    });
    let away: Vec<Vec4> = away.collect();
    let along = |sum: Vec4, step: Vec3A| Vec3A::from_vec4(sum).dot(step) / sum.w;

    // Least squares along the edges: unlike the cotangent divergence, it stays exact where weights were floored.
    let mut sides = vec![Vec4::ZERO; domain.free_count()];
    for ((&[a, b], &step), &weight) in edges() {
        let flow = Vec4::splat(weight * along(away[a as usize] + away[b as usize], step));
        add_at(&mut sides, [a, b], [-flow, flow]);
    }
    let distances = harmonic.solve(domain, sides, |link| Vec4::splat(-along(away[link.vertex], scaled(link.offset))));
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

    /// The best gradient in the plane across `normal`. It runs for every vertex on every frame, so it uses Cramer's
    /// rule and no decomposition; the added terms bound the condition number.
    #[inline]
    fn solve(&self, normal: DVec3) -> DVec3 {
        let [squares, products, side] = [self.squares.as_dvec3(), self.products.as_dvec3(), self.side.as_dvec3()];
        let total = squares.element_sum();
        if total <= 0.0 {
            return DVec3::ZERO;
        }
        // A stiff term along the normal keeps the gradient in the plane.
        let flat = normal * (HEAT.tangent_penalty * total);
        let [xx, yy, zz] = (squares + HEAT.regularisation * total + flat * normal).to_array();
        let [xy, yz, zx] = (products + flat * DVec3::new(normal.y, normal.z, normal.x)).to_array();
        let (x, y, z) = (DVec3::new(xx, xy, zx), DVec3::new(xy, yy, yz), DVec3::new(zx, yz, zz));
        let across = y.cross(z);
        DVec3::new(across.dot(side), z.cross(x).dot(side), x.cross(y).dot(side)) * x.dot(across).recip()
    }
}

#[cfg(test)]
mod tests {
    use crate::geometry::{Mesh, shapes};

    #[test]
    fn distances_on_a_ball_are_arcs_and_another_piece_is_not_reached() {
        let ball = shapes::icosphere(1.0, 4);
        let distances = Mesh::merged([&ball, &ball]).geodesic_distances(|vertex| vertex == 0).unwrap();
        for (position, distance) in ball.positions().iter().zip(&distances) {
            let arc = position.angle_between(ball.positions()[0]);
            assert!((distance - arc).abs() < 0.01 * arc + ball.usual_edge_length(), "{distance} for {arc}");
        }
        assert!(distances[ball.vertex_count()..].iter().all(|distance| distance.is_infinite()));
    }
}
