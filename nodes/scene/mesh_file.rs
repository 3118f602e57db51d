use crate::geometry::{DVec3, Mesh, Polygons};
use crate::io::{ParsedMesh, parse_mesh, read_mesh};
use crate::node::{Context, FilePath, MemoKey, Node, Result, node};

node! {
    /// Reads a mesh from an OBJ, PLY, STL or glTF file, or from a sequence of them.
    ///
    /// The mesh keeps the file's vertex order, polygons, UVs, groups, materials and vertex colours. A glTF
    /// scene becomes one mesh in world space, as it stands when no clip plays.
    #[kind = "scene.mesh_file"]
    #[reads_paths]
    pub struct MeshFile {
        /// The file. `####`, `%04d`, `$F4` and their like stand for the frame number.
        path: FilePath,
        /// For a sequence, the file that holds the rest pose; unless set, its first. Frames with the same faces
        /// share its topology, so what depends on that alone is computed once.
        rest: Option<FilePath>,
    }
    pub struct MeshFileOutputs {
        /// The mesh.
        mesh: Mesh,
    }
}

impl Node for MeshFile {
    fn run(self, context: &Context) -> Result<MeshFileOutputs> {
        let rest = match (&self.rest, self.path.first_of_sequence()) {
            (Some(rest), _) => context.memo(MemoKey::new().with((rest, true)), || Ok(Some(read_mesh(rest.path())?)))?,
            // A broken first file is a fault of its own frame only.
            (None, Some(first)) => context.memo(MemoKey::new().with(first), || Ok(read_mesh(first.path()).ok()))?,
            (None, None) => None.into(),
        };
        let ParsedMesh { mut positions, polygons, warnings } = parse_mesh(self.path.path())?;
        warnings.iter().for_each(|warning| context.warn(format!("{}: {warning}", self.path.path().display())));
        if let Some((path, share)) = self.path.next() {
            let next = parse_mesh(path)?;
            if next.positions.len() == positions.len() && next.polygons.faces == polygons.faces {
                positions.iter_mut().zip(next.positions).for_each(|(at, next)| *at = at.lerp(next, share));
            } else {
                context.warn("the faces change on the next frame, so the last one is held until then");
            }
        }
        let mesh = match &*rest {
            Some(rest) if is_pose_of(rest, &positions, &polygons) => rest.posed_outward(positions),
            _ => Mesh::new(positions, polygons),
        };
        Ok(MeshFileOutputs { mesh })
    }
}

/// Whether a file differs from `rest` only in its positions and normals, with the seams still shut.
fn is_pose_of(rest: &Mesh, positions: &[DVec3], polygons: &Polygons) -> bool {
    let known = rest.topology().polygons();
    let [low, high] = rest.bounds();
    let is_shut = |&[copy, original]: &[u32; 2]| {
        positions[copy as usize].distance(positions[original as usize]) <= 1e-5 * low.distance(high)
    };
    positions.len() == rest.vertex_count()
        && (&polygons.faces, &polygons.uvs, &polygons.colours) == (&known.faces, &known.uvs, &known.colours)
        && polygons.statements == known.statements
        && polygons.normals.values.is_empty() == known.normals.values.is_empty()
        && rest.topology().seam_copies().iter().all(is_shut)
}
