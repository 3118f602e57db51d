//! Polygons as glTF has them: triangles, whose vertices have one UV and one normal each.

use std::ops::Range;

use glam::{DVec3, DVec4, Vec3};
use indexmap::IndexMap;
use serde_json::{Value, json};

use super::glb::{Glb, INDICES, VERTICES, accessor};
use crate::geometry::{CornerValues, Mesh, Polygons};

/// A vertex of the file.
#[derive(Clone, Copy)]
pub(crate) struct SplitVertex {
    /// The mesh's own.
    pub vertex: usize,
    /// One that has its UV and normal, unless it is in no face.
    pub corner: Option<usize>,
}

pub(crate) struct Split {
    /// The mesh's own in their order, then one more for each further UV or normal of one.
    pub vertices: Vec<SplitVertex>,
    /// Each with one of its corners in the mesh.
    triangles: Vec<(usize, [u32; 3])>,
}

impl Split {
    /// `triangles` are the mesh's, of corners. Only those among these corners are taken.
    pub fn new(polygons: &Polygons, triangles: &[[u32; 3]], vertices: Range<usize>, corners: Range<usize>) -> Self {
        let key = |corner: usize| {
            let bits = |of: &CornerValues| {
                of.index(corner).map(|at| (of.values[at as usize] + 0.0).to_array().map(f64::to_bits))
            };
            (polygons.faces.items()[corner] as usize, [bits(&polygons.uvs), bits(&polygons.normals)])
        };
        let mut own: Vec<_> = vertices.clone().map(|vertex| ((vertex, [None; 2]), None)).collect();
        corners.clone().rev().for_each(|corner| own[key(corner).0 - vertices.start] = (key(corner), Some(corner)));
        let mut all: IndexMap<_, _> = own.into_iter().collect();
        let mut number = |corner: u32| {
            let entry = all.entry(key(corner as usize));
            let index = entry.index() as u32;
            entry.or_insert(Some(corner as usize));
            index
        };
        let triangles = triangles.iter().filter(|own| corners.contains(&(own[0] as usize)));
        let triangles = triangles.map(|own| (own[0] as usize, own.map(&mut number))).collect();
        Self {
            vertices: all.into_iter().map(|((vertex, _), corner)| SplitVertex { vertex, corner }).collect(),
            triangles,
        }
    }

    /// The unit normals of these vertices on a pose of the mesh.
    pub fn normals(vertices: &[SplitVertex], mesh: &Mesh) -> Vec<DVec3> {
        let at_corners = mesh.corner_normals();
        vertices
            .iter()
            .map(|own| own.corner.map_or(DVec3::Y, |corner| at_corners[corner].normalize_or(DVec3::Y)))
            .collect()
    }

    /// The positions and the normals.
    pub(super) fn shape(&self, mesh: &Mesh) -> [Vec<Vec3>; 2] {
        let positions = self.vertices.iter().map(|own| mesh.positions()[own.vertex].as_vec3());
        [positions.collect(), Self::normals(&self.vertices, mesh).iter().map(|normal| normal.as_vec3()).collect()]
    }

    /// `colours` are the mesh's, and linear.
    pub(super) fn attributes(
        &self,
        glb: &mut Glb,
        shape: &[Vec<Vec3>; 2],
        uvs: &CornerValues,
        colours: &[DVec4],
    ) -> Value {
        let mut attributes = json!({"POSITION": glb.vectors(&shape[0]), "NORMAL": glb.vectors(&shape[1])});
        let indices = self.vertices.iter().map(|own| uvs.index(own.corner?));
        if indices.clone().any(|index| index.is_some()) {
            let all = indices.map(|index| index.map_or(DVec3::ZERO, |index| uvs.values[index as usize]));
            attributes["TEXCOORD_0"] = glb.floats(2, all.flat_map(|uv| [uv.x, 1.0 - uv.y]), VERTICES).into();
        }
        if !colours.is_empty() {
            let clamped = self.vertices.iter().map(|own| colours[own.vertex].clamp(DVec4::ZERO, DVec4::ONE));
            attributes["COLOR_0"] = glb.floats(4, clamped.flat_map(|colour| colour.to_array()), VERTICES).into();
        }
        attributes
    }

    /// A primitive for each material, which `material_at` gives for a corner. They share their vertices.
    pub(super) fn primitives(
        &self,
        glb: &mut Glb,
        attributes: &Value,
        is_mirrored: bool,
        mut material_at: impl FnMut(usize, &mut Glb) -> Option<usize>,
    ) -> Vec<Value> {
        let mut by_material = IndexMap::<_, Vec<u32>>::new();
        for &(corner, [a, b, c]) in &self.triangles {
            by_material.entry(material_at(corner, glb)).or_default().extend(if is_mirrored {
                [a, c, b]
            } else {
                [a, b, c]
            });
        }
        let primitives = by_material.into_iter().map(|(material, indices)| {
            let (view, component) = glb.integers(&indices, INDICES);
            let indices = glb.push("accessors", accessor(view, component, 1, indices.len()));
            let mut primitive = json!({"attributes": attributes, "indices": indices});
            material.into_iter().for_each(|material| primitive["material"] = material.into());
            primitive
        });
        primitives.collect()
    }
}

/// For each corner, its face and the name of that face's material.
pub(super) fn corner_materials(polygons: &Polygons) -> Vec<(usize, Option<&str>)> {
    let faces = polygons.face_labels().enumerate();
    faces.flat_map(|(face, labels)| polygons.faces.span(face).map(move |_| (face, labels.material))).collect()
}
