//! The meshes of an Alembic file, as one mesh in world space at any time.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};

use glam::{DAffine3, DVec3};

use super::geometry::Geometry;
use super::ogawa::{Bytes, Container, Group, Reader, damaged};
use super::property::{Metadata, Properties, Property, Tables};
use super::transform::Transform;
use crate::geometry::Polygons;
use crate::io::parsed::ParsedMesh;
use crate::io::text::{Result, quoted};
use crate::io::{FileError, MAX_VERTICES, fits, split_path};

/// The bytes that the tree of objects may take to read, and those of one sample of all meshes.
const MAX_TREE_BYTES: u64 = 512 << 20;
const MAX_SAMPLE_BYTES: u64 = 3 << 30;
/// Objects within objects, and through instances.
const MAX_DEPTH: usize = 200;
/// The digests of an object's properties and children end its headers.
pub(super) const OBJECT_DIGESTS: usize = 32;
/// How many objects a message names.
const NAMED: usize = 8;

pub(crate) struct Archive {
    file: PathBuf,
    container: Container,
    /// The chosen meshes and the objects above them, each after its parent.
    objects: Vec<Object>,
}

struct Object {
    path: String,
    parent: Option<usize>,
    transform: Option<Transform>,
    visibility: Option<Property>,
    geometry: Option<Geometry>,
}

/// All vertices at one time.
pub(crate) struct Pose {
    pub positions: Vec<DVec3>,
    /// For each mesh: its object, vertices and placement, and whether it is shown.
    meshes: Vec<(usize, Range<usize>, DAffine3, bool)>,
}

impl Pose {
    /// For each mesh, its number of vertices and whether it is mirrored.
    pub fn layout(&self) -> impl Iterator<Item = (usize, bool)> {
        self.meshes.iter().map(|(_, vertices, placement, _)| (vertices.len(), placement.matrix3.determinant() < 0.0))
    }

    /// The positions, with each hidden mesh collapsed onto a vertex that is shown, so that it adds nothing to the bounds.
    pub fn shown(mut self) -> Vec<DVec3> {
        let first = self.meshes.iter().find(|(_, vertices, _, is_shown)| *is_shown && !vertices.is_empty());
        let point =
            self.positions.get(first.map_or(0, |(_, vertices, ..)| vertices.start)).copied().unwrap_or_default();
        self.meshes
            .into_iter()
            .filter(|(.., is_shown)| !is_shown)
            .for_each(|(_, vertices, ..)| self.positions[vertices].fill(point));
        self.positions
    }
}

/// Finds the meshes that a path within the file chooses.
struct Search<'a> {
    reader: Reader<'a>,
    tables: Tables,
    top: Group,
    objects: Vec<Object>,
    /// The paths of the meshes that are not chosen, and the kinds of the objects that are no meshes.
    passed_over: Vec<String>,
    other_kinds: BTreeSet<String>,
}

/// An object's name, metadata and group.
type Entry = (String, Metadata, Group);

