//! The few vertices at which a field has values of its own, so that its cost follows them and not the mesh.

use std::sync::{Arc, OnceLock};

use crate::geometry::Topology;

/// Distinct vertices, none of them a seam copy. Many fields can share one.
#[derive(Debug)]
pub(crate) struct Support {
    topology: Arc<Topology>,
    vertices: Vec<u32>,
    slots: OnceLock<Vec<u32>>,
}

impl Support {
    pub fn new(topology: &Arc<Topology>, vertices: Vec<u32>) -> Arc<Self> {
        Arc::new(Self { topology: topology.clone(), vertices, slots: OnceLock::new() })
    }

    pub fn vertices(&self) -> &[u32] {
        &self.vertices
    }

    /// For each vertex of the mesh, its place among [`Self::vertices`] plus one, or else 0.
    #[inline]
    pub(super) fn slots(&self) -> &[u32] {
        self.slots.get_or_init(|| {
            let mut slots = vec![0; self.topology.vertex_count()];
            self.vertices.iter().zip(1..).for_each(|(&vertex, slot)| slots[vertex as usize] = slot);
            self.topology.copy_across_seams(&mut slots);
            slots
        })
    }
}
