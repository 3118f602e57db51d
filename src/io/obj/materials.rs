//! The colours and pictures of a material file.

use std::io::BufReader;
use std::path::{Path, PathBuf};

use crate::io::FileError;
use crate::io::files;
use crate::io::text::decode;

const MAX_BYTES: u64 = 16 << 20;

pub(crate) struct Material {
    pub name: String,
    /// Linear red, green and blue.
    pub diffuse: Option<[f32; 3]>,
    pub texture: Option<PathBuf>,
}

pub(crate) fn read_materials(path: &Path) -> Result<Vec<Material>, FileError> {
    if files::open(path)?.1 > MAX_BYTES {
        return Err(FileError::new(path, format!("is larger than {} MiB", MAX_BYTES >> 20)));
    }
    let text = decode(files::read(path)?).0;
    // Only these lines count, so that an exporter's oddities elsewhere don't cost the colours.
    let is_needed = |line: &&str| {
        let mut words = line.split_whitespace();
        matches!((words.next(), words.next()), (Some("newmtl" | "Kd"), _) | (Some("map_Kd"), Some(_)))
    };
    let lines = text.split(['\n', '\r']).filter(is_needed).collect::<Vec<_>>().join("\n");
    let read = tobj::load_mtl_buf(&mut BufReader::new(lines.as_bytes()));
    let materials = read.map_err(|cause| FileError::new(path, cause.to_string()))?.0.into_iter().map(|own| {
        // Options come before the name.
        let name =
            |all: &str| all.rsplit(' ').next().filter(|_| all.starts_with('-')).unwrap_or(all).replace('\\', "/");
        let texture = own.diffuse_texture.map(|all| files::folder_of(path).join(name(&all)));
        Material { name: own.name, diffuse: own.diffuse, texture }
    });
    Ok(materials.collect())
}
