//! Last of all: says what the contact broke, and where.

use super::kernel::PosedGirth;
use crate::geometry::crossings::crossings;
use crate::geometry::folds::{FOLDED, TURNED, new_fold};
use crate::geometry::swept_volume::Cubic;
use crate::geometry::triangle_tree::TriangleTrees;
use crate::geometry::{BitSet, DVec3, Mesh};
use crate::node::{Context, Node, Result, Scalars, node};
use crate::nodes::kernel::same_mesh::check_pose;

node! {
    /// Warns of the bodies that contact has left folded, crossing themselves or with another volume, and names a vertex
    /// there. The mesh passes through.
    #[kind = "contact.review"]
    pub(super) struct Review {
        /// The bodies after contact.
        mesh: Mesh,
        /// The bodies before.
        reference: Mesh,
        /// The volume is looked at only if this is 1.
        #[range(0.0..=100.0)]
        gamma: Scalars = 1.0,
    }
    pub(super) struct Reviewed {
        /// The bodies, as they came.
        #[bypass(mesh)]
        mesh: Mesh,
    }
}

/// A move of this share of the thickness beneath a vertex, or of all its leeway, may make its piece cross itself.
const RISKY: f64 = 0.2;
/// The change of volume that is worth a warning, in the cube of the largest move.
const NOTICEABLE: f64 = 0.04;

/// What happened to one piece.
#[derive(Clone, Default)]
struct Change {
    /// The volume that it has swept.
    gain: f64,
    /// The vertex that moved most, and the square of how far.
    farthest: (u32, f64),
    is_risky: bool,
    folded: Option<u32>,
}

impl Node for Review {
    fn run(self, context: &Context) -> Result<Reviewed> {
        check_pose(&self.reference, &self.mesh, "reference")?;
        let changes = self.changes();
        let bodies = self.mesh.topology().body_ranges();
        let place = |vertex: u32| {
            let body = bodies.partition_point(|body| body.end <= vertex as usize);
            (self.mesh.body_label(vertex as usize), vertex as usize - bodies[body].start)
        };
        let largest = changes.iter().map(|change| change.farthest.1).fold(0.0, f64::max).sqrt();
        let trees = changes.iter().any(|change| change.is_risky).then(|| TriangleTrees::new(&self.mesh));
        for (piece, change) in changes.iter().enumerate() {
            if let Some((body, vertex)) = change.folded.map(place) {
                context.warn(format!("{body} folds at its vertex {vertex}; try a lower `tau` or a larger extent"));
            }
            let crossed = trees.as_ref().filter(|_| change.is_risky).and_then(|trees| self.new_crossing(trees, piece));
            if let Some((body, vertex)) = crossed.map(place) {
                context.warn(format!("{body} is pressed through itself at its vertex {vertex}"));
            }
            if self.gamma.as_constant() == Some(1.0) && change.gain.abs() > NOTICEABLE * largest.powi(3) {
                let ((body, vertex), gain) = (place(change.farthest.0), change.gain);
                context.warn(format!("the volume of {body} changes by {gain:.3e}, around its vertex {vertex}"));
            }
        }
        Ok(Reviewed { mesh: self.mesh })
    }
}

impl Review {
    /// For each piece. Empty if nothing moved.
    fn changes(&self) -> Vec<Change> {
        let (topology, before, after) = (self.mesh.topology(), self.reference.positions(), self.mesh.positions());
        if before == after {
            return Vec::new();
        }
        let (girth, piece_of, triangles_at) =
            (PosedGirth::of(&self.reference), topology.piece_of(), topology.triangles_at());
        let mut changes = vec![Change::default(); topology.piece_count()];
        let mut moved = BitSet::new(topology.triangles().len());
        for vertex in (0..before.len()).filter(|&v| before[v] != after[v] && !triangles_at[v].is_empty()) {
            let (change, squared) =
                (&mut changes[piece_of[vertex] as usize], before[vertex].distance_squared(after[vertex]));
            if squared > change.farthest.1 {
                change.farthest = (vertex as u32, squared);
            }
            let sizes = girth.at(vertex);
            change.is_risky |= squared > (RISKY / sizes.thinness).min(sizes.leeway).powi(2);
            triangles_at[vertex].iter().for_each(|&triangle| _ = moved.insert(triangle));
        }
        for corners in moved.to_vec().into_iter().map(|triangle| topology.triangles()[triangle as usize]) {
            let change = &mut changes[piece_of[corners[0] as usize] as usize];
            let [from, to] = [before, after].map(|pose| corners.map(|corner| pose[corner as usize]));
            let moves = [to[0] - from[0], to[1] - from[1], to[2] - from[2]];
            change.gain += Cubic::swept_by_one(from, moves, [DVec3::ZERO; 3]).0[0];
            let [old, new] = [from, to].map(|[a, b, c]| (b - a).cross(c - a));
            if old.dot(new) * old.dot(new).abs() < TURNED * TURNED * old.length_squared() * new.length_squared() {
                change.folded = change.folded.or_else(|| self.folded_corner(corners));
                change.is_risky |= old.dot(new) < 0.0;
            }
        }
        changes
    }

    fn folded_corner(&self, [a, b, c]: [u32; 3]) -> Option<u32> {
        let poses = [self.reference.positions(), self.mesh.positions()];
        let is_fold = |&edge: &[u32; 2]| new_fold(self.mesh.topology(), poses, edge, FOLDED).is_some();
        [[a, b], [b, c], [c, a]].into_iter().find(is_fold).map(|edge| edge[0])
    }

    /// A vertex where a piece crosses itself, if it does so at more pairs of triangles than before.
    fn new_crossing(&self, trees: &TriangleTrees, piece: usize) -> Option<u32> {
        /// So many more come and go where a model already crosses itself.
        const CHANCE: usize = 4;
        let now = crossings(trees, self.mesh.positions(), [piece; 2]);
        if now.len() <= CHANCE {
            return None;
        }
        let old = crossings(&TriangleTrees::new(&self.reference), self.reference.positions(), [piece; 2]);
        let new = now.iter().find(|segment| old.iter().all(|known| known.triangles != segment.triangles))?;
        (now.len() > old.len() + CHANCE).then(|| self.mesh.triangles()[new.triangles[0] as usize][0])
    }
}
