//! The nodes that stand for a mesh, character or graph file.

use std::path::{Path, PathBuf};

use super::nodes::free_name;
use super::sheet::Signature;
use super::{Inlet, OUTPUTS, Outlet, Refusal, Session, Sheet};
use crate::graph::{Document, Frames, GraphInput, Source, Uses};
use crate::io::alembic::Archive;
use crate::io::character::Model;
use crate::io::{is_alembic, is_character};

/// That of a graph which does not declare its own.
const FPS: f64 = 24.0;

pub enum Import {
    /// With its frames, if it has any.
    Mesh(PathBuf, Option<Frames>),
    /// With the frames of its first clip.
    Character(PathBuf, Option<Frames>),
    Graph(PathBuf),
}

/// A node that is ready to be added.
struct Newcomer {
    name: String,
    uses: Uses,
    signature: Signature,
    /// The port that takes the file, and its path.
    file: Option<(&'static str, String)>,
}

/// All that some files add to a graph.
pub struct Arrival {
    nodes: Vec<Newcomer>,
    /// For meshes that start a graph: the graph that presses them together.
    contact: Option<(Uses, Signature)>,
    frames: Option<Frames>,
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|extension| own.eq_ignore_ascii_case(extension)))
}

impl Import {
    pub fn is_geometry(path: &Path) -> bool {
        has_extension(path, &crate::io::MESH_EXTENSIONS)
    }

    /// Looks into the file, to tell a character from a mesh and to find its frames.
    pub fn of(path: &Path) -> Result<Self, Refusal> {
        if !path.is_file() {
            return Err(format!("There is no file {}.", path.display()));
        }
        if has_extension(path, &["ron"]) {
            return Ok(Self::Graph(path.into()));
        }
        if !Self::is_geometry(path) {
            return Err(format!("{} is no OBJ, PLY, STL, glTF, FBX, Alembic or .ron file.", path.display()));
        }
        if is_character(path) {
            let Model { rig, has_skin, .. } = Model::read(path).map_err(|error| error.to_string())?;
            if has_skin || rig.is_animated() {
                let span = rig.clips.first().map(|clip| [clip.start, clip.duration].map(|seconds| 1.0 + FPS * seconds));
                let frames = span.and_then(|span| Frames::covering(span).ok());
                return Ok(Self::Character(path.into(), frames));
            }
        }
        let archive = is_alembic(path).then(|| Archive::open(path)).transpose().map_err(|error| error.to_string())?;
        let span = archive.and_then(|archive| archive.span());
        Ok(Self::Mesh(path.into(), span.and_then(|span| Frames::covering(span.map(|seconds| FPS * seconds)).ok())))
    }

    fn newcomer(&self, session: &mut Session) -> Result<Newcomer, Refusal> {
        let (Self::Mesh(path, _) | Self::Character(path, _) | Self::Graph(path)) = self;
        let written = session.name_of_file(path);
        let (uses, file) = match self {
            Self::Mesh(..) => (Uses::Node("scene.mesh_file".into()), Some(("path", written))),
            Self::Character(..) => (Uses::Graph("skin-contact".into()), Some(("character", written))),
            Self::Graph(_) => {
                session.project.check_usable(&written)?;
                (Uses::Graph(written), None)
            }
        };
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let name = stem.replace(|c: char| !c.is_alphanumeric() && c != '-', "_");
        let name = if Document::check_name(&name).is_ok() { name } else { "file".into() };
        Ok(Newcomer { name, signature: session.signature_of(&uses)?, uses, file })
    }
}

impl Arrival {
    pub fn of(imports: &[Import], session: &mut Session) -> Result<Self, Refusal> {
        let nodes = imports.iter().map(|import| import.newcomer(session)).collect::<Result<_, _>>()?;
        let are_meshes = imports.iter().all(|import| matches!(import, Import::Mesh(..)));
        let mut contact = None;
        if are_meshes && imports.len() > 1 && session.sheet().document.nodes.is_empty() {
            let uses = Uses::Graph(if imports.len() == 2 { "contact" } else { "contact-many" }.into());
            contact = Some((uses.clone(), session.signature_of(&uses)?));
        }
        let frames = imports.iter().find_map(|import| {
            if let Import::Character(_, frames) | Import::Mesh(_, frames) = import { *frames } else { None }
        });
        Ok(Self { nodes, contact, frames })
    }
}

impl Sheet {
    /// Adds the nodes, and gives their names. In a graph that had none, their results become its outputs.
    pub fn receive(&mut self, Arrival { nodes, contact, frames }: Arrival) -> Result<Vec<String>, Refusal> {
        let was_empty = self.document.nodes.is_empty();
        let mut added = Vec::new();
        for Newcomer { name, uses, signature, file } in nodes {
            let node = self.add_as(&name, uses, signature);
            file.into_iter().for_each(|(port, path)| self.set_source(&Inlet::new(&node, port), Some(path.into())));
            self.share_fps(&node, was_empty);
            added.push(node);
        }
        let mut last = added.clone();
        if let Some((uses, signature)) = contact {
            let node = self.add(uses, signature);
            let meshes: Vec<Source> = added.iter().map(|mesh| Source::wire(mesh)).collect();
            self.document.nodes[&node].inputs = match &meshes[..] {
                [a, b] => [("a".into(), a.clone()), ("b".into(), b.clone())].into(),
                _ => [("meshes".into(), Source::List(meshes))].into(),
            };
            last = vec![node.clone()];
            added.push(node);
        }
        if was_empty {
            self.document.frames = self.document.frames.or(frames);
            last.iter().try_for_each(|node| self.give_out(node))?;
        }
        Ok(added)
    }

    /// Only the outermost graph's `fps` counts, so a node's own field is made to set that.
    fn share_fps(&mut self, node: &str, may_declare: bool) {
        let port = Inlet::new(node, "fps");
        let Some(pin) = self.input(&port).cloned() else { return };
        if may_declare {
            self.document.inputs.entry("fps".into()).or_insert(GraphInput::new(&pin.help).with_default(FPS));
        }
        if self.document.inputs.contains_key("fps") {
            self.set_source(&port, Some(Source::input("fps")));
        }
    }

    /// Makes each output of a node one of the graph.
    fn give_out(&mut self, node: &str) -> Result<(), Refusal> {
        let signature = self.signatures[node].clone();
        signature.outputs.iter().try_for_each(|pin| {
            let name = free_name(if signature.outputs.len() == 1 { node } else { &pin.name }, &self.document.outputs);
            self.connect(&Outlet::new(node, &pin.name), &Inlet::new(OUTPUTS, &name))
        })
    }
}
