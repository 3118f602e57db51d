//! What is shown: the views of some ports, and their input as a ghost.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use crate::geometry::Mesh;
use crate::node::{Layer, VertexData, View};

/// One shown port.
pub struct Part {
    pub name: String,
    pub type_name: String,
    pub view: View,
    /// The value as text, if it lies on no mesh.
    pub constant: Option<String>,
    /// Later versions of its mesh in the same place. While one of them is visible, it is not.
    pub covered_by: Vec<usize>,
}

#[derive(Default)]
pub struct Subject {
    pub parts: Vec<Part>,
    pub ghosts: Vec<Mesh>,
    /// Further fields, which are not drawn.
    pub(super) listed: Vec<Part>,
    /// What it is compared with, to its left.
    pub beside: Option<Box<Subject>>,
    pub drape: Option<Drape>,
}

/// One body of a shown surface. Its vertices keep their numbers in the whole mesh.
pub struct Body<'a> {
    pub name: String,
    pub part: usize,
    /// The number of its colour.
    pub colour: usize,
    pub mesh: &'a Mesh,
    pub vertices: Range<usize>,
    pub triangles: Range<usize>,
    pub fields: &'a [(String, VertexData)],
}

/// A mesh is a version of another if half its vertices are within this share of its size from the other's. Below, two
/// skinnings of a character would be drawn through each other; above, two props of one shape could hide one another.
const SAME_PLACE: f64 = 0.03;

fn are_versions(a: &Mesh, b: &Mesh) -> bool {
    let [low, high] = a.bounds();
    let near =
        || a.positions().iter().zip(b.positions()).filter(|(a, b)| a.distance(**b) <= SAME_PLACE * low.distance(high));
    a.vertex_count() == b.vertex_count() && a.triangles() == b.triangles() && 2 * near().count() > a.vertex_count()
}

impl Part {
    pub(super) fn new(name: &str, type_name: &str, view: View) -> Self {
        Self { name: name.into(), type_name: type_name.into(), view, constant: None, covered_by: Vec::new() }
    }

    /// Its mesh, if it is nothing else.
    fn plain_mesh(&self) -> Option<&Mesh> {
        match &self.view.layers[..] {
            [Layer::Surface(mesh, fields)] if fields.is_empty() => Some(mesh),
            _ => None,
        }
    }
}

pub(super) fn surfaces(view: &View) -> impl Iterator<Item = (&Mesh, &[(String, VertexData)])> {
    view.layers.iter().filter_map(|layer| match layer {
        Layer::Surface(mesh, fields) => Some((mesh, &fields[..])),
        _ => None,
    })
}

impl Subject {
    /// Itself, and then what it is compared with.
    pub fn sides(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(self.beside.as_deref())
    }

    /// Lets later versions of a mesh cover earlier ones. If any does, gives the meshes as they were at first.
    pub(super) fn cover_versions(&mut self) -> Option<Vec<Mesh>> {
        for index in 0..self.parts.len() {
            let Some(mesh) = self.parts[index].plain_mesh() else { continue };
            let covers = |&later: &usize| self.parts[later].plain_mesh().is_some_and(|later| are_versions(mesh, later));
            self.parts[index].covered_by = (index + 1..self.parts.len()).filter(covers).collect();
        }
        let later: Vec<usize> = self.parts.iter().flat_map(|part| part.covered_by.clone()).collect();
        let first = self.parts.iter().enumerate().filter(|(index, _)| !later.contains(index));
        (!later.is_empty()).then(|| first.filter_map(|(_, part)| part.plain_mesh().cloned()).collect())
    }

    pub fn layers(&self) -> impl Iterator<Item = &Layer> {
        self.parts.iter().flat_map(|part| &part.view.layers)
    }

