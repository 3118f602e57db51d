//! Overlaps that belong to the model, which contact and untangling leave alone.

use rustc_hash::FxHashSet;

use crate::geometry::Mesh;
use crate::node::{PortType, Shown, View};

pub(crate) struct Ignored {
    pub mesh: Mesh,
    pub pairs: FxHashSet<[usize; 2]>,
    vertices: Vec<bool>,
}

impl Ignored {
    /// `vertices` tells for each vertex whether it stays put.
    pub fn new(mesh: Mesh, pairs: FxHashSet<[usize; 2]>, vertices: Vec<bool>) -> Self {
        Self { mesh, pairs, vertices }
    }

    #[inline]
    pub fn holds(&self, vertex: u32) -> bool {
        self.vertices[vertex as usize]
    }
}

impl PortType for Ignored {
    const NAME: &str = "rest overlaps";

    fn heap_size(&self) -> usize {
        self.vertices.len()
    }

    fn view(&self) -> View {
        let pieces: FxHashSet<usize> = self.pairs.iter().flatten().copied().collect();
        let field = |holds: &dyn Fn(u32) -> bool| {
            let originals = self.mesh.topology().originals();
            originals.iter().map(|&vertex| f64::from(holds(vertex))).collect::<Vec<_>>()
        };
        let is_paired = |vertex: u32| pieces.contains(&(self.mesh.topology().piece_of()[vertex as usize] as usize));
        View::new().surface(&self.mesh).scalars("held", Shown::Mask, field(&|vertex| self.holds(vertex))).scalars(
            "overlapping_piece",
            Shown::Mask,
            field(&is_paired),
        )
    }
}