impl Search<'_> {
    fn children(&self, parent: Group) -> Result<Vec<Entry>> {
        let (headers, mut all) = (self.reader.headers(parent)?, Vec::new());
        let mut bytes = Bytes(&headers[..headers.len().saturating_sub(OBJECT_DIGESTS)]);
        while !bytes.0.is_empty() {
            let (name, number) = (bytes.text(4)?, bytes.number(1)?);
            all.push((
                name,
                self.tables.metadata(number, &mut bytes, 4)?,
                self.reader.group(parent, all.len() as u64 + 1)?,
            ));
        }
        Ok(all)
    }

    fn properties(&self, object: Group) -> Result<Properties> {
        self.tables.properties(&self.reader, self.reader.group(object, 0)?)
    }

    /// What an object stands for: itself, unless it is an instance of another.
    fn resolved(&self, metadata: Metadata, group: Group, depth: usize) -> Result<(Metadata, Group)> {
        if depth > MAX_DEPTH {
            return Err(damaged(format!("its objects nest deeper than {MAX_DEPTH}")));
        }
        if metadata.get("isInstance") != Some("1") {
            return Ok((metadata, group));
        }
        let source =
            self.properties(group)?.get(".instanceSource").ok_or_else(|| damaged("an instance has no source"))?;
        let source = source.text(&self.reader)?;
        source.split('/').filter(|name| !name.is_empty()).try_fold(
            (Metadata::default(), self.top),
            |(_, parent), name| {
                let found = self.children(parent)?.into_iter().find(|child| child.0 == name);
                let (_, metadata, group) =
                    found.ok_or_else(|| damaged(format!("an instance's source, {}, is missing", quoted(&source))))?;
                self.resolved(metadata, group, depth + 1)
            },
        )
    }

    /// Adds an object, if it or any within it is chosen. `wanted` is what is left of the path, unless it has strayed.
    fn visit(
        &mut self,
        (name, metadata, group): Entry,
        parent: Option<usize>,
        wanted: Option<&[String]>,
        depth: usize,
    ) -> Result<()> {
        let (metadata, group) = self.resolved(metadata, group, depth)?;
        let path = format!(
            "{}/{}",
            parent.map_or("", |parent| &self.objects[parent].path),
            name.replace(char::is_control, " ")
        );
        self.reader.afford(path.len() as u64)?;
        let wanted = wanted.and_then(|names| {
            names.split_first().map_or(Some(names), |(first, rest)| fits(first, &name).then_some(rest))
        });
        let (own, children) = (self.properties(group)?, self.children(group)?);
        let visibility = own.get("visible");
        if let Some(fixed) = visibility.as_ref().filter(|own| own.is_constant())
            && fixed.numbers(&self.reader, 0)? == [0.0]
        {
            self.other_kinds.insert("hidden objects".into());
            return Ok(());
        }
        let (mut transform, mut geometry) = (None, None);
        match metadata.get("schema").and_then(|schema| schema.split('_').nth(1)) {
            Some("Xform") => transform = Some(Transform::new(&self.tables.within(&self.reader, &own, ".xform")?)),
            Some("PolyMesh" | "SubD") if wanted == Some(&[]) => geometry = self.geometry(&own, &children)?,
            Some("PolyMesh" | "SubD") => self.passed_over.push(path.clone()),
            Some("FaceSet") | None => {}
            Some(kind) => {
                _ = self.other_kinds.insert(format!("{}s", kind.to_lowercase().trim_end_matches('s').escape_debug()))
            }
        }
        let index = self.objects.len();
        self.objects.push(Object { path, parent, transform, visibility, geometry });
        children.into_iter().try_for_each(|child| self.visit(child, Some(index), wanted, depth + 1))?;
        self.objects.pop_if(|last| last.parent == parent && last.geometry.is_none());
        Ok(())
    }

    fn geometry(&self, own: &Properties, children: &[Entry]) -> Result<Option<Geometry>> {
        let (reader, tables) = (&self.reader, &self.tables);
        let Some(mut geometry) = Geometry::new(reader, tables, &tables.within(reader, own, ".geom")?)? else {
            return Ok(None);
        };
        for (name, _, group) in children {
            let faces = tables.within(reader, &self.properties(*group)?, ".faceset")?.get(".faces");
            geometry.face_sets.extend(faces.map(|faces| (name.replace(char::is_control, " "), faces)));
        }
        Ok(Some(geometry))
    }

    fn why_empty(&self, wanted: &[String]) -> String {
        if !self.passed_over.is_empty() {
            let more = if self.passed_over.len() > NAMED { ", and more" } else { "" };
            let known = self.passed_over[..self.passed_over.len().min(NAMED)].join("`, `");
            return format!("has no mesh at or under `/{}`; it has `{known}`{more}", wanted.join("/"));
        }
        let kinds: Vec<&str> = self.other_kinds.iter().map(String::as_str).take(NAMED).collect();
        let only = if kinds.is_empty() { String::new() } else { format!(", only {}", kinds.join(" and ")) };
        format!("is an Alembic file with no polygon or subdivision mesh{only}")
    }
}

