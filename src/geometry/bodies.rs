//! Several meshes as the bodies of one, and back.

use std::sync::{Arc, LazyLock, Mutex, PoisonError, Weak};

use glam::{DAffine3, DMat3, DVec3};

use super::mesh::Body;
use super::{Mesh, Topology};

const MIRROR_PROBES: usize = 64;

/// The merged topologies that begin with one body. They don't own their bodies, so they go when that one does.
#[derive(Default)]
struct Merges(Mutex<Vec<Merge>>);

struct Merge {
    bodies: Vec<Weak<Topology>>,
    merged: Arc<Topology>,
}

struct Mirrored(Arc<Topology>);

impl Body {
    fn merged(parts: Arc<[Self]>) -> Self {
        let topologies: Vec<_> = parts.iter().map(|part| &*part.topology).collect();
        let Some(first) = topologies.first() else {
            // There is one for all, so that what it is merged into keeps its topology from frame to frame.
            static EMPTY: LazyLock<Arc<Topology>> = LazyLock::new(|| Arc::new(Topology::concatenated(&[])));
            return Self { topology: EMPTY.clone(), parts };
        };
        let merges = first.derived(Merges::default);
        let mut merges = merges.0.lock().unwrap_or_else(PoisonError::into_inner);
        merges.retain(|merge| merge.bodies.iter().all(|body| body.strong_count() > 0));
        let wanted = parts.iter().map(|part| Arc::as_ptr(&part.topology));
        let known = merges.iter().find(|merge| merge.bodies.iter().map(Weak::as_ptr).eq(wanted.clone()));
        let topology = known.map(|merge| merge.merged.clone()).unwrap_or_else(|| {
            let merged = Arc::new(Topology::concatenated(&topologies));
            let bodies = parts.iter().map(|part| Arc::downgrade(&part.topology)).collect();
            merges.push(Merge { bodies, merged: merged.clone() });
            merged
        });
        Self { topology, parts }
    }

    fn push_sizes(&self, sizes: &mut Vec<usize>) {
        sizes.extend(self.parts.is_empty().then(|| self.topology.vertex_count()));
        self.parts.iter().for_each(|part| part.push_sizes(sizes));
    }

    fn mirrored(&self) -> Self {
        if self.parts.is_empty() {
            let mirrored = self.topology.derived(|| Mirrored(Arc::new(self.topology.mirrored())));
            Self { topology: mirrored.0.clone(), parts: Arc::default() }
        } else {
            Self::merged(self.parts.iter().map(Self::mirrored).collect())
        }
    }
}

