//! What the parts of a mesh are called, for reports and warnings.

use super::mesh::Body;
use super::{Mesh, Statement, Topology};

/// The objects of one file, and for each vertex the one that it is in.
struct Objects {
    names: Vec<String>,
    of_vertex: Vec<u32>,
}

impl Objects {
    const NONE: u32 = u32::MAX;

    fn new(topology: &Topology) -> Self {
        let polygons = topology.polygons();
        let starts = polygons.statements.iter().filter_map(|(face, statement)| match statement {
            Statement::Object(name) => Some((*face, name.clone())),
            _ => None,
        });
        let (starts, names): (Vec<usize>, Vec<String>) = starts.unzip();
        let mut of_vertex = vec![Self::NONE; if names.is_empty() { 0 } else { topology.vertex_count() }];
        for (object, &start) in
            starts.iter().enumerate().filter(|(object, _)| !["", "default"].contains(&&*names[*object]))
        {
            let faces = start..starts.get(object + 1).copied().unwrap_or(polygons.faces.len());
            faces.flat_map(|face| &polygons.faces[face]).for_each(|&vertex| of_vertex[vertex as usize] = object as u32);
        }
        Self { names, of_vertex }
    }
}

impl Body {
    fn name_at(&self, mut vertex: usize) -> Option<String> {
        for part in self.parts.iter() {
            match vertex.checked_sub(part.topology.vertex_count()) {
                Some(further) => vertex = further,
                None => return part.name_at(vertex),
            }
        }
        let objects = self.topology.derived(|| Objects::new(&self.topology));
        let object = objects.of_vertex.get(vertex).and_then(|&object| objects.names.get(object as usize));
        object.or(self.topology.polygons().file_name.0.as_ref()).cloned()
    }
}

impl Mesh {
    /// The object that a vertex is in, or else its file.
    pub(crate) fn object_at(&self, vertex: usize) -> Option<String> {
        self.unposed().name_at(vertex)
    }

    fn body_at(&self, vertex: usize) -> usize {
        self.topology().body_ranges().partition_point(|body| body.end <= vertex)
    }

    /// How a report names the body at a vertex: as its object, or else by its number.
    pub(crate) fn body_name(&self, vertex: usize) -> String {
        self.object_at(vertex).unwrap_or_else(|| format!("body {}", self.body_at(vertex)))
    }

    /// How a warning does: by its number, and its object if it has one.
    pub(crate) fn body_label(&self, vertex: usize) -> String {
        let object = self.object_at(vertex).map(|name| format!(" (`{name}`)")).unwrap_or_default();
        format!("body {}{object}", self.body_at(vertex))
    }
}
