//! A pose of cloth and body, with the contours along which they cross.

use std::sync::Arc;

use rayon::prelude::*;

use super::contour::{Contour, Kind};
use super::duplicate_faces::DuplicateFaces;
use crate::geometry::Mesh;
use crate::geometry::spatial::crossings::crossings;
use crate::geometry::spatial::triangle_tree::TriangleTrees;
use crate::node::{PortType, Shown, View};

pub(crate) fn involves_cloth(trees: &TriangleTrees, pieces: [usize; 2]) -> bool {
    trees.body_of(pieces[0]) == 0
}

/// A pose, and all its contours.
pub(crate) struct Tangle {
    /// The pose as it came, if `mesh` was shaken.
    pub given: Mesh,
    /// The second side of double-sided cloth, which both leave out.
    pub duplicate_faces: Option<Arc<DuplicateFaces>>,
    pub mesh: Mesh,
    pub trees: TriangleTrees,
    /// The pairs of pieces that may not cross and are close, each piece with itself among them.
    pub pairs: Vec<[usize; 2]>,
    /// Those of a pair of pieces come together.
    pub contours: Vec<Contour>,
}

impl Tangle {
    pub fn find(mesh: Mesh, counts: impl Fn(&TriangleTrees, [usize; 2]) -> bool) -> Self {
        let trees = TriangleTrees::new(&mesh);
        let mut pairs = trees.close_pieces();
        pairs.extend((0..mesh.topology().piece_count()).map(|piece| [piece; 2]));
        pairs.retain(|&pieces| counts(&trees, pieces));
        let trace = |&pieces: &[usize; 2]| Contour::trace(&mesh, pieces, &crossings(&trees, mesh.positions(), pieces));
        let contours = pairs.par_iter().flat_map_iter(trace).collect();
        Self { contours, pairs, trees, given: mesh.clone(), duplicate_faces: None, mesh }
    }

    /// The pose as it came, moved as from `mesh` to `pose`.
    pub fn given_in(&self, pose: &Mesh) -> Mesh {
        let moves = pose.positions().iter().zip(self.mesh.positions()).map(|(after, before)| after - before);
        self.given
            .with_positions(self.given.positions().iter().zip(moves).map(|(given, moved)| given + moved).collect())
    }

    pub fn is_with_body(&self, contour: &Contour) -> bool {
        self.trees.body_of(contour.pieces[1]) > 0
    }

    /// The number of pairs of triangles that cross.
    pub fn count(&self) -> usize {
        self.contours.iter().map(|contour| contour.segments.len()).sum()
    }
}

impl PortType for Tangle {
    const NAME: &str = "contours";

    fn heap_size(&self) -> usize {
        self.mesh.heap_size() + self.trees.heap_size() + 64 * self.count()
    }

    fn view(&self) -> View {
        let mut types = vec![0.0; self.mesh.vertex_count()];
        let mut curves = Vec::new();
        for ((kind, name), number) in Kind::NAMES.into_iter().zip(1..) {
            let own = || self.contours.iter().filter(|contour| contour.kind == kind);
            own()
                .flat_map(|contour| contour.vertices(&self.mesh))
                .for_each(|vertex| types[vertex as usize] = number.into());
            let segments = own().flat_map(|contour| &contour.segments);
            curves.push((
                name,
                segments.map(|segment| segment.ends.map(|end| end.position(self.mesh.positions()))).collect(),
            ));
        }
        let surface = View::new().surface(&self.mesh).scalars("type", Shown::Unsigned, types);
        curves.into_iter().fold(surface, |view, (name, segments)| view.segments(name, segments))
    }
}
