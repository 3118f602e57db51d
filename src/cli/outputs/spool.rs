//! Frames that wait on disk to be joined into one file.

use std::io::{self, ErrorKind};
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::ledger::key_of;
use crate::cli::Failure;
use crate::frame::Frame;
use crate::geometry::{DVec3, Mesh, Statement};
use crate::io::{Column, ParsedMesh, Sample, obj_name, parse_mesh, write_atomically, write_obj};

/// A frame's first line. The positions and the columns follow as little-endian `f64`.
#[derive(Serialize, Deserialize)]
struct Header {
    faces: u64,
    /// The OBJ file that holds the polygons, which frames share.
    topology: Option<String>,
    /// What that can't say of them.
    #[serde(default)]
    material_sources: Vec<(usize, Option<String>)>,
    vertex_count: usize,
    columns: Vec<(String, usize)>,
}

pub(super) struct Kept {
    pub faces: u64,
    pub positions: Vec<DVec3>,
    topology: Option<String>,
    material_sources: Vec<(usize, Option<String>)>,
    columns: Vec<Column>,
}

/// The frames of one mesh.
pub(super) struct Spool {
    folder: PathBuf,
    number: usize,
    keeps_polygons: bool,
    last_topology: Option<(String, Mesh)>,
}

struct FacesKey(u64);
struct TopologyName(String);
struct Named(Option<Mesh>);

/// If some bodies of a merged mesh have no objects, the mesh at rest with one for each, named after its file.
fn with_body_names(mesh: &Mesh) -> Option<Mesh> {
    let (topology, mut polygons) = (mesh.topology(), mesh.topology().polygons().clone());
    let (bodies, mut last_body, mut added) = (topology.body_ranges(), None, Vec::new());
    for (face, labels) in topology.polygons().face_labels().enumerate().filter(|_| bodies.len() > 1) {
        let vertex = *polygons.faces[face].first()? as usize;
        let body = bodies.partition_point(|body| body.end <= vertex);
        if last_body.replace(body) != Some(body) && labels.object.is_none_or(|name| name == "default") {
            added.push((face, Statement::Object(obj_name(&mesh.body_name(vertex)))));
        }
    }
    let is_needed = !added.is_empty();
    polygons.statements.extend(added);
    polygons.statements.sort_by_key(|(face, _)| *face);
    is_needed.then(|| Mesh::new(topology.rest_positions().to_vec(), polygons))
}

/// The same for meshes with the same faces and number of vertices.
pub(super) fn faces_key(mesh: &Mesh) -> u64 {
    let faces = &mesh.topology().polygons().faces;
    mesh.topology().derived(|| FacesKey(key_of((mesh.vertex_count(), faces.iter().collect::<Vec<_>>())) as u64)).0
}

impl Spool {
    pub fn new(folder: PathBuf, number: usize, keeps_polygons: bool) -> Self {
        Self { folder, number, keeps_polygons, last_topology: None }
    }

    fn path_of(&self, frame: Frame) -> PathBuf {
        self.folder.join(format!("{frame}.{}.frame", self.number))
    }

    pub fn put(&self, frame: Frame, Sample { mesh, columns }: &Sample) -> Result<PathBuf, Failure> {
        let sources = mesh.topology().polygons().material_sources.0.iter();
        let header = Header {
            material_sources: sources
                .map(|(face, file)| (*face, file.as_ref().map(|file| file.display().to_string())))
                .collect(),
            faces: faces_key(mesh),
            topology: self.keeps_polygons.then(|| self.put_topology(frame, mesh)).transpose()?,
            vertex_count: mesh.vertex_count(),
            columns: columns.iter().map(|column| (column.name.clone(), column.width)).collect(),
        };
        let numbers = mesh
            .positions()
            .iter()
            .flat_map(DVec3::to_array)
            .chain(columns.iter().flat_map(|column| column.values.iter().copied()));
        write_atomically(&self.path_of(frame), |out| {
            serde_json::to_writer(&mut *out, &header)?;
            out.write_all(&[b'\n'].into_iter().chain(numbers.flat_map(f64::to_le_bytes)).collect::<Vec<_>>())
        })?;
        Ok(self.path_of(frame))
    }

    fn put_topology(&self, frame: Frame, mesh: &Mesh) -> Result<String, Failure> {
        let topology = mesh.topology();
        if topology.polygons().faces.is_empty() {
            return Err(Failure::new(format!("an output has no faces on frame {frame}; use --format obj or ply")));
        }
        let named = topology.derived(|| Named(with_body_names(mesh)));
        let (topology, mesh) = named.0.as_ref().map_or((topology, mesh), |own| (own.topology(), own));
        let name = topology.derived(|| {
            let rest: &[u8] = bytemuck::cast_slice(topology.rest_positions());
            TopologyName(format!("{:x}.obj", key_of((rest, format!("{:?}", topology.polygons())))))
        });
        if !self.folder.join(&name.0).exists() {
            write_obj(&self.folder.join(&name.0), &mesh.with_positions(topology.rest_positions().to_vec()))?;
        }
        Ok(name.0.clone())
    }

    pub fn get(&self, frame: Frame) -> io::Result<Kept> {
        let path = self.path_of(frame);
        let fault = |cause: &dyn std::fmt::Display| {
            io::Error::other(format!("can't read frame {frame} from {}: {cause}", path.display()))
        };
        let bytes = std::fs::read(&path).map_err(|cause| fault(&cause))?;
        let (line, data) = bytes.split_at(bytes.iter().position(|&byte| byte == b'\n').map_or(0, |end| end + 1));
        let Header { faces, topology, material_sources, vertex_count, columns } =
            serde_json::from_slice(line).map_err(|cause| fault(&cause))?;
        let mut numbers = data.as_chunks().0.iter().copied().map(f64::from_le_bytes);
        let mut take = |width: usize| {
            let values: Vec<f64> = numbers.by_ref().take(vertex_count.saturating_mul(width)).collect();
            (width > 0 && values.len() / width == vertex_count)
                .then_some(values)
                .ok_or_else(|| fault(&"it is cut short"))
        };
        let positions = take(3)?.chunks_exact(3).map(DVec3::from_slice).collect();
        let columns = columns.into_iter().map(|(name, width)| Ok(Column { name, width, values: take(width)? }));
        Ok(Kept { faces, positions, topology, material_sources, columns: columns.collect::<io::Result<_>>()? })
    }

    pub fn sample(&mut self, frame: Frame) -> io::Result<Sample> {
        let Kept { positions, topology, material_sources, columns, .. } = self.get(frame)?;
        let name = topology.ok_or(ErrorKind::InvalidData)?;
        let rest = match self.last_topology.take().filter(|last| last.0 == name) {
            Some((_, rest)) => rest,
            None => {
                let ParsedMesh { positions, mut polygons, .. } =
                    parse_mesh(&self.folder.join(&name)).map_err(io::Error::other)?;
                polygons.material_sources.0 =
                    material_sources.into_iter().map(|(face, file)| (face, file.map(PathBuf::from))).collect();
                Mesh::new(positions, polygons)
            }
        };
        let mesh = (rest.vertex_count() == positions.len()).then(|| rest.with_positions(positions));
        self.last_topology = Some((name, rest));
        Ok(Sample { mesh: mesh.ok_or(ErrorKind::InvalidData)?, columns })
    }
}
