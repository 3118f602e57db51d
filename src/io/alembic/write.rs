//! Writes a mesh over time as Alembic: each of its objects as a polygon mesh in world space, under plain transforms.

use std::io;
use std::ops::Range;
use std::path::Path;

use glam::{DVec3, DVec4};
use indexmap::{IndexMap, IndexSet};

use super::writer::{Component, Object, Property, Track, Writer};
use crate::geometry::{Polygons, bounds_of};
use crate::io::{Draft, FileError, Sample, Shot, colours};

const BASE: &str = "schemaBaseType=AbcGeom_GeomBase_v1";

/// A run of faces with one name, on one frame.
struct Part {
    faces: Range<usize>,
    /// Ascending.
    vertices: Vec<u32>,
    /// The faces of each group and material, counted within the part.
    face_sets: IndexMap<String, Vec<u32>>,
}

/// Alembic's names can't be empty or hold a slash.
fn plain(name: &str) -> String {
    if name.is_empty() { "_".into() } else { name.replace(['/', '\0'], "_") }
}

/// The parts of a mesh, by the path of their shapes. A name that is no path gets a transform with a shape under it.
fn parts(polygons: &Polygons, vertex_count: usize, unnamed: &str) -> IndexMap<Vec<String>, Part> {
    let mut runs: Vec<(&str, Part)> = Vec::new();
    for (face, labels) in polygons.face_labels().enumerate() {
        let name = labels.object.filter(|name| !["", "default"].contains(name)).unwrap_or(unnamed);
        if runs.last().is_none_or(|run| run.0 != name) {
            runs.push((name, Part { faces: face..face, vertices: Vec::new(), face_sets: IndexMap::new() }));
        }
        let Some((_, part)) = runs.last_mut() else { continue };
        part.faces.end += 1;
        part.vertices.extend(&polygons.faces[face]);
        let sets: IndexSet<&str> = labels
            .material
            .into_iter()
            .chain(labels.groups.split_whitespace().filter(|group| *group != name))
            .collect();
        for set in sets.into_iter().filter(|set| *set != "default") {
            part.face_sets.entry(plain(set)).or_default().push((face - part.faces.start) as u32);
        }
    }
    // A vertex that no face uses stays with the one before it, so that an object's vertices keep their numbers.
    let mut owners = vec![None; vertex_count];
    runs.iter()
        .enumerate()
        .for_each(|(run, (_, part))| part.vertices.iter().for_each(|&vertex| owners[vertex as usize] = Some(run)));
    let mut last = 0;
    for (owner, vertex) in owners.into_iter().zip(0..) {
        last = owner.unwrap_or(last);
        runs.get_mut(last).filter(|_| owner.is_none()).into_iter().for_each(|(_, part)| part.vertices.push(vertex));
    }
    let mut parts = IndexMap::new();
    for (name, mut part) in runs {
        part.vertices.sort_unstable();
        part.vertices.dedup();
        let paths = (1..).map(|copy| {
            let suffix = if copy == 1 { String::new() } else { format!("_{copy}") };
            match name.strip_prefix('/').map(|path| path.split('/').map(plain).collect::<Vec<_>>()) {
                Some(mut names) => {
                    names[0] += &suffix;
                    names
                }
                None => vec![plain(name) + &suffix, format!("{}{suffix}Shape", plain(name))],
            }
        });
        let path = paths.into_iter().find(|path| !parts.contains_key(path));
        parts.extend(path.map(|path| (path, part)));
    }
    parts
}

/// The properties of one shape so far, by their paths within it. That of a face set begins with `/` and its name.
#[derive(Default)]
struct Shape(IndexMap<Vec<String>, Track>);

fn floats(numbers: impl IntoIterator<Item = f64>) -> Vec<u8> {
    numbers.into_iter().flat_map(|number| (number as f32).to_le_bytes()).collect()
}

fn integers(numbers: impl IntoIterator<Item = u32>) -> Vec<u8> {
    numbers.into_iter().flat_map(u32::to_le_bytes).collect()
}

fn parameter(scope: &str, extent: usize, interpretation: &str) -> Track {
    Track::new(true, Component::F32, extent as u64, parameter_metadata(scope, extent, interpretation))
}

fn parameter_metadata(scope: &str, extent: usize, interpretation: &str) -> String {
    let interpretation =
        if interpretation.is_empty() { String::new() } else { format!("interpretation={interpretation};") };
    format!("arrayExtent=1;geoScope={scope};{interpretation}isGeomParam=true;podExtent={extent};podName=float32_t")
}

