//! Keeps `mtllib` pointing at the same files when a mesh moves to another folder.

use std::path::{Path, PathBuf};

use crate::io::relative_name;

/// The files that a `mtllib` statement names. Exporters don't quote a name that has spaces.
pub(super) fn locate(names: &str, folder: &Path) -> Vec<PathBuf> {
    let find = |name: &str| {
        let path = folder.join(name.trim_matches('"').replace('\\', "/"));
        // A link to the file itself is kept, as textures are looked up beside the link.
        let found = path.parent()?.canonicalize().ok()?.join(path.file_name()?);
        found.is_file().then_some(found)
    };
    let words = names.split_ascii_whitespace();
    if let Some(file) = find(names) {
        vec![file]
    } else if words.clone().all(|word| word.to_ascii_lowercase().ends_with(".mtl") || find(word).is_some()) {
        words.map(|word| find(word).unwrap_or_else(|| word.into())).collect()
    } else {
        vec![names.into()]
    }
}

/// How a mesh in `folder` names a material file. One that was not found keeps the name that it came with.
pub(super) fn written_in(folder: &Path, file: &Path) -> String {
    let relative = relative_name(&folder.canonicalize().unwrap_or_default(), file, 1).filter(|_| file.is_file());
    relative.unwrap_or_else(|| file.to_string_lossy().into_owned())
}
