//! A character's file as binary glTF, to be written again with corrective shapes or without.

use std::path::Path;

use super::character::Model;
use super::fbx::FbxFile;
use super::gltf::{Container, Glb, Keys, Shape, Split, SplitVertex};
use super::mesh::is_fbx;
use super::{FileError, materials_of};
use crate::geometry::Mesh;

fn whole(path: &Path, warnings: &mut Vec<String>) -> Result<Glb, FileError> {
    Container::open(path).and_then(|file| Glb::whole(&file, warnings)).map_err(|cause| FileError::new(path, cause))
}

/// The file as it was before it was baked, if it was.
pub fn without_correctives(path: &Path) -> Result<Option<Glb>, FileError> {
    let glb = (!is_fbx(path)).then(|| whole(path, &mut Vec::new())).transpose()?;
    let Some(mut glb) = glb.filter(Glb::has_correctives) else { return Ok(None) };
    glb.remove_correctives(&Model::read(path)?.rig);
    Ok(Some(glb))
}

pub struct Rewrite<'a> {
    path: &'a Path,
    animation: Option<&'a Path>,
    pub model: Model,
    /// The model in its bind pose.
    pub rest: Mesh,
    splits: Vec<Split>,
    /// Those of each piece in turn.
    pub vertices: Vec<SplitVertex>,
}

impl<'a> Rewrite<'a> {
    /// The clips of the file `animation`, if there is one, are the model's, and are added to those of the file.
    pub fn open(path: &'a Path, animation: Option<&'a Path>) -> Result<Self, FileError> {
        let model = Model::read_where(path, animation, &mut |_| true)?;
        let rest = Mesh::new(model.positions.clone(), model.polygons.clone());
        let triangles = rest.topology().corner_triangles();
        let pieces = model.rig.pieces.iter();
        let splits: Vec<Split> = pieces
            .map(|own| Split::new(&model.polygons, &triangles, own.vertices.clone(), own.corners.clone()))
            .collect();
        let vertices = splits.iter().flat_map(|split| split.vertices.iter().copied()).collect();
        Ok(Self { path, animation, model, rest, splits, vertices })
    }

    pub fn with_correctives(
        &self,
        shapes: &[Shape],
        keys: &[Keys],
        warnings: &mut Vec<String>,
    ) -> Result<Glb, FileError> {
        let Self { path, model, .. } = self;
        let (rig, at_file) = (&model.rig, |cause| FileError::new(path, cause));
        let fbx = is_fbx(path).then(|| FbxFile::open(path)).transpose().map_err(at_file)?;
        let mut glb = match &fbx {
            Some(file) => Glb::rigged(model, &self.rest, &self.splits, materials_of(path, warnings), |node| {
                file.target_names(node)
            }),
            None => whole(path, warnings)?,
        };
        if glb.json["nodes"].as_array().is_none_or(Vec::is_empty) {
            return Err(at_file("has no nodes, which a clip needs".into()));
        }
        // The file's own clips, where they are not the model's.
        let own = self.animation.map(|_| Model::read(path)).transpose()?.map_or(Vec::new(), |model| model.rig.clips);
        let mut own: Vec<_> =
            own.into_iter().filter(|own| rig.clips.iter().all(|clip| clip.name != own.name)).collect();
        if fbx.is_some() {
            let numbers = glb.add_clips(&own, &rig.hierarchy, warnings);
            own = own.into_iter().zip(numbers).filter_map(|(clip, number)| number.map(|_| clip)).collect();
        }
        let numbers = match fbx.is_some() || self.animation.is_some() {
            true => glb.add_clips(&rig.clips, &rig.hierarchy, warnings),
            false => (0..rig.clips.len()).map(Some).collect(),
        };
        let played =
            rig.clips.iter().zip(numbers).enumerate().filter_map(|(index, (clip, number))| {
                Some((number?, clip, keys.iter().find(|keys| keys.clip == index)))
            });
        let clips: Vec<_> = own.iter().enumerate().map(|(number, clip)| (number, clip, None)).chain(played).collect();
        let normals = Split::normals(&self.vertices, &self.rest);
        glb.add_correctives(rig, &self.splits, &normals, shapes, &clips).map_err(at_file)?;
        Ok(glb)
    }
}
