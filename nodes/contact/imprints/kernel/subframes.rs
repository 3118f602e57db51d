//! The poses between two frames.

use glam::{DMat3, DQuat, DVec3};

use crate::geometry::{Mesh, best_fit};

/// Two poses of a mesh. Each piece turns evenly from one to the other, since straight paths would shrink a rolling
/// ball.
pub(crate) struct Interpolation<'a> {
    poses: [&'a Mesh; 2],
    /// For each piece, its middle in both poses and its turn.
    motions: Vec<([DVec3; 2], DQuat)>,
    /// For each piece, how far its path deviates from the straight line, times four.
    deviations: Vec<DVec3>,
    pub trajectories: Vec<Trajectory>,
}

/// How the middle of a piece has been moving, by the frame.
#[derive(Clone, Copy)]
pub(crate) struct Trajectory {
    velocity: DVec3,
    acceleration: DVec3,
}

impl Trajectory {
    /// The trajectory after a step that took `frames`, and its deviation from a straight line in that step.
    fn after(last: Option<&Self>, step: DVec3, frames: f64) -> (Self, DVec3) {
        let velocity = step / frames;
        let Some(last) = last else { return (Self { velocity, acceleration: DVec3::ZERO }, DVec3::ZERO) };
        let acceleration = (velocity - last.velocity) * 2.0 / (1.0 + frames);
        // Only a curve that goes on from the frame before is followed. An impact would overshoot.
        let steady = acceleration.dot(last.acceleration) / acceleration.length_squared().max(f64::MIN_POSITIVE);
        let deviation = -0.5 * frames * frames * steady.clamp(0.0, 1.0) * acceleration;
        (Self { velocity, acceleration }, deviation.clamp_length_max(step.length()))
    }
}

impl<'a> Interpolation<'a> {
    /// The poses are `frames` apart. `trajectories` are those that led to the first, if any are known.
    pub fn new(from: &'a Mesh, to: &'a Mesh, frames: f64, trajectories: &[Trajectory]) -> Self {
        let (piece_of, count) = (to.topology().piece_of(), to.topology().piece_count());
        let vertices =
            || piece_of.iter().zip(from.positions().iter().zip(to.positions())).filter(|v| (*v.0 as usize) < count);
        let mut sums = vec![([DVec3::ZERO; 2], 0.0); count];
        for (&piece, (from, to)) in vertices() {
            let (sum, count) = &mut sums[piece as usize];
            (*sum, *count) = ([sum[0] + from, sum[1] + to], *count + 1.0);
        }
        let middles: Vec<[DVec3; 2]> = sums.iter().map(|(sum, count)| sum.map(|sum| sum / count)).collect();
        let mut moments = vec![DMat3::ZERO; count];
        for (&piece, (from, to)) in vertices() {
            let [from, to] = [from - middles[piece as usize][0], to - middles[piece as usize][1]];
            moments[piece as usize] += DMat3::from_cols(to * from.x, to * from.y, to * from.z);
        }
        let trajectory =
            |(piece, [from, to]): (usize, &[DVec3; 2])| Trajectory::after(trajectories.get(piece), to - from, frames);
        let (trajectories, deviations) = middles.iter().enumerate().map(trajectory).unzip();
        Self {
            poses: [from, to],
            trajectories,
            deviations,
            motions: middles.into_iter().zip(moments.into_iter().map(best_fit)).collect(),
        }
    }

    pub fn at(&self, share: f64) -> Mesh {
        let [from, to] = self.poses;
        let turns: Vec<DQuat> = self.motions.iter().map(|motion| DQuat::IDENTITY.slerp(motion.1, share)).collect();
        let place = |((from, to), &piece): ((&DVec3, &DVec3), &u32)| match self.motions.get(piece as usize) {
            Some(&([start, end], turn)) if from != to => {
                start.lerp(end, share)
                    + self.deviations[piece as usize] * (share * (1.0 - share))
                    + turns[piece as usize] * (from - start).lerp(turn.conjugate() * (to - end), share)
            }
            _ => from.lerp(*to, share),
        };
        to.with_positions(
            from.positions().iter().zip(to.positions()).zip(to.topology().piece_of()).map(place).collect(),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{DAffine3, shapes};

    #[test]
    fn a_thrown_piece_follows_its_parabola_and_one_that_lands_does_not_overshoot() {
        let ball = shapes::icosphere(1.0, 0);
        let midway = |heights: [f64; 4]| {
            let poses = [0, 1, 2, 3]
                .map(|k| ball.transformed(DAffine3::from_translation(DVec3::new(k as f64, heights[k], 0.0))));
            let trajectories = (0..2)
                .fold(Vec::new(), |last, k| Interpolation::new(&poses[k], &poses[k + 1], 1.0, &last).trajectories);
            Interpolation::new(&poses[2], &poses[3], 1.0, &trajectories).at(0.5).positions()[0].y
                - ball.positions()[0].y
        };
        assert!((midway([0.0, -1.0, -4.0, -9.0]) + 6.25).abs() < 1e-9);
        assert!(midway([2.0, 1.0, 0.0, 0.0]).abs() < 1e-9);
    }

    #[test]
    fn rigid_pieces_follow_their_screw() {
        let all = Mesh::merged([&shapes::icosphere(1.0, 1), &shapes::grid([2.0, 1.0], [3, 3])]);
        let turned = |share: f64| {
            let turn = DQuat::from_scaled_axis(DVec3::new(1.0, 0.5, 2.0) * share);
            all.transformed(DAffine3::from_rotation_translation(turn, DVec3::X * share))
        };
        let (end, expected) = (turned(1.0), turned(0.3));
        let found = Interpolation::new(&all, &end, 1.0, &[]).at(0.3);
        assert!(found.positions().iter().zip(expected.positions()).all(|(a, b)| a.distance(*b) < 1e-8));
    }
}
