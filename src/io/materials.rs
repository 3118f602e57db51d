//! Reads the materials of a file of any known format.

use std::path::Path;

use super::fbx::FbxFile;
use super::files;
use super::gltf::{Container, Materials, Plain};
use super::mesh::{is_character, is_fbx};
use super::obj::read_materials;
use super::text::Result;

/// Those of a glTF, FBX or MTL file. What can't be read is a warning, since the shape doesn't need it.
pub(crate) fn materials_of(path: &Path, warnings: &mut Vec<String>) -> Materials {
    let mut own = Vec::new();
    let materials = read(path, &mut own).unwrap_or_else(|cause| {
        own.push(format!("its materials are left out: {cause}"));
        Materials::of_plain(std::iter::empty(), &mut own)
    });
    warnings.extend(own.iter().map(|warning| format!("{}: {warning}", path.display())));
    materials
}

fn read(path: &Path, warnings: &mut Vec<String>) -> Result<Materials> {
    if is_fbx(path) {
        return Ok(Materials::of_plain(FbxFile::open(path)?.materials(files::folder_of(path)), warnings));
    }
    if is_character(path) {
        return Materials::of_gltf(&Container::open(path)?, warnings);
    }
    let plain = read_materials(path).map_err(|error| error.message)?.into_iter().map(|material| {
        let [red, green, blue] = material.diffuse.map_or([0.8; 3], |colour| colour.map(f64::from));
        let picture = material.texture.map(|file| {
            let name = file.strip_prefix(files::folder_of(path)).unwrap_or(&file).display().to_string();
            (name, files::read(&file).map_err(|error| error.message))
        });
        let (colour, pictures) = ([red, green, blue, 1.0], [picture, None, None]);
        Plain { name: material.name, colour, metalness: 0.0, roughness: 1.0, emission: [0.0; 3], pictures }
    });
    Ok(Materials::of_plain(plain, warnings))
}
