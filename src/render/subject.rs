//! What is shown: the views of some ports, and their input as a ghost.

use std::ops::Range;

use glam::{DVec2, DVec3};

use super::short_number;
use crate::geometry::Mesh;
use crate::graph::{Error, Graph, Target};
use crate::node::{Layer, Scalars, Value, Vectors, VertexData, View};

/// The ports to evaluate for a picture.
pub struct Ports {
    /// Those shown, then the ghosts.
    pub targets: Vec<Target>,
    shown_count: usize,
}

/// One shown port.
pub struct Part {
    pub name: String,
    pub type_name: String,
    pub view: View,
    /// The value as text, if it lies on no mesh.
    pub constant: Option<String>,
}

#[derive(Default)]
pub struct Subject {
    pub parts: Vec<Part>,
    pub ghosts: Vec<Mesh>,
}

/// One body of a shown surface. Its vertices keep their numbers in the whole mesh.
pub struct Body<'a> {
    pub name: String,
    pub mesh: &'a Mesh,
    pub vertices: Range<usize>,
    pub triangles: Range<usize>,
    pub fields: &'a [(String, VertexData)],
}

impl Ports {
    /// With no names, the graph's outputs are shown. With no `ghost`, it is the mesh that they were made from.
    pub fn new(graph: &Graph, names: &[String], ghost: Option<&str>) -> Result<Self, Error> {
        let mut targets = names.iter().map(|name| graph.target(name)).collect::<Result<Vec<_>, _>>()?;
        if names.is_empty() {
            targets = graph.outputs().to_vec();
        }
        let shown_count = targets.len();
        match ghost {
            Some(ghost) => targets.push(graph.target(ghost)?),
            None => targets.extend(graph.input_meshes(&targets)),
        }
        Ok(Self { targets, shown_count })
    }

    /// Takes a value for each target, and leaves out those that have none.
    pub fn subject(&self, values: impl IntoIterator<Item = Option<Value>>) -> Subject {
        let mut subject = Subject::default();
        for (index, (target, value)) in self.targets.iter().zip(values).enumerate() {
            let Some(value) = value else { continue };
            let view = target.view(&value);
            if index < self.shown_count {
                let (name, type_name) = (target.name().into(), target.port_type().to_string());
                subject.parts.push(Part { name, type_name, view, constant: constant_text(&value) });
            } else {
                subject.ghosts.extend(surfaces(&view).map(|(mesh, _)| mesh.clone()));
            }
        }
        subject
    }
}

fn surfaces(view: &View) -> impl Iterator<Item = (&Mesh, &[(String, VertexData)])> {
    view.layers.iter().filter_map(|layer| match layer {
        Layer::Surface(mesh, fields) => Some((mesh, &fields[..])),
        _ => None,
    })
}

fn constant_text(value: &Value) -> Option<String> {
    let numbers = |numbers: &[f64]| numbers.iter().map(|&number| short_number(number)).collect::<Vec<_>>().join(", ");
    let vector = value.get::<Vectors>().and_then(|field| field.as_constant());
    (value.get::<Scalars>().and_then(|field| field.as_constant()).map(short_number))
        .or(vector.map(|vector: DVec3| format!("({})", numbers(&vector.to_array()))))
        .or(value.get::<DVec2>().map(|point| format!("({})", numbers(&point.to_array()))))
        .or(value.get::<Vec<f64>>().map(|list| format!("[{}]", numbers(&list))))
        .or(value.get::<bool>().map(|is_on| is_on.to_string()))
        .or(value.get::<String>())
}

impl Subject {
    pub fn layers(&self) -> impl Iterator<Item = &Layer> {
        self.parts.iter().flat_map(|part| &part.view.layers)
    }

    /// The bodies of all surfaces in order, whether they come merged or one to a port.
    pub fn bodies(&self) -> Vec<Body<'_>> {
        let mut all = Vec::new();
        for part in &self.parts {
            let first = all.len();
            all.extend(surfaces(&part.view).flat_map(|(mesh, fields)| Body::all_of(mesh, fields)));
            let is_alone = all.len() == first + 1;
            for (index, body) in all[first..].iter_mut().enumerate() {
                body.name = match (is_alone, self.parts.len()) {
                    (true, _) => part.name.clone(),
                    (false, 1) => format!("body {index}"),
                    (false, _) => format!("{} {index}", part.name),
                };
            }
        }
        all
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
        let is_input = |mesh: &Mesh| self.ghosts.iter().any(|ghost| ghost.vertex_count() == mesh.vertex_count());
        let is_anchored = |part: &Part| surfaces(&part.view).any(|(mesh, fields)| fields.is_empty() || is_input(mesh));
        !self.parts.iter().any(is_anchored)
    }

    /// The ports' names, with their types or values.
    pub fn caption(&self) -> String {
        match &self.parts[..] {
            [Part { name, constant: Some(constant), .. }] => format!("{name} = {constant}"),
            [Part { name, type_name, .. }] => format!("{name}  ·  {type_name}"),
            parts => parts.iter().map(|part| part.name.as_str()).collect::<Vec<_>>().join(", "),
        }
    }
}

impl<'a> Body<'a> {
    pub(super) fn all_of(mesh: &'a Mesh, fields: &'a [(String, VertexData)]) -> impl Iterator<Item = Self> {
        // Triangles come body after body, as vertices do.
        let first_from = |vertex: usize| mesh.triangles().partition_point(|corners| (corners[0] as usize) < vertex);
        mesh.topology().body_ranges().into_iter().map(move |vertices| {
            let triangles = first_from(vertices.start)..first_from(vertices.end);
            Self { name: String::new(), mesh, vertices, triangles, fields }
        })
    }

    pub fn field(&self, name: Option<&str>) -> Option<&'a VertexData> {
        self.fields.iter().find(|(own, _)| Some(own.as_str()) == name).map(|(_, data)| data)
    }

    pub fn corners(&self) -> &'a [[u32; 3]] {
        &self.mesh.triangles()[self.triangles.clone()]
    }
}
