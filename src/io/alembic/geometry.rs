//! One polygon or subdivision mesh of an Alembic file. Its faces run clockwise there, and are reversed here.

use glam::{DAffine3, DVec3, DVec4};

use super::ogawa::{Reader, damaged};
use super::property::{Properties, Property, Tables};
use crate::geometry::{CornerValues, Polygons, Statement};
use crate::io::text::{Result, obj_name, quoted};
use crate::io::{MAX_COORDINATE, MAX_FACE_CORNERS};

/// Values on a mesh's corners, vertices or faces, perhaps by index.
struct Parameter {
    values: Property,
    indices: Option<Property>,
}

impl Parameter {
    fn find(reader: &Reader, tables: &Tables, parent: &Properties, name: &str) -> Result<Option<Self>> {
        let inner = tables.within(reader, parent, name)?;
        Ok(parent.get(name).or(inner.get(".vals")).map(|values| Self { values, indices: inner.get(".indices") }))
    }

    /// The values, and the one at each corner in the file's order. It is none if they don't fit the mesh.
    fn at(&self, reader: &Reader, seconds: f64, faces: &Faces) -> Result<Option<(Vec<DVec4>, Vec<u32>)>> {
        let numbers = self.values.at(reader, seconds)?;
        reader.afford((numbers.len() / self.values.extent().max(1) * size_of::<DVec4>()) as u64)?;
        let widen = |own: &[f64]| {
            DVec4::from_array(std::array::from_fn(|part| {
                own.get(part).copied().filter(|number| number.is_finite()).unwrap_or(f64::from(part == 3))
            }))
        };
        let values: Vec<DVec4> = numbers.chunks_exact(self.values.extent().max(1)).map(widen).collect();
        let indices = self.indices.as_ref().map(|indices| indices.at(reader, seconds)).transpose()?;
        let (count, scope) = (indices.as_ref().map_or(values.len(), Vec::len), self.values.metadata.get("geoScope"));
        let items: Vec<usize> = match count {
            _ if count == faces.vertex_count && matches!(scope, Some("vtx" | "var")) => {
                faces.corners.iter().map(|&vertex| vertex as usize).collect()
            }
            _ if count == faces.corners.len() => (0..count).collect(),
            _ if count == faces.sizes.len() && scope == Some("uni") => {
                faces.sizes.iter().enumerate().flat_map(|(face, &size)| vec![face; size]).collect()
            }
            _ if count == faces.vertex_count => faces.corners.iter().map(|&vertex| vertex as usize).collect(),
            1 => vec![0; faces.corners.len()],
            _ => return Ok(None),
        };
        let index =
            |item: usize| indices.as_ref().map_or(Some(item as u32), |all| index_below(all[item], values.len()));
        Ok(items.into_iter().map(index).collect::<Option<_>>().map(|indices| (values, indices)))
    }
}

fn index_below(number: f64, count: usize) -> Option<u32> {
    (0.0..count as f64).contains(&number).then_some(number as u32)
}

/// As the file has them.
struct Faces {
    vertex_count: usize,
    sizes: Vec<usize>,
    corners: Vec<u32>,
}

pub(super) struct Geometry {
    points: Property,
    sizes: Property,
    corners: Property,
    uvs: Option<Parameter>,
    normals: Option<Parameter>,
    colours: Option<Parameter>,
    /// Each one's name and faces.
    pub face_sets: Vec<(String, Property)>,
}

impl Geometry {
    /// None if it has no sample.
    pub fn new(reader: &Reader, tables: &Tables, own: &Properties) -> Result<Option<Self>> {
        let [Some(points), Some(sizes), Some(corners)] = ["P", ".faceCounts", ".faceIndices"].map(|name| own.get(name))
        else {
            return Ok(None);
        };
        let others = tables.within(reader, own, ".arbGeomParams")?;
        let is_colour = |own: &&Property| {
            matches!(own.metadata.get("interpretation"), Some("rgb" | "rgba"))
                && own.metadata.get("podName") == Some("float32_t")
        };
        let colours =
            others.0.iter().find(is_colour).map(|found| Parameter::find(reader, tables, &others, &found.name));
        let [uvs, normals] = ["uv", "N"].map(|name| Parameter::find(reader, tables, own, name));
        Ok(Some(Self {
            points,
            sizes,
            corners,
            uvs: uvs?,
            normals: normals?,
            colours: colours.transpose()?.flatten(),
            face_sets: Vec::new(),
        }))
    }

    /// Those that make its polygons. Normals are not among them, as they are turned with the surface.
    pub fn layout(&self) -> impl Iterator<Item = &Property> {
        let parameters =
            self.uvs.iter().chain(&self.colours).flat_map(|own| [&own.values].into_iter().chain(&own.indices));
        [&self.sizes, &self.corners].into_iter().chain(parameters).chain(self.face_sets.iter().map(|(_, faces)| faces))
    }

    pub fn points(&self) -> &Property {
        &self.points
    }