/// What a property holds on a frame that lacks it.
fn blank(path: &[String]) -> &'static [u8] {
    match path.last().map(String::as_str) {
        Some("visible") => &[0],
        Some(".selfBnds") => &[0; 48],
        _ => &[],
    }
}

/// One frame's samples of a part: each one's path within the shape, its kind and its bytes.
fn samples(
    part: &Part,
    Sample { mesh, columns }: &Sample,
    (normals, colours): (&[DVec3], &[DVec4]),
) -> Vec<(Vec<String>, Track, Vec<u8>)> {
    let polygons = mesh.topology().polygons();
    let (vertices, mut all) = (part.vertices.iter().map(|&vertex| vertex as usize), Vec::new());
    let mut add =
        |path: &[&str], track, bytes| all.push((path.iter().map(|name| name.to_string()).collect(), track, bytes));
    // Alembic's faces run clockwise.
    let corners = part.faces.clone().flat_map(|face| polygons.faces.span(face).rev());
    let points = vertices.clone().map(|vertex| mesh.positions()[vertex]);
    let [low, high] = bounds_of(points.clone());
    let bounds: Vec<u8> = [low, high].iter().flat_map(DVec3::to_array).flat_map(f64::to_le_bytes).collect();
    let (bounds_track, list) =
        (|| Track::new(false, Component::F64, 6, "interpretation=box"), || Track::new(true, Component::I32, 1, ""));

    // -1 leaves it to the parent. What is collapsed to a point is hidden.
    add(&["visible"], Track::new(false, Component::I8, 1, ""), vec![if low == high { 0 } else { -1i8 as u8 }]);
    add(&[".geom", ".selfBnds"], bounds_track(), bounds.clone());
    add(
        &[".geom", "P"],
        Track::new(true, Component::F32, 3, "geoScope=vtx;interpretation=point"),
        floats(points.flat_map(|point| point.to_array())),
    );
    let local = |corner: usize| part.vertices.partition_point(|&vertex| vertex < polygons.faces.items()[corner]) as u32;
    add(&[".geom", ".faceIndices"], list(), integers(corners.clone().map(local)));
    add(&[".geom", ".faceCounts"], list(), integers(part.faces.clone().map(|face| polygons.faces[face].len() as u32)));
    if corners.clone().any(|corner| polygons.uvs.index(corner).is_some()) {
        let mut used = IndexSet::new();
        let indices = integers(corners.clone().map(|corner| used.insert_full(polygons.uvs.index(corner)).0 as u32));
        let uvs = used.into_iter().map(|index| index.map_or(DVec3::ZERO, |index| polygons.uvs.values[index as usize]));
        add(&[".geom", "uv", ".vals"], parameter("fvr", 2, "vector"), floats(uvs.flat_map(|uv| [uv.x, uv.y])));
        add(&[".geom", "uv", ".indices"], Track::new(true, Component::U32, 1, ""), indices);
    }
    if corners.clone().any(|corner| polygons.normals.index(corner).is_some()) {
        add(
            &[".geom", "N"],
            parameter("fvr", 3, "normal"),
            floats(corners.clone().flat_map(|corner| normals[corner].to_array())),
        );
    }
    if !colours.is_empty() {
        add(
            &[".geom", ".arbGeomParams", "Cd"],
            parameter("vtx", 3, "rgb"),
            floats(vertices.clone().flat_map(|vertex| colours[vertex].truncate().to_array())),
        );
    }
    let mut taken = IndexSet::from(["Cd".to_string()]);
    for column in columns {
        let name = std::iter::successors(Some(plain(&column.name)), |name| Some(format!("{name}_")))
            .find(|name| taken.insert(name.clone()));
        let values =
            vertices.clone().flat_map(|vertex| column.values[vertex * column.width..][..column.width].iter().copied());
        add(
            &[".geom", ".arbGeomParams", &name.unwrap_or_default()],
            parameter("vtx", column.width, if column.width == 3 { "vector" } else { "" }),
            floats(values),
        );
    }
    for (name, faces) in &part.face_sets {
        add(&["/", name, ".faceset", ".selfBnds"], bounds_track(), bounds.clone());
        add(&["/", name, ".faceset", ".faces"], list(), integers(faces.iter().copied()));
    }
    all
}

