//! How a value is drawn and dumped, in terms that need no knowledge of its type.

use std::sync::Arc;

use glam::DVec3;

use crate::geometry::Mesh;

/// What a scalar field means, which decides its colours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shown {
    /// From 0 (outside) to 1 (inside).
    Mask,
    /// Either side of zero.
    Signed,
    /// From zero up.
    Unsigned,
}

/// A value for each vertex of a surface.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum VertexData {
    /// Numbers, and what they mean.
    Scalars(Shown, Arc<Vec<f64>>),
    /// Vectors.
    Vectors(Arc<Vec<DVec3>>),
}

/// One thing to draw.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Layer {
    /// A mesh and its named fields.
    Surface(Mesh, Vec<(String, VertexData)>),
    /// Named line segments.
    Segments(String, Vec<[DVec3; 2]>),
    /// Named points.
    Points(String, Vec<DVec3>),
}

/// All there is to draw of a value.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct View {
    /// The things to draw.
    pub layers: Vec<Layer>,
}

impl View {
    /// A view of nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a mesh.
    pub fn surface(mut self, mesh: &Mesh) -> Self {
        self.layers.push(Layer::Surface(mesh.clone(), Vec::new()));
        self
    }

    /// Puts a scalar field on the mesh that was just added. With an empty name it takes that of its port.
    ///
    /// # Panics
    /// Unless the last layer is a mesh with as many vertices as there are values.
    pub fn scalars(self, name: &str, shown: Shown, values: impl Into<Arc<Vec<f64>>>) -> Self {
        let values = values.into();
        self.field(name, values.len(), VertexData::Scalars(shown, values))
    }

    /// Puts a vector field on the mesh that was just added, as [`Self::scalars`] does.
    pub fn vectors(self, name: &str, values: impl Into<Arc<Vec<DVec3>>>) -> Self {
        let values = values.into();
        self.field(name, values.len(), VertexData::Vectors(values))
    }

    /// Adds line segments.
    pub fn segments(mut self, name: &str, segments: Vec<[DVec3; 2]>) -> Self {
        self.layers.push(Layer::Segments(name.into(), segments));
        self
    }

    /// Adds points.
    pub fn points(mut self, name: &str, points: Vec<DVec3>) -> Self {
        self.layers.push(Layer::Points(name.into(), points));
        self
    }

    /// Gives nameless fields the name and meaning that their port declares.
    pub(crate) fn labelled(mut self, port: &str, meaning: Option<Shown>) -> Self {
        for layer in &mut self.layers {
            let Layer::Surface(_, fields) = layer else { continue };
            for (name, data) in fields.iter_mut().filter(|(name, _)| name.is_empty()) {
                *name = port.into();
                if let (VertexData::Scalars(shown, _), Some(meaning)) = (data, meaning) {
                    *shown = meaning;
                }
            }
        }
        self
    }

    fn field(mut self, name: &str, count: usize, data: VertexData) -> Self {
        let Some(Layer::Surface(mesh, fields)) = self.layers.last_mut() else { panic!("a field needs a surface") };
        assert_eq!(count, mesh.vertex_count(), "one value for each vertex");
        fields.push((name.into(), data));
        self
    }
}
