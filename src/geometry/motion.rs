//! What differs between two poses of a mesh, at a cost that follows the part that moved.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use glam::DVec3;

use super::folds::is_turned;
use super::swept_volume::swept_between;
use super::{Topology, bits, ones, vectorized};

pub(crate) struct Motion {
    topology: Arc<Topology>,
    pub(super) poses: [Arc<Vec<DVec3>>; 2],
    /// Those that are elsewhere, ascending.
    pub vertices: Vec<u32>,
    /// For each piece that has any, those with a corner that moved, ascending.
    pub triangles: BTreeMap<usize, Vec<u32>>,
    sweeps: OnceLock<BTreeMap<usize, Sweep>>,
}

/// What the triangles of one piece did.
#[derive(Default)]
pub(crate) struct Sweep {
    /// The volume that they have swept.
    pub gain: f64,
    /// Those that have turned far enough to fold.
    pub turned: Vec<u32>,
}

impl Motion {
    pub(super) fn between(topology: Arc<Topology>, poses: [Arc<Vec<DVec3>>; 2]) -> Self {
        let vertices =
            if Arc::ptr_eq(&poses[0], &poses[1]) { Vec::new() } else { moved_vertices(&poses[0], &poses[1]) };
        let (piece_of, mut triangles) = (topology.piece_of(), BTreeMap::<usize, Vec<u32>>::new());
        let piece = |triangle: u32| piece_of[topology.triangles()[triangle as usize][0] as usize] as usize;
        for run in topology.triangles_around(&vertices).chunk_by(|&a, &b| piece(a) == piece(b)) {
            triangles.entry(piece(run[0])).or_default().extend(run);
        }
        Self { topology, poses, vertices, triangles, sweeps: OnceLock::new() }
    }

    /// For each piece that has moved.
    pub fn sweeps(&self) -> &BTreeMap<usize, Sweep> {
        self.sweeps.get_or_init(|| self.triangles.iter().map(|(&piece, own)| (piece, self.sweep(own))).collect())
    }

    fn sweep(&self, triangles: &[u32]) -> Sweep {
        let (all, before) = (self.topology.triangles(), self.poses[0].as_slice());
        let after = &self.poses[1][..before.len()];
        vectorized(
            #[inline(always)]
            move || {
                let (mut gain, mut turned) = (0.0, Vec::new());
                for &triangle in triangles {
                    let [a, b, c] = all[triangle as usize];
                    let at = |pose: &[DVec3]| [pose[a as usize], pose[b as usize], pose[c as usize]];
                    let (swept, [old, new]) = swept_between(at(before), at(after));
                    gain += swept;
                    if is_turned(old, new) {
                        turned.push(triangle);
                    }
                }
                Sweep { gain, turned }
            },
        )
    }

    pub fn gain(&self, piece: usize) -> f64 {
        self.sweeps().get(&piece).map_or(0.0, |sweep| sweep.gain)
    }
}

fn moved_vertices(before: &[DVec3], after: &[DVec3]) -> Vec<u32> {
    const RUN: usize = 32;
    let mut moved = Vec::new();
    let runs = after.chunks(RUN).zip(before.chunks(RUN)).zip((0..).step_by(RUN));
    vectorized(
        #[inline(always)]
        || {
            for ((now, before), first) in runs {
                let pairs = bytemuck::cast_slice::<_, f64>(now).iter().zip(bytemuck::cast_slice::<_, f64>(before));
                if pairs.fold(false, |any, (now, before)| any | (now != before)) {
                    moved.extend(
                        ones(bits(now.len(), |at| now[at].cmpne(before[at]).any())).map(|at| first + at as u32),
                    );
                }
            }
        },
    );
    moved
}

#[cfg(test)]
mod tests {
    use crate::geometry::{Mesh, shapes};

    #[test]
    fn the_moved_vertices_their_triangles_and_the_gain_are_found_against_any_pose() {
        let parts = [shapes::torus(1.0, 0.4, [31, 17]), shapes::icosphere(1.0, 2)];
        let (mesh, mut random) = (Mesh::merged(&parts), fastrand::Rng::with_seed(13));
        for share in [0.0, 0.02, 0.6] {
            let moved: Vec<u32> = (0..mesh.vertex_count() as u32).filter(|_| random.f64() < share).collect();
            let mut positions = mesh.positions().to_vec();
            moved.iter().for_each(|&vertex| positions[vertex as usize][random.usize(..3)] += 1e-3);
            let after = mesh.with_positions(positions);
            let motion = after.motion_from(&mesh);
            let around = mesh.triangles().iter().zip(0..).filter(|face| face.0.iter().any(|v| moved.contains(v)));
            assert!(motion.triangles.values().flatten().copied().eq(around.map(|face| face.1)));
            assert_eq!(motion.vertices, moved);
            for (piece, part) in parts.iter().enumerate() {
                assert!((motion.gain(piece) - (after.body(piece).unwrap().volume() - part.volume())).abs() < 1e-13);
            }
            assert!(after.motion_from(&after.with_positions(after.positions().to_vec())).vertices.is_empty());
        }
    }
}