/// An object of a schema, whose properties are in the compound `title`.
fn object(schema: &str, title: &str, has_base: bool) -> Object {
    let metadata = format!("schema=AbcGeom_{schema}{}", if has_base { format!(";{BASE}") } else { String::new() });
    let properties = vec![(title.into(), Property::Compound(metadata.clone(), Vec::new()))];
    Object { metadata: format!("{metadata};schemaObjTitle=AbcGeom_{schema}:{title}"), properties, ..Object::default() }
}

fn insert(properties: &mut Vec<(String, Property)>, path: &[String], track: Track) {
    let [name, rest @ ..] = path else { return };
    if rest.is_empty() {
        return properties.push((name.clone(), Property::Track(track)));
    }
    if properties.iter().all(|own| own.0 != *name) {
        let metadata = if name == "uv" { parameter_metadata("fvr", 2, "vector") } else { String::new() };
        properties.push((name.clone(), Property::Compound(metadata, Vec::new())));
    }
    if let Some((_, Property::Compound(_, inner))) = properties.iter_mut().find(|own| own.0 == *name) {
        insert(inner, rest, track);
    }
}

fn tree(writer: &mut Writer, shapes: IndexMap<Vec<String>, Shape>, fps: f64) -> io::Result<Object> {
    let mut top = Object {
        metadata: format!("FramesPerTimeUnit={fps};_ai_Application=Pliant;_ai_DCC_FPS={fps}"),
        ..Object::default()
    };
    for (path, Shape(tracks)) in shapes {
        let mut parent = &mut top;
        for (depth, name) in path.iter().enumerate() {
            parent = parent.children.entry(name.clone()).or_default();
            if depth + 1 == path.len() {
                *parent =
                    Object { children: std::mem::take(&mut parent.children), ..object("PolyMesh_v1", ".geom", true) };
            } else if parent.metadata.is_empty() {
                let mut inherits = Track::new(false, Component::Bool, 1, "");
                writer.sample(&mut inherits, &[1])?;
                *parent = object("Xform_v3", ".xform", false);
                insert(&mut parent.properties, &[".xform".into(), ".inherits".into()], inherits);
            }
        }
        for (path, track) in tracks {
            match &path[..] {
                [mark, set, within @ ..] if mark == "/" => {
                    let set =
                        parent.children.entry(set.clone()).or_insert_with(|| object("FaceSet_v1", ".faceset", true));
                    insert(&mut set.properties, within, track);
                }
                _ => insert(&mut parent.properties, &path, track),
            }
        }
    }
    Ok(top)
}

/// The frames must be evenly spaced. Frame `f` is at the time `f / fps`.
pub(crate) fn write_alembic(path: &Path, shot: &mut Shot) -> Result<Draft, FileError> {
    let mut root = 0;
    let mut draft = Draft::written(path, |out| {
        let (mut writer, mut shapes) = (Writer::new(out)?, IndexMap::<Vec<String>, Shape>::new());
        for (earlier, &frame) in shot.frames.iter().enumerate() {
            let sample = (shot.sample)(frame)?;
            let (mesh, topology) = (&sample.mesh, sample.mesh.topology());
            let normals =
                if topology.polygons().normals.indices.is_empty() { Vec::new() } else { mesh.corner_normals() };
            let colours = colours(topology, true);
            for (name, part) in parts(topology.polygons(), mesh.vertex_count(), shot.name) {
                let Shape(tracks) = shapes.entry(name).or_default();
                for (path, new, bytes) in samples(&part, &sample, (&normals, &colours)) {
                    let (blank, track) = (blank(&path), tracks.entry(path).or_insert(new));
                    (track.sample_count()..earlier).try_for_each(|_| writer.sample(track, blank))?;
                    writer.sample(track, &bytes)?;
                }
            }
        }
        for (path, track) in shapes.values_mut().flat_map(|shape| &mut shape.0) {
            (track.sample_count()..shot.frames.len()).try_for_each(|_| writer.sample(track, blank(path)))?;
        }
        let step = shot.frames.get(1).map_or(1.0, |&second| (second - shot.frames[0]).exact());
        let top = tree(&mut writer, shapes, shot.fps)?;
        root = writer.finish(&top, shot.frames.len(), [shot.frames[0].exact() / shot.fps, step / shot.fps])?;
        Ok(())
    })?;
    draft.write_at(Writer::ROOT_AT, &root.to_le_bytes()).map(|()| draft)
}
