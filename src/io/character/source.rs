//! What the reader of a format gives, to be made into a model.

use glam::{DAffine3, DVec3, DVec4};

use super::animation::Clip;
use super::hierarchy::Hierarchy;
use crate::io::text::Result;

/// Tells by a mesh's node, and by the names of that and of the mesh, whether to read it.
pub type Filter<'a> = &'a mut dyn FnMut(usize, [&str; 2]) -> bool;

/// An open file.
pub trait Source {
    fn hierarchy(&self) -> Result<Hierarchy>;
    fn clips(&self, hierarchy: &Hierarchy, warnings: &mut Vec<String>) -> Result<Vec<Clip>>;
    /// In the order of their nodes.
    fn parts(&self, hierarchy: &Hierarchy, is_kept: Filter, warnings: &mut Vec<String>) -> Result<Vec<Part>>;
    /// One that a part has named.
    fn skin(&self, index: usize) -> Result<Skin>;
}

pub struct Skin {
    /// The node of each joint.
    pub joints: Vec<usize>,
    pub bone_from_mesh: Vec<DAffine3>,
}

/// Faces of one node that share their vertices.
pub struct Part {
    pub node: usize,
    pub skin: Option<usize>,
    /// In glTF, the numbers of its primitives within the mesh. Otherwise it is empty.
    pub numbers: Vec<usize>,
    pub vertices: Vertices,
    /// What is drawn, run by run, and the name of each run's material.
    pub primitives: Vec<(Elements, Option<String>)>,
}

/// For each vertex, `(joint, weight)` pairs that sum to 1.
pub type Influences = Vec<Vec<(u32, f64)>>;

/// A part's vertices, in its mesh's own space. An attribute that it lacks is empty.
#[derive(Default)]
pub struct Vertices {
    pub positions: Vec<DVec3>,
    pub normals: Vec<DVec3>,
    pub uvs: Vec<DVec3>,
    pub colours: Vec<DVec4>,
    /// With joints numbered as in the skin.
    pub influences: Influences,
    /// How many had no weight at all.
    pub unweighted: usize,
    /// For each morph target, the vertices that it moves and how far.
    pub targets: Vec<Vec<(u32, DVec3)>>,
}

/// What is drawn, by the numbers of its vertices.
pub enum Elements {
    /// Each vertex has the UV and the normal of its own number.
    Triangles(Vec<[u32; 3]>),
    /// Each corner has a vertex, and the number of its UV and its normal.
    Polygons(Vec<Vec<[u32; 2]>>),
    Lines(Vec<Vec<u32>>),
    Points(Vec<u32>),
}