impl Mesh {
    /// One mesh in which each of `meshes` is a body, with their vertices and triangles in order.
    /// Merging the same topologies again gives the same topology, for the cost of copying the positions.
    pub fn merged<'a>(meshes: impl IntoIterator<Item = &'a Self>) -> Self {
        let meshes: Vec<&Self> = meshes.into_iter().collect();
        let (parts, positions): (Vec<_>, Vec<_>) =
            meshes.iter().map(|mesh| (mesh.unposed().clone(), mesh.positions())).unzip();
        Self::posed(Body::merged(parts.into()), Arc::new(positions.concat())).copied_from(&meshes)
    }

    /// The number of bodies: 1 unless the mesh was merged from several.
    pub fn body_count(&self) -> usize {
        self.unposed().parts.len().max(1)
    }

    /// For each vertex, the number of the file or shape that it came from. Only within one do rest positions agree.
    pub(crate) fn sources(&self) -> Vec<u32> {
        let mut sizes = Vec::new();
        self.unposed().push_sizes(&mut sizes);
        sizes.into_iter().zip(0..).flat_map(|(size, source)| std::iter::repeat_n(source, size)).collect()
    }

    /// One of the meshes that were merged, with its own topology, in this mesh's pose.
    pub fn body(&self, index: usize) -> Option<Self> {
        let parts = &self.unposed().parts;
        if parts.is_empty() {
            return (index == 0).then(|| self.clone());
        }
        let body = parts.get(index)?;
        let start = parts[..index].iter().map(|part| part.topology.vertex_count()).sum();
        let positions = self.positions()[start..][..body.topology.vertex_count()].to_vec();
        Some(Self::posed(body.clone(), Arc::new(positions)).copied_from(&[self]))
    }

    /// As [`Self::with_positions`]. If the pose mirrors a closed mesh, the faces are reversed so that they still face
    /// outward.
    pub(crate) fn posed_outward(&self, positions: Vec<DVec3>) -> Self {
        let posed = self.with_positions(positions);
        // A few vertices tell most poses from a mirror image, which spares them the volumes.
        let probes = (0..self.vertex_count()).step_by(self.vertex_count().div_ceil(MIRROR_PROBES).max(1));
        let [old, new] = [self, &posed].map(|pose| {
            let middle = probes.clone().map(|v| pose.positions()[v]).sum::<DVec3>() / probes.len() as f64;
            probes.clone().map(move |v| pose.positions()[v] - middle)
        });
        let moments: DMat3 =
            old.zip(new).map(|(old, new)| DMat3::from_cols(new * old.x, new * old.y, new * old.z)).sum();
        let is_mirrored = moments.determinant() < 0.0
            && !self.topology().on_border().contains(&true)
            && self.volume() * posed.volume() < 0.0;
        if is_mirrored { Self::posed(self.unposed().mirrored(), Arc::new(posed.positions().to_vec())) } else { posed }
    }

    /// The mesh under an affine map. If that mirrors, the faces are reversed so that they still face outward.
    pub fn transformed(&self, transform: DAffine3) -> Self {
        let positions: Vec<DVec3> = self.positions().iter().map(|&p| transform.transform_point3(p)).collect();
        let mirrors = transform.matrix3.determinant() < 0.0;
        Self::posed(if mirrors { self.unposed().mirrored() } else { self.unposed().clone() }, Arc::new(positions))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::shapes;

    #[test]
    fn bodies_come_back_with_their_topology_and_the_new_pose() {
        let (ball, sheet) = (shapes::icosphere(1.0, 0), shapes::grid([1.0; 2], [1; 2]));
        let pair = Mesh::merged([&sheet, &sheet]);
        let all = Mesh::merged([&ball, &pair]).transformed(DAffine3::from_translation(DVec3::X));
        assert_eq!(all.topology().body_ranges(), [0..12, 12..20]);
        assert!(all.topology().seam_copies().is_empty() && all.body(2).is_none());
        let last = all.body(1).unwrap().body(1).unwrap();
        assert!(Arc::ptr_eq(last.topology(), sheet.topology()));
        assert_eq!(last.positions()[3], sheet.positions()[3] + DVec3::X);
    }

    #[test]
    fn a_merged_topology_lasts_as_long_as_its_bodies() {
        let (a, b) = (shapes::icosphere(1.0, 0), shapes::icosphere(1.0, 1));
        let merged = Arc::downgrade(Mesh::merged([&a, &b]).topology());
        assert_eq!(merged.as_ptr(), Arc::as_ptr(Mesh::merged([&a, &b]).topology()));
        drop((a, b));
        assert_eq!(merged.strong_count(), 0);
    }

    #[test]
    fn a_mirror_image_faces_outward() {
        let both = Mesh::merged([&shapes::torus(1.0, 0.3, [8, 5]), &shapes::grid([1.0; 2], [2; 2])]);
        let image = both.transformed(DAffine3::from_scale(DVec3::new(1.0, 1.0, -2.0)));
        assert!((image.body(0).unwrap().volume() - 2.0 * both.body(0).unwrap().volume()).abs() < 1e-12);
        assert_eq!(image.body(1).unwrap().normals()[0], DVec3::Y);
        assert_eq!(image.topology().polygons().faces[0], [0, 1, 9, 8]);
    }
}
