//! Keeps `mtllib` pointing at the same files when a mesh moves to another folder.

use std::path::{Component, Path, PathBuf};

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

/// How a file in `folder` names `file`.
pub(super) fn name_from(folder: &Path, file: &Path) -> String {
    let folder = folder.canonicalize().unwrap_or_default();
    let shared = folder.components().zip(file.components()).take_while(|(a, b)| a == b).count();
    if shared == 0 || !file.is_file() {
        return file.to_string_lossy().into_owned();
    }
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    let steps: Vec<_> =
        up.chain(file.components().skip(shared)).map(|step| step.as_os_str().to_string_lossy()).collect();
    steps.join("/")
}
