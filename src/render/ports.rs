//! The ports to evaluate for a picture, and the subject that their values make.

use glam::{DVec2, DVec3};

use super::subject::{Part, surfaces};
use super::{Subject, short_number};
use crate::graph::{Error, Graph, Target};
use crate::node::{Scalars, Value, Vectors, View};

/// What a subject is compared with.
#[derive(Clone, Debug, PartialEq)]
pub enum Beside {
    /// Its ghost, made solid.
    Before,
    Port(String),
}

#[derive(Clone, Copy)]
enum Role {
    Shown,
    Ghost,
    Beside,
    GhostBeside,
    Draped,
    Listed,
}

#[derive(Default)]
pub struct Ports {
    pub targets: Vec<Target>,
    /// Whether meshes are coloured by how far each vertex lies from the ghost's.
    pub shows_moves: bool,
    /// One for each target.
    roles: Vec<Role>,
    are_outputs: bool,
    has_chosen_ghost: bool,
    beside: Option<Beside>,
}

impl Ports {
    /// With no names, the graph's outputs are shown. With no `ghost`, it is the mesh that they were made from.
    pub fn new(graph: &Graph, names: &[String], ghost: Option<&str>) -> Result<Self, Error> {
        let mut ports = Self { are_outputs: names.is_empty(), has_chosen_ghost: ghost.is_some(), ..Self::default() };
        let named = names.iter().map(|name| graph.target(name)).collect::<Result<Vec<_>, _>>()?;
        ports.add(Role::Shown, if names.is_empty() { graph.outputs().to_vec() } else { named });
        match ghost {
            Some(ghost) => ports.add(Role::Ghost, [graph.target(ghost)?]),
            None => ports.add(Role::Ghost, graph.input_meshes(&ports.targets)),
        }
        Ok(ports)
    }

    /// The meshes as they come from their files.
    pub fn loaded(graph: &Graph) -> Self {
        let mut ports = Self::default();
        ports.add(Role::Shown, graph.loaded_meshes());
        ports
    }

    /// If the port is missing, its side of the picture is empty.
    pub fn compare(&mut self, graph: &Graph, beside: &Beside) -> Result<(), Error> {
        self.beside = Some(beside.clone());
        if let Beside::Port(name) = beside {
            let targets = [graph.target(name)?];
            self.add(Role::GhostBeside, graph.input_meshes(&targets));
            self.add(Role::Beside, targets);
        }
        Ok(())
    }

    /// Lays a field over those of the shown bodies that have its vertices.
    pub fn drape(&mut self, field: Target) {
        self.add(Role::Draped, [field]);
    }

    /// Adds the other fields that a port's node gives, which are listed but not drawn.
    pub fn add_fields_beside(&mut self, graph: &Graph, port: &str) {
        let node_of = |port: &str| port.split_once('.').map(|(node, _)| node.to_owned());
        let is_field =
            |target: &&Target| target.port_type().holds::<Scalars>() || target.port_type().holds::<Vectors>();
        let beside = graph.ports().filter(|target| target.name() != port && node_of(target.name()) == node_of(port));
        self.add(Role::Listed, beside.filter(is_field).cloned());
    }

    fn add(&mut self, role: Role, targets: impl IntoIterator<Item = Target>) {
        self.targets.extend(targets);
        self.roles.resize(self.targets.len(), role);
    }

    /// Takes a value for each target, and leaves out those that have none.
    pub fn subject(&self, values: impl IntoIterator<Item = Option<Value>>) -> Subject {
        let (mut subject, mut other, mut draped) = (Subject::default(), Subject::default(), None);
        for ((target, role), value) in self.targets.iter().zip(&self.roles).zip(values) {
            let Some(value) = value else { continue };
            let part = Part {
                constant: constant_text(&value),
                ..Part::new(target.name(), &target.port_type().to_string(), target.view(&value))
            };
            let meshes = || surfaces(&part.view).map(|(mesh, _)| mesh.clone());
            match role {
                Role::Shown => subject.parts.push(part),
                Role::Ghost => subject.ghosts.extend(meshes()),
                Role::Beside => other.parts.push(part),
                Role::GhostBeside => other.ghosts.extend(meshes()),
                Role::Draped => draped = Some(part),
                Role::Listed => subject.listed.push(part),
            }
        }
        let first_versions = self.are_outputs.then(|| subject.cover_versions()).flatten();
        if let Some(meshes) = first_versions.filter(|_| !self.has_chosen_ghost) {
            subject.ghosts = meshes;
        }
        if self.beside == Some(Beside::Before) && !subject.ghosts.is_empty() {
            other.parts.push(Part::new("before", "mesh", subject.ghosts.iter().fold(View::new(), View::surface)));
        }
        if self.shows_moves {
            subject.measure_moves();
            other.measure_moves();
        }
        subject.beside = self.beside.is_some().then(|| Box::new(other));
        draped.iter().for_each(|field| subject.drape_with(field));
        subject
    }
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
