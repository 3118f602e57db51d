use crate::geometry::{DVec3, Mesh, Polygons};
use crate::io::{parse_obj, read_obj};
use crate::node::{Context, FilePath, MemoKey, Node, Result, node};

node! {
    /// Reads a mesh from an OBJ file, or from a sequence of them.
    ///
    /// The mesh keeps the file's vertex order, polygons, UVs, groups, materials and vertex colours.
    #[kind = "scene.mesh_file"]
    #[reads_paths]
    pub struct MeshFile {
        /// The file. `####` stands for the frame number.
        path: FilePath,
        /// For a sequence, the file that holds the rest pose. Frames with the same faces share its topology, so
        /// what depends on that alone is computed once.
        rest: Option<FilePath>,
    }
    pub struct MeshFileOutputs {
        /// The mesh.
        mesh: Mesh,
    }
}

impl Node for MeshFile {
    fn run(self, context: &Context) -> Result<MeshFileOutputs> {
        let Some(rest) = &self.rest else { return Ok(MeshFileOutputs { mesh: read_obj(self.path.path())? }) };
        let rest = context.memo(MemoKey::new().with(rest), || Ok(read_obj(rest.path())?))?;
        let (positions, polygons) = parse_obj(self.path.path())?;
        let shared = is_pose_of(&rest, &positions, &polygons);
        Ok(MeshFileOutputs {
            mesh: if shared { rest.with_positions(positions) } else { Mesh::new(positions, polygons) },
        })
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
