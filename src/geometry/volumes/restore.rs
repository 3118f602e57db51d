//! Restores a volume: finds how much of a correction gives back what a motion took.
//!
//! `find h in [low, high] such that V(start + fixed + h·scaled) − V(start) = 0`
//!
//! The left side is a cubic in `h`. Where it has no root in reach, the amount that comes closest is taken, so `h` is
//! continuous in the motion.

use glam::DVec3;

use super::swept::Cubic;
use crate::geometry::{Lists, Topology};

/// The amount `h` of a correction, and the change of volume without and with it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Restoration {
    pub amount: f64,
    pub error_before: f64,
    pub error_after: f64,
}

impl Restoration {
    /// From the change of volume as a function of the amount.
    pub fn of(change: Cubic, bounds: [f64; 2]) -> Self {
        let amount = change.descend(bounds);
        Self { amount, error_before: change.0[0], error_after: change.at(amount) }
    }
}

/// For one surface. `at` gives a vertex's `[start, fixed, scaled]`.
#[inline(always)]
pub(crate) fn restore_volume(
    triangles: impl Iterator<Item = [u32; 3]>,
    at: impl Fn(usize) -> [DVec3; 3],
    bounds: [f64; 2],
) -> Restoration {
    Restoration::of(Cubic::swept(triangles, at), bounds)
}

/// Restores each connected piece by itself, and gives each vertex its piece's amount. `triangles` must number all that
/// move.
pub(crate) fn restore_pieces(
    topology: &Topology,
    triangles: impl Iterator<Item = u32> + Clone,
    at: impl Fn(usize) -> [DVec3; 3],
    bounds: [f64; 2],
) -> Vec<f64> {
    let (corners, piece_of) = (|triangle: u32| topology.triangles()[triangle as usize], topology.piece_of());
    let pieces = Lists::grouped(topology.piece_count(), triangles.map(|t| (piece_of[corners(t)[0] as usize], t)));
    let amounts: Vec<f64> =
        pieces.iter().map(|own| restore_volume(own.iter().map(|&t| corners(t)), &at, bounds).amount).collect();
    piece_of.iter().map(|&piece| amounts.get(piece as usize).copied().unwrap_or(0.0)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Mesh, shapes};

    #[test]
    fn each_piece_gets_its_own_amount_within_the_bounds() {
        let ball = shapes::icosphere(1.0, 1);
        let balls = Mesh::merged([&ball, &ball]);
        let at = |vertex: usize| {
            let (position, shrinking) = (balls.positions()[vertex], [0.1, 0.5][vertex / ball.vertex_count()]);
            [position, -shrinking * position, position]
        };
        let amounts = restore_pieces(balls.topology(), 0..balls.triangles().len() as u32, at, [0.0, 0.3]);
        assert!((amounts[0] - 0.1).abs() < 1e-12);
        assert_eq!(amounts[ball.vertex_count()], 0.3);
    }
}
