//! Wavefront OBJ, with the vertex order kept so that point caches still fit.

mod material_paths;
mod materials;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use materials::read_materials;
pub(crate) use read::parse_obj;
pub use read::read_obj;
pub use write::write_obj;
