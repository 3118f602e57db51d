use crate::geometry::{DVec3, Mesh, Polygons};
use crate::io::alembic::Archive;
use crate::io::{ParsedMesh, is_alembic, is_usd, parse_mesh, read_mesh};
use crate::node::{Context, FilePath, MemoKey, Node, Result, node};
use crate::nodes::kernel::usd::UsdScene;

node! {
    /// Reads a mesh from an OBJ, PLY, STL, glTF, FBX or Alembic file, or from a sequence of them.
    ///
    /// The mesh keeps the file's vertex order, polygons, UVs, groups, materials and vertex colours. A scene
    /// becomes one mesh in world space: glTF and FBX as they stand when no clip plays, and Alembic as it is on the frame.
    /// The Python package reads USD as well.
    #[kind = "scene.mesh_file"]
    #[reads_paths]
    pub struct MeshFile {
        /// The file. `####`, `%04d`, `$F4` and their like stand for the frame number. `shot.abc/hero` takes only what is
        /// under that object.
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
        if is_usd(self.path.path()) {
            let frame = self.path.time().map_or(1.0, |(frame, _)| frame);
            let scene = UsdScene::read(self.path.path(), &Default::default(), Some(frame), context)?;
            return Ok(MeshFileOutputs { mesh: scene.told(context).get("mesh")? });
        }
        let rest = match (&self.rest, self.path.first_of_sequence()) {
            (Some(rest), _) => context.memo(MemoKey::new().with((rest, true)), || Ok(Some(read_mesh(rest.path())?)))?,
            // A broken first file is a fault of its own frame only.
            (None, Some(first)) => context.memo(MemoKey::new().with(first), || Ok(read_mesh(first.path()).ok()))?,
            (None, None) => None.into(),
        };
        if is_alembic(self.path.path()) && self.path.first_of_sequence().is_none() {
            return Ok(MeshFileOutputs { mesh: from_alembic(&self.path, (*rest).as_ref(), context)? });
        }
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

/// An open Alembic file, and its first sample with nothing hidden.
struct Opened {
    archive: Archive,
    first: Mesh,
    layout: Vec<(usize, bool)>,
    warnings: Vec<String>,
}

fn from_alembic(path: &FilePath, rest: Option<&Mesh>, context: &Context) -> Result<Mesh> {
    let opened = context.memo(MemoKey::new().with(path.timeless()), || {
        let archive = Archive::open(path.path())?;
        let pose = archive.pose(f64::MIN)?;
        let ParsedMesh { positions, mut polygons, warnings } = archive.mesh(&pose, f64::MIN)?;
        polygons.file_name.0 = path.path().file_stem().map(|stem| stem.to_string_lossy().into());
        Ok(Opened { first: Mesh::new(positions, polygons), layout: pose.layout().collect(), archive, warnings })
    })?;
    let (Opened { archive, first, layout, warnings }, name) = (&*opened, path.path().display());
    warnings.iter().for_each(|warning| context.warn(format!("{name}: {warning}")));
    if let Some(((frame, fps), span)) = path.time().zip(archive.span()) {
        let [first, last] = span.map(|seconds| (1000.0 * seconds * fps).round() / 1000.0);
        if !(first..=last).contains(&frame) {
            context.warn(format!(
                "{name} covers frames {first} to {last} at {fps} a second; frame {} is held",
                frame.clamp(first, last)
            ));
        }
    }
    let seconds = path.time().map_or(f64::MIN, |(frame, fps)| frame / fps);
    let pose = archive.pose(seconds)?;
    // Most caches change only their points, and then nothing else need be read.
    if rest.is_none()
        && archive.has_fixed_polygons()
        && pose.layout().eq(layout.iter().copied())
        && are_seams_shut(first, &pose.positions)
    {
        return Ok(first.with_positions(pose.shown()));
    }
    let ParsedMesh { positions, polygons, .. } = archive.mesh(&pose, seconds)?;
    let rest = rest.unwrap_or(first);
    let mesh = if is_pose_of(rest, &positions, &polygons) { rest.clone() } else { Mesh::new(positions, polygons) };
    Ok(mesh.with_positions(pose.shown()))
}

fn are_seams_shut(rest: &Mesh, positions: &[DVec3]) -> bool {
    let [low, high] = rest.bounds();
    let is_shut = |&[copy, original]: &[u32; 2]| {
        positions[copy as usize].distance(positions[original as usize]) <= 1e-5 * low.distance(high)
    };
    rest.topology().seam_copies().iter().all(is_shut)
}

/// Whether a file differs from `rest` only in its positions and normals, with the seams still shut.
fn is_pose_of(rest: &Mesh, positions: &[DVec3], polygons: &Polygons) -> bool {
    let known = rest.topology().polygons();
    positions.len() == rest.vertex_count()
        && (&polygons.faces, &polygons.uvs, &polygons.colours) == (&known.faces, &known.uvs, &known.colours)
        && polygons.statements == known.statements
        && polygons.normals.values.is_empty() == known.normals.values.is_empty()
        && are_seams_shut(rest, positions)
}
