//! A mesh's faces as its file states them.

use std::path::PathBuf;

use glam::{DVec3, DVec4};

use crate::geometry::Lists;

/// The polygons of a mesh, and all that rides along with them unchanged.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Polygons {
    /// Each face's vertices, counted from 0.
    pub faces: Lists,
    /// Texture coordinates. The third is usually 0.
    pub uvs: CornerValues,
    /// Shading normals of the rest pose. Corners of one vertex that differ in them make a hard edge.
    pub normals: CornerValues,
    /// Red, green, blue and opacity for each vertex as its file has them, or nothing.
    pub colours: Vec<DVec4>,
    /// What stands between the faces, in order, each with the number of faces before it.
    pub statements: Vec<(usize, Statement)>,
    /// Material files: absolute if they were found, or else as they were named.
    pub material_files: Vec<PathBuf>,
    /// For each vertex, whether its colour is linear, and not sRGB. It is empty if none is.
    pub(crate) linear_colours: Vec<bool>,
    /// Names came in a one-byte code page, and must leave in it to match their material file.
    pub(crate) legacy_names: bool,
    /// What warnings call a mesh that has no objects.
    pub(crate) file_name: Uncompared<Option<String>>,
    /// The glTF or FBX file, if any, that defines the materials after each of these numbers of faces.
    pub(crate) material_sources: Uncompared<Vec<(usize, Option<PathBuf>)>>,
}

/// Says where a mesh came from, and so has no part in comparisons.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Uncompared<T>(pub T);

impl<T> PartialEq for Uncompared<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// Values that the corners of faces refer to by index.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct CornerValues {
    /// The values, used or not.
    pub values: Vec<DVec3>,
    /// An index for each corner, face after face. Corners past its end have none.
    pub indices: Vec<Option<u32>>,
}

/// A label for the faces that follow, or an element that is no face.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Statement {
    /// An object's name.
    Object(String),
    /// The names of groups, separated by spaces.
    Groups(String),
    /// A material's name.
    Material(String),
    /// A smoothing group's number, or `off`.
    Smoothing(String),
    /// A polyline's vertices, each with its texture coordinate if it has one.
    Line(Vec<(u32, Option<u32>)>),
    /// Vertices shown as points.
    Points(Vec<u32>),
    /// A whole OBJ statement that sets a render attribute, such as `usemap`.
    Attribute(String),
}

impl CornerValues {
    /// The index at a corner, counting corners face after face.
    pub fn index(&self, corner: usize) -> Option<u32> {
        self.indices.get(corner).copied().flatten()
    }

    pub(crate) fn set(&mut self, corner: usize, index: u32) {
        if self.indices.len() <= corner {
            self.indices.resize(corner + 1, None);
        }
        self.indices[corner] = Some(index);
    }

    fn append(&mut self, other: &Self, corners_before: usize) {
        if !other.indices.is_empty() {
            let offset = self.values.len() as u32;
            self.indices.resize(corners_before, None);
            self.indices.extend(other.indices.iter().map(|index| index.map(|index| index + offset)));
        }
        self.values.extend(&other.values);
    }
}

impl Statement {
    /// The same statement once `vertices` and `uvs` others come first.
    fn shifted(&self, vertices: u32, uvs: u32) -> Self {
        match self {
            Self::Line(line) => Self::Line(line.iter().map(|&(v, uv)| (v + vertices, uv.map(|uv| uv + uvs))).collect()),
            Self::Points(points) => Self::Points(points.iter().map(|v| v + vertices).collect()),
            label => label.clone(),
        }
    }

    /// The label that ends this one's reach.
    fn cleared(&self) -> Option<Self> {
        match self {
            Self::Object(_) => Some(Self::Object("default".into())),
            Self::Groups(_) => Some(Self::Groups("default".into())),
            Self::Material(_) => Some(Self::Material("default".into())),
            Self::Smoothing(_) => Some(Self::Smoothing("off".into())),
            _ => None,
        }
    }
}

/// What a face belongs to.
#[derive(Clone, Copy, Default)]
pub(crate) struct Labels<'a> {
    pub object: Option<&'a str>,
    /// Separated by spaces.
    pub groups: &'a str,
    pub material: Option<&'a str>,
}