    /// Between two samples with the same faces they are interpolated. Otherwise the earlier is held.
    pub fn positions(&self, reader: &Reader, seconds: f64, world_from_own: DAffine3) -> Result<Vec<DVec3>> {
        let (sample, next) = self.points.place(seconds);
        let mut numbers = self.points.numbers(reader, sample)?;
        if let Some((next, share)) = next {
            let (later, time) = (self.points.numbers(reader, next)?, self.points.time_of(next));
            if later.len() == numbers.len()
                && (self.corners.is_constant() || self.corners.at(reader, time)? == self.corners.at(reader, seconds)?)
            {
                numbers.iter_mut().zip(later).for_each(|(number, later)| *number += share * (later - *number));
            }
        }
        let positions: Vec<DVec3> =
            numbers.as_chunks().0.iter().map(|&own| world_from_own.transform_point3(own.into())).collect();
        match positions.iter().position(|position| !position.abs().cmple(DVec3::splat(MAX_COORDINATE)).all()) {
            Some(vertex) => {
                Err(format!("vertex {vertex} is at {:?}, which is not within ±{MAX_COORDINATE:e}", positions[vertex]))
            }
            None => Ok(positions),
        }
    }

    fn faces(&self, reader: &Reader, seconds: f64, vertex_count: usize) -> Result<Faces> {
        let all_below = |property: &Property, limit: usize, what: &str| {
            let index = |number| {
                index_below(number, limit).ok_or_else(|| damaged(format!("{number} is out of range for {what}")))
            };
            property.at(reader, seconds)?.into_iter().map(index).collect::<Result<Vec<u32>>>()
        };
        let sizes: Vec<usize> = all_below(&self.sizes, MAX_FACE_CORNERS + 1, "the corners of a face")?
            .into_iter()
            .map(|size| size as usize)
            .collect();
        let corners = all_below(&self.corners, vertex_count, "a vertex")?;
        match sizes.iter().sum::<usize>() {
            needed if needed == corners.len() => Ok(Faces { vertex_count, sizes, corners }),
            needed => Err(damaged(format!("its faces have {needed} corners, but it lists {}", corners.len()))),
        }
    }

    /// Its polygons as an object of a name. A face of fewer than three corners is left out.
    pub fn polygons(
        &self,
        reader: &Reader,
        seconds: f64,
        (name, vertex_count, world_from_own): (&str, usize, DAffine3),
        warnings: &mut Vec<String>,
    ) -> Result<Polygons> {
        let faces = self.faces(reader, seconds, vertex_count)?;
        let mut sets_of = vec![Vec::new(); if self.face_sets.is_empty() { 0 } else { faces.sizes.len() }];
        for (set, members) in &self.face_sets {
            for face in members.at(reader, seconds)?.into_iter().filter_map(|face| index_below(face, faces.sizes.len()))
            {
                reader.afford(set.len() as u64)?;
                sets_of[face as usize].push(set.as_str());
            }
        }
        let mut polygons = Polygons { statements: vec![(0, Statement::Object(obj_name(name)))], ..Polygons::default() };
        let (is_mirrored, mut order, mut first, mut last_sets) =
            (world_from_own.matrix3.determinant() < 0.0, Vec::new(), 0, &[][..]);
        for (face, &size) in faces.sizes.iter().enumerate() {
            first += size;
            if size < 3 {
                continue;
            }
            let sets = sets_of.get(face).map_or(&[][..], Vec::as_slice);
            if sets != std::mem::replace(&mut last_sets, sets) {
                let names: Vec<String> = if sets.is_empty() {
                    vec!["default".into()]
                } else {
                    sets.iter().map(|set| obj_name(set)).collect()
                };
                let labels = [Statement::Groups(names.join(" ")), Statement::Material(names[0].clone())];
                polygons.statements.extend(labels.map(|label| (polygons.faces.len(), label)));
            }
            let corners = (0..size).map(|corner| if is_mirrored { first - size + corner } else { first - 1 - corner });
            polygons.faces.push(corners.clone().map(|corner| faces.corners[corner]));
            order.extend(corners);
        }

        let mut read = |parameter: &Option<Parameter>, what: &str| -> Result<Option<(Vec<DVec4>, Vec<u32>)>> {
            let Some(parameter) = parameter.as_ref().filter(|_| !order.is_empty()) else { return Ok(None) };
            let found = parameter.at(reader, seconds, &faces)?;
            warnings.extend(
                found
                    .is_none()
                    .then(|| format!("the {what} of {} don't fit its faces, and are left out", quoted(name))),
            );
            Ok(found)
        };
        let on_corners = |(values, indices): (Vec<DVec4>, Vec<u32>), map: &dyn Fn(DVec3) -> DVec3| CornerValues {
            values: values.into_iter().map(|value| map(value.truncate())).collect(),
            indices: order.iter().map(|&corner| Some(indices[corner])).collect(),
        };
        let for_normals = world_from_own.matrix3.inverse().transpose();
        polygons.uvs = read(&self.uvs, "UVs")?.map(|uvs| on_corners(uvs, &|uv| uv)).unwrap_or_default();
        polygons.normals = read(&self.normals, "normals")?
            .map(|own| on_corners(own, &|normal| (for_normals * normal).normalize_or_zero()))
            .unwrap_or_default();
        if let Some((values, indices)) = read(&self.colours, "colours")? {
            (polygons.colours, polygons.linear_colours) = (vec![DVec4::ONE; vertex_count], vec![true; vertex_count]);
            faces
                .corners
                .iter()
                .zip(indices)
                .rev()
                .for_each(|(&vertex, index)| polygons.colours[vertex as usize] = values[index as usize]);
        }
        Ok(polygons)
    }
}
