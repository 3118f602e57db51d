//! Carries a file's shading normals over to a deformed shape.

use glam::{DMat3, DVec3};
use rustc_hash::FxHashMap;

use super::{CornerValues, Mesh, Topology};

/// Corners that share a vertex and a normal form a sector, which is shaded smoothly and turns as one.
struct Sectors {
    of_corner: Vec<Option<u32>>,
    /// Each sector's normal in the file, and an edge that tracks its twist.
    sectors: Vec<(DVec3, [u32; 2])>,
    rest_frames: Vec<Option<DMat3>>,
}

impl Sectors {
    fn new(topology: &Topology) -> Self {
        let polygons = topology.polygons();
        let original = topology.seam_originals();
        let mut numbers = FxHashMap::default();
        let (mut of_corner, mut sectors) = (Vec::new(), Vec::new());
        for face in polygons.faces.iter() {
            for (&vertex, &next) in face.iter().zip(face.iter().cycle().skip(1)) {
                of_corner.push(polygons.normals.index(of_corner.len()).map(|index| {
                    let normal = polygons.normals.values[index as usize];
                    let key = (original[vertex as usize], (normal + 0.0).to_array().map(f64::to_bits));
                    *numbers.entry(key).or_insert_with(|| {
                        sectors.push((normal, [vertex, next]));
                        sectors.len() as u32 - 1
                    })
                }));
            }
        }
        let mut this = Self { of_corner, sectors, rest_frames: Vec::new() };
        this.rest_frames = this.frames(topology, topology.rest_positions());
        this
    }

    /// An orthonormal frame on each sector that has an area.
    fn frames(&self, topology: &Topology, positions: &[DVec3]) -> Vec<Option<DMat3>> {
        let faces = &topology.polygons().faces;
        let edge = |from: u32, to: u32| positions[to as usize] - positions[from as usize];
        let mut areas = vec![DVec3::ZERO; self.sectors.len()];
        for (index, face) in faces.iter().enumerate() {
            let area: DVec3 = face.windows(2).map(|side| edge(face[0], side[0]).cross(edge(face[0], side[1]))).sum();
            self.of_corner[faces.span(index)].iter().flatten().for_each(|&sector| areas[sector as usize] += area);
        }
        let frame = |(area, &(_, [from, to])): (DVec3, &(DVec3, [u32; 2]))| {
            let normal = area.try_normalize()?;
            let across = normal.cross(edge(from, to)).normalize_or(normal.any_orthonormal_vector());
            Some(DMat3::from_cols(across, normal.cross(across), normal))
        };
        areas.into_iter().zip(&self.sectors).map(frame).collect()
    }
}

impl Mesh {
    /// The shading normal at each corner, or its vertex's where the file gave none.
    pub(crate) fn corner_normals(&self) -> Vec<DVec3> {
        let (given, corners) = (self.shading_normals(), self.topology().polygons().faces.items().iter().enumerate());
        let at = |(corner, &vertex): (usize, &u32)| {
            given.index(corner).map_or_else(|| self.normals()[vertex as usize], |index| given.values[index as usize])
        };
        corners.map(at).collect()
    }

    /// The polygons' normals, turned as the surface has turned since the rest pose. Hard edges stay hard.
    pub(crate) fn shading_normals(&self) -> CornerValues {
        let topology = self.topology();
        let given = &topology.polygons().normals;
        if given.values.is_empty() || self.positions() == topology.rest_positions() {
            return given.clone();
        }
        if given.indices.is_empty() {
            // Scanners list one normal for each vertex, and don't refer to them.
            let per_vertex = given.values.len() == self.vertex_count();
            let values = if per_vertex { self.normals().to_vec() } else { Vec::new() };
            return CornerValues { values, indices: Vec::new() };
        }
        let sectors = topology.derived(|| Sectors::new(topology));
        let frames = sectors.rest_frames.iter().zip(sectors.frames(topology, self.positions()));
        let values = sectors.sectors.iter().zip(frames).map(|(&(normal, _), frames)| match frames {
            (Some(rest), Some(posed)) if *rest != posed => posed * (rest.transpose() * normal),
            _ => normal,
        });
        CornerValues { values: values.collect(), indices: sectors.of_corner.clone() }
    }
}
