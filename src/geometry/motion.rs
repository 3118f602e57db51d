//! What differs between two poses of a mesh, at a cost that follows the part that moved.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use glam::DVec3;

use super::volumes::swept::swept_between;
use super::{Topology, bits, ones, vectorized};

/// To fold from 45° to 120°, one of two faces must turn by more than the angle with this cosine.
const TURNED: f64 = 0.8;

pub(crate) struct Motion {
    topology: Arc<Topology>,
    pub(super) poses: [Arc<Vec<DVec3>>; 2],
    /// Holds all that is elsewhere, seam copies aside, and perhaps some more.
    pub part: Part,
    sweeps: OnceLock<BTreeMap<usize, Sweep>>,
}

/// Some vertices, and for each piece that has any, the triangles around them.
#[derive(Clone)]
pub(crate) struct Part {
    pub vertices: Vec<u32>,
    pub triangles: BTreeMap<usize, Vec<u32>>,
}

impl Part {
    pub fn around(topology: &Topology, vertices: Vec<u32>) -> Self {
        let (piece_of, mut triangles) = (topology.piece_of(), BTreeMap::<usize, Vec<u32>>::new());
        let piece = |triangle: u32| piece_of[topology.triangles()[triangle as usize][0] as usize] as usize;
        for run in topology.triangles_around(&vertices).chunk_by(|&a, &b| piece(a) == piece(b)) {
            triangles.entry(piece(run[0])).or_default().extend(run);
        }
        Self { vertices, triangles }
    }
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
        let part = Part::around(&topology, vertices);
        Self::of(topology, poses, part)
    }

    pub(super) fn of(topology: Arc<Topology>, poses: [Arc<Vec<DVec3>>; 2], part: Part) -> Self {
        Self { topology, poses, part, sweeps: OnceLock::new() }
    }

    /// For each piece that has moved.
    pub fn sweeps(&self) -> &BTreeMap<usize, Sweep> {
        self.sweeps.get_or_init(|| self.part.triangles.iter().map(|(&piece, own)| (piece, self.sweep(own))).collect())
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

/// Whether a face has turned past [`TURNED`] from one normal to the other. They may have any length.
#[inline]
pub(crate) fn is_turned(old: DVec3, new: DVec3) -> bool {
    old.dot(new) * old.dot(new).abs() < TURNED * TURNED * old.length_squared() * new.length_squared()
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
    use super::Part;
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
            assert!(motion.part.triangles.values().flatten().copied().eq(around.map(|face| face.1)));
            assert_eq!(motion.part.vertices, moved);
            let told = mesh.with_positions(after.positions().to_vec()).differing_in(motion.part.clone(), &mesh);
            assert!(told.is_finite() && (0..2).all(|piece| told.motion_from(&mesh).gain(piece) == motion.gain(piece)));
            assert!(told.motion_from(&after).part.vertices.is_empty());
            for (piece, part) in parts.iter().enumerate() {
                assert!((motion.gain(piece) - (after.body(piece).unwrap().volume() - part.volume())).abs() < 1e-13);
            }
            assert!(after.motion_from(&after.with_positions(after.positions().to_vec())).part.vertices.is_empty());
        }
    }

    #[test]
    fn a_bad_position_is_found_in_a_known_part_and_in_what_is_merged_from_it() {
        let ball = shapes::icosphere(1.0, 1);
        let mut positions = ball.positions().to_vec();
        positions[7].y = f64::NAN;
        let bad = ball.with_positions(positions).differing_in(Part::around(ball.topology(), vec![3, 7]), &ball);
        let both = Mesh::merged([&ball, &bad]);
        assert!(!bad.is_finite() && !both.is_finite());
        assert_eq!([0, 1].map(|body| both.body(body).unwrap().is_finite()), [true, false]);
    }
}