impl Polygons {
    /// Those of each face in turn.
    pub(crate) fn face_labels(&self) -> impl Iterator<Item = Labels<'_>> {
        let (mut statements, mut labels) = (self.statements.iter().peekable(), Labels::default());
        (0..self.faces.len()).map(move |face| {
            while let Some((_, statement)) = statements.next_if(|(before, _)| *before == face) {
                match statement {
                    Statement::Object(name) => labels.object = Some(name),
                    Statement::Groups(names) => labels.groups = names,
                    Statement::Material(name) => labels.material = Some(name),
                    _ => {}
                }
            }
            labels
        })
    }

    /// The files that may define a face's material. One that was not found has no folder, and is not among them.
    pub(crate) fn material_files_at(&self, face: usize) -> impl Iterator<Item = &PathBuf> {
        let sources = &self.material_sources.0;
        let source = sources[..sources.partition_point(|own| own.0 <= face)].last().and_then(|own| own.1.as_ref());
        source.into_iter().chain(self.material_files.iter().filter(move |file| source.is_none() && file.is_absolute()))
    }

    /// Concatenates meshes' polygons, each given with its number of vertices.
    pub(crate) fn concatenated(parts: &[(&Self, usize)]) -> Self {
        let coloured = parts.iter().any(|(part, _)| !part.colours.is_empty());
        let mut all = Self::default();
        let mut vertices = 0;
        let mut resets: Vec<Statement> = Vec::new();
        for &(part, vertex_count) in parts {
            let (faces, corners, uvs) = (all.faces.len(), all.faces.items().len(), all.uvs.values.len());
            // One part's material or group must not spill over the next.
            let opening = part.statements.iter().take_while(|(face, _)| *face == 0);
            let replaced: Vec<_> = opening.map_while(|(_, statement)| statement.cleared()).collect();
            all.statements.extend(resets.drain(..).filter(|r| !replaced.contains(r)).map(|reset| (faces, reset)));
            for (face, statement) in &part.statements {
                all.statements.push((faces + face, statement.shifted(vertices as u32, uvs as u32)));
                if let Some(reset) = statement.cleared().filter(|reset| !resets.contains(reset)) {
                    resets.push(reset);
                }
            }
            part.faces.iter().for_each(|face| all.faces.push(face.iter().map(|v| v + vertices as u32)));
            all.uvs.append(&part.uvs, corners);
            all.normals.append(&part.normals, corners);
            if !part.linear_colours.is_empty() {
                all.linear_colours.resize(vertices, false);
                all.linear_colours.extend(part.linear_colours.iter().take(vertex_count));
            }
            vertices += vertex_count;
            if coloured {
                all.colours.extend(&part.colours);
                all.colours.resize(vertices, DVec4::ONE);
            }
            for file in &part.material_files {
                if !all.material_files.contains(file) {
                    all.material_files.push(file.clone());
                }
            }
            let sources = &mut all.material_sources.0;
            sources.extend((!sources.is_empty()).then_some((faces, None)));
            sources.extend(part.material_sources.0.iter().map(|(face, file)| (faces + face, file.clone())));
            all.legacy_names |= part.legacy_names;
        }
        all
    }

    /// Every face wound the other way from the same first corner, which keeps the diagonals of fans.
    pub(super) fn reversed(&self) -> Self {
        let mut reversed = Self { faces: Lists::default(), ..self.clone() };
        for face in self.faces.iter() {
            reversed.faces.push(face.iter().take(1).chain(face.iter().skip(1).rev()).copied());
        }
        for indices in [&mut reversed.uvs.indices, &mut reversed.normals.indices] {
            if !indices.is_empty() {
                indices.resize(self.faces.items().len(), None);
                for span in (0..self.faces.len()).map(|face| self.faces.span(face)).filter(|span| !span.is_empty()) {
                    indices[span][1..].reverse();
                }
            }
        }
        reversed
    }

    /// Whether every index names something that is there.
    pub(crate) fn fit(&self, vertex_count: usize) -> bool {
        let is_vertex = |&v: &u32| (v as usize) < vertex_count;
        let is_in = |of: &CornerValues, index: &Option<u32>| index.is_none_or(|i| (i as usize) < of.values.len());
        self.faces.items().iter().all(is_vertex)
            && [&self.uvs, &self.normals].iter().all(|of| of.indices.iter().all(|index| is_in(of, index)))
            && (self.colours.is_empty() || self.colours.len() == vertex_count)
            && self.statements.is_sorted_by_key(|(face, _)| *face)
            && self.statements.iter().all(|(face, statement)| {
                *face <= self.faces.len()
                    && match statement {
                        Statement::Line(line) => line.iter().all(|(v, uv)| is_vertex(v) && is_in(&self.uvs, uv)),
                        Statement::Points(points) => points.iter().all(is_vertex),
                        _ => true,
                    }
            })
    }
}