    /// The bodies of all surfaces in order, whether they come merged or one to a port.
    pub fn bodies(&self) -> Vec<Body<'_>> {
        let mut all = Vec::new();
        for (number, part) in self.parts.iter().enumerate() {
            let first = all.len();
            all.extend(surfaces(&part.view).flat_map(|(mesh, fields)| Body::all_of(mesh, fields)));
            let is_alone = all.len() == first + 1;
            for (index, body) in all[first..].iter_mut().enumerate() {
                body.part = number;
                body.name = match (is_alone, self.parts.len()) {
                    (true, _) => part.name.clone(),
                    (false, 1) => format!("body {index}"),
                    (false, _) => format!("{} {index}", part.name),
                };
            }
        }
        // Covered bodies take the last colours, so that a result has the colour that it would have alone.
        let mut order: Vec<usize> = (0..all.len()).collect();
        order.sort_by_key(|&index| !self.parts[all[index].part].covered_by.is_empty());
        for (colour, index) in order.into_iter().enumerate() {
            all[index].colour = colour;
            if self.drape.as_ref().is_some_and(|drape| drape.first_vertex_under(index).is_none()) {
                all[index].fields = &[];
            }
        }
        all
    }

    /// A body's own fields, and then those of other ports that lie on its mesh.
    pub fn fields_on<'a>(&'a self, body: &Body<'a>) -> Vec<(&'a str, &'a VertexData)> {
        let listed = self.listed.iter().filter_map(|part| {
            let (_, fields) = surfaces(&part.view).find(|(mesh, _)| {
                mesh.triangles() == body.mesh.triangles() && mesh.vertex_count() == body.mesh.vertex_count()
            })?;
            Some((part.name.rsplit('.').next()?, &fields.first()?.1))
        });
        body.fields.iter().map(|(name, data)| (name.as_str(), data)).chain(listed).collect()
    }

    pub fn field_names(&self) -> Vec<&str> {
        let fields = self.parts.iter().flat_map(|part| surfaces(&part.view)).flat_map(|(_, fields)| fields);
        fields.map(|(name, _)| name.as_str()).collect::<indexmap::IndexSet<_>>().into_iter().collect()
    }

    /// The field to show: the one that is asked for if it is there, or else the first.
    pub fn field_name(&self, wanted: Option<&str>) -> Option<&str> {
        let names = self.field_names();
        names.iter().find(|name| Some(**name) == wanted).or(names.first()).copied()
    }

    /// Whether it is no mesh and lies on none of its inputs, so that it would float in the void without them.
    pub(super) fn needs_context(&self) -> bool {
        let is_input = |mesh: &Mesh| {
            let has =
                |ghost: &Mesh| ghost.topology().body_ranges().iter().any(|body| body.len() == mesh.vertex_count());
            self.ghosts.iter().any(|ghost| ghost.vertex_count() == mesh.vertex_count() || has(ghost))
        };
        let is_anchored = |part: &Part| surfaces(&part.view).any(|(mesh, fields)| fields.is_empty() || is_input(mesh));
        !self.parts.iter().any(is_anchored)
    }
}

impl<'a> Body<'a> {
    pub(super) fn all_of(mesh: &'a Mesh, fields: &'a [(String, VertexData)]) -> impl Iterator<Item = Self> {
        // Triangles come body after body, as vertices do.
        let first_from = |vertex: usize| mesh.triangles().partition_point(|corners| (corners[0] as usize) < vertex);
        mesh.topology().body_ranges().into_iter().map(move |vertices| {
            let triangles = first_from(vertices.start)..first_from(vertices.end);
            Self { name: String::new(), part: 0, colour: 0, mesh, vertices, triangles, fields }
        })
    }

    pub fn field(&self, name: Option<&str>) -> Option<&'a VertexData> {
        self.fields.iter().find(|(own, _)| Some(own.as_str()) == name).map(|(_, data)| data)
    }

    pub fn corners(&self) -> &'a [[u32; 3]] {
        &self.mesh.triangles()[self.triangles.clone()]
    }
}

pub struct Drape {
    /// The port that the field comes from.
    pub port: String,
    /// The field's own mesh.
    pub mesh: Mesh,
    pub values: Arc<Vec<f64>>,
    /// For each body of the subject that it lies on, the first vertex of that body in `mesh`.
    pub(super) firsts: BTreeMap<usize, usize>,
}

impl Drape {
    pub fn first_vertex_under(&self, body: usize) -> Option<usize> {
        self.firsts.get(&body).copied()
    }

    pub fn lies_on_nothing(&self) -> bool {
        self.firsts.is_empty()
    }
}
