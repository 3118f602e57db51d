//! Double-sided cloth: faces that lie exactly on each other. They are untangled as one sheet.

use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::geometry::Mesh;

pub(crate) struct DuplicateFaces {
    /// With both sides.
    cloth: Mesh,
    /// For each vertex, the one that it follows.
    originals: Vec<u32>,
}

impl DuplicateFaces {
    /// Also gives the cloth with one of each set of faces, on the same vertices. None if no face is duplicated.
    pub fn find(cloth: &Mesh) -> Option<(Self, Mesh)> {
        let place = |vertex: u32| (cloth.positions()[vertex as usize] + 0.0).to_array().map(f64::to_bits);
        let mut seen = FxHashSet::default();
        let (kept, dropped): (Vec<&[u32]>, Vec<_>) = cloth.topology().polygons().faces.iter().partition(|face| {
            let mut places: Vec<_> = face.iter().map(|&corner| place(corner)).collect();
            places.sort_unstable();
            seen.insert(places)
        });
        if dropped.is_empty() {
            return None;
        }
        let used: FxHashSet<u32> = kept.iter().copied().flatten().copied().collect();
        let at: FxHashMap<_, u32> = kept.iter().copied().flatten().map(|&vertex| (place(vertex), vertex)).collect();
        let original =
            |vertex: u32| if used.contains(&vertex) { vertex } else { *at.get(&place(vertex)).unwrap_or(&vertex) };
        let originals = (0..cloth.vertex_count() as u32).map(original).collect();
        Some((Self { cloth: cloth.clone(), originals }, Mesh::from_faces(cloth.positions().to_vec(), kept)))
    }

    /// Both sides, in a pose of the one.
    pub fn posed(&self, positions: &[DVec3]) -> Mesh {
        self.cloth.deformed(self.originals.iter().map(|&original| positions[original as usize]).collect())
    }
}
