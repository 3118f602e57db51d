//! Last of all: says what the contact broke, and where.

use std::cell::LazyCell;

use super::kernel::parameters::NEGLIGIBLE_VOLUME;
use crate::geometry::Mesh;
use crate::geometry::folds::{FOLDED, new_fold};
use crate::geometry::normals::area_normal;
use crate::geometry::spatial::crossings::crossings;
use crate::geometry::spatial::triangle_tree::TriangleTrees;
use crate::node::{Context, Node, Result, Scalars, node};
use crate::nodes::contact::giving_way::kernel::feature_sizes::PosedFeatureSizes;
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

/// A move of this share of the thickness beneath a vertex, or of its whole crevice gap, may make its piece cross
/// itself.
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
        let old_trees = LazyCell::new(|| TriangleTrees::new(&self.reference));
        for (piece, change) in changes.iter().enumerate() {
            if let Some((body, vertex)) = change.folded.map(place) {
                context.warn(format!("{body} folds at its vertex {vertex}; try a lower `tau` or a larger extent"));
            }
            let crossed = trees
                .as_ref()
                .filter(|_| change.is_risky)
                .and_then(|trees| self.new_crossing(trees, || &old_trees, piece));
            if let Some((body, vertex)) = crossed.map(place) {
                context.warn(format!("{body} is pressed through itself at its vertex {vertex}"));
            }
            let is_noticeable = |volume: f64| {
                volume > NOTICEABLE * largest.powi(3)
                    && volume > NEGLIGIBLE_VOLUME * old_trees.bounds(piece).extents().length().powi(3)
            };
            if self.gamma.as_constant() == Some(1.0) && is_noticeable(change.gain.abs()) {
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
        let motion = self.mesh.motion_from(&self.reference);
        if motion.part.vertices.is_empty() {
            return Vec::new();
        }
        let (feature_sizes, piece_of) = (PosedFeatureSizes::of(&self.reference), topology.piece_of());
        let mut changes = vec![Change::default(); topology.piece_count()];
        for run in motion.part.vertices.chunk_by(|&a, &b| piece_of[a as usize] == piece_of[b as usize]) {
            // A vertex in no triangle is in no piece.
            let Some(change) = changes.get_mut(piece_of[run[0] as usize] as usize) else { continue };
            for &vertex in run {
                let squared = before[vertex as usize].distance_squared(after[vertex as usize]);
                if squared > change.farthest.1 {
                    change.farthest = (vertex, squared);
                }
                let sizes = feature_sizes.at(vertex as usize);
                change.is_risky |=
                    (squared * sizes.inverse_thickness.powi(2) > RISKY * RISKY) | (squared > sizes.crevice_gap.powi(2));
            }
        }
        for (&piece, own) in motion.sweeps() {
            let change = &mut changes[piece];
            change.gain = own.gain;
            for corners in own.turned.iter().map(|&triangle| topology.triangles()[triangle as usize]) {
                change.folded = change.folded.or_else(|| self.folded_corner(corners));
                change.is_risky |= area_normal(before, corners).dot(area_normal(after, corners)) < 0.0;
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
    fn new_crossing<'a>(
        &self,
        trees: &TriangleTrees,
        old_trees: impl FnOnce() -> &'a TriangleTrees,
        piece: usize,
    ) -> Option<u32> {
        /// So many more come and go where a model already crosses itself.
        const CHANCE: usize = 4;
        let now = crossings(trees, self.mesh.positions(), [piece; 2]);
        if now.len() <= CHANCE {
            return None;
        }
        let old = crossings(old_trees(), self.reference.positions(), [piece; 2]);
        let new = now.iter().find(|segment| old.iter().all(|known| known.triangles != segment.triangles))?;
        (now.len() > old.len() + CHANCE).then(|| self.mesh.triangles()[new.triangles[0] as usize][0])
    }
}
