//! The two steps of as-rigid-as-possible smoothing (after Sorkine and Alexa 2007), from a pose `p` and a rest pose `r`:
//!
//! 1. `Rᵢ = the rotation that best takes the edges of r around i to those of p`
//! 2. `minimise Σ |xⱼ − xᵢ − s (Rᵢ + Rⱼ)/2 · (rⱼ − rᵢ)|² + Σᵢ mᵢ |xᵢ − pᵢ|²`, a screened Poisson equation
//!
//! Neither needs a factorisation, so the rest pose may change on every frame. The passes cut their slices to one length, which
//! leaves one bounds check for each vertex that they read.

use std::sync::{Arc, OnceLock};

use glam::{DVec3, Mat3A, Vec3A, Vec3Swizzles};

use crate::geometry::{Mesh, PackedRings, Topology, best_fits};

/// The share of the second step's move that its iteration may miss. Less costs more sweeps, and can't be seen.
const TOLERANCE: f64 = 0.05;

/// What all poses of a mesh share.
struct Layout {
    rings: Arc<PackedRings>,
    /// For each place of the rings, its piece, and a vertex of that which positions are counted from.
    anchors: Vec<[u32; 2]>,
}

/// A pose in the order of the rings, in single precision and in a unit that keeps it within range.
struct Compact {
    positions: Vec<Vec3A>,
    unit: f64,
    /// For each vertex, the sum of its edges' squares along each axis.
    squares: OnceLock<Vec<Vec3A>>,
}

impl Layout {
    fn of(topology: &Topology) -> Arc<Self> {
        let rings = PackedRings::of(topology);
        topology.derived(|| {
            let mut firsts = vec![None; topology.piece_count()];
            let anchor = |&vertex: &u32| {
                let piece = topology.piece_of()[vertex as usize];
                [piece, firsts.get_mut(piece as usize).map_or(vertex, |first| *first.get_or_insert(vertex))]
            };
            Self { anchors: rings.order.vertex_at.iter().map(anchor).collect(), rings }
        })
    }

    /// The topology's own rest pose is converted once.
    fn compact(&self, topology: &Topology, positions: &[DVec3]) -> Arc<Compact> {
        let convert = || {
            let members = self.rings.order.vertex_at.iter().zip(&self.anchors);
            let offsets =
                members.map(|(&vertex, &[_, anchor])| positions[vertex as usize] - positions[anchor as usize]);
            let unit = offsets.clone().fold(DVec3::splat(1e-300), |most, offset| most.max(offset.abs())).max_element();
            let scale = unit.recip();
            Compact {
                positions: offsets.map(|offset| (offset * scale).as_vec3a()).collect(),
                unit,
                squares: OnceLock::new(),
            }
        };
        if std::ptr::eq(positions, topology.rest_positions()) { topology.derived(convert) } else { Arc::new(convert()) }
    }

    fn squares<'a>(&self, pose: &'a Compact) -> &'a [Vec3A] {
        // No thread may wait for another's result, so two may both sum.
        if let Some(known) = pose.squares.get() {
            return known;
        }
        let (positions, mut squares) = (&pose.positions[..], vec![Vec3A::ZERO; pose.positions.len()]);
        self.rings.sum(
            &mut squares,
            #[inline(always)]
            move |own, zero| {
                let own = positions[own];
                (zero, 1.0, move |other: usize| (positions[other] - own) * (positions[other] - own))
            },
        );
        pose.squares.get_or_init(|| squares)
    }

    fn median_scales(&self, piece_count: usize, [posed, rest]: [&Compact; 2]) -> Vec<f64> {
        let mut ratios = vec![Vec::new(); piece_count];
        let squares = self.squares(posed).iter().zip(self.squares(rest)).zip(&self.anchors);
        for ((new, old), &[piece, _]) in squares.filter(|own| *own.0.1 != Vec3A::ZERO) {
            // The bits of positive numbers are in the same order, and quicker to compare.
            ratios[piece as usize].push((new.element_sum() / old.element_sum()).min(f32::MAX).to_bits());
        }
        let median = |mut own: Vec<u32>| match own.len() {
            0 => 1.0,
            count => f64::from(f32::from_bits(*own.select_nth_unstable(count / 2).1)).sqrt() * posed.unit / rest.unit,
        };
        ratios.into_iter().map(median).collect()
    }
}

