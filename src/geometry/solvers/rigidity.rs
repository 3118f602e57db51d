//! The two steps of as-rigid-as-possible smoothing (after Sorkine and Alexa 2007), from a pose `p` and a rest pose `r`:
//!
//! 1. `Rᵢ = the rotation that best takes the edges of r around i to those of p`
//! 2. `minimise Σ |xⱼ − xᵢ − s (Rᵢ + Rⱼ)/2 · (rⱼ − rᵢ)|² + Σᵢ mᵢ |xᵢ − pᵢ|²`, a screened Poisson equation
//!
//! Neither needs a factorisation, so the rest pose may change on every frame.

use glam::{DVec3, Mat3A, Vec3A};

use crate::geometry::{Mesh, Topology, best_fits, tabulated};

/// The share of the second step's move that its iteration may miss. Less costs more sweeps, and can't be seen.
const TOLERANCE: f64 = 0.05;

/// A pose in single precision: each piece from a vertex of its own, and in a unit that keeps it within range.
struct Compact {
    positions: Vec<Vec3A>,
    unit: f64,
}

impl Compact {
    fn new(topology: &Topology, positions: &[DVec3]) -> Self {
        let mut origins = vec![None; topology.piece_count()];
        let mut offset = |(&position, &piece): (&DVec3, &u32)| {
            origins.get_mut(piece as usize).map_or(DVec3::ZERO, |origin| position - *origin.get_or_insert(position))
        };
        let members = || positions.iter().zip(topology.piece_of());
        let unit = members().fold(DVec3::splat(1e-300), |most, member| most.max(offset(member).abs())).max_element();
        let scale = unit.recip();
        Self { positions: members().map(|member| (offset(member) * scale).as_vec3a()).collect(), unit }
    }
}

/// Each vertex's rotation from the rest pose, fitted to the edges within `1 + passes` rings of it; and the scale of
/// each piece, which is the median of its vertices'.
pub(crate) fn fit_rotations(mesh: &Mesh, rest: &[DVec3], passes: u32) -> (Vec<Mat3A>, Vec<f64>) {
    let (topology, rings) = (mesh.topology(), mesh.topology().neighbours());
    let [posed, rest] = [mesh.positions(), rest].map(|pose| Compact::new(topology, pose));
    let edges = |vertex: usize| {
        let (own, own_rest, posed, rest) =
            (posed.positions[vertex], rest.positions[vertex], &posed.positions, &rest.positions);
        rings[vertex].iter().map(move |&other| (posed[other as usize] - own, rest[other as usize] - own_rest))
    };
    let covariances = tabulated(mesh.vertex_count(), |vertex| {
        edges(vertex).fold(Mat3A::ZERO, |sum, (new, old)| sum + Mat3A::from_cols(new * old.x, new * old.y, new * old.z))
    });
    let mut rotations = topology.averaged::<Mat3A, f32>(covariances, passes);
    best_fits(&mut rotations);
    topology.copy_across_seams(&mut rotations);

    let mut ratios = vec![Vec::new(); topology.piece_count()];
    for (vertex, &piece) in topology.piece_of().iter().enumerate() {
        let (new, old) =
            edges(vertex).fold((Vec3A::ZERO, Vec3A::ZERO), |sums, (new, old)| (sums.0 + new * new, sums.1 + old * old));
        if old != Vec3A::ZERO {
            ratios[piece as usize].push((new.element_sum() / old.element_sum()).min(f32::MAX));
        }
    }
    let median = |mut own: Vec<f32>| match own.len() {
        0 => 1.0,
        count => f64::from(*own.select_nth_unstable_by(count / 2, f32::total_cmp).1).sqrt() * posed.unit / rest.unit,
    };
    (rotations, ratios.into_iter().map(median).collect())
}

/// Each vertex's move in the second step. A fault in the pose is spread over about `reach` edges.
pub(crate) fn fit_edges(
    mesh: &Mesh,
    rest: &[DVec3],
    rotation_and_scale: impl Fn(usize) -> (Mat3A, f64) + Sync,
    reach: f64,
) -> Vec<DVec3> {
    let (topology, rings) = (mesh.topology(), mesh.topology().neighbours());
    let [posed, rest] = [mesh.positions(), rest].map(|pose| Compact::new(topology, pose));
    let halves = tabulated(mesh.vertex_count(), |vertex| {
        let (rotation, scale) = rotation_and_scale(vertex);
        rotation * (0.5 * scale * rest.unit / posed.unit).min(1e30) as f32
    });
    // With a mass in proportion to its number of edges, every vertex converges at this same rate.
    let jacobi_rate = 1.0 / (1.0 + 0.25 / (reach * reach));
    let weights: Vec<f32> = rings.iter().map(|ring| jacobi_rate as f32 / ring.len().max(1) as f32).collect();
    let misfits = tabulated(mesh.vertex_count(), |vertex| {
        let (own, own_rest, own_half) = (posed.positions[vertex], rest.positions[vertex], halves[vertex]);
        let misfit = |other: usize| {
            posed.positions[other] - own - (own_half + halves[other]) * (rest.positions[other] - own_rest)
        };
        rings[vertex].iter().fold(Vec3A::ZERO, |sum, &other| sum + misfit(other as usize)) * weights[vertex]
    });

    // Chebyshev's acceleration of Jacobi's iteration. Its number of sweeps is fixed, so it is continuous in the pose.
    let sweeps = ((2.0 / TOLERANCE).ln() / jacobi_rate.recip().acosh()).ceil() as usize;
    let (mut earlier, mut moves, mut boost) = (vec![Vec3A::ZERO; misfits.len()], misfits.clone(), 2.0);
    for _ in 1..sweeps {
        boost = 1.0 / (1.0 - 0.25 * (jacobi_rate * jacobi_rate) as f32 * boost);
        let next = tabulated(moves.len(), |vertex| {
            let around = rings[vertex].iter().fold(Vec3A::ZERO, |sum, &other| sum + moves[other as usize]);
            earlier[vertex] + (misfits[vertex] + around * weights[vertex] - earlier[vertex]) * boost
        });
        earlier = std::mem::replace(&mut moves, next);
    }
    moves.into_iter().map(|step| step.as_dvec3() * posed.unit).collect()
}
