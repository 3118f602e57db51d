//! FBX materials in glTF's terms, and their pictures.

use std::path::Path;

use super::meshes::names_of_materials;
use crate::io::files;
use crate::io::gltf::{Picture, Plain};

/// A picture that is not embedded is looked for where the file says, and then beside the file.
fn picture(map: &ufbx::MaterialMap, folder: &Path) -> Option<Picture> {
    let texture = map.texture.as_ref()?.file_textures.iter().next()?;
    let [relative, absolute] =
        [&texture.relative_filename, &texture.absolute_filename].map(|own| own.replace('\\', "/"));
    let name = if relative.is_empty() { &absolute } else { &relative };
    if !texture.content.is_empty() {
        return Some((format!("{name}#{}", texture.file_index), Ok(texture.content.to_vec())));
    }
    let places = [name, &absolute, name.rsplit('/').next()?].map(|own| folder.join(own));
    let place = places.iter().find(|place| place.is_file()).unwrap_or(&places[0]);
    Some((name.clone(), files::read(place).map_err(|error| error.message)))
}

pub(super) fn materials<'a>(scene: &'a ufbx::Scene, folder: &'a Path) -> impl Iterator<Item = Plain> {
    scene.materials.iter().zip(names_of_materials(scene)).map(|(material, name)| {
        let pbr = &material.pbr;
        let number = |map: &ufbx::MaterialMap, default: f64| if map.has_value { map.value_vec4.x } else { default };
        let colour = |map: &ufbx::MaterialMap, factor: &ufbx::MaterialMap, default: f64| {
            let ufbx::Vec4 { x, y, z, .. } = map.value_vec4;
            [x, y, z].map(|part| if map.has_value { part * number(factor, 1.0) } else { default })
        };
        let [red, green, blue] = colour(&pbr.base_color, &pbr.base_factor, 0.8);
        Plain {
            name,
            colour: [red, green, blue, number(&pbr.opacity, 1.0)],
            metalness: number(&pbr.metalness, 0.0),
            roughness: number(&pbr.roughness, 1.0),
            emission: colour(&pbr.emission_color, &pbr.emission_factor, 0.0),
            pictures: [&pbr.base_color, &pbr.normal_map, &pbr.emission_color].map(|map| picture(map, folder)),
        }
    })
}