impl Archive {
    /// Reads the tree of objects, and no sample. The path may go on within the file, with `*` for any text in a name.
    pub fn open(path: &Path) -> std::result::Result<Self, FileError> {
        let (file, wanted) = split_path(path);
        let read = || {
            let container = Container::open(file)?;
            let reader = container.reader(MAX_TREE_BYTES);
            let (tables, top) = (Tables::read(&reader, container.root)?, reader.group(container.root, 2)?);
            let mut search = Search {
                reader,
                tables,
                top,
                objects: Vec::new(),
                passed_over: Vec::new(),
                other_kinds: BTreeSet::new(),
            };
            search.children(top)?.into_iter().try_for_each(|child| search.visit(child, None, Some(&wanted), 0))?;
            if search.objects.is_empty() {
                return Err(search.why_empty(&wanted));
            }
            Ok(Self { file: file.into(), objects: search.objects, container })
        };
        read().map_err(|cause| FileError::new(file, cause))
    }

    fn properties(&self) -> impl Iterator<Item = &Property> {
        self.objects.iter().flat_map(|object| {
            let of_mesh = object.geometry.iter().flat_map(|own| own.layout().chain([own.points()]));
            object.transform.iter().flat_map(Transform::properties).chain(&object.visibility).chain(of_mesh)
        })
    }

    /// The seconds of the first and the last sample of all that changes, if anything does.
    pub fn span(&self) -> Option<[f64; 2]> {
        let spans = self.properties().filter(|own| !own.is_constant()).filter_map(Property::span);
        spans.reduce(|[first, last], [start, end]| [first.min(start), last.max(end)])
    }

    /// Whether its faces, UVs, colours and face sets are the same at all times.
    pub fn has_fixed_polygons(&self) -> bool {
        self.objects
            .iter()
            .filter_map(|object| object.geometry.as_ref())
            .flat_map(Geometry::layout)
            .all(Property::is_constant)
    }

    fn fault(&self, object: usize, cause: String) -> FileError {
        FileError::new(&self.file, format!("object `{}`: {cause}", self.objects[object].path))
    }

    pub fn pose(&self, seconds: f64) -> std::result::Result<Pose, FileError> {
        let reader = self.container.reader(MAX_SAMPLE_BYTES);
        let (mut pose, mut placed) =
            (Pose { positions: Vec::new(), meshes: Vec::new() }, Vec::<(DAffine3, bool)>::new());
        for (index, object) in self.objects.iter().enumerate() {
            let mut place = || {
                let (above, is_shown) = object.parent.map_or((DAffine3::IDENTITY, true), |parent| placed[parent]);
                let world =
                    object.transform.as_ref().map_or(Ok(above), |own| own.world_from_own(&reader, seconds, above))?;
                let visibility = object.visibility.as_ref().map(|own| own.at(&reader, seconds)).transpose()?;
                let is_shown = is_shown && visibility.is_none_or(|own| own != [0.0]);
                if let Some(geometry) = &object.geometry {
                    let start = pose.positions.len();
                    pose.positions.extend(geometry.positions(&reader, seconds, world)?);
                    pose.meshes.push((index, start..pose.positions.len(), world, is_shown));
                }
                if pose.positions.len() > MAX_VERTICES {
                    Err(format!("it takes the file past the limit of {MAX_VERTICES} vertices"))
                } else {
                    Ok((world, is_shown))
                }
            };
            let own = place().map_err(|cause| self.fault(index, cause))?;
            placed.push(own);
        }
        Ok(pose)
    }

    /// The mesh of a pose at that time, with nothing hidden. Each object is named by its path.
    pub fn mesh(&self, pose: &Pose, seconds: f64) -> std::result::Result<ParsedMesh, FileError> {
        let (reader, mut parts, mut warnings) = (self.container.reader(MAX_SAMPLE_BYTES), Vec::new(), Vec::new());
        for (index, vertices, world, _) in &pose.meshes {
            let Object { path, geometry: Some(geometry), .. } = &self.objects[*index] else { continue };
            let polygons = geometry.polygons(&reader, seconds, (path, vertices.len(), *world), &mut warnings);
            parts.push((polygons.map_err(|cause| self.fault(*index, cause))?, vertices.len()));
        }
        let polygons =
            Polygons::concatenated(&parts.iter().map(|(polygons, count)| (polygons, *count)).collect::<Vec<_>>());
        Ok(ParsedMesh { positions: pose.positions.clone(), polygons, warnings })
    }
}