/// Each vertex's rotation from the rest pose, fitted to the edges within `1 + passes` rings of it; and the scale of
/// each piece, which is the median of its vertices'.
pub(crate) fn fit_rotations(mesh: &Mesh, rest: &[DVec3], passes: u32) -> (Vec<Mat3A>, Vec<f64>) {
    let (topology, layout) = (mesh.topology(), Layout::of(mesh.topology()));
    let ([posed, rest], rings) =
        ([mesh.positions(), rest].map(|pose| layout.compact(topology, pose)), layout.rings.clone());
    let (new, old, counts) = (&posed.positions[..], &rest.positions[..], &rings.counts[..]);
    let (mut fits, mut spare) = (vec![Mat3A::ZERO; new.len()], vec![Mat3A::ZERO; new.len()]);
    rings.sum(
        &mut fits,
        #[inline(always)]
        move |own, zero| {
            let old = &old[..new.len()];
            let (own_new, own_old) = (new[own], old[own]);
            (zero, 1.0, move |other: usize| {
                let (new, old) = (new[other] - own_new, old[other] - own_old);
                Mat3A::from_cols(new * old.xxx(), new * old.yyy(), new * old.zzz())
            })
        },
    );
    for _ in 0..passes {
        let values = &fits[..];
        rings.sum(
            &mut spare,
            #[inline(always)]
            move |own, _| {
                let weight = (1.0 + counts[own]).recip();
                (values[own] * (weight * (1.0 - PackedRings::padding(counts[own]))), weight, move |other: usize| {
                    values[other]
                })
            },
        );
        std::mem::swap(&mut fits, &mut spare);
    }
    best_fits(&mut fits);
    spare.iter_mut().zip(&rings.order.place_of).for_each(|(rotation, &place)| *rotation = fits[place as usize]);
    topology.copy_across_seams(&mut spare);
    (spare, layout.median_scales(topology.piece_count(), [&posed, &rest]))
}

/// Gives each vertex's move in the second step. A fault in the pose is spread over about `reach` edges.
pub(crate) fn fit_edges(
    mesh: &Mesh,
    rest: &[DVec3],
    rotation_and_scale: impl Fn(usize) -> (Mat3A, f64),
    reach: f64,
) -> impl Fn(usize) -> DVec3 + Sync + 'static {
    let (topology, layout) = (mesh.topology(), Layout::of(mesh.topology()));
    let ([posed, rest], rings) =
        ([mesh.positions(), rest].map(|pose| layout.compact(topology, pose)), layout.rings.clone());
    let half_unit = 0.5 * rest.unit / posed.unit;
    let halves = rings.order.vertex_at.iter().map(|&vertex| {
        let (rotation, scale) = rotation_and_scale(vertex as usize);
        rotation * (scale * half_unit).min(1e30) as f32
    });
    let halves: Vec<Mat3A> = halves.collect();
    // With a mass in proportion to its number of edges, every vertex converges at this same rate.
    let jacobi_rate = 1.0 / (1.0 + 0.25 / (reach * reach));
    let rate = jacobi_rate as f32;
    let weights: Vec<f32> = rings.counts.iter().map(|count| rate / count.max(1.0)).collect();
    let (new, old, halves, weights) = (&posed.positions[..], &rest.positions[..], &halves[..], &weights[..]);
    let mut misfits = vec![Vec3A::ZERO; new.len()];
    rings.sum(
        &mut misfits,
        #[inline(always)]
        move |own, zero| {
            let (old, halves) = (&old[..new.len()], &halves[..new.len()]);
            let (own_new, own_old, own_half) = (new[own], old[own], halves[own]);
            (zero, weights[own], move |other: usize| {
                new[other] - own_new - (own_half + halves[other]) * (old[other] - own_old)
            })
        },
    );

    // Chebyshev's acceleration of Jacobi's iteration. Its number of sweeps is fixed, so it is continuous in the pose.
    let sweeps = ((2.0 / TOLERANCE).ln() / jacobi_rate.recip().acosh()).ceil() as usize;
    let (mut earlier, mut moves, mut boost) = (vec![Vec3A::ZERO; misfits.len()], misfits.clone(), 2.0);
    let paddings = rings.counts.iter().zip(weights).map(|(&count, weight)| PackedRings::padding(count) * weight);
    let paddings = &paddings.collect::<Vec<_>>()[..];
    for _ in 1..sweeps {
        boost = 1.0 / (1.0 - 0.25 * rate * rate * boost);
        let (last, misfits) = (&moves[..], &misfits[..]);
        rings.sum(
            &mut earlier,
            #[inline(always)]
            move |own, earlier| {
                let (misfits, paddings, weights) =
                    (&misfits[..last.len()], &paddings[..last.len()], &weights[..last.len()]);
                let base = earlier + (misfits[own] - last[own] * paddings[own] - earlier) * boost;
                (base, weights[own] * boost, move |other: usize| last[other])
            },
        );
        std::mem::swap(&mut earlier, &mut moves);
    }
    let unit = posed.unit;
    move |vertex| moves[rings.order.place_of[vertex] as usize].as_dvec3() * unit
}
